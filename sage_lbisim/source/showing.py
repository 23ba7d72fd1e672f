"""A source's equations in its author's own terms, with none of the names that a reader adds."""

from __future__ import annotations

from functools import cached_property

from ..formulas.rewriting import Substitution, needed_names, tidy
from ..formulas.tree import Expression, names_in, walk
from . import rates
from .source import Source, is_hidden

_SHORT_RATE = 30
"""Names, numbers and operations."""


def _is_long(rate: Expression) -> bool:
    return sum(1 for _ in walk(rate)) > _SHORT_RATE


class Shown:
    """A rate or a stoichiometry stands in for its name, and an added amount is a concentration times a size."""

    def __init__(self, source: Source, names_long_rates: bool = False) -> None:
        self._source = source
        reactions = {reaction.name for reaction in source.reactions}
        if names_long_rates:
            laws = {name: source.formulas[name][0] for name in reactions & source.formulas.keys()}
            reactions -= {name for name, law in laws.items() if _is_long(law) or laws.keys() & names_in([law])}
        self._unnamed = {n: formula for n, (formula, _) in source.formulas.items() if is_hidden(n) or n in reactions}
        self._unnamed |= rates.structural_constants(source)
        self._plain = Substitution(source.amount_formulas())
        self._own_formulas = (
            source.formulas.keys()
            - self._unnamed
            - {species for species, _ in source.amounts.values()}
            - {*source.inputs()}
        )

    def formula(self, expression: Expression) -> Expression:
        return tidy(self._plain.inline(self._unnamed, [expression])(expression))

    @cached_property
    def _drifts(self) -> dict[str, Expression]:
        return rates.drifts(self._source, divides_each_flux=True)

    def equations(self) -> list[tuple[Expression, Expression]]:
        """Return each variable, or its amount where its compartment changes, with the derivative of that."""
        return [(self.formula(name), self.formula(self._drifts[name])) for name in rates.moving(self._source)]

    def start(self, variable: str) -> Expression | None:
        name = self._source.user_name(variable)
        return self.formula(self._source.constants[name][0]) if name in self._source.constants else None

    def rules(self, formulas: list[Expression]) -> dict[str, Expression]:
        """Return the rules that some formulas need, each after those that it needs."""

        def rule(name: str) -> list[Expression]:
            return [self.formula(self._source.formulas[name][0])] if name in self._own_formulas else []

        return {name: rule(name)[0] for name in needed_names(formulas, rule) if name in self._own_formulas}

    def without_rules(self, expression: Expression) -> Expression:
        """Return a formula in the variables, the constants and time alone."""
        formula = self.formula(expression)
        return tidy(Substitution({}).inline(self.rules([formula]), [formula])(formula))
