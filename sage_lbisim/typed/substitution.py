"""Put values in for parameters, with the effect that typing them has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..constants.evaluator import Evaluator
from ..constants.numbers import Numbers
from ..constants.real_values import may_be_complex
from ..formulas import tree
from ..formulas.rewriting import Substitution
from ..formulas.sage_objects import TreeInput
from ..formulas.tree import Expression
from ..polynomialization.form import PolynomialForm
from ..polynomialization.remaking import BuiltForOtherValues, own_starts, remake
from ..polynomialization.typed import Typed
from ..runtime.errors import reworded, root_cause
from .fields import TypedModel, source_of
from .forms import afresh, for_reals, form_of
from .given import by_name, read_constants


def substituted(form: PolynomialForm, values: Any) -> PolynomialForm:
    """Return the form with values for some parameters, given in a dict or as equations.

    It keeps its variables wherever it holds at these values, and is built anew from its formulas elsewhere.
    """
    old, named = form.coordinates.numbers, by_name(values)
    if stray := [name for name in named if name not in old.parameters]:
        raise ValueError(f"{stray[0]} is not a parameter; the parameters are: {', '.join(old.parameters) or 'none'}")
    rest = afresh(old, tuple(name for name in old.parameters if name not in named))
    time = form.coordinates.clock.name
    is_timed = form.typed is not None and form.typed.is_timed and time not in old.parameters
    given, numbers = read_constants(
        named, "the value", form.coordinates.changing | ({time} if is_timed else set()), rest, old
    )
    used = tree.names_in(given.values())
    kept = [name for name in numbers.parameters if name in rest.parameters or name in used]
    numbers = replace(numbers, parameters=tuple(kept)).with_parameters(n for n in used if n in old.parameters)
    if form.typed is None:
        return replace(_carried(form, numbers, given), origin=form.origin and with_values(form.origin, given))
    typed = form.typed.mapped(Substitution(given))
    own_names = typed.observables.keys() & set(numbers.parameters)  # such an observable is that parameter
    typed = replace(typed, observables={**typed.observables, **{name: name for name in own_names}})
    if typed.is_polynomial:
        return replace(_carried(form, numbers, given), typed=typed)
    try:
        carried = _carried(form, numbers, given)
    except ValueError as refusal:
        try:
            return _retyped(form, typed, numbers)
        except ValueError as typing_refusal:
            raise typing_refusal if isinstance(root_cause(refusal), BuiltForOtherValues) else refusal from None
    _retyped(form, typed, numbers)  # what typing refuses is refused
    return replace(carried, typed=typed)


def with_values(form: PolynomialForm, values: Mapping[str, Expression]) -> PolynomialForm:
    """Return the form with those of some values that are for its parameters."""
    parameters = form.coordinates.numbers.parameters
    return substituted(form, {name: TreeInput(value) for name, value in values.items() if name in parameters})


def _carried(form: PolynomialForm, numbers: Numbers, given: Mapping[str, Expression]) -> PolynomialForm:
    result = remake(form, for_reals(form, numbers, given), own_starts(form), given)[0]
    evaluator = Evaluator(result.coordinates.numbers)
    if form.has_branches and any(may_be_complex(evaluator, value) for value in given.values()):
        refusal = BuiltForOtherValues("these equations were built for real parameters; put the values in first")
        raise reworded(refusal, str(refusal))
    return result


def _retyped(form: PolynomialForm, typed: Typed, numbers: Numbers) -> PolynomialForm:
    clock, starts, time = form.coordinates.clock, None, None
    if form.initial is None:
        typed = typed.started({}, None)
    else:
        starts = {name: TreeInput(value) for name, value in typed.starts.items()}
        time = None if typed.start_time == tree.ZERO else TreeInput(typed.start_time)
    source = source_of(typed.drifts, typed.observables, numbers.parameters, clock.name, typed.is_timed)
    model = TypedModel(source, numbers, clock.functions, typed.implicit, form.coordinates.home)
    return replace(form_of(model, starts, time), typed=typed)
