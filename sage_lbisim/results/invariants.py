"""The result of ``invariants``. Those of ``postcondition`` and ``first_integrals`` build on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from sage.all import ZZ, Integer, VectorSpace

from ..algebra import polynomials as poly
from ..algebra.echelon import Echelon, Vector, kernel
from ..algebra.polynomials import Poly
from ..checker import identities as check
from ..checker.translation import Claim
from ..constants.nonzero import is_surely_nonzero
from ..constants.numbers import Numbers
from ..constants.symbols import Condition
from ..formulas.collections import is_collection
from ..formulas.listings import latex_listing, listing, plural
from ..formulas.polynomials import format_polynomial
from ..formulas.printing import format_formula
from ..formulas.tree import Expression, add, mul
from ..invariants.certificates import Certificate, pack_certificate, unpack_certificate
from ..invariants.closure import least_invariant
from ..invariants.deciding import decide, witness
from ..invariants.search import Identities
from ..invariants.towers.membership import lies_in_span
from ..polynomialization.packing import pack, unpack
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Plain, Polynomial, PolynomialLike, Seconds, Symbolic
from ..runtime.saved import VERSION, restore
from ..runtime.work import job
from ..source.packing import pack_expression, unpack_expression
from .common import Result, sage_matrix
from .polynomial_ode import PolynomialODE, ode_of
from .template_span import carried_span
from .unconditional import holds_for_every_sign

if TYPE_CHECKING:
    from sage.modules.free_module import FreeModule_submodule_field
    from sage.rings.ideal import Ideal_generic

    from ..template import Template


class Invariants(Result):
    r"""
    All instances of a template that vanish, with their least invariant ideal: the paper's pair (V, J).

    ``p in result`` asks whether p is a linear combination of the basis, with each added variable taken as
    the function that it stands for. Either answer is proven; otherwise it raises ``InconclusiveError``.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem, Template
        sage: R.<x,y,z,w> = QQ[]
        sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
        sage: laws = P.invariants(Template.linear(R)); laws
        2 identities:
          x - y = 0
          z - w = 0
        sage: x - y + 3*(w - z) in laws, x*(x - y) in laws
        (True, False)
    """

    _kind = "invariants"
    _nouns = "identity", "identities"
    _lists_constants = False

    def __init__(
        self, ode: PolynomialODE, template: list[Poly], found: Identities, typed: list[Expression] | None = None
    ) -> None:
        super().__init__(ode)
        self._template, self._found, self._typed = template, found, typed
        self._require_defined()

    def basis(self) -> list[Polynomial]:
        r"""
        Return the identities' basis in reduced echelon form, for the order degrevlex.

        OUTPUT: a list of polynomials, which may contain added variables; :meth:`expressions` has none

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<theta,omega,x,y> = QQ[]
            sage: P = InitialValueProblem([omega, 9*x, -y*omega, x*omega], [0, 0, 1, 0])
            sage: P.invariants(degree=2).basis()
            [omega^2 - 18*y, x^2 + y^2 - 1]
        """
        return self._coordinates.to_ring(self._found.basis)

    def expressions(self) -> list[Symbolic]:
        r"""
        Return the basis as symbolic expressions, with each added variable replaced by what it stands for.

        OUTPUT: a list of symbolic expressions

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: theta, omega = var("theta omega")
            sage: P = InitialValueProblem.from_symbolic({theta: omega, omega: 9*cos(theta)}, [0, 0])
            sage: P.invariants(degree=2).expressions()
            [omega^2 - 18*sin(theta), cos(theta)^2 + sin(theta)^2 - 1]
        """
        return [self._coordinates.symbolic(terms) for terms in self._found.basis]

    def dimension(self) -> Integer:
        r"""
        Return the number of independent identities.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).invariants(degree=4).dimension()
            6
        """
        return ZZ(len(self._found.basis))

    @cached_property
    def _span(self) -> Echelon:
        return Echelon(poly.leading, self._found.basis[::-1])

    @cached_property
    def _weights(self) -> list[Vector]:
        """A basis of the combinations of the template's polynomials that are identities."""
        remainders = [self._span.reduce(terms) for terms in self._template]
        rows = Echelon(min, kernel(remainders, self._coordinates.base.one())).rows
        return [rows[pivot] for pivot in sorted(rows)]

    def space(self) -> FreeModule_submodule_field:
        r"""
        Return V, the space of the template's parameter values whose instance is an identity.

        If the template's polynomials are dependent, V also contains the values whose instance is zero.

        OUTPUT: a subspace, with a coordinate for each polynomial of the template

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([x, y], [1, 2]).invariants([x, y, 1]).space()
            Vector space of degree 3 and dimension 1 over Rational Field
            Basis matrix:
            [   1 -1/2    0]
        """
        base, size = self._coordinates.base, len(self._template)
        with job("space"):
            rows = self._weights
        entries = (((i, j), c) for i, row in enumerate(rows) for j, c in row.items())
        basis = sage_matrix(base, len(rows), size, entries)
        ambient = VectorSpace(base, size, sparse=basis.is_sparse())
        return ambient.subspace(basis.rows(), check=False, already_echelonized=True)

    def template(self) -> Template:
        r"""
        Return the result template, whose instances are the identities.

        OUTPUT: a :class:`~sage_lbisim.Template`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
            sage: P.invariants(degree=1).template()
            Template a1*(x - y) + a2*(z - w)
        """
        return self._ode.present_template(self._coordinates, self._found.basis)

    def ideal(self, timeout: Seconds = None) -> Ideal_generic:
        r"""
        Return J, the least invariant ideal that contains the identities.

        It is computed on the first call, and may take much longer than the identities did.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: an ideal of the system's ring

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
            sage: P.invariants(degree=3).ideal()
            Ideal (x - y, z - w) of Multivariate Polynomial Ring in x, y, z, w over Rational Field
        """
        with job("ideal", timeout):
            return self._ideal

    @cached_property
    def _ideal(self) -> Ideal_generic:
        return self._least_ideal(self._found.generators)

    def steps(self, timeout: Seconds = None) -> Integer | None:
        r"""
        Return the paper's m, the step at which its chains stand still; ``None`` if no chain was run.

        A postcondition always has one. If it was found without the chain, the first call runs that, and may be slow.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: an integer, or ``None``

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<theta,omega,x,y> = QQ[]
            sage: P = InitialValueProblem([omega, 9*x, -y*omega, x*omega], [0, 0, 1, 0])
            sage: P.invariants(degree=2, algorithm="double_chain").steps()
            16
        """
        with job("steps", timeout):
            return None if self._steps is None else ZZ(self._steps)

    @cached_property
    def _steps(self) -> int | None:
        return self._found.steps

    def is_complete(self) -> bool:
        r"""
        Return whether it is proven that the template has no other identities.

        That fails when a constant such as sin(1) is treated as a symbol, and for a region or first integrals
        when added variables may obey relations that are not known. The identities found are true even so,
        and the printed result says that there may be more.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: x = var("x")
            sage: [InitialValueProblem.from_symbolic({x: cos(x)}, [a]).invariants(degree=2).is_complete()
            ....:  for a in (0, 1)]
            [True, False]
        """
        return self._coordinates.numbers.is_exact and not self._gap()

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check, by code that shares nothing with the search, that the identities hold and that there are no more.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).invariants(degree=3).verify()
            True
        """
        with job("verify", timeout):
            return self._is_well_translated() and self._is_right()

    def _is_right(self) -> bool:
        claims = self._template, self._found.basis, self._certificate(), self._found.orders
        if singular := self._ode.singular_equations:
            return check.of_singular_solution(singular, *claims)
        return check.of_solution(self._ode.hints.equations, *claims, self._ode.hints)

    def _claims(self) -> Sequence[Claim]:
        return list(zip(self._typed or (), self._template))

    def _certificate(self) -> Certificate:
        return self._found.certificate or least_invariant(self._form.field, self._found.generators)

    def __len__(self) -> int:
        return len(self._found.basis)

    def __iter__(self) -> Iterator[Polynomial]:
        return iter(self.basis())

    def __contains__(self, value: PolynomialLike) -> bool:
        if is_collection(value):
            raise ValueError("ask for one polynomial at a time")
        with job("in"):
            known = self._coordinates.numbers.conditions
            return holds_for_every_sign(known, self._ode.formulas([value]), partial(self._contains, value))

    def _contains(self, value: PolynomialLike, signs: Sequence[Condition]) -> tuple[bool, Numbers]:
        ode, [terms] = self._ode.extended([value], conditions=signs)
        if ode is self._ode and not self._span.reduce(terms):
            return True, self._coordinates.numbers
        ode, basis, *_ = carried_span(ode, self._coordinates, self._found.basis)
        ode, [terms] = ode.extended([value])
        answer = lies_in_span(ode.form, terms, basis, self._ignores_constants())
        if answer is None and not self._is_refuted(ode, terms):
            shown = ode.form.coordinates.formula(terms)
            raise InconclusiveError(
                f"{shown} is no known combination of these {self._nouns[1]}, but its functions or "
                "constants may obey relations that are not known here"
            )
        return bool(answer), ode.form.coordinates.numbers

    def _ignores_constants(self) -> bool:
        return False

    def _is_refuted(self, ode: PolynomialODE, terms: Poly) -> bool:
        """Whether a polynomial is proven to be no identity at all."""
        if ode.form.initial is None or decide(ode.solution, terms)[0] is not None:
            return False
        return is_surely_nonzero(ode.form.coordinates.numbers, witness(ode.solution, terms)[1])

    def _question(self) -> object:
        return self._kind, self._template

    def _evidence(self) -> Sequence[Poly]:
        return self._found.generators

    def _gap(self) -> str:
        """Say why the added variables may hide more, if they may."""
        return ""

    def _repr_(self) -> str:
        basis, ending = self._found.basis, "" if self._lists_constants else " = 0"
        lines = (self._coordinates.formula(terms) + ending for terms in basis)
        return listing(plural(len(basis), *self._nouns), lines, len(basis)) + self._notes()

    def _scope(self) -> str:
        """Say where the result holds, in lines that each follow a line break."""
        return (self._until() if self._found.basis or self._as_typed else "") + self._caveats("there may be more")

    def _notes(self) -> str:
        gap = self._gap()
        return self._as_typed + self._scope() + (f"\nThere may be more: {gap}" if gap else "")

    @cached_property
    def _as_typed(self) -> str:
        """List the identities in the user's own expressions, if rewriting them has hidden one.

        sin(2*x) - 2*sin(x)*cos(x) is the polynomial 0, and an identity with 1/x may look as if it said nothing.
        """
        typed, coordinates, basis = self._typed, self._coordinates, self._found.basis
        if typed is None:
            return ""
        used = poly.variables_of(basis)
        has_inverse = any(
            variable.is_inverse and i in used for i, variable in enumerate(coordinates.added, coordinates.own)
        )
        if not has_inverse and len(self._weights) == len(basis):
            return ""
        shown = coordinates.numbers.expression
        sums = (add(*(mul(shown(row[j]), typed[j]) for j in sorted(row))) for row in self._weights)
        lines = (f"{format_formula(total, coordinates.time_name)} = 0" for total in sums)
        return "\n" + listing("In the expressions as typed", lines, len(self._weights))

    def _latex_(self) -> str:
        basis, right = self._found.basis, r"\text{constant}" if self._lists_constants else "0"
        rows = (f"{self._coordinates.formula_latex(terms)} &= {right}" for terms in basis)
        return latex_listing(rows, len(basis), f"no {self._nouns[1]}")

    def _state(self) -> dict[str, Plain]:
        base, found = self._coordinates.base, self._found
        return {
            "owner": self._ode.public,
            "template": pack(self._template, base),
            "basis": pack(found.basis, base),
            "generators": None if found.generators == found.basis else pack(found.generators, base),
            "certificate": pack_certificate(found.certificate, base),
            "orders": found.orders,
            "steps": found.steps,
            "typed": self._typed and list(map(pack_expression, self._typed)),
        }

    @staticmethod
    def _unpack(state: dict[str, Plain]) -> tuple[PolynomialODE, list[Poly], Identities]:
        base = state["owner"].base_ring()
        template, basis = (unpack(state[name], base) for name in ("template", "basis"))
        generators = basis if state["generators"] is None else unpack(state["generators"], base)
        certificate = unpack_certificate(state["certificate"], base)
        found = Identities(basis, generators, certificate, state["orders"], state["steps"])
        return ode_of(state["owner"]), template, found

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Invariants:
        kind = state.get("job", cls._kind)  # format 1 saved the subclasses under this kind too
        if kind != cls._kind:
            return restore(kind, VERSION, state)
        typed = state.get("typed")
        return cls(*cls._unpack(state), typed and list(map(unpack_expression, typed)))


def identities_as_text(result: Invariants) -> tuple[list[str], list[str]]:
    """Return the whole basis, with no need of a Sage ring, and the lines that say for which values it is valid."""
    identities = [format_polynomial(terms, result._coordinates.names, None) for terms in result._found.basis]
    return identities, result._caveats("there may be more").splitlines()[1:]
