"""That a polynomial is the least relation among an observable p and its derivatives.

Variable k of the ``relation`` stands for the k-th derivative. If those below the ``order`` are
algebraically independent, all relations of that order are multiples of one irreducible polynomial.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from sage.all import QQ, ZZ, PolynomialRing, Zmod, lcm

from ..runtime.child import isolated
from ..runtime.kinds import Field, Polynomial
from ..runtime.work import checkpoint
from .polynomials import Equations, Poly, derivative, partial_derivative
from .towers import Functions, Link, Sample, Sampler, at_some_sample, links_below

_LINES_TRIED = 100


class Multiplication(NamedTuple):
    """A short way to substitute: p^(order) * basis = matrix * basis, and the basis starts with 1.

    The basis is in the system's variables. The entries are in the lower derivatives, over the rationals.
    """

    basis: list[Poly]
    matrix: list[list[Poly]]


def derivatives_of(equations: Equations, observable: Poly, order: int) -> list[Poly]:
    found = [observable]
    for _ in range(order):
        found.append(derivative(found[-1], equations.drifts))
    return found


def holds(
    links: Sequence[Link],
    derivatives: Sequence[Poly],
    relation: Poly,
    shortcut: Multiplication | None,
    fields: tuple[Field, Field],
) -> bool:
    """Check by exact substitution that the relation is zero. ``fields`` are the scalars and their constants."""
    if not relation or any(variable >= len(derivatives) for monomial in relation for variable in monomial):
        return False

    def check() -> bool:
        functions = Functions(links, [*derivatives, *(shortcut.basis if shortcut else ())], *fields)
        values = {order: functions.of(terms).cancelled() for order, terms in enumerate(derivatives)}
        if shortcut is None:
            return functions.is_zero(functions.at(relation, values))
        basis = list(map(functions.of, shortcut.basis))
        for element, row in zip(basis, shortcut.matrix):
            total = element.times(values[len(values) - 1]).times(functions.scalar(-1))
            for entry, other in zip(row, basis):
                total = total.plus(functions.at(entry, values).times(other))
            if not functions.is_zero(total):
                return False
        return _annihilates(relation, shortcut, len(derivatives) - 1)

    return isolated(check)


def _annihilates(relation: Poly, shortcut: Multiplication, order: int) -> bool:
    """Substitute the matrix for the highest derivative. Its first row, times the basis, is the relation's value."""
    size = len(shortcut.basis)
    if shortcut.basis[:1] != [{(): 1}] or {len(shortcut.matrix), *map(len, shortcut.matrix)} != {size}:
        return False
    ring = PolynomialRing(QQ, order + 1, "y")

    def flat(terms: Poly) -> Polynomial:
        return ring({tuple(map(monomial.count, range(order + 1))): value for monomial, value in terms.items()})

    # Whole numbers spare a gcd at each step: the matrix, and with it the row, is scaled.
    scale = lcm([ZZ.one(), *(c.denominator() for row in shortcut.matrix for entry in row for c in entry.values())])
    columns = [[scale * flat(entry) for entry in column] for column in zip(*shortcut.matrix)]
    whole, highest = flat(relation), ring.gen(order)
    degree = whole.degree(highest)
    row = [ring.zero()] * size
    for step in range(degree + 1):
        checkpoint()
        row = [sum(left * right for left, right in zip(row, column)) for column in columns]
        row[0] += scale**step * whole.coefficient({highest: degree - step})
    return not any(row)


def are_algebraically_independent(links: Sequence[Link], polys: Sequence[Poly], sampler: Sampler) -> bool:
    """Check that at a point of the tower, the gradients of its relations and of the polynomials are independent."""
    needed, variables = links_below(links, polys)
    rows = [*(link.relation for link in needed), *polys]

    def check(sample: Sample) -> bool:
        if not rows or len(variables) < len(rows):
            return not rows
        gradients = np.array([[sample.values(partial_derivative(terms, v)) for v in variables] for terms in rows])
        return any(sample.has_full_rank(list(at_one_point)) for at_one_point in np.moveaxis(gradients, 2, 0))

    return at_some_sample(links, polys, 1, sampler, check)


def is_irreducible(relation: Poly, order: int, sampler: Sampler) -> bool:
    """Check that the relation has no factor.

    On a line modulo a prime that keeps the relation's degree, a factor would keep its own degree too.
    So its degree is a sum of degrees of the factors there, on every such line.
    """
    degree, chance = max(map(len, relation)), random.Random()

    def check(sample: Sample) -> bool:
        ring = Zmod(sample.prime)["t"]
        terms = [([(v, m.count(v)) for v in set(m)], ring(sample.residue(c))) for m, c in relation.items()]
        possible = set(range(1, degree))
        for _ in range(_LINES_TRIED):
            line = [ring([chance.randrange(sample.prime) for _ in range(2)]) for _ in range(order + 1)]
            powers = [[coordinate**e for e in range(degree + 1)] for coordinate in line]
            restricted = ring.sum(prod((powers[v][e] for v, e in factors), start=c) for factors, c in terms)
            if restricted.degree() == degree:
                possible &= _degrees_of_divisors(restricted)
            if not possible:
                return True
        return False

    coefficients: list[Poly] = [{(): value} for value in relation.values()]
    return degree > 0 and isolated(lambda: at_some_sample((), coefficients, 1, sampler, check))


def _degrees_of_divisors(polynomial: Polynomial) -> set[int]:
    sums = {0}
    for factor, multiplicity in polynomial.factor():
        sums = {total + copies * factor.degree() for total in sums for copies in range(multiplicity + 1)}
    return sums
