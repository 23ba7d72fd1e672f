"""The names that exact roots replace: with s = sqrt(g/l), the field writes g as s^2*l, and the user sees g again."""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.scalars import canonical
from ..runtime.kinds import Field, Scalar
from .fractions import coefficients_in, evaluated, substituted, used_positions
from .symbols import Root


def solved_names(field: Field, roots: Sequence[Root], names: dict[str, Scalar]) -> dict[str, Scalar]:
    """Return what each name of the field is replaced by."""
    values = names
    for root in roots:
        images = {name: evaluated(image, field, names) for name, image in root.images}
        values = {name: substituted(value, images) for name, value in values.items()}
    return values


def unsolved(field: Field, roots: Sequence[Root], names: dict[str, Scalar], value: Scalar) -> Scalar:
    """Return a value with the replaced names back in it: s^2*l is g again."""
    for root in reversed(roots):
        if root.slope:
            value = substituted(value, {root.slope[0]: evaluated(root.slope[1], field, names)})
        position = list(names).index(root.name)
        if position not in used_positions([value]):
            continue
        symbol, radicand = names[root.name], evaluated(root.radicand, field, names)
        top, bottom = (
            remainder_in_root(coefficients_in(side, position), radicand, root.degree)
            for side in (value.numerator(), value.denominator())
        )
        above, below = (sum(c * symbol**e for e, c in enumerate(side)) for side in (top, bottom))
        if root.slope and bottom[1]:
            above = top[0] * bottom[0] - top[1] * bottom[1] * radicand
            above += (top[1] * bottom[0] - top[0] * bottom[1]) * symbol
            below = bottom[0] ** 2 - bottom[1] ** 2 * radicand
        value = above / below
    return canonical(value)


def remainder_in_root(coefficients: list[Scalar], radicand: Scalar, degree: int) -> list[Scalar]:
    """Return the coefficients of a polynomial in a root, with its powers from ``degree`` on reduced."""
    zero = radicand.parent().zero()
    return [sum((c * radicand**k for k, c in enumerate(coefficients[e::degree]) if c), zero) for e in range(degree)]
