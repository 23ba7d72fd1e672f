"""Write a file in the format that its extension names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..formulas import tree
from ..formulas.parser import shorten
from ..formulas.printing import format_expression
from ..polynomialization.added_variables import AddedVariable
from ..polynomialization.form import PolynomialForm
from ..polynomialization.unfolding import Unfolded, as_source
from ..runtime.errors import warn
from ..runtime.kinds import FilePath
from ..source.source import Source, cause_of
from ..typed.models import require_known_functions
from . import python
from .antimony import writer as antimony_writer
from .documents import edited_document, firings_of
from .erode import writer as erode_writer
from .sbml import writer as sbml_writer
from .text import by_extension, require_replaceable, write_text


class Format(NamedTuple):
    """``form_lines`` takes the source of a polynomial form, and the names in it that were added variables."""

    name: str
    lines: Callable[[Source], Iterable[str]]
    form_lines: Callable[[Source, Sequence[str]], Iterable[str]]
    has_formula: Callable[[AddedVariable], bool]


_SBML = Format("SBML", sbml_writer.lines, sbml_writer.lines, sbml_writer.has_formula)
_ERODE = Format("ERODE", erode_writer.lines, partial(erode_writer.lines, rounds_starts=True), erode_writer.has_formula)
_ANTIMONY = Format(
    "Antimony",
    lambda source: antimony_writer.lines(source, (), firings_of(source)),
    antimony_writer.lines,
    _SBML.has_formula,
)
_PYTHON = Format("NumPy", python.lines, python.lines, python.has_formula)
_FORMATS = {".ode": _ERODE, ".xml": _SBML, ".sbml": _SBML, ".ant": _ANTIMONY, ".py": _PYTHON}
_NO_CONSTRAINTS = "The constraints are left out, since only SBML can hold them."


def writer_for(path: FilePath) -> tuple[Path, Format]:
    """Return where and how to write, once it is known that a file which is there may be replaced."""
    path, target = by_extension(path, _FORMATS)
    require_replaceable(path)
    return path, target


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not written: {cause_of(error)}") from None


def write(form: PolynomialForm, path: FilePath) -> None:
    path, target = writer_for(path)
    coordinates = form.coordinates
    with _refusing(path):
        form.require_regular("a file")
        if coordinates.numbers.parameters:
            raise ValueError(
                f"a file holds rational numbers and formulas of them, and these are in {form.field.base}; "
                "give the parameters values first"
            )
        origin, notes = coordinates.clock.start, []
        time: tree.Expression = tree.TIME
        if origin and form.initial is not None:
            time = tree.add(time, origin)
            notes.append(f"A file starts at time 0, which here stands for {format_expression(origin)}.")
        source = as_source(Unfolded(form, target.has_formula, time), str(path), target.name, notes)
        for message in (*source.warnings, *notes):
            warn(f"{path}: {message}")
        added = [name for name in coordinates.names if name in source.formulas]
        write_text(path, target.form_lines(source, added))


def write_source(source: Source, path: FilePath) -> None:
    path, target = writer_for(path)
    with _refusing(path):
        require_known_functions(source.formulas[name][0] for name in source.inputs())
        if target is _SBML and source.document is not None:
            text, losses = edited_document(source)
            lines: Iterable[str] = [text]
        else:
            has_constraints = re.search(r"<(\w+:)?constraint[\s>]", source.document or "")
            lines, losses = target.lines(source), [_NO_CONSTRAINTS] if has_constraints else []
        for sentence in (*losses, *([] if target is _PYTHON else _unset_starts(source))):
            warn(f"{path}: {sentence}")
        write_text(path, lines)


def _unset_starts(source: Source) -> list[str]:
    names = map(source.user_name, source.variables)
    unset = [name for name in names if name not in source.constants and name not in source.undeclared]
    return [f"There is no start for {shorten(', '.join(unset))}, and other programs may take 0."] if unset else []
