"""The ways in which a formula is shown."""

from __future__ import annotations

import re

from .gathering import gathered
from .infix import Latex, Text
from .parser import shorten
from .tree import Expression, function_of, names_in, operands


def format_formula(expression: Expression, time: str = "t") -> str:
    """Return text that the parser reads back."""
    return Text(time, names_in([expression])).piece(gathered(expression)).text


def latex_formula(expression: Expression, time: str = "t") -> str:
    return Latex(time).piece(gathered(expression)).text


def text_as_written(expression: Expression) -> str:
    return Text(as_written=True).piece(expression).text


def latex_as_written(expression: Expression) -> str:
    return Latex(as_written=True).piece(expression).text


def format_expression(expression: Expression, depth: int = 0) -> str:
    """Return a short form of an expression, for messages and names."""
    if not isinstance(expression, tuple):
        return shorten(str(expression))
    if expression[0] == "number":
        return str(expression[1])
    if depth > 4:
        return "..."
    kind, parts = expression[0], [format_expression(e, depth + 1) for e in operands(expression)[:12]]
    if kind == "call":
        return name if (name := function_of(expression)) in ("pi", "time") else f"{name}({', '.join(parts)})"
    if kind == "add":
        return shorten(" + ".join(parts).replace("+ -", "- "))
    if kind == "mul":
        text = "*".join(f"({part})" if " " in part else part for part in parts)
        return shorten(text.replace("*1/", "/").replace("-1*", "-", text.startswith("-1*")))
    base, exponent = (part if re.fullmatch(r"[\w.]+(\([^()]*\))?", part) else f"({part})" for part in parts)
    return f"1/{base}" if parts[1] == "-1" else f"{base}^{exponent}"
