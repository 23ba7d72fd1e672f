"""The result of ``prove``."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import factorial
from typing import NamedTuple

from sage.all import ZZ, latex
from sage.rings.ideal import Ideal_generic
from sage.rings.integer import Integer

from ..algebra.polynomials import Poly
from ..checker import ideals, ranks, witnesses
from ..checker.singular import SingularEquations
from ..checker.translation import Claim
from ..constants.assumptions import whole_kinds
from ..constants.nonzero import nonzero_point
from ..constants.number_fields import generator_legend
from ..formulas.listings import latex_listing, listing
from ..formulas.names import latex_upright
from ..formulas.printing import format_formula, latex_formula
from ..formulas.relations import difference
from ..formulas.rewriting import Substitution
from ..formulas.tree import Expression
from ..invariants.certificates import Certificate, pack_certificate, unpack_certificate
from ..invariants.deciding import decide, witness
from ..polynomialization.packing import pack, unpack
from ..polynomialization.validity import exists_for_ever
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Plain, Scalar, Seconds
from ..runtime.work import job, report
from ..source.packing import pack_expression, unpack_expression
from .common import Result
from .polynomial_ode import PolynomialODE, ode_of

_EXACT_WITNESS_ORDER = 1000


class Statement(NamedTuple):
    """The two sides in the user's own terms, what else is to be said of the verdict, and the values assumed."""

    left: Expression
    right: Expression
    remarks: tuple[str, ...] = ()
    case: tuple[tuple[str, Expression], ...] = ()

    @property
    def difference(self) -> Expression:
        return Substitution(dict(self.case))(difference(self.left, self.right))


class Proof(Result):
    r"""
    The verdict on an identity: true with a certificate, or false with a witness.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<s,c> = QQ[]
        sage: P = InitialValueProblem([c, -s], [0, 1])
        sage: P.prove(s^2 + c^2, 1)
        True: s^2 + c^2 - 1 = 0 for all t
        sage: bool(P.prove(c, 1))
        False
    """

    _kind = "proof"

    def __init__(
        self,
        ode: PolynomialODE,
        difference: Poly,
        verdict: tuple[Certificate | None, int] | None = None,
        statement: Statement | None = None,
    ) -> None:
        super().__init__(ode)
        self._difference, self._statement = difference, statement
        self._certificate, self._orders = verdict or decide(ode.solution, difference)
        numbers = self._coordinates.numbers
        self._point = {} if self or numbers.is_exact else nonzero_point(numbers, self._witness[1])
        if self._point is None:
            value = self._witness_text()
            raise InconclusiveError(
                f"derivative {self.order()} starts at {value}, which is not proven zero and cannot be told from zero"
                + (" for the integers that are assumed" if whole_kinds().keys() & set(numbers.parameters) else "")
                + "".join(f"; {line}" for line in self._generator_lines(value))
            )

    def _with_remark(self, remark: str) -> Proof:
        assert self._statement is not None
        statement = self._statement._replace(remarks=(*self._statement.remarks, remark))
        return Proof(self._ode, self._difference, (self._certificate, self._orders), statement)

    def __bool__(self) -> bool:
        return self._certificate is not None

    @cached_property
    def _witness(self) -> tuple[int, Scalar]:
        if self:
            raise ValueError("the identity is true, so every derivative of the difference is zero")
        numbers = self._coordinates.numbers
        report(proven="" if numbers.names else "the two sides differ")
        return witness(self._ode.solution, self._difference)

    def order(self, timeout: Seconds = None) -> Integer:
        r"""
        Return the order of the first derivative of the difference that is not zero at the start.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: an integer, which is negative for a pole at a singular start; a true identity has none, and raises a
        ``ValueError``

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).prove(c, 1).order()
            2
        """
        with job("order", timeout):
            return ZZ(self._witness[0])

    def value(self, timeout: Seconds = None) -> Scalar:
        r"""
        Return the value at the start of the derivative that :meth:`order` names, or the first coefficient of a pole.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: an element of the field of the coefficients, with whatever symbols the question brought

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).prove(c, 1).value()
            -1
        """
        with job("value", timeout):
            return self._coordinates.numbers.plain(self._witness[1])

    def ideal(self, timeout: Seconds = None) -> Ideal_generic:
        r"""
        Return the least invariant ideal that contains the difference of the two sides.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: an ideal of the polynomial ring

        ALGORITHM:

        The paper's naive algorithm: add Lie derivatives until the next is in the ideal.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
            sage: P.prove(x, y).ideal().gens()
            [x - y, y*z - y*w, z^2 - z*w]
            sage: P.prove(x, z).ideal()
            Traceback (most recent call last):
            ...
            ValueError: the identity is false, so no invariant ideal contains it
        """
        if not self:
            raise ValueError("the identity is false, so no invariant ideal contains it")
        with job("ideal", timeout):
            return self._least_ideal([terms for terms in self._evidence() if terms])

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check the verdict again, by code that shares nothing with the search.

        A witness is computed again exactly. Past order 1000, only the verdict is confirmed.
        The formulas as they were typed are compared with their polynomial form, at several values of the parameters.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: ``True`` if the verdict stands, whichever it is

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: P = InitialValueProblem([c, -s], [0, 1])
            sage: P.prove(s^2 + c^2, 1).verify(), P.prove(c, 1).verify()
            (True, True)
        """
        with job("verify", timeout):
            if not self._is_well_translated():
                return False
            if singular := self._ode.singular_equations:
                return self._is_right_from(singular)
            hints, difference = self._ode.hints, self._difference
            if self._certificate is not None:
                return ideals.vanish(hints.equations, self._certificate, [difference])
            if self._orders > _EXACT_WITNESS_ORDER:
                return ranks.independent_along(hints.equations, [difference], self._orders, hints)
            found = witnesses.first_derivative_not_zero(hints.field.drifts, self._form.start, difference, self._orders)
            return found is not None and found == self._witness

    def _is_right_from(self, singular: SingularEquations) -> bool:
        if self._certificate is not None:
            return singular.vanish(self._certificate, [self._difference])
        order, value = self._witness
        return singular.has_first_term(self._difference, order, value / factorial(max(order, 0)))

    def _question(self) -> object:
        return self._evidence()

    def _evidence(self) -> Sequence[Poly]:
        return [self._difference]

    def _claims(self) -> Sequence[Claim]:
        return [(self._statement.difference, self._difference)] if self._statement else []

    def _as_typed(self) -> Statement | None:
        """Return the statement, if its polynomial would not show it: added variables and symbols may cancel."""
        is_plain = self._difference and not (self._coordinates.added or self._coordinates.numbers.symbols)
        return None if is_plain else self._statement

    def _claim(self, typeset: bool = False) -> tuple[str, str]:
        """Return the two sides that are printed."""
        coordinates, typed = self._coordinates, self._as_typed()
        if typed is None:
            return (coordinates.formula_latex if typeset else coordinates.formula)(self._difference), "0"
        sides = (typed.left, typed.right) if self else (difference(typed.left, typed.right), ZZ(0))
        left, right = ((latex_formula if typeset else format_formula)(side, coordinates.time_name) for side in sides)
        return left, right

    @cached_property
    def _duration(self) -> str:
        coordinates = self._coordinates
        if ends := self._ends():
            return ends
        if coordinates.added and not exists_for_ever(self._form):
            return "as long as the solution exists"
        return f"for all {coordinates.time_name if coordinates.time_name == coordinates.clock.name else 'time'}"

    def _witness_text(self) -> str:
        numbers, value = self._coordinates.numbers, self._witness[1]
        return format_formula(numbers.expression(value)) if numbers.symbols else str(self.value())

    def _generator_lines(self, shown: str) -> list[str]:
        return [line for line in generator_legend(self._coordinates.numbers.constants) if line.split()[0] in shown]

    def _notes(self) -> str:
        numbers, lines = self._coordinates.numbers, []
        if self._point:
            at = ", ".join(f"{name} = {value}" for name, value in self._point.items())
            lines.append(f"At {at}, and at almost all values near that")
        elif numbers.parameters:
            lines.append(self._values_line(everywhere=bool(self)))
        shown = " ".join([*self._claim(), *lines, self._duration if self else self._witness_text()])
        lines += [f"With {line}" for line in self._generator_lines(shown)]
        lines += [*(self._statement.remarks if self._statement else ()), *self._floats_line()]
        return "".join("\n" + line for line in lines)

    def _repr_(self) -> str:
        left, right = self._claim()
        if self:
            return f"True: {left} = {right} {self._duration}" + self._notes()
        if self.order() < 0:
            pole = f"a pole of order {-self.order()} at {self._start_text()}"
            return f"False: {left} has {pole}, with the coefficient {self._witness_text()}" + self._notes()
        witnessed = f"derivative {self.order()} of {left} is {self._witness_text()} at {self._start_text()}"
        return f"False: {witnessed}" + self._notes()

    def _latex_scope(self) -> str:
        duration = self._duration
        limits = [] if duration.startswith("for all") else [duration]
        if self._coordinates.numbers.parameters and (conditions := self._conditions()):
            limits.append(f"for {', '.join(conditions)}")
        return "".join(rf" \quad {latex_upright(limit)}" for limit in limits)

    def _latex_(self) -> str:
        (left, right), coordinates = self._claim(typeset=True), self._coordinates
        if self:
            return rf"{left} \equiv {right}" + self._latex_scope()
        numbers, at = coordinates.numbers, latex_formula(coordinates.clock.start)
        value = latex_formula(numbers.expression(self._witness[1])) if numbers.symbols else latex(self.value())
        if self.order() < 0:
            return rf"{left} \text{{ has a pole of order {-self.order()} at }} {at}"
        return rf"\left({left}\right)^{{({self.order()})}}({at}) = {value} \neq 0"

    def _state(self) -> dict[str, Plain]:
        base, typed = self._coordinates.base, self._statement
        return {
            "problem": self._ode.public,
            "difference": pack([self._difference], base),
            "certificate": pack_certificate(self._certificate, base),
            "orders": self._orders,
            "statement": typed and (pack_expression(typed.left), pack_expression(typed.right), list(typed.remarks)),
            "case": typed and [(name, pack_expression(value)) for name, value in typed.case],
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Proof:
        base, typed = state["problem"].base_ring(), state.get("statement")
        verdict = unpack_certificate(state["certificate"], base), state["orders"]
        case = tuple((name, unpack_expression(value)) for name, value in state.get("case") or ())
        statement = typed and Statement(unpack_expression(typed[0]), unpack_expression(typed[1]), tuple(typed[2]), case)
        return cls(ode_of(state["problem"]), unpack(state["difference"], base)[0], verdict, statement)


class JointProof(Proof):
    r"""
    The proof of several identities. Were one of them false, the verdict would be that one's.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: x, v, t = var("x v t")
        sage: InitialValueProblem.from_symbolic({x: v, v: -x}, [1, 0]).prove([x, v], [cos(t), -sin(t)])
        True for all t:
          x = cos(t)
          v = -sin(t)
    """

    _kind = "proofs"

    def __init__(self, parts: Sequence[Proof]) -> None:
        first, self._parts = parts[0], parts
        super().__init__(first._ode, first._difference, (first._certificate, first._orders), first._statement)

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check the proof of each identity again; see :meth:`Proof.verify`.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "y", "y": "x"}, [1, 1]).prove(["x = y", "x^2 = x*y"]).verify()
            True
        """
        with job("verify", timeout):
            return all(part and part.verify() for part in self._parts)

    def _with_remark(self, remark: str) -> Proof:
        return type(self)([self._parts[0]._with_remark(remark), *self._parts[1:]])

    def _evidence(self) -> Sequence[Poly]:
        return [part._difference for part in self._parts]

    def _repr_(self) -> str:
        lines = (" = ".join(part._claim()) for part in self._parts)
        return listing(f"True {self._duration}", lines, len(self._parts)) + self._notes()

    def _latex_(self) -> str:
        rows = (r" &\equiv ".join(part._claim(typeset=True)) for part in self._parts)
        return latex_listing(rows, len(self._parts), "") + self._latex_scope()

    def _state(self) -> dict[str, Plain]:
        return {"parts": list(self._parts)}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Proof:
        return cls(state["parts"])


class ProofByCases(JointProof):
    r"""
    The proofs of an identity in each case that an assumed equation leaves.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: x, a, t = var("x a t")
        sage: with assuming(a^2 == 1):
        ....:     InitialValueProblem.from_symbolic({x: a}, [0]).prove(x^2 == t^2)
        True: x^2 = t^2 for all t
        Assumed: a = 1
        True: x^2 = t^2 for all t
        Assumed: a = -1
    """

    _kind = "cases"

    def _evidence(self) -> Sequence[Poly]:
        return self._parts[0]._evidence()

    def _question(self) -> object:
        return list(self._parts)

    def _repr_(self) -> str:
        return "\n".join(map(repr, self._parts))

    def _latex_(self) -> str:
        return self._parts[0]._latex_()

    def _notes(self) -> str:
        return self._parts[0]._notes() + "".join(f"\n{part!r}" for part in self._parts[1:])
