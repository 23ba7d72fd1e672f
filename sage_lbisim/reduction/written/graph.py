"""A network's formulas as one graph of sums, products, inverses and calls, with each part built once.

Every quantity that may vary is its value in the file plus an *input*, which is zero unless it does vary:
the amounts, what events assign, time, and the constants that a user might change.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from sage.all import QQ

from ...checker.known_values import plain_call
from ...formulas.tree import Expression, Operation
from ...runtime import limits
from ...runtime.kinds import Scalar
from ...runtime.work import checkpoint
from ...source.network import Network
from ...source.scope import at_start, in_order
from ...source.source import Definition

Node = tuple[str, Hashable, tuple[int, ...]]
"""A kind; a number, an input's label or a function's name; and the operands, which are earlier nodes."""


class Graph:
    def __init__(self, network: Network, settings: Collection[str]) -> None:
        """``settings`` are the constants that get an input."""
        self.network, self._settings, source = network, settings, network.source
        self.nodes: list[Node] = []
        self.levels: list[int] = []
        self._numbered: dict[Node, int] = {}
        self.always_varying = [self._input(("time",))]
        self.setting_inputs: dict[str, int] = {}
        self.state_inputs = {name: self._input(("later", name)) for name in (*network.variables, *network.jumping)}

        self.start = _Scope(self, at_start(source), self._at_start, self._number(0))
        self.later = _Scope(self, source.formulas, self._later, self.always_varying[0])
        changes: list[list[int]] = [[] for _ in network.variables]
        for flux, column in network.fluxes:
            checkpoint()
            node = self.later(flux)
            for index, weight in column.items():
                changes[index].append(node if weight == 1 else self._product([self._number(weight), node]))
        self.drifts = np.array([self._sum(parts) for parts in changes], dtype=np.intp)

    def _at_start(self, name: str, defined: int | None) -> int:
        if defined is None:
            self.always_varying.append(self._input(("no value", name)))
            return self.always_varying[-1]
        if name not in self._settings:
            return defined
        self.setting_inputs[name] = self._input(("start", name))
        return self._sum([defined, self.setting_inputs[name]])

    def _later(self, name: str, defined: int | None) -> int:
        if defined is not None:
            return defined
        if name not in self.state_inputs:
            return self.start(name)
        change = self.state_inputs[name]
        if name in self.network.source.sizes:
            change = self._product([change, self._power(self.start(self.network.size(name)), -1)])
        return self._sum([self.start(name), change])

    def _node(self, kind: str, detail: Hashable, operands: tuple[int, ...] = ()) -> int:
        node = kind, detail, operands
        number = self._numbered.get(node)
        if number is None:
            number = self._numbered[node] = len(self.nodes)
            self.nodes.append(node)
            self.levels.append(1 + max([self.levels[operand] for operand in operands], default=0))
        return number

    def _input(self, label: Hashable) -> int:
        return self._node("input", label)

    def _number(self, value: Scalar) -> int:
        return self._node("number", QQ(value))

    def _sum(self, terms: Sequence[int]) -> int:
        if len(terms) < 2:
            return terms[0] if terms else self._number(0)
        return self._node("add", None, tuple(terms))

    def _product(self, factors: Sequence[int]) -> int:
        if len(factors) < 2:
            return factors[0] if factors else self._number(1)
        half = len(factors) // 2
        return self._node("mul", None, (self._product(factors[:half]), self._product(factors[half:])))

    def _power(self, base: int, exponent: int) -> int:
        if exponent < 0:
            return self._power(self._node("inverse", None, (base,)), -exponent)
        if exponent < 2:
            return self._product([base] * exponent)
        root = self._power(base, exponent // 2)
        return self._product([root, root, *[base] * (exponent % 2)])

    def _operation(self, expression: Operation, node_of: Callable[[Expression], int], time: int) -> int:
        if expression[0] == "add":
            return self._sum([node_of(part) for part in expression[1:]])
        if expression[0] == "mul":
            return self._product([node_of(part) for part in expression[1:]])
        if expression[0] == "number":
            return self._node("call", repr(expression[1]))
        name, arguments = (
            ("pow", expression[1:]) if expression[0] == "pow" else plain_call(expression[1], expression[2:], QQ(1) / 2)
        )
        if name == "time":
            return time
        operands = tuple(map(node_of, arguments))
        if name == "pow":
            exponent_kind, exponent, _ = self.nodes[operands[1]]
            if exponent_kind == "number" and is_small_integer(exponent):
                return self._power(operands[0], int(QQ(exponent)))
        return self._node("call", name, operands)

    def cone(self, outputs: Iterable[int]) -> list[int]:
        """Return the nodes that these depend on, themselves included, operands first."""
        found, waiting = set(), list(outputs)
        while waiting:
            if (number := waiting.pop()) not in found:
                found.add(number)
                waiting += self.nodes[number][2]
        return sorted(found)


def is_small_integer(value: Scalar | None) -> bool:
    return value is not None and value.is_integer() and abs(value) <= limits.DEGREE


class _Scope:
    """Gives the node of a formula. ``settle`` gives that of a name, from that of its definition if it has one."""

    def __init__(
        self, graph: Graph, definitions: Mapping[str, Definition], settle: Callable[[str, int | None], int], time: int
    ) -> None:
        self._graph, self._definitions, self._settle = graph, definitions, settle
        self._operation = partial(graph._operation, node_of=self, time=time)
        self._names: dict[str, int] = {}
        self._parts: dict[int, tuple[Expression, int]] = {}

    def __call__(self, expression: Expression) -> int:
        if isinstance(expression, str):
            return self._names[expression] if expression in self._names else self._define(expression)
        if not isinstance(expression, tuple):
            return self._graph._number(expression)
        if id(expression) not in self._parts:
            self._parts[id(expression)] = expression, self._operation(expression)
        return self._parts[id(expression)][1]

    def _define(self, name: str) -> int:
        if name not in self._definitions:
            self._names[name] = self._settle(name, None)
        for needed in in_order(self._graph.network.source, self._definitions, [name], self._names):
            self._names[needed] = self._settle(needed, self(self._definitions[needed][0]))
        return self._names[name]
