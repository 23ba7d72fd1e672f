"""Simulate a polynomial form, with its added variables computed from what they stand for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from ..polynomialization.form import PolynomialForm
from ..polynomialization.unfolding import Unfolded
from ..programs.graph import Sum, constant
from ..runtime.errors import warn
from ..runtime.kinds import Real, Scalar
from .absence import without_absent
from .floats import FloatTranslator
from .flow import Flow, Guard
from .options import CannotFollow, read_options
from .solvers import solve

_SMALLEST_PART = 1e-11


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
        values = solve(_Builder(form).flow(observables), times, options)
    except CannotFollow as error:
        raise ValueError(str(error)) from None
    _warn_of_lost_digits(form, observables, values[times != origin_of(form)])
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
    def __init__(self, form: PolynomialForm) -> None:
        self._numbers, self._unfolded = form.coordinates.numbers, Unfolded(form)
        self._flow = Flow(origin_of(form))
        self._index = {name: index for index, name in self._unfolded.names.items()}
        self._translate = FloatTranslator(self._flow.graph, self._lookup)
        self._known: dict[int, Sum] = {}
        self._integrated: list[int] = []

    def flow(self, observables: Sequence[Poly]) -> Flow:
        flow, unfolded = self._flow, self._unfolded
        poles = []
        # A pole or a kink anywhere ends the solution, even where the observables do not depend on it.
        for term in unfolded.meanings.terms:
            if term.is_inverse or term.kind in ("tan", "sgn"):
                argument = self._translate(unfolded.argument(term))
                poles.append(flow.graph.node(flow.graph.apply("cos", argument) if term.kind == "tan" else argument))
        flow.close(map(self._polynomial, observables))
        with np.errstate(all="ignore"):
            signs = np.sign(flow.values(poles, np.array([flow.origin]), flow.start[None])[0]) if poles else ()
        flow.guards += [Guard(node, sign, 0.0) for node, sign in zip(poles, signs) if sign]
        for caveat in filter(None, [unfolded.caveat(self._integrated), unfolded.amplification()]):
            warn(caveat)
        return without_absent(flow)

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
                start, drift = self._unfolded.state(index)
                if drift:
                    value = self._flow.add_state(self._float(start), partial(self._polynomial, drift))
                    self._integrated.append(index)
                else:
                    value = constant(self._float(start))
            self._known[index] = value
        return self._known[index]

    def _polynomial(self, terms: Poly) -> Sum:
        result: Sum = {}
        product = self._flow.graph.product
        for monomial, value in terms.items():
            for nodes, factor in product(map(self._variable, monomial)).items():
                result[nodes] = result.get(nodes, 0.0) + factor * self._float(value)
        return self._flow.graph.with_tails(result)
