"""The source of a typed model, whose parameters keep their names and may lack values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ..formulas import tree
from ..formulas.collections import as_list
from ..formulas.functions import function_called
from ..formulas.printing import format_formula
from ..formulas.relations import as_formula
from ..formulas.rewriting import Substitution, numbers_first
from ..formulas.sage_objects import is_symbolic, native
from ..formulas.tree import Expression
from ..runtime.kinds import Name, Start, Values
from ..source.checks import refuse_circles
from ..source.draft import Draft
from ..source.source import Source
from .fields import Drifts, read_field
from .given import assignments, by_name, name_of, read_constants
from .starts import initial_by_name

Parameters: TypeAlias = Values | Name | Iterable[Name] | None
"""Names, alone or each with its value or ``None``."""


def typed_source(
    field: Drifts,
    initial: Start | None,
    parameters: Parameters,
    inputs: Name | Iterable[Name],
    observables: Values | None,
    time: Name | None,
) -> Source:
    """Return the source of equations. An observable is a rule, which the other formulas may name."""
    values, arbitrary = _values_of(parameters), list(map(_input_name, as_list(inputs)))
    named = by_name({} if observables is None else observables)
    named = {name: value for name, value in named.items() if str(value) != name}
    model = read_field(field, True, time, named, [*values, *arbitrary, *named], arbitrary)
    read, clock = model.source, model.source.time
    if model.implicit:
        shown = format_formula(model.implicit[0], clock)
        raise ValueError(f"{shown} = 0 is not linear in the highest derivative; solve for it")
    is_clock_named = time is not None or bool(model.functions)
    kinds = {"a variable": read.variables, "a parameter": values, "an input": arbitrary, "an observable": named}
    _require_one_meaning(kinds | {"time": [clock] if is_clock_named else []})

    changing = {*read.variables, *arbitrary, *named, *read.formulas}
    starts = _starts(initial, list(read.variables), clock)
    valued = {name: value for name, value in values.items() if value is not None}
    constants, numbers = read_constants(valued, "the value", changing, model.numbers, model.numbers)
    starts, numbers = read_constants(starts, "the initial value", changing, numbers, numbers)

    time_put_in = Substitution(dict.fromkeys(read.formulas, tree.TIME))

    def kept(formula: Expression) -> Expression:
        return numbers_first(time_put_in(formula))

    draft = Draft(variables=dict(read.variables), time=clock)
    draft.terms = [(name, kept(drift), place) for name, drift, place in read.terms]
    draft.parameters = dict.fromkeys(name for name in (*values, *numbers.parameters) if name not in changing)
    draft.symbols = [name for name in draft.parameters if name not in constants]
    draft.constants = {name: (kept(value), f"the value of {name}") for name, value in constants.items()}
    draft.constants |= {name: (kept(value), read.variables[name]) for name, value in starts.items()}
    draft.formulas = {name: (kept(formula), place) for name, (formula, place) in read.observables.items()}
    draft.observables = {name: (name, place) for name, (_, place) in read.observables.items()}
    require_known_functions(draft.expressions())
    draft.formulas |= {name: (tree.call(tree.INPUT + name, tree.TIME), None) for name in arbitrary}
    source = draft.finish()
    refuse_circles(source)
    return source


def require_known_functions(formulas: Iterable[Expression]) -> None:
    for part in tree.operations_in(formulas):
        if (name := tree.function_of(part)) and part != tree.TIME:
            function_called(name, tree.operands(part))


def _values_of(parameters: Parameters) -> dict[str, Any]:
    if parameters is None:
        return {}
    given = parameters if isinstance(parameters, Mapping) else as_list(parameters)
    return dict.fromkeys(map(name_of, given)) if assignments(given) is None else by_name(given)


def _input_name(key: Name) -> str:
    """An input may be given as u(t) too."""
    formula = as_formula(key) if is_symbolic(native(key)) else ""
    function, _, order = tree.operands(formula) if tree.is_call(formula, "diff") else (None, None, None)
    return str(function) if order == 0 else name_of(key)


def _require_one_meaning(kinds: Mapping[str, Iterable[str]]) -> None:
    found: dict[str, str] = {}
    for kind, names in kinds.items():
        for name in names:
            if found.setdefault(name, kind) != kind:
                raise ValueError(f"{name} cannot be both {found[name]} and {kind}")


def _starts(initial: Start | None, variables: list[str], time: str) -> dict[str, Any]:
    values, stated = initial_by_name({} if initial is None else initial, variables, (), time, {}, is_whole=False)
    if stated is not None and as_formula(stated) != 0:
        raise ValueError(f"a model starts at time 0, and not at {format_formula(as_formula(stated))}")
    return {name: value for name, value in values.items() if value is not None}
