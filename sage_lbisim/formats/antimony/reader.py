"""Antimony's library turns the text into SBML, which is then read as any other."""

from __future__ import annotations

import posixpath
import re
import tempfile
import uuid
from pathlib import Path
from types import ModuleType

from ...formulas.parser import shorten
from ...runtime import limits
from ...runtime.child import isolated
from ...runtime.sage_library import import_extra
from ...source.draft import Draft
from ...source.source import in_file
from ..containers import Neighbours
from ..names import NAMES_NOTE
from ..sbml import reader as sbml_reader
from ..sbml.conversion import core_document, neighbour_named
from ..sbml.dom import EditedDocument
from ..settings import SETTINGS_NOTE

_PROSE = r'```.*?```|//[^\n]*|#[^\n]*|/\*.*?\*/|"(?:[^"\\\n]|\\.)*"'
_PROSE_OR_IMPORT = re.compile(rf'\bimport[ \t]*"(?P<file>[^"\n]*)"|{_PROSE}', re.DOTALL)
_NUMERAL = re.compile(r"(?<![\w.])(\d*\.?\d+)(?:[eE][-+]?\d+)?")
_DIGITS = 15
DEFAULT_COMPARTMENT = "default_compartment"
"""Where the library puts a species that is given no place."""


def read(text: str, path: str, neighbours: Neighbours | None = None) -> Draft:
    antimony = import_extra("antimony", "antimony", "antimony", "reading Antimony needs its library")
    try:
        with tempfile.TemporaryDirectory() as folder:
            document, warnings = isolated(lambda: _Conversion(antimony, neighbours, Path(folder)).run(text))
        document = _with_our_notes(document, text)
    except MemoryError:
        raise ValueError(f"{path}: Antimony's library crashed while it read this model") from None
    except ValueError as error:
        raise ValueError(in_file(path, str(error))) from None
    draft = sbml_reader.read(document, f"{path} (as Antimony converts it)")
    draft.warnings += (f"{path}: {warning}" for warning in warnings)
    # Whoever gives a count a name in Antimony means it as a parameter.
    counts = (count for reaction in draft.reactions for side in reaction[:2] for _, count in side)
    draft.parameters |= {name: None for name in counts if isinstance(name, str) and name in draft.constants}
    if DEFAULT_COMPARTMENT not in text and draft.constants.get(DEFAULT_COMPARTMENT, (0,))[0] == 1:
        draft.compartments.remove(DEFAULT_COMPARTMENT)  # as a plain 1, it is shown in no formula
    return draft


def _with_our_notes(document: str, text: str) -> str:
    """The library drops the comments in which a written file has them."""
    notes = {"names": NAMES_NOTE.copied(text), "settings": SETTINGS_NOTE.copied(text)}
    if not any(notes.values()):
        return document
    edited = EditedDocument(document)
    for tag, note in notes.items():
        edited.set_own_note(tag, note)
    return edited.text()


def lost_digits(text: str) -> list[str]:
    """Return a warning if a text has numbers that the library rounds."""
    numerals = _NUMERAL.finditer(re.sub(_PROSE, " ", text, flags=re.DOTALL))
    longer = [match[0] for match in numerals if len(match[1].replace(".", "").strip("0")) > _DIGITS]
    others = f" and {len(longer) - 1} more" if len(longer) > 1 else ""
    return [f"Antimony's library rounds {shorten(longer[0])}{others} to {_DIGITS} digits"] if longer else []


class _Conversion:
    """The library is shown only copies, in ``folder``, of files that were checked. So it opens no other."""

    def __init__(self, antimony: ModuleType, neighbours: Neighbours | None, folder: Path) -> None:
        self._antimony, self._neighbours, self._folder = antimony, neighbours, folder
        self._stand_in = f"i{uuid.uuid4().hex}"
        self._copies: dict[str, Path] = {}
        self._unfinished: set[str] = set()
        self._warnings: list[str] = []
        self._length = 0

    def run(self, text: str) -> tuple[str, list[str]]:
        antimony = self._antimony
        antimony.clearPreviousLoads()
        if antimony.loadAntimonyString(self._checked(text, "")) < 0:
            raise ValueError(self._last_error())
        if not (document := antimony.getSBMLString(antimony.getMainModuleName())):
            raise ValueError(self._last_error() or "Antimony cannot convert this model")
        remarks = (antimony.getWarnings() or "").splitlines()
        self._warnings += (self._in_our_words(line) for line in remarks if line and "changing main module" not in line)
        return document.replace(self._stand_in, "import"), self._warnings

    def _last_error(self) -> str:
        try:
            return self._in_our_words(self._antimony.getLastError() or "")
        except UnicodeDecodeError as error:  # it quotes one byte of a letter that it does not know
            return self._in_our_words(error.object.decode(errors="replace"))

    def _in_our_words(self, message: str) -> str:
        for name, copy in self._copies.items():
            message = message.replace(str(copy), name)
        message = re.sub(r"\AError in model string, ", "", message.replace(self._stand_in, "import"))
        return " ".join(message.split())[:600]

    def _checked(self, text: str, place: str) -> str:
        """Return a text of the folder ``place``, in which the word import stands only before one of our copies."""
        self._warnings += lost_digits(text)
        pieces, end = [], 0
        for match in _PROSE_OR_IMPORT.finditer(text):
            if (source := match["file"]) is not None:
                try:
                    copy = self._copy(source, place)
                except ValueError as error:
                    line = text.count("\n", 0, match.start()) + 1
                    raise ValueError(f"line {line}: in {shorten(source)}: {error}") from None
                pieces += [self._without_imports(text[end : match.start()]), f'import "{copy}"']
                end = match.end()
        return "".join([*pieces, self._without_imports(text[end:]), "\n"])

    def _without_imports(self, text: str) -> str:
        """The library may not agree with us on what is a comment. A digit may stand right before a keyword."""
        return re.sub(r"(?<![A-Za-z_])import(?![A-Za-z0-9_])", self._stand_in, text)

    def _copy(self, source: str, place: str) -> Path:
        name, neighbours = neighbour_named(source, place, self._neighbours)
        if name in self._unfinished:
            raise ValueError("the file imports itself")
        if name not in self._copies:
            limits.require(len(self._copies), limits.NESTING, "imported files")
            copy = self._copies[name] = self._folder / f"part{len(self._copies)}.txt"
            text, place = neighbours(name), posixpath.dirname(name)
            self._length += len(text)
            limits.require(self._length, limits.FILE_BYTES, "bytes in the imported files")
            self._unfinished.add(name)
            copy.write_text(self._as_antimony(text, place, neighbours), encoding="utf-8")
            self._unfinished.remove(name)
        return self._copies[name]

    def _as_antimony(self, text: str, place: str, neighbours: Neighbours) -> str:
        """An SBML file is flattened by us, since the library would follow its submodels anywhere."""
        if not text.lstrip().startswith("<"):
            return self._checked(text, place)
        document, flat = core_document(text, lambda name: neighbours(posixpath.join(place, name)))
        if not flat and any(use.name == "listOfExternalModelDefinitions" for use in document.uses.values()):
            raise ValueError("it names other files, and has no submodel that uses them")
        sbml_reader.read(flat or text, "it")  # what we refuse in SBML, the library might drop without a word
        if self._antimony.loadSBMLString(flat or text) < 0:
            raise ValueError(self._last_error())
        self._warnings += lost_digits(" ".join(re.findall(r"[\d.]{17,}(?=[eE\"<\s])", text)))
        return self._without_imports(self._antimony.getAntimonyString(self._antimony.getMainModuleName()))
