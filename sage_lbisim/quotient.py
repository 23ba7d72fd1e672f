"""Quotients of behaviours: the fraction field of an initial value problem."""

from __future__ import annotations

from math import factorial
from typing import TYPE_CHECKING, Any

from sage.all import QQ, PowerSeriesRing
from sage.rings.fraction_field import FractionField_generic
from sage.rings.fraction_field_element import FractionFieldElement

from .algebra.scalars import canonical
from .formulas.sage_objects import is_symbolic, native
from .formulas.tree import Expression, divide
from .results import verdicts
from .results.polynomial_ode import ode_of
from .runtime.kinds import Count, Name, Plain, Real, Scalar, Seconds
from .runtime.saved import Saved
from .runtime.work import job

if TYPE_CHECKING:
    from sage.rings.laurent_series_ring_element import LaurentSeries
    from sage.rings.real_arb import RealBall

    from .behaviour import Behaviour
    from .problem import InitialValueProblem

_MOST_VARIABLES = 100
"""With more, a greatest common divisor costs more than it saves."""


def _cancelled(above: Behaviour, below: Behaviour) -> tuple[Behaviour, Behaviour]:
    problem = above.parent()
    if problem.base_ring() is not QQ or not 0 < problem.ngens() <= _MOST_VARIABLES:
        return above, below
    top, bottom = above.lift(), below.lift()
    common = top.gcd(bottom)
    unit = (bottom // common).lc()
    return problem(top // common / unit), problem(bottom // common / unit)


class Quotient(Saved, FractionFieldElement):
    r"""
    A quotient of two behaviours, of which the second is not zero throughout. Equality is decided.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: s, c = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).gens()
        sage: s/(1 + c) == (1 - c)/s
        True
        sage: s/(s^2 + c^2 - 1)
        Traceback (most recent call last):
        ...
        ZeroDivisionError: ...
    """

    _kind = "quotient"

    def __init__(
        self, parent: Quotients, above: Behaviour, below: Behaviour | int = 1, coerce: bool = True, reduce: bool = True
    ) -> None:
        above, below = parent.ring()(above), parent.ring()(below)
        if not below:
            raise ZeroDivisionError("the denominator is zero along the solution")
        FractionFieldElement.__init__(self, parent, *_cancelled(above, below), coerce=False, reduce=False)

    def reduce(self) -> None:
        r"""
        Do nothing. Behaviours have no greatest common divisors, and those of their polynomials are cancelled already.

        OUTPUT: none

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: [x] = InitialValueProblem({"x": "x"}, [1]).gens()
            sage: (1/x).reduce()
        """

    def derivative(self, *in_time: Count | Name) -> Quotient:
        r"""
        Return the derivative in time.

        INPUT:

        - ``in_time`` -- an order, or what Sage's ``diff`` takes

        OUTPUT: a quotient

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: s, c = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).gens()
            sage: diff(s/c, var("t")) == 1/c^2
            True
        """
        above, below = self.numerator(), self.denominator()
        slope, order = below.derivative(), above._order_of(in_time)
        for power in range(1, order + 1):
            above = above.derivative() * below - power * above * slope
        return self.parent()(above, below ** (order + 1))

    def _derivative(self, time: Name | None = None) -> Quotient:
        return self.derivative(1 if time is None else time)

    def series(self, order: Count = 10, timeout: Seconds = None) -> LaurentSeries:
        r"""
        Return the exact Laurent series, up to O(t^order).

        INPUT:

        - ``order`` -- the first order that is left out
        - ``timeout`` -- seconds

        OUTPUT: a Laurent series

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: s, c = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).gens()
            sage: (c/s).series(4)
            t^-1 - 1/3*t - 1/45*t^3 + O(t^4)
        """
        with job("series", timeout):
            above, below = self.numerator(), self.denominator()
            length = order + 2 * abs(below._first_order()) + (abs(above._first_order()) if above else 0) + 1
            top, bottom = (side.series(length) for side in (above, below))
            ring = PowerSeriesRing(top.base_ring(), top.variable()).laurent_series_ring()
            return (ring(top) / ring(bottom)).add_bigoh(order)

    def __call__(self, t: Real, prec: Count = 53, timeout: Seconds = None) -> RealBall:
        r"""
        Return a ball that is proven to contain the value at time ``t``, where the denominator is not 0.

        INPUT:

        - ``t``, ``prec``, ``timeout`` -- as for a behaviour

        OUTPUT: a real ball

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: s, c = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).gens()
            sage: (s/c)(pi/4).contains_exact(1)
            True
        """
        with job("evaluation", timeout):
            below = self.denominator()(t, prec)
            if below.contains_zero():
                raise ValueError(f"the denominator cannot be told from 0 at t = {t}")
            return self.numerator()(t, prec) / below

    def _plain_expression(self) -> Expression:
        return divide(self.numerator()._plain_expression(), self.denominator()._plain_expression())

    def _rational_(self) -> Scalar:
        above, below = self.numerator(), self.denominator()
        order = below._first_order()
        value = above.series(max(order, 0) + 1)[order] / below.series(max(order, 0) + 1)[order]
        if above != value * below:
            raise TypeError(f"{self} is not constant")
        return QQ(value)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str) or is_symbolic(native(other)):
            with job("prove"):
                return verdicts.are_equal(ode_of(self.parent().ring()), self, other)
        return bool(FractionFieldElement.__eq__(self, other) is True)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        """Equal quotients share their first terms. Without a pole, they hash as a behaviour does."""
        first = self.series(3)
        values = tuple(canonical(first[order] * factorial(order)) for order in range(3))
        return hash(values if any(values[1:]) else values[0])

    def _state(self) -> dict[str, Plain]:
        return {"numerator": self.numerator(), "denominator": self.denominator()}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Quotient:
        return state["numerator"].parent().fraction_field()(state["numerator"], state["denominator"])


class Quotients(Saved, FractionField_generic):
    """The fraction field of a problem."""

    _kind = "quotients"
    Element = Quotient

    def __init__(self, problem: InitialValueProblem) -> None:
        FractionField_generic.__init__(self, problem, element_class=Quotient)
        self._element_class = self.element_class

    def _element_constructor_(self, above: Any, below: Any = 1, coerce: bool = True) -> Quotient:
        if isinstance(above, Quotient) or isinstance(below, Quotient):
            return self._as_quotient(above) / self._as_quotient(below)
        return self.element_class(self, above, below)

    def _as_quotient(self, value: Behaviour | Quotient) -> Quotient:
        sides = (value.numerator(), value.denominator()) if isinstance(value, Quotient) else (value, 1)
        return self(*sides)

    def _state(self) -> dict[str, Plain]:
        return {"problem": self.ring()}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Quotients:
        return state["problem"].fraction_field()
