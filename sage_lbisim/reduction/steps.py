"""The two ways to reduce a system exactly: restrict it to a subspace, or lump its variables.

Every reduction is a sequence of such steps. In each, the new variables are y = L x.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly, Substitution
from ..algebra.refinement import blocks_of
from ..algebra.scalars import key_of
from ..checker import reductions as check
from ..checker.polynomials import Equations
from ..invariants.certificates import Certificate
from ..invariants.hints import Hints
from ..invariants.solution import Solution
from ..runtime.kinds import Scalar

_CHECKED_WORK = 5_000_000


@dataclass(eq=False)
class Step:
    """``rows`` gives L, as a linear form in the old variables for each new one."""

    source: SparseField
    initial: Sequence[Scalar] | None
    rows: list[Poly]

    @cached_property
    def field(self) -> SparseField:
        return SparseField(self.source.base, (self.express(self.source.lie(row)) or {} for row in self.rows))

    @cached_property
    def start(self) -> tuple[Scalar, ...] | None:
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

    @property
    def _hints(self) -> Hints:
        return Hints(self.source, self.initial)

    @property
    def _result(self) -> Equations:
        return Hints(self.field, self.start).equations


@dataclass(eq=False)
class Restriction(Step):
    """x = B y + c, with the right side of each variable in ``images``.

    With a start, that holds along its solution, and ``orders`` Taylor coefficients show the new
    variables independent (of 1 too, if ``affine``). Without, it holds from every start where it does.
    """

    images: list[Poly]
    certificate: Certificate
    orders: int = 0
    affine: bool = False
    solution: Solution | None = None

    @property
    def _hints(self) -> Hints:
        return Hints(self.source, self.initial, self.solution)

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

    def verify(self) -> bool:
        old = self._hints.equations
        # The field is L*F(By + c) by definition, so a vast one is checked only if it was written out.
        is_written = "field" in vars(self) or self.work() <= _CHECKED_WORK
        return (
            check.recovers(old, self.rows, self.images, self.affine, self.certificate)
            and (not is_written or check.is_restriction(old, self.rows, self.images, self._result))
            and (
                self.initial is None
                or check.is_least_restriction(old, self.rows, self.affine, self.orders, self._hints)
            )
        )


@dataclass(eq=False)
class Lumping(Step):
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
        return check.is_lumping(self._hints.equations, self.rows, self._result) and self._is_least([])

    def _is_least(self, inverses: Sequence[Poly]) -> bool:
        if self.observables is None:
            return True
        return check.is_least_lumping(self._hints.equations, inverses, self.rows, self.observables, self._hints)


def express_through(steps: Sequence[Step], terms: Poly) -> Poly | None:
    result: Poly | None = terms
    for step in steps:
        result = None if result is None else step.express(result)
    return result


def projection(steps: Sequence[Step]) -> list[Poly]:
    """Return the last step's variables as linear forms in the first step's source."""
    rows = steps[-1].rows
    for step in reversed(steps[:-1]):
        rows = list(map(step.back, rows))
    return rows
