"""Keep a new rule's name out of the branches of piecewise functions.

libRoadRunner 2.12 cannot load a model in which a name that has a rule is first met there, and is then used again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from xml.dom.minidom import Element

from ...formulas.tree import Expression, names_in
from .dom import attribute, children, enclosing, text_of
from .parts import Parts


def spell_out_in_branches(parts: Parts, ruled: Mapping[str, Expression]) -> None:
    """Put each of these formulas in the place of its name, wherever that is evaluated in a branch."""
    formulas = {parts.id(name): formula for name, formula in ruled.items()}
    names = {parts.id(name): name for name in ruled}
    definitions = {parts.id(name): rule for name, rule in parts.rules.items() if rule.localName == "assignmentRule"}
    definitions |= {
        parts.id(n): law for n, reaction in parts.reactions.items() for law in children(reaction, "kineticLaw")
    }
    for use in list(_names_in_branches(parts.model, definitions)) if formulas else ():
        reaction, label = enclosing(use, "reaction"), text_of(use)
        prefix = f"{attribute(reaction, 'id')}." if reaction else ""
        if label in formulas and prefix + label not in parts.locals:
            for shadow in parts.locals.keys() & {prefix + name for name in names_in([formulas[label]])}:
                parts.global_element(shadow)
            parts.replace_name(use, parts.mathml(formulas[label], names[label]))


def _names_in_branches(model: Element, definitions: Mapping[str, Element]) -> Iterator[Element]:
    """Yield each such ``ci``. The rule or the law that ``definitions`` gives for an id is evaluated there too."""
    waiting, followed = [], set()
    for part in children(model):
        if part.localName in ("listOfRules", "listOfReactions", "listOfEvents"):
            for piecewise in part.getElementsByTagNameNS("*", "piecewise"):
                branches = [branch for piece in children(piecewise) for branch in children(piece)]
                waiting += branches[:1] + branches[2:]  # the first condition is always evaluated
    seen: set[Element] = set()
    while waiting:
        region = waiting.pop()
        for name in [region] if region.localName == "ci" else region.getElementsByTagNameNS("*", "ci"):
            if name not in seen:
                seen.add(name)
                yield name
            if (label := text_of(name)) in definitions and label not in followed:
                followed.add(label)
                waiting.append(definitions[label])
