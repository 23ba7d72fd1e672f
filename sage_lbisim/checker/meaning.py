"""What the names of a model mean: at the start, and at any later moment."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, Protocol

from sage.rings.rational import Rational

from ..runtime.work import checkpoint
from .unexpanded import Algebra, Monomial, Value, number, scaled, total

Formula = Any
"""A rational, a name, or a tuple: "add", "mul" or "pow" and operands; "call", a function and its arguments."""
Side = Sequence[tuple[str, Formula]]

_REACTANTS, _PRODUCTS = attrgetter("reactants"), attrgetter("products")


class SourceFields(Protocol):
    """The fields of a source that the checker reads. They are described there."""

    @property
    def variables(self) -> Collection[str]: ...
    @property
    def fixed(self) -> Collection[str]: ...
    @property
    def constants(self) -> Mapping[str, tuple[Formula, Any]]: ...
    @property
    def formulas(self) -> Mapping[str, tuple[Formula, Any]]: ...
    @property
    def terms(self) -> Sequence[tuple[str, Formula, Any]]: ...
    @property
    def reactions(self) -> Sequence[Any]: ...
    @property
    def events(self) -> Sequence[Any]: ...
    @property
    def sizes(self) -> Mapping[str, str]: ...
    @property
    def amounts(self) -> Mapping[str, tuple[str, str]]: ...


def _names_in(formula: Formula) -> Iterator[str]:
    waiting, seen = [formula], set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, str):
            yield part
        elif isinstance(part, tuple) and id(part) not in seen:
            seen.add(id(part))
            waiting += part[2:] if part[0] == "call" else part[1:]


def moving(model: SourceFields) -> list[str]:
    """Return the variables that have a differential equation."""
    return [name for name in model.variables if name not in model.fixed]


def jumping(model: SourceFields) -> set[str]:
    """Return the variables and constants that an event may change."""
    assigned = {name for event in model.events for name in event.assignments}
    amounts = {variable for variable, (species, _) in model.amounts.items() if species in assigned}
    return amounts | (assigned - model.formulas.keys())


def _tally(reactions: Sequence[Any], side_of: Callable[[Any], Side]) -> Iterable[tuple[tuple[str, Formula], int]]:
    """Return each name with its count on one side of some reactions, and how often that pair is there."""
    if len(reactions) == 1:
        return zip(side_of(reactions[0]), repeat(1))
    return Counter(chain.from_iterable(map(side_of, reactions))).items()


class _Scope:
    """Evaluates formulas. A name is ``known``, or has a definition, or else is left to ``otherwise``."""

    def __init__(
        self,
        algebra: Algebra,
        known: dict[str, Value],
        definitions: Mapping[str, tuple[Formula, Any]],
        otherwise: Callable[[str], Value],
        time: Value,
    ) -> None:
        self._algebra, self.known, self._definitions = algebra, known, definitions
        self._otherwise, self._time = otherwise, time
        self._parts: dict[int, tuple[Formula, Value]] = {}
        self.has_divided_by_zero = False

    def __call__(self, formula: Formula) -> Value:
        if isinstance(formula, str):
            return self._name(formula)
        if not isinstance(formula, tuple):
            return number(formula)
        if id(formula) not in self._parts:
            checkpoint()
            self._parts[id(formula)] = formula, self._operation(*formula)
        return self._parts[id(formula)][1]

    def _operation(self, kind: str, *parts: Formula) -> Value:
        if kind == "add":
            return total(map(self, parts))
        if kind == "mul":
            return self._algebra.product(map(self, parts))
        if kind == "number":
            return self._algebra.symbol(("number", parts[0]))
        name, arguments = (kind, parts) if kind == "pow" else (parts[0], parts[1:])
        values = list(map(self, arguments))
        if name == "pow" and values[1].keys() == {()} and values[1][()] < 0 and self._algebra.is_zero(values[0]):
            self.has_divided_by_zero = True
        return self._time if name == "time" else self._algebra.call(name, values)

    def _name(self, name: str) -> Value:
        if name in self.known:
            return self.known[name]
        if name not in self._definitions:
            return self._otherwise(name)
        path = [name]  # a chain of definitions may be too long for recursion
        while path:
            formula = self._definitions[path[-1]][0]
            needed = self._first_unknown_in(formula)
            if needed in path:
                raise ValueError(f"{needed!r} is defined in terms of itself")
            if needed is None:
                self.known[path.pop()] = self(formula)
            else:
                checkpoint()
                path.append(needed)
        return self.known[name]

    def _first_unknown_in(self, formula: Formula) -> str | None:
        """Return a name that has a definition, and no value yet."""
        for name in _names_in(formula) if isinstance(formula, tuple) else (formula,):
            if isinstance(name, str) and name in self._definitions and name not in self.known:
                return name
        return None


class Meaning:
    """A model's formulas as values. ``free`` gives a symbol's label for each constant that may take any value.

    In ``later``, each variable and each constant that jumps is a symbol, until ``later.known`` says otherwise.
    """

    def __init__(self, model: SourceFields, algebra: Algebra, free: Mapping[str, str]) -> None:
        self.model, self.algebra = model, algebra
        self.moving, self.jumping = moving(model), jumping(model)
        symbols = {name: algebra.symbol(label) for name, label in free.items()}
        self.start = _Scope(algebra, symbols, {**model.formulas, **model.constants}, algebra.symbol, {})
        state = {name: algebra.symbol(("later", name)) for name in (*self.moving, *self.jumping)}
        self.later = _Scope(algebra, state, model.formulas, self.start, algebra.symbol(("time",)))

    def size(self, variable: str) -> Value:
        """Return what a variable is multiplied by to give an amount. It is constant."""
        return self.start(self.model.sizes[variable]) if variable in self.model.sizes else number(1)

    def amount(self, variable: str, scope: Callable[[Formula], Value]) -> Value:
        return self._times_size(scope(variable), variable)

    def _times_size(self, value: Value, variable: str) -> Value:
        return self.algebra.product([value, self.size(variable)]) if variable in self.model.sizes else value

    @cached_property
    def reactions(self) -> list[Any]:
        """Those that name a reactant or a product. No other can change anything."""
        return [reaction for reaction in self.model.reactions if reaction.reactants or reaction.products]

    def changes(self, fluxes: Iterable[tuple[Value, Sequence[Any]]], terms: Iterable[Value]) -> dict[str, Value]:
        """Return the drift of each amount, given each flux with the reactions that have it, and each term's value."""
        values: list[Value] = []
        multiples: dict[str, dict[int, int]] = {name: defaultdict(int) for name in self.moving}
        """Each drift, as whole multiples of the ``values`` at some places."""

        def place_of(value: Value) -> int:
            values.append(value)
            return len(values) - 1

        for (name, _, _), term in zip(self.model.terms, terms, strict=True):
            multiples[name][place_of(self._times_size(term, name))] = 1
        for flux, reactions in fluxes:
            checkpoint()
            place = place_of(flux)
            for sign, side_of in ((-1, _REACTANTS), (1, _PRODUCTS)):
                for (name, count), times in _tally(reactions, side_of):
                    if name not in multiples:
                        continue
                    if isinstance(count, int):
                        multiples[name][place] += sign * times * count
                    else:
                        multiples[name][place_of(self.algebra.product([self.later(count), flux]))] = sign * times

        @cache
        def added(parts: tuple[tuple[int, int], ...]) -> Value:
            checkpoint()
            return total(scaled(values[place], multiple) for place, multiple in parts)

        return {name: added(tuple(row.items())) for name, row in multiples.items()}

    def _fluxes(self) -> Iterator[tuple[Value, Sequence[Any]]]:
        """Reactions share a flux if they have one rate, and under mass action also reactants of equal values."""
        numbers: dict[frozenset[tuple[Monomial, Rational]], int] = {}
        sharing: dict[tuple[int, ...], list[Any]] = defaultdict(list)

        @cache
        def number_of_value(name: str) -> int:
            return numbers.setdefault(frozenset(self.later(name).items()), len(numbers))

        for reaction in self.reactions:
            key: tuple[int, ...] = (id(reaction.rate),)
            for name, count in reaction.reactants if reaction.mass_action else ():
                key += number_of_value(name), count
            sharing[key].append(reaction)
        for reactions in sharing.values():
            reactants = reactions[0].reactants if reactions[0].mass_action else ()
            factors = (name if count == 1 else ("pow", name, count) for name, count in reactants)
            yield self.later(("mul", reactions[0].rate, *factors)), reactions

    @cached_property
    def drifts(self) -> dict[str, Value]:
        return self.changes(self._fluxes(), (self.later(term) for _, term, _ in self.model.terms))
