"""The drifts of a small flow as a Python function, which costs far less than operations on arrays.

Its text is made of indices, floats and the keys of our table of functions. No name or text of a user's is in it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from types import CodeType
from typing import Any

import numpy as np

from ..programs.graph import SUM, Node, Sum
from .floats import TIME
from .flow import Flow
from .functions import ON_ARRAYS, ON_NUMBERS

Drifts = Callable[[float, Any], Any]

_TERMS_IN_A_LINE = 100
_FACTORS_IN_A_PRODUCT = 8
"""Python's compiler recurses along a chain of operators."""
_NAMES = {kind: f"f{index}" for index, kind in enumerate(ON_ARRAYS)}
_ON_NUMBERS, _ON_ARRAYS = (
    {"inf": math.inf, "nan": math.nan, "prod": math.prod, "zero": zero} | {_NAMES[k]: f for k, f in table.items()}
    for table, zero in ((ON_NUMBERS, 0.0), (ON_ARRAYS, np.float64(0)))
)


class Code:
    def __init__(self, flow: Flow) -> None:
        self._nodes, self._guards = flow.graph.nodes, flow.guards
        self._code: CodeType = compile("\n ".join(self._lines(flow)), "<drifts>", "exec")

    def drifts(self, noise: float, alarm: Callable[[], None]) -> Drifts:
        """Return the function of time and the state. It calls ``alarm`` wherever a guard fails."""
        quick, careful = (self._defined(functions, noise, alarm) for functions in (_ON_NUMBERS, _ON_ARRAYS))

        def drifts(time: float, state: np.ndarray) -> Any:
            try:
                return quick(time, state.tolist())
            except (ArithmeticError, ValueError):
                return careful(np.float64(time), state)

        return drifts

    def precise_drifts(self, noise: float, alarm: Callable[[], None]) -> Drifts:
        """Return the same function, several times slower, with the extra digits that the processor may have."""
        careful = self._defined(_ON_ARRAYS, noise, alarm)

        def drifts(time: float, state: np.ndarray) -> Any:
            try:
                return np.array(careful(np.float64(time), state.astype(np.longdouble)), dtype=float)
            except TypeError:  # special functions take only doubles
                return careful(np.float64(time), state)

        return drifts

    def _defined(self, functions: dict[str, Any], noise: float, alarm: Callable[[], None]) -> Drifts:
        limits = {f"g{k}": -guard.sign * (noise + guard.slack) for k, guard in enumerate(self._guards)}
        namespace: dict[str, Any] = functions | limits | {"alarm": alarm}
        exec(self._code, namespace)
        return namespace["drifts"]

    def _lines(self, flow: Flow) -> Iterator[str]:
        yield f"def drifts(v{TIME},y):"
        yield "".join(f"v{index}," for index in flow.states) + "=y"
        for index in flow.order:
            node = self._nodes[index]
            if node.needs and node.kind == SUM:
                yield from _assignment(f"v{index}", node.terms)
            elif node.kind == SUM and not node.terms:  # a term may name a state that is absent
                yield f"v{index}=zero"
            elif node.needs:
                yield f"v{index}={self._call(node)}"
        tests = (f"{self._operand(g.node)}{'<' if g.sign > 0 else '>'}g{k}" for k, g in enumerate(flow.guards))
        if flow.guards:
            yield f"if {' or '.join(tests)}:alarm()"
        results = []
        for position, terms in enumerate(flow.drifts):
            if len(terms) > _TERMS_IN_A_LINE:
                yield from _assignment(f"d{position}", terms)
            results.append(f"d{position}" if len(terms) > _TERMS_IN_A_LINE else _sum(list(terms.items())))
        yield f"return[{','.join(results)}]"

    def _operand(self, index: int) -> str:
        node = self._nodes[index]
        return repr(float(node.terms[()])) if node.terms and not node.needs else f"v{index}"

    def _call(self, node: Node) -> str:
        operands = list(map(self._operand, node.needs))
        return "/".join(operands) if node.kind == "divide" else f"{_NAMES[node.kind]}({','.join(operands)})"


def _assignment(name: str, terms: Sum) -> Iterator[str]:
    items = list(terms.items())
    for first in range(0, len(items), _TERMS_IN_A_LINE):
        yield f"{name}{'+=' if first else '='}{_sum(items[first : first + _TERMS_IN_A_LINE])}"


def _sum(items: Sequence[tuple[tuple[int, ...], float]]) -> str:
    text = ""
    for monomial, value in items:
        factors = [f"v{index}" for index in monomial]
        if len(factors) > _FACTORS_IN_A_PRODUCT:
            factors = [f"prod(({','.join(factors)}))"]
        if abs(value) != 1 or not factors:
            factors.insert(0, repr(abs(float(value))))
        text += ("-" if value < 0 else "+") + "*".join(factors)
    return text.removeprefix("+") or "0.0"
