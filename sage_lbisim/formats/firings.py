"""How the events of a source fire. No reduction changes that, so only its document says it."""

from __future__ import annotations

from ..numerics.flow import Firing
from ..source.source import Source
from .sbml.elements import Document, Element
from .sbml.mathml import formula_of
from .writing import edited_document


def firings_of(source: Source) -> list[Firing]:
    events = _events(source.document or "")
    if len(events) != len(source.events):  # a reduction has dropped some
        events = _events(edited_document(source).text)
    return list(map(_firing, events))


def _events(text: str) -> list[Element]:
    return [event for model in Document(text).root.children for event in model.listed("listOfEvents")]


def _firing(event: Element) -> Firing:
    def holds(element: Element | None, key: str) -> bool:
        """Level 2 has these true, whether by default or for want of the attribute."""
        return element is None or element.get(key) not in ("false", "0")

    trigger = event.child("trigger")
    return Firing(
        has_delay=formula_of(event.child("delay")) is not None,
        was_true=holds(trigger, "initialValue"),
        is_persistent=holds(trigger, "persistent"),
        uses_early_values=holds(event, "useValuesFromTriggerTime"),
    )
