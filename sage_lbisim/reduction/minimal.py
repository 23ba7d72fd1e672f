"""The minimal system: the restriction to the span of the trajectory, or to its affine hull."""

from __future__ import annotations

from ..algebra import polynomials as poly
from ..algebra.field import positions
from ..algebra.polynomials import Poly
from ..invariants.modular import conserved
from ..invariants.solution import Solution
from .stages import Restriction


def minimize(solution: Solution, affine: bool) -> Restriction:
    """Keep the earliest variables that are independent along the solution, and express the rest by them."""
    field, merged = solution.field, solution.merged
    relations, certificate, orders = conserved(solution, [field.variable(index) for index in merged.kept])
    kept = [index for position, index in enumerate(merged.kept) if position not in relations]
    distinct: list[Poly] = []
    for position, index in enumerate(merged.kept):
        image: Poly = {(merged.kept[p],): c for p, c in relations.get(position, {position: field.one}).items()}
        distinct.append(image | poly.constant(solution.initial[index] - solution.value(image)))
    images = [distinct[m[0]] if (m := next(iter(image), ())) else image for image in merged.images]

    # With no offset allowed, the first variable that needs a constant is kept, and stands in for it.
    first = None if affine else next((index for index, image in enumerate(images) if () in image), None)
    unit: Poly = {(): field.one}
    if first is not None:
        varying = {m: c for m, c in images[first].items() if m}
        unit = poly.scale(poly.subtract(field.variable(first), varying), 1 / images[first][()])
        kept = sorted([*kept, first])
    position_of = positions(kept)
    known: dict[int, Poly] = {}  # equal variables share one image
    for image in images:
        if id(image) not in known:
            terms = {m: c for m, c in image.items() if m}
            if () in image:
                poly.add_to(terms, unit, image[()])
            known[id(image)] = poly.rename(terms, position_of)
    rows = [field.variable(index) for index in kept]
    return Restriction(field, solution.initial, rows, [known[id(i)] for i in images], certificate, orders, affine)
