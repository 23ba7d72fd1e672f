"""Sparse polynomials as dictionaries, which need no ring.

A monomial is the sorted tuple of its variables' indices, with repeats: x0^2*x3 is
``(0, 0, 3)``. A polynomial maps monomials to nonzero coefficients. The monomial order
is Sage's default, degrevlex. A polynomial that was handed on is never changed.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, groupby
from math import comb, prod
from typing import Any, TypeVar

from sage.rings.fraction_field_element import FractionFieldElement

from ..runtime import limits
from ..runtime.kinds import Field, Polynomial, Ring, Scalar
from ..runtime.work import checkpoint

Monomial = tuple[int, ...]
Poly = dict[Monomial, Scalar]
Key = TypeVar("Key")
"""A monomial, or any other coordinate of a sparse vector."""


def descending(monomial: Monomial) -> tuple[int, Monomial]:
    """Sort key that puts the largest monomial first."""
    return -len(monomial), monomial[::-1]


def leading(poly: Poly) -> Monomial:
    return min(poly, key=descending)


def degree(poly: Poly) -> int:
    return max(map(len, poly), default=0)


def constant(value: Scalar) -> Poly:
    return {(): value} if value else {}


def variables_of(polys: Iterable[Poly]) -> set[int]:
    return {index for poly in polys for monomial in poly for index in monomial}


def powers(monomial: Monomial) -> Iterator[tuple[int, int]]:
    """Yield each variable of the monomial with its exponent."""
    for index, repeats in groupby(monomial):
        yield index, sum(1 for _ in repeats)


def monomials_up_to(variables: Sequence[int], bound: int) -> list[Monomial]:
    """Return the monomials of degree at most ``bound``, largest first."""
    limits.require(bound, limits.DEGREE, "as a degree")
    count = comb(len(variables) + bound, bound)
    advice = "lower the degree or name fewer variables"
    limits.require(count, limits.TEMPLATE_MONOMIALS, "monomials", advice)
    limits.require(count * bound, limits.MATRIX_ENTRIES // 10, "factors in the monomials", advice)
    backwards = sorted(variables, reverse=True)
    found = [m[::-1] for size in range(bound + 1) for m in combinations_with_replacement(backwards, size)]
    checkpoint()
    return found[::-1]


def add_to(target: dict[Key, Scalar], source: Mapping[Key, Scalar], factor: Scalar | None = None) -> None:
    """Add ``factor * source`` to ``target`` in place. The factor is not zero."""
    if factor is not None and factor != 1:
        source = {key: value * factor for key, value in source.items()}
    for key, value in source.items():
        if key in target:
            value = target[key] + value
            if not value:
                del target[key]
                continue
        target[key] = value


def scale(poly: Mapping[Key, Scalar], factor: Scalar) -> dict[Key, Scalar]:
    return {key: value * factor for key, value in poly.items()} if factor else {}


def subtract(left: Mapping[Key, Scalar], right: Mapping[Key, Scalar]) -> dict[Key, Scalar]:
    result = dict(left)
    add_to(result, right, -1)
    return result


def combine(
    weights: Mapping[Any, Scalar], polys: Sequence[Mapping[Key, Scalar]] | Mapping[Any, Mapping[Key, Scalar]]
) -> dict[Key, Scalar]:
    """Return the sum of ``weights[i] * polys[i]``, for polynomials or any sparse vectors."""
    checkpoint()
    result: dict[Key, Scalar] = {}
    for index, weight in weights.items():
        add_to(result, polys[index], weight)
    return result


def shift(poly: Poly, monomial: Monomial) -> Poly:
    """Multiply by a monomial."""
    if not monomial:
        return poly
    return {tuple(sorted(other + monomial)): value for other, value in poly.items()}


def multiply(left: Poly, right: Poly) -> Poly:
    if len(left) > len(right):
        left, right = right, left
    result: Poly = {}
    for monomial, value in left.items():
        add_to(result, shift(right, monomial), value)
        if len(right) > 8:
            _watch(result)
    return result


def exact_quotient(multiple: Poly, divisor: Poly) -> Poly:
    quotient, rest, head = {}, dict(multiple), leading(divisor)
    while rest:
        top = leading(rest)
        assert Counter(head) <= Counter(top)
        monomial = tuple((Counter(top) - Counter(head)).elements())
        quotient[monomial] = rest[top] / divisor[head]
        add_to(rest, shift(divisor, monomial), -quotient[monomial])
    return quotient


def require_small_power(base: Poly, exponent: int) -> None:
    limits.require(exponent * max(1, degree(base)), limits.DEGREE, "as a degree")
    size = comb(exponent + min(max(len(base) - 1, 0), len(variables_of([base]))), exponent)
    limits.require(size, limits.EXPANDED_TERMS, "terms in an expanded power")


def _watch(growing: Poly) -> None:
    checkpoint()
    limits.require(len(growing), limits.POLYNOMIAL_TERMS, "terms in one polynomial")


def rename(poly: Poly, index: Sequence[int] | Mapping[int, int]) -> Poly:
    """Replace variable ``i`` by ``index[i]``; the map is one to one."""
    return {tuple(sorted([index[i] for i in monomial])): value for monomial, value in poly.items()}


def evaluate(poly: Poly, point: Sequence[Scalar], zero: Scalar) -> Scalar:
    if isinstance(zero, FractionFieldElement) and len(poly) > 2:
        return _evaluate_fractions(poly, point, zero.parent())
    total = zero
    for monomial, value in poly.items():
        for index in monomial:
            value = value * point[index]
        total = total + value
    return total


def common_multiple(denominators: Iterable[Polynomial], ring: Ring) -> Polynomial:
    """Return the least common multiple. Most divide the largest, which is much quicker to see than a gcd."""
    common = ring.one()
    for below in sorted(set(denominators), key=lambda below: -below.degree()):
        if common // below * below != common:
            common *= below // below.gcd(common)
    return common


def _evaluate_fractions(poly: Poly, point: Sequence[Scalar], field: Field) -> Scalar:
    """Add up over a common denominator, since Sage would take a gcd for every product and every sum."""
    tops: dict[Polynomial, Polynomial] = {}
    for monomial, value in poly.items():
        factors = [field(value), *(field(point[index]) for index in monomial)]
        bottom = prod(factor.denominator() for factor in factors)
        tops[bottom] = prod(factor.numerator() for factor in factors) + tops.get(bottom, 0)
        checkpoint()
    common = common_multiple(tops, field.ring())
    return field(sum(top * (common // bottom) for bottom, top in tops.items())) / common


def partial_derivative(poly: Poly, index: int) -> Poly:
    places = ((monomial, monomial.index(index), value) for monomial, value in poly.items() if index in monomial)
    return {m[:place] + m[place + 1 :]: value * m.count(index) for m, place, value in places}


def lie_derivative(poly: Poly, drifts: Sequence[Poly]) -> Poly:
    result: Poly = {}
    for monomial, value in poly.items():
        for position, index in enumerate(monomial):
            if drifts[index] and (position == 0 or monomial[position - 1] != index):
                rest = monomial[:position] + monomial[position + 1 :]
                add_to(result, shift(drifts[index], rest), value * monomial.count(index))
        _watch(result)
    return result


class Substitution:
    """Replaces some variables by polynomials, all at once, and remembers each monomial's image."""

    def __init__(self, images: Mapping[int, Poly], one: Scalar) -> None:
        self.images = images
        self._one = one
        self._known: dict[Monomial, Poly] = {(): {(): one}}

    def _image(self, monomial: Monomial) -> Poly:
        image = self._known.get(monomial)
        if image is None:
            if len(monomial) == 1:
                image = self.images.get(monomial[0], {monomial: self._one})
            else:
                half = len(monomial) // 2
                image = self._image(monomial[half:])
                image = image and multiply(self._image(monomial[:half]), image)
            self._known[monomial] = image
        return image

    def __call__(self, poly: Poly) -> Poly:
        if not self.images:
            return poly
        result: Poly = {}
        for count, (monomial, value) in enumerate(poly.items()):
            image = self._image(monomial)
            add_to(result, image, value)
            if len(image) > 8 or not count & 1023:
                _watch(result)
        return result


class Division:
    """Divides by a list of polynomials. By a Gröbner basis, the remainder is the normal form."""

    def __init__(self, divisors: Iterable[Poly]) -> None:
        self._rules: dict[int | None, list[tuple[Monomial, Poly]]] = {}
        for divisor in divisors:
            head = leading(divisor)
            tail = scale({m: c for m, c in divisor.items() if m != head}, -1 / divisor[head])
            self._rules.setdefault(head[0] if head else None, []).append((head, tail))

    def _rewrite(self, monomial: Monomial) -> Poly | None:
        for index in (None, *dict.fromkeys(monomial)):
            for head, tail in self._rules.get(index, ()):
                rest = list(monomial)
                try:
                    for factor in head:
                        rest.remove(factor)
                except ValueError:
                    continue
                return shift(tail, tuple(rest))
        return None

    def __call__(self, poly: Poly) -> Poly:
        if not self._rules:
            return poly
        rest, remainder = dict(poly), {}
        queue = [(descending(monomial), monomial) for monomial in rest]
        heapq.heapify(queue)
        while queue:
            monomial = heapq.heappop(queue)[1]
            if monomial not in rest:
                continue
            value, smaller = rest.pop(monomial), self._rewrite(monomial)
            if smaller is None:
                remainder[monomial] = value
                continue
            for other in smaller:
                if other not in rest:
                    heapq.heappush(queue, (descending(other), other))
            add_to(rest, smaller, value)
            _watch(rest)
        return remainder
