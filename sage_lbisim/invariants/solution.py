"""What is known of a solution before any series: its equal variables, and an invariant affine subspace."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, positions
from ..algebra.interpolation import Image
from ..algebra.laurent import ModularLaurentSeries
from ..algebra.lifting import columns_of, lifts
from ..algebra.modular import ModularTable
from ..algebra.polynomials import Poly, Substitution
from ..algebra.quotient import Quotient, simplify
from ..algebra.scalars import Point
from ..algebra.series import ModularSeries, valuations
from ..algebra.subspaces import invariant_directions
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .certificates import Certificate
from .closure import scalars_for

_REMEMBERED_PARTS = 16
_SERIES_REMEMBERED_FROM = 200

Series = ModularSeries | ModularLaurentSeries


class KnownSeries(NamedTuple):
    """Taylor coefficients at a point, with a row for each variable of a part."""

    part: Part
    point: Point
    coefficients: np.ndarray


class Solution:
    """The solution of a field from a start. ``laws`` are likely identities, which may shorten a proof."""

    def __init__(self, field: SparseField, initial: Sequence[Scalar], laws: Sequence[Poly] = ()) -> None:
        self.field, self.initial, self.laws = field, initial, laws
        self._parts: dict[tuple[int, ...], Part] = {}
        self.known_series: KnownSeries | None = None
        """The last series of a large part, which saves ``verify()`` computing it again."""

    def value(self, terms: Poly) -> Scalar:
        return poly.evaluate(terms, self.initial, self.field.zero)

    def numbers_at_start(self) -> Iterable[Scalar]:
        return self.initial

    @cached_property
    def merged(self) -> Quotient:
        report(stage="merging equal variables")
        return simplify(self.field, self.initial)

    @cached_property
    def merging(self) -> dict[int, Poly]:
        """The image of each variable that is merged away, in terms of those kept."""
        kept = self.merged.kept
        images = dict(enumerate(self.merged.images_in([self.field.variable(index) for index in kept])))
        for index in kept:
            del images[index]
        return images

    def part(self, polys: Iterable[Poly]) -> Part:
        """Return the smallest closed subsystem of the merged one that determines these polynomials."""
        merged = self.merged
        images = (merged.images[index] for index in poly.variables_of(polys))
        closed = tuple(merged.field.influences(poly.variables_of(images)))
        if closed not in self._parts:
            if len(self._parts) >= _REMEMBERED_PARTS:
                self._parts.clear()
            self._parts[closed] = Part(self, closed)
        return self._parts[closed]


class Part:
    """A closed subsystem of a merged one, with its variables numbered from 0."""

    def __init__(self, solution: Solution, closed: Sequence[int]) -> None:
        merged = solution.merged
        self._solution, self._position = solution, positions(closed)
        self._origin = [merged.kept[index] for index in closed]
        self._merge = merged.substitution()
        self.field = merged.field.restrict(closed)
        self.initial = [solution.initial[index] for index in self._origin]

    def value(self, terms: Poly) -> Scalar:
        return poly.evaluate(terms, self.initial, self.field.zero)

    def numbers_at_start(self) -> Iterable[Scalar]:
        return self.initial

    def pull(self, terms: Poly) -> Poly:
        """Return a polynomial of the whole system in this part's variables."""
        return poly.rename(self._merge(terms), self._position)

    def determines(self, polys: Iterable[Poly]) -> bool:
        return poly.variables_of(map(self._merge, polys)) <= self._position.keys()

    def series(self, point: Point) -> Series:
        return ModularSeries(self.field, self.initial, point)

    def remember(self, series: Series, length: int) -> None:
        if self.field.size >= _SERIES_REMEMBERED_FROM and isinstance(series, ModularSeries):
            self._solution.known_series = KnownSeries(self, series.point, series.centred_variables(length))

    def push(self, certificate: Certificate) -> Certificate:
        """Return a certificate of this part as one of the whole system."""
        return certificate.within(self._origin, self._solution.merging)

    @cached_property
    def laws(self) -> list[Poly]:
        inside = (self.pull(law) for law in self._solution.laws if self.determines([law]))
        return [law for law in inside if law]

    @cached_property
    def valuations(self) -> list[int]:
        return [value or 0 for value in valuations(self.field, self.initial)]

    @cached_property
    def subspace(self) -> dict[int, Poly]:
        """An invariant affine subspace through the start, as images of some variables in earlier ones.

        It is guessed modulo primes and checked exactly. It is likely to be the least, and nothing rests on that.
        """
        field = self.field
        report(stage=f"invariant subspace in {field.size} variables")

        def image_at(point: Point) -> Image:
            return invariant_directions(ModularTable(field.table, point), point.residues(self.initial))

        for guess in lifts(scalars_for(field, (), self.initial), image_at, cautious=False):
            if guess is not None and (images := self._if_invariant(*guess)) is not None:
                return images
        raise AssertionError

    def _if_invariant(self, pivots: Sequence[int], entries: dict[tuple[int, int], Scalar]) -> dict[int, Poly] | None:
        field, columns = self.field, columns_of(entries)
        images: dict[int, Poly] = {}
        for index in sorted(set(range(field.size)) - set(pivots)):
            image: Poly = {(pivot,): value for pivot, value in columns.get(index, {}).items()}
            images[index] = image | poly.constant(self.initial[index] - self.value(image))
        restrict = Substitution(images, field.one)
        for index in images:
            slip = poly.subtract(field.drifts[index], poly.combine(columns.get(index, {}), field.drifts))
            if restrict(slip):
                return None
        return images
