"""Expand an expression into a sparse polynomial, adding variables for what is not polynomial."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..constants import functions, special, step_functions
from ..constants.divisors import note_divisor
from ..constants.special_values import require_regular, simpler_formula
from ..formulas.printing import format_expression
from ..formulas.tree import ONE, TIME, Expression, call, divide, is_call, mul, power
from ..runtime import limits
from ..runtime.errors import Explained
from ..runtime.kinds import Scalar
from .added_variables import NOT_AT_HAND, AddedVariable, AddedVariables, NeedsVariable

_EULER = call("exp", ONE)


class Polynomializer:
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
        self.added, self.numbers = added, added.numbers
        self.time: Callable[[], Poly] = added.time
        self.lie: Callable[[Poly], Poly] | None = None
        self.unsigned: list[Poly] | None = None
        """If this is a list, abs(p)^2 is read as p^2, and p is put here, for the caller to see that it is real."""
        self._lookup, self._rounding = lookup, rounding
        if rounding:
            added.for_starts = replace(added.for_starts, is_measured=True)
        self._field = self.numbers.field
        self._calls: dict[int, tuple[Expression, Poly]] = {}
        self._work_left = 3 * limits.EXPANDED_TERMS

    def forget(self) -> None:
        """Drop the values remembered, after variables were taken away."""
        self._calls.clear()

    def __call__(self, expression: Expression) -> Poly:
        if isinstance(expression, str):
            return self._lookup(expression)
        if not isinstance(expression, tuple):
            return poly.constant(self._field(expression))
        kind = expression[0]
        if kind == "add":
            total: Poly = {}
            for term in expression[1:]:
                part = self(term)
                self._spend(len(part) // 4)
                poly.add_to(total, part)
            return total
        if kind == "mul":
            product = self(expression[1])
            for factor in expression[2:]:
                product = self.multiply(product, self(factor))
            return product
        if kind == "number":
            return poly.constant(self.numbers.algebraic(expression[1]))
        # Synonyms use their argument twice, so nesting them would double the work at each level.
        if id(expression) not in self._calls:
            with _naming(expression):
                value = self._power(*expression[1:]) if kind == "pow" else self._call(expression[1], expression[2:])
            self._calls[id(expression)] = expression, value
        return self._calls[id(expression)][1]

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
            limits.require(bits * 3 // 10, limits.NUMBER_DIGITS, "digits in a product")
            weight = bits // 512
        self._spend(len(left) * len(right) * (1 + degree // 16 + weight))
        return self.added.cancel(poly.multiply(left, right))

    def _bits(self, terms: Poly) -> int:
        return max(c.height().nbits() for c in terms.values()) if self._field.is_prime_field() else 0

    def _constant(self, terms: Poly) -> Scalar | None:
        return terms.get((), self._field.zero()) if not poly.degree(terms) else None

    def _rational(self, terms: Poly) -> Scalar | None:
        value = self._constant(terms)
        return None if value is None else self.numbers.rational(value)

    def _at_rationals(self, name: str, arguments: Sequence[Poly]) -> Poly | None:
        """Return a function's value if the arguments are rational and it is rational, or may be rounded."""
        values = [self._rational(argument) for argument in arguments]
        if any(value is None for value in values):
            return None
        result = functions.rational_value(name, values)
        if result is None and self._rounding:
            result = functions.rounded_value(name, values)
            self._rounding(format_expression(power(*values) if name == "pow" else call(name, *values)), result)
        return None if result is None else poly.constant(self._field(result))

    def _power(self, base: Expression, exponent: Expression) -> Poly:
        if base == _EULER and not self._rounding:
            return self(call("exp", exponent))
        raised_to = self(exponent)
        amount = self._rational(raised_to)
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
            return self.multiply(whole, poly.constant(self.numbers.power(value, self._field(fraction))))
        return self.multiply(whole, self.added.root(terms, fraction))

    def _whole_power(self, terms: Poly, exponent: int) -> Poly:
        if exponent == 1:
            return terms
        if (value := self._rational(terms)) is not None:
            return poly.constant(self._field(functions.checked_power(value, exponent)))
        poly.require_small_power(terms, exponent)
        if exponent == 0:
            return {(): self._field.one()}
        half = self._whole_power(terms, exponent // 2)
        square = self.multiply(half, half)
        return self.multiply(square, terms) if exponent % 2 else square

    def _inverse(self, expression: Expression) -> Poly:
        """Invert factor by factor, so that 1/(p*q) and 1/p^2 share the variable of 1/p."""
        if isinstance(expression, tuple) and expression[0] == "mul":
            product: Poly = {(): self._field.one()}
            for factor in expression[1:]:
                product = self.multiply(product, self._inverse(factor))
            return product
        if isinstance(expression, tuple) and expression[0] == "pow":
            amount = self._rational(self(expression[2]))
            if amount is not None and amount > 0 and not (self._rounding and not amount.is_integer()):
                return self._power(expression[1], -amount)
        terms = self(expression)
        if not terms:
            raise ValueError("division by zero")
        return self.added.inverse(terms)

    def _call(self, name: str, arguments: Sequence[Expression]) -> Poly:
        if (rewritten := functions.synonym(name, arguments)) is not None:
            return self(rewritten)
        if name in ("if", "piecewise"):
            return self._choose(name, arguments)
        if name in ("infinity", "nan"):
            raise ValueError("INF and NaN are not finite numbers")
        if not self._rounding:
            if name == "diff" and len(arguments) == 3:
                return self._derivative(*arguments)
            if name in special.SPECIAL:
                return self._special(name, *special.split_arguments(name, arguments))
            if (rewritten := special.derived(name, arguments)) is not None:
                return self(rewritten)
        if name not in (*functions.BASIC, "logarithm", "pi", "time") and not step_functions.is_step(name):
            raise ValueError(f"the function {name} is not supported, or is not analytic")
        parts = [self(argument) for argument in arguments]
        if step_functions.is_step(name):
            return self._step(name, parts)
        step_functions.require_arguments(name, parts, {"logarithm": 2, "pi": 0, "time": 0}.get(name, 1))
        if name == "time":
            return self.time()
        if (known := self._at_rationals(name, parts)) is not None:
            return known
        if name == "logarithm":
            return self(divide(call("log", arguments[0]), call("log", arguments[1])))
        if parts and poly.degree(parts[0]):
            return self.added.function(name, parts[0])
        return poly.constant(self.numbers.apply(name, *map(self._constant, parts)))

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
            raise ValueError("a function is taken only at the present time, or at the start")
        return poly.constant(poly.evaluate(terms, added.starts, self._field.zero()))

    def _special(self, name: str, argument: Expression, parameter: Expression | None) -> Poly:
        entry, terms = special.SPECIAL[name], self(argument)
        value = None if parameter is None else self._constant(self(parameter))
        if (value is None and parameter is not None) or (entry.slope is None and poly.degree(terms)):
            raise ValueError(f"{name} is taken only with a constant {'argument' if parameter is None else 'parameter'}")
        if not poly.degree(terms):
            return poly.constant(
                self.numbers.apply(name, *special.special_call(name, self._constant(terms), value)[2:])
            )
        if self.added.starts is not None:
            self.added.require_starts()
            require_regular(name, poly.evaluate(terms, self.added.starts, self._field.zero()))
        if (formula := simpler_formula(self.numbers, name, value)) is not None:
            return self(special.filled(formula, argument, parameter))
        variable = AddedVariable(name, terms, parameter=None if value is None else self.numbers.expression(value))
        return self.added.special(variable, lambda: self(special.filled(entry.slope, argument, parameter)))

    def _step(self, name: str, parts: list[Poly]) -> Poly:
        values = [self._rational(part) for part in parts]
        if all(value is not None for value in values):
            return poly.constant(self._field(step_functions.step_value(name, values)))
        if name in ("abs", "sgn") and len(parts) == 1 and not self._rounding:
            if poly.degree(parts[0]):
                sign = self.added.function("sgn", parts[0])
            else:
                sign = {(): AddedVariable("sgn", parts[0]).start(self.numbers, ())}
                if name == "sgn":  # at 0 it is neither 1 nor -1
                    note_divisor(self.numbers, parts[0][()])
            return sign if name == "sgn" else self.multiply(sign, parts[0])
        raise ValueError(f"{name} is not analytic")

    def _choose(self, name: str, arguments: Sequence[Expression]) -> Poly:
        """Return the branch that conditions on constants select."""
        if name == "if":
            step_functions.require_arguments(name, arguments, 3)
            arguments = [arguments[1], arguments[0], arguments[2]]
        for value, condition in zip(arguments[::2], arguments[1::2]):
            try:
                holds = self._rational(self(condition))
            except Explained:
                holds = None
            if holds is None:
                raise ValueError("a piecewise function is not analytic")
            if holds:
                return self(value)
        if len(arguments) % 2 == 0:
            raise ValueError("no branch applies")
        return self(arguments[-1])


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
