"""The exact checker behind ``verify()``.

On purpose, it imports nothing from the algorithms, and has its own arithmetic. All that
it is given is a claim. It needs no Gröbner basis: a remainder of zero proves membership
whatever the divisors are.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from math import factorial, prod
from typing import Any

from ..runtime.work import checkpoint

Poly = dict[tuple[int, ...], Any]


def _collect(terms: Iterable[tuple[tuple[int, ...], Any]]) -> Poly:
    sums: Poly = {}
    for count, (monomial, value) in enumerate(terms):
        if not count & 4095:
            checkpoint()
        sums[monomial] = sums[monomial] + value if monomial in sums else value
    return {monomial: value for monomial, value in sums.items() if value}


def combination(pairs: Iterable[tuple[Any, Poly]]) -> Poly:
    return _collect((m, weight * c) for weight, terms in pairs for m, c in terms.items())


def _times(left: Poly, right: Poly) -> Poly:
    return _collect((tuple(sorted(a + b)), x * y) for a, x in left.items() for b, y in right.items())


def derivative(terms: Poly, drifts: Sequence[Poly]) -> Poly:
    return _collect(
        (tuple(sorted(m[:i] + m[i + 1 :] + other)), c * value)
        for m, c in terms.items()
        for i, variable in enumerate(m)
        for other, value in drifts[variable].items()
    )


def substituter(images: Mapping[int, Poly]) -> Callable[[Poly], Poly]:
    """Return the function that replaces these variables, all at once."""

    @cache
    def expanded(monomial: tuple[int, ...]) -> Poly:
        result: Poly = {tuple(v for v in monomial if v not in images): 1}
        for variable in sorted((v for v in monomial if v in images), key=lambda v: len(images[v])):
            result = _times(result, images[variable])
        return result

    return lambda terms: combination((c, expanded(m)) for m, c in terms.items())


def value_at(terms: Poly, point: Sequence[Any]) -> Any:
    return sum(prod((point[variable] for variable in m), start=c) for m, c in terms.items())


def _rank_of(monomial: tuple[int, ...]) -> tuple[int, ...]:
    """Order monomials by degrevlex, largest first."""
    return (-len(monomial), *reversed(monomial))


def head(terms: Poly) -> tuple[int, ...]:
    return min(terms, key=_rank_of)


def divider(divisors: Sequence[Poly]) -> Callable[[Poly], Poly]:
    """Return the function that gives the remainder on division by these polynomials."""
    heads = [(Counter(head(d)), d[head(d)], d) for d in divisors]

    def remainder(terms: Poly) -> Poly:
        rest, left = dict(terms), {}
        queue = sorted((_rank_of(m), m) for m in rest)
        while queue:
            monomial = heapq.heappop(queue)[1]
            if not rest[monomial]:
                continue
            counts = Counter(monomial)
            for lead, scale, divisor in heads:
                if all(counts[v] >= e for v, e in lead.items()):
                    quotient = {tuple(sorted((counts - lead).elements())): rest[monomial] / scale}
                    for other, value in _times(quotient, divisor).items():
                        if other not in rest:
                            heapq.heappush(queue, (_rank_of(other), other))
                        rest[other] = rest.get(other, 0) - value
                    break
            else:
                left[monomial] = rest[monomial]
        return left

    return remainder if heads else dict


def ideal_proves(
    drifts: Sequence[Poly],
    certificate: tuple[Sequence[Mapping[int, Poly]], Sequence[Poly]],
    claims: Iterable[Poly],
    vanishes: Callable[[Poly], bool],
    one: Any,
) -> bool:
    """Check that an ideal vanishes at the start, is closed under the Lie derivative, and holds the claims."""
    substitutions, rules = certificate
    steps = [*map(substituter, substitutions), divider(rules)]

    def is_member(terms: Poly) -> bool:
        for step in steps:
            terms = step(terms)
        return not terms

    linear = (combination([(1, {(v,): one}), (-1, s)]) for images in substitutions for v, s in images.items())
    generators = [*linear, *rules]
    return (
        all(map(vanishes, generators))
        and all(is_member(derivative(g, drifts)) for g in generators)
        and all(map(is_member, claims))
    )


def complement(template: Iterable[Poly], basis: Sequence[Poly]) -> list[Poly] | None:
    """Extend ``basis`` to a basis of the template's span; ``None`` if it is dependent or lies outside."""
    rows: dict[tuple[int, ...], Poly] = {}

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


def first_derivative_not_zero(
    drifts: Sequence[Poly], initial: Sequence[Any], terms: Poly, bound: int
) -> tuple[int, Any] | None:
    """Return the order and value of a polynomial's first nonzero derivative up to ``bound``."""
    series: dict[tuple[int, ...], dict[int, Any]] = {(): {0: 1}}
    stack = list(terms)
    while stack:
        monomial = stack.pop()
        if monomial not in series:
            series[monomial], cut = {}, (len(monomial) + 1) // 2
            stack += drifts[monomial[0]] if len(monomial) == 1 else [monomial[:cut], monomial[cut:]]

    def coefficient(terms: Poly, order: int) -> Any:
        return sum(c * series[m][order] for m, c in terms.items() if order in series[m])

    for order in range(bound + 1):
        for monomial in sorted(series, key=len)[1:]:
            checkpoint()
            if len(monomial) > 1:
                cut = (len(monomial) + 1) // 2
                left, right = series[monomial[:cut]], series[monomial[cut:]]
                value = sum(c * right[order - j] for j, c in left.items() if order - j in right)
            elif value := coefficient(drifts[monomial[0]], order - 1) if order else initial[monomial[0]]:
                value = value / max(order, 1)
            if value:
                series[monomial][order] = value
        if value := coefficient(terms, order):
            return order, value * factorial(order)
    return None
