"""The smallest exact linear lumping that keeps given observables (Ovchinnikov et al., arXiv:2004.11961).

Its rows span the least space that contains the observables and is closed under r -> r*J(x), for the
Jacobian matrix J at every x. That closure is taken modulo a prime, which bounds its dimension from
below. The lifted rows are then checked exactly.

Parameters are drawn afresh with each x. So the rows contain no parameter, and serve for all their values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from math import prod

import numpy as np

from ..algebra.field import SparseField, TermTable
from ..algebra.interpolation import Image
from ..algebra.lifting import lifts
from ..algebra.modular import ModularTable, RowSpace, close_under, mod
from ..algebra.polynomials import Poly
from ..algebra.scalars import Exponents, Point, Unlucky, layers, parameter_terms, random_residues
from ..invariants.closure import scalars_for
from ..invariants.solution import Solution
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .minimal import minimize
from .steps import Lumping, Step


def _jacobian_step(
    field: SparseField, inverses: Sequence[TermTable], point: Point
) -> Callable[[np.ndarray], np.ndarray]:
    """Return r -> r*J(x) at a new random x each time. The last variables are reciprocals of ``inverses``."""
    prime, own = point.prime, field.size - len(inverses)

    @lru_cache(maxsize=1)
    def tables(at: Point) -> list[ModularTable]:
        return [ModularTable(table, at) for table in (field.table, *inverses)]

    def step(row: np.ndarray) -> np.ndarray:
        drifts, *below = tables(point.moved())
        values = random_residues(prime, field.size)
        for index, table in enumerate(below, own):
            values[index] = point.divide(1, table.evaluate(values)[0])
        gradient = drifts.gradient(np.pad(row, (0, len(below))), values)
        for index in reversed(range(own, field.size)):
            weight = -int(gradient[index]) * int(values[index]) ** 2 % prime
            gradient = mod(gradient + below[index - own].gradient(np.array([weight]), values), prime)
        return gradient[:own]

    def lucky_step(row: np.ndarray) -> np.ndarray:
        for _ in range(8):
            try:
                return step(row)
            except Unlucky:
                continue
        raise Unlucky

    return lucky_step


def guessed_rows(
    field: SparseField, observables: Sequence[Poly], inverses: Sequence[Poly] = ()
) -> Iterator[list[Poly]]:
    """Yield guesses of the lumping, in reduced echelon form. None has too many rows."""
    own, tables = field.size - len(inverses), [TermTable([terms], field.size) for terms in inverses]
    scalars = scalars_for(field, [*observables, *inverses])

    def image_at(point: Point) -> Image:
        point = replace(point, scalars=scalars).moved()
        space = RowSpace(own, point.prime)
        for start in range(0, len(observables), 128):
            block = observables[start : start + 128]
            seeds = np.zeros((len(block), own), dtype=np.int64)
            for seed, terms in zip(seeds, block):
                seed[[m[0] for m in terms if m]] = point.residues(c for m, c in terms.items() if m)
            space.add(seeds)
        close_under(space, _jacobian_step(field, tables, point))
        report(proven=f"a lumping needs at least {space.rank} of these {own} variables", guessed="that many are enough")
        return space.image()

    report(stage="lumping modulo a prime")
    for guess in lifts(scalars.without_parameters(), image_at, cautious=False):
        if guess is not None:
            rows = {pivot: field.variable(pivot) for pivot in guess[0]}
            for (column, pivot), value in guess[1].items():
                if value:
                    rows[pivot][column,] = field.base(value)
            report(stage="checking the lumping")
            yield list(rows.values())


def constant_parts(field: SparseField, observables: Sequence[Poly]) -> list[Poly]:
    """Return forms free of parameters whose span contains the observables for all values of the parameters."""
    if not layers(field.base)[1]:
        return list(observables)
    parts: dict[tuple[int, Exponents], Poly] = {}
    for index, terms in enumerate(observables):
        below = prod({value.denominator() for value in terms.values()}, start=field.one)
        for monomial, value in terms.items():
            cleared = value * below
            for exponents, c in parameter_terms(cleared.numerator()).items():
                parts.setdefault((index, exponents), {})[monomial] = field.base(c) / cleared.denominator()
    return list(parts.values())


def keeps(step: Lumping, observables: Sequence[Poly]) -> bool:
    return all(Lumping.express(step, terms) is not None for terms in observables)


def lump(field: SparseField, initial: Sequence[Scalar] | None, observables: Sequence[Poly]) -> Lumping:
    observables = constant_parts(field, observables)
    steps = (Lumping(field, initial, rows, observables) for rows in guessed_rows(field, observables))
    return next(step for step in steps if keeps(step, observables) and step.is_exact())


def lump_and_minimize(field: SparseField, initial: Sequence[Scalar], observables: Sequence[Poly]) -> list[Step]:
    """Lump and minimize in turn, until neither helps."""
    steps: list[Step] = []
    idle = 0
    while idle < 2:
        lumping_next = not steps or not isinstance(steps[-1], Lumping)
        step = lump(field, initial, observables) if lumping_next else minimize(Solution(field, initial), True)
        idle = idle + 1 if len(step.rows) == field.size else 1
        steps.append(step)
        field, initial = step.field, step.start or ()
        observables = [step.express(terms) or {} for terms in observables]
        report(proven=f"{field.size} variables are enough", guessed="")
    return steps
