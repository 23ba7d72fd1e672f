"""Find the text of a model: in a plain file, a compressed one, or a COMBINE archive."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..formulas.parser import shorten
from ..runtime.kinds import FilePath
from . import archive
from .text import as_text, by_extension, read_bytes

Neighbours = Callable[[str], str]
"""Gives the text of another file, by its path from the model's folder."""


class ModelText(NamedTuple):
    text: str
    name: str
    extension: str
    neighbours: Neighbours
    warnings: Sequence[str] = ()


def open_model(path: FilePath, extensions: Collection[str]) -> ModelText:
    """Return the model at a path, which has one of these extensions, with or without ``.gz``, or is an archive."""
    path, _ = by_extension(path, dict.fromkeys([*extensions, ".gz", *archive.EXTENSIONS]))
    extension = path.suffix.lower()
    if extension in archive.EXTENSIONS:
        return _model_in_archive(path)
    if extension == ".gz":
        extension = Path(path.stem).suffix.lower()
        if extension not in extensions:
            raise ValueError(f"{path}: the extension before .gz must be one of {', '.join(extensions)}")
    return ModelText(as_text(read_bytes(path), str(path)), str(path), extension, partial(_neighbour, path.parent))


def _model_in_archive(path: Path) -> ModelText:
    members = archive.Archive(path)
    name = members.model()
    neighbours = partial(members.text, posixpath.dirname(name))
    return ModelText(members.text("", name), f"{path}/{name}", ".xml", neighbours, list(members.doubts(name)))


def _neighbour(folder: Path, name: str) -> str:
    for path in (folder / name, folder / (name + ".gz")):
        if path.is_file():
            return as_text(read_bytes(path), str(path))
    raise ValueError(f"there is no file {shorten(name)!r} beside this one")
