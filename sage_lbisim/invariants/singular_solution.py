"""A solution from a singular start, for the same searches as any other.

Its *value* of a polynomial is the constant term of the Laurent series. Equal starts and invariant subspaces show
nothing here, so no variable is merged or left out.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from ..algebra.laurent import ExactLaurentSeries, ModularLaurentSeries
from ..algebra.polynomials import Poly
from ..algebra.quotient import Quotient
from ..algebra.scalars import Point
from ..algebra.singular import SingularStart
from ..runtime.kinds import Scalar
from .solution import Part, Series, Solution


class SingularSolution(Solution):
    def __init__(self, start: SingularStart, laws: Sequence[Poly]) -> None:
        super().__init__(start.field, start.limits(), laws)
        self.start, self.exact = start, ExactLaurentSeries(start)

    def value(self, terms: Poly) -> Scalar:
        return self.exact.value(terms)

    def numbers_at_start(self) -> Iterable[Scalar]:
        return self.start.coefficients()

    @cached_property
    def merged(self) -> Quotient:
        indices = list(range(self.field.size))
        return Quotient(self.field, indices, list(map(self.field.variable, indices)))

    @cached_property
    def _whole(self) -> SingularPart:
        return SingularPart(self)

    def part(self, polys: Iterable[Poly]) -> Part:
        return self._whole


class SingularPart(Part):
    def __init__(self, solution: SingularSolution) -> None:
        super().__init__(solution, range(solution.field.size))
        self.start, self.exact = solution.start, solution.exact

    def value(self, terms: Poly) -> Scalar:
        return self.exact.value(terms)

    def numbers_at_start(self) -> Iterable[Scalar]:
        return self.start.coefficients()

    def series(self, point: Point) -> Series:
        return ModularLaurentSeries(self.start, point)

    @cached_property
    def valuations(self) -> list[int]:
        return [max(low, 0) for low in self.start.lowest]

    @cached_property
    def subspace(self) -> dict[int, Poly]:
        return {}
