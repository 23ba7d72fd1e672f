"""An initial value problem in floating point. It has only the states that its outputs need."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..algebra.field import positions
from ..programs.graph import SUM, Sum, constant_in
from ..runtime.work import checkpoint
from .floats import FLOATS, TIME, FloatGraph
from .functions import FINITE_OR


class Guard(NamedTuple):
    """The solution ends if this node takes the other sign by more than the errors of the solver and ``slack``."""

    node: int
    sign: float
    slack: float


class Firing(NamedTuple):
    """The attributes of an event in SBML. ``was_true`` is its trigger before the start."""

    has_delay: bool
    was_true: bool
    is_persistent: bool
    uses_early_values: bool


class Jump(NamedTuple):
    """An event, whose formulas are nodes. ``values`` has one for each state that it sets."""

    trigger: int
    delay: int | None
    priority: int | None
    values: dict[int, int]
    firing: Firing


class Flow:
    """Built by adding states, and then outputs. The drift of a state is asked for once the outputs are known."""

    def __init__(self, origin: float = 0.0) -> None:
        self.graph, self.origin = FloatGraph(), origin
        self.states: list[int] = []
        self.drifts: list[Sum] = []
        self.outputs: list[int] = []
        self.guards: list[Guard] = []
        self.jumps: list[Jump] = []
        self.sizes: dict[int, int] = {}
        """For an amount that jumps give a concentration for, the node of its compartment's size."""
        self.latched: dict[int, int] = {}
        """For each switch that a state holds, the position of that state."""
        self._starts: list[float] = []
        self._waiting: list[Callable[[], Sum]] = []

    def add_state(self, start: float, drift: Callable[[], Sum]) -> Sum:
        self.states.append(self.graph.new_input())
        self._starts.append(start)
        self._waiting.append(drift)
        return self.graph.term(self.states[-1])

    def close(self, outputs: Iterable[Sum]) -> None:
        self.outputs = [self.graph.node(terms) for terms in outputs]
        while len(self.drifts) < len(self.states):
            self.drifts.append(self._waiting[len(self.drifts)]())
            checkpoint()
        self._waiting.clear()

    def copy(self, without: Container[int] = ()) -> Flow:
        """Return a flow on the same graph, but for the states at some positions. More may be added to it."""
        other = Flow(self.origin)
        other.graph, other.sizes = self.graph, self.sizes
        other.outputs, other.guards, other.jumps = [*self.outputs], [*self.guards], [*self.jumps]
        kept = [place for place in range(len(self.states)) if place not in without]
        other.states, other.drifts = [self.states[place] for place in kept], [self.drifts[place] for place in kept]
        other._starts, other._waiting = [self._starts[place] for place in kept], [dict] * len(kept)
        return other

    @cached_property
    def start(self) -> np.ndarray:
        return np.array(self._starts, dtype=float)

    @cached_property
    def places(self) -> dict[int, int]:
        """The position of each state."""
        return positions(self.states)

    @cached_property
    def in_drifts(self) -> set[int]:
        return {index for terms in self.drifts for monomial in terms for index in monomial}

    @cached_property
    def order(self) -> list[int]:
        """The nodes that the drifts and the guards need."""
        return self.graph.needed_by([*self.in_drifts, *(guard.node for guard in self.guards)])

    @cached_property
    def has_drift(self) -> np.ndarray:
        """A mask over the states."""
        return np.array(list(map(bool, self.drifts)), dtype=bool)

    @cached_property
    def moving(self) -> list[int]:
        """The states that have a drift."""
        return [state for state, drift in zip(self.states, self.drifts) if drift]

    @cached_property
    def jumping(self) -> set[int]:
        """The states that jumps set."""
        return {state for jump in self.jumps for state in jump.values}

    @cached_property
    def tested(self) -> list[int]:
        """The nodes of the drifts, the guards and the triggers."""
        return [*self.in_drifts, *(guard.node for guard in self.guards), *(jump.trigger for jump in self.jumps)]

    @cached_property
    def watched(self) -> list[int]:
        """The nodes that the tested ones need, but for those of limits."""
        return self.graph.needed_by(self.tested, lazy=[FINITE_OR])

    def following(self, leaves: Iterable[int]) -> set[int]:
        """Return these nodes, and the watched ones that depend on them."""
        found = set(leaves)
        for index in self.watched:
            if not found.isdisjoint(self.graph.nodes[index].needs):
                found.add(index)
        return found

    @cached_property
    def speeds(self) -> dict[int, float]:
        """The speed of time, and of each state that is a clock."""
        return {TIME: 1.0} | {n: speed for n, terms in zip(self.states, self.drifts) if (speed := constant_in(terms))}

    @cached_property
    def unforeseen(self) -> set[int]:
        """The states other than clocks that never jump, and the watched nodes that depend on them."""
        return self.following(state for state in self.states if state not in self.speeds or state in self.jumping)

    def clocks(self, origin: float, start: np.ndarray, spans: Any) -> dict[int, Any]:
        """Return time and the clocks, so long after an ``origin`` at which the states are ``start``."""
        first = {index: start[self.places[index]] if index != TIME else np.float64(origin) for index in self.speeds}
        return {index: first[index] + speed * spans for index, speed in self.speeds.items()}

    def guard_roots(self, slack: float) -> None:
        """Let the solution end where the base of a fixed, fractional power turns negative."""
        nodes = self.graph.nodes
        powers = (nodes[index].needs for index in self.watched if nodes[index].kind == "pow")
        fixed = ((base, nodes[exponent]) for base, exponent in powers if nodes[exponent].kind == SUM)
        self.guards += [Guard(base, 1.0, slack) for base, exponent in fixed if (constant_in(exponent.terms) or 0) % 1]

    def is_like(self, other: Flow) -> bool:
        """Whether they are the same, given that they were built from the same formulas."""
        mine, theirs = ((flow.graph.nodes, flow.drifts, flow._starts) for flow in (self, other))
        return repr(mine) == repr(theirs)  # NaN is not equal to itself

    def rates_at(self, start: np.ndarray, places: Iterable[int]) -> list[float]:
        """Return the drifts of the states at some positions, given all states at the origin."""
        given = dict(zip(self.states, start)) | {TIME: np.float64(self.origin)}
        with np.errstate(all="ignore"):
            values = self.graph.evaluate(FLOATS, self.order, given)
            return [FLOATS.sum(self.drifts[place], values) for place in places]

    def values(self, nodes: Sequence[int], times: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return a column for each node, given a row of states for each time."""
        given = dict(zip(self.states, states.T)) | {TIME: times}
        found = self.graph.evaluate(FLOATS, self.graph.needed_by(nodes), given)
        result = np.empty((len(times), len(nodes)))
        for column, node in enumerate(nodes):
            result[:, column] = found[node]
        return result
