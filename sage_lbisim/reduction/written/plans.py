"""The steps that ``Model.minimize`` and ``Model.reduce`` take."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...formulas.tree import Expression, names_in
from ...source.source import Source
from .elimination import eliminate
from .merging import merge
from .steps import Merging, Step


def observe_only(
    source: Source, free: frozenset[str], observables: Mapping[str, Expression], keep: Collection[str]
) -> list[Step]:
    """Merge, eliminate, and merge again. Merging first drops what is not observed while it still has its names."""
    steps: list[Step] = []

    def take(step: Step) -> None:
        nonlocal source, free
        steps.append(step)
        source, free = step.new, frozenset(name for name, label in step.labels.items() if label in free)

    if first := merge(source, free, observables):
        take(first)
        observables = {label: formula for label, (formula, _) in source.observables.items()}
    take(eliminate(source, free, {*keep, *names_in(observables.values())}))
    if steps[-1].weights and (last := merge(source, free, observables)):
        take(last)
    if not any(isinstance(step, Merging) for step in steps):
        named = {label: (formula, None) for label, formula in observables.items()}
        steps[-1] = replace(steps[-1], new=replace(source, observables={**source.observables, **named}))
    return steps
