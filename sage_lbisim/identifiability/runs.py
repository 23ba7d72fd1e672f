"""Experiments as nodes of one graph, in which every switch is written by the unit step."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from math import nan, prod
from typing import Any, NamedTuple

import numpy as np

from ..checker.calculus import STEPS, Unproven
from ..checker.known_values import known_value
from ..checker.slopes import POSITIVE, SLOPES
from ..formulas import tree
from ..formulas.functions import COMPARISONS, FUNCTIONS, filled, function_called
from ..formulas.rewriting import tidy
from ..formulas.tree import MINUS_ONE, ONE, ZERO, Expression, add, call, mul, negate
from ..programs.exact import FORMULAS
from ..programs.graph import INPUT, INVERSE, Arithmetic, Graph, Sum, constant, constant_in, total
from ..programs.translation import Translator
from ..runtime.work import checkpoint
from ..source import rates
from ..source.scope import Scope, at_start
from ..source.source import Source
from .question import Question, Trial

_FIRST_STEPS, _STEP = 4, 1e-9


def _above(left: Expression, right: Expression = ZERO) -> Expression:
    return call(POSITIVE, add(left, negate(right)))


def _not(truth: Expression) -> Expression:
    return add(ONE, negate(truth))


def _differ(left: Expression, right: Expression = ZERO) -> Expression:
    return add(_above(left, right), _above(right, left))


def _blend(truth: Expression, then: Expression, otherwise: Expression) -> Expression:
    return add(mul(truth, then), mul(_not(truth), otherwise))


_BY_THE_STEP: dict[str, Callable[..., Expression]] = {
    "gt": _above,
    "lt": lambda a, b: _above(b, a),
    "geq": lambda a, b: _not(_above(b, a)),
    "leq": lambda a, b: _not(_above(a, b)),
    "eq": lambda a, b: _not(_differ(a, b)),
    "neq": _differ,
    "not": lambda u: _not(_differ(u)),
    "and": lambda *parts: mul(*map(_differ, parts)),
    "or": lambda *parts: _not(mul(*(_not(_differ(part)) for part in parts))),
    "xor": lambda *parts: reduce(_differ, map(_differ, parts)),
    "sgn": lambda u: add(_above(u), negate(_above(ZERO, u))),
    "abs": lambda u: _blend(_above(u), u, negate(u)),
    "max": lambda *parts: reduce(lambda a, b: _blend(_above(a, b), a, b), parts),
    "min": lambda *parts: reduce(lambda a, b: _blend(_above(a, b), b, a), parts),
    "ceil": lambda u: negate(call("floor", negate(u))),
}


class Formulas(Graph):
    """The graph of all experiments. Its ``symbols`` are constant; time, the ``inputs`` and the states are not."""

    def __init__(self) -> None:
        super().__init__(ONE)
        self.time = self.new_input()
        self.symbols: dict[str, int] = {}
        self.inputs: dict[str, int] = {}
        self._varies: list[bool] = []

    def symbol(self, name: str) -> Sum:
        return self._named(self.symbols, name)

    def input(self, name: str) -> Sum:
        return self._named(self.inputs, name)

    def _named(self, table: dict[str, int], name: str) -> Sum:
        if name not in table:
            table[name] = self.new_input()
        return self.term(table[name])

    def varies(self, node: int) -> bool:
        if node >= len(self._varies):
            constants = set(self.symbols.values())
            for index, (kind, needs, _) in enumerate(self.nodes[len(self._varies) :], len(self._varies)):
                self._varies.append(index not in constants if kind == INPUT else any(self._varies[n] for n in needs))
        return self._varies[node]

    def sum(self, parts: Iterable[Sum]) -> Sum:
        return {monomial: weight for monomial, weight in total(parts).items() if weight}

    def apply(self, function: str, *arguments: Sum) -> Sum:
        known = [None if (value := constant_in(terms)) is None else ONE * value for terms in arguments]
        if function == POSITIVE and known[0] is not None:
            return constant(ONE * int(known[0] > 0))
        if function == "pow" and not arguments[0] and known[1] is None:
            return {}
        value = known_value(function, known)
        return super().apply(function, *arguments) if value is None else constant(value)

    def slope(self, node: int, place: int) -> int:
        """Return the derivative of a function's node by one of its arguments."""
        kind, needs, _ = self.nodes[node]
        itself, first = self.term(node), self.term(needs[0])
        if kind == INVERSE:
            return self.node(self.product([constant(MINUS_ONE), itself, itself]))
        if kind == "pow":
            factor = self.apply("log", first) if place else self.quotient(self.term(needs[1]), [first])
            return self.node(self.product([itself, factor]))
        if place or kind not in SLOPES or (slope := FUNCTIONS[kind].slope) is None:
            raise Unproven(f"the derivative of {kind} is not known")
        arguments = dict(zip("up", map(self.term, needs)))
        return self.node(_Entering(self, arguments.__getitem__, {})(filled(slope, "u", ["p"])))

    def written(self, nodes: Sequence[int], given: Mapping[int, Expression]) -> list[Expression]:
        """Return the formulas of some nodes, given those of the states and of time."""
        known: dict[int, Expression | None] = {node: name for name, node in self.symbols.items()}
        known |= {node: call(name, tree.TIME) for name, node in self.inputs.items()} | dict(given)
        values = self.evaluate(FORMULAS, (node for node in self.needed_by(nodes) if node not in known), known)
        formulas = [formula for node in nodes if (formula := values[node]) is not None]
        if len(formulas) < len(nodes):
            raise Unproven("a symmetry needs an algebraic number")
        return list(map(tidy, formulas))


class _Entering(Translator[Formulas]):
    def call(self, function: str, arguments: Sequence[Expression]) -> Sum:
        if function.startswith(tree.INPUT):
            return self.graph.input(function)
        if function in COMPARISONS:
            return self(mul(*(_BY_THE_STEP[function](*pair) for pair in pairwise(arguments))))
        if function in _BY_THE_STEP:
            return self(_BY_THE_STEP[function](*arguments))
        if function in FUNCTIONS and function not in ("piecewise", "pow"):
            record = function_called(function, arguments)
            if (definition := record.defined(arguments)) is not None:
                return self(definition)
            function = record.name
        return self.power(*arguments) if function == "pow" else super().call(function, arguments)

    def _piecewise(self, arguments: Sequence[Expression]) -> Sum:
        result = arguments[-1] if len(arguments) % 2 else ZERO
        for value, condition in reversed(list(zip(arguments[::2], arguments[1::2]))):
            result = _blend(_differ(condition), value, result)
        return self(result)


class Jump(NamedTuple):
    state: int
    value: int
    trigger: int
    timing: Sequence[int]


@dataclass(frozen=True)
class Run:
    """One experiment, as nodes. The fields are those of the checker's ``Dynamics``."""

    names: Mapping[int, str]
    """Those of the states."""
    starts: Mapping[int, int]
    phases: Sequence[Mapping[int, int]]
    jumps: Sequence[Jump]
    outputs: Sequence[int]
    final: Sequence[int]

    def changed(self, node: Callable[[int], int]) -> Run:
        starts, *phases = ({state: node(n) for state, n in table.items()} for table in (self.starts, *self.phases))
        jumps = [Jump(j.state, node(j.value), node(j.trigger), list(map(node, j.timing))) for j in self.jumps]
        return Run(self.names, starts, phases, jumps, list(map(node, self.outputs)), list(map(node, self.final)))

    def meanings(self, graph: Formulas) -> dict[int, Expression]:
        """Return the formulas of its states and of time."""
        return {**self.names, graph.time: tree.TIME}

    def nodes(self) -> list[int]:
        tables = (node for table in (self.starts, *self.phases) for node in table.values())
        jumps = (node for jump in self.jumps for node in (jump.value, jump.trigger, *jump.timing))
        return [*tables, *jumps, *self.outputs, *self.final]


def runs_of(question: Question) -> tuple[Formulas, list[Run]]:
    graph, drifts = Formulas(), rates.drifts(question.source)
    for symbol in question.symbols:
        graph.symbol(symbol)
    return graph, [_enter(graph, trial, drifts) for trial in question.trials]


def _enter(graph: Formulas, trial: Trial, drifts: Mapping[str, Expression]) -> Run:
    """``drifts`` are those of the trial's source, which the experiments share."""
    checkpoint()
    setters = rates.jumps(trial.source)
    states = {name: graph.new_input() for name in dict.fromkeys([*rates.moving(trial.source), *setters])}
    phases, jumps, scopes = [], [], []
    for source in filter(None, (trial.source, trial.before)):
        scopes.append(_scopes(graph, source, states))
        later = scopes[-1][1]
        phases.append({node: later(drifts.get(name, ZERO)) for name, node in states.items()})
        for name, _, event, value in [(state, *setter) for state in setters for setter in setters[state]]:
            size = [source.amounts[name].size] if name in source.amounts else []
            timing = list(map(later, [*event.timing, *size]))
            jumps.append(Jump(states[name], later(mul(value, *size)), later(event.trigger), timing))
    start, later = scopes[0]
    jumps += (Jump(states[name], start(name), start(ZERO), []) for name in trial.resets if name in states)
    starts = {node: scopes[-1][0](name) for name, node in states.items()}
    outputs, final = list(map(later, trial.outputs)), list(map(later, trial.final_outputs))
    return Run({node: name for name, node in states.items()}, starts, phases, jumps, outputs, final)


def _scopes(graph: Formulas, source: Source, states: Mapping[str, int]) -> list[Callable[[Expression], int]]:
    """Return what gives the node of a formula at the start, and at any later time."""
    first = Scope(source, at_start(source), lambda _, formula: graph.shared(start(formula)), graph.symbol)
    ruled = Scope(source, source.formulas, lambda _, formula: graph.shared(later(formula)), first)
    ruled.known.update((name, graph.term(node)) for name, node in states.items())
    start: _Entering = _Entering(graph, first, {})
    later: _Entering = _Entering(graph, ruled, graph.term(graph.time))
    return [lambda formula: graph.node(start(formula)), lambda formula: graph.node(later(formula))]


class Floats(Arithmetic[float]):
    def sum(self, terms: Sum, values: Mapping[int, float]) -> float:
        products = ([float(weight), *map(values.__getitem__, monomial)] for monomial, weight in terms.items())
        return sum(prod(factors) for factors in products if all(factors))

    def call(self, function: str, arguments: Sequence[float]) -> float:
        if function == POSITIVE:
            return float(arguments[0] > 0)
        on_floats: Any = {INVERSE: np.reciprocal, "pow": np.power}.get(function)
        apply = on_floats or getattr(FUNCTIONS.get(function), "floats", None)
        with np.errstate(all="ignore"):
            return float(apply(*map(np.float64, arguments))) if apply else nan


class _Anew(Arithmetic[Sum]):
    def __init__(self, graph: Formulas) -> None:
        self._graph = graph

    def sum(self, terms: Sum, values: Mapping[int, Sum]) -> Sum:
        graph = self._graph
        products = (graph.product([{(): weight}, *map(values.__getitem__, nodes)]) for nodes, weight in terms.items())
        return graph.shared(graph.sum(products))

    def call(self, function: str, arguments: Sequence[Sum]) -> Sum:
        graph = self._graph
        if function == INVERSE:
            return graph.quotient(constant(ONE), arguments)
        return graph.power(*arguments) if function == "pow" else graph.apply(function, *arguments)


def settled(graph: Formulas, run: Run, sample: Mapping[int, float], is_early: bool) -> Run:
    """Return a run with its constant switches put in their positions; or else its first piece, as floats tell it."""
    run = replace(run, jumps=[], final=[]) if is_early else run
    if not any(node.kind in STEPS for node in graph.nodes):
        return run
    order = graph.needed_by(run.nodes())
    steps = [node for node in order if graph.nodes[node].kind in STEPS and (is_early or not graph.varies(node))]
    if not steps:
        return run
    constants = graph.evaluate(Floats(), (node for node in order if not graph.varies(node)), sample)
    now = {**sample, **dict.fromkeys(graph.inputs.values(), 0.5), graph.time: 0.0}
    now |= {state: constants[start] for state, start in run.starts.items()}
    values = graph.evaluate(Floats(), order, now)
    for _ in range(_FIRST_STEPS if is_early else 0):
        now |= {state: now[state] + _STEP * values[drift] for state, drift in run.phases[0].items()}
        now[graph.time] += _STEP
        values = graph.evaluate(Floats(), order, now)
    given = {node: graph.term(node) for node in order if graph.nodes[node].kind == INPUT}
    given |= {node: constant(ONE * int(np.nan_to_num(values[node]))) for node in steps}
    sums = graph.evaluate(_Anew(graph), (node for node in order if node not in given), given)
    return run.changed(lambda node: graph.node(sums[node]))
