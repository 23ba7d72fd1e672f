"""Enclose a constant expression in a real interval. An interval without 0 proves a sign."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from sage.all import AA, RealIntervalField

from ..formulas.fold import Fold
from ..formulas.functions import function_called
from ..formulas.functions.record import Interval
from ..formulas.shapes import is_number
from ..formulas.tree import ONE, Expression, names_in
from ..runtime.kinds import Field, Scalar


def as_real(value: Scalar) -> Scalar:
    try:
        return AA(value)
    except (TypeError, ValueError):
        raise ValueError(f"a real number is needed, and {value} is none") from None


def enclose(expression: Expression, bits: int, point: Mapping[str, Scalar]) -> Interval:
    """Return an interval, which is NaN outside a function's domain. A name not in ``point`` is a ``KeyError``."""
    return _Enclosure(bits, point)(expression)


def can_enclose(expression: Expression) -> bool:
    """Return whether all functions and numbers in an expression have intervals."""
    with suppress(ValueError):
        enclose(expression, 53, dict.fromkeys(names_in([expression]), ONE / 3))
        return True
    return False


class _Enclosure(Fold[Interval]):
    def __init__(self, bits: int, point: Mapping[str, Scalar]) -> None:
        super().__init__()
        self._bits, self._reals, self._point = bits, RealIntervalField(bits), point

    def name(self, name: str) -> Interval:
        return self._reals(self._point[name])

    def rational(self, value: Scalar) -> Interval:
        return self._reals(value)

    def algebraic(self, value: Scalar) -> Interval:
        return _number(value.parent(), value, self._bits)

    def sum(self, terms: Sequence[Expression]) -> Interval:
        return sum(map(self, terms))

    def product(self, factors: Sequence[Expression]) -> Interval:
        return math.prod(map(self, factors))

    def power(self, base: Expression, exponent: Expression) -> Interval:
        if is_number(exponent) and exponent.is_integer():
            return self(base) ** int(exponent)
        return (self.call("log", [base]) * self(exponent)).exp()

    def call(self, name: str, arguments: Sequence[Expression]) -> Interval:
        if name == "pi":
            return self._reals.pi()
        function = function_called(name, arguments)
        if function.interval is not None:
            return function.interval(*map(self, arguments))
        if (definition := function.defined(arguments)) is not None and function.is_defined_throughout:
            return self(definition)
        raise ValueError(f"the function {name} cannot be enclosed in an interval")


@lru_cache(maxsize=256)
def _number(_: Field, value: Scalar, bits: int) -> Interval:
    """The field is part of the key, so that numbers of different fields are never compared."""
    return RealIntervalField(bits)(as_real(value))


def proven_sign(expression: Expression, point: Mapping[str, Scalar]) -> int:
    """Return 1 or -1, or 0 if the value cannot be told from zero."""
    for bits in (128, 2048):
        interval = enclose(expression, bits, point)
        if not interval.is_NaN() and not interval.contains_zero():
            return 1 if interval > 0 else -1
    return 0
