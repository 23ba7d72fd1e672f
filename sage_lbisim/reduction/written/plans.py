"""The steps that ``Model.minimize`` and ``Model.reduce`` take."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...formulas.tree import Expression, names_in
from ...source.source import Source
from .lumping import lump
from .restriction import restrict
from .steps import SourceLumping, SourceStep


def observe_only(
    source: Source, free: frozenset[str], observables: Mapping[str, Expression], keep: Collection[str]
) -> list[SourceStep]:
    """Lump, restrict, and lump again. Lumping first drops what is not observed while it still has its names."""
    steps: list[SourceStep] = []

    def take(step: SourceStep) -> None:
        nonlocal source, free
        steps.append(step)
        source, free = step.new, frozenset(name for name, label in step.labels.items() if label in free)

    if first := lump(source, free, observables):
        take(first)
        observables = {label: formula for label, (formula, _) in source.observables.items()}
    take(restrict(source, free, {*keep, *names_in(observables.values())}))
    if steps[-1].weights and (last := lump(source, free, observables)):
        take(last)
    if not any(isinstance(step, SourceLumping) for step in steps):
        named = {label: (formula, None) for label, formula in observables.items()}
        steps[-1] = replace(steps[-1], new=replace(source, observables={**source.observables, **named}))
    return steps
