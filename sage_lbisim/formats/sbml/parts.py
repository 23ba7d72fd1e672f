"""The parts of a document that is being edited, by the names that a source knows them by."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from xml.dom.minidom import Element

from ...formulas.names import fresh_name
from ...formulas.rewriting import require_writable
from ...formulas.tree import ONE, Expression, divide, names_in
from ...source.source import Source
from ..numerals import as_fraction, double_text
from . import dom
from .dom import EditedDocument, attribute, children, listed
from .markup import UNITS, to_mathml, with_units
from .units import PURE, Fitting, Unit, Units, Unknown, product
from .versions import allow_initial_assignments

SIDES = ("listOfReactants", "listOfProducts")
_LOCALS = ("listOfLocalParameters", "listOfParameters")


class Parts(EditedDocument):
    """``elements`` holds what has a value, but for the ``locals``: the parameters of one reaction each."""

    def __init__(self, original: Source, new_names: Iterable[str]) -> None:
        super().__init__(original.document or "")
        self.ids = dict(original.ids)
        self._name_of = {plain: name for name, plain in self.ids.items()}
        self._in_use = self.all_ids()
        self._taken = {*self._in_use, *new_names, "time"}
        self.gone: set[str] = set()
        """The ids that are no longer declared."""
        self.rules = self._by_name(self.model, "listOfRules", "variable")
        self.assignments = self._by_name(self.model, "listOfInitialAssignments", "symbol")
        self.reactions = dict(zip((r.name for r in original.reactions), listed(self.model, "listOfReactions")))
        self.elements: dict[str, Element] = {}
        self.locals: dict[str, Element] = {}
        for tag in ("listOfCompartments", "listOfSpecies", "listOfParameters"):
            self.elements |= self._by_name(self.model, tag)
        for name, reaction in self.reactions.items():
            self.locals |= self._locals_of(name)
            for side in SIDES:
                self.elements |= self._by_name(reaction, side)
        self._units = Units(self)
        everything = (*self.elements.values(), *self.locals.values(), *self.reactions.values())
        self._first_elements = dict(zip((*self.elements, *self.locals, *self.reactions), everything))
        self._names_numbers = self.level == 2 and self._are_units_declared()
        """Level 2 has no units for a number. Where the formulas' parameters have them, each new number becomes one."""
        self.numbers: dict[tuple[str, str], str] = {}
        """These parameters, by their values and units."""
        self.losses: list[str] = []
        """A sentence for each thing that the document no longer says."""
        self.never_ruled = {attribute(item, "conversionFactor") for item in (self.model, *self.elements.values())}
        """The ids that SBML allows no assignment rule for: conversion factors, and what ``rateOf`` is applied to."""
        for symbol in self.model.getElementsByTagNameNS("*", "csymbol"):
            if attribute(symbol, "definitionURL").endswith("rateOf") and isinstance(symbol.parentNode, Element):
                self.never_ruled.update(map(dom.text_of, dom.names_in_math(symbol.parentNode)))

    def _are_units_declared(self) -> bool:
        parameters = (item for item in self._first_elements.values() if item.localName == "parameter")
        lacking = {attribute(item, "id") for item in parameters if not attribute(item, "units")}
        uses = (use for part in (*self.rules.values(), *self.reactions.values()) for use in dom.names_in_math(part))
        return lacking.isdisjoint(map(dom.text_of, uses))

    def _by_name(self, holder: Element, tag: str, key: str = "id") -> dict[str, Element]:
        labelled = ((attribute(item, key), item) for item in listed(holder, tag))
        return {self.name(label): item for label, item in labelled if label}

    def _locals_of(self, reaction: str) -> Mapping[str, Element]:
        laws = children(self.reactions[reaction], "kineticLaw")
        items = (item for law in laws for tag in _LOCALS for item in listed(law, tag))
        return {f"{reaction}.{attribute(item, 'id')}": item for item in items}

    def id(self, name: str) -> str:
        return self.ids.get(name, name)

    def name(self, label: str) -> str:
        return self._name_of.get(label, label)

    def declares(self, name: str) -> bool:
        return name in self.elements or name in self.locals or name in self.reactions

    def kind(self, name: str) -> str | None:
        return self.elements[name].localName if name in self.elements else None

    def definitions(self, name: str) -> list[Element]:
        """Return the elements that hold a name's formulas."""
        laws = children(self.reactions[name], "kineticLaw") if name in self.reactions else []
        return [*laws, *(table[name] for table in (self.rules, self.assignments) if name in table)]

    def names_what_is_gone(self, element: Element) -> bool:
        """A formula that reads the same may still do so: in ``rateOf``, or in an argument that a function ignores."""
        if not self.gone:
            return False
        law = dom.enclosing(element, "kineticLaw")
        own = {attribute(item, "id") for tag in _LOCALS for item in listed(law, tag)} if law else set()
        return any(dom.text_of(use) in self.gone and dom.text_of(use) not in own for use in dom.names_in_math(element))

    def declare(self, name: str, tag: str, /, **attributes: str) -> None:
        """Add a ``species`` or a ``parameter``. A name that is no id gets one, and stays as the element's name."""
        is_id = name.isascii() and name.isidentifier() and name not in self._in_use
        self.ids[name] = name if is_id else fresh_name(name, self._taken)
        self._taken.add(self.ids[name])
        self._name_of[self.ids[name]] = name
        holder = self.part(self.model, "listOfSpecies" if tag == "species" else "listOfParameters")
        self.elements[name] = self.add(holder, tag, id=self.ids[name], **({} if is_id else {"name": name}) | attributes)

    def first_element(self, name: str) -> Element | None:
        """Return the element that declared a name before any edit, or else the one that does now."""
        return self._first_elements.get(name) or self.elements.get(name)

    def give_units(self, name: str, like: Expression) -> None:
        """Give a new name the units that a formula had in the document, if these are declared."""
        element, units = self.elements[name], self._units
        with suppress(Unknown):
            unit = Fitting(units, lambda name: self._unit(self.first_element(name)), self._number).natural(like)
            if element.localName == "species":
                element.setAttribute("substanceUnits", units.id(product((unit, 1), (units.per(element), 1))))
            else:
                element.setAttribute("units", units.id(unit))

    def _unit(self, element: Element | None) -> Unit:
        if element is None:
            raise Unknown
        return self._units.of_element(element)

    def _unit_of(self, name: str) -> Unit:
        return self._unit(self.elements.get(name) or self.reactions.get(name))

    def _number(self, value: Expression, unit: Unit) -> Expression:
        if self.level == 3:
            return value if (label := self._units.id(unit)) == UNITS else with_units(value, label)
        if not self._names_numbers:
            return value
        if (text := double_text(value)) is None:
            top, bottom, scale = as_fraction(value)
            is_plain = scale == ONE and double_text(top) and double_text(bottom)
            return divide(self._number(top, unit), self._number(bottom, PURE)) if is_plain else value
        key = text, self._units.id(unit)
        if key not in self.numbers:
            name = self.numbers[key] = fresh_name(f"number_{text.removesuffix('.0')}", self._taken)
            self.declare(name, "parameter", value=text, units=key[1], constant="true")
        return self.numbers[key]

    def _unit_wanted(self, holder: Element) -> Unit:
        """Return the units of the formula that an element holds."""
        if holder.localName == "kineticLaw":
            return self._unit(dom.enclosing(holder, "reaction"))
        if holder.localName == "delay":
            return self._units.default("time")
        if not (target := attribute(holder, "variable") or attribute(holder, "symbol")):
            return PURE
        unit = self._unit_of(self.name(target))
        return self._units.per_time(unit) if holder.localName == "rateRule" else unit

    def global_element(self, name: str) -> Element:
        """Return a name's element. A reaction's own parameter is made global, for a rule or for another formula."""
        if local := self.locals.pop(name, None):
            kept = {
                key: attribute(local, key) for key in ("name", "value", "units", "sboTerm") if local.hasAttribute(key)
            }
            self.declare(name, "parameter", **kept, constant="true")
            for use in dom.names_in_math(dom.enclosing(local, "kineticLaw") or local):
                if dom.text_of(use) == attribute(local, "id"):
                    self.replace_name(use, self.mathml(name))
            dom.remove(local)
        return self.elements[name]

    def mathml(self, formula: Expression, place: Element | str | None = None) -> str:
        """Return a formula for an element to hold, or to stand for a name. Its units are those of that ``place``."""
        require_writable(formula)
        for name in names_in([formula]):
            if not self.declares(name):
                raise ValueError(f"the name {name!r} has no value")
            if name in self.locals:
                self.global_element(name)
        is_condition, core = isinstance(place, Element) and place.localName == "trigger", None
        if place is not None:
            with suppress(Unknown):
                fit = Fitting(self._units, self._unit_of, self._number)
                wanted = self._unit_of(place) if isinstance(place, str) else self._unit_wanted(place)
                fit.natural(formula)
                formula = fit.condition(formula) if is_condition else fit(formula, wanted)
                core = self.model.namespaceURI if self.level == 3 else None
        return to_mathml(formula, self.ids, core, is_condition=is_condition, is_newest=self.is_newest)

    def set_formula(self, element: Element, formula: Expression) -> None:
        self.set_math(element, self.mathml(formula, element))

    def set_rule(self, name: str, tag: str, formula: Expression) -> None:
        self.losses += allow_initial_assignments(self)
        if name in self.rules:
            dom.remove(self.rules[name])
        self.rules[name] = self.add(self.part(self.model, "listOfRules"), tag, variable=self.id(name))
        self.set_formula(self.rules[name], formula)

    def assign_start(self, name: str, formula: Expression) -> None:
        self.global_element(name)
        if name not in self.assignments:
            self.losses += allow_initial_assignments(self)
            holder = self.part(self.model, "listOfInitialAssignments")
            self.assignments[name] = self.add(holder, "initialAssignment", symbol=self.id(name))
        self.set_formula(self.assignments[name], formula)

    def clear(self, name: str, *, rule_too: bool = True) -> None:
        """Remove a name's initial assignment, and its rule."""
        for table in (self.assignments, self.rules) if rule_too else (self.assignments,):
            if name in table:
                dom.remove(table.pop(name))

    def remove_reference(self, reference: Element) -> None:
        label = attribute(reference, "id")
        self.elements.pop(self.name(label), None)
        self._in_use.discard(label)
        dom.remove(reference)

    def remove_reaction(self, name: str) -> None:
        for local in self._locals_of(name):
            del self.locals[local]
        for reference in (item for side in SIDES for item in listed(self.reactions[name], side)):
            self.remove_reference(reference)
        self._in_use.discard(self.id(name))
        dom.remove(self.reactions.pop(name))
