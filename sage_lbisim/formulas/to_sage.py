"""A formula as an element of Sage's symbolic ring, switches included."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sage.all as sage
from sage.all import AA, SR

from ..runtime.kinds import Scalar, Symbolic
from .fold import Fold
from .functions import COMPARISONS, FUNCTIONS, function_called
from .names import fresh_name
from .notations import INTEGRAL
from .tree import Expression, is_call, operands


def to_symbolic(expression: Expression, time: str = "t") -> Symbolic:
    return ToSage(time)(expression)


class ToSage(Fold[Symbolic]):
    """Only the functions of our table are called. No name from a file is looked up in Sage."""

    def __init__(self, time: str) -> None:
        super().__init__()
        self._time = time

    @property
    def time(self) -> Symbolic:
        return SR.symbol(self._time)

    def name(self, name: str) -> Symbolic:
        return SR.symbol(name if name.isidentifier() else fresh_name(name, ()))

    def rational(self, value: Scalar) -> Symbolic:
        return SR(value)

    def algebraic(self, value: Scalar) -> Symbolic:
        return SR(AA(value).radical_expression() if value in AA and value.minpoly().degree() <= 4 else value)

    def sum(self, terms: Sequence[Expression]) -> Symbolic:
        return sum(map(self, terms), SR.zero())

    def product(self, factors: Sequence[Expression]) -> Symbolic:
        return math.prod(map(self, factors), start=SR.one())

    def power(self, base: Expression, exponent: Expression) -> Symbolic:
        return self(base) ** self(exponent)

    def call(self, name: str, arguments: Sequence[Expression]) -> Symbolic:
        if name == "time":
            return self.time
        if name == "diff" and len(arguments) == 3:
            return self._derivative(*map(self, arguments))
        if name == INTEGRAL and len(arguments) >= 3:
            integrand, lower, upper = map(self, arguments[:3])
            return sage.integrate(integrand, upper, lower, upper, hold=True)
        if name == "piecewise":
            pieces = [(self._condition(test), self(value)) for value, test in zip(arguments[::2], arguments[1::2])]
            return _cases(pieces, self(arguments[-1])) if len(arguments) % 2 else sage.cases(pieces)
        if name in COMPARISONS:
            if len(arguments) == 2:
                return _cases([(self._relation(name, arguments), 1)], 0)
        elif name in FUNCTIONS:
            function = function_called(name, arguments)
            if function.sage is not None:
                return function.sage(*map(self, arguments))
            if (definition := function.defined(arguments)) is not None:
                return self(definition)
        # Sage has no symbolic connectives, so these are formal functions, as is one that the file does not define.
        return sage.function(fresh_name(name.capitalize(), ()))(*map(self, arguments))

    def _derivative(self, unknown: Symbolic, at: Symbolic, order: Symbolic) -> Symbolic:
        value = sage.function(str(unknown))(at)
        return value.diff(at, int(order)) if order else value

    def _condition(self, condition: Expression) -> Symbolic:
        if is_call(condition, *COMPARISONS) and len(sides := operands(condition)) == 2:
            return self._relation(condition[1], sides)
        return self(condition) != 0

    def _relation(self, name: str, sides: Sequence[Expression]) -> Symbolic:
        compare = COMPARISONS[name].sage
        assert compare is not None
        return compare(*map(self, sides))


def _cases(pieces: list[tuple[Symbolic, Symbolic]], otherwise: Symbolic) -> Symbolic:
    return sage.cases([*pieces, (SR.one() == 1, otherwise)])
