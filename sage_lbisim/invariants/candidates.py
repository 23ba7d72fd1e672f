"""Guess relations among some columns modulo primes, and lift them to exact polynomials. Nothing here is a proof."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ..algebra import polynomials as poly
from ..algebra.echelon import Vector
from ..algebra.interpolation import Image
from ..algebra.lifting import at_lucky_point, columns_of, lifts
from ..algebra.polynomials import Poly
from ..algebra.scalars import Point, Scalars
from ..runtime.kinds import Scalar
from .guess import Guess, Guesser, among
from .solution import Part

Label = Any
"""The name of a column: its position, or its monomial."""

Relations = dict[Label, Vector]
"""Each dependent column, less this combination of earlier ones, is constant."""


def vanishing(relations: Relations, column: Callable[[Label], Poly], value: Callable[[Poly], Scalar]) -> list[Poly]:
    """Return each relation as a polynomial, less its value at the start."""
    found = []
    for label, weights in relations.items():
        terms = dict(column(label))
        for earlier, weight in weights.items():
            poly.add_to(terms, column(earlier), -weight)
        found.append(poly.subtract(terms, poly.constant(value(terms))))
    return found


class Candidates:
    """The likely relations among the columns of a ``guesser``, each of which is the polynomial ``column(label)``."""

    def __init__(self, part: Part, scalars: Scalars, guesser: Guesser, column: Callable[[Label], Poly]) -> None:
        self.part, self.scalars = part, scalars
        self._guesser, self._column = guesser, column
        self._last: tuple[Point, int, Guess] | None = None
        self.orders = 0
        """The most Taylor coefficients that any guess has used."""

    def _guess_at(self, point: Point, orders: int) -> Guess:
        if self._last is None or self._last[:2] != (point, orders):
            series = self.part.series(point)
            self._last = point, orders, self._guesser(series, orders)
            self.orders = max(self.orders, self._last[2].orders)
        return self._last[2]

    def guess(self, orders: int) -> Guess:
        """Return the relations that hold modulo a new prime, to at least this order."""
        return at_lucky_point(self.scalars, partial(self._guess_at, orders=orders))

    def lifts(self, orders: int) -> Iterator[Relations | None]:
        """Take one more prime at each step, and yield the last guess's exact relations once the primes are enough."""
        assert self._last is not None
        first, _, guess = self._last
        in_full = partial(self._image_at, orders)
        image_at = self._shortcut(guess, in_full) if self.scalars.parameters and guess.entries else in_full
        for lifted in lifts(self.scalars, image_at, True, first):
            if lifted is None:
                yield None
            else:
                dependent, entries = lifted
                columns = columns_of(entries)
                yield {label: columns.get(label, {}) for label in dependent}

    def _image_at(self, orders: int, point: Point) -> Image:
        guess = self._guess_at(point, orders)
        return guess.dependent, guess.entries

    def _shortcut(self, guess: Guess, in_full: Callable[[Point], Image]) -> Callable[[Point], Image]:
        """Interpolation takes many points, so each looks only at the columns that the guess uses.

        The guess has shown the others independent. Where the few columns behave otherwise, all are taken.
        """
        labels = [*dict.fromkeys(earlier for _, earlier in guess.entries), *guess.dependent]
        expected = tuple(range(len(labels) - len(guess.dependent), len(labels)))
        among_used = among(self.part, list(map(self._column, labels)))

        def image_at(point: Point) -> Image:
            few = among_used(self.part.series(point), 0)
            if few.dependent != expected:
                return in_full(point)
            return guess.dependent, {(labels[i], labels[j]): value for (i, j), value in few.entries.items()}

        return image_at

    def polynomials(self, relations: Relations) -> list[Poly]:
        return vanishing(relations, self._column, self.part.value)
