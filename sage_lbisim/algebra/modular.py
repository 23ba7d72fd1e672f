"""Linear algebra and polynomial evaluation modulo a prime, on NumPy arrays.

Converting to Sage's or FLINT's matrices costs more than the elimination, so the
elimination is done here, by BLAS products that are exact in floating point.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..runtime import limits
from ..runtime.work import checkpoint
from .field import TermTable
from .scalars import BITS, Point, random_residues

EXACT_SUM = 1 << 53 - 2 * BITS
_BLOCK = 128


def mod(array: np.ndarray, prime: int) -> np.ndarray:
    # NumPy vectorises division by a scalar, and not the remainder.
    return array % prime if array.size < 512 else array - array // prime * prime


def product(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """Return a matrix congruent to ``left @ right``, not yet reduced."""
    total = np.zeros((left.shape[0], right.shape[1]), dtype=np.int64)
    for start in range(0, left.shape[1], EXACT_SUM):
        part = slice(start, start + EXACT_SUM)
        total += (left[:, part].astype(np.float64) @ right[part].astype(np.float64)).astype(np.int64)
        if start // EXACT_SUM % 512 == 511:
            total = mod(total, prime)
        checkpoint()
    return total


class RowSpace:
    """A growing row space in reduced echelon form.

    Only the columns ``free``, which hold no pivot, are stored, in ``body``.
    """

    def __init__(self, width: int, prime: int) -> None:
        self.width, self.prime = width, prime
        self.pivots = np.zeros(0, dtype=np.intp)
        self.free = np.arange(width)
        self.body = np.zeros((0, width), dtype=np.int64)
        self.rows_seen = 0
        self.rows_needed = 0
        """How many of the rows seen it took to reach the present rank."""

    @property
    def rank(self) -> int:
        return len(self.pivots)

    def add(self, rows: np.ndarray, block: int = _BLOCK) -> None:
        for start in range(0, len(rows), block):
            if not len(self.free):
                return
            self._add_block(rows[start : start + block])

    def _add_block(self, rows: np.ndarray) -> None:
        prime = self.prime
        rest = rows[:, self.free]
        if self.rank:
            rest = mod(rest - product(rows[:, self.pivots], self.body, prime), prime)
        new = RowSpace(len(self.free), prime)
        if len(rows) > 16 and rest.size > 8192:
            new.add(rest, 16)
        else:
            new._eliminate(rest)
        if new.rank:
            limits.require((self.rank + new.rank) * len(new.free), limits.MATRIX_ENTRIES, "matrix entries")
            old = mod(self.body[:, new.free] - product(self.body[:, new.pivots], new.body, prime), prime)
            self.body = np.concatenate([old, new.body])
            self.pivots = np.concatenate([self.pivots, self.free[new.pivots]])
            self.free = self.free[new.free]
            self.rows_needed = self.rows_seen + new.rows_needed
        self.rows_seen += len(rows)

    def _eliminate(self, rows: np.ndarray) -> None:
        """Start from a few rows, by Gauss and Jordan. Sums are reduced late: they cannot overflow."""
        prime, kept, pivots = self.prime, [], []
        for index in range(len(rows)):
            row = mod(rows[index], prime)
            pivot = int((row != 0).argmax())
            if row[pivot]:
                row = mod(row * pow(int(row[pivot]), -1, prime), prime)
                rows -= (rows[:, pivot] % prime)[:, None] * row
                rows[index] = row
                kept.append(index)
                pivots.append(pivot)
                self.rows_needed = index + 1
        self.pivots = np.array(pivots, dtype=np.intp)
        self.free = np.delete(self.free, self.pivots)
        self.body = mod(rows[kept][:, self.free], prime)

    def random_vectors(self, count: int) -> np.ndarray:
        weights = random_residues(self.prime, count, self.rank)
        vectors = np.empty((count, self.width), dtype=np.int64)
        vectors[:, self.pivots] = weights
        vectors[:, self.free] = mod(product(weights, self.body, self.prime), self.prime)
        return vectors

    def image(self) -> tuple[tuple[int, ...], dict[tuple[int, int], int]]:
        """Return the pivots, and the other nonzero entries by (column, pivot of the row)."""
        rows, columns = np.nonzero(self.body)
        keys = zip(self.free[columns].tolist(), self.pivots[rows].tolist())
        return tuple(sorted(self.pivots.tolist())), dict(zip(keys, self.body[rows, columns].tolist()))


def close_under(space: RowSpace, step: Callable[[np.ndarray], np.ndarray]) -> RowSpace:
    """Grow a space until ``step`` takes a random vector of it back into it."""
    prime, count = space.prime, 4
    while len(space.free):
        rank = space.rank
        vectors = space.random_vectors(count)
        weights = random_residues(prime, count)
        for index in range(count):
            vectors[index] = step(mod(vectors[index] + weights[:index] @ vectors[:index], prime))
            weights = random_residues(prime, count)
            checkpoint()
        space.add(vectors)
        if space.rank - rank < count:
            break
        count = min(max(4, space.rank // 2), _BLOCK // 2)
    return space


class ModularTable:
    """The polynomials of a term table at a point, for a prime below 2^31."""

    def __init__(self, table: TermTable, point: Point) -> None:
        self.table, self.prime = table, point.prime
        self.weights = point.residues(table.coefficients)[table.slots]

    def sum_rows(self, values: np.ndarray) -> np.ndarray:
        """Return each polynomial's value, given the value of each term's monomial."""
        sums = np.zeros(len(values) + 1, dtype=np.int64)
        np.cumsum(mod(values * self.weights, self.prime), out=sums[1:])
        sums = sums[self.table.bounds]
        return mod(sums[1:] - sums[:-1], self.prime)

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        factors = np.append(values, 1)[self.table.factors]
        return self.sum_rows(row_products(factors, self.prime)[self.table.columns])

    def cofactors(self, values: np.ndarray) -> np.ndarray:
        """For each factor of each monomial, return the product of the other factors."""
        factors = np.append(values, 1)[self.table.factors]
        result = np.ones_like(factors)
        for column in range(1, factors.shape[1]):
            result[:, column] = mod(result[:, column - 1] * factors[:, column - 1], self.prime)
        right = factors[:, -1]
        for column in range(factors.shape[1] - 2, -1, -1):
            result[:, column] = mod(result[:, column] * right, self.prime)
            right = mod(right * factors[:, column], self.prime)
        return result

    def gradient(self, combination: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the gradient of a linear combination of the polynomials."""
        table, prime = self.table, self.prime
        terms = mod(combination[table.rows] * self.weights, prime)
        weights = sum_by(table.columns, terms, len(table.monomials), prime)
        parts = mod(self.cofactors(values) * weights[:, None], prime)
        return sum_by(table.factors.ravel(), parts.ravel(), table.width + 1, prime)[:-1]


def row_products(factors: np.ndarray, prime: int) -> np.ndarray:
    result = factors[:, 0]
    for column in range(1, factors.shape[1]):
        result = mod(result * factors[:, column], prime)
    return result


def sum_by(targets: np.ndarray, values: np.ndarray, size: int, prime: int) -> np.ndarray:
    sums = np.zeros(size, dtype=np.int64)
    np.add.at(sums, targets, values)
    return mod(sums, prime)
