"""The graph of formulas in floating point, where constants are folded.

It departs from the exact graph only where floats would lose digits: a quotient is one division, a high power is one
call, exp(u) - 1 below the line is expm1(u), 1 - erf(u) is erfc(u), and 1 - m is subtracted before m is rounded.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from sage.rings.rational import Rational

from ..algebra.polynomials import Monomial, powers
from ..constants.intervals import as_real, enclose
from ..formulas import tree
from ..formulas.functions import function_called
from ..formulas.rewriting import tidy
from ..formulas.shapes import is_number, is_power, is_sum, split_sign
from ..formulas.tree import Expression
from ..programs.graph import LARGEST_POWER, Arithmetic, Graph, Sum, constant, constant_in, scaled, total
from ..programs.layers import Calls
from ..programs.translation import Translator
from ..runtime.kinds import Scalar
from .functions import ON_ARRAYS

TIME = 0
"""The node of time."""
_ALL_DIGITS = 1200
"""Bits that tell the least double from 0, beside 1."""
_SLOPES: dict[str, Callable[..., list[np.ndarray]]] = {
    "divide": lambda value, _, bottom: [1 / bottom, -value / bottom],
    "exp": lambda value, _: [value],
    "pow": lambda value, base, power: [power * ON_ARRAYS["pow"](base, power - 1), value * np.log(base)],
}
"""The partial derivatives of a function, given its value and its arguments."""


class _Floats(Arithmetic[Any]):
    """The arithmetic of arrays and of NumPy's numbers, node by node or layer by layer."""

    def sum(self, terms: Sum, values: Mapping[int, Any]) -> Any:
        result: Any = np.float64(0)
        for monomial, term in terms.items():
            for index, exponent in powers(monomial):
                term = term * (values[index] if exponent == 1 else values[index] ** exponent)
            result = result + term
        return result

    def call(self, function: str, arguments: Sequence[Any]) -> Any:
        return ON_ARRAYS[function](*arguments)

    def reduced(self, array: np.ndarray) -> np.ndarray:
        return array

    def calls(self, layer: Calls, values: np.ndarray) -> np.ndarray:
        return np.asarray(ON_ARRAYS[layer.function](*values[layer.needs]))

    def partials(self, layer: Calls, values: np.ndarray) -> np.ndarray:
        """For rare functions, differences are enough: a Jacobian matrix affects a solver's speed, not its accuracy."""
        arguments, function, slopes = values[layer.needs], ON_ARRAYS[layer.function], []
        if layer.function in _SLOPES:
            return np.array(_SLOPES[layer.function](values[layer.places], *arguments))
        for row, argument in enumerate(arguments):
            step = np.zeros_like(arguments)
            step[row] = np.where(argument == 0, 1e-10, 1e-6 * np.abs(argument))
            slopes.append((function(*(arguments + step)) - function(*(arguments - step))) / (2 * step[row]))
        return np.array(slopes)


FLOATS = _Floats()


class FloatGraph(Graph):
    def __init__(self) -> None:
        super().__init__(1.0)
        self.counters: set[Monomial] = {(self.new_input(),)}
        """Time, and the states that events set: these take round values, which a switch may test for."""
        self._has_erf = False

    def _is_short(self, value: float) -> bool:
        return True

    def rational(self, value: Rational) -> Sum:
        return constant(float(value))

    def algebraic(self, value: Scalar) -> Sum:
        return constant(float(as_real(value)))

    def apply(self, function: str, *arguments: Sum) -> Sum:
        values = [constant_in(terms) for terms in arguments]
        if None not in values:
            return constant(_at_constants(function, values))
        self._has_erf |= function == "erf"
        return super().apply(function, *arguments)

    def sum(self, parts: Iterable[Sum]) -> Sum:
        return self.with_tails(total(parts))

    def with_tails(self, terms: Sum) -> Sum:
        """Write each c*(1 - erf(u)) in a sum as c*erfc(u), which keeps its digits far out in the tail."""
        if not self._has_erf:
            return terms
        result = dict(terms)
        for monomial in terms:
            for place, index in enumerate(monomial):
                others = monomial[:place] + monomial[place + 1 :]
                if self.nodes[index].kind == "erf" and 0 < abs(result.get(others, 0)) == abs(result.get(monomial, 0)):
                    factor = result.pop(others)
                    tail = self.apply("erfc", {self.nodes[index].needs: -result.pop(monomial) / factor})
                    result = total([result, self.product([{others: factor}, tail])])
        return result

    def quotient(self, top: Sum, divisors: Sequence[Sum]) -> Sum:
        bottom = self.product(divisors)
        below = constant_in(bottom)
        # floor(t/49) must step at 49, and 49*(1/49) is less than 1.
        if below and len(top) == 1 and self.counters.isdisjoint(top):
            return {monomial: value / below for monomial, value in top.items()}
        return self.apply("divide", top, bottom)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        amount = constant_in(exponent)
        if amount in range(LARGEST_POWER + 1) and constant_in(base) is None:
            return self._whole_power(base, int(amount or 0))
        return self.apply("pow", base, exponent)


def _at_constants(function: str, values: list[Any]) -> float:
    numbers: list[Any] = list(map(float, values))
    with np.errstate(all="ignore"):
        return float(np.power(*numbers) if function == "pow" else ON_ARRAYS[function](*numbers))


def _exponent(expression: Expression) -> Expression | None:
    """Return the u of exp(u), or of e^u."""
    if tree.is_call(expression, "exp") and len(expression) == 3:
        return expression[2]
    return expression[2] if is_power(expression) and expression[1] == tree.call("exp", tree.ONE) else None


class FloatTranslator(Translator[FloatGraph]):
    """Refuses a function that has no value in floats."""

    def __init__(self, graph: FloatGraph, lookup: Callable[[str], Sum], time: Sum | None = None) -> None:
        super().__init__(graph, lookup, graph.term(TIME) if time is None else time)

    def _divisor(self, expression: Expression) -> Sum:
        """Near u = 0, as in the rate of a gate or a current, exp(u) - 1 would be nothing but rounding."""
        if is_sum(expression) and len(expression) == 3:
            for number, term in (expression[1:], expression[:0:-1]):
                is_negated, size = split_sign(term)
                if is_number(number) and number == (1 if is_negated else -1) and (power := _exponent(size)) is not None:
                    return scaled(self.graph.apply("expm1", self(power)), -float(number))
        return self(expression)

    def call(self, name: str, arguments: Sequence[Expression]) -> Sum:
        if name == "time":
            return self.time
        function = function_called(name, arguments)
        if name == "piecewise":
            return self._piecewise(arguments if len(arguments) % 2 else (*arguments, tree.call("nan")))
        if name == "logarithm" and (base := constant_in(self(arguments[1]))) in (2, 10):
            return self.call("log2" if base == 2 else "log10", arguments[:1])
        if function.floats is None:
            return self(function.by_definition(arguments))
        complement = [self._complement(arguments[-1])] if function.takes_complement else []
        return self.graph.apply(function.name, *map(self, arguments), *complement)

    def _complement(self, modulus: Expression) -> Sum:
        """Return 1 - m, subtracted before m is rounded."""
        rest = tidy(tree.add(tree.ONE, tree.negate(modulus)))
        if not any(isinstance(part, str) or tree.is_call(part, "time") for part in tree.walk(rest)):
            with suppress(ValueError):  # some functions have no intervals
                return constant(float(enclose(rest, _ALL_DIGITS, {}).center()))
        return self(rest)
