"""The names that an SBML document gives for display, beside the ids that its formulas use."""

from __future__ import annotations

import re
from collections.abc import Container
from functools import lru_cache

from ..formulas.parser import shorten
from ..source.source import Source
from .sbml.elements import Document, Element

_NUMBERED = re.compile(
    r"(species|parameter|compartment|metabolite|modelvalue|values|variable|param|spec|sp|sa|csa)_*\d+(_\d+)?"
    r"|(mw|_|id_?|[a-z]_)?[0-9a-f]{8}(_[0-9a-f]{4}){3}_[0-9a-f]{12}",
    re.IGNORECASE,
)
"""The ids that editors make up."""
_NUMBERED_SPECIES = re.compile(r"[sx]_?\d+", re.IGNORECASE)
_MADE_BY_US = re.compile(r"(.+)(_total|_offset|_amount|_0)")


@lru_cache(maxsize=8)
def model_element(document: str) -> Element | None:
    """A model shares its document with its reductions, and with each of its sets of values."""
    return Document(document).root.child("model")


@lru_cache(maxsize=8)
def _ids_by_name(document: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    if model := model_element(document):
        for tag in ("listOfCompartments", "listOfSpecies", "listOfParameters", "listOfReactions"):
            for item in model.listed(tag):
                if name := " ".join(item.get("name").split()):
                    found.setdefault(name, []).append(item.get("id"))
    return found


def _names_by_display(source: Source) -> dict[str, list[str]]:
    found = _ids_by_name(source.document) if source.document else {}
    restored = {plain: name for name, plain in source.ids.items()}
    return {shown: [restored.get(i, i) for i in ids] for shown, ids in found.items()} if restored else found


def display_names(source: Source) -> dict[str, str]:
    return {name: shown for shown, names in _names_by_display(source).items() for name in names}


def resolved(source: Source, name: str, known: Container[str]) -> str:
    """Return the id that a name stands for. One that is ``known``, or is no display name, stands for itself."""
    if name in known:
        return name
    plain = name[1:-1] if re.fullmatch(r'"[^"]+"', name) else name
    if plain in known:
        return plain
    ids = _names_by_display(source).get(plain, [name])
    # A reaction is often named after what it makes.
    reactions = {reaction.name for reaction in source.reactions} if len(ids) > 1 else ()
    ids = [i for i in ids if i not in reactions] or ids
    if len(ids) > 1:
        raise ValueError(f"{shorten(plain)!r} is ambiguous: it is the name of {shorten(', '.join(ids))}; use an id")
    return ids[0]


def telling_names(source: Source) -> dict[str, str]:
    """Return the display name of each id that says nothing, unless a reader could take it for something else."""
    declared = {*source.variables, *source.parameters, *source.constants, *source.formulas}
    reactions = {reaction.name for reaction in source.reactions}
    found = {}
    for shown, ids in _names_by_display(source).items():
        ids = [i for i in ids if i not in reactions]
        if len(ids) == 1 and shown not in declared and '"' not in shown:
            is_species = ids[0] not in source.parameters
            if _NUMBERED.fullmatch(ids[0]) or (is_species and _NUMBERED_SPECIES.fullmatch(ids[0])):
                found[ids[0]] = shown
    taken = declared.union(found.values())
    for name in declared - found.keys():
        if (made := _MADE_BY_US.fullmatch(name)) and made[1] in found and found[made[1]] + made[2] not in taken:
            found[name] = found[made[1]] + made[2]
    return found
