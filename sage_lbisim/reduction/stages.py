"""The two ways to reduce a system exactly: restrict it to a subspace, or lump its variables.

Every reduction is a sequence of such stages. In each, the new variables are y = L x.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import prod
from typing import Any

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly, Substitution
from ..algebra.refinement import blocks_of
from ..algebra.scalars import key_of
from ..invariants import checker, rank_checker, verification
from ..invariants.closure import Certificate

_CHECKED_WORK = 5_000_000


@dataclass(eq=False)
class Stage:
    """``rows`` holds L, as a linear form in the old variables for each new one."""

    source: SparseField
    initial: Sequence[Any] | None
    rows: list[Poly]

    @cached_property
    def field(self) -> SparseField:
        return SparseField(self.source.base, (self.express(self.source.lie(row)) or {} for row in self.rows))

    @cached_property
    def start(self) -> tuple[Any, ...] | None:
        initial = self.initial
        return None if initial is None else tuple(poly.evaluate(r, initial, self.source.zero) for r in self.rows)

    @cached_property
    def back(self) -> Substitution:
        """Takes a polynomial in the new variables to the old."""
        return Substitution(dict(enumerate(self.rows)), self.source.one)

    def express(self, terms: Poly) -> Poly | None:
        """Return a polynomial in the new variables, or ``None`` if they do not determine it."""
        raise NotImplementedError

    def work(self) -> int:
        """Bound the products that it takes to write out the new field."""
        return 0

    def verify(self) -> bool:
        raise NotImplementedError

    def _starts_right(self) -> bool:
        return self.initial is None or list(self.start or ()) == [checker.value_at(r, self.initial) for r in self.rows]


@dataclass(eq=False)
class Restriction(Stage):
    """x = B y + c, with the right side of each variable in ``images``.

    With a start, that holds along its solution, and ``orders`` Taylor coefficients show the new
    variables independent (of 1 too, if ``affine``). Without, it holds from every start where it does.
    """

    images: list[Poly]
    certificate: Certificate
    orders: int = 0
    affine: bool = False

    @cached_property
    def _substitutions(self) -> tuple[Substitution, Substitution]:
        """Equal variables are merged first, so that like terms are collected before any is expanded."""
        blocks = blocks_of(map(key_of, self.images))
        merging = {index: self.source.variable(first) for first, *others in blocks for index in others}
        one = self.source.one
        return Substitution(merging, one), Substitution(dict(enumerate(self.images)), one)

    def express(self, terms: Poly) -> Poly:
        merge, expand = self._substitutions
        return expand(merge(terms))

    def work(self) -> int:
        drifts = (self.source.drifts[index] for index in poly.variables_of(self.rows))
        return sum(prod(len(self.images[index]) for index in monomial) for drift in drifts for monomial in drift)

    def _has_right_field(self) -> bool:
        """The field is L*F(By + c) by definition. A vast one is checked only if it was written out."""
        if "field" not in vars(self) and self.work() > _CHECKED_WORK:
            return True
        first: dict[Any, int] = {}
        equal = {i: self.source.variable(first.setdefault(key_of(image), i)) for i, image in enumerate(self.images)}
        merge, expand = checker.substituter(equal), checker.substituter(dict(enumerate(self.images)))
        drifts = [expand(merge(checker.derivative(row, self.source.drifts))) for row in self.rows]
        return drifts == list(self.field.drifts)

    def verify(self) -> bool:
        source, images, rows = self.source, dict(enumerate(self.images)), dict(enumerate(self.rows))
        if len(images) != source.size or any(len(m) > 1 for image in self.images for m in image):
            return False
        if not self.affine and any(() in image for image in self.images):
            return False
        back, restrict = checker.substituter(rows), checker.substituter(images)
        claims = [checker.combination([(1, source.variable(i)), (-1, back(image))]) for i, image in images.items()]
        if not (self._has_right_field() and self._starts_right()):
            return False
        if self.initial is None:
            return checker.ideal_proves(source.drifts, self.certificate, claims, lambda g: not restrict(g), source.one)
        basis = self.rows + [poly.constant(source.one)] * self.affine
        return verification.vanish(source, self.initial, self.certificate, claims) and verification.independent(
            source, self.initial, basis, self.orders
        )


@dataclass(eq=False)
class Lumping(Stage):
    """y' depends on y alone. Each row has 1 at its first variable, where the others have 0.

    Given ``observables``, it is the smallest lumping that keeps them.
    """

    observables: list[Poly] | None = None

    @cached_property
    def _pivots(self) -> dict[int, int]:
        return {min(row)[0]: index for index, row in enumerate(self.rows)}

    def express(self, terms: Poly) -> Poly | None:
        pivots = self._pivots
        guess = poly.rename({m: c for m, c in terms.items() if all(i in pivots for i in m)}, pivots)
        return guess if self.back(guess) == terms else None

    def is_exact(self) -> bool:
        """Decide whether the rows are a lumping, and if so keep its field."""
        drifts = []
        for row in self.rows:
            drift = self.express(self.source.lie(row))
            if drift is None:
                return False
            drifts.append(drift)
        self.field = SparseField(self.source.base, drifts)
        return True

    def verify(self) -> bool:
        back, drifts = checker.substituter(dict(enumerate(self.rows))), self.field.drifts
        return (
            len(drifts) == len(self.rows)
            and all(checker.derivative(row, self.source.drifts) == back(drift) for row, drift in zip(self.rows, drifts))
            and self._starts_right()
            and self._is_smallest(self.source.drifts, [])
        )

    def _is_smallest(self, drifts: Sequence[Poly], inverses: Sequence[Poly]) -> bool:
        observables = self.observables
        if observables is None:
            return True
        for terms in observables:
            rest = [(1, terms), *((-terms[min(row)], row) for row in self.rows if min(row) in terms)]
            if checker.combination(rest).keys() - {()}:
                return False
        return verification.at_some_point(
            self.source,
            observables,
            (),
            lambda point, _: rank_checker.lumping_needs(
                drifts,
                inverses,
                observables,
                len(self.rows),
                (verification.residue_at(point.moved()) for _ in count()),
                point.prime,
            ),
        )


def express_through(stages: Sequence[Stage], terms: Poly) -> Poly | None:
    result: Poly | None = terms
    for stage in stages:
        result = None if result is None else stage.express(result)
    return result


def projection(stages: Sequence[Stage]) -> list[Poly]:
    """Return the last stage's variables as linear forms in the first stage's source."""
    rows = stages[-1].rows
    for stage in reversed(stages[:-1]):
        rows = list(map(stage.back, rows))
    return rows
