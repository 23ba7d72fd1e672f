"""The Taylor coefficients of some runs modulo a prime, each with its derivatives by some unknowns.

All runs and all derivatives are computed at once, by layers of nodes. It is only a guess, and so takes liberties:

- The first value of a function, such as log(k), is a free *atom*, whatever its argument.
- A switch is an arbitrary input. So is how far a jump has gone, and which phase of a run is on.
- The logarithm of what starts at 0 is an arbitrary input too.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..algebra.floating import EXACT_SUM, centre, centred
from ..algebra.scalars import Unlucky, chance, random_residues
from ..checker.calculus import STEPS, Unproven
from ..checker.known_values import known_value
from ..checker.slopes import POSITIVE
from ..formulas.tree import MINUS_ONE, ONE, ZERO
from ..programs.graph import INPUT, INVERSE, SUM, Sum, constant, scaled
from ..runtime import limits
from ..runtime.kinds import Rational
from ..runtime.work import checkpoint
from .runs import Formulas, Run

LONGEST = EXACT_SUM // 2
"""So many coefficients are added up exactly."""
LARGEST_EXPONENT = 12

Term = tuple[Rational, int, int]
"""A weight and two nodes."""


def residue(value: Rational, prime: int) -> int:
    return int(value.numerator()) * inverse(int(value.denominator()), prime) % prime


def inverse(value: int, prime: int) -> int:
    if not value % prime:
        raise Unlucky
    return pow(value, -1, prime)


class _Layer(NamedTuple):
    """Each of the ``places`` is a sum of terms. Those of a function are its slopes, each with its argument."""

    places: np.ndarray
    offsets: np.ndarray | None
    weights: Sequence[Rational]
    left: np.ndarray
    right: np.ndarray
    varies: bool
    is_function: bool
    is_scaled: bool
    """Whether each left factor is constant."""


class Program:
    """What some runs' outputs need, as products of two nodes. ``symbols`` has their residues at one usual point."""

    def __init__(self, graph: Formulas, runs: Sequence[Run], prime: int, symbols: Mapping[int, int]) -> None:
        self.graph, self.prime = graph, prime
        self.point = dict(symbols)
        """The residue of each symbol and of each atom. The first function's node with an atom stands for it."""
        self.exponents: set[int] = set()
        """Those of the powers whose base starts at 0."""
        self.first: dict[int, int] = {}
        """The value of each node at the start, at that point. Each follows those that it needs."""
        self.starts: dict[int, int] = {}
        self.drifts: dict[int, int] = {}
        self.outputs: list[int] = []
        self.quotients: list[tuple[int, int]] = []
        """The outputs whose divisor starts at 0, each as a numerator and a divisor."""
        self.shapes: list[int] = []
        """These are seen but for their first coefficient."""
        self._residue = cache(lambda weight: residue(weight, prime))
        self._terms: dict[int, list[Term]] = {}
        self._depths: dict[int, int] = {}
        self._atoms: dict[Hashable, int] = {}
        self._atom_of: dict[int, int] = {}
        self._functions: set[int] = set()
        self.noise: list[int] = []
        """The nodes that are arbitrary inputs."""
        self._one = graph.node(constant(ONE))
        self._note(self._one, 1)
        for run in runs:
            self._enter_run(run)
        self.slots = {node: slot for slot, node in enumerate(self.first)}
        self.layers = self._in_layers()
        self.products = sum(len(layer.left) for layer in self.layers if not layer.is_scaled)

    def _note(self, node: int, value: int, needs: Sequence[int] = ()) -> None:
        self.first[node], self._depths[node] = value, 1 + max(map(self._depths.__getitem__, needs), default=0)

    def _enter_run(self, run: Run) -> None:
        self._run, self._waiting = run, list[int]()
        for top, bottom in map(self._fraction, [*run.outputs, *run.final]):
            if bottom == self._one:
                self.outputs.append(top)
            else:
                self.quotients.append((top, bottom))
        while self._waiting:
            checkpoint()
            node = self._waiting.pop()
            if node in run.starts:
                self.drifts[node] = self._enter(self._blended_drift(node))
            else:
                needs = enumerate(self.graph.nodes[node].needs)
                moved = [(place, need) for place, need in needs if not self._is_number(need)]
                self._terms[node] = [(ONE, self._enter(self.graph.slope(node, place)), need) for place, need in moved]

    def _fraction(self, node: int) -> tuple[int, int]:
        """Enter a node as a numerator and a divisor, which is 1 unless something divides by what starts at 0."""
        graph, (kind, needs, terms) = self.graph, self.graph.nodes[node]
        if node not in self.first and kind in (SUM, INVERSE):
            parts = {need: self._fraction(need) for need in needs}
            if kind == INVERSE and (parts[needs[0]][1] != self._one or not self.first[needs[0]]):
                return parts[needs[0]][::-1]
            if any(bottom != self._one for _, bottom in parts.values()):
                top, bottom = constant(ZERO), constant(ONE)
                for monomial, weight in terms.items():
                    above, below = (graph.product(graph.term(parts[n][side]) for n in monomial) for side in (0, 1))
                    top = graph.sum([graph.product([top, below]), graph.product([scaled(above, weight), bottom])])
                    bottom = graph.product([bottom, below])
                return self._enter(graph.node(top)), self._enter(graph.node(bottom))
        return self._enter(node), self._one

    def _is_number(self, node: int) -> bool:
        kind, needs, _ = self.graph.nodes[node]
        return kind != INPUT and all(map(self._is_number, needs))

    def _blended_drift(self, state: int) -> int:
        graph, (drift, *others) = self.graph, (drifts[state] for drifts in self._run.phases)
        terms = [graph.product([graph.input("a phase"), self._difference(other, drift)]) for other in others]
        for jump in (jump for jump in self._run.jumps if jump.state == state):
            self.outputs += map(self._enter, [jump.trigger, *jump.timing])
            progress = graph.input(f"a jump at {jump.trigger}")
            terms.append(graph.product([progress, self._difference(jump.value, state)]))
        return graph.node(graph.sum([graph.term(drift), *terms]))

    def _difference(self, left: int, right: int) -> Sum:
        return self.graph.sum([self.graph.term(left), scaled(self.graph.term(right), MINUS_ONE)])

    def _enter(self, node: int) -> int:
        if node not in self.first:
            kind, needs, terms = self.graph.nodes[node]
            for need in needs:
                self._enter(need)
            if kind == SUM:
                self._enter_sum(node, terms)
            elif node in self._run.starts:
                start = self.starts[node] = self._enter(self._run.starts[node])
                self._enter_sum(node, self.graph.term(start))
                self._waiting.append(node)
            elif node in self.point or node == self.graph.time:
                self._note(node, self.point.get(node, 0))
            elif kind == INPUT or kind in STEPS:
                self._enter_noise(node)
            elif kind == "pow" and not self.first[needs[0]]:
                self._enter_power_of_zero(node)
            else:
                self._note(node, self._first_of_function(node), needs)
                self._functions.add(node)
                self._waiting.append(node)
        return node

    def _enter_sum(self, node: int, terms: Sum) -> None:
        first = self.first
        self._terms[node] = lowered = [(weight, *self._halves(m, len(terms) == 1)) for m, weight in terms.items()]
        lowered += [] if terms else [(ZERO, self._one, self._one)]
        value = sum(self._residue(weight) * first[left] * first[right] for weight, left, right in lowered)
        self._note(node, value % self.prime, [factor for term in lowered for factor in term[1:]])

    def _halves(self, monomial: Sequence[int], is_alone: bool) -> tuple[int, int]:
        """Return a product as its constant part and its varying part, unless it is a node of two factors itself."""
        varies = self.graph.varies
        if is_alone and len(monomial) == 2:
            return (monomial[1], monomial[0]) if varies(monomial[0]) else (monomial[0], monomial[1])
        return self._product([n for n in monomial if not varies(n)]), self._product(list(filter(varies, monomial)))

    def _product(self, factors: Sequence[int]) -> int:
        if len(factors) < 2:
            return factors[0] if factors else self._one
        halves = factors[: len(factors) // 2], factors[len(factors) // 2 :]
        return self._enter(self.graph.node({tuple(map(self._product, halves)): ONE}))

    def _enter_noise(self, node: int) -> None:
        """A switch does not move if its argument is only scaled, which its logarithm's later coefficients tell."""
        self._note(node, chance.randrange(1, self.prime))
        self.noise.append(node)
        kind, needs, _ = self.graph.nodes[node]
        if kind == POSITIVE and self.first[needs[0]]:
            self.shapes.append(self._enter(self.graph.node(self.graph.apply("log", self.graph.term(needs[0])))))
        elif kind != POSITIVE:
            self.outputs += needs

    def _enter_power_of_zero(self, node: int) -> None:
        graph, (base, exponent) = self.graph, self.graph.nodes[node].needs
        self.exponents.add(exponent)
        whole = constant(ONE * (self.first[exponent] if 0 < self.first[exponent] <= LARGEST_EXPONENT else 2))
        excess = graph.sum([graph.term(exponent), scaled(whole, MINUS_ONE)])
        factor = graph.sum([constant(ONE), graph.product([excess, graph.input(f"the logarithm of {base}")])])
        standing_in = graph.node(graph.product([graph.power(graph.term(base), whole), factor]))
        self._enter_sum(node, graph.term(self._enter(standing_in)))

    def _first_of_function(self, node: int) -> int:
        kind, needs, _ = self.graph.nodes[node]
        arguments = [self.first[need] for need in needs]
        if kind == INVERSE:
            if not arguments[0]:
                raise Unproven("a formula has a pole at the start")
            return inverse(arguments[0], self.prime)
        if (known := known_value(kind, [ONE * value if value < 2 else None for value in arguments])) is not None:
            return self._residue(known)
        atom = self._atom_of[node] = self._atoms.setdefault((kind, *arguments), node)
        return self.point.setdefault(atom, chance.randrange(2, self.prime))

    def _in_layers(self) -> list[_Layer]:
        varies, groups = self.graph.varies, dict[tuple[int, bool, bool, bool], list[int]]()
        for node, terms in self._terms.items():
            if terms:
                is_scaled = not any(varies(left) for _, left, _ in terms)
                key = self._depths[node], varies(node) and node not in self.starts, node in self._functions, is_scaled
                groups.setdefault(key, []).append(node)
        layers = []
        for key, members in sorted(groups.items()):
            weights, left, right = zip(*(term for node in members for term in self._terms[node]))
            counts = [len(self._terms[node]) for node in members]
            offsets = np.cumsum([0, *counts[:-1]]) if len(left) > len(members) else None
            layers.append(
                _Layer(self.places(members), offsets, weights, self.places(left), self.places(right), *key[1:])
            )
        return layers

    def places(self, nodes: Iterable[int]) -> np.ndarray:
        return np.array([self.slots[node] for node in nodes], dtype=np.intp)

    def first_values(self, prime: int, point: Mapping[int, int]) -> list[int]:
        """Return the value of each node at the start, at another point."""
        if prime == self.prime and point == self.point:
            return list(self.first.values())
        nodes, values, of_weight = self.graph.nodes, dict[int, int](), cache(lambda weight: residue(weight, prime))
        for node, usual in self.first.items():
            kind, needs, _ = nodes[node]
            if kind == INVERSE:
                values[node] = inverse(values[needs[0]], prime)
            elif (atom := self._atom_of.get(node, node)) in point:
                values[node] = point[atom]
            elif node in self._terms and node not in self._functions:
                values[node] = sum(of_weight(w) * values[a] * values[b] for w, a, b in self._terms[node]) % prime
            else:
                values[node] = usual
        return list(values.values())


class Series:
    """``coefficients[slot, order]`` has a node's coefficient, and then its derivative by each of the ``columns``."""

    def __init__(self, program: Program, columns: Sequence[int], prime: int, point: Mapping[int, int]) -> None:
        self.program, self.prime, self.order, slots = program, prime, 0, program.slots
        self.coefficients = np.zeros((len(slots), 1, 1 + len(columns)))
        self.coefficients[:, 0, 0] = centred(np.array(program.first_values(prime, point)), prime)
        for column, node in enumerate(columns, 1):
            if node in slots:
                self.coefficients[slots[node], 0, column] = 1
        of_weight = cache(lambda weight: residue(weight, prime))
        self._weights = [
            None
            if set(layer.weights) == {1}
            else centred(np.array(list(map(of_weight, layer.weights))), prime)[:, None]
            for layer in program.layers
        ]
        self._states, self._drifts = program.places(program.drifts), program.places(program.drifts.values())
        self._noise, self._seen = program.places(program.noise), program.places([*program.outputs, *program.shapes])

    def extend(self, length: int) -> None:
        """Compute the coefficients below some order."""
        nodes, room, width = self.coefficients.shape
        if length > room:
            room = min(max(length, 2 * room), LONGEST)
            limits.require(nodes * room * width, limits.MATRIX_ENTRIES, "Taylor coefficients")
            self.coefficients, old = np.zeros((nodes, room, width)), self.coefficients
            self.coefficients[:, : self.order or 1] = old[:, : self.order or 1]
        while self.order < length:
            self._step(self.order)
            self.order += 1

    def _step(self, order: int) -> None:
        checkpoint()
        program, series, prime = self.program, self.coefficients, self.prime
        if order:
            share = float(centred(np.array([inverse(order, prime)]), prime)[0])
            shares = centre(np.arange(order + 1) * share, prime)[:, None]
            series[self._states, order] = centre(series[self._drifts, order - 1] * share, prime)
            series[self._noise, order, 0] = centred(random_residues(prime, len(self._noise)), prime)
            if order == 1 and program.graph.time in program.slots:
                series[program.slots[program.graph.time], 1, 0] = 1
        for layer, weights in zip(program.layers, self._weights):
            if order and not layer.varies:
                continue
            if layer.is_function and not order:
                terms = series[layer.left, 0, :1] * series[layer.right, 0]
            elif layer.is_scaled and not layer.is_function:
                left, right = series[layer.left, 0], series[layer.right, order]
                terms = left[:, :1] * right
                terms[:, 1:] += left[:, 1:] * right[:, :1]
            else:
                left, right = series[layer.left, order::-1], series[layer.right, : order + 1]
                if layer.is_function:  # w' = slope*u', which does not need the slope's latest coefficient
                    right = centre(right * shares, prime)
                terms = (left[:, None, :, 0].copy() @ right)[:, 0]
                terms[:, 1:] += (right[:, None, :, 0].copy() @ left)[:, 0, 1:]
            if weights is not None:
                terms = centre(terms, prime) * weights
            if layer.offsets is not None:
                terms = np.add.reduceat(centre(terms, prime), layer.offsets)
            skipped = 0 if order else 1  # the first values are known
            series[layer.places, order, skipped:] = centre(terms, prime)[:, skipped:]

    def of(self, nodes: Sequence[int]) -> np.ndarray:
        return self.coefficients[self.program.places(nodes), : self.order]

    def gradients(self, low: int, high: int) -> np.ndarray:
        """Return those of the outputs' coefficients from one order up to another."""
        program, rows = self.program, self.coefficients[self._seen, low:high, 1:]
        if not low:
            rows[len(program.outputs) :, 0] = 0
        rows = rows.swapaxes(0, 1).reshape(-1, rows.shape[2])
        for (top, bottom), order in product(map(self.of, program.quotients), range(low, high)):
            row = bottom[order::-1, 0] @ top[: order + 1, 1:] - top[order::-1, 0] @ bottom[: order + 1, 1:]
            rows = np.vstack([rows, centre(row, self.prime)])
        return rows[rows.any(axis=1)]
