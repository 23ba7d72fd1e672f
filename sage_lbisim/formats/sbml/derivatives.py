"""Each ``rateOf(x)`` as an ordinary formula."""

from __future__ import annotations

from collections.abc import Mapping

from ...formulas import tree
from ...formulas.parser import shorten
from ...formulas.tree import Expression
from ...source import rates
from .declarations import Change, Declarations


def define_rates(declared: Declarations, variable_of: Mapping[str, str]) -> None:
    """Define the rates that formulas ask for, given each species' variable. One rate may ask for another."""
    draft, math = declared.draft, declared.math
    drifts = rates.drifts(draft.finish()) if math.rates else {}
    while waiting := [item for item in math.rates.items() if math.rate_of(*item) not in draft.formulas]:
        for name, line in waiting:
            rate = _rate(declared, name, variable_of.get(name), drifts, line)
            draft.formulas[math.rate_of(name, line)] = rate, line
    draft.differentiated = {variable_of.get(name, name) for name in math.rates} & draft.variables.keys()


def _rate(
    declared: Declarations, name: str, variable: str | None, drifts: Mapping[str, Expression], line: int
) -> Expression:
    draft = declared.draft
    if name in declared.rates:
        return declared.rates[name][0]
    if variable is None:
        if name in draft.formulas and Change.FLOW in declared.change_of(name):
            raise draft.error(line, f"the rate of {name!r}, which a formula sets, is not supported")
        if name not in declared.elements and name not in draft.parameters and name not in draft.formulas:
            raise draft.error(line, f"rateOf is applied to {shorten(name)!r}, which is not declared")
        return tree.ZERO
    if variable not in draft.amounts:
        return drifts[variable]
    size = draft.amounts[variable].size
    dilution = tree.mul(tree.MINUS_ONE, name, declared.math.rate_of(size, line))
    return tree.divide(tree.add(drifts[variable], dilution), size)
