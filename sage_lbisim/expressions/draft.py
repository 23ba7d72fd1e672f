"""A model as a file or a user wrote it, and its expansion into a polynomial model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, positions
from ..algebra.polynomials import Poly
from ..runtime import limits
from ..runtime.work import checkpoint
from .atoms import Atoms, shared_units
from .constants import Numbers, growing
from .coordinates import Coordinates
from .model import Model
from .parser import shorten
from .polynomializer import Explained, Polynomializer, root_cause
from .tree import Expression, names_in

Place = Any
"""Whatever a draft's ``locate`` turns into words, such as a line number."""

Side = list[tuple[str, int]]


def cause_of(error: ValueError | RecursionError) -> str:
    return str(error) if isinstance(error, ValueError) else "a formula is nested too deeply"


def line_in(path: str, line: int | None) -> str:
    return path if line is None else f"{path}, line {max(line, 1)}"


class Reaction(NamedTuple):
    """With ``mass_action`` the flux is the rate times the reactants; without, the rate alone."""

    reactants: Side
    products: Side
    rate: Expression
    mass_action: bool
    place: Place


@dataclass
class Draft:
    """Names and formulas, not yet evaluated.

    ``constants`` are evaluated at the start, and hold the variables' initial values too.
    ``formulas`` follow the variables in time. A drift is the sum of the variable's ``terms``
    and of its part in the ``reactions``, unless it is ``fixed``. ``observables`` must have a
    polynomial, while a ``view`` that has none is dropped with a warning.
    """

    locate: Callable[[Place], str]
    variables: dict[str, Place] = field(default_factory=dict)
    constants: dict[str, tuple[Expression, Place]] = field(default_factory=dict)
    formulas: dict[str, tuple[Expression, Place]] = field(default_factory=dict)
    terms: list[tuple[str, Expression, Place]] = field(default_factory=list)
    reactions: list[Reaction] = field(default_factory=list)
    fixed: set[str] = field(default_factory=set)
    observables: dict[str, tuple[Expression, Place]] = field(default_factory=dict)
    views: dict[str, tuple[Expression, Place]] = field(default_factory=dict)
    partition: list[list[str]] = field(default_factory=list)
    parameters: dict[str, Place] = field(default_factory=dict)
    """The constants that may be kept as symbols, with those that have no value."""
    undeclared: list[str] = field(default_factory=list)
    """The variables that only a reaction names."""
    warnings: list[str] = field(default_factory=list)
    from_file: bool = True
    rates_are_constants: bool = False
    """Whether to warn of a mass-action rate that names a changing variable."""
    time: str = "t"

    def error(self, place: Place, message: str) -> ValueError:
        return Located(f"{self.locate(place)}: {message}")

    def expressions(self) -> Iterator[Expression]:
        for table in (self.constants, self.formulas, self.observables, self.views):
            yield from (expression for expression, _ in table.values())
        yield from (expression for _, expression, _ in self.terms)
        yield from (reaction.rate for reaction in self.reactions)


class Located(Explained):
    """An error that names its place already."""


class _Scope:
    """Evaluates names by their definitions, each once, and without recursion along a chain of them."""

    def __init__(
        self,
        build: _Build,
        atoms: Atoms,
        definitions: Mapping[str, tuple[Expression, Place]],
        fallback: Callable[[str], Poly],
    ) -> None:
        self.known: dict[str, Poly] = {}
        self._build, self._definitions, self._fallback = build, definitions, fallback
        self.expand = Polynomializer(atoms, self.lookup, build.note_rounding if build.draft.from_file else None)

    def lookup(self, name: str) -> Poly:
        if name in self.known:
            return self.known[name]
        if name not in self._definitions:
            return self._fallback(name)
        path = {name: iter(names_in([self._definitions[name][0]]))}
        while path:
            current = next(reversed(path))
            expression, place = self._definitions[current]
            needed = next((n for n in path[current] if n in self._definitions and n not in self.known), None)
            if needed in path:
                raise self._build.draft.error(place, f"{shorten(current)!r} is defined in terms of itself")
            if needed is not None:
                path[needed] = iter(names_in([self._definitions[needed][0]]))
                continue
            with self._build.at(place):
                self.known[current] = self.expand(expression)
            del path[current]
        return self.known[name]


class _Build:
    """One attempt to expand a draft over given numbers."""

    def __init__(self, draft: Draft, numbers: Numbers, with_initial: bool) -> None:
        self.draft, self.numbers = draft, numbers
        self.warnings: dict[str, Place] = {}
        self.place: Place = None
        self.index = positions(draft.variables)
        timeless = Atoms(numbers, 0, None, frozen=True)
        self.at_start = _Scope(self, timeless, {**draft.formulas, **draft.constants}, self._parameter)
        self.at_start.expand.time = dict
        starts = [self._start(name, place) for name, place in draft.variables.items()] if with_initial else None
        self.atoms = Atoms(numbers, len(self.index), starts)
        self.in_time = _Scope(self, self.atoms, draft.formulas, self.at_start.lookup)
        self.in_time.known.update((name, {(i,): self.atoms.one}) for name, i in self.index.items())

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        outer, self.place = self.place, place
        try:
            yield
        except Located:
            raise
        except (ValueError, RecursionError) as error:
            raise self.draft.error(self.place, cause_of(error)) from error
        finally:
            self.place = outer

    def note_rounding(self, what: str, value: Any) -> None:
        self.warnings.setdefault(f"the irrational constant {what} is rounded to {float(value)!r}", self.place)

    def _parameter(self, name: str) -> Poly:
        if name in self.numbers.generators or (name == "pi" and not self.draft.from_file):
            return Coordinates((), self.numbers).lookup(name)
        advice = f"; give it one with values={{{name!r}: ...}}" if self.draft.from_file and len(name) < 80 else ""
        raise self.draft.error(self.place, f"the name {shorten(name)!r} has no value{advice}")

    def _start(self, name: str, place: Place) -> Any:
        with self.at(place):
            return self.at_start.lookup(name).get((), self.numbers.field.zero())

    def _drifts(self) -> list[Poly]:
        draft, index, expand = self.draft, self.index, self.in_time.expand
        drifts: list[Poly] = [{} for _ in index]
        named_in_rates: dict[int, Place] = {}
        with self.at(None):
            for name, expression, self.place in draft.terms:
                poly.add_to(drifts[index[name]], expand(expression))
                checkpoint()
            for reactants, products, rate, mass_action, self.place in draft.reactions:
                flux = expand(rate)
                factors: list[int] = []
                changes: dict[str, int] = {}
                for name, count in reactants:
                    changes[name] = changes.get(name, 0) - count
                    if mass_action:
                        limits.require(len(factors) + count, limits.DEGREE, "reactants")
                        factors += [index[name]] * count
                for name, count in products:
                    changes[name] = changes.get(name, 0) + count
                if mass_action:
                    for monomial in flux:
                        for variable in monomial:
                            named_in_rates.setdefault(variable, self.place)
                    flux = self.atoms.cancel(poly.shift(flux, tuple(factors)))
                for name, change in changes.items():
                    if change and name not in draft.fixed:
                        poly.add_to(drifts[index[name]], flux, None if change == 1 else change)
                checkpoint()
        if draft.rates_are_constants:
            self._warn_of_rates(named_in_rates, drifts)
        return drifts

    def _warn_of_rates(self, named: dict[int, Place], drifts: list[Poly]) -> None:
        for variable, place in named.items():
            sources = [variable]
            while sources and sources[-1] >= len(drifts):
                sources += poly.variables_of([self.atoms.found[sources.pop() - len(drifts)].argument])
                sources.sort()
            if changing := [source for source in sources if drifts[source]]:
                self.warnings[
                    f"a rate names the changing species {list(self.index)[changing[0]]!r} and is not marked "
                    "'arbitrary'; such rates are read as mass action, and multiplied by the reactants"
                ] = place
                return

    def _aliases(self) -> dict[str, Poly]:
        aliases = {}
        for name, (expression, place) in self.draft.observables.items():
            with self.at(place):
                aliases[name] = self.in_time.expand(expression)
        for name, (expression, place) in self.draft.views.items():
            count, known = len(self.atoms.found), len(self.in_time.known)
            try:
                with self.at(place):
                    terms = self.in_time.expand(expression)
                    if name in self.index and terms != self.in_time.known[name]:
                        raise ValueError("a species has the same name")
                aliases[name] = terms
            except Located as error:
                if isinstance(root_cause(error), limits.TooLarge):
                    raise
                reason = str(error).removeprefix(self.draft.locate(place) + ": ")
                self.warnings[f"the observable {shorten(name)!r} is left out: {reason}"] = place
                self.atoms.truncate(count)
                self.in_time.expand.forget()
                while len(self.in_time.known) > known:
                    self.in_time.known.popitem()
        return {name: terms for name, terms in aliases.items() if name not in self.index}

    def model(self, first: list[Expression]) -> Model:
        for expression in first:
            self.in_time.expand(expression)
        own = self._drifts()
        coordinates = Coordinates(tuple(self.index), self.numbers, (), self._aliases())
        starts = self.atoms.starts
        return Model(
            coordinates.with_atoms(self.atoms.found, self.draft.time),
            SparseField(self.numbers.field, self.atoms.drifts(own)),
            None if starts is None else tuple(starts),
            tuple(tuple(self.index[name] for name in block) for block in self.draft.partition),
        )


def expand(draft: Draft, numbers: Numbers, with_initial: bool) -> tuple[Model, list[str]]:
    """Return the polynomial model of a draft, and the warnings that go with it."""
    first: list[Expression] = []

    def attempt(numbers: Numbers) -> tuple[Model, list[str]]:
        build = _Build(draft, numbers, with_initial)
        return build.model(first), [f"{draft.locate(place)}: {text}" for text, place in build.warnings.items()]

    numbers = replace(numbers, reserved=frozenset([*draft.variables, *draft.constants, *draft.formulas]))
    try:
        model, warnings = growing(numbers, attempt)
        coordinates = model.coordinates
        # sin(2*x) met before sin(x) got variables of its own: start again, from sin(x).
        units = shared_units(coordinates.atoms, coordinates.numbers)
        first += [atom.expression(coordinates.expression(atom.argument)) for atom in units]
        return growing(numbers, attempt) if units else (model, warnings)
    except Explained as error:
        raise ValueError(str(error)) from None
