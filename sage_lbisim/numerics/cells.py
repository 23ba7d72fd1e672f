"""Refine a grid of times until it shows all that a function does."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..formulas.functions import COMPARISONS, LOGARITHMS, names_where
from .functions import FINITE_OR
from .ramps import ROUNDINGS, levels

RESOLUTION = 1e-11
"""Times are told apart down to this part of their size."""
SIDES = np.array([-RESOLUTION / 4, RESOLUTION / 4])
"""A switch gets a point on either side, at these parts of its time."""
PERIODIC = (*ROUNDINGS, *names_where(lambda function: function.is_periodic))

_CUTS = np.arange(1, 8) / 8
_LEVELS = np.array([1e-12, 0.25, 0.5, 0.75, 1 - 1e-12])


class Cells:
    """The cells of a grid, and the points that they are to get. One that is as narrow as the resolution gets none.

    Each method is given values at the points, and a mask of the ``cells`` in which they count.
    """

    def __init__(self, grid: np.ndarray, horizon: float) -> None:
        self._grid, self._widths, self._earliest = grid, np.diff(grid), RESOLUTION * horizon
        self._is_wide = self._widths > RESOLUTION * np.maximum(grid[1:], self._earliest)
        self._wide = np.flatnonzero(self._is_wide)
        self._is_cut, self._points = np.zeros(len(grid) - 1, dtype=bool), [grid]

    def grid(self) -> np.ndarray:
        places = np.flatnonzero(self._is_cut & self._is_wide)
        cuts = self._grid[places, None] + self._widths[places, None] * _CUTS
        return np.unique(np.concatenate([*self._points, cuts.ravel()]))

    def cut_at_zeros(self, quantities: list[Any], cells: np.ndarray) -> None:
        for level in filter(np.ndim, quantities):
            self._cut_at_roots(level[:-1], level[1:], cells & (np.abs(np.diff(np.sign(level))) > 0))

    def cut_at_integers(self, level: Any, cells: np.ndarray) -> None:
        if np.ndim(level):
            whole = np.floor(level)
            steps, highest = np.abs(np.diff(whole)), np.maximum(whole[:-1], whole[1:])
            self._is_cut |= cells & (steps > 1)
            self._cut_at_roots(level[:-1] - highest, level[1:] - highest, cells & (steps == 1))

    def _cut_at_roots(self, before: np.ndarray, after: np.ndarray, cells: np.ndarray) -> None:
        """The secant finds the root of what is linear. Halving makes sure of any other."""
        if len(places := np.flatnonzero(cells & self._is_wide)):
            starts, widths = self._grid[places, None], self._widths[places, None]
            roots = starts + widths * np.nan_to_num(before[places, None] / (before - after)[places, None])
            sides = np.clip(roots + np.maximum(roots, self._earliest) * SIDES, starts, self._grid[places + 1, None])
            self._points += [sides.ravel(), (starts + widths / 2).ravel()]

    def cut_where_coarse(self, kind: str, arguments: list[Any], value: np.ndarray, cells: np.ndarray) -> None:
        """Cut where a function, or what decides it, changes too much."""
        if kind not in COMPARISONS:
            self._is_cut |= cells & (np.abs(np.diff(value)) > _span(value)[1] / 4)
        if kind in PERIODIC and np.ndim(arguments[0]):
            self._is_cut |= cells & (np.abs(np.diff(arguments[0])) > 0.5)
            return
        for level, scale in _critical(kind, arguments):
            if np.ndim(level):
                self._is_cut[self._wide] |= cells[self._wide] & self._comes_near_zero(level, scale)

    def _comes_near_zero(self, level: np.ndarray, scale: float | None) -> np.ndarray:
        """The two ends of a wide cell may lie on either side of a peak, and agree. Its neighbours show the slope."""
        first, last, widths = level[self._wide], level[self._wide + 1], self._widths[self._wide]
        slopes = (last - first) / widths
        slopes[~np.isfinite(slopes)] = 0
        padded = np.concatenate([slopes[:1], slopes, slopes[-1:]])
        highest, lowest = (pick(slopes, pick(padded[:-2], padded[2:])) for pick in (np.maximum, np.minimum))
        is_near = np.maximum(highest, -lowest) * widths > (np.minimum(np.abs(first), np.abs(last)) + (scale or 0)) / 2
        is_straight = 2 * (highest - lowest) < np.abs(slopes)
        return np.asarray(is_near & ~is_straight if scale is None else is_near)


def _span(values: np.ndarray) -> tuple[float, float]:
    """Return the least value and the range. Changes by rounding alone have an infinite range."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    return low, high - low if high - low > 1e-12 * max(abs(low), abs(high)) else np.inf


def _critical(kind: str, arguments: list[Any]) -> Iterator[tuple[Any, float | None]]:
    """Yield quantities near whose zeros a function may do something sudden, each with the scale of that.

    A switch has no scale: it does nothing but change at the zero.
    """
    if kind in COMPARISONS or kind in ("min", "max", "sgn"):
        yield from ((level, None) for level in levels(kind, arguments))
    elif kind == "divide":
        yield arguments[1], 0.0
    elif kind == "pow":
        yield arguments[1] * np.log(np.abs(arguments[0])), 1.0
    elif kind in LOGARITHMS:
        yield arguments[0], 0.0
    elif kind not in ("abs", "piecewise", FINITE_OR):
        yield from ((argument, 1.0) for argument in arguments)


def marks(value: np.ndarray) -> np.ndarray:
    """Return the points where a function turns, or passes one of a few levels."""
    low, size = _span(value)
    is_marked = np.zeros(len(value), dtype=bool)
    passes = np.diff(np.searchsorted(_LEVELS, (value - low) / size)) != 0
    is_marked[1:] |= passes
    is_marked[:-1] |= passes
    rises = np.sign(np.diff(value))
    is_marked[1:-1] |= (rises[:-1] * rises[1:] < 0) & np.isfinite(size)
    return is_marked
