"""To what order a polynomial vanishes at t = 0: exactly, or modulo a prime, which bounds the order from above."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import islice
from math import factorial, prod

import numpy as np

from ..algebra.field import SparseField
from ..algebra.flat import FlatRing
from ..algebra.polynomials import Monomial, Poly, evaluate
from ..algebra.scalars import layers
from ..algebra.series import exact_series, halves
from ..runtime.kinds import Polynomial, Scalar
from .solution import Series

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
    """Puts ``length`` coefficients of the solution, modulo a prime, into the polynomials of a ring.

    From a singular start, the series are those of the variables over t^lowest. The order of a polynomial is then
    counted from the lowest that one of its terms may have.
    """

    def __init__(self, ring: FlatRing, series: Series, length: int, lowest: Sequence[int] = ()) -> None:
        self._ring, self._point, self._length, self._solution = ring, series.point, length, series
        point, self._lowest = series.point, lowest
        self._number, self._powers = cache(lambda number: point.algebraic(number.list())), cache(point.monomial)
        self._start = series.variables(1)[:, 0].tolist()
        self._series: dict[Monomial, np.ndarray] = {(): np.eye(1, length, dtype=np.int64)[0]}

    def _delays(self, monomials: Collection[Monomial]) -> list[int]:
        orders = [sum(self._lowest[i] for i in monomial) if self._lowest else 0 for monomial in monomials]
        least = min(orders, default=0)
        return [order - least for order in orders]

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
        first = (term for term, delay in zip(residues.items(), self._delays(residues)) if not delay)
        value = sum(prod((self._start[i] for i in monomial), start=c) for monomial, c in first)
        return not value % self._point.prime

    def at_start(self, polynomial: Polynomial) -> bool:
        return self._is_zero_at_start(self._residues(polynomial))

    def order(self, polynomial: Polynomial) -> int | None:
        """Return the order of the first nonzero Taylor coefficient, or ``None`` if the polynomial seems to stay 0."""
        residues = self._residues(polynomial)
        if not self._is_zero_at_start(residues):
            return 0
        prime, series = self._point.prime, np.zeros(self._length, dtype=np.int64)
        for (monomial, c), delay in zip(residues.items(), self._delays(residues)):
            series[delay:] += c * self._along(monomial)[: max(self._length - delay, 0)] % prime
        return next(iter(np.flatnonzero(series % prime).tolist()), None)
