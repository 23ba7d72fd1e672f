"""Linear relations among Taylor series modulo a prime.

The constant term is left out, so a relation says that a combination is *constant*.
Its value then comes exactly from the start. Independence found here is proven, since
a rank modulo a prime is never too high. A relation is only a guess.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.echelon import Key
from ..algebra.field import TermTable
from ..algebra.modular import RowSpace
from ..algebra.polynomials import Monomial, Poly
from ..algebra.scalars import Unlucky
from ..runtime import limits
from ..runtime.work import report
from .solution import Part, Series

_QUIET_ORDERS = 8


class Guess(NamedTuple):
    """Each ``dependent`` column is the sum of ``entries[column, earlier]`` times an earlier one."""

    dependent: tuple[Key, ...]
    entries: dict[tuple[Key, Key], int]
    orders: int
    rank: int


Guesser = Callable[[Series, int], Guess]


def _latest_start(part: Part, table: TermTable) -> int:
    """Return an order below which one of the polynomials has only zeros."""
    starts = part.valuations
    of_monomials = [sum(starts[index] for index in monomial) for monomial in table.monomials]
    of_terms = [of_monomials[column] for column in table.columns.tolist()]
    return max((min(of_terms[a:b], default=0) for a, b in pairwise(table.bounds.tolist())), default=0)


def _row_space(part: Part, series: Series, table: TermTable, orders: int) -> tuple[RowSpace, int]:
    """Take orders until the rank is full, or has been quiet for a while past ``orders``."""
    size, latest = len(table.bounds) - 1, _latest_start(part, table)
    space, done = RowSpace(size, series.prime), 1
    length = max(orders, latest + 1, min(size, 128) + 1) + _QUIET_ORDERS
    while True:
        report(stage=f"series to order {length}, rank {space.rank} of {size}")
        space.add(series.centred_of(table, length)[:, done:].T)
        part.remember(series, length)
        missing = len(space.free)
        if not missing:
            return space, space.rows_needed + 1
        if length - space.rows_needed > max(_QUIET_ORDERS, length // 8):
            return space, length
        done, length = length, length + min(8 * length, max(missing, length // 6) + _QUIET_ORDERS)


def among(part: Part, columns: Sequence[Poly]) -> Guesser:
    """Return a guesser of the relations among polynomials, which are labelled by position."""
    table = TermTable(columns, part.field.size)

    def guess(series: Series, orders: int) -> Guess:
        space, length = _row_space(part, series, table, orders)
        return Guess(tuple(space.free.tolist()), space.image()[1], length, space.rank)

    return guess


def among_monomials(
    part: Part, variables: Sequence[int], degree: int, pull: Callable[[Poly], Poly], independent: bool
) -> Guesser:
    """Return a guesser of the relations among all monomials up to a degree, which are their own labels.

    It goes degree by degree, and leaves out the multiples of monomials found dependent.
    ``independent`` says that the variables themselves are proven so.
    """
    tables: dict[tuple[Monomial, ...], TermTable] = {}

    def guess(series: Series, orders: int) -> Guess:
        standard: list[Monomial] = []
        dependent: list[Monomial] = []
        entries: dict[tuple[Key, Key], int] = {}
        layer: list[Monomial] = [()]
        for size in range(1, degree + 1):
            layer = _next_layer(layer, variables)
            if size == 1 and independent:
                standard += layer
                continue
            labels = (*standard, *layer)
            advice = "lower the degree or name fewer variables"
            limits.require(len(labels) ** 2, limits.MATRIX_ENTRIES, "matrix entries", advice)
            if labels not in tables:
                tables[labels] = TermTable([pull({m: part.field.one}) for m in labels], part.field.size)
            space, length = _row_space(part, series, tables[labels], orders)
            orders, free = max(orders, length), space.free.tolist()
            if free and free[0] < len(standard):
                raise Unlucky
            entries.update(((labels[i], labels[j]), value) for (i, j), value in space.image()[1].items())
            dependent += [labels[i] for i in free]
            layer = [labels[i] for i in sorted(space.pivots.tolist())[len(standard) :]]
            standard += layer
        return Guess(tuple(dependent), entries, orders, len(standard))

    return guess


def _next_layer(layer: Sequence[Monomial], variables: Sequence[int]) -> list[Monomial]:
    """Return, smallest first, the monomials all of whose divisors one degree lower are in ``layer``."""
    known = set(layer)
    products = ((*m, index) for m in layer for index in variables if not m or index >= m[-1])
    found = [m for m in products if all(m[:i] + m[i + 1 :] in known for i in range(len(m) - 1))]
    return sorted(found, key=poly.descending, reverse=True)
