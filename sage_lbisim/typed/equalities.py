"""The cases that Sage's assumed equations leave, each with values for some parameters.

The cases cover all solutions, and one is dropped only if it is proven to break an assumption. So what is true in each
is true as assumed. What is false in one is false as assumed only if that case :func:`is_possible`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from sage.all import QQ

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..constants.assumptions import Relation, assumed_relations, connected, in_case, whole_kinds
from ..constants.evaluator import Evaluator
from ..constants.intervals import can_enclose
from ..constants.nonzero import is_surely_nonzero
from ..constants.numbers import Numbers, growing
from ..constants.points import can_all_hold
from ..constants.rational_values import rational_value
from ..constants.real_values import is_never_positive, known_sign
from ..formulas.printing import format_formula
from ..formulas.rewriting import Substitution, tidy
from ..formulas.sage_objects import TreeInput
from ..formulas.shapes import is_number
from ..formulas.tree import ONE, ZERO, Expression, add, divide, mul, names_in, negate, power
from ..polynomialization.coordinates import Coordinates
from ..polynomialization.remaking import constant_value
from .questions import free_coordinates

Case = dict[str, Expression]
"""The values of some parameters, in terms of the others."""


class Assumed(NamedTuple):
    """The ``cases``; the equations that could not be solved; and the ``names`` that are tied to the parameters."""

    cases: list[Case]
    unsolved: list[str]
    names: set[str]


class _Unsolved(Exception):
    """An equation is neither linear nor quadratic in any name."""


def describe(case: Case) -> str:
    return ", ".join(f"{name} = {format_formula(value)}" for name, value in case.items())


def assumed(coordinates: Coordinates) -> Assumed:
    """Solve the equations that speak of the parameters, one after another."""
    among_constants = [r for r in assumed_relations() if coordinates.changing.isdisjoint(r.names)]
    relations, names = connected(among_constants, coordinates.numbers.parameters)
    cases: list[Case] = [{}]
    unsolved = []
    for equation in (relation for relation in relations if relation.is_equation):
        try:
            cases = [narrower for case in cases for narrower in _refined(case, equation.left, equation.right)]
        except (_Unsolved, ValueError):
            unsolved.append(f"{format_formula(equation.left)} = {format_formula(equation.right)}")
    return Assumed([case for case in cases if not case or False not in _checks(case, names)], unsolved, names)


def is_possible(case: Case, names: Collection[str], numbers: Numbers) -> bool:
    """Return whether values are found that meet the conditions of some numbers, and all assumptions but equations."""
    with in_case(case):
        numbers = numbers.with_parameters(sorted(set(names) - case.keys()))
        return all(_checks(case, names)) and can_all_hold(numbers, numbers.conditions)


def _checks(case: Case, names: Collection[str]) -> Iterator[bool | None]:
    """Yield for each assumption ``False`` if the case breaks it, and ``None`` if that cannot be told."""
    with in_case(case):
        relations = [relation for relation in assumed_relations() if not relation.is_equation]
    yield from (_allows(relation) for relation in relations if relation.names <= set(names))
    for name, value in case.items():
        if kind := whole_kinds().get(name):
            yield ((value - kind[1]) / kind[0]).is_integer() if is_number(value) else None


def _allows(relation: Relation) -> bool | None:
    """An inequality whose sign is open is allowed here, and left to the search for values."""
    difference = relation.difference
    names = tuple(names_in([difference]))

    def sign(numbers: Numbers) -> int | None:
        value = constant_value(numbers, difference)
        is_chosen = any(condition.reason != "needed" for condition in numbers.conditions)
        return None if is_chosen else (known_sign(Evaluator(numbers), value) or None) if value else 0

    with suppress(ValueError):
        if (known := growing(Numbers(QQ, names), sign)) is not None:
            return bool(relation.comparison(known, 0))
        return True if names and can_enclose(difference) else None
    return None


def _refined(case: Case, left: Expression, right: Expression) -> list[Case]:
    """Return the cases within a case in which one more equation holds. A name that stands alone is solved for."""
    left, right = map(Substitution(case), (left, right))
    alone = [{a: b} for a, b in ((left, right), (right, left)) if isinstance(a, str) and a not in names_in([b])]
    found = alone[:1] or _solutions(add(left, negate(right)))
    return [{name: tidy(Substitution(new)(value)) for name, value in case.items()} | new for new in found]


def _solutions(zero: Expression) -> list[Case]:
    """Solve for a name in which an expression is linear, or else quadratic."""
    coordinates, [terms] = free_coordinates([TreeInput(zero)])
    if not terms:
        return [{}]
    if not poly.degree(terms) and is_surely_nonzero(coordinates.numbers, terms[()]):
        return []
    outside = set(range(coordinates.own)) - poly.variables_of(variable.argument for variable in coordinates.added)
    choices = {index: parts for index in sorted(outside)[::-1] if len(parts := _coefficients(terms, index)) in (2, 3)}
    for index in sorted(choices, key=lambda index: (len(choices[index]), poly.degree(choices[index][-1]))):
        with suppress(_Unsolved):
            return _solved_for(coordinates, terms, index)
    raise _Unsolved


def _solved_for(coordinates: Coordinates, terms: Poly, index: int) -> list[Case]:
    """Return the roots in one name, and after them the cases in which its highest coefficient is 0."""
    *lower, top = _coefficients(terms, index)
    unit = 1 / top[poly.leading(top)]
    below = coordinates.expression(poly.scale(top, unit))
    ratios = [tidy(divide(coordinates.expression(poly.scale(part, -unit)), below)) for part in lower]
    rest = coordinates.expression({m: c for m, c in terms.items() if m.count(index) < len(lower)})
    special = [case for vanishing in _solutions(below) for case in _refined(vanishing, rest, ZERO)]
    return _roots(coordinates.names[index], *ratios) + special


def _roots(name: str, constant: Expression, slope: Expression | None = None) -> list[Case]:
    """Return the real solutions of x = constant, or of x^2 = slope*x + constant."""
    if slope is None:
        return [{name: constant}]
    centre = tidy(mul(ONE / 2, slope))
    radicand = tidy(add(power(centre, 2), constant))
    if _is_never_positive(radicand):
        return [case for vanishing in _solutions(radicand) for case in _refined(vanishing, name, centre)]
    root = rational_value("pow", [radicand, ONE / 2]) if is_number(radicand) else None
    root = power(radicand, ONE / 2) if root is None else root
    return [{name: value} for value in dict.fromkeys(tidy(add(centre, offset)) for offset in (root, negate(root)))]


def _is_never_positive(expression: Expression) -> bool:
    def sign(numbers: Numbers) -> bool:
        value = constant_value(numbers, expression)
        return not numbers.conditions and is_never_positive(Evaluator(numbers), value)

    with suppress(ValueError):
        return growing(Numbers(QQ, tuple(names_in([expression]))), sign)
    return False


def _coefficients(terms: Poly, index: int) -> list[Poly]:
    """Return the coefficients of the powers of one variable, lowest first."""
    parts: list[Poly] = [{} for _ in range(1 + max(monomial.count(index) for monomial in terms))]
    for monomial, value in terms.items():
        parts[monomial.count(index)][tuple(other for other in monomial if other != index)] = value
    return parts
