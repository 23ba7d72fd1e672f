"""The quick way through a section that has one reaction on each line, as generated networks do.

A network repeats its species, sides and rates, so each distinct text is parsed once, and its value is
shared. If any line is not one plain reaction, the section is left to the grammar, which names the fault.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, chain, compress, count, repeat
from typing import TypeVar, cast

from ...formulas.tree import Expression
from ...runtime.work import checkpoint
from ...source.source import Reaction, Side
from .grammar import Grammar

T = TypeVar("T")

TABLE = "\0"
"""The token that stands for the lines cut out. No text holds it."""

_OPENING = re.compile(r"begin[ \t]+reactions[ \t]*\n")
_LABEL = re.compile(r"\[[\w \t]*\]$", re.MULTILINE)
_CHUNK = 1 << 16


class _Parsed(dict[str, T]):
    def __init__(self, parse: Callable[[str], T]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> T:
        value = self[text] = self._parse(text)
        return value


class Table:
    """The ``reactions`` of the ``lines`` that come ``after`` a line, and the ``species`` that they name."""

    def __init__(self, text: str, start: int, end: int) -> None:
        self.after = text.count("\n", 0, start)
        self.lines = 0
        self.reactions: list[Reaction] = []
        terms = _Parsed(_term)
        rates = _Parsed(_rate)
        for lines in _chunks(text, start, end):
            numbers = compress(count(self.after + self.lines + 1), lines)
            self.lines += len(lines)
            # A column at a time, so that the loops run in C.
            lefts, rests = _cut(filter(None, lines), "->")
            rights, laws = _cut(rests, ",")
            kinetics = list(map(rates.__getitem__, _without_labels(laws)))
            reactants, products = _sides(lefts, terms), _sides(rights, terms)
            rows = zip(reactants, products, *zip(*kinetics), numbers, repeat(""))
            self.reactions += map(tuple.__new__, repeat(Reaction), rows)
        self.species = {name for name, _ in terms.values()}

    def first_lines(self) -> dict[str, int]:
        """Return the line where each species is first named, in that order."""
        lines: dict[str, int] = {}
        for reactants, products, _, _, line, _ in self.reactions:
            for name, _ in (*reactants, *products):
                lines.setdefault(name, cast(int, line))
        return lines


def _sides(texts: list[str], terms: _Parsed[tuple[str, int]]) -> Iterator[Side]:
    """Equal sides are shared only among these texts: a table of them all would outgrow the processor's cache."""
    distinct = dict.fromkeys(texts)
    every_term = tuple(map(terms.__getitem__, map(str.strip, "+".join(distinct).split("+")))) if texts else ()
    ends = list(accumulate(text.count("+") + 1 for text in distinct))
    sides = dict(zip(distinct, map(every_term.__getitem__, map(slice, [0, *ends], ends))))
    return map(sides.__getitem__, texts)


def _cut(texts: Iterable[str], mark: str) -> tuple[list[str], list[str]]:
    """Return what comes before the mark in each text, and what comes after."""
    parts = list(chain.from_iterable(map(str.partition, texts, repeat(mark))))
    return parts[::3], parts[2::3]


def _without_labels(laws: list[str]) -> list[str]:
    text = "\n".join(laws)
    return _LABEL.sub("", text).split("\n") if "[" in text else laws


def _term(text: str) -> tuple[str, int]:
    if text in ("begin", "end"):
        raise ValueError("this may be where the section ends")
    if text.isidentifier() and text.isascii():
        return sys.intern(text), 1
    grammar = Grammar(text)
    return grammar.whole(grammar.term)


def _rate(text: str) -> tuple[Expression, bool]:
    grammar = Grammar(text)
    rate = grammar.whole(lambda: grammar.rate(()))
    if grammar.negated_powers:
        raise ValueError("this rate needs a warning")
    return rate


def _chunks(text: str, start: int, end: int) -> Iterator[list[str]]:
    """Yield the stripped lines of a part that ends with a line end, some thousands at a time."""
    while start < end:
        stop = text.index("\n", min(start + _CHUNK, end - 1))
        yield list(map(str.strip, text[start:stop].split("\n")))
        start = stop + 1
        checkpoint()


def cut_out_table(text: str) -> tuple[str, Table | None]:
    """Return the text with one token in place of the lines of its reactions, and their table; or else as it is."""
    opening = _OPENING.search(text)
    closing = text.find("end reactions", opening.end()) if opening else -1
    if not opening or closing < 0 or not _starts_line(text, opening.start()) or not _starts_line(text, closing):
        return text, None
    start, end = opening.end(), text.rindex("\n", 0, closing) + 1
    try:
        table = Table(text, start, end)
    except (ValueError, RecursionError):
        return text, None
    return f"{text[: start - 1]} {TABLE}\n{text[end:]}", table


def _starts_line(text: str, position: int) -> bool:
    return not text[text.rfind("\n", 0, position) + 1 : position].strip()
