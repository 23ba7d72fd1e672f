"""The ways in which a formula is shown."""

from __future__ import annotations

from ..runtime.kinds import Scalar
from .gathering import gathered
from .infix import ELLIPSIS, Latex, Piece, Text
from .parser import shorten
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
    """Return a short form of an expression, for messages and names."""
    return shorten(_Brief().piece(_clipped(expression, _BRIEF_DEPTH)).text)


class _Brief(Text):
    """Names are made from this text, so a power keeps its exponent."""

    def _name(self, name: str) -> str:
        return shorten(name)

    def _root(self, radicand: Expression) -> Piece:
        return self._power(radicand, ONE / 2)

    def _algebraic(self, value: Scalar) -> str:
        return str(value)


def _clipped(expression: Expression, depth: int) -> Expression:
    if not (parts := operands(expression)):
        return expression
    if not depth:
        return ELLIPSIS
    kept = [_clipped(part, depth - 1) for part in parts[:_BRIEF_WIDTH]]
    if len(parts) > _BRIEF_WIDTH:
        kept.append(ELLIPSIS)
    return with_operands(expression, kept)
