"""The results of ``darboux_polynomials``, and of ``first_integrals`` with ``rational``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import lcm

from sage.all import SR, ZZ, Integer

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector
from ..algebra.field import positions
from ..algebra.lowest_terms import lowest_terms
from ..algebra.polynomials import Poly
from ..checker import darboux as check
from ..checker.polynomials import Equations
from ..formulas import tree
from ..formulas.listings import latex_listing, listing, plural
from ..formulas.printing import format_formula, latex_formula
from ..formulas.to_sage import to_symbolic
from ..formulas.tree import Expression
from ..invariants.darboux.integrals import Independent, Quotient, products
from ..invariants.darboux.orbits import Orbits, orbits_of
from ..invariants.darboux.search import Darboux
from ..invariants.darboux.special import Special, special_values
from ..polynomialization.packing import pack, unpack
from ..runtime.child import isolated
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Plain, Polynomial, PolynomialLike, Scalar, Seconds, Symbolic
from ..runtime.work import job
from .common import Result
from .polynomial_ode import PolynomialODE, ode_of


class _OnOrbits(Result):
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


class DarbouxPolynomials(_OnOrbits):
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


class RationalIntegrals(_OnOrbits):
    r"""
    Algebraically independent first integrals, on which every quotient up to a degree that is one depends.

    ``f in result`` asks whether f is a rational function that depends algebraically on them, so that it is an integral.

    EXAMPLES::

        sage: from sage_lbisim import ODESystem
        sage: R.<x,y> = QQ[]
        sage: found = ODESystem([x, 2*y]).first_integrals(2, rational=True); found
        1 rational first integral:
          y/x^2
        sage: x^4/y^2 + 1 in found, x/y in found
        (True, False)
    """

    _kind = "rational_integrals"

    def basis(self) -> list[Polynomial]:
        r"""
        Return the integrals.

        OUTPUT: a list of elements of the fraction field of the system's ring

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y,z> = QQ[]
            sage: ODESystem([x, y, -z]).first_integrals(2, rational=True).basis()
            [y/x, y*z]
        """
        return [self._coordinates.ring.fraction_field()(self._in_ring(*pair)) for pair in self._quotients]

    def expressions(self) -> list[Symbolic]:
        r"""
        Return the integrals as symbolic expressions.

        OUTPUT: a list of symbolic expressions

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: x, t = var("x t")
            sage: ODESystem.from_symbolic({x: 2*x/t}).first_integrals(2, rational=True).expressions()
            [x/t^2]
        """
        symbolic = self._coordinates.symbolic
        return [symbolic(self._in_form(above)) / symbolic(self._in_form(below)) for above, below in self._quotients]

    def dimension(self) -> Integer:
        r"""
        Return the number of independent integrals.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: [ODESystem([x, 3*y]).first_integrals(degree, rational=True).dimension() for degree in (2, 3)]
            [0, 1]
        """
        return ZZ(len(self._quotients))

    def is_complete(self) -> bool:
        r"""
        Return whether it is proven that all integrals up to the degree depend on these, for generic parameters.

        OUTPUT: a boolean, which is false if a constant such as sin(1) is treated as a symbol

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([x*(2 - y), y*(x - 3)]).first_integrals(8, rational=True).is_complete()
            True
        """
        return self._coordinates.numbers.is_exact

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check that these are integrals, and are independent. That none is missing rests on the search, which is exact.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([x, 2*y]).first_integrals(2, rational=True).verify()
            True
        """
        with job("verify", timeout):
            return self._are_quotients_right()

    def __len__(self) -> int:
        return len(self._quotients)

    def __iter__(self) -> Iterator[Polynomial]:
        return iter(self.basis())

    def __contains__(self, value: PolynomialLike) -> bool:
        with job("in"):
            ode, [terms] = self._ode.extended([value])
            coordinates, size = ode.form.coordinates, len(self._orbits.variables)
            added = dict(enumerate(coordinates.added, coordinates.own))
            inverses = [index for index, variable in added.items() if variable.is_inverse]
            others = [index for index in added if index not in inverses and index not in self._orbits.variables]
            if coordinates.base is not self._coordinates.base or any(
                added[i].kind != "time" for i in others if i >= self._form.field.size
            ):
                raise ValueError("ask for a rational function, with the system's own constants")
            place = positions([*self._orbits.variables, *others, *inverses])
            arguments = [poly.rename(added[index].argument, place) for index in inverses]
            above, below = isolated(
                lambda: lowest_terms(coordinates.base, poly.rename(terms, place), arguments, size + len(others))
            )
            independent = Independent(size + len(others))
            for f, g in self._quotients:
                independent.add([(f, 1), (g, -1)])
            if is_new := independent.add([(above, 1), (below, -1)]):
                ode.form.require_independent([terms], "this")
            return not is_new

    def _evidence(self) -> Sequence[Poly]:
        return [side for pair in self._quotients for side in pair]

    def _notes(self) -> str:
        return self._caveats("there may be more")

    def _repr_(self) -> str:
        lines = (self._text(self._formula(*pair)) for pair in self._quotients)
        return listing(plural(len(self), "rational first integral"), lines, len(self)) + self._notes()

    def _latex_(self) -> str:
        rows = (rf"{self._latex(self._formula(*pair))} &= \text{{constant}}" for pair in self._quotients)
        return latex_listing(rows, len(self), "no rational first integrals")

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> RationalIntegrals:
        return cls(*cls._unpack(state))
