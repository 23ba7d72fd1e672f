"""Orthonormal bases, exact over AA. All the work is rational; square roots only scale the result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from sage.all import AA

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector, transpose
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..runtime.work import checkpoint
from .stages import Restriction, Stage


def dot(left: Vector, right: Vector) -> Any:
    return sum(value * right[key] for key, value in left.items() if key in right)


def orthogonalize(vector: Vector, basis: Sequence[Vector], squares: Sequence[Any]) -> tuple[Vector, list[Any]]:
    """Return what is left of a vector beside an orthogonal basis, and its coordinates in that basis."""
    rest, weights = dict(vector), []
    for other, square in zip(basis, squares):
        checkpoint()
        weights.append(dot(vector, other) / square)
        if weights[-1]:
            poly.add_to(rest, other, -weights[-1])
    return rest, weights


def times_root(value: Any, square: Any) -> Any:
    """Return ``value * sqrt(square)`` in AA, as a single root, which keeps later comparisons cheap."""
    return AA(value * value * square).sqrt() * AA(value).sign()


def require_real(base: Any) -> None:
    if not AA.has_coerce_map_from(base):
        raise ValueError(f"an orthonormal basis needs real algebraic coefficients, and these are in {base}")


def orthogonal(stage: Restriction) -> tuple[Restriction, list[Any]]:
    """Return the same restriction on an orthogonal basis, and the squares of its lengths."""
    columns = transpose(stage.images)
    basis: list[Vector] = []
    squares: list[Any] = []
    for index in range(len(stage.rows)):
        basis.append(orthogonalize(columns[index,], basis, squares)[0])
        squares.append(dot(basis[-1], basis[-1]))
    offset = orthogonalize(columns.get((), {}), basis, squares)[0]
    entries = transpose(basis)
    images: list[Poly] = [
        {(j,): c for j, c in entries.get(i, {}).items()} | poly.constant(offset.get(i))
        for i in range(stage.source.size)
    ]
    rows: list[Poly] = [{(i,): c / square for i, c in column.items()} for column, square in zip(basis, squares)]
    result = Restriction(stage.source, stage.initial, rows, images, stage.certificate, stage.orders, stage.affine)
    return result, squares


@dataclass(eq=False)
class Scaling(Stage):
    """Multiplies each variable by the square root of its entry in ``squares``."""

    squares: list[Any]

    @classmethod
    def after(cls, stage: Stage, squares: list[Any]) -> Scaling:
        return cls(stage.field, stage.start, [{(i,): AA(s).sqrt()} for i, s in enumerate(squares)], squares)

    def _scaled(self, terms: Poly, square: Any) -> Poly:
        return {m: times_root(c, square / prod(self.squares[i] for i in m)) for m, c in terms.items()}

    def express(self, terms: Poly) -> Poly:
        return self._scaled(terms, self.source.one)

    @cached_property
    def field(self) -> SparseField:
        return SparseField(AA, map(self._scaled, self.source.drifts, self.squares))

    @cached_property
    def start(self) -> tuple[Any, ...]:
        return tuple(map(times_root, self.initial or (), self.squares))

    def verify(self) -> bool:
        def agrees(new: Any, old: Any, above: Any, below: Any) -> bool:
            return bool(new.sign() == AA(old).sign() and new * new * AA(below) == AA(old * old * above))

        for square, row, new, old in zip(self.squares, self.rows, self.field.drifts, self.source.drifts):
            if new.keys() != old.keys() or not agrees(next(iter(row.values())), 1, square, 1):
                return False
            if not all(agrees(new[m], old[m], square, prod(self.squares[i] for i in m)) for m in old):
                return False
        return all(agrees(new, old, s, 1) for new, old, s in zip(self.start, self.initial or (), self.squares))
