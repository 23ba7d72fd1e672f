"""Expand an expression into a sparse polynomial, adding variables for what is not polynomial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

from sage.all import QQ

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..constants.divisors import note_divisor, noting_divisors
from ..constants.evaluator import Evaluator
from ..constants.hypergeometric_formulas import by_equation, order_of_equation
from ..constants.rational_values import checked_power, rational_value, rounded_value
from ..constants.special_values import simpler_formula
from ..formulas.fold import Fold
from ..formulas.functions import (
    BASIC,
    CHOICES,
    FUNCTIONS,
    SPECIAL,
    Function,
    filled,
    function_called,
    require_arguments,
)
from ..formulas.functions.hypergeometric import SHAPES, derivative_factor
from ..formulas.functions.record import by_letter
from ..formulas.notations import INTEGRAL
from ..formulas.printing import format_expression
from ..formulas.shapes import is_power, is_product
from ..formulas.tree import ONE, TIME, Expression, call, is_call, mul, operands, power
from ..runtime import limits
from ..runtime.errors import DivisionByZero, Explained, Switching
from ..runtime.kinds import Scalar
from .added_variables import NOT_AT_HAND, AddedVariable, AddedVariables, NeedsVariable

_EULER = call("exp", ONE)
_HIGHEST_DERIVATIVE = 12
"""Of a hypergeometric function. One whose parameters are further from all known ones gets variables of its own."""


class Polynomializer(Fold[Poly]):
    """Evaluates expressions whose names ``lookup`` gives as polynomials.

    With ``rounding``, formulas come from a file: an irrational constant is rounded and reported
    to it, and ``abs`` is refused, since a simulator would follow it past its kink.
    """

    def __init__(
        self,
        added: AddedVariables,
        lookup: Callable[[str], Poly],
        rounding: Callable[[str, Scalar], None] | None = None,
    ) -> None:
        super().__init__()
        self.added, self.numbers = added, added.numbers
        self.time: Callable[[], Poly] = added.time
        self.lie: Callable[[Poly], Poly] | None = None
        self.unsigned: list[Poly] | None = None
        """If this is a list, abs(p)^2 is read as p^2, and p is put here, for the caller to see that it is real."""
        self._lookup, self._rounding = lookup, rounding
        if rounding:
            added.for_starts = replace(added.for_starts, is_measured=True)
        self._field, self._evaluator = self.numbers.field, Evaluator(self.numbers)
        self._work_left = 3 * limits.EXPANDED_TERMS

    def forget(self) -> None:
        """Drop the values remembered, after variables were taken away."""
        self._done.clear()

    def name(self, name: str) -> Poly:
        return self._lookup(name)

    def rational(self, value: Scalar) -> Poly:
        return poly.constant(self._field(value))

    def algebraic(self, value: Scalar) -> Poly:
        return poly.constant(self._evaluator.algebraic(value))

    def sum(self, terms: Sequence[Expression]) -> Poly:
        total: Poly = {}
        for term in terms:
            part = self(term)
            self._spend(len(part) // 4)
            poly.add_to(total, part)
        return total

    def product(self, factors: Sequence[Expression]) -> Poly:
        product = self(factors[0])
        for factor in factors[1:]:
            product = self.multiply(product, self(factor))
        return product

    def power(self, base: Expression, exponent: Expression) -> Poly:
        with _naming(("pow", base, exponent)):
            return self._power(base, exponent)

    def call(self, name: str, arguments: Sequence[Expression]) -> Poly:
        with _naming(call(name, *arguments)):
            return self._call(name, arguments)

    def _spend(self, work: int) -> None:
        """Each operation earns a little work, so that a long model is fine and a short bomb is not."""
        self._work_left += 16 - work
        if self._work_left < 0:
            limits.require(3 * limits.EXPANDED_TERMS + 1, 3 * limits.EXPANDED_TERMS, "or more expanded terms in all")

    def multiply(self, left: Poly, right: Poly) -> Poly:
        if not (left and right):
            return {}
        degree = poly.degree(left) + poly.degree(right)
        limits.require(degree, limits.DEGREE, "as a degree")
        limits.require(len(left) * len(right), limits.EXPANDED_TERMS, "terms in an expanded product")
        if self.numbers.names:
            sizes = _fraction_size(left), _fraction_size(right)
            limits.require(sizes[0] * sizes[1], limits.POLYNOMIAL_TERMS, "terms in a product of coefficients")
            weight = sum(sizes) // 4
        else:
            bits = self._bits(left) + self._bits(right)
            limits.require(bits * 3 // 10, limits.NUMBER_DIGITS, "digits in a product", error=limits.TooManyDigits)
            weight = bits // 512
        self._spend(len(left) * len(right) * (1 + degree // 16 + weight))
        return self.added.cancel(poly.multiply(left, right))

    def _bits(self, terms: Poly) -> int:
        return max(c.height().nbits() for c in terms.values()) if self._field.is_prime_field() else 0

    def _constant(self, terms: Poly) -> Scalar | None:
        return terms.get((), self._field.zero()) if not poly.degree(terms) else None

    def _as_rational(self, terms: Poly) -> Scalar | None:
        value = self._constant(terms)
        return None if value is None else self.numbers.rational(value)

    def _at_rationals(self, name: str, arguments: Sequence[Poly]) -> Poly | None:
        """Return a function's value if the arguments are rational and it is rational, or may be rounded."""
        values = [value for value in map(self._as_rational, arguments) if value is not None]
        if len(values) < len(arguments):
            return None
        result = rational_value(name, values)
        if result is None and self._rounding:
            result = rounded_value(name, values)
            self._rounding(format_expression(power(*values) if name == "pow" else call(name, *values)), result)
        return None if result is None else poly.constant(self._field(result))

    def _power(self, base: Expression, exponent: Expression) -> Poly:
        if base == _EULER and not self._rounding:
            return self(call("exp", exponent))
        raised_to = self(exponent)
        amount = self._as_rational(raised_to)
        if amount is not None and amount.is_integer():
            if self.unsigned is not None and is_call(base, "abs") and len(base) == 3 and not amount % 2:
                base = base[2]
                self.unsigned.append(self(base))
            return self._whole_power(self._inverse(base) if amount < 0 else self(base), abs(int(amount)))
        terms = self(base)
        if (known := self._at_rationals("pow", [terms, raised_to])) is not None:
            return known
        if amount is None:
            return self(call("exp", mul(exponent, call("log", base))))
        whole = self._power(base, amount.parent()(amount.floor()))
        value, fraction = self._constant(terms), amount - amount.floor()
        if value is not None:
            return self.multiply(whole, poly.constant(self._evaluator.raised(value, self._field(fraction))))
        return self.multiply(whole, self.added.root(terms, fraction))

    def _whole_power(self, terms: Poly, exponent: int) -> Poly:
        if exponent == 1:
            return terms
        if (value := self._as_rational(terms)) is not None:
            return poly.constant(self._field(checked_power(value, exponent)))
        poly.require_small_power(terms, exponent)
        if exponent == 0:
            return {(): self._field.one()}
        half = self._whole_power(terms, exponent // 2)
        square = self.multiply(half, half)
        return self.multiply(square, terms) if exponent % 2 else square

    def _inverse(self, expression: Expression) -> Poly:
        """Invert factor by factor, so that 1/(p*q) and 1/p^2 share the variable of 1/p."""
        if is_product(expression):
            product: Poly = {(): self._field.one()}
            for factor in expression[1:]:
                product = self.multiply(product, self._inverse(factor))
            return product
        if is_power(expression):
            amount = self._as_rational(self(expression[2]))
            if amount is not None and amount > 0 and not (self._rounding and not amount.is_integer()):
                return self._power(expression[1], -amount)
        terms = self(expression)
        if not terms:
            raise DivisionByZero("division by zero")
        return self.added.inverse(terms)

    def _call(self, name: str, arguments: Sequence[Expression]) -> Poly:
        if name == "time":
            require_arguments(name, arguments, 0)
            return self.time()
        if name == "diff" and len(arguments) == 3 and not self._rounding:
            return self._derivative(*arguments)
        if name == INTEGRAL and len(arguments) >= 3 and not self._rounding:
            return self._integral(*arguments)
        if name in ("infinity", "nan"):
            raise ValueError("INF and NaN are not finite numbers")
        function = function_called(name, arguments)
        name = function.name
        is_basic = name in BASIC or name in ("pi", "logarithm")
        if is_basic and (known := self._at_rationals(name, list(map(self, arguments)))) is not None:
            return known
        if name == "piecewise":
            return self._branch(arguments)
        if (definition := function.defined(arguments)) is not None:
            return self._branch(operands(definition)) if name in CHOICES else self(definition)
        if name in SPECIAL:
            return self._special(function, *function.split(arguments))
        parts = list(map(self, arguments))
        if function.rational is not None:
            return self._step(name, function.rational, parts)
        if parts and poly.degree(parts[0]):
            return self.added.function(AddedVariable(name, parts[0]), _Slopes(self.added, parts[0]).of)
        return poly.constant(self._evaluator.apply(name, *map(self._constant, parts)))

    def _derivative(self, inner: Expression, at: Expression, order: Scalar) -> Poly:
        if self.lie is None:
            raise NeedsVariable(NOT_AT_HAND)
        limits.require(int(order), limits.SERIES_ORDER, "derivatives")
        terms, added = self(inner), self.added
        for _ in range(int(order)):
            terms = terms and self.lie(terms)
        if at == TIME:
            return terms
        added.require_starts()
        if added.starts is None or self._constant(self(at)) != added.start_time:
            raise ValueError("a function is taken only at the present time, or at a regular start")
        return poly.constant(poly.evaluate(terms, added.starts, self._field.zero()))

    def _integral(self, integrand: Expression, lower: Expression, upper: Expression, *held: Expression) -> Poly:
        if self(upper) != self.time() or (limit := self._constant(self(lower))) is None:
            raise ValueError("an integral is taken only from a constant up to the present time")
        if varying := [part for part in held if poly.degree(self(part))]:
            raise ValueError(
                f"{format_expression(varying[0])} changes with time, so it must stand outside the integral, or be "
                "written as a function of the variable of integration"
            )
        return self.added.integral(self(integrand), self.numbers.expression(limit))

    def _special(self, function: Function, argument: Expression, parameters: Sequence[Expression]) -> Poly:
        name, slope, terms = function.name, function.slope, self(argument)
        values = [self._constant(self(parameter)) for parameter in parameters]
        if any(value is None for value in values) or (slope is None and poly.degree(terms)):
            raise ValueError(f"{name} is taken only with a constant {'parameter' if parameters else 'argument'}")
        if slope is None or not poly.degree(terms):
            return poly.constant(self._evaluator.apply(name, *function.ordered(self._constant(terms), values)))
        if (formula := simpler_formula(self.numbers, name, values)) is not None:
            return self(filled(formula, argument, parameters))
        if name in SHAPES:
            return self._hypergeometric(name, argument, values)
        variable = self._variable(name, terms, values)
        if self._rounding:
            return self.added.function(variable, _Slopes(self.added, terms, list(map(self, parameters))).of)
        # As a formula, the argument is inverted factor by factor, which takes fewer variables.
        return self.added.function(variable, lambda _: self(filled(slope, argument, parameters)))

    def _variable(self, name: str, argument: Poly, values: Iterable[Scalar]) -> AddedVariable:
        return AddedVariable(name, argument, parameters=tuple(map(self.numbers.expression, values)))

    def _hypergeometric(self, name: str, argument: Expression, values: Sequence[Scalar]) -> Poly:
        """One whose parameters are all k above those of a known one is a multiple of that one's derivative k.

        The variables are derivatives, since their equations have no parameter in a denominator.
        """
        lower = [self._variable(name, self(argument), (c - k for c in values)) for k in range(_HIGHEST_DERIVATIVE)]
        steps = next((k for k, variable in enumerate(lower) if variable in self.added.found), 0)
        first = lower[steps]

        def at_first(formula: Expression) -> Poly:
            return self(filled(formula, argument, first.parameters))

        def derivative(order: int) -> Poly:
            if order < order_of_equation(name):
                return self.added.function(replace(first, derivative=order), lambda _: derivative(order + 1))
            weights = map(at_first, by_equation(name, order))
            total: Poly = {}
            for below, weight in enumerate(weights):
                poly.add_to(total, self.multiply(weight, derivative(below)))
            return total

        with noting_divisors():  # where one cancels, the formula holds by continuity
            return self.multiply(derivative(steps), at_first(power(derivative_factor(name, steps), -1)))

    def _step(self, name: str, at_rationals: Callable[..., Scalar | int], parts: list[Poly]) -> Poly:
        values = [self._as_rational(part) for part in parts]
        if all(value is not None for value in values):
            return poly.constant(self._field(QQ(at_rationals(*values))))
        if name in ("abs", "sgn") and not self._rounding:
            if poly.degree(parts[0]):
                sign = self.added.sign(parts[0])
            else:
                sign = {(): AddedVariable("sgn", parts[0]).at(self.numbers, self._constant(parts[0]))}
                if name == "sgn":  # at 0 it is neither 1 nor -1
                    note_divisor(self.numbers, parts[0][()])
            return sign if name == "sgn" else self.multiply(sign, parts[0])
        raise Switching(f"{name} is not analytic")

    def _branch(self, arguments: Sequence[Expression]) -> Poly:
        """Return the branch that conditions on constants select."""
        for value, condition in zip(arguments[::2], arguments[1::2]):
            try:
                holds = self._as_rational(self(condition))
            except Explained:
                holds = None
            if holds is None:
                raise Switching("a piecewise function is not analytic")
            if holds:
                return self(value)
        if len(arguments) % 2 == 0:
            raise ValueError("no branch applies")
        return self(arguments[-1])


class _Slopes(Polynomializer):
    """Expands derivatives of functions at one argument. If it rounded, their variables would be other functions."""

    def __init__(self, added: AddedVariables, argument: Poly, parameters: Sequence[Poly] = ()) -> None:
        super().__init__(added, by_letter(argument, parameters).__getitem__)

    def of(self, name: str) -> Poly:
        return self(cast(Expression, FUNCTIONS[name].slope))

    def multiply(self, left: Poly, right: Poly) -> Poly:
        """Nothing cancels, so that the 1 + u^2 of an arctan is known again as what is never 0."""
        return poly.multiply(left, right)


def _fraction_size(terms: Poly) -> int:
    """Return the most terms that a numerator or a denominator of a coefficient has."""
    return max(len(side.coefficients()) for c in terms.values() for side in (c.numerator(), c.denominator()))


@contextmanager
def _naming(term: Expression) -> Iterator[None]:
    """Put the innermost term at fault into an error."""
    try:
        yield
    except Explained:
        raise
    except ValueError as error:
        raise Explained(f"in the term {format_expression(term)}: {error}") from error
