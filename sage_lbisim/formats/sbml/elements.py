"""An SBML text as a tree of elements, each with its line. Numbers stay text, so that none is rounded.

What cannot change the equations is skipped: notes, annotations, units, constraints and layouts.
What SBML does not define is refused if it may be a slip for something that can.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from xml.parsers import expat

from ...formulas.parser import shorten
from ...runtime import limits
from ...runtime.work import checkpoint

_CHILDREN = {
    "": "sbml",
    "sbml": "model",
    "model": "listOfFunctionDefinitions listOfCompartments listOfSpecies listOfParameters listOfInitialAssignments "
    "listOfRules listOfReactions listOfEvents",
    "listOfFunctionDefinitions": "functionDefinition",
    "listOfCompartments": "compartment",
    "listOfSpecies": "species",
    "listOfParameters": "parameter",
    "listOfLocalParameters": "localParameter",
    "listOfInitialAssignments": "initialAssignment",
    "listOfRules": "assignmentRule rateRule algebraicRule",
    "listOfReactions": "reaction",
    "reaction": "listOfReactants listOfProducts kineticLaw",
    "listOfReactants": "speciesReference",
    "listOfProducts": "speciesReference",
    "speciesReference": "stoichiometryMath",
    "kineticLaw": "math listOfParameters listOfLocalParameters",
    "listOfEvents": "event",
    "event": "trigger delay priority listOfEventAssignments",
    "listOfEventAssignments": "eventAssignment",
    **dict.fromkeys(["functionDefinition", "initialAssignment", "assignmentRule", "rateRule", "algebraicRule"], "math"),
    **dict.fromkeys(["stoichiometryMath", "trigger", "delay", "priority", "eventAssignment"], "math"),
}
_ALLOWED = frozenset((parent, child) for parent, children in _CHILDREN.items() for child in children.split())
_KNOWN = frozenset(child for _, child in _ALLOWED)
_SKIPPED = {"notes", "annotation", "annotations", "annotation-xml", "listOfUnitDefinitions", "listOfConstraints"}
_SKIPPED |= {"listOfModifiers", "listOfSpeciesTypes", "listOfCompartmentTypes"}
_ATTRIBUTES = {
    "model": ["conversionFactor"],
    "compartment": ["size", "spatialDimensions"],
    "species": ["initialAmount", "initialConcentration", "hasOnlySubstanceUnits", "boundaryCondition", "constant"],
    "parameter": ["value"],
    "localParameter": ["value"],
    "reaction": ["fast"],
    "speciesReference": ["stoichiometry"],
    "event": ["useValuesFromTriggerTime"],
    "trigger": ["initialValue", "persistent"],
}
_ATTRIBUTES["species"] += _ATTRIBUTES["model"]
"""Those that a file may leave out, and that bear on the equations."""
_USUAL = frozenset(["id", "name", "metaid", "sboTerm", "units", "compartment", "constant", "species", "reversible"])
_MEANT = {"volume": "size", "substanceUnits": "", "spatialSizeUnits": ""}
"""Where likeness of spelling would mislead."""
_CHUNK = 1 << 20
_TOKENS = ("ci", "cn", "csymbol")
_CORE = re.compile(r"http://www\.sbml\.org/sbml/level\d(/version\d+)?(/core)?/?|http://www\.w3\.org/1998/Math/MathML|")


class Element:
    """``text`` is that of a MathML name or number, with a NUL for each ``<sep/>``."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] = []
        self.text = ""

    def get(self, key: str) -> str:
        return self.attributes.get(key, "").strip()

    def child(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)

    def listed(self, tag: str) -> Iterator[Element]:
        return (item for child in self.children if child.tag == tag for item in child.children)


class Use(NamedTuple):
    """The first time that a document has an element or an attribute of another namespace."""

    namespace: str
    name: str
    line: int


class Document:
    """Holds the ``root``, the ``level``, the ``uses`` of packages, and the namespaces that are ``required``."""

    def __init__(self, text: str) -> None:
        self.level = 0
        self.uses: dict[tuple[str, str], Use] = {}
        self.required: set[str] = set()
        self._open = [Element("", {}, 1)]
        self._namespaces: list[dict[str, str]] = [{}]
        self._heights: list[int] = []
        self._skipped = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartDoctypeDeclHandler = self._doctype
        self._listen()
        try:
            data = with_plain_declaration(text).encode("utf-8", "replace")
            for start in range(0, len(data), _CHUNK):
                checkpoint()
                parser.Parse(data[start : start + _CHUNK], start + _CHUNK >= len(data))
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if cause.startswith(("no element", "unclosed")):
                cause = "the file is cut short"
            elif self.level and len(self._open) == 1:
                cause = "text follows the end of the model; put each model in a file of its own"
            raise ValueError(f"line {error.lineno}: not well-formed XML: {cause}") from None
        except _Refused as error:
            raise ValueError(f"line {error.line}: {error}") from None
        finally:
            del self._parser  # its handlers refer to this object, and the collector is off during a job
        self.root = self._open[0].children[0]

    def _listen(self) -> None:
        """Set the handlers for where the parser is. Each kind of place has its own, for speed."""
        parser = self._parser
        if self._skipped:
            parser.StartElementHandler, parser.EndElementHandler = self._start_skipped, self._end_skipped
        elif self._heights:
            parser.StartElementHandler, parser.EndElementHandler = self._start_math, self._end_math
        else:
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.ordered_attributes = bool(self._skipped)  # a list costs less than a dict
        parser.CharacterDataHandler = self._characters if self._open[-1].tag in _TOKENS else None

    def _refusal(self, message: str) -> _Refused:
        return _Refused(message, self._parser.CurrentLineNumber)

    def _require(self, size: int, limit: int, what: str) -> None:
        try:
            limits.require(size, limit, what)
        except limits.TooLarge as error:
            raise self._refusal(str(error)) from None

    def _doctype(self, *_: object) -> None:
        raise self._refusal("SBML has no DOCTYPE, and entities are not expanded")

    def _skip(self) -> None:
        self._skipped = 1
        self._listen()

    def _start_skipped(self, name: str, attributes: object) -> None:
        self._skipped += 1
        if self._skipped > limits.XML_DEPTH:
            self._require(self._skipped, limits.XML_DEPTH, "levels of nested elements")

    def _end_skipped(self, name: str) -> None:
        self._skipped -= 1
        if not self._skipped:
            self._listen()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        prefix, _, tag = name.rpartition(":")
        if tag in _SKIPPED and self.level:
            return self._skip()
        parent, line, namespaces = self._open[-1], self._parser.CurrentLineNumber, self._namespaces[-1]
        odd = [key for key in attributes if key not in _USUAL and key not in _ATTRIBUTES.get(tag, ())]
        if declared := {key[6:]: attributes[key].strip() for key in odd if key == "xmlns" or key[:6] == "xmlns:"}:
            namespaces = namespaces | declared
        namespace = namespaces.get(prefix, prefix)
        if not self.level:
            self._begin(tag, attributes, namespace, namespaces)
        elif self.level == 1:
            return self._skip()
        elif namespace != self._core and not _CORE.fullmatch(namespace):
            if (parent.tag, tag) in _ALLOWED and "/level3/" not in namespace:
                raise self._refusal(f"invalid SBML: <{shorten(name)}> is in the namespace {shorten(namespace)!r}")
            self.uses.setdefault((namespace, tag), Use(namespace, tag, line))
            return self._skip()
        else:
            self._check_place(parent, tag)
            self._check_attributes(tag, attributes, odd, namespaces)
        element = Element(tag, attributes, line)
        parent.children.append(element)
        self._open.append(element)
        if tag == "math":
            self._heights.append(0)
            self._listen()
        else:
            self._namespaces.append(namespaces)

    def _end(self, name: str) -> None:
        self._open.pop()
        self._namespaces.pop()

    def _begin(self, tag: str, attributes: dict[str, str], core: str, namespaces: dict[str, str]) -> None:
        if tag != "sbml":
            raise self._refusal(f"this is not SBML: it starts with <{shorten(tag)}>")
        level = attributes.get("level", core.partition("/level")[2][:1]).strip()
        if level not in ("1", "2", "3"):
            raise self._refusal("invalid SBML: the level must be 1, 2 or 3")
        self.level, self._core = int(level), core
        for key, value in attributes.items():
            if key.endswith(":required") and value.strip() in ("true", "1"):
                prefix = key.partition(":")[0]
                self.required.add(namespaces.get(prefix, prefix))

    def _check_place(self, parent: Element, tag: str) -> None:
        if tag not in _KNOWN and not parent.tag.startswith("listOf") and not _is_slip(parent.tag, tag):
            self._require(len(self._open), limits.XML_DEPTH, "levels of nested elements")
            return  # It is no part of the equations, and whatever is will be refused inside it.
        foreign = ("listOfLocalParameters", "priority") if self.level == 2 else ("stoichiometryMath",)
        misplaced = self.level == 3 and (parent.tag, tag) == ("kineticLaw", "listOfParameters")
        if (parent.tag, tag) not in _ALLOWED or tag in foreign or misplaced:
            raise self._refusal(f"invalid SBML: in Level {self.level}, <{parent.tag}> holds no <{shorten(tag)}>")
        if not (parent.tag.startswith("listOf") or tag.startswith("listOf")) and parent.child(tag):
            if tag == "model":
                raise self._refusal("the file holds several models; put each in a file of its own")
            raise self._refusal(f"invalid SBML: <{parent.tag}> holds a second <{tag}>")

    def _check_attributes(self, tag: str, found: dict[str, str], odd: list[str], namespaces: dict[str, str]) -> None:
        for key in odd:
            prefix, _, name = key.rpartition(":")
            namespace = namespaces.get(prefix, prefix)
            if "xmlns" in (prefix, key):
                continue
            if not _CORE.fullmatch(namespace) and prefix:
                self.uses.setdefault((namespace, name), Use(namespace, name, self._parser.CurrentLineNumber))
            elif prefix:
                found.setdefault(name, found[key])
            elif (meant := _meant(tag, name)) in _ATTRIBUTES.get(tag, ()) and meant not in found:
                advice = f"did you mean {meant!r}?"
                raise self._refusal(f"invalid SBML: <{tag}> has no attribute {shorten(name)!r}; {advice}")
            elif name == "denominator" and found[key].strip() != "1":
                raise self._refusal("invalid SBML: only in Level 1 has a stoichiometry a denominator")
        if self.level == 2 and "conversionFactor" in found:
            raise self._refusal("invalid SBML: Level 2 has no conversion factors")

    def _start_math(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2], self._open[-1]
        if tag in _SKIPPED:
            return self._skip()
        if parent.tag in _TOKENS:
            if (parent.tag, tag) != ("cn", "sep"):
                raise self._refusal(f"a name or a number holds the element <{shorten(name)}>")
            parent.text += "\0"
            return self._skip()
        element = Element(tag, attributes, 0)
        parent.children.append(element)
        self._open.append(element)
        self._heights.append(0)
        if tag in _TOKENS:
            self._parser.CharacterDataHandler = self._characters
        elif len(self._open) > limits.XML_DEPTH:
            self._require(len(self._open), limits.XML_DEPTH, "levels of nested elements")

    def _characters(self, data: str) -> None:
        self._open[-1].text += data

    def _end_math(self, name: str) -> None:
        element, heights = self._open.pop(), self._heights
        height = heights.pop()
        if element.children:
            # libSBML, which edits and simulates the document, makes a tree of depth n from a sum of n terms.
            height += len(element.children) - (element.tag == "apply")
            if height > limits.XML_OPERANDS:
                self._require(height, limits.XML_OPERANDS, "operands of nested operators")
            if heights and height > heights[-1]:
                heights[-1] = height
        else:
            self._parser.CharacterDataHandler = None
        if not heights:
            self._listen()


class _Refused(ValueError):
    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


@lru_cache(maxsize=256)
def _is_slip(parent: str, tag: str) -> bool:
    allowed = _CHILDREN.get(parent, "").lower().split()
    return tag in ("apply", *_TOKENS) or bool(difflib.get_close_matches(tag.lower()[:40], allowed, 1, 0.85))


@lru_cache(maxsize=256)
def _meant(tag: str, attribute: str) -> str:
    """Return the attribute that an unknown one may be a slip for, or else ``""``."""
    known = {name.lower(): name for name in _ATTRIBUTES.get(tag, ())}
    alike = difflib.get_close_matches(attribute.lower()[:40], known, 1, 0.75)
    return _MEANT.get(attribute, known[alike[0]] if alike else "")


def with_plain_declaration(text: str) -> str:
    """The text is decoded already, so the encoding that it declares no longer holds. Blank lines may precede that."""
    old = re.match(r"(\s*<\?xml\s[^>]*\?>)?", text)
    end = old.end() if old else 0
    return '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * text.count("\n", 0, end) + text[end:]
