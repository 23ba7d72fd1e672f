"""The experiments of a calibration problem, each as a source in which the unknowns are symbols."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sage.all import QQ

from ..formulas.rewriting import Substitution, needed_names, replace_names, rewrite, tidy
from ..formulas.shapes import is_number
from ..formulas.to_sage import ToSage
from ..formulas.tree import TIME, ZERO, Expression, names_in
from ..runtime.kinds import Rational
from ..source.source import Experiment, Source, hidden_name

_VALUE = hidden_name("the value of ")


def symbol_of(name: str) -> str:
    """Return the symbol of a parameter or of a start. A start so differs from its variable."""
    return _VALUE + name


def name_of_symbol(symbol: str) -> str:
    return symbol.removeprefix(_VALUE)


def in_own_names(formula: Expression) -> Expression:
    return replace_names(formula, name_of_symbol)


def without_a_value(source: Source) -> list[str]:
    """Return the parameters and the variables that have no value at the start."""
    changes = (formula for experiment in source.experiments for _, formula in experiment.all_changes())
    used = names_in([*source.expressions(), *changes])
    names = dict.fromkeys([*source.parameters, *used, *map(source.user_name, source.variables)])
    ruled = source.formulas.keys() - {species for species, _ in source.amounts.values()}
    return [name for name in names if name not in source.constants and name not in ruled]


class Trial(NamedTuple):
    """An experiment in which each name has a value, or is a symbol."""

    source: Source
    outputs: Sequence[Expression]
    final_outputs: Sequence[Expression] = ()
    """These are seen at a steady state alone."""
    before: Source | None = None
    """It starts from the steady state that this source comes to."""
    resets: Sequence[str] = ()
    """But these variables are then set to their own starts."""
    were_true: Collection[int] = ()
    """The events whose triggers count as true before the start, and so must first turn false."""


class Question:
    """``source`` has the experiments and the unknowns. Any other name without a value is known, and generic."""

    def __init__(self, source: Source, were_true: Collection[int] = ()) -> None:
        self.source, self._were_true = source, were_true
        is_start = {source.user_name(variable) for variable in source.variables}.__contains__
        self.unknowns = [symbol_of(name) for name in sorted(source.estimated, key=is_start)]
        """The parameters come first."""
        self.starts = frozenset(symbol_of(name) for name in source.estimated if is_start(name))
        self.symbols = list(dict.fromkeys([*self.unknowns, *map(symbol_of, without_a_value(source))]))
        symbols = {name_of_symbol(symbol): (symbol, None) for symbol in self.symbols}
        self._general = replace(source, constants={**source.constants, **symbols})

    @cached_property
    def trials(self) -> list[Trial]:
        return list(map(self._trial, self.source.experiments))

    def _trial(self, experiment: Experiment) -> Trial:
        source, changes = self.source, experiment.changes
        outputs, final = ([*map(self._output, names)] for names in (experiment.observed, experiment.observed_at_rest))
        if experiment.before is None:
            return Trial(self._changed(changes), outputs, final, were_true=self._were_true)
        resets = [variable for variable in source.variables if source.user_name(variable) in changes]
        resets += sorted(source.assigned().intersection(changes).difference(resets))
        return Trial(self._changed(changes), outputs, final, self._changed(experiment.before), resets)

    def _output(self, name: str) -> Expression:
        source = self.source
        if name in source.variables or name in source.formulas or name in source.constants:
            return name
        return {**source.views, **source.observables}.get(name, (name, None))[0]

    def _changed(self, changes: Mapping[str, Expression]) -> Source:
        general = self._general
        constants, formulas = dict(general.constants), dict(general.formulas)
        for name, formula in changes.items():
            if name in constants:
                constants[name] = Substitution({name: constants[name][0]})(formula), None
            else:
                formulas[name] = formula, None
        return replace(general, constants=constants, formulas=formulas)

    def in_symbols(self, formula: Expression) -> Expression:
        """Return the value that a formula has at the start, as a function of the symbols."""
        return _at_start(self._general, formula)

    def value_of(self, name: str) -> Expression | None:
        """Return the source's own value of a name at the start, as a formula in numbers, if it has one."""
        value = _at_start(self.source, name)
        return None if names_in([value]) else tidy(value)

    def number_of(self, name: str) -> Rational | None:
        """Return a rational that is that value, or is close to it."""
        if (value := self.value_of(name)) is None or is_number(value):
            return value
        try:
            return QQ(float(ToSage("t")(value)))
        except (TypeError, ValueError, ArithmeticError):
            return None


def _at_start(source: Source, formula: Expression) -> Expression:
    def definition(name: str) -> list[Expression]:
        return [table[name][0] for table in (source.constants, source.formulas) if name in table][:1]

    definitions = {name: found[0] for name in needed_names([formula], definition) if (found := definition(name))}
    inlined = Substitution({}).inline(definitions, [formula])(formula)
    return rewrite(inlined, lambda part: ZERO if part == TIME else None)
