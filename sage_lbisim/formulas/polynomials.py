"""Sparse polynomials as text and as LaTeX, with no ring."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from sage.all import latex

from ..algebra.polynomials import Poly, descending, powers
from ..algebra.scalars import canonical
from .names import latex_name, quote

SHOWN_TERMS = 40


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


def latex_polynomial(poly: Poly, names: Sequence[str]) -> str:
    def term(value: Any, factors: list[tuple[int, int]]) -> str:
        shown = [latex_name(names[i]) if e == 1 else f"{{{latex_name(names[i])}}}^{{{e}}}" for i, e in factors]
        return _term(str(latex(canonical(value))), shown, r" \, ", r"\left(%s\right)")

    return _signed_terms(poly, term, SHOWN_TERMS) + (r" + \cdots" if len(poly) > SHOWN_TERMS else "")
