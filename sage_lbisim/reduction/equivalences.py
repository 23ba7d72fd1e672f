"""The coarsest backward and forward differential equivalences (Cardelli et al., PNAS 114(38), 2017)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..algebra import refinement
from ..algebra.field import SparseField
from ..algebra.lifting import at_lucky_point
from ..algebra.modular import ModularTable, mod
from ..algebra.polynomials import Poly, rename
from ..algebra.quotient import backward_quotient
from ..algebra.scalars import Point, random_residues
from ..formulas.collections import as_list
from ..invariants.certificates import Certificate
from ..invariants.closure import scalars_for
from ..polynomialization.coordinates import Coordinates
from ..runtime.kinds import Name
from ..typed.conversion import position_of
from .steps import Lumping, Restriction

Blocks = Iterable[Iterable[Name] | Name]


def block_labels(coordinates: Coordinates, partition: Blocks | None) -> list[int]:
    """Return the number of each variable's block, and 0 for those that the partition leaves out."""
    if coordinates.added:
        raise ValueError("differential equivalences need polynomial drifts; lump takes rational ones")
    labels = [0] * len(coordinates.names)
    for label, block in enumerate(() if partition is None else as_list(partition), 1):
        for variable in as_list(block):
            index = position_of(coordinates, variable)
            if labels[index] not in (0, label):
                raise ValueError(f"{coordinates.names[index]} is in two blocks of the partition")
            labels[index] = label
    return labels


def backward(field: SparseField, labels: list[int]) -> Restriction:
    """Variables of a block have equal drifts wherever the variables of each block are equal."""
    result = backward_quotient(field, labels, {})
    kept = set(result.kept)
    merging = {i: rename(image, result.kept) for i, image in enumerate(result.images) if i not in kept}
    step = Restriction(field, None, [field.variable(i) for i in result.kept], result.images, Certificate([merging], []))
    step.field = result.field
    return step


def forward(field: SparseField, labels: list[int]) -> Lumping:
    """The sums of the blocks have drifts that depend on those sums alone.

    That holds when the variables of a block have equal derivatives of each block's drift. So it is
    the backward equivalence of the transposed Jacobian matrix, which is taken at a random point.
    """
    table = field.table

    def guess(point: Point) -> list[int]:
        drifts = ModularTable(table, point)
        cofactors = drifts.cofactors(random_residues(point.prime, field.size))[table.columns]
        variables = table.factors[table.columns]
        terms, places = np.nonzero(variables < field.size)
        weights = mod(cofactors[terms, places] * drifts.weights[terms], point.prime)
        entries = variables[terms, places], table.rows[terms], weights
        return refinement.refine(labels, np.arange(field.size)[:, None], entries, point.prime, {})

    while True:
        labels = at_lucky_point(scalars_for(field, ()), guess, refinement.BITS)
        rows: list[Poly] = [{(index,): field.one for index in block} for block in refinement.blocks_of(labels)]
        step = Lumping(field, None, rows)
        if step.is_exact():
            return step
