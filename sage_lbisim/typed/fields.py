"""The source of a field, or of differential equations, that a user types in Sage."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from ..constants.numbers import Numbers
from ..formulas import tree
from ..formulas.collections import as_sequence, is_collection
from ..formulas.listings import plural
from ..formulas.parser import shorten
from ..formulas.relations import read_derivative
from ..formulas.rewriting import Substitution, rewrite
from ..formulas.sage_objects import noting_floats
from ..formulas.tree import Expression
from ..runtime.kinds import Name, Polynomials, Ring, Values
from ..source.draft import Draft
from ..source.source import Source
from .given import by_name, coefficient_layers, name_of, numbers_for, read_constants, read_formula, ring_of
from .higher_order import as_input, differential_equations, first_order, primed

Drifts: TypeAlias = Values | Polynomials
"""The drift of each variable, in a dict or in the order of a ring; or differential equations."""


class TypedModel(NamedTuple):
    """A source, and what else Sage's objects say that a file could not."""

    source: Source
    numbers: Numbers
    """The field of the coefficients, with the parameters in the user's order."""
    functions: frozenset[str] = frozenset()
    """The unknowns that were given as functions of time."""
    implicit: tuple[Expression, ...] = ()
    """The equations that were differentiated to be solved. The start must obey them."""
    home: Ring | None = None
    """The user's own ring, if its generators are the variables."""
    divides_by_unknowns: bool = False
    """Whether the drifts come from equations in which an unknown stands before a highest derivative."""


def read_field(
    field: Any,
    symbolic: bool = False,
    time: Name | None = None,
    observables: Values | None = None,
    listed: Sequence[str] = (),
    inputs: Collection[str] = (),
) -> TypedModel:
    """Return the model of a field, or of differential equations. It has no starts yet.

    With ``symbolic``, and in differential equations, a name without a drift is time or a parameter.
    The names that are ``listed`` are parameters, whatever else they might mean. Those of ``inputs`` may be called.
    """
    if is_collection(field) and not isinstance(field, Mapping) and not hasattr(field, "__len__"):
        field = list(field)
    shown = by_name({} if observables is None else observables)
    with noting_floats() as floats:
        read = _read_drifts(field, None if time is None else name_of(time), inputs)
        named = _read_formulas(shown, "the observable", read)
    drifts, formulas = read.drifts, [*read.drifts.values(), *named.values()]
    numbers = _numbers_of_rings([*(field if isinstance(field, Mapping) else ()), *read.given.values()], drifts)
    numbers = numbers_for([], named.values(), numbers.with_parameters(listed)).with_floats(floats)
    meanings = _numbers_in_text([*read.given.values(), *shown.values()], formulas, numbers)
    unknown = [name for name in tree.names_in(formulas) if name not in drifts and name not in numbers.parameters]
    meanings = {name: meanings[name] for name in unknown if name in meanings}
    free = [name for name in unknown if name not in meanings]
    is_timed = False
    if symbolic or read.functions:
        if read.time in drifts and (time is not None or read.functions):
            raise ValueError(f"{read.time} cannot be both time and a variable")
        is_timed = read.time not in drifts and read.time not in numbers.parameters
        numbers = numbers.with_parameters(sorted(name for name in free if name != read.time))
    elif free:
        raise ValueError(f"{free[0]} has no drift; give it one, or use from_symbolic for parameters and time")
    if meanings:
        spell_out = Substitution(meanings)
        drifts, named = ({name: spell_out(formula) for name, formula in part.items()} for part in (drifts, named))
    source = source_of(drifts, named, numbers.parameters, read.time, is_timed)
    return TypedModel(source, numbers, read.functions, read.implicit, read.home, read.divides_by_unknowns)


def source_of(
    drifts: Mapping[str, Expression],
    observables: Mapping[str, Expression],
    parameters: tuple[str, ...],
    time: str,
    is_timed: bool,
) -> Source:
    """Return the source of some formulas, whose places are words. If it ``is_timed``, they may name ``time``."""
    draft = Draft(time=time)
    draft.variables = {name: f"the initial value of {name}" for name in drifts}
    draft.terms = [(name, drift, f"the drift of {name}") for name, drift in drifts.items()]
    draft.observables = {name: (formula, f"the observable {name}") for name, formula in observables.items()}
    draft.parameters = dict.fromkeys(parameters)
    if is_timed and time not in parameters:
        draft.formulas[time] = tree.TIME, "time"
    return draft.finish()


def with_starts(model: TypedModel, values: Mapping[str, Any]) -> TypedModel:
    """Return the model with these values of its variables at time 0. A new name in one is a parameter."""
    source, known = model.source, model.numbers
    starts, numbers = read_constants(values, "the initial value", {*source.variables, *source.formulas}, known, known)
    constants = {name: (starts[name], source.variables[name]) for name in values}
    source = replace(source, constants=constants, parameters=dict.fromkeys(numbers.parameters))
    return model._replace(source=source, numbers=numbers)


def require_distinct_names(source: Source) -> None:
    """Refuse a name with two meanings. An observable may be the parameter of its name, or be time."""
    if clash := [name for name in (*source.parameters, *source.observables) if name in source.variables]:
        raise ValueError(f"{clash[0]} is a variable, and cannot be a parameter or an observable too")
    for name, (formula, _) in source.observables.items():
        is_itself = formula == name or (name in source.formulas and formula == tree.TIME)
        if not is_itself and (name in source.parameters or name in source.formulas):
            raise ValueError(f"{name} is a parameter or time, and cannot be an observable too")


class _Field(NamedTuple):
    """The drifts as they were given, if they were, and as formulas. The rest is as in :class:`TypedModel`."""

    given: dict[str, Any]
    drifts: dict[str, Expression]
    time: str
    functions: frozenset[str] = frozenset()
    implicit: tuple[Expression, ...] = ()
    home: Ring | None = None
    inputs: Collection[str] = ()
    divides_by_unknowns: bool = False


def _read_drifts(field: Any, time: str | None, inputs: Collection[str]) -> _Field:
    if (equations := differential_equations(field)) is not None:
        drifts, time, functions, implicit, divides = first_order(equations, time, inputs)
        return _Field(dict.fromkeys(drifts), drifts, time, functions, tuple(implicit), None, inputs, divides)
    given, home = _drifts_by_name(field)
    unread = _Field(given, {}, time or "t", home=home, inputs=inputs)
    return unread._replace(drifts=_read_formulas(given, "the drift of", unread))


def _read_formulas(values: Mapping[str, Any], what: str, field: _Field) -> dict[str, Expression]:
    return {name: _in_variables(read_formula(value, f"{what} {name}"), field) for name, value in values.items()}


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


def _in_variables(expression: Expression, field: _Field) -> Expression:
    """Replace y(t) and diff(y, t) by the variables y and y', and u(t) by the input u."""
    functions = {*field.functions, *field.inputs}

    def rule(part: Expression) -> Expression | None:
        if (found := read_derivative(part, functions, field.time)) is None:
            return None
        name, at, order = found[2:]
        if name in field.inputs:
            return as_input(found)
        if not isinstance(name, str) or at != tree.TIME or primed(name, order) not in field.given:
            shown = f"{primed(name, order)}({field.time})" if isinstance(name, str) else "a derivative"
            raise ValueError(f"{shown} is not a variable, or is taken at another time")
        return primed(name, order)

    has_call = any(tree.is_call(part, "diff", *functions) for part in tree.walk(expression))
    return rewrite(expression, rule) if has_call else expression


def _numbers_of_rings(values: list[Any], drifts: Mapping[str, Expression]) -> Numbers:
    rings = dict.fromkeys(ring for ring in map(ring_of, values) if ring is not None)
    own_rings = [ring for ring in rings if any(name in drifts for name in ring.variable_names())]
    foreign = [name for ring in rings if ring not in own_rings for name in coefficient_layers(ring)[1]]
    return numbers_for(own_rings, drifts.values(), Numbers()).with_parameters(foreign)


def _numbers_in_text(values: list[Any], formulas: list[Expression], numbers: Numbers) -> dict[str, Expression]:
    """Return the names that are numbers, if only text has them: pi, and the generator of the user's own field."""
    firm = set(tree.names_in(formula for formula, value in zip(formulas, values) if not isinstance(value, str)))
    meanings: dict[str, Expression] = {"pi": tree.PI}
    meanings |= {name: ("number", numbers.constants.gen()) for name in numbers.generators}
    return {name: meaning for name, meaning in meanings.items() if name not in firm}
