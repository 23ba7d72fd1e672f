"""The rank of the outputs' Taylor coefficients, as functions of the unknowns, at one sample: a bound from below.

It is taken modulo a prime if every value at the start is rational in the sample, and otherwise in balls.

An output N/D whose divisor starts at 0 has no Taylor series. But D^2 times its derivative, D*dN - N*dD, has.

A power u^p whose base starts at 0 has no Taylor series, unless p is whole. So the sample makes p whole. The derivative
by p is then u^p*log(u), whose part with log(t) is a multiple of u^p. No other unknown brings a logarithm to an output,
so the ranks of the two kinds of unknowns add up.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sage.all import QQ, RealBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ..runtime import limits
from ..runtime.work import checkpoint
from . import matrices
from .calculus import Calculus, Unproven, along, of_atom
from .dynamics import TIME, Dynamics, input_series, state_of
from .real_ranks import rank_in_balls
from .unexpanded import Monomial, Value, number, total

_ONE = 0
"""The node of 1."""


class Probe(NamedTuple):
    """So many Taylor coefficients are taken, modulo a ``prime`` or in balls of some ``bits``."""

    order: int
    prime: int
    bits: int


class _Residues:
    zero = 0.0

    def __init__(self, prime: int) -> None:
        if not matrices.is_modulus(prime):
            raise Unproven("the modulus is no prime of the right size")
        self._prime = prime

    def number(self, value: Rational) -> float:
        residue = int(value.numerator()) * self.inverse(value.denominator()) % self._prime
        return float(residue - self._prime * (2 * residue > self._prime))

    def inverse(self, value: Any) -> int:
        if not int(value) % self._prime:
            raise Unproven("a formula has a pole at the start")
        return pow(int(value), -1, self._prime)

    def reduced(self, array: np.ndarray) -> np.ndarray:
        return matrices.reduced(array, self._prime)

    def rank(self, rows: np.ndarray) -> int:
        return matrices.rank(rows[rows.any(axis=1)], self._prime)


class _Balls:
    def __init__(self, bits: int) -> None:
        self.number = RealBallField(bits)
        self.zero = self.number(0)

    def inverse(self, value: RealBall) -> RealBall:
        if value.contains_zero():
            raise Unproven("a formula has a pole at the start")
        return ~value

    def reduced(self, array: np.ndarray) -> np.ndarray:
        return array

    def rank(self, rows: np.ndarray) -> int:
        return rank_in_balls((dict(enumerate(row)) for row in rows), rows.shape[1])


class _Node(NamedTuple):
    """The sum of its ``terms``, each a weight times two nodes; or, if it has a ``first`` value, a function.

    A function's terms are its slopes, each with its argument. Its first value is that of a node, or of a constant
    call, or else is the inverse of its argument's.
    """

    terms: list[tuple[Rational, int, int]]
    depth: int
    varies: bool
    first: int | Value | str | None = None


class _Program:
    """The outputs of some experiments, as products and sums of nodes. A node with no terms is given from outside."""

    def __init__(self, calculus: Calculus, unknowns: Collection[str]) -> None:
        self.calculus, self._unknowns = calculus, unknowns
        self.nodes = [_Node([], 0, False)]
        self.given: dict[Hashable, int] = {}
        self.drifts: dict[int, int] = {}
        self.exponents: dict[Hashable, str] = {}
        """For the symbol that stands for the logarithm in each power of what starts at 0, the unknown exponent."""
        self._products: dict[tuple[int, int], int] = {}
        self._constants: dict[tuple[int, int], int] = {}

    def enter(self, dynamics: Dynamics) -> list[tuple[int, int]]:
        """Return the nodes of an experiment's outputs, each as a numerator and a divisor."""
        self._dynamics, self._atoms = dynamics, dict[tuple[int, int], int]()
        self._states: list[tuple[int, str]] = []
        self._calls: list[tuple[int, int]] = []
        outputs = [(self._value(top), self._value(bottom)) for top, bottom in map(self._fraction, dynamics.outputs)]
        while self._states or self._calls:
            checkpoint()
            if self._states:
                node, name = self._states.pop()
                self.drifts[node] = self._value(dynamics.phases[0][name])
            else:
                self._enter_slopes(*self._calls.pop())
        return outputs

    def _fraction(self, value: Value) -> tuple[Value, Value]:
        """Clear the divisors that start at 0."""
        calculus, poles = self.calculus, dict[int, int]()
        for atom, exponent in {pair for monomial in value for pair in monomial if pair[1] < 0}:
            if calculus.atom_varies(atom) and calculus.is_zero(self._dynamics.at_start(of_atom(atom))):
                poles[atom] = max(-exponent, poles.get(atom, 0))
        bottom = {tuple(sorted(poles.items())): QQ.one()}
        return total(calculus.product([{monomial: c}, bottom]) for monomial, c in value.items()), bottom

    def _new(self, terms: list[tuple[Rational, int, int]], needs: Iterable[int], first: Any = None) -> int:
        needed = [self.nodes[node] for node in needs]
        depth, varies = 1 + max((n.depth for n in needed), default=0), any(n.varies for n in needed)
        self.nodes.append(_Node(terms, depth, varies, first))
        return len(self.nodes) - 1

    def _product(self, left: int, right: int) -> int:
        if _ONE in (left, right):
            return left + right
        key = (right, left) if self.nodes[left].varies else (left, right)
        if key not in self._products:
            self._products[key] = self._new([(QQ.one(), *key)], key)
        return self._products[key]

    def _value(self, value: Value) -> int:
        self.calculus.require_defined(value)
        terms = [(c, *self._constant_and_varying(monomial)) for monomial, c in value.items()]
        if len(terms) == 1 and terms[0][0] == 1:
            return self._product(*terms[0][1:])
        return self._new(terms or [(QQ.zero(), _ONE, _ONE)], (node for term in terms for node in term[1:]))

    def _constant_and_varying(self, monomial: Monomial) -> tuple[int, int]:
        parts = [_ONE, _ONE]
        for node in (self._power(atom, exponent) for atom, exponent in monomial):
            parts[self.nodes[node].varies] = self._product(parts[self.nodes[node].varies], node)
        return parts[0], parts[1]

    def _power(self, atom: int, exponent: int) -> int:
        known = self._atoms if self.calculus.atom_varies(atom) else self._constants
        if (atom, exponent) not in known:
            if exponent == 1:
                node = self._atom(atom)
            elif exponent == -1:
                base = self._power(atom, 1)
                node = self._new([], [base], "inverse")
                self.nodes[node].terms.append((-QQ.one(), self._product(node, node), base))
            else:
                half = int(exponent / 2)
                node = self._product(self._power(atom, half), self._power(atom, exponent - half))
            known[atom, exponent] = node
        return known[atom, exponent]

    def _atom(self, atom: int) -> int:
        calculus, dynamics = self.calculus, self._dynamics
        if atom in calculus.sums:
            return self._value(calculus.sums[atom])
        if atom in calculus.calls:
            return self._call(atom)
        label = calculus.labels[atom]
        if (name := state_of(label)) is not None:
            start = self._value(dynamics.starts[name])
            node = self._new([], [start], start)
            self._states.append((node, name))
        elif isinstance(label, tuple) and label[0] == "number":
            node = self._new([], [], of_atom(atom))
        else:
            node = self._given(label)
        self.nodes[node] = self.nodes[node]._replace(varies=calculus.atom_varies(atom))
        return node

    def _given(self, label: Hashable) -> int:
        if label not in self.given:
            self.given[label] = self._new([], [])
        return self.given[label]

    def _call(self, atom: int) -> int:
        calculus, at_start = self.calculus, self._dynamics.at_start
        name, arguments = calculus.calls[atom]
        if name == "pow" and calculus.is_zero(at_start(arguments[0])):
            return self._power_of_zero(*arguments)
        needs = list(map(self._value, arguments))
        first = self._value(at_start(of_atom(atom))) if calculus.atom_varies(atom) else of_atom(atom)
        node = self._new([], [*needs, first] if isinstance(first, int) else needs, first)
        self._calls.append((node, atom))
        return node

    def _enter_slopes(self, node: int, atom: int) -> None:
        calculus = self.calculus
        for place, argument in enumerate(calculus.calls[atom][1]):
            if calculus.varies(argument) or not calculus.names_in(argument).isdisjoint(self._unknowns):
                term = QQ.one(), self._value(calculus.slope(atom, place)), self._value(argument)
                self.nodes[node].terms.append(term)

    def _power_of_zero(self, base: Value, exponent: Value) -> int:
        calculus = self.calculus
        whole, names = None if calculus.varies(exponent) else calculus.ball(exponent), calculus.names_in(exponent)
        unknown = names.intersection(self._unknowns)
        if whole is None or not (whole.is_exact() and whole.mid().is_integer() and whole > 1) or len(unknown) > 1:
            raise Unproven("a fractional power of what starts at 0 has no Taylor series")
        calculus.near |= names
        node = self._value(calculus.power(base, int(whole.mid())))
        for name in unknown:
            if not calculus.sign(along(calculus, {name: number(1)})(exponent)):
                raise Unproven("an exponent is stationary")
            self.exponents[logarithm := ("logarithm", len(self.nodes))] = name
            node = self._product(self._given(logarithm), node)
        return node


class _Layer:
    """Nodes of one depth and kind, whose terms are computed at once."""

    def __init__(self, places: Sequence[int], nodes: Sequence[_Node], as_number: Any, kind: Any) -> None:
        self.places, self.firsts = np.array(places), [nodes[place].first for place in places]
        self.varies, self.is_function = nodes[places[0]].varies, self.firsts[0] is not None
        terms = [term for place in places for term in nodes[place].terms]
        counts = [len(nodes[place].terms) for place in places]
        self.weights = np.array([as_number(weight) for weight, _, _ in terms], dtype=kind)
        self.left, self.right = (np.array([term[side] for term in terms], dtype=np.intp) for side in (1, 2))
        self.offsets = np.cumsum([0, *counts[:-1]]) if len(terms) > len(places) else None
        self.is_scaled = not any(nodes[term[1]].varies for term in terms)


class _Series:
    def __init__(self, program: _Program, columns: Sequence[Hashable], probe: Probe) -> None:
        nodes, self._program, self._probe = program.nodes, program, probe
        is_rational = not any(isinstance(node.first, dict) for node in nodes)
        self.numbers: Any = _Residues(probe.prime) if is_rational else _Balls(probe.bits)
        self._number, kind = cache(self.numbers.number), float if is_rational else object
        limits.require(len(nodes) * probe.order * len(columns), limits.MATRIX_ENTRIES, "Taylor coefficients")
        if probe.order > matrices.TERMS:
            raise Unproven("so long a sum of residues may be rounded")
        groups: dict[tuple[int, bool, bool, bool, bool], list[int]] = {}
        for place, (terms, depth, varies, first) in enumerate(nodes):
            if terms or first is not None:
                is_scaled = not any(nodes[left].varies for _, left, _ in terms)
                groups.setdefault((depth, varies, first is None, not terms, is_scaled), []).append(place)
        self._layers = [_Layer(places, nodes, self._number, kind) for _, places in sorted(groups.items())]
        self._values = np.full((len(nodes), probe.order), self.numbers.zero, dtype=kind)
        self.tangents = np.full((len(nodes), probe.order, len(columns)), self.numbers.zero, dtype=kind)
        self._states, self._drifts = (
            np.array(list(side), dtype=np.intp) for side in (program.drifts, program.drifts.values())
        )
        self._give(columns)
        for order in range(probe.order):
            self._extend_values(order)
        for order in range(probe.order):
            self._extend_tangents(order)

    def gradients(self, top: int, bottom: int) -> np.ndarray:
        """Return those of the coefficients of an output, or of what stands for a quotient."""
        values, tangents, reduced = self._values, self.tangents, self.numbers.reduced
        if bottom == _ONE:
            return tangents[top]
        if not self.numbers.rank(values[None, bottom]):
            return tangents[top, :0]
        return np.array(
            [
                reduced(values[bottom, k::-1] @ tangents[top, : k + 1])
                - reduced(values[top, k::-1] @ tangents[bottom, : k + 1])
                for k in range(self._probe.order)
            ]
        )

    def _give(self, columns: Sequence[Hashable]) -> None:
        one, sample = self._number(QQ.one()), self._program.calculus.sample or {}
        self._values[_ONE, 0] = one
        for label, node in self._program.given.items():
            if isinstance(label, str):
                self._values[node, 0] = self._number(sample[label])
            elif label in self._program.exponents:
                self._values[node, 0] = one
            elif label == TIME:
                self._values[node, 1:2] = one
            else:
                self._values[node] = list(map(self._number, islice(input_series(label), self._probe.order)))
        for column, label in enumerate(columns):
            if label in self._program.given:
                self.tangents[self._program.given[label], 0, column] = one

    def _summed(self, layer: _Layer, terms: np.ndarray) -> np.ndarray:
        reduced = self.numbers.reduced
        terms = reduced((reduced(terms).T * layer.weights).T)
        return terms if layer.offsets is None else reduced(np.add.reduceat(terms, layer.offsets))

    def _integrate(self, array: np.ndarray, order: int) -> None:
        array[self._states, order] = self.numbers.reduced(array[self._drifts, order - 1] * self._number(QQ((1, order))))

    def _first(self, place: int) -> Any:
        terms, _, _, first = self._program.nodes[place]
        if isinstance(first, dict):
            return self._program.calculus.ball(first, self._probe.bits)
        if isinstance(first, int):
            return self._values[first, 0]
        return self.numbers.number(self.numbers.inverse(self._values[terms[0][2], 0]) + QQ.zero())

    def _extend_values(self, order: int) -> None:
        checkpoint()
        values, reduced = self._values, self.numbers.reduced
        if order:
            self._integrate(values, order)
        for layer in self._layers:
            if layer.is_function and not order:
                values[layer.places, 0] = list(map(self._first, layer.places))
            elif len(layer.left) and (layer.varies or not order):
                span = 1 if layer.is_scaled else order + 1
                right = values[layer.right, order + 1 - span : order + 1]
                if layer.is_function:  # w' = slope*u', and so the slope's latest coefficient is not needed
                    shares = [self._number(QQ((j, order))) for j in range(order + 1 - span, order + 1)]
                    right = reduced(right * np.array(shares, dtype=values.dtype))
                terms = (values[layer.left, span - 1 :: -1] * right).sum(axis=1)
                values[layer.places, order] = self._summed(layer, terms)

    def _extend_tangents(self, order: int) -> None:
        values, tangents = self._values, self.tangents

        def convolved(factors: np.ndarray, nodes: np.ndarray, low: int, high: int) -> np.ndarray:
            weights = values[factors, order - high : order - low + 1][:, None, ::-1]
            return self.numbers.reduced((np.ascontiguousarray(weights) @ tangents[nodes, low : high + 1])[:, 0])

        if order:
            self._integrate(tangents, order)
        for layer in self._layers:
            checkpoint()
            if not len(layer.left):
                if not order:  # a state begins as its start does
                    starts = [first if isinstance(first, int) else _ONE for first in layer.firsts]
                    tangents[layer.places, 0] = tangents[starts, 0]
            elif layer.varies or not order:
                terms = convolved(layer.left, layer.right, order if layer.is_scaled else 0, order)
                if not layer.is_function:
                    terms = terms + convolved(layer.right, layer.left, 0, 0 if layer.is_scaled else order)
                tangents[layer.places, order] = self._summed(layer, terms)


def rank_at_sample(calculus: Calculus, experiments: Sequence[Dynamics], unknowns: Sequence[str], probe: Probe) -> int:
    """Return a bound from below on the rank of the outputs of some smooth experiments."""
    program = _Program(calculus, frozenset(unknowns))
    outputs = [node for dynamics in experiments for node in program.enter(dynamics)]
    plain = [name for name in unknowns if name not in program.exponents.values()]
    if not outputs or not unknowns:
        return 0
    series = _Series(program, [*plain, *program.exponents], probe)
    blocks = [series.gradients(*output) for output in outputs]
    rows = np.concatenate(blocks)[np.argsort([k for block in blocks for k in range(len(block))], kind="stable")]
    rank = series.numbers.rank(rows[:, : len(plain)]) if plain else 0
    logarithms = rows[:, len(plain) :]
    if program.exponents and series.numbers.rank(logarithms) == len(program.exponents):
        rank += len(set(program.exponents.values()))
    return rank
