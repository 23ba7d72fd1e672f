"""That a ``basis`` spans exactly the instances of a ``template`` that vanish, or that stay constant."""

from __future__ import annotations

from collections.abc import Sequence

from ..runtime.kinds import Field, Scalar
from . import ideals, ranks, towers
from .hints import Hints
from .ideals import Certificate
from .polynomials import Equations, Poly, combination, complement, derivative, divider, value_at
from .singular import SingularEquations


def of_solution(
    equations: Equations,
    template: Sequence[Poly],
    basis: Sequence[Poly],
    certificate: Certificate,
    orders: int,
    hints: Hints,
) -> bool:
    others = complement(template, basis)
    return (
        others is not None
        and ideals.vanish(equations, certificate, basis)
        and ranks.independent_along(equations, others, orders, hints)
    )


def of_singular_solution(
    equations: SingularEquations, template: Sequence[Poly], basis: Sequence[Poly], certificate: Certificate, orders: int
) -> bool:
    others = complement(template, basis)
    return others is not None and equations.vanish(certificate, basis) and equations.are_independent(others, orders)


def of_region(
    equations: Equations,
    region: Sequence[Poly],
    template: Sequence[Poly],
    basis: Sequence[Poly],
    certificate: Certificate,
    orders: int,
    hints: Hints,
) -> bool:
    """``region`` is the Gröbner basis of a radical ideal, for which Singular is trusted."""
    others, remainder = complement(template, basis), divider(region)
    if others is None:
        return False
    on_region: list[dict[tuple[int, tuple[int, ...]], Scalar]] = [{} for _ in others]
    for order in range(orders):
        others = [derivative(terms, equations.drifts) for terms in others] if order else others
        for vector, terms in zip(on_region, others):
            vector.update(((order, monomial), value) for monomial, value in remainder(terms).items())
    holds = ideals.ideal_proves(equations.drifts, certificate, basis, lambda g: not remainder(g), equations.one)
    return holds and ranks.independent(on_region, hints)


def is_the_start(equations: Equations, region: Sequence[Poly]) -> bool:
    """Check that the only zero of ``region`` is the initial values, so that ``of_solution`` speaks for it."""
    start, remainder = equations.initial or (), divider(region)
    offsets = (combination([(1, {(i,): equations.one}), (-1, {(): value})]) for i, value in enumerate(start))
    is_zero = len(start) == len(equations.drifts) and not any(value_at(terms, start) for terms in region)
    return is_zero and not any(map(remainder, offsets))


def of_first_integrals(equations: Equations, template: Sequence[Poly], basis: Sequence[Poly], hints: Hints) -> bool:
    others = complement(template, basis)
    return (
        others is not None
        and not any(derivative(terms, equations.drifts) for terms in basis)
        and ranks.independent([derivative(terms, equations.drifts) for terms in others], hints)
    )


def of_first_integrals_on_tower(
    equations: Equations,
    links: Sequence[towers.Link],
    template: Sequence[Poly],
    basis: Sequence[Poly],
    constants: Sequence[Poly],
    zeros: Sequence[Poly],
    fields: tuple[Field, Field],
    sampler: towers.Sampler,
) -> bool:
    """Each integral in the template is in the span of the basis, the ``constants`` and ``zeros`` of the tower.

    No combination of the basis is in the span of the last two.
    """
    listed = [*constants, *basis]
    others = complement([*constants, *template], complement([*listed, *zeros], []) or [])
    return (
        others is not None
        and towers.are_zero(links, [*zeros, *(derivative(terms, equations.drifts) for terms in listed)], *fields)
        and towers.are_independent(links, listed, sampler)
        and towers.are_independent(links, [derivative(terms, equations.drifts) for terms in others], sampler)
    )
