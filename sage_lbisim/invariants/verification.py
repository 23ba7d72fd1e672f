"""Puts results before the checker, with the hints that it needs. No hint is trusted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from ..algebra import polynomials as poly
from ..algebra.echelon import eliminate
from ..algebra.field import SparseField, TermTable
from ..algebra.lifting import at_lucky_point
from ..algebra.polynomials import Poly
from ..algebra.scalars import Point, Unlucky
from ..algebra.series import ModularSeries
from . import checker, rank_checker
from .closure import Certificate, least_invariant, scalars_for
from .modular import Identities
from .rank_checker import Residue
from .solution import Solution

_POINTS_TRIED = 4
"""A rank can fall at an unlucky point, so a failure is believed only when it repeats."""


def residue_at(point: Point) -> Residue:
    return rank_checker.homomorphism(point.prime, point.scalars.constants, point.root, point.values)


def at_some_point(
    field: SparseField, polys: Iterable[Poly], values: Iterable[Any], check: Callable[[Point, Residue], bool]
) -> bool:
    scalars = scalars_for(field, polys, values)

    def attempt(point: Point) -> bool:
        with suppress(ZeroDivisionError):
            return check(point, residue_at(point))
        raise Unlucky

    return any(at_lucky_point(scalars, attempt) for _ in range(_POINTS_TRIED))


def vanish(field: SparseField, initial: Sequence[Any], certificate: Certificate, claims: Iterable[Poly]) -> bool:
    """Check that the claims are zero along the solution."""
    return checker.ideal_proves(
        field.drifts, certificate, claims, lambda terms: not checker.value_at(terms, initial), field.one
    )


def independent(field: SparseField, initial: Sequence[Any], polys: Sequence[Poly], orders: int) -> bool:
    """Check that no combination of the polynomials is zero along the solution."""
    needed = field.influences(poly.variables_of(polys))
    variables = [field.variable(index) for index in needed]
    part, length = Solution(field, initial).part(variables), max(orders, 1)
    table = TermTable([part.pull(variable) for variable in variables], part.field.size)

    def check(point: Point, residue: Residue) -> bool:
        hint = ModularSeries(part.field, part.initial, point).of(table, length).tolist()
        claimed = dict(zip(needed, hint))
        return rank_checker.series_are_independent(field.drifts, initial, polys, claimed, length, residue, point.prime)

    return at_some_point(field, polys, initial, check)


def _are_independent(field: SparseField, vectors: Sequence[dict[Any, Any]]) -> bool:
    useful = eliminate(vectors)[1]
    vectors = [{key: value for key, value in vector.items() if key in useful} for vector in vectors]
    return at_some_point(
        field, vectors, (), lambda point, residue: rank_checker.are_independent(vectors, residue, point.prime)
    )


def of_invariants(field: SparseField, initial: Sequence[Any], template: Sequence[Poly], found: Identities) -> bool:
    others = checker.complement(template, found.basis)
    return (
        others is not None
        and vanish(field, initial, found.certificate or least_invariant(field, found.generators), found.basis)
        and independent(field, initial, others, found.orders)
    )


def of_postcondition(field: SparseField, region: Sequence[Poly], template: Sequence[Poly], found: Identities) -> bool:
    """``region`` is the Gröbner basis of a radical ideal, for which Singular is trusted."""
    others, remainder = checker.complement(template, found.basis), checker.divider(region)
    certificate = least_invariant(field, found.generators)
    if others is None:
        return False
    vectors: list[dict[Any, Any]] = [{} for _ in others]
    for order in range(found.orders):
        others = [checker.derivative(terms, field.drifts) for terms in others] if order else others
        for vector, terms in zip(vectors, others):
            vector.update(((order, monomial), value) for monomial, value in remainder(terms).items())
    return _are_independent(field, vectors) and checker.ideal_proves(
        field.drifts, certificate, found.basis, lambda terms: not remainder(terms), field.one
    )


def of_first_integrals(field: SparseField, template: Sequence[Poly], found: Identities) -> bool:
    others = checker.complement(template, found.basis)
    return (
        others is not None
        and not any(checker.derivative(terms, field.drifts) for terms in found.basis)
        and _are_independent(field, [checker.derivative(terms, field.drifts) for terms in others])
    )
