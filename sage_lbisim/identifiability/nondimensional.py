"""The scalings of a whole model, time and inputs included, and the source that is left once they are spent."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

from ..algebra.polynomials import scale
from ..checker.calculus import Unproven
from ..checker.dynamics import TIME as TIME_LABEL
from ..checker.dynamics import state_label
from ..checker.scalings import Scalings, have_equal_values
from ..formulas.printing import text_as_written
from ..formulas.rewriting import replace_names, rewrite, tidy
from ..formulas.tree import ONE, TIME, Expression, mul
from ..source import rates
from ..source.draft import Draft
from ..source.scope import at_start, names_behind
from ..source.source import Experiment, Source
from .groups import Exponents, Units, monomial, unit_of, with_units
from .question import Question, Trial, name_of_symbol, symbol_of
from .rescaling import Rescaling, can_be_a_unit
from .runs import runs_of
from .scalings import Weighing


def as_question(source: Source, settings: list[str]) -> Question:
    """Return one experiment, in which these parameters and starts may scale."""
    return Question(replace(source, experiments=(Experiment("", {}, ()),), estimated=tuple(settings)))


def units_for(question: Question) -> Units:
    graph, [run] = runs_of(question)
    labels: dict[int, Hashable] = {graph.symbols[name]: name for name in question.unknowns}
    labels |= {graph.time: TIME_LABEL, **{node: ("input", name) for name, node in graph.inputs.items()}}
    weighing = Weighing(graph, list(labels))
    weighing.add(run, [], run.starts)
    labels |= {node: state_label(name) for node, name in run.names.items()}
    scalings = ({labels[node]: ONE * weight for node, weight in weights.items()} for weights in weighing.scalings())
    parameters = (name for name in question.unknowns if name not in question.starts and can_be_a_unit(question, name))
    return with_units(
        scalings, [[name for name in parameters if name_of_symbol(name) not in question.source.assigned()]]
    )


class Nondimensional:
    """A source in the ``units``, which are by the checker's labels."""

    def __init__(self, question: Question, units: Units) -> None:
        self._question, self._old, self.units = question, question.source, units
        self.rescaling = Rescaling(question, units)
        self._checker = Scalings(question.trials[0], units)
        self._unit_of = cache(self._exponents_of)

    def _exponents_of(self, name: Expression) -> Exponents | None:
        """Return the monomial of the old parameters in which a name or time is measured, if there is one."""
        weights = self._checker.weights_of(name)
        if name in self._old.variables:  # its weight counts even where it is 0
            weights = unit_of(self.units, state_label(str(name))) or weights
        return None if weights is None else {name_of_symbol(symbol): weight for symbol, weight in weights.items()}

    @cached_property
    def source(self) -> Source:
        draft = self.rescaling.draft({})
        self._drop_mixed_formulas(draft)
        draft.experiments, draft.estimated = [], []
        meanings = (
            f"{name} stands for {text_as_written(meaning)} of the original." for name, meaning in self.meanings()
        )
        draft.notes += (
            [f"This model is in units of {', '.join(self.rescaling.units)}.", *meanings] if self.units else []
        )
        return draft.finish()

    def _drop_mixed_formulas(self, draft: Draft) -> None:
        """A formula that adds quantities of different units would lose its meaning, and so would those that name it."""
        old = self._old
        definitions = at_start(old)
        dynamics = [*rates.drifts(old).values(), *old.variables, *(f for event in old.events for f in event.formulas())]
        needed = set(
            names_behind([*dynamics, *(reaction.rate for reaction in old.reactions), *old.assigned()], definitions)
        )
        others = {name: entry for name, entry in definitions.items() if name not in needed}
        others |= {name: entry for name, entry in {**old.views, **old.observables}.items() if entry[0] != name}
        mixed = {name for name, (formula, _) in others.items() if self._checker.weights_of(formula) is None}
        mixed = {name for name in others if mixed.intersection(names_behind([name], others))}
        for table in (draft.constants, draft.formulas, draft.parameters, draft.observables, draft.views):
            for name in mixed:
                table.pop(name, None)
        draft.dropped |= mixed

    def meanings(self) -> list[tuple[str, Expression]]:
        """Return time, the variables, the inputs and the parameters that are rescaled, each with what it stands for."""
        old = self._old
        changing = [*map(old.user_name, old.variables), *sorted(old.assigned() - {*old.variables, *old.formulas})]
        named: dict[str, Expression] = {"time" if old.path else old.time: TIME}
        named |= {name: name for name in (*changing, *old.inputs())}
        units = {name: unit for name, formula in named.items() if (unit := self._unit_of(formula))}
        over = [(name, tidy(mul(named[name], monomial(scale(unit, -ONE))))) for name, unit in units.items()]
        renamed = set(self.rescaling.new_names.values())
        return over + [(name, meaning) for name, meaning in self.rescaling.meanings().items() if name in renamed]

    def in_new_terms(self, formula: Expression) -> Expression:
        """Return a formula of the old source in the names of the new one, and in the units."""
        old, rescaling = self._old, self.rescaling

        def meaning(name: str) -> Expression:
            if name in rescaling.units:
                return name
            is_kept = name in rescaling.new_names or name not in self.source.dropped
            if is_kept and (unit := self._unit_of(name)) is not None:
                return mul(monomial(unit), rescaling.new_names.get(name, name))
            if name not in old.formulas and old.variables.keys() & names_behind([name], at_start(old)):
                raise ValueError(f"{name} rests on the start of a variable, and has no unit")
            return self.in_new_terms((old.formulas.get(name) or old.constants[name])[0])

        time = mul(monomial(self._unit_of(TIME) or {}), TIME)
        return replace_names(rewrite(formula, lambda part: time if part == TIME else None), meaning)

    def verify(self) -> bool:
        old, new, rescaling = self._old, self.source, self.rescaling
        kept = {rescaling.new_names.get(name, name): name for name in old.estimated if name not in rescaling.units}
        kept |= {name: name for name in map(name_of_symbol, self._question.symbols) if name not in old.estimated}
        general = replace(
            new, constants={**new.constants, **{name: (symbol_of(was), None) for name, was in kept.items()}}
        )
        groups = {name: monomial(rescaling.groups.get(was, {was: ONE})) for name, was in kept.items()}
        with suppress(Unproven):
            checker = Scalings(self._question.trials[0], self.units)
            checker.require_solutions_to_stay()
            checker.require_rescaled(Trial(general, []))
            return have_equal_values(
                old, new, [(group, name) for name, group in groups.items() if name in new.constants]
            )
        return False
