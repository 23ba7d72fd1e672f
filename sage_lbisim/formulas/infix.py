"""Trees as text and as LaTeX. Terms and factors keep their order."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from sage.all import QQ, latex

from ..runtime.kinds import Rational, Scalar
from .functions import FUNCTIONS, names_where
from .functions.hypergeometric import SHAPES, upper_and_lower
from .names import latex_name, latex_upright, quote
from .notations import INTEGRAL
from .shapes import is_algebraic, is_negative_power, is_number, split_sign
from .tree import ONE, TIME, Expression, call, function_of, is_call, operands, power

ELLIPSIS = call("...")

_EITHER, _BOTH, _COMPARISON, _SUM, _PRODUCT, POWER, WORD = range(7)
"""How tightly a piece of text binds."""
_OPERATORS = {
    "or": (_EITHER, "or", r"\lor"),
    "and": (_BOTH, "and", r"\land"),
    "eq": (_COMPARISON, "==", "="),
    "neq": (_COMPARISON, "!=", r"\neq"),
    "lt": (_COMPARISON, "<", "<"),
    "gt": (_COMPARISON, ">", ">"),
    "leq": (_COMPARISON, "<=", r"\leq"),
    "geq": (_COMPARISON, ">=", r"\geq"),
}
_CONSTANTS = (ELLIPSIS[1], *names_where(lambda function: function.arity == 0))


class Piece(NamedTuple):
    text: str
    binding: int


class Text:
    """``names`` are the user's, which no constant may look like. A file's formulas keep their decimals and dots."""

    def __init__(self, time: str = "time", names: Container[str] = (), as_written: bool = False) -> None:
        self._time, self._names, self._as_written = time, names, as_written

    def piece(self, expression: Expression) -> Piece:
        is_negative, size = split_sign(expression)
        if is_negative:
            return Piece("-" + self._bound(size, _PRODUCT), _SUM)
        if is_number(size):
            return self._rational(QQ(size))
        if isinstance(size, str) or size == TIME:
            return Piece(self._name(size if isinstance(size, str) else self._time), WORD)
        kind, parts = size[0], operands(size)
        if kind == "add":
            first, *later = (self._bound(term, _SUM) for term in parts)
            signed = (f" - {text[1:].lstrip()}" if text[0] == "-" else f" + {text}" for text in later)
            return Piece(first + "".join(signed), _SUM)
        if kind == "mul" or is_negative_power(size):
            factors = parts if kind == "mul" else [size]
            above = [factor for factor in factors if not is_negative_power(factor)]
            below = [power(factor[1], -factor[2]) for factor in factors if is_negative_power(factor)]
            return self._quotient(above or [ONE], below) if below else self._product(above)
        if kind == "pow":
            return self._root(parts[0]) if is_number(parts[1]) and parts[1] * 2 == 1 else self._power(*parts)
        if is_algebraic(size):
            text = self._algebraic(size[1])
            is_sum = text.startswith("-") or re.search(" [-+] ", text)
            return Piece(text, _SUM if is_sum else WORD if re.fullmatch(r"\w+(\(\d+\))?", text) else _PRODUCT)
        if is_call(size, "diff") and isinstance(parts[0], str) and is_number(parts[2]):
            at = "" if parts[1] == TIME else self._brackets(self.piece(parts[1]).text)
            return Piece(self._name(parts[0] + "'" * int(parts[2])) + at, WORD)
        return self._call(function_of(size), parts)

    def _bound(self, expression: Expression, binding: int) -> str:
        return self._enclosed(self.piece(expression), binding)

    def _enclosed(self, piece: Piece, binding: int) -> str:
        return piece.text if piece.binding >= binding else self._brackets(piece.text)

    def _product(self, factors: Sequence[Expression]) -> Piece:
        if len(factors) == 1:
            return self.piece(factors[0])
        first, *later = (self._bound(factor, _PRODUCT) for factor in factors)
        return Piece(first + "".join(self._times(text) + text for text in later), _PRODUCT)

    def _call(self, name: str, arguments: Sequence[Expression]) -> Piece:
        if name in _OPERATORS and len(arguments) > 1:
            binding = _OPERATORS[name][0]
            return Piece(f" {self._operator(name)} ".join(self._bound(a, binding + 1) for a in arguments), binding)
        texts = [self.piece(argument).text for argument in arguments]
        if name == INTEGRAL and len(texts) >= 3:
            return self._integral(self.piece(arguments[0]), *texts[1:3])
        if name in SHAPES and len(texts) == sum(SHAPES[name]) + 1:
            return Piece(self._hypergeometric(*upper_and_lower(name, texts), texts[-1]), WORD)
        return Piece(self._function(name, texts), WORD)

    def _root(self, radicand: Expression) -> Piece:
        return self._call("sqrt", [radicand])

    def _decimal(self, value: Rational) -> str | None:
        """Return the short decimal that a rational in a file is, if there is one."""
        if not self._as_written:
            return None
        text = repr(float(value)).removesuffix(".0")
        digits, _, exponent = text.partition("e")
        whole, _, decimals = digits.partition(".")
        if "n" in text or QQ(int(whole + decimals)) * QQ(10) ** (int(exponent or 0) - len(decimals)) != value:
            return None
        return f"{digits}e{int(exponent)}" if exponent else text

    # What follows differs in LaTeX.

    def _name(self, name: str) -> str:
        return name if self._as_written and name.replace(".", "_").isidentifier() else quote(name)

    def _brackets(self, text: str) -> str:
        return f"({text})"

    def _rational(self, value: Rational) -> Piece:
        decimal = self._decimal(value)
        return Piece(decimal or str(value), WORD if decimal or value.is_integer() else _PRODUCT)

    def _algebraic(self, value: Scalar) -> str:
        text = re.sub(r"\bsqrt(\d+)\b", r"sqrt(\1)", str(value))
        return re.sub(r"\bI\b", "sqrt(-1)", text) if "I" in self._names else text

    def _times(self, factor: str) -> str:
        return "*"

    def _quotient(self, above: Sequence[Expression], below: Sequence[Expression]) -> Piece:
        top, bottom = self._enclosed(self._product(above), _PRODUCT), self._enclosed(self._product(below), POWER)
        return Piece(f"{top}/{bottom}", _PRODUCT)

    def _power(self, base: Expression, exponent: Expression) -> Piece:
        return Piece(f"{self._bound(base, WORD)}^{self._bound(exponent, WORD)}", POWER)

    def _operator(self, name: str) -> str:
        return _OPERATORS[name][1]

    def _integral(self, integrand: Piece, lower: str, upper: str) -> Piece:
        return Piece(f"{INTEGRAL}({integrand.text}, {upper}, {lower}, {upper})", WORD)

    def _hypergeometric(self, upper: Sequence[str], lower: Sequence[str], argument: str) -> str:
        return f"hypergeometric([{', '.join(upper)}], [{', '.join(lower)}], {argument})"

    def _function(self, name: str, arguments: Sequence[str]) -> str:
        return name if name in _CONSTANTS and name not in self._names else f"{name}({', '.join(arguments)})"


class Latex(Text):
    def _name(self, name: str) -> str:
        return latex_name(name)

    def _brackets(self, text: str) -> str:
        return rf"\left({text}\right)"

    def _rational(self, value: Rational) -> Piece:
        if (decimal := self._decimal(value)) is None:
            return Piece(str(latex(value)), WORD if value.is_integer() else _PRODUCT)
        digits, _, exponent = decimal.partition("e")
        return Piece(rf"{digits} \cdot 10^{{{exponent}}}", _PRODUCT) if exponent else Piece(digits, WORD)

    def _algebraic(self, value: Scalar) -> str:
        return str(latex(value))

    def _times(self, factor: str) -> str:
        """A space alone would run two numbers together."""
        return r" \cdot " if re.match(r"\{*\d|\\frac", factor) else r" \, "

    def _quotient(self, above: Sequence[Expression], below: Sequence[Expression]) -> Piece:
        return Piece(rf"\frac{{{self._product(above).text}}}{{{self._product(below).text}}}", _PRODUCT)

    def _power(self, base: Expression, exponent: Expression) -> Piece:
        return Piece(f"{{{self._bound(base, WORD)}}}^{{{self.piece(exponent).text}}}", POWER)

    def _operator(self, name: str) -> str:
        return _OPERATORS[name][2]

    def _integral(self, integrand: Piece, lower: str, upper: str) -> Piece:
        whole = rf"\int_{{{lower}}}^{{{upper}}} {self._enclosed(integrand, _PRODUCT)} \, d{{{upper}}}"
        return Piece(self._brackets(whole), WORD)

    def _hypergeometric(self, upper: Sequence[str], lower: Sequence[str], argument: str) -> str:
        inside = "; ".join([", ".join(upper), ", ".join(lower), argument])
        return f"{{}}_{len(upper)}F_{len(lower)}{self._brackets(inside)}"

    def _function(self, name: str, arguments: Sequence[str]) -> str:
        inside = ", ".join(arguments)
        if name == "piecewise":
            conditions = [*arguments[1::2], r"\text{otherwise}"]
            rows = r" \\ ".join(f"{value} & {condition}" for value, condition in zip(arguments[::2], conditions))
            return rf"\begin{{cases}} {rows} \end{{cases}}"
        if name == ELLIPSIS[1]:
            return r"\cdots"
        # Another name of a function, such as ln, is the user's choice.
        form = FUNCTIONS[name].latex if name in FUNCTIONS and FUNCTIONS[name].name == name else ""
        if name in _CONSTANTS or "#" in form:
            return form.replace("#", inside)
        return (form or latex_upright(name)) + self._brackets(inside)
