"""Names and constants as a user gives them, and the numbers that they lie in."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

from sage.all import AA, QQ, I, QQbar
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.number_field.number_field_base import NumberField
from sage.structure.element import coercion_model
from sage.symbolic.function import SymbolicFunction

from ..constants.number_fields import is_renaming
from ..constants.numbers import Numbers
from ..formulas import tree
from ..formulas.collections import Equation, as_equations, as_list, is_collection
from ..formulas.parser import shorten
from ..formulas.relations import as_equation, as_formula
from ..formulas.rewriting import replace_names
from ..formulas.sage_objects import (
    as_expression,
    is_polynomial,
    is_symbolic,
    native,
    noting_floats,
    require_characteristic_zero,
)
from ..formulas.shapes import is_algebraic
from ..formulas.tree import Expression
from ..runtime.kinds import Field, Name, Observables, PolynomialLike, Ring

_CONSTANTS_IN_TEXT = {"pi": tree.PI, "e": tree.call("exp", tree.ONE), "I": as_expression(I)}


def ring_of(value: object) -> Ring | None:
    """Return the polynomial ring of a polynomial or of a quotient of two, or ``None``."""
    element: Any = value.numerator() if isinstance(value, FractionFieldElement) else value
    return element.parent() if is_polynomial(element) else None


def _is_exact_field(ring: Ring) -> bool:
    return isinstance(ring, NumberField) or ring is AA or ring is QQbar


def coefficient_layers(ring: Ring) -> tuple[Field, list[str]]:
    """Return the exact field at the bottom of a tower of rings, and the names above it."""
    names: list[str] = []
    require_characteristic_zero(ring)
    while not _is_exact_field(ring):
        if ring_of(ring.one()) is None:
            return QQ, names
        names[:0] = ring.variable_names()
        ring = ring.base_ring()
    return ring, names


def numbers_for(rings: Iterable[Ring], expressions: Iterable[Expression], numbers: Numbers) -> Numbers:
    """Enlarge ``numbers`` by the coefficients of these rings, and by the number fields in these expressions."""
    fields, parameters = [], []
    for ring in rings:
        constants, names = coefficient_layers(ring.base_ring())
        fields.append(constants)
        parameters += names
    for part in (part for expression in expressions for part in tree.walk(expression)):
        if is_algebraic(part) and part[1].parent() is not AA:
            fields.append(part[1].parent())
    common = numbers.constants
    for other in dict.fromkeys(fields):
        try:
            common = common if is_renaming(common, other) else coercion_model.common_parent(common, other)
        except TypeError:
            if common.coerce_embedding() is not None and other.coerce_embedding() is not None:
                continue  # the field grows when it meets the number
            raise ValueError(f"the numbers lie in {common} and in {other}, which have no common field") from None
    if not _is_exact_field(common):
        raise ValueError(f"the numbers lie in {common}, which is not an exact field")
    if common is not numbers.constants:
        numbers = replace(numbers, constants=common, symbols=(), roots=()).avoiding(set(numbers.parameters))
    return numbers.with_parameters(parameters)


def name_of(key: Name) -> str:
    """Return the name of a variable, given as a string, a generator, a symbol or an unknown function."""
    given: Any = native(key)
    if isinstance(given, str) and given:
        return given
    if isinstance(given, SymbolicFunction):
        return str(given.name())
    ring = ring_of(given)
    if (ring is not None and str(given) in ring.variable_names()) or (is_symbolic(given) and given.is_symbol()):
        return str(given)
    raise ValueError(f"{shorten(repr(key))} is not a variable")


def assignments(values: Any) -> list[Equation] | None:
    """Return the entries of a dict, or one or several equations; ``None`` if the values are none of these."""
    if isinstance(values, Mapping):
        return [Equation(*item) for item in values.items()]
    equations = [as_equation(value) for value in as_equations(values)]
    if None not in equations and (equations or is_collection(values)):
        return [equation for equation in equations if equation is not None]
    return None


def by_name(values: Any) -> dict[str, Any]:
    """Return a dict, or equations such as k == 2, with names as keys."""
    pairs = assignments(values)
    if pairs is None:
        raise ValueError(f"expected a dict from names to values, or equations, not {shorten(repr(values))}")
    named = {name_of(key): value for key, value in pairs}
    if len(named) < len(pairs):
        raise ValueError("a name is given twice")
    return named


def all_by_name(values: Any, *more: Any) -> dict[str, Any]:
    """Return the arguments of a ``subs`` as one dict. The first may be ``None``; the last value of a name counts."""
    parts = more if values is None else (values, *more)
    return {name: value for part in parts for name, value in by_name(part).items()}


def labelled(observables: Observables, variables: Container[str]) -> tuple[list[Any], list[str]]:
    """Return observables and their labels, which are the keys of a dict, and else the formulas as text."""
    if isinstance(observables, Mapping):
        named = by_name(observables)
        if taken := [name for name, value in named.items() if name in variables and str(value) != name]:
            cause = f"{taken[0]} is a variable, and cannot name another formula"
            raise ValueError(f"expected observables, not the dict {shorten(repr(observables))}: {cause}")
        return list(named.values()), list(named)
    values = as_list(observables)
    return values, list(map(str, values))


def read_formula(value: PolynomialLike, what: str) -> Expression:
    try:
        return as_formula(value)
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None


def long_floats(values: Iterable[PolynomialLike]) -> list[str]:
    with noting_floats() as floats:
        for value in values:
            as_formula(value)
    return floats


def spelled_out(value: object, numbers: Numbers) -> dict[str, Expression]:
    """Return the meanings of the names of ours that a value may use.

    Text may use all that are printed, and an element of a ring its symbols. A symbolic variable is the user's.
    """
    if isinstance(value, str):
        meanings = {name: meaning for name, meaning in _CONSTANTS_IN_TEXT.items() if name not in numbers.parameters}
        generators = numbers.generators.keys() - set(numbers.names)
        meanings |= {name: ("number", numbers.constants.gen()) for name in generators}
    elif (ring := ring_of(value)) is not None and set(numbers.names) <= set(coefficient_layers(ring)[1]):
        meanings = {}
    else:
        return {}
    return meanings | {symbol.name: symbol.meaning for symbol in numbers.symbols}


def read_constants(
    values: Mapping[str, Any], what: str, variables: Container[str], numbers: Numbers, known: Numbers | None = None
) -> tuple[dict[str, Expression], Numbers]:
    """Read constants. A name in one becomes a parameter, unless it is a name of ours in the ``known`` numbers.

    Without those, the values are for a file, and text may only name what the file does.
    """
    with noting_floats() as floats:
        read = {name: read_formula(value, f"{what} of {name}") for name, value in values.items()}
    parameters: list[str] = []
    for name, expression in read.items():
        if not isinstance(expression, (str, tuple)):
            continue
        value = values[name]
        is_for_file = isinstance(value, str) and known is None
        meanings = {} if is_for_file else spelled_out(value, known or numbers)
        ours = {other: meaning for other, meaning in meanings.items() if other not in variables}
        read[name] = replace_names(expression, lambda n, ours=ours: ours.get(n, n))  # type: ignore[misc]
        used = tree.names_in([read[name]])
        if clash := [other for other in used if other in variables]:
            raise ValueError(f"{what} of {name} must be a constant, and holds the variable {clash[0]}")
        ring = ring_of(value)
        if ring is not None and not any(other in variables for other in ring.variable_names()):
            used = [other for other in coefficient_layers(ring)[1] if other not in ours]
        if not is_for_file:
            parameters += used
    return read, numbers_for([], read.values(), numbers.with_parameters(parameters)).with_floats(floats)
