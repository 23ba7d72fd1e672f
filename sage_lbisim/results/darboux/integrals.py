"""The result of ``first_integrals`` with ``rational``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sage.all import ZZ, Integer

from ...algebra import polynomials as poly
from ...algebra.field import positions
from ...algebra.lowest_terms import lowest_terms
from ...algebra.polynomials import Poly
from ...formulas.listings import latex_listing, listing, plural
from ...invariants.darboux.integrals import Independent
from ...runtime.child import isolated
from ...runtime.kinds import Plain, Polynomial, PolynomialLike, Seconds, Symbolic
from ...runtime.work import job
from .on_orbits import OnOrbits


class RationalIntegrals(OnOrbits):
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
