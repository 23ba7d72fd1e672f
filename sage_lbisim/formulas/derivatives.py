"""The derivative of a formula, by the chain rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..runtime.kinds import Scalar
from .fold import Fold
from .functions import FUNCTIONS, filled, function_called
from .tree import MINUS_ONE, ONE, ZERO, Expression, add, call, divide, mul, power


def differentiated(expression: Expression, drifts: Mapping[str, Expression], of_time: Expression = ONE) -> Expression:
    """Return the derivative, given that of each name which is no constant. That of time is 0 along a parameter."""
    return _Derivative(drifts, of_time)(expression)


class _Derivative(Fold[Expression]):
    def __init__(self, drifts: Mapping[str, Expression], of_time: Expression) -> None:
        super().__init__()
        self._drifts, self._of_time = drifts, of_time

    def name(self, name: str) -> Expression:
        return self._drifts.get(name, ZERO)

    def rational(self, value: Scalar) -> Expression:
        return ZERO

    algebraic = rational

    def sum(self, terms: Sequence[Expression]) -> Expression:
        return add(*(slope for slope in map(self, terms) if slope != ZERO))

    def product(self, factors: Sequence[Expression]) -> Expression:
        slopes = enumerate(map(self, factors))
        return add(*(mul(*factors[:place], slope, *factors[place + 1 :]) for place, slope in slopes if slope != ZERO))

    def power(self, base: Expression, exponent: Expression) -> Expression:
        of_base, of_exponent = self(base), self(exponent)
        if of_exponent == ZERO:
            return ZERO if of_base == ZERO else mul(exponent, power(base, add(exponent, MINUS_ONE)), of_base)
        of_logarithm = add(mul(of_exponent, call("log", base)), divide(mul(exponent, of_base), base))
        return mul(power(base, exponent), of_logarithm)

    def call(self, name: str, arguments: Sequence[Expression]) -> Expression:
        if name == "time":
            return self._of_time
        slopes = list(map(self, arguments))
        if all(slope == ZERO for slope in slopes):
            return ZERO
        if name in FUNCTIONS:
            function = function_called(name, arguments)
            if (definition := function.defined(arguments)) is not None:
                return self(definition)
            if function.slope is not None:
                of_argument, of_parameters = function.split(slopes)
                if all(slope == ZERO for slope in of_parameters):
                    return mul(filled(function.slope, *function.split(arguments)), of_argument)
        raise ValueError(f"the function {name} cannot be differentiated here")
