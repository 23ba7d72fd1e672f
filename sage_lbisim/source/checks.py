"""Checks on a whole source: that its names can be evaluated, and whether another one says the same."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from ..formulas.parser import shorten
from ..formulas.shapes import is_number
from ..formulas.tree import Expression, names_in
from ..runtime.errors import warn
from .scope import at_start, in_order
from .source import Definition, Source


def refuse_circles(source: Source) -> None:
    _needs_without_circles(source, at_start(source))


def _needs_without_circles(source: Source, definitions: Mapping[str, Definition]) -> dict[str, list[str]]:
    needs = {name: names_in([formula]) for name, (formula, _) in definitions.items() if not is_number(formula)}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError:
        list(in_order(source, definitions, definitions))  # this names the place
    return needs


def check_names(source: Source) -> None:
    """Refuse a circular definition. Warn of names that have no value, which only a simulation needs."""
    definitions = at_start(source)
    needs = _needs_without_circles(source, definitions)
    used = dict.fromkeys([*(name for names in needs.values() for name in names), *names_in(_other_formulas(source))])
    missing = [
        name for name in used if name not in definitions and name not in source.symbols and name not in source.variables
    ]
    if missing:
        others = f", nor have {len(missing) - 1} others" if len(missing) > 1 else ""
        advice = f"to simulate, give it one with values={{{shorten(missing[0])!r}: ...}}"
        warn(f"{source.path}: the name {shorten(missing[0])!r} has no value{others}, and stays a symbol; {advice}")


def _other_formulas(source: Source) -> Iterator[Expression]:
    yield from (term for _, term, _ in source.terms)
    yield from (reaction.rate for reaction in source.reactions)
    for event in source.events:
        yield from event.formulas()


def _content(source: Source) -> list[object]:
    tables = (source.constants, source.formulas, source.observables, source.views)
    return [
        *({name: formula for name, (formula, _) in table.items()} for table in tables),
        list(source.variables),
        [term[:2] for term in source.terms],
        [(list(r.reactants), list(r.products), r.rate, r.mass_action) for r in source.reactions],
        [(event.trigger, dict(event.assignments), list(event.timing)) for event in source.events],
        (source.fixed, dict(source.sizes), dict(source.amounts), source.pinned, source.document),
        (list(source.experiments), list(source.estimated)),
    ]


def say_the_same(first: Source, second: Source) -> bool:
    """Return whether two sources have the same names and formulas, wherever their files lie."""
    return _content(first) == _content(second)
