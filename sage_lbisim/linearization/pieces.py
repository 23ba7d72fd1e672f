"""Cut a horizon into pieces, each as long as its linear system is proven to stay within a tolerance."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from sage.all import QQ
from sage.rings.rational import Rational

from ..algebra.field import positions
from ..algebra.polynomials import Monomial
from ..formulas.listings import plural
from ..numerics.balls.reals import Bound, dyadic, float_above, largest, stopwatch_of
from ..numerics.balls.segment import Segment
from ..numerics.balls.stepper import directed
from ..numerics.pace import Pace
from ..runtime import limits
from ..runtime.kinds import Plain
from ..runtime.work import report
from .arnoldi import Projection
from .error_bounds import BOUNDS, Difference, Rounding, with_slopes
from .linear_solution import LinearFlow
from .observables import Observables
from .restarts import Restarts

_PATIENCE = 256
_INTERVALS_PER_PIECE = 3
_MOST_CELLS = 32
"""Of a linear system, in one Taylor step of the solution."""
_BITS = 64
_REFINEMENTS = 5


class Stretch(NamedTuple):
    """A linear system from ``start`` to ``end`` of elapsed time, and a bound on each observable's error there."""

    start: Rational
    end: Rational
    projection: Projection
    errors: list[float]

    def packed(self) -> Plain:
        arrays = (np.asarray(floats, dtype="<f8").tobytes() for floats in (*self.projection, self.errors))
        return [str(self.start), str(self.end), *arrays]

    @staticmethod
    def unpacked(data: Plain, monomials: int) -> Stretch:
        matrix, basis, start, errors = (np.frombuffer(floats, dtype="<f8") for floats in data[2:])
        projection = Projection(matrix.reshape(len(start), len(start)), basis.reshape(monomials, len(start)), start)
        return Stretch(QQ(data[0]), QQ(data[1]), projection, errors.tolist())


class _StiffProjection(Exception):
    """A linear system has rates far beyond any in the solution."""


def cut(
    observables: Observables, order: int, horizon: Rational, tolerance: float
) -> tuple[list[Monomial], list[Stretch]]:
    """Return the monomials that the bases go with, and linear systems that keep a tolerance up to the horizon."""
    field, numbers = directed(observables.field, horizon.sign()), observables.form.coordinates.numbers
    # Monomials of vastly different sizes, as in units of moles, make the paper's projection stiff.
    with suppress(_StiffProjection):
        restarts = Restarts(field, observables.folded, order, numbers, may_expand=True)
        return restarts.monomials, _Cutter(observables, restarts, horizon, tolerance).stretches()
    restarts = Restarts(field, observables.folded, order, numbers, may_expand=False)
    return restarts.monomials, _Cutter(observables, restarts, horizon, tolerance).stretches()


class _Cutter:
    """Walks along the solution once, in the direction of the ``horizon``, in which times count as positive."""

    def __init__(self, observables: Observables, restarts: Restarts, horizon: Rational, tolerance: float) -> None:
        self._observables, self._tolerance, self._end = observables, tolerance, abs(horizon)
        self._numbers, self._count = observables.form.coordinates.numbers, len(observables.given)
        self._restarts, self._position = restarts, positions(restarts.monomials)

        # Of the tolerance, a quarter is left to the rounding of floats, and little to that of balls.
        self._budget, self._noise = BOUNDS(tolerance) * 3 / 4, BOUNDS(tolerance) / 256
        self._rounding = Rounding(self._count, stopwatch_of(observables.form))
        variables = [observables.unfolded(observables.field.variable(index)) for index in restarts.variables]
        self._trajectory = with_slopes(observables, observables.given, horizon.sign(), variables)
        self._segments = self._trajectory.segments(self._end, max(_BITS, 3 * restarts.terms), self._is_sharp)
        self._intervals = Pace(self._end, _INTERVALS_PER_PIECE * _PATIENCE)
        self._take(next(self._segments))

    def stretches(self) -> list[Stretch]:
        found: list[tuple[Rational, Rational, Projection, list[Bound]]] = []
        time = length = QQ(0)
        pace = Pace(self._end, _PATIENCE)
        while time < self._end:
            segment = self._segment_at(time)
            unit = max(segment.end - segment.start, length)
            projection = self._project(time, unit)
            length, errors = self._follow(projection, time, unit)
            if not length > time >> 40:
                raise self._unmet(time, "no linear system of this order is proven to stay within it")
            found.append((time, time + length, projection, errors))
            time += length
            report(
                stage=f"{float(time / self._end):.0%} of the way, {plural(len(found), 'piece')}",
                proven=f"an error of at most {self._tolerance:g} up to {self._trajectory.shown(time)}",
            )
            needed, advice = pace.steps_needed(time), self._advice(time)
            limits.require(needed, limits.PIECES, "pieces, at the pace so far", advice)
            limits.require(needed * projection.basis.size, limits.MATRIX_ENTRIES, "entries in all bases", advice)
        return [
            Stretch(start, end, projection, list(map(float_above, self._rounding.added_to(errors))))
            for start, end, projection, errors in found
        ]

    def _advice(self, time: Rational) -> str:
        return (
            f"the tolerance is met up to {self._trajectory.shown(time)}, and the problem may be stiff or near a pole: "
            "raise the order or the tolerance, shorten the horizon, or use simulate(), which proves nothing"
        )

    def _unmet(self, time: Rational, cause: str) -> ValueError:
        return ValueError(
            f"the tolerance {self._tolerance:g} cannot be met by {self._trajectory.shown(time)}: {cause}; "
            "raise the tolerance, or shorten the horizon if the solution grows or has a pole"
        )

    def _is_sharp(self, segment: Segment) -> bool:
        """Return whether a segment's errors are small beside the tolerance, or beside what floats can tell."""
        return all(
            error <= self._noise or error << 64 <= segment.size(index)
            for index, error in enumerate(segment.errors[: self._count])
        )

    def _take(self, segment: Segment) -> None:
        """Go on to a segment, if floats can tell its values to within the tolerance."""
        self._segment = segment
        self._rounding.include(segment)
        worst = largest(self._rounding.added_to([self._budget] * self._count))
        if not float_above(worst) < 0.999 * self._tolerance:
            least = 4 * float_above(worst - self._budget)
            raise self._unmet(segment.end, f"floats round too much there for any below {least:.1e}")

    def _segment_at(self, time: Rational) -> Segment:
        while self._segment.end <= time:
            self._take(next(self._segments))
        return self._segment

    def _project(self, time: Rational, unit: Rational) -> Projection:
        segment, terms = self._segment_at(time), self._restarts.terms
        powers = [BOUNDS(unit) ** power for power in range(terms)]
        polynomials = (segment.around(index, time, terms) for index in range(2 * self._count, len(segment.heads)))
        series = [[float((p[k].real() * power).mid()) for k, power in enumerate(powers)] for p in polynomials]
        return self._restarts.at(series, float(unit))

    def _follow(self, projection: Projection, start: Rational, unit: Rational) -> tuple[Rational, list[Bound]]:
        """Return for how long a linear system is proven to stay within the budget, and its errors meanwhile."""
        flow = LinearFlow(projection, self._position, self._observables.each(), self._numbers, longest=16 * unit)
        if self._restarts.is_expanded and self._is_stiff(flow):
            raise _StiffProjection
        time, errors = start, [BOUNDS.zero()] * self._count
        while time < self._end:
            segment, cell = self._segment_at(time), flow.cell(time - start, self._noise).delayed(start)
            majorants = [Difference.of(segment, cell, index, time).majorant() for index in range(self._count)]
            length = whole = min(segment.end, cell.end) - time
            for majorant in majorants:
                length = self._longest(majorant, length)
            if not length:
                break
            errors = [largest([known, majorant.at(length)]) for known, majorant in zip(errors, majorants)]
            time += length
            # A system that has decayed to 0 may stay within the budget, while the solution's steps outgrow its cells.
            if length < whole or self._is_stiff(flow):
                break
            needed, limit = self._intervals.steps_needed(time), _INTERVALS_PER_PIECE * limits.PIECES
            limits.require(needed, limit, "intervals to bound the error on, at the pace so far", self._advice(time))
        return time - start, errors

    def _is_stiff(self, flow: LinearFlow) -> bool:
        return bool(_MOST_CELLS * flow.cell_length < self._segment.end - self._segment.start)

    def _longest(self, majorant: Difference, length: Rational) -> Rational:
        """Return nearly the greatest length, up to the given one, on which a majorant is within the budget."""

        def fits(trial: Rational) -> bool:
            return bool(majorant.at(trial) <= self._budget)

        if fits(length):
            return length
        if not fits(length >> 256):
            return QQ(0)
        too_long, length = length, dyadic(length / 2, 2)
        while not fits(length):
            too_long, length = length, length / 2
        for _ in range(_REFINEMENTS):
            middle = dyadic((length + too_long) / 2)
            length, too_long = (middle, too_long) if fits(middle) else (length, middle)
        return length
