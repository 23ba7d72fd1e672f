"""A polynomial field with the orbits of a rational one."""

from __future__ import annotations

from typing import NamedTuple

from ...algebra import polynomials as poly
from ...algebra.field import SparseField, positions
from ...algebra.flat import FlatRing
from ...algebra.lowest_terms import lowest_terms
from ...algebra.polynomials import Poly
from ...polynomialization.form import PolynomialForm
from ...runtime.child import isolated
from ..closure import scalars_for


class Orbits(NamedTuple):
    """The drifts of some ``variables`` of a form, times their common ``denominator``. Both are numbered from 0."""

    variables: list[int]
    field: SparseField
    denominator: Poly


def orbits_of(form: PolynomialForm, what: str) -> Orbits:
    """Return the field of the user's variables and of time."""
    coordinates, field = form.coordinates, form.field
    added = dict(enumerate(coordinates.added, coordinates.own))
    if not added:
        return Orbits(list(range(field.size)), field, {(): field.one})
    needed = set(field.influences(range(coordinates.own)))
    while more := poly.variables_of(added[index].argument for index in needed & added.keys()) - needed:
        needed |= more
    inverses = [index for index in sorted(needed & added.keys()) if added[index].kind != "time"]
    if other := next((index for index in inverses if not added[index].is_inverse), None):
        raise ValueError(
            f"{what} are sought for rational drifts only, and these have {coordinates.formula(field.variable(other))}; "
            "to take each added variable as a variable of its own, ask ODESystem(system.vector_field())"
        )
    variables = sorted(needed.difference(inverses))
    place = positions([*variables, *inverses])
    arguments = [poly.rename(added[index].argument, place) for index in inverses]

    def cleared() -> tuple[list[Poly], Poly]:
        drifts = (poly.rename(field.drifts[index], place) for index in variables)
        fractions = [lowest_terms(field.base, drift, arguments, len(variables)) for drift in drifts]
        ring = FlatRing(SparseField(field.base, [{}] * len(variables)), scalars_for(field, arguments))
        belows = ring.cleared([below for _, below in fractions])
        common = ring.sparse(poly.common_multiple(belows, belows[0].parent()))
        common = poly.scale(common, 1 / common[poly.leading(common)])
        return [poly.multiply(above, poly.exact_quotient(common, below)) for above, below in fractions], common

    drifts, denominator = isolated(cleared)
    return Orbits(variables, SparseField(field.base, drifts), denominator)
