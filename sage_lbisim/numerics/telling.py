"""Which curves to plot when the user names none, so that a reader learns something."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

MOST_CURVES = 10
_CHOSEN = 8
_NOISE = 1e-9
"""What stays below this part of the largest variable may be no more than a solver's error."""
_VISIBLE = 0.03
"""The part of a plot's height by which a curve must move, or differ from another, to be seen."""


def peaks(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(_finite(values)).max(axis=0))


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, 0)


def hide_each_other(values: np.ndarray) -> bool:
    """Return whether a curve that moves would look flat beside the others."""
    sizes, moves = peaks(values), np.ptp(_finite(values), axis=0)
    top = sizes.max(initial=0)
    return bool(((moves > _VISIBLE * sizes) & (moves < _VISIBLE * top) & (sizes > _NOISE * top)).any())


def default_curves(names: Sequence[str], sample: Callable[[Sequence[str]], np.ndarray]) -> tuple[list[str], np.ndarray]:
    """Return all the names if they are few, and else those whose shapes differ most; and their values."""
    if len(names) <= MOST_CURVES:
        return list(names), sample(names)
    try:
        values = sample(names)
    except (ValueError, ImportError):  # the first few may need less
        return default_curves(names[:MOST_CURVES], sample)
    chosen = _most_unlike(_finite(values)) or list(range(MOST_CURVES))
    return [names[index] for index in chosen], values[:, chosen]


def _most_unlike(values: np.ndarray) -> list[int]:
    """Take the curve that moves most, and then always a large one among those that are least like all taken."""
    sizes, moves = peaks(values), np.ptp(values, axis=0)
    is_moving = (sizes > _NOISE * sizes.max()) & (moves > _VISIBLE * sizes)
    candidates = np.flatnonzero(is_moving if is_moving.any() else moves > _NOISE * sizes.max())
    shapes, distances = values[:, candidates] / sizes[candidates], np.ones(len(candidates))
    chosen: list[int] = []
    while len(chosen) < _CHOSEN and distances.max(initial=0) > _VISIBLE:
        best = np.argmax(np.where(distances > distances.max() / 2, moves[candidates], -1))
        chosen.append(int(candidates[best]))
        distances = np.minimum(distances, np.abs(shapes - shapes[:, [best]]).max(axis=0))
    return sorted(chosen)
