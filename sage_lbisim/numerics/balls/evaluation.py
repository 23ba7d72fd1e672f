"""The value of a polynomial at a time, to a given precision."""

from __future__ import annotations

from functools import cache, partial, reduce

import numpy as np
from sage.all import RealBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...algebra.polynomials import Poly
from ...invariants.singular_solution import SingularSolution
from ...invariants.solution import Solution
from ...polynomialization.form import PolynomialForm
from ...runtime.kinds import Real
from ...runtime.work import report
from .crossing import crossings
from .reals import DOUBLE_BITS, Bound, Stopwatch, is_ball, is_float, largest, stopwatch_of, to_ball
from .segment import Segment
from .trajectory import Trajectory

_SPARE_BITS = 24
_SCOUTED_FROM = 300
_WORK_ON_ZERO = 500_000
_BITS_ON_ZERO = 4096


def value_at(form: PolynomialForm, solution: Solution, terms: Poly, t: Real, precision: int) -> RealBall:
    """Return a ball that holds the value, or all values if ``t`` is a ball."""
    with_binary = precision <= DOUBLE_BITS
    time_is_wide = is_ball(t) or (is_float(t) and with_binary)
    stopwatch = stopwatch_of(form)
    evaluation = _Evaluation(form, solution, terms, stopwatch)
    if precision >= _SCOUTED_FROM:  # a pole is found far sooner with few bits
        evaluation.on(*stopwatch.elapsed(t, 2 * DOUBLE_BITS, with_binary), DOUBLE_BITS)
    bits = max(precision, 24) + _SPARE_BITS
    while True:
        ball, noise = evaluation.on(*stopwatch.elapsed(t, bits + _SPARE_BITS, with_binary), bits)
        rounded = RealBallField(precision)(ball) + RealBallField(precision).zero()
        report(proven=f"the value lies in {rounded}")
        if ball.accuracy() > precision or (time_is_wide and 16 * noise <= ball.rad_as_ball() - noise):
            return rounded
        if not ball.contains_zero():
            bits = evaluation.bits + max(precision - ball.accuracy(), 0) + _SPARE_BITS // 2
            continue
        # No precision tells an exact 0 from a tiny value, so the search ends when it gets dear.
        is_dear = evaluation.work > _WORK_ON_ZERO or evaluation.bits > _BITS_ON_ZERO
        if is_dear and evaluation.bits >= 2 * (precision + _SPARE_BITS):
            return rounded
        bits = 2 * evaluation.bits


def distances(
    solution: Solution,
    polys: list[Poly],
    stopwatch: Stopwatch,
    times: list[Rational],
    guesses: np.ndarray,
    scale: float,
) -> np.ndarray:
    """Return how far guesses are from the values, to well within ``scale``. The elapsed times have one sign."""
    waiting = sorted(range(len(times)), key=lambda row: -abs(times[row]))
    furthest, balls, result = times[waiting[0]], RealBallField(), np.zeros_like(guesses)

    def is_sharp(segment: Segment) -> bool:
        return all(error << 16 <= balls(scale) for error in segment.errors)

    for segment in Trajectory(solution, polys, stopwatch, furthest.sign()).segments(abs(furthest), 80, is_sharp):
        while waiting and abs(times[waiting[-1]]) <= segment.end:
            row = waiting.pop()
            for index, guess in enumerate(guesses[row].tolist()):
                true = segment.at(index, abs(times[row]))
                result[row, index] = abs(float((true - true.parent()(guess)).mid()))
    return result


class _Evaluation:
    """Encloses a polynomial along a solution. ``bits`` and ``work`` are what the latest enclosure took."""

    def __init__(self, form: PolynomialForm, solution: Solution, terms: Poly, stopwatch: Stopwatch) -> None:
        self._crossings = cache(partial(crossings, form, [terms]))
        self._solution, self._terms, self._stopwatch = solution, terms, stopwatch
        self.bits = self.work = 0

    def on(self, low: Rational, high: Rational, bits: int) -> tuple[RealBall, Bound]:
        """Return a ball for an interval of elapsed time, and the part of its radius that more bits would remove."""
        self.bits, self.work = bits, 0
        if low == high == 0:
            if isinstance(self._solution, SingularSolution) and self._solution.exact.pole(self._terms):
                raise ValueError("this has a pole at the start")
            ball = to_ball(self._stopwatch.numbers, self._solution.value(self._terms), bits)
            return ball, ball.rad_as_ball()
        balls, noises = [], []
        for direction, near, far in ((1, low, high), (-1, -high, -low)):
            if far <= 0:
                continue
            trajectory = Trajectory(
                self._solution, [self._terms], self._stopwatch, direction, self._crossings(direction), near
            )
            for segment in trajectory.segments(far, bits):
                if segment.end >= near:
                    balls.append(segment.between(0, max(near, segment.start), segment.end))
                    noises.append(segment.at(0, segment.end).rad_as_ball())
            self.bits, self.work = max(self.bits, trajectory.bits), self.work + trajectory.work
        return reduce(RealBall.union, map(RealBallField(self.bits), balls)), largest(noises)
