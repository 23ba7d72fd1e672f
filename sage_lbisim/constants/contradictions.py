"""Prove that no real values meet some signs and the assumptions. A search for values can only fail to find any."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sage.all import QQ, Polyhedron, PolynomialRing

from ..algebra.scalars import parameter_terms
from ..formulas.tree import names_in
from ..runtime.kinds import Scalar
from .divisors import half_turn_poles
from .evaluator import Evaluator
from .fractions import evaluated
from .numbers import NeedsLarger, Numbers
from .points import OR_ZERO, assumed_signs
from .real_values import known_sign
from .symbols import Condition

_MOST_MONOMIALS = 12

Inequality = tuple[dict[tuple[int, ...], Scalar], bool]
"""The terms of a polynomial that is not negative, and whether it is not 0 either."""


def is_ruled_out(numbers: Numbers, conditions: Sequence[Condition], wanted: Condition) -> bool:
    """Return whether it is proven that a sign cannot hold beside some others and the assumptions."""
    given = [*conditions, *assumed_signs(numbers)]
    if _contradict([*given, wanted]):
        return True
    trials = ((name, sign) for name in names_in([wanted.expression]) for sign in (1, -1))
    forced = [Condition(name, s) for name, s in trials if _contradict([*given, Condition(name, -s, wanted.reason)])]
    # To rule out 0 as well, only strict signs will do.
    usable = [condition for condition in given if not condition.reason == wanted.reason == OR_ZERO]
    with suppress(NeedsLarger, ValueError):
        value = Evaluator(numbers)(wanted.expression)
        is_strict = wanted.reason != OR_ZERO or not (value and half_turn_poles(numbers, [1 / value]))
        narrowed = replace(numbers, conditions=(*forced, *usable))
        return is_strict and known_sign(Evaluator(narrowed), value) == -wanted.sign
    return False


def _contradict(conditions: Sequence[Condition]) -> bool:
    """Take each monomial as an unknown of its own, and see whether the linear inequalities have a solution."""
    inequalities = _polynomial_inequalities(conditions)
    monomials = sorted({monomial for terms, _ in inequalities for monomial in terms if any(monomial)})
    if not monomials or len(monomials) > _MOST_MONOMIALS:
        return False
    inequalities += [({monomial: 1}, False) for monomial in monomials if not any(e % 2 for e in monomial)]
    columns = [(0,) * len(monomials[0]), *monomials]
    rows = [([terms.get(monomial, 0) for monomial in columns], is_strict) for terms, is_strict in inequalities]
    closure = Polyhedron(ieqs=[row for row, _ in rows], base_ring=QQ)
    if closure.is_empty():
        return True
    # What is 0 at a point of the relative interior is 0 throughout.
    inside = [1, *closure.representative_point()]
    return any(is_strict and not sum(a * b for a, b in zip(row, inside)) for row, is_strict in rows)


def _polynomial_inequalities(conditions: Sequence[Condition]) -> list[Inequality]:
    """Return the rational conditions, each times the square of its denominator."""
    names = names_in(condition.expression for condition in conditions)
    field, found = PolynomialRing(QQ, len(names) + 1, "x").fraction_field(), []
    for condition in conditions:
        with suppress(TypeError, ValueError, ZeroDivisionError):
            value = condition.sign * evaluated(condition.expression, field, dict(zip(names, field.gens())))
            terms = parameter_terms(value.numerator() * value.denominator())
            found.append(({tuple(exponents): c for exponents, c in terms.items()}, condition.reason != OR_ZERO))
    return found
