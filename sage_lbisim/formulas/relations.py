"""Equations, and the derivatives in them, as a user types them."""

from __future__ import annotations

import operator
import re
from collections.abc import Container
from typing import Any

from .collections import Equation
from .parser import parse, shorten
from .rewriting import rewrite
from .sage_objects import as_expression, is_symbolic, native
from .shapes import is_integer
from .tree import TIME, ZERO, Derivative, Expression, add, call, derivative, is_call, negate, operands

_MARKS = re.compile(r'"[^"\n]*"|[<>!=]=|[()<>=]')
_PRIMED = re.compile(r""""[^"\n]*"|([^\W\d]\w*)('+)(\s*\()?""")


def as_equation(value: Any) -> Equation | None:
    """Return the two sides of what is written as an equation, and ``None`` for anything else."""
    if isinstance(value, Equation):
        return value
    if isinstance(value, str):
        return _split(value)
    value = native(value)
    if not (is_symbolic(value) and value.is_relational()):
        return None
    if value.operator() is not operator.eq:
        raise ValueError(f"{shorten(str(value))} is an inequality, and only equations are taken")
    return Equation(value.lhs(), value.rhs())


def _split(text: str) -> Equation | None:
    depth, marks = 0, []
    for mark in _MARKS.finditer(text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth and mark[0][0] in "<>!=":
            marks.append(mark)
    if not marks:
        return None
    if len(marks) > 1 or marks[0][0] not in ("=", "=="):
        raise ValueError(f"{shorten(text)!r} is an inequality or a chain, and only single equations are taken")
    return Equation(text[: marks[0].start()].strip(), text[marks[0].end() :].strip())


def as_formula(value: Any) -> Expression:
    """Return one side of an equation. In text, y'' and y''(1) are derivatives."""
    if not isinstance(value, str) or "'" not in value:
        return as_expression(value)

    def spelled(match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        return f"primed({match[1]}, {len(match[2])}, " + ("" if match[3] else "time())")

    def rule(part: Expression) -> Expression | None:
        if not is_call(part, "primed") or len(operands(part)) != 3:
            return None
        function, order, at = operands(part)
        return call("diff", function, rewrite(at, rule), order)

    return rewrite(parse(_PRIMED.sub(spelled, value)), rule)


def difference(left: Expression, right: Expression) -> Expression:
    return left if right == ZERO else add(left, negate(right))


def as_difference(value: Any) -> Expression:
    """Return an expression, or the left side of an equation less its right."""
    equation = as_equation(value)
    return as_formula(value) if equation is None else difference(*map(as_formula, equation))


def read_derivative(part: Expression, functions: Container[str], time: str) -> Derivative | None:
    """Return y(t), diff(y, t), diff(y(t), t, t) or diff(y, t, 2) in the one form of :func:`derivative`.

    Its time is ``TIME``, unless it is taken at some other. ``functions`` are the names that may be called.
    """
    if not (isinstance(part, tuple) and part[0] == "call"):
        return None
    arguments = [TIME if argument == time else argument for argument in operands(part)]
    if part[1] not in ("diff", "derivative"):
        return derivative(part[1], arguments[0], 0) if part[1] in functions and len(arguments) == 1 else None
    inner, at, more = arguments[0] if arguments else None, arguments[1:2] or [TIME], arguments[2:]
    if all(argument == TIME for argument in more):
        order = 1 + len(more)
    elif len(more) == 1 and is_integer(more[0]) and more[0] >= 0:
        order = int(more[0])
    else:
        inner = None
    if inner is None:
        raise ValueError(f"a derivative is written diff(y, {time}) or diff(y, {time}, 2)")
    nested = read_derivative(inner, functions, time)
    if nested is not None and nested[3] == TIME:
        inner, order = nested[2], order + int(nested[4])
    return derivative(inner, at[0], order)
