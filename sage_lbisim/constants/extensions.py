"""Find a symbol or an algebraic number in the field, or ask for a larger field that has it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from sage.all import QQ

from ..algebra.scalars import require_main_thread
from ..formulas.printing import format_expression
from ..formulas.tree import ONE, PI, Expression
from ..runtime.kinds import Scalar
from .number_fields import bits_of, embedded, field_of, fits, generator_legend, is_renaming
from .numbers import NeedsLarger, Numbers
from .symbol_names import symbol_name
from .symbols import LARGEST_MULTIPLE, Symbol

HIGH_DEGREE, _FEW_BITS = 6, 8
"""A root of a higher degree, of a longer number that was measured, such as 3.36^0.9, becomes a symbol.

Beside such a symbol nothing is complete, and a number field would only slow the rest.
"""


def symbol_for(numbers: Numbers, kind: str, base: Expression, amount: Scalar = ONE) -> tuple[Scalar, int]:
    """Return a symbol of this kind and base whose unit divides ``amount``, and the quotient."""
    similar = [s for s in numbers.inexact if (s.kind, s.base) == (kind, base)]
    for symbol in similar:
        multiple = amount / symbol.unit
        if multiple.is_integer() and abs(multiple) <= LARGEST_MULTIPLE**2:
            return numbers.generators[symbol.name], int(multiple)
    wanted, coarser = Symbol("", kind, base, abs(amount)), None
    for symbol in similar:
        unit = symbol.unit.gcd(amount)
        if max(symbol.unit, abs(amount)) / unit <= LARGEST_MULTIPLE:
            wanted, coarser = replace(wanted, unit=unit), symbol
    shown = format_expression(wanted.meaning)
    wanted = replace(wanted, name=symbol_name(wanted.meaning, numbers.taken))
    if coarser is None:
        raise NeedsLarger(replace(numbers, symbols=(*numbers.symbols, wanted)), shown)
    # The exact roots may be written with the symbol that goes, so they are found anew.
    symbols = tuple(wanted if symbol is coarser else symbol for symbol in numbers.inexact)
    raise NeedsLarger(replace(numbers, symbols=symbols, roots=()), shown)


def pi_in(numbers: Numbers) -> Scalar:
    return symbol_for(numbers, "other", PI)[0]


def algebraic(numbers: Numbers, value: Scalar) -> Scalar:
    """Return a number of a number field, of AA or of QQbar as an element of the field."""
    constants = numbers.constants
    if constants.has_coerce_map_from(value.parent()) or value in QQ:
        return numbers.field(constants(value))
    if is_renaming(constants, value.parent()):
        return numbers.field(constants(value.list()))
    value = embedded(value)
    generators = [] if constants is QQ else [embedded(constants.gen())]
    if generators:
        with suppress(TypeError, ValueError):
            return numbers.field(constants(value))
    larger = field_of([*generators, value], numbers.taken)
    kept = tuple(symbol for symbol in numbers.symbols if symbol.is_plain_root)
    raise NeedsLarger(replace(numbers, constants=larger, symbols=kept, roots=()), str(value))


def try_algebraic(numbers: Numbers, value: Callable[[], Scalar], degree: int, bits: int = 0) -> Scalar | None:
    """Return an algebraic number of at most this degree, or ``None`` if the field would grow too large."""
    require_main_thread()
    if bits > _FEW_BITS and ((numbers.is_measured and degree > HIGH_DEGREE) or numbers.has_plain_roots):
        return None
    if fits(numbers.constants, degree, bits):
        return algebraic(numbers, value())
    if numbers.constants is not QQ and fits(QQ, degree, bits):
        with suppress(TypeError, ValueError):
            return numbers.field(numbers.constants(value()))
    return None


def without_long_roots(numbers: Numbers) -> Numbers:
    """Return numbers without a field that was grown here. What is still wanted of it comes back."""
    is_ours = generator_legend(numbers.constants) and bits_of(numbers.constants.gen()) > _FEW_BITS
    kept = tuple(symbol for symbol in numbers.symbols if symbol.is_plain_root)
    return replace(numbers, constants=QQ, symbols=kept, roots=()) if is_ours else numbers
