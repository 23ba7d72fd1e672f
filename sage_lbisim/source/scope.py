"""What the names of a source stand for, and the order in which they can be evaluated.

At the start, a name is what :func:`at_start` defines it to be. Later, a variable or a constant that jumps is part of
the state, a name among the ``formulas`` follows its formula, and any other name keeps the value that it started with.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Generic, NoReturn, TypeVar

from ..formulas.parser import shorten
from ..formulas.rewriting import needed_names
from ..formulas.shapes import is_number
from ..formulas.tree import Expression, names_in
from ..runtime.errors import IllDefined
from .source import Definition, Source

Value = TypeVar("Value")

_LAZY_DEPTH = 3
"""Recursion is quicker than ordering the definitions, but a chain of them may be long, or be a cycle."""


def at_start(source: Source) -> dict[str, Definition]:
    """Return what each name is at time 0."""
    return {**source.formulas, **source.constants}


def names_behind(formulas: Iterable[Expression], definitions: Mapping[str, Definition]) -> list[str]:
    """Return the names in some formulas, and in the definitions that they need. Each follows those that it needs."""
    return needed_names(formulas, lambda name: [definitions[name][0]] if name in definitions else [])


def in_order(
    source: Source, definitions: Mapping[str, Definition], wanted: Iterable[str], known: Container[str] = ()
) -> Iterator[str]:
    """Yield the wanted names that are defined and not known, each after those that its definition needs."""
    done: set[str] = set()

    def is_due(name: str) -> bool:
        return name in definitions and name not in done and name not in known

    for name in filter(is_due, wanted):
        path = {name: iter(names_in([definitions[name][0]]))}
        while path:
            current = next(reversed(path))
            needed = next(filter(is_due, path[current]), None)
            if needed in path:
                with source.located(definitions[current][1]):
                    raise IllDefined(f"{shorten(current)!r} is defined in terms of itself")
            if needed is None:
                done.add(path.popitem()[0])
                yield current
            else:
                path[needed] = iter(names_in([definitions[needed][0]]))


def refuse_unset(source: Source, name: str) -> NoReturn:
    """Refuse a name that nothing defines."""
    if not source.path:
        what = "the start of" if name in source.variables else "the parameter"
        raise IllDefined(f"{what} {shorten(name)!r} has no value; give it one with subs()")
    advice = f"; give it one with values={{{name!r}: ...}}" if len(name) < 80 else ""
    raise IllDefined(f"the name {shorten(name)!r} has no value{advice}")


class Scope(Generic[Value]):
    """Gives each name its value, in whatever arithmetic: once, and when it is first needed.

    A name is ``known``; or it is among the ``definitions``, and ``define(name, formula)`` evaluates it, asking this
    scope for the names in the formula; or else it is left to ``outside``. An error names the place of the definition.

    A definition comes after all that it names. A scope that ``is_lazy`` waits until ``define`` asks for a name, as far
    as recursion allows, and so skips those in a branch that is not taken.
    """

    def __init__(
        self,
        source: Source,
        definitions: Mapping[str, Definition],
        define: Callable[[str, Expression], Value],
        outside: Callable[[str], Value],
        is_lazy: bool = False,
    ) -> None:
        self.known: dict[str, Value] = {}
        self._source, self._definitions, self._define, self._outside = source, definitions, define, outside
        self._depth_left = _LAZY_DEPTH if is_lazy else 0

    def __call__(self, name: str) -> Value:
        if name in self.known:
            return self.known[name]
        if name not in self._definitions:
            return self.known.setdefault(name, self._outside(name))
        is_direct = self._depth_left > 0 or is_number(self._definitions[name][0])
        self._depth_left -= 1
        try:
            for due in [name] if is_direct else in_order(self._source, self._definitions, [name], self.known):
                formula, place = self._definitions[due]
                try:
                    self.known[due] = self._define(due, formula)
                except (ValueError, RecursionError):
                    with self._source.located(place):  # entering this costs more than most definitions do
                        raise
        finally:
            self._depth_left += 1
        return self.known[name]
