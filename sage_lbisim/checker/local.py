"""An ideal need be closed under the Lie derivative L only near the start.

A triangular set has links g, each a polynomial in one variable with leading coefficient u. Let I contain
every f such that some product of the u, times f, is a combination of the links. Pseudo-division shows
membership. If each L(g) is in I, then I is closed under L, so it is zero along the solution if it is at the start.

It is zero at the start if every g is, and no u is. Where some u is zero there too, the links must vanish
along the solution to so high an order that Newton's method corrects its series, link by link, to a
curve from the same start on which they are zero and no u is. Then I is zero on that curve.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from ..runtime.child import isolated
from ..runtime.kinds import Polynomial, Scalar
from .polynomials import Equations, Poly, partial_derivative, value_at
from .rings import in_one_ring
from .witnesses import first_derivative_not_zero

Link = tuple[int, Poly]


def triangular_set_proves(
    equations: Equations, links: Sequence[Link], order: int, goals: Sequence[Poly], by_derivative: bool
) -> bool:
    """Check that the goals are zero along the solution: they are in I, or start at zero with derivatives in I."""
    drifts, one, initial = equations
    return (
        initial is not None
        and is_triangular(links)
        and _is_zero_at_start(equations, initial, links, order)
        and not (by_derivative and any(value_at(goal, initial) for goal in goals))
        and is_closed_and_holds(drifts, one, links, goals, by_derivative)
    )


def is_triangular(links: Sequence[Link]) -> bool:
    """Check that each link contains its own variable, and none that an earlier link has eliminated."""
    eliminated: set[int] = set()
    for variable, link in links:
        occurring = {v for monomial in link for v in monomial}
        if variable not in occurring or occurring & eliminated or not all(link.values()):
            return False
        eliminated.add(variable)
    return True


def initial_of(variable: int, link: Poly) -> Poly:
    degree = max(monomial.count(variable) for monomial in link)
    return {tuple(v for v in m if v != variable): c for m, c in link.items() if m.count(variable) == degree}


def _is_zero_at_start(equations: Equations, start: Sequence[Scalar], links: Sequence[Link], order: int) -> bool:
    def valuation(terms: Poly) -> int:
        """Return the order to which a polynomial vanishes, but at most the set's."""
        if value_at(terms, start):
            return 0
        found = first_derivative_not_zero(equations.drifts, start, terms, order - 1) if order > 1 else None
        return order if found is None else found[0]

    if order < 1 or any(valuation(link) < order for _, link in links):
        return False
    initials = [valuation(initial_of(*link)) for link in links]
    if not any(initials):
        return True
    # A step of Newton's method needs over twice its separant's order, and loses that order once.
    separants = [valuation(partial_derivative(link, variable)) for variable, link in links]
    return order > sum(separants) + max(*initials, *separants)


def _pseudo_divider(link: Polynomial, x: Polynomial) -> Callable[[Polynomial], Polynomial]:
    """Return the function that takes f to u*f less a multiple of the link, where u divides a power of its initial."""
    degree = link.degree(x)
    initial = link.coefficient({x: degree})
    factors = [initial] if initial.is_constant() else [f for f, count in initial.factor() for _ in range(count)]

    def remainder(f: Polynomial) -> Polynomial:
        while (top := f.degree(x)) >= degree:
            u, head = initial, f.coefficient({x: top})
            for factor in factors:
                if (head // factor) * factor == head and (u // factor) * factor == u:
                    u, head = u // factor, head // factor
            f = u * f - head * x ** (top - degree) * link
        return f

    return remainder


def is_closed_and_holds(
    drifts: Sequence[Poly], one: Scalar, links: Sequence[Link], goals: Sequence[Poly], by_derivative: bool
) -> bool:
    """Check that the derivatives of the links are in I, and so are the goals or their derivatives."""
    return isolated(lambda: _leave_no_remainder(drifts, one, links, goals, by_derivative))


def _leave_no_remainder(
    drifts: Sequence[Poly], one: Scalar, links: Sequence[Link], goals: Sequence[Poly], by_derivative: bool
) -> bool:
    if by_derivative:  # a constant term may be a large fraction
        goals = [{m: c for m, c in goal.items() if m} for goal in goals]
    groups = [drifts, *([link] for _, link in links), *([goal] for goal in goals)]
    x, (field, *alone) = in_one_ring(groups, len(drifts), one.parent())
    divisors, targets = [f for [f] in alone[: len(links)]], [f for [f] in alone[len(links) :]]
    dividers = [_pseudo_divider(divisor, x[variable]) for (variable, _), divisor in zip(links, divisors)]

    def lie(f: Polynomial) -> Polynomial:
        return sum(f.derivative(variable) * drift for variable, drift in zip(x, field))

    def is_member(f: Polynomial) -> bool:
        return not reduce(lambda rest, divide: divide(rest), dividers, f)

    return all(is_member(lie(g)) for g in divisors) and all(is_member(lie(f) if by_derivative else f) for f in targets)
