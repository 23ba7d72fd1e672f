"""That no output moves when the unknowns move in some direction: a bound from above on the rank.

The derivatives of the states in that direction, their *tangents*, obey the sensitivity equations. A lift gives a
variety of states and tangents that holds the start, that these equations never leave, and on which no output moves.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

from .calculus import TANGENT, Derivation, Substitution, Unproven, along
from .dynamics import TIME, Dynamics, defined_at_start, require_zero, state_label, state_of
from .meaning import Formula
from .unexpanded import Value, difference, number, total

OUTPUT, RELATION = "#the output ", "#the relation "
"""Before a number, each names what has cofactors. The equation of a tangent goes by the name of its state."""


class Lift(NamedTuple):
    """Why one experiment does not see a direction."""

    states: Mapping[str, Formula]
    """Some states, as formulas in the others."""
    tangents: Mapping[str, Formula]
    """Those of states and of unknowns, as formulas in the states and in the ``free`` tangents.

    By default a state's is 0, and an unknown's is its entry in the direction.
    """
    free: Collection[str] = ()
    relations: Sequence[Formula] = ()
    """More formulas that are 0 along the solution."""
    cofactors: Mapping[str, Mapping[int, Formula]] = {}
    """For what is not identically 0, its weights as a combination of the relations."""


def require_unseen(dynamics: Dynamics, direction: Mapping[str, Value], lift: Lift) -> None:
    """Check a lift, for an experiment that is restricted by its ``states`` already."""
    calculus, outputs = dynamics.calculus, [*dynamics.outputs, *dynamics.final]
    given = {name: dynamics.read(formula) for name, formula in lift.tangents.items()}
    relations = list(map(dynamics.read, lift.relations))
    free = {name: calculus.symbol(TANGENT + name) for name in lift.free if name in dynamics.starts}
    if given.keys() & free.keys():
        raise Unproven("a tangent is both free and given")
    shown = [*given.values(), *relations, *(calculus.symbol(state_label(name)) for name in free)]
    if not shown and dynamics.symbols_behind().isdisjoint(map(calculus.atom, direction)):
        return
    states = sorted(dynamics.needed(*shown))
    tangents = {**direction, **{name: {} for name in states}, **given, **free}

    def tangent(label: Hashable) -> Value:
        return tangents.get(state_of(label) or label, {})  # type: ignore[call-overload]

    moved, moved_at_start = Derivation(calculus, tangent, across=True), along(calculus, direction)
    first = {name: moved_at_start(dynamics.starts[name]) for name in states}
    free_at_start = Substitution(calculus, {calculus.atom(TANGENT + name): first[name] for name in free})

    def at_start(value: Value) -> Value:
        return defined_at_start(lambda part: dynamics.at_start(free_at_start(part)), value, calculus)

    followed = [name for name in (*states, *(given.keys() - dynamics.starts.keys())) if name not in free]
    starts = (difference(at_start(tangents[name]), first.get(name, direction.get(name, {}))) for name in followed)
    require_zero(calculus, [*starts, *map(at_start, relations)], "it moves a start")
    if not dynamics.is_smooth(*shown):
        _require_global(dynamics, lift, {name: tangents[name] for name in followed}, moved)

    for drifts in dynamics.phases:

        def of_free(label: str, drifts: Mapping[str, Value] = drifts) -> Value:
            return moved(drifts[label.removeprefix(TANGENT)]) if label.startswith(TANGENT) else {}

        in_time = dynamics.in_time(drifts.__getitem__, of_free)
        left = {f"{OUTPUT}{place}": moved(output) for place, output in enumerate(outputs)}
        left |= {f"{RELATION}{place}": in_time(relation) for place, relation in enumerate(relations)}
        left |= {name: difference(in_time(tangents[name]), moved(drifts.get(name, {}))) for name in followed}
        for name, cofactors in lift.cofactors.items():
            weights = {place: dynamics.read(cofactor) for place, cofactor in cofactors.items()}
            calculus.require_defined(*map(at_start, weights.values()))
            multiples = (calculus.product([weight, relations[place]]) for place, weight in weights.items())
            left[name] = difference(left.get(name, {}), total(multiples))
        require_zero(calculus, list(left.values()), "it moves an output")


def _require_global(dynamics: Dynamics, lift: Lift, tangents: Mapping[str, Value], moved: Derivation) -> None:
    """Past a switch, a jump or a limit, nothing follows by analyticity. So the tangents must be affine in the states.

    What jumps may take its value from an earlier moment, so its tangent rests on itself alone, and no other on it.
    """
    calculus = dynamics.calculus
    jumps = [jump for jump in dynamics.jumps if jump.state in tangents]
    if lift.free or lift.relations:
        raise Unproven("it is not known to hold past a switch")
    jumping = {jump.state for jump in jumps}
    for name, tangent in tangents.items():
        used = dynamics.states_in(tangent)
        slopes = [along(calculus, {state_label(state): number(1)})(tangent) for state in used]
        is_apart = used <= {name} if name in jumping else used.isdisjoint(jumping)
        if not is_apart or calculus.varies(*slopes) or calculus.atom(TIME) in calculus.symbols_in(tangent):
            raise Unproven("it is not known to hold past a switch")
    for state, value, trigger, timing, _ in jumps:
        after = Substitution(calculus, {calculus.atom(state_label(state)): value})(tangents[state])
        require_zero(calculus, [difference(after, moved(value)), *map(moved, (trigger, *timing))], "it moves a jump")
