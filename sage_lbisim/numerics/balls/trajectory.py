"""Polynomials along a solution, as proven segments. The precision rises as it must, and a hopeless run is refused."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence

from sage.all import QQ
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...algebra.polynomials import Poly
from ...formulas.tree import ZERO
from ...invariants.singular_solution import SingularSolution
from ...invariants.solution import Solution
from ...programs.series import PolynomialField
from ...runtime import limits
from ...runtime.kinds import Scalar
from ...runtime.work import report
from ..pace import Pace
from .crossing import Crossing
from .expansion import products_in_step
from .opening import Opening
from .reals import Stopwatch, to_ball
from .segment import Segment
from .stepper import LostPrecision, Stepper, directed, order_for

_PATIENCE = 2_000_000
"""Products of balls, about a second, before a run is judged by its pace."""


class Trajectory:
    """The ``outputs`` as functions of the time elapsed since the start, in one ``direction``.

    All variables are followed, whatever the outputs need. Where an added variable stops meaning its
    formula, as at the kink of abs(x), some other one has a pole, which ends the run.
    Only the ``crossings`` may be passed. An output with a pole at a singular start is followed from ``near`` on.
    """

    def __init__(
        self,
        solution: Solution,
        outputs: Sequence[Poly],
        stopwatch: Stopwatch,
        direction: int,
        crossings: Sequence[Crossing] = (),
        near: Rational = ZERO,
    ) -> None:
        self._solution, self._outputs, self._crossings, self._near = solution, outputs, crossings, near
        merged = solution.merged
        advice = "reduce the problem first, or use simulate(), which proves nothing"
        limits.require(merged.field.size, limits.BALL_VARIABLES, "variables for proven values", advice)
        self._field, self._start = directed(merged.field, direction), [solution.initial[i] for i in merged.kept]
        self._nodes = PolynomialField(self._field.drifts, list(map(merged.substitution(), outputs)), self._field.one)
        self._stopwatch, self._direction = stopwatch, direction
        self.bits = self.work = 0
        """The precision of the latest run, and the products of balls in it."""

    def shown(self, elapsed: Rational) -> str:
        return self._stopwatch.shown(self._direction * elapsed)

    def segments(self, end: Rational, bits: int, is_sharp: Callable[[Segment], bool] = bool) -> Iterator[Segment]:
        """Yield segments that cover [0, ``end``]. Each ends later than the one before, and starts no later than that.

        The precision starts at ``bits``, and rises until each segment ``is_sharp``.
        """
        reached = QQ(0)
        while reached < end:
            try:
                for segment in self._run(end, bits):
                    if segment.end > reached:
                        if not is_sharp(segment):
                            raise LostPrecision
                        reached = segment.end
                        yield segment
            except LostPrecision:
                # Bits are lost at a steady rate in chaos, and all at once before a pole.
                bits = int(bits * min(end / max(reached, end / 8) + QQ((1, 2)), 3))

    def _run(self, end: Rational, bits: int) -> Iterator[Segment]:
        limits.require(bits, limits.BALL_BITS, "bits of working precision", "ask for fewer bits or an earlier time")
        cost = self._cost_of_step(bits)
        limits.require(cost, limits.BALL_PRODUCTS, "products of balls in one step", "ask for fewer bits")
        pace = Pace(end, _PATIENCE // cost)
        self.bits, self.work = bits, 0
        stepper = yield from self._begin(end, bits)
        state, ahead = self._whole_state(stepper), list[Crossing]()
        while stepper.time < end:
            if crossed := next(filter(None, (point.step(state, stepper.time, end, bits) for point in ahead)), None):
                yield crossed[0]
                if crossed[0].end == end:
                    return
                stepper = self._stepper([crossed[1][i] for i in self._solution.merged.kept], bits, crossed[0].end)
                state, pace = crossed[1], Pace(end, _PATIENCE // cost, stepper.time)
            segment = stepper.step(end, _shortest_step(stepper.time, end))
            if segment is None:
                raise ValueError(
                    f"the solution is proven to exist up to {self.shown(stepper.time)}, and no step further can "
                    "be proven, as at a pole or another point where a term is not analytic"
                )
            self.work += cost
            report(stage=f"{float(segment.end / end):.0%} of the way, at {bits} bits")
            yield segment
            before, state = state, self._whole_state(stepper)
            if ahead := [point for point in self._crossings if point.is_ahead(before, state)]:
                continue  # these steps are short only for a while
            advice = (
                f"the solution is proven up to {self.shown(segment.end)}, and is stiff, near a pole, or asked for "
                "too far ahead: ask for an earlier time, or use simulate(), which proves nothing"
            )
            steps = pace.steps_needed(segment.end)
            limits.require(
                steps, limits.BALL_PRODUCTS // cost, f"Taylor steps at {bits} bits, at the pace so far", advice
            )

    def _stepper(self, start: Sequence[Scalar | RealBall], bits: int, time: Rational) -> Stepper:
        return Stepper(self._field, start, self._nodes, self._stopwatch.numbers, bits, time)

    def _begin(self, end: Rational, bits: int) -> Generator[Segment, None, Stepper]:
        """Yield the segment that leaves a singular start, and return a stepper to go on with."""
        solution = self._solution
        if not isinstance(solution, SingularSolution):
            return self._stepper(self._start, bits, ZERO)
        has_pole = any(map(solution.exact.pole, self._outputs))
        if has_pole and self._near <= 0:
            raise ValueError("this has a pole at the start")
        count, variables = len(self._outputs), map(self._field.variable, range(self._field.size))
        longest = min(QQ(1), self._near / 2 if has_pole else end)
        opening = Opening(solution.start, [*self._outputs, *variables], self._stopwatch.numbers, bits, longest)
        self.work += self._cost_of_step(bits)
        if not has_pole:
            yield opening.segment(count, self._direction)
        state = [opening.at(count + i, self._direction * opening.length) for i in range(self._field.size)]
        return self._stepper(state, bits, opening.length)

    def _whole_state(self, stepper: Stepper) -> list[RealBall]:
        """Return balls for all variables, merged or not, if a crossing may need them."""
        if not self._crossings:
            return []
        state, numbers, zero = stepper.state(), self._stopwatch.numbers, self._field.zero
        return [
            state[monomial[0]]
            if (monomial := next(iter(image), ()))
            else to_ball(numbers, image.get((), zero), 2 * self.bits)
            for image in self._solution.merged.images
        ]

    def _cost_of_step(self, bits: int) -> int:
        """Return the work of a step, in products of balls of few bits."""
        in_floats = 1500 + self._field.size**3 // 20
        return int(products_in_step(self._nodes, order_for(bits)) * (1 + (bits / 1500) ** 1.5)) + in_floats


def _shortest_step(time: Rational, end: Rational) -> Rational:
    """Return the length below which steps are taken to close in on a pole.

    They are then tiny beside both the way behind and the way ahead, or beside all digits of ``end``.
    """
    if not time:
        return min(end, QQ(1)) >> 4096
    return max(min(time, end - time) >> 50, time >> 64 + end.denominator().nbits())
