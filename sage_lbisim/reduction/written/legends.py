"""The words that say what a new name stands for. They are saved as text, so formulas are read back from them."""

from __future__ import annotations

from ...formulas.parser import parse
from ...formulas.tree import Expression

CONSERVED = "the conserved {}"
START = "the start of {}"
FIRST_SIZE = "the size of {} at the start"


def meaning_of(words: str) -> tuple[Expression, str]:
    """Return the formula in some words, and ``"(0)"`` if it is taken at the start."""
    for pattern in (START, FIRST_SIZE):
        before, after = pattern.split("{}")
        if words.startswith(before) and words.endswith(after):
            return words.removeprefix(before).removesuffix(after), "(0)"
    text = words.removeprefix(CONSERVED.format(""))
    try:
        return parse(text), ""
    except ValueError:  # a name with a dot is printed without its quotes
        return text, ""
