"""What the outputs of some runs seem to tell of the unknowns, by their series at one point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import isqrt

import numpy as np

from ..algebra.modular import RowSpace
from ..formulas.tree import ZERO, Expression
from ..runtime import limits
from ..runtime.work import report
from .runs import Formulas, Run
from .series import LONGEST, Program, Series
from .stillness import Stillness, stillness

Residues = dict[str, int]
"""A direction at one point: how fast each unknown moves."""

_QUIET_ORDERS = 3
_MOST_PRODUCTS = 10**10


def kernel_of(space: RowSpace, unknowns: Sequence[str]) -> dict[str, Residues]:
    """Return a basis by its pivots. Each direction moves its pivot, no other pivot, and no unknown that comes later."""
    body, pivots = space.body.T.tolist(), [unknowns[pivot] for pivot in space.pivots.tolist()]
    return {
        unknowns[free]: {unknowns[free]: 1, **{name: space.prime - value for name, value in zip(pivots, row) if value}}
        for free, row in zip(space.free.tolist(), body)
    }


class View:
    """The ``runs``, by the numbers of their experiments. The starts must come first among the ``unknowns``."""

    def __init__(
        self, graph: Formulas, runs: Mapping[int, Run], unknowns: Sequence[str], prime: int, point: Mapping[int, int]
    ) -> None:
        self.graph, self.runs, self.unknowns = graph, runs, unknowns
        self.program = Program(graph, list(runs.values()), prime, point)
        self.series = self.series_at(unknowns, prime, self.program.point)
        self._space = RowSpace(len(unknowns), prime)
        self.order_needed = 0
        """So many coefficients give the rank."""
        self._last_news, self._has_moved = 0, np.zeros(len(self.program.drifts), dtype=bool)
        self._stillness: dict[int, Stillness] = {}
        width = 1 + len(unknowns)
        by_work = isqrt(_MOST_PRODUCTS // ((1 + self.program.products) * width))
        self.longest = max(2, min(LONGEST, by_work, limits.MATRIX_ENTRIES // (2 * len(self.program.slots) * width)))

    def series_at(self, unknowns: Sequence[str], prime: int, point: Mapping[int, int]) -> Series:
        return Series(self.program, [self.graph.symbols[name] for name in unknowns], prime, point)

    @property
    def rank(self) -> int:
        return self._space.rank

    def kernel(self) -> dict[str, Residues]:
        return kernel_of(self._space, self.unknowns)

    @property
    def is_quiet(self) -> bool:
        """Whether the rank has not risen for a while, and no state has begun to move."""
        return self.series.order >= self._last_news + max(_QUIET_ORDERS, self._last_news // 4)

    def grow(self, least: int = 0) -> None:
        """Go on to some order at least, and then until it is quiet."""
        series, states = self.series, self.program.places(self.program.drifts)
        while self.rank < len(self.unknowns) and series.order < self.longest:
            if series.order >= least and self.is_quiet:
                return
            report(stage=f"Taylor coefficient {series.order}, rank {self.rank} of {len(self.unknowns)}")
            series.extend(series.order + 1)
            rank, is_moving = self.rank, series.coefficients[states, series.order - 1, 0] != 0
            self._space.add(series.gradients(series.order - 1, series.order))
            if self.rank > rank:
                self.order_needed = self._last_news = series.order
            if series.order > 1 and (is_moving > self._has_moved).any():
                self._has_moved, self._last_news = self._has_moved | is_moving, series.order

    def states(self, trial: int) -> list[int]:
        """Return those that the outputs need."""
        return [state for state in self.runs[trial].starts if state in self.program.drifts]

    @property
    def order_for_relations(self) -> int:
        """So many coefficients tell the linear relations among the states and their tangents."""
        return self.order_needed + 2 * max(len(self.states(trial)) for trial in self.runs) + 2 * _QUIET_ORDERS

    def stillness(self, trial: int) -> Stillness:
        """A state that has moved in the series is not tried."""
        if trial not in self._stillness:
            states = self.states(trial)
            still = [state for state, series in zip(states, self.series.of(states)) if not series[1:, 0].any()]
            self._stillness[trial] = stillness(self.graph, self.runs[trial], still)
        return self._stillness[trial]

    @cached_property
    def at_start(self) -> dict[int, Expression]:
        """The formulas of the states' starts, and of time's."""
        starts = self.program.starts
        return dict(zip(starts, self.graph.written(list(starts.values()), {}))) | {self.graph.time: ZERO}
