"""The minimal system: the restriction to the span of the trajectory, or to its affine hull."""

from __future__ import annotations

from ..algebra import polynomials as poly
from ..algebra.field import positions
from ..algebra.polynomials import Poly
from ..invariants.search import Relations, conserved
from ..invariants.solution import Solution
from ..runtime.kinds import Scalar
from .steps import Restriction


def minimize(solution: Solution, affine: bool) -> Restriction:
    """Keep the earliest variables that are independent along the solution, and express the rest by them."""
    field, merged = solution.field, solution.merged
    relations, certificate, orders = conserved(solution, [field.variable(index) for index in merged.kept])
    kept = [index for position, index in enumerate(merged.kept) if position not in relations]
    images = _affine_images(solution, relations)

    # With no offset allowed, the first variable that needs a constant is kept, and stands in for it.
    stand_in = None if affine else next((index for index, image in enumerate(images) if () in image), None)
    unit: Poly = {(): field.one}
    if stand_in is not None:
        varying, offset = _split(images[stand_in])
        unit = poly.scale(poly.subtract(field.variable(stand_in), varying), 1 / offset)
        kept = sorted([*kept, stand_in])

    rows, images = [field.variable(index) for index in kept], _in_kept(images, kept, unit)
    return Restriction(field, solution.initial, rows, images, certificate, orders, affine, solution)


def _affine_images(solution: Solution, relations: Relations) -> list[Poly]:
    """Return each variable as a constant plus a combination of independent ones. Equal variables share one image."""
    merged, distinct = solution.merged, []
    for position, index in enumerate(merged.kept):
        weights = relations.get(position, {position: solution.field.one})
        varying: Poly = {(merged.kept[other],): weight for other, weight in weights.items()}
        distinct.append(varying | poly.constant(solution.initial[index] - solution.value(varying)))
    return merged.images_in(distinct)


def _split(image: Poly) -> tuple[Poly, Scalar]:
    return {monomial: value for monomial, value in image.items() if monomial}, image.get((), 0)


def _in_kept(images: list[Poly], kept: list[int], unit: Poly) -> list[Poly]:
    """Return the images with ``unit`` in the place of 1, and with the kept variables numbered from 0."""
    position = positions(kept)
    renamed: dict[int, Poly] = {}
    for image in images:
        if id(image) not in renamed:
            terms, offset = _split(image)
            if offset:
                poly.add_to(terms, unit, offset)
            renamed[id(image)] = poly.rename(terms, position)
    return [renamed[id(image)] for image in images]
