"""That one model as written follows from another, for all values of the ``free`` constants.

Linear maps act on amounts, and have constant weights. ``free`` gives each such constant's label:
two names with one label, such as a species and the parameter for its start, have one value.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from random import Random

from . import ranks
from .hints import Hints
from .meaning import Formula, Meaning, SourceFields
from .unexpanded import Algebra, Value, difference, number, total

Weights = Mapping[str, Formula]
"""Each is a number, or a formula that is evaluated at the start."""


def _combined(meaning: Meaning, weights: Weights, values: Mapping[str, Value]) -> Value:
    return total(meaning.algebra.product([meaning.start(weight), values[name]]) for name, weight in weights.items())


def are_the_laws(
    model: SourceFields, parameters: Collection[str], laws: Sequence[Weights], others: Sequence[str], hints: Hints
) -> bool:
    """Check that the laws hold whatever the rates. No more do, if the ``others`` change independently.

    Where weights are formulas in the parameters, both ranks are taken at one point, which cannot raise them.
    """
    algebra = Algebra()

    def changes_in(meaning: Meaning) -> dict[str, Value]:
        fluxes = ((algebra.symbol(("flux", index)), [reaction]) for index, reaction in enumerate(meaning.reactions))
        changes = meaning.changes(fluxes, (algebra.symbol(("term", index)) for index in range(len(model.terms))))
        for name in meaning.jumping & changes.keys():
            changes[name] = total([changes[name], algebra.symbol(("jump", name))])
        return changes

    meaning = Meaning(model, algebra, {name: name for name in parameters})
    changes = changes_in(meaning)
    if not all(algebra.is_zero(_combined(meaning, law, changes)) for law in laws):
        return False
    if any(isinstance(weight, (str, tuple)) for law in laws for weight in law.values()):
        meaning = Meaning(model, algebra, {})
        meaning.start.known.update((name, number(value)) for name, value in sample_point(parameters).items())
        changes = changes_in(meaning)
    weights = [{name: meaning.start(weight) for name, weight in law.items()} for law in laws]
    return (
        len(laws) + len(others) == len(changes)
        and all(value.keys() <= {()} for law in weights for value in law.values())
        and ranks.sparsely_independent([{n: value.get((), 0) for n, value in law.items()} for law in weights], hints)
        and ranks.sparsely_independent([changes[name] for name in others], hints)
    )


def sample_point(parameters: Collection[str]) -> dict[str, int]:
    chance = Random(0)
    return {name: chance.randrange(10**6, 10**9) for name in parameters}


def is_restriction(
    old: SourceFields, new: SourceFields, images: Mapping[str, Weights], free: Mapping[str, str]
) -> bool:
    """Check that each solution of ``new`` gives one of ``old``, whose other variables it defines by formulas.

    The amount of such a variable is a constant plus its entry in ``images``, applied to those kept.
    """
    algebra = Algebra()
    before, after = Meaning(old, algebra, free), Meaning(new, algebra, free)
    related = {*images, *(name for weights in images.values() for name in weights)}
    if sorted(before.moving) != sorted([*after.moving, *images]) or related & before.jumping:
        return False
    for name in images:
        before.later.known[name] = after.later(("mul", *old.amounts[name]) if name in old.amounts else name)

    def moved(meaning: Meaning, name: str) -> Value:
        return difference(meaning.amount(name, meaning.later), meaning.amount(name, meaning.start))

    moves = {name: moved(after, name) for name in after.moving}

    @cache
    def move_and_drift(*weights: tuple[str, Formula]) -> tuple[Value, Value]:
        return _combined(before, dict(weights), moves), _combined(before, dict(weights), after.drifts)

    for name in before.moving:
        move, drift = move_and_drift(*images[name].items()) if name in images else (moves[name], after.drifts[name])
        if not (algebra.are_equal(moved(before, name), move) and algebra.are_equal(before.drifts[name], drift)):
            return False
    shared = [name for name in (*old.formulas, *old.constants, *before.jumping) if name not in images]
    return (
        _have_equal_starts(before, after, free) and _have_same_events(before, after) and _agree(before, after, shared)
    )


def is_lumping(
    old: SourceFields,
    new: SourceFields,
    rows: Mapping[str, Weights],
    observed: Sequence[tuple[Formula, Formula]],
    free: Mapping[str, str],
) -> bool:
    """Check that each solution of ``old`` gives one of ``new``, whose amounts are the ``rows`` of the old.

    Each pair in ``observed`` is a formula of the old model, and an equal one of the new.
    """
    algebra = Algebra()
    before, after = Meaning(old, algebra, free), Meaning(new, algebra, free)
    if sorted(rows) != sorted(after.moving):
        return False
    if any(weights.keys() & before.jumping and weights != {name: 1} for name, weights in rows.items()):
        return False
    later, start = ({x: before.amount(x, scope) for x in before.moving} for scope in (before.later, before.start))
    for name, weights in rows.items():
        per_amount = algebra.call("pow", [after.size(name), number(-1)])
        after.later.known[name] = algebra.product([_combined(before, weights, later), per_amount])
    return (
        all(algebra.are_equal(after.amount(name, after.start), _combined(before, rows[name], start)) for name in rows)
        and all(algebra.are_equal(after.drifts[name], _combined(before, rows[name], before.drifts)) for name in rows)
        and _have_equal_starts(before, after, free)
        and _have_same_events(before, after)
        and all(algebra.are_equal(before.later(ours), after.later(theirs)) for ours, theirs in observed)
        # Zero times anything is zero here, which would hide a 0/0 that only the new model has.
        and (before.later.has_divided_by_zero or not after.later.has_divided_by_zero)
    )


def _agree(before: Meaning, after: Meaning, formulas: Sequence[Formula]) -> bool:
    return all(before.algebra.are_equal(before.later(formula), after.later(formula)) for formula in formulas)


def _have_equal_starts(before: Meaning, after: Meaning, free: Mapping[str, str]) -> bool:
    """Check that what changes starts alike, and that each free constant is defined as the one of its label was."""
    are_equal, old, new = before.algebra.are_equal, before.model.constants, after.model.constants
    shared = {*before.moving, *before.jumping} & {*after.moving, *after.jumping}
    definitions = ((old[label][0], new[name][0]) for name, label in free.items() if name in new and label in old)
    pairs = [*((name, name) for name in shared), *definitions]
    return all(are_equal(before.start(ours), after.start(theirs)) for ours, theirs in pairs)


def _have_same_events(before: Meaning, after: Meaning) -> bool:
    """Check that what changes in the new model is assigned as before, at the same moments.

    What it keeps still is another value than in the old, so any formula that needs it fails to agree.
    """
    model, are_equal = after.model, before.algebra.are_equal
    followed = {*after.moving, *(name for event in model.events for name in event.assignments)}
    followed.update(species for variable, (species, _) in model.amounts.items() if variable in followed)
    events = [event for event in before.model.events if followed & event.assignments.keys()]
    kept = [event for event in model.events if event.assignments]
    if len(events) != len(kept) or not after.jumping <= before.jumping:
        return False
    for old, new in zip(events, kept):
        if followed & old.assignments.keys() != new.assignments.keys() or len(old.timing) != len(new.timing):
            return False
        pairs = [(old.trigger, new.trigger), *zip(old.timing, new.timing)]
        pairs += [(old.assignments[name], formula) for name, formula in new.assignments.items()]
        pairs += [(size, size) for species, size in model.amounts.values() if species in new.assignments]
        if not all(are_equal(before.later(ours), after.later(theirs)) for ours, theirs in pairs):
            return False
    return True
