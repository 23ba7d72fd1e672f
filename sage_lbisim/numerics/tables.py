"""The drifts of a large flow and their sparse Jacobian matrix, from the layers of its graph.

The drifts are not a layer, but a sparse matrix times their distinct monomials: a flux is in several drifts.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix

from ..algebra.field import TermTable
from ..programs.layers import Layers, Products
from .floats import FLOATS, TIME
from .flow import Flow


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

    def jacobian(self, time: float, state: np.ndarray, is_dense: bool) -> np.ndarray | csc_matrix:
        """Slopes that have no finite value count as 0."""
        values, size = self.values(time, state), len(self._states)
        partials = [part.partials(FLOATS, values) for part in (*self._layers.layers, self._monomials)]
        rows, columns, entries = self._chain_rule([*partials, self._weights.data])
        if not is_dense:
            return csc_matrix((entries, (rows, columns)), shape=(size, size))
        matrix = np.zeros((size, size), order="F")
        matrix[rows, columns] = entries
        return matrix

    @cached_property
    def _chain_rule(self) -> _ChainRule:
        """The monomials and then the drifts take the places after those of the values."""
        (size, count), first = self._weights.shape, len(self._blank)
        steps = [(layer.owners, layer.needs) for layer in self._layers.layers]
        steps.append((first + np.arange(count), self._monomials.needs))
        steps.append(
            (first + count + np.arange(size).repeat(np.diff(self._weights.indptr)), first + self._weights.indices)
        )
        return _ChainRule(self._states, steps, first + count, first + count + size)


class _ChainRule:
    """Carries the derivatives by some ``inputs`` through steps, and keeps only those that need not be 0.

    A step has the owner of each column, and the places that the column needs. The places from ``outputs`` to ``width``
    are the owners of the last step. A need of -1 stands for a constant.
    """

    def __init__(
        self, inputs: np.ndarray, steps: list[tuple[np.ndarray, np.ndarray]], outputs: int, width: int
    ) -> None:
        size = len(inputs)
        starts, counts = np.zeros((2, width + 1), dtype=np.intp)
        starts[inputs], counts[inputs], columns = np.arange(size), 1, np.arange(size)
        self._steps = []
        for owners, needs in steps:
            lengths = counts[needs.ravel()]
            edges = np.arange(len(lengths)).repeat(lengths)
            sources = np.arange(len(edges)) + (starts[needs.ravel()] - lengths.cumsum() + lengths)[edges]
            keys, targets = np.unique(owners[edges % len(owners)] * size + columns[sources], return_inverse=True)
            places, firsts, counts_here = np.unique(keys // size, return_index=True, return_counts=True)
            starts[places], counts[places] = len(columns) + firsts, counts_here
            self._steps.append((edges, sources, targets, slice(len(columns), len(columns) + len(keys))))
            columns = np.concatenate([columns, keys % size])
        self._rows, self._columns, self._length = keys // size - outputs, keys % size, len(columns)

    def __call__(self, partials: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the rows, columns and entries of the outputs' derivatives, given each step's own by its needs."""
        slopes = np.ones(self._length)
        for own, (edges, sources, targets, places) in zip(partials, self._steps):
            shares = own.ravel()[edges] * slopes[sources]
            shares[~np.isfinite(shares)] = 0
            slopes[places] = np.bincount(targets, shares)
        return self._rows, self._columns, slopes[places]
