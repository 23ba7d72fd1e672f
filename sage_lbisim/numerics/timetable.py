"""The jumps and switches whose times are known before a run, as those of doses are.

A solver would test each of them at every step. With a timetable it stops only when one is due.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..runtime.work import checkpoint
from .floats import FLOATS
from .flow import Flow, Jump
from .latches import with_latches
from .ramps import Ramps

_VALUES_AT_ONCE = 1_000_000
_ROUNDING = 2.0**-46


class Moment(NamedTuple):
    """``time >= 3`` comes true at 3, and ``time > 3`` just after it."""

    time: float
    is_after: bool


@dataclass
class _Entry:
    jumps: list[Jump] = field(default_factory=list)
    switches: dict[int, float] = field(default_factory=dict)


class Timetable:
    """``rest`` is what a solver is left with: a flow whose first states are those of the given one.

    The timetable stays empty unless it can take all jumps, since they may set each other off or have to take turns.
    """

    def __init__(self, flow: Flow, ramps: Ramps, horizon: float) -> None:
        self._flow, self._horizon = flow, horizon
        self._entries: dict[Moment, _Entry] = defaultdict(_Entry)
        scheduled = ramps.scheduled | set(flow.watched).difference(ramps.moving)
        self.nodes = scheduled - flow.unforeseen - flow.following(self._powers(scheduled))
        """These change only at known times."""
        if flow.sizes or not all(self._can_take(jump) for jump in flow.jumps):
            self.nodes, self.rest = set(), with_latches(flow)
            return
        self._crossings = ramps.crossings(flow.origin, flow.start)
        self.rest = with_latches(flow, self.nodes & ramps.scheduled)
        for jump in flow.jumps:
            for moment, before, after in self._changes(jump.trigger, jump.firing.was_true):
                if after and not before:
                    self._entries[moment].jumps.append(jump)
        for switch in self.nodes.intersection(self.rest.latched):
            for moment, _, value in self._changes(switch, self.rest.start[self.rest.latched[switch]]):
                self._entries[moment].switches[self.rest.latched[switch]] = value

    @property
    def moments(self) -> Collection[Moment]:
        return self._entries.keys()

    def _can_take(self, jump: Jump) -> bool:
        is_plain = jump.delay is None and jump.priority is None and jump.trigger in self.nodes
        return is_plain and not self._powers(self._flow.graph.needed_by(jump.values.values()))

    def _powers(self, nodes: Iterable[int]) -> list[int]:
        """These are left to the solver, which alone notices a root of what is negative."""
        return [index for index in nodes if self._flow.graph.nodes[index].kind == "pow"]

    def _changes(self, node: int, before: float) -> Iterator[tuple[Moment, float, float]]:
        """Yield each moment at which a node changes, with its values before and after."""
        checkpoint()
        flow, order = self._flow, self._flow.graph.needed_by([node])
        roots = sorted({0.0, *(root for index in order for root in self._crossings.get(index, ()) if root > 0)})
        times = [time for pair in zip(roots, [*roots[1:], 2 * roots[-1] + 1]) for time in (pair[0], sum(pair) / 2)]
        del times[2 * sum(root <= self._horizon for root in roots) :]
        count = max(_VALUES_AT_ONCE // len(order), 2)
        for first in range(0, len(times), count):
            spans = np.array(times[first : first + count])
            values = flow.graph.evaluate(FLOATS, order, flow.clocks(flow.origin, flow.start, spans))[node] + 0 * spans
            for place, value in enumerate(values.tolist(), first):
                if value != before:
                    yield Moment(roots[place // 2], bool(place % 2)), before, value
                before = value

    def changed(self, moment: Moment, states: np.ndarray) -> np.ndarray:
        """Return the states of ``rest`` once all has happened that is due. Jumps take the order of the file."""
        entry, states, places = self._entries[moment], states.copy(), self._flow.places
        time = np.float64(math.nextafter(moment.time, math.inf) if moment.is_after else moment.time)
        # As for the triggers, and without the solver's rounding.
        clocks = self._flow.clocks(self._flow.origin, self._flow.start, time)
        clocks = {index: value for index, value in clocks.items() if index not in self._flow.jumping}

        def values(nodes: Collection[int]) -> list[float]:
            order = self._flow.graph.needed_by(nodes)
            given = {index: states[places[index]] for index in order if index in places} | clocks
            return list(map(self._flow.graph.evaluate(FLOATS, order, given).__getitem__, nodes))

        early = [values(jump.values.values()) if jump.firing.uses_early_values else None for jump in entry.jumps]
        for jump, known in zip(entry.jumps, early):
            states[[places[state] for state in jump.values]] = known or values(jump.values.values())
        states[list(entry.switches)] = list(entry.switches.values())
        states[-1] = moment.time * (1 + _ROUNDING)
        return states
