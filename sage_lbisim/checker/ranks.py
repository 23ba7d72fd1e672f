"""Lower bounds: what is independent modulo a prime is independent.

The prime field is built as ``Zmod``, because ``GF`` calls PARI, which works in the main thread only.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Sequence
from math import prod

import numpy as np
from sage.all import QQ, Zmod

from ..runtime import limits
from ..runtime.work import checkpoint
from .hints import Hints, Probe, Residue, at_some_probe
from .matrices import rank
from .polynomials import Equations, Monomial, Poly, Vector
from .series import Series


def independent_along(equations: Equations, polys: Sequence[Poly], orders: int, hints: Hints) -> bool:
    """Check, on this many Taylor coefficients, that no combination of the polynomials is zero along the solution."""
    length = max(orders, 1)
    if not polys or len(polys) > length:
        return not polys

    def check(probe: Probe) -> bool:
        series = Series(probe.series(polys, length), length, probe.residue(), probe.prime)
        try:
            # Below the prime, the equations determine each coefficient from the earlier ones.
            is_the_solution = length < probe.prime and series.solve(equations)
            return is_the_solution and rank(series.along(polys), probe.prime) == len(polys)
        except KeyError:
            return False

    return at_some_probe(hints.probes(polys), check)


def independent(vectors: Sequence[Vector], hints: Hints) -> bool:
    """Check that sparse vectors are independent."""
    useful = hints.columns(vectors)
    shorter = [{key: value for key, value in vector.items() if key in useful} for vector in vectors]
    return at_some_probe(hints.probes(shorter), lambda probe: _have_full_rank(shorter, probe.residue(), probe.prime))


def sparsely_independent(vectors: Sequence[Vector], hints: Hints) -> bool:
    """The same for rationals, by exact elimination. A network's vectors stay sparse if the shortest go first."""
    useful = hints.columns(vectors)
    rows = {i: {key: QQ(c) for key, c in vector.items() if c and key in useful} for i, vector in enumerate(vectors)}
    holders: dict[Hashable, set[int]] = {key: set() for key in useful}
    for index, row in rows.items():
        for key in row:
            holders[key].add(index)
    while rows:
        checkpoint()
        index = min(rows, key=lambda i: len(rows[i]))
        if not (row := rows.pop(index)):
            return False
        for key in row:
            holders[key].remove(index)
        pivot = min(row, key=lambda key: len(holders[key]))
        for other in list(holders[pivot]):
            target, factor = rows[other], rows[other][pivot] / row[pivot]
            for key, c in row.items():
                target[key] = target.get(key, 0) - factor * c
                holders[key].add(other)
                if not target[key]:
                    del target[key]
                    holders[key].remove(other)
    return True


def _have_full_rank(vectors: Sequence[Vector], residue: Residue, prime: int) -> bool:
    keys = dict.fromkeys(key for vector in vectors for key in vector)
    columns = {key: column for column, key in enumerate(keys)}
    if len(columns) < len(vectors):
        return False
    limits.require(len(vectors) * len(columns), limits.MATRIX_ENTRIES, "matrix entries to check")
    matrix = np.zeros((len(vectors), len(columns)), dtype=np.int32)
    for row, vector in zip(matrix, vectors):
        row[[columns[key] for key in vector]] = [int(residue(value)) for value in vector.values()]
    return rank(matrix, prime) == len(vectors)


def lumping_needs(
    drifts: Sequence[Poly], inverses: Sequence[Poly], observables: Sequence[Poly], dimension: int, probe: Probe
) -> bool:
    """Check that every lumping that keeps the observables has at least this dimension.

    It must contain r*J(x) for each of its vectors r and every x, where J is the Jacobian matrix.
    After the variables of ``drifts`` come the reciprocals of the polynomials ``inverses``.
    The parameters take new values with each x.
    """
    size, prime, chance, residue = len(drifts), probe.prime, random.Random(), probe.residue()

    def add_gradient(target: list[int], terms: list[tuple[Monomial, int]], weight: int, point: list[int]) -> None:
        for monomial, value in terms if weight else ():
            for i, variable in enumerate(monomial):
                target[variable] += prod((point[v] for v in monomial[:i] + monomial[i + 1 :]), start=weight * value)

    vectors = [[int(residue(terms[i,])) if (i,) in terms else 0 for i in range(size)] for terms in observables]
    for _ in range(dimension + 1):
        residue = probe._replace(values=[chance.randrange(prime) for _ in probe.values]).residue()
        tables = [[(m, int(residue(c))) for m, c in terms.items()] for terms in (*drifts, *inverses)]
        weights = [chance.randrange(prime) for _ in vectors]
        point = [chance.randrange(prime) for _ in drifts]
        for terms in tables[size:]:
            point.append(int(1 / Zmod(prime)(sum(prod((point[v] for v in m), start=c) for m, c in terms))))
        gradient = [0] * len(point)
        for terms, column in zip(tables[:size], zip(*vectors)):
            checkpoint()
            add_gradient(gradient, terms, sum(map(int.__mul__, weights, column)) % prime, point)
        for index in reversed(range(size, len(point))):
            add_gradient(gradient, tables[index], -gradient[index] * point[index] ** 2 % prime, point)
        vectors.append([entry % prime for entry in gradient[:size]])
    return not dimension or rank(np.array(vectors), prime) >= dimension
