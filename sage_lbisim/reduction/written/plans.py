"""The steps that ``Model.minimize`` and ``Model.reduce`` take."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...formulas.tree import Expression, names_in
from ...source.source import Source
from .lumping import lump
from .restriction import restrict, restrict_by_parametric_laws
from .steps import SourceLumping, SourceStep


def eliminate(
    source: Source, free: frozenset[str], keep: Collection[str], observed: Collection[str] = ()
) -> list[SourceStep]:
    """Restrict to the least subspace with constant weights, and then by the laws whose weights have parameters."""
    first = restrict(source, free, keep, observed)
    second = restrict_by_parametric_laws(first.new, {*keep, *observed})
    return [first, second] if second else [first]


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
    for step in eliminate(source, free, keep, names_in(observables.values())):
        take(step)
    if steps[-1].weights and (last := lump(source, free, observables)):
        take(last)
    if not any(isinstance(step, SourceLumping) for step in steps):
        named = {label: (formula, None) for label, formula in observables.items()}
        steps[-1] = replace(steps[-1], new=replace(source, observables={**source.observables, **named}))
    return steps
