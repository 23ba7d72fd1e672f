"""The values of a graph modulo a prime, at random points. Nothing here is a proof.

An unknown function's value is a hash of its name and its arguments, drawn afresh at each point. Where
the arguments are constant, a function is given the value that the checker knows for it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from sage.rings.rational import Rational

from ..algebra.modular import inverses, mod
from ..algebra.scalars import Point, Unlucky, chance, random_residues
from ..checker.known_values import known_value, live_pieces
from ..formulas.tree import ONE, ZERO, Expression
from .exact import FORMULAS, RATIONALS
from .graph import INPUT, INVERSE, SUM, Graph, is_small_integer
from .layers import Calls, Layer, Layers

_PLAIN = {0: ZERO, 1: ONE}
"""A residue that is one of these is taken to be that number."""


def _residue(point: Point, value: Rational) -> int:
    return point.divide(value.numerator(), value.denominator())


class Sampling:
    """What all samplers of a finished graph share."""

    def __init__(self, graph: Graph, last: Iterable[Layer] = ()) -> None:
        order = [index for index, node in enumerate(graph.nodes) if node.kind != INPUT]
        self.graph, self.layers = graph, Layers(graph, order, last)
        self.calls = [index for index in order if graph.nodes[index].kind not in (SUM, INVERSE)]
        self.below_calls = graph.needed_by(self.calls)
        self._at_rest = {index: ZERO for index in self.below_calls if graph.nodes[index].kind == INPUT}
        self._seen_singular: set[int] = set()
        self._blanks: dict[int, np.ndarray] = {}

    def blank(self, point: Point) -> np.ndarray:
        if point.prime not in self._blanks:
            residues = [_residue(point, value) for value in self.layers.coefficients]
            self._blanks[point.prime] = self.layers.blank(np.array(residues, dtype=np.int64))
        return self._blanks[point.prime]

    def exact_values(self, varying: Collection[int]) -> dict[int, Rational | None]:
        """Return the rational values of the calls and of all that they need, if the other inputs are 0."""
        given = self._at_rest | dict.fromkeys(self._at_rest.keys() & varying)
        return self.graph.evaluate(RATIONALS, self.below_calls, given)

    def irrational_constants(self, varying: Collection[int]) -> dict[int, Expression]:
        """Return the calls that never vary and have no known value, each with its formula in numbers."""
        exact = self.exact_values(varying)
        formulas = self.graph.evaluate(FORMULAS, [index for index in self.below_calls if exact[index] is None], exact)
        return {index: found for index in self.calls if exact[index] is None and (found := formulas[index]) is not None}

    def note_singular(self, nodes: Collection[int]) -> None:
        """Blame the point when a node first divides by zero. If it does so again, the model does."""
        if not self._seen_singular.issuperset(nodes):
            self._seen_singular.update(nodes)
            raise Unlucky


class Sampler:
    """Evaluates a graph with given values for the ``chosen`` inputs, and new ones each time for the ``random`` ones.

    The other inputs are 0. The calls that are ``held`` keep the values of the point's parameters.
    """

    def __init__(
        self, sampling: Sampling, chosen: Sequence[int], random: Sequence[int], point: Point, held: Sequence[int] = ()
    ) -> None:
        self._sampling, self._point, self._held = sampling, point, dict(zip(held, point.values))
        self.prime, self._blank = point.prime, sampling.blank(point)
        self._chosen, self._random = np.array(chosen, dtype=np.intp), np.array(random, dtype=np.intp)
        self._has_moved = np.zeros(len(chosen), dtype=bool)
        self._exact = sampling.exact_values(random)
        self._salt = 0

    def at(self, chosen: np.ndarray) -> np.ndarray:
        """Return every node's value, given those of the chosen inputs."""
        self._note_movement(chosen != 0)
        values = self._blank.copy()
        values[self._chosen], values[self._random] = chosen, random_residues(self.prime, len(self._random))
        self._salt = chance.getrandbits(60)
        return self._sampling.layers.evaluate(self, values)

    def gradient(self, values: np.ndarray, outputs: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return, for each node, the derivative of a combination of nodes, at the point last given to ``at``."""
        return self._sampling.layers.gradient(self, values, outputs, weights)

    def tangent(self, values: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Return each node's derivative along a direction of the chosen inputs, at the point last given to ``at``."""
        return self._sampling.layers.tangent(self, values, self._chosen, direction)

    def _note_movement(self, moves: np.ndarray) -> None:
        """What has once varied is never again taken for a constant."""
        if self._exact and (first_moves := moves & ~self._has_moved).any():
            self._has_moved |= moves
            if moved := self._exact.keys() & self._chosen[first_moves].tolist():
                known = [index for index in self._sampling.below_calls if self._exact[index] is not None]
                self._exact = self._sampling.graph.evaluate(RATIONALS, known, self._exact | dict.fromkeys(moved))

    def reduced(self, array: np.ndarray) -> np.ndarray:
        return mod(array, self.prime)

    def calls(self, layer: Calls, values: np.ndarray) -> np.ndarray:
        if layer.function != INVERSE:
            return np.array([self._call(index, values)[0] for index in layer.places.tolist()])
        divisors = values[layer.needs[0]]
        found = inverses(divisors, self.prime)
        if not divisors.all():
            self._sampling.note_singular(layer.places[divisors == 0].tolist())
            found[divisors == 0] = self._hash("pow", 0, -1)
        return found

    def partials(self, layer: Calls, values: np.ndarray) -> np.ndarray:
        if layer.function == INVERSE:
            return self.reduced(-(values[layer.places] ** 2))[None]
        rows = [self._call(index, values, with_partials=True)[1] for index in layer.places.tolist()]
        return np.array(rows, dtype=np.int64).T

    def _hash(self, *key: object) -> int:
        return hash((self._salt, key, 0)) // 1024 % self.prime

    def _call(self, index: int, values: np.ndarray, with_partials: bool = False) -> tuple[int, list[int]]:
        """Return a call's value, and its partial derivatives if they are wanted."""
        function, needs, _ = self._sampling.graph.nodes[index]
        prime, partials = self.prime, [0] * len(needs)
        if index in self._held:
            return self._held[index], partials
        if (value := self._exact[index]) is not None:
            return _residue(self._point, value), partials
        given = [values.item(need) for need in needs]
        live: Sequence[int] = range(len(given))
        if function == "piecewise":
            live = live_pieces(self._known(needs, given))
            if len(live) % 2 and len({given[position] for position in live[::2]}) == 1:
                partials[live[0]] = 1
                return given[live[0]], partials
        elif function == "pow" and given[0] and is_small_integer(exponent := self._exact[needs[1]]):
            whole = int(exponent or 0)
            return pow(given[0], whole, prime), [whole * pow(given[0], whole - 1, prime) % prime, 0]
        elif min(given, default=2) < 2 and (value := known_value(function, self._known(needs, given))) is not None:
            return _residue(self._point, value), partials
        arguments = [given[position] for position in live]
        for rank, position in enumerate(live if with_partials else ()):
            partials[position] = self._hash(rank, function, *arguments)
        return self._hash(function, *arguments), partials

    def _known(self, needs: Sequence[int], given: Sequence[int]) -> list[Rational | None]:
        exact = map(self._exact.__getitem__, needs)
        return [_PLAIN.get(residue) if value is None else value for value, residue in zip(exact, given)]
