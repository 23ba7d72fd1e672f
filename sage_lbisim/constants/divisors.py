"""What a formula divides by, where no denominator shows it. A result must not be claimed where that is 0."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import AbstractContextManager
from contextvars import ContextVar

from ..algebra.scalars import parameter_terms
from ..formulas.tree import Expression, call, names_in
from ..runtime.collecting import collecting
from ..runtime.kinds import Scalar
from .numbers import Numbers
from .symbols import times

_noted: ContextVar[list[Expression] | None] = ContextVar("sage_lbisim_divisors", default=None)


def noting_divisors() -> AbstractContextManager[list[Expression]]:
    """Collect the values that contain parameters, and are taken not to be 0."""
    return collecting(_noted)


def note_divisor(numbers: Numbers, value: Scalar) -> None:
    noted = _noted.get()
    if noted is not None and numbers.parameters and names_in([divisor := numbers.expression(value)]):
        noted.append(divisor)


def half_turn_poles(numbers: Numbers, values: Collection[Scalar]) -> list[Expression]:
    """Return cos(a/2) if a value has a pole where tan(a/2) is infinite, as 1/(1 + cos(a)) has."""
    found: list[Expression] = []
    for position, symbol in enumerate(numbers.symbols, len(numbers.parameters)):
        if symbol.kind == "angle" and symbol.has_parameter:
            sides = ((value.numerator(), value.denominator()) for value in map(numbers.plain, values) if value)
            degrees = ([max(e[position] for e in parameter_terms(side)) for side in pair] for pair in sides)
            if any(above > below for above, below in degrees):
                found.append(call("cos", times(symbol.unit / 2, symbol.base)))
    return found
