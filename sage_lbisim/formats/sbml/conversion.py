"""Bring a document to the core of Level 2 or 3, through libSBML's converters, or refuse the packages that it needs."""

from __future__ import annotations

import posixpath
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING
from urllib.parse import unquote

from ...formulas.parser import shorten
from ...runtime import limits
from ...runtime.child import isolated
from ...runtime.sage_library import import_extra
from ..containers import Neighbours
from .elements import Document, Use, with_plain_declaration

if TYPE_CHECKING:
    from libsbml import Model, SBMLDocument, SBMLError

_WITHOUT_EQUATIONS = ("layout", "render", "groups", "fbc", "distrib", "req")
"""The elements of these packages leave the equations as they are. A draw from a distribution is a formula."""
_WITH_EQUATIONS = ("arrays", "multi", "qual", "spatial", "dyn")
_HARMLESS = re.compile(
    r"empty|notes|annotation|xhtml|\bunits?\b|unitdef|sbo|metaid|'(constant|reversible|name)' is missing"
    r"|must precede|ordering|'required' attribute|:required",
    re.IGNORECASE,
)
"""Words in libSBML's errors that cannot change the equations."""
_LONG_NUMBER = re.compile(r"(?<![\w.])(?=[\d.]{17})\d*\.\d*(?:[eE][-+]?\d+)?(?![\w.])")
_RATIONAL_COUNT = re.compile(
    r"(stoichiometryMath\b[^<>]*>\s*<(?:\w+:)?math\b[^<>]*>\s*)"
    r"<(\w+:|)cn\s+type=.rational.\s*>([^<]*)<\2sep\s*/>([^<]*)</\2cn>"
)
_STAND_IN = re.compile(r"7\.3190(\d{8})3")


def package_of(use: Use) -> str:
    match = re.fullmatch(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+", use.namespace)
    return match[1] if match else use.namespace


def _checked(text: str) -> Document:
    document = Document(text)
    for use in document.uses.values():
        package = package_of(use)
        is_required = use.namespace in document.required and package not in (*_WITHOUT_EQUATIONS, "comp")
        if is_required or package in _WITH_EQUATIONS:
            raise ValueError(f"line {use.line}: the package {shorten(package)} is not supported")
    return document


def lasting_text(text: str) -> str:
    """Return the text to edit and simulate. libRoadRunner misreads a stoichiometry that is one rational number."""
    text = with_plain_declaration(text)
    quotient = r"\1<\2apply><\2divide/><\2cn>\3</\2cn><\2cn>\4</\2cn></\2apply>"
    return _RATIONAL_COUNT.sub(quotient, text) if "stoichiometryMath" in text else text


def core_document(text: str, neighbours: Neighbours | None) -> tuple[Document, str | None]:
    """Return the document, and its text if that is no longer the text given."""
    document = _checked(text)
    submodels = [use for use in document.uses.values() if package_of(use) == "comp" and use.name == "listOfSubmodels"]
    if document.level > 1 and not submodels:
        return document, None
    line = submodels[0].line if submodels else document.root.line
    task = "reading submodels" if submodels else "reading SBML Level 1"
    libsbml = import_extra("libsbml", "python-libsbml", "sbml", f"{task} needs python-libsbml")
    try:
        with tempfile.TemporaryDirectory() as folder:
            text = isolated(lambda: _Conversion(libsbml, neighbours, Path(folder)).run(text))
        return _checked(text), text
    except MemoryError:
        raise ValueError(f"line {line}: libSBML crashed while it converted this model") from None
    except ValueError as error:
        raise ValueError(str(error) if str(error).startswith("line ") else f"line {line}: {error}") from None


def neighbour_named(source: str, place: str, neighbours: Neighbours | None) -> tuple[str, Neighbours]:
    """Return the path of a file that one in the folder ``place`` names, and what reads it. A URL is refused."""
    name = unquote(re.sub(r"\Afile:(//(?=/))?", "", source.strip())).replace("\\", "/")
    if re.match(r"[A-Za-z][\w+.-]+:|//", name):
        raise ValueError("a submodel is not fetched; save it beside this file, and give its file name as source")
    if neighbours is None:
        raise ValueError("a text can name no other file; save it beside that one, and use from_file")
    return posixpath.normpath(posixpath.join(place, name)), neighbours


class _Conversion:
    """libSBML is shown only copies, in ``folder``, of files that were checked. So it opens no URL and no other file."""

    def __init__(self, libsbml: ModuleType, neighbours: Neighbours | None, folder: Path) -> None:
        self._libsbml, self._neighbours, self._folder = libsbml, neighbours, folder
        self._long_numbers: list[str] = []
        self._copies: dict[str, Path] = {}
        self._documents: dict[str, SBMLDocument] = {}
        self._sizes: dict[tuple[int, str], int | None] = {}
        self._length = 0

    def run(self, text: str) -> str:
        document = self._load(text, "")
        if document.getLevel() == 1:
            is_done = document.setLevelAndVersion(2, 4, False)
        else:
            limits.require(self._size(document, ""), limits.FLATTENED_ELEMENTS, "elements once submodels are expanded")
            is_done = self._flatten(document)
        if not is_done:
            faults = [fault for fault in _errors(document) if "cannot be converted" not in fault.getShortMessage()]
            raise ValueError("libSBML cannot convert this model" + "".join(f": {_words(f)}" for f in faults[-1:]))
        return _STAND_IN.sub(lambda match: self._long_numbers[int(match[1])], self._libsbml.writeSBMLToString(document))

    def _stand_in(self, match: re.Match[str]) -> str:
        """libSBML keeps 15 digits of a number, so a longer one passes through it as a short one that is put back."""
        self._long_numbers.append(match[0])
        return f"7.3190{len(self._long_numbers) - 1:08}3"

    def _load(self, text: str, place: str) -> SBMLDocument:
        """Read a document that lies in the folder ``place``, and copy the files that it names."""
        self._length += len(text)
        limits.require(self._length, limits.FILE_BYTES, "bytes in the files of the submodels")
        text = re.sub(f"{_STAND_IN.pattern}|{_LONG_NUMBER.pattern}", self._stand_in, with_plain_declaration(text))
        document = self._libsbml.readSBMLFromString(text)
        for fault in _errors(document):
            if fault.getPackage() in ("core", "comp", "") and not _HARMLESS.search(_words(fault)):
                raise ValueError(f"line {fault.getLine() or 1}: invalid SBML: {_words(fault)}")
        document.getErrorLog().clearLog()
        document.setLocationURI((self._folder / "main.xml").as_uri())
        plugin = document.getPlugin("comp")
        for external in plugin.getListOfExternalModelDefinitions() if plugin else ():
            try:
                external.setSource(self._copy(external.getSource(), place).name)
            except ValueError as error:
                raise ValueError(f"line {external.getLine()}: in {shorten(external.getSource())}: {error}") from None
            external.unsetMd5()
        return document

    def _copy(self, source: str, place: str) -> Path:
        name, neighbours = neighbour_named(source, place, self._neighbours)
        if name not in self._copies:
            limits.require(len(self._copies), limits.NESTING, "files of submodels")
            copy = self._copies[name] = self._folder / f"part{len(self._copies)}.xml"
            text = neighbours(name)
            _checked(text)
            document = self._documents[copy.name] = self._load(text, posixpath.dirname(name))
            self._libsbml.writeSBMLToFile(document, str(copy))
        return self._copies[name]

    def _size(self, document: SBMLDocument, name: str) -> int:
        """Count the elements that a model has once flat. Each level of submodels may multiply them."""
        key, plugin = (id(document), name), document.getPlugin("comp")
        if key not in self._sizes:
            self._sizes[key] = None
            if plugin and (external := plugin.getExternalModelDefinition(name)):
                self._sizes[key] = self._size(self._documents[external.getSource()], external.getModelRef())
            else:
                model = _model_named(document, name)
                parts = model.getPlugin("comp").getListOfSubmodels() if plugin else ()
                inner = sum(self._size(document, part.getModelRef()) for part in parts)
                self._sizes[key] = 1 + model.getListOfAllElements().getSize() + inner
        size = self._sizes[key]
        if size is None:
            raise ValueError(f"the submodel {shorten(name)!r} holds itself")
        return size

    def _flatten(self, document: SBMLDocument) -> bool:
        options = self._libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        options.addOption("performValidation", False)
        options.addOption("abortIfUnflattenable", "none")
        options.addOption("basePath", str(self._folder))
        return document.convert(options) == self._libsbml.LIBSBML_OPERATION_SUCCESS and not list(_errors(document))


def _model_named(document: SBMLDocument, name: str) -> Model:
    main, plugin = document.getModel(), document.getPlugin("comp")
    model = main if main is not None and name in ("", main.getId()) else plugin and plugin.getModelDefinition(name)
    if model is None:
        raise ValueError(f"the submodel {shorten(name)!r} is not defined")
    return model


def _errors(document: SBMLDocument) -> Iterator[SBMLError]:
    faults = map(document.getError, range(document.getNumErrors()))
    return (fault for fault in faults if fault.isError() or fault.isFatal())


def _words(fault: SBMLError) -> str:
    detail = " ".join(fault.getMessage().strip().split("\n")[-1].split())[:300]
    return f"{fault.getShortMessage()}. {detail}"
