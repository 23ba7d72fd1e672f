"""Partition refinement by evaluation modulo a prime.

Two variables are parted only when their drifts differ at a point, which is certain.
That those left together belong together is a guess, for the caller to check exactly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import count

import numpy as np

from ..runtime.work import checkpoint
from .modular import mod, row_products
from .scalars import chance

BITS = 31


def labels_of(keys: Iterable[Hashable]) -> list[int]:
    """Number the distinct keys in the order of their first appearance."""
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    return list(map(numbers.__getitem__, keys))


def blocks_of(keys: Iterable[Hashable]) -> list[list[int]]:
    """Group the positions that have equal keys."""
    blocks: dict[Hashable, list[int]] = defaultdict(list)
    for index, key in enumerate(keys):
        blocks[key].append(index)
    return list(blocks.values())


class _Occurrences:
    """Finds where given values occur in an array, in time linear in the answer."""

    def __init__(self, values: np.ndarray, size: int) -> None:
        bits = len(values).bit_length()  # a value and its place make one key: sort is quicker than argsort
        self._order = np.sort(values << bits | np.arange(len(values))) & (1 << bits) - 1
        self._counts = np.bincount(values, minlength=size)
        self._ends = np.cumsum(self._counts)

    def __call__(self, wanted: np.ndarray) -> np.ndarray:
        counts = self._counts[wanted]
        shifts = np.repeat(self._ends[wanted] - np.cumsum(counts), counts)
        return self._order[shifts + np.arange(len(shifts))]


def _distinct(values: np.ndarray, scratch: np.ndarray) -> np.ndarray:
    places = np.arange(len(values))
    scratch[values] = places
    return values[scratch[values] == places]


def refine(
    labels: list[int],
    factors: np.ndarray,
    terms: tuple[np.ndarray, np.ndarray, np.ndarray],
    prime: int,
    pinned: Mapping[int, int],
) -> list[int]:
    """Split blocks until their members' sums agree, when each block has one random value.

    ``terms`` gives the rows, monomials and weights of the sums, and ``factors`` the monomials,
    as in a term table. ``pinned`` gives values to variables that have no terms.

    The largest part of a split block keeps its value, and only the terms that change are
    evaluated again. So each term is met O(log n) times for each of its factors.
    """
    rows, columns, weights = terms
    size, labels = len(labels), labels_of(labels)
    members = [set(block) for block in blocks_of(labels)]
    shared: list[int | None] = [None] * len(members)
    block_values = [chance.randrange(prime) for _ in members]
    values = np.array([pinned.get(i, block_values[label]) for i, label in enumerate(labels)] + [1])
    monomials_with = _Occurrences(factors.ravel(), size + 1)
    terms_with = _Occurrences(columns, len(factors))
    scratch = np.empty(max(size, len(factors)), dtype=np.intp)
    products, changes = np.zeros((2, len(factors)), dtype=np.int64)
    sums = np.zeros(size, dtype=np.int64)
    stale, first = np.arange(len(factors)), True
    while first or len(stale):
        checkpoint()
        fresh = row_products(values[factors[stale]], prime)
        changes[stale], products[stale] = fresh - products[stale], fresh
        affected = terms_with(stale)
        np.add.at(sums, rows[affected], mod(weights[affected] * changes[columns[affected]], prime))
        touched = np.arange(size) if first else _distinct(rows[affected], scratch)
        sums[touched] %= prime
        splits: dict[int, dict[int | None, list[int]]] = {}
        for index, total in zip(touched.tolist(), sums[touched].tolist()):
            if total != shared[labels[index]]:
                splits.setdefault(labels[index], {}).setdefault(total, []).append(index)
        moved: list[int] = []
        for label, parts in splits.items():
            block = members[label]
            for part in parts.values():
                block.difference_update(part)
            largest = max(parts, key=lambda total: len(parts[total]))
            if len(parts[largest]) > len(block):
                if block:
                    parts[shared[label]] = list(block)
                members[label], shared[label] = set(parts.pop(largest)), largest
            for total, part in parts.items():
                for index in part:
                    labels[index] = len(members)
                members.append(set(part))
                shared.append(total)
                free = [index for index in part if index not in pinned]
                values[free] = chance.randrange(prime)
                moved += free
        stale = _distinct(monomials_with(np.array(moved, dtype=np.intp)) // factors.shape[1], scratch)
        first = False
    return labels_of(labels)
