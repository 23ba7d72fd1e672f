"""The Taylor series of all nodes of a field on one step, with bounds on what they leave out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from operator import mul

from sage.rings.real_arb import RealBall

from ...programs.graph import Arithmetic, Coefficient, Sum
from ...programs.series import PolynomialField, Series, factors_of
from .reals import Bound


def _measured(field: PolynomialField) -> set[int]:
    """Return the nodes whose sizes the bounds need."""
    return {*range(field.size), *field.outputs, *chain.from_iterable(field.products)}


def products_in_step(field: PolynomialField, order: int) -> int:
    """Return about how many products one step takes, if it is done in balls."""
    sums = (field.graph.nodes[node].terms for node in field.operations)
    costs = (order // 2 + 6 if factors_of(terms) else len(terms) + 2 for terms in sums)
    return order * (sum(costs) + 4 * len(_measured(field)))


class Head(ABC):
    """A node's series up to some order, in s = t/length, where a step is 0 <= s <= 1. The rest is its *tail*.

    The *norm* of a series is the sum of its coefficients' absolute values, which bounds it on the step. Here those are
    at most the ``sizes``, times 2^``unit``. The ball ``end`` holds the head's value at s = 1.
    """

    def __init__(self, sizes: Sequence[Coefficient], unit: int, end: RealBall) -> None:
        self._sizes, self._unit, self.end = sizes, unit, end
        self._last_sums = list(accumulate(reversed(sizes)))
        self.norm = self.norm_from(0)

    def size_at_start(self) -> Bound:
        return self._ball(self._sizes[0]) << self._unit

    def norm_from(self, power: int) -> Bound:
        """Bound the norm of the terms from s^``power`` on."""
        return self._ball(self._last_sums[-1 - power]) << self._unit

    def terms_that_matter(self, bits: int) -> int:
        """Return after how many terms the rest is about this many bits smaller than the whole."""
        negligible = self._last_sums[-1] >> bits
        return len(self._sizes) - bisect_left(self._last_sums, True, key=lambda rest: not rest <= negligible)

    def spill(self, other: Head) -> Bound:
        """Bound the norm of the part of the product of two heads that falls into the tail."""
        return self._ball(sum(map(mul, self._sizes[1:], other._last_sums))) << self._unit + other._unit

    @abstractmethod
    def _ball(self, size: Coefficient) -> RealBall: ...

    @abstractmethod
    def in_floats(self, count: int, unit: int) -> list[float]:
        """Return the first coefficients over 2^``unit``. Each is rounded once, from a point within its error."""

    @abstractmethod
    def in_time(self) -> Series:
        """Return balls that hold the coefficients of the series in t."""


class _BallHead(Head):
    def __init__(self, series: Series, powers: Sequence[RealBall]) -> None:
        self._series, self._terms = series, list(map(mul, series, powers))
        super().__init__(list(map(RealBall.above_abs, self._terms)), 0, sum(self._terms))

    def _ball(self, size: RealBall) -> RealBall:
        return size

    def in_floats(self, count: int, unit: int) -> list[float]:
        return [float((term >> unit).mid()) for term in self._terms[:count]]

    def in_time(self) -> Series:
        return self._series


def powers_of(base: RealBall, count: int) -> list[RealBall]:
    return list(accumulate([base] * (count - 1), mul, initial=base.parent().one()))


class Expansion(Arithmetic[Bound]):
    """The ``heads`` of variables, outputs and factors on a step. As an arithmetic, it bounds the errors of all nodes.

    ``last_terms`` bound the last coefficient in the head of each drift.
    """

    def __init__(
        self, field: PolynomialField, heads: Mapping[int, Head], last_terms: list[Bound], order: int, length: RealBall
    ) -> None:
        self._field, self.heads, self._last_terms, self._order, self._length = field, heads, last_terms, order, length
        self._zero = length.parent().zero()
        self.norms = {node: head.norm for node, head in heads.items()}
        self._spills = {(left, right): heads[left].spill(heads[right]) for left, right in field.products}

    @staticmethod
    def of_balls(field: PolynomialField, series: Mapping[int, Series], order: int, length: RealBall) -> Expansion:
        powers = powers_of(length, order)
        heads = {node: _BallHead(series[node], powers) for node in _measured(field)}
        last_terms = [series[drift][-1].above_abs() * powers[-1] for drift in field.drifts]
        return Expansion(field, heads, last_terms, order, length)

    def errors(self, of_variables: Sequence[Bound]) -> dict[int, Bound]:
        """Bound how far each node is from its head, if the variables are at most so far from theirs.

        This holds for the norm, and also for the largest absolute value on the step.
        """
        return self._field.graph.evaluate(self, self._field.operations, dict(enumerate([*of_variables, self._zero])))

    def sum(self, terms: Sum, errors: Mapping[int, Bound], /) -> Bound:
        if factors := factors_of(terms):
            (left, right), norms = factors, self.norms
            spill = self._spills[left, right]
            return spill + norms[left] * errors[right] + errors[left] * (norms[right] + errors[right])
        return sum((weight.above_abs() * errors[node] for (node,), weight in terms.items()), self._zero)

    def integrated(self, errors: Mapping[int, Bound]) -> list[Bound]:
        """Bound the norms of the variables' tails, given those of all nodes: x_(k+1) is F_k/(k + 1)."""
        factor = self._length / self._order
        return [
            (factor * (last + errors[drift])).above_abs() for drift, last in zip(self._field.drifts, self._last_terms)
        ]
