"""From the equations that a user types in Sage to their polynomial form, and from one start to another."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from ..algebra import polynomials as poly
from ..constants.divisors import noting_divisors
from ..constants.numbers import Numbers
from ..formulas import tree
from ..formulas.collections import as_sequence, is_collection
from ..formulas.listings import plural
from ..formulas.names import fresh_name
from ..formulas.parser import shorten
from ..formulas.printing import format_formula
from ..formulas.relations import read_derivative
from ..formulas.rewriting import Substitution, rewrite
from ..formulas.sage_objects import TreeInput, noting_floats
from ..formulas.tree import Expression
from ..polynomialization.coordinates import Clock
from ..polynomialization.expansion import expand
from ..polynomialization.form import PolynomialForm
from ..polynomialization.questions import convert_or_extend
from ..polynomialization.remaking import remake
from ..polynomialization.typed import Typed, has_branches
from ..runtime.errors import reworded
from ..runtime.kinds import Name, PolynomialLike, Polynomials, Ring, Start, Values
from ..source.draft import Draft
from .given import by_name, coefficient_layers, name_of, numbers_for, read_constants, read_formula, ring_of
from .higher_order import differential_equations, first_order, primed
from .starts import initial_by_name

Drifts: TypeAlias = Values | Polynomials
"""The drift of each variable, in a dict or in the order of a ring; or differential equations."""

_IMPLICIT_ADVICE = (
    "; an equation is not linear in the highest derivative, so the start must give that too, and be no singular point"
)
_START_TIME = "time"
"""What the start time is called among the initial values, unless a variable is."""


def _drifts_by_name(field: Any) -> tuple[dict[str, Any], Ring | None]:
    """Return the drifts in the order of the variables, and the user's ring if there is one."""
    if isinstance(field, Mapping):
        drifts, rings = by_name(field), [ring for ring in map(ring_of, field) if ring is not None]
    elif is_collection(field):
        field = as_sequence(field, "the drifts")
        rings = [ring for ring in map(ring_of, field) if ring is not None]
        if not rings:
            raise ValueError("a list of drifts needs a polynomial among them; otherwise give {variable: drift}")
    else:
        raise ValueError(f"the field must be a dict {{variable: drift}} or a list, not {shorten(repr(field))}")
    if not rings:
        return drifts, None
    ring = max(rings, key=lambda r: len(coefficient_layers(r)[1]))
    names = ring.variable_names()
    if not isinstance(field, Mapping):
        if len(field) != len(names):
            raise ValueError(f"wrong length: {plural(len(field), 'drift')} for {plural(len(names), 'variable')}")
        return dict(zip(names, field)), ring
    ordered = {name: drifts[name] for name in names if name in drifts} | drifts
    return ordered, ring if tuple(ordered) == names else None


def _in_variables(expression: Expression, variables: Mapping[str, Any], clock: Clock) -> Expression:
    """Replace y(t) and diff(y, t) by the variables y and y'."""

    def rule(part: Expression) -> Expression | None:
        if (found := read_derivative(part, clock.functions, clock.name)) is None:
            return None
        name, at, order = found[2:]
        if not isinstance(name, str) or at != tree.TIME or primed(name, order) not in variables:
            shown = f"{primed(name, order)}({clock.name})" if isinstance(name, str) else "a derivative"
            raise ValueError(f"{shown} is not a variable, or is taken at another time")
        return primed(name, order)

    has_call = any(tree.is_call(part, "diff", *clock.functions) for part in tree.walk(expression))
    return rewrite(expression, rule) if has_call else expression


def _numbers_of_rings(values: list[Any], drifts: Mapping[str, Expression]) -> Numbers:
    rings = dict.fromkeys(ring for ring in map(ring_of, values) if ring is not None)
    own_rings = [ring for ring in rings if any(name in drifts for name in ring.variable_names())]
    foreign = [name for ring in rings if ring not in own_rings for name in coefficient_layers(ring)[1]]
    return numbers_for(own_rings, drifts.values(), Numbers()).with_parameters(foreign)


def _free_names(values: list[Any], expressions: list[Expression], numbers: Numbers) -> list[str]:
    """Return the names in some formulas. In text alone, pi and the generator of the user's own field are numbers."""
    is_text = [isinstance(value, str) for value in values]
    firm = set(tree.names_in(e for e, text in zip(expressions, is_text) if not text))
    constants = {"pi", *numbers.generators} - firm
    return [name for name in tree.names_in(expressions) if name not in constants]


def _read_formulas(
    values: Mapping[str, Any], what: str, variables: Mapping[str, Any], clock: Clock
) -> dict[str, Expression]:
    return {
        name: _in_variables(read_formula(value, f"{what} {name}"), variables, clock) for name, value in values.items()
    }


class _Field(NamedTuple):
    """The drifts as they were given, if they were, and as expressions; the user's ring; and what a start must obey."""

    given: dict[str, Any]
    drifts: dict[str, Expression]
    clock: Clock
    home: Ring | None
    implicit: list[Expression]


def _read_field(field: Any, time: Name | None) -> _Field:
    name = None if time is None else name_of(time)
    if (equations := differential_equations(field)) is not None:
        solved = first_order(equations, name)
        clock = Clock(solved.time, functions=solved.functions)
        return _Field(dict.fromkeys(solved.drifts), solved.drifts, clock, None, solved.implicit)
    (given, home), clock = _drifts_by_name(field), Clock(name or "t")
    return _Field(given, _read_formulas(given, "the drift of", given, clock), clock, home, [])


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
    if is_collection(field) and not isinstance(field, Mapping) and not hasattr(field, "__len__"):
        field = list(field)
    shown = by_name({} if observables is None else observables)
    with noting_floats() as floats:
        given, drifts, clock, home, implicit = _read_field(field, time)
        named = _read_formulas(shown, "the observable", given, clock)
    symbolic = symbolic or bool(clock.functions)
    numbers = _numbers_of_rings([*(field if isinstance(field, Mapping) else ()), *given.values()], drifts)
    numbers = numbers_for([], named.values(), numbers).with_floats(floats)
    free = _free_names([*given.values(), *shown.values()], [*drifts.values(), *named.values()], numbers)
    free = [name for name in free if name not in given]
    is_timed = symbolic and clock.name not in given and clock.name not in numbers.parameters
    if symbolic:
        if clock.name in given and (time is not None or clock.functions):
            raise ValueError(f"{clock.name} cannot be both time and a variable")
        numbers = numbers.with_parameters(sorted(set(free) - ({clock.name} if is_timed else set())))
    elif unknown := [name for name in free if name not in numbers.parameters]:
        raise ValueError(f"{unknown[0]} has no drift; give it one, or use from_symbolic for parameters and time")
    form = built(Typed(drifts, named, implicit=tuple(implicit), is_timed=is_timed), numbers, clock, initial, start_time)
    added = form.coordinates.added
    if not symbolic and (odd := [i for i, variable in enumerate(added, len(given)) if not variable.is_inverse]):
        meanings = form.coordinates.definitions()
        terms = shorten(", ".join(meanings[form.coordinates.names[index]] for index in odd))
        raise ValueError(f"the drifts are not polynomial, and need {terms}; use from_symbolic")
    return form if added else replace(form, coordinates=replace(form.coordinates, home=home))


def built(typed: Typed, numbers: Numbers, clock: Clock, initial: Start | None, start_time: Any) -> PolynomialForm:
    """Return the form of some formulas, which keeps them."""
    variables = {name: f"the initial value of {name}" for name in typed.drifts}
    draft = Draft(from_file=False, variables=variables, time=clock.name)  # type: ignore[arg-type]
    if typed.is_timed and clock.name not in numbers.parameters:
        draft.formulas[clock.name] = tree.TIME, "time"
    draft.terms = [(name, drift, f"the drift of {name}") for name, drift in typed.drifts.items()]
    draft.observables = {name: (value, f"the observable {name}") for name, value in typed.observables.items()}
    kept = typed.mapped(Substitution(_spelled_out(draft, numbers)))
    try:
        form = _expanded(draft, kept, numbers, clock, initial, start_time)
    except ValueError as error:
        if not typed.implicit:
            raise
        raise reworded(error, f"{error}{_IMPLICIT_ADVICE}") from None
    for equation in typed.implicit:
        form = _obeying(form, equation)
    return replace(form, typed=form.typed and replace(form.typed, implicit=kept.implicit))


def _spelled_out(draft: Draft, numbers: Numbers) -> dict[str, Expression]:
    """Return what those names mean that are neither variables nor parameters, since that may change with them."""
    meanings: dict[str, Expression] = {"pi": tree.PI}
    meanings |= {name: ("number", numbers.constants.gen()) for name in numbers.generators}
    meanings |= {name: formula for name, (formula, _) in draft.formulas.items()}
    return {name: meanings[name] for name in meanings.keys() - {*draft.variables, *numbers.parameters}}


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


def _expanded(
    draft: Draft, typed: Typed, numbers: Numbers, clock: Clock, initial: Start | None, start_time: Any
) -> PolynomialForm:
    """Expand a draft. A source starts at time 0, so for another time it is expanded as a system, and then started."""
    values = None
    if initial is not None:
        values, stated = initial_by_name(initial, list(draft.variables), (), clock.name, {})
        start_time = _one_time(stated, start_time)
    is_direct = values is not None and start_time is None
    if values is not None and is_direct:
        starts, numbers = read_constants(
            values, "the initial value", {*draft.variables, *draft.formulas}, numbers, numbers
        )
        draft.constants = {name: (starts[name], place) for name, place in draft.variables.items()}
        typed = typed.started(starts, tree.ZERO)
    if clash := [name for name in (*numbers.parameters, *draft.observables) if name in draft.variables]:
        raise ValueError(f"{clash[0]} is a variable, and cannot be a parameter or an observable too")
    same = {name: (name, tree.TIME) if name in draft.formulas else (name,) for name in draft.observables}
    renamed = (name for name, (formula, _) in draft.observables.items() if formula not in same[name])
    if clash := [name for name in renamed if name in numbers.parameters or name in draft.formulas]:
        raise ValueError(f"{clash[0]} is a parameter or time, and cannot be an observable too")
    with noting_divisors() as divisors:
        form = expand(draft.finish(), numbers, is_direct)[0]
    form = replace(form, coordinates=replace(form.coordinates, clock=clock), typed=typed).with_divisors(divisors)
    return form if values is None or is_direct else _started(form, values, start_time)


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


def _started(form: PolynomialForm, values: dict[str, Any], start_time: Any) -> PolynomialForm:
    coordinates, old = form.coordinates, form.coordinates.numbers
    own, checked = coordinates.names[: coordinates.own], list(values)[coordinates.own :]
    label = fresh_name(_START_TIME, values)
    given = values if start_time is None else values | {label: start_time}
    # The signs that an earlier start needed say nothing of this one.
    numbers = afresh(old, old.parameters) if old.conditions else old
    starts, numbers = read_constants(given, "the initial value", coordinates.changing, numbers, old)
    clock = coordinates.clock._replace(start=starts.get(label, coordinates.clock.start))
    typed = form.typed and form.typed.started({name: starts[name] for name in own}, starts.get(label))
    form = replace(form, coordinates=replace(coordinates, clock=clock), typed=typed, origin=None)
    numbers = for_reals(form, numbers, starts)
    result, stated = remake(form, numbers, [starts[name] for name in own], extra=[starts[name] for name in checked])
    for name, terms in zip(checked, stated):
        if terms.get((), 0) != result.start[coordinates.index[name]]:
            raise ValueError(f"{name} stands for {coordinates.definitions()[name]}, and cannot start elsewhere")
    return result


def afresh(numbers: Numbers, parameters: tuple[str, ...]) -> Numbers:
    """Return numbers without the symbols, the conditions and the divisors, which ``remake`` finds again."""
    return Numbers(numbers.constants, parameters, floats=numbers.floats, for_reals=numbers.for_reals)


def for_reals(form: PolynomialForm, numbers: Numbers, values: Mapping[str, Expression]) -> Numbers:
    """A form that keeps no formulas must remember that branches were taken in its values."""
    return replace(numbers, for_reals=True) if form.typed is None and has_branches(values.values()) else numbers
