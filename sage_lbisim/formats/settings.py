"""A note in a written file, which tells a later reading what is fixed, and which parameters hold starts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from ..formulas.parser import shorten
from ..formulas.rewriting import tidy
from ..formulas.shapes import is_number
from ..formulas.tree import names_in
from ..source.draft import Draft
from ..source.source import Source
from .notes import Note

SETTINGS_NOTE = Note("settings", "fixed values")


def _number_text(source: Source, name: str) -> str | None:
    if name not in source.constants or names_in([source.constants[name][0]]):
        return None
    value = tidy(source.constants[name][0])
    return str(value) if is_number(value) else None


def settings_note(source: Source, also_fixed: Iterable[str] = (), read_as: Callable[[str], str] = str) -> str:
    """Return the note, which may be empty. ``read_as`` gives the name that a reader of the file will find."""
    fixed = {read_as(name): _number_text(source, name) for name in sorted({*source.pinned, *also_fixed})}
    starts = {read_as(name): read_as(holder) for name, holder in source.holders.items()}
    return SETTINGS_NOTE.written({"fixed": fixed, "starts": starts}) if fixed or starts else ""


def fixed_amounts(source: Source) -> list[str]:
    """Return the added amounts whose species are fixed. In a new file they are species themselves."""
    return [variable for variable, amount in source.amounts.items() if amount.species in source.pinned]


def _is_whole(content: dict[str, object]) -> bool:
    fixed, starts = content.get("fixed"), content.get("starts")
    return isinstance(fixed, dict) and isinstance(starts, dict) and all(isinstance(n, str) for n in starts.values())


def _in_sentences(source: Source, text: str) -> dict[str, Any]:
    """Return what a file from before the note says in words."""
    lists = re.findall(r"rests on these values and starts, which are fixed:(.*)", text)
    fixed = dict.fromkeys(name for words in lists for name in re.findall(r" (\S+) = ", words))
    has_holders = "Change a start through its parameter" in text
    return {"fixed": fixed, "starts": {name: f"{name}_0" for name in source.variables} if has_holders else {}}


def with_noted_settings(source: Source, text: str) -> Source:
    """Return the source of a text with what its note says. The file may have been edited since."""
    content = SETTINGS_NOTE.read(text, _is_whole) or _in_sentences(source, text)
    if not any(content.values()):
        return source
    draft = Draft.of(source)
    for name, was in content["fixed"].items():
        if name in source.constants:
            formula, place = source.constants[name]
            draft.pinned.add(name)
            if not names_in([formula]):
                draft.parameters.pop(name, None)
            if was is not None and _number_text(source, name) not in (None, was):
                cause = f"{shorten(name)!r} was fixed at {shorten(str(was))} by the reduction that wrote this file"
                draft.warnings.append(f"{source.locate(place)}: {cause}, so the file no longer follows its original")
    for name, holder in content["starts"].items():
        is_held = name not in source.constants or source.constants[name][0] == holder
        if is_held and (holder in source.constants or holder in source.parameters):
            draft.holders[name] = holder
    return draft.finish()
