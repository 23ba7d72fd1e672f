"""Identities among Jacobi's functions of one modulus, whose rates are dependent over the integers.

If s' = f*c*d and c' = -f*s*d, where s^2 + c^2 = d^2 + m*s^2 = 1, then (s, c, d) moves along an elliptic curve at
the rate f. The group law of that curve gives the point at a sum of rates as a quotient of the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..algebra.scalars import Scalars, canonical
from ..runtime.kinds import Scalar
from .rates import Rates, integer_relations, quotients, rotations
from .solution import Part

_MOST_SUMMANDS = 3
"""The degree doubles with each."""


class _Point(NamedTuple):
    """The values s/n, c/n and d/n."""

    s: Poly
    c: Poly
    d: Poly
    n: Poly

    def signed(self, sign: int) -> _Point:
        return self if sign > 0 else self._replace(s=poly.scale(self.s, -1))


class _Motion(NamedTuple):
    point: _Point
    rate: Poly
    on_curve: list[Poly]


def elliptic_laws(part: Part, scalars: Scalars, rates: Rates) -> Iterator[Poly]:
    """Yield the equations of the curve for the points in a relation, and the addition formulas."""
    for modulus, motions in _motions(part, rates).items():
        for j, n, multiples in integer_relations([motion.rate for motion in motions], scalars):
            count = sum(map(abs, multiples.values()))
            is_multiple = len(multiples) == 1 < count  # those close quickly without help
            if n > 1 or count > _MOST_SUMMANDS or is_multiple:
                continue
            summands = [motions[i].point.signed(k) for i, k in multiples.items() for _ in range(abs(k))]
            if laws := _equal_but_for_start(part, modulus, motions[j].point, summands):
                yield from (law for i in (*multiples, j) for law in motions[i].on_curve)
                yield from laws


def _motions(part: Part, rates: Rates) -> dict[Scalar, list[_Motion]]:
    """Return the triples of Jacobi's functions, by their modulus."""
    field, one = part.field, part.field.one
    found: dict[Scalar, list[_Motion]] = {}
    for c, s, turning in rotations(rates):
        for d, rate in quotients(turning).items():
            if d not in (s, c) and (modulus := _modulus(part, s, c, d, rate)) is not None:
                on_curve = [{(s, s): one, (c, c): one, (): -one}, {(s, s): modulus, (d, d): one, (): -one}]
                if not any(map(part.value, on_curve)):
                    point = _Point(field.variable(s), field.variable(c), field.variable(d), {(): one})
                    found.setdefault(canonical(modulus), []).append(_Motion(point, rate, on_curve))
    return found


def _modulus(part: Part, s: int, c: int, d: int, rate: Poly) -> Scalar | None:
    """Return the m for which d^2 + m*s^2 is constant: by the drift of d, or by its law if it is a root."""
    for law in part.laws:
        if law.keys() == {(d, d), (s, s), ()}:
            return law[s, s] / law[d, d]
    drift, expected = part.field.drifts[d], poly.shift(rate, (s, c))
    head = poly.leading(expected)
    modulus = -drift[head] / expected[head] if head in drift else None
    return modulus if modulus is not None and drift == poly.scale(expected, -modulus) else None


def _equal_but_for_start(part: Part, modulus: Scalar, point: _Point, summands: list[_Point]) -> list[Poly]:
    """Return the laws that say a point is the sum of others, and of the constant by which they differ at the start."""
    total = reduce(partial(_sum, modulus), summands)
    ours, theirs = (_Point(*(poly.constant(part.value(side)) for side in sides)) for sides in (point, total))
    offset = _sum(modulus, ours, theirs.signed(-1))
    if not (theirs.n and offset.n):
        return []
    offset = _Point(*(poly.scale(side, 1 / offset.n[()]) for side in offset))
    if offset.s or not offset.c == offset.d == offset.n:
        total = _sum(modulus, total, offset)
    return [poly.subtract(poly.multiply(side, total.n), above) for side, above in zip(point[:3], total)]


def _sum(modulus: Scalar, p: _Point, q: _Point) -> _Point:
    def product(*factors: Poly) -> Poly:
        return reduce(poly.multiply, factors)

    def less(first: Poly, factor: Scalar, second: Poly) -> Poly:
        return poly.subtract(first, poly.scale(second, factor))

    sines, below = product(p.s, q.s), product(p.n, q.n)
    return _Point(
        less(product(p.s, p.n, q.c, q.d), -1, product(q.s, q.n, p.c, p.d)),
        less(product(below, p.c, q.c), 1, product(sines, p.d, q.d)),
        less(product(below, p.d, q.d), modulus, product(sines, p.c, q.c)),
        less(product(below, below), modulus, product(sines, sines)),
    )
