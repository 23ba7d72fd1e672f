"""The values of a graph modulo a prime, at random points. Nothing here is a proof.

An unknown function's value is a hash of its name and its arguments, drawn afresh at each point. Where
the arguments are constant, a function is given the value that the checker knows for it.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple, cast

import numpy as np
from sage.all import QQ
from sage.rings.rational import Rational

from ...algebra.modular import mod
from ...algebra.scalars import Point, Unlucky, chance, random_residues
from ...checker.known_values import known_value, live_pieces
from ...formulas.tree import Expression, Operation, power
from .graph import Graph, is_small_integer

_PLAIN = {0: QQ.zero(), 1: QQ.one()}
"""A residue that is one of these is taken to be that number."""


class _Group(NamedTuple):
    """The nodes of one kind and level. The operands of node k are ``operands[starts[k] : starts[k + 1]]``."""

    kind: str
    nodes: np.ndarray
    operands: np.ndarray
    starts: np.ndarray


def _exact_values(graph: Graph, nodes: Sequence[int], varying: Collection[int]) -> dict[int, Rational]:
    """Return the values of those ``nodes``, given operands first, that are rational and do not vary."""
    found: dict[int, Rational] = {}
    for number in nodes:
        kind, detail, operands = graph.nodes[number]
        if kind == "number":
            value = detail
        elif kind == "input":
            value = None if number in varying else _PLAIN[0]
        else:
            value = _exact_operation(str(detail or kind), list(map(found.get, operands)))
        if value is not None:
            found[number] = value
    return found


def _exact_operation(name: str, known: list[Rational | None]) -> Rational | None:
    if name == "piecewise":
        live = live_pieces(known)
        return known[live[0]] if len(live) == 1 else None
    if name == "mul":
        left, right = known
        if left is not None and right is not None:
            return left * right
        other = right if left is None else left
        return None if other else other  # zero times anything is zero
    if name == "add":
        terms = [value for value in known if value is not None]
        return sum(terms, _PLAIN[0]) if len(terms) == len(known) else None
    if name == "inverse":
        return ~known[0] if known[0] else None
    return known_value(name, known)


class Layers:
    """A finished graph, in groups that NumPy evaluates at once."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.size = graph, len(graph.nodes)
        members: dict[tuple[int, str], list[int]] = {}
        for number, (level, node) in enumerate(zip(graph.levels, graph.nodes)):
            members.setdefault((level, node[0]), []).append(number)
        self.inputs, self.numbers = members.pop((1, "input")), members.pop((1, "number"))
        self.groups = [self._group(kind, nodes) for (_, kind), nodes in sorted(members.items())]
        self.calls = [int(number) for group in self.groups if group.kind == "call" for number in group.nodes]
        self._residues: dict[int, np.ndarray] = {}
        self._seen_singular: set[int] = set()

    def _group(self, kind: str, nodes: list[int]) -> _Group:
        operands = [self.graph.nodes[number][2] for number in nodes]
        starts = np.cumsum([0, *map(len, operands)])
        return _Group(kind, np.array(nodes), np.array(list(chain.from_iterable(operands)), dtype=np.intp), starts)

    @cached_property
    def below_calls(self) -> list[int]:
        return self.graph.cone(self.calls)

    def constants(self, point: Point) -> np.ndarray:
        """Return a value for each node, which is right for the numbers and zero elsewhere."""
        if point.prime not in self._residues:
            values = np.zeros(self.size, dtype=np.int64)
            values[self.numbers] = [point.algebraic([self.graph.nodes[number][1]]) for number in self.numbers]
            self._residues[point.prime] = values
        return self._residues[point.prime].copy()

    def note_singular(self, inverses: Collection[int]) -> None:
        """Blame the point when a node first divides by zero. If it does so again, the model does."""
        if not self._seen_singular.issuperset(inverses):
            self._seen_singular.update(inverses)
            raise Unlucky


class Sampler:
    """Evaluates a graph with new random values for time, for what jumps, and for the ``free`` constants.

    The calls that are ``held`` keep the values of the point's parameters.
    """

    def __init__(self, layers: Layers, free: Collection[str], point: Point, held: Sequence[int] = ()) -> None:
        self._held = dict(zip(held, point.values))
        self._layers, self._point, self.prime = layers, point, point.prime
        graph = self._graph = layers.graph
        network = graph.network
        self._random = [
            *graph.always_varying,
            *(graph.state_inputs[name] for name in network.jumping if name not in network.index),
            *(number for name, number in graph.setting_inputs.items() if name in free),
        ]
        self._amounts = np.array([graph.state_inputs[name] for name in network.variables], dtype=np.intp)
        self._has_moved = np.zeros(len(self._amounts), dtype=bool)
        self._exact = _exact_values(graph, layers.below_calls, set(self._random))
        self._salt = 0

    def irrational_constants(self) -> dict[int, Expression]:
        """Return the calls that never vary and have no known value, each with its formula in numbers."""
        nodes, formulas = self._graph.nodes, dict[int, Expression]()
        exact = _exact_values(self._graph, self._layers.below_calls, {*self._random, *self._amounts.tolist()})
        for number in self._layers.below_calls:
            kind, name, operands = nodes[number]
            if number in exact:
                formulas[number] = exact[number]
            elif kind != "input" and all(operand in formulas for operand in operands):
                parts = [formulas[operand] for operand in operands]
                head = ("call", name) if kind == "call" and name != "pow" else (name or kind,)
                formulas[number] = power(parts[0], -1) if kind == "inverse" else cast(Operation, (*head, *parts))
        return {number: formulas[number] for number in self._layers.calls if number in formulas and number not in exact}

    def at(self, displacement: np.ndarray) -> np.ndarray:
        """Return every node's value, where the amounts are so far from their start."""
        self._note_movement(displacement != 0)
        prime, values = self.prime, self._layers.constants(self._point)
        values[self._random] = random_residues(prime, len(self._random))
        values[self._amounts] = displacement
        self._salt = chance.getrandbits(60)
        for kind, nodes, operands, starts in self._layers.groups:
            given = values[operands]
            if kind == "mul":
                values[nodes] = mod(given[::2] * given[1::2], prime)
            elif kind == "add":
                values[nodes] = mod(np.add.reduceat(given, starts[:-1]), prime)
            elif kind == "inverse":
                if not given.all():
                    self._layers.note_singular(nodes[given == 0].tolist())
                values[nodes] = [pow(x, -1, prime) if x else self._hash("pow", 0, -1) for x in given.tolist()]
            else:
                values[nodes] = [self._call(number, values)[0] for number in nodes.tolist()]
        return values

    def gradient(self, values: np.ndarray, outputs: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return, for each node, the derivative of a combination of nodes, at the point last given to ``at``."""
        prime, slopes = self.prime, np.zeros_like(values)
        np.add.at(slopes, outputs, weights)
        for kind, nodes, operands, starts in reversed(self._layers.groups):
            if kind == "mul":
                partials = values[operands.reshape(-1, 2)[:, ::-1].ravel()]
            elif kind == "add":
                partials = np.ones_like(operands)
            elif kind == "inverse":
                partials = mod(-(values[nodes] ** 2), prime)
            else:
                found = (self._call(number, values, with_partials=True)[1] for number in nodes.tolist())
                partials = np.array(list(chain.from_iterable(found)), dtype=np.int64)
            np.add.at(slopes, operands, mod(np.repeat(mod(slopes[nodes], prime), np.diff(starts)) * partials, prime))
        return mod(slopes, prime)

    def _note_movement(self, moves: np.ndarray) -> None:
        if self._exact and (moves & ~self._has_moved).any():
            self._has_moved |= moves
            varying = {*self._random, *self._amounts[self._has_moved].tolist()}
            self._exact = _exact_values(self._graph, list(self._exact), varying)

    def _hash(self, *key: object) -> int:
        return hash((self._salt, key, 0)) // 1024 % self.prime

    def _call(self, number: int, values: np.ndarray, with_partials: bool = False) -> tuple[int, list[int]]:
        """Return a call's value, and its partial derivatives if they are wanted."""
        _, name, operands = self._graph.nodes[number]
        prime, partials = self.prime, [0] * len(operands)
        if number in self._held:
            return self._held[number], partials
        if number in self._exact:
            return self._point.algebraic([self._exact[number]]), partials
        given = [values.item(operand) for operand in operands]
        live: Sequence[int] = range(len(given))
        if name == "piecewise":
            live = live_pieces(self._known(operands, given))
            if len(live) % 2 and len({given[position] for position in live[::2]}) == 1:
                partials[live[0]] = 1
                return given[live[0]], partials
        elif name == "pow" and given[0] and is_small_integer(self._exact.get(operands[1])):
            exponent = int(self._exact[operands[1]])
            return pow(given[0], exponent, prime), [exponent * pow(given[0], exponent - 1, prime) % prime, 0]
        elif min(given, default=2) < 2 and (value := known_value(str(name), self._known(operands, given))) is not None:
            return self._point.algebraic([value]), partials
        arguments = [given[position] for position in live]
        for rank, position in enumerate(live if with_partials else ()):
            partials[position] = self._hash(rank, name, *arguments)
        return self._hash(name, *arguments), partials

    def _known(self, operands: Sequence[int], given: Sequence[int]) -> list[Rational | None]:
        return [self._exact.get(operand, _PLAIN.get(residue)) for operand, residue in zip(operands, given)]
