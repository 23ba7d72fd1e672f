"""Questions as polynomials, in a form that gains whatever variables, parameters and numbers they need."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..constants.divisors import noting_divisors
from ..constants.numbers import Numbers
from ..constants.symbols import Condition
from ..formulas import tree
from ..formulas.collections import as_list
from ..formulas.relations import as_difference
from ..formulas.sage_objects import noting_floats
from ..polynomialization.added_variables import NeedsVariable
from ..polynomialization.coordinates import Coordinates, unknown_name
from ..polynomialization.form import PolynomialForm
from ..polynomialization.remaking import own_starts, remake
from ..runtime.errors import warn
from ..runtime.kinds import Polynomials
from .conversion import convert_all
from .given import coefficient_layers, numbers_for, ring_of
from .naming import Reading, read_input


def convert_or_extend(
    form: PolynomialForm, values: Polynomials, open_text: bool = False, conditions: Sequence[Condition] = ()
) -> tuple[PolynomialForm, list[Poly]]:
    """Return inputs as polynomials, in a form with more variables or numbers if they need that.

    A new name is a new parameter; in text, where it may be a slip, only with ``open_text``.
    The ``conditions`` settle signs that would otherwise be chosen.
    """
    values, coordinates = as_list(values), form.coordinates
    with suppress(NeedsVariable):
        if not conditions:
            with noting_floats() as floats, noting_divisors() as divisors:
                polys = convert_all(coordinates, values)
            return form.with_floats(floats).with_divisors(divisors, polys), polys
    with noting_floats() as floats:
        readings = [read_input(coordinates, value) for value in values]
    brought = _brought(coordinates, readings, open_text)
    expressions = [_giving_way(coordinates, reading, brought) for reading in readings]
    numbers = numbers_for([], expressions, coordinates.numbers.with_parameters(brought)).with_floats(floats)
    numbers = replace(numbers, conditions=(*numbers.conditions, *conditions))
    return remake(form, numbers, own_starts(form), extra=expressions)


def _brought(coordinates: Coordinates, readings: Sequence[Reading], open_text: bool) -> list[str]:
    """Return the new parameters."""
    firm = {name for reading in readings for name in reading.new - reading.only_text}
    names = sorted({name for reading in readings for name in reading.new})
    for name in names:
        if name in coordinates.gone or not (open_text or name in firm) or not name.isidentifier():
            raise ValueError(unknown_name(name))
        if name in coordinates.index or name in coordinates.definitions():
            meaning = coordinates.definitions().get(name, name)
            warn(f"your symbol {name} is taken as a new parameter; for what is printed as {name}, write {meaning}")
    return names


def _giving_way(coordinates: Coordinates, reading: Reading, brought: list[str]) -> tree.Expression:
    """Return an expression without those names of added variables that new parameters take."""
    lost = {name for name in brought if name in coordinates.index and name not in reading.new}
    return coordinates.in_own_terms(reading.expression, lost) if lost else reading.expression


def free_coordinates(values: Sequence[Any], unknowns: Sequence[str] = ()) -> tuple[Coordinates, list[Poly]]:
    """Return polynomials in coordinates of their own: their common ring, or else the names that they use.

    The ``unknowns`` are variables too, and come last, wherever they stand in a tower of rings.
    """
    rings = []
    for ring in dict.fromkeys(map(ring_of, values)):
        while ring is not None and set(ring.variable_names()) <= set(unknowns):
            ring = ring_of(ring.base_ring().one())
        rings += [] if ring is None else [ring]
    expressions = [as_difference(value) for value in values]
    home = max(rings, key=lambda ring: len(coefficient_layers(ring)[1]), default=None)
    numbers = numbers_for(rings, expressions, Numbers())
    firm = set(tree.names_in(e for e, value in zip(expressions, values) if not isinstance(value, str)))
    constants = {*numbers.parameters, *({*numbers.generators, "pi"} - firm)}
    names = [name for name in (home.variable_names() if home is not None else ()) if name not in unknowns]
    names += sorted(set(tree.names_in(expressions)) - {*names, *unknowns, *constants})
    names += unknowns
    coordinates = Coordinates(
        tuple(names),
        replace(numbers, parameters=tuple(n for n in numbers.parameters if n not in names)).avoiding(set(names)),
        home=home if home is not None and home.variable_names() == tuple(names) else None,
    )
    form, polys = convert_or_extend(
        PolynomialForm(coordinates, SparseField(coordinates.base, [{}] * len(names))), values
    )
    return form.coordinates, polys
