"""The values of the parameters at which there are more Darboux polynomials.

The parameters become unknowns too. Each component of the solutions lies over an irreducible set of their values, and
over the rational functions on that set, the polynomials are found as over any field.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

from sage.all import PolynomialRing

from ...algebra import polynomials as poly
from ...algebra.echelon import Echelon
from ...algebra.field import SparseField
from ...algebra.flat import FlatRing
from ...algebra.groebner import Ideal
from ...algebra.polynomials import Poly
from ...algebra.residues import Residue
from ...algebra.scalars import Exponents, Scalars, key_of, parameter_polynomial, parameter_terms
from ...runtime.child import isolated
from ...runtime.kinds import Polynomial, Scalar
from ...runtime.work import report
from ..closure import scalars_for
from .branches import Ansatz, Branch
from .integrals import quotients
from .search import Darboux, generators, space_of


class Special(NamedTuple):
    """Where the ``conditions`` on the parameters are 0, there are these polynomials too."""

    conditions: list[Scalar]
    found: list[Darboux]


def special_values(
    field: SparseField, degree: int, generic: Sequence[Darboux], integrals: int, divisors: Sequence[Polynomial]
) -> list[Special]:
    """``generic`` are the polynomials for all values, among which there are so many rational ``integrals``."""
    return isolated(lambda: list(_Search(field, degree, divisors).beyond(generic, integrals)))


class _Locus(NamedTuple):
    """The Gröbner basis of a prime ideal of the parameters, and what is found there."""

    conditions: list[Polynomial]
    polys: list[Poly]
    integrals: int


class _Search:
    def __init__(self, field: SparseField, degree: int, divisors: Sequence[Polynomial]) -> None:
        self._field, self._scalars = field, (scalars := scalars_for(field, ()))
        self._ring = PolynomialRing(scalars.constants, len(scalars.parameters), "p")
        self._divisors = [self._flat(divisor) for divisor in divisors]
        flat = FlatRing(field, scalars)
        # Time is rescaled to clear the denominators.
        drifts = list(map(flat.coefficients, flat.cleared(field.drifts)))
        self._drifts = [{m: self._ring(terms) for m, terms in drift.items()} for drift in drifts]
        in_unknowns = [{m: _sparse(terms) for m, terms in drift.items()} for drift in drifts]
        numbers, count = Scalars(scalars.constants), len(scalars.parameters)
        self._degree, self._ansatzes = (
            degree,
            [Ansatz(in_unknowns, size, numbers, count) for size in range(1, degree + 1)],
        )

    def _flat(self, polynomial: Polynomial) -> Polynomial:
        return self._ring({e: self._scalars.constants(c) for e, c in parameter_terms(polynomial).items()})

    def _in_field(self, polynomial: Polynomial) -> Scalar:
        terms = {e: self._scalars.ground(c) for e, c in parameter_terms(polynomial).items()}
        return self._field.base(parameter_polynomial(self._field.base.ring(), terms))

    def _primitive(self, fractions: dict[poly.Monomial, tuple[Polynomial, Polynomial]]) -> Poly:
        """Return a multiple whose coefficients are polynomials with no common factor."""
        common = poly.common_multiple((below for _, below in fractions.values()), self._ring)
        whole = {m: above * (common // below) for m, (above, below) in fractions.items()}
        content = reduce(lambda a, b: a.gcd(b), whole.values())
        unit = (whole[poly.leading(whole)] // content).lc()
        return {m: c // content * ~unit for m, c in whole.items()}

    def beyond(self, generic: Sequence[Darboux], integrals: int) -> Iterator[Special]:
        fractions = (
            {m: (self._flat(c.numerator()), self._flat(c.denominator())) for m, c in f.items()} for f, _ in generic
        )
        loci = [_Locus([], list(map(self._primitive, fractions)), integrals)]
        candidates = {key_of(dict(enumerate(conditions))): conditions for conditions, _ in self._components([])}
        for conditions in sorted(filter(None, candidates.values()), key=self._simplicity):
            if all(divisor.reduce(conditions) for divisor in self._divisors):
                report(stage=f"special values, {len(loci) - 1} found")
                wider = [locus for locus in loci if not any(g.reduce(conditions) for g in locus.conditions)]
                if (locus := self._on(conditions, wider)).polys:
                    loci.append(locus)
                    yield self._shown(locus)

    def _simplicity(self, conditions: list[Polynomial]) -> tuple[int, int, str]:
        """A set comes before the smaller ones in it."""
        return -self._ring.ideal(conditions).dimension(), sum(g.degree() for g in conditions), str(conditions)

    def _components(self, conditions: list[Polynomial]) -> Iterator[tuple[list[Polynomial], Poly | None]]:
        """Yield the ideal of the parameters on each component, and its cofactor if that is rational in them."""
        for ansatz in self._ansatzes:
            given = [poly.rename(_sparse(g.dict()), range(ansatz.first_parameter, ansatz.size)) for g in conditions]
            for branch in ansatz.solve(ansatz.by_leading_monomial(), given):
                yield self._projected(ansatz, branch)

    def _projected(self, ansatz: Ansatz, branch: Branch) -> tuple[list[Polynomial], Poly | None]:
        first, cuts = ansatz.first_parameter, (len(ansatz.of_f), ansatz.first_parameter)
        one = ansatz.scalars.base.one()
        graph = [poly.subtract({(i,): one}, value) for i, value in branch.values.items() if i >= cuts[0]]
        polys = [*branch.equations, *graph]
        basis = Ideal(ansatz.scalars, sorted(poly.variables_of(polys)), cuts).add(polys).basis()
        rows: list[dict[int | None, Polynomial]] = []
        for terms in basis:
            own = [[i for i in monomial if i < first] for monomial in terms]
            if all(len(indices) <= 1 and min(indices, default=first) >= cuts[0] for indices in own):
                rows.append({})
                for indices, (monomial, value) in zip(own, terms.items()):
                    powers = (self._ring.gen(i - first) for i in monomial[len(indices) :])
                    poly.add_to(rows[-1], {indices[0] if indices else None: prod(powers, start=self._ring(value))})
        conditions = sorted(row[None] for row in rows if row.keys() == {None})
        in_residues = ({key: value for key, c in row.items() if (value := Residue(c, conditions))} for row in rows)
        solved = Echelon(lambda row: min(key for key in row if key is not None), in_residues).rows
        if len(solved) < len(ansatz.of_cofactor):
            return conditions, None
        return conditions, {m: -solved[i][None] for m, i in ansatz.of_cofactor.items() if None in solved[i]}

    def _on(self, conditions: list[Polynomial], wider: Sequence[_Locus]) -> _Locus:
        """Return what is new where some conditions hold."""

        def restricted(terms: Poly) -> Poly:
            return {m: value for m, c in terms.items() if (value := Residue(c, conditions))}

        drifts, cofactors = list(map(restricted, self._drifts)), list[Poly]([{}])
        for found, cofactor in self._components(conditions):
            if found == conditions and cofactor is not None and all(poly.subtract(cofactor, old) for old in cofactors):
                cofactors.append(cofactor)
        one = Residue(self._ring.one(), conditions)
        spaces = [space_of(drifts, cofactor, self._degree, one) for cofactor in cofactors]
        inherited = filter(poly.degree, (restricted(terms) for locus in wider for terms in locus.polys))
        known = [Darboux(terms, poly.exact_quotient(poly.lie_derivative(terms, drifts), terms)) for terms in inherited]
        new, integrals = [terms for terms, _ in generators(spaces, known)], quotients(spaces, drifts)
        if not new:  # a new rational integral gives a pencil of them
            pencils = integrals[max(locus.integrals for locus in wider) :]
            new = [poly.subtract(above, below) for above, below in pencils]
        fractions = ({m: (c.above, c.below) for m, c in terms.items()} for terms in new)
        return _Locus(conditions, list(map(self._primitive, fractions)), len(integrals))

    def _shown(self, locus: _Locus) -> Special:
        def in_field(terms: Poly) -> Poly:
            return {m: self._in_field(c.above) / self._in_field(c.below) for m, c in terms.items()}

        def restricted(terms: Poly) -> Poly:
            pairs = ((m, self._flat(c.numerator()), self._flat(c.denominator())) for m, c in terms.items())
            return {m: value for m, above, below in pairs if (value := Residue(above, locus.conditions, below))}

        polys = [{m: self._in_field(c) for m, c in terms.items()} for terms in locus.polys]
        cofactors = (in_field(poly.exact_quotient(restricted(self._field.lie(f)), restricted(f))) for f in polys)
        return Special(list(map(self._in_field, locus.conditions)), list(map(Darboux, polys, cofactors)))


def _sparse(terms: dict[Exponents, Scalar]) -> Poly:
    return {tuple(i for i, e in enumerate(exponents) for _ in range(e)): c for exponents, c in terms.items()}
