"""Polynomials in Singular's arithmetic, with the parameters as more variables. Use only inside ``isolated``.

Without fractions as coefficients, products are a hundred times quicker, and polynomials can be factored.
"""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import PolynomialRing

from ..runtime import limits
from ..runtime.kinds import Polynomial, Scalar
from .field import SparseField
from .polynomials import Monomial, Poly, common_multiple, leading, powers, scale
from .scalars import Exponents, Scalars, parameter_polynomial, parameter_terms


class FlatRing:
    """The polynomials in the variables of a field, and after them its parameters, each up to a scalar factor."""

    def __init__(self, field: SparseField, scalars: Scalars) -> None:
        self._scalars, self.size = scalars, field.size
        count = field.size + len(scalars.parameters)
        limits.require(count, limits.RING_VARIABLES, "variables and parameters for Singular")
        self._ring = PolynomialRing(scalars.constants, count, [f"x{i}" for i in range(count)])
        self.variables = self._ring.gens()[: field.size]
        self.parameters = self._ring.gens()[field.size :]
        self._drifts = self.cleared(field.drifts)

    def cleared(self, polys: Sequence[Poly]) -> list[Polynomial]:
        """Return the polynomials times one common denominator."""
        limits.require(sum(map(len, polys)) * self._ring.ngens(), limits.RING_EXPONENTS, "exponents for Singular")
        if not self._scalars.parameters:
            return [self._flatten({m: {(): c} for m, c in terms.items()}) for terms in polys]
        denominators = {c.denominator() for terms in polys for c in terms.values()}
        common = common_multiple(denominators, self._scalars.base.ring())
        cofactors = {below: common // below for below in denominators}

        def above(value: Scalar) -> dict[Exponents, Scalar]:
            return parameter_terms(value.numerator() * cofactors[value.denominator()])

        return [self._flatten({m: above(c) for m, c in terms.items()}) for terms in polys]

    def _flatten(self, coefficients: dict[Monomial, dict[Exponents, Scalar]]) -> Polynomial:
        terms: dict[Exponents, Scalar] = {}
        for monomial, coefficient in coefficients.items():
            exponents = [0] * self.size
            for index, exponent in powers(monomial):
                exponents[index] = exponent
            terms.update(((*exponents, *e), self._scalars.constants(c)) for e, c in coefficient.items())
        return self._ring(terms)

    def coefficients(self, polynomial: Polynomial) -> dict[Monomial, dict[Exponents, Scalar]]:
        """Return the coefficient of each monomial in the variables, as the terms of a polynomial in the parameters."""
        found: dict[Exponents, dict[Exponents, Scalar]] = {}
        for key, value in polynomial.dict().items():
            exponents = tuple(key)
            found.setdefault(exponents[: self.size], {})[exponents[self.size :]] = value
        return {tuple(i for i, e in enumerate(key) for _ in range(e)): terms for key, terms in found.items()}

    def sparse(self, polynomial: Polynomial) -> Poly:
        scalars = self._scalars

        def scalar(terms: dict[Exponents, Scalar]) -> Scalar:
            if not scalars.parameters:
                return scalars.base(terms[()])
            lifted = {e: scalars.ground(c) for e, c in terms.items()}
            return scalars.base(parameter_polynomial(scalars.base.ring(), lifted))

        return {monomial: scalar(terms) for monomial, terms in self.coefficients(polynomial).items()}

    def factors(self, terms: Poly) -> list[Poly]:
        """Return the distinct irreducible factors over the field of the coefficients, each monic."""
        found = (self.sparse(factor) for factor, _ in self.cleared([terms])[0].factor() if self.degrees(factor))
        return [scale(factor, 1 / factor[leading(factor)]) for factor in found]

    def degrees(self, polynomial: Polynomial) -> dict[int, int]:
        """Return the degree in each variable that occurs."""
        return {index: int(e) for index, e in enumerate(polynomial.degrees()) if e and index < self.size}

    def lie(self, polynomial: Polynomial) -> Polynomial:
        parts = (polynomial.derivative(self.variables[i]) * self._drifts[i] for i in self.degrees(polynomial))
        return sum(parts, self._ring.zero())
