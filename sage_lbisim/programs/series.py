"""The Taylor series of a polynomial field's solution, one coefficient at a time.

The next coefficient of a product needs all earlier ones of both factors. So each partial product is a node here, and
a sum is either linear or the product of two nodes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import reduce
from operator import and_, itemgetter, mul

from ..algebra.polynomials import Monomial, Poly
from ..algebra.resolvent import Resolvent
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from .graph import Arithmetic, Coefficient, Graph, Sum

Series = list[Coefficient]

_last = itemgetter(-1)


def factors_of(terms: Sum) -> Monomial:
    """Return the two nodes of a product, or none if the sum is linear."""
    first = next(iter(terms), ())
    return first if len(first) == 2 else ()


class _Recurrences(Arithmetic[Series]):
    """Gives each node a series that is empty, and that ``extend`` makes longer."""

    def __init__(self, zero: Coefficient) -> None:
        self._zero = zero
        self._rules: list[tuple[Series, list[Series], list[Coefficient] | None]] = []

    def sum(self, terms: Sum, values: Mapping[int, Series]) -> Series:
        result: Series = []
        operands = [values[node] for monomial in terms for node in monomial]
        self._rules.append((result, operands, None if factors_of(terms) else list(terms.values())))
        return result

    def extend(self) -> None:
        """Give each series one more coefficient. Those of the inputs have it already."""
        for result, operands, weights in self._rules:
            if weights is None:
                result.append(sum(map(mul, operands[0], reversed(operands[1])), self._zero))
            else:
                result.append(sum(map(mul, weights, map(_last, operands)), self._zero))


class PolynomialField:
    """The ``drifts`` and some ``outputs``, as nodes of a ``graph``. Its inputs are the variables, and then 1."""

    def __init__(self, drifts: Sequence[Poly], outputs: Sequence[Poly], one: Scalar) -> None:
        self.graph, self.size = Graph(one), len(drifts)
        for _ in range(self.size + 1):
            self.graph.new_input()
        self.drifts = [self._polynomial(drift) for drift in drifts]
        self.outputs = [self._polynomial(terms) for terms in outputs]
        self.operations = range(self.size + 1, len(self.graph.nodes))
        self.products = [factors for node in self.graph.nodes if (factors := factors_of(node.terms))]

    def _product(self, left: int, right: int) -> int:
        return self.graph.node({(left, right): self.graph.one})

    def _monomial(self, monomial: Monomial) -> int:
        if len(monomial) < 2:
            return monomial[0] if monomial else self.size
        half = len(monomial) // 2
        return self._product(self._monomial(monomial[:half]), self._monomial(monomial[half:]))

    def _polynomial(self, terms: Poly) -> int:
        checkpoint()
        # The drift of an added variable is a monomial times a drift: one product, and not one for each term.
        nonlinear = sum(len(monomial) > 1 for monomial in terms)
        if nonlinear > 1 and (shared := reduce(and_, map(Counter, terms))):
            rest = {tuple((Counter(monomial) - shared).elements()): value for monomial, value in terms.items()}
            return self._product(self._monomial(tuple(shared.elements())), self._polynomial(rest))
        return self.graph.node({(self._monomial(monomial),): value for monomial, value in terms.items()})

    def converted(self, convert: Callable[[Scalar], Coefficient]) -> PolynomialField:
        """Return the same field with coefficients of another kind, such as balls."""
        result = copy(self)
        result.graph = self.graph.converted(convert)
        return result

    def series(self, start: Sequence[Coefficient], order: int, resolvent: Resolvent | None = None) -> dict[int, Series]:
        """Return ``order`` Taylor coefficients of every node along the solution from ``start``.

        With the ``resolvent`` of a matrix J, the drifts are those of x' - J*x/t.
        """
        one = self.graph.one
        count = zero = one - one
        inputs, recurrences = [[value] for value in (*start, one)], _Recurrences(zero)
        nodes = self.graph.evaluate(recurrences, self.operations, dict(enumerate(inputs)))
        drifts = [nodes[drift] for drift in self.drifts]
        recurrences.extend()
        for _ in range(order - 1):
            checkpoint()
            count += one
            slopes = list(map(_last, drifts))
            values = resolvent.solve(count, slopes) if resolvent else [slope / count for slope in slopes]
            for variable, value in zip(inputs, values):
                variable.append(value)
            inputs[-1].append(zero)
            recurrences.extend()
        return nodes
