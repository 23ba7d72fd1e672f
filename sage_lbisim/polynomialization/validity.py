"""For how long the polynomial form stands for the user's formulas.

A pole, a kink or a branch point ends it. Each lies where some polynomial in the variables is zero, and
that polynomial is named unless it is seen never to be.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sage.all import QQ, PolynomialRing

from ..algebra import polynomials as poly
from ..algebra.laurent import ExactLaurentSeries
from ..algebra.polynomials import Division, Poly
from ..constants.evaluator import Evaluator
from ..constants.fractions import evaluated, factored
from ..constants.real_values import known_sign
from ..formulas.functions import names_where
from ..formulas.notations import INTEGRAL
from ..formulas.printing import format_formula
from ..formulas.sage_objects import sparse_terms
from ..formulas.tree import call, names_in
from ..runtime.kinds import Scalar
from .added_variables import AddedVariable
from .form import PolynomialForm

_WITHIN_ONE = names_where(lambda function: function.bound == 1)
_BOUNDED = names_where(lambda function: function.bound)
_WITHOUT_CUTS = ("tan", INTEGRAL, *names_where(lambda function: function.is_entire))
"""These have no branch cut in the complex plane, and no poles but those that are named anyway."""
_POLE_OR_CUT = "a function of {} meets a pole or a branch cut"
_SMALL = 40
"""Larger polynomials are not examined."""


def endings(form: PolynomialForm) -> list[str]:
    """Return, as text, the events of which the first ends the form's meaning."""
    inherited = endings(form.origin) if form.origin else []
    return list(dict.fromkeys([*inherited, *_zeros(form), *_complex_ends(form)]))


def _complex_ends(form: PolynomialForm) -> Iterator[str]:
    """A complex argument may cross a branch cut, or meet a pole, where no polynomial is zero."""
    coordinates = form.coordinates
    for variable in coordinates.added:
        is_harmless = variable.is_inverse or variable.kind in _WITHOUT_CUTS
        if not (is_harmless or form.reality.takes_reals(variable)):
            event = "{} is real and negative" if variable.kind in ("log", "power") else _POLE_OR_CUT
            yield event.format(coordinates.formula(variable.argument))


def _zeros(form: PolynomialForm) -> list[str]:
    coordinates = form.coordinates
    found: list[str] = []
    tangents = (a.argument for a in coordinates.added if a.kind == "arctan" and form.reality.takes_reals(a))
    squares = (poly.multiply(tangent, tangent) for tangent in tangents)
    seen = [_monic(form, poly.subtract(square, {(): -form.field.one})) for square in squares]
    for variable in coordinates.added:
        if variable.kind == "tan":
            cosine = call("cos", coordinates.expression(variable.argument))
            found.append(f"{format_formula(cosine, coordinates.time_name)} = 0")
        terms = _critical(form, variable)
        if terms is None or terms in seen:
            continue
        seen.append(terms)
        if len(terms) > _SMALL or len(found) > _SMALL:
            found += _zero_of(form, terms)
        elif not _is_never_zero(form, terms):
            found += [end for f in _factors(form, terms) if not _is_never_zero(form, f) for end in _zero_of(form, f)]
    return found


def _zero_of(form: PolynomialForm, terms: Poly) -> list[str]:
    """Say that a polynomial is zero. If it is so at a singular start, that is no end."""
    text = f"{form.coordinates.formula(terms)} = 0"
    if not form.singular or ExactLaurentSeries(form.singular).below(terms, 1):
        return [text]
    variables = [_added_variable(form, index) for index in poly.variables_of([terms])]
    is_time = poly.degree(terms) == 1 and all(variable and variable.kind == "time" for variable in variables)
    return [] if is_time else [f"{text} again"]


def _critical(form: PolynomialForm, variable: AddedVariable) -> Poly | None:
    """A special function is singular only where its derivative is, and that has variables of its own."""
    terms = variable.argument
    if variable.kind == "arcsin":
        terms = poly.subtract(poly.multiply(terms, terms), {(): form.field.one})
    return _monic(form, terms) if variable.kind in ("power", "log", "sgn", "arcsin") and poly.degree(terms) else None


def _monic(form: PolynomialForm, terms: Poly) -> Poly:
    """Return a polynomial with no parameter in a denominator, and a leading 1 if that is a number."""
    numbers = form.coordinates.numbers
    if numbers.names and not numbers.symbols_in(terms.values()):
        terms = poly.scale(terms, poly.common_multiple((c.denominator() for c in terms.values()), numbers.field.ring()))
    size = terms and numbers.rational(terms[poly.leading(terms)])
    return poly.scale(terms, form.field.one / (size or 1))


def _factors(form: PolynomialForm, terms: Poly) -> list[Poly]:
    """Return the factors of a polynomial's numerator, if it is one term or holds no irrational constant."""
    if len(terms) == 1:
        return [form.field.variable(index) for index in sorted(poly.variables_of([terms]))]
    inverses = {
        i: variable.argument
        for i in poly.variables_of([terms])
        if (variable := _added_variable(form, i)) and variable.is_inverse
    }
    numbers, indices = form.coordinates.numbers, sorted(poly.variables_of([terms, *inverses.values()]))
    coefficients = {c: numbers.expression(c) for part in (terms, *inverses.values()) for c in part.values()}
    parameters = names_in(coefficients.values())
    field = PolynomialRing(QQ, len(indices) + len(parameters), "x").fraction_field()
    point: Any = dict(zip([*indices, *parameters], field.gens()))

    def value(part: Poly) -> Scalar:
        rational = {monomial: evaluated(coefficients[c], field, point) for monomial, c in part.items()}
        return poly.evaluate(rational, point, field.zero())

    try:
        point |= {index: 1 / value(argument) for index, argument in inverses.items()}
        factors = [factor.numerator() for factor, exponent in factored(value(terms))[1] if exponent > 0]
    except (TypeError, ValueError):
        return [terms]
    images = [*map(form.field.variable, indices), *(poly.constant(numbers.generators[name]) for name in parameters)]
    put_in = poly.Substitution(dict(enumerate(images)), form.field.one)
    found = ({tuple(i for i, e in m for _ in range(e)): c for m, c in sparse_terms(f)} for f in factors)
    return [factor for factor in map(put_in, found) if poly.degree(factor)]


def _added_variable(form: PolynomialForm, index: int) -> AddedVariable | None:
    own = form.coordinates.own
    return form.coordinates.added[index - own] if index >= own else None


def _is_positive(form: PolynomialForm, index: int) -> bool:
    variable = _added_variable(form, index)
    if variable is not None and variable.is_inverse:
        return _sign(form, variable.argument) == 1
    return variable is not None and variable.kind in ("exp", "power")


def _is_never_zero(form: PolynomialForm, terms: Poly) -> bool:
    added = [_added_variable(form, index) for index in next(iter(terms))]
    if len(terms) == 1 and all(variable and variable.kind in ("exp", "power", "sgn") for variable in added):
        return True
    if form.reality.is_real(terms) and (_sign(form, terms) or _has_no_real_zero(form, terms)):
        return True
    return _divides_its_derivative(form, terms)


def _sign(form: PolynomialForm, terms: Poly) -> int | None:
    """Return the sign of a sum whose terms agree in sign, apart from bounded ones that its constant outweighs."""
    evaluator, signs, is_strict = Evaluator(form.coordinates.numbers), {}, False
    for monomial, value in terms.items():
        if (sign := known_sign(evaluator, value)) is None:
            return None
        signs[monomial] = sign
    for direction in (1, -1):
        if _is_root_plus_less(form, poly.scale(terms, direction)):
            return direction
    direction, margin = signs.get((), signs[poly.leading(terms)]), form.field.zero
    for monomial, value in terms.items():
        unsure = [exponent for index, exponent in poly.powers(monomial) if not _is_positive(form, index)]
        if signs[monomial] == direction and not any(exponent % 2 for exponent in unsure):
            is_strict |= not unsure
        elif all((variable := _added_variable(form, index)) and variable.kind in _WITHIN_ONE for index in monomial):
            margin += signs[monomial] * value
        else:
            return None
    if margin:
        is_strict = known_sign(evaluator, direction * terms.get((), form.field.zero) - margin) == 1
    return direction if is_strict else None


def _is_root_plus_less(form: PolynomialForm, terms: Poly) -> bool:
    """Return whether this is p + sqrt(p^2 + q) with a positive q, as in arcsinh."""
    for monomial, value in terms.items():
        variable = _added_variable(form, monomial[0]) if len(monomial) == 1 and value == 1 else None
        if variable and variable.kind == "power" and 2 * variable.exponent == 1:
            rest = poly.subtract(terms, {monomial: value})
            excess = poly.subtract(variable.argument, poly.multiply(rest, rest))
            if rest and excess and max(poly.variables_of([excess]), default=-1) < monomial[0]:
                return _sign(form, excess) == 1
    return False


def _has_no_real_zero(form: PolynomialForm, terms: Poly) -> bool:
    values = {len(monomial): form.coordinates.numbers.rational(value) for monomial, value in terms.items()}
    if len(poly.variables_of([terms])) != 1 or None in values.values():
        return False
    return not QQ["x"](values).number_of_real_roots()


def _divides_its_derivative(form: PolynomialForm, terms: Poly) -> bool:
    """If p' = q*p, with q a polynomial in variables that have no singularity, p keeps its sign."""
    slope = form.field.lie(terms)
    added = (_added_variable(form, index) for index in poly.variables_of([terms, slope]))
    is_regular = all(variable is None or variable.kind == "time" for variable in added)
    return is_regular and len(slope) <= _SMALL**2 and not Division([terms])(slope)


def exists_for_ever(form: PolynomialForm) -> bool:
    """Return whether the drifts are seen to grow at most linearly, so that no solution blows up.

    The form must have no :func:`endings`.
    """
    own, drifts = form.coordinates.own, form.field.drifts
    tame: set[int] = set()
    while len(tame) < form.field.size:
        known = len(tame)
        for index, variable in enumerate(form.coordinates.added, own):
            is_bounded = variable.kind in _BOUNDED and form.reality.takes_reals(variable)
            if is_bounded or poly.variables_of([variable.argument]) <= tame:
                tame.add(index)
        linear = set(range(own)) - tame
        while wild := {i for i in linear if not all(_is_linear(m, tame, linear) for m in drifts[i])}:
            linear -= wild
        tame |= linear
        if len(tame) == known:
            return False
    return True


def _is_linear(monomial: tuple[int, ...], tame: set[int], linear: set[int]) -> bool:
    others = [index for index in monomial if index not in tame]
    return len(others) <= 1 and linear.issuperset(others)
