"""The drifts of many mass-action reactions at once.

A large network has few distinct coefficients. So the terms are gathered as arrays of small numbers, the exact
arithmetic is done once for each distinct sum, and equal coefficients and equal monomials are one object.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
from scipy.sparse import csr_matrix

from ..algebra.polynomials import Monomial, Poly
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint


def _monomials(sides: csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct products of the rows of ``sides``, and each row's number among them."""
    variables = np.arange(sides.shape[1]).astype(object)
    factors = tuple(variables[np.repeat(sides.indices, sides.data)].tolist())
    ends = np.cumsum(np.asarray(sides.sum(axis=1))).tolist()
    numbers: dict[Monomial, int] = {}
    slots = [numbers.setdefault(factors[start:end], len(numbers)) for start, end in zip([0, *ends], ends)]
    return np.fromiter(numbers, object, len(numbers)), np.array(slots, dtype=np.int64)


class _Values:
    """Numbers the coefficients, so that arrays can hold them."""

    def __init__(self) -> None:
        self.values: list[Scalar] = []
        self._numbers: dict[Scalar, int] = {}

    def _number(self, value: Scalar) -> int:
        if self._numbers.setdefault(value, len(self.values)) == len(self.values):
            self.values.append(value)
        return self._numbers[value]

    def of_pairs(self, left: np.ndarray, right: np.ndarray, value: Callable[[int, int], Scalar]) -> np.ndarray:
        """Return the number of ``value(a, b)`` for each pair of integers; those on the ``left`` are not negative."""
        width = int(left.max(initial=0)) + 1
        if int(abs(right).max(initial=0)) * width >> 62:
            right = right.astype(object)  # 64 bits would overflow
        pairs, places = np.unique(right * width + left, return_inverse=True)
        checkpoint()
        return np.array([self._number(value(p % width, p // width)) for p in pairs.tolist()], dtype=np.int64)[places]

    def sums(self, slots: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Add up the runs of ``slots`` that begin at ``starts``, all runs one step at a time."""
        totals, lengths, values = slots[starts], np.diff(starts, append=len(slots)), self.values
        step, runs = 1, np.flatnonzero(lengths > 1)
        while len(runs):
            totals[runs] = self.of_pairs(totals[runs], slots[starts[runs] + step], lambda a, b: values[a] + values[b])
            step += 1
            runs = runs[lengths[runs] > step]
        return totals


def mass_action_drifts(
    reactants: csr_matrix, rows: np.ndarray, products: csr_matrix, rates: Sequence[Scalar], rate_numbers: np.ndarray
) -> list[Poly]:
    """Return each variable's drift.

    Reaction ``i`` uses up ``reactants[rows[i]]``, makes ``products[i]``, and has the rate ``rates[rate_numbers[i]]``.
    """
    monomials, monomial_numbers = _monomials(reactants)
    # Reactions with one monomial and one rate have one flux, so their counts add up as integers.
    fluxes, flux_numbers = np.unique(monomial_numbers[rows] * len(rates) + rate_numbers, return_inverse=True)
    ones, shape = np.ones(len(rows), dtype=np.int64), (len(rows), len(fluxes))
    changes = (products - reactants[rows]).T.tocsr() @ csr_matrix((ones, flux_numbers, np.arange(len(rows) + 1)), shape)
    changes.sort_indices()
    variables = np.repeat(np.arange(changes.shape[0]), np.diff(changes.indptr))
    columns, rate_of_term = np.divmod(fluxes[changes.indices], len(rates))

    table = _Values()
    slots = table.of_pairs(rate_of_term, changes.data, lambda rate, count: rates[rate] * count)
    starts = np.flatnonzero(np.diff(variables * len(monomials) + columns, prepend=-1))
    slots = table.sums(slots, starts)
    is_kept = np.array(list(map(bool, table.values)), dtype=bool)[slots]
    starts, coefficients = starts[is_kept], np.fromiter(table.values, object, len(table.values))[slots[is_kept]]

    terms = zip(monomials[columns[starts]].tolist(), coefficients.tolist())
    checkpoint()
    return [dict(islice(terms, size)) for size in np.bincount(variables[starts], minlength=changes.shape[0]).tolist()]
