"""The record of one function: all that the package knows of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import mpmath
import numpy as np
from sage.all import ComplexBallField
from sage.structure.element import RingElement

from ...runtime.errors import IllDefined
from ...runtime.kinds import Scalar, Symbolic
from ..rewriting import replace_names
from ..tree import Expression, call

Interval: TypeAlias = RingElement
"""A real interval, which is NaN outside a function's domain."""
Ball: TypeAlias = RingElement
"""A complex ball of Arb."""

T = TypeVar("T")

PARAMETERS = "pqrsvwxyzabcd"
"""The letters of a function's constant parameters, in order."""

_LARGEST_IN_BALLS = 10**7
"""Arb may work long on a special function of a larger argument."""
_BLUR = 1e-14
"""The imaginary part that rounding may leave on a real value."""


@dataclass(frozen=True, eq=False)
class Function:
    """A function that formulas may call. It has a ``definition``, or a ``slope``, or is not analytic.

    The formulas in a record call the argument ``u``, and constant parameters, such as an order or a modulus,
    ``p``, ``q``, ...
    """

    name: str
    arguments: str | None = "u"
    """Their letters, in Sage's order. ``None`` is any number of them."""

    # Its other names.
    aliases: tuple[str, ...] = ()
    mathml: str = ""
    """SBML's operator, if it has one."""
    latex: str = ""
    """A command such as ``\\sin``, or a form with ``#`` for the argument. By default, the name is set upright."""

    # Its mathematics.
    definition: Expression | None = None
    """Its formula in other functions. Exact work takes this in its place."""
    slope: Expression | None = None
    """Its derivative in u. The polynomial form gives the function a variable, with this as its equation."""
    domain: Expression | None = None
    """It is real and analytic where this is positive."""
    at_zero: Expression | None = None
    """Its value at u = 0, if it is analytic there whatever its parameters."""
    law: Expression | None = None
    """A relation to other functions, which is identically zero."""

    # Its values. Where one is missing, that of the definition is taken.
    floats: Callable[..., Any] | None = None
    """On NumPy's arrays."""
    one_float: Callable[..., float] | None = None
    """On single numbers, where that is quicker. It may raise an error in place of an infinity or NaN."""
    interval: Callable[..., Interval] | None = None
    sage: Callable[..., Symbolic] | None = None
    rational: Callable[..., Scalar | int] | None = None
    """At rationals, for a function that is not analytic."""
    takes_complement: bool = False
    """Whether ``floats`` takes 1 - m after the modulus m, so that it can be subtracted before it is rounded."""

    # Where it needs care.
    is_switch: bool = False
    """Whether a simulation must stop where it jumps."""
    jumps_at_zero: bool = False
    """Whether it may jump where its first argument is 0, and has a value there."""
    is_real_beyond: bool = False
    """Whether it is real for some negative u too, which its exact form leaves out."""
    is_multivalued: bool = False
    """Whether it has other branches, so that it may undo a function on a part of the line only."""
    is_periodic: bool = False
    is_logarithm: bool = False
    """Whether it is infinite where u is 0, and has no real value below."""

    # What proofs may use. A fact that is left out makes them weaker, and never wrong.
    is_odd: bool = False
    is_entire: bool = False
    is_exponential: bool = False
    """Whether it is a rational function of exp(u) or of exp(i*u), so that no sign or branch is chosen for it."""
    bound: int | None = None
    """On the reals, its size is at most this."""

    @property
    def arity(self) -> int | None:
        return None if self.arguments is None else len(self.arguments)

    def defined(self, arguments: Sequence[Expression]) -> Expression | None:
        """Return the definition at these arguments, if there is one."""
        return None if self.definition is None else self.by_definition(arguments)

    def by_definition(self, arguments: Sequence[Expression]) -> Expression:
        """Return the definition at these arguments, of a function that has one."""
        assert self.definition is not None
        return replace_names(self.definition, dict(zip(self.arguments or "", arguments)).__getitem__)

    @property
    def is_defined_throughout(self) -> bool:
        """Whether it has a definition, with the same value wherever it is real."""
        return self.definition is not None and not (self.is_real_beyond or self.jumps_at_zero)

    def split(self, arguments: Sequence[T]) -> tuple[T, tuple[T, ...]]:
        """Return the argument u, and the parameters."""
        place = (self.arguments or "").index("u")
        return arguments[place], (*arguments[:place], *arguments[place + 1 :])

    def ordered(self, argument: T, parameters: Sequence[T]) -> list[T]:
        """Return u, and the parameters that it takes, in the order of a call."""
        return list(map(by_letter(argument, parameters).__getitem__, self.arguments or ""))

    def at(self, argument: Expression, parameters: Sequence[Expression]) -> Expression:
        return call(self.name, *self.ordered(argument, parameters))


def require_arguments(name: str, arguments: Sized, count: int | None) -> None:
    if len(arguments) != count and (count is not None or not arguments):
        raise IllDefined(f"{name} takes {count if count is not None else 'some'} argument(s), not {len(arguments)}")


def by_letter(argument: T, parameters: Sequence[T]) -> dict[str, T]:
    return {"u": argument, **dict(zip(PARAMETERS, parameters))}


def filled(formula: Expression, argument: Expression, parameters: Sequence[Expression] = ()) -> Expression:
    """Return a formula in u, p, q, ... at this argument and these parameters."""
    return replace_names(formula, by_letter(argument, parameters).__getitem__)


def through_balls(on_balls: Callable[..., Ball]) -> Callable[..., Interval]:
    """Return a function of real intervals, given the same on complex balls."""

    def on_intervals(*arguments: Interval) -> Interval:
        reals = arguments[0].parent()
        if not max(argument.magnitude() for argument in arguments) < _LARGEST_IN_BALLS:
            return reals("nan")
        balls = ComplexBallField(reals.precision())
        value = balls(on_balls(*map(balls, arguments)))
        is_real = value.real().is_finite() and value.imag().contains_zero()
        return reals(value.real()) if is_real else reals("nan")

    return on_intervals


def through_mpmath(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function of NumPy's arrays, given mpmath's. It is NaN where that has no real value."""

    def on_floats(*arguments: float) -> float:
        with suppress(ArithmeticError, ValueError, mpmath.mp.NoConvergence):
            if all(map(math.isfinite, arguments)):
                value = complex(function(*map(float, arguments)))
                return value.real if abs(value.imag) <= _BLUR * abs(value.real) else math.nan
        return math.nan

    return np.vectorize(on_floats, otypes=[float])
