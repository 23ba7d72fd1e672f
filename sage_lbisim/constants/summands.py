"""A value as a sum of rational multiples of others. The laws of exp, sin and cos apply to these one by one."""

from __future__ import annotations

from collections.abc import Iterator

from sage.all import QQ

from ..formulas.tree import ONE, Expression
from ..runtime.kinds import Scalar
from .numbers import Numbers


def summands(numbers: Numbers, value: Scalar) -> Iterator[tuple[Scalar, Expression]]:
    """Split a value into rational multiples of other values, each of which has one form."""
    if not value:
        return
    if not numbers.names:
        yield from _multiples(numbers, value, numbers.field.one())
        return
    value = numbers.plain(value)
    top, bottom = value.numerator(), value.denominator()
    for part in [top] if len(bottom.coefficients()) > 1 else [top.monomial_coefficient(m) * m for m in top.monomials()]:
        size = part.monomial_coefficient(part.monomials()[0])
        yield from _multiples(numbers, size, numbers.field(part) / (size * bottom))


def amount_of(numbers: Numbers, value: Scalar, base: Expression = ONE) -> Scalar:
    """Return the rational multiple of ``base`` among a value's summands."""
    return sum((amount for amount, other in summands(numbers, value) if other == base), QQ.zero())


def _multiples(numbers: Numbers, size: Scalar, rest: Scalar) -> Iterator[tuple[Scalar, Expression]]:
    """Split ``size`` into its rational part, and a rational multiple of a number whose trace is zero."""
    if size in QQ or not hasattr(size, "absolute_minpoly"):
        yield (QQ(size), numbers.expression(rest)) if size in QQ else (ONE, numbers.expression(size * rest))
        return
    equation = size.absolute_minpoly()
    mean = -equation[equation.degree() - 1] / equation.degree()
    amount = next((c for c in reversed((size - mean).list()) if c and c in QQ), ONE)
    if mean:
        yield mean, numbers.expression(rest)
    yield QQ(amount), numbers.expression((size - mean) / amount * rest)
