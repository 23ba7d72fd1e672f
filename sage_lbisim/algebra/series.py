"""Taylor series of a solution: modulo a prime and long, or exact and short."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from math import isqrt
from typing import Any

import numpy as np
from gmpy2 import mpz

from ..runtime import limits
from ..runtime.work import checkpoint
from .field import SparseField, TermTable
from .modular import EXACT_SUM, ModularTable, mod
from .polynomials import Monomial, Poly
from .scalars import Point

_FIRST_BLOCK = 96
_LONGEST_DOT_PRODUCTS = 20_000
"""Past this order, GMP's fast multiplication beats BLAS."""


def valuations(field: SparseField, initial: Sequence[Any]) -> list[int | None]:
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
        ordered = sorted(needed, key=len)
        self.node: dict[Monomial, int] = {(index,): index for index in range(size)}
        self.node.update((m, size + k) for k, m in enumerate([(), *ordered]))
        self.pairs = [tuple(self.node[half] for half in halves(m)) for m in ordered]
        depths = [(len(m) - 1).bit_length() for m in ordered]
        cuts = [k for k in range(len(depths)) if k == 0 or depths[k] != depths[k - 1]]
        self.levels = [slice(a, b) for a, b in zip(cuts, [*cuts[1:], len(depths)])]
        """Runs of ``pairs`` that depend on earlier runs only."""


def halves(monomial: Monomial) -> tuple[Monomial, Monomial]:
    return monomial[: len(monomial) // 2], monomial[len(monomial) // 2 :]


def _multiply(left: np.ndarray, right: np.ndarray, start: int, stop: int, prime: int) -> np.ndarray:
    """Return coefficients ``start`` to ``stop`` of a product, by one product of long integers."""
    a, b = (mpz(int.from_bytes(side.astype("<u8").tobytes(), "little")) for side in (left, right))
    wanted = int(a * b >> 64 * start & (mpz(1) << 64 * (stop - start)) - 1)
    return (np.frombuffer(wanted.to_bytes(8 * (stop - start), "little"), dtype="<u8") % prime).astype(np.int64)


def _overhang(known: np.ndarray, pairs: Sequence[tuple[int, ...]], width: int, prime: int) -> np.ndarray:
    """For each pair of rows, return the ``width`` coefficients of their product that follow their own."""
    length, result = known.shape[1], np.zeros((len(pairs), width), dtype=np.int64)
    if length > _LONGEST_DOT_PRODUCTS:
        for row, (a, b) in enumerate(pairs):
            result[row] = _multiply(known[a], known[b], length, length + width, prime)
            checkpoint()
        return result
    # Centred residues let four times as many products add up exactly in floating point.
    forward = np.pad(np.where(known > prime // 2, known - prime, known).astype(np.float64), ((0, 0), (0, width)))
    backward = forward[:, length - 1 :: -1].copy()
    for start in range(0, length, 4 * EXACT_SUM):
        stop = min(length, start + 4 * EXACT_SUM)
        sums = np.empty(result.shape)
        for row, (a, b) in enumerate(pairs):
            sums[row] = np.correlate(forward[a, start + 1 : stop + width], backward[b, start:stop])
            checkpoint()
        result += sums.astype(np.int64)
    return mod(result, prime)


def _block_length(done: int) -> int:
    if done < _FIRST_BLOCK:
        return _FIRST_BLOCK - done
    return isqrt(done) * (8 if done > _LONGEST_DOT_PRODUCTS else 2) + 24


class ModularSeries:
    """The Taylor coefficients of a solution at a point, extended on demand."""

    def __init__(self, field: SparseField, initial: Sequence[Any], point: Point) -> None:
        self.point, self.prime, self._size = point, point.prime, field.size
        self._drifts = ModularTable(field.table, point)
        self._plan = _Products(field.size, field.table.monomials)
        self._left, self._right = np.array(self._plan.pairs, dtype=np.intp).reshape(-1, 2).T
        nodes = np.array([self._plan.node[m] for m in field.table.monomials], dtype=np.intp)
        self._term_nodes = nodes[field.table.columns]
        self._nodes = np.zeros((len(self._plan.node), 0), dtype=np.int64)
        self._next = point.residues(initial)
        self._monomials: dict[Monomial, np.ndarray] = {}

    def variables(self, length: int) -> np.ndarray:
        """Return a row of ``length`` coefficients for each variable."""
        done = self._nodes.shape[1]
        if length > done:
            limits.require(length, limits.SERIES_ORDER, "Taylor coefficients")
            limits.require(length * len(self._nodes), limits.MATRIX_ENTRIES, "Taylor coefficients in all")
            self._nodes = np.pad(self._nodes, ((0, 0), (0, length - done)))
            self._monomials.clear()
            try:
                while done < length:
                    stop = min(length, done + _block_length(done))
                    self._extend(0 if done < _FIRST_BLOCK else done, done, stop)
                    done = stop
            finally:
                self._nodes = self._nodes[:, :done]
        return self._nodes[: self._size, :length]

    def _extend(self, start: int, done: int, stop: int) -> None:
        """Compute the orders from ``done`` to ``stop``, a block that counts from ``start``.

        Coefficient n of a product needs coefficient n of its factors, so orders come one by
        one. But the pairs of coefficients below ``start`` are summed at once for the block.
        """
        nodes, prime, size, width = self._nodes, self.prime, self._size, stop - start
        left, right = self._left, self._right
        old = _overhang(nodes[:, :start], self._plan.pairs, width, prime) if start else nodes
        new_left, new_right = nodes[left, start:stop], nodes[right, start:stop]
        head_left, head_right = (nodes[left, :width], nodes[right, :width]) if start else (None, new_right)
        column, upcoming = nodes[:, 0].copy(), self._next
        for order in range(done, stop):
            step = order - start
            column[:size], column[size] = upcoming, order == 0
            for level in self._plan.levels:
                new_left[level, step], new_right[level, step] = column[left[level]], column[right[level]]
                sums = np.einsum("ij,ij->i", new_left[level, : step + 1], head_right[level, step::-1])
                if head_left is not None:
                    sums += np.einsum("ij,ij->i", new_right[level, : step + 1], head_left[level, step::-1])
                    sums += old[level, step]
                column[size + 1 + level.start : size + 1 + level.stop] = mod(sums, prime)
            nodes[:, order] = column
            upcoming = mod(self._drifts.sum_rows(column[self._term_nodes]) * pow(order + 1, -1, prime), prime)
            checkpoint()
        self._next = upcoming

    def _monomial(self, monomial: Monomial, length: int) -> np.ndarray:
        if monomial in self._plan.node:
            return self._nodes[self._plan.node[monomial], :length]
        known = self._monomials.get(monomial)
        if known is None or len(known) < length:
            left, right = (self._monomial(half, length) for half in halves(monomial))
            known = self._monomials[monomial] = _multiply(left, right, 0, length, self.prime)
            checkpoint()
        return known[:length]

    def of(self, table: TermTable, length: int) -> np.ndarray:
        """Return a row of ``length`` coefficients for each polynomial of the table."""
        size = len(table.bounds) - 1
        advice = "ask about fewer monomials or variables"
        limits.require(length * max(size, len(table.monomials)), limits.MATRIX_ENTRIES, "matrix entries", advice)
        self.variables(length)
        result = np.zeros((size, length), dtype=np.int64)
        weights = ModularTable(table, self.point).weights.tolist()
        for row, column, weight in zip(table.rows.tolist(), table.columns.tolist(), weights):
            result[row] += self._monomial(table.monomials[column], length) * weight % self.prime
        return mod(result, self.prime)


def exact_series(field: SparseField, initial: Sequence[Any], poly: Poly) -> Iterator[Any]:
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
    series: list[dict[int, Any]] = [{} for _ in offsets]
    series[field.size][0] = field.one
    sequence = sorted(range(len(offsets)), key=offsets.__getitem__)

    def coefficient(terms: Poly, order: int) -> Any:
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
