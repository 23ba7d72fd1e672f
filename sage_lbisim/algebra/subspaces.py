"""Guess an invariant affine subspace through the start, modulo a prime.

The least one grows from the field's values at its own random points, by a dense elimination. But in a large
network without symmetry it is the one that the linear conservation laws give, and those are far cheaper to find.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from ..runtime.work import checkpoint
from .floating import centred, integers, product
from .interpolation import Image
from .modular import ModularTable, RowSpace, close_under, inverses, mod
from .scalars import Unlucky, random_residues

_LARGE = 500
_SAMPLE_RANK = 64
_SPARE_VECTORS = 3


def invariant_directions(drifts: ModularTable, start: np.ndarray) -> Image:
    """Return the directions of such a subspace, as :meth:`RowSpace.image` does."""
    prime, space = drifts.prime, RowSpace(len(start), drifts.prime)

    def field_at(direction: np.ndarray) -> np.ndarray:
        return drifts.evaluate(mod(start + direction, prime))

    if not close_under(space, field_at, enough=_SAMPLE_RANK if len(start) >= _LARGE else inf):
        independent, entries = _directions_within(conservation_laws(drifts), prime)
        if _move_apart(space.random_vectors(4)[:, independent], prime):
            return independent, entries
        close_under(space, field_at)
    return space.image()


def _move_apart(directions: np.ndarray, prime: int) -> bool:
    """Tell whether no column is a multiple of another. Such a pair betrays relations that no law explains."""
    first, *others = directions
    ratios = inverses(first, prime) * others % prime
    return len(set(zip(*ratios.tolist()))) == len(first) and bool(directions.any(axis=0).all())


def _directions_within(laws: np.ndarray, prime: int) -> tuple[tuple[int, ...], dict[tuple[int, int], int]]:
    """Solve each law for its last variable. Return the other variables, and the weights by (solved, other)."""
    last = laws.shape[1] - 1
    backwards = RowSpace(last + 1, prime)
    backwards.add(laws[:, ::-1])
    weights = {(last - solved, last - other): prime - value for (other, solved), value in backwards.image()[1].items()}
    return tuple((last - backwards.free[::-1]).tolist()), weights


class _Constraint(NamedTuple):
    """The coefficients of one monomial, which a law must combine to zero."""

    variables: list[int]
    weights: list[int]


def conservation_laws(drifts: ModularTable) -> np.ndarray:
    """Return a row for each independent combination of the drifts that is zero.

    Given a law's entries at a few variables, the monomials give the others one after another.
    So only those few are left for a dense elimination.
    """
    table, prime = drifts.table, drifts.prime
    if not drifts.weights.all():
        raise Unlucky
    constraints = [_Constraint([], []) for _ in table.monomials]
    for row, column, weight in zip(table.rows.tolist(), table.columns.tolist(), drifts.weights.tolist()):
        constraints[column].variables.append(row)
        constraints[column].weights.append(weight)
    seeds, steps = _solving_order(constraints, table.width)

    entries = np.zeros((table.width, len(seeds)))
    entries[seeds, range(len(seeds))] = 1
    for variable, (variables, weights) in steps:
        scale = -pow(weights[variables.index(variable)], -1, prime)
        combination = centred(np.array([[weight * scale for weight in weights]]), prime)
        entries[variable] = product(combination, entries[variables], prime)

    # What annuls random combinations of all the constraints is likely to annul each.
    mixtures = (random_residues(prime, len(constraints)) for _ in range(len(seeds) + _SPARE_VECTORS))
    mixed = np.array([drifts.sum_rows(mixture[table.columns]) for mixture in mixtures])
    on_seeds = RowSpace(len(seeds), prime)
    on_seeds.add(product(centred(mixed, prime), entries, prime))
    solved = centred(on_seeds.body, prime)
    return integers(product(entries[:, on_seeds.pivots], solved, prime, entries[:, on_seeds.free]).T, prime)


def _solving_order(constraints: list[_Constraint], size: int) -> tuple[list[int], list[tuple[int, _Constraint]]]:
    """Return the seeds, and then each other variable with a constraint in which it is the last unknown."""
    users: list[list[int]] = [[] for _ in range(size)]
    for index, constraint in enumerate(constraints):
        for variable in constraint.variables:
            users[variable].append(index)
    unknowns = [len(constraint.variables) for constraint in constraints]
    with_unknowns = {count: [i for i, own in enumerate(unknowns) if own == count] for count in (1, 2)}
    unsolved = set(range(size))
    seeds: list[int] = []
    steps: list[tuple[int, _Constraint]] = []
    while unsolved:
        checkpoint()
        if waiting := with_unknowns[1] or with_unknowns[2]:
            index = waiting.pop()
            if not unknowns[index]:
                continue
            variable = next(v for v in constraints[index].variables if v in unsolved)
            unsolved.remove(variable)
            is_seed = unknowns[index] > 1
        else:
            variable, is_seed = unsolved.pop(), True
        if is_seed:
            seeds.append(variable)
        else:
            steps.append((variable, constraints[index]))
        for user in users[variable]:
            unknowns[user] -= 1
            if unknowns[user] in with_unknowns:
                with_unknowns[unknowns[user]].append(user)
    return seeds, steps
