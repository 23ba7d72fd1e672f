"""Which functions of the unknowns the outputs of some experiments determine: two bounds on one rank."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from sage.rings.rational import Rational

from .calculus import Calculus, Unproven, along
from .dynamics import Dynamics, TrialFields, dynamics_of, first_piece, restricted
from .meaning import Formula
from .real_ranks import independent_rows, rank_in_balls
from .sensitivities import Probe, rank_at_sample
from .symmetries import Lift, require_unseen
from .unexpanded import Value, number

Direction = Mapping[str, Formula]
"""How fast some unknowns move. No entry is 0."""

_BITS = 1024


class Symmetry(NamedTuple):
    direction: Direction
    lifts: Mapping[int, Lift]
    """By the number of the experiment."""


class Proof(NamedTuple):
    """The rank is at least ``rank``, by the first pieces of some experiments, and is lowered by each symmetry."""

    sample: Mapping[str, Rational]
    early: Mapping[int, Mapping[str, Formula]]
    """Those experiments, by their numbers, each with some states that stay at a formula in its first piece."""
    probe: Probe
    rank: int
    symmetries: Sequence[Symmetry]
    early_symmetries: Sequence[Symmetry] | None
    """If the bounds do not meet: so many symmetries of those first pieces alone that they meet there, or ``None``."""
    signed: Collection[str]
    near: Collection[str]
    """It holds where the ``signed`` symbols are positive, and these are near the sample."""


class Study:
    """Some experiments, around one ``sample`` of the constants that have no value. Each method may raise Unproven."""

    def __init__(self, trials: Sequence[TrialFields], unknowns: Sequence[str], sample: Mapping[str, Rational]) -> None:
        self.calculus, self._trials, self._unknowns = Calculus(sample), trials, unknowns
        self.dynamics = cache(self._dynamics)
        self._restrictions: dict[Hashable, Dynamics] = {}

    def _dynamics(self, trial: int, is_early: bool) -> Dynamics:
        if is_early:
            return first_piece(self.dynamics(trial, False))
        return dynamics_of(self._trials[trial], self.calculus)

    def _restricted(self, trial: int, is_early: bool, states: Mapping[str, Formula]) -> Dynamics:
        dynamics = self.dynamics(trial, is_early)
        states = {name: formula for name, formula in states.items() if name in dynamics.starts}
        if (key := (trial, is_early, *states.items())) not in self._restrictions:
            self._restrictions[key] = restricted(dynamics, states)
        return self._restrictions[key]

    def is_smooth(self, trial: int, is_early: bool) -> bool:
        return self.dynamics(trial, is_early).is_smooth()

    def rank(self, early: Mapping[int, Mapping[str, Formula]], probe: Probe) -> int:
        pieces = [self._restricted(trial, True, states) for trial, states in early.items()]
        return rank_at_sample(self.calculus, pieces, self._unknowns, probe)

    def _constant(self, formula: Formula) -> Value:
        value = self.dynamics(0, False).read(formula)
        self.calculus.ball(value)  # it has one
        return value

    def _direction(self, direction: Direction) -> dict[str, Value]:
        if not direction.keys() <= set(self._unknowns):
            raise Unproven("it moves what is known")
        values = {name: self._constant(formula) for name, formula in direction.items()}
        if any(self.calculus.ball(value).contains_zero() for value in values.values()):
            raise Unproven("it may not move what it is said to")
        return values

    def require_lift(self, direction: Direction, trial: int, lift: Lift, is_early: bool) -> None:
        require_unseen(self._restricted(trial, is_early, lift.states), self._direction(direction), lift)

    def require_symmetry(self, symmetry: Symmetry, early: Collection[int] | None = None) -> None:
        """Check a symmetry of all the experiments, or of the first pieces of some."""
        for trial in range(len(self._trials)) if early is None else early:
            self.require_lift(symmetry.direction, trial, symmetry.lifts.get(trial, Lift({}, {})), early is not None)

    def _are_independent(self, rows: Sequence[Mapping[str, Value]]) -> bool:
        balls = ({name: self.calculus.ball(value, _BITS) for name, value in row.items()} for row in rows)
        return rank_in_balls(balls, len(rows)) == len(rows)

    def are_independent(self, symmetries: Sequence[Symmetry]) -> bool:
        return self._are_independent([self._direction(symmetry.direction) for symmetry in symmetries])

    def stopping(self, symmetries: Sequence[Symmetry], candidates: Sequence[str]) -> list[str]:
        """Return the first unknowns whose values leave no combination of some independent symmetries free."""
        rows = list(enumerate(self._direction(symmetry.direction) for symmetry in symmetries))
        columns = ({i: self.calculus.ball(row[name], _BITS) for i, row in rows if name in row} for name in candidates)
        return [candidates[place] for place in independent_rows(columns)]

    def is_moved(self, function: Formula, symmetries: Sequence[Symmetry]) -> bool:
        """Return whether one of some symmetries changes a function of the unknowns."""
        calculus, value = self.calculus, self._constant(function)
        slopes = [along(calculus, self._direction(symmetry.direction))(value) for symmetry in symmetries]
        slopes = [slope for slope in slopes if not calculus.is_zero(slope)]
        if slopes and all(calculus.ball(slope, _BITS).contains_zero() for slope in slopes):
            raise Unproven("its derivative cannot be told from 0")
        return bool(slopes)

    def are_independent_invariants(self, functions: Sequence[Formula], symmetries: Sequence[Symmetry]) -> bool:
        calculus, unknowns, rows = self.calculus, set(self._unknowns), []
        directions = [self._direction(symmetry.direction) for symmetry in symmetries]
        for value in map(self._constant, functions[::-1]):  # a new guess is the last, and the likeliest to fail
            names = calculus.names_in(value) & unknowns
            if not all(calculus.is_zero(along(calculus, v)(value)) for v in directions if names & v.keys()):
                return False
            rows.append({name: along(calculus, {name: number(1)})(value) for name in names})
        return self._are_independent(rows[::-1])

    def confirms(self, proof: Proof) -> bool:
        with suppress(Unproven):
            for symmetry in proof.symmetries:
                self.require_symmetry(symmetry)
            if (early := proof.early_symmetries) is not None:
                for symmetry in early:
                    self.require_symmetry(symmetry, proof.early)
                if not (self.are_independent(early) and proof.rank + len(early) == len(self._unknowns)):
                    return False
            is_reached = not proof.rank or self.rank(proof.early, proof.probe) >= proof.rank
            calculus, is_right = self.calculus, is_reached and self.are_independent(proof.symmetries)
            return is_right and calculus.near <= {*proof.near} and calculus.signed <= {*proof.signed, *proof.near}
        return False
