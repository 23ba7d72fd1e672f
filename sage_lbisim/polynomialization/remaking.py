"""Carry a polynomial form over to other numbers, another start, or values for its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..constants.conditions import require_positive
from ..constants.divisors import note_divisor, noting_divisors
from ..constants.evaluator import Evaluator
from ..constants.nonzero import is_surely_nonzero
from ..constants.numbers import Numbers, growing
from ..formulas.printing import format_formula
from ..formulas.rewriting import replace_names
from ..formulas.tree import Expression, names_in
from ..runtime.errors import reworded, root_cause
from ..runtime.kinds import Scalar
from .added_variables import AddedVariables, OnPole, shared_units
from .coordinates import Coordinates
from .form import PolynomialForm
from .polynomializer import Polynomializer
from .singular_starts import refusal, singular_start


class BuiltForOtherValues(ValueError):
    """Values are against what has gone into the coefficients."""


def own_starts(form: PolynomialForm) -> list[Expression] | None:
    numbers = form.coordinates.numbers
    return None if form.initial is None else [numbers.expression(v) for v in form.initial[: form.coordinates.own]]


def remake(
    form: PolynomialForm,
    numbers: Numbers,
    initial: Sequence[Expression] | None,
    given: Mapping[str, Expression] | None = None,
    extra: Sequence[Expression] = (),
    pole: ValueError | None = None,
) -> tuple[PolynomialForm, list[Poly]]:
    """Return the model over other numbers, and ``extra`` as polynomials, for which it may gain variables.

    ``initial`` holds the values of the user's own variables, and ``given`` values for parameters.
    ``pole`` is the error that the formulas as typed have met at this start, which names the drift.
    """
    if form.singular is None or given:
        try:
            return _remade(form, numbers, initial, given, extra, is_singular=False)
        except ValueError as error:
            # After a reduction, an added variable may mean its formula only along the old solution.
            if initial is None or form.meanings.size or form.origin or not isinstance(root_cause(error), OnPole):
                raise
            pole = pole or error
    try:
        return _remade(form, numbers, initial, given, extra, is_singular=True)
    except ValueError as error:
        raise refusal(form.coordinates, pole or OnPole("the start is on a pole"), error) from None


def _remade(
    form: PolynomialForm,
    numbers: Numbers,
    initial: Sequence[Expression] | None,
    given: Mapping[str, Expression] | None,
    extra: Sequence[Expression],
    is_singular: bool,
) -> tuple[PolynomialForm, list[Poly]]:
    """A singular start is found once all variables are known, and a regular one along with each."""
    old = form.coordinates
    first: list[Expression] = []
    users = {*filter(old.is_users, old.index), *old.aliases, old.clock.name}
    named = replace(old, numbers=numbers).giving_way(numbers.parameters) if old.added else old

    def attempt(numbers: Numbers) -> tuple[PolynomialForm, list[Poly]]:
        def moved(expression: Expression) -> Expression:
            return numbers.expression(constant_value(numbers, expression, given))

        unchanged = not given and _holds(numbers, old.numbers)
        carry = (lambda terms: terms) if unchanged else _carrier(old.numbers, numbers, given)
        if not unchanged:
            _keep_fixed_signs(old.numbers, numbers, given)
        starts = None if initial is None else [constant_value(numbers, value, given) for value in initial]
        added = AddedVariables(numbers, old.own, None if is_singular else starts)
        added.start_time = constant_value(numbers, old.clock.start, given)
        for name, variable in zip(old.names[old.own :], old.added):
            try:
                added.adopt(replace(variable.with_parameters(moved), argument=carry(variable.argument)))
            except ValueError as error:
                raise reworded(error, f"in the term {old.definitions()[name]}: {error}") from None
        aliases = {name: carry(terms) for name, terms in old.aliases.items()}
        aliases |= {name: {(): numbers.generators[name]} for name in numbers.parameters if name in aliases}
        clock = old.clock._replace(start=numbers.expression(added.start_time))
        coordinates = replace(named, numbers=numbers, added=tuple(added.found), aliases=aliases, clock=clock)
        drifts = form.field.drifts if unchanged else list(map(carry, form.field.drifts))
        if not unchanged:
            _keep_divisors(old.numbers, numbers, given)
        expand = Polynomializer(added, coordinates.lookup)
        expand.lie = lambda terms: added.cancel(poly.lie_derivative(terms, added.drifts(drifts)))
        expand.unsigned = []
        polys = list(map(expand, [*first, *extra]))[len(first) :]
        added.require_starts()
        is_same = unchanged and len(added.found) == len(old.added)
        field = form.field if is_same else SparseField(numbers.field, added.drifts(drifts))
        coordinates = coordinates.with_added(added.found[len(old.added) :])
        start = None if added.starts is None else tuple(added.starts)
        meanings = form.meanings.mapped(carry, moved)
        result = PolynomialForm(coordinates, field, start, form.partition, meanings, form.typed, form.origin)
        if is_singular:
            derivatives = tuple(known._replace(value=moved(known.value)) for known in form.derivatives)
            values = {(index, order): constant_value(numbers, value) for index, order, value in derivatives}
            singular = (is_same and form.singular) or singular_start(coordinates, field, starts or (), values)
            result = replace(result, initial=singular.limits(), singular=singular, derivatives=derivatives)
        result.reality.require_analytic(expand.unsigned)
        return result, polys

    numbers = replace(numbers, reserved=frozenset(users.union(named.names) - set(numbers.parameters)))
    try:
        with noting_divisors() as divisors:
            result, polys = growing(numbers, attempt)
            # sin(2*t) met before sin(t) got variables of its own: start again, from sin(t).
            found = result.coordinates
            units = shared_units(found.added[len(old.added) :], found.numbers)
            first += [variable.expression(found.expression(variable.argument)) for variable in units]
            result, polys = growing(numbers, attempt) if units else (result, polys)
    except ValueError as error:
        raise reworded(error, str(error)) from None
    return result.with_divisors(divisors, polys if numbers.divisors == old.numbers.divisors else ()), polys


def derived_from(form: PolynomialForm, source: PolynomialForm) -> PolynomialForm:
    """Return a form that was started from the values of another, with all that those rest on."""
    others, form = source.inherited_numbers(), replace(form, origin=source.as_origin())
    formulas = [*(condition.expression for condition in others.conditions), *others.divisors]
    if not (formulas or others.for_reals or form.origin):
        return form
    numbers = form.coordinates.numbers.with_parameters(others.parameters if form.origin else names_in(formulas))
    numbers = replace(
        numbers,
        conditions=tuple(dict.fromkeys([*others.conditions, *numbers.conditions])),
        divisors=tuple(dict.fromkeys([*others.divisors, *numbers.divisors])),
        for_reals=others.for_reals or numbers.for_reals,
    )
    return remake(form, numbers, own_starts(form), extra=formulas)[0]  # the field gains the symbols that they hold


def _holds(numbers: Numbers, old: Numbers) -> bool:
    """Return whether the values of ``old`` mean the same in ``numbers``."""
    is_same = numbers.field is old.field and numbers.symbols == old.symbols and numbers.roots == old.roots
    return is_same and set(old.conditions) <= set(numbers.conditions) and set(old.divisors) <= set(numbers.divisors)


def _keep_fixed_signs(old: Numbers, new: Numbers, given: Mapping[str, Expression] | None) -> None:
    """Refuse values against a sign that has gone into the coefficients."""
    advice = "put the values in first, or use assume() before you build them"
    for condition in old.conditions:
        if condition.fixed and (value := condition.sign * constant_value(new, condition.expression, given)):
            refusal = BuiltForOtherValues(f"these equations were built for {condition}; {advice}")
            require_positive(Evaluator(new), value, refusal, condition.reason)


def _keep_divisors(old: Numbers, new: Numbers, given: Mapping[str, Expression] | None) -> None:
    """Refuse values that make a divisor 0. Take note of what the divisors become, and of those in the values."""
    for formula in (given or {}).values():
        constant_value(new, formula)
    for divisor in old.divisors:
        if not is_surely_nonzero(new, value := constant_value(new, divisor, given)):
            shown = format_formula(divisor)
            raise BuiltForOtherValues(f"these equations were built for {shown} != 0; put the values in first")
        note_divisor(new, value)


def constant_value(numbers: Numbers, expression: Expression, given: Mapping[str, Expression] | None = None) -> Scalar:
    """Return the value of any formula in the parameters, with the ``given`` values put in."""
    if not isinstance(expression, (str, tuple)):
        return numbers.field(expression)

    if given:
        expression = replace_names(expression, lambda name: given.get(name, name))
    evaluate = Polynomializer(AddedVariables(numbers, 0, None, frozen=True), Coordinates((), numbers).lookup)
    return evaluate(expression).get((), numbers.field.zero())


def _carrier(old: Numbers, new: Numbers, given: Mapping[str, Expression] | None) -> Callable[[Poly], Poly]:
    known: dict[Scalar, Scalar] = {}

    def carry(terms: Poly) -> Poly:
        for value in terms.values():
            if value not in known:
                try:
                    with noting_divisors():  # these are the coefficient's denominators, and stay in sight
                        known[value] = constant_value(new, old.expression(value), given)
                except ValueError as error:
                    message = f"the coefficient {old.plain(value)} is not defined at these values: {error}"
                    raise reworded(error, message) from None
        return {monomial: known[value] for monomial, value in terms.items() if known[value]}

    return carry
