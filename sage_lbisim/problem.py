"""Initial value problems, as rings of behaviours."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from sage.all import Algebras, Fields, IntegralDomains
from sage.rings.integer import Integer
from sage.structure.parent import Parent

from .algebra.orthogonal import require_real
from .behaviour import Behaviour
from .equations import Equations
from .formulas.sage_objects import is_polynomial, whole_number
from .invariants import ALGORITHMS, chains, search
from .numerics import plots, simulation
from .numerics.telling import default_curves
from .polynomialization.form import PolynomialForm
from .quotient import Quotients
from .reduction import orthonormal
from .reduction.lumping import lump_and_minimize
from .reduction.minimal import minimize
from .results import verdicts
from .results.automaton import WeightedAutomaton
from .results.invariants import Invariants
from .results.linearization import Linearization
from .results.pieces import PiecewiseLinearization, linearize_until
from .results.proof import Proof
from .results.reduction import Reduction
from .results.template_span import monomial_span
from .results.zariski import ZariskiClosure, find_closure
from .runtime.kinds import (
    Count,
    Name,
    Observables,
    PolynomialLike,
    Polynomials,
    Real,
    Scalar,
    Seconds,
    Start,
    Times,
    Values,
)
from .runtime.work import job
from .system import ODESystem
from .template import Template, read_template
from .typed.fields import Drifts
from .typed.forms import started_at, typed_form

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics


class InitialValueProblem(Equations, Parent):
    r"""
    The problem x' = F(x), x(0) = v. As a Sage parent, it is the ring of the functions p(x(t)).

    INPUT:

    - ``field`` -- an :class:`ODESystem`, or what that takes
    - ``initial`` -- a dict of initial values, or a list in the order of :meth:`variables`. That is the
      order of the ring if the variables have one, and otherwise that of ``field``.
    - ``t0`` -- the time of the start (default: 0)

    Coefficients and initial values lie in Q, in a number field, or in a field of rational
    functions over one. A float that equals a decimal of at most 15 digits is that decimal,
    and any other is its ``simplest_rational``. A result that rests on a long one says so.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x,y,z,w> = QQ[]
        sage: P = InitialValueProblem({x: x*z + z, y: y*w + z, z: z, w: w}, [0, 0, 1, 1]); P
        Initial value problem in 4 variables:
          x' = x*z + z,  x(0) = 0
          y' = y*w + z,  y(0) = 0
          z' = z,  z(0) = 1
          w' = w,  w(0) = 1
        sage: P(x) == P("y")
        True
        sage: InitialValueProblem([y, -x, 0, 0], {x: 1, y: 0})
        Traceback (most recent call last):
        ...
        ValueError: the initial value of z, w is missing

    TESTS::

        sage: TestSuite(P).run()
    """

    _kind, _title, _has_start = "problem", "Initial value problem", True
    Element = Behaviour

    def __init__(self, field: Equations | Drifts, initial: Start, t0: PolynomialLike | None = None) -> None:
        with job("InitialValueProblem"):
            if isinstance(field, Equations):
                self._set(started_at(field._form, _given(initial), t0))
            else:
                self._set(typed_form(field, _given(initial), start_time=t0))
            self._examined()

    def _set(self, form: PolynomialForm) -> None:
        super()._set(form)
        Parent.__init__(self, base=form.field.base, category=Algebras(Fields()).Commutative() & IntegralDomains())

    @classmethod
    def from_symbolic(
        cls,
        field: Drifts,
        initial: Start,
        time: Name | None = None,
        observables: Values | None = None,
        t0: PolynomialLike | None = None,
    ) -> InitialValueProblem:
        r"""
        Return the polynomial problem of equations that need not be polynomial, nor of first order.

        They may contain quotients, powers, time, and the elementary and some special functions.
        Variables are added for these; see :meth:`definitions`.

        INPUT:

        - ``field`` -- a dict from symbolic variables, or names, to expressions or strings; or differential
          equations such as ``diff(y, t, 2) == -y``. One that is not linear in its highest derivative
          needs the start of that too.
        - ``initial`` -- a list, in the order y, y', ... for each unknown in turn; a dict; or equations
          such as ``y(t=1) == 0``
        - ``time`` -- the name of time (default: the argument of the unknown functions, or ``t``);
          any other name without a drift is a parameter
        - ``observables`` -- a dict of further expressions to name, and to add variables for
        - ``t0`` -- the time of the start (default: that which ``initial`` states, or 0)

        OUTPUT: an :class:`InitialValueProblem`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: theta, omega, g, l, t = var("theta omega g l t")
            sage: P = InitialValueProblem.from_symbolic({theta: omega, omega: g/l*cos(theta)}, [0, 0])
            sage: P.variables()
            (theta, omega, cos_theta, sin_theta)
            sage: bool(P.prove(l*omega^2, 2*g*sin(theta)))
            True

        Euler's equation, from t = 1::

            sage: y = function("y")(t)
            sage: P = InitialValueProblem.from_symbolic([t^2*diff(y, t, 2) + t*diff(y, t) + y == 0], [0, 1], t0=1)
            sage: P.prove(y == sin(log(t)))
            True: y = sin(log(t)) near t = 1, until t = 0

        The start may be a regular singular point; see :doc:`singular`::

            sage: P = InitialValueProblem.from_symbolic([diff(y, t, 2) + 2*diff(y, t)/t + y^5 == 0], [1, 0])
            sage: P(y).series(5)
            1 - 1/6*t^2 + 1/24*t^4 + O(t^5)
        """
        with job("from_symbolic"):
            return cls._from_form(typed_form(field, _given(initial), True, time, observables, t0))._examined()

    def system(self) -> ODESystem:
        r"""
        Return the equations without their start.

        OUTPUT: an :class:`ODESystem`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "x^2"}, [1]).system()
            ODE system in 1 variable:
              x' = x^2
        """
        return ODESystem._from_form(self._form.without_start())

    def initial_values(self) -> tuple[Scalar, ...]:
        r"""
        Return the start, in the order of :meth:`variables`.

        OUTPUT: a tuple of elements of :meth:`base_ring`; at a singular start, an added variable may be infinite

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "y", "y": "x"}, {"y": 0.25, "x": 1}).initial_values()
            (1, 1/4)
        """
        return tuple(map(self._form.shown_start, range(self._form.field.size)))

    def prove(self, p: Polynomials | Values, q: Polynomials = 0, timeout: Seconds = None) -> Proof:
        r"""
        Decide whether two expressions are equal along the solution.

        INPUT:

        - ``p``, ``q`` -- the two sides: polynomials, symbolic expressions or strings, or vectors or matrices
          of them. Alone, ``p`` may be an equation, several, or a dict. Time, derivatives, functions and
          new parameters may all occur.
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.proof.Proof`, which is true or false

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
            sage: P.prove(x, y)
            True: x - y = 0 for all t
            sage: P.prove(x, z - 1)
            False: derivative 2 of x - z + 1 is 1 at t = 0

        The verdict says for which values it holds, and for how long::

            sage: x, v, k, t = var("x v k t")
            sage: P = InitialValueProblem.from_symbolic({x: v, v: -k*x}, [1, 0])
            sage: P.prove(x == cos(sqrt(k)*t))
            True: x = cos(sqrt(k)*t) for all t
            For all values of k with k > 0
            sage: P.prove("abs(x) = x")
            True: abs(x) = x near t = 0, until x = 0
            For all values of k
        """
        with job("prove", timeout):
            return verdicts.prove(self._ode, p, q)

    def invariants(
        self,
        template: Template | Polynomials | None = None,
        degree: Count | None = None,
        algorithm: str | None = None,
        *,
        multiplier_degree: Count = 2,
        max_steps: Count | None = None,
        timeout: Seconds = None,
        variables: Polynomials | None = None,
    ) -> Invariants:
        r"""
        Return all instances of a template that vanish along the solution.

        INPUT:

        - ``template`` -- a :class:`Template`, or a list of polynomials
        - ``degree`` -- in place of a template, all polynomials of at most this degree (default: 1)
        - ``algorithm`` -- ``"modular"`` (default), or one of the paper's: ``"double_chain"``,
          ``"pseudoideal"`` or ``"symbolic"``
        - ``multiplier_degree``, ``max_steps`` -- the bounds of ``"pseudoideal"``, which raises
          :class:`InconclusiveError` past them; by default it takes 10 steps more than twice
          the template's size
        - ``timeout`` -- seconds
        - ``variables`` -- what the polynomials of ``degree`` are in: some variables, or any expressions
          (default: all the variables)

        OUTPUT: :class:`~sage_lbisim.results.invariants.Invariants`

        ALGORITHM:

        The default guesses from Taylor series modulo primes, and proves the guess by an invariant ideal.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<theta,omega,x,y> = QQ[]
            sage: P = InitialValueProblem([omega, 9*x, -y*omega, x*omega], [0, 0, 1, 0])
            sage: P.invariants(degree=2)
            2 identities:
              omega^2 - 18*y = 0
              x^2 + y^2 - 1 = 0
            sage: P.invariants(degree=4, variables=[omega, x]).basis()
            [omega^4 + 324*x^2 - 324]
            sage: P.invariants([omega^2, y, x], algorithm="symbolic").basis()
            [omega^2 - 18*y]
        """
        if algorithm not in (None, *ALGORITHMS):
            raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
        with self._ode.job("invariants", timeout):
            if variables is None:
                ode, polys, shape, typed = read_template(self._ode, template, degree)
            elif template is None:
                ode, polys, shape, typed = monomial_span(self._ode, variables, 1 if degree is None else degree)
            else:
                raise ValueError("give a template, or a degree and variables, not both")
            if algorithm not in (None, "modular"):
                ode.form.require_regular(f"the algorithm {algorithm}")
            solution, field, start = ode.solution, ode.form.field, ode.solution.initial
            if algorithm == "double_chain":
                found = chains.double_chain(field, polys, chains.at_point(field, start))
            elif algorithm == "pseudoideal":
                steps = 2 * len(polys) + 10 if max_steps is None else max_steps
                bounds = (whole_number(multiplier_degree, "multiplier_degree"), whole_number(steps, "max_steps"))
                found = chains.pseudoideal_chain(field, polys, chains.at_point(field, start), *bounds)
            elif algorithm == "symbolic":
                found = chains.symbolic_chain(field, polys, start)
            elif shape:
                found = search.identities_of_degree(solution, *shape)
            else:
                found = search.identities_in_span(solution, polys)
            return Invariants(ode, polys, found, typed)

    def zariski_closure(self, timeout: Seconds = None, max_degree: Count | None = None) -> ZariskiClosure:
        r"""
        Return the ideal of all identities, of every degree.

        It is proven complete if the solution is found to lie on a curve, and for linear equations with algebraic
        coefficients. Otherwise the result says up to which degree nothing is missing.

        INPUT:

        - ``timeout`` -- seconds, after which what is proven so far is returned
        - ``max_degree`` -- how far to search; by default to about 1,000 monomials, which for a curve is degree 43

        OUTPUT: a :class:`~sage_lbisim.results.zariski.ZariskiClosure`

        ALGORITHM:

        Identities are found degree by degree, until their dimension meets a lower bound. For linear equations, that
        is the rank over Q of the eigenvalues, and the ideal may be computed from their relations.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: closure = InitialValueProblem([x, 7*y], [1, 1]).zariski_closure()
            sage: closure.ideal().gens(), closure.is_complete()
            ([x^7 - y], True)
        """
        return find_closure(
            self._ode, None if max_degree is None else whole_number(max_degree, "max_degree", 1), timeout
        )

    def minimize(self, affine: bool = False, basis: str = "echelon", timeout: Seconds = None) -> Reduction:
        r"""
        Return the reduction x(t) = B y(t) with the fewest variables y.

        INPUT:

        - ``affine`` -- allow x(t) = B y(t) + c, which also removes conservation laws
        - ``basis`` -- ``"echelon"`` keeps some of the user's own variables, earliest first;
          ``"orthonormal"`` is the paper's, exact over ``AA``
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.reduction.Reduction`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
            sage: P.minimize().problem().variables()
            (x, z)
            sage: P.minimize(basis="orthonormal").problem().vector_field()
            {y2: y2, y1: 0.7071067811865475?*y1*y2 + y2}
        """
        if basis not in ("echelon", "orthonormal"):
            raise ValueError(f"basis must be echelon or orthonormal, not {basis!r}")
        self._form.require_regular("minimize")
        title = "Minimal affine reduction" if affine else "Minimal reduction"
        title = title.replace("Minimal", "Exact") if self._form.coordinates.numbers.inexact else title
        with self._ode.job("minimize", timeout):
            if basis == "echelon":
                return Reduction(self._ode, title, [minimize(self._ode.solution, bool(affine))])
            require_real(self.base_ring())
            step, squares = orthonormal.orthogonal(minimize(self._ode.solution, bool(affine)))
            return Reduction(self._ode, title, [step, orthonormal.Scaling.after(step, squares)])

    def reduce(self, observables: Polynomials, timeout: Seconds = None) -> Reduction:
        r"""
        Return a small problem that reproduces some linear combinations of the variables exactly.

        It lumps and minimizes in turn until neither helps, so it is never larger than
        either. That no smaller problem exists is not claimed.

        INPUT:

        - ``observables`` -- linear combinations of the variables, or names
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.reduction.Reduction`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<a,b,c> = QQ[]
            sage: InitialValueProblem([-a*c, -b*c + a - b, b*c + a*c + b - a], [1, 2, 1]).reduce([a]).dimension()
            2
            sage: InitialValueProblem([-a*c, -b*c, (a + b)*c], [1, 2, 1]).reduce([c])
            Reduction from 3 variables to 1:
              y1' = y1^2 - 4*y1,  y1(0) = 3
            with:
              y1 = a + b
        """
        self._form.require_regular("reduce")
        with self._ode.job("reduce", timeout):
            steps = lump_and_minimize(self._form.field, self._form.start, self._linear_forms(observables))
            return Reduction(self._ode, "Reduction", steps)

    def linearize(
        self,
        order: Count,
        observables: Polynomials | None = None,
        basis: str = "numerical",
        timeout: Seconds = None,
        until: Real | None = None,
        tolerance: Real | None = None,
    ) -> Linearization | PiecewiseLinearization:
        r"""
        Return a linear problem of at most ``order`` variables that follows the observables up to O(t^order).

        With ``until``, return such problems one after another, with a proven error up to that time.

        INPUT:

        - ``order`` -- the paper's m
        - ``observables`` -- polynomials or names (default: the user's variables)
        - ``basis`` -- ``"numerical"`` (orthonormal, in floating point), ``"rational"``
          (orthogonal, exact) or ``"orthonormal"`` (exact over ``AA``, for small cases)
        - ``timeout`` -- seconds
        - ``until`` -- the time to follow the solution to; it needs the numerical basis
        - ``tolerance`` -- the largest absolute error of an observable up to ``until`` (default: 1e-6)

        OUTPUT: a :class:`~sage_lbisim.results.linearization.Linearization`, or with ``until`` a
        :class:`~sage_lbisim.results.pieces.PiecewiseLinearization`

        ALGORITHM:

        Arnoldi's process, with reorthogonalization, on the sparse matrix of the Lie derivative.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: P = InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1])
            sage: A = P.linearize(3, basis="orthonormal").matrix()
            sage: A[0] == vector(AA, [3/2, sqrt(5)/10, sqrt(30)/30])
            True
            sage: P.linearize(8, [x], until=1, tolerance=1e-6).error_bound() <= 1e-6
            True
        """
        self._form.require_regular("linearize")
        with job("linearize", timeout):
            own = self.variable_names()[: self._form.coordinates.own]
            polys, labels = self._ode.curves(own if observables is None else observables)
            question = self._ode, whole_number(order, "order", 1), polys, labels, basis
            if until is None and tolerance is None:
                return Linearization(*question)
            return linearize_until(*question, until, tolerance)

    def is_bisimulation(
        self,
        pairs: Iterable[Polynomials] | Values,
        up_to: bool = False,
        certificate: bool = False,
        timeout: Seconds = None,
    ) -> bool | tuple[bool, verdicts.Failure | None]:
        r"""
        Return whether a finite relation is an L-bisimulation.

        Each pair must agree at the start, and its two Lie derivatives must be a pair of the relation.

        INPUT:

        - ``pairs`` -- pairs of polynomials, equations, or a dict
        - ``up_to`` -- let the derivatives be any sum of pairs, each times a polynomial
        - ``certificate`` -- return ``(True, None)``, or ``(False, (pair, reason))`` for a pair that fails
        - ``timeout`` -- seconds

        OUTPUT: a boolean, or with ``certificate`` a pair

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: P = InitialValueProblem([c, -s], [0, 1])
            sage: P.is_bisimulation([(s^2 + c^2, 1), (0, 0)])
            True
            sage: P.is_bisimulation([(s^2 + c^2, 1)], certificate=True)
            (False, ((s^2 + c^2, 1), 'its derivatives (0, 0) are not in the relation'))
            sage: P.is_bisimulation([(s^2 + c^2, 1)], up_to=True)
            True
        """
        with job("is_bisimulation", timeout):
            failure = verdicts.failure_of_relation(self._ode, pairs, up_to)
        return (failure is None, failure) if certificate else failure is None

    def weighted_automaton(
        self, start: Polynomials | None = None, max_states: Count | None = None, timeout: Seconds = None
    ) -> WeightedAutomaton:
        r"""
        Return the weighted automaton whose states are monomials.

        INPUT:

        - ``start`` -- polynomials whose monomials to explore from (default: the variables)
        - ``max_states`` -- where to cut an infinite automaton off (default: 50 more than the variables)
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.automaton.WeightedAutomaton`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([x^2], [1]).weighted_automaton(max_states=5)
            Weighted automaton with 5 states and 4 transitions, cut off there
        """
        bound = whole_number(self.dimension() + 50 if max_states is None else max_states, "max_states", 1)
        self._form.require_regular("weighted_automaton")
        with job("weighted_automaton", timeout):
            return WeightedAutomaton(
                self._ode, self._ode.curves(self.variable_names() if start is None else start)[0], bound
            )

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
        Return the values of observables at some times, in floating point.

        INPUT:

        - ``times`` -- a list of times, before or after the start
        - ``observables`` -- names or any formulas in them, in a list or as a dict's values (default: the variables)
        - ``rtol``, ``atol`` -- the solver's tolerances; by default ``atol`` follows the sizes that the variables take
        - ``method`` -- SciPy's ``"LSODA"``, ``"Radau"``, ``"BDF"``, ``"RK45"`` or ``"DOP853"``; by default
          LSODA, which is compiled, or a sparse method for a large problem
        - ``max_step`` -- the longest step that the solver may take
        - ``timeout`` -- seconds

        OUTPUT: a NumPy array with a row for each time and a column for each observable

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: P = InitialValueProblem({"x": "x^2"}, [1])
            sage: P.simulate([0, 0.5], ["x", "x^2"]).round(6).tolist()
            [[1.0, 1.0], [2.0, 4.0]]
            sage: P.simulate([0.5], ["x/(x + 2)"]).round(6).tolist()
            [[0.5]]
            sage: P.simulate([2])
            Traceback (most recent call last):
            ...
            ValueError: the solution blows up, or the solver cannot follow it, at t = 1, ...
        """
        wanted = self.variable_names() if observables is None else observables
        solver = {"rtol": rtol, "atol": atol, "method": method, "max_step": max_step}
        return self._ode.sample_formulas(simulation.as_times(times), wanted, timeout, **solver)[0]

    def plot(self, times: Times | None = None, observables: Observables | None = None, **options: Any) -> Graphics:
        r"""
        Plot observables against time.

        INPUT:

        - ``times`` -- an end time, a pair ``(start, end)`` or a list of times (default: one unit from the start)
        - ``observables`` -- as for :meth:`simulate`; a dict gives the legend. By default, variables are chosen and
          scaled to be :doc:`told apart </simulation>`.
        - ``options`` -- those of :meth:`simulate`, of ``show``, and ``color``, ``thickness`` and ``linestyle``

        OUTPUT: a Sage graphics object

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).plot(10, title="oscillator")
            Graphics object consisting of 2 graphics primitives
        """
        grid, solver = plots.grid(times, self._form), plots.solver_options(options)
        if observables is None:
            own = self.variable_names()[: self._form.coordinates.own]
            labels, values = default_curves(own, lambda names: self._ode.sample_formulas(grid, names, **solver)[0])
        else:
            values, labels = self._ode.sample_formulas(grid, observables, **solver)
        return plots.trajectories(grid, values, plots.Axes(labels), options, may_scale=observables is None)

    def _element_constructor_(self, value: PolynomialLike) -> Behaviour:
        return self.element_class(self, self._convert(value))

    def _coerce_map_from_(self, other: Parent) -> bool | None:
        base, coordinates = self.base_ring(), self._form.coordinates
        if base.has_coerce_map_from(other):
            return True
        if not (hasattr(other, "ngens") and hasattr(other, "ideal") and is_polynomial(other.zero())):
            return None
        known = all(name in coordinates.index for name in other.variable_names())
        return True if known and base.has_coerce_map_from(other.base_ring()) else None

    def _an_element_(self) -> Behaviour:
        field = self._form.field
        return self.element_class(self, field.variable(0) if field.size else {(): field.one})

    def gens(self) -> tuple[Behaviour, ...]:
        r"""
        Return the behaviours of the variables, added ones included.

        OUTPUT: a tuple of behaviours

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: s, c = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).gens()
            sage: s^2 + c^2 == 1
            True
        """
        return tuple(map(self.gen, range(self.ngens())))

    def gen(self, index: Count = 0) -> Behaviour:
        r"""
        Return the behaviour of one variable.

        INPUT:

        - ``index`` -- its place, from 0

        OUTPUT: a behaviour

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).1
            c
        """
        if whole_number(index, "index") >= self.ngens():
            raise IndexError(f"there are only {self.ngens()} variables")
        return self.element_class(self, self._form.field.variable(int(index)))

    def ngens(self) -> Integer:
        r"""
        Return the number of variables, as :meth:`dimension` does.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]).ngens()
            2
        """
        return self.dimension()

    @cached_property
    def _quotients(self) -> Quotients:
        return Quotients(self)

    def fraction_field(self) -> Quotients:
        r"""
        Return the field of the quotients of behaviours. Over it, matrices of behaviours have ranks and inverses.

        Sage finds no rank over the ring itself, so ask for that of ``matrix_over_field()``.

        OUTPUT: a field, whose elements are :class:`~sage_lbisim.quotient.Quotient`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: P = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1])
            sage: s, c = P.gens()
            sage: matrix([[1 - c, s], [s, 1 + c]]).matrix_over_field().rank()
            1
            sage: ~matrix([[c, s], [-s, c]]) == matrix([[c, -s], [s, c]])
            True
        """
        return self._quotients

    def is_field(self, proof: bool = True) -> bool:
        r"""
        Return ``False``: quotients are taken in the :meth:`fraction_field`.

        OUTPUT: ``False``, whatever ``proof`` is

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "x"}, [1]).is_field()
            False
        """
        return False

    def is_integral_domain(self, proof: bool = True) -> bool:
        r"""
        Return ``True``: a product of analytic functions is zero only if a factor is.

        OUTPUT: ``True``, whatever ``proof`` is

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "x"}, [1]).is_integral_domain()
            True
        """
        return True

    def characteristic(self) -> Integer:
        r"""
        Return 0, the characteristic of the ring of behaviours.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "x"}, [1]).characteristic()
            0
        """
        return self.base_ring().characteristic()


def _given(initial: Start | None) -> Start:
    if initial is None:
        raise ValueError("the initial values are missing")
    return initial
