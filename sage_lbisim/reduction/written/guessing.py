"""Guess an invariant subspace, or a lumping, modulo primes.

Free constants and unknown functions are drawn afresh at each point, so what is found contains none of them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...algebra.blocks import SparseSpace
from ...algebra.echelon import Vector
from ...algebra.field import positions
from ...algebra.interpolation import Image
from ...algebra.lifting import GUESSES_TRIED, at_lucky_point, columns_of, lifts
from ...algebra.modular import MergingRowSpace, RowSpace, close_under, mod
from ...algebra.scalars import Point, Scalars, random_residues
from ...formulas.tree import Expression
from ...programs.network import NetworkGraph
from ...programs.sampling import Sampler, Sampling
from ...runtime.work import report
from ...source.network import Network
from .freedom import settings, with_most_of
from .irrationals import Irrationals
from .uncoupled import UncoupledClosure, small_parts

_WORTH_MERGING = 500

LinearMap = Callable[[np.ndarray], np.ndarray]
"""Takes a vector of a space to one that must lie in it too."""


class Guess(NamedTuple):
    """A space of vectors, in which each coordinate of ``columns`` is that combination of the ``pivots``.

    It seems to serve for all values of the constants that are ``arbitrary``, which include those asked to be free.
    """

    pivots: Sequence[int]
    columns: dict[int, Vector]
    arbitrary: frozenset[str]
    irrationals: Irrationals


def _space_of_units(indices: Iterable[int], width: int, prime: int) -> RowSpace:
    space, chosen = (MergingRowSpace if width >= _WORTH_MERGING else RowSpace)(width, prime), list(indices)
    units = np.zeros((len(chosen), width), dtype=np.int64)
    units[range(len(chosen)), chosen] = 1
    space.add(units)
    return space


class _Search:
    """Finds the least space that a step keeps, lifts it, and learns which values it rests on."""

    width: int

    def __init__(self, network: Network, free: frozenset[str]) -> None:
        self._network, self._free = network, free
        self._others = [name for name in settings(network.source) if name not in free]
        self._graph = NetworkGraph(network, {*free, *self._others})
        self._build_outputs()
        self._sampling = Sampling(self._graph.graph, self._graph.last_layers)

    def _sampler(self, free: Collection[str], point: Point, irrationals: Irrationals) -> Sampler:
        return Sampler(self._sampling, self._graph.amounts, self._graph.varying(free), point, irrationals.nodes)

    def _build_outputs(self) -> None:
        pass

    def _step(self, sampler: Sampler) -> LinearMap:
        raise NotImplementedError

    def _closure(self, sampler: Sampler, enough: int) -> RowSpace | SparseSpace:
        """Return the least space, or a part of it whose dimension is ``enough``."""
        raise NotImplementedError

    def _plainly_needed(self, basis: csr_matrix, pivots: Sequence[int], sampler: Sampler) -> Iterable[int]:
        """Return inputs that the space is known to rest on, which spares trying them."""
        return ()

    def guess(self, useless_from: int) -> Guess | None:
        """Return the space with rational entries, or ``None`` if its dimension is at least ``useless_from``."""
        return self._guess(useless_from, Irrationals({}))

    def guess_with_irrationals(self, useless_from: int) -> Guess | None:
        """The same, with entries that may contain the model's irrational constants."""
        found = self._sampling.irrational_constants([*self._graph.amounts, *self._graph.varying(self._free)])
        return self._guess(useless_from, Irrationals(found)) if found else None

    def _guess(self, useless_from: int, irrationals: Irrationals) -> Guess | None:
        scalars = Scalars(irrationals.field)

        def image_at(point: Point) -> Image:
            space = self._closure(self._sampler(self._free, point, irrationals), useless_from)
            return space.image() if space.rank < useless_from else (None, {})

        # Too few primes, or an unlucky one, can lift to a false space. A new prime refutes it, and lifting goes on.
        for pivots, entries in islice(filter(None, lifts(scalars, image_at, True)), GUESSES_TRIED):
            if pivots is None:
                break
            found = columns_of({key: value for key, value in entries.items() if value})
            columns = {index: found.get(index, {}) for index in sorted(set(range(self.width)) - set(pivots))}
            report(stage="finding the values that it rests on")
            arbitrary = at_lucky_point(scalars, partial(self._arbitrary, pivots, columns, irrationals))
            if arbitrary is not None:
                return Guess(pivots, columns, arbitrary, irrationals)
        return None

    def _arbitrary(
        self, pivots: Sequence[int], columns: dict[int, Vector], irrationals: Irrationals, point: Point
    ) -> frozenset[str] | None:
        """Return the constants that the space lets vary, or ``None`` if it is false at this point."""
        place, prime, residue = positions(pivots), point.prime, cache(point.residue)
        entries = [(pivot, place[pivot], 1) for pivot in pivots]
        entries += [(i, place[p], residue(c)) for i, column in columns.items() for p, c in column.items()]
        rows, places, values = np.array(entries, dtype=np.int64).reshape(-1, 3).T
        basis = csr_matrix((values, (rows, places)), shape=(self.width, len(pivots)))
        in_weights = self._graph.graph.needed_by(irrationals.nodes)

        def worth_trying(free: frozenset[str], names: Sequence[str]) -> list[str]:
            needed = {*in_weights, *self._plainly_needed(basis, pivots, self._sampler(free, point, irrationals))}
            return [name for name in names if self._graph.setting_inputs.get(name) not in needed]

        def is_valid(free: frozenset[str]) -> bool:
            step = self._step(self._sampler(free, point, irrationals))
            image = step(mod(basis @ random_residues(prime, len(pivots)), prime))
            return bool((image == mod(basis @ image[list(pivots)], prime)).all())

        arbitrary = with_most_of(self._free, worth_trying(self._free, self._others), is_valid, worth_trying)
        # If any constant was let vary, the space has already held at this point.
        return arbitrary if arbitrary != self._free or is_valid(arbitrary) else None


class SubspaceSearch(_Search):
    """The directions in which the amounts can move from their start. Those left ``alone`` may move freely."""

    def __init__(self, network: Network, free: frozenset[str], alone: Collection[str]) -> None:
        super().__init__(network, free)
        self.width = len(network.variables)
        self._units = [index for name, index in network.index.items() if name in alone or name in network.jumping]
        self._parts = small_parts(self._graph, self._sampling.layers, self._units)

    def _step(self, sampler: Sampler) -> LinearMap:
        return lambda displacement: sampler.at(displacement)[self._graph.drifts]

    def _plainly_needed(self, basis: csr_matrix, pivots: Sequence[int], sampler: Sampler) -> Iterable[int]:
        """These are the inputs by which a random relation among the drifts has a derivative."""
        prime = sampler.prime
        relation = random_residues(prime, self.width)
        relation[list(pivots)] = 0
        relation[list(pivots)] = mod(-(basis.T @ relation), prime)
        values = sampler.at(mod(basis @ random_residues(prime, len(pivots)), prime))
        return np.flatnonzero(sampler.gradient(values, self._graph.drifts, relation)).tolist()

    def _closure(self, sampler: Sampler, enough: int) -> RowSpace | SparseSpace:
        report(stage=f"invariant subspace in {self.width} variables")
        if self._parts is not None:
            return UncoupledClosure(sampler, self._graph.drifts, self._parts, self._units).least_space(enough)
        space = _space_of_units(self._units, self.width, sampler.prime)
        close_under(space, self._step(sampler), enough)
        return space


class LumpingSearch(_Search):
    """The linear forms that the observables need, over the ``coordinates``: the amounts, then the constants that jump.

    What an event assigns is never lumped with anything, and needs all that the event does. An amount in a
    compartment that changes needs that compartment.
    """

    def __init__(self, network: Network, free: frozenset[str], observables: Sequence[Expression]) -> None:
        self.coordinates = [*network.variables, *sorted(network.jumping - network.index.keys())]
        self.width, self._observables = len(self.coordinates), observables
        self._reached: set[int] = set()
        super().__init__(network, free)

    def _build_outputs(self) -> None:
        source, node_of = self._network.source, self._graph.node
        self._observed = list(map(node_of, self._observables))
        self._inputs = [self._graph.state_inputs[name] for name in self.coordinates]
        self._needs: dict[int, list[int]] = {}
        for index, name in enumerate(self.coordinates):
            if name in source.amounts:
                self._needs[index] = [node_of(source.amounts[name].size)]
            if name in self._network.jumping:
                jumps = self._network.jumps[name]
                formulas = (f for _, event, value in jumps for f in (event.trigger, *event.timing, value))
                self._needs.setdefault(index, []).extend(map(node_of, formulas))

    def _step(self, sampler: Sampler) -> LinearMap:
        outputs = [*self._observed, *(node for index in self._reached for node in self._needs[index])]
        nodes = np.concatenate([self._graph.drifts, np.array(outputs, dtype=np.intp)])
        size, prime = len(self._graph.drifts), sampler.prime

        def step(row: np.ndarray) -> np.ndarray:
            weights = np.concatenate([row[:size], random_residues(prime, len(outputs))])
            return sampler.gradient(sampler.at(random_residues(prime, size)), nodes, weights)[self._inputs]

        return step

    def _closure(self, sampler: Sampler, enough: int) -> RowSpace:
        report(stage=f"lumping {self.width} variables")
        while True:
            jumps = (index for index in self._reached if self.coordinates[index] in self._network.jumping)
            space = _space_of_units(jumps, self.width, sampler.prime)
            close_under(space, self._step(sampler), enough)
            needed = self._needs.keys() & np.flatnonzero(space.random_vectors(2).any(axis=0)).tolist()
            if needed <= self._reached:
                return space
            self._reached |= needed
