"""The sparse vector field, the one internal form of a system, and its terms as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ..runtime import limits
from ..runtime.work import checkpoint
from .polynomials import Monomial, Poly, lie_derivative, rename, variables_of


class TermTable:
    """The terms of several polynomials in ``width`` variables, for vectorised evaluation.

    Term ``k`` is ``coefficients[slots[k]] * monomials[columns[k]]`` in polynomial ``rows[k]``.
    Terms are sorted by row.
    """

    def __init__(self, polys: Sequence[Poly], width: int) -> None:
        self.width = width
        monomials: dict[Monomial, int] = {}
        coefficients: dict[Any, int] = {}
        columns: list[int] = []
        slots: list[int] = []
        for poly in polys:
            columns += [monomials.setdefault(m, len(monomials)) for m in poly]
            slots += [coefficients.setdefault(c, len(coefficients)) for c in poly.values()]
            checkpoint()
        self.monomials, self.coefficients = list(monomials), list(coefficients)
        self.columns, self.slots = np.array(columns, dtype=np.intp), np.array(slots, dtype=np.intp)
        sizes = np.array([len(poly) for poly in polys], dtype=np.intp)
        self.rows = np.repeat(np.arange(len(polys)), sizes)
        self.bounds = np.concatenate([[0], np.cumsum(sizes)]).astype(np.intp)

    @cached_property
    def factors(self) -> np.ndarray:
        """A row of variables for each monomial, padded with ``width``, which stands for 1."""
        sizes = np.array([len(m) for m in self.monomials], dtype=np.intp)
        depth = int(sizes.max(initial=1))
        limits.require(len(sizes) * depth, limits.MATRIX_ENTRIES, "monomials times their degree")
        table = np.full((len(sizes), depth), self.width, dtype=np.intp)
        table[np.arange(depth) < sizes[:, None]] = list(chain.from_iterable(self.monomials))
        return table


class SparseField:
    """Drifts over a field ``base`` of characteristic zero. Variables are indices."""

    def __init__(self, base: Any, drifts: Iterable[Poly]) -> None:
        self.base = base
        self.drifts = tuple(drifts)
        self.size = len(self.drifts)
        self.zero, self.one = base.zero(), base.one()

    @cached_property
    def table(self) -> TermTable:
        return TermTable(self.drifts, self.size)

    def variable(self, index: int) -> Poly:
        return {(index,): self.one}

    def lie(self, poly: Poly) -> Poly:
        return lie_derivative(poly, self.drifts)

    def coefficients(self) -> Iterator[Any]:
        for drift in self.drifts:
            yield from drift.values()

    def influences(self, variables: Iterable[int]) -> list[int]:
        """Return these variables and all that their drifts depend on, directly or not."""
        found = set(variables)
        frontier = set(found)
        while frontier and len(found) < self.size:
            frontier = variables_of(self.drifts[index] for index in frontier) - found
            found |= frontier
        return sorted(found)

    def restrict(self, closed: Sequence[int]) -> SparseField:
        """Return the subsystem of a sorted list that :meth:`influences` gave, numbered from 0."""
        if len(closed) == self.size:
            return self
        position = positions(closed)
        return SparseField(self.base, (rename(self.drifts[index], position) for index in closed))


def positions(items: Iterable[Any]) -> dict[Any, int]:
    return {item: position for position, item in enumerate(items)}
