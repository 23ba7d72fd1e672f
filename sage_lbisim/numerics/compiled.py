"""Run a flow in libRoadRunner, with the stops and the tolerances that SciPy would have.

Jumps and switches need it, and a long run is many times as fast in its compiled code.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..runtime.child import in_standing_child
from ..runtime.errors import warn
from ..runtime.work import report
from .cells import RESOLUTION
from .cvode import Solver, cause_of, library
from .document import CHATTER, MOST_CHATTER, Document
from .flow import Flow
from .forcing import UNTRACED, Inputs
from .options import FINEST_RTOL, CannotFollow, Options
from .solvers import STEPS_IF_FORCED, require_start
from .timetable import Moment, Timetable
from .tolerances import at_fitting_tolerance

_MOST_STEPS = 10_000_000
_USUAL_STEPS = 100_000
"""A leg may take more only if it still gets on, and is not part of a retry at a lower tolerance."""
_LEAST_LEGS = 20
_APPROACH = 0.18
"""libRoadRunner steps past the time that it is given, and heeds a limit one step late. Past 1/5, steps overtake."""
_SECONDS_BETWEEN_REPORTS = 0.1
_TRACINGS = 4
_MOST_TRACED_JUMPS = 2000
_START = Moment(0.0, False)


def run_in_roadrunner(flow: Flow, times: np.ndarray, options: Options) -> np.ndarray:
    """Return the outputs of a flow, computed from the values that libRoadRunner finds for its states."""
    return _outputs(flow, times, options, _MOST_STEPS)


def can_take_over(times: np.ndarray, options: Options) -> bool:
    return options.method is None and not (times < 0).any() and find_spec("roadrunner") is not None


def take_over(flow: Flow, times: np.ndarray, options: Options) -> np.ndarray | None:
    """Return the outputs of a flow that has no jump or switch, or ``None`` if libRoadRunner does not get them."""
    # A run that crawls is given up at the limit of steps for one leg. One that is only long needs several legs.
    with_legs = np.append(times, np.linspace(0, times.max(), _LEAST_LEGS + 1))
    with suppress(CannotFollow, ValueError, ImportError, MemoryError):
        return _outputs(flow, with_legs, options, _USUAL_STEPS)[: len(times)]
    return None


def _outputs(flow: Flow, times: np.ndarray, options: Options, most_steps: int) -> np.ndarray:
    library()  # here, so that no child has to import it again
    spans, order = np.unique(times, return_inverse=True)
    # Its compiled code cannot be interrupted, and a cascade of events may never end.
    states = in_standing_child(partial(_states, flow, spans, options, most_steps))
    with np.errstate(all="ignore"):
        return flow.values(flow.outputs, times, states[order])


def _states(flow: Flow, times: np.ndarray, options: Options, most_steps: int) -> np.ndarray:
    with np.errstate(all="ignore"):
        return at_fitting_tolerance(_Run(flow, times[-1], options, most_steps), flow, 1, times, options)


class _Slow(CannotFollow):
    """The solver has used up its steps, but has not stalled."""


class _Singular(CannotFollow):
    """Newton's method has failed. With the sparse solver it does where states have decayed to about 1e-300."""


class _Sighting(NamedTuple):
    """The time of a jump, and the states at a time that is before the next."""

    jump: float
    time: float
    states: np.ndarray


class _Run:
    def __init__(self, flow: Flow, horizon: float, options: Options, most_steps: int) -> None:
        self._flow, self._horizon, self._most_steps = flow, horizon, most_steps
        self._rtol = max(options.solver_rtol / 10, FINEST_RTOL)  # its order is lower than LSODA's
        # It drops events that are closer in time than its relative tolerance. A power of 2 rounds nothing.
        self._pace = 2.0 ** min(max(64 - math.frexp(horizon)[1], 0), 300)
        slack = options.slack_of_roots(flow.start) + 1000 * (options.atol or 1e-4 * options.rtol)
        self._inputs = Inputs(flow, 1)
        self._timetable = Timetable(flow, self._inputs.ramps, horizon)
        self._text = Document(self._timetable.rest, self._pace, slack).text()
        self._stops = self._inputs.stops(horizon, self._timetable.nodes) if horizon else np.empty(0)
        self._longest = min(options.max_step, horizon / STEPS_IF_FORCED if self._inputs.exist else np.inf)
        self._is_retry, self._is_dense, self._reported = False, False, -math.inf
        self._traced: list[_Sighting] = []

    def __call__(self, times: np.ndarray, atol: np.ndarray) -> np.ndarray:
        is_retry, self._is_retry = self._is_retry, True
        try:
            return self._trace(times, atol, _USUAL_STEPS)
        except _Slow:
            if is_retry or self._most_steps == _USUAL_STEPS:
                raise
        except _Singular:
            if self._is_dense:
                raise
            self._is_dense, self._is_retry = True, is_retry
            return self(times, atol)
        return self._trace(times, atol, self._most_steps)

    def _trace(self, times: np.ndarray, atol: np.ndarray, most_steps: int) -> np.ndarray:
        """An input that a jump changes, such as a pulse after the latest dose, is traced anew from each jump."""
        for _ in range(_TRACINGS):
            states, sightings = self._integrate(times, atol, most_steps)
            old, new = ([sighting.jump for sighting in found] for found in (self._traced, sightings))
            if len(old) == len(new) and np.allclose(old, new, rtol=1000 * self._rtol, atol=0):
                return states
            if len(new) > _MOST_TRACED_JUMPS:
                break
            ends = [*new[1:], self._horizon]
            stops = [self._inputs.stops_after(*sighting, end) for sighting, end in zip(sightings, ends)]
            self._traced, self._stops = sightings, np.unique(np.concatenate([self._stops, *stops]))
        warn(UNTRACED)
        return states

    def _integrate(self, times: np.ndarray, atol: np.ndarray, most_steps: int) -> tuple[np.ndarray, list[_Sighting]]:
        # The last solver lives until the next is loaded, which so finds the compiled code.
        self._solver = solver = Solver(self._text, self._timetable.rest)
        solver.prepare(self._rtol, atol, most_steps, self._is_dense)
        size, due = len(self._flow.states), self._timetable.moments
        if _START in due:
            self._make_changes(_START, solver.read()[0])
        first, latest = solver.read()
        has_jumped = (first[:size] != self._flow.start).any()
        sightings = [_Sighting(0.0, 0.0, first[:size])] if self._inputs.jump and has_jumped else []
        if self._horizon:
            require_start(self._flow, first[:size])
        # A trigger such as time >= 3 then fires at 3 exactly, and its delay counts from there.
        landings = [time for time in self._inputs.thresholds() if 0 < time < times[-1] and not due]
        rows, reached, stops = dict.fromkeys(times.tolist(), first), 0.0, self._stops.tolist()
        for moment in sorted({*due, *(Moment(time, False) for time in (*rows, *landings))} - {_START}):
            for end, step in _legs(reached, moment.time, stops, self._longest if self._inputs.jump else np.inf):
                self._advance(end, min(step, self._longest))
                if self._inputs.jump and (seen := solver.read())[1] != latest:
                    latest = seen[1]
                    sightings.append(_Sighting(latest / self._pace, end, seen[0][:size]))
            reached, states = moment.time, solver.read()[0]
            if not np.isfinite(states[:size][self._flow.has_drift]).all():
                raise CannotFollow(f"the solution blows up, or has no value, by t = {reached:.6g}")
            if moment in due:
                states = self._make_changes(moment, states)
            if reached in rows and not moment.is_after:
                rows[reached] = states
        return np.array(list(rows.values()))[:, :size], sightings

    def _make_changes(self, moment: Moment, states: np.ndarray) -> np.ndarray:
        self._solver.jump(states, changed := self._timetable.changed(moment, states))
        return changed

    def _advance(self, end: float, longest: float) -> None:
        if monotonic() > self._reported + _SECONDS_BETWEEN_REPORTS:
            self._reported = monotonic()
            report(stage=f"t = {end:.4g}")
        try:
            self._solver.advance(end * self._pace, longest * self._pace)
        except RuntimeError as error:
            time = min(self._solver.model.getTime() / self._pace, end)
            if self._solver.model[CHATTER] > MOST_CHATTER:
                raise CannotFollow(f"an event or a switch fires without end at t = {time:.6g}") from None
            is_slow = "CV_TOO_MUCH_WORK" in str(error) and self._solver.gets_on(end * self._pace)
            raise (_Slow if is_slow else _Singular if "CV_CONV_FAILURE" in str(error) else CannotFollow)(
                f"the solution blows up, or libRoadRunner cannot follow it, at t = {time:.6g}: {cause_of(error)}"
            ) from None


def _legs(time: float, end: float, stops: list[float], longest: float) -> Iterator[tuple[float, float]]:
    """Yield times to integrate to, each with the longest step on the way.

    Steps shrink towards each stop, until they are well under its gap to the next. Each stop ends a leg, since that is
    where triggers are looked at.
    """
    while time < end:
        stop = stops[bisect_right(stops, time)]
        after = bisect_right(stops, stop * (1 + 100 * RESOLUTION))  # the two sides of a switch count as one stop
        gap = stops[after] - stop if after < len(stops) else math.inf
        step = max(stop - time, gap) * _APPROACH
        time = min(end, stop, time + longest, time + step if stop - time > gap else math.inf)
        yield time, step
