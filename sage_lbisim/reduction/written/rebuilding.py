"""What the two ways to build a smaller source share: new names, the starts of what goes, and what is fixed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache

from ...formulas.names import fresh_name
from ...formulas.printing import text_as_written
from ...formulas.rewriting import Substitution, require_writable
from ...formulas.shapes import is_number
from ...formulas.tree import Expression, mul, names_in
from ...source.draft import Draft
from ...source.scope import names_behind
from ...source.showing import Shown
from ...source.source import Experiment, Source
from .freedom import is_derived, settings
from .legends import FIRST_SIZE, START


def _declared(source: Source | Draft) -> set[str]:
    return {*source.variables, *source.constants, *source.formulas, *source.parameters}


class Rebuilding:
    """A draft of a source from which some variables, or constants that jump, are ``removed``.

    The result is valid for all values of the ``arbitrary`` constants, and of those that have none. Every other setting
    is fixed. The ``frozen_sizes`` are compartments that stay at their first size, as starts may be given per size.
    """

    def __init__(
        self, source: Source, removed: Collection[str], arbitrary: frozenset[str], frozen_sizes: Collection[str] = ()
    ) -> None:
        self.source, self.draft = source, Draft.of(source)
        all_settings = settings(source)
        self._arbitrary = arbitrary.union(name for name in all_settings if name not in source.constants)
        self._taken = {*_declared(source), *source.dropped}
        self._taken |= {*source.observables, *source.views, *source.ids.values(), *source.symbols}
        self.fixed = [name for name in all_settings if name not in self._arbitrary]
        self._in_own_units = Substitution(source.units_like)
        self._starts: dict[str, str] = {}
        """For each parameter that stands for the start of a removed variable, that variable."""
        self.legend = {name: FIRST_SIZE.format(name) for name in frozen_sizes}
        """What each new name stands for, in words."""
        self.draft.pinned.update(self.fixed)
        self.draft.constants |= {name: source.formulas[name] for name in frozen_sizes if name in source.formulas}
        self.at_start = self._keep_starts([name for name in removed if name not in frozen_sizes])
        for name in (*(name for name in self.fixed if not is_derived(source, name)), *removed):
            self.draft.parameters.pop(name, None)
        for name in removed:
            for table in (self.draft.variables, self.draft.sizes, self.draft.amounts):
                table.pop(name, None)

    def fresh(self, wish: str, like: Expression) -> str:
        """Return a new name, which has the units of a formula."""
        source = self.source
        self._taken.add(name := fresh_name(wish, self._taken))
        amounts = {variable: mul(*source.amounts[variable]) for variable in source.amounts.keys() & names_in([like])}
        self.draft.units_like[name] = self._in_own_units(Substitution(amounts)(like))
        return name

    def fixed_value(self, name: str) -> Expression:
        """Return the value of a name at the start, if it is fixed, and otherwise a formula for it."""
        return self.at_start(self.source.constants[name][0] if self._is_plainly_fixed(name) else name)

    def _is_plainly_fixed(self, name: str) -> bool:
        return name in self.draft.pinned and not is_derived(self.source, name)

    def _keep_starts(self, removed: Collection[str]) -> Substitution:
        """Give the start of each removed variable a parameter, or its value if that is fixed, in the constants."""
        source, draft = self.source, self.draft
        names = dict.fromkeys(source.user_name(variable) for variable in removed)
        values = {}
        for name in names:
            is_plain = self._is_plainly_fixed(name) and name not in source.compartments
            if is_plain and names.keys().isdisjoint(names_in([source.constants[name][0]])):
                values[name] = source.constants[name][0]
            else:
                values[name] = start = self.fresh(f"{name}_0", name)
                self._starts[start] = name
        passing = {name: formula for name, (formula, _) in source.formulas.items() if name not in draft.constants}
        passing |= {name: source.constants[name][0] for name in removed if name in source.amounts}
        named_at_start = passing.keys() & names_in(formula for formula, _ in draft.constants.values())
        at_start = Substitution(values).inline(passing, [*named_at_start, *removed], only_changed=True)

        for start, name in self._starts.items():
            draft.parameters[start] = None
            if name in source.constants:
                draft.constants[start] = source.constants[name]
            if name in draft.pinned:
                draft.pinned.add(start)
        for name in (*names, *removed):
            draft.constants.pop(name, None)
        draft.constants = {name: (at_start(formula), place) for name, (formula, place) in draft.constants.items()}
        for name in named_at_start:
            require_writable(at_start(name))
        return at_start

    def labels(self) -> dict[str, str]:
        """Return the symbol's label for each name, of the old source or the new, that may take any value."""
        unset = {name for name in self._starts.values() if name not in self.source.constants}
        starts = {start: name for start, name in self._starts.items() if name in self._arbitrary or name in unset}
        return {name: name for name in self._arbitrary} | starts

    def finish(self, summary: str) -> Source:
        draft = self.draft
        definitions = (*draft.constants.values(), *draft.formulas.values())  # only these are given starts
        idle = self._starts.keys() - set(names_in(formula for formula, _ in definitions))
        for name in idle:
            draft.constants.pop(name, None)
            draft.parameters.pop(name, None)
        declared = _declared(draft)
        draft.holders |= {name: start for start, name in self._starts.items()}
        draft.holders = {name: start for name, start in draft.holders.items() if start in declared}
        self._keep_experiments(declared)
        draft.dropped |= _declared(self.source) - _declared(draft)
        draft.symbols = [name for name in draft.symbols if name not in draft.dropped]
        draft.pinned &= draft.constants.keys()
        draft.differentiated &= draft.variables.keys()
        draft.undeclared = [name for name in draft.undeclared if name in draft.variables]
        blocks = (tuple(name for name in block if name in draft.variables) for block in draft.partition)
        draft.partition = [block for block in blocks if block]
        self.legend |= {start: START.format(name) for start, name in self._starts.items() if start not in idle}
        draft.notes += [summary, *(f"{name} is {meaning}." for name, meaning in self.legend.items()), *self._scope()]
        draft.warnings = []
        return draft.finish()

    def _keep_experiments(self, declared: Collection[str]) -> None:
        """They set what is left, and a start by the parameter that holds it. The parameters in their values stay."""
        source, draft = self.source, self.draft

        def left(changes: Mapping[str, Expression]) -> dict[str, Expression]:
            held = ((draft.holders.get(name, name), name, value) for name, value in changes.items())
            kept = (
                item
                for item in held
                if item[0] in draft.constants or item[0] in draft.parameters or item[0] in settable
            )
            return {new: Substitution({old: new})(value) for new, old, value in kept}

        settable = {*map(source.user_name, draft.variables), *source.inputs()}.intersection(declared)

        def seen(names: Iterable[str]) -> tuple[str, ...]:
            return tuple(name for name in names if name in declared or name in draft.observables or name in draft.views)

        draft.experiments = [
            Experiment(name, left(changes), seen(observed), seen(at_rest), None if before is None else left(before))
            for name, changes, observed, at_rest, before in source.experiments
        ]
        values = [value for experiment in draft.experiments for _, value in experiment.all_changes()]
        for name in names_behind(values, source.constants):
            if name not in declared:
                draft.constants |= {name: source.constants[name]} if name in source.constants else {}
                draft.parameters |= {} if name in draft.pinned else {name: None}
        draft.estimated = list(left({name: name for name in source.estimated}))

    def _scope(self) -> Iterator[str]:
        source = self.source
        if self.fixed:
            shown, text_of_number = cache(lambda: Shown(source)), cache(text_as_written)

            def text(value: Expression) -> str:
                return text_of_number(value) if is_number(value) else text_as_written(shown().formula(value))

            values = (f"{name} = {text(source.constants[name][0])}" for name in self.fixed)
            yield f"The reduction rests on these values and starts, which are fixed: {', '.join(values)}."
        if arbitrary := [name for name in (*source.parameters, *source.compartments) if name in self._arbitrary]:
            yield f"This step does not rest on the values of {', '.join(arbitrary)}."
        yield "Any parameter, size or start that is not listed as fixed may be changed. The stoichiometry may not."
