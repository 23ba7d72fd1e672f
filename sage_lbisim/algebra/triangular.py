"""Triangular sets, and pseudo-division by them (Ritt, Wu). Use only inside ``isolated``."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from functools import cached_property
from graphlib import TopologicalSorter
from typing import TypeVar

from ..runtime.kinds import Polynomial
from .flat import FlatRing

T = TypeVar("T")
Steps = Generator[int, None, T]
"""Work that can pause. Before each step it yields about how many terms that will handle, and it returns a T."""


def size(polynomial: Polynomial) -> int:
    return int(polynomial.number_of_terms())


def factors(polynomial: Polynomial) -> list[Polynomial]:
    """Return the irreducible factors, with repeats. A number has none, though Sage would find its primes."""
    return [] if polynomial.is_constant() else [f for f, count in polynomial.factor() for _ in range(count)]


class Link:
    """A polynomial as one in the variable ``index``. Its leading coefficient is its ``initial``."""

    def __init__(self, ring: FlatRing, polynomial: Polynomial, index: int) -> None:
        self.polynomial, self.index = polynomial, index
        self._variable = ring.variables[index]
        degrees = ring.degrees(polynomial)
        self.degree = degrees.pop(index)
        self.others = set(degrees)
        self.initial = polynomial.coefficient({self._variable: self.degree})

    @property
    def separant(self) -> Polynomial:
        return self.polynomial.derivative(self._variable)

    @cached_property
    def _factors(self) -> list[Polynomial]:
        return factors(self.initial) or [self.initial]

    def divides_into(self, polynomial: Polynomial) -> bool:
        return bool(polynomial.degree(self._variable) >= self.degree)

    def cancel_head(self, polynomial: Polynomial) -> Polynomial:
        """Lower the degree in our variable, after multiplying by no more of the initial than that takes."""
        degree = polynomial.degree(self._variable)
        head = polynomial.coefficient({self._variable: degree})
        multiplier = self.initial
        for factor in self._factors:  # much quicker than a gcd with a long head
            if (quotient := head // factor) * factor == head:
                head, multiplier = quotient, multiplier // factor
        return multiplier * polynomial - head * self._variable ** (degree - self.degree) * self.polynomial


class TriangularSet:
    """Links with distinct variables. None contains the variable of an earlier one."""

    def __init__(self, links: Iterable[Link]) -> None:
        self.links = _in_order({link.index: link for link in links})

    def remainder(self, polynomial: Polynomial, used: set[Link]) -> Steps[Polynomial]:
        """Return the pseudo-remainder, and add to ``used`` the links that it took."""
        for link in self.links:
            while link.divides_into(polynomial):
                yield size(polynomial) * (1 + size(link.polynomial) // 16)
                polynomial = link.cancel_head(polynomial)
                used.add(link)
        return polynomial

    def below(self, variables: set[int]) -> set[int]:
        """Return the variables that the links of these depend on, directly or not."""
        found: set[int] = set()
        for link in self.links:
            if link.index in variables or link.index in found:
                found |= link.others
        return found

    def put(self, link: Link) -> Link | None:
        """Add a link whose variable is not below its others, and return the one that it replaces."""
        by_variable = {other.index: other for other in self.links}
        self.links = _in_order(by_variable | {link.index: link})
        return by_variable.get(link.index)


def _in_order(links: dict[int, Link]) -> list[Link]:
    rising = TopologicalSorter({index: link.others for index, link in links.items()}).static_order()
    return [links[index] for index in rising if index in links][::-1]
