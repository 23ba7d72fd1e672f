"""Reactions as arrays, since a large network has too many to take one by one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, compress, count
from operator import itemgetter

import numpy as np
from scipy.sparse import csr_matrix

from ..runtime.work import checkpoint
from .source import Reaction, Side

_LARGEST_SIDE = 16
"""Each flux is padded to the length of the longest."""


def distinct(items: Sequence[object]) -> tuple[list[int], np.ndarray]:
    """Return the first place of each distinct object, in order, and each item's number among them."""
    addresses = np.fromiter(map(id, items), np.uint64, len(items))
    _, first, numbers = np.unique(addresses, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order].tolist(), np.argsort(order)[numbers]


def stoichiometry(sides: Sequence[Side], index: Mapping[str, int]) -> tuple[csr_matrix, np.ndarray]:
    """Return a row of counts for each distinct side, and each side's row."""
    firsts, rows = distinct(sides)
    sides = [sides[first] for first in firsts]
    terms = list(chain.from_iterable(sides))
    columns = np.fromiter(map(index.__getitem__, map(itemgetter(0), terms)), np.int64, len(terms))
    counts = np.fromiter(map(itemgetter(1), terms), np.int64, len(terms))
    bounds = np.cumsum([0, *map(len, sides)])
    matrix = csr_matrix((counts, columns, bounds), shape=(len(sides), len(index)))
    matrix.sum_duplicates()
    checkpoint()
    return matrix, rows


class MassActionTable:
    """Reactions of mass action. A name has the column of its place in ``names``, which begin with the variables.

    The ``reactions`` have a row each in ``changes``, which has the columns of the variables alone. Reaction i has the
    rate ``rates[rate_numbers[i]]`` and the reactants ``reactants[reactant_rows[i]]``. The ``others`` do not fit: their
    counts are large or 0, or they name no variable.
    """

    def __init__(self, reactions: Sequence[Reaction], variables: Sequence[str]) -> None:
        index = defaultdict(count(len(variables)).__next__, zip(variables, count()))
        sides, rows = stoichiometry([*map(itemgetter(0), reactions), *map(itemgetter(1), reactions)], index)
        self.names, rows = list(index), rows.reshape(2, -1)
        moving = sides[:, : len(variables)]
        is_odd = sides @ np.ones(len(index)) > _LARGEST_SIDE
        is_odd[np.searchsorted(sides.indptr, np.flatnonzero(sides.data < 1), side="right") - 1] = True
        fits = ~is_odd[rows].any(axis=0) & np.diff(moving.indptr)[rows].any(axis=0)
        self.reactions, self.others = (list(compress(reactions, mask.tolist())) for mask in (fits, ~fits))
        used, made = rows[:, fits]
        self.changes: csr_matrix = moving[made] - moving[used]
        needed, self.reactant_rows = np.unique(used, return_inverse=True)
        self.reactants: csr_matrix = sides[needed]
        firsts, self.rate_numbers = distinct(list(map(itemgetter(2), self.reactions)))
        self.rates = [self.reactions[first].rate for first in firsts]

    def reactant_columns(self) -> list[int]:
        return np.flatnonzero(np.bincount(self.reactants.indices)).tolist()

    def rank_at_least(self) -> int:
        """Return a lower bound on the rank of the ``changes``: rows that end in different columns are independent."""
        self.changes.sort_indices()
        ends = self.changes.indptr[1:][np.diff(self.changes.indptr) > 0]
        return int(np.count_nonzero(np.bincount(self.changes.indices[ends - 1])))
