"""Linear algebra on polynomials, modulo what the added variables stand for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from math import prod

import numpy as np
from sage.all import AA

from ...algebra import polynomials as poly
from ...algebra.echelon import Vector
from ...algebra.interpolation import Image
from ...algebra.lifting import GUESSES_TRIED, at_lucky_point, columns_of, lifts
from ...algebra.polynomials import Poly
from ...algebra.scalars import Point, Scalars, Unlucky
from ...checker.hints import Probe
from ...checker.towers import SPARE_POINTS, Functions, Link, are_zero
from ...polynomialization.form import PolynomialForm
from ...runtime import limits
from ...runtime.child import isolated
from ...runtime.errors import InconclusiveError
from ...runtime.kinds import Field
from ..closure import scalars_for
from ..hints import Hints
from .links import Links
from .points import AlwaysZero, Points, power_mod

_SYMBOLS_SEEN = 60
_MOST_COMPONENTS = 32


class Tower:
    """The added variables of a form, over a field that contains the coefficients of ``polys`` too."""

    def __init__(self, form: PolynomialForm, polys: Sequence[Poly]) -> None:
        added = form.coordinates.added
        self.field = form.field
        self._polys = [*polys, *(variable.argument for variable in added)]
        self.scalars: Scalars = scalars_for(self.field, self._polys)
        self._found = Links(added, form.coordinates.own, self.scalars, form.relations())
        self.links, self.constants = self._found.links, self._found.constants

    @property
    def fields(self) -> tuple[Field, Field]:
        return self.field.base, self.scalars.constants

    def points(self, polys: Sequence[Poly], point: Point, count: int, moving: Sequence[int] = ()) -> Points:
        try:
            return Points(self.links, polys, self.scalars, point, count, moving)
        except AlwaysZero as failure:
            defined = [self.field.variable(failure.link.variable)]
            isolated(lambda: bool(Functions(self.links, defined, *self.fields)))  # refuses it, unless it was chance
            raise

    def enough(self, count: int) -> int:
        """Return how many random points are sure to put ``count`` on each of the tower's components."""
        return count if self._components == 1 else 2 * self._components * (count + 8)

    @cached_property
    def _components(self) -> int:
        """A bound: roots that depend on each other, as sqrt(x), sqrt(y) and sqrt(x*y) do, split the tower by signs."""
        roots = [link for link in self.links if link.power > 1]
        if all(self._is_irreducible(root, roots[:place]) for place, root in enumerate(roots)):
            return 1
        return min(prod(root.power for root in roots), _MOST_COMPONENTS)

    def sampler(self, polys: Sequence[Poly], count: int) -> Iterator[tuple[Probe, Mapping[int, np.ndarray]]]:
        """Yield points for the checker."""
        for probe in Hints(self.field).probes(self._polys):
            point = Point(self.scalars, probe.prime, probe.root, tuple(probe.values))
            with suppress(Unlucky):
                yield probe, self.points(polys, point, self.enough(count)).columns

    def dependencies(self, polys: Sequence[Poly]) -> dict[int, Vector]:
        """Write each polynomial that can be so written as a combination of earlier independent ones."""
        limits.require(len(polys), limits.SAMPLED_UNKNOWNS, "functions to compare", "lower the degree")

        def image_at(point: Point) -> Image:
            return self.points(polys, point, self.enough(len(polys) + SPARE_POINTS)).row_space(polys).image()

        for pivots, entries in islice(filter(None, lifts(self.scalars, image_at, True)), GUESSES_TRIED):
            columns, independent = columns_of(entries), set(pivots)
            found = {index: columns.get(index, {}) for index in range(len(polys)) if index not in independent}
            if are_zero(self.links, relations_of(found, polys), *self.fields):
                return found
        raise InconclusiveError("the added variables seem to obey a relation that cannot be proven")

    @cached_property
    def is_faithful(self) -> bool:
        """Whether it is proven that the added variables obey no relation but those of the tower.

        By the structure theorem of Risch, a new exponential or logarithm is transcendental unless its exponent
        is a rational combination of the earlier ones, plus a constant. Angles are imaginary exponents.
        """
        found = self._found
        is_real = self.scalars.constants.gen() in AA if self.scalars.modulus else True
        families = [found.exponents, found.angles] if is_real else [found.exponents + found.angles]
        return (
            not found.has_gaps
            and self._components == 1
            and all(self._have_independent_rates(family) for family in families if family)
        )

    def _have_independent_rates(self, exponents: list[Poly]) -> bool:
        rates, parameters = list(map(self.field.lie, exponents)), range(len(self.scalars.parameters))

        def rank(point: Point) -> int:
            return self.points(rates, point, len(rates) + SPARE_POINTS, parameters).row_space(rates).rank

        return any(at_lucky_point(self.scalars, rank) == len(rates) for _ in range(2))

    def _is_irreducible(self, root: Link, earlier: Sequence[Link]) -> bool:
        """A constant times a q-th power would have the same q-th power residue symbol at every point.

        The points must have all ``earlier`` roots: x*y is a square only beside sqrt(x) and sqrt(y).
        """
        below = [root.upper, *(self.field.variable(link.variable) for link in earlier)]

        def symbols(q: int, point: Point) -> set[int]:
            if point.prime % q != 1:
                raise Unlucky
            radicand = self.points(below, point, _SYMBOLS_SEEN).values(root.upper)
            return set(power_mod(radicand, (point.prime - 1) // q, point.prime).tolist()) - {0}

        primes = [q for q in range(2, root.power + 1) if root.power % q == 0 and all(q % d for d in range(2, q))]
        return all(len(at_lucky_point(self.scalars, partial(symbols, q))) > 1 for q in primes)


def relations_of(found: Mapping[int, Vector], polys: Sequence[Poly]) -> list[Poly]:
    """Return each dependent polynomial minus its combination."""
    return [poly.subtract(polys[index], poly.combine(weights, polys)) for index, weights in found.items()]
