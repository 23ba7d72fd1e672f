"""The same model under other names, or with other formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

from ..formulas.rewriting import replace_names
from ..formulas.shapes import is_number
from ..formulas.tree import Expression, names_in
from .draft import Draft
from .source import Amount, Definition, Side, Source, is_hidden

T = TypeVar("T")


def renamed(source: Source, new_names: Mapping[str, str]) -> Source:
    """Return the source with ``new_names`` in place of the old. Its ``ids`` lead back to those."""
    declared = {*source.variables, *source.constants, *source.formulas, *source.parameters, *source.observables}
    known = {*declared, *source.views, *names_in(source.expressions())}
    changed = {old: new for old, new in new_names.items() if old in known and not is_hidden(new)}

    def name(old: str) -> str:
        return changed.get(old, old)

    if len(set(map(name, known))) < len(known):
        raise ValueError("the note of original names gives one name twice")
    draft = rewritten(source, lambda expression: replace_names(expression, name), name)
    draft.ids = {new: old for old, new in changed.items()}
    return draft.finish()


def rewritten(source: Source, formula: Callable[[Expression], Expression], name: Callable[[str], str] = str) -> Draft:
    """Return a draft of a source, with a change to each of its formulas, and one to each name that it declares."""

    def keys(table: Mapping[str, T]) -> dict[str, T]:
        return {name(key): value for key, value in table.items()}

    def definitions(table: Mapping[str, Definition]) -> dict[str, Definition]:
        return {name(key): (formula(expression), place) for key, (expression, place) in table.items()}

    def side(counts: Side) -> Side:
        return tuple((name(old), count if is_number(count) else formula(count)) for old, count in counts)

    draft = Draft.of(source)
    draft.variables, draft.parameters, draft.gaps = keys(source.variables), keys(source.parameters), keys(source.gaps)
    draft.constants, draft.formulas = definitions(source.constants), definitions(source.formulas)
    draft.observables, draft.views = definitions(source.observables), definitions(source.views)
    draft.terms = [(name(variable), formula(term), place) for variable, term, place in source.terms]
    draft.reactions = [
        r._replace(reactants=side(r.reactants), products=side(r.products), rate=formula(r.rate), name=name(r.name))
        for r in source.reactions
    ]
    draft.events = [
        event._replace(
            trigger=formula(event.trigger),
            assignments={name(target): formula(value) for target, value in event.assignments.items()},
            timing=tuple(map(formula, event.timing)),
        )
        for event in source.events
    ]
    draft.fixed, draft.pinned = set(map(name, source.fixed)), set(map(name, source.pinned))
    draft.differentiated = set(map(name, source.differentiated))
    draft.holders = {name(key): name(holder) for key, holder in source.holders.items()}
    draft.given = {name(key): formula(expression) for key, expression in source.given.items()}
    draft.sizes = {name(variable): name(size) for variable, size in source.sizes.items()}
    draft.amounts = {name(variable): Amount(*map(name, amount)) for variable, amount in source.amounts.items()}
    draft.partition = [tuple(map(name, block)) for block in source.partition]
    draft.compartments, draft.undeclared = list(map(name, source.compartments)), list(map(name, source.undeclared))
    draft.experiments = [experiment.converted(name, formula) for experiment in source.experiments]
    draft.estimated = list(map(name, source.estimated))
    return draft
