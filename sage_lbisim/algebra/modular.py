"""Linear algebra and polynomial evaluation modulo a prime, on NumPy arrays.

Converting to Sage's or FLINT's matrices costs more than the elimination, so the
elimination is done here, by BLAS products that are exact in floating point.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from math import inf

import numpy as np

from ..runtime import limits
from ..runtime.work import checkpoint
from .field import TermTable
from .floating import centred, integers, product
from .scalars import Point, random_residues

_BLOCKS = (512, 96, 16)
"""Rows are taken in blocks of these sizes, each of which is reduced in blocks of the next."""
_SMALL = 8192
"""With so few entries, calls cost more than arithmetic, and blocks do not pay."""
_SPARE_COLUMNS = 8
_MANY_INVERSES = 100


def mod(array: np.ndarray, prime: int) -> np.ndarray:
    # NumPy vectorises division by a scalar, and not the remainder.
    return array % prime if array.size < 512 else array - array // prime * prime


def inverses(residues: np.ndarray, prime: int) -> np.ndarray:
    """Return the inverse of each residue, and 0 for 0. Many are raised to the power prime - 2 together."""
    if len(residues) < _MANY_INVERSES:
        return np.array([x and pow(x, -1, prime) for x in residues.tolist()], dtype=np.int64)
    result = residues
    for bit in f"{prime - 2:b}"[1:]:
        result = mod(result * result, prime)
        if bit == "1":
            result = mod(result * residues, prime)
    return result


def _columns(rows: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return some columns, without a copy if they are many and adjacent."""
    if rows.size > _SMALL and len(wanted) and (np.diff(wanted) == 1).all():
        return rows[:, wanted[0] : wanted[-1] + 1]
    return rows.take(wanted, axis=1)


class RowSpace:
    """A growing row space in reduced echelon form. The prime has at most ``BITS`` bits.

    Only the columns ``free``, which have no pivot, are stored. So a square matrix costs a third of a product.
    """

    def __init__(self, width: int, prime: int) -> None:
        self.width, self.prime = width, prime
        self.pivots = np.zeros(0, dtype=np.intp)
        self.free = np.arange(width)
        self._body = np.zeros((0, width))
        self.rows_seen = 0
        self.rows_needed = 0
        """How many of the rows seen it took to reach the present rank."""

    @property
    def rank(self) -> int:
        return len(self.pivots)

    @property
    def body(self) -> np.ndarray:
        """The entries in the columns ``free``, with a row for each of the ``pivots``."""
        return integers(self._body, self.prime)

    def add(self, rows: np.ndarray) -> None:
        """Add rows of whole numbers, of size less than 2^52."""
        for start in range(0, len(rows), _BLOCKS[0]):
            if len(self.free):
                self._add_block(centred(rows[start : start + _BLOCKS[0]], self.prime))

    def _add_block(self, rows: np.ndarray) -> None:
        prime, old = self.prime, self._body
        if self.rank:
            rows = product(_columns(rows, self.pivots), old, prime, taken_from=_columns(rows, self.free))
        elif len(self.free) < self.width:
            rows = _columns(rows, self.free)
        new = RowSpace(len(self.free), prime)
        new._start_from(rows)
        if new.rank:
            limits.require((self.rank + new.rank) * len(new.free), limits.MATRIX_ENTRIES, "matrix entries")
            self._body = new._body
            if self.rank:
                cleared = product(_columns(old, new.pivots), new._body, prime, taken_from=_columns(old, new.free))
                self._body = np.concatenate([cleared, new._body])
            self.pivots = np.concatenate([self.pivots, self.free[new.pivots]])
            self.free = self.free[new.free]
            self.rows_needed = self.rows_seen + new.rows_needed
        self.rows_seen += len(rows)

    def _start_from(self, rows: np.ndarray) -> None:
        count = len(rows)
        if count <= _BLOCKS[-1] or rows.size <= _SMALL:
            self._eliminate(integers(rows, self.prime))
        elif not (count <= _BLOCKS[1] and 4 * count < self.width and self._start_from_first_columns(rows)):
            block = next(size for size in _BLOCKS if size < count)
            for start in range(0, count, block):
                if len(self.free):
                    self._add_block(rows[start : start + block])

    def _start_from_first_columns(self, rows: np.ndarray) -> bool:
        """If the first columns have all the pivots, eliminate in those alone, and then apply the same steps to all."""
        count, window = len(rows), len(rows) + _SPARE_COLUMNS
        if not rows[:, :window].any(axis=1).all():
            return False
        narrow = RowSpace(window + count, self.prime)
        narrow._start_from(np.hstack([rows[:, :window], np.eye(count)]))
        if narrow.pivots.max() >= window:
            return False
        self.pivots, self.free, self.rows_needed = narrow.pivots, np.delete(self.free, narrow.pivots), count
        self._body = product(narrow._body[:, -count:], _columns(rows, self.free), self.prime)
        return True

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
        self._body = centred(mod(rows[kept][:, self.free], prime), prime)

    def random_vectors(self, count: int) -> np.ndarray:
        weights = random_residues(self.prime, count, self.rank)
        vectors = np.empty((count, self.width), dtype=np.int64)
        vectors[:, self.pivots] = weights
        vectors[:, self.free] = integers(product(centred(weights, self.prime), self._body, self.prime), self.prime)
        return vectors

    def image(self) -> tuple[tuple[int, ...], dict[tuple[int, int], int]]:
        """Return the pivots, and the other nonzero entries by (column, pivot of the row)."""
        body = self.body
        rows, columns = np.nonzero(body)
        keys = zip(self.free[columns].tolist(), self.pivots[rows].tolist())
        return tuple(sorted(self.pivots.tolist())), dict(zip(keys, body[rows, columns].tolist()))


class MergingRowSpace(RowSpace):
    """Stores one of each set of columns that are equal so far, as most are in a symmetric model. Rows are residues."""

    def __init__(self, width: int, prime: int) -> None:
        super().__init__(width, prime)
        self.free, self._body = self.free[:1], self._body[:, :1]
        self._first = np.zeros(width, dtype=np.intp)
        """For each column, the first one that equals it. Only those are ``pivots`` or ``free``."""

    def add(self, rows: np.ndarray) -> None:
        before = self._first
        while (rows != rows.take(self._first, axis=1)).any():
            keys = self._first * self.prime + mod(random_residues(self.prime, len(rows)) @ rows, self.prime)
            _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
            self._first = firsts[numbers]
        if self._first is not before:
            self._store_new_columns(before)
        super().add(rows)

    def _store_new_columns(self, first: np.ndarray) -> None:
        """In the rows so far, each has the entries of the column that was its ``first``."""
        free = np.setdiff1d(self._first, self.pivots)
        limits.require(self.rank * len(free), limits.MATRIX_ENTRIES, "matrix entries")
        body = (self.pivots[:, None] == first[free]).astype(np.float64)
        is_stored = np.isin(first[free], self.free)
        body[:, is_stored] = self._body[:, np.searchsorted(self.free, first[free[is_stored]])]
        self.free, self._body = free, body

    def random_vectors(self, count: int) -> np.ndarray:
        return super().random_vectors(count).take(self._first, axis=1)

    def image(self) -> tuple[tuple[int, ...], dict[tuple[int, int], int]]:
        pivots, entries = super().image()
        equals: dict[int, list[int]] = defaultdict(list)
        for column, first in enumerate(self._first.tolist()):
            equals[first].append(column)
        entries |= {(pivot, pivot): 1 for pivot in pivots}
        return pivots, {(c, row): value for (first, row), value in entries.items() for c in equals[first] if c != row}


def close_under(space: RowSpace, step: Callable[[np.ndarray], np.ndarray], enough: float = inf) -> bool:
    """Grow a space until ``step`` takes a random vector of it back into it, or return false at rank ``enough``."""
    prime, count = space.prime, 4
    while space.rank < space.width:
        rank = space.rank
        if rank >= enough:
            return False
        vectors = space.random_vectors(count)
        weights = random_residues(prime, count)
        for index in range(count):
            vectors[index] = step(mod(vectors[index] + weights[:index] @ vectors[:index], prime))
            weights = random_residues(prime, count)
            checkpoint()
        space.add(vectors)
        if space.rank - rank < count:
            break
        count = min(max(4, space.rank // 2), 64)
    return True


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
