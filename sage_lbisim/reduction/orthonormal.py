"""Orthonormal bases, exact over AA. All the work is rational; square roots only scale the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

from sage.all import AA

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector, transpose
from ..algebra.field import SparseField
from ..algebra.orthogonal import dot, orthogonalize, times_root
from ..algebra.polynomials import Poly
from ..checker.reductions import is_scaling
from ..runtime.kinds import Scalar
from .steps import Restriction, Step


def orthogonal(step: Restriction) -> tuple[Restriction, list[Scalar]]:
    """Return the same restriction on an orthogonal basis, and the squares of its lengths."""
    columns = transpose(step.images)
    basis: list[Vector] = []
    squares: list[Scalar] = []
    for index in range(len(step.rows)):
        basis.append(orthogonalize(columns[index,], basis, squares)[0])
        squares.append(dot(basis[-1], basis[-1]))
    offset = orthogonalize(columns.get((), {}), basis, squares)[0]
    entries = transpose(basis)
    images: list[Poly] = [
        {(j,): c for j, c in entries.get(i, {}).items()} | poly.constant(offset.get(i)) for i in range(step.source.size)
    ]
    rows: list[Poly] = [{(i,): c / square for i, c in column.items()} for column, square in zip(basis, squares)]
    return replace(step, rows=rows, images=images), squares


@dataclass(eq=False)
class Scaling(Step):
    """Multiplies each variable by the square root of its entry in ``squares``."""

    squares: list[Scalar]

    @classmethod
    def after(cls, step: Step, squares: list[Scalar]) -> Scaling:
        return cls(step.field, step.start, [{(i,): AA(s).sqrt()} for i, s in enumerate(squares)], squares)

    def _scaled(self, terms: Poly, square: Scalar) -> Poly:
        return {m: times_root(c, square / prod(self.squares[i] for i in m)) for m, c in terms.items()}

    def express(self, terms: Poly) -> Poly:
        return self._scaled(terms, self.source.one)

    @cached_property
    def field(self) -> SparseField:
        return SparseField(AA, map(self._scaled, self.source.drifts, self.squares))

    @cached_property
    def start(self) -> tuple[Scalar, ...]:
        return tuple(map(times_root, self.initial or (), self.squares))

    def verify(self) -> bool:
        return is_scaling(self._hints.equations, self.rows, self.squares, self._result)
