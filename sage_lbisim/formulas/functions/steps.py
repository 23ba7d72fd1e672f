"""The functions that are not analytic: kinks, steps, conditions and choices. A truth value is 1 or 0."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import sage.all as sage
from scipy import special

from ...runtime import limits
from ...runtime.errors import NoRealValue
from ...runtime.kinds import Scalar
from ..parser import parse
from ..tree import ZERO
from .record import Function


def _comparison(name: str, compare: Callable[..., Any], on_arrays: np.ufunc, arguments: str | None = None) -> Function:
    """It is true of a chain if it is of each two neighbours. In Sage, it is a relation."""
    return Function(
        name,
        arguments,
        mathml=name,
        floats=lambda *parts: 1.0 * reduce(np.logical_and, (on_arrays(a, b) for a, b in pairwise(parts)), True),
        one_float=lambda *values: float(all(map(compare, values, values[1:]))),
        rational=lambda *values: all(compare(a, b) for a, b in pairwise(values)),
        sage=compare,
        is_switch=True,
    )


def _connective(name: str, connect: Callable[..., Any], empty: bool) -> Function:
    return Function(
        name,
        None,
        mathml=name,
        floats=lambda *parts: 1.0 * reduce(connect, parts, empty),
        rational=lambda *values: bool(reduce(connect, map(bool, values), empty)),
        is_switch=True,
    )


def _rounding(name: str, mathml: str) -> Function:
    method = operator.methodcaller(name)
    values = {"floats": getattr(np, name), "interval": method, "sage": getattr(sage, name), "rational": method}
    return Function(name, mathml=mathml, is_switch=True, **values)


def _extreme(name: str, of_numbers: Callable[..., Any], on_arrays: np.ufunc) -> Function:
    return Function(
        name,
        None,
        mathml=name,
        floats=lambda *parts: reduce(on_arrays, parts),
        one_float=lambda *parts: of_numbers(parts),
        sage=getattr(sage, f"{name}_symbolic"),
        rational=lambda *values: of_numbers(values),
    )


def _factorial(value: Scalar) -> Scalar:
    if value < 0 or not value.is_integer():
        raise NoRealValue("a factorial needs a natural number")
    limits.require(int(value), limits.DEGREE, "as the argument of a factorial")
    return sage.ZZ(value).factorial()


def _piecewise(*parts: Any) -> Any:
    result = parts[-1] if len(parts) % 2 else np.nan
    for value, condition in reversed(list(zip(parts[::2], parts[1::2]))):
        result = np.where(condition != 0, value, result)
    return result


def _piece(*parts: float) -> float:
    for place in range(1, len(parts), 2):
        if parts[place]:
            return parts[place - 1]
    return parts[-1] if len(parts) % 2 else np.nan


COMPARISONS = [
    _comparison("eq", operator.eq, np.equal),
    _comparison("neq", operator.ne, np.not_equal, "ab"),
    _comparison("lt", operator.lt, np.less),
    _comparison("gt", operator.gt, np.greater),
    _comparison("leq", operator.le, np.less_equal),
    _comparison("geq", operator.ge, np.greater_equal),
]

CONNECTIVES = [
    _connective("and", np.logical_and, True),
    _connective("or", np.logical_or, False),
    _connective("xor", np.logical_xor, False),
    Function("not", mathml="not", floats=lambda u: 1.0 * np.logical_not(u), rational=operator.not_, is_switch=True),
]

OTHERS = [
    Function(
        "abs",
        mathml="abs",
        latex=r"\left|#\right|",
        slope=parse("sgn(u)"),
        at_zero=ZERO,
        floats=np.abs,
        one_float=abs,
        interval=abs,
        sage=abs,
        rational=abs,
    ),
    Function("sgn", floats=np.sign, sage=sage.sgn, rational=lambda u: u.sign(), jumps_at_zero=True, bound=1),
    _rounding("floor", "floor"),
    _rounding("ceil", "ceiling"),
    Function(
        "factorial",
        mathml="factorial",
        floats=lambda u: special.gamma(np.floor(u) + 1),
        interval=lambda u: u.factorial(),
        sage=sage.factorial,
        rational=_factorial,
        is_switch=True,
    ),
    _extreme("min", min, np.minimum),
    _extreme("max", max, np.maximum),
    # Its arguments are each value and its condition, and then the value otherwise.
    Function("piecewise", None, floats=_piecewise, one_float=_piece, is_switch=True),
    Function("if", "cab", definition=parse("piecewise(a, c, b)")),
    Function("unit_step", definition=parse("piecewise(1, u >= 0, 0)"), sage=sage.unit_step),
    # Sage gives it no value at 0. This is the usual one.
    Function("heaviside", definition=parse("piecewise(1, u > 0, 0, u < 0, 1/2)"), sage=sage.heaviside, latex="H"),
]
