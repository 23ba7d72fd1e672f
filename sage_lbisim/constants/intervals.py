"""Enclose a constant expression in a real interval. An interval without 0 proves a sign."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import TypeAlias

from sage.all import AA, ComplexBallField, RealIntervalField
from sage.structure.element import RingElement

from ..formulas.tree import ONE, Expression, names_in, operands
from ..runtime.kinds import Field, Scalar
from .special import SPECIAL

Interval: TypeAlias = RingElement

_LARGEST_SPECIAL = 10**7


def as_real(value: Scalar) -> Scalar:
    try:
        return AA(value)
    except (TypeError, ValueError):
        raise ValueError(f"a real number is needed, and {value} is none") from None


def enclose(expression: Expression, bits: int, point: Mapping[str, Scalar]) -> Interval:
    """Return an interval, which is NaN outside a function's domain. A name not in ``point`` is a ``KeyError``."""
    return _enclose(expression, bits, point, {})


def can_enclose(expression: Expression) -> bool:
    """Return whether all functions and numbers in an expression have intervals."""
    with suppress(ValueError):
        enclose(expression, 53, dict.fromkeys(names_in([expression]), ONE / 3))
        return True
    return False


def _enclose(part: Expression, bits: int, point: Mapping[str, Scalar], known: dict[int, Interval]) -> Interval:
    if not isinstance(part, tuple):
        return RealIntervalField(bits)(point[part] if isinstance(part, str) else part)
    if id(part) not in known:  # the terms of a polynomial share their symbols
        known[id(part)] = _operation(part, [_enclose(inner, bits, point, known) for inner in operands(part)], bits)
    return known[id(part)]


def _operation(expression: Expression, parts: list[Interval], bits: int) -> Interval:
    kind, reals = expression[0], RealIntervalField(bits)
    if kind == "number":
        return _number(expression[1].parent(), expression[1], bits)
    if kind in ("add", "mul"):
        return sum(parts) if kind == "add" else math.prod(parts)
    if kind == "pow" and not isinstance(expression[2], (str, tuple)) and expression[2].is_integer():
        return parts[0] ** int(expression[2])
    if kind == "pow" or expression[1] == "log":
        logarithm = parts[0].log() if parts[0] > 0 else reals("nan")
        return (logarithm * parts[1]).exp() if kind == "pow" else logarithm
    return _function(expression[1], parts, bits) if parts else reals.pi()


@lru_cache(maxsize=256)
def _number(_: Field, value: Scalar, bits: int) -> Interval:
    """The field is part of the key, so that numbers of different fields are never compared."""
    return RealIntervalField(bits)(as_real(value))


def _function(name: str, arguments: list[Interval], bits: int) -> Interval:
    reals, size = RealIntervalField(bits), max(argument.magnitude() for argument in arguments)
    if name in SPECIAL:
        if not size < _LARGEST_SPECIAL:
            return reals("nan")
        balls = ComplexBallField(bits)
        value = balls(SPECIAL[name].ball(*map(balls, arguments)))
        is_real = value.real().is_finite() and value.imag().contains_zero()
        return reals(value.real()) if is_real else reals("nan")
    if name in ("sin", "cos", "tan") and not size < 2**bits:  # reducing the angle would take all its digits
        return reals("nan") if name == "tan" or any(a.is_NaN() for a in arguments) else reals(-1, 1)
    if len(arguments) > 1 or not hasattr(arguments[0], name):
        raise ValueError(f"the function {name} cannot be enclosed in an interval")
    return getattr(arguments[0], name)()


def proven_sign(expression: Expression, point: Mapping[str, Scalar]) -> int:
    """Return 1 or -1, or 0 if the value cannot be told from zero."""
    for bits in (128, 2048):
        interval = enclose(expression, bits, point)
        if not interval.is_NaN() and not interval.contains_zero():
            return 1 if interval > 0 else -1
    return 0
