"""Identities among Jacobi's functions of one modulus, whose rates are dependent over the integers.

If s' = f*c*d and c' = -f*s*d, where s^2 + c^2 = d^2 + m*s^2 = 1, then (s, c, d) moves along an elliptic curve at
the rate f. The group law of that curve gives the point at a sum of rates as a quotient of the others.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector
from ..algebra.polynomials import Poly
from ..algebra.scalars import Scalars, canonical
from ..runtime.kinds import Scalar
from .rates import over_rationals, quotients, rates_of, rotations, size_of
from .solution import Part

_MOST_POINTS = 12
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
    variables: tuple[int, int, int]
    point: _Point
    rate: Poly
    on_curve: list[Poly]


class EllipticLaws(NamedTuple):
    """The equations of the curve for the points that are no sums, and a formula for each variable of the others."""

    curves: list[Poly]
    formulas: list[tuple[int, Poly]]


def elliptic_laws(part: Part, scalars: Scalars) -> EllipticLaws:
    laws = EllipticLaws([], [])
    for modulus, motions in _motions(part).items():
        vectors = over_rationals([motion.rate for motion in motions], scalars)
        order = sorted(range(len(motions)), key=lambda i: size_of(vectors[i]))[:_MOST_POINTS]
        free: list[int] = []
        for place, j in enumerate(order):
            parts = _as_sum(vectors, j, free) or _as_sum(vectors, j, order[:place])  # a sum of sums is longer
            summands = [motions[i].point.signed(sign) for i, sign in parts]
            if summands and (formulas := _equal_but_for_start(part, modulus, motions[j].point, summands)):
                laws.formulas.extend(zip(motions[j].variables, formulas))
            else:
                free.append(j)
                laws.curves.extend(motions[j].on_curve)
    return laws


def _as_sum(vectors: Sequence[Vector], wanted: int, others: Sequence[int]) -> Sequence[tuple[int, int]]:
    """Return the fewest of some other vectors, each with a sign, that add up to one; or none."""
    signed = [(index, sign) for index in others for sign in (1, -1)]
    for count in range(1, _MOST_SUMMANDS + 1):
        for summands in combinations_with_replacement(signed, count):
            rest = dict(vectors[wanted])
            for index, sign in summands:
                poly.add_to(rest, vectors[index], -sign)
            if not rest:
                return summands
    return ()


def _motions(part: Part) -> dict[Scalar, list[_Motion]]:
    """Return the triples of Jacobi's functions, by their modulus."""
    field, one = part.field, part.field.one
    found: dict[Scalar, list[_Motion]] = {}
    for c, s, turning in rotations(rates_of(field)):
        for d, rate in quotients(turning).items():
            if d not in (s, c) and (modulus := _modulus(part, s, c, d, rate)) is not None:
                on_curve = [{(s, s): one, (c, c): one, (): -one}, {(s, s): modulus, (d, d): one, (): -one}]
                if not any(map(part.value, on_curve)):
                    point = _Point(field.variable(s), field.variable(c), field.variable(d), {(): one})
                    found.setdefault(canonical(modulus), []).append(_Motion((s, c, d), point, rate, on_curve))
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
