"""Solutions from a singular start, where being zero at the start shows nothing.

Each variable is claimed to be a Laurent polynomial plus t^depth * w, with remainders that start at 0 and obey
w' = J*w/t + H(t, w). Let every eigenvalue of J have a real part below 1. Then there is one power series w, and it
converges (Briot and Bouquet). Take any other curve w = O(t), and follow the equations from its point at time e. The
distance from the solution begins as O(e), and grows more slowly than t/e, so it tends to 0 with e. So an ideal that is
closed under the Lie derivative, and is zero on such a curve, is zero along the solution. ``local`` makes that curve.

The coefficients of the series are rational in the parameters, so the eigenvalues need be small only near some values.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np
from sage.all import QQbar, Zmod, matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.fraction_field_element import FractionFieldElement

from ..runtime.kinds import Field, Scalar
from ..runtime.work import checkpoint
from . import local
from .complex_values import BALLS, is_known, number
from .hints import Probe, at_some_probe
from .ideals import Certificate
from .matrices import rank, reduced
from .polynomials import Monomial, Poly, Vector, divider, partial_derivative, value_at
from .rings import plainest
from .series import Series

_SQUARINGS = 64


Laurent = Mapping[int, Scalar]
"""The nonzero coefficients of a Laurent polynomial, by their orders."""


class Hints(Protocol):
    sample: Sequence[Scalar]
    """Values of the parameters at which the eigenvalues are small."""

    def probes(self, polys: Sequence[Poly]) -> Iterable[Probe]:
        """Yield probes. The series of a variable begins at the lowest order of its jet."""

    def series(self, variable: int, end: int) -> Laurent:
        """Return the exact terms below an order."""


def _has_small_exponents(rows: Sequence[Vector], base: Field, sample: Sequence[Scalar]) -> bool:
    """Check that all eigenvalues have real parts below 1. That is so just when the powers of J/(J - 2) tend to 0."""
    with suppress(ZeroDivisionError):
        residue = matrix(BALLS, [[_ball(row.get(j, base.zero()), sample) for j in range(len(rows))] for row in rows])
        power = residue * ~(residue - 2)
        for _ in range(_SQUARINGS):
            checkpoint()
            if sum(entry.above_abs() for entry in power.list()) < 1:
                return True
            power *= power
    return False


def _ball(value: Scalar, point: Sequence[Scalar]) -> ComplexBall:
    """Any embedding of a number field will do."""
    constant = value.numerator()(*point) / value.denominator()(*point) if point else value
    return ball if is_known(ball := number(constant)) else BALLS(constant.parent().embeddings(QQbar)[0](constant))


def _sum_of_products(pairs: Iterable[tuple[Scalar, Scalar]]) -> Scalar:
    """Fractions go first, for which ``value_at`` takes a common denominator."""
    factors = [sorted(pair, key=lambda c: not isinstance(c, FractionFieldElement)) for pair in pairs if all(pair)]
    factors.sort(key=lambda pair: not isinstance(pair[0], FractionFieldElement))
    return value_at({(i,): first for i, (first, _) in enumerate(factors)}, [second for _, second in factors])


class _Curve:
    """Laurent polynomials for the variables, with no terms below the ``lowest`` orders."""

    def __init__(self, variables: Sequence[Laurent], lowest: Sequence[int]) -> None:
        self._variables, self._lowest = variables, lowest
        self._known: dict[tuple[Monomial, int], Scalar] = {}

    def lowest(self, *monomials: Monomial) -> int:
        return min((sum(self._lowest[v] for v in monomial) for monomial in monomials), default=0)

    def _of_monomial(self, monomial: Monomial, order: int) -> Scalar:
        if len(monomial) < 2:
            return plainest(self._variables[monomial[0]].get(order, 0)) if monomial else int(not order)
        if (monomial, order) not in self._known:
            checkpoint()
            left, right = monomial[: len(monomial) // 2], monomial[len(monomial) // 2 :]
            orders = range(self.lowest(left), order - self.lowest(right) + 1)
            pairs = ((self._of_monomial(left, k), self._of_monomial(right, order - k)) for k in orders)
            self._known[monomial, order] = _sum_of_products(pairs)
        return self._known[monomial, order]

    def coefficient(self, terms: Poly, order: int) -> Scalar:
        return _sum_of_products((c, self._of_monomial(monomial, order)) for monomial, c in terms.items())

    def valuation(self, terms: Poly, bound: int) -> int:
        """Return the order of a polynomial's first term, but at most ``bound``."""
        return next((order for order in range(self.lowest(*terms), bound) if self.coefficient(terms, order)), bound)

    def solves(self, drifts: Sequence[Poly], ends: Sequence[int]) -> bool:
        """Check the terms of each equation below an order."""
        return all(
            self.coefficient(drift, order) == (order + 1) * own.get(order + 1, 0)
            for drift, own, low, end in zip(drifts, self._variables, self._lowest, ends)
            for order in range(min(self.lowest(*drift), low - 1), end)
        )


class SingularEquations:
    """x' = ``drifts``, where x is its jet plus t^depth times its remainder."""

    def __init__(
        self, drifts: Sequence[Poly], one: Scalar, jets: Sequence[Laurent], depths: Sequence[int], hints: Hints
    ) -> None:
        self._drifts, self._one, self._jets, self._depths, self._hints = drifts, one, jets, depths, hints
        self._lowest = [min([depth, *jet]) for jet, depth in zip(jets, depths)]
        self._reaches = [depth - low for depth, low in zip(depths, self._lowest)]
        self._along_jets = _Curve(jets, self._lowest)

    @cached_property
    def _residue(self) -> list[Vector] | None:
        """Return J, if only the linear terms of the remainders have poles, and the exponents are small."""
        curve, depths, rows = self._along_jets, self._depths, list[Vector]()
        if not len(self._drifts) == len(self._jets) == len(depths) or not curve.solves(self._drifts, depths):
            return None
        for i, (drift, jet) in enumerate(zip(self._drifts, self._jets)):
            products = (monomial for monomial in drift if len(monomial) > 1)
            nonlinear = (curve.lowest(m) + sum(sorted(self._reaches[v] for v in m)[:2]) for m in products)
            if max(jet, default=depths[i]) > depths[i] or min(nonlinear, default=depths[i]) < depths[i]:
                return None
            rows.append({i: -depths[i] * self._one})
            for j in {v for monomial in drift for v in monomial}:
                slope, order = partial_derivative(drift, j), depths[i] - depths[j] - 1
                if curve.valuation(slope, order) < order:
                    return None
                rows[i][j] = curve.coefficient(slope, order) * self._one + rows[i].get(j, 0)
        return rows if _has_small_exponents(rows, self._one.parent(), self._hints.sample) else None

    def _solution(self, length: int) -> _Curve | None:
        """Return the series, with at least so many right coefficients in each variable."""
        ends = [depth + max(length - min(self._reaches), 1) for depth in self._depths]
        series = [self._hints.series(variable, end) for variable, end in enumerate(ends)]
        for own, jet, depth, end in zip(series, self._jets, self._depths, ends):
            if {order: c for order, c in own.items() if not depth < order < end} != jet:
                return None
        curve = _Curve(series, self._lowest)
        return curve if self._residue is not None and curve.solves(self._drifts, [end - 1 for end in ends]) else None

    def has_first_term(self, terms: Poly, order: int, coefficient: Scalar) -> bool:
        curve = self._solution(order + 1 - self._along_jets.lowest(*terms))
        return bool(
            curve and curve.valuation(terms, order + 1) == order and curve.coefficient(terms, order) == coefficient
        )

    def vanish(self, certificate: Certificate, claims: Iterable[Poly]) -> bool:
        """Check that the claims are zero along the solution. Only a triangular set in all variables shows that."""
        triangular, spanning = certificate[2:]
        claims = [terms for terms in claims if terms]
        if spanning:
            claims = [*spanning, *filter(divider(spanning), claims)]
        if triangular is None:
            return not claims and self._residue is not None
        variables, constants, links, order, goals, by_derivative = triangular
        curve = self._solution(max([order, *(1 - self._along_jets.lowest(*goal) for goal in goals)]))
        return (
            curve is not None
            and (list(variables), list(constants)) == (list(range(len(self._drifts))), [])
            and not any(map(divider([goal for goal in goals if goal]), claims))
            and local.is_triangular(links)
            and self._leads_to_a_curve(curve, links, order)
            and not (by_derivative and any(curve.coefficient(goal, 0) for goal in goals))
            and local.is_closed_and_holds(self._drifts, self._one, links, goals, by_derivative)
        )

    def _leads_to_a_curve(self, curve: _Curve, links: Sequence[local.Link], order: int) -> bool:
        """Check that Newton's method makes the links zero, and leaves w = O(t).

        It runs on the variables over t^lowest, which are analytic. So orders count from the lowest possible one.
        """

        def valuation(terms: Poly, least: int) -> int:
            return curve.valuation(terms, least + order) - least

        initials, separants = [], []
        for variable, link in links:
            least, low = curve.lowest(*link), self._lowest[variable]
            if valuation(link, least) < order:
                return False
            degree = max(monomial.count(variable) for monomial in link)
            initials.append(valuation(local.initial_of(variable, link), least - degree * low))
            separants.append(valuation(partial_derivative(link, variable), least - low))
        return not links or order > sum(separants) + max(*self._reaches, *initials, *separants)

    def are_independent(self, polys: Sequence[Poly], orders: int) -> bool:
        """Check, on the coefficients below this order, that no combination of the polynomials is zero."""
        if (residue := self._residue) is None or not polys:
            return residue is not None
        lowest, size = self._along_jets.lowest, len(self._drifts)
        least = lowest(*(monomial for terms in polys for monomial in terms))
        length = max(orders - min(least, 0), 2)
        floors = [min(lowest(*drift), low - 1) for drift, low in zip(self._drifts, self._lowest)]
        ends = [depth + length - floor for depth, floor in zip(self._depths, floors)]
        width = max(ends)

        def over(terms: Poly, order: int) -> Poly:
            """Divide by t^order. Each variable is taken over t^lowest, and the index after them is t."""
            return {(*m, *[size] * (lowest(m) - order)): c for m, c in terms.items()}

        def check(probe: Probe) -> bool:
            prime, to_residue, claimed = probe.prime, probe.residue(), probe.series(polys, width)
            series = Series({**claimed, size: np.eye(1, width, 1)[0]}, width, to_residue, prime)
            own = reduced(series.along([{(v,): self._one} for v in range(size)]), prime)
            drifts = series.along(list(map(over, self._drifts, floors)))
            for row, slips, jet, low, reach, floor, end in zip(
                own, drifts, self._jets, self._lowest, self._reaches, floors, ends
            ):
                slips[low - 1 - floor :] -= (row * np.arange(low, low + width))[: width - (low - 1 - floor)]
                head = [to_residue(jet[low + k]) if low + k in jet else 0 for k in range(reach + 1)]
                if reduced(slips[:end], prime).any() or head != list(map(int, row[: reach + 1])):
                    return False
            # The equations determine each coefficient from the earlier ones, unless the prime divides m - J.
            entries = {(i, j): to_residue(c) for i, row in enumerate(residue) for j, c in row.items()}
            determinant = matrix(Zmod(prime), size, size, entries, sparse=False).charpoly()
            along = series.along([over(terms, least) for terms in polys])[:, :length]
            return all(map(determinant, range(1, length + 1))) and rank(along, prime) == len(polys)

        return at_some_probe(self._hints.probes(polys), check)
