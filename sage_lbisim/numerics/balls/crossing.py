"""One proven step across a removable point, where an added variable has a pole and the solution has none.

Without the pivot's functions, the other variables obey equations that are analytic there. A crude bound on those shows
that the solution is analytic on a disc far larger than the step, and Cauchy's estimates then bound the step's errors.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import count
from math import prod

from sage.all import QQ, RealBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...algebra.polynomials import Monomial, Poly
from ...constants.intervals import enclose
from ...formulas.tree import Expression
from ...polynomialization.form import PolynomialForm
from ...polynomialization.removable import Expansion, Pivot, pivots
from ...programs.series import PolynomialField
from .opening import Opening
from .reals import Bound, dyadic, largest, to_ball
from .segment import Segment
from .stepper import GUARD_BITS, directed

_RATIO_BITS = 6
"""The disc is 2 to this power times as wide as the step."""
_NEAR = 16


def crossings(form: PolynomialForm, outputs: Sequence[Poly], direction: int) -> list[Crossing]:
    """Return the points that may be removable."""
    return [
        Crossing(form, pivot, value, outputs, direction)
        for pivot in pivots(form)
        for value in pivot.zeros_of_divisors()
    ]


class Crossing:
    def __init__(
        self, form: PolynomialForm, pivot: Pivot, value: Expression, outputs: Sequence[Poly], direction: int
    ) -> None:
        self._pivot, self._value, self._outputs = pivot, value, outputs
        self._field, self._numbers = directed(form.field, direction), form.coordinates.numbers
        self._states = [index for index in range(form.field.size) if index not in pivot.functions]
        self._opening = cache(self._open)

    @cached_property
    def _expansion(self) -> Expansion | None:
        """That of the states' drifts, and then of the outputs."""
        return self._pivot.expanded(self._value, [*(self._field.drifts[i] for i in self._states), *self._outputs])

    def _open(self, expansion_bits: int) -> Opening:
        assert self._expansion is not None
        start, numbers, functions, splits = self._expansion
        polys = [*functions.values(), *(part for split in splits for part in split.values())]
        return Opening(start, polys, numbers, expansion_bits, QQ(1))

    def is_ahead(self, before: Sequence[RealBall], state: Sequence[RealBall]) -> bool:
        """Return whether the point is removable, and a few more steps like the last would reach it."""
        now = state[self._pivot.index]
        gap = now.parent()(enclose(self._value, now.parent().precision(), {})) - now
        return bool(0 < gap / (now - before[self._pivot.index]) < _NEAR and self._expansion)

    def step(
        self, state: Sequence[RealBall], time: Rational, end: Rational, bits: int
    ) -> tuple[Segment, list[RealBall]] | None:
        """Return a segment across a point that is ahead, and the state at its end, if it is near enough."""
        # The series is taken close to a pole, which costs up to as many bits again.
        balls, pivot = RealBallField(2 * bits + GUARD_BITS), self._pivot.index
        value = balls(enclose(self._value, balls.precision(), {}))
        gap = value - balls(state[pivot].squash())
        opening = self._opening(2 * bits)
        if not abs(gap) << _RATIO_BITS + 3 < opening.length:
            return None
        centre = [balls(ball.squash()) for ball in state]
        self._put_functions(centre, opening, value)
        nodes = PolynomialField(self._field.drifts, self._outputs, self._field.one)
        nodes = nodes.converted(cache(partial(to_ball, self._numbers, bits=balls.precision())))
        if not (ahead := 2 * gap / nodes.series(centre, 2)[pivot][1]) > 0:
            return None
        length = dyadic(ahead.mid())
        sizes = self._sizes(opening)
        radii = self._radii(sizes, centre, balls(length << _RATIO_BITS), gap)
        if radii is None or not abs(gap) + 2 * radii[pivot] < opening.length:
            return None

        # Schwarz's lemma, in the start: it is this share of the way from the centre to the edge of its polydisc.
        share = largest(state[i].rad_as_ball() / radius for i, radius in radii.items())
        order = bits // _RATIO_BITS + 4
        relative = 2 * share + (balls(2) >> _RATIO_BITS * order)
        series, length = nodes.series(centre, order), min(length, end - time)
        of_outputs = [relative * _bound(size, centre, radii) for size in sizes[len(self._states) :]]
        heads = [series[node] for node in (*nodes.outputs, *self._states)]
        errors = [*of_outputs, *(state[i].rad_as_ball() + relative * radii[i] for i in self._states)]
        segment = Segment(time, time + length, heads, errors, balls.precision())
        for place, index in enumerate(self._states, len(of_outputs)):
            centre[index] = segment.at(place, segment.end)
        self._put_functions(centre, opening, value)
        return (segment, centre) if share < 1 and (segment.end == end or all(x.is_finite() for x in centre)) else None

    def _put_functions(self, state: list[RealBall], opening: Opening, value: RealBall) -> None:
        offset = state[self._pivot.index] - value
        for place, index in enumerate(self._pivot.functions, 1):
            state[index] = opening.at(place, offset)

    def _sizes(self, opening: Opening) -> list[dict[Monomial, Bound]]:
        """Bound the functions of the pivot in each drift and each output, on the disc of the opening."""
        assert self._expansion is not None
        places = count(len(self._expansion.functions))
        return [{monomial: opening.bound(next(places)) for monomial in split} for split in self._expansion.polys]

    def _radii(
        self, sizes: Sequence[Mapping[Monomial, Bound]], centre: Sequence[RealBall], duration: RealBall, gap: RealBall
    ) -> dict[int, Bound] | None:
        """Return radii such that, from a start within them, no state moves further than that in this complex time."""
        floors = {i: (abs(centre[i]) + duration).above_abs() >> 10 for i in self._states}
        radii = floors = floors | {self._pivot.index: gap.above_abs()}
        for _ in range(len(radii) + 4):
            moves = {i: duration * _bound(size, centre, radii) for i, size in zip(self._states, sizes)}
            if all(moves[i] < radius for i, radius in radii.items()):
                return radii
            radii = {i: (floors[i] + 3 * move / 2).above_abs() for i, move in moves.items()}
        return None


def _bound(sizes: Mapping[Monomial, Bound], centre: Sequence[RealBall], radii: Mapping[int, Bound]) -> Bound:
    """Bound a polynomial where each state is within twice its radius of the centre."""
    terms = (prod((abs(centre[i]) + 2 * radii[i] for i in monomial), start=size) for monomial, size in sizes.items())
    return sum(terms, centre[0].parent().zero()).above_abs()
