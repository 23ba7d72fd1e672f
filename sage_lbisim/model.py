"""Models as their authors wrote them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
from sage.all import SR, ZZ
from sage.plot.graphics import Graphics
from sage.rings.integer import Integer
from sage.structure.element import Matrix

from .formats import reading, writing
from .formats.overrides import Symbols, substituted
from .formulas.collections import as_list
from .formulas.listings import Typeset
from .formulas.parser import shorten
from .numerics import plots
from .numerics.simulation import as_times
from .problem import InitialValueProblem
from .reduction.written import freedom
from .reduction.written.moieties import moieties
from .reduction.written.parametric_laws import ParametricLaws
from .reduction.written.plans import eliminate, observe_only
from .results.identifiability import Identifiability, identified
from .results.laws import ConservationLaws
from .results.model_parts import Reaction, reactions_of, stoichiometry_of
from .results.model_reduction import ModelReduction
from .results.model_text import is_typeset_unasked, latex_note, model_latex, model_text, title_of
from .results.nondimensionalization import Nondimensionalization, nondimensionalized
from .results.written_model import HasWrittenModel, WrittenModel
from .runtime.errors import InconclusiveError
from .runtime.kinds import (
    FilePath,
    Name,
    Observables,
    Plain,
    PolynomialLike,
    Polynomials,
    Real,
    Scalar,
    Seconds,
    Start,
    Symbolic,
    Times,
    Values,
)
from .runtime.saved import Saved
from .runtime.work import job
from .source.checks import check_names, say_the_same
from .source.packing import pack_source, unpack_source
from .source.source import Source
from .source.symbolic import SageNames, values_at_start
from .system import ODESystem
from .typed.fields import Drifts
from .typed.given import all_by_name, name_of
from .typed.models import Parameters, typed_source


class Model(Typeset, Saved, HasWrittenModel):
    r"""
    A model as its author wrote it: its variables, parameters, formulas, reactions and events.

    ``Model(path, values)`` is short for :meth:`from_file`; :meth:`from_symbolic` and :meth:`from_string` take what you
    type. A model never changes, and :meth:`subs` gives another.

    EXAMPLES::

        sage: from sage_lbisim import Model
        sage: M = Model.from_file("examples/drug.xml"); M
        Model with 6 equations, 5 reactions, 1 event and 6 parameters:
          Gut' = -ka*Gut,  Gut(0) = 10
        ...

    TESTS::

        sage: TestSuite(M).run()
    """

    _kind = "model"

    def __init__(self, path: FilePath, values: Values | None = None) -> None:
        with job("from_file"):
            source = reading.read_source(path, values)
            check_names(source)
        self._set(source)

    def _set(self, source: Source) -> None:
        self._source = source
        self._written = WrittenModel(source, self, self._present)

    @classmethod
    def _present(cls, source: Source) -> WrittenModel:
        model = cls.__new__(cls)
        model._set(source)
        return model._written

    @classmethod
    def from_file(cls, path: FilePath, values: Values | None = None, timeout: Seconds = None) -> Model:
        r"""
        Read an SBML, Antimony, ERODE or BioNetGen file, also compressed or in a COMBINE archive, or a PEtab problem.

        INPUT:

        - ``path`` -- the file; see :doc:`/files`
        - ``values`` -- a dict that overrides or supplies parameters and initial values
        - ``timeout`` -- seconds

        OUTPUT: a :class:`Model`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode", values={"act": 0.25})
            Model with 12 equations, 20 reactions and 3 parameters:
              E' = -2*bind*E*Suu - bind*E*Spu - bind*E*Sup + release*ESuu + ...
        """
        with job("from_file", timeout):
            return cls(path, values)

    @classmethod
    def from_string(cls, text: str, timeout: Seconds = None) -> Model:
        r"""
        Read a model from text in Antimony, SBML, ERODE or BioNetGen's ``.net``. The text itself says which.

        INPUT:

        - ``text`` -- the model. It can name no other file. Antimony needs the ``antimony`` extra.
        - ``timeout`` -- seconds

        OUTPUT: a :class:`Model`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_string("begin model m begin init A = 1 end init begin ODE d(A) = -A end ODE end model")
            Model with 1 equation:
              A' = -A,  A(0) = 1
        """
        with job("from_string", timeout):
            source = reading.read_string(text)
            check_names(source)
        return cls._present(source).public

    @classmethod
    def from_symbolic(
        cls,
        field: Drifts,
        initial: Start | None = None,
        parameters: Parameters = None,
        inputs: Name | Iterable[Name] = (),
        observables: Values | None = None,
        time: Name | None = None,
    ) -> Model:
        r"""
        Return the model of some equations. They may have any function that a file may, and Sage's switches.

        INPUT:

        - ``field`` -- drifts or differential equations, as for :meth:`sage_lbisim.InitialValueProblem.from_symbolic`
        - ``initial`` -- a list or a dict. A start that is ``None``, or is left out, has no value.
        - ``parameters`` -- a list of names, or a dict to values or ``None``. A name that is listed is yours,
          be it ``e`` or ``pi``. Any other name without a drift is a parameter with no value.
        - ``inputs`` -- names of arbitrary functions of time; :meth:`subs` gives them formulas
        - ``observables`` -- a dict from names to formulas, which the drifts may use
        - ``time`` -- the name of time (default: the argument of the unknown functions, or ``t``)

        OUTPUT: a :class:`Model`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: A, k, R, t = var("A k R t")
            sage: Model.from_symbolic({A: R*unit_step(2 - t) - k*A^1.5}, [0], {k: 0.1, R: 5})
            Model with 1 equation and 2 parameters:
              A' = -A^1.5*k + R*unit_step(-t + 2),  A(0) = 0
        """
        with job("from_symbolic"):
            return cls._present(typed_source(field, initial, parameters, inputs, observables, time)).public

    def subs(
        self, values: Values | Polynomials | None = None, *more: Values | Polynomials, **named: PolynomialLike
    ) -> Model:
        r"""
        Return the model with other values of parameters, sizes and starts, or with formulas for its inputs.

        INPUT:

        - ``values``, ``more``, ``named`` -- dicts, equations such as ``k == 2`` or lists of them, and keywords.
          A value may be a formula in parameters, old or new, and ``None`` takes one away.

        OUTPUT: a :class:`Model`. What a reduction has fixed is refused.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_file("examples/kinase.ode")
            sage: M.subs(act="2*act", bind=1).parameters()
            {'act': 3, 'bind': 1, 'release': 2}
            sage: M.minimize().model().subs(Spu=1)
            Traceback (most recent call last):
            ...
            ValueError: 'Spu' is fixed, since the reduction that gave this model rests on it; ...
        """
        with job("subs"):
            changes = self._written.changes(all_by_name(values, *more, named))
            return self._present(substituted(self._source, changes)).public

    def to_file(self, path: FilePath) -> None:
        r"""
        Write SBML (``.xml``, ``.sbml``), Antimony (``.ant``), ERODE (``.ode``), or a module for SciPy (``.py``).

        A model that was read from SBML is written as that very document, with only what has changed edited.
        If writing fails, a file that was there stays whole. A read-only one is not replaced.

        OUTPUT: none

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: path = tmp_filename(ext=".xml")
            sage: Model.from_file("examples/drug.xml").minimize().model().to_file(path)
            sage: Model.from_file(path).dimension()
            4
        """
        with job("to_file"):
            writing.write_source(self._source, path)

    def dimension(self) -> Integer:
        r"""
        Return the number of differential equations. A boundary species, or one that a rule assigns, has none.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").dimension()
            6
        """
        return ZZ(len(self._written.names))

    def variable_names(self) -> tuple[str, ...]:
        r"""
        Return the names of the variables that have a differential equation.

        OUTPUT: a tuple of strings, in the file's order

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").variable_names()
            ('Gut', 'Drug', 'Target', 'Bound', 'Urine', 'Bile')
        """
        return self._written.names

    def parameters(self) -> dict[str, Scalar | Symbolic]:
        r"""
        Return the parameters, with their values at the start.

        OUTPUT: a dict from names to rationals. A value that is irrational, or missing, is a symbolic expression.
        A parameter of one SBML reaction is named ``reaction.parameter``.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").parameters()
            {'act': 3/2, 'bind': 4/5, 'release': 2}
        """
        with job("parameters"):
            return values_at_start(self._source, self._source.parameters)

    def initial_values(self) -> dict[str, Scalar | Symbolic | None]:
        r"""
        Return the start of each variable, at the parameters' values.

        OUTPUT: a dict in the order of :meth:`variable_names`, with values as for :meth:`parameters`, or ``None``

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-x", "y": "x"}, {"x": "dose/2"}, {"dose": 5}).initial_values()
            {'x': 5/2, 'y': None}
        """
        with job("initial_values"):
            given = [name for name in self._written.names if name in self._source.constants]
            return dict.fromkeys(self._written.names) | values_at_start(self._source, given)

    def inputs(self) -> list[str]:
        r"""
        Return the names of the arbitrary functions of time that have no formula yet.

        OUTPUT: a list of strings

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_symbolic({"x": "u - x"}, [0], inputs=["u"])
            sage: M.inputs(), M.subs(u="sin(t)").inputs()
            (['u'], [])
        """
        return self._source.inputs()

    def observables(self) -> dict[str, Symbolic]:
        r"""
        Return the names that stand for formulas: rules, views, and the observables that were named.

        OUTPUT: a dict to symbolic expressions in the variables and the parameters, each of which is a plain symbol

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").observables()["half"]
            Spu + Sup
        """
        written, symbolic = self._written, SageNames(self._source)
        with job("observables"):
            return {name: symbolic(written.shown.without_rules(written.read(name))) for name in written.outputs()}

    def reactions(self) -> list[Reaction]:
        r"""
        Return the reactions, with the rules put into their rates.

        OUTPUT: a list of :class:`~sage_lbisim.results.model_parts.Reaction`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").reactions()[1]
            R2: E + Spu -> ESpu; E*Spu*bind
        """
        with job("reactions"):
            return reactions_of(self._written)

    def stoichiometry_matrix(self) -> Matrix:
        r"""
        Return the change of each variable's amount by each reaction. Rate rules and typed drifts are no reactions.

        OUTPUT: a matrix with a row for each of :meth:`variable_names` and a column for each of :meth:`reactions`,
        over the integers, the rationals, or the symbolic ring

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_file("examples/kinase.ode")
            sage: N = M.stoichiometry_matrix()
            sage: N.dimensions(), M.conservation_laws().matrix()*N == 0
            ((12, 20), True)
        """
        with job("stoichiometry_matrix"):
            return stoichiometry_of(self._written)

    def equations(self) -> list[Symbolic]:
        r"""
        Return the differential equations, with the parameters as symbols and the rules put in. Events are not shown.

        OUTPUT: a list of symbolic equations, in the order of :meth:`variable_names`. Where a compartment
        changes, the equation is that of the amount.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").equations()[4]
            diff(Urine(t), t) == Vmax*Drug(t)/(Km + Drug(t))
        """
        shown, symbols = self._written.shown, SageNames(self._source, [*self._written.names, *self.inputs()])
        with job("equations"):
            sides = ([symbols(shown.without_rules(side)) for side in equation] for equation in shown.equations())
            # With ==, Python would swap the sides wherever the right one is of a subclass, as hypergeometric() is.
            return [SR(left).diff(symbols.time).__eq__(right) for left, right in sides]

    def conservation_laws(self, timeout: Seconds = None) -> ConservationLaws:
        r"""
        Return the conservation laws of the stoichiometry, which hold whatever the rates.

        A count that is a parameter stays one, as in n*A + B. A law that an event or a changing stoichiometry may break
        is left out. So is one that holds only by the form of the rates, which :meth:`minimize` finds.

        OUTPUT: :class:`~sage_lbisim.results.laws.ConservationLaws`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").conservation_laws()
            3 conservation laws:
              E + ESuu + ESpu + ESup
              F + FSpu + FSup + FSpp
              Suu + Spu + Sup + Spp + ESuu + ESpu + ESup + FSpu + FSup + FSpp
        """
        with job("conservation_laws", timeout):
            network = self._written.network
            more = ParametricLaws(network)
            formulas = ({index: more.formula(weight) for index, weight in law.items()} for law in more.laws)
            laws = ConservationLaws(self._written, [*moieties(list(network.laws().values())), *formulas])
            if not laws.verify():
                raise InconclusiveError("the checker does not confirm the conservation laws of this model")
            return laws

    def minimize(
        self, free: bool | Name | Iterable[Name] = True, keep: Name | Iterable[Name] = (), timeout: Seconds = None
    ) -> ModelReduction:
        r"""
        Eliminate as many variables as can be, so that each comes back as a constant plus a combination of the rest.

        INPUT:

        - ``free`` -- what may still be changed: ``True`` for every parameter, ``False`` for nothing, or a list
          of parameters, compartments and species (their starts). The less is free, the more may be found.
        - ``keep`` -- variables to keep in preference to others. Otherwise the one to go is that whose
          recovery by subtraction does least harm, such as one that nothing depends on; see :doc:`/models`.
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.model_reduction.ModelReduction`

        ALGORITHM:

        Guess the least invariant affine subspace through the start modulo primes, with each function
        unknown, and check the reduced model exactly. See :doc:`/method`.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_file("examples/kinase.ode")
            sage: M.minimize().dimension(), M.minimize(free=["Spu"]).dimension()
            (6, 9)
        """
        with job("minimize", timeout):
            names = self._free_names(free)
            return ModelReduction(self._written, eliminate(self._source, names, self._kept_names(keep)), names)

    def reduce(
        self,
        observables: Observables | None = None,
        free: bool | Name | Iterable[Name] = True,
        keep: Name | Iterable[Name] = (),
        timeout: Seconds = None,
    ) -> ModelReduction:
        r"""
        Return a small model that gives some observables exactly. It drops and merges variables, and minimizes.

        INPUT:

        - ``observables`` -- names, or formulas in them; or a dict from new names to formulas.
          By default, those that a PEtab problem measures; what its conditions set is always free.
        - ``free``, ``keep``, ``timeout`` -- as for :meth:`minimize`.
          A warning names what is listed in ``free``, and is dropped.

        OUTPUT: a :class:`~sage_lbisim.results.model_reduction.ModelReduction`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").reduce(["Drug"]).model().variable_names()
            ('Gut', 'Drug', 'Bound')
        """
        with job("reduce", timeout):
            observables = self._source.observed() if observables is None else observables
            written = self._written.observing(observables) if isinstance(observables, Mapping) else self._written
            free = free if isinstance(free, (bool, np.bool_)) else self._ids(free, "free")
            names, (formulas, labels) = self._free_names(free), written.curves(observables)
            if not formulas:
                raise ValueError("name at least one observable")
            labels = list(map(written.id_of, labels))
            steps = observe_only(written.source, names, dict(zip(labels, formulas)), self._kept_names(keep))
            if isinstance(free, list):
                freedom.warn_of_dropped(free, steps[-1].new)
            return ModelReduction(written, steps, names, labels)

    def identifiability(
        self,
        observables: Observables | None = None,
        unknown: Name | Iterable[Name] | None = None,
        experiments: Iterable[Values] | None = None,
        timeout: Seconds = None,
    ) -> Identifiability:
        r"""
        Decide which unknowns the observables determine. See :doc:`/identifiability`.

        INPUT:

        - ``observables`` -- as for :meth:`reduce`. By default they are those that the model names, or else all its
          variables. The rules of an SBML file do not count as named. In a dict, a new name beside a variable is a new
          parameter, such as a scale.
        - ``unknown`` -- parameters, and variables for their starts. By default, every parameter that no formula defines
          and not every experiment sets, and each start with no value.
        - ``experiments`` -- a list of dicts, each as for :meth:`subs`. They share the unknowns.
        - ``timeout`` -- seconds

        A PEtab problem brings its own defaults for the first three.

        OUTPUT: an :class:`~sage_lbisim.results.identifiability.Identifiability`

        ALGORITHM:

        A rank of the outputs' Taylor coefficients is a bound from below, and exact symmetries give one from above.
        See :doc:`/method`.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: G, A, ka, F, CL, V = var("G A ka F CL V")
            sage: oral = Model.from_symbolic({G: -ka*G, A: F*ka*G - CL/V*A}, [100, 0])
            sage: oral.identifiability({"C": A/V}).unidentifiable()
            ['CL', 'F', 'V']
            sage: oral.identifiability({"C": A/V}, experiments=[{}, {G: 0, A: 100}]).unidentifiable()
            []
        """
        with job("identifiability", timeout):
            unknown = None if unknown is None else self._ids(unknown, "unknown")
            return identified(self._written, self._written.posed(observables, unknown, experiments))

    def nondimensionalize(self, timeout: Seconds = None) -> Nondimensionalization:
        r"""
        Rescale time, the variables and the inputs, so that as many parameters as can be are 1.

        OUTPUT: a :class:`~sage_lbisim.results.nondimensionalization.Nondimensionalization`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "a*x - b*x*y", "y": "d*x*y - c*y"}).nondimensionalize().model()
            Model with 2 equations and 1 parameter:
              x' = a_per_c*x - x*y
              y' = x*y - y
        """
        with job("nondimensionalize", timeout):
            return nondimensionalized(self._written)

    def _ids(self, given: Name | Iterable[Name], what: str) -> list[str]:
        if given is None or isinstance(given, (dict, Number)):
            raise ValueError(f"{what} takes a list of names, not {shorten(repr(given))}")
        return [self._written.id_of(name_of(name)) for name in as_list(given)]

    def _kept_names(self, keep: Name | Iterable[Name]) -> list[str]:
        kept = self._ids(keep, "keep")
        if stray := [name for name in kept if name not in self._written.names]:
            raise ValueError(f"{shorten(stray[0])!r} has no differential equation, so it cannot be kept")
        return kept

    def _free_names(self, free: bool | Name | Iterable[Name]) -> frozenset[str]:
        if isinstance(free, (bool, np.bool_)):
            names = frozenset(freedom.plain_parameters(self._source) if free else ())
        else:
            names = freedom.checked_free(self._source, self._ids(free, "free"))
        return names | freedom.set_by_experiments(self._source)

    def simulate(
        self,
        times: Iterable[Real],
        observables: Observables | None = None,
        rtol: Real = 1e-8,
        atol: Real | None = None,
        method: str | None = None,
        timeout: Seconds = None,
        max_step: Real | None = None,
    ) -> np.ndarray:
        r"""
        Return the values of some observables at some times. Events other than timed doses need libRoadRunner.

        INPUT:

        - ``observables`` -- names, or formulas in them (default: the variables). A name has the value that
          it has in the file's formulas, so a species is a concentration unless it has only substance units.
        - the rest -- as for :meth:`sage_lbisim.InitialValueProblem.simulate`

        OUTPUT: a NumPy array, with a row for each time and a column for each observable

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").simulate([0, 5], ["E", "Spu - Sup"]).round(3).tolist()
            [[1.0, 0.0], [0.6..., 0.0]]
        """
        formulas = self._written.names if observables is None else self._written.curves(observables)[0]
        solver = {"rtol": rtol, "atol": atol, "method": method, "max_step": max_step}
        return self._written.sample(as_times(times), formulas, timeout, **solver)

    def plot(self, times: Times = 1, observables: Observables | None = None, **options: Any) -> Graphics:
        r"""
        Plot observables against time.

        INPUT:

        - ``times`` -- an end time, a pair ``(start, end)`` or a list of times
        - ``observables`` -- as for :meth:`simulate`; a dict gives the legend. By default, variables are chosen and
          scaled to be :doc:`told apart </simulation>`.
        - ``options`` -- those of :meth:`simulate`, of ``show``, and ``color``, ``thickness`` and ``linestyle``

        OUTPUT: a Sage plot

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").plot(15, ["Suu", "half", "active"])
            Graphics object consisting of 3 graphics primitives
        """
        grid = plots.grid(times)
        formulas, labels, values = self._written.plotted(grid, observables, **plots.solver_options(options))
        return plots.trajectories(grid, values, self._written.axes(formulas, labels), options, observables is None)

    def problem(self, symbolic: Symbols = False, timeout: Seconds = None) -> InitialValueProblem:
        r"""
        Return the model's polynomial form, with its start, on which identities are proven.

        INPUT:

        - ``symbolic`` -- ``True`` to keep all parameters as symbols, or a list of names
        - ``timeout`` -- seconds

        OUTPUT: an :class:`InitialValueProblem`, which may have added variables

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: bool(Model.from_file("examples/kinase.ode").problem().prove("Spu", "Sup"))
            True
        """
        with job("problem", timeout):
            return InitialValueProblem._from_form(reading.polynomial_form(self._source, True, symbolic))

    def system(self, symbolic: Symbols = False, timeout: Seconds = None) -> ODESystem:
        r"""
        Return the model's polynomial form, without its start. The arguments are those of :meth:`problem`.

        OUTPUT: an :class:`ODESystem`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").system(["act"]).lie_derivative("Spp")
            -8/5*F*Spp + act*ESpu + act*ESup + 2*FSpp
        """
        with job("system", timeout):
            return ODESystem._from_form(reading.polynomial_form(self._source, False, symbolic))

    def _repr_(self) -> str:
        return model_text(self._written)

    def _latex_(self) -> str:
        return model_latex(self._written)

    def _short_latex(self) -> str:
        return self._latex_() if is_typeset_unasked(self._written) else latex_note(title_of(self._written))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Model) and say_the_same(self._source, other._source))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._written.names)

    def _state(self) -> dict[str, Plain]:
        return {"source": pack_source(self._source)}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Model:
        return cls._present(unpack_source(state["source"])).public
