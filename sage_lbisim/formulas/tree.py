"""Formulas as plain data.

An expression is a Sage rational, a name (a string), or a tuple whose head is one of
``"add"``, ``"mul"`` and ``"pow"`` followed by operands, ``"call"`` followed by a function's name
and its arguments, or ``"number"`` followed by an algebraic number.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sage.all import QQ

Expression = Any

ZERO, ONE, MINUS_ONE = QQ(0), QQ(1), QQ(-1)
TIME = ("call", "time")
PI = ("call", "pi")


def add(*terms: Expression) -> Expression:
    return ("add", *terms) if len(terms) > 1 else terms[0] if terms else ZERO


def mul(*factors: Expression) -> Expression:
    return ("mul", *factors) if len(factors) > 1 else factors[0] if factors else ONE


def power(base: Expression, exponent: Any) -> Expression:
    exponent = QQ(exponent) if isinstance(exponent, int) else exponent
    return base if exponent == 1 else ("pow", base, exponent)


def negate(value: Expression) -> Expression:
    return ("mul", MINUS_ONE, value) if isinstance(value, (str, tuple)) else -value


def divide(top: Expression, bottom: Expression) -> Expression:
    return ("mul", top, ("pow", bottom, MINUS_ONE))


def call(name: str, *arguments: Expression) -> Expression:
    return ("call", name, *arguments)


def derivative(function: Expression, at: Expression, order: int) -> Expression:
    """Return a derivative of an unknown function at a time. That of order 0 is the function's value."""
    return call("diff", function, at, QQ(order))


def is_call(expression: Expression, *names: str) -> bool:
    return isinstance(expression, tuple) and expression[0] == "call" and expression[1] in names


def operands(expression: Expression) -> tuple[Expression, ...]:
    if not isinstance(expression, tuple) or expression[0] == "number":
        return ()
    return expression[2:] if expression[0] == "call" else expression[1:]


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


def operations_in(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """Yield the parts of some expressions that are neither names nor rationals."""
    return (part for expression in expressions for part in walk(expression) if isinstance(part, tuple))


def names_in(expressions: Iterable[Expression]) -> list[str]:
    parts = (part for e in expressions for part in (walk(e) if isinstance(e, tuple) else (e,)))
    return list(dict.fromkeys(part for part in parts if isinstance(part, str)))


def replace_names(expression: Expression, replace: Callable[[str], Expression]) -> Expression:
    if isinstance(expression, str):
        return replace(expression)
    parts = operands(expression)
    if not parts:
        return expression
    return (*expression[: -len(parts)], *(replace_names(part, replace) for part in parts))


def rewrite(expression: Expression, rule: Callable[[Expression], Expression | None]) -> Expression:
    """Replace each outermost part for which ``rule`` gives something."""
    if (replacement := rule(expression)) is not None:
        return replacement
    parts = operands(expression)
    return (*expression[: -len(parts)], *(rewrite(part, rule) for part in parts)) if parts else expression
