"""A rank over the reals, in ball arithmetic, for constants such as e and log(2) that no prime field can stand for."""

from __future__ import annotations

from collections.abc import Sequence

from sage.rings.real_arb import RealBall

from ..runtime.work import checkpoint
from .polynomials import Equations, Poly

Series = list[RealBall]


def move_independently(equations: Equations, polys: Sequence[Poly], length: int) -> bool:
    """Check that no combination of some polynomials is constant. The equations' numbers are given as balls."""
    series, zero = _taylor_series(equations, polys, length), equations.one - equations.one
    pivots: list[tuple[int, Series]] = []
    for terms in polys:
        row = [sum((c * series[m][order] for m, c in terms.items()), zero) for order in range(1, length)]
        for place, other in pivots:
            checkpoint()
            factor = row[place] / other[place]
            row = [entry - factor * below for entry, below in zip(row, other)]
        # The entries at earlier pivots are truly zero, so their balls contain zero.
        place = next((place for place, entry in enumerate(row) if entry.is_finite() and not entry.contains_zero()), -1)
        if place < 0:
            return False
        pivots.append((place, row))
    return True


def _taylor_series(equations: Equations, polys: Sequence[Poly], length: int) -> dict[tuple[int, ...], Series]:
    drifts, one, initial = equations
    zero = one - one
    series: dict[tuple[int, ...], Series] = {(variable,): [value] for variable, value in enumerate(initial or ())}
    series[()] = [one] + [zero] * length
    prefixes = {
        monomial[:size] for terms in (*drifts, *polys) for monomial in terms for size in range(2, len(monomial) + 1)
    }
    products = sorted(prefixes, key=len)
    series |= {monomial: [] for monomial in products}
    for order in range(length):
        for monomial in products:
            checkpoint()
            left, right = series[monomial[:-1]], series[monomial[-1:]]
            series[monomial].append(sum((left[k] * right[order - k] for k in range(order + 1)), zero))
        for variable, drift in enumerate(drifts):
            series[variable,].append(sum((c * series[m][order] for m, c in drift.items()), zero) / (order + 1))
    return series
