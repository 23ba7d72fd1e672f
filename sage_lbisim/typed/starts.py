"""Initial values as a user gives them: a list, a dict or equations, and the time at which they hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..formulas.collections import as_sequence, is_collection
from ..formulas.listings import plural
from ..formulas.parser import shorten
from ..formulas.printing import format_formula
from ..formulas.relations import as_formula, read_derivative
from ..formulas.sage_objects import TreeInput, is_symbolic, native
from ..formulas.tree import TIME, Expression
from .given import assignments, name_of
from .higher_order import primed, with_pi


def _key(key: Any, names: Mapping[str, str], time: str) -> tuple[str, Expression]:
    """Return the variable that a key such as y, diff(y, t) or y(1) names, and the time."""
    key = native(key)
    is_formula = (is_symbolic(key) and not key.is_symbol()) or (isinstance(key, str) and key[-1:] == ")")
    found = read_derivative(as_formula(key), names, time) if is_formula and str(key) not in names else None
    if found is None or not isinstance(found[2], str):
        return names.get(name_of(key), name_of(key)), TIME
    return primed(found[2], found[4]), with_pi(found[3], key)


def initial_by_name(
    initial: Any,
    own: Sequence[str],
    added: Sequence[str],
    time: str,
    synonyms: Mapping[str, str],
    is_whole: bool = True,
) -> tuple[dict[str, Any], Any]:
    """Return the initial values of ``own`` in order, then any others that are given; and their time, if given.

    The others are of ``added`` variables, or of derivatives.
    Unless the start ``is_whole``, a value that is left out is ``None``.
    """
    if is_collection(initial) and not isinstance(initial, Mapping):
        initial = initial if hasattr(initial, "__len__") else list(initial)
    pairs = assignments(initial)
    if pairs is None or not (pairs or isinstance(initial, Mapping)):
        values, times = _listed(initial, own, added), []
    else:
        names = {**synonyms, **{name: name for name in own}}
        keys = [_key(key, names, time) for key, _ in pairs]
        values = {name: value for (name, _), (_, value) in zip(keys, pairs)}
        if len(values) < len(pairs):
            raise ValueError("a name is given twice")
        times = [at for _, at in keys if at != TIME]
    if time in values and time not in own:
        times.append(as_formula(start_time := values.pop(time)))
    else:
        start_time = TreeInput(times[0]) if times else None
    if any(at != times[0] for at in times):
        shown = " and ".join(dict.fromkeys(map(format_formula, times)))
        raise ValueError(f"the initial values must hold at one time, not at {shown}")
    refuse_stray(name for name in values.keys() - {*own, *added} if not (is_whole and as_derivative(name, own)))
    if is_whole and (missing := [name for name in own if name not in values]):
        raise ValueError(f"the initial value of {shorten(', '.join(missing))} is missing")
    return dict.fromkeys(own) | values, start_time


def as_derivative(name: str, own: Sequence[str]) -> tuple[int, int] | None:
    """Return the variable and the order of a name such as y'', which only a singular start may need."""
    orders = range(1, len(name) - len(name.rstrip("'")) + 1)
    return next(((own.index(name[:-order]), order) for order in orders if name[:-order] in own), None)


def refuse_stray(names: Iterable[str]) -> None:
    if stray := list(names):
        raise ValueError(f"an initial value is given for {min(stray)}, which is not a variable")


def _listed(initial: Any, own: Sequence[str], added: Sequence[str]) -> dict[str, Any]:
    if not is_collection(initial):
        raise ValueError(f"the initial values must be a list or a dict, not {shorten(repr(initial))}")
    listed = as_sequence(initial, "the initial values")
    if len(listed) not in (len(own), len(own) + len(added)):
        counts = plural(len(listed), "initial value"), plural(len(own), "variable")
        raise ValueError(f"wrong length: {counts[0]} for {counts[1]}: {shorten(', '.join(own))}")
    return dict(zip([*own, *added], listed))
