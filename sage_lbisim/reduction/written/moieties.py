"""Conservation laws as moieties: with small integers that are not negative, where such a basis exists.

A moiety is an extreme ray of the cone of such laws. Linear programs in floating point only say which
variables one contains; its weights are solved for exactly.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sage.all import gcd

from ...algebra.echelon import Echelon, Vector, kernel
from ...algebra.field import positions
from ...algebra.polynomials import combine, scale
from ...formulas.tree import ONE
from ...runtime.work import checkpoint

_NEGLIGIBLE = 1e-9


def moieties(laws: Sequence[Vector]) -> list[Vector]:
    """Return another basis of the span of some laws, each of which contains a variable that no other does."""
    found = []
    for group in _overlapping(laws):
        is_plain = all(weight > 0 for law in group for weight in law.values())
        found += group if is_plain else [combine(weights, group) for weights in _rays_first(group)]
    return sorted(map(_in_lowest_integers, found), key=lambda law: (min(law.values()) < 0, sorted(law)))


def _in_lowest_integers(law: Vector) -> Vector:
    return dict(sorted(scale(law, law[min(law)].sign() / gcd(list(law.values()))).items()))


def _overlapping(laws: Sequence[Vector]) -> list[list[Vector]]:
    groups: list[tuple[set[int], list[Vector]]] = []
    for law in laws:
        variables, members = set(law), [law]
        for group in [group for group in groups if not group[0].isdisjoint(law)]:
            groups.remove(group)
            variables, members = variables | group[0], group[1] + members
        groups.append((variables, members))
    return [members for _, members in groups]


def _rays_first(laws: Sequence[Vector]) -> list[Vector]:
    """Return a basis, as weights of the laws, with as many moieties as there are independent ones."""
    units = [{index: ONE} for index in range(len(laws))]
    basis = [unit for unit, law in zip(units, laws) if min(law.values()) > 0]
    span = Echelon(min, basis)
    for index in range(len(laws)):
        # A ray is new just when this functional, which vanishes on the span, does not vanish on it.
        while index not in span.rows:
            functional = [float(span.reduce(unit).get(index, 0)) for unit in units]
            rays = (_least_ray(laws, sign * np.array(functional)) for sign in (1, -1))
            ray = next((ray for ray in rays if ray and span.add(ray)), None)
            if ray is None:
                break
            basis.append(ray)
    return basis + [unit for unit in units if span.add(unit)]


def _least_ray(laws: Sequence[Vector], functional: np.ndarray) -> Vector | None:
    """Return the weights of the lightest moiety on which the functional is at least 1."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    checkpoint()
    column = positions(sorted({variable for law in laws for variable in law}))
    matrix = np.zeros((len(column), len(laws)))
    for index, law in enumerate(laws):
        matrix[[column[variable] for variable in law], index] = list(map(float, law.values()))
    bounds = np.append(np.zeros(len(column)), -1)
    result = linprog(matrix.sum(axis=0), -np.vstack([matrix, functional]), bounds, method="highs-ds")
    if not result.success:
        return None
    weights = matrix @ result.x
    absent = {variable for variable in column if weights[column[variable]] < _NEGLIGIBLE * weights.max()}
    solutions = kernel([{v: weight for v, weight in law.items() if v in absent} for law in laws], ONE)
    return solutions[0] if len(solutions) == 1 else None
