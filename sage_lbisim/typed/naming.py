"""What the names in a question mean. A name of ours never captures one of the user's.

Text, and the elements of our own ring, may use every name that is printed. A symbolic variable is the
user's, so one that is called like an added variable or a symbol is a new parameter. Only a name that spells
its meaning, such as sin_x, keeps it: Sage makes a symbol of a generator as soon as it meets another symbol.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..formulas import tree
from ..formulas.parser import shorten
from ..formulas.relations import as_equation, as_formula, difference, read_derivative
from ..formulas.rewriting import rewrite
from ..formulas.sage_objects import is_symbolic, native
from ..formulas.tree import TIME, Derivative, Expression
from ..polynomialization.coordinates import Coordinates
from .given import spelled_out
from .higher_order import primed


class Reading(NamedTuple):
    """An expression, the names in it that are ``new``, and those of them that stand only in text."""

    expression: Expression
    new: frozenset[str] = frozenset()
    only_text: frozenset[str] = frozenset()


def read_input(coordinates: Coordinates, value: Any) -> Reading:
    """Read an expression, or the difference of an equation's sides. A string that is a name is not parsed."""
    if isinstance(value, str) and (value in coordinates.index or value in coordinates.aliases):
        return Reading(value)
    if (equation := as_equation(value)) is None:
        return _read_side(coordinates, native(value))
    left, right = (read_input(coordinates, side) for side in equation)
    firm = (left.new - left.only_text) | (right.new - right.only_text)
    if (left.new ^ right.new) & coordinates.index.keys():
        left, right = (
            side._replace(expression=coordinates.in_own_terms(side.expression, firm - side.new))
            for side in (left, right)
        )
    return Reading(difference(left.expression, right.expression), left.new | right.new, (left.new | right.new) - firm)


def in_own_terms(coordinates: Coordinates, value: Any) -> Expression:
    """Return an input with each added variable replaced by what it stands for."""
    reading = read_input(coordinates, value)
    return coordinates.in_own_terms(reading.expression, coordinates.index.keys() - reading.new)


def _read_side(coordinates: Coordinates, value: Any) -> Reading:
    is_text, clock, new = isinstance(value, str), coordinates.clock, set()
    meanings = spelled_out(value, coordinates.numbers)
    time = coordinates.time_name

    def rule(part: Expression) -> Expression | None:
        if not isinstance(part, str):
            found = read_derivative(part, clock.functions if is_text else (), time)
            return None if found is None else _derivative(coordinates, found, lambda e: rewrite(e, rule))
        if coordinates.is_users(part):
            return part
        if part == clock.name and part not in coordinates.gone:
            return TIME
        if part in coordinates.index and (not is_symbolic(value) or coordinates.spells_its_meaning(part)):
            return part
        if part in meanings and part not in coordinates.gone:
            return meanings[part]
        new.add(part)
        return part

    expression = rewrite(as_formula(value), rule)
    return Reading(expression, frozenset(new), frozenset(new if is_text else ()))


def _derivative(coordinates: Coordinates, found: Derivative, read: Callable[[Expression], Expression]) -> Expression:
    """Return a derivative, starting from the highest one that is a variable."""
    inner, at, order = found[2], found[3], int(found[4])
    if isinstance(inner, str):
        is_changing = inner in coordinates.index or inner in coordinates.aliases or inner == coordinates.clock.name
        if not is_changing:
            raise ValueError(f"{shorten(inner)!r} is not one of the functions that the equations determine")
        while order and inner.rstrip("'") in coordinates.clock.functions and primed(inner, 1) in coordinates.index:
            inner, order = primed(inner, 1), order - 1
    return tree.derivative(read(inner), read(at), order) if order or at != TIME else read(inner)
