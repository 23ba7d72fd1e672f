"""What stands between LSODA and the drifts, since nothing else gets a turn while it runs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..runtime.work import report
from .cells import RESOLUTION
from .code import Drifts
from .pace import Pace

MATRIX_COST = 100
"""What a Jacobian matrix counts for, in calls of the drifts."""

_CALLS_BETWEEN_LOOKS = 100
_CALLS_BETWEEN_NOISE_TESTS = 2000
_ALARMS_IN_A_ROW = 12
_USES_OF_A_MATRIX = 3
"""Then it is 60 steps old at most, about as old as CVODE lets one get."""
_CALLS_WORTH_COMPILING = 8000
"""libRoadRunner compiles a model in about half the time of so many calls, whatever its size."""
_LOOKS_BEFORE_A_FORECAST = 16
"""Any sooner, a transient is often taken for the pace."""
_SIZE_OF_COSTLY_ALGEBRA = 100
"""With so many states, LSODA's dense matrices take as long as the drifts."""


class Trouble(Exception):
    """LSODA is stopped from inside."""


class LongRun(Exception):
    """It would be quicker to compile the drifts, and to start again."""


class Patience:
    """Raises ``LongRun`` once a run has been long, or will be at its pace."""

    def __init__(self, size: int, horizon: float) -> None:
        self._pace, self._reached = Pace(horizon, _LOOKS_BEFORE_A_FORECAST), 0.0
        self._most_looks = _CALLS_WORTH_COMPILING / _CALLS_BETWEEN_LOOKS / (1 + (size / _SIZE_OF_COSTLY_ALGEBRA) ** 2)

    def look(self, span: float) -> None:
        if span > self._reached:  # a step that fails is tried again, shorter
            self._reached = span
            if self._pace.steps_needed(span) > self._most_looks:
                raise LongRun


class Watch:
    """Looks at LSODA now and then. Stops it if it stalls, or has done the most work."""

    def __init__(self, most_work: float, time: Callable[[float], float], patience: Patience | None) -> None:
        self._most_work, self._time, self._patience = most_work, time, patience
        self._calls = self._matrices = self._last_alarm = self.alarms = 0
        self._reached = 0.0

    @property
    def work(self) -> int:
        return self._calls + MATRIX_COST * self._matrices

    def of_drifts(self, drifts: Drifts) -> Drifts:
        def watched(span: float, state: np.ndarray) -> Any:
            self._calls += 1
            if not self._calls % _CALLS_BETWEEN_LOOKS:
                self._look(span, state)
            return drifts(span, state)

        return watched

    def of_jacobian(self, jacobian: Drifts) -> Drifts:
        """LSODA asks for a matrix whenever its step changes. It gets the last one again, unless a step has failed."""
        matrix, asked_at, uses = None, np.inf, 0

        def watched(span: float, state: np.ndarray) -> Any:
            nonlocal matrix, asked_at, uses
            self._matrices += 1
            if span <= asked_at or uses >= _USES_OF_A_MATRIX:
                matrix, uses = jacobian(span, state), 0
            asked_at, uses = span, uses + 1
            return matrix

        return watched

    def _look(self, span: float, state: np.ndarray) -> None:
        report(stage=f"t = {self._time(span):.4g}")
        has_moved = abs(span - self._reached) > RESOLUTION * span
        if not has_moved or self.work > self._most_work or not np.isfinite(state).all():
            raise Trouble
        self._reached = span
        if self._patience:
            self._patience.look(span)

    def alarm(self) -> None:
        """A guard has failed. A trial step may cross where the solution does not, so once is not enough."""
        self.alarms = self.alarms + 1 if self._calls == self._last_alarm + 1 else 1
        self._last_alarm = self._calls
        if self.alarms > _ALARMS_IN_A_ROW:
            raise Trouble


def sharpened(quick: Drifts, precise: Drifts, rtol: float, atol: np.ndarray) -> Drifts:
    """Return drifts that turn from quick to precise once it is their rounding that keeps the steps short.

    That happens where the large terms of fast reactions, multiplied out, cancel.
    """
    current, calls, reached = quick, 0, 0.0

    def drifts(span: float, state: np.ndarray) -> Any:
        nonlocal current, calls, reached
        calls += 1
        if not calls % _CALLS_BETWEEN_NOISE_TESTS and current is quick:
            step, reached = (span - reached) / _CALLS_BETWEEN_NOISE_TESTS, span
            rounding = np.abs(np.subtract(quick(span, state), precise(span, state)))
            if (step * rounding > 1e-3 * (rtol * np.abs(state) + atol)).any():
                current = precise
        return current(span, state)

    return drifts
