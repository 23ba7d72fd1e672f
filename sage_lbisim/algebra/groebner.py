"""Ideals of sparse polynomials, computed by Singular. Use only inside ``isolated``."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise
from operator import add

from sage.all import QQ, PolynomialRing, TermOrder
from sage.libs.singular.function_factory import ff
from sage.libs.singular.option import opt

from ..runtime import limits
from ..runtime.kinds import Polynomial, Scalar
from ..runtime.work import checkpoint
from .field import positions
from .polynomials import Poly, add_to, degree, descending, leading, powers, scale
from .scalars import Scalars, Terms


class Ideal:
    """A growing ideal in the given variables, with its Gröbner basis for degrevlex.

    The order eliminates the variables below each of the ``cuts``.

    Singular works over Q, a number field, or Q(k1, ..., kn). With both a number field and parameters,
    the field's generator is one more variable, below all others, and its minimal polynomial is in the ideal.
    """

    def __init__(self, scalars: Scalars, variables: Sequence[int], cuts: Sequence[int] = ()) -> None:
        limits.require(len(variables), limits.RING_VARIABLES, "variables for Singular")
        self._scalars = scalars
        self._variables = sorted(variables) or [0]
        self._position = positions(self._variables)
        self._size = len(self._variables)
        self._flat = Scalars(scalars.constants)
        self._has_root = bool(scalars.modulus and scalars.parameters)
        if scalars.parameters:
            count = len(scalars.parameters)
            self._flat = Scalars(PolynomialRing(QQ, count, [f"k{i}" for i in range(count)]).fraction_field())
        ends = sorted({0, *(bisect_left(self._variables, cut) for cut in cuts), self._size})
        order = reduce(add, (TermOrder("degrevlex", end - start) for start, end in pairwise(ends)))
        if self._has_root:
            order += TermOrder("lex", 1)
        names = [f"x{i}" for i in range(len(order))]
        self._ring = PolynomialRing(self._flat.base, len(names), names, order=order, implementation="singular")
        self._basis = [scalars.modulus(self._ring.gens()[-1])] if self._has_root else []
        self._ideal = self._ring.ideal(self._basis)
        self._known: dict[Scalar, Scalar] = {}

    def _coordinates(self, value: Scalar) -> list[Scalar]:
        """Return a coefficient on the powers of the number field's generator."""
        scalars = self._scalars
        if not scalars.parameters:
            return [scalars.constants(value)]
        top, bottom = scalars.split(value)
        if any(any(c[1:]) for c in bottom.values()):
            return self._over_norm(top, bottom)
        below = self._flat.join(bottom)
        return [self._flat.join({e: [c[i]] for e, c in top.items()}) / below for i in range(scalars.degree)]

    def _over_norm(self, *sides: Terms) -> list[Scalar]:
        """Divide in Q(k)[alpha], for a denominator that contains alpha."""
        ring, degree = self._flat.base["a"], self._scalars.degree
        top, bottom = (
            ring([self._flat.join({e: [c[i]] for e, c in side.items()}) for i in range(degree)]) for side in sides
        )
        modulus = ring(self._scalars.modulus.list())
        return (top * bottom.inverse_mod(modulus) % modulus).padded_list(degree)

    def _to_singular(self, poly: Poly) -> Polynomial:
        limits.require(len(poly) * self._size, limits.RING_EXPONENTS, "exponents for Singular")
        terms = {}
        for monomial, value in poly.items():
            exponents = [0] * self._ring.ngens()
            for index, exponent in powers(monomial):
                exponents[self._position[index]] = exponent
            for power, coordinate in enumerate(self._coordinates(value)):
                if power:
                    exponents[-1] = power
                if coordinate:
                    terms[tuple(exponents)] = coordinate
        return self._ring(terms)

    def _scalar(self, value: Scalar) -> Scalar:
        """Return one of Singular's coefficients in our field. The same few come back again and again."""
        scalars = self._scalars
        if not scalars.parameters:
            return scalars.base(value)
        if value not in self._known:
            padding = [0] * (scalars.degree - 1)
            top, bottom = ({e: [c[0], *padding] for e, c in side.items()} for side in self._flat.split(value))
            self._known[value] = scalars.join(top, bottom)
        return self._known[value]

    def _from_singular(self, polynomial: Polynomial) -> Poly:
        scalars = self._scalars
        poly: Poly = {}
        for exponents, coefficient in polynomial.dict().items():
            pairs = [(i, e) for i, e in exponents.sparse_iter() if i < self._size]
            monomial = tuple(self._variables[i] for i, e in pairs for _ in range(e))
            value = self._scalar(coefficient)
            if self._has_root:
                value *= scalars.ground(scalars.constants.gen() ** exponents[self._size])
            if value:
                add_to(poly, {monomial: value})
        return poly

    def _standardize(self, generators: Iterable[Polynomial]) -> None:
        opt["red_sb"] = opt["red_tail"] = True
        self._basis = [g for g in ff.std(self._ring.ideal(list(generators))) if g]
        self._ideal = self._ring.ideal(self._basis)

    def add(self, polys: Iterable[Poly]) -> Ideal:
        self._standardize([*self._basis, *map(self._to_singular, polys)])
        return self

    def take_radical(self) -> Ideal:
        if self._basis:
            self._standardize(ff.primdec__lib.radical(self._ideal))
        return self

    def minimal_primes(self) -> list[list[Poly]]:
        """Return generators of the ideal of each irreducible component."""
        if not self._basis:
            return [[]]
        primes = (
            [terms for terms in map(self._from_singular, prime) if terms]
            for prime in ff.primdec__lib.minAssGTZ(self._ideal)
        )
        return [prime for prime in primes if all(map(degree, prime))]

    def reduce(self, poly: Poly) -> Poly:
        if not (poly and self._basis):
            return poly
        return self._from_singular(self._to_singular(poly).reduce(self._basis))

    def basis(self) -> list[Poly]:
        """Return the Gröbner basis, monic, with the largest leading monomial first."""
        polys = [poly for poly in map(self._from_singular, self._basis) if poly]
        monic = [scale(poly, 1 / poly[leading(poly)]) for poly in polys]
        return sorted(monic, key=lambda poly: descending(leading(poly)))


def dimension(basis: Iterable[Poly], size: int) -> int:
    """Return the dimension of a Gröbner basis: the most variables of which no leading monomial consists."""

    def fewest_to_drop(heads: list[set[int]]) -> int:
        checkpoint()
        if not heads:
            return 0
        return 1 + min(fewest_to_drop([head for head in heads if index not in head]) for index in min(heads, key=len))

    heads = [set(leading(terms)) for terms in basis]
    alone = {index for head in heads if len(head) == 1 for index in head}
    return size - len(alone) - fewest_to_drop([head for head in heads if not head & alone])
