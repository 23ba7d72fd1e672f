"""Follow functions of time on a grid, to find where they turn, rise or switch.

However narrow a pulse is, the argument of its function shows from afar where it lies. So the grid is refined until it
follows each argument as well. What is linear between its switches needs only a point on either side of each.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..algebra.blocks import components
from ..algebra.refinement import blocks_of
from ..runtime.work import checkpoint
from .cells import Cells, marks
from .floats import FLOATS
from .flow import Flow
from .functions import FINITE_OR
from .ramps import ROUNDINGS, Ramps, levels

Given = Callable[[np.ndarray], Mapping[int, Any]]
"""The values of time and of the states on a grid."""

_FIRST_CELLS = 128
_POINTS_AT_ONCE = 100_000
_VALUES_AT_ONCE = 10_000_000
_MOST_PIECES = 200


def tracers(flow: Flow, ramps: Ramps, functions: set[int]) -> list[Tracer]:
    """Functions share a grid only where one needs another, or a thousand pulses would each be taken at all points."""
    if not functions:
        return []
    nodes, order = flow.graph.nodes, flow.graph.needed_by(functions)
    carriers = flow.following(functions).intersection(order)
    uses = [(index, need) for index in carriers for need in nodes[index].needs if need in carriers]
    labels, ordered = components(len(nodes), *np.array(uses, dtype=np.intp).reshape(-1, 2).T), sorted(functions)
    exposed = set(flow.tested).union(*(nodes[index].needs for index in set(flow.watched).difference(order)))
    return [Tracer(flow, ramps, [ordered[place] for place in group], exposed) for group in blocks_of(labels[ordered])]


class Tracer:
    """Traces some ``functions``. The nodes that are ``exposed`` count everywhere, and others where one needs them."""

    def __init__(self, flow: Flow, ramps: Ramps, functions: list[int], exposed: set[int]) -> None:
        self._flow, self._broken, self._functions, self._exposed = flow, ramps.broken, functions, exposed
        self._nodes, self.order = flow.graph.nodes, flow.graph.needed_by(functions)
        self._watched = flow.graph.needed_by(functions, lazy=[FINITE_OR])
        self._most_points = min(_POINTS_AT_ONCE, max(_VALUES_AT_ONCE // len(self.order), 10 * _FIRST_CELLS))

    def landmarks(self, given: Given, horizon: float, known: np.ndarray) -> tuple[list[np.ndarray], bool]:
        """Return the times to stop at, and whether that is all. The grid starts with the ``known`` switches."""
        found, waiting = [], [(0.0, horizon)]
        for _ in range(_MOST_PIECES):
            first, last = waiting.pop()
            grid = np.union1d(np.linspace(first, last, _FIRST_CELLS + 1), known[(first < known) & (known < last)])
            if (landmarks := self._refined(given, grid, horizon)) is None:
                waiting += reversed(list(pairwise(np.linspace(first, last, 5))))
            else:
                found.append(landmarks)
            if not waiting:
                break
        return found, not waiting

    def _refined(self, given: Given, grid: np.ndarray, horizon: float) -> np.ndarray | None:
        """Return the landmarks on a part of the horizon, or ``None`` if it takes too many points."""
        while len(grid) <= self._most_points:
            values = self._flow.graph.evaluate(FLOATS, self.order, given(grid))
            counts, cells = self._where_they_count(values, len(grid)), Cells(grid, horizon)
            for index in self._functions:
                checkpoint()
                (kind, needs, _), is_near = self._nodes[index], counts[index][:-1] | counts[index][1:]
                arguments = [values[need] for need in needs]
                cells.cut_at_zeros(levels(kind, arguments), is_near)
                if index not in self._broken:
                    cells.cut_where_coarse(kind, arguments, values[index], is_near)
                elif kind in ROUNDINGS:
                    cells.cut_at_integers(arguments[0] if kind == "floor" else -arguments[0], is_near)
            if len(finer := cells.grid()) == len(grid):
                return grid[np.logical_or.reduce([counts[index] & marks(values[index]) for index in self._functions])]
            grid = finer
        return None

    def _where_they_count(self, values: Mapping[int, Any], size: int) -> dict[int, np.ndarray]:
        """Return for each function the points at which no branch that is surely not taken hides it."""
        everywhere, nowhere = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
        if not any(self._nodes[index].kind == "piecewise" for index in self._functions):
            return dict.fromkeys(self._functions, everywhere)
        counts = {index: everywhere if index in self._exposed else nowhere for index in self.order}
        for index in reversed(self._watched):
            kind, needs, _ = self._nodes[index]
            parts, left = dict.fromkeys(range(len(needs)), counts[index]), counts[index]
            for place in range(0, len(needs) - 1, 2) if kind == "piecewise" else ():
                parts[place] = parts[place + 1] = left
                if needs[place + 1] not in self._flow.unforeseen:
                    holds = values[needs[place + 1]] != 0
                    parts[place], left = left & holds, left & ~holds
                parts[len(needs) - 1] = left
            for place, need in enumerate(needs):
                counts[need] = counts[need] | parts[place]
        return counts
