"""COMBINE archives: which member is the model, and what the archive's simulations make of it."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import TypeVar
from urllib.parse import unquote
from xml.parsers import expat

from ..formulas.parser import shorten
from ..runtime import limits
from .sedml import Run, Tag, runs
from .text import as_text, refuse_other_download, unpacked

T = TypeVar("T")

EXTENSIONS = (".omex", ".sbex", ".sedx", ".cmex", ".sbox", ".neux", ".phex")
_TAG_OR_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_OTHER_MODELS = re.compile(r"cellml|neuroml|lems|pharmml|bngl|vcml|vcell|smoldyn|xpp|ginml|morpheus|rba\b")
"""In a manifest's formats: the languages of models that are not read."""
_SIMULATION = re.compile(r"sed-?ml")
_LISTED = 10


def _listing(items: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(items))
    listed = ", ".join(distinct[:_LISTED])
    return f"{listed} and {len(distinct) - _LISTED} more" if len(distinct) > _LISTED else listed


class Archive:
    """Members are read into memory, and together may unpack to no more than one file may hold."""

    def __init__(self, path: Path) -> None:
        self._path, self._sizes = path, dict[str, int]()
        with path.open("rb") as file:
            start = file.read(4096)
        if not start.startswith(b"PK"):
            refuse_other_download(start.decode("ascii", "ignore"), str(path))
            raise ValueError(f"{path}: this is not a COMBINE archive, which is a zip file")
        self._members = {posixpath.normpath(n.replace("\\", "/")): n for n in self._use(zipfile.ZipFile.namelist)}

    def _use(self, action: Callable[[zipfile.ZipFile], T]) -> T:
        try:
            limits.require(self._path.stat().st_size, limits.FILE_BYTES, "bytes")
            with zipfile.ZipFile(self._path) as archive:
                return action(archive)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            raise ValueError(f"{self._path}: the archive is damaged or cut short") from None
        except (RuntimeError, limits.TooLarge) as error:  # a password, or an unknown kind of compression
            raise ValueError(f"{self._path}: {error}") from None

    def text(self, folder: str, name: str) -> str:
        member = posixpath.normpath(posixpath.join(folder, name))
        if member not in self._members:
            raise ValueError(f"the archive holds no file {shorten(member)!r}")

        def read(archive: zipfile.ZipFile) -> bytes:
            entry = archive.getinfo(self._members[member])
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise RuntimeError(f"{shorten(member)} is not deflated, as the files of a COMBINE archive are")
            with archive.open(entry) as file:
                return unpacked(file, sum(self._sizes.values()) - self._sizes.get(member, 0))

        data = self._use(read)
        self._sizes[member] = len(data)
        return as_text(data, f"{self._path}/{member}")

    def _tags(self, member: str) -> list[Tag]:
        found: list[Tag] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            plain = {key.rpartition(":")[2]: value.strip() for key, value in attributes.items()}
            found.append((name.rpartition(":")[2], plain))

        def refuse(*_: object) -> None:
            raise ValueError(f"{self._path}/{member}: entities are not expanded")

        parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
        try:
            parser.Parse(self.text("", member).lstrip().encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            raise ValueError(f"{self._path}/{member}, line {error.lineno}: not well-formed XML") from None
        return found

    def _locate(self, beside: str, location: str) -> str:
        """Return the member that a location in another one names, or else the location itself."""
        forms = (form.replace("\\", "/").lstrip("/") for form in (location, unquote(location)))
        folders = posixpath.dirname(beside), ""
        paths = (posixpath.normpath(posixpath.join(folder, form)) for form in forms for folder in folders)
        return next((path for path in paths if path in self._members), location)

    @cached_property
    def _manifest(self) -> tuple[dict[str, str], list[str]]:
        """The format of each member that is listed, and the masters."""
        formats, masters = dict[str, str](), list[str]()
        manifests = [name for name in self._members if posixpath.basename(name) == "manifest.xml"]
        for manifest in sorted(manifests, key=len)[:1]:
            for entry in (attributes for tag, attributes in self._tags(manifest) if tag == "content"):
                name = self._locate(manifest, entry.get("location", ""))
                kind, is_master = entry.get("format", "").lower(), entry.get("master") in ("true", "1")
                if name in self._members:
                    formats[name] = kind
                    if is_master:
                        masters.append(name)
                elif is_master and "sbml" in kind:
                    raise ValueError(f"{self._path}: the archive lacks its master file, {shorten(name)!r}")
        return formats, masters

    @cached_property
    def _roots(self) -> dict[str, str | None]:
        """The first tag of each member that may be XML, if it has one. macOS adds a hidden twin of each file."""
        roots: dict[str, str | None] = {}
        for path in map(PurePosixPath, self._members):
            is_own = path.name.startswith("._") or path.name == "manifest.xml"
            if path.suffix.lower() in (".xml", ".sbml", ".sedml") and not is_own:
                roots[str(path)] = None
                with suppress(ValueError):
                    tags = (match[1] for match in _TAG_OR_COMMENT.finditer(self.text("", str(path))))
                    roots[str(path)] = next(filter(None, tags), None)
        return roots

    def _models(self) -> list[str]:
        """Return the SBML files: those listed, or else those that start as such, or else one that cannot be read."""
        formats = self._manifest[0]
        if listed := [name for name, kind in formats.items() if "sbml" in kind]:
            return listed
        unread = [name for name, root in self._roots.items() if root is None and not name.lower().endswith(".sedml")]
        unread = [name for name in unread if not _SIMULATION.search(formats.get(name, ""))]
        return [name for name, root in self._roots.items() if root == "sbml"] or unread[:1]

    def _simulations(self) -> list[str]:
        """Return the SED-ML files that are masters, or else all."""
        formats, masters = self._manifest
        found = [name for name, kind in formats.items() if _SIMULATION.search(kind)]
        found = found or [name for name, root in self._roots.items() if root == "sedML"]
        return [name for name in found if name in masters] or found

    def _runs(self, simulation: str) -> list[Run]:
        return [run._replace(source=self._locate(simulation, run.source)) for run in runs(self._tags(simulation))]

    def model(self) -> str:
        """Return the only SBML file, or else the master, or else the one that the simulations run."""
        models = self._models()
        if not models:
            others = _listing(shorten(name) for name in self._members if not name.endswith("manifest.xml"))
            raise ValueError(f"{self._path}: the archive holds no SBML file" + (f", only {others}" if others else ""))
        chosen = [name for name in models if name in self._manifest[1]]
        if len(models) > 1 and not chosen:
            sources = {run.source for simulation in self._simulations() for run in self._runs(simulation)}
            chosen = [name for name in models if name in sources]
        if len(chosen := chosen or models) > 1:
            listed = _listing(map(shorten, chosen))
            raise ValueError(f"{self._path}: the archive holds several models ({listed}); unpack it and choose one")
        return chosen[0]

    def doubts(self, model: str) -> Iterator[str]:
        """Yield a warning for each way in which the archive describes something else than this file as it stands."""
        (formats, masters), read = self._manifest, f"{self._path}: {shorten(model)} is read"
        if model not in masters and (others := [name for name in masters if _OTHER_MODELS.search(formats[name])]):
            yield f"{read}, but the archive's own model is {_listing(map(shorten, others))}, which is not SBML"
        for simulation in self._simulations():
            try:
                found = self._runs(simulation)
            except ValueError as error:
                yield f"{read} as it stands, and what a simulation changes in it is not known: {error}"
                continue
            if changes := _listing(words for run in found if run.source == model for words in run.changes):
                yield f"{read} as it stands, but the simulation {shorten(simulation)} {changes}; use values="
            if found and all(run.source != model for run in found):
                sources = _listing(shorten(run.source) for run in found)
                yield f"{read}, but the simulation {shorten(simulation)} runs {sources}"
