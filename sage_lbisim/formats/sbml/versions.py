"""Level 2 Version 1 has no initial assignments, and needs its rules in order, so an edited one becomes Version 4.

That has the same mathematics. Versions 2 and 3 would make an error of units that disagree.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from xml.dom.minidom import Element

from ...formulas.names import fresh_name
from . import dom
from .dom import XHTML, EditedDocument, attribute, children, listed

_LIBSBML = "http://www.sbml.org/libsbml/annotation"
_ONLY_IN_VERSION_1 = {
    "kineticLaw": ("timeUnits", "substanceUnits"),
    "unit": ("offset",),
    "species": ("spatialSizeUnits",),
    "event": ("timeUnits",),
}
_CELSIUS = ("Celsius", "celsius")


def allow_initial_assignments(document: EditedDocument) -> list[str]:
    """Raise the version if need be. Return a sentence for each kind of thing that it cannot say."""
    root, losses = document.root, list[str]()
    if document.level != 2 or attribute(root, "version") != "1":
        return losses
    root.setAttribute("version", "4")
    for element in (root, *root.getElementsByTagName("*")):
        for name, value in element.attributes.items():
            if name.startswith("xmlns") and value == root.namespaceURI:
                element.setAttribute(name, "http://www.sbml.org/sbml/level2/version4")
        if element.localName == "annotation":
            _gather_repeats(document, element)
        elif element.localName == "notes" and element.namespaceURI == root.namespaceURI:
            _complete_notes(document, element)
        elif element.namespaceURI == root.namespaceURI:
            losses += _drop_old_units(element)
    return [f"The file becomes Level 2 Version 4, so {loss}. No value changes." for loss in dict.fromkeys(losses)]


def _drop_old_units(element: Element) -> Iterator[str]:
    for key in _ONLY_IN_VERSION_1.get(element.localName, ()):
        if attribute(element, key) not in ("", "0", "0.0", key.removesuffix("Units")):
            yield f"each {element.localName} loses its {key}"
        dom.drop_attributes(element, key)


def replace_celsius(document: EditedDocument) -> list[str]:
    """No later version has it, and libSBML leaves it in what it converts from Level 1."""
    if document.level != 2 or attribute(document.root, "version") == "1":
        return []
    elements = document.model.getElementsByTagNameNS(document.model.namespaceURI or "*", "*")
    found = [(element, key) for element in elements for key in ("units", "kind") if attribute(element, key) in _CELSIUS]
    for element, key in found:
        element.setAttribute(key, _degree(document) if key == "units" else "kelvin")
    return ["A degree Celsius is declared as a kelvin, without its offset. No value changes."] if found else []


def _degree(document: EditedDocument) -> str:
    """Return the id of a unit that at least has the right name."""
    known = {attribute(item, "id"): item for item in listed(document.model, "listOfUnitDefinitions")}
    name = fresh_name("degree_Celsius", [key for key in known if attribute(known[key], "name") != "Celsius"])
    if name not in known:
        holder = document.part(document.model, "listOfUnitDefinitions")
        definition = document.add(holder, "unitDefinition", id=name, name="Celsius")
        document.add(document.part(definition, "listOfUnits"), "unit", kind="kelvin")
    return name


def _complete_notes(document: EditedDocument, notes: Element) -> None:
    """Later versions ask for XHTML here: a page with a title and a body, a body, or what a body may hold."""
    parts = children(notes)
    if len(parts) == 1 and parts[0].localName in ("html", "body") and not dom.text_of(notes):
        top = parts[0]
        if top.namespaceURI != XHTML and not top.prefix:
            top.setAttribute("xmlns", XHTML)
        if top.localName == "html":
            _complete_page(document, top)
    elif dom.text_of(notes) or not parts or any(part.namespaceURI != XHTML for part in parts):
        notes.appendChild(document.foreign("body", *notes.childNodes))


def _complete_page(document: EditedDocument, page: Element) -> None:
    heads = children(page, "head")
    head = page.removeChild(heads[0]) if heads else document.foreign("head")
    page.insertBefore(head, page.firstChild)
    if not children(head, "title"):
        head.appendChild(document.foreign("title"))
    if not children(page, "body"):
        page.appendChild(document.foreign("body", *page.childNodes[1:]))


def _gather_repeats(document: EditedDocument, annotation: Element) -> None:
    """Later versions allow one element of each namespace here. libSBML's converter nests the repeats like this."""
    counts = Counter(element.namespaceURI for element in children(annotation))
    if repeats := [element for element in children(annotation) if counts[element.namespaceURI] > 1]:
        document.attach(annotation, document.foreign("duplicateTopLevelElements", *repeats, namespace=_LIBSBML))
