"""The first step from a singular start: the series itself, with a proven bound on its tail."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from sage.all import QQ, RealBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...algebra.laurent import ExactLaurentSeries
from ...algebra.polynomials import Poly
from ...algebra.resolvent import Resolvent
from ...algebra.singular import SingularStart
from ...constants.numbers import Numbers
from ...programs.series import PolynomialField
from ...runtime import limits
from ...runtime.work import checkpoint
from .expansion import Expansion, products_in_step
from .reals import Bound, to_ball
from .segment import Segment
from .stepper import GUARD_BITS, order_for


class Opening:
    """Some polynomials on the complex disc of radius ``length`` around the start, which is at most ``longest``.

    Polynomial i is t^lowest[i] times a function that is within ``errors[i]`` of the series ``heads[i]``.
    Only one with a pole has a ``lowest`` other than 0.
    """

    def __init__(
        self, start: SingularStart, polys: Sequence[Poly], numbers: Numbers, bits: int, longest: Rational
    ) -> None:
        self._bits, self._balls = bits, RealBallField(bits + GUARD_BITS)
        ball_of = cache(partial(to_ball, numbers, bits=bits + GUARD_BITS))
        lowest = [min(start.lowest_of(terms), 0) for terms in polys]
        outputs = list(map(start.in_remainders, polys, lowest))
        field, residue = start.field, [*start.residue, {}]  # the last variable is t
        self._nodes = PolynomialField([*start.regular_part, {(): field.one}], outputs, field.one).converted(ball_of)
        self._residue = [{j: ball_of(c).above_abs() for j, c in row.items()} for row in residue]
        # The tails are bounded only past the largest exponent, in absolute value.
        self._order = order_for(bits) - min(lowest, default=0) + 4 * _spectral_radius(self._residue)
        limits.require(
            products_in_step(self._nodes, self._order), limits.BALL_PRODUCTS, "products of balls in one step"
        )
        at_zero = [self._balls.zero()] * self._nodes.size
        series = self._nodes.series(at_zero, self._order, Resolvent.of(residue, field.base).converted(ball_of))

        self.length = QQ(longest)
        expand = partial(Expansion.of_balls, self._nodes, series, self._order)
        while (errors := self._errors(expand(self._balls(self.length)))) is None:
            self.length /= 2
        exact = ExactLaurentSeries(start)
        self.lowest = [-exact.pole(terms) for terms in polys]
        cancelled = [true - low for true, low in zip(self.lowest, lowest)]
        self.heads = [series[node][count:] for node, count in zip(self._nodes.outputs, cancelled)]
        self.errors = [errors[node] / self.length**count for node, count in zip(self._nodes.outputs, cancelled)]

    def _errors(self, expansion: Expansion) -> dict[int, Bound] | None:
        """Bound the tails of all nodes, if those of the outputs are small.

        The coefficient of order m is (H + J*w)/m. So it is enough that positive bounds r exceed those for H/m by
        |J|*r/m, which also makes m - |J| invertible, with an inverse that has no negative entry.
        """
        checkpoint()
        tiny = self._balls(self.length) ** self._order >> 3 * self._bits
        floor = self._balls.one() >> self._bits
        assumed = [tiny] * self._nodes.size
        for _ in range(len(assumed) + 8):
            errors = expansion.errors(assumed)
            of_poles = (sum(size * assumed[j] for j, size in row.items()) for row in self._residue)
            derived = [
                tiny + tail + self._balls(more) / self._order
                for tail, more in zip(expansion.integrated(errors), of_poles)
            ]
            if all(new <= old for new, old in zip(derived, assumed)):
                outputs = self._nodes.outputs
                is_sharp = all(errors[i] <= (expansion.norms[i] + floor) >> self._bits for i in outputs)
                return errors if is_sharp else None
            assumed = [tail.above_abs() << 1 for tail in derived]
        return None

    def at(self, index: int, t: RealBall | Rational) -> RealBall:
        """Return a polynomial's value at a time on the disc."""
        t, value = self._balls(t), self._balls.zero()
        for coefficient in reversed(self.heads[index]):
            value = value * t + coefficient
        return value.add_error(self.errors[index]) * t ** self.lowest[index]

    def in_floats(self, index: int, times: np.ndarray) -> np.ndarray:
        """Return a polynomial's values at times on the disc, with no proof. It has none at its pole."""
        head = [float((c * self.length**k).mid()) for k, c in enumerate(self.heads[index])]
        factor = np.where(times == 0, np.nan, times) ** self.lowest[index] if self.lowest[index] else 1.0
        return np.asarray(np.polyval(head[::-1], times / float(self.length)) * factor)

    def bound(self, index: int) -> Bound:
        """Bound the size on the disc of a polynomial that has no pole."""
        sizes = (c.above_abs() * self.length**k for k, c in enumerate(self.heads[index]))
        return sum(sizes, self.errors[index]).above_abs()

    def segment(self, count: int, direction: int) -> Segment:
        """Return the first polynomials, which have no pole, as functions of the time elapsed in a direction."""
        heads = [[c * direction**k for k, c in enumerate(head)] for head in self.heads[:count]]
        return Segment(QQ(0), self.length, heads, self.errors[:count], self._balls.precision())


def _spectral_radius(sizes: Sequence[dict[int, Bound]]) -> int:
    """Estimate the largest eigenvalue of a matrix with no negative entry."""
    floats = np.array([[float(row[j].mid()) if j in row else 0.0 for j in range(len(sizes))] for row in sizes])
    return int(np.abs(np.linalg.eigvals(floats)).max()) + 1
