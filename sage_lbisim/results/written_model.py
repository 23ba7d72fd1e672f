"""A model as written: what is asked of it, and what a result about it is handed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..formats.firings import firings_of
from ..formulas import tree
from ..formulas.collections import as_list
from ..formulas.listings import SHOWN_LINES, latex_listing, plural
from ..formulas.names import fresh_name
from ..formulas.parser import shorten
from ..formulas.printing import latex_as_written, text_as_written
from ..formulas.rewriting import replace_names
from ..formulas.sage_objects import as_expression
from ..formulas.tree import Expression
from ..numerics.models import simulate_source
from ..runtime.kinds import PolynomialLike, Polynomials, Seconds
from ..runtime.limits import TooLarge
from ..runtime.saved import Saved
from ..runtime.work import job
from ..source.network import Network
from ..source.showing import Shown
from ..source.source import Source, is_hidden
from .common import Answer

_PRINTED_REACTIONS = 200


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
    def _meanings(self) -> dict[str, Expression]:
        """What a user may name. A view gives way to a species of its name."""
        source = self.source
        own = (*source.variables, *source.parameters, *source.constants, *source.formulas, *source.symbols)
        meanings: dict[str, Expression] = {"t": tree.TIME, "pi": tree.PI}
        meanings |= {name: formula for name, (formula, _) in (*source.views.items(), *source.observables.items())}
        meanings |= {name: name for name in own if not is_hidden(name)}
        return {fresh_name(name, ()): formula for name, formula in meanings.items()} | meanings

    def read(self, value: PolynomialLike) -> Expression:
        """Return a user's input as a formula of the source. A string that is a name is not parsed."""

        def meaning(name: str) -> Expression:
            if name not in self._meanings:
                raise ValueError(f"{shorten(name)!r} is not a variable, an observable or a parameter")
            return self._meanings[name]

        if isinstance(value, str) and value in self._meanings:
            return self._meanings[value]
        return replace_names(as_expression(value), meaning)

    def curves(self, observables: Polynomials) -> tuple[list[Expression], list[str]]:
        """Return observables as formulas, and their labels."""
        values = as_list(observables)
        return list(map(self.read, values)), list(map(str, values))

    def sample(
        self, times: np.ndarray, formulas: Sequence[Expression], timeout: Seconds = None, **solver: Any
    ) -> np.ndarray:
        with job("simulate", timeout):
            return simulate_source(self.source, formulas, times, partial(firings_of, self.source), **solver)

    def summary(self) -> str:
        source = self.source
        counts = {"reaction": len(source.reactions), "event": len(source.events), "parameter": len(source.parameters)}
        parts = [plural(len(self.names), "equation")]
        parts += [plural(count, noun) for noun, count in counts.items() if count]
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

    def is_small(self) -> bool:
        if len(self.names) > SHOWN_LINES or len(self.source.reactions) > _PRINTED_REACTIONS:
            return False
        try:
            self.parts(())
        except TooLarge:  # rates that name other rates are put in
            return False
        return True

    def lines(self, also: Sequence[str] = ()) -> tuple[list[str], list[str]]:
        """Return the equations as text, and the rules that they and the names in ``also`` need."""
        equations, starts, rules = self.parts(also)
        lines = []
        for name, (left, right), start in zip(self.names, equations, starts):
            variable = text_as_written(left) if isinstance(left, str) else f"({text_as_written(left)})"
            at_start = "" if start is None else f",  {text_as_written(name)}(0) = {text_as_written(start)}"
            lines.append(f"{variable}' = {text_as_written(right)}{at_start}")
        return lines, [f"{text_as_written(name)} = {text_as_written(rule)}" for name, rule in rules.items()]

    def latex(self, also: Sequence[str] = ()) -> str:
        equations, _, rules = self.parts(also)

        def rows() -> Iterator[str]:
            for left, right in equations:
                variable = (
                    latex_as_written(left) if isinstance(left, str) else rf"\left({latex_as_written(left)}\right)"
                )
                yield f"{{{variable}}}' &= {latex_as_written(right)}"

        text = latex_listing(rows(), len(equations), "no equations")
        defined = (f"{latex_as_written(name)} &= {latex_as_written(rule)}" for name, rule in rules.items())
        return text + (r" \quad\text{with}\quad " + latex_listing(defined, len(rules), "") if rules else "")

    def parts(
        self, also: Sequence[str]
    ) -> tuple[list[tuple[Expression, Expression]], list[Expression | None], dict[str, Expression]]:
        """Return the equations, their starts, and the rules that they and the names in ``also`` need."""
        equations = self.shown.equations()
        named = {name: self.shown.formula(self.read(name)) for name in also}
        rules = self.shown.rules([*named.values(), *(side for equation in equations for side in equation)])
        rules |= {
            name: formula for name, formula in named.items() if text_as_written(formula) != name and formula != name
        }
        return equations, list(map(self.shown.start, self.network.variables)), rules


class HasWrittenModel:
    """A model. This is the one way from it to what its results are handed."""

    _written: WrittenModel


def written_of(model: HasWrittenModel) -> WrittenModel:
    return model._written


class ModelResult(Answer):
    """A result about a model as written."""

    def __init__(self, written: WrittenModel) -> None:
        self._written, self._about = written, written.public
