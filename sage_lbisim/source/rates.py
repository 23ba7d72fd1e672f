"""How the variables of a source change: the fluxes and stoichiometry of its reactions, its drifts and its jumps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..formulas import tree
from ..formulas.derivatives import differentiated
from ..formulas.rewriting import Substitution
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from .source import Event, Reaction, Source, count_formula


def moving(source: Source) -> list[str]:
    """Return the variables that have a differential equation."""
    return [name for name in source.variables if name not in source.fixed]


def flux(reaction: Reaction) -> Expression:
    if not (reaction.mass_action and reaction.reactants):
        return reaction.rate
    product: tree.Product = ("mul", reaction.rate)
    for name, count in reaction.reactants:
        product += (name if count == 1 else tree.power(name, count),)
    return product


def signed_counts(source: Source, reaction: Reaction) -> Iterator[tuple[str, Expression]]:
    """Yield each reactant and each product that a reaction can change, with its count. A reactant's is negated."""
    for side, is_used_up in ((reaction.reactants, True), (reaction.products, False)):
        for name, count in side:
            if name in source.variables and name not in source.fixed:
                yield name, tree.negate(count_formula(count)) if is_used_up else count_formula(count)


def changes(source: Source, reaction: Reaction) -> dict[str, Expression]:
    """Return the change in the amount of each variable that the reaction changes, for a unit of its flux."""
    found: dict[str, Expression] = {}
    for name, change in signed_counts(source, reaction):
        if name in found:
            before = found[name]
            change = before + change if is_number(before) and is_number(change) else tree.add(before, change)
        found[name] = change
    return {name: change for name, change in found.items() if not is_number(change) or change}


def per_size(source: Source, variable: str, change: Expression) -> Expression:
    """Return a change in the amount of a variable as a change in the variable, which may be a concentration."""
    return tree.divide(change, source.sizes[variable]) if variable in source.sizes else change


def drifts(source: Source, divides_each_flux: bool = False) -> dict[str, Expression]:
    """Return the derivative of each variable. The variables of one reaction share the tree of its flux.

    A compartment's size divides the sum of the fluxes; or each of them, so that it can cancel there.
    """
    parts: dict[str, list[Expression]] = {name: [] for name in source.variables}
    for reaction in source.reactions:
        speed = flux(reaction)
        for name, change in changes(source, reaction).items():
            parts[name].append(speed if is_number(change) and change == 1 else tree.mul(change, speed))
    for name in source.sizes:
        if flows := parts.get(name):
            divided = flows if divides_each_flux else [tree.add(*flows)]
            parts[name] = [per_size(source, name, flow) for flow in divided]
    for name, term, _ in source.terms:
        parts[name].append(term)
    return {name: tree.add(*terms) for name, terms in parts.items()}


def drift_of_species(source: Source, variable: str, of_variables: Mapping[str, Expression]) -> Expression:
    """Return the derivative of the concentration whose amount is a variable: its size dilutes it as it grows."""
    species, size = source.amounts[variable]
    rules = {name: formula for name, (formula, _) in source.formulas.items()}
    growth = differentiated(Substitution({}).inline(rules, [size])(size), of_variables)
    return tree.divide(tree.add(of_variables[variable], tree.negate(tree.mul(species, growth))), size)


class Jump(NamedTuple):
    """The ``event`` at some ``position`` among those of a source sets a name to ``value``."""

    position: int
    event: Event
    value: Expression


def jumps(source: Source) -> dict[str, list[Jump]]:
    """Return the jumps of each variable and each constant that an event may change.

    An event that sets a concentration changes the amount that stands in for it.
    """
    standing_in = {amount.species: variable for variable, amount in source.amounts.items()}
    found: dict[str, list[Jump]] = {}
    for position, event in enumerate(source.events):
        for name, value in event.assignments.items():
            if name in standing_in or name not in source.formulas:
                found.setdefault(standing_in.get(name, name), []).append(Jump(position, event, value))
    return found


def structural_constants(source: Source) -> dict[str, Expression]:
    """Return the definitions of the constants that are part of the network itself: its named stoichiometries."""
    others = {*source.parameters, *source.compartments, *source.variables, *source.formulas, *source.pinned}
    others |= source.assigned()
    return {name: value for name, (value, _) in source.constants.items() if name not in others}
