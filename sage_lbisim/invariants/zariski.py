"""The ideal Z of all identities, in every degree.

Z is prime. So a prime ideal of identities is all of Z, once its dimension has fallen to a lower bound on that of Z:
1 for a solution that moves, and the dimension of its linear part.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.groebner import Ideal, dimension
from ..algebra.polynomials import Poly
from ..runtime.child import isolated
from ..runtime.work import report
from .certificates import Certificate
from .closure import scalars_for
from .deciding import decide
from .exponentials import linear_part
from .regions import groebner_basis
from .search import Identities, identities_in_span, identities_of_degree
from .singular_solution import SingularSolution
from .solution import Solution

_MOST_MONOMIALS = 1000
_BEFORE_ELIMINATION = {True: 300, False: 4000}
"""The identities of a linear system can be computed from its rates. That is quick if those have a low degree."""
_LOW_DEGREE = 4


class Searched(NamedTuple):
    """All identities up to a degree in some variables. The others are linear in those."""

    variables: list[int]
    degree: int
    found: Identities


class Closure(NamedTuple):
    """The Gröbner ``basis`` of an ideal of identities. It has all up to the degree of the last search."""

    basis: list[Poly]
    certificate: Certificate
    dimension: int
    is_complete: bool
    searches: tuple[Searched, ...]


def closures(solution: Solution, highest: int | None) -> Iterator[Closure]:
    """Yield ever better ideals. The search ends at the ``highest`` degree, or else at a size that takes seconds."""
    search = _Search(solution)
    yield search.of_degree(list(range(solution.field.size)), 1)
    solved = {poly.leading(terms)[0] for terms in search.latest.basis}
    free = [index for index in range(solution.field.size) if index not in solved]
    most = _MOST_MONOMIALS
    if search.linear and search.is_linear and not search.latest.is_complete:
        most = _BEFORE_ELIMINATION[isolated(search.linear.largest_degree) <= _LOW_DEGREE]
    for degree in _degrees(len(free), highest, most):
        if not search.latest.is_complete:
            yield search.of_degree(free, degree)
    if not search.latest.is_complete:
        yield search.by_rates() if search.is_linear else search.in_pairs(free, highest)


def _degrees(variables: int, highest: int | None, most: int) -> Iterator[int]:
    if highest is None:
        highest = 1
        while variables and comb(variables + highest + 1, variables) <= most:
            highest += 1
    degree = 1
    while degree < highest:
        degree = min(max(degree + 1, 3 * degree // 2), highest)
        yield degree


class _Search:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._field = solution, solution.field
        self.linear = None if isinstance(solution, SingularSolution) else linear_part(solution.field, solution.initial)
        has_numbers = not scalars_for(self._field, ()).parameters
        self.is_linear = bool(self.linear and self.linear.field.size == self._field.size and has_numbers)
        self._lower_bound: int | None = None
        self.latest = Closure([], Certificate([], []), self._field.size, False, ())

    def _is_low_enough(self, upper: int) -> bool:
        """Only for a solution at rest do the linear identities leave no dimension."""
        if upper > 1 and self.linear and self._lower_bound is None:
            report(stage="relations among the rates")
            self._lower_bound = isolated(self.linear.dimension)
        return upper <= max(1, self._lower_bound or 0)

    def _with(self, polys: Sequence[Poly], is_prime: bool = False) -> Closure:
        """Add some identities, and take the solution's own component if that ends the search."""
        basis = groebner_basis(self._field, [*self.latest.basis, *polys])
        upper = dimension(basis, self._field.size)
        is_complete = self._is_low_enough(upper)
        if is_complete and not is_prime and any(poly.degree(terms) > 1 for terms in basis):
            basis = groebner_basis(self._field, self._component(basis))
        proven = identities_in_span(self._solution, basis)
        assert proven.certificate is not None and len(proven.basis) == len(basis)
        self.latest = Closure(basis, proven.certificate, upper, is_complete, self.latest.searches)
        return self.latest

    def _component(self, basis: list[Poly]) -> list[Poly]:
        report(stage="components")
        scalars, variables = scalars_for(self._field, basis), sorted(poly.variables_of(basis))
        *others, last = isolated(lambda: Ideal(scalars, variables).add(basis).minimal_primes())
        return next((prime for prime in others if all(decide(self._solution, g)[0] is not None for g in prime)), last)

    def of_degree(self, variables: list[int], degree: int) -> Closure:
        found = identities_of_degree(self._solution, variables, degree)
        if degree == 1 or any(map(poly.Division(self.latest.basis), found.generators)):
            self._with(found.generators)
        self.latest = self.latest._replace(searches=(*self.latest.searches[:1], Searched(variables, degree, found)))
        return self.latest

    def by_rates(self) -> Closure:
        assert self.linear is not None
        report(stage="elimination of the exponentials")
        polys = isolated(self.linear.ideal)
        are_true = len(identities_in_span(self._solution, polys).basis) == len(polys)
        return self._with(polys, is_prime=True) if are_true else self.latest

    def in_pairs(self, variables: list[int], highest: int | None) -> Closure:
        """On a curve, any two variables obey an equation, and far higher degrees are within reach for two."""
        polys: list[Poly] = []
        for other in variables[1:] if len(variables) > 2 and highest is None else ():
            pair = [variables[0], other]
            searches = (
                identities_of_degree(self._solution, pair, degree).generators
                for degree in _degrees(2, None, _MOST_MONOMIALS)
            )
            if not (found := next(filter(None, searches), [])):
                break
            polys += found
        return self._with(polys) if polys else self.latest
