"""The one way in from a file: its source, with the user's values, and the polynomial form of that."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..formulas.tree import names_in
from ..polynomialization.expansion import expand
from ..polynomialization.form import PolynomialForm
from ..runtime import limits
from ..runtime.errors import Explained, IllDefined, reworded, root_cause, warn
from ..runtime.kinds import FilePath, Values
from ..runtime.work import report
from ..source.draft import Draft
from ..source.renaming import renamed
from ..source.source import Located, Source, in_file
from . import petab
from .antimony import reader as antimony_reader
from .bionetgen import reader as bionetgen_reader
from .containers import ModelText, Neighbours, open_model
from .erode import reader as erode_reader
from .names import noted_names, restore_names
from .overrides import Symbols, give_values, keep_symbols
from .sbml import reader as sbml_reader
from .settings import with_noted_settings
from .text import plain_text

_TEXT_READERS = {".ode": erode_reader.read, "._ode": erode_reader.read, ".net": bionetgen_reader.read}
_PETAB = (".yaml", ".yml")
_EXTENSIONS = (*_TEXT_READERS, ".xml", ".sbml", ".ant", *_PETAB)
_STRING = "the text"
"""What stands for the path of a model that has none."""
_MOST_WARNINGS = 20
_WITHOUT_A_FORM = "; the model has no polynomial form, but Model.from_file reads, reduces and simulates it"


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(str(error) if isinstance(error, Located) else in_file(path, str(error))) from None


def _warn_all(messages: Sequence[str]) -> None:
    for message in messages[:_MOST_WARNINGS]:
        warn(message)
    if len(messages) > _MOST_WARNINGS:
        warn("; ".join(messages[_MOST_WARNINGS:]))


def source_of_text(text: str, path: str, extension: str, neighbours: Neighbours | None = None) -> Source:
    """Return the source that a text holds, under the user's own names. Its warnings are not issued."""
    if extension in _TEXT_READERS:
        source = _TEXT_READERS[extension](text, path).finish()
    else:
        source = (antimony_reader if extension == ".ant" else sbml_reader).read(text, path, neighbours).finish()
    with _naming(path):
        original = noted_names(text)
        return with_noted_settings(renamed(source, original) if original else source, text)


def _model_of_problem(problem: ModelText, name: str) -> Source:
    folder = posixpath.dirname(name)
    path, text = str(Path(problem.name).parent / name), problem.neighbours(name)
    return source_of_text(text, path, ".xml", lambda other: problem.neighbours(posixpath.join(folder, other)))


def _source_of_file(path: FilePath, values: Values | None) -> Source:
    report(stage="reading")
    found = open_model(path, _EXTENSIONS)
    if found.extension in _PETAB:
        with _naming(found.name):
            source = petab.read(found.text, found.name, found.neighbours, partial(_model_of_problem, found))
    else:
        source = source_of_text(found.text, found.name, found.extension, found.neighbours)
    source = replace(source, warnings=(*found.warnings, *source.warnings))
    with _naming(source.path):
        return source if values is None else give_values(source, values)


def read_source(path: FilePath, values: Values | None = None) -> Source:
    """Return the model in a file, as written. Warn of what is ambiguous in it, and of what had to be filled in."""
    return _with_warnings(_source_of_file(path, values))


def read_string(text: str) -> Source:
    """The same for the text of a model, in any format."""
    if not isinstance(text, str):
        raise ValueError(f"expected the text of a model, not {type(text).__name__}")
    limits.require(len(text), limits.FILE_BYTES, "characters")
    text = plain_text(text.removeprefix("\ufeff"), _STRING)
    if re.fullmatch(r"[^\s;=<]+\.[a-z]+", text):
        raise ValueError(f"{text!r} looks like the name of a file; use from_file")
    return _with_warnings(source_of_text(text, _STRING, _extension_for(text)))


def _extension_for(text: str) -> str:
    """No statement of Antimony begins with a bracket, or with the word begin and a name."""
    if text.lstrip().startswith("<"):
        return ".xml"
    code = re.sub(r"(?s)//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)", " ", text)
    if re.search(r"(?m)^[ \t]*begin\s+(species|groups)\b", code):
        return ".net"
    return ".ode" if re.search(r"(?m)^[ \t]*begin\s+(model|parameters|inits?|ODE|reactions)\b", code) else ".ant"


def _with_warnings(source: Source) -> Source:
    _warn_all([*source.warnings, *_filled_gaps(source), *_undeclared(source, needs_start=False)])
    return source


def _filled_gaps(source: Source) -> list[str]:
    """Return a warning for each gap, but for the size of a compartment that nothing depends on."""
    idle = {name for name in source.compartments if name in source.gaps}
    if idle:
        draft = Draft.of(source)
        draft.observables = {}
        idle -= {*source.sizes.values(), *names_in(draft.expressions())}
    gaps = (gap for name, gap in source.gaps.items() if name not in idle)
    return [f"{source.locate(gap.place)}: {gap.cause}; {gap.filling}, as in libRoadRunner" for gap in gaps]


def polynomial_form(source: Source, with_initial: bool, symbolic: Symbols = None) -> PolynomialForm:
    """Return the polynomial equations of a source, in which the parameters ``symbolic`` stay symbols."""
    form, warnings = _expanded(source, with_initial, symbolic)
    _warn_all(warnings)
    return form


def read(path: FilePath, with_initial: bool, values: Values | None, symbolic: Symbols) -> PolynomialForm:
    """Return the polynomial form of a file. It fills no gap, so there is none to warn of."""
    source = _source_of_file(path, values)
    form, warnings = _expanded(source, with_initial, symbolic)
    _warn_all([*source.warnings, *warnings])
    return form


def _expanded(source: Source, with_initial: bool, symbolic: Symbols) -> tuple[PolynomialForm, list[str]]:
    with _naming(source.path):
        draft = Draft.of(renamed(source, source.ids) if source.ids else source)
        _reopen_gaps(draft)
        numbers = keep_symbols(draft, symbolic)
        source = draft.finish()
        undeclared = _undeclared(source, with_initial)
    report(stage="expanding the rates")
    try:
        # A file's numbers are measured. Those that were typed are exact.
        form, warnings = expand(
            source, numbers, with_initial, rounds_irrationals=bool(source.path), skips_observables=True
        )
    except Explained as error:
        advice = _WITHOUT_A_FORM if source.path and not isinstance(root_cause(error), IllDefined) else ""
        raise reworded(error, f"{error}{advice}") from None
    with _naming(source.path):
        return restore_names(form, dict(source.ids)), [*undeclared, *warnings]


def _reopen_gaps(draft: Draft) -> None:
    """Proofs are about what the file says. A value that it leaves out is an error, if the equations need it."""
    for name, gap in draft.gaps.items():
        if name not in draft.constants:
            raise draft.error(gap.place, f"{gap.cause}; Model.from_file reads it, and {gap.filling} there")
        del draft.constants[name]
        draft.observables.pop(name, None)
        if name in draft.formulas:
            raise draft.error(gap.place, f"the species {name!r} has no initial value")


def _undeclared(source: Source, needs_start: bool) -> list[str]:
    """A species that only a reaction names has no start. A system needs none, but it may be a slip."""
    missing = [name for name in source.undeclared if name not in source.constants]
    if not missing:
        return []
    name, place = missing[0], source.variables[missing[0]]
    if needs_start:
        advice = f"declare it, or give it one with values={{{name!r}: ...}}"
        raise source.error(place, f"the species {name!r} is not declared, and has no value; {advice}")
    return [f"{source.locate(place)}: {len(missing)} species are not declared, the first is {name!r}"]
