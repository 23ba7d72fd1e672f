"""The states that stay at their starts whatever the others do, as those of a branch that is never fed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cache
from math import prod
from typing import NamedTuple

from ..algebra.scalars import chance
from ..checker.known_values import known_value
from ..checker.slopes import POSITIVE
from ..formulas.tree import ONE, Expression
from ..programs.graph import INPUT, INVERSE, Arithmetic, Sum
from ..runtime.work import checkpoint
from .runs import Formulas, Run
from .series import residue

_PRIME = 2**61 - 1


class Stillness(NamedTuple):
    states: set[int]
    zero: set[int]
    """The nodes that are then 0."""
    starts: dict[str, Expression]
    """The formulas of those states, by their names."""


class _Residues(Arithmetic[int]):
    """An input has a random residue, and so has a function at each argument where it is not plainly 0 or 1."""

    def __init__(self) -> None:
        self.random: dict[Hashable, int] = defaultdict(lambda: chance.randrange(2, _PRIME))
        self._weight = cache(lambda weight: residue(weight, _PRIME))

    def sum(self, terms: Sum, values: Mapping[int, int]) -> int:
        return sum(self._weight(w) * prod(map(values.__getitem__, nodes)) for nodes, w in terms.items()) % _PRIME

    def call(self, function: str, arguments: Sequence[int]) -> int:
        if function == INVERSE and arguments[0]:
            return pow(arguments[0], -1, _PRIME)
        if function in ("pow", POSITIVE) and not arguments[0]:
            return 0
        known = known_value(function, [ONE * value if value < 2 else None for value in arguments])
        return self.random[(function, *arguments)] if known is None else int(known)


def stillness(graph: Formulas, run: Run, candidates: Collection[int]) -> Stillness:
    """Return the largest set of some states that keep each other still."""
    residues, order, still = _Residues(), graph.needed_by(run.nodes()), set(candidates)
    inputs = {node: residues.random[node] for node in (*order, *run.starts) if graph.nodes[node].kind == INPUT}
    constants = graph.evaluate(residues, (node for node in order if not graph.varies(node)), inputs)
    order = list(filter(graph.varies, order))
    while True:
        checkpoint()
        values = graph.evaluate(residues, order, constants | {state: constants[run.starts[state]] for state in still})
        moving = {state for state in still if any(values[drifts[state]] for drifts in run.phases)}
        moving |= {jump.state for jump in run.jumps if values[jump.value] != values[jump.state]} & still
        if not moving:
            break
        still -= moving
    states = sorted(still)
    starts = dict(zip(map(run.names.__getitem__, states), graph.written([run.starts[s] for s in states], {})))
    return Stillness(still, {node for node, value in values.items() if not value}, starts)
