"""The signs that follow from the conditions on the parameters."""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import QQ

from ..algebra.scalars import parameter_terms
from ..formulas.tree import Expression, names_in
from ..runtime.kinds import Scalar
from .fractions import coefficients_in, factored, product, used_positions
from .intervals import as_real, proven_sign
from .numbers import Numbers
from .symbols import Condition
from .user_terms import over_circles


def constant_sign(numbers: Numbers, value: Scalar) -> int | None:
    """Return a value's sign; 0 also if it cannot be told from zero; ``None`` if it contains a parameter."""
    constant = numbers.constant_of(value)
    if constant is not None:
        return int((constant if numbers.constants is QQ else as_real(constant)).sign())
    try:
        return proven_sign(numbers.expression(value), {})
    except KeyError:
        return None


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
            if not numbers.symbols_in([excess]) and split_sign(numbers, excess, conditions, True) == (1, None):
                sign, rest = split_sign(numbers, parts[1], conditions, True)
                return sign if rest is None else None
    return None


def split_sign(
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


def sign_if_real(numbers: Numbers, value: Scalar) -> int | None:
    if (sign := constant_sign(numbers, value)) is not None:
        return sign
    sign, rest = split_sign(numbers, value, numbers.conditions, strict=True)
    return sign if rest is None else None
