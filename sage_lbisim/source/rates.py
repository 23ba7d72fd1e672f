"""How the variables of a source change, and the order in which its names can be evaluated."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping

from ..formulas import tree
from ..formulas.parser import shorten
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from .source import Definition, Reaction, Source, count_formula


def flux(reaction: Reaction) -> Expression:
    if not reaction.mass_action:
        return reaction.rate
    return tree.mul(reaction.rate, *(tree.power(name, count) for name, count in reaction.reactants))


def changes(source: Source, reaction: Reaction) -> dict[str, Expression]:
    """Return the change in the amount of each variable that the reaction changes, for a unit of its flux."""
    found: dict[str, Expression] = {}
    for side, is_used_up in ((reaction.reactants, True), (reaction.products, False)):
        for name, count in side:
            if name not in source.variables or name in source.fixed:
                continue
            change = tree.negate(count_formula(count)) if is_used_up else count_formula(count)
            if name in found:
                are_numbers = is_number(found[name]) and is_number(change)
                change = found[name] + change if are_numbers else tree.add(found[name], change)
            found[name] = change
    return {name: change for name, change in found.items() if not is_number(change) or change}


def drifts(source: Source) -> dict[str, Expression]:
    """Return the derivative of each variable. The variables of one reaction share the tree of its flux."""
    parts: dict[str, list[Expression]] = {name: [] for name in source.variables}
    for reaction in source.reactions:
        speed = flux(reaction)
        for name, change in changes(source, reaction).items():
            parts[name].append(speed if is_number(change) and change == 1 else tree.mul(change, speed))
    for name, size in source.sizes.items():
        if parts.get(name):
            parts[name] = [tree.divide(tree.add(*parts[name]), size)]
    for name, term, _ in source.terms:
        parts[name].append(term)
    return {name: tree.add(*terms) for name, terms in parts.items()}


def at_start(source: Source) -> dict[str, Definition]:
    """Return what each name is at time 0."""
    return {**source.formulas, **source.constants}


def structural_constants(source: Source) -> dict[str, Expression]:
    """Return the definitions of the constants that are part of the network itself: its named stoichiometries."""
    others = {*source.parameters, *source.compartments, *source.variables, *source.formulas, *source.pinned}
    others.update(name for event in source.events for name in event.assignments)
    return {name: value for name, (value, _) in source.constants.items() if name not in others}


def in_order(
    source: Source, definitions: Mapping[str, Definition], wanted: Iterable[str], known: Container[str] = ()
) -> Iterator[str]:
    """Yield the wanted names that are defined and not known, each after those that its definition needs."""
    done: set[str] = set()

    def is_due(name: str) -> bool:
        return name in definitions and name not in done and name not in known

    for name in filter(is_due, wanted):
        path = {name: iter(tree.names_in([definitions[name][0]]))}
        while path:
            current = next(reversed(path))
            needed = next(filter(is_due, path[current]), None)
            if needed in path:
                raise source.error(definitions[current][1], f"{shorten(current)!r} is defined in terms of itself")
            if needed is None:
                done.add(path.popitem()[0])
                yield current
            else:
                path[needed] = iter(tree.names_in([definitions[needed][0]]))
