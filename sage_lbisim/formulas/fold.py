"""The walks that give a formula a value, in whatever arithmetic, and each shared part once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from ..runtime.kinds import Rational, Scalar
from .tree import Expression, Operation, operands

Value = TypeVar("Value")


class Fold(ABC, Generic[Value]):
    """Gives each formula that it is called on its meaning.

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


class BottomUp(ABC, Generic[Value]):
    """The fold for work on a formula's shape, which takes all operands first and treats all operations alike."""

    def __init__(self) -> None:
        self._done: dict[int, tuple[Expression, Value]] = {}

    def __call__(self, expression: Expression) -> Value:
        if not isinstance(expression, tuple) or not (parts := operands(expression)):
            return self.leaf(expression)
        if (done := self._done.get(id(expression))) is None:
            # Through the bound method, a level costs one frame of the stack and not two.
            values = list(map(self.__call__, parts))
            done = self._done[id(expression)] = expression, self.operation(expression, values)
        return done[1]

    @abstractmethod
    def leaf(self, expression: Expression) -> Value:
        """Return the value of a name, a number, or a call with no arguments."""

    @abstractmethod
    def operation(self, expression: Operation, values: list[Value]) -> Value:
        """Return the value of an operation, given those of its operands."""
