"""Write a source as an ERODE file, with its parameters and reactions. Formulas are put in where they are named."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeGuard

from ...formulas import tree
from ...formulas.names import fresh_name
from ...formulas.parser import shorten
from ...formulas.shapes import is_number
from ...formulas.tree import Expression
from ...numerics.start_values import StartValues
from ...polynomialization.added_variables import AddedVariable
from ...runtime.errors import warn
from ...runtime.kinds import Rational, Real
from ...runtime.work import checkpoint
from ...source import rates
from ...source.draft import Draft
from ...source.scope import Scope, at_start, in_order, names_behind, refuse_unset
from ...source.source import Definition, Located, Place, Reaction, Side, Source
from ..names import NO_VARIABLE, FileNames, declared_names, outputs
from ..numerals import rounded_for
from ..settings import fixed_amounts, settings_note
from .formulas import Formulas, Text
from .reserved import is_free

_MODERATE = 10**7
"""The quotients of numbers between this and its inverse keep enough digits in ERODE."""

Counts = dict[str, int]


def has_formula(variable: AddedVariable) -> bool:
    return variable.kind in ("power", "sgn")


def lines(source: Source, added: Sequence[str] = (), rounds_starts: bool = False) -> Iterator[str]:
    """With ``rounds_starts``, a start that needs functions is written as a number, as suits a computed one."""
    if source.events:
        raise source.error(source.events[0].place, "ERODE has no events; write SBML")
    return _Writer(_with_named_starts(source), added, rounds_starts).lines()


def _with_named_starts(source: Source) -> Source:
    """No value can name a species. So a start that one needs, as a conserved total does, becomes a parameter."""
    definitions = at_start(source)
    values = [*source.parameters, *(definitions[name][0] for name in source.variables if name in definitions)]
    needed = names_behind(values, definitions)
    species = [
        name for name in needed if name in source.variables and name in source.constants and name not in source.pinned
    ]
    if not species:
        return source
    draft = Draft.of(source)
    taken = {*declared_names(source), *source.observables, *source.views}
    for name in species:
        taken.add(start := fresh_name(f"{name}_0", taken))
        draft.parameters[start], draft.constants[start] = None, source.constants[name]
        draft.constants[name], draft.holders[name] = (start, source.constants[name][1]), start
    draft.notes.append(
        "Change a start through its parameter, whose name ends in _0, so that what depends on it follows."
    )
    return draft.finish()


def _section(name: str, entries: Sequence[str]) -> list[str]:
    return [f" begin {name}", *(f"  {entry}" for entry in entries), f" end {name}"]


def _has_small_numbers(source: Source, values: StartValues) -> bool:
    numbers: set[Real] = {
        part for expression in source.expressions() for part in tree.walk(expression) if is_number(part)
    }
    for name in source.constants:
        with suppress(ValueError):  # a symbolic parameter has no value
            numbers.add(values(name))
    return any(number and not 1 <= abs(number) * _MODERATE <= _MODERATE**2 for number in numbers)


def _needs_functions(constant: Expression) -> bool:
    return any(tree.function_of(part) and tree.operands(part) for part in tree.walk(constant))


def _is_whole(count: int | Expression) -> TypeGuard[int | Rational]:
    return is_number(count) and count == int(count) and abs(int(count)) < 10**6


class _Texts:
    """Gives the text of expressions. A name that is not among the ``words`` is replaced by its definition."""

    def __init__(
        self,
        source: Source,
        definitions: Mapping[str, Definition],
        words: dict[str, Text],
        formulas: Callable[..., Formulas],
    ) -> None:
        names = Scope(source, definitions, lambda _, formula: self._text(formula), partial(refuse_unset, source))
        names.known |= words
        self._source, self._formulas = source, formulas(names)

    def __call__(self, expression: Expression, place: Place) -> Text:
        with self._source.located(place):
            return self._text(expression)

    def _text(self, expression: Expression) -> Text:
        checkpoint()
        return self._formulas(expression)


class _Writer:
    def __init__(self, source: Source, added: Sequence[str], rounds_starts: bool) -> None:
        self._source, self._rounds_starts = source, rounds_starts
        # ERODE's grammar asks for at least one species.
        self._species = list(source.variables) or [NO_VARIABLE]
        constants = dict.fromkeys([*source.parameters, *source.constants])
        others = {*source.variables, *source.formulas, *source.pinned}
        self._parameters = [name for name in constants if name not in others]
        shown = (name for name in (*source.observables, *source.views) if name in source.formulas)
        self._views = {name: (name, source.formulas[name][1]) for name in shown} | outputs(source)
        self._names = FileNames([*self._species, *self._parameters, *self._views], is_free, added)
        self._plain = self._names.plain
        self._clock = ""
        words = {name: Text(self._plain[name]) for name in self._parameters}
        species = {name: Text(self._plain[name], varies=True) for name in source.variables}
        evaluate = StartValues(source)
        formulas = partial(Formulas, evaluate=evaluate, has_small_numbers=_has_small_numbers(source, evaluate))
        self._at_start = _Texts(source, at_start(source), words, partial(formulas, time=lambda: Text("0")))
        # A constant that a reduction rests on is written as its value, so that nobody changes it.
        pinned = (name for name in constants if name in source.pinned and name not in source.formulas)
        values = {name: self._at_start(name, None) for name in pinned}
        self._in_time = _Texts(source, source.formulas, values | words | species, partial(formulas, time=self._time))

    def lines(self) -> Iterator[str]:
        source = self._source
        dynamics = self._reactions() if source.reactions else self._equations()
        views = self._written_views()
        starts = [self._declaration(name) for name in self._species]
        if clock := self._clock:
            warn(f"ERODE has no time, so the species {clock} is added to count it")
            starts.append(f"{clock} = 0")
            dynamics.append(f"{clock} -> 2*{clock}, arbitrary 1" if source.reactions else f"d({clock}) = 1")
        yield from (f"// {note}" for note in (self._names.note(), settings_note(source, fixed_amounts(source))) if note)
        yield from ("// " + " ".join(sentence.split()) for sentence in source.notes)
        yield "begin model lbisim"
        yield from self._parameter_sections()
        yield from _section("init", starts)
        if source.partition:
            blocks = (", ".join(self._plain[name] for name in block) for block in source.partition)
            yield from _section("partition", [",\n  ".join("{" + block + "}" for block in blocks)])
        yield from _section("reactions" if source.reactions else "ODE", dynamics)
        if views:
            yield from _section("views", views)
        yield "end model"

    def _time(self) -> Text:
        self._clock = self._clock or self._names.fresh(self._source.time)
        return Text(self._clock, varies=True)

    def _declaration(self, name: str) -> str:
        if name not in self._source.constants:
            return self._plain[name]
        value, place = self._source.constants[name]
        if self._rounds_starts and name in self._source.variables and _needs_functions(value):
            value = rounded_for("ERODE", value)  # as a whole: in (1 - exp(900))/(1 + exp(900)) the parts overflow
        return f"{self._plain[name]} = {self._at_start(value, place).text}"

    def _parameter_sections(self) -> Iterator[str]:
        source = self._source
        if symbolic := [self._plain[name] for name in self._parameters if name not in source.constants]:
            yield from _section("symbolic parameters", symbolic)
        wanted = set(self._parameters)
        ordered = in_order(source, at_start(source), self._parameters)
        if valued := [self._declaration(name) for name in ordered if name in wanted]:
            yield from _section("parameters", valued)

    def _written_views(self) -> list[str]:
        entries = []
        for name, definition in self._views.items():
            try:
                entries.append(f"{self._plain[name]} = {self._in_time(*definition).text}")
            except Located as error:
                warn(f"the observable {shorten(name)!r} is left out: {error}")
        return entries

    def _equations(self) -> list[str]:
        places = {name: place for name, _, place in self._source.terms}
        drifts = rates.drifts(self._source) or {NO_VARIABLE: tree.ZERO}
        return [f"d({self._plain[n]}) = {self._in_time(drift, places.get(n)).text}" for n, drift in drifts.items()]

    def _reactions(self) -> list[str]:
        entries = [entry for reaction in self._source.reactions for entry in self._reaction(reaction)]
        return entries + [self._growth(name, term, place) for name, term, place in self._source.terms]

    def _growth(self, name: str, rate: Expression, place: Place) -> str:
        return self._arrow({}, {name: 1}, "arbitrary " + self._in_time(rate, place).text)

    def _reaction(self, reaction: Reaction) -> Iterator[str]:
        """Yield a reaction for each compartment that it changes, and one for each change that is not whole."""
        source, flux = self._source, rates.flux(reaction)
        groups: dict[str | None, Counts] = {}
        for name, change in rates.changes(source, reaction).items():
            if _is_whole(change):
                groups.setdefault(source.sizes.get(name), {})[name] = int(change)
            else:
                yield self._growth(name, rates.per_size(source, name, tree.mul(change, flux)), reaction.place)
        for changes in groups.values():
            per_size = partial(rates.per_size, source, next(iter(changes)))
            reactants = self._whole_counts(reaction.reactants)
            is_as_written = all(name in source.variables for name, _ in reaction.reactants) and bool(reactants)
            for name, count in changes.items():
                if reactants.get(name, 0) < -count:
                    reactants[name] = -count
            # What the reaction names and does not change comes back on the right.
            products = {name: reactants.get(name, 0) + changes.get(name, 0) for name in (*changes, *reactants)}
            products = {name: count for name, count in products.items() if count}
            rate = self._in_time(per_size(reaction.rate), reaction.place)
            if reaction.mass_action and is_as_written and products and not rate.varies:
                written = rate.text
            else:
                written = "arbitrary " + self._in_time(per_size(flux), reaction.place).text
            is_named = is_free(reaction.name) and len(groups) == 1
            yield self._arrow(reactants, products, f"{written} [{reaction.name}]" if is_named else written)

    def _whole_counts(self, side: Side) -> Counts:
        counts: Counts = {}
        for name, count in side:
            if name in self._source.variables and _is_whole(count) and count > 0:
                counts[name] = counts.get(name, 0) + int(count)
        return counts

    def _arrow(self, reactants: Counts, products: Counts, rate: str) -> str:
        sides = [reactants, products]
        if not all(sides):
            # ERODE has no empty side, so one species joins both. An arbitrary rate does not see it.
            extra = next(iter(reactants or products))
            sides = [side | {extra: side.get(extra, 0) + 1} for side in sides]
        left, right = (" + ".join(self._multiple(name, count) for name, count in side.items()) for side in sides)
        return f"{left} -> {right}, {rate}"

    def _multiple(self, name: str, count: int) -> str:
        return f"{count}*{self._plain[name]}" if count > 1 else self._plain[name]
