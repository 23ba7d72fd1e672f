"""The number field of a model: how far it may grow, and what its generator is called."""

from __future__ import annotations

import re
from collections.abc import Container
from contextlib import suppress

from sage.all import AA, CC, QQ, ZZ, NumberField, QQbar, QuadraticField

from ..algebra.scalars import number_field
from ..formulas.names import fresh_name
from ..formulas.parser import shorten
from ..runtime import limits
from ..runtime.kinds import Field, Scalar
from .intervals import as_real

_LARGEST_SIZE = 512
"""The degree of a field times the bits of its equation."""
_OUR_NAMES = re.compile(r"(sqrt\d+|root|I)(_\d+)?")


def generator_name(constants: Field) -> str | None:
    return None if constants is QQ or constants is AA or constants is QQbar else str(constants.variable_name())


def generator_legend(constants: Field) -> list[str]:
    """Say what the generator is, if it has a name that was chosen here."""
    name = generator_name(constants)
    if name in (None, "I") or not _OUR_NAMES.fullmatch(name) or constants.coerce_embedding() is None:
        return []
    generator = constants.gen()
    if constants.degree() == 2 and generator**2 in QQ and CC(generator).real() >= 0:
        return [f"{name} = sqrt({generator**2})"]
    degree, equation = constants.degree(), constants.polynomial().change_variable_name(name)
    if generator**degree in ZZ and generator in AA and AA(generator) > 0:
        return [f"{name} = {generator**degree}^(1/{degree})"]
    return [f"{name} = {generator.n(digits=7)}... (a zero of {shorten(str(equation))})"]


def is_real_field(constants: Field) -> bool:
    return constants is QQ or constants is AA or (constants is not QQbar and constants.gen() in AA)


def renamed(constants: Field, taken: Container[str]) -> Field:
    """Return the same number field, with a generator whose name is not taken."""
    name = generator_name(constants)
    if name is None or name not in taken:
        return constants
    if not constants.is_absolute():
        raise ValueError(f"{name} names both a generator of the number field and something else")
    embedding = None if constants.coerce_embedding() is None else embedded(constants.gen())
    return NumberField(constants.polynomial(), fresh_name(name, taken), embedding=embedding)


def embedded(value: Scalar) -> Scalar:
    """Return a number in AA if it is real, or else in QQbar."""
    try:
        return AA(value)
    except (TypeError, ValueError):
        with suppress(TypeError, ValueError):
            return QQbar(value)
    return as_real(value)


def is_renaming(ours: Field, other: Field) -> bool:
    """Return whether ``ours`` may have come from ``other`` by :func:`renamed`."""
    names = generator_name(ours), generator_name(other)
    if None in names or not re.fullmatch(re.escape(str(names[1])) + r"(_\d+)+", str(names[0])):
        return False
    if not (ours.is_absolute() and other.is_absolute() and ours.polynomial().list() == other.polynomial().list()):
        return False
    places = [field.coerce_embedding() and embedded(field.gen()) for field in (ours, other)]
    return bool(places[0] == places[1])


def field_of(values: list[Scalar], taken: Container[str]) -> Field:
    field = number_field(values)
    generator = embedded(field.gen())
    if field.degree() == 2 and generator.parent() is AA:
        radicand = QQ(field.polynomial().discriminant()).squarefree_part()
        return QuadraticField(radicand, fresh_name(f"sqrt{radicand}", taken))
    return NumberField(field.polynomial(), fresh_name("root", taken), embedding=generator)


def bits_of(value: Scalar) -> int:
    """Return the size of an algebraic number: the bits of the largest coefficient of its equation."""
    equation = value.absolute_minpoly() if hasattr(value, "absolute_minpoly") else value.minpoly()
    return int(max(abs(c.numerator()).nbits() + c.denominator().nbits() for c in equation.list()))


def fits(constants: Field, degree: int, bits: int) -> bool:
    """Sage factors discriminants when it builds a number field, so large numbers count like a high degree."""
    if constants is not AA and constants is not QQbar:
        degree, bits = degree * constants.absolute_degree(), bits + bits_of(constants.gen())
    return degree <= limits.NUMBER_FIELD_DEGREE and bits <= limits.NUMBER_FIELD_BITS and degree * bits <= _LARGEST_SIZE
