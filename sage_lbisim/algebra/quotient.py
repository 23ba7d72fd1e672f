"""Shrink a system by merging equal variables and folding constant ones. Exact, in near-linear time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from ..runtime.work import checkpoint
from . import refinement
from .field import SparseField, positions
from .lifting import at_lucky_point
from .modular import ModularTable
from .polynomials import Monomial, Poly, Substitution, constant
from .scalars import Point, Scalars, canonical
from .series import valuations


@dataclass(frozen=True)
class Quotient:
    """A smaller ``field`` on the variables ``kept``; each old variable's image is one of them or a constant."""

    field: SparseField
    kept: list[int]
    images: list[Poly]

    def substitution(self) -> Substitution:
        return Substitution(dict(enumerate(self.images)), self.field.one)

    def then(self, later: Quotient) -> Quotient:
        images = [later.images[monomial[0]] if (monomial := next(iter(image), ())) else image for image in self.images]
        return Quotient(later.field, [self.kept[index] for index in later.kept], images)


def quotient(field: SparseField, labels: Sequence[int], constants: Mapping[int, Any]) -> Quotient | None:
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

    monomials: dict[Monomial, tuple[Monomial, Any]] = {}
    for count, monomial in enumerate(field.table.monomials):
        image, factor = sorted([target[index] for index in monomial]), None
        if image and image[0] < 0:
            for index in monomial:
                if target[index] < 0:
                    factor = constants[index] if factor is None else factor * constants[index]
                    del image[0]
        monomials[monomial] = tuple(image), factor
        if not count & 4095:
            checkpoint()

    drifts: list[Poly] = []
    for index, drift in enumerate(field.drifts):
        if target[index] < 0:
            continue
        merged: Poly = {}
        for monomial, value in drift.items():
            key, factor = monomials[monomial]
            if factor is not None:
                value = value * factor
            merged[key] = merged[key] + value if key in merged else value
        merged = {key: value for key, value in merged.items() if value}
        if target[index] == len(drifts):
            drifts.append(merged)
        elif merged != drifts[target[index]]:
            return None
        checkpoint()
    variables = [field.variable(index) for index in range(len(drifts))]
    images = [variables[new] if new >= 0 else constant(constants[old]) for old, new in enumerate(target)]
    return Quotient(SparseField(field.base, drifts), list(first.values()), images)


def backward_quotient(field: SparseField, labels: list[int], constants: Mapping[int, Any]) -> Quotient:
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


def at_rest(field: SparseField, initial: Sequence[Any]) -> dict[int, Any]:
    """Return the values of the variables whose drift is zero."""
    return {index: initial[index] for index, drift in enumerate(field.drifts) if not drift}


def simplify(field: SparseField, initial: Sequence[Any]) -> Quotient:
    """Remove the variables that are plainly constant, zero, or equal to another."""
    result = backward_quotient(field, refinement.labels_of(map(canonical, initial)), at_rest(field, initial))
    while True:
        field, values = result.field, [initial[index] for index in result.kept]
        constants = at_rest(field, values)
        constants.update((i, field.zero) for i, start in enumerate(valuations(field, values)) if start is None)
        if not constants:
            return result
        result = result.then(backward_quotient(field, refinement.labels_of(map(canonical, values)), constants))
