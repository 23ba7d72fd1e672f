"""One experiment as values: its starts, drifts, jumps and outputs. Also its restrictions, and its first piece."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import NamedTuple, Protocol

from sage.all import QQ
from sage.rings.rational import Rational

from .calculus import STEPS, Calculus, Derivation, Substitution, Unproven
from .meaning import Formula, Meaning, SourceFields
from .slopes import POSITIVE
from .unexpanded import Value, difference, number

TIME = ("time",)

_ORDERS_FOR_A_SIGN = 6


class TrialFields(Protocol):
    """The fields of a trial that the checker reads. They are described there."""

    @property
    def source(self) -> SourceFields: ...
    @property
    def outputs(self) -> Sequence[Formula]: ...
    @property
    def final_outputs(self) -> Sequence[Formula]: ...
    @property
    def before(self) -> SourceFields | None: ...
    @property
    def resets(self) -> Sequence[str]: ...
    @property
    def were_true(self) -> Collection[int]: ...


class Jump(NamedTuple):
    """A state may jump to a ``value``. That rests on a ``trigger``, and on the delay and priority in ``timing``."""

    state: str
    value: Value
    trigger: Value
    timing: Sequence[Value]
    was_true: bool = False


def state_label(name: str) -> Hashable:
    return ("later", name)


def state_of(label: Hashable) -> str | None:
    return label[1] if isinstance(label, tuple) and label[0] == "later" else None


def input_series(label: Hashable) -> Iterator[Rational]:
    """Yield the Taylor coefficients of one input. Any will do for a bound from below."""
    chance = Random(repr(label))
    while True:
        yield QQ((chance.randrange(10**5, 10**6), 10**6))


@dataclass(frozen=True, eq=False)
class Dynamics:
    """``phases`` has the drifts of the experiment, and then those of the way to a steady state before it, if any.

    The ``final`` outputs are seen at a steady state alone. ``read`` gives the value of a formula.
    """

    calculus: Calculus
    read: Callable[[Formula], Value]
    starts: Mapping[str, Value]
    phases: Sequence[Mapping[str, Value]]
    jumps: Sequence[Jump]
    outputs: Sequence[Value]
    final: Sequence[Value]

    @cached_property
    def at_start(self) -> Substitution:
        atom = self.calculus.atom
        starts = {atom(state_label(name)): value for name, value in self.starts.items()}
        inputs = (label for label in self.calculus.labels.values() if isinstance(label, tuple) and label[0] == "input")
        starts |= {atom(label): number(next(input_series(label))) for label in inputs}
        return Substitution(self.calculus, {**starts, atom(TIME): {}})

    def states_in(self, *values: Value) -> set[str]:
        return self._states_among(self.calculus.symbols_in(*values))

    def _states_among(self, symbols: Iterable[int]) -> set[str]:
        return {name for atom in symbols if (name := state_of(self.calculus.labels[atom])) is not None}

    def formulas_of(self, state: str) -> list[Value]:
        """Return all that the course of a state rests on."""
        jumps = (part for j in self.jumps if j.state == state for part in (j.value, j.trigger, *j.timing))
        return [*(drifts[state] for drifts in self.phases), *jumps]

    @cached_property
    def _behind_outputs(self) -> frozenset[int]:
        return self._closed(self.calculus.symbols_in(*self.outputs, *self.final), frozenset())

    def _closed(self, new: frozenset[int], found: frozenset[int]) -> frozenset[int]:
        while new := new - found:
            found, states = found | new, self._states_among(new)
            new = self.calculus.symbols_in(*(part for s in states for part in (self.starts[s], *self.formulas_of(s))))
        return found

    def symbols_behind(self, *others: Value) -> frozenset[int]:
        """Return all that the outputs and some other values rest on."""
        return self._closed(self.calculus.symbols_in(*others), self._behind_outputs)

    def needed(self, *others: Value) -> set[str]:
        return self._states_among(self.symbols_behind(*others))

    def is_smooth(self, *others: Value) -> bool:
        """Return whether the outputs and some other values follow one analytic solution for all time."""
        if len(self.phases) > 1 or self.final or self.calculus.a_switch in self.symbols_behind(*others):
            return False
        return not self.jumps or self.needed(*others).isdisjoint(jump.state for jump in self.jumps)

    def in_time(self, drift_of: Callable[[str], Value], other: Callable[[str], Value] | None = None) -> Derivation:
        """Return the derivation in time. ``other`` gives that of a symbol that is labelled by a string."""

        def of_symbol(label: Hashable) -> Value:
            if (name := state_of(label)) is not None:
                return drift_of(name)
            if isinstance(label, str):
                return other(label) if other else {}
            if label != TIME and self.calculus.varies(self.calculus.symbol(label)):
                raise Unproven("the derivative of an input is not known")
            return number(int(label == TIME))

        return Derivation(self.calculus, of_symbol, across=False)

    def changed(self, change: Callable[[Value], Value], states: Iterable[str]) -> Dynamics:
        """Return these states alone, with a change to each formula."""
        starts = {name: self.starts[name] for name in states}
        return Dynamics(
            self.calculus,
            lambda formula: change(self.read(formula)),
            starts,
            [{name: change(drifts[name]) for name in starts} for drifts in self.phases],
            [
                Jump(state, change(value), change(trigger), list(map(change, timing)), was_true)
                for state, value, trigger, timing, was_true in self.jumps
                if state in starts
            ],
            list(map(change, self.outputs)),
            list(map(change, self.final)),
        )


def dynamics_of(trial: TrialFields, calculus: Calculus) -> Dynamics:
    meanings = [Meaning(source, calculus, {}) for source in (trial.source, trial.before) if source is not None]
    now, first = meanings[0], meanings[-1]
    states = [*now.moving, *sorted(now.jumping.difference(now.moving))]

    def drift(meaning: Meaning, name: str) -> Value:
        return calculus.product([meaning.drifts.get(name, {}), calculus.power(meaning.size(name), -1)])

    jumps = [jump for meaning in meanings for jump in _jumps(meaning, trial.were_true)]
    jumps += (Jump(name, now.start(name), {}, []) for name in trial.resets if name in states)
    return Dynamics(
        calculus,
        now.later,
        {name: first.start(name) for name in states},
        [{name: drift(meaning, name) for name in states} for meaning in meanings],
        jumps,
        list(map(now.later, trial.outputs)),
        list(map(now.later, trial.final_outputs)),
    )


def _jumps(meaning: Meaning, were_true: Collection[int]) -> Iterable[Jump]:
    """An amount jumps to a concentration times a size, at some moment. That size is watched as a delay is."""
    amounts = {species: (variable, size) for variable, (species, size) in meaning.model.amounts.items()}
    for place, event in enumerate(meaning.model.events):
        trigger, timing = meaning.later(event.trigger), list(map(meaning.later, event.timing))
        for name, formula in event.assignments.items():
            if name in amounts:
                variable, size = amounts[name]
                value = meaning.later(("mul", formula, size))
                yield Jump(variable, value, trigger, [*timing, meaning.later(size)], place in were_true)
            elif name in meaning.jumping:
                yield Jump(name, meaning.later(formula), trigger, timing, place in were_true)


def restricted(dynamics: Dynamics, formulas: Mapping[str, Formula]) -> Dynamics:
    """Return the other states alone, once it is checked that each of these equals its formula in them."""
    if not formulas:
        return dynamics
    calculus = dynamics.calculus
    values = {name: dynamics.read(formula) for name, formula in formulas.items()}
    put_in = Substitution(calculus, {calculus.atom(state_label(name)): value for name, value in values.items()})
    result = dynamics.changed(put_in, (name for name in dynamics.starts if name not in values))
    used = dynamics.states_in(*values.values())
    if not used.isdisjoint({*values, *(jump.state for jump in dynamics.jumps)}):
        raise Unproven("a relation among the states has one that is not free")
    if len(dynamics.phases) > 1 and calculus.atom(TIME) in calculus.symbols_in(*values.values()):
        raise Unproven("time starts twice")
    pairs = [
        (defined_at_start(result.at_start, value, calculus), dynamics.starts[name]) for name, value in values.items()
    ]
    for old, new in zip(dynamics.phases, result.phases):
        in_time = result.in_time(new.__getitem__)
        pairs += [(in_time(value), put_in(old[name])) for name, value in values.items()]
    for jump in (jump for jump in dynamics.jumps if jump.state in values):
        pairs += [(put_in(jump.value), values[jump.state]), (dynamics.starts[jump.state], values[jump.state])]
    require_zero(calculus, [difference(*pair) for pair in pairs], "a relation among the states does not hold")
    return result


def defined_at_start(at_start: Callable[[Value], Value], value: Value, calculus: Calculus) -> Value:
    """Return the start of a value, each part of which must have a value there."""
    for atom, exponent in {pair for monomial in value for pair in monomial}:
        for part in calculus.parts(atom):
            defined_at_start(at_start, part, calculus)
        if exponent < 0 or atom in calculus.calls:
            calculus.ball(at_start({((atom, exponent),): QQ.one()}))
    return at_start(value)


def require_zero(calculus: Calculus, values: Sequence[Value], failure: str) -> None:
    calculus.require_defined(*values)
    if not all(map(calculus.is_zero, values)):
        raise Unproven(failure)


def first_piece(dynamics: Dynamics) -> Dynamics:
    """Return what holds for a while after time 0: no jump, each switch in its first position, and no final output."""
    if len(dynamics.phases) > 1:
        raise Unproven("the steady state that an experiment starts from is not known")
    dynamics = replace(dynamics, final=[])
    if dynamics.is_smooth():
        return dynamics
    settle, needed = _Settling(dynamics, {}), dynamics.needed()
    for jump in (jump for jump in dynamics.jumps if jump.state in needed):
        first, then = dynamics.calculus.sign(dynamics.at_start(jump.trigger)), settle.sign(settle(jump.trigger))
        if (first and not jump.was_true) or (then and not first):
            raise Unproven("an event fires at the start")
    return replace(dynamics, jumps=[]).changed(settle, (name for name in dynamics.starts if name in needed))


class _Settling(Substitution):
    """Puts each switch in the position that it has just after the start. Those in ``assumed`` are left open."""

    def __init__(self, dynamics: Dynamics, assumed: Mapping[int, Value]) -> None:
        super().__init__(dynamics.calculus, assumed)
        self._dynamics, self._assumed = dynamics, assumed

    def _changed(self, atom: int) -> Value | None:
        calculus = self._calculus
        if atom in calculus.labels or not calculus.atom_varies(atom):
            return None
        name, arguments = calculus.calls.get(atom, ("", ()))
        if name not in STEPS:
            return self._rebuilt(atom)
        argument, without = (
            self(arguments[0]),
            _Settling(self._dynamics, {**self._assumed, atom: calculus.unspecified()}),
        )
        if name == POSITIVE:
            return number(int(without.sign(argument) > 0))
        level = calculus.ball(self._dynamics.at_start(argument)).mid().round()
        level -= without.sign(difference(argument, number(level))) < 0
        calculus.sign(difference(self._dynamics.at_start(argument), number(level + 1)))  # it bounds the region too
        return number(level)

    def sign(self, settled: Value) -> int:
        """Return the sign of the first derivative that is not 0 at the start, whatever the open switches do."""
        dynamics, calculus = self._dynamics, self._calculus
        in_time = dynamics.in_time(lambda name: self(dynamics.phases[0][name]))
        for _ in range(_ORDERS_FOR_A_SIGN):
            if calculus.is_zero(settled):
                return 0
            if sign := calculus.sign(defined_at_start(dynamics.at_start, settled, calculus)):
                return sign
            settled = in_time(settled)
        raise Unproven("it is not known in which position a switch starts")
