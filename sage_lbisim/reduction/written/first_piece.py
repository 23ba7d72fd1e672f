"""The model that a source is for a while after time 0: with no event, and each switch in its first position."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

from sage.all import QQ
from sage.rings.rational import Rational

from ...checker.known_values import known_value, plain_call
from ...checker.meaning import Meaning
from ...checker.unexpanded import Algebra, Value
from ...formulas.functions import CHOICES, COMPARISONS, function_called
from ...formulas.rewriting import Substitution, needed_names
from ...formulas.shapes import is_number
from ...formulas.tree import TIME, Expression, add, call, divide, function_of, mul, negate, operands, with_operands
from ...source.draft import Draft
from ...source.source import Source

_CONNECTIVES = ("and", "or", "not")


class Undecided(ValueError):
    """It is not known in which position a switch starts, or whether an event fires at once."""


def first_piece(source: Source, observed: Sequence[str]) -> Source:
    """Return the first piece, with these observables. A switch that is unknown here has no polynomial form."""
    settle, draft = _Settler(source), Draft.of(source)
    for event in source.events:
        if settle.value_at_start(event.trigger) or settle.sign(settle(event.trigger)):
            raise Undecided
    # The start keeps the formulas as they are at time 0 itself, where t > 0 is false.
    formulas = {name: formula for name, (formula, _) in source.formulas.items() if name not in source.constants}
    at_start = Substitution({}).inline(formulas, [formula for formula, _ in source.constants.values()])
    draft.constants = {name: (at_start(formula), place) for name, (formula, place) in source.constants.items()}
    draft.terms = [(name, settle(term), place) for name, term, place in source.terms]
    draft.reactions = [
        reaction._replace(
            reactants=[(name, count if is_number(count) else settle(count)) for name, count in reaction.reactants],
            products=[(name, count if is_number(count) else settle(count)) for name, count in reaction.products],
            rate=settle(reaction.rate),
        )
        for reaction in source.reactions
    ]
    draft.events, draft.views, draft.formulas = [], {}, {}
    draft.observables = {name: (name, None) for name in observed}
    waiting = [*draft.expressions(), *source.sizes.values()]
    for name in needed_names(
        waiting, lambda name: [settle(source.formulas[name][0])] if name in source.formulas else []
    ):
        if name in source.formulas:
            draft.formulas[name] = settle(source.formulas[name][0]), source.formulas[name][1]
    return draft.finish()


class _Settler:
    """Gives a formula with its switches settled. What is left of it is continuous, or has no polynomial form."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._meaning = Meaning(replace(source, events=()), Algebra(), {})
        self._settled: dict[int, tuple[Expression, Expression]] = {}

    def value_at_start(self, formula: Expression) -> Rational:
        return self._rational(self._meaning.start(formula))

    @staticmethod
    def _rational(value: Value) -> Rational:
        if value.keys() - {()}:
            raise Undecided
        return value.get((), QQ.zero())

    def _spelled_out(self, settled: Expression) -> Expression:
        formulas = self._source.formulas
        needed = needed_names([settled], lambda name: [self(formulas[name][0])] if name in formulas else [])
        rules = {name: self(formulas[name][0]) for name in needed if name in formulas}
        return Substitution({}).inline(rules, [settled])(settled)

    def sign(self, settled: Expression) -> int:
        """Return the sign that a formula has for a while: that at the start, or that of a multiple of time."""
        formula = self._spelled_out(settled)
        if start := self.value_at_start(formula):
            return int(start.sign())
        return int(self._rational(self._meaning.later(divide(formula, TIME))).sign())

    def __call__(self, formula: Expression) -> Expression:
        parts = operands(formula)
        if not parts:
            return formula
        if id(formula) not in self._settled:
            if name := function_of(formula):
                result = self._call(*plain_call(name, parts, QQ(1) / 2))
            else:
                result = with_operands(formula, list(map(self, parts)))
            self._settled[id(formula)] = formula, result
        return self._settled[id(formula)][1]

    def _call(self, name: str, arguments: Sequence[Expression]) -> Expression:
        if name in CHOICES:
            return self(function_called(name, arguments).by_definition(arguments))
        if name == "piecewise":
            for value, condition in zip(arguments[::2], arguments[1::2]):
                if self.sign(self(condition)):
                    return self(value)
            if len(arguments) % 2 == 0:
                raise Undecided
            return self(arguments[-1])
        parts = list(map(self, arguments))
        if name in COMPARISONS:
            signs = (self.sign(add(left, negate(right))) for left, right in pairwise(parts))
            return QQ(int(all(known_value(name, [QQ(sign), QQ.zero()]) for sign in signs)))
        if name in (*_CONNECTIVES, "sgn"):
            return QQ(known_value(name, [QQ(self.sign(part)) for part in parts]))
        if name == "abs":
            return mul(QQ(self.sign(parts[0])), parts[0])
        if name in ("min", "max"):
            direction = 1 if name == "max" else -1
            return reduce(lambda a, b: a if direction * self.sign(add(a, negate(b))) >= 0 else b, parts)
        if name in ("floor", "ceil"):
            start = self.value_at_start(self._spelled_out(parts[0]))
            level = QQ(start.floor() if name == "floor" else start.ceil())
            direction = -1 if name == "floor" else 1
            return level + direction if self.sign(add(parts[0], negate(level))) == direction else level
        return ("pow", parts[0], parts[1]) if name == "pow" else call(name, *parts)
