"""The drifts of a large flow and their sparse Jacobian matrix, by operations on arrays, layer by layer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix

from ..algebra.field import TermTable
from ..programs.graph import SUM, Sum
from .floats import TIME
from .flow import Flow
from .functions import ON_ARRAYS

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The values, the rows and the columns of a sparse matrix."""


class _Sums:
    """The last entry of the ``values`` that it is given is 1."""

    def __init__(self, places: Sequence[int], sums: Sequence[Sum], width: int) -> None:
        table = TermTable(sums, width)
        self.places, self._factors, self._width = np.array(places, dtype=np.intp), table.factors.T.copy(), width
        weights = np.array(table.coefficients, dtype=float)[table.slots]
        self._weights = csr_matrix((weights, table.columns, table.bounds), shape=(len(sums), len(table.monomials)))

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self._weights @ values[self._factors].prod(axis=0))

    def slopes(self, values: np.ndarray) -> Entries:
        factors = values[self._factors]
        others = np.ones_like(factors)
        others[1:] = np.cumprod(factors[:-1], axis=0)
        others[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]
        at = np.nonzero(self._factors < self._width)
        of_monomials = csr_matrix((others[at], (at[1], self._factors[at])), shape=(factors.shape[1], self._width))
        result = (self._weights @ of_monomials).tocoo()
        return result.data, self.places[result.row], result.col


class _Calls(NamedTuple):
    """Calls of one function. ``needs`` has a row for each argument."""

    kind: str
    places: np.ndarray
    needs: np.ndarray

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(ON_ARRAYS[self.kind](*values[self.needs]))

    def slopes(self, values: np.ndarray) -> Entries:
        """Differences are enough: a Jacobian matrix affects the speed of a solver, and not its accuracy."""
        arguments, function, slopes = values[self.needs], ON_ARRAYS[self.kind], []
        for row, argument in enumerate(arguments):
            step = np.zeros_like(arguments)
            step[row] = np.where(argument == 0, 1e-10, 1e-6 * np.abs(argument))
            slopes.append((function(*(arguments + step)) - function(*(arguments - step))) / (2 * step[row]))
        return np.concatenate(slopes), np.tile(self.places, len(arguments)), self.needs.ravel()


class Tables:
    def __init__(self, flow: Flow) -> None:
        nodes = flow.graph.nodes
        self._width, self._states = len(nodes), np.array(flow.states, dtype=np.intp)
        depth = dict.fromkeys([TIME, *flow.states], 0)
        groups: dict[tuple[int, str, int], list[int]] = {}
        for index in flow.order:
            if index not in depth:
                kind, needs, _ = nodes[index]
                depth[index] = 1 + max((depth[need] for need in needs), default=0)
                groups.setdefault((depth[index], kind, 0 if kind == SUM else len(needs)), []).append(index)
        self._layers = [
            _Sums(members, [nodes[index].terms for index in members], self._width)
            if kind == SUM
            else _Calls(kind, np.array(members), np.array([nodes[index].needs for index in members]).T)
            for (_, kind, _), members in sorted(groups.items())
        ]
        self._drifts = _Sums(range(len(flow.states)), flow.drifts, self._width)

    def values(self, time: float, state: np.ndarray) -> np.ndarray:
        values = np.ones(self._width + 1)
        values[TIME], values[self._states] = time, state
        for layer in self._layers:
            values[layer.places] = layer(values)
        return values

    def drifts(self, values: np.ndarray) -> np.ndarray:
        return self._drifts(values)

    def jacobian(self, time: float, state: np.ndarray) -> csc_matrix:
        values = self.values(time, state)
        paths = _matrix([self._drifts.slopes(values)], len(state), self._width)
        reached = paths
        if self._layers:
            step = _matrix([layer.slopes(values) for layer in self._layers], self._width, self._width)
            while (paths := paths @ step).nnz:
                reached = reached + paths
        result = csc_matrix(reached)[:, self._states]
        result.data[~np.isfinite(result.data)] = 0
        return result


def _matrix(parts: Sequence[Entries], height: int, width: int) -> csr_matrix:
    values, rows, columns = map(np.concatenate, zip(*parts))
    return csr_matrix((np.where(np.isfinite(values), values, 0), (rows, columns)), shape=(height, width))
