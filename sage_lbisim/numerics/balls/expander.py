"""Expand the solution on each step: in integers where they are as sharp as balls, and otherwise in balls."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from operator import mul

from gmpy2 import mpz
from sage.rings.integer import Integer
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...constants.numbers import Numbers
from ...programs.series import PolynomialField, Series
from ...runtime.kinds import Field
from .expansion import Expansion, Head, powers_of
from .fixed_point import FixedPointField, FixedSeries
from .reals import Bound, exponent, to_ball

_SPARE_DIGITS = 32
"""For rounding to grow within a step, and for a node to be smaller than on the step before."""
_STEPS_PER_MISS = 8
"""Integers that were not sharp are work thrown away. It is risked on one step in so many."""
_FLOAT_BITS = 200
"""Far more than a float keeps."""


class _FixedHead(Head):
    """``inverse_powers`` gives those of the step's length."""

    def __init__(self, series: FixedSeries, balls: Field, inverse_powers: Callable[[], Sequence[RealBall]]) -> None:
        self._series, self._balls, self._inverse_powers = series, balls, inverse_powers
        coefficients, error = series.coefficients, series.error
        end = self._ball(sum(coefficients)).add_error(self._ball(len(coefficients) * error)) << series.unit
        super().__init__([abs(coefficient) + error for coefficient in coefficients], series.unit, end)

    def _ball(self, size: mpz) -> RealBall:
        return RealBall(self._balls, Integer(size))

    def in_floats(self, count: int, unit: int) -> list[float]:
        shift = unit - self._unit - _FLOAT_BITS
        up, down = max(-shift, 0), max(shift, 0)
        return [math.ldexp(int(c << up >> down), -_FLOAT_BITS) for c in self._series.coefficients[:count]]

    def in_time(self) -> Series:
        error = self._balls.zero().add_error(self._ball(self._series.error))
        terms = [self._ball(coefficient) + error << self._unit for coefficient in self._series.coefficients]
        return list(map(mul, terms, self._inverse_powers()))


class Expander:
    """Expands the ``exact`` field to this ``order``. It gives ``balls``, or integers that are as sharp."""

    def __init__(self, exact: PolynomialField, numbers: Numbers, order: int, balls: Field) -> None:
        self._order, self._balls = order, balls
        self._nodes = exact.converted(cache(partial(to_ball, numbers, bits=balls.precision())))
        # Rounding looks like a tail, and a step can grow only by the order-th root of the room that its tail leaves.
        self._sharp_digits = balls.precision() + order // 4
        digits = self._sharp_digits + _SPARE_DIGITS + order // 4
        self._fixed = FixedPointField(exact, cache(partial(to_ball, numbers, bits=digits)), digits)
        self._steps = self._misses = 0

    def move_to(self, centre: Sequence[RealBall], norms: Mapping[int, Bound]) -> None:
        """Start a step. The ``norms`` on the one before, if there is one, give the integers their units."""
        self._centre, self._steps = centre, self._steps + 1
        self._sizes = {node: exponent(norm) if norm else 0 for node, norm in norms.items()}
        self._series = cache(partial(self._nodes.series, centre, self._order))

    def near_zero(self, nodes: Iterable[int]) -> set[int]:
        """Return those nodes that may be 0 where the step starts."""
        values = self._nodes.series(self._centre, 1)
        return {node for node in nodes if values[node][0].contains_zero()}

    def in_balls(self, length: Rational) -> Expansion:
        return Expansion.of_balls(self._nodes, self._series(), self._order, self._balls(length))

    def quickest(self, length: Rational) -> Expansion:
        """Return the expansion in integers if they prove sharp, and otherwise that in balls."""
        if self._sizes and self._misses * _STEPS_PER_MISS < self._steps:
            series = self._fixed.series(self._centre, self._order, length, self._sizes)
            if series and all(series[i].error << self._sharp_digits <= series[i].norm for i in self._sizes):
                return self._of_integers(series, length)
            self._sizes, self._misses = {}, self._misses + 1
        return self.in_balls(length)

    def _of_integers(self, series: Sequence[FixedSeries], length: Rational) -> Expansion:
        balls = self._balls
        inverse_powers = cache(partial(powers_of, balls(1 / length), self._order))
        heads = {node: _FixedHead(series[node], balls, inverse_powers) for node in self._sizes}
        drifts = [series[drift] for drift in self._nodes.drifts]
        last_terms = [balls(Integer(abs(drift.coefficients[-1]) + drift.error)) << drift.unit for drift in drifts]
        return Expansion(self._nodes, heads, last_terms, self._order, balls(length))
