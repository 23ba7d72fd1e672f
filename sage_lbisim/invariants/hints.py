"""Put equations before the checker, with the hints that it asks for."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector, eliminate
from ..algebra.field import SparseField
from ..algebra.laurent import ModularLaurentSeries
from ..algebra.polynomials import Poly
from ..algebra.scalars import Point, Unlucky
from ..algebra.series import ModularSeries
from ..algebra.singular import Jet
from ..checker.hints import Probe
from ..checker.polynomials import Equations
from ..checker.singular import SingularEquations
from ..runtime.kinds import Scalar
from .closure import scalars_for
from .singular_solution import SingularSolution
from .solution import KnownSeries, Solution


@dataclass(frozen=True)
class Hints:
    """``solution`` is that of the same field and start, if the search has worked on it."""

    field: SparseField
    initial: Sequence[Scalar] | None = None
    solution: Solution | None = None

    @property
    def equations(self) -> Equations:
        return Equations(self.field.drifts, self.field.one, self.initial)

    def probes(self, polys: Sequence[Poly]) -> Iterator[Probe]:
        scalars = scalars_for(self.field, polys, self.initial or ())
        known = self.solution.known_series if self.solution else None
        is_of_use = known is not None and known.point.scalars.constants == scalars.constants
        point = known.point if known and is_of_use else scalars.random_point()
        while True:
            yield Probe(point.prime, scalars.constants, point.root, point.values, partial(self._series, point))
            point = scalars.random_point()

    def columns(self, vectors: Sequence[Vector]) -> set[Hashable]:
        return eliminate(vectors)[1]

    def _series(self, point: Point, polys: Sequence[Poly], length: int) -> dict[int, np.ndarray]:
        needed = self.field.influences(poly.variables_of(polys))
        variables = [self.field.variable(index) for index in needed]
        try:
            part, _, coefficients = self._known_series(point, variables, length)

            def series_of(image: Poly) -> np.ndarray:
                if monomial := next(iter(image), ()):
                    return coefficients[monomial[0]]
                return np.eye(1, length)[0] * point.residue(image.get((), 0))

            return {index: series_of(part.pull(variable)) for index, variable in zip(needed, variables)}
        except Unlucky:
            raise ZeroDivisionError("the probe divides a denominator") from None

    def _known_series(self, point: Point, variables: list[Poly], length: int) -> KnownSeries:
        solution = self.solution or Solution(self.field, self.initial or ())
        known = solution.known_series
        if (
            known
            and known.point is point
            and known.coefficients.shape[1] >= length
            and known.part.determines(variables)
        ):
            return known
        part = solution.part(variables)
        return KnownSeries(part, point, ModularSeries(part.field, part.initial, point).centred_variables(length))


class _SingularHints:
    def __init__(self, solution: SingularSolution) -> None:
        self._start, self._exact, self.sample = solution.start, solution.exact, solution.start.sample

    def series(self, variable: int, end: int) -> Jet:
        return self._exact.below(self._start.field.variable(variable), end)

    def probes(self, polys: Sequence[Poly]) -> Iterator[Probe]:
        scalars = scalars_for(self._start.field, polys, self._start.coefficients())
        while True:
            point = scalars.random_point()
            yield Probe(point.prime, scalars.constants, point.root, point.values, partial(self._series, point))

    def _series(self, point: Point, _: Sequence[Poly], length: int) -> dict[int, np.ndarray]:
        try:
            return dict(enumerate(ModularLaurentSeries(self._start, point).variables(length)))
        except Unlucky:
            raise ZeroDivisionError("the probe divides a denominator") from None


def singular_equations(solution: SingularSolution) -> SingularEquations:
    field, start = solution.field, solution.start
    return SingularEquations(field.drifts, field.one, start.jets, start.depths, _SingularHints(solution))
