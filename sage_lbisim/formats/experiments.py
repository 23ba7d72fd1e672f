"""Make a source a calibration problem: its experiments, what they observe, and the unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ..formulas.rewriting import Substitution
from ..formulas.tree import Expression, names_in
from ..identifiability.question import without_a_value
from ..reduction.written.freedom import is_derived, plain_parameters
from ..source.draft import Draft
from ..source.scope import names_behind
from ..source.source import Experiment, Source
from .overrides import changeable, substituted

Changes = Mapping[str, Expression | None]
"""As for ``subs``."""

_REDUCTION = "the reduction that gave this model"


def posed(
    source: Source,
    observed: Mapping[str, Expression] | None,
    unknown: Sequence[str] | None,
    experiments: Sequence[Changes] | None,
) -> Source:
    """Return the problem with these parts in the place of the source's own."""
    draft = Draft.of(source)
    if experiments is not None or not source.experiments:
        draft.experiments = [
            Experiment(f"experiment {number}", _checked(draft, source, changes), source.observed())
            for number, changes in enumerate([{}] if experiments is None else experiments, 1)
        ]
    if observed is not None:
        draft.observables |= {name: (formula, None) for name, formula in observed.items() if formula != name}
        draft.experiments = [e._replace(observed=tuple(observed), observed_at_rest=()) for e in draft.experiments]
    emptied = {name for e in draft.experiments for name, formula in e.changes.items() if formula == name}
    if unknown is not None:
        draft.estimated = changeable(draft.finish(), dict.fromkeys(unknown), _REDUCTION)
    elif source.experiments:
        draft.estimated = _still_unknown(source)
        draft.estimated += (name for name in draft.parameters if name not in source.parameters)
    else:
        problem = draft.finish()
        names = dict.fromkeys([*plain_parameters(problem), *without_a_value(problem)])
        draft.estimated = [name for name in names if not _is_always_set(draft.experiments, name)]
    for name in sorted(emptied.difference(draft.estimated)):
        _leave_value_to_the_others(draft, name)
        draft.estimated += [name] if unknown is None else []
    return draft.finish()


def _still_unknown(source: Source) -> list[str]:
    """An unknown may since have been fixed by a reduction, or been given a formula in new names."""
    derived = [name for name in source.estimated if is_derived(source, name)]
    new = set(names_behind(derived, source.constants)).intersection(source.symbols).difference(source.estimated)
    return [name for name in (*source.estimated, *sorted(new)) if name not in source.pinned and name not in derived]


def _checked(draft: Draft, source: Source, changes: Changes) -> dict[str, Expression]:
    """Return the changes by the source's names, and declare the new parameters in them."""
    changed, inputs = substituted(source, changes), source.inputs()
    for name in (name for name in changed.parameters if name not in draft.parameters):
        draft.parameters[name] = None
        draft.symbols.append(name)
    names = [name if name in inputs else changeable(source, [name], _REDUCTION)[0] for name in changes]
    pairs = zip(names, changes.values())
    return {name: name if value is None else value for name, value in pairs if value is not None or name not in inputs}


def _is_always_set(experiments: Iterable[Experiment], name: str) -> bool:
    return all(name in e.changes and name not in names_in([e.changes[name]]) for e in experiments)


def _leave_value_to_the_others(draft: Draft, name: str) -> None:
    """Take a value away from the source, and give it to the experiments that do not take it away."""
    if name in draft.constants:
        value = draft.constants.pop(name)[0]
        own = (Substitution({name: value})(e.changes.get(name, name)) for e in draft.experiments)
        draft.experiments = [
            e if e.changes.get(name) == name else e._replace(changes={**e.changes, name: formula})
            for e, formula in zip(draft.experiments, own)
        ]
        draft.given.setdefault(name, value)
        draft.symbols += [name] if name in draft.parameters else []
