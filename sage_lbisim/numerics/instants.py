"""Let an event see an equality that holds only for an instant, such as time == 3, which no solver would land on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from ..formulas.functions import function_called
from ..formulas.tree import Expression
from ..programs.graph import Sum, scaled, total
from .scopes import Nearby, SourceTranslator

_MOMENT = 1e-10
"""An equality lasts for this part of the time at which it comes true. That is more than a solver overshoots it by."""


class Instants(SourceTranslator):
    """The formulas of a scope, as its events read them. ``drift`` gives the derivative of a plain name."""

    def __init__(self, scope: SourceTranslator, drift: Callable[[str], Sum]) -> None:
        super().__init__(scope.graph, scope.source, scope.definitions, scope.lookup)
        self._drift = drift

    @cached_property
    def _later(self) -> Nearby:
        moment = scaled(self.time, _MOMENT)

        def move(name: str, value: Sum) -> Sum:
            return self.graph.shared(total([value, self.graph.product([moment, self._drift(name)])]))

        return Nearby(self, move, total([self.time, moment]))

    def call(self, function: str, arguments: Sequence[Expression]) -> Sum:
        if function not in ("eq", "neq"):
            return super().call(function, arguments)
        function_called(function, arguments)
        holds = self.graph.apply("and", *(self._have_just_met(*pair) for pair in pairwise(arguments)))
        return holds if function == "eq" else self.graph.apply("not", holds)

    def _have_just_met(self, *sides: Expression) -> Sum:
        apply, shared = self.graph.apply, self.graph.shared
        now, later = ([shared(scope(side)) for side in sides] for scope in (self, self._later))
        if now == later:
            return apply("eq", *now)
        for place, other in ((0, 1), (1, 0)):  # the usual case takes a third of the nodes
            if now[place] == self.time and now[other] == later[other]:
                just_before = scaled(self.time, 1 - _MOMENT)
                return apply("and", apply("geq", self.time, now[other]), apply("leq", just_before, now[other]))
        gap, next_gap = (shared(total([left, scaled(right, -1)])) for left, right in (now, later))
        # They have parted by no more than they will in the next moment.
        rises = apply("and", apply("geq", *now), apply("leq", scaled(gap, 2), next_gap))
        falls = apply("and", apply("leq", *now), apply("geq", scaled(gap, 2), next_gap))
        return apply("or", rises, falls)
