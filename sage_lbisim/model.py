"""Models as their authors wrote them."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Number
from typing import Any

import numpy as np
from sage.all import SR, ZZ
from sage.plot.graphics import Graphics
from sage.rings.integer import Integer

from .formats import reading, writing
from .formats.overrides import Symbols
from .formulas.collections import as_list
from .formulas.listings import Typeset, listing
from .formulas.names import quote
from .formulas.parser import shorten
from .numerics import plots
from .numerics.simulation import as_times
from .problem import InitialValueProblem
from .reduction.written import freedom
from .reduction.written.moieties import moieties
from .reduction.written.plans import observe_only
from .reduction.written.restriction import restrict
from .results.laws import ConservationLaws
from .results.model_reduction import ModelReduction
from .results.written_model import HasWrittenModel, WrittenModel
from .runtime.errors import InconclusiveError
from .runtime.kinds import FilePath, Name, Plain, Polynomials, Real, Scalar, Seconds, Symbolic, Times, Values
from .runtime.saved import Saved
from .runtime.work import job
from .source.checks import check_names, say_the_same
from .source.packing import pack_source, unpack_source
from .source.source import Source
from .source.symbolic import SageNames, parameter_values
from .system import ODESystem
from .typed.given import name_of


class Model(Typeset, Saved, HasWrittenModel):
    r"""
    A model as its author wrote it: its variables, parameters, formulas, reactions and events.

    ``Model(path, values)`` is short for :meth:`from_file`. A model never changes.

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
        Read an SBML, ERODE or BioNetGen file, which may be compressed or in a COMBINE archive.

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

    def to_file(self, path: FilePath) -> None:
        r"""
        Write an SBML (``.xml``, ``.sbml``) or ERODE (``.ode``) file.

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
            return parameter_values(self._source)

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
        shown, symbols = self._written.shown, SageNames(self._source, self._written.names)
        with job("equations"):
            sides = ([symbols(shown.without_rules(side)) for side in equation] for equation in shown.equations())
            return [SR(left).diff(symbols.time) == right for left, right in sides]

    def conservation_laws(self, timeout: Seconds = None) -> ConservationLaws:
        r"""
        Return the conservation laws of the stoichiometry, which hold whatever the rates.

        A law that an event or a changing stoichiometry may break is left out. So is one that
        holds only by the form of the rates, which :meth:`minimize` finds.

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
            laws = ConservationLaws(self._written, moieties(list(self._written.network.laws().values())))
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
            return ModelReduction(self._written, [restrict(self._source, names, self._kept_names(keep))], names)

    def reduce(
        self,
        observables: Polynomials,
        free: bool | Name | Iterable[Name] = True,
        keep: Name | Iterable[Name] = (),
        timeout: Seconds = None,
    ) -> ModelReduction:
        r"""
        Return a small model that gives some observables exactly. It drops and merges variables, and minimizes.

        INPUT:

        - ``observables`` -- names, or formulas in them
        - ``free``, ``keep``, ``timeout`` -- as for :meth:`minimize`

        OUTPUT: a :class:`~sage_lbisim.results.model_reduction.ModelReduction`

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/drug.xml").reduce(["Drug"]).model().variable_names()
            ('Gut', 'Drug', 'Bound')
        """
        with job("reduce", timeout):
            names, (formulas, labels) = self._free_names(free), self._written.curves(observables)
            if not formulas:
                raise ValueError("name at least one observable")
            steps = observe_only(self._source, names, dict(zip(labels, formulas)), self._kept_names(keep))
            return ModelReduction(self._written, steps, names, labels)

    def _kept_names(self, keep: Name | Iterable[Name]) -> list[str]:
        kept = _names(keep, "keep")
        if stray := [name for name in kept if name not in self._written.names]:
            raise ValueError(f"{shorten(stray[0])!r} has no differential equation, so it cannot be kept")
        return kept

    def _free_names(self, free: bool | Name | Iterable[Name]) -> frozenset[str]:
        if isinstance(free, (bool, np.bool_)):
            return frozenset(freedom.plain_parameters(self._source) if free else ())
        return freedom.checked_free(self._source, _names(free, "free"))

    def simulate(
        self,
        times: Iterable[Real],
        observables: Polynomials | None = None,
        rtol: Real = 1e-8,
        atol: Real | None = None,
        method: str | None = None,
        timeout: Seconds = None,
        max_step: Real | None = None,
    ) -> np.ndarray:
        r"""
        Return the values of some observables at some times. Events and switches need libRoadRunner.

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
        formulas = self._written.curves(self._written.names if observables is None else observables)[0]
        solver = {"rtol": rtol, "atol": atol, "method": method, "max_step": max_step}
        return self._written.sample(as_times(times), formulas, timeout, **solver)

    def plot(self, times: Times = 1, observables: Polynomials | None = None, **options: Any) -> Graphics:
        r"""
        Plot observables against time.

        INPUT:

        - ``times`` -- an end time, a pair ``(start, end)`` or a list of times
        - ``observables`` -- names, or formulas in them (default: the first ten variables)
        - ``options`` -- those of :meth:`simulate`, of ``show``, and ``color``, ``thickness`` and ``linestyle``

        OUTPUT: a Sage plot

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").plot(15, ["Suu", "half", "active"])
            Graphics object consisting of 3 graphics primitives
        """
        first = self._written.names[: plots.MOST_CURVES]
        grid, (formulas, labels) = (
            plots.grid(times),
            self._written.curves(first if observables is None else observables),
        )
        values = self._written.sample(grid, formulas, **plots.solver_options(options))
        return plots.trajectories(grid, values, labels, options)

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
        title = f"Model with {self._written.summary()}"
        if not self._written.is_small():
            return f"{title}: {', '.join(map(quote, self._written.names[:3]))}, ..."
        equations, rules = self._written.lines()
        text = listing(title, equations, len(equations))
        return text + ("\n" + listing("with", rules, len(rules)) if rules else "")

    def _latex_(self) -> str:
        return self._written.latex() if self._written.is_small() else rf"\text{{Model with {self._written.summary()}}}"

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


def _names(given: Name | Iterable[Name], what: str) -> list[str]:
    if given is None or isinstance(given, (dict, Number)):
        raise ValueError(f"{what} takes a list of names, not {shorten(repr(given))}")
    return [name_of(name) for name in as_list(given)]
