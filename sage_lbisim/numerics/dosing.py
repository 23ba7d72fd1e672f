"""Integrate with SciPy from each moment of a timetable to the next."""

from __future__ import annotations

import numpy as np

from ..programs.graph import SUM
from .floats import TIME
from .flow import Flow
from .forcing import Inputs
from .functions import SWITCHES
from .options import Options
from .solvers import LARGE_FROM, Run, require_start
from .timetable import Moment, Timetable
from .tolerances import at_fitting_tolerance
from .watch import LongRun

_MOMENTS_WORTH_COMPILING = 30
"""Each start of LSODA takes a hundred calls or more."""


def solve_by_timetable(flow: Flow, times: np.ndarray, options: Options, is_impatient: bool) -> np.ndarray | None:
    """Return the outputs at times from 0 on, or ``None`` if some jump or switch cannot be foreseen.

    If it ``is_impatient``, it raises ``LongRun`` once it seems quicker to compile the drifts.
    """
    if is_impatient and len(flow.jumps) > _MOMENTS_WORTH_COMPILING:
        raise LongRun
    spans, order = np.unique(times, return_inverse=True)
    with np.errstate(all="ignore"):
        inputs = Inputs(flow, 1)
        timetable = Timetable(flow, inputs.ramps, spans[-1])
        if inputs.jump or not _suits_scipy(timetable.rest):
            return None
        if is_impatient and len(timetable.moments) > _MOMENTS_WORTH_COMPILING:
            raise LongRun
        rest, size = timetable.rest, len(flow.states)
        rest.guard_roots(options.slack_of_roots(flow.start))
        run = Run(rest, inputs, spans[-1], options, is_impatient, timetable.nodes)

        def states_at(spans: np.ndarray, atol: np.ndarray) -> np.ndarray:
            # The latches never move, so any tolerance does for them.
            with run.one_pass(np.append(atol, np.full(len(rest.states) - size, atol.max(initial=1e-300)))):
                return _through_moments(run, timetable, spans)[:, :size]

        return flow.values(flow.outputs, times, at_fitting_tolerance(states_at, flow, 1, spans, options)[order])


def _suits_scipy(rest: Flow) -> bool:
    """No switch may change between two moments. And only a power with a fixed exponent has a guard for its base."""
    nodes, moving = rest.graph.nodes, rest.following([TIME, *rest.moving])
    for index in rest.watched:
        kind, needs, _ = nodes[index]
        if kind in SWITCHES and not moving.isdisjoint(needs[1::2] if kind == "piecewise" else needs):
            return False
        if kind == "pow" and all(nodes[need].kind != SUM or nodes[need].needs for need in needs):
            return False
    return not rest.jumps and len(rest.states) <= LARGE_FROM


def _through_moments(run: Run, timetable: Timetable, times: np.ndarray) -> np.ndarray:
    reached, states = 0.0, timetable.rest.start
    rows = np.tile(states, (len(times), 1))
    for moment in sorted({*timetable.moments, Moment(times[-1], False)}):
        if moment.time > reached:
            require_start(timetable.rest, states)
            is_on_the_way = (reached < times) & (times <= moment.time)
            found = run.onwards(reached, states, np.union1d(times[is_on_the_way], [moment.time]))
            rows[is_on_the_way], reached, states = found[: is_on_the_way.sum()], moment.time, found[-1]
        if moment in timetable.moments:
            states = timetable.changed(moment, states)
        if not moment.is_after:
            rows[times == reached] = states
    return rows
