"""Values of the symbols at which to take a rank: near the model's own if it has them, and else of about size 1."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from random import Random

from sage.all import QQ

from ..formulas.tree import ONE
from ..runtime.kinds import Rational
from .question import Question, name_of_symbol

_DIGITS = 10**9
_RANGES = ((0, 0), (1, 1), (-3, 0), *[(-2, 2)] * 12)
"""The powers of 10 that a value is taken times, in each attempt but the first."""


def samples(question: Question) -> Iterator[dict[str, Rational]]:
    """The seed is fixed, so that the region of a result is the same each time."""
    chance = Random(0)

    def between(low: float, high: float) -> Rational:
        return QQ((chance.randrange(int(low * _DIGITS), int(high * _DIGITS)), _DIGITS))

    values = {symbol: question.number_of(name_of_symbol(symbol)) for symbol in question.symbols}
    yield {s: between(0.1, 0.9) if v is None else (v or ONE / 1000) * between(1, 1.001) for s, v in values.items()}
    for low, high in _RANGES:
        yield {symbol: between(0.1, 0.9) * QQ(10) ** chance.randint(low, high) for symbol in values}


def rounded(value: Rational) -> str:
    """Return a sample's value as a user sees it."""
    return f"{float(value):.3g}"


def region_text(
    sample: Mapping[str, Rational],
    symbols: Iterable[str],
    shown: Callable[[str], str] = str,
    joined: Callable[[Iterable[str]], str] = ", ".join,
) -> str:
    """Say that some symbols are near their sample."""
    point = (f"{shown(name_of_symbol(symbol))} = {rounded(sample[symbol])}" for symbol in sorted(symbols))
    return f"in a region around {joined(point)}"
