"""Rates, each a drift over a variable that divides it, and their relations over the integers."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from math import lcm

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector, dependencies
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..algebra.scalars import Scalars, canonical
from ..runtime.kinds import Scalar

_LARGEST_POWER = 32

Rates = dict[tuple[int, int], Poly]
"""For a variable, and a variable that divides its drift, the quotient."""


def quotients(terms: Poly) -> dict[int, Poly]:
    """Return a polynomial over each variable that divides it."""
    shared = set.intersection(*map(set, terms)) if terms else ()
    return {factor: {_without(monomial, factor): c for monomial, c in terms.items()} for factor in shared}


def rates_of(field: SparseField) -> Rates:
    return {(i, factor): rate for i, drift in enumerate(field.drifts) for factor, rate in quotients(drift).items()}


def rotations(rates: Rates) -> Iterator[tuple[int, int, Poly]]:
    """Yield (c, s, f) where s' = f*c and c' = -f*s. Each pair comes both ways round."""
    return ((c, s, rate) for (s, c), rate in rates.items() if c != s and rates.get((c, s)) == poly.scale(rate, -1))


def _without(monomial: poly.Monomial, factor: int) -> poly.Monomial:
    position = monomial.index(factor)
    return monomial[:position] + monomial[position + 1 :]


def over_rationals(rates: Sequence[Poly], scalars: Scalars) -> list[Vector]:
    """Return the rates, times a common denominator, as vectors of rational numbers."""
    denominators = (c.denominator() for rate in rates for c in rate.values())
    common = poly.common_multiple(denominators, scalars.base.ring()) if scalars.parameters else 1
    return [
        {
            (monomial, exponents, power): coordinate
            for monomial, c in rate.items()
            for exponents, coordinates in scalars.split(canonical(c * common))[0].items()
            for power, coordinate in enumerate(coordinates)
            if coordinate
        }
        for rate in rates
    ]


def size_of(rate: Vector) -> tuple[Scalar, int]:
    """Order rates so that a sum or a multiple comes after its parts."""
    return max(map(abs, rate.values())), len(rate)


def integer_relations(
    rates: Sequence[Poly], scalars: Scalars, late: Container[int] = ()
) -> Iterator[tuple[int, int, dict[int, int]]]:
    """Yield (j, n, k): n times rate j is the sum of k[i] times rate i. Rate j is the ``late`` or the largest one."""
    vectors = over_rationals(rates, scalars)
    order = sorted(range(len(rates)), key=lambda i: (i in late, size_of(vectors[i])))
    for position, weights in dependencies([vectors[i] for i in order]).items():
        n = lcm(*(int(weight.denominator()) for weight in weights.values()))
        multiples = {order[i]: int(n * weight) for i, weight in weights.items()}
        if n + sum(map(abs, multiples.values())) <= _LARGEST_POWER:
            yield order[position], n, multiples
