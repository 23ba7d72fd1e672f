"""Darboux polynomials, and the integrals made of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

from sage.all import matrix

from ..runtime.child import isolated
from ..runtime.kinds import Scalar
from .polynomials import Equations, Poly, combination, derivative, is_zero_fraction, partial_derivative, times, value_at
from .rings import in_one_ring

_POINTS_TRIED = 6

Product = Sequence[tuple[Poly, Scalar]]
"""Polynomials, each with its exponent."""


def are_multiples(
    drifts: Sequence[Poly], rational: Sequence[Poly], inverses: Sequence[Poly], denominator: Poly
) -> bool:
    """Check that polynomial ``drifts`` are the ``rational`` ones times a denominator."""
    slips = (combination([(1, times(denominator, old)), (-1, new)]) for new, old in zip(drifts, rational))
    is_whole = bool(denominator) and len(drifts) == len(rational)
    return is_whole and all(is_zero_fraction(slip, inverses, len(drifts)) for slip in slips)


def _slip(equations: Equations, terms: Poly, cofactor: Poly) -> Poly:
    return combination([(1, derivative(terms, equations.drifts)), (-1, times(cofactor, terms))])


def are_irreducible_with_cofactors(equations: Equations, pairs: Sequence[tuple[Poly, Poly]]) -> bool:
    """Singular is trusted to factor."""

    def are_irreducible() -> bool:
        x, flat = in_one_ring([[terms] for terms, _ in pairs], len(equations.drifts), equations.one.parent())
        return all(sum(count for factor, count in f.factor() if set(x) & set(factor.variables())) == 1 for [f] in flat)

    return not any(_slip(equations, *pair) for pair in pairs) and (not pairs or isolated(are_irreducible))


def hold_where(equations: Equations, conditions: Sequence[Scalar], pairs: Sequence[tuple[Poly, Poly]]) -> bool:
    """Check the cofactors modulo some polynomials in the parameters."""

    def check() -> bool:
        values = [c for pair in pairs for c in _slip(equations, *pair).values()]
        alone: list[list[Poly]] = [[{(): value.numerator() * equations.one}] for value in (*conditions, *values)]
        flat = [f for [f] in in_one_ring(alone, 0, equations.one.parent())[1]]
        return not any(value.reduce(flat[: len(conditions)]) for value in flat[len(conditions) :])

    return isolated(check)


def is_integral(cofactors: Sequence[Poly], exponents: Mapping[int, Scalar]) -> bool:
    """Check that a product of powers is constant: its cofactor is that sum of theirs."""
    return not combination((exponent, cofactors[place]) for place, exponent in exponents.items())


def is_rational_integral(equations: Equations, above: Poly, below: Poly) -> bool:
    drifts = equations.drifts
    return bool(below) and not combination(
        [(1, times(derivative(above, drifts), below)), (-1, times(derivative(below, drifts), above))]
    )


def are_independent(products: Sequence[Product], size: int, one: Scalar) -> bool:
    """Check that the gradients of the products' logarithms are independent at some point."""
    chance = Random()
    for _ in range(_POINTS_TRIED):
        point = [one * chance.randrange(1, 1000) for _ in range(size)]
        if all(value_at(terms, point) for product in products for terms, _ in product):
            rows = [
                [
                    sum(e * value_at(partial_derivative(f, variable), point) / value_at(f, point) for f, e in product)
                    for variable in range(size)
                ]
                for product in products
            ]
            if matrix(one.parent(), len(rows), size, rows).rank() == len(rows):
                return True
    return False
