"""A rank over the reals, in ball arithmetic, for constants such as e and log(2) that no prime field can stand for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from sage.rings.real_arb import RealBall

from ..runtime.work import checkpoint
from .polynomials import Equations, Poly

Series = list[RealBall]


def independent_rows(rows: Iterable[Mapping[Any, RealBall]]) -> Iterator[int]:
    """Yield the numbers of some sparse rows that are surely independent."""
    pivots: list[tuple[Any, dict[Any, RealBall]]] = []
    for number, given in enumerate(rows):
        checkpoint()
        row = {key: entry for key, entry in given.items() if not entry.is_zero()}
        for pivot, other in pivots:
            if (factor := row.pop(pivot, None)) is not None:
                row.update({key: row.get(key, 0) - factor * entry for key, entry in other.items()})
        if apart := [key for key, entry in row.items() if entry.is_finite() and not entry.contains_zero()]:
            pivot = max(apart, key=lambda key: row[key].below_abs().mid())
            size = row.pop(pivot)
            pivots.append((pivot, {key: entry / size for key, entry in row.items()}))
            yield number


def rank_in_balls(rows: Iterable[Mapping[Any, RealBall]], most: int) -> int:
    """Return a bound from below on a rank, up to ``most``."""
    return sum(1 for _ in islice(independent_rows(rows), most))


def move_independently(equations: Equations, polys: Sequence[Poly], length: int) -> bool:
    """Check that no combination of some polynomials is constant. The equations' numbers are given as balls."""
    series, zero = _taylor_series(equations, polys, length), equations.one - equations.one
    rows = ({k: sum((c * series[m][k] for m, c in terms.items()), zero) for k in range(1, length)} for terms in polys)
    return rank_in_balls(rows, len(polys)) == len(polys)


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
