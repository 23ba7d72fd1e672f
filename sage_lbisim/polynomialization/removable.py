"""Quotients such as x/(1 - exp(-x)), whose divisor is 0 at a value of one variable where they have no pole.

The added variables that depend on that *pivot* alone are expanded around its value, as a problem of their own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, positions
from ..algebra.laurent import ExactLaurentSeries
from ..algebra.polynomials import Monomial, Poly
from ..algebra.singular import SingularStart
from ..constants.intervals import enclose
from ..constants.numbers import Numbers
from ..formulas.names import fresh_name
from ..formulas.notations import INTEGRAL
from ..formulas.rewriting import rewrite
from ..formulas.tree import TIME, Expression, add, mul
from .coordinates import Coordinates
from .form import GivenDerivative, PolynomialForm
from .remaking import remake

Split = dict[Monomial, Poly]
"""A polynomial, by its monomials in the other variables. Each stands before a function of the pivot."""


class Expansion(NamedTuple):
    """From this ``start``, the pivot rises from its value at speed 1."""

    start: SingularStart
    numbers: Numbers
    functions: dict[int, Poly]
    """What the pivot and each of its functions are there."""
    polys: list[Split]

    def changing_sign(self) -> list[int]:
        """Return the functions with a pole of odd order."""
        series = ExactLaurentSeries(self.start)
        return [index for index, terms in self.functions.items() if series.pole(terms) % 2]


class Pivot:
    """A variable, and the added variables that are ``functions`` of it alone."""

    def __init__(self, form: PolynomialForm, index: int) -> None:
        self.index, self.functions = index, list[int]()
        coordinates, added = form.coordinates, []
        for other, variable in enumerate(coordinates.added, coordinates.own):
            needed = poly.variables_of([variable.argument])
            if needed and needed <= {index, *self.functions} and variable.kind != INTEGRAL:
                self.functions.append(other)
                added.append(variable)
        self._place = positions([index, *self.functions])
        added = [replace(variable, argument=poly.rename(variable.argument, self._place)) for variable in added]
        self._name = fresh_name("pivot", coordinates.numbers.taken)
        self._alone = Coordinates((self._name,), coordinates.numbers).with_added(added)

    def zeros_of_divisors(self) -> list[Expression]:
        """Return the values that make a linear argument 0, and seem to do so to a divisor."""
        added, numbers, found = self._alone.added, self._alone.numbers, list[Expression]()
        divisors = [self._alone.expression(variable.argument) for variable in added if variable.is_inverse]
        if len(divisors) in (0, len(added)):
            return []
        for argument in (variable.argument for variable in added):
            if (0,) in argument and argument.keys() <= {(), (0,)}:
                found.append(numbers.expression(-argument.get((), numbers.field.zero()) / argument[0,]))
        return [value for value in dict.fromkeys(found) if any(self._may_be_zero(d, value) for d in divisors)]

    def _may_be_zero(self, formula: Expression, value: Expression) -> bool:
        with suppress(KeyError, ValueError):
            return bool(enclose(formula, 128, {self._name: enclose(value, 128, {})}).contains_zero())
        return False

    def expanded(self, value: Expression, polys: Sequence[Poly]) -> Expansion | None:
        """Return polynomials around a value, if a divisor is 0 there, and yet none of them has a pole."""
        splits = list(map(self._split, polys))
        parts = [*map(self._alone.variable, self._place.values()), *(p for split in splits for p in split.values())]
        numbers = self._alone.numbers
        blank = PolynomialForm(
            Coordinates((self._name,), numbers), SparseField(numbers.field, [{(): numbers.field.one()}])
        )
        try:
            local, found = remake(blank, numbers, [value], extra=list(map(self._alone.expression, parts)))
        except ValueError:
            return None
        if local.singular is None:
            return None
        series, in_turn = ExactLaurentSeries(local.singular), iter(found)
        if any(map(series.pole, found[len(self._place) :])):
            return None
        functions = {index: next(in_turn) for index in self._place}
        return Expansion(
            local.singular,
            local.coordinates.numbers,
            functions,
            [{monomial: next(in_turn) for monomial in split} for split in splits],
        )

    def _split(self, terms: Poly) -> Split:
        split: Split = {}
        for monomial, value in terms.items():
            own = tuple(sorted(self._place[i] for i in monomial if i in self._place))
            split.setdefault(tuple(i for i in monomial if i not in self._place), {})[own] = value
        return split


def pivots(form: PolynomialForm) -> list[Pivot]:
    """Return the variables that some added variable is a function of."""
    arguments = (poly.variables_of([variable.argument]) for variable in form.coordinates.added)
    return [Pivot(form, index) for index in sorted({min(needed) for needed in arguments if len(needed) == 1})]


def with_first_derivatives(form: PolynomialForm, numbers: Numbers, starts: Sequence[Expression]) -> PolynomialForm:
    """Return a system that is given the limit at a start of each drift that has a removable quotient there."""
    system = remake(form, numbers, None)[0]
    coordinates = system.coordinates
    values: Mapping[Expression, Expression] = {TIME: coordinates.clock.start, **dict(zip(coordinates.names, starts))}

    def at_start(monomial: Monomial) -> Expression:
        return rewrite(coordinates.expression({monomial: system.field.one}), values.get)

    limits: dict[int, Expression] = {}
    for pivot, (index, drift) in product(pivots(system), enumerate(system.field.drifts[: coordinates.own])):
        is_open = index not in limits and not poly.variables_of([drift]).isdisjoint(pivot.functions)
        if is_open and (found := pivot.expanded(at_start((pivot.index,)), [drift])):
            limit, shown = ExactLaurentSeries(found.start).value, found.numbers.expression
            limits[index] = add(*(mul(shown(limit(part)), at_start(m)) for m, part in found.polys[0].items()))
    given = {known[:2] for known in form.derivatives}
    more = (GivenDerivative(index, 1, limit) for index, limit in limits.items() if (index, 1) not in given)
    return replace(form, derivatives=(*form.derivatives, *more))
