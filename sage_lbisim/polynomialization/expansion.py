"""Expand a source into its polynomial form."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, positions
from ..algebra.polynomials import Poly
from ..constants.numbers import Numbers, growing
from ..formulas.parser import shorten
from ..formulas.printing import format_expression
from ..formulas.shapes import is_number
from ..formulas.tree import MINUS_ONE, ONE, Expression, mul, power
from ..runtime import limits
from ..runtime.errors import Explained
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from ..source.rates import at_start, flux, in_order
from ..source.source import Definition, Located, Place, Reaction, Source, cause_of, count_formula, is_hidden
from .atoms import Atoms, shared_units
from .coordinates import Coordinates
from .form import PolynomialForm
from .mass_action import distinct, mass_action_drifts, stoichiometry
from .polynomializer import Polynomializer

_WITHOUT_A_FORM = "; the model has no polynomial form, but Model.from_file reads, reduces and simulates it"
_SLIPS = r"has no value|in terms of itself|is not supported|argument\(s\)|division by zero|digits in"
"""Words of the errors that a model as written has too."""


class _Scope:
    """Evaluates names by their definitions, each once, and without recursion along a chain of them."""

    def __init__(
        self, build: _Build, atoms: Atoms, definitions: Mapping[str, Definition], fallback: Callable[[str], Poly]
    ) -> None:
        self.known: dict[str, Poly] = {}
        self._build, self._definitions, self._fallback = build, definitions, fallback
        self.expand = Polynomializer(atoms, self.lookup, build.note_rounding if build.source.from_file else None)

    def lookup(self, name: str) -> Poly:
        if name in self.known:
            return self.known[name]
        if name not in self._definitions:
            return self._fallback(name)
        for current in in_order(self._build.source, self._definitions, [name], self.known):
            expression, place = self._definitions[current]
            with self._build.at(place):
                self.known[current] = self.expand(expression)
        return self.known[name]


class _Build:
    """One attempt to expand a source over given numbers."""

    def __init__(self, source: Source, numbers: Numbers, with_initial: bool) -> None:
        self.source, self.numbers = source, numbers
        self.warnings: dict[str, Place] = {}
        self.place: Place = None
        self.index = positions(source.variables)
        timeless = Atoms(numbers, 0, None, frozen=True)
        self.at_start = _Scope(self, timeless, at_start(source), self._parameter)
        self.at_start.expand.time = dict
        starts = [self._start(name, place) for name, place in source.variables.items()] if with_initial else None
        self.atoms = Atoms(numbers, len(self.index), starts)
        self.in_time = _Scope(self, self.atoms, source.formulas, self.at_start.lookup)
        self.in_time.known.update((name, {(i,): self.atoms.one}) for name, i in self.index.items())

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

    def note_rounding(self, what: str, value: Scalar) -> None:
        self.warnings.setdefault(f"the irrational constant {what} is rounded to {float(value)!r}", self.place)

    def _parameter(self, name: str) -> Poly:
        # A file cannot mean a number of ours, such as the sqrt2 that one of its rates made.
        is_ours = not self.source.from_file and (name in self.numbers.generators or name == "pi")
        if is_ours or name in self.numbers.parameters:
            return Coordinates((), self.numbers).lookup(name)
        advice = f"; give it one with values={{{name!r}: ...}}" if self.source.from_file and len(name) < 80 else ""
        raise self.source.error(self.place, f"the name {shorten(name)!r} has no value{advice}")

    def _start(self, name: str, place: Place) -> Scalar:
        value = self.source.constants.get(name, (name,))[0]
        if is_number(value):
            return self.numbers.field(value)
        with self.at(place):
            return self.at_start.lookup(name).get((), self.numbers.field.zero())

    def _drifts(self) -> list[Poly]:
        source, index = self.source, self.index
        drifts: list[Poly] = [{} for _ in index]
        with self.at(None):
            for name, expression, self.place in source.terms:
                poly.add_to(drifts[index[name]], self.in_time.expand(expression))
                checkpoint()
            if source.sizes or not all(reaction.mass_action or _is_plain(reaction) for reaction in source.reactions):
                for reaction in source.reactions:
                    self._add_as_terms(drifts, reaction)
            elif source.reactions:
                self._add_network(drifts)
        return drifts

    def _add_network(self, drifts: list[Poly]) -> None:
        """Add reactions whose counts are integers: at once those of mass action at a constant rate, then the others."""
        reactions, zero = self.source.reactions, self.numbers.field.zero()
        rates, rate_numbers = self._rates()
        used, rows = stoichiometry([reaction[0] for reaction in reactions], self.index)
        made, product_rows = stoichiometry([reaction[1] for reaction in reactions], self.index)
        is_mass_action = np.array([reaction[3] for reaction in reactions], dtype=bool)
        degrees = np.asarray(used.sum(axis=1)).ravel()[rows] * is_mass_action
        self.place = reactions[int(np.argmax(degrees > limits.DEGREE))].place
        limits.require(int(degrees.max()), limits.DEGREE, "reactants")

        is_plain = is_mass_action & np.array([not poly.degree(rate) for rate in rates])[rate_numbers]
        needed, plain_rows = np.unique(rows[is_plain], return_inverse=True)
        constants = [rate.get((), zero) for rate in rates]
        plain = used[needed], plain_rows, made[product_rows[is_plain]], constants, rate_numbers[is_plain]
        for (name, variable), drift in zip(self.index.items(), mass_action_drifts(*plain)):
            if name not in self.source.fixed:
                poly.add_to(drift, drifts[variable])
                drifts[variable] = drift

        for number in np.flatnonzero(~is_plain).tolist():
            self._add_reaction(drifts, reactions[number], rates[rate_numbers[number]])

    def _rates(self) -> tuple[list[Poly], np.ndarray]:
        """Expand each distinct rate once. Return them, and each reaction's number among them."""
        reactions, rates = self.source.reactions, []
        firsts, numbers = distinct([reaction[2] for reaction in reactions])
        for first in firsts:
            self.place = reactions[first].place
            rates.append(self.in_time.expand(reactions[first].rate))
            checkpoint()
        return rates, numbers

    def _add_reaction(self, drifts: list[Poly], reaction: Reaction, rate: Poly) -> None:
        index = self.index
        if reaction.mass_action:
            factors = tuple(index[name] for name, count in reaction.reactants for _ in range(count))
            rate = self.atoms.cancel(poly.shift(rate, factors))
        changes: dict[str, int] = {}
        for sign, side in ((-1, reaction.reactants), (1, reaction.products)):
            for name, count in side:
                changes[name] = changes.get(name, 0) + sign * count
        for name, change in changes.items():
            if change and name not in self.source.fixed:
                poly.add_to(drifts[index[name]], rate, change)
        checkpoint()

    def _add_as_terms(self, drifts: list[Poly], reaction: Reaction) -> None:
        """Add any reaction, and expand its rate only if it changes a variable."""
        source, rate, self.place = self.source, flux(reaction), reaction.place
        for sign, side in ((MINUS_ONE, reaction.reactants), (ONE, reaction.products)):
            for name, count in side:
                if name not in source.fixed:
                    dilution = power(source.sizes[name], -1) if name in source.sizes else ONE
                    change = self.in_time.expand(mul(sign, count_formula(count), dilution, rate))
                    poly.add_to(drifts[self.index[name]], change)
        checkpoint()

    def _aliases(self) -> dict[str, Poly]:
        aliases = {}
        for name, (expression, place) in (*self.source.observables.items(), *self.source.views.items()):
            count, known = len(self.atoms.found), len(self.in_time.known)
            try:
                with self.at(place):
                    terms = self.in_time.expand(expression)
                    if name in self.index and name in self.source.views and terms != self.in_time.known[name]:
                        raise ValueError("a species has the same name")
                aliases[name] = terms
            except Located as error:
                if not self.source.from_file:
                    raise
                reason = str(error).removeprefix(self.source.locate(place) + ": ").removeprefix(self.source.path + ", ")
                self.warnings[f"the observable {shorten(name)!r} is left out: {reason}"] = place
                self.atoms.truncate(count)
                self.in_time.expand.forget()
                while len(self.in_time.known) > known:
                    self.in_time.known.popitem()
        return {name: terms for name, terms in aliases.items() if name not in self.index}

    def form(self, first: list[Expression]) -> PolynomialForm:
        for expression in first:
            self.in_time.expand(expression)
        own = self._drifts()
        coordinates = Coordinates(tuple(self.index), self.numbers, (), self._aliases())
        starts = self.atoms.starts
        form = PolynomialForm(
            coordinates.with_atoms(self.atoms.found, self.source.time),
            SparseField(self.numbers.field, self.atoms.drifts(own)),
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


def expand(source: Source, numbers: Numbers, with_initial: bool) -> tuple[PolynomialForm, list[str]]:
    """Return the polynomial form of a source, and the warnings that go with it."""
    if source.events:
        event = source.events[0]
        named = f" ({shorten(event.name)})" if event.name else ""
        raise ValueError(f"{source.locate(event.place)}: events are not supported{named}{_WITHOUT_A_FORM}")
    first: list[Expression] = []

    def attempt(numbers: Numbers) -> tuple[PolynomialForm, list[str]]:
        build = _Build(source, numbers, with_initial)
        try:
            return build.form(first), [f"{source.locate(place)}: {text}" for text, place in build.warnings.items()]
        finally:
            vars(build).clear()  # it and its scopes refer to each other, and would keep a large source alive

    names = source.variables, source.constants, source.parameters, source.formulas, source.observables, source.views
    numbers = replace(numbers, reserved=numbers.reserved.union(*names))
    try:
        form, warnings = growing(numbers, attempt)
        coordinates = form.coordinates
        # sin(2*x) met before sin(x) got variables of its own: start again, from sin(x).
        units = shared_units(coordinates.atoms, coordinates.numbers)
        first += [atom.expression(coordinates.expression(atom.argument)) for atom in units]
        return growing(numbers, attempt) if units else (form, warnings)
    except Explained as error:
        is_slip = re.search(_SLIPS, str(error))
        raise ValueError(str(error) + _WITHOUT_A_FORM * (source.from_file and not is_slip)) from None
