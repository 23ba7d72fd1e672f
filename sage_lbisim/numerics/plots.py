"""Sage plots of sampled trajectories and of automata."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from typing import Any, NamedTuple

import numpy as np
from sage.all import Graphics, arrow2d, circle, graphics_array, line, point, text
from sage.plot.multigraphics import GraphicsArray

from ..algebra.polynomials import Monomial, Poly
from ..polynomialization.form import PolynomialForm
from ..runtime.kinds import Scalar, Times
from .simulation import as_times, origin_of
from .telling import hide_each_other, peaks

_LEGENDS_INSIDE = 5
_COLOURS = (
    "#1f77b4",
    "#e66100",
    "#2ca02c",
    "#d62728",
    "#9467bd",
    "#8c564b",
    "#e377c2",
    "#555555",
    "#9a9a00",
    "#17becf",
)
_DASHES = ("--", "-.", ":")
_SAMPLES = 301


def grid(times: Times | None, form: PolynomialForm | None = None) -> np.ndarray:
    """Return the times to draw at, given a (start, end) pair, the times themselves, or an end.

    An end goes with the start of ``form``, and is by default one unit after it.
    """
    start = 0.0 if form is None else origin_of(form)
    end = start + 1 if times is None else times
    values = as_times(end if isinstance(end, Sized) else [start, end])  # type: ignore[arg-type]
    if len(values) < 2 or values.min() == values.max():
        raise ValueError("a plot needs an end time, a pair (start, end) or a list of times")
    return np.linspace(values[0], values[1], _SAMPLES) if len(values) == 2 else np.sort(values)


def solver_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take the options of the simulation out of those of a plot."""
    return {name: options.pop(name) for name in ("rtol", "atol", "method", "max_step", "timeout") if name in options}


def _plain(label: str) -> str:
    """Keep Matplotlib from reading a name as mathematics, or hiding it for its underscore."""
    label = label if len(label) <= 48 else label[:45] + "..."
    return (f" {label}" if label.startswith("_") else label).replace("$", r"\$")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def curve(times: np.ndarray, values: np.ndarray, label: str | None, **style: Any) -> Graphics:
    return _line(times, values, label and _plain(label), **style)


def _line(times: np.ndarray, values: np.ndarray, legend: str | None, **style: Any) -> Graphics:
    finite = np.isfinite(values)
    points = list(zip(times[finite].tolist(), values[finite].tolist()))
    return line(points, legend_label=legend, **style)


def finish(curves: Sequence[Graphics], vertical: str, options: dict[str, Any]) -> Graphics:
    picture, options = sum(curves, Graphics()), dict(options)
    style = {name: options.pop(name) for name in ("color", "thickness", "linestyle") if name in options}
    for curve in picture:
        changed = {"rgbcolor" if name == "color" else name: value for name, value in style.items()}
        curve.set_options(curve.options() | {name: changed[name] for name in changed.keys() & curve.options().keys()})
    defaults = {"frame": True, "axes": False, "axes_labels": ["t", vertical], "axes_labels_size": 1.1}
    picture._set_extra_kwds(defaults | options)
    # Sage asks for the weight "medium", which the default font lacks, and newer Matplotlib logs that at each plot.
    picture.set_legend_options(font_size="small", font_weight="normal")
    picture.set_legend_options(loc="best", back_color="white", shadow=False, handlelength=2.5)
    return picture


class Axes(NamedTuple):
    """The label and the units of each curve, and the name and the units of time."""

    labels: Sequence[str]
    units: Sequence[str] = ()
    time: str = "t"
    time_units: str = ""


def _with_units(label: str, units: str) -> str:
    return f"{label} ({units})" if units else label


def _layout(axes: Axes, values: np.ndarray, may_scale: bool) -> tuple[np.ndarray, list[str], dict[str, Any]]:
    """Return what to divide each curve by, their legends, and the labels of the axes."""
    labels = [_plain(label) for label in axes.labels]
    units = [_plain(word) for word in axes.units or [""] * len(labels)]
    scales, vertical = np.ones(len(labels)), "value"
    if may_scale and hide_each_other(values):
        sizes, vertical = peaks(values), "share of its own maximum"
        scales = np.where(sizes > 0, sizes, 1)
        labels = [_with_units(label, f"max {s:.3g} {unit}".strip()) for label, s, unit in zip(labels, sizes, units)]
    elif len(set(units)) == 1:
        vertical = _with_units(vertical, units[0])
    else:
        labels = list(map(_with_units, labels, units))
    return scales, labels, {"axes_labels": [_plain(_with_units(axes.time, axes.time_units)), vertical]}


def _with_legend(curves: Sequence[Graphics], entries: int, options: dict[str, Any]) -> Graphics:
    """A long legend would cover curves, so it goes beside a wider plot."""
    if entries <= _LEGENDS_INSIDE:
        return finish(curves, "value", options)
    picture = finish(curves, "value", {"figsize": (9, 4.8)} | options)
    picture.set_legend_options(loc="upper left", bbox_to_anchor=(1.01, 1))
    return picture


def trajectories(
    times: np.ndarray, values: np.ndarray, axes: Axes, options: dict[str, Any], may_scale: bool = False
) -> Graphics:
    scales, labels, defaults = _layout(axes, values, may_scale and "scale" not in options)
    styles = ({"color": colour(k), "linestyle": ("-", *_DASHES)[k // 10 % 4]} for k in range(len(labels)))
    curves = [
        _line(times, column, label, thickness=1.6, **style)
        for column, label, style in zip((values / scales).T, labels, styles)
    ]
    return _with_legend(curves, len(labels), defaults | options)


def comparison(
    times: np.ndarray,
    original: np.ndarray,
    reduced: np.ndarray,
    axes: Axes,
    options: dict[str, Any],
    may_scale: bool = False,
) -> Graphics:
    """Draw the original as lines, and the reduction as dots."""
    scales, labels, defaults = _layout(axes, original, may_scale and "scale" not in options)
    curves, step = [], max(1, len(times) // 20)
    for k, label in enumerate(labels):
        curves.append(_line(times, original[:, k] / scales[k], label, color=colour(k), thickness=1.4))
        # Staggered, so that the dots of equal variables do not hide each other.
        shown = slice(k * step // len(labels), None, step)
        dots = zip(times[shown].tolist(), (reduced[shown, k] / scales[k]).tolist())
        curves.append(point(list(dots), color=colour(k), size=22))
    return _with_legend(curves, len(labels), defaults | {"title": "original (lines) and reduction (dots)"} | options)


def approximations(
    times: np.ndarray,
    exact: np.ndarray,
    by_order: Sequence[tuple[int, np.ndarray]],
    labels: Sequence[str],
    options: dict[str, Any],
) -> GraphicsArray:
    """Draw solutions with their linearizations, above the errors on a logarithmic scale."""
    above, below = [], []
    floor = 1e-16 * max(np.abs(exact).max(), 1e-300)
    for k, label in enumerate(labels):
        above.append(curve(times, exact[:, k], label, color=colour(k) if len(labels) > 1 else "black", thickness=1.6))
        for j, (order, values) in enumerate(by_order):
            style = {"color": colour(k if len(labels) > 1 else j), "linestyle": _DASHES[j % 3], "thickness": 1.4}
            above.append(curve(times, values[:, k], f"{label}, order {order}", **style))
            error = np.maximum(np.abs(values[:, k] - exact[:, k]), floor)
            below.append(curve(times[times != 0], error[times != 0], f"{label}, order {order}", **style))
    margin = 0.2 * (np.ptp(exact) or 1.0)
    window = {"ymin": float(exact.min() - margin), "ymax": float(exact.max() + margin)}
    panels = [finish(above, "value", window | options), finish(below, "absolute error", {"scale": "semilogy"})]
    return graphics_array(panels, 2, 1)


def automaton(
    states: Mapping[Monomial, tuple[str, Scalar]], moves: Mapping[Monomial, Poly], options: dict[str, Any]
) -> Graphics:
    """Draw states, given with their labels and weights, in layers by their distance from the sources."""
    place = _layered(moves)
    radius, picture = 0.24, Graphics()
    for state, (label, weight) in states.items():
        x, y = place[state]
        picture += circle((x, y), radius, fill=True, facecolor="#ffd9a0" if weight else "white", edgecolor="black")
        picture += text(
            _plain(label + (f"\n[{weight}]" if weight else "")), (x, y), color="black", fontsize=9, zorder=9
        )
        for target, value in moves[state].items():
            start, end = complex(x, y), complex(*place[target])
            if target == state:
                corners = [start + radius * z for z in (0.8 - 0.6j, 2.6 - 1.6j, 2.6 + 1.6j, 0.8 + 0.6j)]
            else:
                along = (end - start) / abs(end - start)
                # Long edges bend around the states between, and opposite edges around each other.
                bend = 0.35j * along if state in moves[target] or abs(end - start) > 1.9 else 0
                middle = (start + end) / 2 + bend * abs(end - start) / 2
                first, last = (z + radius * (middle - z) / abs(middle - z) for z in (start, end))
                corners = [first, (first + 2 * middle) / 3, (last + 2 * middle) / 3, last]
            at = (corners[0] + 3 * corners[1] + 3 * corners[2] + corners[3]) / 8
            picture += arrow2d(path=[[(z.real, z.imag) for z in corners]], width=1, arrowsize=2.5, color="#444444")
            shade = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none"}
            picture += text(str(value), (at.real, at.imag), color=_COLOURS[0], fontsize=9, bounding_box=shade, zorder=8)
    picture._set_extra_kwds({"axes": False, "aspect_ratio": 1} | options)
    return picture


def _layered(moves: Mapping[Monomial, Poly]) -> dict[Monomial, tuple[float, float]]:
    entered = {target for state, targets in moves.items() for target in targets if target != state}
    layers: list[list[Monomial]] = []
    waiting = dict.fromkeys(moves)
    layer = [state for state in waiting if state not in entered]
    while waiting:
        layers.append(layer or [next(iter(waiting))])
        for state in layers[-1]:
            del waiting[state]
        layer = list(dict.fromkeys(target for state in layers[-1] for target in moves[state] if target in waiting))
    return {
        state: (1.15 * (column - (len(layer) - 1) / 2), -1.0 * row)
        for row, layer in enumerate(layers)
        for column, state in enumerate(layer)
    }
