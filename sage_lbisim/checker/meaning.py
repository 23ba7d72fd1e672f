"""What the names of a model mean: at the start, and at any later moment."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

from ..runtime.work import checkpoint
from .unexpanded import Algebra, Value, number, scaled, total

Formula = Any
"""A rational, a name, or a tuple: "add", "mul" or "pow" and operands; "call", a function and its arguments."""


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
        if name not in self.known and name not in self._definitions:
            return self._otherwise(name)
        path = [] if name in self.known else [name]  # a chain of definitions may be too long for recursion
        while path:
            checkpoint()
            formula = self._definitions[path[-1]][0]
            needed = next((n for n in _names_in(formula) if n in self._definitions and n not in self.known), None)
            if needed in path:
                raise ValueError(f"{needed!r} is defined in terms of itself")
            if needed is None:
                self.known[path.pop()] = self(formula)
            else:
                path.append(needed)
        return self.known[name]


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
        return self.algebra.product([scope(variable), self.size(variable)])

    def changes(self, rate_of: Callable[[Formula, int], Value]) -> dict[str, Value]:
        """Return the drift of each amount, given the value of each flux and of each term, which are numbered."""
        model, product = self.model, self.algebra.product
        parts: dict[str, list[Value]] = {name: [] for name in self.moving}
        for index, (name, term, _) in enumerate(model.terms, len(model.reactions)):
            parts[name].append(product([rate_of(term, index), self.size(name)]))
        for index, reaction in enumerate(model.reactions):
            checkpoint()
            reactants = reaction.reactants if reaction.mass_action else ()
            factors = (name if count == 1 else ("pow", name, count) for name, count in reactants)
            flux = rate_of(("mul", reaction.rate, *factors), index)
            for sign, side in ((-1, reaction.reactants), (1, reaction.products)):
                for name, count in side:
                    if name in parts:
                        change = scaled(flux, count) if isinstance(count, int) else product([self.later(count), flux])
                        parts[name].append(change if sign > 0 else scaled(change, -1))
        return {name: total(values) for name, values in parts.items()}

    @cached_property
    def drifts(self) -> dict[str, Value]:
        return self.changes(lambda formula, _: self.later(formula))
