"""Each ``rateOf(x)`` as an ordinary formula."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ...formulas import tree
from ...formulas.parser import shorten
from ...formulas.tree import Expression
from ...source.source import Reaction, count_formula
from .declarations import Change, Declarations


def define_rates(declared: Declarations, variable_of: Mapping[str, str]) -> None:
    """Define the rates that formulas ask for, given each species' variable. One rate may ask for another."""
    draft, math = declared.draft, declared.math
    while waiting := [item for item in math.rates.items() if math.rate_of(*item) not in draft.formulas]:
        for name, line in waiting:
            draft.formulas[math.rate_of(name, line)] = _rate(declared, name, variable_of.get(name), line), line
    draft.differentiated = {variable_of.get(name, name) for name in math.rates} & draft.variables.keys()


def _rate(declared: Declarations, name: str, variable: str | None, line: int) -> Expression:
    draft = declared.draft
    if name in declared.rates:
        return declared.rates[name][0]
    if variable is None:
        if name in draft.formulas and Change.FLOW in declared.change_of(name):
            raise draft.error(line, f"the rate of {name!r}, which a formula sets, is not supported")
        if name not in declared.elements and name not in draft.parameters and name not in draft.formulas:
            raise draft.error(line, f"rateOf is applied to {shorten(name)!r}, which is not declared")
        return tree.ZERO
    change = tree.ZERO if variable in draft.fixed else tree.add(*_flows(variable, draft.reactions))
    if variable in draft.amounts:
        size = draft.amounts[variable].size
        dilution = tree.mul(tree.MINUS_ONE, name, declared.math.rate_of(size, line))
        return tree.divide(tree.add(change, dilution), size)
    return tree.divide(change, draft.sizes[variable]) if variable in draft.sizes else change


def _flows(variable: str, reactions: Sequence[Reaction]) -> Iterator[Expression]:
    for reaction in reactions:
        for sign, side in ((tree.MINUS_ONE, reaction.reactants), (tree.ONE, reaction.products)):
            counts = (count for name, count in side if name == variable)
            yield from (tree.mul(sign, count_formula(count), reaction.rate) for count in counts)
