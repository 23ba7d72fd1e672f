"""The drifts of a large flow and their sparse Jacobian matrix, from the layers of its graph.

The drifts are not a layer, but a sparse matrix times their distinct monomials: a flux is in several drifts.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix

from ..algebra.field import TermTable
from ..programs.layers import Layers, Products
from .floats import FLOATS, TIME
from .flow import Flow

Slopes = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Partial derivatives, the row that each column of them belongs to, and the places of the values that they are by."""


class Tables:
    def __init__(self, flow: Flow) -> None:
        self._layers, self._states = Layers(flow.graph, flow.order), np.array(flow.states, dtype=np.intp)
        self._blank = self._layers.blank(np.array(self._layers.coefficients, dtype=float))
        table = TermTable(flow.drifts, self._layers.width)
        entries = np.array(table.coefficients, dtype=float)[table.slots], table.columns, table.bounds
        self._monomials = Products(table.monomials)
        self._weights = csr_matrix(entries, shape=(len(flow.drifts), len(table.monomials)))

    def values(self, time: float, state: np.ndarray) -> np.ndarray:
        values = self._blank.copy()
        values[TIME], values[self._states] = time, state
        return self._layers.evaluate(FLOATS, values)

    def drifts(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self._weights @ self._monomials(FLOATS, values))

    def jacobian(self, time: float, state: np.ndarray) -> csc_matrix:
        values, layers, count = self.values(time, state), self._layers.layers, self._weights.shape[1]
        of_monomials = self._monomials.partials(FLOATS, values), np.arange(count), self._monomials.needs
        reached = paths = self._weights @ self._matrix([of_monomials], count)
        if layers:
            slopes = [(layer.partials(FLOATS, values), layer.owners, layer.needs) for layer in layers]
            step = self._matrix(slopes, self._layers.width)
            while (paths := paths @ step).nnz:
                reached = reached + paths
        result = csc_matrix(reached)[:, self._states]
        result.data[~np.isfinite(result.data)] = 0
        return result

    def _matrix(self, parts: Sequence[Slopes], height: int) -> csr_matrix:
        """Return the finite derivatives by nodes, with a column for each node."""
        flat = ((slopes.ravel(), np.tile(rows, len(needs)), needs.ravel()) for slopes, rows, needs in parts)
        slopes, rows, columns = map(np.concatenate, zip(*flat))
        kept = np.isfinite(slopes) & (columns >= 0) & (columns < self._layers.width)
        return csr_matrix((slopes[kept], (rows[kept], columns[kept])), shape=(height, self._layers.width))
