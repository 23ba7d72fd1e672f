"""Simulate a polynomial form, with its added variables computed from what they stand for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from sage.all import QQ

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..algebra.singular import SingularStart
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from ..polynomialization.form import PolynomialForm
from ..polynomialization.removable import pivots
from ..polynomialization.unfolding import Unfolded
from ..programs.graph import Sum, constant, scaled, total
from ..runtime.errors import warn
from ..runtime.kinds import Real, Scalar
from ..runtime.work import OutOfEffort, effort
from .absence import without_absent
from .balls.opening import Opening
from .floats import FloatTranslator
from .flow import Flow, Guard
from .options import CannotFollow, Options, read_options
from .solvers import solve

_SMALLEST_PART = 1e-11
_OPENING_BITS = 80
_REMOVAL_SECONDS = 20


def as_times(times: Iterable[Real]) -> np.ndarray:
    try:
        result = np.array([float(t) for t in times], dtype=float)
    except (TypeError, ValueError):
        raise ValueError("times must be a list of real numbers") from None
    if not np.isfinite(result).all():
        raise ValueError("times must be finite, and not NaN")
    return result


def origin_of(form: PolynomialForm) -> float:
    """Return the time at which a form starts."""
    start = form.coordinates.clock.start
    return float(start) if is_number(start) else form.coordinates.numbers.to_float(form.start_time)


def simulate_form(form: PolynomialForm, observables: Sequence[Poly], times: np.ndarray, **solver: Any) -> np.ndarray:
    """Return the observables at the times. The ``solver`` takes the arguments of :func:`read_options`."""
    options = read_options(**solver)
    try:
        if form.singular:
            return _from_singular_start(form, form.singular, observables, times, options)
        values = _solved(partial(_Builder, form, origin_of(form)), observables, times, options)
    except CannotFollow as error:
        raise ValueError(str(error)) from None
    _warn_of_lost_digits(form, observables, values[times != origin_of(form)])
    return values


def _solved(
    builder: Callable[[], _Builder], observables: Sequence[Poly], times: np.ndarray, options: Options
) -> np.ndarray:
    """Removable points take exact work to find, so they are sought only once a run has stopped."""
    try:
        return solve(builder().flow(observables, {}), times, options)
    except (CannotFollow, ValueError):
        again, removable = builder(), {}
        with suppress(OutOfEffort), effort(_REMOVAL_SECONDS):
            removable = again.removable()
        if not removable:
            raise
    return solve(again.flow(observables, removable), times, options)


def _from_singular_start(
    form: PolynomialForm, start: SingularStart, observables: Sequence[Poly], times: np.ndarray, options: Options
) -> np.ndarray:
    """Sum the series near the start, and let the solver go on from either end of that stretch."""
    count, origin, variables = len(observables), origin_of(form), map(form.field.variable, range(form.field.size))
    opening = Opening(start, [*observables, *variables], form.coordinates.numbers, _OPENING_BITS, QQ(1))
    elapsed, length, values = times - origin, float(opening.length), np.empty((len(times), count))
    near = np.abs(elapsed) <= length
    for column in range(count):
        values[near, column] = opening.in_floats(column, elapsed[near])
    for end in (length, -length):
        if (far := elapsed / end > 1).any():
            state = [float(opening.in_floats(count + i, np.array(end))) for i in range(form.field.size)]
            builder = partial(_Builder, form.without_start(), origin + end, state)
            values[far] = _solved(builder, observables, times[far], options)
    return values


def values_of(formulas: Sequence[Expression], times: np.ndarray, columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return a column for each formula, given one for each name."""
    flow = Flow()
    states = {name: flow.add_state(0.0, dict) for name in columns}
    flow.close(map(FloatTranslator(flow.graph, states.__getitem__), formulas))
    with np.errstate(all="ignore"):
        return flow.values(flow.outputs, times, np.array(list(columns.values())).reshape(len(columns), len(times)).T)


def _warn_of_lost_digits(form: PolynomialForm, observables: Sequence[Poly], values: np.ndarray) -> None:
    """A variable that a reduction recovers from a total is known only to the solver's errors in that total."""
    if not form.meanings.size or not len(values):
        return
    to_float = form.coordinates.numbers.to_float
    for terms, peak in zip(observables, np.abs(values).max(axis=0)):
        total = abs(to_float(terms[()])) if () in terms and len(terms) > 1 else 0.0
        if peak >= _SMALLEST_PART * total:
            continue
        start = abs(to_float(poly.evaluate(terms, form.start, form.field.zero)))
        names = [name for name, alias in form.coordinates.aliases.items() if alias == terms]
        if names and start < _SMALLEST_PART * total:
            cause = f"{names[0]} is recovered by subtraction from {total:.3g}, and is far smaller at these times"
            return warn(f"{cause}, so it has few correct digits or none; simulate the original for it")


class _Builder:
    """Builds the flow of a problem, or of a system from a ``state``."""

    def __init__(self, form: PolynomialForm, origin: float, state: Sequence[float] = ()) -> None:
        self._numbers, self._unfolded, self._state = form.coordinates.numbers, Unfolded(form), state
        self._flow = Flow(origin)
        self._index = {name: index for index, name in self._unfolded.names.items()}
        self._translate = FloatTranslator(self._flow.graph, self._lookup)
        self._known: dict[int, Sum] = {}
        self._integrated: list[int] = []

    def flow(self, observables: Sequence[Poly], removable: Mapping[int, list[Sum]]) -> Flow:
        flow, unfolded = self._flow, self._unfolded
        poles = []
        # A pole or a kink anywhere ends the solution, even where the observables do not depend on it.
        for place, term in enumerate(unfolded.meanings.terms):
            if term.is_inverse or term.kind in ("tan", "sgn"):
                argument = flow.graph.product([self._translate(unfolded.argument(term)), *removable.get(~place, ())])
                poles.append(flow.graph.node(flow.graph.apply("cos", argument) if term.kind == "tan" else argument))
        flow.close(map(self._polynomial, observables))
        with np.errstate(all="ignore"):
            signs = np.sign(flow.values(poles, np.array([flow.origin]), flow.start[None])[0]) if poles else ()
        flow.guards += [Guard(node, sign, 0.0) for node, sign in zip(poles, signs) if sign]
        for caveat in filter(None, [unfolded.caveat(self._integrated), unfolded.amplification()]):
            warn(caveat)
        return without_absent(flow)

    def removable(self) -> dict[int, list[Sum]]:
        """For a divisor's term, return factors that change sign just where it does so with no harm to the drifts."""
        form, found = self._unfolded.form, dict[int, list[Sum]]()
        for pivot in () if form.meanings.size else pivots(form):
            drifts = [drift for index, drift in enumerate(form.field.drifts) if index not in pivot.functions]
            for value in pivot.zeros_of_divisors():
                for index in expansion.changing_sign() if (expansion := pivot.expanded(value, drifts)) else ():
                    [(term,)] = self._unfolded.meanings.values[index]
                    offset = total([self._variable(pivot.index), scaled(self._translate(value), -1)])
                    found.setdefault(term, []).append(offset)
        return found

    def _float(self, value: Scalar) -> float:
        rational = self._numbers.rational(value)
        return self._numbers.to_float(value) if rational is None else float(rational)

    def _lookup(self, name: str) -> Sum:
        if name not in self._index:
            raise ValueError(f"the parameter {name!r} needs a value here; give it one with subs()")
        return self._variable(self._index[name])

    def _variable(self, index: int) -> Sum:
        if index not in self._known:
            if index in self._unfolded.defined or index not in self._unfolded.names:
                value = self._flow.graph.shared(self._translate(self._unfolded.formula(index)))
            else:
                exact, drift = self._unfolded.state(index)
                start = self._state[index] if self._state else self._float(exact)
                if drift:
                    value = self._flow.add_state(start, partial(self._polynomial, drift))
                    self._integrated.append(index)
                else:
                    value = constant(start)
            self._known[index] = value
        return self._known[index]

    def _polynomial(self, terms: Poly) -> Sum:
        result: Sum = {}
        product = self._flow.graph.product
        for monomial, value in terms.items():
            for nodes, factor in product(map(self._variable, monomial)).items():
                result[nodes] = result.get(nodes, 0.0) + factor * self._float(value)
        return self._flow.graph.with_tails(result)
