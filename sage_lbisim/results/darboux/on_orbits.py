"""What Darboux polynomials and rational integrals share."""

from __future__ import annotations

from ...algebra import polynomials as poly
from ...algebra.field import positions
from ...algebra.polynomials import Poly
from ...checker import darboux as check
from ...checker.polynomials import Equations
from ...formulas import tree
from ...formulas.printing import format_formula, latex_formula
from ...formulas.tree import Expression
from ...invariants.darboux.integrals import Quotient
from ...invariants.darboux.orbits import Orbits, orbits_of
from ...polynomialization.packing import pack, unpack
from ...runtime.kinds import Plain, Polynomial
from ..common import Result
from ..polynomial_ode import PolynomialODE, ode_of


class OnOrbits(Result):
    """A result about the polynomial field that has a system's orbits, up to some ``degree``."""

    def __init__(self, ode: PolynomialODE, orbits: Orbits, degree: int, quotients: list[Quotient]) -> None:
        super().__init__(ode)
        self._orbits, self._degree, self._quotients = orbits, degree, quotients
        self._require_defined()

    def _question(self) -> object:
        return self._kind, self._degree

    def _in_form(self, terms: Poly) -> Poly:
        return poly.rename(terms, self._orbits.variables)

    def _in_ring(self, above: Poly, below: Poly) -> Polynomial:
        top, bottom = self._coordinates.to_ring(map(self._in_form, (above, below)))
        return top if bottom == 1 else top / bottom

    def _formula(self, above: Poly, below: Poly) -> Expression:
        top, bottom = (self._coordinates.expression(self._in_form(side)) for side in (above, below))
        return top if below == {(): 1} or not above else tree.divide(top, bottom)

    def _text(self, formula: Expression) -> str:
        return format_formula(formula, self._coordinates.time_name)

    def _latex(self, formula: Expression) -> str:
        return latex_formula(formula, self._coordinates.time_name)

    @property
    def _equations(self) -> Equations:
        return Equations(self._orbits.field.drifts, self._orbits.field.one)

    def _are_quotients_right(self) -> bool:
        """Check the rational integrals, and before them that the field has the system's orbits."""
        (variables, field, denominator), added = self._orbits, self._coordinates.added
        inverses = [index for index, variable in enumerate(added, self._coordinates.own) if variable.is_inverse]
        place = positions(dict.fromkeys([*variables, *inverses, *range(self._form.field.size)]))
        rational = [poly.rename(self._form.field.drifts[index], place) for index in variables]
        arguments = [poly.rename(added[index - self._coordinates.own].argument, place) for index in inverses]
        return (
            self._is_well_translated()
            and check.are_multiples(field.drifts, rational, arguments, denominator)
            and all(check.is_rational_integral(self._equations, *pair) for pair in self._quotients)
            and check.are_independent([[(f, 1), (g, -1)] for f, g in self._quotients], field.size, field.one)
        )

    def _state(self) -> dict[str, Plain]:
        sides = (side for pair in self._quotients for side in pair)
        return {"system": self._ode.public, "degree": self._degree, "quotients": pack(sides, self._coordinates.base)}

    @staticmethod
    def _unpack(state: dict[str, Plain]) -> tuple[PolynomialODE, Orbits, int, list[Quotient]]:
        ode = ode_of(state["system"])
        sides = unpack(state["quotients"], ode.form.field.base)
        return ode, orbits_of(ode.form, "these"), state["degree"], list(zip(sides[::2], sides[1::2]))
