"""Text and LaTeX for expressions and sparse polynomials, with no ring."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sage.all import QQ, latex
from sage.misc.latex import latex_variable_name
from sage.structure.sage_object import SageObject

from ..algebra.polynomials import Poly, descending, powers
from ..algebra.scalars import canonical
from ..runtime.work import in_notebook
from .parser import shorten
from .tree import Expression, operands

SHOWN_LINES = 12
"""Longer lists are cut, and larger systems print as one line."""
SHOWN_TERMS = 40

_SHORT_NAME = re.compile(r"[A-Za-z]+[0-9]*|[A-Za-z]+_[A-Za-z0-9]+")
_LATEX_ESCAPES = {**{c: "\\" + c for c in "_{}$%&#"}, "\\": r"\backslash{}", "^": r"\hat{}", "~": r"{\sim}", " ": r"\ "}


def plural(count: int, noun: str, many: str = "") -> str:
    return f"{count} {noun if count == 1 else many or noun + 's'}"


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
        return expression[1] if expression[1] in ("pi", "time") else f"{expression[1]}({', '.join(parts)})"
    if kind == "add":
        return shorten(" + ".join(parts).replace("+ -", "- "))
    if kind == "mul":
        text = "*".join(f"({part})" if " " in part else part for part in parts)
        return shorten(text.replace("*1/", "/").replace("-1*", "-", text.startswith("-1*")))
    base, exponent = (part if re.fullmatch(r"[\w.]+(\([^()]*\))?", part) else f"({part})" for part in parts)
    return f"1/{base}" if parts[1] == "-1" else f"{base}^{exponent}"


def latex_name(name: str) -> str:
    stem = name.rstrip("'")
    if _SHORT_NAME.fullmatch(stem):
        return str(latex_variable_name(stem)) + name[len(stem) :]
    return latex_upright(name)


def latex_upright(text: str) -> str:
    escaped = (_LATEX_ESCAPES.get(c, c if c.isprintable() else "?") for c in text)
    return r"\mathrm{" + "".join(escaped) + "}"


def _signed_terms(poly: Poly, term: Callable[[Any, list[tuple[int, int]]], str], limit: int | None) -> str:
    ordered = sorted(poly, key=descending)
    parts = [term(poly[monomial], list(powers(monomial))) for monomial in ordered[:limit]]
    text = "".join(f" - {part[1:].lstrip()}" if part[0] == "-" else f" + {part}" for part in parts[1:])
    return parts[0] + text if parts else "0"


def _term(coefficient: str, factors: list[str], times: str, brackets: str) -> str:
    if factors and re.search(r" [-+] ", coefficient):
        coefficient = brackets % coefficient
    if factors and coefficient in ("1", "-1"):
        return coefficient[:-1] + times.join(factors)
    return times.join([coefficient, *factors])


def format_polynomial(poly: Poly, names: Sequence[str], limit: int | None = SHOWN_TERMS) -> str:
    def term(value: Any, factors: list[tuple[int, int]]) -> str:
        shown = [quote(names[i]) + (f"^{e}" if e > 1 else "") for i, e in factors]
        return _term(str(canonical(value)), shown, "*", "(%s)")

    more = f" + ... ({len(poly)} terms)" if limit and len(poly) > limit else ""
    return _signed_terms(poly, term, limit) + more


def quote(name: str) -> str:
    """Quote a name that would not parse as one."""
    return name if name.rstrip("'").isidentifier() else f'"{name}"'


def latex_polynomial(poly: Poly, names: Sequence[str]) -> str:
    def term(value: Any, factors: list[tuple[int, int]]) -> str:
        shown = [latex_name(names[i]) if e == 1 else f"{{{latex_name(names[i])}}}^{{{e}}}" for i, e in factors]
        return _term(str(latex(canonical(value))), shown, r" \, ", r"\left(%s\right)")

    return _signed_terms(poly, term, SHOWN_TERMS) + (r" + \cdots" if len(poly) > SHOWN_TERMS else "")


def listing(title: str, lines: Iterable[str], count: int) -> str:
    """Return a title above the first few of ``count`` lines."""
    shown = [line for _, line in zip(range(SHOWN_LINES), lines)]
    if count > SHOWN_LINES:
        shown.append(f"... and {count - SHOWN_LINES} more")
    return "\n  ".join([title + ":" * bool(shown), *shown])


def latex_listing(rows: Iterable[str], count: int, empty: str) -> str:
    """Return the first few of ``count`` rows, aligned at their ``&``."""
    shown = [row for _, row in zip(range(SHOWN_LINES), rows)]
    if count > SHOWN_LINES:
        shown.append(rf"& \text{{and {count - SHOWN_LINES} more}}")
    if not shown:
        return rf"\text{{{empty}}}"
    return r"\begin{aligned} " + r" \\ ".join(shown) + r" \end{aligned}"


def format_field(base: Any) -> str:
    return "" if base is QQ else f" over {base}"


class Typeset(SageObject):
    """Makes an object with ``_latex_`` show as mathematics in a notebook, with no ``%display``."""

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"

    def _rich_repr_(self, display_manager: Any, **options: Any) -> Any:
        """Sage's own kernel does not look for ``_repr_latex_``."""
        typeset = display_manager.types.OutputLatex
        wanted = in_notebook() and display_manager.preferences.text is None
        if wanted and typeset in display_manager.supported_output():
            return typeset(self._repr_latex_())
        return None
