"""Names for the kinds of values that pass between the parts. Sage's classes carry no types of their own."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias

from sage.rings.integer import Integer
from sage.structure.element import Element, RingElement
from sage.structure.parent import Parent


class Rational(Protocol):
    """An element of QQ. To mypy, Sage's own class is ``Any``, and a union with it would take anything."""

    def is_integer(self) -> bool: ...
    def numerator(self) -> Integer: ...
    def denominator(self) -> Integer: ...
    def height(self) -> Integer: ...
    def sign(self) -> int: ...
    def __hash__(self) -> int: ...
    def __int__(self) -> int: ...
    def __float__(self) -> float: ...
    def __neg__(self) -> Rational: ...
    def __abs__(self) -> Rational: ...
    def __add__(self, other: Rational | int) -> Rational: ...
    def __sub__(self, other: Rational | int) -> Rational: ...
    def __mul__(self, other: Rational | int) -> Rational: ...
    def __truediv__(self, other: Rational | int) -> Rational: ...
    def __pow__(self, other: Rational | int) -> Rational: ...
    def __lt__(self, other: Rational | int) -> bool: ...
    def __le__(self, other: Rational | int) -> bool: ...
    def __gt__(self, other: Rational | int) -> bool: ...
    def __ge__(self, other: Rational | int) -> bool: ...


Scalar: TypeAlias = RingElement
"""An exact number, or a rational function of the parameters."""
Field: TypeAlias = Parent
"""The parent of scalars."""
Ring: TypeAlias = Parent
Polynomial: TypeAlias = RingElement
"""An element of a Sage polynomial ring."""
Symbolic: TypeAlias = RingElement
"""An element of Sage's symbolic ring."""

PolynomialLike: TypeAlias = str | float | Element
"""What converts to a polynomial: a name, a formula as text, a number, or a Sage expression or polynomial."""
Polynomials: TypeAlias = PolynomialLike | Iterable[PolynomialLike]
"""One such, several, or an ideal."""
Name: TypeAlias = str | Element
"""A name, or the Sage variable that has it."""
Values: TypeAlias = Mapping[Name, PolynomialLike]
Observables: TypeAlias = Polynomials | Values
"""Formulas, or a dict from the names that they are to have."""
Start: TypeAlias = Values | Iterable[PolynomialLike]
"""Initial values, by name or in the order of the variables."""

Count: TypeAlias = int | Integer
Real: TypeAlias = float | RingElement
Times: TypeAlias = Real | Iterable[Real]
Seconds: TypeAlias = Real | None
"""A timeout; ``None`` is no limit."""
FilePath: TypeAlias = str | os.PathLike[str]

Plain: TypeAlias = Any
"""Strings, integers, bytes, and lists, tuples and dicts of them: what a saved state is made of."""
