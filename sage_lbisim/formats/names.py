"""Names that a format cannot hold. The file gets plain ones, and a note that gives the user's back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..algebra import polynomials as poly
from ..algebra.field import SparseField, positions
from ..formulas.names import fresh_name
from ..polynomialization.form import PolynomialForm
from ..source.source import Definition, Source
from .notes import Note

NO_VARIABLE = "(no variable)"
"""What the note calls the idle species of a file whose format needs one, and whose model has none."""

NAMES_NOTE = Note("names", "original names")


class FileNames:
    """The names of a file, by the user's. The note lists those that are ``added`` variables even if they stay."""

    def __init__(self, names: Iterable[str], is_valid: Callable[[str], bool], added: Sequence[str] = ()) -> None:
        self._is_valid, self._added = is_valid, added
        names = list(dict.fromkeys(names))
        self._taken = set(names)
        self.plain = {n: n if is_valid(n) else self.fresh(n) for n in names}

    def __contains__(self, name: Any) -> bool:
        """Return whether a new name must not be this one."""
        return name in self._taken or not self._is_valid(name)

    def fresh(self, wish: str) -> str:
        name = fresh_name(wish, self)
        self._taken.add(name)
        return name

    def note(self) -> str:
        """Return the note, which may be empty."""
        noted = {self.plain[name]: name for name in self._added if name in self.plain}
        noted |= {plain: name for name, plain in self.plain.items() if plain != name}
        return NAMES_NOTE.written(noted) if noted else ""


def declared_names(source: Source) -> list[str]:
    return [*source.variables, *source.parameters, *source.constants, *source.formulas]


def outputs(source: Source) -> dict[str, Definition]:
    """Return the observables and views that are more than a name of the model's."""
    declared = set(declared_names(source))
    return {
        name: definition
        for name, definition in (*source.observables.items(), *source.views.items())
        if name not in declared
    }


def noted_names(text: str) -> dict[str, str]:
    """Return the user's name for each plain one."""
    return NAMES_NOTE.read(text, lambda names: all(isinstance(name, str) and name for name in names.values()))


def restore_names(form: PolynomialForm, original: dict[str, str]) -> PolynomialForm:
    if not original:
        return form
    form = _with_added_variables(form, list(original))
    coordinates = form.coordinates
    names = tuple(original.get(name, name) for name in coordinates.names)
    aliases = {original.get(name, name): terms for name, terms in coordinates.aliases.items()}
    if len({*names, *aliases}) < len(names) + len(coordinates.aliases):
        raise ValueError("the note of original names gives one name twice")
    if names == (NO_VARIABLE,) and not poly.variables_of([*aliases.values(), *form.field.drifts]):
        empty = SparseField(form.field.base, ())
        return PolynomialForm(replace(coordinates, names=(), aliases=aliases), empty, form.initial and ())
    return replace(form, coordinates=replace(coordinates, names=names, aliases=aliases))


def _with_added_variables(form: PolynomialForm, noted: Sequence[str]) -> PolynomialForm:
    """An added variable was written as a formula, and is added again on reading. Give it its name and its place."""
    coordinates, own = form.coordinates, form.coordinates.own
    named: dict[int, str] = {}
    for name in noted:
        terms = coordinates.aliases.get(name, {})
        index = max(poly.variables_of([terms]), default=-1)
        if index >= own and terms == coordinates.variable(index):
            named.setdefault(index, name)
    if not named:
        return form
    order = [*range(own), *named, *(index for index in range(own, form.field.size) if index not in named)]
    place = positions(order)
    needs = ((i, poly.variables_of([variable.argument])) for i, variable in enumerate(coordinates.added, own))
    if any(place[need] > place[index] for index, needed in needs for need in needed):
        order = sorted(order)
        place = positions(order)
    added = [coordinates.added[index - own] for index in order[own:]]
    moved = replace(
        coordinates,
        names=tuple(named.get(index, coordinates.names[index]) for index in order),
        added=tuple(replace(variable, argument=poly.rename(variable.argument, place)) for variable in added),
        aliases={n: poly.rename(terms, place) for n, terms in coordinates.aliases.items() if n not in named.values()},
    )
    field = SparseField(form.field.base, (poly.rename(form.field.drifts[index], place) for index in order))
    return replace(form, coordinates=moved, field=field, initial=form.initial and tuple(form.start[i] for i in order))
