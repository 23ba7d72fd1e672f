"""Taylor series of a solution: modulo a prime and long, or exact and short."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise

import numpy as np

from ..runtime import limits
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from .convolution import BlockSums, DirectSums, block_sizes
from .field import SparseField, TermTable
from .floating import EXACT_SUM, centre, centred, integers, product
from .modular import ModularTable
from .monomial_series import MonomialSeries, halves
from .polynomials import Monomial, Poly
from .scalars import Point

_STORED_ORDERS = 512
"""A product that is no factor of another is stored for about so many orders at a time."""


def valuations(field: SparseField, initial: Sequence[Scalar]) -> list[int | None]:
    """Bound from below the order of each variable's first nonzero Taylor coefficient.

    ``None`` marks a variable that stays zero. This is Dijkstra's search, in which
    a monomial is reached once all its factors are.
    """
    table = field.table
    found: list[int | None] = [None] * field.size
    waiting = [len(monomial) for monomial in table.monomials]
    order = [0] * len(waiting)
    users: list[list[int]] = [[] for _ in found]
    for column, monomial in enumerate(table.monomials):
        for index in monomial:
            users[index].append(column)
    targets: list[list[int]] = [[] for _ in waiting]
    for row, column in zip(table.rows.tolist(), table.columns.tolist()):
        if not initial[row]:
            targets[column].append(row)
    queue = [(0, index) for index, value in enumerate(initial) if value]
    queue += [(1, index) for index, drift in enumerate(field.drifts) if () in drift]
    while queue:
        value, index = heapq.heappop(queue)
        if found[index] is not None:
            continue
        found[index] = value
        checkpoint()
        for column in users[index]:
            waiting[column] -= 1
            order[column] += value
            if not waiting[column]:
                for row in targets[column]:
                    heapq.heappush(queue, (order[column] + 1, row))
    return found


class _Products:
    """A plan to multiply out monomials. Node i < size is a variable, and node ``size`` is 1."""

    def __init__(self, size: int, monomials: Iterable[Monomial]) -> None:
        needed: set[Monomial] = set()
        stack = list(monomials)
        while stack:
            monomial = stack.pop()
            if len(monomial) > 1 and monomial not in needed:
                needed.add(monomial)
                stack += halves(monomial)
        ordered = sorted(sorted(needed), key=len)  # neighbours share a factor, which is then in the cache
        self.node: dict[Monomial, int] = {(index,): index for index in range(size)}
        self.node.update((m, size + k) for k, m in enumerate([(), *ordered]))
        self.pairs = [tuple(self.node[half] for half in halves(m)) for m in ordered]
        depths = [(len(m) - 1).bit_length() for m in ordered]
        cuts = [k for k in range(len(depths)) if k == 0 or depths[k] != depths[k - 1]]
        self.levels = [slice(a, b) for a, b in zip(cuts, [*cuts[1:], len(depths)])]
        """Runs of ``pairs`` that depend on earlier runs only."""


class ModularSeries:
    """The Taylor coefficients of a solution at a point, extended on demand."""

    def __init__(self, field: SparseField, initial: Sequence[Scalar], point: Point) -> None:
        table, plan = field.table, _Products(field.size, field.table.monomials)
        self.point, self.prime, self._size = point, point.prime, field.size
        self._weights = centred(ModularTable(table, point).weights, self.prime)
        self._term_rows = table.rows
        self._term_nodes = np.array([plan.node[m] for m in table.monomials], dtype=np.intp)[table.columns]
        self._has_long_sums = np.diff(table.bounds).max(initial=0) > EXACT_SUM

        pairs = np.array(plan.pairs, dtype=np.intp).reshape(-1, 2)
        self._stored = np.union1d(np.arange(field.size + 1), pairs)
        """The nodes whose series are kept: the variables, 1, and the products that are factors of others."""
        sizes = block_sizes(len(pairs))
        self._direct_sums = [(level, DirectSums(pairs[level], sizes[0])) for level in plan.levels]
        self._block_sums = BlockSums(np.searchsorted(self._stored, pairs), sizes, self.prime)

        self._newest = np.zeros(len(plan.node))
        self._upcoming = centred(point.residues(initial), self.prime)
        self._series = np.zeros((len(self._stored), 0), dtype=np.float32)
        self._done = 0
        self._monomials: MonomialSeries | None = None

    def variables(self, length: int) -> np.ndarray:
        """Return a row of ``length`` coefficients for each variable."""
        return integers(self.centred_variables(length), self.prime)

    def centred_variables(self, length: int) -> np.ndarray:
        """Return the same as centred residues in single precision, without a copy."""
        self._extend(length)
        return self._series[: self._size, :length]

    def _extend(self, length: int) -> None:
        if length > self._series.shape[1]:
            limits.require(length, limits.SERIES_ORDER, "Taylor coefficients")
            entries = length * len(self._stored) + min(length, _STORED_ORDERS) * (len(self._newest) - len(self._stored))
            limits.require(entries, limits.MATRIX_ENTRIES, "Taylor coefficients in all")
            longer = np.zeros((len(self._stored), length), dtype=np.float32)
            longer[:, : self._done] = self._series[:, : self._done]
            self._series = longer
        while self._done < length:
            start = self._done
            shares = self._block_sums.shares(start, self._series)[: length - start]
            columns = [self._step(order, share) for order, share in enumerate(shares, start)]
            self._series[:, start : start + len(columns)] = np.array(columns, dtype=np.float32).T
            self._done += len(columns)
            checkpoint()
        self._block_sums.shrink()

    def _step(self, order: int, block_share: np.ndarray) -> np.ndarray:
        """Return coefficient ``order`` of the stored nodes, and prepare the variables' next."""
        newest, prime, size = self._newest, self.prime, self._size
        newest[:size], newest[size] = self._upcoming, order == 0
        products = newest[size + 1 :]
        for level, direct in self._direct_sums:
            products[level] = centre(direct.share(order, newest) + block_share[level], prime)
        terms = newest.take(self._term_nodes) * self._weights
        drifts = np.bincount(self._term_rows, centre(terms, prime) if self._has_long_sums else terms, size)
        self._upcoming = centre(centre(drifts.astype(float), prime) * pow(order + 1, -1, prime), prime)
        return newest.take(self._stored)

    def centred_of(self, table: TermTable, length: int) -> np.ndarray:
        """Return a row of ``length`` centred coefficients, in single precision, for each polynomial of the table."""
        size, prime = len(table.bounds) - 1, self.prime
        advice = "ask about fewer monomials or variables"
        limits.require(length * max(size, len(table.monomials)), limits.MATRIX_ENTRIES, "matrix entries", advice)
        self._extend(length)
        if self._monomials is None or self._monomials.length < length:
            self._monomials = MonomialSeries(self._series[: self._size + 1, :length], prime)
        return combinations_of(table, self._monomials.of(table.monomials), self.point, length)


def combinations_of(table: TermTable, monomials: Sequence[np.ndarray], point: Point, length: int) -> np.ndarray:
    """Return the centred series of a table's polynomials, given those of its monomials."""
    result = np.zeros((len(table.bounds) - 1, length), dtype=np.float32)
    weights, columns = ModularTable(table, point).weights.tolist(), table.columns.tolist()
    for row, (first, stop) in enumerate(pairwise(table.bounds.tolist())):
        terms = [monomials[column][:length] for column in columns[first:stop]]
        if weights[first:stop] == [1]:
            result[row] = terms[0]
        elif terms:
            combination = centred(np.array([weights[first:stop]]), point.prime)
            result[row] = product(combination, np.array(terms, dtype=np.float64), point.prime)
    return result


def exact_series(field: SparseField, initial: Sequence[Scalar], poly: Poly) -> Iterator[Scalar]:
    """Yield the Taylor coefficients of a polynomial along the solution.

    Each node is stored from its valuation on, so a late start costs nothing.
    """
    starts = valuations(field, initial)

    def start(monomial: Monomial) -> int:
        return sum(starts[index] or 0 for index in monomial)

    def alive(terms: Poly) -> Poly:
        return {m: c for m, c in terms.items() if all(starts[index] is not None for index in m)}

    poly, drifts = alive(poly), [alive(drift) for drift in field.drifts]
    plan = _Products(field.size, [m for terms in (poly, *drifts) for m in terms])
    offsets = [start(monomial) for monomial in plan.node]
    # A node's nonzero coefficients, by their distance from its offset.
    series: list[dict[int, Scalar]] = [{} for _ in offsets]
    series[field.size][0] = field.one
    sequence = sorted(range(len(offsets)), key=offsets.__getitem__)

    def coefficient(terms: Poly, order: int) -> Scalar:
        nodes = ((plan.node[monomial], c) for monomial, c in terms.items())
        parts = (c * series[n][order - offsets[n]] for n, c in nodes if order - offsets[n] in series[n])
        return sum(parts, field.zero)

    first = min(map(start, poly), default=0)
    yield from (field.zero for _ in range(first))
    for step in count():
        for node in sequence:
            if node > field.size:
                a, b = sorted((series[k] for k in plan.pairs[node - field.size - 1]), key=len)
                value = sum((c * b[step - j] for j, c in a.items() if step - j in b), field.zero)
            elif node < field.size and starts[node] is not None:
                order = offsets[node] + step
                value = coefficient(drifts[node], order - 1) / order if order else initial[node]
            else:
                continue
            if value:
                series[node][step] = value
            checkpoint()
        yield coefficient(poly, first + step)
