"""Guess exact coefficients from their images modulo primes. Nothing here is a proof."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from math import prod
from typing import Any, TypeVar

from sage.all import QQ, ZZ, Rational, matrix

from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from .echelon import Key, Vector
from .interpolation import Image, interpolate
from .scalars import BITS, Exponents, Point, Scalars, Unlucky

T = TypeVar("T")

GUESSES_TRIED = 20
"""Chance alone does not give so many false guesses in a row."""

Lifted = tuple[Any, Vector]
"""The shape of an image, whatever that is, and its exact entries."""


def at_lucky_point(scalars: Scalars, compute: Callable[[Point], T], bits: int = BITS) -> T:
    """Return ``compute(point)`` for a random point that divides no denominator."""
    while True:
        with suppress(Unlucky):
            return compute(scalars.random_point(bits))


class _Remainders:
    """The images of one shape, combined by the Chinese remainder theorem."""

    def __init__(self) -> None:
        self.modulus, self.root = 1, 0
        self.values: dict[Key, int] = {}
        self.guess: dict[Key, list[Rational]] | None = None

    def confirms(self, point: Point, entries: dict[Key, int]) -> bool:
        guess = self.guess
        if guess is None or not entries.keys() <= guess.keys():
            return False
        return all(point.algebraic(value) == entries.get(key, 0) for key, value in guess.items())

    def is_small(self) -> bool:
        values = {id(value): value for value in (self.guess or {}).values()}  # equal ones are one object
        sizes = (prod(max(1, abs(c.numerator()) * c.denominator()) for c in value) for value in values.values())
        return all(size << 12 < self.modulus for size in sizes)

    def absorb(self, point: Point, entries: dict[Key, int]) -> None:
        modulus, prime = self.modulus, point.prime
        if modulus % prime == 0:
            return
        inverse = pow(modulus, -1, prime)

        def merge(old: int, new: int) -> int:
            return old + modulus * ((new - old) * inverse % prime)

        keys = {**self.values, **entries}
        self.values = {key: merge(self.values.get(key, 0), entries.get(key, 0)) for key in keys}
        self.root = merge(self.root, point.root)
        self.modulus *= prime
        known: dict[int, list[Rational]] = {}
        try:
            for value in self.values.values():
                if value not in known:
                    known[value] = self._reconstruct(value, point.scalars.degree)
            self.guess = {key: known[value] for key, value in self.values.items()}
        except (ArithmeticError, ValueError):
            self.guess = None

    def _reconstruct(self, value: int, degree: int) -> list[Rational]:
        """Return small rationals c with sum(c[i] * root^i) congruent to ``value``."""
        checkpoint()
        if degree == 1:
            return [ZZ(value).rational_reconstruction(ZZ(self.modulus))]
        with suppress(ArithmeticError, ValueError):
            rational = ZZ(value).rational_reconstruction(ZZ(self.modulus))
            if rational.height() ** 2 << 16 < self.modulus:
                return [rational] + [QQ.zero()] * (degree - 1)
        lattice = matrix.identity(ZZ, degree + 1)
        lattice.set_column(0, [self.modulus, *(-pow(self.root, i, self.modulus) for i in range(1, degree)), value])
        *top, bottom = shortest = lattice.LLL()[0]
        # So many vectors are this short that one would fit by chance, unless the modulus is far larger.
        if (2 * max(map(abs, shortest)) + 1) ** (degree + 1) << 12 > self.modulus:
            raise ArithmeticError("no short vector")
        return [c / bottom for c in top]


def lifts(
    scalars: Scalars, image_at: Callable[[Point], Image], cautious: bool, first: Point | None = None
) -> Iterator[Lifted | None]:
    """Try one prime at each step, and yield ``None`` or a guess (shape, exact entries).

    Images of different shapes are kept apart, so an unlucky prime spoils nothing. A ``cautious``
    guess has numbers too small to be chance, or has predicted the image at a new prime.
    """
    by_shape: dict[Hashable, _Remainders] = {}

    def step(point: Point) -> Lifted | None:
        shape, entries = interpolate(point, image_at) if scalars.parameters else image_at(point)
        remainders = by_shape.setdefault(shape, _Remainders())
        if not remainders.confirms(point, entries):
            remainders.absorb(point, entries)
            if cautious and not remainders.is_small():
                return None
        return None if remainders.guess is None else (shape, _assemble(scalars, remainders.guess))

    if first is not None:
        with suppress(Unlucky):
            yield step(first)
    while True:
        yield at_lucky_point(scalars, step)


def _assemble(scalars: Scalars, guess: dict[Key, list[Rational]]) -> Vector:
    if scalars.base is QQ:
        return {key: value[0] for key, value in guess.items()}
    if not scalars.parameters:
        return {key: scalars.join({(): value}) for key, value in guess.items()}
    sides: dict[Key, tuple[dict[Exponents, list[Rational]], ...]] = {}
    for (key, side, exponents), value in guess.items():
        sides.setdefault(key, ({}, {}))[side][exponents] = value
    return {key: scalars.join(top, bottom or None) for key, (top, bottom) in sides.items()}


def columns_of(entries: dict[tuple[Key, Key], Scalar]) -> dict[Key, Vector]:
    """Group the entries of a lifted row space by column."""
    columns: dict[Key, Vector] = {}
    for (column, pivot), value in entries.items():
        columns.setdefault(column, {})[pivot] = value
    return columns
