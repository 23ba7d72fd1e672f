"""A model as its author wrote it. Nothing in it is evaluated, and it never changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from sage.all import QQ

from ..formulas.tree import INPUT, Expression, call, function_of, mul
from ..runtime.errors import Explained

Place = int | str | None
"""A line of the file; or words, such as "the drift of x", for what was typed."""

Definition = tuple[Expression, Place]

Side = Sequence[tuple[str, int | Expression]]
"""Variables, each with its count: an ``int`` under mass action, and otherwise an ``int`` or any formula."""

INFINITY, NAN = call("infinity"), call("nan")


class Located(Explained):
    """An error that names its place already."""


def cause_of(error: ValueError | RecursionError) -> str:
    return str(error) if isinstance(error, ValueError) else "a formula is nested too deeply"


def locate(path: str, place: Place) -> str:
    return f"{path}, line {max(place, 1)}" if isinstance(place, int) else place or path


def in_file(path: str, message: str) -> str:
    """Put a path, if there is one, before a message that may begin with its line."""
    if not path:
        return message
    return f"{path}, {message}" if message.startswith("line ") else f"{path}: {message}"


def hidden_name(words: str) -> str:
    """Return the name of a formula that a reader adds, given two words or more. No format lets a user's name be one."""
    return "#" + words


def is_hidden(name: str) -> bool:
    return name[:1] == "#" and " " in name


def count_formula(count: int | Expression) -> Expression:
    """Return the count of a reactant or a product as an expression, which an ``int`` is not."""
    return QQ(count) if isinstance(count, int) else count


class Reaction(NamedTuple):
    """Changes amounts. With ``mass_action`` the flux is the rate times the reactants; without, the rate alone."""

    reactants: Side
    products: Side
    rate: Expression
    mass_action: bool
    place: Place
    name: str = ""


class Event(NamedTuple):
    """At some time after its ``trigger`` turns true, each name of ``assignments`` jumps to a value.

    The values may be those of an earlier moment. ``timing`` holds the delay and the priority, if any.
    """

    name: str
    trigger: Expression
    assignments: Mapping[str, Expression]
    timing: Sequence[Expression]
    place: Place

    def formulas(self) -> list[Expression]:
        return [self.trigger, *self.assignments.values(), *self.timing]


class Amount(NamedTuple):
    """A variable that is the amount of ``species``, whose own name is a formula: this amount over ``size``."""

    species: str
    size: str


class Gap(NamedTuple):
    """What a file leaves open, and the ``filling`` that simulators give it. A polynomial form takes none."""

    cause: str
    filling: str
    place: Place


class Experiment(NamedTuple):
    """The model with some ``changes`` to its values, starts and inputs, and the names of what is measured then.

    In its own change, a name stands for the value that it had.
    """

    name: str
    changes: Mapping[str, Expression]
    observed: Sequence[str]
    observed_at_rest: Sequence[str] = ()
    """These are measured at a steady state alone."""
    before: Mapping[str, Expression] | None = None
    """The changes under which it first comes to a steady state, from which it then starts."""

    def converted(self, name: Callable[[str], str], formula: Callable[[Any], Any]) -> Experiment:
        def converted(changes: Mapping[str, Expression]) -> dict[str, Expression]:
            return {name(key): formula(value) for key, value in changes.items()}

        observed = (tuple(map(name, names)) for names in (self.observed, self.observed_at_rest))
        before = None if self.before is None else converted(self.before)
        return Experiment(self.name, converted(self.changes), next(observed), next(observed), before)

    def all_changes(self) -> list[tuple[str, Expression]]:
        return [*self.changes.items(), *(self.before or {}).items()]


@dataclass(frozen=True, eq=False)
class Source:
    """Names and formulas. A drift is the sum of the variable's ``terms`` and of its part in the ``reactions``."""

    path: str
    """Empty for what was typed."""
    variables: Mapping[str, Place]
    constants: Mapping[str, Definition]
    """Evaluated at the start. They hold the variables' initial values too."""
    formulas: Mapping[str, Definition]
    """These follow the variables in time."""
    terms: Sequence[tuple[str, Expression, Place]]
    reactions: Sequence[Reaction]
    events: Sequence[Event]
    fixed: frozenset[str]
    """The variables that no reaction changes, though it may name them, and that have no term."""
    sizes: Mapping[str, str]
    """For a variable that is a concentration, its compartment. A reaction changes it by its flux over that size."""
    amounts: Mapping[str, Amount]
    """The variables that stand in for concentrations in a compartment whose size changes."""
    observables: Mapping[str, Definition]
    views: Mapping[str, Definition]
    """Like ``observables``, but one that has no polynomial form is left out of that form, with a warning."""
    partition: Sequence[Sequence[str]]
    parameters: Mapping[str, Place]
    """The constants that may be kept as symbols, with those that have no value."""
    compartments: Sequence[str]
    undeclared: Sequence[str]
    """The variables that only a reaction names."""
    warnings: Sequence[str]
    time: str
    document: str | None
    """The text of the SBML document that declares these names, with its notes and annotations."""
    ids: Mapping[str, str]
    """The file's own name for each name in its note of names, in the note's order."""
    gaps: Mapping[str, Gap]
    """By the name of the constant that is filled in, or else by a hidden name."""
    given: Mapping[str, Expression]
    """The names that the user gave values to, which the document does not know of, each with the file's formula."""
    symbols: Sequence[str]
    """The names that a user has brought in without a value. A polynomial form has them as its parameters."""
    differentiated: frozenset[str]
    """The variables whose rate a formula uses. SBML does not let a rule assign these."""
    pinned: frozenset[str]
    """The constants, starts included, whose value a reduction rests on."""
    holders: Mapping[str, str]
    """For a name whose start a parameter has come to hold, that parameter."""
    units_like: Mapping[str, Expression]
    """For a name that a reduction adds, a formula in the file's own names that has its units."""
    dropped: frozenset[str]
    """The names that a reduction has dropped, which no new one may take."""
    notes: Sequence[str]
    """What a reduction has to tell the reader of a written file, in plain sentences."""
    experiments: Sequence[Experiment]
    """Those of a calibration problem, if it is one."""
    estimated: Sequence[str]
    """The unknowns of that problem: parameters, and variables for their starts."""

    def locate(self, place: Place) -> str:
        return locate(self.path, place)

    def error(self, place: Place, message: str) -> ValueError:
        where = self.locate(place)
        return Located(f"{where}: {message}" if where else message)

    @contextmanager
    def located(self, place: Place) -> Iterator[None]:
        """Name a place in each error that names none yet."""
        try:
            yield
        except Located:
            raise
        except (ValueError, RecursionError) as error:
            raise self.error(place, cause_of(error)) from error

    def user_name(self, variable: str) -> str:
        """Return the name of a variable, or of the species whose amount it is."""
        return self.amounts[variable].species if variable in self.amounts else variable

    def amount_formulas(self) -> dict[str, Expression]:
        """Return each of the ``amounts`` in the user's names: a concentration times a size."""
        return {variable: mul(*amount) for variable, amount in self.amounts.items()}

    def inputs(self) -> list[str]:
        """Return the names that are arbitrary functions of time."""
        return [name for name, (formula, _) in self.formulas.items() if function_of(formula).startswith(INPUT)]

    def observed(self) -> list[str]:
        """Return the names that some experiment measures."""
        return list(dict.fromkeys(name for e in self.experiments for name in (*e.observed, *e.observed_at_rest)))

    def assigned(self) -> set[str]:
        """Return the names that events assign."""
        return {name for event in self.events for name in event.assignments}

    def expressions(self) -> Iterator[Expression]:
        for table in (self.constants, self.formulas, self.observables, self.views):
            yield from (expression for expression, _ in table.values())
        yield from (expression for _, expression, _ in self.terms)
        for reactants, products, rate, mass_action, _, _ in self.reactions:
            yield rate
            if not mass_action and (reactants or products):
                yield from (count for _, count in (*reactants, *products) if not isinstance(count, int))
        for event in self.events:
            yield from event.formulas()
