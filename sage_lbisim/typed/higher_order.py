"""Differential equations as Sage writes them, of any order, brought to first order.

An unknown y of order 3 has the variables y, y' and y''.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from ..formulas import tree
from ..formulas.collections import as_equations
from ..formulas.derivatives import differentiated
from ..formulas.functions import ELEMENTARY
from ..formulas.relations import as_difference, as_equation, as_formula, difference, read_derivative
from ..formulas.rewriting import replace_names, rewrite
from ..formulas.sage_objects import is_symbolic, native
from ..formulas.shapes import is_number, is_product, is_sum
from ..formulas.tree import ONE, TIME, ZERO, Derivative, Expression, add, divide, is_call, mul, negate
from ..runtime import limits
from ..runtime.kinds import Rational
from .given import name_of

_MOST_COUPLED = 7
"""Cramer's rule is used, which needs no pivot that might be zero at the start."""

Linear = dict[str | None, Expression]
"""The coefficient of each unknown, and under ``None`` the rest."""


class _NotLinear(Exception):
    """A formula is not linear in the highest derivatives."""


class FirstOrder(NamedTuple):
    drifts: dict[str, Expression]
    time: str
    functions: frozenset[str]
    implicit: list[Expression]
    """The equations that were differentiated to be solved. The start must obey them."""
    divides_by_unknowns: bool
    """Whether an unknown stands before a highest derivative. Where that is 0, solving for it may lose a solution."""


def primed(name: str, order: int | Rational) -> str:
    return name + "'" * int(order)


def with_pi(expression: Expression, given: object) -> Expression:
    """Return an expression in which the name pi is the number, if it was given as text."""
    return replace_names(expression, lambda n: tree.PI if n == "pi" else n) if isinstance(given, str) else expression


def differential_equations(field: Any) -> list[Expression] | None:
    """Return what is zero by each equation, or ``None`` if the field is given by its drifts."""
    if not isinstance(field, Mapping):
        given = as_equations(field)
        is_equation = [as_equation(value) is not None for value in given]
        if any(is_equation) and not all(is_equation):
            raise ValueError(f"{given[is_equation.index(False)]} stands among equations, and is none")
        return [with_pi(as_difference(value), value) for value in given] if any(is_equation) else None
    keys = [native(key) for key in field]
    if not any(is_symbolic(key) and is_call(as_formula(key), "diff") for key in keys):
        return None
    return [difference(_left_side(key), with_pi(as_formula(value), value)) for key, value in zip(keys, field.values())]


def _left_side(key: Any) -> Expression:
    """The key y(t), like the key y, is given its first derivative."""
    left = as_formula(key) if is_symbolic(key) else key
    if not is_call(left, "diff"):
        return tree.derivative(name_of(key), TIME, 1)
    function, at, order = tree.operands(left)
    return tree.derivative(function, at, max(int(order), 1) if is_number(order) else 1)


def _unknowns_and_time(equations: Sequence[Expression], time: str | None) -> tuple[set[str], str]:
    unknowns, arguments = set(), set()
    for part in (part for equation in equations for part in tree.walk(equation) if is_call(part, "diff")):
        inner = part[2] if len(part) > 2 else None
        if isinstance(inner, tuple) and inner[0] == "call" and inner[1] not in ELEMENTARY:
            inner = inner[1]
        unknowns |= {inner} if isinstance(inner, str) and inner != "diff" else set()
        arguments |= {at for at in tree.operands(part)[1:2] if isinstance(at, str)}
    arguments |= {time} if time else set()
    if len(arguments) > 1:
        raise ValueError(f"the functions must have one argument, not {' and '.join(sorted(arguments))}")
    return unknowns, min(arguments, default="t")


def as_input(found: Derivative) -> Expression:
    """Return the name u for u(t)."""
    name, at, order = found[2:]
    if order or at != TIME:
        raise ValueError(f"the input {name} is taken only at the present time, and is not differentiated")
    return name


def first_order(equations: Sequence[Expression], time: str | None, inputs: Collection[str] = ()) -> FirstOrder:
    """Solve for the highest derivatives. The unknowns come in the order of their equations."""
    unknowns, time = _unknowns_and_time(equations, time)
    orders = dict.fromkeys(sorted(unknowns.difference(inputs)), 0)

    def as_variable(part: Expression) -> Expression | None:
        found = read_derivative(part, unknowns.union(inputs), time)
        if found is None:
            return None
        name, at, order = found[2:]
        if name in inputs:
            return as_input(found)
        if not isinstance(name, str) or at != TIME:
            raise ValueError(f"only unknown functions of {time} itself may be differentiated or called here")
        limits.require(int(order), limits.DEGREE, "as the order of an equation")
        orders[name] = max(orders[name], int(order))
        return primed(name, order)

    equations = [rewrite(equation, as_variable) for equation in equations]
    if without := [name for name, order in orders.items() if not order]:
        raise ValueError(f"{without[0]}({time}) is never differentiated, so it has no differential equation")
    if len(equations) != len(orders):
        raise ValueError(f"{len(equations)} equation(s) are given for the unknown function(s) {', '.join(orders)}")
    implicit = _raise_orders(equations, orders)
    slopes = {time: ONE} | {primed(name, k): primed(name, k + 1) for name in orders for k in range(orders[name])}
    highest = {primed(name, order): name for name, order in orders.items()}
    rows = [_linear(differentiated(e, slopes) if e in implicit else e, highest) for e in equations]
    solved, drifts = _solve(rows), dict[str, Expression]()
    for top in _in_order(rows, highest):
        name = highest[top]
        drifts.update({primed(name, k): primed(name, k + 1) for k in range(orders[name])})
        drifts[top[:-1]] = solved[top]
    leading = tree.names_in(weight for row in rows for top, weight in row.items() if top)
    return FirstOrder(drifts, time, frozenset(orders), implicit, not drifts.keys().isdisjoint(leading))


def _raise_orders(equations: Sequence[Expression], orders: dict[str, int]) -> list[Expression]:
    """Return the equations that are not linear in the highest derivatives, and those that are coupled to them.

    Their derivatives are linear in the next ones, so the orders of their unknowns are raised.
    """
    highest = {primed(name, order): name for name, order in orders.items()}
    implicit, raised = [], set[str]()
    for equation in equations:
        try:
            _linear(equation, highest)
        except _NotLinear:
            implicit.append(equation)
    while tops := (highest.keys() & tree.names_in(implicit)) - raised:
        raised |= tops
        implicit = [equation for equation in equations if not raised.isdisjoint(tree.names_in([equation]))]
    for top in raised:
        orders[highest[top]] += 1
    return implicit


def _in_order(rows: Sequence[Linear], highest: Collection[str]) -> list[str]:
    """An equation with one highest derivative is that unknown's. Coupled ones take the others alphabetically."""
    alone = {next(key for key in row if key) for row in rows if len(row.keys() - {None}) == 1}
    found: list[str] = []
    for row in rows:
        held = [top for top in highest if top in row]
        found += [top for top in held if top not in found and (len(held) == 1 or top not in alone)][:1]
    return list(dict.fromkeys([*found, *highest]))


def _linear(expression: Expression, unknowns: Collection[str]) -> Linear:
    held = [name for name in tree.names_in([expression]) if name in unknowns]
    if not held:
        return {None: expression}
    if isinstance(expression, str):
        return {expression: ONE}
    parts = [_linear(part, unknowns) for part in tree.operands(expression)]
    if is_sum(expression):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: add(*(part[key] for part in parts if key in part)) for key in keys}
    varying = [part for part in parts if part.keys() != {None}]
    if not is_product(expression) or len(varying) > 1:
        raise _NotLinear
    factors = [part[None] for part in parts if part is not varying[0]]
    return {key: mul(*factors) if weight == ONE else mul(*factors, weight) for key, weight in varying[0].items()}


def _solve(rows: Sequence[Linear]) -> dict[str, Expression]:
    blocks: list[tuple[set[str], list[Linear]]] = []
    for row in rows:
        names = {key for key in row if key is not None}
        linked = [block for block in blocks if block[0] & names]
        blocks = [block for block in blocks if not block[0] & names]
        blocks.append((names.union(*(b[0] for b in linked)), [row, *(other for b in linked for other in b[1])]))
    solved = {}
    for names, block in blocks:
        if len(names) != len(block):
            raise ValueError(
                "the equations do not determine the highest derivatives; a constraint must be solved first"
            )
        limits.require(len(block), _MOST_COUPLED, "equations that are coupled in their highest derivatives")
        columns = sorted(names)
        below = _determinant(block, [*columns])
        for name in columns:
            solved[name] = negate(divide(_determinant(block, [None if c == name else c for c in columns]), below))
    return solved


def _determinant(rows: Sequence[Linear], columns: list[str | None]) -> Expression:
    if len(rows) == 1:
        return rows[0].get(columns[0], ZERO)
    terms = []
    for place, column in enumerate(columns):
        if column in rows[0]:
            term = mul(rows[0][column], _determinant(rows[1:], columns[:place] + columns[place + 1 :]))
            terms.append(negate(term) if place % 2 else term)
    return add(*terms)
