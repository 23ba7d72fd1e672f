"""Which monomials the equation of an observable can contain.

A row of exponents gives the power of the observable, of its derivative, and so on.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial, prod
from typing import NamedTuple

import numpy as np
from sage.all import ZZ, matrix

from ...algebra.polynomials import Poly, variables_of
from ...runtime.work import checkpoint


class Bound(NamedTuple):
    """The exponents, times their ``weights``, add up to at most ``total``."""

    weights: tuple[int, ...]
    total: int


def perron(degrees: Sequence[int]) -> Bound:
    """Polynomials of these degrees have a relation of weighted degree at most their product (Perron, 1927)."""
    weights = tuple(max(degree, 1) for degree in degrees)
    return Bound(weights, prod(weights))


def mukhina_pogudin(first: int, others: int, order: int) -> list[Bound]:
    """Bound the equation of a variable whose drift has degree ``first``, and the other drifts at most ``others``.

    This is Theorem 1 of arXiv:2501.13680. Both degrees are positive.
    """
    plain = [first + k * (others - 1) for k in range(order)]
    if first <= others:
        return [Bound((1, *plain), prod(plain))]
    bounds = []
    for split in range(order):
        low = [k * (others - 1) + 1 for k in range(split + 1)]
        high = [k * (first - 1) + low[-1] for k in range(1, order - split + 1)]
        bounds.append(Bound((*low, *high), prod(plain[:split]) * prod(high)))
    return bounds


def _of_degree(bounds: Sequence[Bound], size: int, degree: int) -> np.ndarray:
    """Return the monomials of one degree within the bounds, the lowest in the last variables first."""
    rows = np.zeros((1, 0), dtype=np.int64)
    for variable in reversed(range(size)):
        checkpoint()
        left = degree - rows.sum(axis=1)
        choices = left + 1 if variable else np.ones_like(left)
        starts = np.repeat(np.cumsum(choices) - choices, choices)
        exponents = np.arange(choices.sum()) - starts if variable else left
        rows = np.column_stack([exponents, np.repeat(rows, choices, axis=0)])
        for weights, total in bounds:
            if total < max(weights) * degree:
                rest = (degree - rows.sum(axis=1)) * min(weights[:variable], default=0)
                rows = rows[rows @ np.array(weights[variable:]) + rest <= total]
    return rows


def first_monomials(bounds: Sequence[Bound], size: int, count: int) -> np.ndarray:
    """Return the least ``count`` monomials within the bounds, in a graded order, or all if there are fewer."""
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < count and (not parts or len(parts[-1])):
        parts.append(_of_degree(bounds, size, len(parts)))
    return np.concatenate(parts)[:count]


def estimated_size(bounds: Sequence[Bound], exact_below: int) -> int:
    """Count the monomials within the bounds. From ``exact_below`` on, take the volume of a simplex or a box."""
    size = len(bounds[0].weights)
    simplices = (bound for bound in bounds if all(bound.weights))
    volumes = [(total + sum(weights) // 2) ** size // (factorial(size) * prod(weights)) for weights, total in simplices]
    sides = [total + 1 for weights, total in bounds if sum(weights) == 1]
    volume = min([*volumes, prod(sides)] if len(sides) == size else volumes)
    if volume > 100 * exact_below:
        return volume
    count = len(first_monomials(bounds, size, exact_below))
    return count if count < exact_below else max(volume, count + 1)


def by_weight(exponents: np.ndarray, derivatives: Sequence[Poly], relations: Sequence[Poly]) -> list[np.ndarray]:
    """Part monomials so that one part contains the whole equation, the smallest part first.

    If some weights of the variables make their relations and the derivatives homogeneous, so is the equation.
    """
    variables = sorted(variables_of([*derivatives, *relations]))
    tables = [np.array([list(map(m.count, variables)) for m in terms or [()]]) for terms in (*derivatives, *relations)]
    differences = np.unique(np.concatenate([table - table[0] for table in tables]), axis=0)
    scalings = np.array(matrix(ZZ, differences.tolist()).right_kernel_matrix().list(), dtype=np.int64)
    weights = np.array([table[0] for table in tables[: len(derivatives)]]) @ scalings.reshape(-1, len(variables)).T
    parts: dict[tuple[int, ...], list[int]] = {}
    for row, weight in enumerate((exponents @ weights).tolist()):
        parts.setdefault(tuple(weight), []).append(row)
    return [exponents[rows] for rows in sorted(parts.values(), key=len)]
