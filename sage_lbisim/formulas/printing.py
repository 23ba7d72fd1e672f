"""The ways in which a formula is shown."""

from __future__ import annotations

from ..runtime.kinds import Scalar
from .gathering import gathered
from .infix import ELLIPSIS, Latex, Piece, Text
from .parser import shorten
from .rewriting import numbers_first
from .shapes import factors_of, is_number, is_product
from .tree import ONE, Expression, names_in, operands, with_operands

_BRIEF_DEPTH, _BRIEF_WIDTH = 5, 12


def format_formula(expression: Expression, time: str = "t") -> str:
    """Return text that the parser reads back."""
    return Text(time, names_in([expression])).piece(gathered(expression)).text


def latex_formula(expression: Expression, time: str = "t") -> str:
    return Latex(time).piece(gathered(expression)).text


def text_as_written(expression: Expression) -> str:
    return Text(as_written=True).piece(expression).text


def latex_as_written(expression: Expression) -> str:
    return Latex(as_written=True).piece(expression).text


def format_expression(expression: Expression) -> str:
    """Return a short form of an expression, for messages."""
    return shorten(_Brief().piece(numbers_first(_clipped(expression, _BRIEF_DEPTH))).text)


class _Brief(Text):
    """Stays near to what was typed, so that a user finds the term: a power is not shown as a root."""

    def _name(self, name: str) -> str:
        return f"({shorten(name)})" if " " in name else shorten(name)

    def _root(self, radicand: Expression) -> Piece:
        return self._power(radicand, ONE / 2)

    def _algebraic(self, value: Scalar) -> str:
        return str(value)


def _clipped(expression: Expression, depth: int) -> Expression:
    if not (parts := operands(expression)):
        return expression
    if not depth:
        return ELLIPSIS
    if is_product(expression):
        parts = tuple(factor for part in parts for factor in factors_of(part) if not is_number(factor) or factor != 1)
    kept = [_clipped(part, depth - 1) for part in parts[:_BRIEF_WIDTH]]
    if len(parts) > _BRIEF_WIDTH:
        kept.append(ELLIPSIS)
    return with_operands(expression, kept) if kept else ONE
