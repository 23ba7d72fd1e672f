"""To what order a polynomial vanishes at t = 0: exactly, or modulo a prime, which bounds the order from above."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from math import factorial, prod

import numpy as np

from ..algebra.field import SparseField
from ..algebra.flat import FlatRing
from ..algebra.polynomials import Monomial, Poly, evaluate
from ..algebra.scalars import Point, layers
from ..algebra.series import ModularSeries, exact_series, halves
from ..runtime.kinds import Polynomial, Scalar

_SHORT_DERIVATIVE = 1000


def exact_coefficients(field: SparseField, initial: Sequence[Scalar], terms: Poly) -> Iterator[Scalar]:
    """Yield a polynomial's Taylor coefficients. Where no parameter divides, fractions are left out, for speed."""
    if not layers(field.base)[1]:
        return exact_series(field, initial, terms)
    if not all(c.denominator().is_constant() for c in initial):
        return _by_derivatives(field, initial, terms)
    if not all(c.denominator().is_constant() for c in (*field.coefficients(), *terms.values())):
        return exact_series(field, initial, terms)

    def whole(value: Scalar) -> Polynomial:
        return value.numerator() * ~value.denominator().constant_coefficient()

    terms, *drifts = ({m: whole(c) for m, c in p.items()} for p in (terms, *field.drifts))
    return map(field.base, exact_series(SparseField(field.base.ring(), drifts), list(map(whole, initial)), terms))


def _by_derivatives(field: SparseField, initial: Sequence[Scalar], terms: Poly) -> Iterator[Scalar]:
    """From a start of fractions, a short Lie derivative is far quicker to evaluate than all the series."""
    derivative, order = terms, 0
    while len(derivative) <= _SHORT_DERIVATIVE:
        yield evaluate(derivative, initial, field.zero) / factorial(order)
        derivative, order = field.lie(derivative), order + 1
    yield from islice(exact_series(field, initial, terms), order, None)


class Vanishing:
    """Puts ``length`` Taylor coefficients of the solution, modulo a prime, into the polynomials of a ring."""

    def __init__(
        self, ring: FlatRing, field: SparseField, initial: Sequence[Scalar], point: Point, length: int
    ) -> None:
        self._ring, self._point, self._length = ring, point, length
        self._number, self._powers = cache(lambda number: point.algebraic(number.list())), cache(point.monomial)
        self._solution = ModularSeries(field, initial, point)
        self._start = point.residues(initial).tolist()
        self._series: dict[Monomial, np.ndarray] = {(): np.eye(1, length, dtype=np.int64)[0]}

    def _residues(self, polynomial: Polynomial) -> dict[Monomial, int]:
        return {
            monomial: sum(self._number(c) * self._powers(e) for e, c in terms.items()) % self._point.prime
            for monomial, terms in self._ring.coefficients(polynomial).items()
        }

    def _along(self, monomial: Monomial) -> np.ndarray:
        if monomial not in self._series:
            if len(monomial) == 1:
                series = self._solution.variables(self._length)[monomial[0]]
            else:
                left, right = map(self._along, halves(monomial))
                series = np.convolve(left, right)[: self._length] % self._point.prime
            self._series[monomial] = series
        return self._series[monomial]

    def _is_zero_at_start(self, residues: dict[Monomial, int]) -> bool:
        value = sum(prod((self._start[i] for i in monomial), start=c) for monomial, c in residues.items())
        return not value % self._point.prime

    def at_start(self, polynomial: Polynomial) -> bool:
        return self._is_zero_at_start(self._residues(polynomial))

    def order(self, polynomial: Polynomial) -> int | None:
        """Return the order of the first nonzero Taylor coefficient, or ``None`` if the polynomial seems to stay 0."""
        residues = self._residues(polynomial)
        if not self._is_zero_at_start(residues):
            return 0
        prime = self._point.prime
        series = sum(c * self._along(monomial) % prime for monomial, c in residues.items()) % prime
        return next(iter(np.flatnonzero(series).tolist()), None)
