"""The inputs of a flow that are linear in time between their switches, as a schedule of doses is.

Where such a function switches is the root of a linear equation, and needs no search.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ..formulas.functions import COMPARISONS
from ..programs.graph import SUM, Node
from .floats import FLOATS
from .flow import Flow

_STEP, _RAMP, _CURVED = 0, 1, 2
"""Degrees in time, between two switches."""
ROUNDINGS = ("floor", "ceil")
_KINKS = ("abs", "min", "max")


def levels(kind: str, arguments: list[Any]) -> list[Any]:
    """Return the quantities at whose zeros a function switches."""
    if kind in ("min", "max"):
        return [left - right for place, left in enumerate(arguments) for right in arguments[:place]]
    if kind in COMPARISONS:
        return [left - right for left, right in pairwise(arguments)]
    return arguments if kind in ("abs", "sgn") else []


class Ramps:
    """Sorts the nodes that are ``moving``, as they depend on time or a clock. Other states count as constants."""

    def __init__(self, flow: Flow) -> None:
        self._flow, self._degrees = flow, dict.fromkeys(flow.speeds, _RAMP)
        self.moving = flow.following(flow.speeds)
        self.lines = set(flow.speeds)
        """These are linear for all time."""
        self.thresholds: list[int] = []
        """The comparisons of lines."""
        self.scheduled: set[int] = set()
        """These change only where a threshold does."""
        self.broken: set[int] = set()
        """These are linear between the switches of their arguments, and the zeros of their own ``levels``."""
        for index in sorted(self.moving.difference(flow.speeds)):
            self._add(index, flow.graph.nodes[index])

    def _add(self, index: int, node: Node) -> None:
        moving = [need for need in node.needs if need in self._degrees]
        degree = self._degree(node)
        if degree < _CURVED:
            self.broken.add(index)
            if self.scheduled.issuperset(moving):
                self.scheduled.add(index)
            elif self.lines.issuperset(moving) and node.kind in (SUM, "divide"):
                self.lines.add(index)
            elif self.lines.issuperset(moving) and node.kind in COMPARISONS:
                self.thresholds.append(index)
                self.scheduled.add(index)
        self._degrees[index] = _STEP if node.kind in COMPARISONS else degree

    def _degree(self, node: Node) -> int:
        kind, needs, terms = node
        if kind == SUM:
            return max(sum(self._degrees.get(index, _STEP) for index in monomial) for monomial in terms)
        degrees = [self._degrees.get(need, _STEP) for need in needs]
        if (highest := max(degrees)) != _RAMP:
            return highest
        if kind in COMPARISONS or kind in (*ROUNDINGS, "sgn"):
            return _STEP
        is_chosen = kind == "piecewise" and not any(degrees[1::2])
        return _RAMP if is_chosen or kind in _KINKS or (kind == "divide" and degrees[1] == _STEP) else _CURVED

    def crossings(self, origin: float, start: np.ndarray) -> dict[int, list[float]]:
        """Return how long after an ``origin`` each threshold is crossed, if the states there are ``start``."""
        graph = self._flow.graph
        # The imaginary part of a line is then its slope.
        sloped = dict(zip(self._flow.states, start)) | self._flow.clocks(origin, start, 1j)
        sides = (need for index in self.thresholds for need in graph.nodes[index].needs)
        values, found = graph.evaluate(FLOATS, graph.needed_by(sides), sloped), {}
        for index in self.thresholds:
            kind, needs, _ = graph.nodes[index]
            gaps = map(complex, levels(kind, [values[need] for need in needs]))
            found[index] = [-gap.real / gap.imag for gap in gaps if gap.imag and np.isfinite(gap)]
        return found
