"""The one walk that gives a formula a value, in whatever arithmetic."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from ..runtime.kinds import Rational, Scalar
from .tree import Expression

Value = TypeVar("Value")


class Fold(ABC, Generic[Value]):
    """Gives each formula that it is called on a value, and each shared part once.

    A subclass says what each kind of part means. It gets the operands as formulas, and calls itself on those that it
    needs: a branch that is not taken may have no value.
    """

    def __init__(self) -> None:
        # Each part is kept beside its value, so that its id is not given to another.
        self._done: dict[int, tuple[Expression, Value]] = {}

    def __call__(self, expression: Expression) -> Value:
        if isinstance(expression, str):
            return self.name(expression)
        if not isinstance(expression, tuple):
            return self.rational(expression)
        if (done := self._done.get(id(expression))) is not None:
            return self.repeated(done[1])
        if expression[0] == "mul":
            value = self.product(expression[1:])
        elif expression[0] == "add":
            value = self.sum(expression[1:])
        elif expression[0] == "pow":
            value = self.power(expression[1], expression[2])
        elif expression[0] == "call":
            value = self.call(expression[1], expression[2:])
        else:
            value = self.algebraic(expression[1])
        self._done[id(expression)] = expression, value
        return value

    def repeated(self, value: Value) -> Value:
        """Return what stands for a part that is met again."""
        return value

    @abstractmethod
    def name(self, name: str) -> Value: ...

    @abstractmethod
    def rational(self, value: Rational) -> Value: ...

    @abstractmethod
    def algebraic(self, value: Scalar) -> Value: ...

    @abstractmethod
    def sum(self, terms: Sequence[Expression]) -> Value: ...

    @abstractmethod
    def product(self, factors: Sequence[Expression]) -> Value: ...

    @abstractmethod
    def power(self, base: Expression, exponent: Expression) -> Value: ...

    @abstractmethod
    def call(self, function: str, arguments: Sequence[Expression]) -> Value: ...
