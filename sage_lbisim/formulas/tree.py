"""Formulas as plain data: rationals, names, and tuples that lead with their kind.

So 2*sin(x) is ``("mul", 2, ("call", "sin", "x"))``. Formulas are quick to build, hash and save, and may share parts.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from operator import is_
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeGuard, cast

from sage.all import QQ

from ..runtime.kinds import Rational, Scalar

if TYPE_CHECKING:
    from typing_extensions import Unpack

Sum: TypeAlias = tuple[Literal["add"], "Unpack[tuple[Expression, ...]]"]
Product: TypeAlias = tuple[Literal["mul"], "Unpack[tuple[Expression, ...]]"]
Power: TypeAlias = tuple[Literal["pow"], "Expression", "Expression"]
Call: TypeAlias = tuple[Literal["call"], str, "Unpack[tuple[Expression, ...]]"]
"""The name of a function, and its arguments. Time and pi are functions of nothing."""
Algebraic: TypeAlias = tuple[Literal["number"], Scalar]
"""An element of a number field, of AA or of QQbar."""
Operation: TypeAlias = Sum | Product | Power | Call | Algebraic
Expression: TypeAlias = Rational | str | Operation

Derivative: TypeAlias = tuple[Literal["call"], Literal["diff"], Expression, Expression, Rational]
"""The call of diff on an unknown function, a time and an order."""

ZERO: Rational = QQ(0)
ONE: Rational = QQ(1)
MINUS_ONE: Rational = QQ(-1)
TIME: Call = ("call", "time")
PI: Call = ("call", "pi")
INPUT = "the input "
"""Before a name, it names an unknown function of time. No formula can call another function so."""


def add(*terms: Expression) -> Expression:
    if len(terms) < 2:
        return terms[0] if terms else ZERO
    total: Sum = ("add", *terms)
    return total


def mul(*factors: Expression) -> Expression:
    if len(factors) < 2:
        return factors[0] if factors else ONE
    product: Product = ("mul", *factors)
    return product


def power(base: Expression, exponent: Expression | int) -> Expression:
    return base if exponent == 1 else ("pow", base, QQ(exponent) if isinstance(exponent, int) else exponent)


def negate(value: Expression) -> Expression:
    return ("mul", MINUS_ONE, value) if isinstance(value, (str, tuple)) else -value


def divide(top: Expression, bottom: Expression) -> Expression:
    return ("mul", top, ("pow", bottom, MINUS_ONE))


def call(name: str, *arguments: Expression) -> Call:
    return ("call", name, *arguments)


def derivative(function: Expression, at: Expression, order: int) -> Derivative:
    """Return a derivative of an unknown function at a time. That of order 0 is the function's value."""
    return ("call", "diff", function, at, QQ(order))


def is_call(expression: Expression, *names: str) -> TypeGuard[Call]:
    return isinstance(expression, tuple) and expression[0] == "call" and expression[1] in names


def function_of(expression: Expression) -> str:
    """Return the name of the function that is called, which is empty for anything but a call."""
    return expression[1] if isinstance(expression, tuple) and expression[0] == "call" else ""


def argument_of(expression: Expression) -> Expression:
    """Return the first argument of a call."""
    return operands(expression)[0]


def operands(expression: Expression) -> tuple[Expression, ...]:
    if not isinstance(expression, tuple) or expression[0] == "number":
        return ()
    return expression[2:] if expression[0] == "call" else expression[1:]


def with_operands(expression: Expression, parts: Sequence[Expression]) -> Expression:
    """Return the same operation on other operands. If none is new, it is the same object."""
    if not isinstance(expression, tuple) or not parts:
        return expression
    head = expression[: 2 if expression[0] == "call" else 1]
    if len(expression) == len(head) + len(parts) and all(map(is_, reversed(parts), reversed(expression))):
        return expression
    return cast(Operation, (*head, *parts))


def walk(expression: Expression) -> Iterator[Expression]:
    """Yield the expression and its parts, left to right. A shared part comes once."""
    stack, seen = [expression], set()
    while stack:
        part = stack.pop()
        if isinstance(part, tuple):
            if id(part) in seen:
                continue
            seen.add(id(part))
            stack += reversed(operands(part))
        yield part


def operations_in(expressions: Iterable[Expression]) -> Iterator[Operation]:
    """Yield the parts of some expressions that are neither names nor rationals."""
    operations = (expression for expression in expressions if isinstance(expression, tuple))
    return (part for operation in operations for part in walk(operation) if isinstance(part, tuple))


def names_in(expressions: Iterable[Expression]) -> list[str]:
    """Return the names in the order of their first appearance."""
    given = list(expressions)  # this keeps each id taken
    stack, seen, names = given[::-1], set(), dict[str, None]()
    while stack:
        part = stack.pop()
        if isinstance(part, str):
            names[part] = None
        elif isinstance(part, tuple) and id(part) not in seen:
            seen.add(id(part))
            stack += operands(part)[::-1]
    return list(names)
