"""Bring a start at which some divisor is 0 to the normal form of Briot and Bouquet, or say why it has none."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..algebra.singular import SingularStart
from ..runtime import limits
from ..runtime.errors import reworded, root_cause
from ..runtime.kinds import Scalar
from ..runtime.limits import TooLarge
from .coordinates import Coordinates
from .exponents import least_shift, require_no_hidden_resonance
from .jets import Derivatives, Jets, NoSeries, Trial, Undetermined

_LONGEST_SEARCH = 12
"""So many orders are tried for a divisor's first term, and for cancellations that make the start a regular one."""


class Irregular(ValueError):
    """No powers of t make the pole of the Jacobian matrix a simple one."""


class ZeroDivisor(ValueError):
    """A divisor is 0 to all the orders that were tried."""


def singular_start(
    coordinates: Coordinates, field: SparseField, starts: Sequence[Scalar], given: Derivatives
) -> SingularStart:
    """Return the normal form, given the ``starts`` of the user's own variables."""
    limits.require(field.size, limits.SINGULAR_VARIABLES, "variables at a singular start")
    jets = Jets(coordinates, field, starts, given)
    everything: Poly = {tuple(range(field.size)): field.one}
    while not jets.series().has(everything) or any(jets.length <= order for _, order in given):
        if jets.length > _LONGEST_SEARCH and not jets.series().has(everything):
            raise ZeroDivisor
        _extend(jets)
    floor = 1
    while True:
        known = jets.series()
        depths = _depths(field, known, floor)
        if depths is None:
            _look_for_cancellations(jets)
            continue
        series = [known.monomial((index,)) for index in range(field.size)]
        if any(depth >= own.precision for depth, own in zip(depths, series)):
            _extend(jets)
            continue
        heads = [
            {k: field.base(c[()]) for k, c in own.terms.items() if k <= depth} for own, depth in zip(series, depths)
        ]
        start = SingularStart(field, heads, depths)
        # Each further order lowers the exponents by 1. On the way, the jets meet those that are whole.
        missing, start.sample = least_shift(coordinates.numbers, start)
        if not missing:
            require_no_hidden_resonance(coordinates.numbers, start)
            return start
        floor += missing


def refusal(coordinates: Coordinates, pole: ValueError, error: ValueError) -> ValueError:
    """Return what to tell the user, given the error that met a ``pole``, and that of the search for a series."""
    cause = root_cause(error)
    if isinstance(cause, Undetermined) and cause.index < coordinates.own:
        wanted = f"give {coordinates.start_of(cause.index, cause.order)} too"
        if cause.hides_divisor:
            return reworded(error, f"{pole}; if the solution is a power series there, {wanted}")
        return reworded(error, f"the start is singular, and does not fix the series; {wanted}")
    if isinstance(cause, NoSeries):
        generic = ", for generic values of the parameters" if coordinates.numbers.parameters else ""
        return reworded(pole, f"{pole}, and no power series solves the equations from there{generic}")
    if isinstance(cause, Irregular):
        return reworded(error, f"{pole}, and is no regular singular point of the equations as they are written")
    if isinstance(cause, TooLarge):
        return reworded(error, f"{pole}, and is {cause}")
    return pole if isinstance(cause, (Undetermined, ZeroDivisor)) else error


def _extend(jets: Jets) -> None:
    limits.require(jets.length + 1, limits.SINGULAR_ORDER, "or more orders before a singular start fixes its series")
    jets.extend()


def _look_for_cancellations(jets: Jets) -> None:
    """Longer jets may show that a pole of the Jacobian matrix is lower than it seemed."""
    if jets.length > _LONGEST_SEARCH // 2:
        raise Irregular
    try:
        jets.extend()
    except Undetermined:
        if jets.length > 1:
            raise Irregular from None
        raise


def _depths(field: SparseField, known: Trial, floor: int) -> list[int] | None:
    """Return depths at which only the linear terms of the remainders have poles, and simple ones."""
    lowest = [known.monomial((index,)).lowest for index in range(field.size)]
    pairs = ((i, j, drift) for i, drift in enumerate(field.drifts) for j in poly.variables_of([drift]))
    gaps = {(i, j): known(poly.partial_derivative(drift, j)).lowest + 1 for i, j, drift in pairs}
    for least in count(floor):
        depths = [least + min(low, 0) for low in lowest]
        for _ in range(field.size + 1):  # Bellman and Ford's relaxation
            if not (short := [(i, j) for (i, j), gap in gaps.items() if depths[j] + gap < depths[i]]):
                break
            for i, j in short:
                depths[j] = max(depths[j], depths[i] - gaps[i, j])
        else:
            return None
        lows = list(map(min, lowest, depths))
        products = ((i, monomial) for i, drift in enumerate(field.drifts) for monomial in drift if len(monomial) > 1)
        if all(
            sum(lows[j] for j in monomial) + sum(sorted(depths[j] - lows[j] for j in monomial)[:2]) >= depths[i]
            for i, monomial in products
        ):
            return depths
    raise AssertionError
