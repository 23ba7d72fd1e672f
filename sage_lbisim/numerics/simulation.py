"""Numerical solution of a sparse field, by SciPy's implicit solvers with an exact Jacobian."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate
from scipy.sparse import csc_matrix, csr_matrix

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, TermTable, positions
from ..algebra.polynomials import Poly
from ..runtime.child import isolated
from ..runtime.work import report

METHODS = ("Radau", "BDF", "LSODA", "RK45", "DOP853")
_DENSE_UP_TO = 60
_ISOLATED_FROM = 500


class FloatTable:
    """Polynomials with floating-point coefficients, and their Jacobian matrix."""

    def __init__(self, table: TermTable, to_float: Callable[[Any], float]) -> None:
        self._factors, self._width = table.factors, table.width
        weights = np.array([to_float(c) for c in table.coefficients], dtype=float)[table.slots]
        shape = len(table.bounds) - 1, len(table.monomials)
        self._weights = csr_matrix((weights, table.columns, table.bounds), shape=shape)

    def __call__(self, point: np.ndarray) -> np.ndarray:
        return np.asarray(self._weights @ np.append(point, 1.0)[self._factors].prod(axis=1))

    def jacobian(self, point: np.ndarray) -> Any:
        values = np.append(point, 1.0)[self._factors]
        others = np.ones_like(values)
        others[:, 1:] = np.cumprod(values[:, :-1], axis=1)
        others[:, :-1] *= np.cumprod(values[:, :0:-1], axis=1)[:, ::-1]
        rows, places = np.nonzero(self._factors < self._width)
        entries = others[rows, places], (rows, self._factors[rows, places])
        return csc_matrix(self._weights @ csr_matrix(entries, shape=(len(values), self._width)))


def as_times(times: Any) -> np.ndarray:
    try:
        result = np.array([float(t) for t in times], dtype=float)
    except (TypeError, ValueError):
        raise ValueError("times must be a list of real numbers") from None
    if not np.isfinite(result).all():
        raise ValueError("times must be finite, and not NaN")
    return result


def _tolerance(value: Any, name: str) -> float:
    if not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive number, not {value}")
    return float(value)


def simulate(
    field: SparseField,
    initial: Sequence[Any],
    observables: Sequence[Poly],
    times: np.ndarray,
    to_float: Callable[[Any], float],
    rtol: Any,
    atol: Any,
    method: str,
) -> np.ndarray:
    """Return the observables at the times, which may come in any order and be negative."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    needed = field.influences(poly.variables_of(observables))
    position = positions(needed)
    drifts = FloatTable(field.restrict(needed).table, to_float)
    outputs = FloatTable(TermTable([poly.rename(p, position) for p in observables], len(needed)), to_float)
    start = np.array([to_float(initial[index]) for index in needed], dtype=float)
    if not np.isfinite(start).all():
        raise ValueError("an initial value is too large for floating point")
    rtol = _tolerance(rtol, "rtol")
    # Species may be counted in molecules or in moles, so the absolute tolerance follows the smallest start.
    scale = min((abs(x) for x, index in zip(start, needed) if x and field.drifts[index]), default=1.0)
    options: dict[str, Any] = {
        "rtol": rtol,
        "atol": rtol * 1e-4 * min(max(scale, 1e-30), 1.0) if atol is None else _tolerance(atol, "atol"),
    }
    if method in METHODS[:3]:
        dense = method == "LSODA" or len(needed) <= _DENSE_UP_TO
        options["jac"] = lambda _, x: drifts.jacobian(x).toarray() if dense else drifts.jacobian(x)
    solve = partial(_solve, partial(getattr(integrate, method), **options), drifts, outputs, start, times)
    # One factorization of a large Jacobian can outlast a deadline.
    return isolated(solve) if len(needed) > _ISOLATED_FROM else solve()


def _solve(method: Any, drifts: FloatTable, outputs: FloatTable, start: np.ndarray, times: np.ndarray) -> np.ndarray:
    result = np.tile(outputs(start), (len(times), 1))
    for direction in (1, -1) if len(start) else ():
        rows = sorted(np.flatnonzero(times * direction > 0), key=lambda row: -abs(times[row]))
        if not rows:
            continue
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solver = method(lambda _, x: drifts(x), 0.0, start, times[rows[0]])
            while rows:
                _advance(solver)
                if abs(times[rows[-1]]) <= abs(solver.t):
                    between = solver.dense_output()
                    while rows and abs(times[rows[-1]]) <= abs(solver.t):
                        row = rows.pop()
                        result[row] = outputs(between(times[row]))
    return result


def _advance(solver: Any) -> None:
    reached, size = solver.t, np.abs(solver.y).max()
    report(stage=f"t = {reached:.4g}")
    try:
        solver.step()
        failed = solver.status == "failed" or solver.t == reached or not np.isfinite(solver.y).all()
    except (ValueError, RuntimeError):  # infinities in the linear algebra
        failed = True
    if failed:
        raise ValueError(
            f"the solution blows up, or the solver cannot follow it, at t = {reached:.6g}, "
            f"where the largest variable has size {size:.3g}"
        )
