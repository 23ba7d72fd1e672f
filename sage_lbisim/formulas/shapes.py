"""The kinds of formulas, and the signs and quotients that people write, found among sums, products and powers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypeAlias, TypeGuard

from ..runtime.kinds import Rational
from .tree import ONE, Algebraic, Expression, Power, Product, Sum, mul

if TYPE_CHECKING:
    from typing_extensions import TypeIs

RationalPower: TypeAlias = tuple[Literal["pow"], Expression, Rational]


def is_number(expression: Expression | int) -> TypeIs[Rational | int]:
    return not isinstance(expression, (str, tuple))


def is_integer(expression: Expression) -> TypeGuard[Rational]:
    return not isinstance(expression, (str, tuple)) and expression.is_integer()


def is_algebraic(expression: Expression) -> TypeIs[Algebraic]:
    return isinstance(expression, tuple) and expression[0] == "number"


def is_sum(expression: Expression) -> TypeIs[Sum]:
    return isinstance(expression, tuple) and expression[0] == "add"


def is_product(expression: Expression) -> TypeIs[Product]:
    return isinstance(expression, tuple) and expression[0] == "mul"


def is_power(expression: Expression) -> TypeIs[Power]:
    return isinstance(expression, tuple) and expression[0] == "pow"


def is_reciprocal(expression: Expression) -> TypeGuard[RationalPower]:
    return isinstance(expression, tuple) and expression[0] == "pow" and is_number(expression[2]) and expression[2] == -1


def is_negative_power(expression: Expression) -> TypeGuard[RationalPower]:
    return is_power(expression) and is_number(expression[2]) and expression[2] < 0


def terms_of(expression: Expression) -> tuple[Expression, ...]:
    """Return the terms of a sum. Anything else is its own only term."""
    return expression[1:] if is_sum(expression) else (expression,)


def factors_of(expression: Expression) -> tuple[Expression, ...]:
    """Return the factors of a product. Anything else is its own only factor."""
    return expression[1:] if is_product(expression) else (expression,)


def split_sign(expression: Expression) -> tuple[bool, Expression]:
    """Return whether an expression leads with a minus sign, and the expression without it."""
    if is_number(expression):
        return expression < 0, abs(expression)
    if not is_product(expression):
        return False, expression
    first, *others = expression[1:]
    if isinstance(first, str):
        return False, expression
    is_negative, first = split_sign(first)
    return is_negative, mul(*others) if is_number(first) and first == 1 else mul(first, *others)


def split_quotient(expression: Expression) -> tuple[list[Expression], list[Expression]]:
    """Return the factors above the line, of which there is at least one, and those below."""
    factors = factors_of(expression)
    above = [factor for factor in factors if not is_reciprocal(factor)]
    return above or [ONE], [factor[1] for factor in factors if is_reciprocal(factor)]
