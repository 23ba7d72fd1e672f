"""The exact value of a formula in the parameters."""

from __future__ import annotations

from collections.abc import Sequence

from ..formulas.functions import BASIC, SPECIAL, function_called
from ..formulas.tree import Expression
from ..runtime.errors import IllDefined, NoRealValue
from ..runtime.kinds import Scalar
from . import angles, logarithms
from .base_evaluator import BaseEvaluator
from .conditions import require_positive
from .extensions import pi_in
from .roots import rational_power
from .special_values import special_value


class Evaluator(BaseEvaluator):
    """Evaluates formulas, and functions of values. For what lies outside the field it raises ``NeedsLarger``."""

    def power(self, base: Expression, exponent: Expression) -> Scalar:
        return self.raised(self(base), self(exponent))

    def call(self, name: str, arguments: Sequence[Expression]) -> Scalar:
        function = function_called(name, arguments)
        if (definition := function.defined(arguments)) is not None:
            return self(definition)
        return self.apply(function.name, *map(self, arguments))

    def raised(self, base: Scalar, exponent: Scalar) -> Scalar:
        """Return one value to the power of another."""
        if (amount := self.numbers.rational(exponent)) is not None:
            return rational_power(self, base, amount)
        if base == 1:
            return base
        require_positive(self, base, NoRealValue("a fractional power needs a positive base"))
        return logarithms.exponential(self, exponent * logarithms.logarithm(self, base))

    def apply(self, name: str, *values: Scalar) -> Scalar:
        """Return pi, or a basic or special function of values."""
        if name == "pi":
            return pi_in(self.numbers)
        if name in SPECIAL:
            return special_value(self, name, *SPECIAL[name].split(values))
        if name not in BASIC:
            raise IllDefined(f"the function {name} is not supported here")
        [value] = values
        if name == "exp":
            return logarithms.exponential(self, value)
        if name == "log":
            return logarithms.logarithm(self, value)
        if name == "tanh":
            square = self.apply("exp", 2 * value)
            return (square - 1) / (square + 1)
        if name in ("arcsin", "arctan"):
            return angles.inverse_angle(self, name, value)
        if name == "tan":
            return angles.tangent(self, value)
        return angles.cosine_and_sine(self, value)[name == "sin"]
