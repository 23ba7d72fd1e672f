"""The functions that formulas may call: their synonyms, and their values at rational numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sage.all import QQ, RealField

from ..formulas.parser import parse, parse_number
from ..formulas.tree import ONE, ZERO, Expression, replace_names
from ..runtime import limits
from ..runtime.kinds import Scalar
from .step_functions import require_arguments

BASIC = ("exp", "log", "sin", "cos", "tan", "tanh", "arcsin", "arctan")
"""Every other analytic function is written with these, and with powers."""

_FORMULAS = {
    "sqrt": "u^(1/2)",
    "ln": "log(u)",
    "log10": "logarithm(u, 10)",
    "log2": "logarithm(u, 2)",
    "sec": "1/cos(u)",
    "csc": "1/sin(u)",
    "cot": "cos(u)/sin(u)",
    "sinh": "(exp(u) - exp(-u))/2",
    "cosh": "(exp(u) + exp(-u))/2",
    "sech": "1/cosh(u)",
    "csch": "1/sinh(u)",
    "coth": "1/tanh(u)",
    "arccos": "pi()/2 - arcsin(u)",
    "arcsinh": "log(u + sqrt(u^2 + 1))",
    "arccosh": "log(u + sqrt(u^2 - 1))",
    "arctanh": "log((1 + u)/(1 - u))/2",
    **{"a" + name: f"arc{name}(u)" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
_SYNONYMS = {name: parse(text) for name, text in _FORMULAS.items()}


def is_known(name: str) -> bool:
    return name in BASIC or name in _SYNONYMS


def synonym(name: str, arguments: Sequence[Expression]) -> Expression | None:
    """Return a call in terms of more basic ones, or ``None``."""
    if name not in _SYNONYMS:
        return None
    require_arguments(name, arguments, 1)
    return replace_names(_SYNONYMS[name], lambda _: arguments[0])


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
            raise ValueError("a logarithm needs a positive number, and a positive base other than 1")
        guess = (_REALS(value).log() / _REALS(base).log()).round() if _REALS(base) != 1 else 0
        fits = abs(guess) * (base.height().nbits() - 1) <= value.height().nbits()
        return QQ(guess) if fits and base**guess == value else None
    if name == "log":
        return ZERO if values[0] == 1 else None
    return QQ(int(name in ("exp", "cos"))) if values and not values[0] else None


def checked_power(base: Scalar, exponent: Scalar | int) -> Scalar:
    digits = (base.height().nbits() - 1) * abs(int(exponent)) * 3 // 10
    limits.require(digits, limits.NUMBER_DIGITS, "digits in a power")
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
        raise ValueError(f"a {'logarithm' if name == 'log' else 'fractional power'} needs a positive number")
    if name == "pow":
        result = reals[0] ** reals[1]
    elif name == "logarithm":
        result = reals[0].log() / reals[1].log()
    else:
        result = getattr(reals[0], name)() if reals else _REALS.pi()
    if not math.isfinite(float(result)):
        raise ValueError("the value is not a finite real number in double precision")
    return parse_number(repr(float(result)))
