"""A straight-line program: a list of nodes that each need only earlier ones.

A node is an input, a polynomial in earlier nodes, or a function of some. Equal nodes are shared, and no product of
sums is expanded. What the nodes are worth is left to an :class:`Arithmetic`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from copy import copy
from itertools import chain
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from sage.rings.rational import Rational

from ..algebra.polynomials import Monomial
from ..runtime import limits
from ..runtime.kinds import Scalar

Coefficient: TypeAlias = Any
"""An exact number, a float or a ball. All of a graph's are of one kind."""
Sum = dict[Monomial, Coefficient]
"""A polynomial in the nodes. It is never changed once it is made."""

# No function in a formula can have these names.
INPUT = "an input"
SUM = "a sum"
INVERSE = "1 over"

LARGEST_POWER = 4
"""A higher power is not written as one monomial."""
_SHORT_BITS = 64

Value = TypeVar("Value")
AnyGraph = TypeVar("AnyGraph", bound="Graph")


class Node(NamedTuple):
    """An ``INPUT``, the ``SUM`` of ``terms``, or the function ``kind`` of the nodes in ``needs``."""

    kind: str
    needs: tuple[int, ...] = ()
    terms: Sum = {}  # noqa: RUF012


_AN_INPUT = Node(INPUT)


class Arithmetic(ABC, Generic[Value]):
    """Gives a node its value, from those of the nodes that it needs."""

    @abstractmethod
    def sum(self, terms: Sum, values: Mapping[int, Value], /) -> Value: ...

    def call(self, function: str, arguments: Sequence[Value], /) -> Value:
        raise NotImplementedError(f"{type(self).__name__} runs only polynomials")


def constant(value: Coefficient) -> Sum:
    return {(): value} if value else {}


def constant_in(terms: Sum) -> Coefficient | None:
    if len(terms) > 1:
        return None
    return terms.get(()) if terms else 0


def total(parts: Iterable[Sum]) -> Sum:
    result: Sum = {}
    for terms in parts:
        for monomial, value in terms.items():
            result[monomial] = result[monomial] + value if monomial in result else value
    return result


def scaled(terms: Sum, factor: Coefficient) -> Sum:
    return {monomial: factor * value for monomial, value in terms.items()}


def is_small_integer(value: Rational | int | None) -> bool:
    return value is not None and abs(value) <= limits.DEGREE and value == int(value)


class Graph:
    """Its coefficients are exact numbers, whose unit is ``one``."""

    def __init__(self, one: Coefficient) -> None:
        self.nodes: list[Node] = []
        self.one = one
        self._numbered: dict[Hashable, int] = {}

    def copy(self: AnyGraph) -> AnyGraph:
        """Return a graph with the same nodes, to which more may be added."""
        other = copy(self)
        other.nodes, other._numbered = [*self.nodes], {**self._numbered}
        return other

    def new_input(self) -> int:
        self.nodes.append(_AN_INPUT)
        return len(self.nodes) - 1

    def new_inputs(self, count: int) -> tuple[int, int]:
        """Return the first of them, and the node after the last."""
        self.nodes += [_AN_INPUT] * count
        return len(self.nodes) - count, len(self.nodes)

    def node(self, terms: Sum) -> int:
        """Return the node whose value is this sum."""
        key = tuple(terms.items())
        if len(key) == 1:
            [(needs, value)] = key
            if len(needs) == 1 and value == self.one:
                return needs[0]
        else:
            needs = tuple(set(chain.from_iterable(terms)))
        return self._shared_node(key, Node(SUM, needs, terms))

    def _shared_node(self, key: Hashable, node: Node) -> int:
        count = len(self.nodes)
        index = self._numbered.setdefault(key, count)
        if index == count:
            self.nodes.append(node)
        return index

    def term(self, node: int) -> Sum:
        """Return the sum whose value is this node."""
        return {(node,): self.one}

    def apply(self, function: str, *arguments: Sum) -> Sum:
        needs = tuple(map(self.node, arguments))
        return self.term(self._shared_node((function, needs), Node(function, needs)))

    def shared(self, terms: Sum) -> Sum:
        """Return an equal sum that costs one product at most, however often it is used."""
        if len(terms) == 1:
            [(monomial, value)] = terms.items()
            if len(monomial) < 2 and self._is_short(value):
                return terms
        return self.term(self.node(terms)) if terms else terms

    def _is_short(self, value: Coefficient) -> bool:
        """A long number stays in a node, or repeated squares would multiply it out."""
        return value is self.one or value.height().nbits() <= _SHORT_BITS

    def rational(self, value: Rational) -> Sum:
        return constant(value)

    def algebraic(self, value: Scalar) -> Sum:
        return self.apply(repr(value))

    def sum(self, parts: Iterable[Sum]) -> Sum:
        return total(parts)

    def product(self, factors: Iterable[Sum]) -> Sum:
        indices: Monomial = ()
        coefficient = one = self.one
        for terms in factors:
            if len(terms) > 1:
                indices += (self.node(terms),)
            elif terms:
                [(monomial, value)] = terms.items()
                indices += monomial
                if value is not one:
                    coefficient = value if coefficient is one else coefficient * value
            else:
                coefficient = coefficient * 0
        return {tuple(sorted(indices)): coefficient} if coefficient else {}

    def quotient(self, top: Sum, divisors: Sequence[Sum]) -> Sum:
        """An inverse costs many products, so each divisor has its own, which other quotients share."""
        return self.product([top, *map(self._inverse, divisors)])

    def _inverse(self, terms: Sum) -> Sum:
        value = constant_in(terms)
        return constant(self.one / value) if value else self.apply(INVERSE, terms)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        amount = constant_in(exponent)
        if amount is None or not is_small_integer(amount):
            return self.apply("pow", base, exponent)
        return self._whole_power(self._inverse(base) if amount < 0 else base, abs(int(amount)))

    def _whole_power(self, base: Sum, exponent: int) -> Sum:
        base = self.shared(base)
        if exponent <= LARGEST_POWER:
            return self.product([base] * exponent)
        root = self.shared(self._whole_power(base, exponent // 2))
        return self.product([root, root, base] if exponent % 2 else [root, root])

    def converted(self, convert: Callable[[Coefficient], Coefficient]) -> Graph:
        """Return the same nodes with coefficients of another kind, to be evaluated and not added to."""
        result = Graph(convert(self.one))
        for kind, needs, terms in self.nodes:
            result.nodes.append(Node(kind, needs, {monomial: convert(value) for monomial, value in terms.items()}))
        return result

    def needed_by(self, outputs: Iterable[int], lazy: Container[str] = ()) -> list[int]:
        """Return these nodes and all that they need, in order. A ``lazy`` function needs only its first argument."""
        found = new = set(outputs)
        while new:
            nodes = map(self.nodes.__getitem__, new)
            new = {need for kind, needs, _ in nodes for need in (needs[:1] if kind in lazy else needs)} - found
            found |= new
        return sorted(found)

    def evaluate(
        self, arithmetic: Arithmetic[Value], order: Iterable[int], given: Mapping[int, Value]
    ) -> dict[int, Value]:
        """Return the ``given`` values, which include those of the inputs, and the values of the nodes in ``order``."""
        values = dict(given)
        for index in order:
            kind, needs, terms = self.nodes[index]
            if kind == SUM:
                values[index] = arithmetic.sum(terms, values)
            elif kind != INPUT:
                values[index] = arithmetic.call(kind, [values[need] for need in needs])
        return values
