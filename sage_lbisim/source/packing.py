"""Sources and expressions as plain data, for pickles. doc/saving.rst describes the format."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike
from sage.all import QQ

from ..formulas.tree import Expression, operands, with_operands
from ..runtime.kinds import Plain
from .draft import Draft
from .source import Amount, Event, Experiment, Gap, Reaction, Side, Source

_DEFINITIONS = ("constants", "formulas", "observables", "views")
_SETS = ("fixed", "pinned", "differentiated", "dropped")


def pack_integers(values: ArrayLike) -> bytes:
    return zlib.compress(np.asarray(values, dtype="<u4").tobytes(), 3)


def unpack_integers(data: bytes) -> list[int]:
    return list(np.frombuffer(zlib.decompress(data), dtype="<u4").tolist())


def pack_expression(expression: Expression) -> Plain:
    if not isinstance(expression, (str, tuple)):
        return ("rational", str(expression))
    parts = operands(expression)
    return (*expression[: -len(parts)], *map(pack_expression, parts)) if parts else expression


def unpack_expression(data: Plain) -> Expression:
    if isinstance(data, tuple) and data[0] == "rational":
        return QQ(data[1])
    return with_operands(data, list(map(unpack_expression, operands(data))))


def _pack_side(side: Side) -> Plain:
    return [(name, count if isinstance(count, int) else pack_expression(count)) for name, count in side]


def _unpack_side(data: Plain) -> Side:
    return tuple((name, count if isinstance(count, int) else unpack_expression(count)) for name, count in data)


def _pack_reactions(reactions: Sequence[Reaction]) -> Plain:
    """A large network repeats its sides and rates, so each column is a table of values and their numbers."""
    columns: list[Plain] = []
    for column, pack in zip(zip(*reactions), (_pack_side, _pack_side, pack_expression, bool, None, str)):
        if pack is None and all(isinstance(line, int) for line in column):
            columns.append((None, pack_integers(np.diff(column, prepend=0).astype("<u4"))))
            continue
        numbers: dict[Plain, int] = {}
        slots = [numbers.setdefault(tuple(item) if pack is _pack_side else item, len(numbers)) for item in column]
        columns.append((list(map(pack, numbers) if pack else numbers), pack_integers(slots)))
    return columns


def _unpack_reactions(data: Plain) -> list[Reaction]:
    columns = []
    for (values, slots), unpack in zip(data, (_unpack_side, _unpack_side, unpack_expression, bool, None, str)):
        if values is None:
            columns.append(np.cumsum(unpack_integers(slots), dtype="<u4").tolist())
        else:
            table = list(map(unpack, values)) if unpack else values
            columns.append([table[slot] for slot in unpack_integers(slots)])
    return list(map(Reaction._make, zip(*columns)))


def _convert_event(event: Sequence[Plain], convert: Callable[[Plain], Plain]) -> Event:
    name, trigger, assignments, timing, place = event
    values = {target: convert(value) for target, value in assignments.items()}
    return Event(name, convert(trigger), values, tuple(map(convert, timing)), place)


def _convert_formulas(draft: Draft, convert: Callable[[Plain], Plain]) -> None:
    for key in _DEFINITIONS:
        setattr(draft, key, {name: (convert(value), place) for name, (value, place) in getattr(draft, key).items()})
    draft.terms = [(name, convert(term), place) for name, term, place in draft.terms]
    draft.events = [_convert_event(event, convert) for event in draft.events]
    draft.experiments = [Experiment(*experiment).converted(str, convert) for experiment in draft.experiments]
    for key in ("given", "units_like"):
        setattr(draft, key, {name: convert(value) for name, value in getattr(draft, key).items()})


def pack_source(source: Source) -> Plain:
    draft = Draft.of(source)
    _convert_formulas(draft, pack_expression)
    return vars(draft) | {
        "reactions": _pack_reactions(source.reactions),
        "events": [tuple(event) for event in draft.events],
        "experiments": [tuple(experiment) for experiment in draft.experiments],
        **{key: sorted(getattr(source, key)) for key in _SETS},
        "amounts": {name: tuple(amount) for name, amount in source.amounts.items()},
        "gaps": {name: tuple(gap) for name, gap in source.gaps.items()},
        "document": source.document and zlib.compress(source.document.encode("utf-8", "surrogatepass"), 3),
    }


def unpack_source(data: Plain) -> Source:
    draft = Draft(**{field.name: data[field.name] for field in fields(Draft) if field.name in data})
    _convert_formulas(draft, unpack_expression)
    draft.reactions = _unpack_reactions(data["reactions"])
    for key in _SETS:
        setattr(draft, key, set(getattr(draft, key)))
    draft.amounts = {name: Amount(*amount) for name, amount in data["amounts"].items()}
    draft.gaps = {name: Gap(*gap) for name, gap in data["gaps"].items()}
    draft.document = data["document"] and zlib.decompress(data["document"]).decode("utf-8", "surrogatepass")
    return draft.finish()
