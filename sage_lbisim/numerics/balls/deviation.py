"""How far the solution can be from the series that is followed, carried from step to step.

Balls alone would wrap a turning set in ever larger boxes. So the deviation e is kept in an ellipsoid,
and moved by the linear equation e' = Je that it obeys. This needs few digits, and is done in floats.
Each quantity is first divided by a power of 2 near its size, and each rounding is allowed for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sage.rings.real_arb import RealBall

from ...algebra import polynomials as poly
from ...algebra.field import SparseField, TermTable
from ...algebra.polynomials import Monomial, Poly
from ...runtime.kinds import Scalar
from .reals import exponent, float_above

MOST_TERMS = 64
"""Of a series in floats."""
LARGEST_RATE = 8.0
"""Of the Jacobian matrix times the step. Past it, the bound on e overestimates too much."""

_UNDERFLOW = 2.0**-900
_ROUNDED_UP = 1.001
"""More than all rounding in a sum of products of numbers that are not negative."""
_NEGLIGIBLE = 2.0**-44
_NO_SIZE = -(2**40)

_Enclosure = tuple[np.ndarray, float, float, int]
"""Of a monomial: a head, its norm, its error, and the power of 2 that they are divided by."""


def times_power(values: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Multiply by powers of 2, which is exact but for overflow and underflow."""
    return np.ldexp(values, np.minimum(np.maximum(exponents, -4000), 4000).astype(np.int32))


class Tube(NamedTuple):
    """Variable i, over 2^``exponents[i]``, is within ``radii[i]`` of the series ``heads[i]`` for s in [0, 1]."""

    heads: np.ndarray
    radii: np.ndarray
    exponents: np.ndarray


class Slopes(NamedTuple):
    """A matrix function of s in [0, 1] that is within ``radii`` of the series with these ``coefficients``."""

    coefficients: np.ndarray
    radii: np.ndarray

    @property
    def sizes(self) -> np.ndarray:
        return np.asarray((np.abs(self.coefficients).sum(axis=0) + self.radii) * _ROUNDED_UP)

    def rate(self) -> float:
        """Estimate how fast a solution of e' = Je can grow."""
        sizes = self.sizes
        return float(np.abs(np.linalg.eigvals(sizes)).max(initial=0)) if np.isfinite(sizes).all() else np.inf


class Jacobian:
    """The partial derivatives of a field."""

    def __init__(self, field: SparseField, to_ball: Callable[[Scalar], RealBall]) -> None:
        entries: dict[tuple[int, int], Poly] = {}
        for row, drift in enumerate(field.drifts):
            for monomial, value in drift.items():
                for column, power in poly.powers(monomial):
                    place = monomial.index(column)
                    entries.setdefault((row, column), {})[monomial[:place] + monomial[place + 1 :]] = value * power
        self._size, self._table = field.size, TermTable(list(entries.values()), field.size)
        self._rows, self._columns = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
        balls = [to_ball(value) for value in self._table.coefficients]
        exponents = list(map(exponent, balls))
        scaled = [ball >> power for ball, power in zip(balls, exponents)]
        self._exponents = np.array(exponents, dtype=np.int64)[self._table.slots]
        self._weights = np.array([float(ball.mid()) for ball in scaled])[self._table.slots]
        self._radii = np.array([float_above(ball.rad_as_ball()) for ball in scaled])[self._table.slots]
        longest_sum = MOST_TERMS * (field.size + 4) + max(map(len, entries.values()), default=0)
        self.rounding = longest_sum * 2.0**-52
        """Bounds the rounding in any sum of products here, relative to the sum of their absolute values."""

    def on(self, tube: Tube, length: RealBall, units: np.ndarray) -> Slopes:
        """Enclose the matrix, times the step's length, on a tube. Deviations are measured in 2^``units``."""
        table, count = self._table, tube.heads.shape[1]
        coefficients, radii = np.zeros((count, self._size, self._size)), np.full((self._size, self._size), _UNDERFLOW)
        if not table.monomials:
            return Slopes(coefficients, radii)
        heads, norms, errors, exponents = (np.array(part)[table.columns] for part in zip(*self._monomials(tube)))
        length_exponent = exponent(length)
        exponents += self._exponents + length_exponent + (units[self._columns] - units[self._rows])[table.rows]
        scaled_length = float((length >> length_exponent).mid())
        weights = times_power(self._weights * scaled_length, exponents)
        doubts = times_power(self._radii + _UNDERFLOW, exponents) + self.rounding * np.abs(weights) + _UNDERFLOW
        term_radii = np.abs(weights) * errors + doubts * (norms + errors)
        coefficients[:, self._rows, self._columns] = np.add.reduceat(weights[:, None] * heads, table.bounds[:-1]).T
        radii[self._rows, self._columns] += np.add.reduceat(term_radii, table.bounds[:-1]) * _ROUNDED_UP
        return Slopes(coefficients, radii)

    def _monomials(self, tube: Tube) -> list[_Enclosure]:
        count = tube.heads.shape[1]
        norms = np.abs(tube.heads).sum(axis=1) * (1 + self.rounding)
        known: dict[Monomial, _Enclosure] = {(): (np.eye(1, count)[0], 1.0, 0.0, 0)}
        known.update(((i,), part) for i, part in enumerate(zip(tube.heads, norms, tube.radii, tube.exponents)))

        def enclosure(monomial: Monomial) -> _Enclosure:
            if monomial not in known:
                half = len(monomial) // 2
                left, left_norm, left_error, left_exponent = enclosure(monomial[:half])
                right, right_norm, right_error, right_exponent = enclosure(monomial[half:])
                product = np.convolve(left, right)
                head, dropped = product[:count], product[count:]
                error = np.abs(dropped).sum() + self.rounding * left_norm * right_norm + _UNDERFLOW
                error += left_norm * right_error + left_error * (right_norm + right_error)
                norm = np.abs(head).sum() * (1 + self.rounding)
                power = min(math.frexp(norm + error)[1], 0)  # lest a high power underflow
                scale = 2.0**-power
                known[monomial] = (
                    head * scale,
                    norm * scale,
                    error * scale * _ROUNDED_UP,
                    left_exponent + right_exponent + power,
                )
            return known[monomial]

        return [enclosure(monomial) for monomial in self._table.monomials]


class Transport(NamedTuple):
    """On a step, |e| is at most ``reach``. At its end, e is within ``slip`` of ``matrix`` times e at its start."""

    matrix: np.ndarray
    slip: np.ndarray
    reach: np.ndarray


def transport(slopes: Slopes, rate: float, radii: np.ndarray, rounding: float) -> Transport | None:
    """Bound every solution of e' = Je on [0, 1] with |e(0)| <= ``radii``, or return ``None``.

    The series V nearly solves V' = JV from the identity. So d = e - V e(0) starts at 0, and obeys
    d' = Jd + r for a small residual r.
    """
    series = _fundamental_series(slopes.coefficients)
    last_sums = np.cumsum((np.abs(series) @ radii)[::-1], axis=0)
    swept, sizes = last_sums[-1], slopes.sizes
    spill = np.einsum("kij,kj->i", np.abs(slopes.coefficients), last_sums[: len(slopes.coefficients)])
    residual = (spill + (slopes.radii + rounding * sizes) @ swept) * _ROUNDED_UP + 2.0**-80
    # If |J| v + |r| <= growth * v, then |d(s)| <= v (exp(growth * s) - 1), by Gronwall's inequality.
    growth = 1.1 * rate + 1
    vector = _geometric_sum(sizes / (0.99 * growth), 2 * residual / growth)
    if not (np.isfinite(vector) & ((sizes @ vector + residual) * (1 + rounding) <= growth * vector)).all():
        return None
    slip = (vector * 3.0 ** np.ceil(growth) + rounding * swept) * _ROUNDED_UP
    return Transport(series.sum(axis=0), slip, (swept + slip) * _ROUNDED_UP)


def _geometric_sum(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Return about (1 - matrix)^-1 vector. Nothing cancels here, so small entries are as good as large ones."""
    for _ in range(max(7, len(vector).bit_length() + 1)):
        vector, matrix = vector + matrix @ vector, matrix @ matrix
    return vector


def _fundamental_series(coefficients: np.ndarray) -> np.ndarray:
    """Return the coefficients of V, at least as many as those of J."""
    count, size = coefficients.shape[:2]
    side_by_side = np.concatenate(coefficients[::-1], axis=1)
    series = np.zeros((3 * count + MOST_TERMS, size, size))
    series[count - 1] = np.eye(size)  # with zeros before it, each step is one product
    for power in range(1, 2 * count + MOST_TERMS):
        latest = side_by_side @ series[power - 1 : power - 1 + count].reshape(count * size, size) / power
        series[power - 1 + count] = latest
        if power >= count and np.abs(series[power - 2 + count : power + count]).max(initial=0) < _NEGLIGIBLE:
            break
    return series[count - 1 : power + count]


@dataclass(frozen=True)
class Ellipsoid:
    """The vectors e, in units of 2^``units``, with (u.e)^2 <= ``count`` * u.``shape``.u for every u.

    By the inequality of Cauchy and Schwarz, adding a segment [-g, g] adds 1 to ``count`` and gg^T to ``shape``.
    """

    shape: np.ndarray
    count: int
    units: np.ndarray

    @staticmethod
    def around(radii: Sequence[RealBall]) -> Ellipsoid:
        """Return an ellipsoid that holds a box."""
        units = np.array([exponent(radius) if radius else _NO_SIZE for radius in radii], dtype=np.int64)
        return Ellipsoid(np.diag(in_units(radii, units) ** 2 * _ROUNDED_UP), len(radii), units)

    def radii(self) -> np.ndarray:
        return np.asarray(np.sqrt(self.count * self.shape.diagonal()) * _ROUNDED_UP)

    def rescaled(self, least_units: np.ndarray) -> Ellipsoid:
        """Return this in units near its radii, or in the given ones where those are larger."""
        units = np.maximum(self.units + np.frexp(self.radii())[1], least_units)
        shift = self.units - units
        shape = times_power(self.shape, shift[:, None] + shift) + _UNDERFLOW * np.eye(len(units))
        return Ellipsoid(shape, self.count, units)

    def moved(self, matrix: np.ndarray, box: np.ndarray, rounding: float) -> Ellipsoid:
        """Return an ellipsoid that holds the image of this one, plus a box."""
        image = matrix @ self.shape @ matrix.T
        # Entry (i, j) of the image is rounded by at most rounding * spread[i] * spread[j].
        spread = np.abs(matrix) @ np.sqrt(self.shape.diagonal())
        added = (box**2 + rounding * len(box) * spread**2) * _ROUNDED_UP + _UNDERFLOW
        return Ellipsoid((image + image.T) / 2 + np.diag(added), self.count + len(box), self.units)


def in_units(bounds: Sequence[RealBall], units: np.ndarray) -> np.ndarray:
    return np.array([float_above(bound >> unit) for bound, unit in zip(bounds, units.tolist())])
