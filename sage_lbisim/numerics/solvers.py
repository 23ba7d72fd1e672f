"""Integrate a flow with SciPy's solvers.

LSODA runs from start to end in compiled code. Where it fails, or a guard does, a solver is taken through step
by step, which finds the time and the cause.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate

from ..runtime.child import isolated
from ..runtime.threads import Lock, ignoring_warnings
from ..runtime.work import report
from .cells import RESOLUTION
from .code import Code, Drifts
from .flow import Flow
from .forcing import Inputs
from .options import CannotFollow, Options
from .tables import Tables
from .tolerances import at_fitting_tolerance
from .watch import MATRIX_COST, Patience, Trouble, Watch, sharpened

STEPS_IF_FORCED = 100
"""The least number of steps with explicit time, since an input may depend on a state as well."""
LARGE_FROM = 500
"""With more states than this, dense matrices cost too much."""

_CODE_UP_TO = 1500
"""Terms and functions."""
_DIFFERENCES_UP_TO = 12
_DENSE_UP_TO = 60
_RETRY_COST = 5
"""A run at a lower tolerance may take this many times the work of the one before."""
_STEEPEST = 1e140
"""LSODA squares the drifts in units of the tolerance. If that overflows, its first step is 0."""
_LSODA_LOCK = Lock()
"""Older versions of SciPy keep LSODA's state in global variables."""
_NOT_FINITE = "an initial value is not finite, or is too large for floating point"


def solve(flow: Flow, times: np.ndarray, options: Options, is_impatient: bool = False) -> np.ndarray:
    """Return the outputs at the times, which may come in any order, and lie before the start.

    If it ``is_impatient``, it raises ``LongRun`` once it seems quicker to compile the drifts.
    """
    if not np.isfinite(flow.start).all():
        raise CannotFollow(_NOT_FINITE)
    # One factorization of a large Jacobian can outlast a deadline.
    work = partial(_solve, flow, times, options, is_impatient)
    return isolated(work) if len(flow.states) > LARGE_FROM else work()


def require_start(flow: Flow, start: np.ndarray) -> None:
    """Refuse to begin where a state that moves, or its drift, has no value."""
    if not np.isfinite(start[flow.has_drift]).all():
        raise CannotFollow(_NOT_FINITE)
    if np.isnan(flow.rates_at(start, range(len(start)))).any():
        raise CannotFollow("a rate has no value at the start, such as 0/0 with no limit")


def _solve(flow: Flow, times: np.ndarray, options: Options, is_impatient: bool) -> np.ndarray:
    states = np.tile(flow.start, (len(times), 1))
    with np.errstate(all="ignore"):
        for direction in (1, -1) if flow.states else ():
            rows = np.flatnonzero((times - flow.origin) * direction > 0)
            if len(rows):
                spans, order = np.unique(np.abs(times[rows] - flow.origin), return_inverse=True)
                run = Run(flow, Inputs(flow, direction), spans[-1], options, is_impatient)
                states[rows] = at_fitting_tolerance(run, flow, direction, spans, options)[order]
        return flow.values(flow.outputs, times, states)


def _work_of(solver: Any) -> int:
    return int(solver.nfev + MATRIX_COST * solver.njev)


class _Stretch(NamedTuple):
    first: float
    start: np.ndarray
    spans: np.ndarray
    stops: np.ndarray


class Run:
    """Integrates in the direction of its inputs. Its own time is the distance from the start."""

    def __init__(
        self,
        flow: Flow,
        inputs: Inputs,
        horizon: float,
        options: Options,
        is_impatient: bool,
        foreseen: Collection[int] = (),
    ) -> None:
        self._flow, self._direction, self._options = flow, inputs.direction, options
        self._horizon, self._is_impatient = horizon, is_impatient
        self._size, nodes = len(flow.states), flow.graph.nodes
        work = sum(map(len, flow.drifts)) + sum(len(nodes[index].terms) or 1 for index in flow.order)
        self._code = Code(flow) if work <= _CODE_UP_TO else None
        self._stops = inputs.stops(horizon, foreseen)
        self._max_step = min(options.max_step, horizon / STEPS_IF_FORCED if inputs.exist else np.inf)
        self._guarded = [guard.node for guard in flow.guards]
        self._signs = np.array([guard.sign for guard in flow.guards])
        self._slacks = np.array([guard.slack for guard in flow.guards])
        self._work, self._most_work = 0, np.inf

    def __call__(self, spans: np.ndarray, atol: np.ndarray) -> np.ndarray:
        with self.one_pass(atol):
            return self.onwards(0.0, self._flow.start, spans)

    @contextmanager
    def one_pass(self, atol: np.ndarray) -> Iterator[None]:
        """The stretches of one pass share a tolerance, and a limit to their work."""
        self._atol, self._work, self._noise = atol, 0, 1000 * atol.max()
        self._patience = Patience(self._size, self._horizon) if self._is_impatient else None
        with ignoring_warnings():
            yield
        self._most_work = _RETRY_COST * (self._work + 2000)

    def onwards(self, first: float, start: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """Return a row of states for each of the ``spans``, given those at an earlier one."""
        method, is_large, states = self._options.method, self._size > LARGE_FROM, None
        stops = self._stops[(first < self._stops) & (self._stops < spans[-1])]
        stretch = _Stretch(first, start, spans, np.append(stops, spans[-1]))
        if method == "LSODA" or (method is None and not is_large):
            if self._code and self._size <= _DIFFERENCES_UP_TO:
                states = self._at_once(stretch, by_differences=True)
            # LSODA's own differences underflow once all has decayed.
            if states is None and self._work < self._most_work:
                states = self._at_once(stretch, by_differences=False)
        if states is not None:
            return states
        if not first:
            require_start(self._flow, start)
        with _LSODA_LOCK.held() if method == "LSODA" else nullcontext():
            return self._step_by_step(method or ("BDF" if is_large else "Radau"), stretch)

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._flow)

    def _time(self, span: Any) -> Any:
        return self._flow.origin + self._direction * span

    def _fails_guard(self, guarded: np.ndarray) -> bool:
        return bool((self._signs * guarded < -self._noise - self._slacks).any())

    def _drifts(self, alarm: Callable[[], None]) -> Drifts:
        def by_tables(time: float, state: np.ndarray) -> np.ndarray:
            values = self._tables.values(time, state)
            if self._guarded and self._fails_guard(values[self._guarded]):
                alarm()
            return self._tables.drifts(values)

        if not self._code:
            return self._directed(by_tables)
        quick, precise = (make(self._noise, alarm) for make in (self._code.drifts, self._code.precise_drifts))
        return sharpened(self._directed(quick), self._directed(precise), self._options.solver_rtol, self._atol)

    def _directed(self, drifts: Drifts) -> Drifts:
        if self._direction == 1 and not self._flow.origin:
            return drifts
        return lambda span, state: np.multiply(self._direction, drifts(self._time(span), state))

    def _jacobian(self, span: float, state: np.ndarray, is_dense: bool = True) -> Any:
        return self._direction * self._tables.jacobian(self._time(span), state, is_dense)

    def _at_once(self, stretch: _Stretch, by_differences: bool) -> np.ndarray | None:
        (first, start, spans, stops), atol = stretch, self._atol
        watch = Watch(self._most_work - self._work, self._time, self._patience)
        grid, drifts = np.union1d(spans, [first, *stops]), self._drifts(watch.alarm)
        if (np.abs(drifts(first, start)) > _STEEPEST * (self._options.solver_rtol * np.abs(start) + atol)).any():
            return None
        try:
            with _LSODA_LOCK.held():
                states, notes = integrate.odeint(
                    watch.of_drifts(drifts),
                    start,
                    grid,
                    Dfun=None if by_differences else watch.of_jacobian(self._jacobian),
                    full_output=True,
                    rtol=self._options.solver_rtol,
                    atol=atol,
                    tcrit=stops,
                    hmax=self._max_step if self._max_step < np.inf else 0.0,
                    mxstep=2**31 - 1,
                    mxhnil=1,
                    tfirst=True,
                )
        except Trouble:
            return None
        finally:
            self._work += watch.work
        if notes["message"] != "Integration successful." or not np.isfinite(states).all():
            return None
        if (notes["tcur"] < grid[1:] * (1 - RESOLUTION)).any():  # an infinite drift makes its step 0, and no error
            return None
        if watch.alarms and self._fails_guard(self._flow.values(self._guarded, self._time(grid), states)):
            return None
        return np.asarray(states[np.searchsorted(grid, spans)])

    def _step_by_step(self, method: str, stretch: _Stretch) -> np.ndarray:
        rtol = self._options.rtol if method == "Radau" else self._options.solver_rtol
        options: dict[str, Any] = {"rtol": rtol, "atol": self._atol, "max_step": self._max_step}
        if method in ("Radau", "BDF", "LSODA"):
            options["jac"] = partial(self._jacobian, is_dense=method == "LSODA" or self._size <= _DENSE_UP_TO)
        alarms: list[None] = []
        drifts = self._drifts(partial(alarms.append, None))
        (span, state, spans, stops), rows = stretch, list[np.ndarray]()
        for stop in stops:
            solver = getattr(integrate, method)(drifts, span, state, stop, **options)
            while solver.status == "running":
                self._advance(solver)
                if alarms:
                    alarms.clear()
                    self._require_guards(solver)
                if len(due := spans[len(rows) : np.searchsorted(spans, solver.t, side="right")]):
                    rows += list(solver.dense_output()(due).T)
            span, state = stop, solver.y
        return np.array(rows)

    def _advance(self, solver: Any) -> None:
        reached, size, work = solver.t, np.abs(solver.y).max(), _work_of(solver)
        report(stage=f"t = {self._time(reached):.4g}")
        try:
            solver.step()
            failed = solver.status == "failed" or solver.t == reached or not np.isfinite(solver.y).all()
        except (ValueError, RuntimeError):  # infinities in the linear algebra
            failed = True
        self._work += _work_of(solver) - work
        if failed or self._work > self._most_work:
            raise CannotFollow(
                f"the solution blows up, or the solver cannot follow it, at t = {self._time(reached):.6g}, "
                f"where the largest variable has size {size:.3g}"
            )

    def _require_guards(self, solver: Any) -> None:
        before, after = self._time(solver.t_old), self._time(solver.t)
        if self._fails_guard(self._flow.values(self._guarded, np.array([after]), solver.y[None])):
            raise ValueError(
                f"the solution ends between t = {before:.6g} and t = {after:.6g}, "
                "at a pole or another point where a term is not analytic"
            )
