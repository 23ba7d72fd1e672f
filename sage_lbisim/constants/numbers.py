"""The exact field of a model's numbers, its parameters, and constants such as sin(1).

An algebraic constant lives in a number field. Any other becomes a symbol, chosen so that
its known relations hold in the field itself: exp(1/2) and exp(1) are s and s^2, log(6) is
log(2) + log(3), sin(a) and cos(a) are rational functions of tan(a/2), and k is the square of sqrt(k).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import TypeVar

from sage.all import QQ, PolynomialRing
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.real_mpfr import RealNumber

from ..algebra.scalars import canonical, lowered
from ..formulas.printing import format_formula
from ..formulas.tree import Expression
from ..runtime import limits
from ..runtime.kinds import Field, Scalar
from ..runtime.work import checkpoint
from . import number_fields
from .fractions import constant_expression, used_positions
from .intervals import enclose
from .solved_names import solved_names, unsolved
from .symbols import Condition, Root, Symbol
from .user_terms import in_user_terms

T = TypeVar("T")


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

    @property
    def _unknowns(self) -> dict[str, Scalar]:
        return dict(zip(self.names, self.field.gens()))

    @cached_property
    def generators(self) -> dict[str, Scalar]:
        """The value of each name: of the number field's generator, the parameters and the symbols."""
        name = number_fields.generator_name(self.constants)
        found = {} if name is None else {name: self.field(self.constants.gen())}
        return found | solved_names(self.field, self.roots, self._unknowns)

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

    @cached_property
    def are_plainly_real(self) -> bool:
        """Whether all values are real for real parameters, with no sign to be proven."""
        return number_fields.is_real_field(self.constants) and all(s.is_plainly_real for s in self.symbols)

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
        """Return a value as an element of ``constants``, or ``None`` if it contains a name."""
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

    def plain(self, value: Scalar) -> Scalar:
        """Return a value as it is shown: in lowest terms, and with k in place of sqrt(k)^2."""
        return self._unsolved(self.field(value)) if self.roots else canonical(value)

    @cached_property
    def _unsolved(self) -> Callable[[Scalar], Scalar]:
        """The same few arguments and radicands are asked for again and again."""
        return lru_cache(maxsize=1024)(partial(unsolved, self.field, self.roots, self._unknowns))

    def expression(self, value: Scalar) -> Expression:
        """Return a value in the user's terms: each symbol is replaced by what it stands for."""
        constant = self.constant_of(value)
        if constant is not None:
            return constant_expression(constant)
        return in_user_terms(self.plain(value), self.parameters, self.symbols)

    def to_float(self, value: Scalar) -> float:
        return float(value if self.field is QQ else self.to_real(value))

    def to_real(self, value: Scalar) -> RealNumber:
        """Return a value in floating point, with an exponent that does not overflow."""
        try:
            return enclose(self.expression(value), 256, {}).center()
        except KeyError as name:
            raise ValueError(f"the parameter {name} needs a value here; give it one with subs()") from None


class NeedsLarger(Exception):
    """A value lies outside the field, or needs a sign. With ``numbers`` it can be had."""

    def __init__(self, numbers: Numbers, what: str) -> None:
        super().__init__(what)
        self.numbers = numbers


def growing(numbers: Numbers, attempt: Callable[[Numbers], T]) -> T:
    """Repeat a construction in larger and larger fields, until it meets no new constant."""
    numbers = numbers.avoiding(numbers.reserved)
    while True:
        try:
            return attempt(numbers)
        except NeedsLarger as need:
            numbers = replace(need.numbers, fixes_signs=True)
            checkpoint()
