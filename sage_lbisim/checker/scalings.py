"""That a model is another in other units: scalings take solutions to solutions, and some constants to 1."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

from sage.rings.rational import Rational

from .calculus import Calculus, Substitution, Unproven, along
from .dynamics import TIME, Dynamics, TrialFields, dynamics_of, require_zero, state_label
from .meaning import Formula, Meaning, SourceFields
from .unexpanded import Algebra, Value, difference, number, scaled

Weights = Mapping[Hashable, Rational]
"""The power of a positive number by which each symbol is scaled, by its label."""


class Scalings:
    """Some scalings of one experiment, each with a constant of its own that it alone scales, with weight 1."""

    def __init__(self, trial: TrialFields, by_pivot: Mapping[str, Weights]) -> None:
        self._calculus = calculus = Calculus(None)
        self._dynamics, self._by_pivot = dynamics_of(trial, calculus), by_pivot
        self._moved = {
            pivot: along(calculus, {label: scaled(calculus.symbol(label), weight) for label, weight in weights.items()})
            for pivot, weights in by_pivot.items()
        }

    def weights_of(self, formula: Formula) -> dict[str, Rational] | None:
        """Return the power by which each scaling takes a formula, or ``None`` if one does more to it."""
        calculus, value, found = self._calculus, self._dynamics.read(formula), {}
        try:
            for pivot, moved in self._moved.items():
                if not calculus.is_zero(slope := moved(value)):
                    ratio = calculus.product([slope, calculus.power(value, -1)])
                    if ratio.keys() != {()}:
                        return None
                    found[pivot] = ratio[()]
        except Unproven:
            return None
        return found

    def require_solutions_to_stay(self) -> None:
        dynamics = self._dynamics
        for pivot, weights in self._by_pivot.items():
            if any(weights.get(other, 0) != (other == pivot) for other in self._by_pivot):
                raise Unproven("a scaling has no constant of its own")
            of_time, of_state = weights.get(TIME, 0), {x: weights.get(state_label(x), 0) for x in dynamics.starts}
            pairs = [(start, of_state[name]) for name, start in dynamics.starts.items()]
            pairs += ((drift, of_state[name] - of_time) for name, drift in dynamics.phases[0].items())
            for state, value, trigger, timing, _ in dynamics.jumps:  # priorities keep their order, whatever their unit
                pairs += [(value, of_state[state]), (trigger, 0), *((part, of_time) for part in timing)]
            left = [difference(self._moved[pivot](value), scaled(value, weight)) for value, weight in pairs]
            require_zero(self._calculus, left, "a scaling changes the equations")

    def require_rescaled(self, trial: TrialFields) -> None:
        """Check that another experiment is this one, with each scaling's own constant 1."""
        calculus, old = self._calculus, self._dynamics
        new = dynamics_of(trial, calculus)
        as_units = Substitution(calculus, {calculus.atom(pivot): number(1) for pivot in self._by_pivot})

        def parts(dynamics: Dynamics) -> list[Value]:
            return [value for name in old.starts for value in (dynamics.starts[name], *dynamics.formulas_of(name))]

        if old.starts.keys() != new.starts.keys() or len(parts(old)) != len(parts(new)):
            raise Unproven("the states differ")
        require_zero(calculus, list(map(difference, map(as_units, parts(old)), parts(new))), "the equations differ")


def have_equal_values(old: SourceFields, new: SourceFields, pairs: Sequence[tuple[Formula, Formula]]) -> bool:
    algebra = Algebra()
    before, after = Meaning(old, algebra, {}).start, Meaning(new, algebra, {}).start
    return all(algebra.are_equal(before(ours), after(theirs)) for ours, theirs in pairs)
