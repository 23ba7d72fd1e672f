"""Many products of series at once, modulo a prime, when the factors' coefficients arrive one by one.

Coefficient n of a product is the sum of a[i]*b[j] over i + j = n. The orders are cut into blocks, and
those into smaller blocks. When a block begins, the pairs that are known by then, and that no larger
block has summed, are summed for all its orders at once. Only the pairs with a member in the present
smallest block are left to sum directly. This is known as relaxed multiplication.

A block of B orders takes its share from B coefficients of one factor and a *window* of 2B of the
other. By evaluation at 2B points that costs 2B multiplications and not B^2, and the ways there and
back are matrix products, for all the series together.

Everything here is a centred residue, or a sum of products of them, as ``floating`` explains.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..runtime import limits
from ..runtime.work import checkpoint
from .floating import CACHED, EXACT_SUM, centre, centred

_KEPT_VALUES = 30_000_000
"""More evaluated coefficients than this are not kept between two extensions of a series."""
_WORTH_TRANSFORMS = 25_000
"""Below so many coefficients of all products, the matrices of a new prime cost more than they save."""


def block_sizes(products: int) -> list[int]:
    """Return the sizes of the blocks, smallest first. Twice their sum is less than ``EXACT_SUM``."""
    if products < 200:
        return [128]
    return [32, 128] if products < 3000 else [16, 64, 256]


@lru_cache(maxsize=8)
def _transforms(block: int, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the powers 0 to ``block`` of the points 0, 1, ..., 2*block - 1, and their Lagrange polynomials.

    Each has a column for each point, and a row for each exponent.
    """
    count = 2 * block
    points = np.arange(count)
    powers = np.ones((block + 1, count), dtype=np.int64)
    for exponent in range(block):
        powers[exponent + 1] = powers[exponent] * points % prime

    vanishing = np.zeros(count + 1, dtype=np.int64)  # at all the points; its highest coefficient comes first
    vanishing[0] = 1
    factorials = [1]
    for point in range(count):
        vanishing[1:] = (vanishing[1:] - point * vanishing[:-1]) % prime
        factorials.append(factorials[-1] * (point + 1) % prime)
    quotients = np.ones((count, count), dtype=np.int64)  # by each t - point
    for step in range(1, count):
        quotients[step] = (quotients[step - 1] * points + vanishing[step]) % prime
    at_own_point = [(-1) ** (k + 1) * factorials[k] * factorials[count - 1 - k] for k in range(count)]
    scales = np.array([pow(value, -1, prime) for value in at_own_point])
    return centred(powers, prime), centred(quotients[::-1] * scales, prime)


class DirectSums:
    """The pairs with a member in the present smallest block, for the products of some ``factors``, two in a row."""

    def __init__(self, factors: np.ndarray, block: int) -> None:
        self._block, self._partners = block, factors.T[::-1].copy()
        self._heads = np.zeros((block, 2, len(factors)))
        self._recent = np.zeros((block, 2, len(factors)))
        """The partners' coefficients in this block, last first."""

    def share(self, order: int, newest: np.ndarray) -> np.ndarray:
        """Take in coefficient ``order`` of every series, and return the sum of these pairs for each product."""
        count = order % self._block + 1
        heads, recent = self._heads[:count], self._recent[-count:]
        recent[0] = newest.take(self._partners)
        if order >= self._block:
            return np.einsum("isk,isk->k", heads, recent)
        heads[order] = recent[0, ::-1]
        return np.einsum("ik,ik->k", heads[:, 0], recent[:, 0])


class _Level:
    """The blocks of one size, ``parts`` of which make a block of the next."""

    def __init__(self, factors: np.ndarray, block: int, parts: int, prime: int) -> None:
        self.block, self._parts, self._prime = block, parts, prime
        self._left, self._right = factors.T
        # By block, series and point. Single precision stores a residue exactly.
        self._values = self._windows = np.zeros((0, 0, 2 * block), dtype=np.float32)
        self._evaluated = self._blocks_in_windows = 0

    def shrink(self) -> None:
        """Give up the evaluated blocks if they are large. They are computed again when they are needed."""
        if self._values.size > _KEPT_VALUES:
            self._values = self._windows = np.zeros((0, 0, 2 * self.block), dtype=np.float32)
            self._evaluated = self._blocks_in_windows = 0

    def _make_room(self, series: np.ndarray) -> None:
        count, length = series.shape
        room = min(length // self.block, self._parts) + 1
        if room > len(self._values):
            grown = np.zeros((2, room, count, 2 * self.block), dtype=np.float32)
            if filled := len(self._values):
                grown[0, :filled], grown[1, :filled] = self._values, self._windows
            self._values, self._windows = grown

    def _take_in(self, index: int, series: np.ndarray) -> None:
        """Evaluate the blocks up to ``index``. Window i is made of blocks i - 1 and i, as far as they are known."""
        size, prime = self.block, self._prime
        powers, lagrange = _transforms(size, prime)

        def block(i: int) -> np.ndarray:
            return series[:, i * size : (i + 1) * size].astype(np.float64)

        for i in range(max(self._evaluated, index - index % self._parts), index + 1):
            self._values[i % self._parts] = centre(block(i) @ powers[:0:-1].copy(), prime)
            self._evaluated = i + 1
        for i in range(self._blocks_in_windows, min(index + 1, self._parts)):
            self._windows[i] = centre(block(i) @ lagrange[size:] + self._windows[i], prime)
            self._windows[i + 1] = centre(block(i) @ lagrange[:size], prime)
            self._blocks_in_windows = i + 1

    def share(self, order: int, series: np.ndarray) -> np.ndarray:
        """Return, by order and product, what the earlier parts of the larger block give to the block at ``order``."""
        index = order // self.block
        if index < self._parts and order <= EXACT_SUM and order * len(self._left) < _WORTH_TRANSFORMS:
            return self._by_dot_products(series[:, :order])
        self._make_room(series)
        self._take_in(index - 1, series)
        earlier = np.arange(index % self._parts)[:, None]
        sides = [(self._left, self._right)]
        if index > self._parts:  # then a pair's late member may be in either factor
            sides.append((self._right, self._left))
        value_rows = np.concatenate([earlier * len(series) + late for late, _ in sides])
        window_rows = np.concatenate([(len(earlier) - earlier) * len(series) + early for _, early in sides])
        at_points = self._sum_of_products(value_rows, window_rows)
        return _transforms(self.block, self._prime)[0][:-1] @ at_points.T

    def _by_dot_products(self, known: np.ndarray) -> np.ndarray:
        """Return the coefficients of the products of these polynomials that follow their own."""
        forward = np.hstack([known[:, 1:], np.zeros((len(known), self.block))])
        backward = known[:, ::-1].astype(np.float64)
        sums = np.zeros((len(self._left), self.block))
        for total, left, right in zip(sums, self._left, self._right):
            total[:] = np.correlate(forward[left], backward[right])
        return centre(sums, self._prime).T

    def _sum_of_products(self, value_rows: np.ndarray, window_rows: np.ndarray) -> np.ndarray:
        (terms, products), points = value_rows.shape, 2 * self.block
        values, windows = self._values.reshape(-1, points), self._windows.reshape(-1, points)

        def summed(rows: slice, some: slice) -> np.ndarray:
            factors = values.take(value_rows[rows, some], axis=0), windows.take(window_rows[rows, some], axis=0)
            return centre(np.einsum("ikp,ikp->kp", *factors, dtype=np.float64), self._prime)

        sums = np.empty((products, points))
        step = max(1, 2 * CACHED // (terms * points))
        for some in (slice(first, first + step) for first in range(0, products, step)):
            total = summed(slice(EXACT_SUM), some)
            for start in range(EXACT_SUM, terms, EXACT_SUM):
                total = centre(total + summed(slice(start, start + EXACT_SUM), some), self._prime)
            sums[some] = total
            checkpoint()
        return sums


class BlockSums:
    """The pairs that ``DirectSums`` leaves out."""

    def __init__(self, factors: np.ndarray, sizes: list[int], prime: int) -> None:
        parts = [larger // size for size, larger in pairwise(sizes)] + [limits.SERIES_ORDER]
        self._levels = [_Level(factors, size, count, prime) for size, count in zip(sizes, parts)]
        self._smallest, self._largest = sizes[0], sizes[-1]
        self._sums = np.zeros((self._largest, len(factors)))
        self._begun = 0

    def shrink(self) -> None:
        """Free what is large and can be computed again."""
        self._levels[-1].shrink()

    def shares(self, order: int, series: np.ndarray) -> np.ndarray:
        """Return their sums, by order and product, from ``order`` to the end of its smallest block.

        ``series`` has a row for each factor, which is filled below ``order``.
        """
        place = order % self._largest
        if order == self._begun + self._smallest:
            level = next(level for level in reversed(self._levels) if not order % level.block)
            if place:
                self._sums[place : place + level.block] += level.share(order, series)
            else:
                self._sums = level.share(order, series)
            self._begun = order
        return self._sums[place : place + self._smallest - order % self._smallest]
