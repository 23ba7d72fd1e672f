"""The signs and quotients that people write, found in trees that hold only sums, products and powers."""

from __future__ import annotations

from .tree import ONE, Expression, mul, operands


def is_number(expression: Expression) -> bool:
    return not isinstance(expression, (str, tuple))


def is_kind(expression: Expression, kind: str) -> bool:
    return isinstance(expression, tuple) and expression[0] == kind


def is_reciprocal(expression: Expression) -> bool:
    return isinstance(expression, tuple) and expression[0] == "pow" and is_number(expression[2]) and expression[2] == -1


def is_negative_power(expression: Expression) -> bool:
    return is_kind(expression, "pow") and is_number(expression[2]) and expression[2] < 0


def split_sign(expression: Expression) -> tuple[bool, Expression]:
    """Return whether an expression leads with a minus sign, and the expression without it."""
    if is_number(expression):
        return expression < 0, abs(expression)
    if not is_kind(expression, "mul"):
        return False, expression
    if isinstance(expression[1], str):
        return False, expression
    (is_negative, first), others = split_sign(expression[1]), expression[2:]
    return is_negative, mul(*others) if is_number(first) and first == 1 else mul(first, *others)


def split_quotient(expression: Expression) -> tuple[list[Expression], list[Expression]]:
    """Return the factors above the line, of which there is at least one, and those below."""
    factors = operands(expression) if is_kind(expression, "mul") else [expression]
    above = [factor for factor in factors if not is_reciprocal(factor)]
    return above or [ONE], [factor[1] for factor in factors if is_reciprocal(factor)]
