"""The result of ``Model.nondimensionalize``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from sage.all import QQ

from ..formats.unit_names import without_units
from ..formulas.listings import listing, plural
from ..formulas.names import latex_upright
from ..formulas.printing import latex_as_written, text_as_written
from ..formulas.rewriting import tidy
from ..identifiability.groups import Units
from ..identifiability.nondimensional import Nondimensional, as_question, units_for
from ..identifiability.question import Question
from ..reduction.written.freedom import is_derived, settings
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Plain, PolynomialLike, Seconds, Symbolic
from ..runtime.work import job
from ..source.source import Source
from ..source.symbolic import SageNames
from .model_text import (
    aligned_or_title,
    can_be_printed,
    equation_rows,
    heading_row,
    is_typeset_unasked,
    latex_note,
    text_blocks,
)
from .written_model import ModelResult, WrittenModel, written_of

if TYPE_CHECKING:
    from ..model import Model


class Nondimensionalization(ModelResult):
    r"""
    A model in other units, in which some parameters are 1. Time, the variables and the inputs keep their names.

    EXAMPLES::

        sage: from sage_lbisim import Model
        sage: Model.from_symbolic({"N": "r*N*(1 - N/K)"}, [5], {"r": 2, "K": 100}).nondimensionalize()
        Nondimensionalization from 2 parameters to 0:
          N' = N*(1 - N),  N(0) = 0.05
        where, in the original's terms:
          t is t*r
          N is N/K
        For K, r > 0
    """

    _kind = "nondimensionalization"

    def __init__(self, written: WrittenModel, question: Question, units: Units) -> None:
        super().__init__(written)
        self._scaled = Nondimensional(question, units)

    @cached_property
    def _new(self) -> WrittenModel:
        source = self._scaled.source
        return self._written.present(without_units(source) if self._scaled.units else source)

    def model(self) -> Model:
        r"""
        Return the model in the new units. A value or a start has none there, unless its units have values.

        A formula that the equations do not need is left out, if it adds quantities of different units.

        OUTPUT: a :class:`~sage_lbisim.Model`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_symbolic({"x": "a - b*x - c*x^2"}, [0], {"a": 3, "b": 2, "c": 4})
            sage: M.nondimensionalize().model().parameters()
            {'a_times_c_per_b_squared': 3}
        """
        return self._new.public

    def express(self, expression: PolynomialLike) -> Symbolic:
        r"""
        Return time, a name or a formula of the original, in terms of the new model and of the units.

        OUTPUT: a symbolic expression in the names of :meth:`model`, and in the parameters that it no longer has

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: scaled = Model.from_symbolic({"N": "r*N*(1 - N/K)"}).nondimensionalize()
            sage: scaled.express("N"), scaled.express("t")
            (K*N, t/r)
        """
        with job("express"):
            formula = self._scaled.in_new_terms(self._written.read(expression))
            return SageNames(self._written.source)(tidy(self._new.shown.without_rules(formula)))

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Have the checker confirm that the scalings take solutions to solutions, and the original to the new model.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").nondimensionalize().verify()
            True
        """
        with job("verify", timeout):
            return self._scaled.verify()

    def _question(self) -> object:
        return self._scaled.units

    def _heading(self) -> str:
        before, after = (len(written.source.parameters) for written in (self._written, self._new))
        return f"Nondimensionalization from {plural(before, 'parameter')} to {after}"

    def _scope(self) -> list[str]:
        units = sorted(self._scaled.rescaling.units)
        return [f"For {', '.join(map(text_as_written, units))} > 0"] if units else []

    def _repr_(self) -> str:
        blocks = text_blocks(self._new, self._heading(), [])[0] if can_be_printed(self._new) else [self._heading()]
        meanings = self._scaled.meanings()
        lines = (f"{text_as_written(n)} is {text_as_written(self._written.with_time_named(f))}" for n, f in meanings)
        legend = [listing("where, in the original's terms", lines, len(meanings))] if meanings else []
        return "\n".join([*blocks, *legend, *self._scope()])

    def _latex_rows(self) -> Iterator[str]:
        yield from equation_rows(self._new, [])
        if meanings := self._scaled.meanings():
            yield heading_row("where, in the original's terms")
        for name, meaning in meanings:
            left, right = (latex_as_written(self._written.for_reading(side)) for side in (name, meaning))
            yield rf"{left} &\text{{ is }} {right}"
        yield from (f"& {latex_upright(line)}" for line in self._scope())

    def _latex_(self) -> str:
        return aligned_or_title(self._latex_rows(), self._heading())

    def _short_latex(self) -> str:
        return self._latex_() if is_typeset_unasked(self._new) else latex_note(self._heading())

    def _state(self) -> dict[str, Plain]:
        units = {unit: {label: str(w) for label, w in weights.items()} for unit, weights in self._scaled.units.items()}
        return {"model": self._written.public, "units": units}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Nondimensionalization:
        written = written_of(state["model"])
        units = {unit: {label: QQ(w) for label, w in weights.items()} for unit, weights in state["units"].items()}
        return cls(written, _question_of(written.source), units)


def _question_of(source: Source) -> Question:
    """A compartment keeps its size, and what a formula defines follows that formula."""
    sizes = set(source.compartments) - source.variables.keys()
    return as_question(
        source, [name for name in settings(source) if name not in sizes and not is_derived(source, name)]
    )


def nondimensionalized(written: WrittenModel) -> Nondimensionalization:
    with written.source.located(None):
        question = _question_of(written.source)
        result = Nondimensionalization(written, question, units_for(question))
        if not result.verify():
            raise InconclusiveError("the checker does not confirm the scalings of this model")
        return result
