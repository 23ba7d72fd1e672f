"""Calls whose arguments are no plain formulas, as typed in Sage or in text, and the trees that stand for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .rewriting import Substitution
from .tree import TIME, Expression, call, is_call, operands

INTEGRAL = "integrate"
"""Its operands are the integrand, written in the upper limit; the two limits; and what must be constant in it."""


def hypergeometric_name(above: int, below: int) -> str:
    return f"hyp{above}f{below}"


def hypergeometric(upper: Sequence[Expression], lower: Sequence[Expression], argument: Expression) -> Expression:
    return call(hypergeometric_name(len(upper), len(lower)), *upper, *lower, argument)


def integral(arguments: Sequence[Expression]) -> Expression:
    """Return the tree of integrate(f, s, a, t)."""
    if len(arguments) != 4 or not (isinstance(running := arguments[1], str) and isinstance(arguments[3], str)):
        raise ValueError("an integral is written integrate(f(s), s, a, t), with time as its upper limit")
    integrand, _, lower, upper = arguments
    held = [] if running == upper else [name for name in dict.fromkeys(_free(integrand)) if name != running]
    return call(INTEGRAL, Substitution({running: upper})(integrand), lower, upper, *held)


def _free(expression: Expression) -> Iterator[Expression]:
    """Yield time and the names, but not those of unknown functions."""
    if isinstance(expression, str) or expression == TIME:
        yield expression
    parts = operands(expression)
    for part in parts[1:] if is_call(expression, "diff", "primed") else parts:
        yield from _free(part)
