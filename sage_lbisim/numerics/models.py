"""Simulate a source. Each name has the value that it has in the source's formulas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..formulas.tree import Expression
from ..programs.graph import Sum, constant
from ..source import rates
from ..source.source import Source
from .absence import without_absent
from .compiled import can_take_over, run_in_roadrunner, take_over
from .dosing import solve_by_timetable
from .flow import Firing, Flow, Jump
from .functions import SWITCHES
from .instants import Instants
from .options import CannotFollow, Options, read_options
from .removable import WithLimits
from .scopes import SourceTranslator
from .solvers import solve
from .start_values import StartValues
from .watch import LongRun

Firings = Callable[[], Sequence[Firing]]


def simulate_source(
    source: Source, observables: Sequence[Expression], times: np.ndarray, firings: Firings, **solver: Any
) -> np.ndarray:
    """Return the observables at the times. The ``solver`` takes the arguments of :func:`read_options`.

    ``firings`` gives those of the source's events, and is called only if one bears on the observables.
    """
    options, flow = read_options(**solver), _Builder(source, SourceTranslator, firings).flow(observables)
    values, failure = _attempt(flow, times, options)
    if failure or not np.isfinite(values).all():
        # Limits cost several times the work, and few models need one.
        with_limits = _Builder(source, WithLimits, firings).flow(observables)
        if not with_limits.is_like(flow) and not (second := _attempt(with_limits, times, options))[1]:
            return second[0]
    if failure:
        raise ValueError(failure)
    return values


def _attempt(flow: Flow, times: np.ndarray, options: Options) -> tuple[np.ndarray, str]:
    """Return the outputs, or else why the solver has given up."""
    try:
        if flow.jumps or any(flow.graph.nodes[index].kind in SWITCHES for index in flow.order):
            return _with_jumps(flow, times, options), ""
        return _smoothly(flow, times, options), ""
    except CannotFollow as error:
        return np.empty(0), str(error)


def _with_jumps(flow: Flow, times: np.ndarray, options: Options) -> np.ndarray:
    """SciPy takes what a timetable foresees. Where it cannot, libRoadRunner finds the answer or the cause."""
    if (times < 0).any():
        raise ValueError("a model with events or switches cannot be simulated before time 0")
    if options.method is not None:
        raise ValueError("a model with events or switches may need libRoadRunner, which takes no method")
    if not len(times):
        return np.empty((0, len(flow.outputs)))
    has_roadrunner = can_take_over(times, options)
    # A guard may have failed in a branch that is not taken, so its ValueError decides nothing.
    with suppress(LongRun, ValueError, *([CannotFollow] if has_roadrunner else [])):
        if (values := solve_by_timetable(flow, times, options, is_impatient=has_roadrunner)) is not None:
            return values
    return run_in_roadrunner(flow, times, options)


def _smoothly(flow: Flow, times: np.ndarray, options: Options) -> np.ndarray:
    """libRoadRunner only saves time here. Where it fails, SciPy finds the answer or the cause."""
    flow.guard_roots(options.slack_of_roots(flow.start))
    try:
        return solve(flow, times, options, is_impatient=can_take_over(times, options))
    except LongRun:
        values = take_over(flow, times, options)
    return solve(flow, times, options) if values is None else values


class _Builder:
    """An event enters the flow with the first state that it sets, so one that bears on no output is left out."""

    def __init__(self, source: Source, kind: type[SourceTranslator], firings: Firings) -> None:
        self._source, self._flow, self._at_start = source, Flow(), StartValues(source, kind)
        self._drifts, self._read_firings = rates.drifts(source), firings
        self._places = {**source.variables, **{name: place for name, _, place in source.terms}}
        self._scope = kind(self._flow.graph, source, source.formulas, self._quantity)
        self._in_events = Instants(self._scope, self._drift)
        self._jumps: dict[int, Jump] = {}
        self._setters = rates.jumps(source)

    def flow(self, observables: Sequence[Expression]) -> Flow:
        with self._source.located(None):
            self._flow.close(map(self._scope, observables))
        self._flow.jumps += (self._jumps[position] for position in sorted(self._jumps))
        return without_absent(self._flow)

    def _quantity(self, name: str) -> Sum:
        drift = self._drifts.get(name, 0)
        if name not in self._setters and not isinstance(drift, (str, tuple)) and not drift:
            return constant(self._at_start(name))
        state = self._flow.add_state(self._at_start(name), partial(self._follow, name))
        if name in self._setters:
            self._flow.graph.counters.update(state)
        return state

    def _follow(self, name: str) -> Sum:
        """Enter the jumps of a state, and return its drift."""
        node = self._flow.graph.node
        for position, event, value in self._setters.get(name, ()):
            state = node(self._scope.lookup(name))
            with self._source.located(event.place):
                self._jump(position).values[state] = node(self._in_events(value))
                if name in self._source.amounts:
                    self._flow.sizes[state] = node(self._scope(self._source.amounts[name].size))
        return self._drift(name)

    def _drift(self, name: str) -> Sum:
        with self._source.located(self._places.get(name)):
            return self._scope(self._drifts[name]) if name in self._drifts else constant(0.0)

    @cached_property
    def _firings(self) -> Sequence[Firing]:
        return self._read_firings()

    def _jump(self, position: int) -> Jump:
        if position not in self._jumps:
            event, firing = self._source.events[position], self._firings[position]
            trigger, *timing = (self._flow.graph.node(self._in_events(f)) for f in (event.trigger, *event.timing))
            delay = timing.pop(0) if firing.has_delay else None
            self._jumps[position] = Jump(trigger, delay, timing[0] if timing else None, {}, firing)
        return self._jumps[position]
