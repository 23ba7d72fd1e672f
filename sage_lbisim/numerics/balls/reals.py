"""Exact numbers and a user's times as balls, and balls as floats."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from sage.all import QQ, RR, RealBallField, RealField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall
from sage.rings.real_double import RealDoubleElement
from sage.rings.real_mpfi import RealIntervalFieldElement
from sage.rings.real_mpfr import RealNumber

from ...constants.intervals import enclose
from ...constants.numbers import Numbers
from ...formulas.parser import shorten
from ...formulas.sage_objects import as_expression
from ...polynomialization.form import PolynomialForm
from ...runtime.kinds import Real, Scalar

Bound: TypeAlias = RealBall
"""A ball that holds some upper bound. Sums and products of bounds are bounds, and ``<=`` is true only if it is sure."""

DOUBLE_BITS = 53
_TIME_BITS = 128


def to_ball(numbers: Numbers, value: Scalar, bits: int) -> RealBall:
    """Return a ball that holds an exact number, of about this many correct bits."""
    balls = RealBallField(bits)
    if numbers.field is QQ:
        return balls(value)
    expression = numbers.expression(numbers.field(value))
    for working in (bits + 16, 2 * bits + 256, 8 * bits + 4096):  # its formula may cancel
        try:
            ball = balls(enclose(expression, working, {}))
        except KeyError as name:
            raise ValueError(f"the parameter {name} needs a value here; give it one with subs()") from None
        if ball.accuracy() >= bits - 4:
            break
    if not ball.is_finite():
        raise ValueError(f"the number {shorten(str(value))} is not proven to be real and finite")
    return ball


def exponent(ball: RealBall) -> int:
    """Return about the least e with |ball| < 2^e, for a finite ball other than 0."""
    _, mantissa, power = ball.above_abs().mid().sign_mantissa_exponent()
    return int(mantissa.nbits() + power)


def float_above(bound: Bound) -> float:
    return abs(float(bound.upper())) if bound.is_finite() else float("inf")


def largest(bounds: Iterable[Bound]) -> Bound:
    """Return a bound of the absolute values of these balls, of which there is at least one."""
    sizes = [bound.above_abs() for bound in bounds]
    return max([size for size in sizes if not size.is_finite()] or sizes)  # a comparison would pass over a NaN


def dyadic(value: Real, bits: int = 8) -> Rational:
    """Return a rational with few bits that is near a number, and no further from 0."""
    return RealField(bits, rnd="RNDZ")(value).exact_rational()


def ends(ball: RealBall) -> tuple[Rational, Rational]:
    centre, radius = ball.mid().exact_rational(), ball.rad().exact_rational()
    return centre - radius, centre + radius


def is_float(t: Real) -> bool:
    return isinstance(t, (float, RealNumber, RealDoubleElement))


def is_ball(t: Real) -> bool:
    return isinstance(t, (RealBall, RealIntervalFieldElement))


def time_range(t: Real, bits: int, with_binary: bool) -> tuple[Rational, Rational]:
    """Return rationals on both sides of a time.

    A float is read as everywhere in the package, and ``with_binary`` as the binary number that it is, too.
    """
    with suppress(ValueError, KeyError):
        if is_ball(t):
            ball = t if isinstance(t, RealBall) else RealBallField(bits)(t)
        elif isinstance(t, str):
            raise ValueError
        elif isinstance(number := as_expression(t), Rational):
            readings = [number, _binary(t)] if with_binary and is_float(t) else [number]
            return min(readings), max(readings)
        else:
            ball = RealBallField(bits)(enclose(number, bits, {}))
        if ball.is_finite():
            return ends(ball)
    raise ValueError(f"a time must be a finite real number, not {shorten(repr(t))}")


def nearest_float(t: Real) -> float:
    """Return the float of a time. Sage's own ``float`` of a formula may be off by more than one rounding."""
    if isinstance(t, (float, int, str)):
        return t  # type: ignore[return-value]
    return float(sum(time_range(t, _TIME_BITS, with_binary=False)) / 2)


def _binary(t: Real) -> Rational:
    return (t if isinstance(t, RealNumber) else RR(t)).exact_rational()


@dataclass(frozen=True)
class Stopwatch:
    """Turns a user's times into the time that has elapsed since ``start``, which is negative before it."""

    numbers: Numbers
    start: Scalar

    @cached_property
    def origin(self) -> Rational:
        """The start, rounded to a float."""
        return _binary(float(to_ball(self.numbers, self.start, _TIME_BITS).mid()))

    def elapsed(self, t: Real, bits: int, with_binary: bool) -> tuple[Rational, Rational]:
        """Return rationals on both sides of the time elapsed at ``t``."""
        low, high = time_range(t, bits, with_binary)
        rational = self.numbers.rational(self.start)
        first, last = ends(to_ball(self.numbers, self.start, bits)) if rational is None else (rational, rational)
        return low - last, high - first

    def elapsed_in_floats(self, t: float) -> Rational:
        """Return the time elapsed if the start is rounded to a float, as ``t`` is."""
        return _binary(t) - self.origin

    def horizon(self, t: Real) -> Rational:
        """Return the furthest that the time elapsed at ``t`` can be, whether times are rounded to floats or not."""
        low, high = time_range(t, _TIME_BITS, with_binary=True)
        if not max(abs(low), abs(high)) < 1e308:
            raise ValueError(f"the time {shorten(repr(t))} is too large for floating point")
        rounded = [self.elapsed_in_floats(float(end)) for end in (low, high)]
        if min(rounded) < 0 < max(rounded):
            raise ValueError(f"the time {shorten(repr(t))} lies on both sides of the start")
        return max([*rounded, *self.elapsed(t, _TIME_BITS, with_binary=True)], key=abs)

    def shown(self, elapsed: Rational) -> str:
        """Return a time that is reached, rounded towards the start."""
        towards_start = RealField(DOUBLE_BITS, rnd="RNDD" if elapsed > 0 else "RNDU")
        return f"t = {float(towards_start(self.origin + elapsed))!r}".removesuffix(".0")


def stopwatch_of(form: PolynomialForm) -> Stopwatch:
    return Stopwatch(form.coordinates.numbers, form.start_time)
