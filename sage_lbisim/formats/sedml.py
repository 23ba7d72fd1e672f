"""What a simulation in SED-ML runs, and what it changes in that first. Nothing of it is run here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..formulas.parser import shorten

Tag = tuple[str, dict[str, str]]
"""An element's name and its attributes, with no prefixes."""

_VERBS = {"computeChange": "computes", "addXML": "adds to", "removeXML": "removes", "changeXML": "replaces"}
_ID = re.compile(r"""@(?:\w+:)?(?:id|name|symbol|variable)\s*=\s*["']([^"']*)["']""")


class Run(NamedTuple):
    """A model as a simulation runs it: the file or the address of its ``source``, and its ``changes`` in words."""

    source: str
    changes: Sequence[str]


def _target(attributes: dict[str, str]) -> str:
    path = attributes.get("target") or attributes.get("symbol", "")
    return shorten(".".join(_ID.findall(path)) or path.rpartition("/")[2].rpartition(":")[2])


def runs(tags: Sequence[Tag]) -> Iterator[Run]:
    """Yield the models of a document, given its elements in order. One may be another with more changes."""
    sources: dict[str, str] = {}
    changes: dict[str, list[str]] = {}
    current = ""
    for tag, attributes in tags:
        if tag == "model" and "source" in attributes:
            current = attributes.get("id", f"model {len(sources)}")
            sources[current] = attributes["source"]
        elif tag == "changeAttribute":
            words = f"sets {_target(attributes)} to {shorten(attributes.get('newValue', ''))}"
            changes.setdefault(current, []).append(words)
        elif tag in _VERBS:
            changes.setdefault(current, []).append(f"{_VERBS[tag]} {_target(attributes)}")
        elif tag == "setValue":
            changes.setdefault(attributes.get("modelReference", current), []).append(f"varies {_target(attributes)}")
    for name, source in sources.items():
        seen = {name}
        while (base := source.removeprefix("#")) in sources and base not in seen:
            seen.add(base)
            source = sources[base]
        yield Run(source, changes.get(name, ()))
