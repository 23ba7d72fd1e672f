"""What the search may suggest to the checker: where to take a rank, and on what. None of it is trusted."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from math import prod
from typing import NamedTuple, Protocol

import numpy as np
from sage.all import QQ, Zmod
from sage.structure.element import RingElement

from ..runtime.kinds import Field, Polynomial, Scalar
from .matrices import is_modulus
from .polynomials import Poly, Vector

_PROBES_TRIED = 6
"""A rank can fall at an unlucky point, so a failure is believed only when it repeats."""

Residue = Callable[[Scalar], RingElement]


def _homomorphism(prime: int, constants: Field, root: int, values: Sequence[int]) -> Residue:
    """Return the map to GF(prime) that sends the number field's generator and the parameters as given."""
    target = Zmod(prime)
    if not is_modulus(prime):
        raise ZeroDivisionError("not a prime of the right size")
    if constants is not QQ and constants.polynomial().change_ring(target)(root):
        raise ZeroDivisionError("not a root")
    point = [target(value) for value in values]
    known: dict[Scalar, RingElement] = {}

    def of_constant(value: Scalar) -> RingElement:
        return sum(target(c) * target(root) ** i for i, c in enumerate(constants(value).list()))

    def of_polynomial(polynomial: Polynomial) -> RingElement:
        terms = ((e if hasattr(e, "__len__") else [e], c) for e, c in polynomial.dict().items())
        return sum((of_constant(c) * prod(x**k for x, k in zip(point, e)) for e, c in terms), target(0))

    def residue(value: Scalar) -> RingElement:
        if value not in known:
            known[value] = (
                of_polynomial(value.numerator()) / of_polynomial(value.denominator()) if point else of_constant(value)
            )
        return known[value]

    return residue


class Probe(NamedTuple):
    """A map to GF(prime): the generator of ``constants`` goes to ``root``, and the parameters to ``values``."""

    prime: int
    constants: Field
    root: int
    values: Sequence[int]
    series: Callable[[Sequence[Poly], int], Mapping[int, np.ndarray]]
    """Gives so many Taylor coefficients of each variable that some polynomials depend on."""

    def residue(self) -> Residue:
        return _homomorphism(self.prime, self.constants, self.root, self.values)


class Hints(Protocol):
    def probes(self, polys: Sequence[Poly]) -> Iterator[Probe]:
        """Yield probes at which the equations and these polynomials are likely to be defined."""

    def columns(self, vectors: Sequence[Vector]) -> Collection[Hashable]:
        """Return coordinates that are enough to show the rank of some vectors."""


def at_some_probe(probes: Iterable[Probe], check: Callable[[Probe], bool]) -> bool:
    for probe in islice(probes, _PROBES_TRIED):
        with suppress(ZeroDivisionError):
            if check(probe):
                return True
    return False
