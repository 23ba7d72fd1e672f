"""Guess rational functions of the parameters from their values, modulo one prime."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from itertools import count

import numpy as np

from ..runtime import limits
from ..runtime.work import checkpoint, report
from .echelon import Key
from .modular import RowSpace, mod
from .scalars import Exponents, Point, Unlucky

Image = tuple[Hashable, dict[Key, int]]
"""A shape, such as the pivots of a matrix, and the nonzero entries by their labels."""

_SPARE_SAMPLES = 2


class _Samples:
    """Values of the entries at points where one parameter moves, or all do."""

    def __init__(self, origin: Point, image_at: Callable[[Point], Image]) -> None:
        self.origin, self._image_at = origin, image_at
        self.shape, self.entries = image_at(origin)
        self._taken: dict[int | None, list[tuple[Point, dict[Key, int]]]] = {}

    def take(self, number: int, moving: int | None) -> list[tuple[Point, dict[Key, int]]]:
        taken, misses = self._taken.setdefault(moving, []), 0
        while len(taken) < number:
            point = self.origin.moved(moving)
            shape, entries = self._image_at(point)
            if shape == self.shape:
                taken.append((point, entries))
            elif (misses := misses + 1) > 3:
                raise Unlucky
        return taken[:number]


def interpolate(origin: Point, image_at: Callable[[Point], Image]) -> Image:
    """Return the entries' coefficients, labelled (entry, 0 above the bar or 1 below, exponents).

    An entry tends to contain few of the parameters, each to a low degree. So these degrees
    are found first, one parameter at a time, and they bound the monomials to solve for.
    """
    samples, size = _Samples(origin, image_at), len(origin.values)
    coefficients: dict[Key, int] = {}
    known: dict[tuple[int, int], list[dict[Exponents, int]]] = {}
    for key, value in samples.entries.items():
        fingerprint = value, samples.take(1, None)[0][1].get(key, 0)
        if fingerprint[1] == value:
            known[fingerprint] = [{(0,) * size: value}]
        elif fingerprint not in known:
            report(stage="interpolating in the parameters")
            bounds = zip(*(_degrees(samples, key, index) for index in range(size)))
            known[fingerprint] = _fraction(samples, key, *bounds)
        for side, terms in enumerate(known[fingerprint]):
            coefficients.update(((key, side, exponents), c) for exponents, c in terms.items())
    return samples.shape, coefficients


def _degrees(samples: _Samples, key: Key, index: int) -> tuple[int, int]:
    """Return the degrees of an entry's numerator and denominator in one parameter."""
    if samples.take(1, index)[0][1].get(key, 0) == samples.entries[key]:
        return 0, 0
    size = len(samples.origin.values)
    for bound in count():
        powers = [tuple(e if i == index else 0 for i in range(size)) for e in range((1 << bound) + 1)]
        if sides := _solve(samples, key, powers, powers, index):
            return max(e[index] for e in sides[0]), max(e[index] for e in sides[1])
    raise AssertionError


def _fraction(samples: _Samples, key: Key, top: Exponents, bottom: Exponents) -> list[dict[Exponents, int]]:
    for total in range(max(*top, *bottom), max(sum(top), sum(bottom)) + 1):
        if sides := _solve(samples, key, list(_box(top, total)), list(_box(bottom, total)), None):
            return sides
    raise Unlucky


def _box(bounds: Exponents, total: int) -> Iterator[Exponents]:
    """Yield the exponents within ``bounds`` whose sum is at most ``total``."""
    found = [(0,) * len(bounds)]
    for index, bound in enumerate(bounds):
        found += [
            (*e[:index], power, *e[index + 1 :]) for e in found for power in range(1, min(bound, total - sum(e)) + 1)
        ]
        _require_few(len(found))
    yield from found


def _require_few(unknowns: int) -> None:
    advice = "give values to some of the parameters"
    limits.require(unknowns, limits.INTERPOLATION_UNKNOWNS, "terms to try in one coefficient", advice)


def _solve(
    samples: _Samples, key: Key, top: list[Exponents], bottom: list[Exponents], moving: int | None
) -> list[dict[Exponents, int]] | None:
    """Return the fraction on these monomials, with the least denominator, that fits the entry."""
    prime, width = samples.origin.prime, len(top) + len(bottom)
    _require_few(width)
    taken = samples.take(width + _SPARE_SAMPLES, moving)
    values = np.array([point.values for point, _ in taken], dtype=np.int64)
    rows = np.ones((len(taken), width), dtype=np.int64)
    for column, exponents in enumerate(top + bottom):
        checkpoint()
        for index, exponent in enumerate(exponents):
            for _ in range(exponent):
                rows[:, column] = mod(rows[:, column] * values[:, index], prime)
    entry = np.array([entries.get(key, 0) for _, entries in taken], dtype=np.int64)
    rows[:, len(top) :] = mod(rows[:, len(top) :] * entry[:, None], prime)
    space = RowSpace(width, prime)
    space.add(rows)
    if not len(space.free):
        return None
    last = int(space.free[0]) - len(top)
    weights = [(p, w) for p, w in zip(space.pivots.tolist(), space.body[:, 0].tolist()) if w]
    above = {top[p]: w for p, w in weights if p < len(top)}
    if last < 0 or not above:
        raise Unlucky
    return [above, {bottom[last]: 1, **{bottom[p - len(top)]: prime - w for p, w in weights if p >= len(top)}}]
