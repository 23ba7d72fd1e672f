"""Translate the formulas of a source, as they stand or at a point nearby."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from ..programs.graph import Sum, constant_in
from ..source.scope import Scope
from ..source.source import Definition, Source
from .floats import FloatGraph, FloatTranslator
from .functions import SWITCHES


class SourceTranslator(FloatTranslator):
    """Each of the ``definitions`` is translated once, when it is first needed. ``outside`` gives the other names."""

    def __init__(
        self,
        graph: FloatGraph,
        source: Source,
        definitions: Mapping[str, Definition],
        outside: Callable[[str], Sum],
        time: Sum | None = None,
    ) -> None:
        self.source, self.definitions, self._outside = source, definitions, outside
        self.lookup = Scope(source, definitions, self._define, self._plain, is_lazy=True)
        super().__init__(graph, self.lookup, time)

    def _define(self, name: str, formula: Expression) -> Sum:
        return self._plain(name) if is_number(formula) else self.graph.shared(self(formula))

    def _plain(self, name: str) -> Sum:
        """Return the value of a name that rests on no other."""
        return self(self.definitions[name][0]) if name in self.definitions else self._outside(name)


class Nearby(SourceTranslator):
    """The formulas of a scope at another time, with each plain value replaced by ``move(name, value)``.

    What may jump stays as it is in that scope: its switches, and the exponent of what may be negative.
    """

    def __init__(self, here: SourceTranslator, move: Callable[[str, Sum], Sum], time: Sum) -> None:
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
