"""Systems of polynomial ODEs, without initial values."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .algebra import polynomials as poly
from .equations import Equations
from .formulas.collections import as_equations, as_list, is_collection
from .formulas.sage_objects import whole_number
from .invariants import regions
from .invariants.darboux.integrals import quotients, rational_integrals
from .invariants.darboux.orbits import orbits_of
from .invariants.darboux.search import generators, spaces_of
from .reduction import equivalences
from .reduction.equivalences import Blocks, block_labels
from .reduction.lumping import lump
from .reduction.rational_lumping import lump_rational
from .results.darboux import DarbouxPolynomials, RationalIntegrals
from .results.equation import DifferentialEquation
from .results.integrals import FirstIntegrals, find_integrals
from .results.reduction import Reduction
from .results.regions import Postcondition, Region, find_postcondition
from .runtime.kinds import Count, Name, PolynomialLike, Polynomials, Seconds, Start, Values
from .runtime.work import job
from .template import Template, read_template
from .typed.forms import started_at, typed_form

if TYPE_CHECKING:
    from sage.rings.ideal import Ideal_generic

    from .problem import InitialValueProblem


class ODESystem(Equations):
    r"""
    A polynomial vector field: the equations x' = F(x), for every start.

    INPUT:

    - ``field`` -- a dict ``{variable: drift}``, or a list of drifts in the order of their ring's
      variables. A drift may be a quotient of polynomials; a variable is then added for each denominator.

    EXAMPLES::

        sage: from sage_lbisim import ODESystem
        sage: R.<x,y> = QQ[]
        sage: ODESystem({x: x - x*y, y: x*y - y})
        ODE system in 2 variables:
          x' = -x*y + x
          y' = x*y - y
        sage: ODESystem({x: y})
        Traceback (most recent call last):
        ...
        ValueError: y has no drift; give it one, or use from_symbolic for parameters and time

    TESTS::

        sage: TestSuite(ODESystem([y, -x])).run()
    """

    _kind, _title, _has_start = "system", "ODE system", False

    def __init__(self, field: Values | Polynomials | ODESystem) -> None:
        with job("ODESystem"):
            self._set(field._form if isinstance(field, ODESystem) else typed_form(field, None))
            self._examined()

    @classmethod
    def from_symbolic(
        cls, field: Values | Polynomials, time: Name | None = None, observables: Values | None = None
    ) -> ODESystem:
        r"""
        Return the polynomial system of drifts that need not be polynomial.

        INPUT:

        - ``field`` -- a dict ``{variable: drift}``, or a list of equations in ``diff``
        - ``time``, ``observables`` -- as for :meth:`sage_lbisim.InitialValueProblem.from_symbolic`

        OUTPUT: an :class:`ODESystem`, with a variable added for each term that is not polynomial

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: x = var("x")
            sage: ODESystem.from_symbolic({x: tanh(x)})
            ODE system in 2 variables (1 added):
              x' = tanh_x
              tanh_x' = -tanh_x^3 + tanh_x  [tanh(x)]
        """
        with job("from_symbolic"):
            return cls._from_form(typed_form(field, None, True, time, observables))._examined()

    def at(self, initial: Start, t0: PolynomialLike | None = None) -> InitialValueProblem:
        r"""
        Return the initial value problem from a start.

        INPUT:

        - ``initial`` -- a dict, or a list in the order of the variables; added variables need no value
        - ``t0`` -- the time of the start (default: 0)

        OUTPUT: an :class:`InitialValueProblem`

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([y, -x]).at({x: 0, y: 0.1}).initial_values()
            (0, 1/10)
        """
        with job("at"):
            return self._present(started_at(self._form, initial, t0)).public._examined()

    def first_integrals(
        self,
        degree: Count | None = None,
        timeout: Seconds = None,
        template: Template | Polynomials | None = None,
        rational: bool = False,
    ) -> FirstIntegrals | RationalIntegrals:
        r"""
        Return the instances of a template that stay constant from every start, modulo the constants.

        Each added variable is taken as the function that it stands for.

        INPUT:

        - ``degree`` -- all polynomials of at most this degree, in added variables too (default: 1)
        - ``timeout`` -- seconds
        - ``template`` -- in place of a degree, a :class:`Template` or a list of formulas
        - ``rational`` -- seek quotients whose two parts have at most this degree; the drifts must be rational

        OUTPUT: :class:`~sage_lbisim.results.integrals.FirstIntegrals`, or
        :class:`~sage_lbisim.results.darboux.RationalIntegrals`

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y,z> = QQ[]
            sage: S = ODESystem([x*y - x*z, y*z - y*x, z*x - z*y])
            sage: S.first_integrals(1)
            1 first integral:
              x + y + z
            sage: x*y*z in S.first_integrals(3)
            True

        That of Lotka and Volterra needs logarithms::

            sage: x, y = var("x y")
            sage: S = ODESystem.from_symbolic({x: 2*x - x*y, y: x*y - 3*y})
            sage: S.first_integrals(template=[x, y, log(x), log(y)]).expressions()
            [x + y - 3*log(x) - 2*log(y)]

        A node has none but a quotient::

            sage: ODESystem.from_symbolic({x: x, y: 2*y}).first_integrals(2, rational=True).basis()
            [y/x^2]
        """
        if isinstance(degree, Template) or is_collection(degree):
            raise ValueError("the first argument is a degree; for a template write template=...")
        with self._ode.job("first_integrals", timeout):
            if rational:
                if template is not None:
                    raise ValueError("rational integrals are sought by a degree, and not in a template")
                bound = whole_number(1 if degree is None else degree, "degree")
                orbits = orbits_of(self._form, "rational integrals")
                return RationalIntegrals(self._ode, orbits, bound, rational_integrals(orbits.field, bound))
            ode, polys, *_ = read_template(self._ode, template, degree)
            return find_integrals(ode, polys[:-1] if template is None else polys, template is not None)

    def darboux_polynomials(self, degree: Count, timeout: Seconds = None) -> DarbouxPolynomials:
        r"""
        Return the invariant curves or hypersurfaces up to a degree: the irreducible f that divide their Lie derivative.

        INPUT:

        - ``degree`` -- the highest degree of f. The drifts must be polynomial or rational, in time too.
        - ``timeout`` -- seconds

        OUTPUT: :class:`~sage_lbisim.results.darboux.DarbouxPolynomials`

        ALGORITHM:

        The equation L(f) = K*f is solved for one degree of f and K after another, from the top. Each step is linear
        but for a few unknowns, on which it branches. That takes turns with a search for K as an eigenvalue.

        EXAMPLES:

        A limit cycle::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([-y + x*(1 - x^2 - y^2), x + y*(1 - x^2 - y^2)]).darboux_polynomials(4)
            2 Darboux polynomials of degree at most 4:
              x^2 + y^2, with cofactor -2*x^2 - 2*y^2 + 2
              x^2 + y^2 - 1, with cofactor -2*x^2 - 2*y^2
            First integral: (x^2 + y^2 - 1)*exp(2*t)/(x^2 + y^2)
        """
        with self._ode.job("darboux_polynomials", timeout):
            bound, orbits = whole_number(degree, "degree"), orbits_of(self._form, "Darboux polynomials")
            spaces = spaces_of(orbits.field, bound)
            return DarbouxPolynomials(
                self._ode, orbits, bound, quotients(spaces, orbits.field.drifts), generators(spaces)
            )

    def differential_equation(self, p: PolynomialLike, timeout: Seconds = None) -> DifferentialEquation:
        r"""
        Return the polynomial equation among p, p', p'', ... of least order, and then of least degree.

        It holds from every start. One that is too large is refused, with its estimated size.

        INPUT:

        - ``p`` -- the observable: a variable, a name, or any formula in the variables
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.equation.DifferentialEquation`

        ALGORITHM:

        The order is the rank of the derivatives' Jacobian matrix. The equation is guessed modulo primes, on
        monomials within the bound of Mukhina and Pogudin (:arxiv:`2501.13680`), or for dense drifts as
        a characteristic polynomial. It is proven by exact substitution.

        EXAMPLES:

        The prey of Lotka and Volterra::

            sage: from sage_lbisim import ODESystem
            sage: x, y, a, b, c, d = var("x y a b c d")
            sage: S = ODESystem.from_symbolic({x: a*x - b*x*y, y: d*x*y - c*y})
            sage: S.differential_equation(x)
            Differential equation of order 2:
              x*x'' - x'^2 - d*x^2*x' + c*x*x' + a*d*x^3 - a*c*x^2 = 0
            For all values of a, b, c, d; at special values a smaller one may hold
        """
        with self._ode.job("differential_equation", timeout):
            if is_collection(p):
                raise ValueError("give one observable, not a collection")
            ode, [observable] = self._ode.extended([p])
            return DifferentialEquation(ode, observable, str(p))

    def postcondition(
        self,
        pre: Region,
        template: Template | Polynomials | None = None,
        degree: Count | None = None,
        timeout: Seconds = None,
    ) -> Postcondition:
        r"""
        Return the instances of a template that vanish along every solution that starts in a region.

        The answer is sound over the reals, and complete over the complex points of the region.

        INPUT:

        - ``pre`` -- the region: a dict ``{variable: value}``, equations, polynomials that vanish on it, or an
          ideal. It may bring new parameters.
        - ``template``, ``degree`` -- as for :meth:`sage_lbisim.InitialValueProblem.invariants`
        - ``timeout`` -- seconds

        OUTPUT: :class:`~sage_lbisim.results.regions.Postcondition`

        ALGORITHM:

        The double chain modulo the radical of ``pre`` (Boreale, :arxiv:`1708.05377`).

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,v,x0> = QQ[]
            sage: ODESystem([v, -x, 0]).postcondition([x - x0, v], degree=2)
            1 identity:
              x^2 + v^2 - x0^2 = 0
            sage: ODESystem({x: v, v: -x}).postcondition({x: 1, v: 0}, degree=2)
            1 identity:
              x^2 + v^2 - 1 = 0
        """
        with self._ode.job("postcondition", timeout):
            if is_collection(template) and not isinstance(template, Template):
                template = as_list(template)  # an iterator could be read only once
            return find_postcondition(self._ode, pre, lambda ode: read_template(ode, template, degree))

    def precondition(self, post: Region, radical: bool = True, timeout: Seconds = None) -> Ideal_generic:
        r"""
        Return the ideal of all starts from which the solution stays in a region for ever.

        INPUT:

        - ``post`` -- the region, given as for :meth:`postcondition`
        - ``radical`` -- if false, return the least invariant ideal that holds ``post``.
          It has the same zeros, and costs less.
        - ``timeout`` -- seconds

        OUTPUT: an ideal of polynomials, in added variables too

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: S = ODESystem([y^2, x*y])
            sage: S.precondition(x^2 - x*y).gens()
            [x - y]
            sage: S.precondition(x^2 - x*y, radical=False).gens()
            [x*y^2 - y^3, x^2 - x*y]
        """
        with job("precondition", timeout):
            post = as_equations(post)
            ode, polys = self._ode.extended(post, region=True)
            ring, form = ode.form.coordinates.ring, ode.form
            form.require_independent(polys, "a precondition")
            self._ode.warn_of_signs(ode, post, "this precondition")
            return ring.ideal(form.coordinates.to_ring(regions.precondition(form.field, polys, radical)))

    def lump(self, observables: Polynomials, timeout: Seconds = None) -> Reduction:
        r"""
        Return the smallest exact linear lumping that keeps some linear combinations of the variables.

        It holds for every start. Its matrix holds no parameter, so it holds for all their values.
        A rational system is lumped in its own variables. In any other, added variables count as the user's do.

        INPUT:

        - ``observables`` -- variables, names or linear combinations
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.reduction.Reduction`

        ALGORITHM:

        Close the observables under the Jacobian matrix modulo a prime, lift, and check exactly
        (Ovchinnikov, Pérez Verona, Pogudin and Tribastone, :arxiv:`2004.11961`).

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y,z> = QQ[]
            sage: ODESystem([(y + 2*z)^2, 4*z - 2*x, x + y]).lump([x])
            Lumping from 3 variables to 2:
              x' = y2^2
              y2' = 2*y2
            with:
              y2 = y + 2*z
        """
        coordinates, field = self._form.coordinates, self._form.field
        with self._ode.job("lump", timeout):
            forms, added = self._linear_forms(observables), coordinates.added
            is_rational = added and all(variable.is_inverse for variable in added)
            if is_rational and max(poly.variables_of(forms), default=0) < coordinates.own:
                inverses = [variable.argument for variable in added]
                return Reduction(self._ode, "Lumping", [lump_rational(field, inverses, coordinates.numbers, forms)])
            return Reduction(self._ode, "Lumping", [lump(field, None, forms)])

    def partition(self) -> list[list[str]]:
        r"""
        Return the blocks of names that the model's file declares, if any.

        OUTPUT: a list of lists of names

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: path = tmp_filename(ext=".ode")
            sage: with open(path, "w") as file:
            ....:     _ = file.write("begin model m begin init a b c end init "
            ....:                    "begin partition {a, c} end partition begin ODE end ODE end model")
            sage: ODESystem.from_file(path).partition()
            [['a', 'c']]
        """
        return [[self.variable_names()[index] for index in block] for block in self._form.partition]

    def backward_equivalence(self, partition: Blocks | None = None, timeout: Seconds = None) -> Reduction:
        r"""
        Return the coarsest partition whose variables stay equal whenever they start equal.

        INPUT:

        - ``partition`` -- a list of blocks, to be refined; the variables that it leaves out form one more
        - ``timeout`` -- seconds

        OUTPUT: a :class:`~sage_lbisim.results.reduction.Reduction`

        ALGORITHM:

        Partition refinement (Cardelli, Tribastone, Tschaikowski and Vandin, PNAS 114(38), 2017),
        on values modulo a prime, with an exact check.

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y,z,w> = QQ[]
            sage: S = ODESystem([x*z + z, y*w + z, z, w])
            sage: S.backward_equivalence().classes()
            [[x, y], [z, w]]
            sage: S.backward_equivalence([[x]]).classes()
            [[x], [y], [z, w]]
        """
        with job("backward_equivalence", timeout):
            step = equivalences.backward(self._form.field, block_labels(self._form.coordinates, partition))
            return Reduction(self._ode, "Backward equivalence", [step])

    def forward_equivalence(self, partition: Blocks | None = None, timeout: Seconds = None) -> Reduction:
        r"""
        Return the coarsest partition whose blocks' sums obey equations of their own.

        The arguments and the output are those of :meth:`backward_equivalence`.

        OUTPUT: a :class:`~sage_lbisim.results.reduction.Reduction`

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<a,b,c> = QQ[]
            sage: ODESystem([-a*c, -b*c, (a + b)*c]).forward_equivalence([[c]]).classes()
            [[a, b], [c]]
        """
        with job("forward_equivalence", timeout):
            step = equivalences.forward(self._form.field, block_labels(self._form.coordinates, partition))
            return Reduction(self._ode, "Forward equivalence", [step])
