"""Expand a source into its polynomial form."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

import numpy as np

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, positions
from ..algebra.polynomials import Poly
from ..constants.divisors import noting_divisors
from ..constants.numbers import Numbers, growing
from ..formulas.parser import shorten
from ..formulas.printing import format_expression
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from ..runtime import limits
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from ..source import rates
from ..source.scope import Scope, at_start, refuse_unset
from ..source.source import Located, Place, Reaction, Source, cause_of, is_hidden
from ..source.tables import distinct, stoichiometry
from .added_variables import AddedVariables, shared_units
from .coordinates import Coordinates
from .form import PolynomialForm
from .mass_action import mass_action_drifts
from .polynomializer import Polynomializer


class _Build:
    """One attempt to expand a source over given numbers."""

    def __init__(self, source: Source, numbers: Numbers, with_initial: bool, rounds_irrationals: bool) -> None:
        self.source, self.numbers = source, numbers
        self.warnings: dict[str, Place] = {}
        self.place: Place = None
        self.index = positions(source.variables)
        rounding = self._note_rounding if rounds_irrationals else None
        self._at_start = at_start(source)
        self.start_names = Scope(source, self._at_start, self._define_at_start, self._parameter)
        self.expand_at_start = Polynomializer(AddedVariables(numbers, 0, None, frozen=True), self.start_names, rounding)
        self.expand_at_start.time = dict
        starts = [self._start(name, place) for name, place in source.variables.items()] if with_initial else None
        self.added = AddedVariables(numbers, len(self.index), starts)
        self.names = Scope(source, source.formulas, self._define_later, self.start_names)
        self.names.known.update((name, {(i,): self.added.one}) for name, i in self.index.items())
        self.expand = Polynomializer(self.added, self.names, rounding)

    def _define_at_start(self, name: str, formula: Expression) -> Poly:
        with self.at(self._at_start[name][1]):
            return self.expand_at_start(formula)

    def _define_later(self, name: str, formula: Expression) -> Poly:
        with self.at(self.source.formulas[name][1]):
            return self.expand(formula)

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        outer, self.place = self.place, place
        try:
            yield
        except Located:
            raise
        except (ValueError, RecursionError) as error:
            raise self.source.error(self.place, _spelled_out(cause_of(error), self.source)) from error
        finally:
            self.place = outer

    def _note_rounding(self, what: str, value: Scalar) -> None:
        self.warnings.setdefault(f"the irrational constant {what} is rounded to {float(value)!r}", self.place)

    def _parameter(self, name: str) -> Poly:
        if name in self.numbers.parameters:
            return {(): self.numbers.generators[name]}
        with self.at(self.place):
            refuse_unset(self.source, name)

    def _start(self, name: str, place: Place) -> Scalar:
        value = self.source.constants.get(name, (name,))[0]
        if is_number(value):
            return self.numbers.field(value)
        with self.at(place):
            return self.start_names(name).get((), self.numbers.field.zero())

    def _drifts(self) -> list[Poly]:
        source, index = self.source, self.index
        drifts: list[Poly] = [{} for _ in index]
        with self.at(None):
            for name, expression, self.place in source.terms:
                poly.add_to(drifts[index[name]], self.expand(expression))
                checkpoint()
            if source.sizes or not all(reaction.mass_action or _is_plain(reaction) for reaction in source.reactions):
                for reaction in source.reactions:
                    self.place = reaction.place
                    if any(rates.signed_counts(source, reaction)):  # or else its rate need have no polynomial form
                        self._add_flux(drifts, rates.changes(source, reaction), self.expand(rates.flux(reaction)))
            elif source.reactions:
                self._add_network(drifts)
        return drifts

    def _add_network(self, drifts: list[Poly]) -> None:
        """Add reactions whose counts are integers: at once those of mass action at a constant rate, then the others."""
        reactions, zero = self.source.reactions, self.numbers.field.zero()
        laws, rate_numbers = self._rate_laws()
        used, rows = stoichiometry([reaction[0] for reaction in reactions], self.index)
        made, product_rows = stoichiometry([reaction[1] for reaction in reactions], self.index)
        is_mass_action = np.array([reaction[3] for reaction in reactions], dtype=bool)
        degrees = np.asarray(used.sum(axis=1)).ravel()[rows] * is_mass_action
        self.place = reactions[int(np.argmax(degrees > limits.DEGREE))].place
        limits.require(int(degrees.max()), limits.DEGREE, "reactants")

        is_plain = is_mass_action & np.array([not poly.degree(rate) for rate in laws])[rate_numbers]
        needed, plain_rows = np.unique(rows[is_plain], return_inverse=True)
        constants = [rate.get((), zero) for rate in laws]
        plain = used[needed], plain_rows, made[product_rows[is_plain]], constants, rate_numbers[is_plain]
        for (name, variable), drift in zip(self.index.items(), mass_action_drifts(*plain)):
            if name not in self.source.fixed:
                poly.add_to(drift, drifts[variable])
                drifts[variable] = drift

        for number in np.flatnonzero(~is_plain).tolist():
            reaction, flux = reactions[number], laws[rate_numbers[number]]
            if reaction.mass_action:
                factors = tuple(self.index[name] for name, count in reaction.reactants for _ in range(cast(int, count)))
                flux = self.added.cancel(poly.shift(flux, factors))
            self._add_flux(drifts, rates.changes(self.source, reaction), flux)

    def _rate_laws(self) -> tuple[list[Poly], np.ndarray]:
        """Expand each distinct rate once. Return them, and each reaction's number among them."""
        reactions, laws = self.source.reactions, []
        firsts, numbers = distinct([reaction[2] for reaction in reactions])
        for first in firsts:
            self.place = reactions[first].place
            laws.append(self.expand(reactions[first].rate))
            checkpoint()
        return laws, numbers

    def _add_flux(self, drifts: list[Poly], changes: Mapping[str, Expression], flux: Poly) -> None:
        for name, change in changes.items():
            weight, drift = rates.per_size(self.source, name, change), drifts[self.index[name]]
            if is_number(weight):
                poly.add_to(drift, flux, weight)
            else:
                poly.add_to(drift, self.expand.multiply(self.expand(weight), flux))
        checkpoint()

    def _aliases(self, skips_observables: bool) -> dict[str, Poly]:
        aliases = {}
        for name, (expression, place) in (*self.source.observables.items(), *self.source.views.items()):
            count, known = len(self.added.found), len(self.names.known)
            try:
                with self.at(place):
                    terms = self.expand(expression)
                    if name in self.index and name in self.source.views and terms != self.names.known[name]:
                        raise ValueError("a species has the same name")
                aliases[name] = terms
            except Located as error:
                if not skips_observables:
                    raise
                reason = str(error).removeprefix(self.source.locate(place) + ": ").removeprefix(self.source.path + ", ")
                self.warnings[f"the observable {shorten(name)!r} is left out: {reason}"] = place
                self.added.truncate(count)
                self.expand.forget()
                while len(self.names.known) > known:
                    self.names.known.popitem()
        return {name: terms for name, terms in aliases.items() if name not in self.index}

    def form(self, first: list[Expression], skips_observables: bool) -> PolynomialForm:
        for expression in first:
            self.expand(expression)
        own = self._drifts()
        coordinates = Coordinates(tuple(self.index), self.numbers, (), self._aliases(skips_observables))
        starts = self.added.starts
        form = PolynomialForm(
            coordinates.with_added(self.added.found, self.source.time),
            SparseField(self.numbers.field, self.added.drifts(own)),
            None if starts is None else tuple(starts),
            tuple(tuple(self.index[name] for name in block) for block in self.source.partition),
        )
        form.reality.require_analytic()
        return form


def _spelled_out(message: str, source: Source) -> str:
    """Show the formulas that a reader added as what they stand for. Each names only those before it."""
    for name in reversed(list(filter(is_hidden, source.formulas))):
        if name in message and len(message) < 400:
            text = format_expression(source.formulas[name][0])
            message = re.sub(re.escape(name) + r"\b", text.replace("\\", r"\\"), message)
    return message


def _is_plain(reaction: Reaction) -> bool:
    """Whether it is as in a network's file: its counts are integers, and its rate is not a formula named after it."""
    return not reaction.name and all(isinstance(count, int) for _, count in (*reaction.reactants, *reaction.products))


def expand(
    source: Source,
    numbers: Numbers,
    with_initial: bool,
    *,
    rounds_irrationals: bool = False,
    skips_observables: bool = False,
) -> tuple[PolynomialForm, list[str]]:
    """Return the polynomial form of a source, and the warnings that go with it.

    With ``rounds_irrationals``, the numbers count as measured, so an irrational constant is rounded, with a warning.
    With ``skips_observables``, one that has no polynomial form is left out, with a warning, and is no error.
    """
    if source.events:
        event = source.events[0]
        named = f" ({shorten(event.name)})" if event.name else ""
        raise source.error(event.place, f"events are not supported{named}")
    first: list[Expression] = []

    def attempt(numbers: Numbers) -> tuple[PolynomialForm, list[str]]:
        build = _Build(source, numbers, with_initial, rounds_irrationals)
        try:
            form = build.form(first, skips_observables)
            return form, [f"{source.locate(place)}: {text}" for text, place in build.warnings.items()]
        finally:
            vars(build).clear()  # it and its scopes refer to each other, and would keep a large source alive

    names = source.variables, source.constants, source.parameters, source.formulas, source.observables, source.views
    numbers = replace(numbers, reserved=numbers.reserved.union(*names))
    with noting_divisors() as divisors:
        form, warnings = growing(numbers, attempt)
        coordinates = form.coordinates
        # sin(2*x) met before sin(x) got variables of its own: start again, from sin(x).
        if units := shared_units(coordinates.added, coordinates.numbers):
            first += [variable.expression(coordinates.expression(variable.argument)) for variable in units]
            form, warnings = growing(numbers, attempt)
    return form.with_divisors(divisors), warnings
