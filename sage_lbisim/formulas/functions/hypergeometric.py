"""The generalized hypergeometric functions. Each shape has its own record, so 2F1(p, q; r; u) is hyp2f1(p, q, r, u)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import mpmath
import sage.all as sage

from ..notations import hypergeometric_name
from ..parser import parse
from ..tree import ONE, Expression, add, call, mul, power
from .record import PARAMETERS, Function, through_balls, through_mpmath

T = TypeVar("T")

_MOST_UPPER, _MOST_LOWER = 7, 6

SHAPES = {hypergeometric_name(p, q): (p, q) for p in range(_MOST_UPPER + 1) for q in range(_MOST_LOWER + 1)}
"""The numbers of upper and of lower parameters."""

_ELEMENTARY = {(0, 0): parse("exp(u)"), (1, 0): parse("(1 - u)^(-p)")}


def upper_and_lower(name: str, parameters: Sequence[T]) -> tuple[list[T], list[T]]:
    above, below = SHAPES[name]
    return list(parameters[:above]), list(parameters[above : above + below])


def ratio(name: str, shift: int) -> Expression:
    """Return the product of the upper parameters over that of the lower ones, each raised by ``shift``."""
    upper, lower = upper_and_lower(name, _raised(shift))
    return mul(*upper, *(power(factor, -1) for factor in lower))


def derivative_factor(name: str, order: int) -> Expression:
    """A derivative is this factor times the function with each parameter raised by the order."""
    return mul(*(ratio(name, shift) for shift in range(order)))


def _raised(shift: int) -> list[Expression]:
    return [add(letter, sage.QQ(shift)) if shift else letter for letter in PARAMETERS]


def _record(name: str) -> Function:
    above, below = shape = SHAPES[name]
    letters = PARAMETERS[: above + below]

    def in_sage(*arguments: sage.Expression) -> sage.Expression:
        return sage.hypergeometric(*upper_and_lower(name, arguments), arguments[-1])

    if shape in _ELEMENTARY:
        return Function(name, letters + "u", definition=_ELEMENTARY[shape], sage=in_sage)
    return Function(
        name,
        letters + "u",
        slope=mul(ratio(name, 0), call(name, *_raised(1)[: len(letters)], "u")),
        domain=parse("1 - u") if above > below else None,
        at_zero=ONE,
        floats=through_mpmath(lambda *values: mpmath.hyper(*upper_and_lower(name, values), values[-1])),
        interval=through_balls(lambda *balls: balls[-1].hypergeometric(*upper_and_lower(name, balls))),
        sage=in_sage,
        is_real_beyond=above > below,
        is_entire=above <= below,
    )


RECORDS = list(map(_record, SHAPES))
