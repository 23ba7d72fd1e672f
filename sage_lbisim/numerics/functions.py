"""The operations of a circuit in floating point: the functions of formulas, and a few that only simulation needs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..formulas.functions import FUNCTIONS, names_where

Operation = Callable[..., Any]

ORDERS = ("lt", "leq", "gt", "geq")
SWITCHES = frozenset(names_where(lambda function: function.is_switch))

FINITE_OR = "finite or"
"""Its first argument, or the second where that is not finite."""
PROVIDED = "provided that"
"""Its first argument where the second is 0 or more, and otherwise NaN."""


def _real_power(base: Any, exponent: Any) -> Any:
    # A quantity that decays to zero may dip below it by rounding.
    return np.power(np.where(exponent % 1 == 0, base, np.maximum(base, 0.0)), exponent)


def _real_power_of_number(base: float, exponent: float) -> float:
    return float(base**exponent if base > 0 or not exponent % 1 else 0.0**exponent if base <= 0 else base)


ON_ARRAYS: dict[str, Operation] = {
    **{function.name: function.floats for function in FUNCTIONS.values() if function.floats},
    "divide": np.divide,
    "pow": _real_power,
    FINITE_OR: lambda value, other: np.where(np.isfinite(value), value, other),
    PROVIDED: lambda value, margin: np.where(margin >= 0, value, np.nan),
}

ON_NUMBERS: dict[str, Operation] = {
    **ON_ARRAYS,
    **{function.name: function.one_float for function in FUNCTIONS.values() if function.one_float},
    "pow": _real_power_of_number,
}
"""These raise an error where those for arrays give an infinity or NaN."""
