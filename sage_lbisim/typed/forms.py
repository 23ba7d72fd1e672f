"""The polynomial form of what a user types, and of the same equations from another start."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

from ..algebra import polynomials as poly
from ..constants.numbers import Numbers
from ..formulas.names import fresh_name
from ..formulas.parser import shorten
from ..formulas.printing import format_formula
from ..formulas.sage_objects import TreeInput
from ..formulas.tree import MINUS_ONE, Expression
from ..polynomialization.added_variables import AddedVariable, OnPole
from ..polynomialization.coordinates import Clock
from ..polynomialization.expansion import expand
from ..polynomialization.form import GivenDerivative, PolynomialForm
from ..polynomialization.jets import Undetermined
from ..polynomialization.remaking import remake
from ..polynomialization.removable import with_first_derivatives
from ..polynomialization.typed import Typed, has_branches
from ..runtime.errors import Explained, Switching, reworded, root_cause
from ..runtime.kinds import Name, PolynomialLike, Start, Values
from .fields import TypedModel, read_field, require_distinct_names, with_starts
from .given import read_constants
from .higher_order import primed
from .questions import convert_or_extend
from .starts import as_derivative, initial_by_name, refuse_stray

_IMPLICIT_ADVICE = (
    "; an equation is not linear in the highest derivative, so the start must give that too, and be no singular point"
)
_SWITCH_ADVICE = "; Model.from_symbolic takes it, to simulate and to reduce"
_START_TIME = "time"
"""What the start time is called among the initial values, unless a variable is."""


def typed_form(
    field: Any,
    initial: Start | None,
    symbolic: bool = False,
    time: Name | None = None,
    observables: Values | None = None,
    start_time: PolynomialLike | None = None,
) -> PolynomialForm:
    """Return the form of a field, or of differential equations, and of initial values, which may be ``None``.

    With ``symbolic``, any function is taken, and a name without a drift is time or a parameter.
    """
    model = read_field(field, symbolic, time, observables)
    form = form_of(model, initial, start_time)
    coordinates = form.coordinates
    odd = [index for index, variable in enumerate(coordinates.added, coordinates.own) if not variable.is_inverse]
    if odd and not (symbolic or model.functions):
        meanings = coordinates.definitions()
        terms = shorten(", ".join(meanings[coordinates.names[index]] for index in odd))
        raise ValueError(f"the drifts are not polynomial, and need {terms}; use from_symbolic")
    return form


def form_of(model: TypedModel, initial: Start | None, start_time: PolynomialLike | None) -> PolynomialForm:
    """Return the polynomial form of a model, which keeps its formulas."""
    try:
        form = _expanded(model, False) if initial is None else _expanded_from(model, initial, start_time)
    except ValueError as error:
        if not model.implicit:
            raise
        raise reworded(error, f"{error}{_IMPLICIT_ADVICE}") from None
    for equation in model.implicit:
        form = _obeying(form, equation)
    if model.implicit and form.typed:
        form = replace(form, typed=replace(form.typed, implicit=Typed.of(model.source, model.implicit).implicit))
    return form if form.coordinates.added else replace(form, coordinates=replace(form.coordinates, home=model.home))


def _expanded_from(model: TypedModel, initial: Start, start_time: PolynomialLike | None) -> PolynomialForm:
    """A source has a regular start at time 0, so for another it is expanded as a system, and then started."""
    values, stated = initial_by_name(initial, list(model.source.variables), (), model.source.time, {})
    pole = None
    if (start_time := _one_time(stated, start_time)) is None and len(values) == len(model.source.variables):
        try:
            return _expanded(with_starts(model, values), True)
        except ValueError as error:
            if model.implicit or not isinstance(root_cause(error), OnPole):
                raise
            pole = error
    form = _started(_expanded(model, False), values, start_time, not model.divides_by_unknowns, pole)
    if form.singular and model.implicit:
        raise ValueError("the start is on a pole")
    if model.divides_by_unknowns:
        _require_divisors_given(form, values)
    return form


def _require_divisors_given(form: PolynomialForm, given: Container[str]) -> None:
    """y*y' = y has become y' = 1. From y = 0, only a given derivative tells that from the solution that stays 0."""
    coordinates = form.coordinates
    for index, jet in enumerate(form.singular.jets[: coordinates.own] if form.singular else ()):
        if AddedVariable("power", coordinates.variable(index), MINUS_ONE) in coordinates.added:
            order = min(jet, default=1)
            if primed(coordinates.names[index], order) not in given:
                wanted = coordinates.start_of(index, order)
                raise ValueError(f"the start is singular, and does not fix the series; give {wanted} too")


def _expanded(model: TypedModel, with_initial: bool) -> PolynomialForm:
    require_distinct_names(model.source)
    try:
        form = expand(model.source, model.numbers, with_initial)[0]
    except Explained as error:
        advice = _SWITCH_ADVICE if isinstance(root_cause(error), Switching) else ""
        raise reworded(error, f"{error}{advice}") from None
    coordinates = replace(form.coordinates, clock=Clock(model.source.time, functions=model.functions))
    return replace(form, coordinates=coordinates, typed=Typed.of(model.source))


def _obeying(form: PolynomialForm, equation: Expression) -> PolynomialForm:
    """Return the form of a differentiated equation, once its start is seen to obey the equation itself."""
    shown = f"{format_formula(equation, form.coordinates.time_name)} = 0"
    if form.initial is None:
        raise ValueError(f"{shown} is not linear in the highest derivative; solve for it, or give a start")
    form, [terms] = convert_or_extend(form, [TreeInput(equation)])
    if rest := poly.evaluate(terms, form.start, form.field.zero):
        value = format_formula(form.coordinates.numbers.expression(rest))
        raise ValueError(f"the start must obey {shown}, and its left side is {value} there")
    return form


def started_at(form: PolynomialForm, initial: Start, start_time: PolynomialLike | None = None) -> PolynomialForm:
    """Return the form with initial values. Those of added variables follow from the others."""
    coordinates = form.coordinates
    own, added = coordinates.names[: coordinates.own], coordinates.names[coordinates.own :]
    synonyms = dict(zip(coordinates.ring_names, coordinates.names))
    values, stated = initial_by_name(initial, own, added, coordinates.time_name, synonyms)
    return _started(form, values, _one_time(stated, start_time))


def _one_time(stated: Any, given: Any) -> Any:
    if stated is not None and given is not None:
        raise ValueError("the start time is given twice")
    return stated if given is None else given


def _started(
    form: PolynomialForm,
    values: dict[str, Any],
    start_time: Any,
    takes_limits: bool = True,
    pole: ValueError | None = None,
) -> PolynomialForm:
    coordinates, old = form.coordinates, form.coordinates.numbers
    own, others = coordinates.names[: coordinates.own], list(values)[coordinates.own :]
    checked = [name for name in others if name in coordinates.index]
    derivatives = {name: key for name in others if name not in checked and (key := as_derivative(name, own))}
    label = fresh_name(_START_TIME, values)
    given = values if start_time is None else values | {label: start_time}
    # The signs that an earlier start needed say nothing of this one.
    numbers = afresh(old, old.parameters) if old.conditions else old
    starts, numbers = read_constants(given, "the initial value", coordinates.changing, numbers, old)
    clock = coordinates.clock._replace(start=starts.get(label, coordinates.clock.start))
    typed = form.typed and form.typed.started({name: starts[name] for name in (*own, *derivatives)}, starts.get(label))
    given_derivatives = tuple(GivenDerivative(*key, starts[name]) for name, key in derivatives.items())
    coordinates = replace(coordinates, clock=clock)
    form = replace(form.without_start(), coordinates=coordinates, typed=typed, derivatives=given_derivatives)
    numbers = for_reals(form, numbers, starts)
    initial, extra = [starts[name] for name in own], [starts[name] for name in checked]
    try:
        result, stated = remake(form, numbers, initial, extra=extra, pole=pole)
    except ValueError as error:
        if not (takes_limits and isinstance(root_cause(error), Undetermined)):
            raise
        result, stated = remake(
            with_first_derivatives(form, numbers, initial), numbers, initial, extra=extra, pole=pole
        )
    refuse_stray(() if result.singular else derivatives)
    for name, terms in zip(checked, stated):
        if terms.get((), 0) != (result.initial or ())[coordinates.index[name]]:
            raise ValueError(f"{name} stands for {coordinates.definitions()[name]}, and cannot start elsewhere")
    return result


def afresh(numbers: Numbers, parameters: tuple[str, ...]) -> Numbers:
    """Return numbers without the symbols, the conditions and the divisors, which ``remake`` finds again."""
    return Numbers(numbers.constants, parameters, floats=numbers.floats, for_reals=numbers.for_reals)


def for_reals(form: PolynomialForm, numbers: Numbers, values: Mapping[str, Expression]) -> Numbers:
    """A form that keeps no formulas must remember that branches were taken in its values."""
    return replace(numbers, for_reals=True) if form.typed is None and has_branches(values.values()) else numbers
