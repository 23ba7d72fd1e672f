"""Solve L(f) = K*f for the coefficients of f and K, degree by degree from the top.

Once the top forms are chosen, the equations of each lower degree are linear in its new unknowns. So few unknowns are
open at a time, and only what is left of them goes to Singular. Every step is exact, and loses no solution.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

from ...algebra import polynomials as poly
from ...algebra.field import SparseField, positions
from ...algebra.flat import FlatRing
from ...algebra.groebner import Ideal
from ...algebra.polynomials import Monomial, Poly, Substitution
from ...algebra.scalars import Scalars, key_of
from ...runtime.work import checkpoint

Drift = Mapping[Monomial, Poly]
"""The coefficient of each monomial, as a polynomial in the parameters that are solved for."""


class Branch(NamedTuple):
    """Some unknowns in terms of others, and equations among those. Other branches have the zeros of ``nonzero``."""

    values: dict[int, Poly]
    equations: list[Poly]
    nonzero: list[Poly]


class Ansatz:
    """The unknowns are the coefficients of an f of one ``degree``, those of K, and last some ``parameters``.

    With no parameters, only solutions in the field of the ``scalars`` are sought.
    """

    def __init__(self, drifts: Sequence[Drift], degree: int, scalars: Scalars, parameters: int = 0) -> None:
        self._drifts, self._degree, self.scalars, self._one = drifts, degree, scalars, scalars.base.one()
        variables = range(len(drifts))
        self._top = max([1, *(len(monomial) for drift in drifts for monomial in drift)])
        self.of_f = positions(poly.monomials_up_to(variables, degree))
        self.of_cofactor = {m: i for i, m in enumerate(poly.monomials_up_to(variables, self._top - 1), len(self.of_f))}
        self.first_parameter = len(self.of_f) + len(self.of_cofactor)
        self.size = self.first_parameter + parameters
        self._factors: dict[object, list[Poly]] = {}

    @cached_property
    def _levels(self) -> list[list[Poly]]:
        """The coefficients of L(f) - K*f, by falling degree."""
        found: dict[Monomial, Poly] = {}
        for monomial, unknown in self.of_f.items():
            for place, index in enumerate(monomial):
                for other, value in self._drifts[index].items():
                    product = tuple(sorted(monomial[:place] + monomial[place + 1 :] + other))
                    terms = {(unknown, *(self.first_parameter + i for i in m)): c for m, c in value.items()}
                    poly.add_to(found.setdefault(product, {}), terms)
            for other, of_cofactor in self.of_cofactor.items():
                found.setdefault(tuple(sorted(monomial + other)), {})[unknown, of_cofactor] = -self._one
        degrees = reversed(range(self._degree + self._top))
        return [[terms for monomial, terms in found.items() if len(monomial) == degree] for degree in degrees]

    def by_leading_monomial(self) -> Iterator[dict[int, Poly]]:
        """Yield values that make f monic, for each leading monomial that it may have."""
        for monomial, unknown in self.of_f.items():
            if len(monomial) == self._degree:
                yield {earlier: {} for earlier in range(unknown)} | {unknown: {(): self._one}}

    def by_top_form(self, factors: Sequence[Poly]) -> Iterator[dict[int, Poly]]:
        """Yield values that make the top form of f each product of some factors."""
        for count in range(1, self._degree + 1):
            for chosen in combinations_with_replacement(factors, count):
                if sum(map(poly.degree, chosen)) == self._degree:
                    form = reduce(poly.multiply, chosen)
                    tops = (monomial for monomial in self.of_f if len(monomial) == self._degree)
                    yield {self.of_f[monomial]: poly.constant(form.get(monomial, 0)) for monomial in tops}

    def solve(
        self,
        choices: Iterable[dict[int, Poly]],
        conditions: Sequence[Poly] = (),
        is_known: Callable[[Branch], bool] = lambda _: False,
    ) -> Iterator[Branch]:
        """Yield branches that are irreducible, and together have all solutions. Those that are known are left out."""
        for values in choices:
            stack = [(0, Branch(values, list(conditions), []), False)]
            while stack:
                checkpoint()
                level, raw, is_standard = stack.pop()
                if (branch := self._eliminated(raw)) is None or is_known(branch):
                    continue
                is_standard &= len(branch.values) == len(raw.values)
                if (parts := self._split(branch)) is not None:
                    stack += ((level, part, False) for part in reversed(parts))
                elif len(branch.equations) > 1 and not is_standard:
                    stack.append((level, branch._replace(equations=self._ideal(branch).basis()), True))
                elif level < len(self._levels):
                    new = map(Substitution(branch.values, self._one), self._levels[level])
                    stack.append((level + 1, branch._replace(equations=[*branch.equations, *new]), False))
                elif len(branch.equations) > 1:
                    yield from (branch._replace(equations=prime) for prime in self._ideal(branch).minimal_primes())
                else:
                    yield branch

    def _ideal(self, branch: Branch) -> Ideal:
        return Ideal(self.scalars, sorted(poly.variables_of(branch.equations))).add(branch.equations)

    def _eliminated(self, branch: Branch) -> Branch | None:
        """Solve for each unknown that an equation has in one term alone. Return ``None`` on a contradiction."""
        values, equations, nonzero = branch
        while True:
            equations = [terms for terms in equations if terms]
            if any(terms.keys() == {()} for terms in equations) or not all(nonzero):
                return None
            if (pivot := self._pivot(equations)) is None:
                return Branch(values, equations, nonzero)
            terms, unknown = pivot
            value = poly.scale({m: c for m, c in terms.items() if m != (unknown,)}, -1 / terms[unknown,])
            substitute = Substitution({unknown: value}, self._one)

            def put_in(terms: Poly, unknown: int = unknown, substitute: Substitution = substitute) -> Poly:
                return substitute(terms) if any(unknown in monomial for monomial in terms) else terms

            values = {other: put_in(terms) for other, terms in values.items()} | {unknown: value}
            equations, nonzero = list(map(put_in, equations)), list(map(put_in, nonzero))

    def _pivot(self, equations: Sequence[Poly]) -> tuple[Poly, int] | None:
        """Take a short equation, and in it an unknown of the earliest kind. So the equations stay linear in f."""
        for terms in sorted(equations, key=lambda terms: (poly.degree(terms), len(terms))):
            counts = Counter(index for monomial in terms for index in set(monomial))
            end = next(end for end in (len(self.of_f), self.first_parameter, self.size) if min(counts) < end)
            for unknown in sorted(counts):
                if unknown < end and counts[unknown] == 1 and (unknown,) in terms:
                    return terms, unknown
        return None

    @cached_property
    def _ring(self) -> FlatRing:
        return FlatRing(SparseField(self.scalars.base, [{}] * self.size), self.scalars)

    def _factors_of(self, terms: Poly) -> list[Poly]:
        if (key := key_of(terms)) not in self._factors:
            found = self._ring.factors(terms)
            if self.size == self.first_parameter:  # an irreducible polynomial in one unknown has no root here
                found = [f for f in found if poly.degree(f) == 1 or len(poly.variables_of([f])) > 1]
            self._factors[key] = found
        return self._factors[key]

    def _split(self, branch: Branch) -> list[Branch] | None:
        """Return a branch for each factor of some equation, or ``None`` if all are irreducible."""
        known = {key_of(poly.scale(terms, 1 / terms[poly.leading(terms)])) for terms in branch.nonzero}
        for terms in sorted(branch.equations, key=len):
            factors = [factor for factor in self._factors_of(terms) if key_of(factor) not in known]
            if len(factors) != 1 or poly.degree(factors[0]) < poly.degree(terms):
                # The cofactor and the parameters go first, since many equations share such a factor.
                factors.sort(key=lambda factor: -min(poly.variables_of([factor])))
                others = [other for other in branch.equations if other is not terms]
                return [
                    Branch(branch.values, [*others, factor], [*branch.nonzero, *factors[:place]])
                    for place, factor in enumerate(factors)
                ]
        return None
