"""The least invariant subspace V of many small uncoupled parts, without a dense matrix of all of them.

Parts may obey relations with each other, as copies do, so V is not simply the sum of their own subspaces. But the
Jacobian matrix J at any point of V keeps V, and has a block for each part. So if groups of parts have no eigenvalue in
common on a vector of V, then its piece in each group lies in V too, and so does all that Jacobians make of that piece.
These short vectors are found for all groups at once. Only what they leave of V is grown densely.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from math import isqrt

import numpy as np
from sage.all import Zmod

from ...algebra.blocks import SparseSpace, components, minimal_polynomials
from ...algebra.modular import RowSpace, close_under, mod
from ...algebra.scalars import random_residues
from ...programs.layers import Layers
from ...programs.network import NetworkGraph
from ...programs.sampling import Sampler
from ...runtime.work import checkpoint

_LEAST_WIDTH = 200
"""A dense matrix of fewer columns costs next to nothing."""
_LARGEST_PART = 64
_LARGEST_GROUP = 512

Factor = tuple[int, ...]
"""The coefficients of an irreducible polynomial modulo the prime."""


def small_parts(graph: NetworkGraph, layers: Layers, units: Sequence[int]) -> np.ndarray | None:
    """Return the number of each amount's part, or ``None`` unless the model is wide and all its parts are small.

    An amount that nothing changes, such as that of a common enzyme, couples nothing.
    """
    if len(graph.amounts) < _LEAST_WIDTH:
        return None
    amounts, can_move = np.array(graph.amounts), graph.has_flux.copy()
    can_move[units] = True
    depends, uses = layers.dependence_on(amounts[can_move])
    # A drift that depends on no such amount may be one node for many parts.
    own_drifts = np.array([graph.drifts, amounts])[:, depends[graph.drifts]]
    labels = components(layers.width, *np.hstack([*uses, own_drifts]))
    _, parts, sizes = np.unique(labels[amounts], return_inverse=True, return_counts=True)
    return parts if sizes.max() <= _LARGEST_PART else None


class UncoupledClosure:
    """The amounts are the sampler's chosen inputs. Those among the ``units`` may move freely."""

    def __init__(self, sampler: Sampler, drifts: np.ndarray, parts: np.ndarray, units: Sequence[int]) -> None:
        self._sampler, self._drifts, self._parts = sampler, drifts, parts
        self._prime, self._space = sampler.prime, SparseSpace(len(parts), sampler.prime)
        indices = np.arange(len(parts))
        self._space.add_pieces(np.isin(indices, units).astype(np.int64), indices)
        self._point = self._space.random_vector()

    def least_space(self, enough: int) -> SparseSpace:
        """Return the least space, or a part of it whose dimension is ``enough``."""
        space = self._space
        # A part may need a step for each of its variables before all of them move.
        for _ in range(np.bincount(self._parts).max() + 1):
            values = self._move()
        vector, groups = self._separable(values)
        is_small = np.bincount(groups)[groups] <= _LARGEST_GROUP
        space.add_pieces(vector * is_small, groups)
        while space.add_pieces(self._jacobian_times(self._move(), space.random_vector() * is_small), groups):
            pass
        rest = RowSpace(space.width, self._prime)
        close_under(rest, self._step_beyond, enough - space.rank)
        space.add_remainders(rest)
        return space

    def _move(self) -> np.ndarray:
        """Return the values of all nodes at the present point of V, and go on to another one."""
        checkpoint()
        values = self._sampler.at(self._point)
        old, new = random_residues(self._prime, 2)
        self._point = mod(old * self._point + new * values[self._drifts] + self._space.random_vector(), self._prime)
        return values

    def _jacobian_times(self, values: np.ndarray, vector: np.ndarray) -> np.ndarray:
        checkpoint()
        return self._sampler.tangent(values, vector)[self._drifts]

    def _step_beyond(self, vector: np.ndarray) -> np.ndarray:
        point = mod(vector + self._space.random_vector(), self._prime)
        return self._space.remainder(self._sampler.at(point)[self._drifts])

    def _separable(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a vector of V, and a group for each coordinate, such that its piece in each group lies in V.

        An eigenvalue of very many parts, such as a common rate of decay, would join them all. It is taken out instead.
        """
        times, vector = partial(self._jacobian_times, values), self._point
        factors = self._factored(minimal_polynomials(times, vector, self._parts, self._prime))
        holders = Counter(factor for found in factors for factor in found)
        common = {factor: 0 for factor, count in holders.items() if count > isqrt(len(factors))}
        first_holder: dict[Factor, int] = {}
        links = []
        for part, found in enumerate(factors):
            for factor, exponent in found.items():
                if factor in common:
                    common[factor] = max(common[factor], exponent)
                else:
                    links.append((part, first_holder.setdefault(factor, part)))
        for factor in Counter(common).elements():
            given = vector
            for coefficient in reversed(factor[:-1]):
                vector = mod(times(vector) + coefficient * given, self._prime)
        return vector, components(len(factors), *np.array(links, dtype=np.intp).reshape(-1, 2).T)[self._parts]

    def _factored(self, polynomials: Sequence[tuple[int, ...]]) -> list[dict[Factor, int]]:
        ring = Zmod(self._prime)["t"]

        @cache
        def factors_of(coefficients: tuple[int, ...]) -> dict[Factor, int]:
            checkpoint()
            return {tuple(map(int, factor)): int(exponent) for factor, exponent in ring(list(coefficients)).factor()}

        return list(map(factors_of, polynomials))
