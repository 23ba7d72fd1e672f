"""The signs of values that hold parameters: proven from the conditions, or chosen and made a condition.

A chosen sign is printed with each result, so any choice is sound. It is made only with a point in hand
at which all conditions hold, so no result is true for want of values.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from sage.all import QQ

from ..algebra.scalars import parameter_terms
from ..formulas.functions import names_where
from ..formulas.printing import format_formula
from ..formulas.tree import Expression, is_call, names_in, operations_in
from ..runtime.kinds import Polynomial, Scalar
from .fractions import coefficients_in, factored, product, used_positions
from .intervals import as_real, enclose, proven_sign
from .points import Point, assumed_signs, can_all_hold, sample_points
from .symbols import Condition, NeedsLarger
from .user_terms import over_circles, real_parts

if TYPE_CHECKING:
    from .numbers import Numbers

_MULTIVALUED = names_where(lambda function: function.is_multivalued)

# Proving a sign.


def _stated(expression: Expression, conditions: Sequence[Condition]) -> int | None:
    if not names_in([expression]):
        return proven_sign(expression, {}) or None
    return next((condition.sign for condition in conditions if condition.expression == expression), None)


def _termwise(numbers: Numbers, factor: Scalar, conditions: Sequence[Condition], strict: bool) -> int | None:
    """Return the sign that all terms of a polynomial have."""
    signs = [_stated(name, conditions) for name in numbers.parameters]
    signs += [1 if s.kind in ("exp", "power") else _stated(s.meaning, conditions) for s in numbers.symbols]
    found, is_strict = set(), False
    for exponents, c in parameter_terms(factor.numerator()).items():
        odd = [sign for sign, exponent in zip(signs, exponents) if exponent % 2]
        if None in odd:
            return None
        found.add(int(as_real(c).sign()) * (-1) ** odd.count(-1))
        is_strict |= all(sign for sign, exponent in zip(signs, exponents) if exponent)
    return found.pop() if len(found) == 1 and (is_strict or not strict) else None


def _without_zeros(factor: Scalar) -> int | None:
    """Return the sign of a polynomial in one name that has no real zero, such as a^2 + a + 1."""
    terms = {sum(exponents): c for exponents, c in parameter_terms(factor.numerator()).items()}
    if len(used_positions([factor])) != 1 or not all(c in QQ for c in terms.values()):
        return None
    polynomial = QQ["x"]({int(degree): QQ(c) for degree, c in terms.items()})
    return None if polynomial.number_of_real_roots() else int(polynomial(0).sign())


def _by_its_root(numbers: Numbers, factor: Scalar, conditions: Sequence[Condition]) -> int | None:
    """Return the sign of a + b*sqrt(r), if that of b is known and b^2*r exceeds a^2, as in x + sqrt(x^2 + 1)."""
    for root in numbers.roots:
        parts = coefficients_in(factor.numerator(), numbers.names.index(root.name))
        if root.degree == 2 and len(parts) == 2 and parts[0]:
            excess = parts[1] ** 2 * numbers.plain(numbers.generators[root.name] ** 2) - parts[0] ** 2
            if not numbers.symbols_in([excess]) and _split(numbers, excess, conditions, True) == (1, None):
                sign, rest = _split(numbers, parts[1], conditions, True)
                return sign if rest is None else None
    return None


def _require_real(numbers: Numbers, value: Scalar) -> None:
    if not numbers.is_real(value):
        raise ValueError(f"a real number is needed, and {format_formula(numbers.expression(value))} may be complex")


def _split(
    numbers: Numbers, value: Scalar, conditions: Sequence[Condition], strict: bool = False
) -> tuple[int, Scalar | None]:
    """Return a sign and a polynomial: the real value has that sign where the polynomial is positive, or always."""
    unit, factors = factored(numbers.plain(value))
    sign, unknown = int(as_real(unit).sign()), []
    for factor, exponent in factors:
        if exponent % 2 or strict:
            known = _stated(numbers.expression(factor), conditions) or _termwise(numbers, factor, conditions, strict)
            known = known or _by_its_root(numbers, factor, conditions) or _without_zeros(factor)
            sign *= known ** (exponent % 2) if known else 1
            unknown += [] if known else [(factor, 1 if exponent % 2 else 2)]
    if not unknown:
        return sign, None
    rest = over_circles(product(numbers.field, unknown), numbers.symbols)
    known = _stated(numbers.expression(rest), conditions)
    return (sign * known, None) if known else (sign, rest)


def known_sign(numbers: Numbers, value: Scalar) -> int | None:
    """Return the sign that a value has at all values of the parameters that meet the conditions, if it is known."""
    return sign_if_real(numbers, value) if numbers.is_real(value) else None


def sign_if_real(numbers: Numbers, value: Scalar) -> int | None:
    if (sign := numbers.sign(value)) is not None:
        return sign
    sign, rest = _split(numbers, value, numbers.conditions, strict=True)
    return sign if rest is None else None


def is_never_positive(numbers: Numbers, value: Scalar) -> bool:
    _require_real(numbers, value)
    sign = numbers.sign(value)
    return _split(numbers, value, numbers.conditions) == (-1, None) if sign is None else sign < 0


def stated_conditions(numbers: Numbers, nonzero: Sequence[Scalar] = ()) -> list[str]:
    """Return the conditions as text, and that some polynomials are not zero, less whatever follows from the rest."""
    conditions = list({str(condition): condition for condition in numbers.conditions}.values())
    signed = []
    for condition in list(conditions):
        with suppress(NeedsLarger, ValueError):
            signed.append(numbers.plain(numbers.value(condition.expression)).numerator())
            # The value of cn(a, m) is a root, whose sign is this very condition. So it is taken without that.
            others = [other for other in conditions if other is not condition]
            value = numbers.plain(replace(numbers, conditions=tuple(others)).value(condition.expression))
            if _split(numbers, value, others, True) == (condition.sign, None):
                conditions = others
    needed = [factor for factor in nonzero if not _is_implied(numbers, factor, signed)]
    of_angles = [factor for factor in needed if any(s.kind == "angle" for s in numbers.symbols_in([factor]))]
    needed = [factor for factor in needed if factor not in of_angles]
    needed += [over_circles(product(numbers.field, ((f, 1) for f in of_angles)), numbers.symbols)] * bool(of_angles)
    shown = (format_formula(numbers.expression(factor)) if numbers.symbols else factor for factor in needed)
    return [*map(str, conditions), *(f"{text} != 0" for text in shown if text != "1")]


def _is_implied(numbers: Numbers, factor: Scalar, signed: Sequence[Polynomial]) -> bool:
    """Return whether a factor is not zero where some polynomials have a sign."""
    if not names_in([numbers.expression(factor)]) or any(factor.numerator().divides(other) for other in signed):
        return True
    with suppress(ValueError):  # a complex number has no sign
        return bool(numbers.symbols and known_sign(numbers, factor))
    return False


# Choosing one.


def _usable(numbers: Numbers) -> list[Condition]:
    """A coefficient cannot rest on a sign that only a start has needed, since the start may change."""
    return [condition for condition in numbers.conditions if condition.fixed or not numbers.fixes_signs]


def require_positive(numbers: Numbers, value: Scalar, complaint: str, reason: str = "needed") -> None:
    """Make it a condition that a value is positive, unless that is known. Complain if it cannot be."""
    _require_real(numbers, value)
    sign, rest = numbers.sign(value), None
    if sign is None:
        sign, rest = _split(numbers, value, _usable(numbers))
    if rest is None:
        if sign <= 0:
            raise ValueError(complaint + _because(numbers))
        return
    condition = Condition(numbers.expression(rest), sign, reason, numbers.fixes_signs)
    if not can_all_hold(numbers, [*numbers.conditions, condition]):
        raise ValueError(f"{complaint}, and no values were found with {condition}" + _because(numbers))
    raise _with(numbers, condition)


def chosen_sign(numbers: Numbers, value: Scalar) -> int:
    """Return the sign of a value, or 0 if it has none. An open sign is taken as it is for positive parameters."""
    _require_real(numbers, value)
    if (sign := numbers.sign(value)) is not None:
        return sign
    sign, rest = _split(numbers, value, _usable(numbers))
    if rest is None:
        return sign
    expression = numbers.expression(rest)
    settled = _split(numbers, rest, numbers.conditions)
    natural = _split(numbers, rest, [Condition(name, 1) for name in numbers.parameters])
    if settled[1] is None:
        raise _with(numbers, Condition(expression, settled[0], "needed", numbers.fixes_signs))
    choices = [natural[0], -natural[0]] if natural[1] is None else [sign, -sign]
    for positive in (False,) if natural[1] is None else (True, False):
        trials = {s: [*numbers.conditions, Condition(expression, s)] for s in choices}
        if possible := [s for s in choices if can_all_hold(numbers, trials[s], positive)]:
            reason = "arbitrary" if len(possible) > 1 and natural[1] is not None else "natural"
            raise _with(numbers, Condition(expression, possible[0], reason, numbers.fixes_signs))
    return 0


def _with(numbers: Numbers, condition: Condition) -> NeedsLarger:
    shown = format_formula(condition.expression)
    return NeedsLarger(replace(numbers, conditions=(*numbers.conditions, condition)), f"the sign of {shown}")


def _because(numbers: Numbers) -> str:
    given = dict.fromkeys(map(str, [*numbers.conditions, *assumed_signs(numbers)]))
    return f" (given {', '.join(given)})" if given else ""


# Proving a value nonzero.


def is_nonzero_somewhere(numbers: Numbers, value: Scalar) -> bool:
    """Return whether a value is proven nonzero at one of the sample points."""
    parts = real_parts(numbers.plain(value), numbers.parameters, numbers.symbols)
    return any(proven_sign(part, point) for point in sample_points(numbers) for part in parts)


def nonzero_point(numbers: Numbers, value: Scalar) -> Point | None:
    """Return values of the parameters at which a value is proven nonzero; none if it is so for generic values.

    A logarithm, an inverse function or a root that is not exact may obey a relation on one branch only, as
    arctan(a) + arctan(1/a) does. So such a value must be seen nonzero at every point that is tried.
    """
    symbols = [symbol for symbol in numbers.symbols_in([value]) if symbol in numbers.inexact and symbol.holds_parameter]
    parts = operations_in(symbol.base for symbol in symbols)
    is_nested = any(is_call(part, *_MULTIVALUED) for part in parts)
    if not (is_nested or any(symbol.kind == "power" for symbol in symbols)):
        return {} if numbers.is_surely_nonzero(value) else None
    expression = numbers.expression(value)
    points = [point for point in sample_points(numbers) if not enclose(expression, 128, point).is_NaN()]
    return points[0] if points and all(proven_sign(expression, point) for point in points) else None
