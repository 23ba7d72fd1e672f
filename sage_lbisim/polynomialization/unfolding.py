"""From a polynomial form back to formulas: each added variable becomes what it stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly, Substitution
from ..algebra.scalars import key_of
from ..constants.intervals import enclose
from ..formulas import notations, tree
from ..formulas.names import fresh_name
from ..formulas.printing import format_expression, format_formula
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from ..source.draft import Draft
from ..source.source import Source
from .added_variables import AddedVariable
from .form import PolynomialForm
from .meanings import INTEGRAL, SUM, Meanings

_BITS = 256
_LARGE_MULTIPLE = 10


def all_meanings(form: PolynomialForm) -> Meanings:
    """Return the meanings that a reduction left to a form, with those of its own added variables."""
    known = form.meanings if _hold_at_start(form) else Meanings()
    terms, values = list(known.terms), dict(known.values)
    coordinates, one = form.coordinates, form.field.one
    for index, variable in enumerate(coordinates.added, coordinates.own):
        if index >= known.size and variable.kind != notations.INTEGRAL:  # that is a state like any other
            has_values = not values.keys().isdisjoint(poly.variables_of([variable.argument]))
            terms.append(
                replace(variable, argument=Substitution(values, one)(variable.argument)) if has_values else variable
            )
            values[index] = {(~(len(terms) - 1),): one}
    return replace(known, size=form.field.size, terms=tuple(terms), values=values)


def _hold_at_start(form: PolynomialForm) -> bool:
    """A reduced system may be started anywhere. Off its formulas, its variables are ordinary ones."""
    meanings, numbers = form.meanings, form.coordinates.numbers
    if form.initial is None or not meanings.values or numbers.parameters:
        return True
    point: dict[str, Scalar] = {}

    def at_start(index: int) -> Expression:
        return str(index) if index < 0 else numbers.expression(form.start[index])

    def written(terms: Poly) -> Expression:
        return _polynomial(terms, numbers.expression, at_start)

    for k, term in enumerate(meanings.terms):
        if term.kind == "time":
            formula = form.coordinates.clock.start
        elif term.kind == INTEGRAL:
            formula = written(meanings.starts[~k])
        elif term.kind == "sgn":
            argument = enclose(written(term.argument), _BITS, point)
            if argument.contains_zero():
                return False
            formula = tree.ONE if argument > 0 else tree.MINUS_ONE
        else:
            formula = _applied(term, written(term.argument))
        point[str(~k)] = enclose(formula, _BITS, point)
    gaps = (tree.add(written(value), tree.negate(at_start(index))) for index, value in meanings.values.items())
    enclosed = (enclose(gap, _BITS, point) for gap in gaps)
    return all(gap.contains_zero() and not gap.is_NaN() for gap in enclosed)


def _applied(term: AddedVariable, argument: Expression) -> Expression:
    return argument if term.kind == SUM else term.expression(argument)


def _polynomial(
    terms: Poly, number: Callable[[Scalar], Expression], variable: Callable[[int], Expression]
) -> Expression:
    parts = []
    for monomial in sorted(terms, key=poly.descending):
        factors = [variable(i) if e == 1 else tree.power(variable(i), e) for i, e in poly.powers(monomial)]
        value = number(terms[monomial])
        parts.append(tree.mul(*factors) if is_number(value) and value == 1 else tree.mul(value, *factors))
    checkpoint()
    return tree.add(*parts)


class State(NamedTuple):
    start: Scalar | None
    drift: Poly


class Unfolded:
    """A form as ``states`` and ``formulas``, by index. A variable stays a state unless its terms are ``allowed``.

    ``time`` is what to write for the form's time.
    """

    def __init__(
        self,
        form: PolynomialForm,
        allowed: Callable[[AddedVariable], bool] = lambda _: True,
        time: Expression = tree.TIME,
    ) -> None:
        self.form, self.meanings, self._time = form, all_meanings(form), time
        self._number = form.coordinates.numbers.expression
        self._variable_of = {
            next(iter(value))[0]: index for index, value in self.meanings.values.items() if _is_one_term(value)
        }
        self._refused: set[int] = set()
        for k, term in enumerate(self.meanings.terms):
            needs_refused = not self._can_write(term.argument) and term.kind != INTEGRAL
            if needs_refused or not (term.kind in (INTEGRAL, SUM) or allowed(term)):
                self._refused.add(~k)
        values = self.meanings.values
        self.defined = {index for index, value in values.items() if self._can_write(value, index)}
        self._named_sums = self._aliases_of_sums()
        self.defined.update(self._named_sums)
        self._trees: dict[int, Expression] = {}

    def _aliases_of_sums(self) -> dict[int, str]:
        sums = {key_of(term.argument): ~k for k, term in enumerate(self.meanings.terms) if term.kind == SUM}
        named: dict[int, str] = {}
        for name, terms in self.form.coordinates.aliases.items() if sums else ():
            if (index := sums.get(key_of(terms))) is not None:
                named.setdefault(index, name)
        return named

    def _can_write(self, terms: Poly, variable: int | None = None) -> bool:
        """A term that is refused is still at hand if another variable is that term."""
        refused = self._refused.intersection(poly.variables_of([terms])) if self._refused else ()
        return all(self._variable_of.get(index, variable) != variable for index in refused)

    @cached_property
    def names(self) -> dict[int, str]:
        """The variables' names, those of the observables that are sums, and new ones for the integrals."""
        coordinates = self.form.coordinates
        names = dict(enumerate(coordinates.names)) | self._named_sums
        for count, index in enumerate(self.meanings.starts, 1):
            names[index] = fresh_name(f"argument_{count}", {*coordinates.names, *coordinates.aliases})
        return names

    def state(self, index: int) -> State:
        form = self.form
        if index >= 0:
            drift = form.field.drifts[index] and self.meanings.drifts.get(index, form.field.drifts[index])
            return State(None if form.initial is None else form.start[index], drift)
        start = self.meanings.starts[index].get((), form.field.zero)
        return State(None if form.initial is None else start, self.meanings.terms[~index].argument)

    def formula(self, index: int) -> Expression:
        """Return what a defined variable is, in the names of the states and of earlier defined variables."""
        if index < 0:
            return self.term(index)
        value = self.meanings.values[index]
        if _is_one_term(value) and self._variable_of[term := next(iter(value))[0]] == index:
            return self.term(term)
        return self.polynomial(value)

    def polynomial(self, terms: Poly) -> Expression:
        return _polynomial(terms, self._number, self._variable)

    def _variable(self, index: int) -> Expression:
        index = self._variable_of.get(index, index)
        return self.names[index] if index in self.names else self.term(index)

    def term(self, index: int) -> Expression:
        if index not in self._trees:
            term = self.meanings.terms[~index]
            self._trees[index] = self._time if term.kind == "time" else _applied(term, self.argument(term))
        return self._trees[index]

    def argument(self, term: AddedVariable) -> Expression:
        """Multiplied out, (t - 1000)^2 loses its digits near t = 1000. So a centre is sought that shortens it."""
        terms, one = term.argument, self.form.field.one
        for index in sorted(poly.variables_of([terms])) if len(terms) > 2 else ():
            top = max(terms, key=lambda monomial: monomial.count(index))
            position, degree = top.index(index), top.count(index)
            next_down = top[:position] + top[position + 1 :]
            if degree < 2 or next_down not in terms:
                continue
            centre = -terms[next_down] / (degree * terms[top])
            centred = Substitution({index: {(index,): one, (): centre}}, one)(terms)
            if len(centred) < len(terms):
                moved = {index: tree.add(self._variable(index), self._number(-centre))}
                return _polynomial(centred, self._number, lambda i: moved.get(i) or self._variable(i))  # noqa: B023
        return self.polynomial(terms)

    def branch_ends(self) -> str:
        """Say until when the branches hold that a reduction has put for roots and signs. It is empty if it has none."""
        terms, values = self.meanings.terms, self.meanings.values
        used = poly.variables_of([*values.values(), *(term.argument for term in terms)])
        ends = [term.argument for k, term in enumerate(terms) if term.kind == "sgn" and ~k not in used]
        listed = " or ".join(dict.fromkeys(format_formula(self.polynomial(end)) for end in ends))
        if not listed:
            return ""
        return f"a root or a sign is written as one of its branches, which holds only until {listed} reaches 0"

    def amplification(self) -> str:
        """Name an eliminated variable that the drifts need, and in which large multiples of states cancel at the start.

        It is empty if there is none.
        """
        form, rational = self.form, self.form.coordinates.numbers.rational
        for index, name in self._named_sums.items() if form.initial is not None else ():
            terms = self.meanings.terms[~index].argument
            weights = [rational(value) or 0 for monomial, value in terms.items() if monomial]
            if min(max(weights), -min(weights)) <= _LARGE_MULTIPLE:
                continue
            parts = [rational(poly.evaluate({m: c}, form.start, form.field.zero)) or 0 for m, c in terms.items() if m]
            if sum(map(abs, parts)) > _LARGE_MULTIPLE * abs(sum(parts)):
                return (
                    f"the eliminated variable {name} is a difference of large multiples of others, which multiplies "
                    f"a solver's errors by up to {float(sum(map(abs, weights))):.3g}; compare a run with the original"
                )
        return ""

    def caveat(self, states: Iterable[int], format_name: str = "") -> str:
        """Say which of these states hold added variables, and why. It is empty if none does."""
        causes = []
        for index in states:
            if index in self.meanings.lost:
                causes.append(f"{self.names[index]} {self.meanings.lost[index]}")
            elif index in self.meanings.values:
                shown = format_expression(self.formula(index))
                causes.append(f"{self.names[index]} stands for {shown}, which {format_name} has no formula for")
        if not causes:
            return ""
        listed = "; ".join(causes[:3]) + (f"; and {len(causes) - 3} more" if len(causes) > 3 else "")
        return f"an added variable is integrated as a state, which can amplify errors: {listed}"


def _is_one_term(value: Poly) -> bool:
    return len(value) == 1 and all(len(monomial) == 1 and c == 1 for monomial, c in value.items())


def as_source(unfolded: Unfolded, where: str, format_name: str, notes: Iterable[str]) -> Source:
    """Return the source of an unfolded form. Its warnings say which added variables are states."""
    form, names = unfolded.form, unfolded.names
    draft = Draft(where, time=form.coordinates.clock.name)
    for index in filter(unfolded.defined.__contains__, names):
        draft.formulas[names[index]] = unfolded.formula(index), None
        draft.observables[names[index]] = names[index], None
    used = set(tree.names_in(formula for formula, _ in draft.formulas.values()))
    states = [index for index in names if index not in unfolded.defined and (index >= 0 or names[index] in used)]
    for index in states:
        start, drift = unfolded.state(index)
        draft.variables[names[index]] = None
        draft.terms.append((names[index], unfolded.polynomial(drift), None))
        if start is not None:
            draft.constants[names[index]] = form.coordinates.numbers.expression(start), None
    for name, terms in form.coordinates.aliases.items():
        if name not in draft.variables and name not in draft.formulas:
            draft.observables[name] = unfolded.polynomial(terms), None
    blocks = (tuple(names[index] for index in block if index not in unfolded.defined) for block in form.partition)
    draft.partition += filter(None, blocks)
    draft.warnings += filter(
        None, [unfolded.caveat(states, format_name), unfolded.branch_ends(), unfolded.amplification()]
    )
    draft.notes += notes
    return draft.finish()
