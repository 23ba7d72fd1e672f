"""First integrals that are quotients of Darboux polynomials, or products of their powers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import count

from ...algebra import polynomials as poly
from ...algebra.echelon import Vector, dependencies
from ...algebra.field import SparseField
from ...algebra.polynomials import Poly
from ...algebra.scalars import chance
from ...runtime.kinds import Scalar
from ...runtime.work import checkpoint, report
from ..closure import scalars_for
from ..rates import over_rationals
from ..search import identities_of_degree
from ..solution import Solution
from .search import Darboux, Space, space_of, spaces_of

Quotient = tuple[Poly, Poly]
Product = Sequence[tuple[Poly, Scalar]]
"""Polynomials, each with its exponent."""


class Independent:
    """A growing set of functions in ``size`` variables whose gradients are independent, by exact elimination."""

    def __init__(self, size: int) -> None:
        self._size, self._rows = size, list[tuple[int, list[Poly]]]()

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, product: Product) -> bool:
        """Add a function, and return whether it is no function of the earlier ones."""
        row: list[Poly] = [{} for _ in range(self._size)]
        for place, (factor, exponent) in enumerate(product):
            others = [other for other, _ in (*product[:place], *product[place + 1 :])]
            for index, entry in enumerate(row):
                poly.add_to(entry, reduce(poly.multiply, others, poly.partial_derivative(factor, index)), exponent)
        for pivot, earlier in self._rows:
            checkpoint()
            if head := row[pivot]:
                row = [
                    poly.subtract(poly.multiply(earlier[pivot], a), poly.multiply(head, b))
                    for a, b in zip(row, earlier)
                ]
        if any(row):
            self._rows.append(
                (min((index for index, entry in enumerate(row) if entry), key=lambda i: len(row[i])), row)
            )
        return any(row)


def quotients(spaces: Iterable[Space], drifts: Sequence[Poly]) -> list[Quotient]:
    """Return independent quotients within the spaces, of low degree, on which all others depend."""
    pairs = [(first, other) for _, (first, *others) in spaces for other in others]
    found, independent = list[Quotient](), Independent(len(drifts))
    for first, other in sorted(pairs, key=lambda pair: (poly.degree(pair[1]), len(pair[0]) + len(pair[1]))):
        if len(independent) < len(drifts) - any(drifts) and independent.add([(first, 1), (other, -1)]):
            found.append((first, other) if poly.degree(first) else (other, first))
    return found


def rational_integrals(field: SparseField, degree: int) -> list[Quotient]:
    """Return independent rational integrals, on which all those with both parts of at most this degree depend.

    If f/g is one, each solution lies on some a*f + b*g = 0. So a solution that obeys no identity shows that there is
    none. In the plane its one identity has the cofactor of f and g, unless the start is special (Bostan, Chèze, Cluzeau
    and Weil, arXiv:1310.2778).
    """
    for size in count(3):
        report(stage="the identities from a random start")
        start = [field.base(chance.randint(-size, size)) for _ in field.drifts]
        identities = identities_of_degree(Solution(field, start), range(field.size), degree).generators
        if not identities:
            return []
        if field.size != 2 or not any(field.drifts):
            break
        if len(identities) == 1:
            cofactor = poly.exact_quotient(field.lie(identities[0]), identities[0])
            if found := quotients(
                [space_of(field.drifts, cofactor, poly.degree(identities[0]), field.one)], field.drifts
            ):
                return found
    return quotients(spaces_of(field, degree), field.drifts)


def products(field: SparseField, found: Sequence[Darboux], clock: Poly) -> Iterator[Vector]:
    """Yield exponents of the polynomials that give independent integrals, rational ones first.

    The key after the last is that of exp(t), whose cofactor is ``clock``.
    """
    cofactors, independent = [*(cofactor for _, cofactor in found), clock], Independent(field.size + 1)
    # As a variable of its own, exp(t) is independent of the others.
    factors = [*(terms for terms, _ in found), field.variable(field.size)]
    over_q = over_rationals(cofactors[:-1], scalars_for(field, cofactors))
    for relations in (dependencies(over_q), dependencies(cofactors[:-1]), dependencies(cofactors)):
        for last, weights in sorted(relations.items()):
            exponents = {last: field.one} | {place: -field.base(weight) for place, weight in weights.items()}
            if independent.add([(factors[place], exponent) for place, exponent in exponents.items()]):
                yield exponents
