"""Where the inputs of a flow change, so that a solver can be kept from striding over them.

An input is a function of time, or of a state that is a clock.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from copy import copy
from itertools import chain
from typing import Any

import numpy as np

from ..programs.graph import INPUT, SUM
from ..runtime.errors import warn
from .cells import PERIODIC, RESOLUTION, SIDES
from .floats import TIME
from .flow import Flow
from .functions import SWITCHES
from .ramps import Ramps
from .tracing import tracers

UNTRACED = "an input changes too often to be traced, so the solver may miss some of it; give max_step"


class Inputs:
    """The functions of time that a flow's drifts and triggers need. Other states are held at their start."""

    def __init__(self, flow: Flow, direction: int) -> None:
        self._flow, self.direction, self._nodes = flow, direction, flow.graph.nodes
        self._origin, self._start, self.ramps = flow.origin, flow.start, Ramps(flow)
        functions = {index for index in self.ramps.moving if self._nodes[index].kind not in (SUM, INPUT)}
        self.exist = bool(functions) or TIME in flow.watched
        self._tracers = tracers(flow, self.ramps, functions - self.ramps.lines - self.ramps.scheduled)
        # Where a comparison changes is found by the solver itself.
        changed = flow.following(flow.jumping).intersection(functions) if flow.jumps else ()
        self.jump = any(self._nodes[i].kind not in SWITCHES or self._nodes[i].kind in PERIODIC for i in changed)
        """Whether a jump may change an input, which must then be traced again."""

    def thresholds(self) -> list[float]:
        """Return the constants that time is compared with."""
        sides = (self._nodes[index].needs for index in self.ramps.thresholds)
        others = (self._nodes[need] for needs in sides if len(needs) == 2 and TIME in needs for need in needs)
        return [node.terms.get((), 0.0) for node in others if node.kind == SUM and not node.needs]

    def stops_after(self, first: float, time: float, states: np.ndarray, last: float) -> np.ndarray:
        """Return the stops between two jumps of a flow from time 0, given its states at some time between them."""
        traced = copy(self)
        speeds = np.array([self._flow.speeds.get(state, 0.0) for state in self._flow.states])
        traced._origin, traced._start = first, states - speeds * (time - first)
        return np.minimum(first + traced.stops(last - first), last) if last > first else np.empty(0)

    def stops(self, horizon: float, foreseen: Collection[int] = ()) -> np.ndarray:
        """Return times since the start that a solver must not step across. The last is the horizon.

        The thresholds that are ``foreseen`` are left to a timetable.
        """
        crossings = self.ramps.crossings(self._origin, self._start)

        def around(thresholds: Iterable[int]) -> np.ndarray:
            roots = self.direction * np.fromiter(chain.from_iterable(map(crossings.__getitem__, thresholds)), float)
            sides = np.outer(roots, 1 + SIDES)
            return sides[(sides > 0) & (sides < horizon)]

        def given(spans: np.ndarray) -> dict[int, Any]:
            return held | self._flow.clocks(self._origin, self._start, self.direction * spans)

        held = dict(zip(self._flow.states, self._start))
        found = [np.array([horizon]), around(crossings.keys() - foreseen)]
        for tracer in self._tracers:
            landmarks, is_complete = tracer.landmarks(given, horizon, around(crossings.keys() & tracer.order))
            found += landmarks
            if not is_complete:
                warn(UNTRACED)
        stops = np.unique(np.concatenate(found))
        return stops[(np.diff(stops, append=np.inf) > RESOLUTION * stops) & (stops > 0)]
