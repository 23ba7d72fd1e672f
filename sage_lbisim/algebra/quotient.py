"""Shrink a system by merging equal variables and folding constant ones. Exact, in near-linear time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import chain
from operator import mul

import numpy as np

from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from . import refinement
from .field import SparseField, TermTable, positions
from .lifting import at_lucky_point
from .modular import ModularTable
from .polynomials import Monomial, Poly, Substitution, constant
from .scalars import Point, Scalars, canonical, lowered, raiser
from .series import valuations

_SORTED_FROM = 500
"""With fewer terms, NumPy's calls cost more than they save."""


@dataclass(frozen=True)
class Quotient:
    """A smaller ``field`` on the variables ``kept``; each old variable's image is one of them or a constant."""

    field: SparseField
    kept: list[int]
    images: list[Poly]

    def substitution(self) -> Substitution:
        return Substitution(dict(enumerate(self.images)), self.field.one)

    def images_in(self, values: Sequence[Poly]) -> list[Poly]:
        """Return the images, with these in the place of the new variables. Equal variables share one."""
        return [values[monomial[0]] if (monomial := next(iter(image), ())) else image for image in self.images]

    def then(self, later: Quotient) -> Quotient:
        return Quotient(later.field, [self.kept[index] for index in later.kept], self.images_in(later.images))


def quotient(field: SparseField, labels: Sequence[int], constants: Mapping[int, Scalar]) -> Quotient | None:
    """Merge the variables of each label, or return ``None`` if their drifts then differ.

    The caller knows that the variables in ``constants`` keep those values.
    """
    first: dict[int, int] = {}
    for index, label in enumerate(labels):
        if index not in constants:
            first.setdefault(label, index)
    if len(first) == field.size:
        return Quotient(field, list(range(field.size)), [field.variable(i) for i in range(field.size)])
    position = positions(first)
    target = [-1 if index in constants else position[label] for index, label in enumerate(labels)]

    numbers, raised = {index: lowered(value) for index, value in constants.items()}, raiser(field.base)

    @cache
    def merged_monomial(monomial: Monomial) -> tuple[Monomial, Scalar | None]:
        image = sorted([target[index] for index in monomial])
        if not image or image[0] >= 0:
            return tuple(image), None
        factors = [numbers[index] for index in monomial if target[index] < 0]
        return tuple(image[len(factors) :]), reduce(mul, factors)

    def merged(drift: Poly) -> Poly:
        checkpoint()
        sums: Poly = {}
        for monomial, value in drift.items():
            image, factor = merged_monomial(monomial)
            if factor is not None:
                value = value * factor
            sums[image] = sums[image] + value if image in sums else value
        return {image: raised(value) for image, value in sums.items() if value}

    kept = list(first.values())
    models = [index if new < 0 else kept[new] for index, new in enumerate(target)]
    condensed = _condensed(field, models)
    drifts = [merged(condensed.pop(index)) for index in kept]
    if any(merged(drift) != drifts[target[index]] for index, drift in condensed.items() if target[index] >= 0):
        return None
    variables = [field.variable(index) for index in range(len(drifts))]
    images = [variables[new] if new >= 0 else constant(constants[old]) for old, new in enumerate(target)]
    return Quotient(SparseField(field.base, drifts), kept, images)


def _condensed(field: SparseField, models: list[int]) -> dict[int, Poly]:
    """Return the drifts, with little left to do when each variable is then replaced by its model.

    Terms that will become equal are taken together. A drift whose terms will be just those of its
    model's is left out. Both are seen by sorting, with no arithmetic.
    """
    table = field.table
    if len(table.rows) < _SORTED_FROM:
        return dict(enumerate(field.drifts))
    kinds = _kinds_of_terms(table, models)
    count = int(kinds.max()) + 1
    keys = table.rows * count + kinds

    in_order = np.sort(keys) - table.rows * count  # each drift's kinds, still in its own places
    starts, sizes = table.bounds[:-1], np.diff(table.bounds)
    is_needed = (sizes != sizes[models]) | (np.arange(field.size) == models)
    to_model = np.where(is_needed, 0, starts[models] - starts)
    is_needed[table.rows[in_order != in_order[np.arange(len(keys)) + to_model[table.rows]]]] = True

    terms = np.flatnonzero(is_needed[table.rows])
    _, firsts, repeats = np.unique(keys[terms], return_index=True, return_counts=True)
    drifts: dict[int, Poly] = {index: {} for index in np.flatnonzero(is_needed).tolist()}
    order = np.argsort(firsts)
    terms = terms[firsts[order]]
    found = np.array([table.rows[terms], table.columns[terms], table.slots[terms], repeats[order]])
    coefficients = list(map(lowered, table.coefficients))
    for row, column, slot, times in zip(*found.tolist()):
        value = coefficients[slot]
        drifts[row][table.monomials[column]] = value if times == 1 else value * times
    return drifts


def _kinds_of_terms(table: TermTable, models: list[int]) -> np.ndarray:
    """Number the terms, alike if they have one coefficient, and one monomial in the variables' models."""
    shapes = np.zeros(len(table.monomials), dtype=np.int64)
    for factor in np.sort(np.array([*models, table.width])[table.factors], axis=1).T:
        shapes = _renumbered(shapes * (table.width + 1) + factor)
    kinds = shapes[table.columns] * len(table.coefficients) + table.slots
    return kinds if (int(kinds.max()) + 1) * table.width < 1 << 63 else _renumbered(kinds)


def _renumbered(keys: np.ndarray) -> np.ndarray:
    return np.unique(keys, return_inverse=True)[1]


def backward_quotient(field: SparseField, labels: list[int], constants: Mapping[int, Scalar]) -> Quotient:
    """Return the quotient by the coarsest backward equivalence that refines ``labels``."""
    table = field.table

    def guess(point: Point) -> list[int]:
        pinned = {index: point.residue(value) for index, value in constants.items()}
        terms = table.rows, table.columns, ModularTable(table, point).weights
        return refinement.refine(labels, table.factors, terms, point.prime, pinned)

    scalars = Scalars(field.base, chain(table.coefficients, constants.values()))
    while True:
        labels = at_lucky_point(scalars, guess, refinement.BITS)
        if result := quotient(field, labels, constants):
            return result


def at_rest(field: SparseField, initial: Sequence[Scalar]) -> dict[int, Scalar]:
    """Return the values of the variables whose drift is zero."""
    return {index: initial[index] for index, drift in enumerate(field.drifts) if not drift}


def simplify(field: SparseField, initial: Sequence[Scalar]) -> Quotient:
    """Remove the variables that are plainly constant, zero, or equal to another."""
    result = backward_quotient(field, refinement.labels_of(map(canonical, initial)), at_rest(field, initial))
    while True:
        field, values = result.field, [initial[index] for index in result.kept]
        constants = at_rest(field, values)
        constants.update((i, field.zero) for i, start in enumerate(valuations(field, values)) if start is None)
        if not constants:
            return result
        result = result.then(backward_quotient(field, refinement.labels_of(map(canonical, values)), constants))
