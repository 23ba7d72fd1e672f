"""The parser of arithmetic, for strings and for model files. It never evaluates text."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from typing import NoReturn, TypeVar

from sage.all import QQ, ZZ

from ..runtime import limits
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from .notations import INTEGRAL, hypergeometric, integral
from .tree import MINUS_ONE, Expression, add, call, mul, negate

# A number swallows the letters stuck to it, so that "2x" is an error and not two tokens.
_TOKEN = re.compile(r"""[^\W\d]\w*|\.?\d(?:[eE][-+]\d|[\w.])*|"[^"\n]*"|->|\*\*|[<>=!]=|&&|\|\||/\*|\S""")
_NUMBER = re.compile(r"([-+]?)(\d*)(?:\.(\d*))?(?:[eE]([-+]?)(\d+))?", re.ASCII)
_CONDITIONS = [{"||": "or"}, {"&&": "and"}, {"<": "lt", ">": "gt", "<=": "leq", ">=": "geq", "==": "eq", "!=": "neq"}]
_COMPARING = {token for level in _CONDITIONS for token in level}
_CLOSING = {"[": "]", "(": ")"}

END = ""
T = TypeVar("T")


def shorten(text: str) -> str:
    return text if len(text) <= 80 else text[:77] + "..."


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Scalar:
    """Return the rational that a decimal numeral spells."""
    match = _NUMBER.fullmatch(text)
    if not match or not (match[2] or match[3]):
        raise ValueError(f"{shorten(text)!r} is not a number")
    sign, whole, decimals, exponent_sign, exponent = match.groups("")
    size = int(exponent.lstrip("0")[:18] or 0)
    limits.require(len(whole) + len(decimals) + size, limits.NUMBER_DIGITS, f"digits in {shorten(text)}")
    shift = (-size if exponent_sign == "-" else size) - len(decimals)
    value = QQ(ZZ(whole + decimals, base=10)) * QQ(10) ** shift
    return -value if sign == "-" else value


def is_name(token: str) -> bool:
    return token[:1].isalpha() or token[:1] == "_"


class Parser:
    """A stream of tokens. A format changes the grammar through the attributes and methods that say so."""

    quoted_names = True
    """Whether a quoted string is a name. Otherwise it is a label, in brackets after a formula."""

    def __init__(self, text: str) -> None:
        self._text = text
        self.tokens: list[str] = []
        self._line_ends: list[int] = []
        for line in text.split("\n"):
            self.tokens += _TOKEN.findall(line)
            self._line_ends.append(len(self.tokens))
            if not len(self._line_ends) & 1023:
                checkpoint()
        self._last = len(self.tokens) - 1
        self.tokens += [END] * 3
        self.position = 0

    def line(self, position: int) -> int:
        return 1 + bisect_right(self._line_ends, min(position, self._last))

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.position + ahead]

    def accept(self, token: str) -> bool:
        found = self.tokens[self.position] == token
        self.position += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(repr(token))

    def name(self, what: str = "a name") -> str:
        token = self.tokens[self.position]
        if not is_name(token):
            self.fail(what)
        self.position += 1
        return token

    def fail(self, expected: str) -> NoReturn:
        token, before = self.peek(), self.tokens[self.position - 1]
        if token == END:
            raise ValueError(f"the text is cut short where {expected} should come")
        if token == "/*":
            raise ValueError("a comment opens with /* and never closes")
        if token == "," and before[:1].isdigit() and self.peek(1)[:1].isdigit():
            numeral = shorten(f"{before},{self.peek(1)}")
            raise ValueError(f"{numeral} has a decimal comma or a thousands separator; write numbers as 1234.5")
        raise ValueError(f"syntax error: expected {expected}, found {shorten(token)!r}")

    def whole(self, read: Callable[[], T]) -> T:
        """Return what ``read`` gives, which must take all the text."""
        try:
            result = read()
            if self.peek() != END:
                self.fail("an operator or the end")
        except ValueError as error:
            raise ValueError(f"in {shorten(self._text)!r}: {error}") from None
        return result

    def formula(self, depth: int = 0) -> Expression:
        """Read what brackets may hold: an expression, or a condition. A format may allow more."""
        return self._condition(self.expression(depth), depth)

    def note_negated_power(self, start: int, exponent: Expression) -> None:
        """Called for ``-a^b``, which is read as ``-(a^b)``. A format may warn of it."""

    def expression(self, depth: int = 0) -> Expression:
        limits.require(depth, limits.NESTING, "levels of nested brackets")
        tokens, terms, negative = self.tokens, [], False
        while True:
            factors = [self._factor(depth)]
            while (operator := tokens[self.position]) in ("*", "/"):
                self.position += 1
                factor = self._factor(depth)
                factors.append(factor if operator == "*" else ("pow", factor, MINUS_ONE))
            terms.append(negate(mul(*factors)) if negative else mul(*factors))
            if operator not in ("+", "-"):
                return add(*terms)
            self.position += 1
            negative = operator == "-"

    def _factor(self, depth: int, is_exponent: bool = False) -> Expression:
        tokens, negative = self.tokens, False
        while (token := tokens[self.position]) in ("+", "-"):
            negative ^= token == "-"
            self.position += 1
        value: Expression
        start = self.position
        if is_name(token):
            self.position += 1
            labelled = not self.quoted_names and self.peek(1)[:1] == '"'
            value = self._call(token, depth) if not labelled and self.accept("(") else token
        elif token[:1].isdigit() or (token[:1] == "." and len(token) > 1):
            value = parse_number(token)
            self.position += 1
        elif self.accept("("):
            value = self.formula(depth + 1)
            self.expect(")")
        elif self.quoted_names and len(token) > 2 and token[0] == '"':
            value = token[1:-1]
            self.position += 1
        else:
            self.fail("a number, a name or a bracket")
        if (operator := tokens[self.position]) in ("^", "**"):
            if is_exponent:
                raise ValueError("a^b^c is read in two ways by different programs; add brackets")
            self.position += 1
            exponent = self._factor(depth + 1, is_exponent=True)
            value = ("pow", value, exponent)
            if negative and operator == "^":
                self.note_negated_power(start, exponent)
        return negate(value) if negative else value

    def _call(self, name: str, depth: int) -> Expression:
        if name == "hypergeometric" and self.peek() in _CLOSING:
            function = hypergeometric(self._list(depth), self._list(depth), self.expression(depth + 1))
            self.expect(")")
            return function
        arguments: list[Expression] = []
        while not self.accept(")"):
            if arguments:
                self.expect(",")
            arguments.append(self.formula(depth + 1))
        return integral(arguments) if name == INTEGRAL and self.quoted_names else call(name, *arguments)

    def _list(self, depth: int) -> list[Expression]:
        """Read [a, b] or (a,), and the comma after it."""
        if (closing := _CLOSING.get(self.peek())) is None:
            self.fail("a list of parameters")
        self.position += 1
        items = []
        while not self.accept(closing):
            items.append(self.expression(depth + 1))
            if self.peek() != closing:
                self.expect(",")
        self.expect(",")
        return items

    def _condition(self, left: Expression, depth: int, level: int = 0) -> Expression:
        """Read on if a comparison follows ``left``, as in ``if(k > 0, a, b)``."""
        if level == len(_CONDITIONS) or self.peek() not in _COMPARING:
            return left
        left = self._condition(left, depth, level + 1)
        while name := _CONDITIONS[level].get(self.peek()):
            self.position, depth = self.position + 1, depth + 1
            left = call(name, left, self._condition(self.expression(depth), depth, level + 1))
        return left


def parse(text: str) -> Expression:
    """Parse one whole formula."""
    parser = Parser(text)
    return parser.whole(parser.expression)
