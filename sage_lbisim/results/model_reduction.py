"""The result of ``Model.minimize`` and ``Model.reduce``."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.all import ZZ
from sage.plot.graphics import Graphics
from sage.rings.integer import Integer

from ..formulas.listings import SHOWN_LINES, listing, plural
from ..formulas.parser import shorten
from ..formulas.printing import latex_as_written, text_as_written
from ..formulas.rewriting import Substitution, tidy
from ..formulas.tree import Expression, names_in
from ..numerics import plots
from ..reduction.written.least import are_independent
from ..reduction.written.legends import meaning_of
from ..reduction.written.steps import SourceLumping, SourceStep, pack_step, unpack_steps
from ..runtime.kinds import Observables, Plain, PolynomialLike, Seconds, Symbolic, Times
from ..runtime.work import job
from ..source.showing import Shown
from ..source.symbolic import SageNames
from .model_text import (
    HOW_TO_GET_ALL,
    aligned_or_title,
    can_be_printed,
    equation_rows,
    heading_row,
    is_typeset_unasked,
    latex_note,
    latex_rows,
    text_blocks,
)
from .written_model import ModelResult, WrittenModel, written_of

if TYPE_CHECKING:
    from ..model import Model


class ModelReduction(ModelResult):
    r"""
    An exact reduction of a model, in its author's own variables.

    Every solution of the reduced model gives one of the original, for all values of the constants
    that are not named as fixed.

    EXAMPLES::

        sage: from sage_lbisim import Model
        sage: Model.from_file("examples/drug.xml").minimize()
        Reduction from 6 equations to 4:
          Gut' = -ka*Gut,  Gut(0) = 10
          Drug' = ka*Gut - kon*Drug*Target + koff*Bound - 2*Vmax*Drug/(Km + Drug),  Drug(0) = 0
          Bound' = kon*Drug*Target - koff*Bound,  Bound(0) = 0
          Urine' = Vmax*Drug/(Km + Drug),  Urine(0) = 0
        with:
          Target = Target_total - Bound
          Bile = Bile_offset + Urine
        where:
          Target_total is the conserved Target + Bound
          Bile_offset is the conserved Bile - Urine
        For all values of the parameters and starts
    """

    _kind = "model reduction"

    def __init__(
        self,
        written: WrittenModel,
        steps: Sequence[SourceStep],
        free: Collection[str],
        observed: Sequence[str] | None = None,
    ) -> None:
        """``observed`` gives the labels of the observables, unless every variable comes back."""
        super().__init__(written)
        self._steps, self._free, self._observed = steps, frozenset(free), observed

    @cached_property
    def _reduced(self) -> WrittenModel:
        return self._written.present(self._steps[-1].new)

    def dimension(self) -> Integer:
        r"""
        Return the number of differential equations that are left.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").minimize().dimension()
            6
        """
        return ZZ(len(self._reduced.names))

    def model(self) -> Model:
        r"""
        Return the reduced model.

        OUTPUT: a :class:`~sage_lbisim.Model`, in which each eliminated variable is given by a rule

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").minimize(keep=["Target"]).model().variable_names()
            ('Gut', 'Drug', 'Target', 'Urine')
        """
        return self._reduced.public

    def fixed(self) -> list[str]:
        r"""
        Return the parameters, compartments and species whose values, or starts, the reduction rests on.

        OUTPUT: a list of names. One that a formula defines must keep that formula. The reduction holds
        for all values of the others, free or not.

        EXAMPLES:

        The two half-active forms of the protein are equal because they start equal::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").minimize().fixed()
            ['Spu', 'Sup', 'ESpu', 'ESup', 'FSpu', 'FSup']
        """
        return list(self._fixed())

    def _fixed(self) -> dict[str, Expression]:
        """The value of each fixed name. A parameter that stands for a start goes by the name of its species."""
        source = self._written.source
        values = {name: formula for name, (formula, _) in source.constants.items() if name in source.pinned}
        original: dict[str, str] = {}
        for step in self._steps:
            shown = Shown(step.old).formula
            values |= {original.get(name, name): shown(step.old.constants[name][0]) for name in step.fixed}
            original |= step.labels
        return values

    def _in_new_terms(self, formula: Expression, label: str) -> Expression:
        for step in self._steps:
            if isinstance(step, SourceLumping):
                old, formula = formula, tidy(Substitution(step.section)(formula))
                if not step.keeps([(old, formula)]):
                    raise ValueError(
                        f"{shorten(label)} is not a function of the reduced variables; name it among the observables"
                    )
        return formula

    def express(self, expression: PolynomialLike) -> Symbolic:
        r"""
        Return a name or a formula of the original in terms of the variables that are left.

        OUTPUT: a symbolic expression in the variables and the parameters of :meth:`model`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_file("examples/drug.xml")
            sage: M.minimize().express("Target")
            -Bound + Target_total
            sage: M.reduce(["Drug"]).express("Urine")
            Traceback (most recent call last):
            ...
            ValueError: Urine is not a function of the reduced variables; name it among the observables
        """
        with job("express"):
            formula = self._in_new_terms(self._written.read(expression), str(expression))
            return SageNames(self._reduced.source)(self._reduced.shown.without_rules(formula))

    def is_minimal(self, timeout: Seconds = None) -> bool:
        r"""
        Return whether it is proven that no reduction x = By + c has fewer variables.

        OUTPUT: a boolean. ``False`` says only that there is no proof. After ``reduce``, it is ``True``
        only if nothing but observed variables is left.

        ALGORITHM:

        The Taylor series of the variables left, and 1, are shown independent: by a rank modulo a prime,
        or in ball arithmetic if a constant is transcendental. Each attempt is given up after half a minute.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").minimize().is_minimal()
            True
        """
        with job("is_minimal", timeout):
            return self._is_least

    @cached_property
    def _is_least(self) -> bool:
        is_observed = self._observed is None or set(self._reduced.names) <= set(self._observed)
        return is_observed and are_independent(self._written.source, self._reduced.network.variables, self._free)

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check, by code that shares nothing with the search, that the reduced model follows from the original.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").minimize().verify()
            True
        """
        with job("verify", timeout):
            return all(step.verify() for step in self._steps)

    def plot(self, times: Times = 1, observables: Observables | None = None, **options: Any) -> Graphics:
        r"""
        Plot the original model as lines, against its reduction as dots.

        The arguments are those of :meth:`sage_lbisim.Model.plot`.

        OUTPUT: a Sage plot

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").minimize().plot(15, ["E", "half"])
            Graphics object consisting of 4 graphics primitives
        """
        written, grid, solver = self._written, plots.grid(times), plots.solver_options(options)
        wanted = self._observed if observables is None else observables
        formulas, labels, values = written.plotted(grid, wanted, **solver)
        reduced = self._reduced.sample(grid, list(map(self._in_new_terms, formulas, labels)), **solver)
        return plots.comparison(grid, values, reduced, written.axes(formulas, labels), options, observables is None)

    def _question(self) -> object:
        return self._free, self._observed, [step.weights for step in self._steps]

    def _defined(self) -> list[str]:
        """The names whose formulas are printed: the eliminated variables, and the observables."""
        source = self._reduced.source
        gone = (name for name in self._written.names if name not in self._reduced.names and name in source.formulas)
        return list(dict.fromkeys([*gone, *(self._observed or ())]))

    def _heading(self) -> str:
        sizes = plural(len(self._written.names), "equation"), self.dimension()
        return f"Reduction from {sizes[0]} to {sizes[1]}"

    def _fixed_sides(self) -> list[tuple[str, str, Expression]]:
        """Each fixed name, what is written after it, and its value."""
        species = {*self._written.names, *self._written.source.fixed}
        species.update(name for step in self._steps for name in step.old.variables)
        return [(name, "(0)" if name in species else "", value) for name, value in self._fixed().items()]

    def _scope(self) -> str:
        """Say for which values the reduction holds."""
        fixed = [f"{text_as_written(name)}{at} = {text_as_written(value)}" for name, at, value in self._fixed_sides()]
        if not fixed:
            return f"For all values of the {self._arbitrary()}"
        more = f" and {len(fixed) - SHOWN_LINES} more" if len(fixed) > SHOWN_LINES else ""
        return f"For {', '.join(fixed[:SHOWN_LINES])}{more}, and all values of the other {self._arbitrary()}"

    def _arbitrary(self) -> str:
        return "parameters, starts and inputs" if self._written.source.inputs() else "parameters and starts"

    def _legend(self) -> dict[str, str]:
        """Say what each name that the reduction brings into the printed formulas stands for."""
        equations, starts, rules = self._reduced.parts(self._defined(), names_long_rates=True)
        formulas = [*(side for equation in equations for side in equation), *filter(None, starts), *rules.values()]
        shown = {*names_in(formulas), *rules}
        return {name: words for step in self._steps for name, words in step.legend.items() if name in shown}

    def _text(self) -> tuple[str, bool]:
        """Return the result with its lists cut short, and whether nothing is cut."""
        if not can_be_printed(self._reduced):
            return f"{self._heading()}\n{self._scope()}", False
        blocks, is_whole = text_blocks(self._reduced, self._heading(), self._defined())
        if lines := [f"{name} is {words}" for name, words in self._legend().items()]:
            blocks.append(listing("where", lines, len(lines)))
        return "\n".join([*blocks, self._scope()]), is_whole and max(len(lines), len(self._fixed())) <= SHOWN_LINES

    def _repr_(self) -> str:
        text, is_whole = self._text()
        return text if is_whole else f"{text}\n{HOW_TO_GET_ALL}"

    def _latex_rows(self) -> Iterator[str]:
        reduced, legend, fixed = self._reduced, self._legend(), self._fixed_sides()
        names = Substitution({**self._written.telling_names, **reduced.telling_names})
        yield from equation_rows(reduced, self._defined())
        if legend:
            yield heading_row("where")
        for name, words in legend.items():
            formula, at = meaning_of(words)
            *rows, last = latex_rows(latex_as_written(names(name)), names(formula))
            yield from (*rows, last + at)
        if fixed:
            yield heading_row("for")
        for name, at, value in fixed:
            yield from latex_rows(latex_as_written(names(name)) + at, names(value))
        yield heading_row(f"{'and all values of the other' if fixed else 'for all values of the'} {self._arbitrary()}")

    def _latex_(self) -> str:
        return aligned_or_title(self._latex_rows(), self._heading())

    def _short_latex(self) -> str:
        return self._latex_() if is_typeset_unasked(self._reduced) else latex_note(self._heading())

    def _state(self) -> dict[str, Plain]:
        steps = [pack_step(step) for step in self._steps]
        return {"model": self._written.public, "steps": steps, "free": sorted(self._free), "observed": self._observed}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> ModelReduction:
        written = written_of(state["model"])
        return cls(written, unpack_steps(state["steps"], written.source), state["free"], state["observed"])


def short_text(reduction: ModelReduction) -> str:
    """Return what a reduction prints, without the advice that is for a Sage session."""
    return reduction._text()[0]


def parts_as_text(reduction: ModelReduction) -> dict[str, Plain]:
    """Return all the formulas of a reduction by their names, however many there are."""
    reduced = reduction._reduced
    equations, starts, rules = reduced.parts(reduction._defined())
    constants = reduced.source.constants
    return {
        "equations": {name: text_as_written(right) for name, (_, right) in zip(reduced.names, equations)},
        "initial_values": {n: None if s is None else text_as_written(s) for n, s in zip(reduced.names, starts)},
        "rules": {name: text_as_written(rule) for name, rule in rules.items()},
        "new_names": {
            name: {"meaning": words, "start": text_as_written(reduced.shown.formula(constants[name][0]))}
            for step in reduction._steps
            for name, words in step.legend.items()
            if name in constants
        },
        "fixed": {name: text_as_written(value) for name, value in reduction._fixed().items()},
    }
