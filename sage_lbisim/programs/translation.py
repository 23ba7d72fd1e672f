"""Enter formulas in a graph."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic

from sage.all import QQ
from sage.rings.rational import Rational

from ..checker.known_values import plain_call
from ..formulas.fold import Fold
from ..formulas.shapes import is_number, is_reciprocal
from ..formulas.tree import Expression
from ..runtime.kinds import Scalar
from .graph import AnyGraph, Sum, constant_in

_HALF = QQ((1, 2))


class Translator(Fold[Sum], Generic[AnyGraph]):
    """Turns formulas into sums of nodes. ``lookup`` gives each name, and ``time`` is what time stands for."""

    def __init__(self, graph: AnyGraph, lookup: Callable[[str], Sum], time: Sum) -> None:
        super().__init__()
        self.graph, self._lookup, self.time = graph, lookup, time

    def name(self, name: str) -> Sum:
        return self._lookup(name)

    def rational(self, value: Rational) -> Sum:
        return self.graph.rational(value)

    def algebraic(self, value: Scalar) -> Sum:
        return self.graph.algebraic(value)

    def repeated(self, value: Sum) -> Sum:
        return self.graph.shared(value)

    def sum(self, terms: Sequence[Expression]) -> Sum:
        return self.graph.sum(list(map(self, terms)))

    def product(self, factors: Sequence[Expression]) -> Sum:
        above, below = [], []
        for factor in factors:
            if isinstance(factor, str):
                above.append(self._lookup(factor))
            elif is_reciprocal(factor):
                below.append(self._divisor(factor[1]))
            else:
                above.append(self(factor))
        top = self.graph.product(above)
        return self.graph.quotient(top, below) if below else top

    def _divisor(self, expression: Expression) -> Sum:
        return self(expression)

    def power(self, base: Expression, exponent: Expression) -> Sum:
        if is_number(exponent) and exponent == -1:
            return self.product([("pow", base, exponent)])
        return self._power(base, exponent)

    def _power(self, base: Expression, exponent: Expression) -> Sum:
        return self.graph.power(self(base), self(exponent))

    def call(self, function: str, arguments: Sequence[Expression]) -> Sum:
        """Any other function is left as it is written, since the checker knows no more of it."""
        function, arguments = plain_call(function, arguments, _HALF)
        if function == "time":
            return self.time
        if function == "piecewise":
            return self._piecewise(arguments)
        return self.graph.apply(function, *map(self, arguments))

    def _piecewise(self, arguments: Sequence[Expression]) -> Sum:
        """Branches whose conditions are constant are chosen now, so that they make no switch."""
        parts: list[Sum] = []
        otherwise = arguments[-1:] if len(arguments) % 2 else ()
        for value, condition in zip(arguments[::2], arguments[1::2]):
            test = self._condition(condition)
            if constant_in(test) is None:
                parts += [self(value), test]
            elif constant_in(test):
                otherwise = (value,)
                break
        parts += map(self, otherwise)
        return parts[0] if len(parts) == 1 else self.graph.apply("piecewise", *parts)

    def _condition(self, condition: Expression) -> Sum:
        return self(condition)
