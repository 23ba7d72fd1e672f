"""The functions t -> p^T B y(t) of a linear system, in ball arithmetic. Its floats are taken as exact numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from sage.all import QQ, RR, ComplexBallField, MatrixSpace, RealBallField
from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ..algebra.polynomials import Monomial
from ..constants.numbers import Numbers
from ..numerics.balls.reals import Bound, exponent, largest, to_ball
from ..numerics.balls.segment import Segment, value
from ..runtime.work import checkpoint
from .arnoldi import Projection
from .krylov import ExactProjection
from .observables import Combination

Balls = list[RealBall]

ROUNDING = 1.01 * 2.0**-53
"""Bounds the relative error of a float that is nearest to the centre of a sharp ball."""

_ZERO, _ONE = RealBallField().zero(), RealBallField().one()
_BITS = 96
_SMALL_BITS = 80
_SHARP_BITS = 64
_MOST_BITS = 10_000
_REMEMBERED_CELLS = 64


class BallSystem(NamedTuple):
    """The rows of A, y(0), and a function that gives a row of B."""

    matrix: list[Balls]
    start: Balls
    basis_row: Callable[[int], Balls]


def in_balls(projection: Projection | ExactProjection, numbers: Numbers, bits: int) -> BallSystem:
    """Return a linear system on an orthonormal basis."""
    balls = RealBallField(bits)
    if isinstance(projection, Projection):

        def exactly(floats: np.ndarray) -> Balls:
            return [balls(RR(entry)) if entry else balls.zero() for entry in floats.tolist()]

        rows = list(map(exactly, projection.matrix))
        return BallSystem(rows, exactly(projection.start), lambda row: exactly(projection.basis[row]))

    ball_of = partial(to_ball, numbers, bits=bits)
    lengths, entries = [ball_of(square).sqrt() for square in projection.squares], projection.matrix
    return BallSystem(
        [
            [ball_of(entries.get((i, j), 0)) * above / below for j, below in enumerate(lengths)]
            for i, above in enumerate(lengths)
        ],
        [ball_of(entry) * length for entry, length in zip(projection.start, lengths)],
        lambda row: [ball_of(column.get(row, 0)) / length for column, length in zip(projection.basis, lengths)],
    )


class _Matrices(NamedTuple):
    """Function i is row i of ``weights`` times y, plus ``offsets[i]``. A series of y has ``terms`` terms."""

    matrix: Matrix
    start: Matrix
    weights: Matrix
    offsets: Balls
    terms: int
    power_norm: Bound
    """The norm of |A|^terms / terms!, where |A| has the absolute values of the entries."""


def _row_norms(matrix: Matrix) -> list[Bound]:
    entries, width = [entry.above_abs() for entry in matrix.list()], matrix.ncols()
    return [sum(entries[row * width : (row + 1) * width], _ZERO) for row in range(matrix.nrows())]


def _norm(matrix: Matrix) -> Bound:
    return largest([_ZERO, *_row_norms(matrix)])


class LinearFlow:
    """Some combinations of observables, as a linear system gives them. With ``direction`` -1, time runs backwards.

    Time is cut into equal *cells*, at most about ``longest``, on each of which a short series is exact enough.
    """

    def __init__(
        self,
        projection: Projection | ExactProjection,
        position: Mapping[Monomial, int],
        combinations: Sequence[Combination],
        numbers: Numbers,
        direction: int = 1,
        longest: Rational | None = None,
    ) -> None:
        self._projection, self._position, self._combinations = projection, position, combinations
        self._numbers, self._direction, self._longest = numbers, direction, longest
        self._matrices = lru_cache(maxsize=None)(self._convert)
        self._cell = lru_cache(maxsize=_REMEMBERED_CELLS)(self._expand)

    def _convert(self, bits: int) -> _Matrices:
        system, zero = in_balls(self._projection, self._numbers, bits), RealBallField(bits).zero()
        size, ball_of = len(system.start), partial(to_ball, self._numbers, bits=bits)
        weights = []
        for combination in self._combinations:
            row = [zero] * size
            for monomial, coefficient in combination.terms.items():
                factor = ball_of(coefficient)
                row = [total + factor * entry for total, entry in zip(row, system.basis_row(self._position[monomial]))]
            weights.append(row)

        def as_matrix(rows: list[Balls], width: int) -> Matrix:
            field = ComplexBallField(bits)  # only over these does Sage leave matrices to Arb
            return MatrixSpace(field, len(rows), width)([field(entry) for row in rows for entry in row])

        matrix, terms = as_matrix(system.matrix, size), bits // 3
        magnitudes = as_matrix([[entry.above_abs() for entry in row] for row in system.matrix], size)
        return _Matrices(
            matrix if self._direction > 0 else -matrix,
            as_matrix([[entry] for entry in system.start], 1),
            as_matrix(weights, size),
            [ball_of(offset) for _, offset in self._combinations],
            terms,
            _norm(magnitudes**terms) / math.factorial(terms) if size else zero,
        )

    @cached_property
    def cell_length(self) -> Rational:
        """A power of 2. A high power of |A| tells its rates better than its norm does, whatever the scale of y."""
        matrices = self._matrices(_BITS)
        norm = _norm(matrices.matrix)
        if not (norm.is_finite() and matrices.power_norm.is_finite()):
            raise ValueError("the linear system is not real and finite")
        powers = [1024 if self._longest is None else exponent(_ONE * self._longest)]
        powers += [20 - exponent(norm)] if norm else []
        powers += [-(_SMALL_BITS + exponent(matrices.power_norm)) // matrices.terms] if matrices.power_norm else []
        return QQ(2) ** min(powers)

    def _expand(self, start: Rational, bits: int) -> Segment:
        """Return the series from ``start``.

        Since (k + n)! >= k! n!, each further n terms are at most ``ratio`` times the n before them, which is small.
        """
        matrix, state, weights, offsets, terms, power_norm = self._matrices(bits)
        field, end = matrix.base_ring(), start + self.cell_length
        if not matrix.nrows():
            return Segment(start, end, [[offset] for offset in offsets], [_ZERO] * len(offsets), bits)
        if start:
            state = (matrix * field(start)).exp() * state
        columns, size, length = [], _ZERO, _ONE * self.cell_length
        for power in range(terms):
            checkpoint()
            columns.append([entry.real() for entry in (weights * state).list()])
            size += sum(entry.above_abs() for entry in state.list()) * length**power
            state = matrix * state * ~field(power + 1)
        ratio = power_norm * length**terms
        remainder = 2 * ratio * size if 2 * ratio <= 1 else _ONE / _ZERO
        heads = [[first + offset, *rest] for offset, (first, *rest) in zip(offsets, zip(*columns))]
        return Segment(start, end, heads, [norm * remainder for norm in _row_norms(weights)], bits)

    def _cells_at(self, time: Rational) -> Iterator[Segment]:
        """Yield the cell that contains a time, ever more precisely."""
        start, bits = (time / self.cell_length).floor() * self.cell_length, _BITS
        while bits <= _MOST_BITS:
            yield self._cell(start, bits)
            bits *= 2
        raise ValueError(
            f"the linear system cancels more than {_MOST_BITS:,} bits at this time; ask for an earlier one"
        )

    def cell(self, time: Rational, largest_error: Bound | None = None) -> Segment:
        """Return the cell that contains a time, with errors up to the given one, or else far below those of floats."""
        for cell in self._cells_at(time):
            ends = [cell.at(index, cell.end) for index in range(len(cell.heads))]
            if all(_is_sharp(end) if largest_error is None else end.rad_as_ball() <= largest_error for end in ends):
                break
        return cell

    def floats(self, time: Rational) -> list[float]:
        """Return the functions' values, each within ``ROUNDING`` times itself, or within the least float."""
        for cell in self._cells_at(time):
            elapsed = time - cell.start
            # A remainder grows at least as fast as the time, so a value at the start can be exactly 0.
            share = RealBallField(cell.bits)(elapsed / self.cell_length)
            balls = [value(cell.around(i, cell.start), elapsed).add_error(e * share) for i, e in enumerate(cell.errors)]
            if all(map(_is_sharp, balls)):
                break
        return list(map(_nearest_float, balls))


def _is_sharp(ball: RealBall) -> bool:
    return bool(ball.accuracy() >= _SHARP_BITS or ball.above_abs() <= _ONE >> 1080)


def _nearest_float(ball: RealBall) -> float:
    if ball.above_abs() <= _ONE >> 1080:
        return 0.0
    if ball.below_abs() >= _ONE << 1024:
        return math.inf if ball > 0 else -math.inf
    return float(ball.mid())
