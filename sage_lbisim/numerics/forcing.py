"""Where the inputs of a flow change, so that a solver can be kept from striding over them.

An input is a function of time, or of a state that is a clock. However narrow a pulse is, the argument of
its function shows from afar where it lies. So a grid is refined until it follows each argument as well.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from itertools import pairwise
from typing import Any

import numpy as np

from ..formulas.functions import COMPARISONS, LOGARITHMS, names_where
from ..programs.graph import SUM, Node
from ..runtime.errors import warn
from ..runtime.work import checkpoint
from .floats import FLOATS, TIME
from .flow import Flow
from .functions import FINITE_OR, SWITCHES

RESOLUTION = 1e-11
"""Times are told apart down to this part of their size."""
UNTRACED = "an input changes too often to be traced, so the solver may miss some of it; give max_step"

_FIRST_CELLS = 128
_CUTS = np.arange(1, 8) / 8
_POINTS_AT_ONCE = 100_000
_MOST_PIECES = 200
_LEVELS = np.array([1e-12, 0.25, 0.5, 0.75, 1 - 1e-12])
_PERIODIC = ("floor", "ceil", *names_where(lambda function: function.is_periodic))


class Inputs:
    """The functions of time that a flow's drifts and triggers need. Other states are held at their start."""

    def __init__(self, flow: Flow, direction: int) -> None:
        self._flow, self._direction, self._nodes = flow, direction, flow.graph.nodes
        moving = flow.following(flow.speeds).difference(flow.speeds)
        self._functions = [index for index in sorted(moving) if self._nodes[index].kind != SUM]
        self.exist = bool(self._functions) or TIME in flow.watched
        self._origin, self._start = flow.origin, flow.start
        # Where a comparison changes is found by the solver itself.
        changed = flow.following(flow.jumping).intersection(self._functions) if flow.jumps else ()
        self.jump = any(self._nodes[i].kind not in SWITCHES or self._nodes[i].kind in _PERIODIC for i in changed)
        """Whether a jump may change an input, which must then be traced again."""
        self.thresholds: dict[int, float] = {}
        """For each comparison of time with a constant, that constant. These need no search."""
        for index in self._functions:
            kind, needs, _ = self._nodes[index]
            others = [self._nodes[need] for need in needs if need != TIME]
            if kind in COMPARISONS and len(others) == 1 and others[0].kind == SUM and not others[0].needs:
                self.thresholds[index] = others[0].terms.get((), 0.0)

    def stops_after(self, first: float, time: float, states: np.ndarray, last: float) -> np.ndarray:
        """Return the stops between two jumps of a flow from time 0, given its states at some time between them."""
        traced = copy(self)
        speeds = np.array([self._flow.speeds.get(state, 0.0) for state in self._flow.states])
        traced._origin, traced._start = first, states - speeds * (time - first)
        return np.minimum(first + traced.stops(last - first), last) if last > first else np.empty(0)

    def stops(self, horizon: float) -> np.ndarray:
        """Return times since the start that a solver must not step across. The last is the horizon."""
        found, pieces = [np.array([horizon])], 0
        waiting = [(0.0, horizon)] if self._functions else []
        while waiting:
            first, last = waiting.pop()
            pieces += 1
            if pieces > _MOST_PIECES:
                warn(UNTRACED)
                break
            if (landmarks := self._landmarks(first, last, horizon)) is None:
                waiting += reversed(list(pairwise(np.linspace(first, last, 5))))
            else:
                found.append(landmarks)
        stops = np.unique(np.concatenate(found))
        return stops[(np.diff(stops, append=np.inf) > RESOLUTION * stops) & (stops > 0)]

    def _landmarks(self, first: float, last: float, horizon: float) -> np.ndarray | None:
        """Return the stops in an interval, or ``None`` if it takes too many points."""
        order = self._flow.graph.needed_by(self._functions)
        known = np.outer([*self.thresholds.values()], [1 - RESOLUTION / 4, 1 + RESOLUTION / 4]) - self._origin
        grid = np.union1d(np.linspace(first, last, _FIRST_CELLS + 1), known[(first < known) & (known < last)])
        while len(grid) <= _POINTS_AT_ONCE:
            checkpoint()
            values, widths = self._values(order, grid), np.diff(grid)
            is_coarse, counts = np.zeros(len(widths), dtype=bool), self._where_they_count(values, len(grid))
            for index in (index for index in self._functions if index not in self.thresholds):
                is_near = counts[index][:-1] | counts[index][1:]
                is_coarse |= is_near & _is_coarse(self._nodes[index], values[index], values, widths)
            cells = np.flatnonzero(is_coarse & (widths > RESOLUTION * np.maximum(grid[1:], RESOLUTION * horizon)))
            if not len(cells):
                marks = [counts[index] & _marks(values[index]) for index in self._functions]
                return grid[np.logical_or.reduce(marks)]
            grid = np.sort(np.append(grid, grid[cells, None] + widths[cells, None] * _CUTS))
        return None

    def _where_they_count(self, values: Mapping[int, Any], size: int) -> dict[int, np.ndarray]:
        """Return for each function the points at which no branch that is surely not taken hides it."""
        flow, everywhere = self._flow, np.ones(size, dtype=bool)
        if not any(self._nodes[index].kind == "piecewise" for index in self._functions):
            return dict.fromkeys(self._functions, everywhere)
        unsure = flow.following(state for state in flow.states if state not in flow.speeds or state in flow.jumping)
        counts = dict.fromkeys(flow.watched, ~everywhere) | dict.fromkeys(flow.tested, everywhere)
        for index in reversed(flow.watched):
            kind, needs, _ = self._nodes[index]
            parts, left = dict.fromkeys(range(len(needs)), counts[index]), counts[index]
            for place in range(0, len(needs) - 1, 2) if kind == "piecewise" else ():
                parts[place] = parts[place + 1] = left
                if needs[place + 1] not in unsure and index in values:
                    holds = values[needs[place + 1]] != 0
                    parts[place], left = left & holds, left & ~holds
                parts[len(needs) - 1] = left
            for place, need in enumerate(needs):
                if need in counts:
                    counts[need] = counts[need] | parts[place]
        return counts

    def _values(self, order: list[int], grid: np.ndarray) -> dict[int, Any]:
        flow = self._flow
        given: dict[int, Any] = dict(zip(flow.states, self._start)) | {TIME: self._origin}
        for index, speed in flow.speeds.items():
            given[index] = given[index] + self._direction * speed * grid
        return flow.graph.evaluate(FLOATS, order, given)


def _span(values: np.ndarray) -> tuple[float, float]:
    """Return the least value and the range. Changes by rounding alone have an infinite range."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    return low, high - low if high - low > 1e-12 * max(abs(low), abs(high)) else np.inf


def _is_coarse(node: Node, value: np.ndarray, values: Mapping[int, Any], widths: np.ndarray) -> np.ndarray:
    """Return the cells in which a function, or what decides it, changes too much."""
    result = np.abs(np.diff(value)) > _span(value)[1] / 4
    arguments = [values[need] for need in node.needs]
    if node.kind in _PERIODIC and np.ndim(arguments[0]):
        return result | (np.abs(np.diff(arguments[0])) > 0.5)
    for level, scale in _critical(node.kind, arguments):
        if np.ndim(level):
            size = np.abs(level)
            # The two ends of a cell may lie on either side of a peak, and agree. Its neighbours show the slope.
            slopes = np.pad(np.nan_to_num(np.abs(np.diff(level)) / widths, posinf=0.0), 1)
            steepest = np.maximum(slopes[1:-1], np.maximum(slopes[:-2], slopes[2:]))
            result |= steepest * widths > (np.minimum(size[:-1], size[1:]) + scale) / 2
    return result


def _critical(kind: str, arguments: list[Any]) -> Iterator[tuple[Any, float]]:
    """Yield quantities near whose zeros a function may do something sudden, each with the scale of that."""
    if kind in COMPARISONS or kind in ("min", "max"):
        yield from ((left - right, 0.0) for left, right in pairwise(arguments))
    elif kind == "divide":
        yield arguments[1], 0.0
    elif kind == "pow":
        yield arguments[1] * np.log(np.abs(arguments[0])), 1.0
    elif kind in ("sgn", *LOGARITHMS):
        yield arguments[0], 0.0
    elif kind not in ("abs", FINITE_OR):
        yield from ((argument, 1.0) for argument in arguments)


def _marks(value: np.ndarray) -> np.ndarray:
    """Return the points where a function turns, or passes one of a few levels."""
    low, size = _span(value)
    is_marked = np.zeros(len(value), dtype=bool)
    passes = np.diff(np.searchsorted(_LEVELS, (value - low) / size)) != 0
    is_marked[1:] |= passes
    is_marked[:-1] |= passes
    rises = np.sign(np.diff(value))
    is_marked[1:-1] |= (rises[:-1] * rises[1:] < 0) & np.isfinite(size)
    return is_marked
