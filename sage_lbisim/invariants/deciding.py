"""Decide whether one polynomial is zero along the solution."""

from __future__ import annotations

from collections.abc import Mapping
from math import factorial

from ..algebra.polynomials import Poly
from ..runtime import limits
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .certificates import Certificate
from .search import conserved
from .singular_solution import SingularSolution
from .solution import Solution
from .vanishing import exact_coefficients


def decide(solution: Solution, terms: Poly) -> tuple[Certificate | None, int]:
    """Return a certificate if it is zero. If not, return ``None`` and an order below which that shows."""
    if not terms:
        return Certificate([], []), 0
    if solution.value(terms):
        return None, 1
    relations, certificate, orders = conserved(solution, [terms])
    return certificate if relations else None, orders


def witness(solution: Solution, terms: Poly) -> tuple[int, Scalar]:
    """Return the order and value of the first nonzero derivative of a polynomial that is proven nonzero.

    For a pole at a singular start, the order is negative, and the value is the first coefficient.
    """
    if isinstance(solution, SingularSolution):
        order, coefficient = solution.exact.first_term(terms)
        return order, coefficient * factorial(max(order, 0))
    if value := solution.value(terms):
        return 0, value
    report(stage="exact series")
    part = solution.part([terms])
    coefficients = enumerate(exact_coefficients(part.field, part.initial, part.pull(terms)))
    return next((order, c * factorial(order)) for order, c in coefficients if c)


def taylor(solution: Solution, terms: Poly, length: int) -> Mapping[int, Scalar]:
    """Return the coefficients of the orders below ``length``. From a singular start, some orders may be negative."""
    limits.require(length, limits.SERIES_ORDER, "Taylor coefficients")
    if isinstance(solution, SingularSolution):
        return solution.exact.below(terms, length)
    part = solution.part([terms])
    return dict(zip(range(length), exact_coefficients(part.field, part.initial, part.pull(terms))))
