"""A source with fewer constants: some are taken as units, and so are 1, and the others are measured in them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

from ..formulas.names import fresh_name
from ..formulas.printing import text_as_written
from ..formulas.rewriting import Substitution, tidy
from ..formulas.tree import ONE, ZERO, Expression
from ..source.draft import Draft
from ..source.renaming import rewritten
from .groups import Exponents, Units, group_of, monomial, name_for
from .question import Question, name_of_symbol, symbol_of


class Rescaling:
    """``units`` are by the symbols of a question's unknowns. All else here is by the source's own names.

    A parameter that changes its meaning gets a new name. A variable or a compartment keeps its own.
    """

    def __init__(self, question: Question, units: Units) -> None:
        self._source, self._question = question.source, question
        self.units = list(map(name_of_symbol, units))
        groups = (group_of(units, symbol) for symbol in question.unknowns if symbol not in units)
        named = ({name_of_symbol(symbol): e for symbol, e in group.items()} for group in groups if len(group) > 1)
        self.groups: dict[str, Exponents] = {next(iter(group)): group for group in named}
        """What each unknown that is rescaled comes to stand for."""

    def _is_plain(self, name: str) -> bool:
        return name in self._source.parameters and name not in self._source.assigned()

    @cached_property
    def new_names(self) -> dict[str, str]:
        source, found = self._source, {}
        taken = {*source.variables, *source.constants, *source.formulas, *source.parameters, *source.dropped}
        taken |= {*source.observables, *source.views, *source.ids.values(), *source.symbols, source.time}
        for name in filter(self._is_plain, self.groups):
            found[name] = fresh_name(name_for(self.groups[name]), taken)
            taken.add(found[name])
        return found

    def value_of(self, name: str) -> Expression | None:
        """Return the value that an unknown comes to have, if all that it needs have values."""
        group = self.groups.get(name, {name: ONE})
        values = {other: self._question.value_of(other) for other in group}
        if values[name] == ZERO:
            return ZERO
        known = {other: value for other, value in values.items() if value is not None}
        return tidy(monomial(group, known.__getitem__)) if len(known) == len(values) else None

    def draft(self, fixed: Mapping[str, Expression]) -> Draft:
        """Return the new source, in which some more unknowns are ``fixed`` at values."""
        source, new_names = self._source, self.new_names
        changed = {name for experiment in source.experiments for name, _ in experiment.all_changes()}
        gone = [name for name in self.units if self._is_plain(name) and name not in changed]
        put_in = Substitution({**new_names, **dict.fromkeys(gone, ONE)})

        def formula(old: Expression) -> Expression:
            return old if (new := put_in(old)) is old else tidy(new)

        draft = rewritten(source, formula, lambda name: new_names.get(name, name))
        values = {name: self.value_of(name) for name in self.groups} | dict.fromkeys(self.units, ONE) | dict(fixed)
        for old, value in values.items():
            name = new_names.get(old, old)
            for table in (draft.constants, draft.gaps, draft.given):
                table.pop(name, None)
            if value is not None and old not in gone:
                draft.constants[name] = value, None
            elif value is None and source.path:
                draft.given[name] = ZERO
        self._settle(draft, gone, [new_names.get(name, name) for name in (*self.units, *fixed)], changed)
        return draft

    def _settle(self, draft: Draft, gone: Collection[str], known: Iterable[str], changed: Collection[str]) -> None:
        for name in known:
            draft.estimated.remove(name)
            if name not in changed and name not in self._source.assigned():
                draft.pinned.update([] if name in gone else [name])
                draft.parameters.pop(name, None)
        for name in gone:
            draft.observables.pop(name, None)
        draft.observables = {n: entry for n, entry in draft.observables.items() if n not in self.new_names.values()}
        draft.symbols = [name for name in draft.parameters if name not in draft.constants]
        draft.dropped |= {*gone, *self.new_names}
        draft.holders = {name: holder for name, holder in draft.holders.items() if holder not in gone}
        draft.ids = {name: own for name, own in draft.ids.items() if name not in draft.dropped}
        draft.units_like, draft.warnings = {}, []

    def meanings(self) -> dict[str, Expression]:
        """Return what each rescaled name of the new source is, in the old."""
        return {self.new_names.get(name, name): monomial(group) for name, group in self.groups.items()}

    def notes(self) -> list[str]:
        def sentence(name: str, meaning: Expression) -> str:
            what = f"The start of {name}" if symbol_of(name) in self._question.starts else name
            return f"{what} stands for {text_as_written(meaning)} of the original."

        sentences = [sentence(*item) for item in self.meanings().items()]
        return [f"These are taken as units, and so are 1: {', '.join(self.units)}.", *sentences] if self.units else []


def can_be_a_unit(question: Question, symbol: str) -> bool:
    """Only a positive unit keeps the sense of comparisons and of roots. One with no value is taken to be so."""
    value = question.number_of(name_of_symbol(symbol))
    return value is None or value > 0
