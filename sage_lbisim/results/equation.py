"""The result of ``differential_equation``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from sage.all import QQ, SR, ZZ, Integer, PolynomialRing
from sage.symbolic.function_factory import function

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..checker.elimination import Multiplication, derivatives_of
from ..formulas.names import fresh_name
from ..formulas.polynomials import format_polynomial, latex_polynomial
from ..invariants.elimination.least_equation import Elimination, by_derivatives, is_proven, least_equation
from ..invariants.towers.tower import Tower
from ..polynomialization.packing import pack, unpack
from ..runtime.kinds import Plain, Polynomial, Seconds, Symbolic
from ..runtime.work import job
from .common import Result
from .polynomial_ode import PolynomialODE, ode_of

_SHOWN_TERMS = 40


class DifferentialEquation(Result):
    r"""
    The polynomial equation of least order, and then of least degree, that an observable obeys from every start.

    EXAMPLES::

        sage: from sage_lbisim import ODESystem
        sage: R.<x,y> = QQ[]
        sage: ODESystem([y^2, x]).differential_equation(x)
        Differential equation of order 2:
          x''^2 - 4*x^2*x' = 0
    """

    _kind = "differential_equation"

    def __init__(self, ode: PolynomialODE, observable: Poly, label: str, found: Elimination | None = None) -> None:
        """``label`` is the observable as the user typed it."""
        super().__init__(ode)
        self._observable, self._label = observable, label
        self._found = found or least_equation(self._tower, observable)
        self._require_defined()

    @cached_property
    def _tower(self) -> Tower:
        return Tower(self._form, [self._observable])

    def order(self) -> Integer:
        r"""
        Return the order of the highest derivative. It may be less than the number of variables.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: S = ODESystem([y, -x])
            sage: [S.differential_equation(p).order() for p in (x, x^2 + y^2, R(3))]
            [2, 1, 0]
        """
        return ZZ(self._found.order)

    def degree(self) -> Integer:
        r"""
        Return the total degree in the observable and its derivatives.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([y^2, x]).differential_equation(x).degree()
            3
        """
        return ZZ(poly.degree(self._found.relation))

    def polynomial(self) -> Polynomial:
        r"""
        Return the left side as a polynomial in the observable and its derivatives, lowest first.

        OUTPUT: a polynomial over the system's base ring. Its coefficients have no
        denominator and no common factor. Generator k of its ring is the k-th derivative.

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: F = ODESystem([y^2, x]).differential_equation(x).polynomial(); F
            -4*x_0^2*x_1 + x_2^2
            sage: F.parent().gens()
            (x_0, x_1, x_2)
        """
        orders, stem, taken = range(self._found.order + 1), self._plain_name, self._coordinates.numbers.generators
        while any(f"{stem}_{k}" in taken for k in orders):
            stem += "_"
        ring = PolynomialRing(self._coordinates.base, len(orders), [f"{stem}_{k}" for k in orders])
        return ring({tuple(map(monomial.count, orders)): value for monomial, value in self._plain_relation.items()})

    def equation(self) -> Symbolic:
        r"""
        Return the equation in Sage's ``diff``, for a function of t that has the observable's name.

        Where it is linear in the highest derivative, ``from_symbolic`` takes it back.

        OUTPUT: a symbolic equation whose right side is 0

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: E = ODESystem([y, -4*x]).differential_equation(x).equation(); E
            4*x(t) + diff(x(t), t, t) == 0
        """
        coordinates, name = self._coordinates, self._plain_name
        time = SR.symbol(fresh_name(coordinates.clock.name, {name, *coordinates.numbers.generators}))
        derivatives = [function(name)(time)]
        for _ in range(self._found.order):
            derivatives.append(derivatives[-1].derivative(time))
        terms = [
            coordinates.symbolic({(): value}).mul(*(derivatives[k] ** e for k, e in poly.powers(monomial)))
            for monomial, value in self._found.relation.items()
        ]
        return SR.zero().add(*terms) == 0

    def is_minimal(self) -> bool:
        r"""
        Return whether it is proven that no equation has a lower order, or the same order and a lower degree.

        That fails only if added variables, or constants that are taken as symbols, may obey relations
        that are not known here. The equation holds even so.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: x, v = var("x v")
            sage: [ODESystem.from_symbolic({x: v, v: -f}).differential_equation(x).is_minimal()
            ....:  for f in (sin(x), abs(x))]
            [True, False]
        """
        return self._coordinates.numbers.is_exact and self._tower.is_faithful

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check that the equation holds, that none has a lower order, and that no factor of it would do.

        If the relations among added variables are not all known, only the first is proven by this.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y,z> = QQ[]
            sage: ODESystem([10*(y - x), x*(28 - z) - y, x*y - 8/3*z]).differential_equation(x).verify()
            True
        """
        with job("verify", timeout):
            derivatives = derivatives_of(self._ode.hints.equations, self._observable, self._found.order)
            return self._is_well_translated() and is_proven(self._tower, derivatives, self._found)

    def text(self) -> str:
        r"""
        Return the printed form with every term, however many there are.

        OUTPUT: a string

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: print(ODESystem([y, -x]).differential_equation(x*y).text())
            Differential equation of order 2:
              p'' + 4*p = 0
            with p = x*y
        """
        return self._text(len(self._found.relation))

    @cached_property
    def _own_name(self) -> str | None:
        """The user's name for the observable. A name with a prime would be read as a derivative."""
        coordinates = self._coordinates
        if self._label in coordinates.aliases:
            return self._label
        variables = (i for i in poly.variables_of([self._observable]) if self._observable == coordinates.variable(i))
        return next(
            (coordinates.names[i] for i in variables if i < coordinates.own and "'" not in coordinates.names[i]), None
        )

    @property
    def _name(self) -> str:
        coordinates = self._coordinates
        taken = {*coordinates.index, *coordinates.aliases, *coordinates.numbers.generators}
        return self._own_name or fresh_name("p", taken)

    @property
    def _plain_name(self) -> str:
        return fresh_name(self._name, self._coordinates.numbers.generators)

    @property
    def _plain_relation(self) -> Poly:
        return {monomial: self._coordinates.numbers.plain(value) for monomial, value in self._found.relation.items()}

    def _question(self) -> Poly:
        return self._observable

    def _evidence(self) -> Sequence[Poly]:
        return [self._observable, self._found.relation]

    def _left_side(self, show: Callable[[Poly, Sequence[str]], str], limit: int) -> str:
        """Show so many terms, those with the highest derivatives first."""
        relation, names = self._plain_relation, [self._name + "'" * k for k in range(self._found.order + 1)]
        terms = [show({m: relation[m]}, names) for m in sorted(relation, key=by_derivatives, reverse=True)[:limit]]
        return terms[0] + "".join(f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in terms[1:])

    def _text(self, limit: int) -> str:
        count = len(self._found.relation)
        left = self._left_side(format_polynomial, limit)
        if count > limit:
            left += f" + ... ({count} terms)"
        return f"Differential equation of order {self._found.order}:\n  {left} = 0" + self._notes()

    def _notes(self) -> str:
        text = "" if self._own_name else f"\nwith {self._name} = {self._coordinates.formula(self._observable)}"
        if not self._tower.is_faithful:
            text += "\nA smaller one may hold: not all relations among the functions are known"
        return text + self._caveats("a smaller one may hold")

    def _repr_(self) -> str:
        return self._text(_SHOWN_TERMS)

    def _latex_(self) -> str:
        more = r" + \cdots" if len(self._found.relation) > _SHOWN_TERMS else ""
        return self._left_side(latex_polynomial, _SHOWN_TERMS) + more + " = 0"

    def _state(self) -> dict[str, Plain]:
        base, (order, relation, shortcut) = self._coordinates.base, self._found
        return {
            "system": self._ode.public,
            "label": self._label,
            "order": order,
            "polynomials": pack([self._observable, relation], base),
            "shortcut": shortcut and [pack(polys, QQ) for polys in (shortcut.basis, *shortcut.matrix)],
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> DifferentialEquation:
        observable, relation = unpack(state["polynomials"], state["system"].base_ring())
        rows = [unpack(polys, QQ) for polys in state["shortcut"] or ()]
        found = Elimination(state["order"], relation, Multiplication(rows[0], rows[1:]) if rows else None)
        return cls(ode_of(state["system"]), observable, state["label"], found)
