"""The result of ``darboux_polynomials``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import lcm

from sage.all import SR

from ...algebra import polynomials as poly
from ...algebra.echelon import Vector
from ...algebra.polynomials import Poly
from ...checker import darboux as check
from ...formulas import tree
from ...formulas.listings import latex_listing, listing, plural
from ...formulas.printing import format_formula
from ...formulas.to_sage import to_symbolic
from ...formulas.tree import Expression
from ...invariants.darboux.integrals import Quotient, products
from ...invariants.darboux.orbits import Orbits
from ...invariants.darboux.search import Darboux
from ...invariants.darboux.special import Special, special_values
from ...polynomialization.packing import pack, unpack
from ...runtime.errors import InconclusiveError
from ...runtime.kinds import Plain, Polynomial, Scalar, Seconds, Symbolic
from ...runtime.work import job
from ..polynomial_ode import PolynomialODE
from .on_orbits import OnOrbits


class DarbouxPolynomials(OnOrbits):
    r"""
    The irreducible polynomials f, up to a degree, that divide their Lie derivative. The set f = 0 is invariant.

    EXAMPLES::

        sage: from sage_lbisim import ODESystem
        sage: R.<x,y> = QQ[]
        sage: ODESystem([x*(3 - x - y), y*(x + y - 3)/2 + x*y]).darboux_polynomials(2)
        2 Darboux polynomials of degree at most 2:
          x, with cofactor -x - y + 3
          y, with cofactor 3/2*x + 1/2*y - 3/2
    """

    _kind = "darboux_polynomials"

    def __init__(
        self, ode: PolynomialODE, orbits: Orbits, degree: int, quotients: list[Quotient], found: list[Darboux]
    ) -> None:
        self._found = found
        super().__init__(ode, orbits, degree, quotients)

    def polynomials(self) -> list[Polynomial]:
        r"""
        Return the polynomials, each monic and irreducible over the field of the coefficients.

        Where there are infinitely many, all others are combinations of products of these.

        OUTPUT: a list of polynomials, by rising degree

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([-y + x*(1 - x^2 - y^2), x + y*(1 - x^2 - y^2)]).darboux_polynomials(4).polynomials()
            [x^2 + y^2, x^2 + y^2 - 1]
        """
        return self._coordinates.to_ring(self._in_form(terms) for terms, _ in self._found)

    def cofactors(self) -> list[Polynomial]:
        r"""
        Return L(f)/f for each of the :meth:`polynomials`.

        OUTPUT: a list of polynomials, or of quotients if the drifts are such

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([x*(2 - y), y*(x - 3)]).darboux_polynomials(3).cofactors()
            [-y + 2, x - 3]
        """
        return [self._in_ring(cofactor, self._orbits.denominator) for _, cofactor in self._found]

    def is_complete(self) -> bool:
        r"""
        Return whether it is proven that there are no others up to this degree, for generic values of the parameters.

        It is false if there are infinitely many, or if a constant such as sin(1) is treated as a symbol.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: [ODESystem([x, 2*y]).darboux_polynomials(degree).is_complete() for degree in (1, 2)]
            [True, False]
        """
        return self._coordinates.numbers.is_exact and not self._quotients

    @cached_property
    def _exponents(self) -> list[Vector]:
        with job("first_integrals"):
            found = list(products(self._orbits.field, self._found, self._orbits.denominator))
        return list(map(self._simplest, found))

    def _simplest(self, exponents: Vector) -> Vector:
        """Scale the exponents of the polynomials to whole numbers, or at least to polynomials in the parameters."""
        numbers = self._coordinates.numbers
        exponents = poly.scale(exponents, 1 / exponents[max(place for place in exponents if place < len(self._found))])
        own = [exponent for place, exponent in exponents.items() if place < len(self._found)]
        if len(rationals := [value for value in map(numbers.rational, own) if value is not None]) == len(own):
            return poly.scale(exponents, lcm(*(int(value.denominator()) for value in rationals)))
        common = poly.common_multiple((e.denominator() for e in own), numbers.field.ring()) if numbers.names else 1
        return poly.scale(exponents, common)

    def _product(self, exponents: Vector) -> Expression:
        shown, factors = self._coordinates.numbers.expression, list[Expression]()
        for place, exponent in sorted(exponents.items()):
            if place < len(self._found):
                factors.append(tree.power(self._formula(self._found[place].polynomial, {(): 1}), shown(exponent)))
            else:
                factors.append(tree.call("exp", tree.mul(shown(exponent), tree.TIME)))
        return tree.mul(*factors)

    def first_integrals(self) -> list[Symbolic]:
        r"""
        Return independent integrals that are products of powers of the polynomials, and perhaps of exp(t).

        Rational ones come first. A fractional power is taken where its base is positive, or else of its negative.

        OUTPUT: a list of symbolic expressions

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([x, 2*y]).darboux_polynomials(1).first_integrals()
            [y/x^2, x*e^(-t)]
        """
        return [to_symbolic(self._product(exponents), self._coordinates.time_name) for exponents in self._exponents]

    @cached_property
    def _special(self) -> list[Special]:
        numbers = self._coordinates.numbers
        if not numbers.parameters:
            return []
        if numbers.symbols:
            shown = format_formula(numbers.symbols[0].meaning)
            raise InconclusiveError(f"special values are not sought with {shown}; use a parameter in its place")
        divisors = self._form.denominators()
        return special_values(self._orbits.field, self._degree, self._found, len(self._quotients), divisors)

    def special_values(self, timeout: Seconds = None) -> list[tuple[list[Symbolic], list[Polynomial]]]:
        r"""
        Return the conditions on the parameters at which there are more, each with the polynomials that are new there.

        A set of values comes before the smaller ones in it, which have its polynomials too. Where only a rational
        integral is new, one polynomial stands for all its level sets. Values may be complex.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: a list of pairs: a list of equations, and a list of polynomials

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: x, y, z, s, r, b = var("x y z s r b")
            sage: lorenz = ODESystem.from_symbolic({x: s*(y - x), y: r*x - y - x*z, z: x*y - b*z})
            sage: for conditions, polynomials in lorenz.darboux_polynomials(2).special_values():
            ....:     print(conditions, polynomials)
            [b == 2*s] [x^2 + (-2*s)*z]
            [s == 0] [x]
            [b == 1, r == 0] [y^2 + z^2]
            [b == 1, s == 1] [r*x^2 - y^2 - z^2]
        """
        with job("special_values", timeout):
            cases = self._special
        return [
            (
                sorted(map(self._equation, conditions), key=str),
                self._coordinates.to_ring(self._in_form(f) for f, _ in found),
            )
            for conditions, found in cases
        ]

    def _equation(self, condition: Scalar) -> Symbolic:
        """Solve for the leading term, if that is a parameter."""
        numbers, whole = self._coordinates.numbers, condition.numerator()
        head = numbers.field(whole.lt())
        left = head if whole.degree() == 1 else condition
        return SR(to_symbolic(numbers.expression(left))) == to_symbolic(numbers.expression(left - condition))

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check the cofactors, that the polynomials are irreducible, the integrals, and any special values found so far.

        That none is missing rests on the search, which is exact.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([x*(2 - y), y*(x - 3)]).darboux_polynomials(3).verify()
            True
        """
        cofactors = [*(cofactor for _, cofactor in self._found), self._orbits.denominator]
        with job("verify", timeout):
            return (
                self._are_quotients_right()
                and check.are_irreducible_with_cofactors(self._equations, self._found)
                and all(check.is_integral(cofactors, exponents) for exponents in self._exponents)
                and all(check.hold_where(self._equations, *special) for special in vars(self).get("_special", ()))
            )

    def __len__(self) -> int:
        return len(self._found)

    def __iter__(self) -> Iterator[Polynomial]:
        return iter(self.polynomials())

    def _evidence(self) -> Sequence[Poly]:
        return [terms for pair in (*self._found, *self._quotients) for terms in pair]

    def _pairs(self) -> list[tuple[Expression, Expression]]:
        return [
            (self._formula(f, {(): 1}), self._formula(cofactor, self._orbits.denominator))
            for f, cofactor in self._found
        ]

    def _notes(self) -> str:
        integrals = [self._text(self._product(exponents)) for exponents in self._exponents]
        lines = (
            ["There are infinitely many more, from the level sets of a rational integral"] if self._quotients else []
        )
        if integrals:
            lines.append(f"First integral{'s' if len(integrals) > 1 else ''}: {', '.join(integrals)}")
        return "".join("\n" + line for line in lines) + self._caveats("there may be more")

    def _repr_(self) -> str:
        title = f"{plural(len(self), 'Darboux polynomial')} of degree at most {self._degree}"
        lines = (f"{self._text(f)}, with cofactor {self._text(cofactor)}" for f, cofactor in self._pairs())
        return listing(title, lines, len(self)) + self._notes()

    def _latex_(self) -> str:
        rows = (rf"f &= {self._latex(f)}, & f'/f &= {self._latex(cofactor)}" for f, cofactor in self._pairs())
        return latex_listing(rows, len(self), "no Darboux polynomials")

    def _state(self) -> dict[str, Plain]:
        return super()._state() | {"found": pack((p for pair in self._found for p in pair), self._coordinates.base)}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> DarbouxPolynomials:
        polys = unpack(state["found"], state["system"].base_ring())
        return cls(*cls._unpack(state), list(map(Darboux, polys[::2], polys[1::2])))
