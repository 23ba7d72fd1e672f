"""Edit the reactions and the events of a document, which only a lumping changes."""

from __future__ import annotations

from typing import cast
from xml.dom.minidom import Element

from ...formulas.rewriting import tidy
from ...formulas.shapes import is_number
from ...formulas.tree import Expression, divide, names_in
from ...runtime.kinds import Rational
from ...source.source import Event, count_formula
from ..numerals import double_text
from . import dom
from .dom import attribute, children, listed
from .outline import Outline
from .parts import SIDES, Parts


def remove_from_reactions(parts: Parts, new: Outline) -> None:
    """A reaction that is left with no species goes too. If its rate is still named, that becomes a parameter."""
    remaining = set(map(parts.id, new.names))
    for name, reaction in list(parts.reactions.items()):
        if name not in new.reactions:
            parts.remove_reaction(name)
            continue
        references = [item for side in SIDES for item in listed(reaction, side)]
        leaving = [item for item in references if attribute(item, "species") not in remaining]
        for reference in leaving:
            parts.remove_reference(reference)
        if leaving and leaving == references and not any(new.reactions[name][:2]):
            parts.remove_reaction(name)


def edit_stoichiometries(parts: Parts, old: Outline, new: Outline) -> None:
    """Add the sums of variables to the sides, and rewrite each count that has changed."""
    constant = {"constant": "true"} if parts.level == 3 else {}
    for name, reaction in parts.reactions.items():
        for tag, before, after in zip(SIDES, old.reactions[name][:2], new.reactions[name][:2]):
            staying = {species for species, _ in after} & old.source.variables.keys()
            ids = {parts.id(new.name_of[species]) for species in staying}
            references = [item for item in listed(reaction, tag) if attribute(item, "species") in ids]
            sides = (old, before), (new, after)
            counts = [[told.plain(count_formula(c)) for n, c in side if n in staying] for told, side in sides]
            for reference, was, now in zip(references, *counts):
                if tidy(was) == tidy(now) and not parts.names_what_is_gone(reference):
                    continue
                if tidy(now) == 0 and _is_repeated(reaction, reference):  # libRoadRunner misreads it beside a rule
                    parts.remove_reference(reference)
                else:
                    _set_count(parts, reference, now)
            for species, count in after:
                if species not in staying:
                    attributes = {"species": parts.id(species), "stoichiometry": repr(float(cast(Rational, count)))}
                    parts.add(parts.part(reaction, tag), "speciesReference", **attributes, **constant)


def _is_repeated(reaction: Element, reference: Element) -> bool:
    named = [attribute(item, "species") for side in SIDES for item in listed(reaction, side)]
    return named.count(attribute(reference, "species")) > 1


def _set_count(parts: Parts, reference: Element, count: Expression) -> None:
    """In Level 3 only a count that has an id can have changed. Its conversion factor is applied on top."""
    if parts.level == 2:
        parts.set_formula(parts.part(reference, "stoichiometryMath"), count)
        return
    species = parts.elements[parts.name(attribute(reference, "species"))]
    if factor := attribute(species, "conversionFactor") or attribute(parts.model, "conversionFactor"):
        count = tidy(divide(count, parts.name(factor)))
    if is_number(count) and (text := double_text(count)):
        reference.setAttribute("stoichiometry", text)
    else:
        reference.setAttribute("constant", "false")
        parts.set_rule(parts.name(attribute(reference, "id")), "assignmentRule", count)


def edit_modifiers(parts: Parts, old: Outline) -> None:
    """A reaction lists each species that its law has come to name, and none that is gone."""
    species = {parts.id(name) for name in parts.elements if parts.kind(name) == "species"}
    for name, reaction in parts.reactions.items():
        for modifier in listed(reaction, "listOfModifiers"):
            if attribute(modifier, "species") not in species:
                dom.remove(modifier)
        present = {attribute(item, "species") for tag in (*SIDES, "listOfModifiers") for item in listed(reaction, tag)}
        present.update(map(parts.id, names_in([old.rules[name]])))
        named = (dom.text_of(use) for law in children(reaction, "kineticLaw") for use in dom.names_in_math(law))
        for missing in dict.fromkeys(named):
            if missing in species and missing not in present and f"{name}.{missing}" not in parts.locals:
                parts.add(parts.part(reaction, "listOfModifiers"), "modifierSpeciesReference", species=missing)


def edit_events(parts: Parts, old: Outline, new: Outline) -> None:
    remaining = list(new.source.events)
    for before, element in zip(old.source.events, listed(parts.model, "listOfEvents")):
        if not (remaining and _is_left_of(remaining[0], before)):
            dom.remove(element)
            continue
        after = remaining.pop(0)
        timing = [part for tag in ("delay", "priority") for part in children(element, tag) if children(part, "math")]
        formulas = [*zip(children(element, "trigger"), [before.trigger], [after.trigger])]
        formulas += zip(timing, before.timing, after.timing)
        targets = {parts.id(name): name for name in before.assignments}
        for assignment in listed(element, "listOfEventAssignments"):
            name = targets.get(attribute(assignment, "variable"), "")
            if name in after.assignments:
                formulas.append((assignment, before.assignments[name], after.assignments[name]))
            elif name or not parts.declares(attribute(assignment, "variable")):
                dom.remove(assignment)
        for part, was, now in formulas:
            if new.plain(now) != old.plain(was) or parts.names_what_is_gone(part):
                parts.set_formula(part, new.plain(now))
    if remaining:
        raise ValueError(f"the event {remaining[0].name} is not in the document")


def _is_left_of(after: Event, before: Event) -> bool:
    same_place = (after.name, after.place) == (before.name, before.place)
    return same_place and after.assignments.keys() <= before.assignments.keys()
