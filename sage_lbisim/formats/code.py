"""Formulas and comments as the text of a programming language. A user's text reaches neither as it is."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence

from ..formulas.functions import FUNCTIONS, Function, function_called
from ..formulas.infix import Piece, Text
from ..formulas.rewriting import Rebuilder, require_writable
from ..formulas.shapes import is_algebraic
from ..formulas.tree import Expression, Operation, call, function_of, operands, with_operands
from ..runtime.kinds import Rational
from ..runtime.work import checkpoint
from .numerals import in_radicals, require_double
from .sbml.markup import in_other_words


class Language(Text):
    """Writes formulas whose names are among the ``words``. A function that it lacks is put in other words."""

    title: str

    def __init__(self, words: Mapping[str, str], time: str) -> None:
        super().__init__("", as_written=True)  # time goes by the name that nothing else can have
        self._words, self._time_word, self._lowered = words, time, _Lowering(self)

    def __call__(self, formula: Expression) -> str:
        checkpoint()
        require_writable(lowered := self._lowered(formula))
        return self.piece(lowered).text

    def has(self, function: Function) -> bool:
        raise NotImplementedError

    def _name(self, name: str) -> str:
        return self._words[name] if name else self._time_word

    def _rational(self, value: Rational) -> Piece:
        require_double(value)
        return super()._rational(value)


class _Lowering(Rebuilder):
    def __init__(self, language: Language) -> None:
        super().__init__()
        self._language = language

    def leaf(self, expression: Expression) -> Expression:
        if is_algebraic(expression):
            return in_radicals(expression[1])
        if (name := function_of(expression)) not in ("", "time"):
            function_called(name, operands(expression))
        return expression

    def operation(self, expression: Operation, values: list[Expression]) -> Expression:
        if not (name := function_of(expression)):
            return with_operands(expression, values)
        if self._language.has(function_called(name, values)):
            return call(FUNCTIONS[name].name, *values)
        return self(in_other_words(name, values, self._language.title))


def comments(mark: str, sentences: Sequence[str]) -> Iterator[str]:
    """Yield lines of comments. They have only printable ASCII, and no backslash, which might join the next line."""
    for sentence in sentences:
        plain = "".join(c if " " <= c <= "~" and c != "\\" else " " if c.isspace() else "?" for c in sentence)
        yield from (f"{mark} {line}" for line in textwrap.wrap(plain, 110))
