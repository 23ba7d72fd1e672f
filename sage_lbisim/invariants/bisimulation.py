"""Check a finite relation against the paper's definitions of L-bisimulation, and of bisimulation up to."""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Division, Poly
from ..algebra.scalars import key_of
from .regions import groebner_basis
from .solution import Solution

Pair = tuple[Poly, Poly]


def first_failure(solution: Solution, pairs: Sequence[Pair], up_to: bool) -> tuple[int, Pair | None] | None:
    """Return the first pair that fails, with its derivatives if they are at fault, and ``None`` if its start is."""
    field = solution.field
    for index, (left, right) in enumerate(pairs):
        if solution.value(left) != solution.value(right):
            return index, None
    related = {(key_of(left), key_of(right)) for left, right in pairs}
    remainder = None
    for index, pair in enumerate(pairs):
        left, right = map(field.lie, pair)
        if (key_of(left), key_of(right)) in related:
            continue
        if up_to:
            remainder = remainder or _closure(field, pairs)
        if remainder is None or remainder(_as_vector(field, (left, right))):
            return index, (left, right)
    return None


def _as_vector(field: SparseField, pair: Pair) -> Poly:
    return poly.shift(pair[0], (field.size,)) | poly.shift(pair[1], (field.size + 1,))


def _closure(field: SparseField, pairs: Sequence[Pair]) -> Division:
    """The closure uses one multiplier for both sides of a pair, so it is a submodule of K[x]^2.

    Two new variables, whose products are zero, stand for the two coordinates.
    """
    a, b = field.size, field.size + 1
    products: list[Poly] = [{monomial: field.one} for monomial in ((a, a), (a, b), (b, b))]
    return Division(groebner_basis(field, [*products, *(_as_vector(field, pair) for pair in pairs)]))
