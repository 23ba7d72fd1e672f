"""The equations among Sage's assumptions, solved for one parameter each."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..constants import signs
from ..constants.functions import rational_value
from ..constants.numbers import Numbers
from ..runtime.kinds import Symbolic
from ..syntax.collections import Equation
from ..syntax.formulas import format_formula
from ..syntax.rewriting import Substitution, tidy
from ..syntax.sage_objects import Written, as_expression
from ..syntax.shapes import is_number
from ..syntax.tree import ONE, Expression, add, divide, mul, names_in, negate, power
from .questions import free_coordinates

Case = dict[str, Expression]
"""The values of some parameters, in terms of the others."""


class Assumed(NamedTuple):
    """The ``cases`` that together meet the assumed equations, and those equations that could not be solved."""

    cases: list[Case]
    unsolved: list[str]


def _solutions(equation: Equation, parameters: Sequence[str]) -> list[Case] | None:
    """Solve for a parameter in which the equation is linear, or else quadratic; ``None`` if there is none."""
    coordinates, [terms] = free_coordinates([equation])
    if not terms:
        return [{}]
    inside = poly.variables_of(atom.argument for atom in coordinates.atoms)
    choices = {
        name: _coefficients(terms, index)
        for index, name in enumerate(coordinates.names[: coordinates.own])
        if name in parameters and index not in inside
    }
    solvable = [name for name, parts in choices.items() if len(parts) in (2, 3)]
    if not solvable:
        return None
    name = min(reversed(solvable), key=lambda name: (len(choices[name]), poly.degree(choices[name][-1])))
    *lower, top = choices[name]
    unit = 1 / top[poly.leading(top)]
    below = coordinates.expression(poly.scale(top, unit))
    last, *middle = (tidy(divide(coordinates.expression(poly.scale(part, -unit)), below)) for part in lower)
    if not middle:
        return [{name: last}]
    centre = tidy(mul(ONE / 2, middle[0]))
    radicand = tidy(add(power(centre, 2), last))
    root = rational_value("pow", [radicand, ONE / 2]) if is_number(radicand) else None
    root = power(radicand, ONE / 2) if root is None else root
    return [{name: tidy(add(centre, offset))} for offset in (root, negate(root))]


def _coefficients(terms: Poly, index: int) -> list[Poly]:
    """Return the coefficients of the powers of one variable, lowest first."""
    parts: list[Poly] = [{} for _ in range(1 + max(monomial.count(index) for monomial in terms))]
    for monomial, value in terms.items():
        parts[monomial.count(index)][tuple(other for other in monomial if other != index)] = value
    return parts


def assumed(numbers: Numbers) -> Assumed:
    """Solve the equations among Sage's assumptions, one after another."""
    cases: list[Case] = [{}]
    unsolved = []
    for relation in signs.assumptions_on(numbers.parameters):
        if relation.operator() is operator.eq:
            refined = [_refined(case, relation, numbers.parameters) for case in cases]
            if None in refined:
                unsolved.append(str(relation))
            else:
                cases = [case for found in refined for case in found or ()]
    return Assumed([case for case in cases if len(cases) == 1 or signs.is_allowed(numbers, case)] or cases, unsolved)


def _refined(case: Case, relation: Symbolic, parameters: Sequence[str]) -> list[Case] | None:
    """Return the cases of a case in which one more equation holds. A name that stands alone is the one solved for."""
    try:
        left, right = (Substitution(case)(as_expression(side)) for side in relation.operands())
        alone = [{a: b} for a, b in ((left, right), (right, left)) if isinstance(a, str) and a not in names_in([b])]
        found = alone[:1] or _solutions(Equation(Written(left), Written(right)), parameters)
    except ValueError:
        return None
    return found and [{name: Substitution(new)(value) for name, value in case.items()} | new for new in found]


def describe(case: Case) -> str:
    return ", ".join(f"{name} = {format_formula(value)}" for name, value in case.items())
