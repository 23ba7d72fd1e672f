"""Grow a triangular set until it is closed under the Lie derivative. Use only inside ``isolated``.

The series steers: of each remainder it picks the factor that is zero along the solution, and a variable
whose coefficient is not. The work comes in steps, so that several of these can take turns.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from itertools import count

from ..algebra.flat import FlatRing
from ..algebra.triangular import Link, Steps, TriangularSet, factors, size
from ..runtime.kinds import Polynomial
from .vanishing import Vanishing

_FACTORING_COST = 20
"""To factor a polynomial takes about as long as this many steps of a division."""


Cost = Callable[[Link], int]


class DeadEnd(Exception):
    """A polynomial that should be zero is not."""


def shortest_initial(link: Link) -> int:
    return size(link.initial)


def latest_variable(link: Link) -> int:
    return -link.index


class Triangulation:
    """Among equally good ways to make a link of a polynomial, it takes that of least ``cost``."""

    def __init__(self, ring: FlatRing, vanishing: Vanishing, links: TriangularSet, cost: Cost) -> None:
        self._ring, self._vanishing, self.set, self._cost = ring, vanishing, links, cost

    def close(self, goals: Sequence[Polynomial]) -> Steps[list[Link]]:
        """Return links that divide the goals, and their own derivatives."""
        while True:
            used: set[Link] = set()
            left = yield from self._first_remainder(goals, used)
            if left is None:
                return [link for link in self.set.links if link in used]
            yield from self.learn([left])

    def _first_remainder(self, goals: Sequence[Polynomial], used: set[Link]) -> Steps[Polynomial | None]:
        """Divide the goals, and then the derivative of each link that is used, until something is left."""
        for goal in goals:
            if left := (yield from self.set.remainder(goal, used)):
                return left
        closed: set[Link] = set()
        while used - closed:
            link = min(used - closed, key=lambda link: (size(link.polynomial), link.index))
            if left := (yield from self.set.remainder(self._ring.lie(link.polynomial), used)):
                return left
            closed.add(link)
        return None

    def learn(self, zeros: Sequence[Polynomial]) -> Steps[None]:
        """Make links of some polynomials that are zero along the solution.

        The shortest remainder goes first, since it may shorten the others.
        """
        arrivals = count()
        waiting = sorted((size(zero), next(arrivals), zero) for zero in zeros)
        while waiting:
            expected, _, zero = heapq.heappop(waiting)
            remainder = yield from self.set.remainder(zero, set())
            if waiting and size(remainder) > max(expected, waiting[0][0]):
                heapq.heappush(waiting, (size(remainder), next(arrivals), zero))
            elif remainder:
                yield _FACTORING_COST * size(remainder)
                for consequence in self._link_or_split(self._zero_factor(remainder)):
                    heapq.heappush(waiting, (size(consequence), next(arrivals), consequence))

    def define(self, index: int, formula: Polynomial) -> Steps[None]:
        """Make a link of a polynomial that is linear in a variable. That variable's old link follows from it."""
        remainder = yield from self.set.remainder(formula, set())
        yield _FACTORING_COST * size(remainder)
        zero = self._zero_factor(remainder)
        occurring = set(self._ring.degrees(zero))
        if index not in occurring or index in self.set.below(occurring - {index}):
            raise DeadEnd
        self.set.put(Link(self._ring, zero, index))

    def _zero_factor(self, zero: Polynomial) -> Polynomial:
        for factor in sorted(filter(self._ring.degrees, dict.fromkeys(factors(zero))), key=size):
            if self._vanishing.order(factor) is None:
                return factor
        raise DeadEnd

    def _link_or_split(self, zero: Polynomial) -> list[Polynomial]:
        """Make a link of a remainder if it is fit for one, and return what is to be learnt next."""
        if parts := self._zero_parts(zero):
            return parts
        link = self._best_link(zero)
        for side in (link.initial, link.separant):
            if self._vanishing.order(side) is None:
                return [side]
        replaced = self.set.put(link)
        return [] if replaced is None else [replaced.polynomial]

    def _zero_parts(self, zero: Polynomial) -> list[Polynomial]:
        """Return the coefficients of a parameter, if each is zero by itself.

        So it is with the speeds a and b in an addition formula, which holds for each of two derivations.
        """
        for parameter in self._ring.parameters:
            if degree := zero.degree(parameter):
                parts = sorted(filter(None, (zero.coefficient({parameter: e}) for e in range(degree + 1))), key=size)
                if all(self._vanishing.order(part) is None for part in parts):
                    return parts
        return []

    def _best_link(self, zero: Polynomial) -> Link:
        """Solve for a variable of least degree, if possible one whose coefficient is not zero at the start."""
        degrees = self._ring.degrees(zero)
        allowed = degrees.keys() - self.set.below(set(degrees))
        least = min(degrees[index] for index in allowed)
        links = [Link(self._ring, zero, index) for index in sorted(allowed, reverse=True) if degrees[index] == least]
        regular = [link for link in links if not self._vanishing.at_start(link.initial)]
        return min(regular or links, key=self._cost)
