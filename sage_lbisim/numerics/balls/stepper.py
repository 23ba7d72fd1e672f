"""Proven Taylor steps at one working precision."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from sage.all import QQ, RealBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...algebra import polynomials as poly
from ...algebra.field import SparseField
from ...constants.numbers import Numbers
from ...formulas.tree import ZERO
from ...programs.series import PolynomialField
from ...runtime.kinds import Scalar
from ...runtime.work import checkpoint
from .deviation import LARGEST_RATE, MOST_TERMS, Ellipsoid, Jacobian, Transport, Tube, in_units, times_power, transport
from .expander import Expander
from .expansion import Expansion
from .reals import Bound, dyadic, exponent, to_ball
from .segment import Segment

GUARD_BITS = 32
_SLOPE_BITS = 36
"""The digits of the Jacobian matrix that are worth having."""
_WIDENINGS = 5


class LostPrecision(Exception):
    """The deviation has grown too large to be bounded."""


class _Verdict(NamedTuple):
    """The ``factor`` to change the length of a step by, and the ``segment`` if the step was taken."""

    factor: float
    segment: Segment | None = None


def directed(field: SparseField, direction: int) -> SparseField:
    """Return the field whose solution runs forwards, or with ``direction`` -1 backwards."""
    return field if direction > 0 else SparseField(field.base, (poly.scale(drift, -1) for drift in field.drifts))


def order_for(bits: int) -> int:
    """Return the order at which steps, of about a sixth of the radius of convergence, cost least.

    A step also has a cost of its own, which favours some more terms.
    """
    return 2 * bits // 5 + 12


class Stepper:
    """Follows a solution from a ``start`` at a ``time``, with a relative error of about 2^-``bits`` in each step.

    The solution at ``time`` is the exact point ``_centre`` plus a vector in the ellipsoid ``_deviation``.
    """

    def __init__(
        self,
        field: SparseField,
        start: Sequence[Scalar | RealBall],
        nodes: PolynomialField,
        numbers: Numbers,
        bits: int,
        time: Rational = ZERO,
    ) -> None:
        self._bits, self._balls = bits, RealBallField(bits + GUARD_BITS)
        ball_of = cache(partial(to_ball, numbers, bits=bits + GUARD_BITS))
        self._order, self._zero = order_for(bits), self._balls.zero()
        self._jacobian = Jacobian(field, ball_of)
        self._variables, self._outputs = range(field.size), nodes.outputs
        first = [self._balls(value) + self._zero if isinstance(value, RealBall) else ball_of(value) for value in start]
        self.time, self._length, self._best_length = time, QQ(0), QQ(0)
        self._centre = [ball.squash() for ball in first]
        self._deviation = Ellipsoid.around([ball.rad_as_ball() for ball in first])
        # What rises from 0 as t^200 has no size yet that an error could be relative to.
        self._floor = min([self._balls.one(), *(ball.above_abs() for ball in first if ball.is_nonzero())])
        self._expander = Expander(nodes, numbers, self._order, self._balls)
        self._expander.move_to(self._centre, {})
        self._rising = self._expander.near_zero([*self._variables, *self._outputs])

    def state(self) -> list[RealBall]:
        """Return balls that hold the solution at ``time``."""
        radii = zip(self._deviation.radii().tolist(), self._deviation.units.tolist())
        return [centre.add_error(self._balls(size) << unit) for centre, (size, unit) in zip(self._centre, radii)]

    def step(self, end: Rational, shortest: Rational) -> Segment | None:
        """Take a step towards ``end``, or return ``None`` if it would have to be shorter than ``shortest``."""
        self._length = self._length or end
        while self._length >= shortest:
            checkpoint()
            length = min(self._length, end - self.time)
            # A last step may be far shorter than the others, and its later coefficients too small for integers.
            expand = self._expander.quickest if 4 * length > self._length else self._expander.in_balls
            verdict = self._try(expand(length), length)
            self._length = dyadic(length * dyadic(verdict.factor))
            if verdict.segment:
                before, self._best_length = self._best_length, self._length
                if self._length < before:  # steps that shrink are likely to go on shrinking
                    self._length = dyadic(self._length * max(self._length / before, QQ((1, 2))))
                return verdict.segment
        return None

    def _try(self, expansion: Expansion, length: Rational) -> _Verdict:
        ends = {node: expansion.heads[node].end for node in (*self._variables, *self._outputs)}
        tails, excess_bits = self._tails(expansion, ends)
        factor = 0.92 * 2.0 ** min(max(-excess_bits / self._order, -8), 2)
        if tails is None:
            return _Verdict(min(factor, 0.9))

        local_errors = [tails[i] + ends[i].rad_as_ball() for i in self._variables]
        sizes = [(expansion.norms[i] + local_errors[i]) or self._floor for i in self._variables]
        units = [exponent(local_errors[i] + (sizes[i] >> self._bits)) for i in self._variables]
        deviation = self._deviation.rescaled(np.array(units, dtype=np.int64))
        tube = self._tube(expansion, local_errors, sizes)
        with np.errstate(all="ignore"):
            rate, moved = self._transport(tube, self._balls(length), deviation)
        factor = min(factor, max(0.8 * LARGEST_RATE / max(rate, 1), 2.0**-8))
        if moved is None:
            return _Verdict(factor)

        reach = [self._balls(size) << unit for size, unit in zip(moved.reach.tolist(), deviation.units.tolist())]
        errors = expansion.errors([tail + far for tail, far in zip(tails, reach)])
        heads, output_errors = zip(*((expansion.heads[node].in_time(), errors[node]) for node in self._outputs))
        segment = Segment(self.time, self.time + length, heads, output_errors, self._balls.precision())
        box = moved.slip + in_units(local_errors, deviation.units)
        self._deviation = deviation.moved(moved.matrix, box, self._jacobian.rounding)
        self._centre, self.time = [ends[i].squash() for i in self._variables], segment.end
        self._expander.move_to(self._centre, expansion.norms)
        self._rising = {
            node for node in self._rising if not abs(ends[node]) + errors[node] < expansion.heads[node].size_at_start()
        }
        return _Verdict(factor, segment)

    def _tails(self, expansion: Expansion, ends: dict[int, RealBall]) -> tuple[list[Bound] | None, float]:
        """Bound the norms of the variables' tails, if they are small enough. Say by how many bits they are too large.

        If tails of norms up to some bounds give, through the equations, tails within those same bounds,
        then the bounds hold, by induction on the coefficients.
        """
        allowed = {node: self._allowed(node, expansion.norms[node], end) for node, end in ends.items()}
        assumed = [self._zero for _ in self._variables]
        for _ in range(len(assumed) + 8):
            errors = expansion.errors(assumed)
            derived = expansion.integrated(errors)
            errors.update(enumerate(derived))
            worst = sum((errors[node] / size for node, size in allowed.items()), self._zero)
            excess_bits = exponent(worst) if worst else -np.inf
            if excess_bits > 0:
                return None, excess_bits
            if all(new <= old for new, old in zip(derived, assumed)):
                return derived, excess_bits
            assumed = [tail << 1 for tail in derived]
        return None, self._order

    def _allowed(self, node: int, norm: Bound, end: RealBall) -> RealBall:
        """Return the tail that is worth having: small beside the node, but not beside its rounding."""
        size = norm + self._floor if node in self._rising or not norm else norm
        return ((size >> self._bits) + (end.rad_as_ball() << GUARD_BITS // 2)).squash()

    def _tube(self, expansion: Expansion, local_errors: list[Bound], sizes: list[Bound]) -> Tube:
        """Enclose the solution from the centre in floats, with the few terms that matter to the Jacobian matrix."""
        heads = [expansion.heads[i] for i in self._variables]
        count = min(max([2, *(head.terms_that_matter(_SLOPE_BITS) for head in heads)]), self._order - 1, MOST_TERMS)
        exponents = list(map(exponent, sizes))
        floats = [head.in_floats(count, unit) for head, unit in zip(heads, exponents)]
        dropped = [head.norm_from(count) + error for head, error in zip(heads, local_errors)]
        powers = np.array(exponents, dtype=np.int64)
        return Tube(np.array(floats).reshape(-1, count), in_units(dropped, powers) + 2.0**-51, powers)

    def _transport(self, tube: Tube, length: RealBall, deviation: Ellipsoid) -> tuple[float, Transport | None]:
        """Return the rate of growth on a step, and how the deviation moves unless the step is too long for that rate.

        Suppose that the solution stays within some width of the one from the centre. If the Jacobian
        matrix on that wider tube keeps it strictly inside, it never leaves.
        """
        units, radii = deviation.units, deviation.radii()
        width = np.full(len(units), 256.0)
        for _ in range(_WIDENINGS):
            wider = tube._replace(radii=(tube.radii + times_power(width, units - tube.exponents)) * 1.001)
            slopes = self._jacobian.on(wider, length, units)
            if (rate := slopes.rate()) > LARGEST_RATE:
                if self._jacobian.on(tube, length, units).rate() > LARGEST_RATE / 2:
                    return rate, None
                break
            moved = transport(slopes, rate, radii, self._jacobian.rounding)
            if moved is None:
                return 2 * LARGEST_RATE, None
            if (moved.reach < width).all():
                return rate, moved
            width = np.maximum(width, 8 * moved.reach)
        raise LostPrecision
