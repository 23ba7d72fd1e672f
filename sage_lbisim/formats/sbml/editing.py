"""Edit the document that a source was read from, until it declares what the source does now.

Only what differs is touched, so ids, names, units, notes and annotations stay.
"""

from __future__ import annotations

from typing import NamedTuple

from ...formulas.listings import plural
from ...formulas.rewriting import Substitution
from ...formulas.shapes import is_number
from ...formulas.tree import Expression, names_in
from ...source.scope import at_start, names_behind
from ...source.source import Source
from ..numerals import double_text
from ..settings import settings_note
from . import dom
from .branches import spell_out_in_branches
from .dom import attribute, listed
from .outline import Outline
from .packages import References
from .parts import Parts
from .processes import edit_events, edit_modifiers, edit_stoichiometries, remove_from_reactions
from .versions import replace_celsius


class Edited(NamedTuple):
    """``losses`` has a sentence for each thing that the text no longer says."""

    text: str
    losses: list[str]


def edited(original: Source, source: Source) -> Edited:
    """``original`` is the document as it reads."""
    old, new = Outline(original), Outline(source)
    parts = Parts(original, new.names)
    references = References(parts)
    remove_from_reactions(parts, new)
    _remove_what_is_gone(parts, old, new)
    added = {name: None for name in new.names if not parts.declares(name)}
    for name in added:
        _declare(parts, old, source, name)
    for name in added:
        parts.give_units(name, name if name in old.names else source.units_like.get(name, new.rules.get(name, name)))
    edit_stoichiometries(parts, old, new)
    per_size = _still_given_per_size(parts, old, new)
    for name in new.names:
        is_as_it_was = name not in added and not any(map(parts.names_what_is_gone, parts.definitions(name)))
        if not _define_rule(parts, old if is_as_it_was else None, new, name) and name not in per_size:
            _define_start(parts, old if is_as_it_was else None, new, name)
    edit_events(parts, old, new)
    spell_out_in_branches(parts, _new_rules(parts, old, new))
    edit_modifiers(parts, old)
    parts.losses += replace_celsius(parts)
    for package, count in references.remove_dangling().items():
        parts.losses.append(f"The package {package} loses {plural(count, 'part')} that pointed at what is gone.")
    if source.notes or parts.losses:
        parts.add_notes([*source.notes, *parts.losses])
    _note_settings(parts, original, source)
    return Edited(parts.text(), parts.losses)


def _new_rules(parts: Parts, old: Outline, new: Outline) -> dict[str, Expression]:
    """Return the formulas of the new assignment rules that name anything, each without the others' names."""
    rules = {name: new.starts[name] for name in new.starts if name in parts.rules and name not in new.rates} | new.rules
    added = {n: rule for n, rule in rules.items() if n not in old.rules and (names_in([rule]) or parts.numbers)}
    return Substitution({}).inline(added, added).values


def _note_settings(parts: Parts, original: Source, source: Source) -> None:
    def read_as(name: str) -> str:
        return name if name in original.ids else parts.id(name)

    parts.set_own_note("settings", settings_note(source, parts.numbers.values(), read_as))


def _still_given_per_size(parts: Parts, old: Outline, new: Outline) -> set[str]:
    """Return the species whose start only spells out the size of their compartment. Their own number may stay.

    It may not if that size has come to rest on such a start, which would be circular.
    """
    source, starts = new.source, at_start(new.source)
    as_numbers = (name for name in new.starts if parts.kind(name) == "species" and name not in parts.assignments)
    own = (name for name in as_numbers if name not in source.given and name not in source.pinned)
    sizes = {n: names_in([old.starts[n]]) for n in own if n in old.starts and old.starts[n] != new.starts[n]}

    def can_stay(size: list[str]) -> bool:
        needed = names_behind(size, starts)
        return bool(size) and size[0] in new.names and sizes.keys().isdisjoint(needed)

    return {name for name, size in sizes.items() if can_stay(size)}


def _remove_what_is_gone(parts: Parts, old: Outline, new: Outline) -> None:
    gone = [name for name in old.names if name not in new.names]
    for name in (*gone, *(name for name in old.names if not parts.declares(name))):
        parts.clear(name)
    for name in gone:
        if name in parts.locals:
            dom.remove(parts.locals.pop(name))
        elif parts.kind(name) == "compartment":  # species may still lie in it, as amounts
            parts.elements[name].setAttribute("size", attribute(parts.elements[name], "size") or "1")
        elif parts.kind(name) in ("species", "parameter"):
            dom.remove(parts.elements.pop(name))
    parts.gone = {parts.id(name) for name in gone if not parts.declares(name)}
    _remove_constraints(parts, set(map(parts.id, (*gone, *_no_longer_followed(old, new)))))
    for element in (parts.model, *parts.elements.values()):
        if attribute(element, "conversionFactor") in parts.gone:
            element.removeAttribute("conversionFactor")


def _no_longer_followed(old: Outline, new: Outline) -> set[str]:
    """Return the compartments that are kept still, and the reactions whose rates a lumping has rewritten."""
    stilled = {name for name in old.source.compartments if old.changes(name) and not new.changes(name)}
    rewritten = {name for name in old.reactions if new.rules.get(name) != old.rules.get(name)}
    return stilled | rewritten


def _remove_constraints(parts: Parts, lost: set[str]) -> None:
    for number, constraint in enumerate(listed(parts.model, "listOfConstraints"), 1):
        if names := sorted(lost.intersection(map(dom.text_of, dom.names_in_math(constraint)))):
            label = attribute(constraint, "id") or number
            cause = f"the reduced model does not follow {', '.join(names)}"
            parts.losses.append(f"Constraint {label} is left out, since {cause}. Observe that to keep it.")
            dom.remove(constraint)


def _declare(parts: Parts, old: Outline, source: Source, name: str) -> None:
    """A sum of species is a species, in the compartment of the first. All else is a parameter."""
    members = filter(None, map(parts.first_element, names_in([source.units_like.get(name, name)])))
    places = [attribute(item, "compartment") for item in members if item.localName == "species"]
    if name not in source.units_like or any(name in dict(side) for r in source.reactions for side in r[:2]):
        places += [attribute(item, "id") for item in listed(parts.model, "listOfCompartments")]
    if name not in source.variables or name in old.names or not places:
        changes = name in source.variables or name in source.assigned()
        parts.declare(name, "parameter", constant=str(not changes).lower())
        return
    place = parts.id(source.sizes[name]) if name in source.sizes else places[0]
    is_amount = str(name not in source.sizes).lower()
    parts.declare(
        name, "species", compartment=place, hasOnlySubstanceUnits=is_amount, boundaryCondition="false", constant="false"
    )


def _define_rule(parts: Parts, old: Outline | None, new: Outline, name: str) -> bool:
    """Give a name its rule, unless it has that from ``old``. Return whether the rule gives its start too."""
    if name in new.rules:
        if old is None or new.rules[name] != old.rules.get(name):
            _assign(parts, name, new.rules[name])
        if name in new.source.holders and name in parts.elements:
            _drop_idle_number(parts, name)
        return True
    if name in parts.rules and name not in new.rates:
        dom.remove(parts.rules.pop(name))
    if name in new.rates and (old is None or new.rates[name] != old.rates.get(name)):
        if name not in new.source.variables:
            raise ValueError(f"the rate rule of {name} rests on a variable that is merged away")
        parts.set_rule(name, "rateRule", new.rates[name])
    return False


def _define_start(parts: Parts, old: Outline | None, new: Outline, name: str) -> None:
    is_same = old is not None and new.starts.get(name) == old.starts.get(name)
    if name in new.source.pinned:
        if not (is_same and old and name in old.source.pinned):
            _pin(parts, new, name)
    elif name in new.starts and not is_same:
        _set_start(parts, new, name)
    elif name not in new.starts and name in new.source.given:  # its value was taken away
        parts.global_element(name)
        parts.clear(name, rule_too=False)
        _drop_idle_number(parts, name)


def _drop_idle_number(parts: Parts, name: str) -> None:
    """One that no longer acts would invite an edit."""
    dom.drop_attributes(parts.elements[name], "initialAmount", "initialConcentration", "size", "value")


def _assign(parts: Parts, name: str, formula: Expression) -> None:
    if name in parts.reactions:
        parts.set_formula(parts.part(parts.reactions[name], "kineticLaw"), formula)
        return
    element = parts.global_element(name)
    element.setAttribute("constant", "false")
    if parts.kind(name) == "species":
        element.setAttribute("boundaryCondition", "true")
        _drop_idle_number(parts, name)
    parts.clear(name)
    parts.set_rule(name, "assignmentRule", formula)


def _pin(parts: Parts, new: Outline, name: str) -> None:
    """Give a constant a rule, which no simulator lets a user override. A start gets an initial assignment."""
    source, value = new.source, new.starts[name]
    is_still = name in source.fixed if name in new.variables else name not in source.compartments
    may_jump = name in source.assigned()
    if is_still and not may_jump and parts.id(name) not in parts.never_ruled and not names_in([value]):
        _assign(parts, name, value)
    else:
        parts.assign_start(name, value)


def _set_start(parts: Parts, new: Outline, name: str) -> None:
    value, source = new.starts[name], new.source
    text = double_text(value) if is_number(value) else None
    if text is None or parts.kind(name) == "speciesReference":
        if parts.kind(name) == "species":
            _drop_idle_number(parts, name)
        parts.assign_start(name, value)
        return
    parts.clear(name, rule_too=False)
    element, key = parts.locals.get(name) or parts.elements[name], "value"
    if parts.kind(name) == "species":
        dom.drop_attributes(element, "initialAmount", "initialConcentration")
        key = "initialAmount" if name in source.variables and name not in source.sizes else "initialConcentration"
    element.setAttribute("size" if parts.kind(name) == "compartment" else key, text)
