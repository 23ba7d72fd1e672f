"""A calibration problem in PEtab 1: an SBML model, with tables of conditions, observables, measurements and parameters.

The petab library reads and checks the tables. It is handed their cells as text, so that it rounds no number, opens no
address, and evaluates no formula.
"""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from ..formulas import tree
from ..formulas.names import fresh_name
from ..formulas.parser import Parser, is_name, parse_number, shorten
from ..formulas.rewriting import Substitution
from ..formulas.tree import Expression, names_in
from ..runtime.sage_library import import_extra
from ..runtime.threads import ignoring_warnings
from ..runtime.work import checkpoint
from ..source.draft import Draft
from ..source.source import Experiment, Located, Source
from ..typed.models import require_known_functions
from .containers import Neighbours
from .overrides import changeable, with_constants
from .text import plain_text

_UNSET = ("", "nan")
_OPTIONAL = {name.lower(): name for name in ("preequilibrationConditionId", "observableParameters", "noiseParameters")}
"""A misspelling of these columns would go unnoticed, since a table may have others."""
_PLACEHOLDER = r"observableParameter(\d+)_"


@dataclass(frozen=True)
class _Row:
    place: str
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    @contextmanager
    def located(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise Located(f"{self.place}: {error}") from None

    def needed(self, column: str) -> str:
        if not self[column]:
            raise Located(f"{self.place}: there is no {column}")
        return self[column]


class _Formula(Parser):
    quoted_names = False

    def _call(self, name: str, depth: int) -> Expression:
        arguments = tree.operands(super()._call(name, depth))
        known = {("log", 2): "logarithm", ("sign", 1): "sgn"}.get((name, len(arguments)), name)
        return tree.call(known, *arguments)


def read(text: str, path: str, neighbours: Neighbours, read_model: Callable[[str], Source]) -> Source:
    """Return the model, with its experiments and its unknowns. ``read_model`` takes the name of its file."""
    petab = import_extra("petab.v1", "petab", "petab", "reading a PEtab problem needs the petab library")
    model, files = _listed_files(text, path)

    def rows(key: str, read_table: Callable[[Any], Any]) -> list[_Row]:
        return [row for name in files[key] for row in _rows(name, path, neighbours, read_table)]

    problem = _Problem(read_model(model), _by_id(rows("parameter_file", petab.get_parameter_df), "parameterId"))
    conditions = _by_id(rows("condition_files", petab.get_condition_df), "conditionId")
    observables = _by_id(rows("observable_files", petab.get_observable_df), "observableId")
    measurements = rows("measurement_files", petab.get_measurement_df)
    if not measurements:
        raise Located(f"{path}: the problem has no measurement")
    return problem.finish(conditions, observables, measurements)


def _listed_files(text: str, path: str) -> tuple[str, dict[str, list[str]]]:
    yaml = import_module("yaml")
    try:
        content = yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError) as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise Located(
            f"{path}{line}: this is no YAML: {getattr(error, 'problem', None) or 'it cannot be read'}"
        ) from None
    if not isinstance(content, dict) or "format_version" not in content:
        raise Located(f"{path}: this is no PEtab problem, for it has no format_version")
    if not re.fullmatch(r"1(\.\d+)*", version := str(content["format_version"])):
        raise Located(f"{path}: this is PEtab {shorten(version)}, and only version 1 is read")
    if content.get("extensions"):
        raise Located(f"{path}: extensions of PEtab are not read")
    problems = content.get("problems")
    if not (isinstance(problems, list) and len(problems) == 1 and isinstance(problems[0], dict)):
        raise Located(f"{path}: exactly one entry is needed under problems")
    files = {}
    for key in ("sbml_files", "parameter_file", "condition_files", "observable_files", "measurement_files"):
        names = (content if key == "parameter_file" else problems[0]).get(key)
        names = [names] if isinstance(names, str) else names
        if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
            raise Located(f"{path}: {key} must name a file")
        files[key] = names
    if len(files["sbml_files"]) > 1:
        raise Located(f"{path}: only one file is read under sbml_files")
    return files["sbml_files"][0], files


def _rows(name: str, path: str, neighbours: Neighbours, read_table: Callable[[Any], Any]) -> Iterator[_Row]:
    pandas, where = import_module("pandas"), f"{path}: {name}"
    text = io.StringIO(plain_text(neighbours(name), where))
    try:
        cells = pandas.read_csv(text, sep="\t", dtype=object, header=None, na_filter=False, skip_blank_lines=False)
        header, *lines = ([cell.strip() for cell in line] for line in cells.fillna("").to_numpy().tolist())
        _check_header(header)
        numbers = [number for number, line in enumerate(lines, 2) if any(line)]
        with ignoring_warnings(Warning):
            table = read_table(pandas.DataFrame([line for line in lines if any(line)], columns=header, dtype=object))
    except (ValueError, KeyError, AssertionError) as error:
        raise Located(f"{where}: {' '.join(str(error).strip(chr(39)).split())}") from None
    columns = [table.index.name, *table.columns]
    for number, label, line in zip(numbers, table.index, table.to_numpy().tolist()):
        yield _Row(f"{where}, line {number}", dict(zip(columns, [label, *line])))


def _check_header(header: Sequence[str]) -> None:
    if len(header) == 1 and re.search("[,; ]", header[0]):
        raise ValueError("the first line must name the columns, with tabs between them")
    for column in filter(None, header):
        if header.count(column) > 1:
            raise ValueError(f"the column {shorten(column)!r} comes twice")
        if (meant := _OPTIONAL.get(re.sub(r"[\W_]", "", column).lower(), column)) != column:
            raise ValueError(f"the column {shorten(column)!r} must be spelled {meant}")


def _by_id(rows: Sequence[_Row], column: str) -> dict[str, _Row]:
    found: dict[str, _Row] = {}
    for row in rows:
        if found.setdefault(row.needed(column), row).cells != row.cells:
            raise Located(f"{row.place}: {shorten(row[column])!r} is defined twice")
    return found


class _Problem:
    def __init__(self, model: Source, parameters: Mapping[str, _Row]) -> None:
        self._table, values = parameters, dict[str, Expression]()
        self._estimated = []
        for name, row in parameters.items():
            with row.located():
                if not re.fullmatch(r"[A-Za-z_]\w*", name) or name in model.formulas or name in model.variables:
                    raise ValueError(f"{shorten(name)!r} is no name of a parameter that stays constant")
                if (flag := parse_number(row.needed("estimate"))) not in (0, 1):
                    raise ValueError(f"estimate must be 0 or 1, not {shorten(row['estimate'])}")
                self._estimated += [name] if flag else []
                is_unset = flag and row["nominalValue"].lower() in _UNSET
                values[name] = name if is_unset else parse_number(row.needed("nominalValue"))
        self._model = with_constants(model, values)
        self._draft = Draft.of(self._model)
        self._declared = {*self._model.variables, *self._model.parameters, *self._model.constants, *model.formulas}
        self._taken = {*self._declared, *model.observables}

    def _value(self, text: str) -> Expression:
        if not is_name(text):
            return parse_number(text)
        if text not in self._model.parameters or text in self._model.assigned():
            raise ValueError(f"{shorten(text)!r} is neither a number nor a parameter")
        return text

    def _changes(self, row: _Row) -> dict[str, Expression]:
        given = {n: text for n, text in row.cells.items() if n not in ("conditionId", "conditionName")}
        given = {name: text for name, text in given.items() if text.lower() not in _UNSET}
        with row.located():
            names = changeable(self._model, given, "the reduction that wrote this file")
            changes = dict(zip(names, map(self._value, given.values())))
            if chained := [value for name, value in changes.items() if value in changes and value != name]:
                raise ValueError(f"{chained[0]} is both set and used as a value, which programs read in two ways")
        return changes

    def _observe(self, name: str, row: _Row, overrides: Sequence[str], measurement: _Row) -> str:
        """Declare an observable with one measurement's own parameters put in, and return its name."""
        with row.located():
            parser = _Formula(row.needed("observableFormula"))
            formula = parser.whole(parser.formula)
            require_known_functions([formula])
            used = names_in([formula])
            places = {n: int(match[1]) for n in used if (match := re.fullmatch(_PLACEHOLDER + re.escape(name), n))}
            meanings: dict[str, Expression] = {"time": tree.TIME}
            if stray := [n for n in used if n not in places and n not in self._declared and n not in meanings]:
                raise ValueError(f"{shorten(stray[0])!r} is neither in the model nor among the parameters")
        with measurement.located():
            if sorted(places.values()) != list(range(1, len(overrides) + 1)):
                raise ValueError(f"{name} takes {len(places)} observableParameters, and is given {len(overrides)}")
            meanings |= {placeholder: self._value(overrides[place - 1]) for placeholder, place in places.items()}
        formula = Substitution({n: f for n, f in meanings.items() if n in places or n not in self._declared})(formula)
        if formula != name:
            self._taken.add(name := fresh_name(name, self._taken))
            self._draft.observables[name] = formula, row.place
        return name

    def finish(self, conditions: Mapping[str, _Row], observables: Mapping[str, _Row], rows: Sequence[_Row]) -> Source:
        names: dict[tuple[str, ...], str] = {}
        seen: dict[tuple[str, str], dict[str, bool]] = {}
        """For each two conditions, whether each observable is measured at some finite time."""
        for row in rows:
            checkpoint()
            before, condition = row["preequilibrationConditionId"], row.needed("simulationConditionId")
            before, observable = "" if before.lower() in _UNSET else before, row.needed("observableId")
            for name, table in ((observable, observables), (condition, conditions), (before or condition, conditions)):
                if name not in table:
                    raise Located(f"{row.place}: {shorten(name)!r} is not defined in its table")
            text = row["observableParameters"]
            overrides = () if text.lower() in _UNSET else tuple(part.strip() for part in text.split(";"))
            if (key := (observable, *overrides)) not in names:
                names[key] = self._observe(observable, observables[observable], overrides, row)
            measured = seen.setdefault((before, condition), {})
            measured[names[key]] = _is_finite(row) or measured.get(names[key], False)
        changes, draft = cache(lambda condition: self._changes(conditions[condition])), self._draft
        draft.experiments = [
            Experiment(
                f"{condition} after {before}" if before else condition,
                changes(condition),
                tuple(name for name, is_timed in measured.items() if is_timed),
                tuple(name for name, is_timed in measured.items() if not is_timed),
                changes(before) if before else None,
            )
            for (before, condition), measured in seen.items()
        ]
        noise = [*(row["noiseFormula"] for row in observables.values()), *{row["noiseParameters"] for row in rows}]
        values = (value for experiment in draft.experiments for _, value in experiment.all_changes())
        of_noise_alone = set(re.findall(r"\w+", " ".join(noise))) - set(names_in([*self._formulas(), *values]))
        draft.estimated = [name for name in self._estimated if name not in of_noise_alone]
        return draft.finish()

    def _formulas(self) -> Iterator[Expression]:
        """Yield all but the rules by which a name is observable as itself."""
        draft = Draft.of(self._draft.finish())
        draft.observables = {name: entry for name, entry in draft.observables.items() if entry[0] != name}
        return draft.expressions()


def _is_finite(row: _Row) -> bool:
    if (time := row.needed("time")).lower() in ("inf", "infinity"):
        return False
    with row.located():
        if parse_number(time) < 0:
            raise ValueError(f"the time {shorten(time)} is before the start")
    return True
