"""Lumping of a rational system in its own variables, where added ones stand for denominators."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.lowest_terms import lowest_terms
from ..algebra.polynomials import Poly
from ..checker.reductions import is_rational_lumping
from ..constants.numbers import Numbers
from ..polynomialization.added_variables import AddedVariables
from ..runtime.child import isolated
from .lumping import constant_parts, guessed_rows, keeps
from .steps import Lumping


@dataclass(eq=False)
class RationalLumping(Lumping):
    """The source's last variables are the reciprocals of ``inverses``, and so are those of the result."""

    inverses: Sequence[Poly] = ()
    numbers: Numbers = Numbers()  # noqa: RUF009

    @cached_property
    def added(self) -> AddedVariables:
        return AddedVariables(self.numbers, len(self.rows), None)

    def _lumped(self, terms: Poly) -> Poly | None:
        """Express a rational function, term by term where that works and over a common denominator where not."""
        first = self.source.size - len(self.inverses)
        groups: dict[tuple[int, ...], Poly] = {}
        for monomial, value in terms.items():
            own = tuple(index for index in monomial if index < first)
            groups.setdefault(monomial[len(own) :], {})[own] = value
        result: Poly = {}
        rest: Poly = {}
        for inverted, factor in groups.items():
            parts = [Lumping.express(self, p) for p in (factor, *(self.inverses[i - first] for i in inverted))]
            if any(part is None for part in parts):
                rest.update(poly.shift(factor, inverted))
                continue
            product = parts[0] or {}
            for part in parts[1:]:
                product = poly.multiply(product, self.added.inverse(part or {}))
            poly.add_to(result, product)
        if rest:
            # In lowest terms, a function of y has a numerator and a denominator that are such too.
            sides = isolated(lambda: lowest_terms(self.source.base, rest, self.inverses, first))
            top, bottom = (Lumping.express(self, side) for side in sides)
            if top is None or bottom is None:
                return None
            poly.add_to(result, poly.multiply(top, self.added.inverse(bottom)))
        return self.added.cancel(result)

    def is_exact(self) -> bool:
        drifts = [self._lumped(self.source.lie(row)) for row in self.rows]
        if any(drift is None for drift in drifts):
            return False
        self.field = SparseField(self.source.base, self.added.drifts(drift or {} for drift in drifts))
        return True

    def verify(self) -> bool:
        new_inverses = [variable.argument for variable in self.added.found]
        is_exact = is_rational_lumping(self._hints.equations, self.inverses, self.rows, self._result, new_inverses)
        return is_exact and self._is_least(self.inverses)


def lump_rational(
    field: SparseField, inverses: list[Poly], numbers: Numbers, observables: list[Poly]
) -> RationalLumping:
    first, observables = field.size - len(inverses), constant_parts(field, observables)
    nested = [terms for terms in inverses if max(poly.variables_of([terms]), default=0) >= first]
    if nested and not isolated(lambda: all(lowest_terms(field.base, terms, inverses, first)[0] for terms in nested)):
        raise ValueError("a denominator of the system is identically zero")
    steps = (
        RationalLumping(field, None, rows, observables, inverses, numbers)
        for rows in guessed_rows(field, observables, inverses)
    )
    return next(step for step in steps if keeps(step, observables) and step.is_exact())
