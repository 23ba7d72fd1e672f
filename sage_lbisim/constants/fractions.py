"""Rational functions of the parameters and symbols, taken apart and put together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from sage.all import QQ, PolynomialRing

from ..algebra.scalars import canonical, parameter_terms
from ..formulas.fold import Fold
from ..formulas.shapes import is_integer
from ..formulas.tree import ONE, Expression, add, divide, mul, power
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


class _InField(Fold[Scalar]):
    def __init__(self, field: Field, values: Mapping[str, Scalar]) -> None:
        super().__init__()
        self._field, self._values = field, values

    def name(self, name: str) -> Scalar:
        return self._field(self._values[name])

    def rational(self, value: Scalar) -> Scalar:
        return self._field(value)

    algebraic = rational

    def sum(self, terms: Sequence[Expression]) -> Scalar:
        return sum(map(self, terms), self._field.zero())

    def product(self, factors: Sequence[Expression]) -> Scalar:
        return math.prod(map(self, factors), start=self._field.one())

    def power(self, base: Expression, exponent: Expression) -> Scalar:
        return self(base) ** int(exponent) if is_integer(exponent) else self.call("pow", [base, exponent])

    def call(self, function: str, arguments: Sequence[Expression]) -> Scalar:
        raise TypeError("not a rational expression")


def evaluated(expression: Expression, field: Field, values: Mapping[str, Scalar]) -> Scalar:
    """Return the value of a rational expression. Any other is a ``TypeError``."""
    return _InField(field, values)(expression)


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
