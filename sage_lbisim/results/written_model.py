"""A model as written: what is asked of it, and what a result about it is handed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..formats.display import resolved, telling_names
from ..formats.documents import firings_of
from ..formats.experiments import posed
from ..formats.overrides import with_constants
from ..formats.unit_names import units_in_words
from ..formulas import tree
from ..formulas.collections import as_list
from ..formulas.listings import plural
from ..formulas.names import fresh_name, is_sage_name
from ..formulas.parser import shorten
from ..formulas.printing import text_as_written
from ..formulas.rewriting import Substitution, replace_names, rewrite
from ..formulas.sage_objects import as_expression
from ..formulas.tree import Expression
from ..numerics.models import simulate_source
from ..numerics.plots import Axes
from ..numerics.telling import default_curves
from ..polynomialization.coordinates import unknown_name
from ..runtime.kinds import Observables, PolynomialLike, Seconds, Values
from ..runtime.saved import Saved
from ..runtime.work import job
from ..source.network import Network
from ..source.showing import Shown
from ..source.source import Source, is_hidden
from ..typed.given import by_name, labelled
from .common import Answer


@dataclass(frozen=True, eq=False)
class WrittenModel:
    """``public`` is the model that a user knows this source as. ``present`` gives the same for another source."""

    source: Source
    public: Saved
    present: Callable[[Source], WrittenModel]

    @cached_property
    def network(self) -> Network:
        return Network(self.source)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The user's names of the variables that have a differential equation."""
        return tuple(self.source.user_name(variable) for variable in self.network.variables)

    @cached_property
    def shown(self) -> Shown:
        return Shown(self.source)

    @cached_property
    def _with_long_rates_named(self) -> Shown:
        return Shown(self.source, names_long_rates=True)

    @cached_property
    def _meanings(self) -> dict[str, Expression]:
        """What a user may name. A view gives way to a species of its name."""
        source = self.source
        own = (*source.variables, *source.parameters, *source.constants, *source.formulas, *source.symbols)
        meanings: dict[str, Expression] = {"time": tree.TIME, source.time: tree.TIME, "pi": tree.PI}
        meanings |= {name: formula for name, (formula, _) in (*source.views.items(), *source.observables.items())}
        return meanings | {name: name for name in own if not is_hidden(name)}

    @cached_property
    def _as_in_sage(self) -> dict[str, str]:
        return {fresh_name(name, ()): name for name in self._meanings}

    def id_of(self, name: str) -> str:
        """Return the name that the source has for one that a user gives: for display, or as Sage spells it."""
        if name in self._meanings:
            return name
        return self._as_in_sage.get(name) or resolved(self.source, name, self._meanings)

    def read(self, value: PolynomialLike, takes_new_names: bool = False) -> Expression:
        """Return a user's input as a formula of the source. A string that is a name is not parsed."""

        def meaning(name: str) -> Expression:
            if (known := self.id_of(name)) in self._meanings:
                return self._meanings[known]
            if takes_new_names and is_sage_name(name) and known not in self.source.dropped:
                return name
            raise ValueError(unknown_name(name))

        if isinstance(value, str) and self.id_of(value) in self._meanings:
            return meaning(value)
        return replace_names(as_expression(value), meaning)

    def curves(self, observables: Observables) -> tuple[list[Expression], list[str]]:
        """Return observables as formulas, and their labels."""
        values, labels = labelled(observables, self.source.variables)
        return list(map(self.read, values)), labels

    def observing(self, observables: Values) -> WrittenModel:
        """Return the model in which some formulas have names."""
        named = {}
        for formula, name in zip(*self.curves(observables)):
            meaning = name if name in self.source.dropped else self._meanings.get(name)
            if meaning is None or meaning in (tree.TIME, tree.PI):
                named[name] = formula, None
            elif self.shown.without_rules(meaning) != self.shown.without_rules(formula):
                raise ValueError(f"the model has another {shorten(name)!r} already; give the observable a new name")
        if not named:
            return self
        return self.present(replace(self.source, observables={**self.source.observables, **named}))

    def changes(self, values: Mapping[str, PolynomialLike | None]) -> dict[str, Expression | None]:
        """Return new values as formulas, in which a new name is a new parameter."""
        return {
            name: None if value is None else self.read(value, takes_new_names=True) for name, value in values.items()
        }

    def _with_parameters_of(self, observables: Iterable[PolynomialLike]) -> WrittenModel:
        """Declare the new names, as a scale or an offset is. With nothing there that changes, one is a misspelling."""
        source, new = self.source, dict[str, Expression]()
        for observable in observables:
            names = tree.names_in([self.read(observable, takes_new_names=True)])
            if any(name in source.variables or name in source.formulas for name in names):
                new |= {name: name for name in names if name not in self._meanings and not is_hidden(name)}
        return self.present(with_constants(source, new)) if new else self

    def posed(
        self, observables: Observables | None, unknown: Sequence[str] | None, experiments: Iterable[Values] | None
    ) -> Source:
        """Return the source as a calibration problem. What is ``None`` is the source's own, or else the default."""
        if observables is None and not self.source.experiments:
            observables = (self.source.document is None and self.outputs()) or self.names
        written, observed = self, None
        if isinstance(observables, Mapping):
            written = self._with_parameters_of(observables.values()).observing(observables)
        if observables is not None:
            formulas, labels = written.curves(observables)
            if not (observed := dict(zip(map(written.id_of, labels), formulas))):
                raise ValueError("name at least one observable")
        if isinstance(experiments, Mapping) or (experiments is not None and not (experiments := as_list(experiments))):
            raise ValueError("experiments takes a list of one dict or more; {} is the model as it is")
        changes = None if experiments is None else [self.changes(by_name(values)) for values in experiments]
        return posed(written.source, observed, unknown, changes)

    def unknowns_but(self, known: Iterable[str], unknown: Sequence[str] | None) -> list[str]:
        """Return some unknowns, or else the default ones, without those that are known."""
        listed = (None if names is None else list(map(self.id_of, names)) for names in (unknown, known))
        every, gone = (posed(self.source, {}, names, None).estimated for names in listed)
        return [name for name in every if name not in gone]

    def outputs(self) -> list[str]:
        """Return the names that stand for a formula, but for rates, inputs and what a reader has added."""
        source = self.source
        named = (name for name in (*source.observables, *source.views) if name not in self.names)
        ruled = source.formulas.keys() - {*source.inputs(), *(species for species, _ in source.amounts.values())}
        return [name for name in dict.fromkeys(named) if name in ruled or self._meanings[name] != name]

    def with_time_named(self, formula: Expression) -> Expression:
        """A file's formulas call it time. Those that were typed keep their own word, unless a name has taken that."""
        name = self.source.time
        if self.source.path or self._meanings[name] != tree.TIME:
            return formula
        return rewrite(formula, lambda part: name if tree.is_call(part, "time") else None)

    @cached_property
    def telling_names(self) -> dict[str, str]:
        return telling_names(self.source)

    def for_reading(self, formula: Expression) -> Expression:
        """Return a formula to be shown, with display names in the place of ids that say nothing."""
        return self.with_time_named(Substitution(self.telling_names)(formula))

    def axes(self, formulas: Sequence[Expression], labels: Sequence[str]) -> Axes:
        time, units = units_in_words(self.source, formulas)
        return Axes([self.telling_names.get(label, label) for label in labels], units, self.source.time, time)

    def sample(
        self, times: np.ndarray, formulas: Sequence[Expression], timeout: Seconds = None, **solver: Any
    ) -> np.ndarray:
        with job("simulate", timeout):
            return simulate_source(self.source, formulas, times, partial(firings_of, self.source), **solver)

    def plotted(
        self, times: np.ndarray, observables: Observables | None, **solver: Any
    ) -> tuple[list[Expression], list[str], np.ndarray]:
        """Return the formulas, the labels and the values of some observables, or of those variables that tell most."""
        if observables is None:
            names, values = default_curves(self.names, lambda names: self.sample(times, names, **solver))
            return list(names), names, values
        formulas, labels = self.curves(observables)
        return formulas, labels, self.sample(times, formulas, **solver)

    def summary(self) -> str:
        source = self.source
        counts = {"reaction": len(source.reactions), "event": len(source.events), "parameter": len(source.parameters)}
        counts |= {"input": len(source.inputs()), "experiment": len(source.experiments) * bool(source.path)}
        parts = [plural(len(self.names), "equation")]
        parts += [plural(count, noun) for noun, count in counts.items() if count]
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

    def parts(
        self, also: Sequence[str], names_long_rates: bool = False
    ) -> tuple[list[tuple[Expression, Expression]], list[Expression | None], dict[str, Expression]]:
        """Return the equations, their starts, and the rules that they and the names in ``also`` need."""
        shown = self._with_long_rates_named if names_long_rates else self.shown
        equations = shown.equations()
        named = {name: shown.formula(self.read(name)) for name in also}
        rules = shown.rules([*named.values(), *(side for equation in equations for side in equation)])
        rules |= {
            name: formula for name, formula in named.items() if text_as_written(formula) != name and formula != name
        }
        return equations, list(map(shown.start, self.network.variables)), rules


class HasWrittenModel:
    """A model. This is the one way from it to what its results are handed."""

    _written: WrittenModel


def written_of(model: HasWrittenModel) -> WrittenModel:
    return model._written


class ModelResult(Answer):
    """A result about a model as written."""

    def __init__(self, written: WrittenModel) -> None:
        self._written, self._about = written, written.public
