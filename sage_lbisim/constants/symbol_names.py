"""The name that a symbol is given, such as exp_1_2 for exp(1/2).

Users' programs and saved files contain these names. So their spelling is frozen, and does not follow the printer.
"""

from __future__ import annotations

import re
from collections.abc import Container

from ..formulas.names import fresh_name
from ..formulas.parser import shorten
from ..formulas.shapes import is_algebraic, is_product, is_sum
from ..formulas.tree import Expression, function_of, operands


def symbol_name(meaning: Expression, taken: Container[str]) -> str:
    return fresh_name(_spelled(meaning, 0)[:24], taken)


def _spelled(expression: Expression, depth: int) -> str:
    if not isinstance(expression, tuple):
        return shorten(str(expression))
    if is_algebraic(expression):
        return str(expression[1])
    if depth > 4:
        return "..."
    parts = [_spelled(part, depth + 1) for part in operands(expression)[:12]]
    if name := function_of(expression):
        return name if name == "pi" else f"{name}({', '.join(parts)})"
    if is_sum(expression):
        return shorten(" + ".join(parts).replace("+ -", "- "))
    if is_product(expression):
        text = "*".join(f"({part})" if " " in part else part for part in parts).replace("*1/", "/")
        return shorten("-" + text.removeprefix("-1*") if text.startswith("-1*") else text)
    base, exponent = (part if re.fullmatch(r"[\w.]+(\([^()]*\))?", part) else f"({part})" for part in parts)
    return f"1/{base}" if parts[1] == "-1" else f"{base}^{exponent}"
