"""The checker's own arithmetic. A monomial is the sorted tuple of its variables, with repeats."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from math import prod
from typing import Any, NamedTuple

from sage.rings.fraction_field_element import FractionFieldElement

from ..runtime.kinds import Field, Polynomial, Scalar
from ..runtime.work import checkpoint

Monomial = tuple[int, ...]
Poly = dict[Monomial, Scalar]
Vector = dict[Any, Scalar]
"""Sparse, with any labels for its coordinates."""


class Equations(NamedTuple):
    """x' = ``drifts``, over the field whose unit is ``one``. A system has no ``initial`` values."""

    drifts: Sequence[Poly]
    one: Scalar
    initial: Sequence[Scalar] | None = None


def _collect(terms: Iterable[tuple[Monomial, Scalar]]) -> Poly:
    sums: Poly = {}
    for count, (monomial, value) in enumerate(terms):
        if not count & 4095:
            checkpoint()
        sums[monomial] = sums[monomial] + value if monomial in sums else value
    return {monomial: value for monomial, value in sums.items() if value}


def combination(pairs: Iterable[tuple[Scalar, Poly]]) -> Poly:
    return _collect((m, weight * c) for weight, terms in pairs for m, c in terms.items())


def times(left: Poly, right: Poly) -> Poly:
    return _collect((tuple(sorted(a + b)), x * y) for a, x in left.items() for b, y in right.items())


def derivative(terms: Poly, drifts: Sequence[Poly]) -> Poly:
    return _collect(
        (tuple(sorted(m[:i] + m[i + 1 :] + other)), c * value)
        for m, c in terms.items()
        for i, variable in enumerate(m)
        for other, value in drifts[variable].items()
    )


def partial_derivative(terms: Poly, variable: int) -> Poly:
    places = ((m, m.index(variable), c) for m, c in terms.items() if variable in m)
    return {m[:place] + m[place + 1 :]: m.count(variable) * c for m, place, c in places}


def substituter(images: Mapping[int, Poly]) -> Callable[[Poly], Poly]:
    """Return the function that replaces these variables, all at once."""

    @cache
    def expanded(monomial: Monomial) -> Poly:
        result: Poly = {tuple(v for v in monomial if v not in images): 1}
        for variable in sorted((v for v in monomial if v in images), key=lambda v: len(images[v])):
            result = times(result, images[variable])
        return result

    return lambda terms: combination((c, expanded(m)) for m, c in terms.items())


def common_denominator(denominators: Iterable[Polynomial], field: Field) -> Polynomial:
    common = field.ring().one()
    for below in sorted(set(denominators), key=lambda below: -below.degree()):
        if common // below * below != common:
            common *= below // below.gcd(common)
    return common


def value_at(terms: Poly, point: Sequence[Scalar]) -> Scalar:
    products = [[c, *(point[variable] for variable in m)] for m, c in terms.items()]
    if len(products) < 3 or not isinstance(products[0][0], FractionFieldElement):
        return sum(map(prod, products))
    # Sage takes a gcd for each product and sum of fractions, so these are added over a common denominator.
    field = products[0][0].parent()
    tops = [prod(field(factor).numerator() for factor in factors) for factors in products]
    bottoms = [prod(field(factor).denominator() for factor in factors) for factors in products]
    common = common_denominator(bottoms, field)
    return field(sum(top * (common // bottom) for top, bottom in zip(tops, bottoms))) / common


def _rank_of(monomial: Monomial) -> tuple[int, ...]:
    """Order monomials by degrevlex, largest first."""
    return (-len(monomial), *reversed(monomial))


def head(terms: Poly) -> Monomial:
    return min(terms, key=_rank_of)


def divider(divisors: Sequence[Poly]) -> Callable[[Poly], Poly]:
    """Return the function that gives the remainder on division by these polynomials, the earliest first."""
    heads = [(set(head(d)), Counter(head(d)), d[head(d)], d) for d in divisors]

    @cache
    def multiple(monomial: Monomial) -> Poly | None:
        """Return the monic multiple of a divisor whose head is this monomial."""
        present, counts = set(monomial), Counter(monomial)
        for variables, lead, scale, divisor in heads:
            if variables <= present and lead <= counts:
                return times({tuple(sorted((counts - lead).elements())): 1 / scale}, divisor)
        return None

    def remainder(terms: Poly) -> Poly:
        rest, left = dict(terms), {}
        queue = sorted((_rank_of(m), m) for m in rest)
        while queue:
            checkpoint()
            monomial = heapq.heappop(queue)[1]
            if not (weight := rest[monomial]):
                continue
            if (taken := multiple(monomial)) is None:
                left[monomial] = weight
                continue
            for other, value in taken.items():
                if other not in rest:
                    heapq.heappush(queue, (_rank_of(other), other))
                rest[other] = rest[other] - weight * value if other in rest else -weight * value
        return left

    return remainder if heads else dict


def complement(template: Iterable[Poly], basis: Sequence[Poly]) -> list[Poly] | None:
    """Extend ``basis`` to a basis of the template's span; ``None`` if it is dependent or lies outside."""
    rows: dict[Monomial, Poly] = {}

    def reduced(terms: Poly) -> Poly:
        while terms and (first := head(terms)) in rows:
            terms = combination([(1, terms), (-terms[first] / rows[first][first], rows[first])])
        return terms

    def inside(terms: Poly) -> bool:
        return all(len(rows.get(m, ())) == 1 for m in terms) or not reduced(terms)

    for terms in template:
        if terms := reduced(terms):
            rows[head(terms)] = terms
    heads = {head(terms) for terms in basis if terms}
    if len(heads) < len(basis) or not all(map(inside, basis)):
        return None
    return [row for first, row in rows.items() if first not in heads]


def is_zero_fraction(terms: Poly, inverses: Sequence[Poly], first: int) -> bool:
    """Decide whether a rational function is zero, where variable ``first + k`` stands for ``1/inverses[k]``."""
    for variable in reversed(range(first, first + len(inverses))):
        by_power: dict[int, Poly] = {}
        for monomial, value in terms.items():
            by_power.setdefault(monomial.count(variable), {})[tuple(v for v in monomial if v != variable)] = value
        terms = {}
        for power in range(max(by_power, default=0) + 1):  # Horner's rule clears this denominator
            terms = combination([(1, times(terms, inverses[variable - first])), (1, by_power.get(power, {}))])
    return not terms
