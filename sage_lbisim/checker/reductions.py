"""That ``new`` equations in y = Lx follow from the ``old``. ``rows`` gives L, as linear forms in x."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from sage.all import AA

from ..runtime.kinds import Scalar
from . import ideals, ranks
from .hints import Hints, at_some_probe
from .ideals import Certificate
from .polynomials import Equations, Poly, combination, derivative, is_zero_fraction, substituter, value_at


def _starts_right(old: Equations, rows: Sequence[Poly], new: Equations) -> bool:
    return old.initial is None or list(new.initial or ()) == [value_at(row, old.initial) for row in rows]


def recovers(
    old: Equations, rows: Sequence[Poly], images: Sequence[Poly], affine: bool, certificate: Certificate
) -> bool:
    """Check x = By + c, which ``images`` gives: along the solution, or else from every start where it holds."""
    degrees = {len(monomial) for image in images for monomial in image}
    if len(images) != len(old.drifts) or not degrees <= ({0, 1} if affine else {1}):
        return False
    in_old_variables = substituter(dict(enumerate(rows)))
    claims = [combination([(1, {(i,): old.one}), (-1, in_old_variables(image))]) for i, image in enumerate(images)]
    if old.initial is not None:
        return ideals.vanish(old, certificate, claims)
    on_subspace = substituter(dict(enumerate(images)))
    return ideals.ideal_proves(old.drifts, certificate, claims, lambda g: not on_subspace(g), old.one)


def is_restriction(old: Equations, rows: Sequence[Poly], images: Sequence[Poly], new: Equations) -> bool:
    """Check that the new drifts are L*F(By + c)."""
    # Equal variables are merged first, so that like terms are collected before any is expanded.
    first_with: dict[frozenset, int] = {}
    equal: dict[int, Poly] = {
        i: {(first_with.setdefault(frozenset(image.items()), i),): old.one} for i, image in enumerate(images)
    }
    merge, expand = substituter(equal), substituter(dict(enumerate(images)))
    drifts = [expand(merge(derivative(row, old.drifts))) for row in rows]
    return drifts == list(new.drifts) and _starts_right(old, rows, new)


def is_least_restriction(old: Equations, rows: Sequence[Poly], affine: bool, orders: int, hints: Hints) -> bool:
    """Check that the y are independent along the solution, and of 1 too if constants are allowed."""
    constants: list[Poly] = [{(): old.one}] if affine else []
    return ranks.independent_along(old, [*rows, *constants], orders, hints)


def is_lumping(old: Equations, rows: Sequence[Poly], new: Equations) -> bool:
    """Check that L*F(x) is the new field at Lx."""
    in_old_variables = substituter(dict(enumerate(rows)))
    return (
        len(new.drifts) == len(rows)
        and all(derivative(row, old.drifts) == in_old_variables(drift) for row, drift in zip(rows, new.drifts))
        and _starts_right(old, rows, new)
    )


def is_rational_lumping(
    old: Equations, old_inverses: Sequence[Poly], rows: Sequence[Poly], new: Equations, new_inverses: Sequence[Poly]
) -> bool:
    """Check the same as fractions. The last variables of each system are the reciprocals of its inverses."""
    first, inverses = len(old.drifts) - len(old_inverses), list(old_inverses)
    images = dict(enumerate(rows))
    for index, terms in enumerate(new_inverses, len(rows)):
        denominator = substituter(images)(terms)
        if denominator not in inverses:
            inverses.append(denominator)
        images[index] = {(first + inverses.index(denominator),): old.one}
    in_old_variables = substituter(images)
    slips = (
        combination([(1, derivative(row, old.drifts)), (-1, in_old_variables(drift))])
        for row, drift in zip(rows, new.drifts)
    )
    return all(is_zero_fraction(slip, inverses, first) for slip in slips)


def is_least_lumping(
    old: Equations, inverses: Sequence[Poly], rows: Sequence[Poly], observables: Sequence[Poly], hints: Hints
) -> bool:
    """Check that the rows, which are in reduced echelon form, keep the observables, and that fewer would not."""
    for terms in observables:
        rest = combination([(1, terms), *((-terms[min(row)], row) for row in rows if min(row) in terms)])
        if rest.keys() - {()}:
            return False
    drifts = old.drifts[: len(old.drifts) - len(inverses)]
    return at_some_probe(
        hints.probes(observables), lambda probe: ranks.lumping_needs(drifts, inverses, observables, len(rows), probe)
    )


def is_scaling(old: Equations, rows: Sequence[Poly], squares: Sequence[Scalar], new: Equations) -> bool:
    """Check that each new variable is the old one times the square root of its entry in ``squares``."""

    def is_scaled(after: Scalar, before: Scalar, above: Scalar, below: Scalar = 1) -> bool:
        return bool(after.sign() == AA(before).sign() and after * after * AA(below) == AA(before * before * above))

    for index, (square, row, after, before) in enumerate(zip(squares, rows, new.drifts, old.drifts)):
        if after.keys() != before.keys() or not is_scaled(row[index,], 1, square):
            return False
        if not all(is_scaled(after[m], before[m], square, prod(squares[i] for i in m)) for m in before):
            return False
    return all(map(is_scaled, new.initial or (), old.initial or (), squares))
