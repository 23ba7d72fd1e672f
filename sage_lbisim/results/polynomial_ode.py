"""A polynomial ODE: what questions are asked of, and what a result is handed in place of a system or a problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from sage.rings.real_arb import RealBall

from ..algebra.polynomials import Poly
from ..checker.singular import SingularEquations
from ..constants.stated_conditions import stated_conditions
from ..constants.symbols import Condition
from ..formulas.collections import as_equations, as_list
from ..formulas.parser import shorten
from ..formulas.sage_objects import is_polynomial
from ..formulas.tree import Expression, names_in
from ..invariants.hints import Hints, singular_equations
from ..invariants.singular_solution import SingularSolution
from ..invariants.solution import Solution
from ..numerics import simulation
from ..numerics.balls.evaluation import value_at
from ..polynomialization.coordinates import Coordinates, unknown_name
from ..polynomialization.form import PolynomialForm
from ..polynomialization.validity import endings
from ..runtime.kinds import Count, Observables, Polynomial, Polynomials, Real, Seconds, Symbolic, Values
from ..runtime.saved import Saved
from ..runtime.work import job, qualify_claims, report
from ..source.source import hidden_name
from ..typed.conversion import convert
from ..typed.given import labelled
from ..typed.naming import in_own_terms, read_input
from ..typed.questions import convert_or_extend
from .examination import Examination
from .unconditional import warn_of_signs

_SIMULATE_MERGED_FROM = 500
_FEW_BITS = 2


@dataclass(frozen=True, eq=False)
class PolynomialODE:
    """A polynomial form, and what has been learnt of its solution.

    ``public`` is the system or the problem that a user knows it as. ``present`` gives the same for another form,
    and ``present_template`` gives polynomials as the template that a user sees.
    """

    form: PolynomialForm
    public: Saved
    present: Callable[[PolynomialForm], PolynomialODE]
    present_template: Callable[[Coordinates, list[Poly]], Saved]

    @cached_property
    def solution(self) -> Solution:
        if self.form.singular:
            return SingularSolution(self.form.singular, self.form.relations())
        return Solution(self.form.field, self.form.start, self.form.relations())

    @cached_property
    def examination(self) -> Examination:
        return Examination(self.form)

    @contextmanager
    def job(self, name: str, timeout: Seconds) -> Iterator[None]:
        """Run a search whose errors claim no more than its result would."""
        with job(name, timeout):
            qualify_claims(self._qualified)
            yield

    def _qualified(self, claim: str) -> str:
        """The searches take symbols as independent, and know nothing of conditions, nor of where a formula ends."""
        numbers = self.form.coordinates.numbers
        if numbers.inexact:
            return ""
        scope = [claim]
        if numbers.parameters:
            conditions = ", ".join(stated_conditions(numbers))
            generic = f"for generic values of {shorten(', '.join(numbers.parameters))}"
            scope.append(f"{generic} with {conditions}" if conditions else generic)
        if self.form.coordinates.added or self.form.origin:
            scope.append("in the polynomial form" if self.form.initial is None else "near the start")
        return ", ".join(scope)

    @property
    def hints(self) -> Hints:
        return Hints(self.form.field, self.form.initial and self.form.start)

    @property
    def singular_equations(self) -> SingularEquations | None:
        """The checker's view of a singular start, if this has one."""
        solution = self.form.singular and self.solution
        return singular_equations(solution) if isinstance(solution, SingularSolution) else None

    def extended(
        self, values: Polynomials | Values, region: bool = False, conditions: Sequence[Condition] = ()
    ) -> tuple[PolynomialODE, list[Poly]]:
        """Return inputs as polynomials, and this ODE with whatever variables and parameters they need.

        A ``region`` may be a dict of values, and its text may bring parameters too.
        The ``conditions`` settle signs that would otherwise be chosen.
        """
        values = as_equations(values) if region else as_list(values)
        form, polys = convert_or_extend(self.form, values, region, conditions)
        ode = self if form is self.form else self.present(form)
        qualify_claims(ode._qualified)
        made = [terms for value, terms in zip(values, polys) if not is_polynomial(value)]
        ode.examination.guard_branches(list(zip(self.formulas(values), made)))
        return ode, polys

    def formulas(self, values: Polynomials | Values) -> list[Expression]:
        """Return the inputs that are not polynomials of Sage's, in the user's own terms."""
        return [in_own_terms(self.form.coordinates, v) for v in as_equations(values) if not is_polynomial(v)]

    def warn_of_signs(self, extended: PolynomialODE, values: Polynomials | Values, what: str) -> None:
        known, numbers = self.form.coordinates.numbers.conditions, extended.form.coordinates.numbers
        if numbers.conditions != known:
            warn_of_signs(known, numbers, self.formulas(values), what)

    def value(self, terms: Poly, t: Real, precision: int) -> RealBall:
        """Return a ball that contains a polynomial's value at a time."""
        self.require_meaning_until(t)
        return value_at(self.form, self.solution, terms, t, precision)

    def require_meaning_until(self, t: Real) -> None:
        """Refuse a time past a kink or a branch point of the problem that this one is a reduction of."""
        if (origin := self.form.origin) is not None and endings(origin):
            self.present(origin).value({(): origin.field.one}, t, _FEW_BITS)
            report(proven="")  # that was the value of 1, which nobody asked for

    def derivatives(self, values: Polynomials | Values, order: Count) -> list[Polynomial | Symbolic]:
        """Return Lie derivatives. If they need names of ours that this ODE lacks, they are symbolic."""
        values = as_equations(values) if (is_region := isinstance(values, Mapping)) else as_list(values)
        ode, polys = self.extended(values, is_region)
        old, new = self.form.coordinates, ode.form.coordinates
        self.warn_of_signs(ode, values, "this derivative")
        found = [ode.form.derivative(terms, order) for terms in polys]
        is_at_hand = (new.names, new.numbers.symbols) == (old.names, old.numbers.symbols)
        return new.to_ring(found) if is_at_hand else list(map(new.symbolic, found))

    def curves(self, observables: Polynomials) -> tuple[list[Poly], list[str]]:
        """Return observables as polynomials, and their labels."""
        values, coordinates = as_list(observables), self.form.coordinates
        polys = [convert(coordinates, value) for value in values]
        return polys, [
            coordinates.formula(p) if is_polynomial(value) else str(value) for value, p in zip(values, polys)
        ]

    def sample_formulas(
        self, times: np.ndarray, observables: Observables, timeout: Seconds = None, **solver: Any
    ) -> tuple[np.ndarray, list[str]]:
        """Return the values of observables, and their labels. One that is no polynomial is computed from its names."""
        coordinates, polys = self.form.coordinates, dict[str, Poly]()
        values, labels = labelled(observables, coordinates.index)
        formulas: list[Expression] = []
        for place, value in enumerate(values):
            try:
                polys[key := hidden_name(f"observable {place}")] = terms = convert(coordinates, value)
            except ValueError:
                formula, new, _ = read_input(coordinates, value)
                if new:
                    raise ValueError(unknown_name(min(new))) from None
                polys |= {name: coordinates.lookup(name) for name in names_in([formula])}
                formulas.append(formula)
            else:
                formulas.append(key)
                if is_polynomial(value) and not isinstance(observables, Mapping):
                    labels[place] = coordinates.formula(terms)
        columns = self.sample(times, list(polys.values()), timeout, **solver)
        if formulas == list(polys):
            return columns, labels
        return simulation.values_of(formulas, times, dict(zip(polys, columns.T))), labels

    def sample(self, times: np.ndarray, polys: list[Poly], timeout: Seconds = None, **solver: Any) -> np.ndarray:
        form = self.form
        with job("simulate", timeout):
            if form.field.size >= _SIMULATE_MERGED_FROM and not (form.coordinates.added or form.meanings.size):
                merged, coordinates = self.solution.merged, form.coordinates
                names, start = (tuple(values[i] for i in merged.kept) for values in (coordinates.names, form.start))
                form = PolynomialForm(replace(coordinates, names=names, aliases={}, home=None), merged.field, start)
                polys = list(map(merged.substitution(), polys))
            return simulation.simulate_form(form, polys, times, **solver)


class HasODE:
    """A system or a problem. This is the one way from it to its ODE, for what is saved with it or built on it."""

    _ode: PolynomialODE


def ode_of(equations: HasODE) -> PolynomialODE:
    if not isinstance(equations, HasODE):
        raise ValueError(f"expected a system or a problem, not {type(equations).__name__}")
    return equations._ode
