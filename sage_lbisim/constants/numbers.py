"""The exact field that holds a model's numbers, its parameters, and constants such as sin(1).

An algebraic constant lives in a number field. Any other becomes a symbol, chosen so that
its known relations hold in the field itself: exp(1/2) and exp(1) are s and s^2, log(6) is
log(2) + log(3), sin(a) and cos(a) are rational functions of tan(a/2), and k is the square of sqrt(k).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import TypeVar

from sage.all import AA, QQ, PolynomialRing, QQbar
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.real_mpfr import RealNumber

from ..algebra.scalars import canonical, lowered
from ..formulas.functions import BASIC, SPECIAL, function_called
from ..formulas.names import fresh_name
from ..formulas.printing import format_expression, format_formula
from ..formulas.shapes import is_kind
from ..formulas.tree import ONE, PI, Expression, is_call, names_in, operands, walk
from ..runtime import limits
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Field, Scalar
from ..runtime.work import checkpoint
from . import angles, logarithms, number_fields, signs
from .fractions import constant_expression, used_positions
from .intervals import as_real, enclose, proven_sign
from .roots import fractional_power, solved_names, unsolved
from .special_values import special_value
from .symbols import LARGEST_MULTIPLE, Condition, NeedsLarger, Root, Symbol
from .user_terms import in_user_terms

T = TypeVar("T")

_INTEGRALS = "elliptic_f", "elliptic_e"


def growing(numbers: Numbers, attempt: Callable[[Numbers], T]) -> T:
    """Repeat a construction in larger and larger fields, until it meets no new constant."""
    numbers = numbers.avoiding(numbers.reserved)
    while True:
        try:
            return attempt(numbers)
        except NeedsLarger as need:
            numbers = replace(need.numbers, fixes_signs=True)
            checkpoint()


@dataclass(frozen=True)
class Numbers:
    """The field ``constants(parameters, symbols)``. New symbols avoid the ``reserved`` names.

    The parameters meet the ``conditions``, and make none of the ``divisors`` 0, which no coefficient shows any more.
    With ``for_reals``, a branch was taken that may hold for real parameters only.
    ``floats`` says which floats were no short decimals, and how each was read.
    The numbers of a file are measured, and their roots are not worth a large number field.
    """

    constants: Field = QQ
    parameters: tuple[str, ...] = ()
    symbols: tuple[Symbol, ...] = ()
    reserved: frozenset[str] = frozenset()
    roots: tuple[Root, ...] = ()
    conditions: tuple[Condition, ...] = ()
    floats: tuple[str, ...] = ()
    fixes_signs: bool = True
    is_measured: bool = False
    divisors: tuple[Expression, ...] = ()
    for_reals: bool = False

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.parameters + tuple(symbol.name for symbol in self.symbols)

    @cached_property
    def field(self) -> Field:
        limits.require(len(self.names), limits.RING_VARIABLES, "symbolic parameters")
        return PolynomialRing(self.constants, self.names).fraction_field() if self.names else self.constants

    @cached_property
    def generators(self) -> dict[str, Scalar]:
        """The value of each name: of the number field's generator, the parameters and the symbols."""
        name = number_fields.generator_name(self.constants)
        found = {} if name is None else {name: self.field(self.constants.gen())}
        return found | solved_names(self, dict(zip(self.names, self.field.gens())))

    @property
    def taken(self) -> set[str]:
        return {*self.reserved, *self.generators}

    @cached_property
    def for_starts(self) -> Numbers:
        """These numbers, for the starts of added variables, which ``subs`` computes anew."""
        return replace(self, fixes_signs=False)

    @cached_property
    def inexact(self) -> list[Symbol]:
        """The symbols that may obey relations which the field does not know: all but the exact roots."""
        exact = {root.name for root in self.roots}
        return [symbol for symbol in self.symbols if symbol.name not in exact and symbol.kind != "slope"]

    @property
    def is_exact(self) -> bool:
        return not self.inexact

    @property
    def has_plain_roots(self) -> bool:
        """Whether some root of a rational number is a symbol, as it was too large for a number field."""
        return any(symbol.is_plain_root for symbol in self.symbols)

    def avoiding(self, names: frozenset[str] | set[str]) -> Numbers:
        """Return numbers in which no name of ours is among these. Symbols that go come back when they are needed."""
        taken = {*names, *self.reserved, *self.names}
        clashes = number_fields.generator_name(self.constants) in names
        if not (clashes or any(symbol.name in names for symbol in self.symbols)):
            return self
        constants = number_fields.renamed(self.constants, taken) if clashes else self.constants
        return replace(self, constants=constants, symbols=(), roots=())

    def with_parameters(self, names: Iterable[str]) -> Numbers:
        """Return numbers that have these parameters too. A name of ours gives way."""
        parameters = tuple(dict.fromkeys([*self.parameters, *names]))
        return self if parameters == self.parameters else replace(self.avoiding(set(parameters)), parameters=parameters)

    def with_floats(self, floats: Iterable[str]) -> Numbers:
        found = tuple(dict.fromkeys([*self.floats, *floats]))
        return self if found == self.floats else replace(self, floats=found)

    def legend(self) -> list[str]:
        """Say what the number field's generator and each symbol stand for, unless the name does."""
        meanings = ((symbol.name, format_formula(symbol.meaning)) for symbol in self.symbols)
        lines = [f"{name} = {meaning}" for name, meaning in meanings if name != meaning]
        return number_fields.generator_legend(self.constants) + lines

    def constant_of(self, value: Scalar) -> Scalar | None:
        """Return a value as an element of ``constants``, or ``None`` if it holds a name."""
        if not self.names:
            return value
        return None if isinstance(number := lowered(self.field(value)), FractionFieldElement) else number

    def rational(self, value: Scalar) -> Scalar | None:
        """Return a value as a rational number, or ``None``."""
        value = self.constant_of(value)
        if value is None or self.constants is QQ:
            return value
        return QQ(value) if value in QQ else None

    def symbols_in(self, values: Iterable[Scalar]) -> list[Symbol]:
        used = used_positions(values) if self.symbols else ()
        return [symbol for index, symbol in enumerate(self.symbols, len(self.parameters)) if index in used]

    def symbol_of(self, value: Scalar) -> Symbol | None:
        """Return the symbol that a value is, if it is one."""
        return next((s for s, g in zip(self.symbols, self.field.gens()[len(self.parameters) :]) if g == value), None)

    # From expressions to values, and back.

    def value(self, expression: Expression) -> Scalar:
        """Evaluate an expression in the parameters."""
        if isinstance(expression, str):
            return self.generators[expression]
        if not isinstance(expression, tuple):
            return self.field(expression)
        kind = expression[0]
        if kind == "call":
            function = function_called(expression[1], expression[2:])
            if (definition := function.defined(expression[2:])) is not None:
                return self.value(definition)
        parts = [self.value(part) for part in operands(expression)]
        if kind == "number":
            return self.algebraic(expression[1])
        if kind == "add":
            return sum(parts, self.field.zero())
        if kind == "mul":
            return math.prod(parts, start=self.field.one())
        return self.power(*parts) if kind == "pow" else self.apply(function.name, *parts)

    def plain(self, value: Scalar) -> Scalar:
        """Return a value as it is shown: in lowest terms, and with k in place of sqrt(k)^2."""
        return self._unsolved(self.field(value)) if self.roots else canonical(value)

    @cached_property
    def _unsolved(self) -> Callable[[Scalar], Scalar]:
        """The same few arguments and radicands are asked for again and again."""
        return lru_cache(maxsize=1024)(partial(unsolved, self))

    def expression(self, value: Scalar) -> Expression:
        """Return a value in the user's terms: each symbol is replaced by what it stands for."""
        constant = self.constant_of(value)
        if constant is not None:
            return constant_expression(constant)
        return in_user_terms(self.plain(value), self.parameters, self.symbols)

    def summands(self, value: Scalar) -> Iterator[tuple[Scalar, Expression]]:
        """Split a value into rational multiples of other values, each of which has one form."""
        if not value:
            return
        if not self.names:
            yield from self._multiples(value, self.field.one())
            return
        value = self.plain(value)
        top, bottom = value.numerator(), value.denominator()
        for part in (
            [top] if len(bottom.coefficients()) > 1 else [top.monomial_coefficient(m) * m for m in top.monomials()]
        ):
            size = part.monomial_coefficient(part.monomials()[0])
            yield from self._multiples(size, self.field(part) / (size * bottom))

    def amount_of(self, value: Scalar, base: Expression = ONE) -> Scalar:
        """Return the rational multiple of ``base`` among a value's summands."""
        return sum((amount for amount, other in self.summands(value) if other == base), QQ.zero())

    def _multiples(self, size: Scalar, rest: Scalar) -> Iterator[tuple[Scalar, Expression]]:
        """Split ``size`` into its rational part, and a rational multiple of a number whose trace is zero."""
        if size in QQ or not hasattr(size, "absolute_minpoly"):
            yield (QQ(size), self.expression(rest)) if size in QQ else (ONE, self.expression(size * rest))
            return
        equation = size.absolute_minpoly()
        mean = -equation[equation.degree() - 1] / equation.degree()
        amount = next((c for c in reversed((size - mean).list()) if c and c in QQ), ONE)
        if mean:
            yield mean, self.expression(rest)
        yield QQ(amount), self.expression((size - mean) / amount * rest)

    # Signs and sizes.

    @cached_property
    def are_real(self) -> bool:
        constants = self.constants
        is_real = constants is QQ or constants is AA or (constants is not QQbar and constants.gen() in AA)
        return is_real and not any(self.holds_complex(symbol.base) for symbol in self.symbols)

    def holds_complex(self, expression: Expression) -> bool:
        """Return whether a constant holds a complex number, or an elliptic integral that is not seen to be real."""
        parts = list(walk(expression))
        return any(is_kind(part, "number") and part[1] not in AA for part in parts) or not all(
            self._is_real_integral(part) for part in parts if is_call(part, *_INTEGRALS)
        )

    def _is_real_integral(self, integral: Expression) -> bool:
        with suppress(NeedsLarger, ValueError):
            if not names_in([integral]):
                return not enclose(integral, 128, {}).is_NaN()
            return signs.sign_if_real(self, 1 - self.value(integral[3])) == 1  # its parts are looked at apart
        return False

    def is_real(self, value: Scalar) -> bool:
        """Return whether a value is seen to be real, for real parameters."""
        return self.are_real or not self.holds_complex(self.expression(value))

    def sign(self, value: Scalar) -> int | None:
        """Return a value's sign; 0 also if it cannot be told from zero; ``None`` if it holds a parameter."""
        constant = self.constant_of(value)
        if constant is not None:
            return int((constant if self.constants is QQ else as_real(constant)).sign())
        try:
            return proven_sign(self.expression(value), {})
        except KeyError:
            return None

    def is_surely_nonzero(self, value: Scalar) -> bool:
        """Return whether a value is proven not to be zero throughout, when the symbols are what they stand for."""
        if self.is_exact or not self.symbols_in([value]):
            return bool(value)
        return signs.is_nonzero_somewhere(self, value)

    def require_independent(self, values: Iterable[Scalar], question: str) -> None:
        """Refuse a question whose answer could change by an unknown relation among the symbols in these values."""
        if self.is_exact:
            return
        symbols = self.symbols_in(values)
        if len(symbols) > 1 or not all(symbol.is_transcendental for symbol in symbols):
            shown = ", ".join(format_formula(symbol.meaning) for symbol in symbols)
            raise InconclusiveError(
                f"{question} cannot be decided with {shown}, which may obey relations that are not known here; "
                "use a constant variable or a parameter in its place"
            )

    def to_float(self, value: Scalar) -> float:
        return float(value if self.field is QQ else self.to_real(value))

    def to_real(self, value: Scalar) -> RealNumber:
        """Return a value in floating point, with an exponent that does not overflow."""
        try:
            return enclose(self.expression(value), 256, {}).center()
        except KeyError as name:
            raise ValueError(f"the parameter {name} needs a value here; give it one with subs()") from None

    # Functions of values.

    def algebraic(self, value: Scalar) -> Scalar:
        """Return a number of a number field, of AA or of QQbar as an element of the field."""
        return number_fields.algebraic(self, value)

    def symbol(self, kind: str, base: Expression, amount: Scalar = ONE) -> tuple[Scalar, int]:
        """Return a symbol of this kind and base whose unit divides ``amount``, and the quotient."""
        similar = [s for s in self.inexact if (s.kind, s.base) == (kind, base)]
        for symbol in similar:
            multiple = amount / symbol.unit
            if multiple.is_integer() and abs(multiple) <= LARGEST_MULTIPLE**2:
                return self.generators[symbol.name], int(multiple)
        wanted, coarser = Symbol("", kind, base, abs(amount)), None
        for symbol in similar:
            unit = symbol.unit.gcd(amount)
            if max(symbol.unit, abs(amount)) / unit <= LARGEST_MULTIPLE:
                wanted, coarser = replace(wanted, unit=unit), symbol
        shown = format_expression(wanted.meaning)
        wanted = replace(wanted, name=fresh_name(shown[:24], self.taken))
        if coarser is None:
            raise NeedsLarger(replace(self, symbols=(*self.symbols, wanted)), shown)
        # The exact roots may be written with the symbol that goes, so they are found anew.
        symbols = tuple(wanted if symbol is coarser else symbol for symbol in self.inexact)
        raise NeedsLarger(replace(self, symbols=symbols, roots=()), shown)

    def power(self, base: Scalar, exponent: Scalar) -> Scalar:
        amount = self.rational(exponent)
        if amount is not None and amount.is_integer():
            if amount < 0 and not self.is_surely_nonzero(base):
                raise ValueError("division by zero" + ", or by what cannot be told from it" * bool(base))
            return base ** int(amount)
        if base == 1 or (not base and amount is not None and amount > 0):
            return base
        if amount is not None:
            return fractional_power(self, base, amount)
        signs.require_positive(self, base, "a fractional power needs a positive base")
        return self.apply("exp", exponent * self.apply("log", base))

    def apply(self, name: str, *values: Scalar) -> Scalar:
        """Return pi, or a basic or special function of values."""
        if name == "pi":
            return self.symbol("other", PI)[0]
        if name in SPECIAL:
            return special_value(self, name, *SPECIAL[name].split(values))
        if name not in BASIC:
            raise ValueError(f"the function {name} is not supported here")
        [value] = values
        if name == "exp":
            return logarithms.exponential(self, value)
        if name == "log":
            return logarithms.logarithm(self, value)
        if name == "tanh":
            square = self.apply("exp", 2 * value)
            return (square - 1) / (square + 1)
        if name in ("arcsin", "arctan"):
            return angles.inverse_angle(self, name, value)
        if name == "tan":
            return angles.tangent(self, value)
        return angles.cosine_and_sine(self, value)[name == "sin"]
