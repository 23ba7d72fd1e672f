"""Solve (m - J)*w = b for one matrix J and many m, in exact numbers, modulo a prime, or in balls."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple

from ..runtime.kinds import Field, Scalar
from ..runtime.work import checkpoint
from .echelon import Vector
from .field import SparseField

Rows = list[list[Scalar]]


class Block(NamedTuple):
    """Some unknowns that depend on each other. Polynomials in m are lists, from the highest power down."""

    indices: list[int]
    on_earlier: list[Vector]
    """Their rows of J, without the block itself."""
    adjugate: list[Rows]
    determinant: list[Scalar]


class Resolvent(NamedTuple):
    """J in block triangular form."""

    blocks: list[Block]
    zero: Scalar

    @classmethod
    def of(cls, rows: Sequence[Vector], base: Field) -> Resolvent:
        linear = SparseField(base, ({(j,): value for j, value in row.items()} for row in rows))
        groups: dict[tuple[int, ...], list[int]] = {}
        for index in range(len(rows)):
            groups.setdefault(tuple(linear.influences([index])), []).append(index)
        return cls([_block(rows, groups[needed], base) for needed in sorted(groups, key=len)], base.zero())

    def converted(self, convert: Callable[[Scalar], Scalar]) -> Resolvent:
        blocks = [
            Block(
                block.indices,
                [{j: convert(value) for j, value in row.items()} for row in block.on_earlier],
                [[list(map(convert, row)) for row in matrix] for matrix in block.adjugate],
                list(map(convert, block.determinant)),
            )
            for block in self.blocks
        ]
        return Resolvent(blocks, convert(self.zero))

    def solve(self, m: Scalar, right: Sequence[Scalar]) -> list[Scalar]:
        found = list(right)
        for indices, on_earlier, adjugate, determinant in self.blocks:
            sides = [sum((c * found[j] for j, c in row.items()), right[i]) for i, row in zip(indices, on_earlier)]
            below = _at(determinant, m)
            for place, index in enumerate(indices):
                found[index] = _at((sum(map(mul, part[place], sides), self.zero) for part in adjugate), m) / below
        return found


def _at(coefficients: Iterable[Scalar], m: Scalar) -> Scalar:
    return reduce(lambda value, c: value * m + c, coefficients)


def _block(rows: Sequence[Vector], indices: list[int], base: Field) -> Block:
    """This is the recurrence of Faddeev and LeVerrier."""
    zero, places = base.zero(), range(len(indices))
    inside = [[rows[i].get(j, zero) for j in indices] for i in indices]
    adjugate, determinant, product = list[Rows](), [base.one()], [[zero for _ in places] for _ in places]
    for step in places:
        checkpoint()
        latest = [[product[i][j] + (determinant[-1] if i == j else zero) for j in places] for i in places]
        product = [[sum(map(mul, row, column), zero) for column in zip(*latest)] for row in inside]
        adjugate.append(latest)
        determinant.append(-sum((product[i][i] for i in places), zero) / (step + 1))
    on_earlier = [{j: value for j, value in rows[i].items() if j not in indices} for i in indices]
    return Block(indices, on_earlier, adjugate, determinant)
