"""The Taylor series of all nodes of a field on one step, in balls, with bounds on what they leave out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from operator import mul

from sage.rings.real_arb import RealBall

from ...programs.graph import Arithmetic, Sum
from ...programs.series import PolynomialField, Series, factors_of
from .reals import Bound


def _measured(field: PolynomialField) -> set[int]:
    """Return the nodes whose sizes the bounds need."""
    return {*range(field.size), *field.outputs, *chain.from_iterable(field.products)}


def products_in_step(field: PolynomialField, order: int) -> int:
    """Return about how many products of balls one step takes."""
    sums = (field.graph.nodes[node].terms for node in field.operations)
    costs = (order // 2 + 6 if factors_of(terms) else len(terms) + 2 for terms in sums)
    return order * (sum(costs) + 4 * len(_measured(field)))


class Expansion(Arithmetic[Bound]):
    """The ``series`` of all nodes on a step of this ``length``. As an arithmetic, it bounds their errors.

    A node's *head* is its series up to the ``order``, and its *tail* is the rest. The *norm* of
    a series is the sum of |a_k| length^k, which bounds it on the step.
    """

    def __init__(self, field: PolynomialField, series: Mapping[int, Series], order: int, length: RealBall) -> None:
        self._field, self._series, self._order, self._length = field, series, order, length
        self._zero = length.parent().zero()
        powers = list(accumulate([length] * (order - 1), mul, initial=field.graph.one))
        self._last_power = powers[-1]
        self.terms = {node: list(map(mul, series[node], powers)) for node in _measured(field)}
        sizes = {node: list(map(RealBall.above_abs, terms)) for node, terms in self.terms.items()}
        self.last_sums = {node: list(accumulate(reversed(terms))) for node, terms in sizes.items()}
        """For each node, the norms of the last 1, 2, ... terms of its head."""
        self.norms = {node: sums[-1] for node, sums in self.last_sums.items()}
        self._spills = {
            (left, right): sum(map(mul, sizes[left][1:], self.last_sums[right]), self._zero)
            for left, right in field.products
        }
        """For each product, the norm of the part of the product of two heads that falls into the tail."""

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
            (factor * (self._series[drift][-1].above_abs() * self._last_power + errors[drift])).above_abs()
            for drift in self._field.drifts
        ]
