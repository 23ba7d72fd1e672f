"""The Laurent series of a solution from a singular start: exact and short, or modulo a prime and long."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np
from sage.all import Zmod

from ..runtime import limits
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from . import polynomials as poly
from .field import TermTable
from .floating import centred
from .monomial_series import MonomialSeries, halves
from .polynomials import Monomial, Poly
from .scalars import Point, Unlucky, canonical, lowered
from .series import combinations_of
from .singular import Jet, SingularStart


class _Recurrence:
    """The series of monomials in the scaled variables, which are numbers of some ``kind`` for NumPy.

    A drift that divides by t needs coefficients that are not known yet. They cancel, but for those that J accounts for,
    so they are taken as 0, and the products that had them are computed again.
    """

    def __init__(self, start: SingularStart, convert: Callable[[Scalar], Scalar], kind: type) -> None:
        self._start, self._convert, self._kind = start, convert, kind
        self._resolvent = start.resolvent.converted(convert)
        self._drifts = [[(m, start.order_of(m), convert(c)) for m, c in drift.items()] for drift in start.field.drifts]
        self._series: dict[Monomial, np.ndarray] = {(): np.ones(1, dtype=kind)}
        self._valid: dict[Monomial, int] = {}
        """How many coefficients of each product are up to date."""
        self._steps = 0
        for index, (jet, low) in enumerate(zip(start.jets, start.lowest)):
            for order, value in jet.items():
                self._row((index,), order - low + 1)[order - low] = convert(value)

    def _row(self, monomial: Monomial, length: int) -> np.ndarray:
        row = self._series.get(monomial, np.zeros(0, dtype=self._kind))
        if len(row) < length:
            row = self._series[monomial] = np.concatenate([row, np.zeros(2 * length - len(row), dtype=self._kind)])
        return row

    def _reduced(self, value: Scalar) -> Scalar:
        return canonical(value)

    def _product(self, monomial: Monomial, length: int) -> np.ndarray:
        row = self._row(monomial, length)
        if len(monomial) > 1 and (valid := self._valid.get(monomial, 0)) < length:
            left, right = (self._product(half, length) for half in halves(monomial))
            for order in range(valid, length):
                checkpoint()
                row[order] = self._reduced(left[: order + 1].dot(right[order::-1]))
            self._valid[monomial] = length
        return row

    def _known(self, monomial: Monomial) -> int:
        """Return how many coefficients are final."""
        return self._steps + 1 + min(self._start.depths[i] - self._start.lowest[i] for i in monomial)

    def _step(self) -> None:
        start, zero = self._start, self._resolvent.zero
        right = []
        for drift, depth in zip(self._drifts, start.depths):
            places = ((m, depth + self._steps - order, c) for m, order, c in drift)
            right.append(sum((c * self._product(m, k + 1).item(k) for m, k, c in places if k >= 0), zero))
        self._valid = {monomial: min(valid, self._known(monomial)) for monomial, valid in self._valid.items()}
        values = self._resolvent.solve(zero + self._steps + 1, right)
        for index, value in enumerate(values):
            place = self._known((index,))
            self._row((index,), place + 1)[place] = canonical(value)
        self._steps += 1

    def of(self, monomial: Monomial, length: int) -> np.ndarray:
        limits.require(length, limits.SERIES_ORDER // 2, "Taylor coefficients")
        while monomial and self._known(monomial) < length:
            self._step()
        return self._product(monomial, length)[:length]


class ExactLaurentSeries(_Recurrence):
    def __init__(self, start: SingularStart) -> None:
        super().__init__(start, lowered, object)

    def below(self, terms: Poly, end: int) -> Jet:
        """Return a polynomial's terms of the orders below ``end``."""
        total: dict[int, Scalar] = {}
        for monomial, value in terms.items():
            if (low := self._start.order_of(monomial)) < end:
                poly.add_to(total, {k: value * c for k, c in enumerate(self.of(monomial, end - low), low) if c})
        return total

    def value(self, terms: Poly) -> Scalar:
        """Return the constant term, which is the limit at the start if there is one."""
        return self.below(terms, 1).get(0, self._start.field.zero)

    def pole(self, terms: Poly) -> int:
        """Return the order of a polynomial's pole, or 0."""
        return -min(self.below(terms, 0), default=0)

    def first_term(self, terms: Poly) -> tuple[int, Scalar]:
        """Return the order and the coefficient of the first term of a polynomial that is proven nonzero."""
        ends = count(self._start.lowest_of(terms) + 1)
        return next(min(found.items()) for end in ends if (found := self.below(terms, end)))


class ModularLaurentSeries(_Recurrence):
    """It serves where a ``ModularSeries`` does."""

    def __init__(self, start: SingularStart, point: Point) -> None:
        self.point, self.prime, residues = point, point.prime, Zmod(point.prime)
        super().__init__(start, lambda value: residues(point.residue(value)), np.int64)
        self._monomials: MonomialSeries | None = None

    def _reduced(self, value: Scalar) -> Scalar:
        return value % self.prime

    def variables(self, length: int) -> np.ndarray:
        """Return a row of ``length`` coefficients for each scaled variable."""
        try:
            return np.array([self.of((index,), length) for index in range(self._start.field.size)])
        except ZeroDivisionError:
            raise Unlucky from None

    def centred_of(self, table: TermTable, length: int) -> np.ndarray:
        """Return a row for each polynomial: its constant term, and then the others from the lowest order up."""
        orders = list(map(self._start.order_of, table.monomials))
        poles = -min([0, *orders])
        width = max(length, poles + 1)
        limits.require(width * len(orders), limits.MATRIX_ENTRIES, "matrix entries", "ask about fewer monomials")
        if self._monomials is None or self._monomials.length < width:
            variables = centred(np.vstack([self.variables(width), self.of((), width)]), self.prime)
            self._monomials = MonomialSeries(variables.astype(np.float32), self.prime)
        rows = np.zeros((len(orders), width), dtype=np.float32)
        for row, order, series in zip(rows, orders, self._monomials.of(table.monomials)):
            row[order + poles :] = series[: max(width - order - poles, 0)]
        rows[:, : poles + 1] = np.roll(rows[:, : poles + 1], 1, axis=1)
        return combinations_of(table, list(rows), self.point, length)
