"""Carry the formulas of added variables through a reduction, and keep eliminated variables whole in the drifts."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly, Substitution
from ..algebra.scalars import key_of
from ..formulas.printing import format_expression
from ..polynomialization.added_variables import AddedVariable
from ..polynomialization.form import PolynomialForm
from ..polynomialization.meanings import INTEGRAL, SUM, Meanings
from ..polynomialization.unfolding import Unfolded
from .steps import Lumping, Restriction, Step, express_through


class _Undetermined(Exception):
    """The new variables do not determine something."""


def reduced_meanings(form: PolynomialForm, steps: Sequence[Step], rows: Sequence[Poly]) -> Meanings:
    """Return what the new variables, the ``rows``, stand for."""
    has_sums = any(len(image) > 1 for step in steps if isinstance(step, Restriction) for image in step.images)
    if not (form.coordinates.added or form.meanings.size or has_sums):
        return Meanings()
    return _Carrier(form, steps, rows).meanings()


def _way_back(step: Step) -> Substitution | None:
    """Return a substitution that expresses whatever the step's variables determine, if one is exact and cheap."""
    one = step.source.one
    if isinstance(step, Restriction):
        return Substitution(dict(enumerate(step.images)), one)
    if type(step) is not Lumping:
        return None
    pivots: dict[int, Poly] = {min(row)[0]: {(position,): one} for position, row in enumerate(step.rows)}
    return Substitution({index: pivots.get(index, {}) for index in range(step.source.size)}, one)


class _Carrier:
    def __init__(self, form: PolynomialForm, steps: Sequence[Step], rows: Sequence[Poly]) -> None:
        self._form, self._steps, self._rows = form, steps, rows
        self._unfolded = Unfolded(form)
        self._old = self._unfolded.meanings
        special = {*self._old.values, *self._old.lost}
        self._added = {
            j: contained for j, row in enumerate(rows) if (contained := sorted(special & poly.variables_of([row])))
        }
        self._terms: list[AddedVariable] = []
        self._starts: dict[int, Poly] = {}
        self._carried: dict[int, int] = {}
        self._ways_back = list(map(_way_back, steps))
        self._images: dict[int, Poly] = {}
        self._sums: dict[Hashable, int] = {}
        self._substitute = Substitution(self._images, form.field.one)

    def meanings(self) -> Meanings:
        values, lost = {}, {}
        for position, contained in self._added.items():
            row = self._rows[position]
            if inherited := [index for index in contained if index in self._old.lost]:
                lost[position] = self._old.lost[inherited[0]]
            elif len(contained) < len(row):
                lost[position] = f"mixes {self._shown(contained[0])} with other variables"
            elif (value := self._value(row)) is not None:
                values[position] = value
            else:
                lost[position] = (
                    f"contains {self._shown(contained[0])}, whose argument the reduction has dropped or mixed"
                )
        self._keep_branch_ends()
        drifts = self._drifts() if all(self._ways_back) else {}
        return Meanings(len(self._rows), tuple(self._terms), values, self._starts, lost, drifts)

    def _keep_branch_ends(self) -> None:
        """A sign that has become a constant, or a root that has become a sum of states, is that only up to a zero.

        A term for the sign of what has that zero marks the end, though no formula uses it.
        """
        variable_of = {key_of(value): index for index, value in self._old.values.items()}
        for k, term in enumerate(self._old.terms):
            if term.kind != "sgn" and (term.kind != "power" or term.is_inverse):
                continue
            index = variable_of.get(key_of({(~k,): self._form.field.one}))
            value = None if index is None else self._in_own_states(self._form.field.variable(index))
            if term.kind == "sgn" and (index is None or value is not None):
                value = self._in_own_states(term.argument)
            if value and self._steps[-1].field.lie(value):
                self._new(AddedVariable("sgn", value))

    def _in_own_states(self, terms: Poly) -> Poly | None:
        """Return a polynomial in the old variables as one in the new that contain no added ones, if it is one."""
        if min(poly.variables_of([terms]), default=0) < 0:
            return None
        result = express_through(self._steps, terms)
        return result if result is not None and self._needs_no_added(result) else None

    def _drifts(self) -> dict[int, Poly]:
        """Return the drifts that name a sum, of the variables that are none of the added ones."""
        found = {}
        for position, row in enumerate(self._rows):
            if position not in self._added:
                drift = self._with_sums(poly.combine(row, {m: self._unfolded.state(m[0]).drift for m in row}))
                if min(poly.variables_of([drift]), default=0) < 0:
                    found[position] = drift
        return found

    def _with_sums(self, terms: Poly) -> Poly:
        """Express a polynomial that the new variables determine, with a term for each variable that is a sum."""
        for index in poly.variables_of([terms]) - self._images.keys():
            if index < 0:
                image = self._with_sums(self._old.terms[~index].argument)
            else:
                image = self._form.field.variable(index)
                for way_back in filter(None, self._ways_back):
                    image = way_back(image)
            self._images[index] = image if len(image) < 2 else {(self._sum(image),): self._form.field.one}
        return self._substitute(terms)

    def _sum(self, terms: Poly) -> int:
        key = key_of(terms)
        if key not in self._sums:
            self._sums[key] = self._new(AddedVariable(SUM, terms))
        return self._sums[key]

    def _needs_no_added(self, terms: Poly) -> bool:
        return all(
            self._needs_no_added(self._terms[~index].argument) if index < 0 else index not in self._added
            for index in poly.variables_of([terms])
        )

    def _shown(self, index: int) -> str:
        return format_expression(self._unfolded.formula(index))

    def _value(self, row: Poly) -> Poly | None:
        try:
            return poly.combine(row, {monomial: self._carry(self._old.values[monomial[0]]) for monomial in row})
        except _Undetermined:
            return None

    def _carry(self, terms: Poly) -> Poly:
        """Return a polynomial in the old states and terms as one in the new."""
        coefficients: dict[tuple[int, ...], Poly] = {}
        for monomial, value in terms.items():
            count = sum(index < 0 for index in monomial)
            coefficients.setdefault(monomial[:count], {})[monomial[count:]] = value
        result: Poly = {}
        for factors, coefficient in coefficients.items():
            poly.add_to(result, poly.shift(self._in_states(coefficient), tuple(sorted(map(self._term, factors)))))
        return result

    def _express(self, terms: Poly) -> Poly:
        if (result := express_through(self._steps, terms)) is None:
            raise _Undetermined
        return result

    def _in_states(self, terms: Poly) -> Poly:
        """What the new states do not determine is integrated, if the new variables determine its derivative."""
        result, field = express_through(self._steps, terms), self._form.field
        if result is not None and self._needs_no_added(result):
            whole = self._with_sums(terms) if all(self._ways_back) else result
            return whole if self._needs_no_added(whole) else result
        if self._form.initial is None:
            raise _Undetermined
        start = poly.constant(poly.evaluate(terms, self._form.start, field.zero))
        return {(self._integral(field.lie(terms), start),): self._steps[-1].field.one}

    def _integral(self, derivative: Poly, start: Poly) -> int:
        term, value = AddedVariable(INTEGRAL, self._express(derivative)), self._express(start)
        for index, other in self._starts.items():
            if other == value and self._terms[~index] == term:
                return index
        self._starts[~len(self._terms)] = value
        return self._new(term)

    def _new(self, term: AddedVariable) -> int:
        self._terms.append(term)
        return ~(len(self._terms) - 1)

    def _term(self, index: int) -> int:
        if index not in self._carried:
            term = self._old.terms[~index]
            if term.kind == INTEGRAL:
                self._carried[index] = self._integral(term.argument, self._old.starts[index])
            else:
                self._carried[index] = self._new(replace(term, argument=self._carry(term.argument)))
        return self._carried[index]
