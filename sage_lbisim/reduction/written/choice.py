"""Choose the variables to eliminate.

A variable that is recovered as a difference has the absolute error of the largest term. So the best to
eliminate is one that passes its error on to nothing; then one that does not drain away; and among equals the
one that makes up most of its relation at the start, or one that is a plain sum of the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import compress

import numpy as np

from ...algebra.echelon import Echelon, Vector
from ...algebra.polynomials import add_to, scale
from ...formulas.functions import LOGARITHMS
from ...formulas.shapes import is_integer, is_number, is_power
from ...formulas.tree import Expression, is_call, operands, operations_in
from ...numerics.start_values import StartValues
from ...runtime.kinds import Scalar
from ...source.network import Network
from ...source.scope import names_behind
from ...source.source import Source

_WORTH_A_SWAP = 2


def behind(source: Source, expressions: Iterable[Expression]) -> set[str]:
    """Return the names in some formulas, and in the rules that they need."""
    return set(names_behind(expressions, source.formulas))


def used(network: Network) -> set[str]:
    """Return the names that a rate or an event depends on."""
    in_events = (formula for event in network.source.events for formula in event.formulas())
    formulas = [*(flux for flux, _ in network.fluxes_beside_table), *in_events]
    if table := network.table:
        formulas += [*table.rates, *(table.names[column] for column in table.reactant_columns())]
    return behind(network.source, formulas)


def only_used_up(network: Network) -> set[str]:
    """Return the variables that no flux makes. A flux that depends on what it makes may run backwards."""
    names, fluxes = network.variables, network.fluxes_beside_table
    left = set(names).difference(names[i] for _, column in fluxes for i in column if column[i] > 0)
    if table := network.table:
        is_made = np.bincount(table.changes.indices[table.changes.data > 0], minlength=len(names)) > 0
        left.difference_update(compress(names, is_made.tolist()))
        takers = np.flatnonzero(table.changes @ ~is_made).tolist()
        fluxes = [*fluxes, *(flux for row in takers for flux in network.fluxes_of(table.reactions[row]))]
    for flux, column in fluxes:
        if taken := left.intersection(names[i] for i in column):
            made = (names[i] for i in column if column[i] > 0)
            left -= set() if behind(network.source, [flux]).isdisjoint(made) else taken
    return left


def under_roots(source: Source) -> set[str]:
    """Return the names in the argument of a root or a logarithm, where a difference that rounds below 0 gives NaN."""
    arguments = []
    for part in operations_in(source.expressions()):
        is_root = is_power(part) and not is_integer(part[2])
        if is_root or is_call(part, "sqrt", *LOGARITHMS):
            arguments.append(operands(part)[0])
    return behind(source, arguments)


def solved_for_best(
    network: Network,
    relations: Iterable[Vector],
    priority: Sequence[tuple[bool, ...]],
    formula: Callable[[Scalar], Expression],
) -> dict[int, Vector]:
    """Return the relations, each with weight 1 for a variable that no other contains. Low priorities go first."""
    at_start, constants = StartValues(network.source), network.source.constants

    @cache
    def roughly(expression: Expression) -> float:
        try:
            return value if math.isfinite(value := at_start(expression)) else 0.0
        except (ValueError, ArithmeticError):  # a start that has no value
            return 0.0

    @cache
    def rough_weight(weight: Scalar) -> float:
        return roughly(formula(weight))

    @cache
    def start_and_size(index: int) -> tuple[float, float]:
        name = network.variables[index]
        start = constants[name][0] if name in constants else name
        return roughly(start if is_number(start) else name), roughly(network.size(name))

    def share(weight: float, index: int) -> float:
        start, size = start_and_size(index)
        return abs(weight * start * size)

    def best(row: Vector) -> int:
        weights = list(map(rough_weight, row.values()))
        positive = sum([weight > 0 for weight in weights])
        is_alone = len(row) - positive == 1, positive == 1
        lowest = min(map(priority.__getitem__, row))
        candidates = [(share(w, i), is_alone[w > 0], i) for i, w in zip(row, weights) if priority[i] == lowest]
        return max(candidates)[-1]

    def is_worth_a_swap(row: Vector, old: int, new: int) -> bool:
        gain, loss = (share(rough_weight(row[index]), index) for index in (new, old))
        return priority[new] < priority[old] or gain > _WORTH_A_SWAP * loss

    picked_from: dict[int, Vector] = {}

    def pick(row: Vector) -> int:
        picked_from[pivot := best(row)] = row
        return pivot

    rows = Echelon(pick, relations).rows
    # A row that changes loses a variable. One that has not changed is still solved for its best.
    doubtful = {pivot for pivot, row in rows.items() if row.keys() != picked_from[pivot].keys()}
    # Each swap multiplies a determinant of the shares, so they come to an end.
    while doubtful:
        for old in filter(doubtful.__contains__, list(rows)):
            doubtful.remove(old)
            if is_worth_a_swap(rows[old], old, new := best(rows[old])):
                doubtful.update(_swap(rows, old, new))
                break
    return dict(sorted(rows.items()))


def _swap(rows: dict[int, Vector], old: int, new: int) -> list[int]:
    """Solve a row for another variable, and return the pivots of the other rows that this changes."""
    row = scale(rows[old], 1 / rows.pop(old)[new])
    changed = [pivot for pivot, other in rows.items() if new in other]
    for pivot in changed:
        add_to(rows[pivot], row, -rows[pivot][new])
    rows[new] = row
    return changed
