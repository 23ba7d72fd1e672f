"""Rational functions of the parameters and symbols, taken apart and put together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

from sage.all import QQ, PolynomialRing

from ..algebra.scalars import canonical, parameter_terms
from ..formulas.shapes import is_integer
from ..formulas.tree import ONE, Expression, add, divide, mul, operands, power
from ..runtime.kinds import Field, Polynomial, Scalar

Factors = list[tuple[Scalar, int]]


def constant_expression(constant: Scalar) -> Expression:
    return QQ(constant) if constant in QQ else ("number", constant)


def polynomial_expression(polynomial: Polynomial, show: list[Callable[[int], Expression]]) -> Expression:
    """Return a polynomial as an expression, given the expression of each power of each variable."""
    terms = []
    for exponents, c in sorted(parameter_terms(polynomial).items(), key=lambda term: (sum(term[0]), term[0]))[::-1]:
        factors = [constant_expression(c), *(f(int(e)) for f, e in zip(show, exponents))]
        terms.append(mul(*(f for f in factors if f != ONE)))
    return add(*terms)


def powers_of(base: Expression) -> Callable[[int], Expression]:
    return lambda exponent: power(base, exponent) if exponent else ONE


def written(value: Scalar) -> Expression:
    """Return a fraction as an expression in the names of its field."""
    value = canonical(value)
    show = [powers_of(name) for name in value.parent().variable_names()]
    top, bottom = (polynomial_expression(side, show) for side in (value.numerator(), value.denominator()))
    return top if bottom == ONE else divide(top, bottom)


def evaluated(expression: Expression, field: Field, values: Mapping[str, Scalar]) -> Scalar:
    """Return the value of a rational expression. Any other is a ``TypeError``."""
    if isinstance(expression, str):
        return field(values[expression])
    if not isinstance(expression, tuple):
        return field(expression)
    kind = expression[0]
    if expression[0] == "number":
        return field(expression[1])
    if expression[0] == "pow" and is_integer(expression[2]):
        return evaluated(expression[1], field, values) ** int(expression[2])
    if kind not in ("add", "mul"):
        raise TypeError("not a rational expression")
    parts = [evaluated(part, field, values) for part in operands(expression)]
    return sum(parts, field.zero()) if kind == "add" else math.prod(parts, start=field.one())


def used_positions(values: Iterable[Scalar]) -> set[int]:
    """Return the positions of the generators that occur in some fractions."""
    sides = (side for value in values for side in (value.numerator(), value.denominator()))
    return {i for side in sides for exponents in parameter_terms(side) for i, e in enumerate(exponents) if e}


def substituted(value: Scalar, images: Mapping[str, Scalar]) -> Scalar:
    field = value.parent()
    names = field.variable_names()
    if not any(names[position] in images for position in used_positions([value])):
        return value
    point = [images.get(name, generator) for name, generator in zip(names, field.gens())]
    return field(value.numerator()(*point)) / field(value.denominator()(*point))


def coefficients_in(polynomial: Polynomial, position: int) -> list[Scalar]:
    """Return the coefficients of the powers of one variable, lowest first, in the field of fractions."""
    ring = polynomial.parent()
    variable, field = ring.gen(position), ring.fraction_field()
    if ring.ngens() == 1:
        return [field(c) for c in polynomial.list()]
    return [field(polynomial.coefficient({variable: e})) for e in range(polynomial.degree(variable) + 1)]


def factored(value: Scalar) -> tuple[Scalar, Factors]:
    """Return the constant and the irreducible factors of a fraction. Each has one form, whatever it divides."""
    field = value.parent()
    ring = field.ring()
    several = PolynomialRing(ring.base_ring(), ring.ngens(), ring.variable_names())  # Singular's, even for one
    unit, factors = ring.base_ring().one(), []
    for side, direction in ((several(value.numerator()), 1), (several(value.denominator()), -1)):
        rest = side.lc()
        for factor, exponent in () if side.is_constant() else side.factor():
            factor = factor / factor.lc()
            if all(c in QQ for c in factor.coefficients()):
                factor *= math.lcm(*(int(QQ(c).denominator()) for c in factor.coefficients()))
            rest /= factor.lc() ** exponent
            factors.append((field(ring(factor)), direction * int(exponent)))
        unit *= rest**direction
    return unit, sorted(factors, key=lambda pair: str(pair[0]))


def product(field: Field, factors: Iterable[tuple[Scalar, int]]) -> Scalar:
    return math.prod((factor**exponent for factor, exponent in factors), start=field.one())
