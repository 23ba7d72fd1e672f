"""Cross-examine a polynomial form: at some values of the parameters, does it say what the user's formulas say?

This is a guard and no proof. Balls that lie apart show a fault, and balls that overlap show nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain, islice
from random import Random
from typing import NamedTuple

from sage.all import QQ
from sage.rings.complex_arb import ComplexBall
from sage.rings.fraction_field_element import FractionFieldElement

from ..runtime.kinds import Polynomial, Scalar
from ..runtime.work import checkpoint
from .complex_values import BALLS, UNKNOWN, Formula, Values, are_apart, is_known, number
from .polynomials import Equations, Poly

Point = Mapping[str, Scalar]
Claim = tuple[Formula, Poly]
"""A formula as it was typed, and the polynomial that was made of it."""

ARGUMENT = ""
"""The name for its argument in the formula of an added variable. No user's name is empty."""

_POINTS, _DRAWS, _FEW_POINTS = 8, 48, 3
_LARGE = 100
_SIZES = [QQ(10) ** exponent for exponent in (0, 0, 0, -1, 1, -3, 3)]
_NUDGE = BALLS(2) ** -64
"""How far from the start the formulas are compared too, since many terms vanish at the start itself."""
_STEPS = [BALLS(2) ** -bits for bits in (160, 80, 40)]
"""The steps of the difference quotients for a first, a second and a third derivative."""


class Translation(NamedTuple):
    """A polynomial form, with the formulas that were typed for it, as far as they are known.

    ``names`` are the user's variables, which come before the ``added`` ones. Each of those is a formula of a
    polynomial. In a reduced form, they are so only along the solution.
    """

    equations: Equations
    names: Sequence[str]
    added: Sequence[tuple[Formula, Poly]]
    observables: Mapping[str, Poly]
    start_time: Formula
    parameters: Sequence[str]
    symbols: Mapping[str, Formula]
    conditions: Sequence[tuple[Formula, int]]
    is_reduced: bool
    typed_drifts: Mapping[str, Formula]
    typed_observables: Mapping[str, Formula]
    typed_starts: Mapping[str, Formula]
    typed_start_time: Formula


class _Constants:
    """The numbers of a form, at some values of its parameters."""

    def __init__(self, form: Translation, point: Point) -> None:
        self.point, self._symbols = point, form.symbols
        self.formula = Values(self.named)
        self._known: dict[int, tuple[Scalar, ComplexBall]] = {}

    def named(self, name: Formula) -> ComplexBall:
        return BALLS(self.point[name]) if isinstance(name, str) and name in self.point else UNKNOWN

    def __call__(self, value: Scalar) -> ComplexBall:
        if not isinstance(value, FractionFieldElement):
            return number(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, self._whole(value.numerator()) / self._whole(value.denominator())
        return self._known[id(value)][1]

    def _whole(self, polynomial: Polynomial) -> ComplexBall:
        names, total = polynomial.parent().variable_names(), BALLS(0)
        for exponents, c in polynomial.dict().items():
            powers = exponents.sparse_iter() if hasattr(exponents, "sparse_iter") else [(0, exponents)]
            bases = ((self._symbols.get(names[index], names[index]), exponent) for index, exponent in powers)
            total += math.prod((self.formula(base) ** int(e) for base, e in bases if e), start=number(c))
        return total


class _State:
    """A time, and values of the user's variables. Each added variable has the value of what it stands for."""

    def __init__(
        self,
        form: Translation,
        constants: _Constants,
        time: ComplexBall,
        own: Sequence[ComplexBall],
        start: _State | None = None,
    ) -> None:
        self.constants, self.time, self.own = constants, time, own
        self._form, self._start, self._added = form, start or self, dict[int, ComplexBall]()
        self._ahead: dict[int, tuple[ComplexBall, list[_State | None]]] = {}
        self.formula = Values(self._given)

    def variable(self, index: int) -> ComplexBall:
        if index < len(self.own):
            return self.own[index]
        if index not in self._added:
            checkpoint()
            formula, argument = self._form.added[index - len(self.own)]
            value = self.polynomial(argument)
            self._added[index] = Values(lambda name: value if name == ARGUMENT else self._given(name))(formula)
        return self._added[index]

    def added(self) -> list[ComplexBall]:
        return list(map(self.variable, range(len(self.own), len(self._form.equations.drifts))))

    def polynomial(self, terms: Poly) -> ComplexBall:
        products = (math.prod(map(self.variable, monomial), start=self.constants(c)) for monomial, c in terms.items())
        return sum(products, BALLS(0))

    @cached_property
    def _by_name(self) -> dict[str, ComplexBall]:
        return dict(zip(self._form.names, self.own))

    def _given(self, part: Formula) -> ComplexBall:
        form = self._form
        if not isinstance(part, str):
            return self.time if part[1] == "time" else self._derivative(*part[2:])
        if part in self._by_name:
            return self._by_name[part]
        if part in self.constants.point or part not in form.observables:
            return self.constants.named(part)
        typed = form.typed_observables
        return self.formula(typed[part]) if part in typed else self.polynomial(form.observables[part])

    def _derivative(self, inner: Formula, at: Formula, order: Scalar) -> ComplexBall:
        state = self if at == ("call", "time") else self._start
        return state.rate(lambda near: near.formula(inner), int(order)) if order <= len(_STEPS) else UNKNOWN

    @cached_property
    def velocity(self) -> list[ComplexBall]:
        return list(map(self.polynomial, self._form.equations.drifts[: len(self.own)]))

    def moved(self, elapsed: ComplexBall, shifts: Iterable[ComplexBall]) -> _State | None:
        """Return a state close by, unless a pole or a kink lies so near that an added variable jumps."""
        own = [value + shift for value, shift in zip(self.own, shifts)]
        near = _State(self._form, self.constants, self.time + elapsed, own, self._start)
        pairs = zip(self.added(), near.added())
        has_jump = any(is_known(old) and not abs(new - old) * 2**16 < 1 + abs(old) for old, new in pairs)
        return None if has_jump else near

    def rate(self, function: Callable[[_State], ComplexBall], order: int = 1) -> ComplexBall:
        """Return a derivative in time, as a difference quotient whose error is estimated from a second one."""
        if not order:
            return function(self)
        if order not in self._ahead:
            step = _STEPS[order - 1] / (1 + sum(abs(speed).above_abs() for speed in self.velocity))
            self._ahead[order] = step, [self.moved(h, (h * v for v in self.velocity)) for h in (step, 2 * step)]
        step, ahead = self._ahead[order]
        here, one, two = (state.rate(function, order - 1) if state else UNKNOWN for state in (self, *ahead))
        short, long = (one - here) / step, (two - here) / (2 * step)
        return short.add_error(8 * abs(long - short)) if is_known(long - short) else UNKNOWN


class CrossExamination:
    """``hints`` gives points that may meet the conditions, for where those are too narrow to be met by chance."""

    def __init__(self, form: Translation, hints: Callable[[], Iterable[Point]]) -> None:
        self._form, self._hints, self._chance = form, hints, Random(0)

    @cached_property
    def of_equations(self) -> str:
        """Say where the start, a drift or an observable disagrees with its formula. It is empty if none does."""
        return self._first_apart(lambda start, near: chain(self._starts(start), self._drifts(near or start)))

    def of_claims(self, claims: Sequence[Claim]) -> str:
        """Say where a claim's polynomial disagrees with its formula, or the equations do with theirs."""

        def sides(*states: _State | None) -> Iterator[tuple[str, ComplexBall, ComplexBall]]:
            for state in filter(None, states):
                yield from (("the question", state.formula(typed), state.polynomial(p)) for typed, p in claims)

        return self.of_equations or self._first_apart(sides)

    def _first_apart(self, compared: Callable[..., Iterable[tuple[str, ComplexBall, ComplexBall]]]) -> str:
        for start, near in self._states:
            for what, typed, translated in compared(start, near):
                checkpoint()
                if are_apart(typed, translated):
                    values = ", ".join(f"{name} = {value}" for name, value in start.constants.point.items())
                    return f"{what} at {values}" if values else what
        return ""

    def _starts(self, start: _State) -> Iterator[tuple[str, ComplexBall, ComplexBall]]:
        form, constants = self._form, start.constants
        if form.equations.initial is None:
            return
        yield "the start time", constants.formula(form.typed_start_time), start.time
        for name, value in zip(form.names, start.own):
            if name in form.typed_starts:
                yield f"the start of {name}", constants.formula(form.typed_starts[name]), value
        for meant, value in zip(start.added(), form.equations.initial[len(form.names) :]):
            yield "the start of an added variable", meant, constants(value)

    def _drifts(self, state: _State) -> Iterator[tuple[str, ComplexBall, ComplexBall]]:
        form = self._form
        for index, name in enumerate(form.names):
            if name in form.typed_drifts:
                yield f"the drift of {name}", state.formula(form.typed_drifts[name]), state.velocity[index]
        for name, typed in form.typed_observables.items():
            if name in form.observables:
                yield f"the observable {name}", state.formula(typed), state.polynomial(form.observables[name])
        for index in () if form.is_reduced else range(len(form.names), len(form.equations.drifts)):
            meant = state.rate(partial(_State.variable, index=index))
            yield "the drift of an added variable", meant, state.polynomial(form.equations.drifts[index])

    @cached_property
    def _states(self) -> list[tuple[_State, _State | None]]:
        """For each point a start, and a state near it."""
        form = self._form
        count = _POINTS if len(form.equations.drifts) <= _LARGE else _FEW_POINTS
        count = count if form.parameters or form.equations.initial is None else 1
        drawn = ({name: self._draw(turn) for name in form.parameters} for turn in range(_DRAWS))
        starts = list(islice(filter(None, map(self._start_at, drawn)), count))
        if len(starts) < _FEW_POINTS and form.conditions:
            starts += islice(filter(None, map(self._start_at, self._hints())), count - len(starts))
        return [(start, None if form.is_reduced else self._near(start)) for start in starts]

    def _draw(self, turn: int) -> Scalar:
        """Return a rational: on the first turn positive, on the second negative, and then of any sign and size."""
        value = QQ((self._chance.randrange(1, 2018), 1009))
        return value * (1, -1)[turn] if turn < 2 else value * self._chance.choice((1, -1)) * self._chance.choice(_SIZES)

    def _start_at(self, point: Point) -> _State | None:
        """Return the start, if the point meets the conditions. A system starts where its added variables are real."""
        form, constants = self._form, _Constants(self._form, point)
        for formula, sign in form.conditions:
            value = sign * constants.formula(formula)
            if not (value.real() > 0 and value.imag().contains_zero()):
                return None
        if form.equations.initial is not None:
            own = list(map(constants, form.equations.initial[: len(form.names)]))
            return _State(form, constants, constants.formula(form.start_time), own)
        turn = self._chance.choice((0, 2))
        time, *own = (BALLS(self._draw(turn)) for _ in range(1 + len(form.names)))
        state = _State(form, constants, time, own)
        return state if all(value.is_real() for value in state.added()) else None

    def _near(self, start: _State) -> _State | None:
        elapsed, *shifts = (_NUDGE * self._draw(0) for _ in range(1 + len(start.own)))
        return start.moved(elapsed, shifts)
