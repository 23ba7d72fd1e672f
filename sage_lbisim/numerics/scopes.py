"""Translate the formulas of a source, as they stand or at a point nearby."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from ..programs.graph import Sum, constant_in
from ..source.rates import in_order
from ..source.source import Definition, Located, Place, Source, cause_of
from .floats import FloatGraph, FloatTranslator
from .functions import SWITCHES

_DEPTH = 4


@contextmanager
def located(source: Source, place: Place) -> Iterator[None]:
    try:
        yield
    except Located:
        raise
    except (ValueError, RecursionError) as error:
        raise source.error(place, cause_of(error)) from None


class Scope(FloatTranslator):
    """Each of the ``definitions`` is translated once, when it is first needed. ``outside`` gives the other names."""

    def __init__(
        self,
        graph: FloatGraph,
        source: Source,
        definitions: Mapping[str, Definition],
        outside: Callable[[str], Sum],
        time: Sum | None = None,
    ) -> None:
        super().__init__(graph, self.lookup, time)
        self.source, self.definitions, self._outside = source, definitions, outside
        self._known: dict[str, Sum] = {}
        self._depth = 0

    def lookup(self, name: str) -> Sum:
        if name in self._known:
            return self._known[name]
        if name not in self.definitions or is_number(self.definitions[name][0]):
            return self._known.setdefault(name, self._plain(name))
        # Recursion is quicker than ordering the definitions, but a chain of them may be long, or be a cycle.
        self._depth += 1
        try:
            is_deep = self._depth >= _DEPTH
            for needed in in_order(self.source, self.definitions, [name], self._known) if is_deep else [name]:
                expression, place = self.definitions[needed]
                with located(self.source, place):
                    value = self._plain(needed) if is_number(expression) else self(expression)
                    self._known[needed] = self.graph.shared(value)
        finally:
            self._depth -= 1
        return self._known[name]

    def _plain(self, name: str) -> Sum:
        """Return the value of a name that rests on no other."""
        return self(self.definitions[name][0]) if name in self.definitions else self._outside(name)


class Nearby(Scope):
    """The formulas of a scope at another time, with each plain value replaced by ``move(name, value)``.

    What may jump stays as it is in that scope: its switches, and the exponent of what may be negative.
    """

    def __init__(self, here: Scope, move: Callable[[str, Sum], Sum], time: Sum) -> None:
        super().__init__(here.graph, here.source, here.definitions, here.lookup, time)
        self._here, self._move = here, move

    def _plain(self, name: str) -> Sum:
        return self._move(name, self._here.lookup(name))

    def _power(self, base: Expression, exponent: Expression) -> Sum:
        fixed = self._here(exponent)
        if constant_in(fixed) is None or (constant_in(self._here(base)) or 0) > 0:
            return super()._power(base, exponent)
        return self.graph.power(self(base), fixed)

    def call(self, function: str, arguments: Sequence[Expression]) -> Sum:
        is_switch = function in SWITCHES and function != "piecewise"
        return self._here.call(function, arguments) if is_switch else super().call(function, arguments)

    def _condition(self, condition: Expression) -> Sum:
        return self._here(condition)
