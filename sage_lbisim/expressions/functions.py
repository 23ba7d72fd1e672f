"""The functions that formulas may call: their synonyms, and their values at rational numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from sage.all import QQ, ZZ, RealField

from ..runtime import limits
from .parser import parse, parse_number
from .tree import ONE, ZERO, Expression, replace_names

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


def _chained(compare: Callable[[Any, Any], bool]) -> Callable[..., bool]:
    return lambda *values: all(compare(a, b) for a, b in pairwise(values))


def _factorial(value: Any) -> Any:
    if value < 0 or not value.is_integer():
        raise ValueError("a factorial needs a natural number")
    limits.require(int(value), limits.DEGREE, "as the argument of a factorial")
    return ZZ(value).factorial()


_STEPS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "abs": (1, abs),
    "sgn": (1, lambda value: value.sign()),
    "floor": (1, lambda value: value.floor()),
    "ceil": (1, lambda value: value.ceil()),
    "factorial": (1, _factorial),
    "min": (None, lambda *values: min(values)),
    "max": (None, lambda *values: max(values)),
    "not": (1, operator.not_),
    "and": (None, lambda *values: all(values)),
    "or": (None, lambda *values: any(values)),
    "xor": (None, lambda *values: sum(map(bool, values)) % 2),
    "neq": (2, operator.ne),
    "eq": (None, _chained(operator.eq)),
    "lt": (None, _chained(operator.lt)),
    "gt": (None, _chained(operator.gt)),
    "leq": (None, _chained(operator.le)),
    "geq": (None, _chained(operator.ge)),
}
"""Functions that are not analytic, with their numbers of arguments. They apply to rationals only."""


def require_arguments(name: str, arguments: Sequence[Any], count: int | None) -> None:
    if len(arguments) != count and (count is not None or not arguments):
        raise ValueError(f"{name} takes {count if count is not None else 'some'} argument(s), not {len(arguments)}")


def synonym(name: str, arguments: Sequence[Expression]) -> Expression | None:
    """Return a call in terms of more basic ones, or ``None``."""
    if name not in _SYNONYMS:
        return None
    require_arguments(name, arguments, 1)
    return replace_names(_SYNONYMS[name], lambda _: arguments[0])


def is_step(name: str) -> bool:
    return name in _STEPS


def step_value(name: str, values: Sequence[Any]) -> Any:
    count, function = _STEPS[name]
    require_arguments(name, values, count)
    result = function(*values)
    return QQ(int(result) if isinstance(result, bool) else result)


def rational_value(name: str, values: Sequence[Any]) -> Any:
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


def checked_power(base: Any, exponent: Any) -> Any:
    digits = (base.height().nbits() - 1) * abs(int(exponent)) * 3 // 10
    limits.require(digits, limits.NUMBER_DIGITS, "digits in a power")
    if base.height() == 1 and exponent > 2:
        exponent = 2 - exponent % 2
    return base**exponent


_REALS = RealField(200)


def rounded_value(name: str, values: Sequence[Any]) -> Any:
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
