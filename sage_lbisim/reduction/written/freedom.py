"""Which of a model's constants a user may still change, once it is reduced."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ...formulas.parser import shorten
from ...formulas.shapes import is_number
from ...formulas.tree import names_in
from ...runtime.errors import warn
from ...source.rates import signed_counts
from ...source.scope import at_start, names_behind
from ...source.source import Source

_MANY_NAMES = 8


def _species(source: Source) -> list[str]:
    return [source.user_name(variable) for variable in source.variables]


def is_derived(source: Source, name: str) -> bool:
    """Return whether a constant follows a formula in others. A species' start may be given per size, and is not."""
    if name not in source.constants or is_number(formula := source.constants[name][0]):
        return False
    named = names_in([formula])
    is_plain_number = name in source.parameters or name in source.compartments
    return bool(named if is_plain_number else set(named).difference(source.compartments))


def plain_parameters(source: Source) -> list[str]:
    return [name for name in source.parameters if not is_derived(source, name)]


def settings(source: Source) -> list[str]:
    """Return the parameters, sizes and starts that no reduction has fixed. Those that follow a formula come last."""
    sizes = [name for name in source.compartments if name in source.constants]
    names = [
        name for name in dict.fromkeys([*source.parameters, *sizes, *_species(source)]) if name not in source.pinned
    ]
    return sorted(names, key=lambda name: is_derived(source, name))


def checked_free(source: Source, names: Iterable[str]) -> frozenset[str]:
    known = {*source.parameters, *_species(source), *(n for n in source.compartments if n in source.constants)}
    free = frozenset(names)
    for name in sorted(free - (known - source.pinned)):
        cause = "is no parameter, compartment or species of the model"
        if name in source.pinned:
            cause = "was fixed by the reduction that gave this model"
        elif name in source.formulas:
            cause = "is set by a rule or a formula"
        raise ValueError(f"{shorten(name)!r} {cause}, so it cannot be free")
    return free


def set_by_experiments(source: Source) -> frozenset[str]:
    """Return what the experiments of a calibration problem set, and the starts that it estimates.

    A reduction rests on the starts. So it is refused if they would change between a steady state and what follows.
    """
    for experiment in source.experiments:
        if (before := experiment.before) is not None:
            differing = {n for n in {*before, *experiment.changes} if before.get(n) != experiment.changes.get(n)}
            differing.update(set(_species(source)).intersection(experiment.changes))
            counts = [count for reaction in source.reactions for _, count in signed_counts(source, reaction)]
            behind = names_behind([*source.variables, *source.compartments, *counts], at_start(source))
            if culprits := differing.intersection(behind):
                cause = (
                    f"{experiment.name} changes {min(culprits)} after the steady state, and a start or a total with it"
                )
                raise ValueError(f"no reduction is made for all conditions: {cause}; reduce the SBML file by itself")
    names = {name for experiment in source.experiments for name, _ in experiment.all_changes()}
    return frozenset(names.union(set(source.estimated) - source.parameters.keys()).intersection(settings(source)))


def warn_of_dropped(listed: Iterable[str], reduced: Source) -> None:
    kept = {*reduced.parameters, *reduced.constants, *reduced.holders, *_species(reduced)}
    if dropped := [name for name in listed if name not in kept]:
        names = shorten(", ".join(dropped))
        warn(f"the observables do not depend on {names}, so the reduced model leaves that out, though it is free")


def with_most_of(
    free: frozenset[str],
    others: Sequence[str],
    is_valid: Callable[[frozenset[str]], bool],
    worth_trying: Callable[[frozenset[str], Sequence[str]], Sequence[str]],
) -> frozenset[str]:
    """Return ``free`` with as many of the others as a reduction stays valid for, earlier ones first.

    ``worth_trying`` leaves out of some names those that plainly cannot be free as well.
    """
    if not others or is_valid(free.union(others)):
        return free.union(others)
    if len(others) == 1:
        return free
    half = len(others) // 2
    more = with_most_of(free, others[:half], is_valid, worth_trying)
    rest = worth_trying(more, others[half:]) if half >= _MANY_NAMES and more != free else others[half:]
    return with_most_of(more, rest, is_valid, worth_trying)
