"""Linear algebra modulo a prime on coordinates that fall into many small blocks, with all blocks in one step."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ..runtime.work import checkpoint
from .interpolation import Image
from .modular import RowSpace, inverses, mod
from .scalars import random_residues


def components(size: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return a label for each vertex of a graph with these edges. Equal labels mean that a path joins them."""
    edges = csr_matrix((np.ones(len(starts), dtype=bool), (starts, ends)), shape=(size, size))
    return connected_components(edges, directed=False)[1].astype(np.intp)


class SparseSpace:
    """A growing row space in reduced echelon form. Row i of ``rows`` has its pivot in column i, or else is zero."""

    def __init__(self, width: int, prime: int) -> None:
        self.width, self.prime = width, prime
        self.rows = csr_matrix((width, width), dtype=np.int64)

    @property
    def pivots(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.rows.indptr))

    def remainder(self, vector: np.ndarray) -> np.ndarray:
        return mod(vector - self.rows.T @ vector, self.prime)

    def random_vector(self) -> np.ndarray:
        return mod(self.rows.T @ random_residues(self.prime, self.width), self.prime)

    def add_pieces(self, vector: np.ndarray, blocks: np.ndarray) -> bool:
        """Add the piece of a vector in each block, and return whether the space grew. No row may be in two blocks."""
        checkpoint()
        vector = self.remainder(vector)
        columns = np.flatnonzero(vector)
        _, firsts, pieces = np.unique(blocks[columns], return_index=True, return_inverse=True)
        pivots = columns[firsts]
        entries = mod(vector[columns] * inverses(vector[pivots], self.prime)[pieces], self.prime)
        self._add_reduced(pivots[pieces], columns, entries)
        return len(pivots) > 0

    def add_remainders(self, space: RowSpace) -> None:
        """Add a space whose vectors are their own remainders."""
        body = space.body
        rows, columns = np.nonzero(body)
        pivots, entries = space.pivots, np.append(np.ones(space.rank, dtype=np.int64), body[rows, columns])
        self._add_reduced(np.append(pivots, pivots[rows]), np.append(pivots, space.free[columns]), entries)

    def _add_reduced(self, pivots: np.ndarray, columns: np.ndarray, entries: np.ndarray) -> None:
        new = csr_matrix((entries, (pivots, columns)), shape=self.rows.shape)
        self.rows = self.rows - self.rows @ new + new
        self.rows.data %= self.prime
        self.rows.eliminate_zeros()

    @property
    def rank(self) -> int:
        return len(self.pivots)

    def image(self) -> Image:
        """Return what ``RowSpace.image`` does."""
        found = self.rows.tocoo()
        entries = zip(found.col.tolist(), found.row.tolist(), found.data.tolist())
        return tuple(self.pivots.tolist()), {(column, row): value for column, row, value in entries if column != row}


def minimal_polynomials(
    times: Callable[[np.ndarray], np.ndarray], vector: np.ndarray, blocks: np.ndarray, prime: int
) -> list[tuple[int, ...]]:
    """Return, for each block of a block diagonal map, the least monic polynomial in it that kills the vector there.

    The blocks are numbered from 0 without gaps, and the coefficients begin with the constant one.
    """
    sizes = np.bincount(blocks)
    powers = [vector]
    for _ in range(sizes.max()):
        powers.append(times(powers[-1]))
    # Each block has a column for each power, and each of its coordinates is a constraint on the coefficients.
    shape, table = (len(sizes), len(powers)), np.array(powers).T[np.argsort(blocks)]
    constraints, owners = SparseSpace(shape[0] * shape[1], prime), np.arange(shape[0]).repeat(shape[1])
    for position in range(sizes.max()):
        rows = table[np.cumsum(sizes) - sizes + np.minimum(position, sizes - 1)]
        constraints.add_pieces(rows.ravel(), owners)
    degrees = np.bincount(owners[constraints.pivots], minlength=shape[0])
    leading = (np.arange(shape[1]) == degrees[:, None]).ravel().astype(np.int64)
    coefficients = mod(leading - constraints.rows @ leading, prime).reshape(shape)
    return [tuple(row[: degree + 1]) for row, degree in zip(coefficients.tolist(), degrees.tolist())]
