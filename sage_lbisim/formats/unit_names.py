"""The units of an SBML document, as words for the axes of a plot."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial

from ..formulas.tree import Expression
from ..source.source import Source
from .sbml.dom import EditedDocument, attribute, listed
from .sbml.markup import UNITS
from .sbml.units import NaturalUnits, Unit, Units, Unknown

_SYMBOLS = {"mole": "mol", "litre": "L", "liter": "L", "metre": "m", "meter": "m", "second": "s", "gram": "g"}
_SYMBOLS |= {"volt": "V", "ampere": "A", "kelvin": "K"}
_PREFIXES = {-18: "a", -15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", -2: "c", -1: "d", 0: "", 3: "k"}
_SPANS = {60: "min", 3600: "h", 86400: "day", 604800: "week"}

_KINDS = "time|substance|spatialSize|volume|area|length|extent"
_UNITS = re.compile(rf"""\s(\w+:)?(units|({_KINDS})Units)\s*=\s*("[^"]*"|'[^']*')""")


def units_in_words(source: Source, formulas: Sequence[Expression]) -> tuple[str, list[str]]:
    """Return the units of time, and of each formula. Those that the document does not declare are empty."""
    if source.document is None:
        return "", [""] * len(formulas)
    units, of_id = _declared(source.document)
    natural = NaturalUnits(units, lambda name: of_id(source.ids.get(name, name)))

    def words(find: Callable[[], Unit]) -> str:
        with suppress(Unknown, ValueError, OverflowError):
            return _in_words(units.parts(find()))
        return ""

    return words(partial(units.default, "time")), [words(partial(natural, formula)) for formula in formulas]


@lru_cache(maxsize=2)
def _declared(text: str) -> tuple[Units, Callable[[str], Unit]]:
    document = EditedDocument(text)
    units, tags = Units(document), ("listOfCompartments", "listOfSpecies", "listOfParameters", "listOfReactions")
    elements = {attribute(item, "id"): item for tag in tags for item in listed(document.model, tag)}

    def of_id(name: str) -> Unit:
        if name not in elements:
            raise Unknown
        return units.of_element(elements[name])

    return units, of_id


def _in_words(parts: Sequence[tuple[str, Fraction, str, str]]) -> str:
    above, below = list[str](), list[str]()
    for kind, exponent, scale, multiplier in parts:
        if word := _word(kind, float(multiplier) * 10.0 ** int(scale)):
            (above if exponent > 0 else below).append(word if abs(exponent) == 1 else f"{word}^{abs(exponent)}")
    return "/".join(["·".join(above) or "1", *below]) if above or below else ""


def _word(kind: str, size: float) -> str:
    if kind == "second" and size in _SPANS:
        return _SPANS[int(size)]
    symbol, digits = _SYMBOLS.get(kind, "" if kind == UNITS else kind), round(math.log10(size))
    if digits in _PREFIXES and math.isclose(size, 10.0**digits) and (kind in _SYMBOLS or not digits):
        return _PREFIXES[digits] + symbol
    return f"({size:g} {symbol})" if symbol else f"{size:g}"


def without_units(source: Source) -> Source:
    """Return a source whose quantities are rescaled, with a document that no longer says what their units are."""
    if source.document is None:
        return source
    tag = r"(?:\w+:)?listOfUnitDefinitions"
    text = re.sub(rf"(?s)<{tag}\b[^>]*/>|<{tag}\b.*?</{tag}\s*>", _line_breaks, source.document)
    return replace(source, document=re.sub(r"<[^<>]*>", lambda element: _UNITS.sub(_line_breaks, element[0]), text))


def _line_breaks(match: re.Match[str]) -> str:
    """The parts of a source are known by their lines."""
    return "\n" * match[0].count("\n")
