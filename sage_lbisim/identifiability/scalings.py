"""The scalings that leave equations as they are. Each quantity gets a weight, and the terms of a sum weigh the same."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence

from sage.all import lcm

from ..algebra.echelon import Echelon
from ..algebra.polynomials import add_to, scale, subtract
from ..checker.slopes import POSITIVE
from ..formulas.tree import MINUS_ONE, ONE
from ..programs.graph import INPUT, INVERSE, SUM
from ..runtime.kinds import Rational
from ..runtime.work import checkpoint
from .runs import Formulas, Run

Weight = dict[tuple[int, tuple[int, ...]], Rational]
"""A combination of the inputs' weights. Each is taken times a product of nodes, which an exponent has brought in."""


class Weighing:
    """The conditions on the weights of the inputs that may ``scale``, and of the states.

    The nodes in ``zero`` are taken for 0, and the ``still`` states for their starts.
    """

    def __init__(
        self, graph: Formulas, scalable: Sequence[int], zero: Collection[int] = (), still: Collection[int] = ()
    ) -> None:
        self._graph, self._zero, self._still = graph, zero, still
        self._places = {node: place for place, node in enumerate(scalable)}
        last = len(scalable)
        self._conditions = Echelon(lambda row: max(row, key=lambda node: (self._places.get(node, last), node)))
        self._known: set[Hashable] = set()
        self._weights: dict[int, Weight] = {}

    def add(self, run: Run, seen: Iterable[int], scaled_too: Iterable[int] = ()) -> None:
        """Require that the ``seen`` nodes stay as they are, and that the others scale, with all that they need."""
        self._run, self._waiting = run, list[int]()
        for node in seen:
            self._require(node, {})
        for node in scaled_too:
            self.weight(node)
        time = self.weight(self._graph.time)
        while self._waiting:
            checkpoint()
            state = self._waiting.pop()
            own = self._weights[state]
            self._require(run.starts[state], own)
            for drifts in run.phases:
                self._require(drifts[state], subtract(own, time))
            for jump in (jump for jump in run.jumps if jump.state == state):
                for node, weight in ((jump.value, own), (jump.trigger, {}), *((part, time) for part in jump.timing)):
                    self._require(node, weight)

    def _is_zero(self, node: int) -> bool:
        kind, _, terms = self._graph.nodes[node]
        return node in self._zero or (kind == SUM and not terms)

    def _require(self, node: int, weight: Weight) -> None:
        if not self._is_zero(node):
            self._equate(self.weight(node), weight)

    def _equate(self, left: Weight, right: Weight) -> None:
        if left == right:
            return
        rows: dict[tuple[int, ...], dict[int, Rational]] = {}
        for (node, factors), value in subtract(left, right).items():
            rows.setdefault(factors, {})[node] = value
        for row in rows.values():
            if (key := frozenset(row.items())) not in self._known:
                self._known.add(key)
                self._conditions.add(row)

    def weight(self, node: int) -> Weight:
        if node not in self._weights:
            self._weights[node] = self._weigh(node)
        return self._weights[node]

    def _weigh(self, node: int) -> Weight:
        kind, needs, terms = self._graph.nodes[node]
        if node in self._still:
            return self.weight(self._run.starts[node])
        if kind == INPUT:
            if node in self._run.starts:
                self._waiting.append(node)
            return {(node, ()): ONE} if node in self._places or node in self._run.starts else {}
        if kind == SUM:
            weights = [self._of_product(factors) for factors in terms if not any(map(self._is_zero, factors))]
            for other in weights[1:]:
                self._equate(other, weights[0])
            return weights[0] if weights else {}
        if kind == INVERSE:
            return scale(self.weight(needs[0]), MINUS_ONE)
        if kind == "pow" and not self._graph.varies(needs[1]):
            return self._of_power(*needs)
        for need in needs:
            self._require(need, self.weight(need) if kind == POSITIVE else {})
        return {}

    def _of_product(self, factors: Iterable[int]) -> Weight:
        result: Weight = {}
        for factor in factors:
            add_to(result, self.weight(factor))
        return result

    def _of_power(self, base: int, exponent: int) -> Weight:
        self._require(exponent, {})
        kind, _, terms = self._graph.nodes[exponent]
        result: Weight = {}
        for factors, value in (terms if kind == SUM else {(exponent,): ONE}).items():
            weights = self.weight(base).items()
            add_to(result, {(node, tuple(sorted(old + factors))): weight for (node, old), weight in weights}, value)
        return result

    def is_needed(self, node: int) -> bool:
        return node in self._weights

    def scalings(self) -> list[dict[int, int]]:
        """Return a basis of the whole weights of what is needed. Each alone scales one input, as early as can be."""
        rows, found = self._conditions.rows, []
        free = [node for node in self._places if node in self._weights and node not in rows]
        columns = self._conditions.solved([*self._weights, *free])
        for node in free:
            weights = {node: ONE, **scale(columns[node], MINUS_ONE)}
            common = lcm([weight.denominator() for weight in weights.values()])
            found.append({other: int(weight * common) for other, weight in weights.items()})
        return found
