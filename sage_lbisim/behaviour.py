"""Behaviours: the elements of an initial value problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sage.all import SR
from sage.arith.power import generic_power
from sage.misc.derivative import derivative_parse
from sage.structure.element import CommutativeRingElement
from sage.structure.richcmp import op_EQ, op_NE

from .algebra import polynomials as poly
from .algebra.polynomials import Poly
from .algebra.scalars import canonical
from .constants.assumptions import is_anything_assumed
from .formulas.sage_objects import is_polynomial, is_symbolic, native, whole_number
from .formulas.tree import Expression
from .invariants.deciding import taylor, witness
from .polynomialization.packing import pack, unpack
from .results import verdicts
from .results.approximation import series_ring
from .results.polynomial_ode import PolynomialODE, ode_of
from .results.proof import Proof
from .runtime import limits
from .runtime.kinds import Count, Name, Plain, Polynomial, Polynomials, Real, Ring, Scalar, Seconds, Times, Values
from .runtime.saved import Saved
from .runtime.work import job
from .typed.given import by_name

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics
    from sage.rings.power_series_ring_element import PowerSeries
    from sage.rings.real_arb import RealBall

    from .problem import InitialValueProblem
    from .quotient import Quotient


def _is_name(value: object) -> bool:
    if isinstance(value, str):
        return value.isidentifier()
    return isinstance(value, Behaviour) or is_polynomial(value) or (is_symbolic(value) and SR(value).is_symbol())


class Behaviour(Saved, CommutativeRingElement):
    r"""
    The function t -> p(x(t)) of a polynomial p along the solution. Equality is L-bisimilarity, decided.

    Two are equal if they agree near the start, for all values of the parameters that the problem's conditions
    and Sage's assumptions allow. ``==`` chooses no sign; ``prove`` does, and prints it.
    The hash ignores assumptions, so a set may keep two that are equal only by one.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<s,c> = QQ[]
        sage: P = InitialValueProblem([c, -s], [0, 1])
        sage: P(s)^2 + P(c)^2 == 1
        True
        sage: P(s) == P(c)
        False
        sage: P(s)(1)
        [0.841470984807897 +/- ...e-16]
        sage: P(s^2) == "1 - c^2"
        True
        sage: len({P(s^2), P(1 - c^2), P(s)})
        2
    """

    _kind = "behaviour"

    def __init__(self, parent: InitialValueProblem, terms: Poly) -> None:
        CommutativeRingElement.__init__(self, parent)
        self._terms = terms

    @property
    def _ode(self) -> PolynomialODE:
        return ode_of(self.parent())

    def _like(self, terms: Poly) -> Behaviour:
        return type(self)(self.parent(), terms)

    def lift(self) -> Polynomial:
        r"""
        Return the polynomial that this behaviour was made from.

        OUTPUT: an element of the problem's ring

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: (InitialValueProblem([c, -s], [0, 1])(s) + 1).lift().parent() is R
            True
        """
        return self._ode.form.coordinates.to_ring([self._terms])[0]

    def derivative(self, order: Count | Name = 1, timeout: Seconds | Name = None, *more: Count | Name) -> Behaviour:
        r"""
        Return the derivative in time.

        INPUT:

        - ``order`` -- how many times to differentiate
        - ``timeout`` -- seconds

        In their place it takes what Sage's ``diff`` does: time, or time and an order.

        OUTPUT: a behaviour

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1])(s).derivative(2)
            -s
            sage: diff(InitialValueProblem([c, -s], [0, 1])(s), var("t"), 3)
            -c
        """
        is_by_name = _is_name(order)
        arguments = (order, timeout, *more) if is_by_name and timeout is not None else (order, *more)
        with job("derivative", None if is_by_name else timeout):
            return self._like(self._ode.form.derivative(self._terms, self._order_of(arguments)))

    def _order_of(self, arguments: Sequence[Count | Name]) -> int:
        """Return the order of a derivative that is given as 2, as (t, 2) or as (t, t)."""
        if not any(map(_is_name, arguments)) and len(arguments) <= 1:
            return whole_number(arguments[0], "order") if arguments else 1
        names, time = list(map(str, derivative_parse(arguments))), self._ode.form.coordinates.time_name
        if others := [name for name in names if name != time]:
            raise ValueError(f"a behaviour is a function of {time} alone, and {others[0]} is not that")
        return len(names)

    def _derivative(self, time: Name | None = None) -> Behaviour:
        return self.derivative(1 if time is None else time)

    def is_constant(self) -> bool:
        r"""
        Return whether this keeps its value. If that is rational, it converts to ``QQ``, and is ``in`` it.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: s, c = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).gens()
            sage: s.is_constant(), s^2 + c^2 in QQ, QQ(s^2 + c^2)
            (False, True, 1)
        """
        return not self.derivative()

    def _rational_(self) -> Scalar:
        value = self._ode.form.coordinates.numbers.rational(self._ode.solution.value(self._terms))
        if value is None or not self.is_constant():
            raise TypeError(f"{self} is not a rational constant")
        return value

    def _integer_(self, integers: Ring) -> Count:
        return integers(self._rational_())

    def _first_order(self) -> int:
        """Return the order of the first term of a behaviour that is proven nonzero."""
        return witness(self._ode.solution, self._terms)[0]

    def series(self, order: Count = 10, timeout: Seconds = None) -> PowerSeries:
        r"""
        Return the exact Taylor series, up to O(t^order).

        INPUT:

        - ``order`` -- the number of coefficients
        - ``timeout`` -- seconds

        OUTPUT: a power series in t; if the start is not at time 0, in the time ``dt`` since then. For a pole at a
        singular start, it is a Laurent series.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1])(s).series(6)
            t - 1/6*t^3 + 1/120*t^5 + O(t^6)
        """
        ode, order = self._ode, whole_number(order, "order")
        ring = series_ring(ode.form, self.base_ring())
        with job("series", timeout):
            terms = taylor(ode.solution, self._terms, order)
        poles = -min([0, *terms])
        series = ring([terms.get(k, 0) for k in range(-poles, order)], order + poles)
        return ring.laurent_series_ring()(series).shift(-poles) if poles else series

    def __call__(self, t: Real, prec: Count = 53, timeout: Seconds = None) -> RealBall:
        r"""
        Return a ball that is proven to contain the value at time ``t``.

        INPUT:

        - ``t`` -- a real number, exact or a float, or a ball, for all values on it
        - ``prec`` -- the bits of accuracy
        - ``timeout`` -- seconds

        OUTPUT: an element of ``RealBallField(prec)``. A value that cannot be told from 0 gives a tiny ball around 0.

        ALGORITHM:

        Taylor steps in ball arithmetic. Majorants bound their remainders, and an ellipsoid carries the errors along.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: P = InitialValueProblem([1 + x^2], [0])
            sage: P(x)(1, prec=100)  # tan(1)
            [1.55740772465490223050697480746 +/- ...e-30]
            sage: P(x)(-pi/4).contains_exact(-1)
            True

        There is no value at a pole, or past it::

            sage: P(x)(2)
            Traceback (most recent call last):
            ...
            ValueError: the solution is proven to exist up to t = 1.5707963267948..., and no step further ...
        """
        precision = whole_number(prec, "prec", 2)
        with job("evaluation", timeout):
            return self._ode.value(self._terms, t, precision)

    def subs(self, in_dict: Values | Polynomials | None = None, **named: Real) -> Behaviour | RealBall:
        r"""
        Return the value at a time, as calling this behaviour does.

        INPUT:

        - ``in_dict``, ``named`` -- the time, as a dict, an equation or a keyword

        OUTPUT: a ball

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: P = InitialValueProblem([c, -s], [0, 1])
            sage: P(s).subs(t=1)
            [0.841470984807897 +/- ...e-16]
            sage: P(s).subs(c=1)
            Traceback (most recent call last):
            ...
            ValueError: a behaviour is a function of t alone, and c is not that; ...
        """
        values, time = by_name({} if in_dict is None else in_dict) | named, self._ode.form.coordinates.time_name
        if others := sorted(values.keys() - {time}):
            advice = "give a parameter its value in the problem, with its subs(), and a variable in lift()"
            raise ValueError(f"a behaviour is a function of {time} alone, and {others[0]} is not that; {advice}")
        return self(values[time]) if values else self

    substitute = subs

    def plot(self, times: Times | None = None, **options: Any) -> Graphics:
        r"""
        Plot this function.

        INPUT:

        - ``times``, ``options`` -- as for :meth:`sage_lbisim.InitialValueProblem.plot`

        OUTPUT: a plot

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1])(s*c).plot((0, 6))
            Graphics object consisting of 1 graphics primitive
        """
        return self.parent().plot(times, [self], **options)

    def _plain_expression(self) -> Expression:
        return self._ode.form.coordinates.expression(self._terms)

    def _add_(self, other: Behaviour) -> Behaviour:
        return self._sub_(other._neg_())

    def _sub_(self, other: Behaviour) -> Behaviour:
        return self._like(poly.subtract(self._terms, other._terms))

    def _neg_(self) -> Behaviour:
        return self._like(poly.scale(self._terms, -1))

    def _mul_(self, other: Behaviour) -> Behaviour:
        limits.require(poly.degree(self._terms) + poly.degree(other._terms), limits.DEGREE, "as a degree")
        limits.require(len(self._terms) * len(other._terms), limits.POLYNOMIAL_TERMS, "terms in a product")
        return self._like(poly.multiply(self._terms, other._terms))

    def _pow_int(self, exponent: Count) -> Behaviour:
        poly.require_small_power(self._terms, abs(int(exponent)))
        return generic_power(self, exponent)

    def _lmul_(self, scalar: Scalar) -> Behaviour:
        return self._like(poly.scale(self._terms, scalar))

    def __invert__(self) -> Behaviour | Quotient:
        return self.parent().one() / self

    def _div_(self, other: Behaviour) -> Behaviour | Quotient:
        if not other._terms:
            raise ZeroDivisionError("division by zero")
        if poly.degree(other._terms):
            return self.parent().fraction_field()(self, other)
        return self._lmul_(1 / other._terms[()])

    def __bool__(self) -> bool:
        with job("prove"):
            if self._terms and self._ode.form.coordinates.numbers.parameters and is_anything_assumed():
                return not verdicts.are_equal(self._ode, self, 0)
            return not Proof(self._ode, self._terms)

    def _richcmp_(self, other: Behaviour, op: int) -> bool:
        return bool(self._sub_(other)) == (op == op_NE) if op in (op_EQ, op_NE) else NotImplemented

    def __eq__(self, other: object) -> bool:
        # Nothing coerces a symbolic expression or a string into a problem, and Sage would just say no.
        if isinstance(other, str) or is_symbolic(native(other)):
            with job("prove"):
                return verdicts.are_equal(self._ode, self, other)
        return CommutativeRingElement.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        # Equal functions share their derivatives, and a constant hashes as its value.
        ode = self._ode
        first = ode.form.derivative(self._terms, 1)
        derivatives = self._terms, first, ode.form.derivative(first, 1)
        values = tuple(canonical(ode.solution.value(terms)) for terms in derivatives)
        return hash(values if any(values[1:]) else values[0])

    def _repr_(self) -> str:
        return str(self._ode.form.coordinates.text(self._terms))

    def _latex_(self) -> str:
        return str(self._ode.form.coordinates.latex(self._terms))

    def _state(self) -> dict[str, Plain]:
        return {"problem": self.parent(), "terms": pack([self._terms], self.base_ring())}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Behaviour:
        problem = state["problem"]
        return problem.element_class(problem, unpack(state["terms"], problem.base_ring())[0])
