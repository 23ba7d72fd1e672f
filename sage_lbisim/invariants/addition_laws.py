"""Identities among exponentials, and among sines and cosines, whose rates are dependent over the rationals.

If e' = f*e, then e is exp of the integral of its rate f. If c' = -f*s and s' = f*c, so is c + i*s, with rate i*f.
If T' = f*(1 + T^2), then 1 + i*T turns at that rate too, though its length changes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..algebra.scalars import Scalars
from .rates import integer_relations, rates_of, rotations
from .solution import Part

Complex = tuple[Poly, Poly]


def addition_laws(part: Part, scalars: Scalars) -> list[Poly]:
    """Return identities such as exp(x - y)*exp(y) = exp(x), and cos(x - y) = cos(x)*cos(y) + sin(x)*sin(y)."""
    rates, variable = rates_of(part.field), part.field.variable
    growths = {index: rate for (index, factor), rate in rates.items() if index == factor}
    circles = [((variable(c), variable(s)), rate) for c, s, rate in rotations(rates) if c < s]
    return [*_exponential_laws(part, scalars, growths), *_circular_laws(part, scalars, [*circles, *_tangents(part)])]


def _tangents(part: Part) -> Iterator[tuple[Complex, Poly]]:
    one = part.field.one
    for index, drift in enumerate(part.field.drifts):
        rate = {monomial: c for monomial, c in drift.items() if index not in monomial}
        if rate and len(drift) == 2 * len(rate) and drift == rate | poly.shift(rate, (index, index)):
            yield ({(): one}, {(index,): one}), rate


def _exponential_laws(part: Part, scalars: Scalars, growths: dict[int, Poly]) -> Iterator[Poly]:
    variables, one = list(growths), part.field.one
    for j, n, multiples in integer_relations(list(growths.values()), scalars):
        powers = {variables[j]: n} | {variables[i]: -k for i, k in multiples.items()}
        above, below = ({tuple(v for v in sorted(powers) for _ in range(sign * powers[v])): one} for sign in (1, -1))
        if start := part.value(below):
            yield poly.subtract(above, poly.scale(below, part.value(above) / start))


def _times(left: Complex, right: Complex) -> Complex:
    imaginary = poly.multiply(left[0], right[1])
    poly.add_to(imaginary, poly.multiply(left[1], right[0]))
    return poly.subtract(poly.multiply(left[0], right[0]), poly.multiply(left[1], right[1])), imaginary


def _circular_laws(part: Part, scalars: Scalars, turns: Sequence[tuple[Complex, Poly]]) -> Iterator[Poly]:
    def turned(multiples: dict[int, int]) -> Complex:
        """Return the product of the (c + i*s)^k, with the conjugate where k is negative."""
        factors = []
        for i, k in multiples.items():
            cosine, sine = turns[i][0]
            factors += [(cosine, poly.scale(sine, 1 if k > 0 else -1))] * abs(k)
        return reduce(_times, factors)

    tangents = {i for i, ((cosine, _), _) in enumerate(turns) if not poly.degree(cosine)}
    for j, n, multiples in integer_relations([rate for _, rate in turns], scalars, late=tangents):
        left, right = turned({j: n}), turned(multiples)
        (a, b), (c, d) = map(part.value, left), map(part.value, right)
        if not (norm := c * c + d * d):
            continue
        ratio = poly.constant((a * c + b * d) / norm), poly.constant((b * c - a * d) / norm)
        right = _times(ratio, right)
        if j not in tangents:
            yield from map(poly.subtract, left, right)
        else:  # the two sides share only their direction
            yield poly.subtract(poly.multiply(left[0], right[1]), poly.multiply(left[1], right[0]))
