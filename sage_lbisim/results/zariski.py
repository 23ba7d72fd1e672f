"""The result of ``zariski_closure``."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sage.all import ZZ, Integer
from sage.rings.ideal import Ideal_generic

from ..algebra.polynomials import Poly
from ..checker import ideals
from ..checker.polynomials import divider
from ..formulas.listings import latex_listing, listing
from ..invariants.certificates import Certificate, pack_certificate, unpack_certificate
from ..invariants.zariski import Closure, closures
from ..polynomialization.packing import pack, unpack
from ..runtime.errors import ComputationTimeout
from ..runtime.kinds import Plain, Seconds, Symbolic
from ..runtime.limits import TooLarge
from ..runtime.work import job
from .common import Result
from .invariants import Invariants
from .polynomial_ode import PolynomialODE, ode_of
from .template_span import complete_span


class ZariskiClosure(Result):
    r"""
    The ideal of the identities of every degree, or as much of it as is proven: the paper's Z.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x,y> = QQ[]
        sage: InitialValueProblem([x, 7*y], [1, 1]).zariski_closure()
        Zariski closure of dimension 1:
          x^7 - y = 0
        sage: InitialValueProblem([1, 2*x*y], [0, 1]).zariski_closure()
        Zariski closure of dimension at most 2
        No identity of degree up to 43 is missing; there may be more
    """

    _kind = "zariski_closure"

    def __init__(
        self,
        ode: PolynomialODE,
        basis: list[Poly],
        certificate: Certificate,
        dimension: int,
        degree: int | None,
        searches: Sequence[Invariants],
    ) -> None:
        """Unless it is complete, the ``searches`` show that nothing is missing up to the ``degree``."""
        super().__init__(ode)
        self._basis, self._certificate, self._dimension = basis, certificate, dimension
        self._degree, self._searches = degree, searches
        self._require_defined()

    def ideal(self) -> Ideal_generic:
        r"""
        Return the ideal, by its reduced Gröbner basis for the order degrevlex.

        OUTPUT: an ideal of the problem's ring, in added variables too

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z> = QQ[]
            sage: InitialValueProblem([2*x, 3*y, -z], [1, 1, 1]).zariski_closure().ideal().gens()
            [x^3 - y^2, x^2*z - y, x*z^2 - 1, y*z - x]
        """
        return self._coordinates.ring.ideal(self._coordinates.to_ring(self._basis))

    def expressions(self) -> list[Symbolic]:
        r"""
        Return the generators, with each added variable replaced by what it stands for.

        OUTPUT: a list of symbolic expressions

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: x, y = var("x y")
            sage: P = InitialValueProblem.from_symbolic({x: exp(-x), y: 1}, [0, 0])
            sage: P.zariski_closure(max_degree=3).expressions()
            [y*e^(-x) + e^(-x) - 1]
        """
        return list(map(self._coordinates.symbolic, self._basis))

    def dimension(self) -> Integer:
        r"""
        Return the dimension of the ideal's zeros. Unless :meth:`is_complete`, that of the closure may be lower.

        OUTPUT: an integer

        EXAMPLES:

        Two frequencies with an irrational ratio fill a torus::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,u,y,v> = QQ[]
            sage: [InitialValueProblem([u, -x, v, -k*y], [1, 0, 1, 0]).zariski_closure().dimension() for k in (2, 4)]
            [2, 1]
        """
        return ZZ(self._dimension)

    def is_complete(self) -> bool:
        r"""
        Return whether it is proven that the ideal has all identities, for generic values of the parameters.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([y, x + y], [0, 1]).zariski_closure().is_complete()
            True
        """
        return self._degree is None and self._coordinates.numbers.is_exact

    def degree(self) -> Integer | None:
        r"""
        Return the degree up to which no identity is missing, or ``None`` if there is no such limit.

        Constants such as sin(1) count as independent here. With those, :meth:`is_complete` is never true.

        OUTPUT: an integer, or ``None``

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([1, 2*x*y], [0, 1]).zariski_closure(max_degree=5).degree()
            5
        """
        return None if self._degree is None else ZZ(self._degree)

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check that the identities hold, and that none is missing up to the :meth:`degree`, if there is one.

        That a complete ideal is prime rests on Singular, and the bound on its dimension is not checked again.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([x, 7*y], [1, 1]).zariski_closure().verify()
            True
        """
        with job("verify", timeout):
            singular, remainder = self._ode.singular_equations, divider(self._basis)
            vanish = singular.vanish if singular else partial(ideals.vanish, self._ode.hints.equations)
            return (
                self._is_well_translated()
                and vanish(self._certificate, self._basis)
                and all(found.verify() and not any(map(remainder, found._evidence())) for found in self._searches)
            )

    def _question(self) -> object:
        return self._kind, self._basis, self._degree

    def _evidence(self) -> Sequence[Poly]:
        return self._basis

    def _notes(self) -> str:
        exactly = "" if self._coordinates.numbers.is_exact else " with the symbols as independent"
        gap = f"\nNo identity of degree up to {self._degree} is missing{exactly}; there may be more"
        return (
            (self._until() if self._basis else "")
            + ("" if self._degree is None else gap)
            + self._caveats("there may be more")
        )

    def _repr_(self) -> str:
        title = f"Zariski closure of dimension {'' if self.is_complete() else 'at most '}{self._dimension}"
        lines = (f"{self._coordinates.formula(terms)} = 0" for terms in self._basis)
        return listing(title, lines, len(self._basis)) + self._notes()

    def _latex_(self) -> str:
        rows = (f"{self._coordinates.formula_latex(terms)} &= 0" for terms in self._basis)
        return latex_listing(rows, len(self._basis), "no identities")

    def _state(self) -> dict[str, Plain]:
        base = self._coordinates.base
        return {
            "problem": self._ode.public,
            "basis": pack(self._basis, base),
            "certificate": pack_certificate(self._certificate, base),
            "dimension": self._dimension,
            "degree": self._degree,
            "searches": list(self._searches),
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> ZariskiClosure:
        base = state["problem"].base_ring()
        basis, certificate = unpack(state["basis"], base), unpack_certificate(state["certificate"], base)
        return cls(ode_of(state["problem"]), basis, certificate, state["dimension"], state["degree"], state["searches"])


def find_closure(ode: PolynomialODE, highest: int | None, timeout: Seconds) -> ZariskiClosure:
    """When time is up, return what is proven by then."""
    latest: Closure | None = None
    try:
        with ode.job("zariski_closure", timeout):
            for latest in closures(ode.solution, highest):  # noqa: B007
                pass
    except (ComputationTimeout, TooLarge):
        if latest is None:
            raise
    assert latest is not None
    searches = () if latest.is_complete else latest.searches
    found = [Invariants(ode, complete_span(ode, *search[:2]).polys, search.found) for search in searches]
    degree = searches[-1].degree if searches else None
    return ZariskiClosure(ode, latest.basis, latest.certificate, latest.dimension, degree, found)
