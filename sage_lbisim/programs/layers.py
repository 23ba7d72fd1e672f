"""Run a graph by operations on arrays: all nodes of one kind and depth at once.

This is a second evaluation beside ``Graph.evaluate``, since it is many times as fast where one graph is run at many
points in turn, as by a solver or by a search for a subspace.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, count, zip_longest
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_matrix

from ..algebra.polynomials import Monomial
from .graph import INPUT, SUM, Coefficient, Graph, Sum

_DEGREES_IN_A_LAYER = 8
"""Each term of a layer is padded to the length of the longest."""
_ONE = -1
"""The place of 1 in an array of values."""


class ArrayArithmetic(Protocol):
    """Numbers that NumPy adds and multiplies, but for a reduction after each step."""

    def reduced(self, array: np.ndarray) -> np.ndarray: ...

    def calls(self, layer: Calls, values: np.ndarray) -> np.ndarray:
        """Return the value of each call."""

    def partials(self, layer: Calls, values: np.ndarray) -> np.ndarray:
        """Return the derivative of each call by each of its arguments, in the shape of ``layer.needs``."""


class _Factors:
    """Products of values. ``needs`` has a column for each."""

    def __init__(self, needs: np.ndarray) -> None:
        self.needs = needs

    def __call__(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        factors = values[self.needs]
        result = factors[0]
        for row in range(1, len(factors)):
            result = arithmetic.reduced(result * factors[row])
        return result

    def partials(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        """Return the derivative of each product by each of its factors, which is the product of the others."""
        factors = values[self.needs]
        if len(factors) == 2:
            return factors[::-1]
        before, after = np.ones((2, *factors.shape), dtype=factors.dtype)
        for row in range(1, len(factors)):
            before[row] = arithmetic.reduced(before[row - 1] * factors[row - 1])
            after[-row - 1] = arithmetic.reduced(after[-row] * factors[-row])
        return arithmetic.reduced(before * after)


class Products(_Factors):
    """Each of the ``monomials`` is multiplied by one of the ``weights``, if there are any."""

    def __init__(self, monomials: Sequence[Monomial], weights: Sequence[int] | None = None) -> None:
        rows: list[Sequence[int]] = list(zip_longest(*monomials, fillvalue=_ONE))
        if weights:
            rows.append(weights)
        super().__init__(np.array(rows or [[_ONE] * len(monomials)], dtype=np.intp))


class Sums:
    """The ``sums`` that belong at some ``places``. ``needs`` has a column for each term, and ``owners`` its place."""

    def __init__(self, places: Sequence[int], sums: Sequence[Sum], place_of: Callable[[Coefficient], int]) -> None:
        counts = list(map(len, sums))
        weights = list(map(place_of, chain.from_iterable(map(dict.values, sums))))
        self._products = Products(list(chain.from_iterable(sums)), weights if max(weights) != _ONE else None)
        self.places = np.array(places, dtype=np.intp)
        self.needs, self.owners = self._products.needs, self.places.repeat(counts)
        self._starts = np.array([0, *accumulate(counts[:-1])]) if len(weights) > len(places) else None

    def __call__(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        products = self._products(arithmetic, values)
        return products if self._starts is None else arithmetic.reduced(np.add.reduceat(products, self._starts))

    def partials(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        return self._products.partials(arithmetic, values)


class Monomials(_Factors):
    """Products that belong at some ``places``: each of a ``first`` node and of the powers in a row of ``exponents``."""

    def __init__(self, places: np.ndarray, first: np.ndarray, exponents: csr_matrix, bases: np.ndarray) -> None:
        degrees = exponents @ np.ones(len(bases), dtype=np.intp)
        needs = np.full((len(places), 1 + degrees.max(initial=0)), _ONE)
        needs[:, 0] = first
        needs[:, 1:][np.arange(needs.shape[1] - 1) < degrees[:, None]] = bases[exponents.indices].repeat(exponents.data)
        super().__init__(np.ascontiguousarray(needs.T))
        self.places = self.owners = places


class Combinations:
    """Sums that belong at some ``places``. Each has a row of small whole ``weights``, with a column for each node."""

    def __init__(self, places: np.ndarray, weights: csr_matrix) -> None:
        self.places, self._weights = places, weights
        self.needs, self.owners = weights.indices.astype(np.intp)[None], places.repeat(np.diff(weights.indptr))

    def __call__(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        return arithmetic.reduced(self._weights @ values[: self._weights.shape[1]])

    def partials(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        return self._weights.data[None]


class Calls(NamedTuple):
    """The calls of one function that belong at some ``places``. ``needs`` has a row for each argument."""

    function: str
    places: np.ndarray
    needs: np.ndarray

    @property
    def owners(self) -> np.ndarray:
        return self.places

    def __call__(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        return arithmetic.calls(self, values)

    def partials(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        return arithmetic.partials(self, values)


Layer = Sums | Monomials | Combinations | Calls


class Layers:
    """The nodes in ``order`` of a finished graph, and then the ``last`` layers, which fill inputs that no node needs.

    An array of values has an entry for each node, then for each of the ``coefficients``, and then a 1.
    """

    def __init__(self, graph: Graph, order: Iterable[int], last: Iterable[Layer] = ()) -> None:
        nodes = graph.nodes
        self.width, depths = len(nodes), [0] * len(nodes)
        groups: dict[tuple[int, str, int], list[int]] = {}
        for index in order:
            kind, needs, terms = nodes[index]
            if terms or kind not in (INPUT, SUM):  # an empty sum stays 0
                depths[index] = depth = 1 + max(map(depths.__getitem__, needs), default=0)
                shape = max(map(len, terms)) // _DEGREES_IN_A_LAYER if terms else len(needs)
                groups.setdefault((depth, kind, shape), []).append(index)
        place_of: dict[Coefficient, int] = defaultdict(count(self.width).__next__, {graph.one: _ONE})
        self.layers: list[Layer] = [
            Sums(places, [nodes[index].terms for index in places], place_of.__getitem__)
            if kind == SUM
            else Calls(kind, np.array(places), np.array([nodes[index].needs for index in places], dtype=np.intp).T)
            for (_, kind, _), places in sorted(groups.items())
        ]
        self.layers += last
        self.coefficients = list(place_of)[1:]

    def blank(self, coefficients: np.ndarray) -> np.ndarray:
        """Return an array of values with these for the ``coefficients``, and with 0 for each node."""
        values = np.zeros(self.width + len(coefficients) + 1, dtype=coefficients.dtype)
        values[self.width : _ONE], values[_ONE] = coefficients, 1
        return values

    def evaluate(self, arithmetic: ArrayArithmetic, values: np.ndarray) -> np.ndarray:
        """Fill in an array of values that has those of the inputs, and return it."""
        for layer in self.layers:
            values[layer.places] = layer(arithmetic, values)
        return values

    def gradient(
        self, arithmetic: ArrayArithmetic, values: np.ndarray, outputs: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """Return the derivative of a combination of ``outputs`` by each node, where the nodes have these values."""
        slopes = np.zeros_like(values)
        np.add.at(slopes, outputs, weights)
        for layer in reversed(self.layers):
            shares = arithmetic.reduced(slopes[layer.owners]) * layer.partials(arithmetic, values)
            np.add.at(slopes, layer.needs.ravel(), arithmetic.reduced(shares).ravel())
        return arithmetic.reduced(slopes[: self.width])

    def tangent(
        self, arithmetic: ArrayArithmetic, values: np.ndarray, inputs: np.ndarray, direction: np.ndarray
    ) -> np.ndarray:
        """Return each node's derivative along a direction of some ``inputs``, where the nodes have these values."""
        slopes = np.zeros_like(values)
        slopes[inputs] = direction
        for layer in self.layers:
            shares = arithmetic.reduced(slopes[layer.needs] * layer.partials(arithmetic, values))
            np.add.at(slopes, layer.owners, shares.sum(axis=0))
            slopes[layer.places] = arithmetic.reduced(slopes[layer.places])
        return slopes[: self.width]

    def dependence_on(self, inputs: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """Return whether each node depends on some ``inputs``, and for each layer its uses of those that do.

        A use is a column: the user, and the node that it needs.
        """
        depends = np.zeros(self.width + len(self.coefficients) + 1, dtype=bool)
        depends[inputs] = True
        uses = []
        for layer in self.layers:
            rows, columns = np.nonzero(depends[layer.needs])
            depends[layer.owners[columns]] = True
            uses.append(np.array([layer.owners[columns], layer.needs[rows, columns]]))
        return depends, uses
