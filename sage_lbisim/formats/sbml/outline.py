"""A source as an SBML document would declare it."""

from __future__ import annotations

from ...formulas.rewriting import Substitution
from ...formulas.tree import Expression, add
from ...source.source import Source, is_hidden
from ..names import outputs


class Outline:
    """What a source says of each name, as a document would: with no hidden formula, and no added amount."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._hidden = {name: formula for name, (formula, _) in source.formulas.items() if is_hidden(name)}
        self._plain = Substitution(source.amount_formulas())
        self.name_of = {name: source.user_name(name) for name in source.variables}
        self.variables = set(self.name_of.values())
        formulas = (*source.formulas.items(), *outputs(source).items())
        self.rules = {n: self.plain(f) for n, (f, _) in formulas if n not in self.variables and not is_hidden(n)}
        self.starts = {n: self.plain(f) for n, (f, _) in source.constants.items() if n not in source.amounts}
        terms: dict[str, list[Expression]] = {}
        for name, term, _ in source.terms:
            terms.setdefault(self.name_of[name], []).append(self.plain(term))
        self.rates = {name: add(*parts) for name, parts in terms.items()}
        self.names = dict.fromkeys([*self.name_of.values(), *source.parameters, *self.starts, *self.rules])
        self.reactions = {reaction.name: reaction for reaction in source.reactions}

    def changes(self, name: str) -> bool:
        """Return whether a name has an equation or a rule, or an event assigns it."""
        return name in self.variables or name in self.rules or name in self.source.assigned()

    def plain(self, formula: Expression) -> Expression:
        return self._plain.inline(self._hidden, [formula])(formula)
