"""What only the SBML document of a source can give: its text as it is now, and how its events fire."""

from __future__ import annotations

from ..numerics.flow import Firing
from ..source.source import Source
from .display import model_element
from .reading import source_of_text
from .sbml.editing import Edited, edited
from .sbml.elements import Element
from .sbml.mathml import formula_of


def edited_document(source: Source) -> Edited:
    """Return the SBML document that a source was read from, with what has changed since."""
    return edited(source_of_text(source.document or "", source.path, ".xml"), source)


def firings_of(source: Source) -> list[Firing]:
    events = _events(source.document or "") if source.events else []
    if len(events) != len(source.events):  # a reduction has dropped some
        events = _events(edited_document(source).text)
    return list(map(_firing, events))


def _events(text: str) -> list[Element]:
    model = model_element(text)
    return list(model.listed("listOfEvents")) if model else []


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
