"""Find the order of an observable's equation, guess the equation, and prove it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from math import prod
from typing import NamedTuple

import numpy as np
from sage.all import QQ, gcd

from ...algebra import polynomials as poly
from ...algebra.lifting import GUESSES_TRIED, at_lucky_point
from ...algebra.modular import RowSpace
from ...algebra.polynomials import Monomial, Poly
from ...algebra.scalars import Point, Unlucky, canonical, layers, parameter_terms
from ...checker import elimination as check
from ...checker.towers import links_below
from ...runtime import limits
from ...runtime.child import isolated
from ...runtime.errors import InconclusiveError
from ...runtime.kinds import Scalar
from ...runtime.work import report
from ..towers.tower import Tower
from . import support
from .ansatz import Ansatz
from .degrees import measured_bounds
from .norm import by_norm

Guess = tuple[Poly, check.Multiplication | None]

_FEW_MONOMIALS = 25, 100, 400
_TRIED_ANYWAY = 1_600
_MEASUREMENTS = 3
"""A degree that is measured modulo a prime can be too low by chance."""
_ADVICE = "choose an observable that depends on fewer variables, or reduce the system first"


class Elimination(NamedTuple):
    """Variable k of the ``relation`` is the k-th derivative. A ``shortcut`` makes it quick to check."""

    order: int
    relation: Poly
    shortcut: check.Multiplication | None = None


def least_equation(tower: Tower, observable: Poly) -> Elimination:
    derivatives = _until_dependent(tower, observable)
    order = len(derivatives) - 1
    _report_order(tower, order)
    for relation, shortcut in islice(_guesses(tower, derivatives), GUESSES_TRIED):
        report(stage="exact substitution", guessed=f"one of order {order}, with {len(relation)} terms")
        found = Elimination(order, _normalized(relation), shortcut)
        if is_proven(tower, derivatives, found):
            return found
    raise InconclusiveError("the derivatives seem to obey a relation that cannot be proven")


def _report_order(tower: Tower, order: int) -> None:
    """A relation among the functions that the tower lacks may lower the order."""
    report(proven=f"there is no equation of order below {order}" if tower.is_faithful else "")


def is_proven(tower: Tower, derivatives: Sequence[Poly], found: Elimination) -> bool:
    """Put an equation before the checker. That it has no factor is claimed only if the tower is faithful."""
    return (
        check.are_algebraically_independent(tower.links, derivatives[:-1], tower.sampler)
        and check.holds(tower.links, derivatives, found.relation, found.shortcut, tower.fields)
        and (check.is_irreducible(found.relation, found.order, tower.sampler) or not tower.is_faithful)
    )


class _Jacobian:
    """The gradients, at one point of the tower, of its relations and of the polynomials added so far."""

    def __init__(self, tower: Tower, polys: Sequence[Poly], point: Point) -> None:
        links, self._variables = links_below(tower.links, polys)
        self._at = {v: int(column[0]) for v, column in tower.points(polys, point, 1).columns.items()}
        self._point, self._space = point, RowSpace(len(self._variables), point.prime)
        for link in links:
            self.grows_by(link.relation)

    def grows_by(self, terms: Poly) -> bool:
        """Each partial derivative is scaled by its variable, which changes no rank."""
        prime, rank = self._point.prime, self._space.rank
        gradient = dict.fromkeys(self._variables, 0)
        for monomial, coefficient in terms.items():
            value = prod((self._at[variable] for variable in monomial), start=self._point.residue(coefficient))
            for variable in monomial:
                gradient[variable] = (gradient[variable] + value) % prime
        self._space.add(np.array([list(gradient.values())], dtype=np.int64))
        return self._space.rank > rank

    def undetermined(self) -> dict[int, int]:
        """Return the values of variables that stay free when the polynomials are given."""
        return {self._variables[column]: self._at[self._variables[column]] for column in self._space.free}


def _until_dependent(tower: Tower, observable: Poly) -> list[Poly]:
    """Return the derivatives up to the first that depends on the earlier ones, at each of a few points."""
    field, derivatives = tower.field, [observable]
    variables = list(map(field.variable, field.influences(poly.variables_of([observable]))))

    def rank_at(point: Point) -> int:
        jacobian, rank = _Jacobian(tower, variables, point), 0
        while jacobian.grows_by(derivatives[rank]):
            rank += 1
            if rank == len(derivatives):
                report(stage=f"derivative {rank}")
                _report_order(tower, rank)
                _require_small_derivative(tower, derivatives)
                derivatives.append(field.lie(derivatives[-1]))
        return rank

    return derivatives[: max(at_lucky_point(tower.scalars, rank_at) for _ in range(tower.enough(3))) + 1]


def _require_small_derivative(tower: Tower, derivatives: list[Poly]) -> None:
    drifts = tower.field.drifts
    work = sum(len(drifts[variable]) for monomial in derivatives[-1] for variable in set(monomial))
    if work > limits.EQUATION_TERMS:
        degrees = [*map(poly.degree, derivatives), poly.degree(derivatives[-1])]
        size = max(work, support.estimated_size([support.perron(degrees)], limits.EQUATION_TERMS))
        order = f"{len(derivatives)} or more" if tower.is_faithful else len(derivatives)
        limits.require(size, limits.EQUATION_TERMS, f"terms estimated for an equation of order {order}", _ADVICE)


def _known_bounds(tower: Tower, derivatives: Sequence[Poly]) -> list[support.Bound]:
    """Return what is known to bound the monomials. With added variables, nothing is."""
    field, order = tower.field, len(derivatives) - 1
    if links_below(tower.links, derivatives)[0]:
        return []
    degrees = list(map(poly.degree, derivatives))
    bounds = [support.perron(degrees)]
    if order and degrees[0] == 1 and degrees[1]:
        # A linear observable can take the place of any one of its variables.
        own = poly.variables_of(derivatives[:1])
        replaced = max(own, key=lambda variable: poly.degree(field.drifts[variable]))
        others = [poly.degree(field.drifts[variable]) for variable in field.influences(own) if variable != replaced]
        bounds += support.mukhina_pogudin(degrees[1], max([1, *others]), order)
    return bounds


def _measured_bounds(tower: Tower, derivatives: Sequence[Poly]) -> list[support.Bound]:
    def measure(point: Point) -> list[support.Bound]:
        jacobian = _Jacobian(tower, derivatives, point)
        if not all(map(jacobian.grows_by, derivatives[:-1])):
            raise Unlucky
        return measured_bounds(tower.links, derivatives, point, jacobian.undetermined())

    return at_lucky_point(tower.scalars, measure)


def _guesses(tower: Tower, derivatives: Sequence[Poly]) -> Iterator[Guess]:
    """Try a few monomials, then the characteristic polynomial, then all monomials within the degrees."""
    known, width = _known_bounds(tower, derivatives), len(derivatives)
    for count in _FEW_MONOMIALS:
        yield from _among(tower, derivatives, support.first_monomials(known, width, count))

    rough = known or [support.perron(list(map(poly.degree, derivatives)))]
    size = support.estimated_size(rough, limits.EQUATION_TERMS)
    if known and tower.field.base is QQ and size <= limits.EQUATION_TERMS:
        while guess := isolated(lambda: by_norm(derivatives)):
            yield guess

    for _ in range(_MEASUREMENTS):
        if measured := _measured_bounds(tower, derivatives):
            yield from _within_degrees(tower, derivatives, known + measured)
        else:
            # Bounds that were not measured are far too large for sparse drifts, so some monomials are tried anyway.
            count = size if size <= limits.SAMPLED_UNKNOWNS else _TRIED_ANYWAY
            yield from _among(tower, derivatives, support.first_monomials(known, width, count))
            _require_few(size, width - 1)


def _within_degrees(tower: Tower, derivatives: Sequence[Poly], bounds: Sequence[support.Bound]) -> Iterator[Guess]:
    """Try the monomials of each weight by themselves. The exact total degree leaves no room for a multiple."""
    size, order = support.estimated_size(bounds, limits.EQUATION_TERMS), len(derivatives) - 1
    if size > limits.EQUATION_TERMS:
        _require_few(size, order)
    relations = [link.relation for link in links_below(tower.links, derivatives)[0]]
    parts = support.by_weight(support.first_monomials(bounds, order + 1, size), derivatives, relations)
    _require_few(max(map(len, parts)), order)
    for exponents in parts:
        yield from _among(tower, derivatives, exponents)


def _require_few(size: int, order: int) -> None:
    limits.require(size, limits.SAMPLED_UNKNOWNS, f"terms estimated for the equation, of order {order}", _ADVICE)


def _among(tower: Tower, derivatives: Sequence[Poly], exponents: np.ndarray) -> Iterator[Guess]:
    report(stage=f"order {len(derivatives) - 1}, {len(exponents)} monomials")
    while ansatz := Ansatz(tower, derivatives, exponents).narrowed():
        yield from ((relation, None) for relation in islice(ansatz.guesses(), 2))


def by_derivatives(monomial: Monomial) -> Monomial:
    """Sort key that ranks a monomial by its highest derivative, and then by its next."""
    return monomial[::-1]


def _normalized(relation: Poly) -> Poly:
    """Scale a relation so that its rational numbers are coprime integers, and its highest term is positive."""
    head = _numbers_in(relation[max(relation, key=by_derivatives)])[0]
    every = [number / head for value in relation.values() for number in _numbers_in(value)]
    return poly.scale(relation, 1 / (head * gcd([QQ(number) for number in every if number in QQ])))


def _numbers_in(value: Scalar) -> list[Scalar]:
    """Return the coefficients of a polynomial in the parameters, highest first."""
    if not layers(value.parent())[1]:
        return [value]
    terms = parameter_terms(canonical(value).numerator())
    return [terms[exponents] for exponents in sorted(terms, key=lambda e: (sum(e), e), reverse=True)]
