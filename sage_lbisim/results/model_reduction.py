"""The result of ``Model.minimize`` and ``Model.reduce``."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.all import ZZ
from sage.plot.graphics import Graphics
from sage.rings.integer import Integer

from ..formulas.listings import SHOWN_LINES, listing, plural
from ..formulas.names import latex_name
from ..formulas.parser import shorten
from ..formulas.printing import text_as_written
from ..formulas.rewriting import Substitution, tidy
from ..formulas.tree import Expression, names_in
from ..numerics import plots
from ..reduction.written.least import are_independent
from ..reduction.written.steps import SourceLumping, SourceStep, pack_step, unpack_steps
from ..runtime.kinds import Plain, PolynomialLike, Polynomials, Seconds, Symbolic, Times
from ..runtime.work import job
from ..source.showing import Shown
from ..source.symbolic import SageNames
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

    def plot(self, times: Times = 1, observables: Polynomials | None = None, **options: Any) -> Graphics:
        r"""
        Plot the original model as lines, against its reduction as dots.

        The arguments are those of :meth:`sage_lbisim.Model.plot`.

        OUTPUT: a Sage plot

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").minimize().plot(15, ["E", "half"])
            Graphics object consisting of 4 graphics primitives
        """
        if observables is None:
            observables = (self._written.names if self._observed is None else self._observed)[: plots.MOST_CURVES]
        grid, (formulas, labels), solver = (
            plots.grid(times),
            self._written.curves(observables),
            plots.solver_options(options),
        )
        reduced = self._reduced.sample(grid, list(map(self._in_new_terms, formulas, labels)), **solver)
        return plots.comparison(grid, self._written.sample(grid, formulas, **solver), reduced, labels, options)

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

    def _scope(self) -> str:
        """Say for which values the reduction holds."""
        species = {*self._written.names, *self._written.source.fixed}
        species.update(name for step in self._steps for name in step.old.variables)
        fixed = [
            f"{text_as_written(name)}{'(0)' if name in species else ''} = {text_as_written(value)}"
            for name, value in self._fixed().items()
        ]
        if not fixed:
            return "For all values of the parameters and starts"
        more = f" and {len(fixed) - SHOWN_LINES} more" if len(fixed) > SHOWN_LINES else ""
        return f"For {', '.join(fixed[:SHOWN_LINES])}{more}, and all values of the other parameters and starts"

    def _legend(self) -> dict[str, str]:
        """Say what each name that the reduction brings into the printed formulas stands for."""
        equations, starts, rules = self._reduced.parts(self._defined())
        formulas = [*(side for equation in equations for side in equation), *filter(None, starts), *rules.values()]
        shown = {*names_in(formulas), *rules}
        return {name: words for step in self._steps for name, words in step.legend.items() if name in shown}

    def _explanations(self) -> list[str]:
        return [f"{name} is {words}" for name, words in self._legend().items()]

    def _repr_(self) -> str:
        if not self._reduced.is_small():
            return f"{self._heading()}\n{self._scope()}"
        equations, rules = self._reduced.lines(self._defined())
        blocks = [listing(self._heading(), equations, len(equations))]
        for title, lines in (("with", rules), ("where", self._explanations())):
            blocks += [listing(title, lines, len(lines))] if lines else []
        return "\n".join([*blocks, self._scope()])

    def _latex_(self) -> str:
        if not self._reduced.is_small():
            rows, notes = [], [self._heading()]
        else:
            rows, notes = [self._reduced.latex(self._defined())], self._explanations()[:SHOWN_LINES]
        rows += map(latex_name, [*notes, self._scope()])
        return r"\begin{array}{l} " + r" \\ ".join(rows) + r" \end{array}"

    def _state(self) -> dict[str, Plain]:
        steps = [pack_step(step) for step in self._steps]
        return {"model": self._written.public, "steps": steps, "free": sorted(self._free), "observed": self._observed}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> ModelReduction:
        written = written_of(state["model"])
        return cls(written, unpack_steps(state["steps"], written.source), state["free"], state["observed"])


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
