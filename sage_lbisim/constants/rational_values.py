"""Basic functions and powers at rational numbers: the value where it is rational, and a rounded one."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sage.all import QQ, RealField

from ..formulas.functions import BASIC
from ..formulas.parser import parse_number
from ..formulas.tree import ONE, ZERO
from ..runtime import limits
from ..runtime.errors import NoRealValue
from ..runtime.kinds import Scalar


def rational_value(name: str, values: Sequence[Scalar]) -> Scalar | None:
    """Return pi, a basic function, a power or a logarithm at rationals if it is rational, or else ``None``."""
    if name == "pow":
        base, exponent = values
        if base in (0, 1) and exponent > 0:
            return base
        if base > 0 and exponent.denominator() <= base.height().nbits() and base.is_nth_power(exponent.denominator()):
            return checked_power(base.nth_root(exponent.denominator()), exponent.numerator())
        return ONE if base == 1 else None
    if name == "logarithm":
        value, base = values
        if min(value, base) <= 0 or base == 1:
            raise NoRealValue("a logarithm needs a positive number, and a positive base other than 1")
        guess = (_REALS(value).log() / _REALS(base).log()).round() if _REALS(base) != 1 else 0
        fits = abs(guess) * (base.height().nbits() - 1) <= value.height().nbits()
        return QQ(guess) if fits and base**guess == value else None
    if name == "log":
        return ZERO if values[0] == 1 else None
    return BASIC[name].at_zero if values and not values[0] else None


def checked_power(base: Scalar, exponent: Scalar | int) -> Scalar:
    digits = (base.height().nbits() - 1) * abs(int(exponent)) * 3 // 10
    limits.require(digits, limits.NUMBER_DIGITS, "digits in a power", error=limits.TooManyDigits)
    if base.height() == 1 and exponent > 2:
        exponent = 2 - exponent % 2
    return base**exponent


_REALS = RealField(200)


def rounded_value(name: str, values: Sequence[Scalar]) -> Scalar:
    """Return the shortest decimal of the double nearest to an irrational value."""
    reals = [_REALS(value) for value in values]
    if name in BASIC and abs(reals[0]) > 1e300 and name != "log":
        raise ValueError("the argument is too large")
    if name in ("log", "pow") and reals[0] <= 0:
        raise NoRealValue(f"a {'logarithm' if name == 'log' else 'fractional power'} needs a positive number")
    if name == "pow":
        result = reals[0] ** reals[1]
    elif name == "logarithm":
        result = reals[0].log() / reals[1].log()
    else:
        result = getattr(reals[0], name)() if reals else _REALS.pi()
    if not math.isfinite(float(result)):
        raise ValueError("the value is not a finite real number in double precision")
    return parse_number(repr(float(result)))
