"""The one table of the functions that formulas may call. Private.

To add a function, add its record to ``elementary``, ``special`` or ``steps``. ``record`` says what a record may state.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sized

from ...runtime.errors import IllDefined
from ..tree import INPUT, is_call
from . import elementary, hypergeometric, special, steps
from .record import Function, filled, require_arguments

__all__ = [
    "BASIC",
    "CHOICES",
    "COMPARISONS",
    "CONNECTIVES",
    "ELEMENTARY",
    "FUNCTIONS",
    "LOGARITHMS",
    "SPECIAL",
    "Function",
    "filled",
    "function_called",
    "names_where",
    "require_arguments",
]


def _by_name(*groups: Iterable[Function]) -> dict[str, Function]:
    return {name: function for group in groups for function in group for name in (function.name, *function.aliases)}


BASIC = _by_name(elementary.BASIC)
ELEMENTARY = _by_name(elementary.BASIC, elementary.DEFINED)
SPECIAL = _by_name(special.SPECIAL, (record for record in hypergeometric.RECORDS if record.slope is not None))
COMPARISONS = _by_name(steps.COMPARISONS)
CONNECTIVES = _by_name(steps.CONNECTIVES)
FUNCTIONS = ELEMENTARY | SPECIAL | COMPARISONS | CONNECTIVES
FUNCTIONS |= _by_name(elementary.CONSTANTS, special.DEFINED, hypergeometric.RECORDS, steps.OTHERS)


def function_called(name: str, arguments: Sized) -> Function:
    """Return the record of the function in a call, which must be known, and be given the right number of arguments."""
    if name.startswith(INPUT):
        raise IllDefined(f"{name} has no formula; give it one with subs()")
    if name not in FUNCTIONS:
        raise IllDefined(f"the function {name} is not supported")
    function = FUNCTIONS[name]
    require_arguments(name, arguments, function.arity)
    return function


def names_where(fact: Callable[[Function], object]) -> tuple[str, ...]:
    """Return every name of the functions of which a fact is true."""
    return tuple(name for name, function in FUNCTIONS.items() if fact(function))


LOGARITHMS = names_where(lambda function: function.is_logarithm)
CHOICES = names_where(lambda function: is_call(function.definition or "", "piecewise"))
"""The functions that are other spellings of a piecewise one."""
