"""Coefficient fields, taken apart into rational numbers, and their maps to prime fields.

A coefficient field is C or C(k1, ..., kn), where C is Q, a number field, AA or QQbar.
"""

from __future__ import annotations

import random
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from math import prod

import numpy as np
from gmpy2 import is_strong_prp
from sage.all import AA, GF, QQ, NumberField, QQbar, Rational
from sage.rings.fraction_field import FractionField_generic
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.qqbar import number_field_elements_from_algebraics

from ..runtime.kinds import Count, Field, Polynomial, Ring, Scalar
from ..runtime.work import checkpoint
from .echelon import Key

Exponents = tuple[int, ...]
Terms = Mapping[Exponents, Sequence[Rational]]
"""A polynomial in the parameters; each coefficient is given on the powers of C's generator."""

BITS = 22
"""Products of two residues add up exactly in floating point, 512 at a time."""

# Chance steers only the guess, so it has no seed and leaves the user's random state alone.
chance = random.Random()


class Unlucky(Exception):
    """This prime or point divides a denominator."""


def random_prime(bits: int) -> int:
    # Sage's own primality tests call PARI, which works in the main thread only.
    while True:
        candidate = chance.randrange(3 << bits - 2, 1 << bits) | 1
        # These three bases decide every number below 2^32 (Jaeschke, 1993).
        if all(candidate % base and is_strong_prp(candidate, base) for base in (2, 7, 61)):
            return candidate


def random_residues(prime: int, *shape: int) -> np.ndarray:
    """Return nonzero residues. They are not quite uniform, which no guess minds."""
    words = np.frombuffer(chance.randbytes(4 * prod(shape)), dtype=np.uint32)
    return (words % (prime - 1)).astype(np.int64).reshape(shape) + 1


def layers(base: Field) -> tuple[Field, tuple[str, ...]]:
    """Return the field of constants, and the names of the parameters."""
    if isinstance(base, FractionField_generic):
        return base.ring().base_ring(), base.ring().variable_names()
    return base, ()


def _leading_coefficient(polynomial: Polynomial) -> Scalar:
    return polynomial.lc() if hasattr(polynomial.parent(), "term_order") else polynomial.leading_coefficient()


def canonical(value: Scalar) -> Scalar:
    """Return a value in one form. Sage leaves a constant in both sides of a fraction, which changes its hash."""
    if not isinstance(value, FractionFieldElement):
        return value
    top, bottom = value.numerator(), value.denominator()
    unit = ~_leading_coefficient(bottom)
    return type(value)(value.parent(), top * unit, bottom * unit, coerce=False, reduce=False)


def lowered(value: Scalar) -> Scalar:
    """Return a fraction that contains no parameter as a number, whose arithmetic is many times quicker."""
    if not isinstance(value, FractionFieldElement):
        return value
    top, bottom = value.numerator(), value.denominator()
    is_number = top.is_constant() and bottom.is_constant()
    return top.constant_coefficient() / bottom.constant_coefficient() if is_number else value


def raiser(base: Field) -> Callable[[Scalar], Scalar]:
    """Return the inverse of :func:`lowered`. Sage's own conversion looks for a common factor each time."""
    if not layers(base)[1]:
        return lambda value: value
    kind, one = type(base.one()), base.ring().one()
    return lambda value: value if isinstance(value, kind) else kind(base, one * value, one, coerce=False, reduce=False)


def key_of(vector: Mapping[Key, Scalar]) -> Hashable:
    """Return what stands for a polynomial or a sparse vector in a set."""
    return frozenset((label, canonical(value)) for label, value in vector.items())


def parameter_terms(polynomial: Polynomial) -> dict[Exponents, Scalar]:
    """Return the terms of a Sage polynomial in one variable or in several."""
    return {tuple(e) if hasattr(e, "__len__") else (int(e),): c for e, c in polynomial.dict().items()}


def parameter_polynomial(ring: Ring, terms: dict[Exponents, Scalar]) -> Polynomial:
    return ring(terms if hasattr(ring, "term_order") else {e[0]: c for e, c in terms.items()})


def require_main_thread() -> None:
    if threading.current_thread() is not threading.main_thread():
        raise RuntimeError("Sage computes with number fields in the main thread only; use a process, not a thread")


def number_field(elements: Sequence[Scalar], name: str = "a") -> Field:
    """Return an embedded number field that contains these elements of AA or QQbar."""
    field, _, embedding = number_field_elements_from_algebraics(list(elements), minimal=True)
    if field is QQ:
        return QQ
    return NumberField(field.polynomial(), name, embedding=embedding(field.gen()))


class Scalars:
    """A coefficient field as Q(alpha)(k1, ..., kn).

    Over AA and QQbar, alpha is chosen to generate the ``elements`` that will be met.
    """

    def __init__(self, base: Field, elements: Iterable[Scalar] = ()) -> None:
        self.base = base
        self.ground, self.parameters = layers(base)
        self.constants = self.ground
        if self.ground is not QQ:
            require_main_thread()
        if self.ground is AA or self.ground is QQbar:
            parts = (part for c in elements for side in self._sides(c) for part in side.values())
            self.constants = number_field([self.ground.one(), *parts])
        elif not self.ground.is_absolute():
            self.constants = self.ground.absolute_field("a")
        self.modulus: Polynomial = None if self.constants is QQ else self.constants.polynomial()
        self.degree = int(self.constants.degree())

    def without_parameters(self) -> Scalars:
        plain = copy(self)
        plain.base, plain.parameters = self.ground, ()
        return plain

    def _sides(self, value: Scalar) -> tuple[dict[Exponents, Scalar], dict[Exponents, Scalar]]:
        if not self.parameters:
            return {(): value}, {(): self.ground.one()}
        return parameter_terms(value.numerator()), parameter_terms(value.denominator())

    def split(self, value: Scalar) -> tuple[Terms, Terms]:
        """Return the numerator and the denominator."""
        top, bottom = ({e: self.constants(c).list() for e, c in side.items()} for side in self._sides(value))
        return top, bottom

    def constant(self, coordinates: Sequence[Rational]) -> Scalar:
        return self.constants(list(coordinates)) if self.modulus else coordinates[0]

    def join(self, top: Terms, bottom: Terms | None = None) -> Scalar:
        if bottom is not None:
            return self.join(top) / self.join(bottom)
        terms = {e: self.ground(self.constant(c)) for e, c in top.items()}
        if not self.parameters:
            return terms.get((), self.ground.zero())
        return self.base(parameter_polynomial(self.base.ring(), terms))

    def random_point(self, bits: int = BITS) -> Point:
        while True:
            checkpoint()
            prime = random_prime(bits)
            try:
                roots = self.modulus.change_ring(GF(prime)).roots() if self.modulus else [(0, 1)]
            except ZeroDivisionError:
                continue
            simple = [root for root, multiplicity in roots if multiplicity == 1]
            if simple:
                return Point(self, prime, int(simple[0]), ()).moved()


@dataclass(frozen=True)
class Point:
    """A ring homomorphism onto GF(prime): alpha goes to ``root``, the parameters to ``values``."""

    scalars: Scalars
    prime: int
    root: int
    values: tuple[int, ...]

    def moved(self, only: int | None = None) -> Point:
        """Return this point with new random values for one parameter, or for all."""
        values = tuple(
            chance.randrange(1, self.prime) if only in (None, index) else self.values[index]
            for index in range(len(self.scalars.parameters))
        )
        return Point(self.scalars, self.prime, self.root, values)

    def divide(self, top: Count, bottom: Count) -> int:
        bottom = int(bottom % self.prime)
        if not bottom:
            raise Unlucky
        return int(top % self.prime) * pow(bottom, -1, self.prime) % self.prime

    def algebraic(self, coordinates: Sequence[Rational]) -> int:
        total = 0
        for c in reversed(coordinates):
            total = (total * self.root + self.divide(c.numerator(), c.denominator())) % self.prime
        return total

    def monomial(self, exponents: Exponents) -> int:
        product = 1
        for value, exponent in zip(self.values, exponents):
            if exponent:
                product = product * pow(value, int(exponent), self.prime) % self.prime
        return product

    def residue(self, value: Scalar) -> int:
        if not value:
            return 0
        if self.scalars.base is QQ:
            return self.divide(value.numerator(), value.denominator())
        if self.scalars.parameters and not isinstance(number := lowered(value), FractionFieldElement):
            if isinstance(number, Rational):  # among parameters, most coefficients are plain numbers
                return self.divide(number.numerator(), number.denominator())
            return self.algebraic(self.scalars.constants(number).list())
        top, bottom = (
            sum(self.algebraic(c) * self.monomial(e) for e, c in side.items()) for side in self.scalars.split(value)
        )
        return self.divide(top, bottom)

    def residues(self, values: Iterable[Scalar]) -> np.ndarray:
        return np.array([self.residue(value) for value in values], dtype=np.int64)
