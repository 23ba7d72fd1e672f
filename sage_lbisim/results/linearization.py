"""The result of ``linearize``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import factorial
from typing import TYPE_CHECKING, Any

import numpy as np
from sage.all import AA, QQ, RDF, latex, vector

from ..algebra.field import SparseField
from ..algebra.orthogonal import require_real, times_root
from ..algebra.polynomials import Poly
from ..constants.numbers import Numbers
from ..formulas.collections import as_list
from ..formulas.listings import SHOWN_LINES, plural
from ..formulas.names import fresh_name
from ..formulas.sage_objects import exact_float, whole_number
from ..linearization.error_bounds import largest_error
from ..linearization.krylov import Krylov
from ..linearization.linear_solution import LinearFlow
from ..linearization.observables import Combination, Observables
from ..numerics import plots
from ..numerics.balls.reals import stopwatch_of
from ..polynomialization.coordinates import Coordinates
from ..polynomialization.form import PolynomialForm
from ..polynomialization.packing import pack, unpack
from ..runtime.kinds import Count, Plain, Polynomial, PolynomialLike, Polynomials, Real, Scalar, Seconds, Times
from ..runtime.work import job
from ..typed.conversion import convert
from .approximation import FunctionOfTime, float_matrix, float_vector, series_ring
from .common import Result, TrueWithin, sage_matrix
from .polynomial_ode import PolynomialODE, ode_of

if TYPE_CHECKING:
    from sage.matrix.matrix0 import Matrix
    from sage.modules.free_module_element import FreeModuleElement
    from sage.plot.multigraphics import GraphicsArray
    from sage.rings.power_series_ring_element import PowerSeries
    from sage.rings.rational import Rational

    from ..problem import InitialValueProblem

BASES = ("numerical", "rational", "orthonormal")
_INSTANT = QQ(2) ** -100
"""The horizon that stands in for none."""


class Linearization(Result):
    r"""
    A linear problem y' = Ay that follows the observables up to an error O(t^m).

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x> = QQ[]
        sage: InitialValueProblem([-x^2], [1]).linearize(3)
        Linearization of order 3 in 3 variables, on 3 monomials
    """

    _kind = "linearization"

    def __init__(self, ode: PolynomialODE, order: int, observables: list[Poly], labels: list[str], basis: str) -> None:
        super().__init__(ode)
        if basis not in BASES:
            raise ValueError(f"basis must be one of {', '.join(BASES)}, not {basis!r}")
        field = self._form.field
        if basis == "orthonormal":
            require_real(field.base)
        self._order, self._mode = order, basis
        self._observables = followed = Observables(self._form, ode.solution, observables, labels)
        self._krylov = Krylov(followed.field, [self._form.start[i] for i in followed.kept], followed.folded, order)
        self._floats = self._krylov.numerical(self._coordinates.numbers) if basis == "numerical" else None
        self._ring = {"numerical": RDF, "rational": field.base, "orthonormal": AA}[basis]
        self._size = len((self._floats or self._krylov.exact).start)

    def _scaled(self, value: Scalar, above: int | None, below: int | None) -> Scalar:
        """Return an exact entry, multiplied and divided by lengths of basis vectors if those are to be 1."""
        if self._mode == "rational":
            return value
        top, bottom = (QQ(1) if index is None else self._krylov.exact.squares[index] for index in (above, below))
        return times_root(value, top / bottom)

    def matrix(self) -> Matrix:
        r"""
        Return A.

        OUTPUT: a square matrix, over ``RDF``, the problem's field or ``AA``, as the basis is

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).linearize(2, basis="rational").matrix()
            [ 0 -1]
            [ 1  0]
        """
        if self._floats:
            return float_matrix(self._floats.matrix)
        entries = ((key, self._scaled(value, *key)) for key, value in self._krylov.exact.matrix.items())
        return sage_matrix(self._ring, self._size, self._size, entries)

    def basis(self) -> Matrix:
        r"""
        Return B, whose columns span the Krylov space. Its rows go with :meth:`monomials`.

        OUTPUT: a matrix over the ring of :meth:`matrix`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([-x^2], [1]).linearize(2, basis="rational").basis()
            [   1  1/2]
            [   1 -1/2]
        """
        if self._floats:
            return float_matrix(self._floats.basis)
        columns = enumerate(self._krylov.exact.basis)
        entries = (((i, j), self._scaled(c, None, j)) for j, column in columns for i, c in column.items())
        return sage_matrix(self._ring, len(self._krylov.monomials), self._size, entries)

    def monomials(self) -> list[Polynomial]:
        r"""
        Return the monomials of the observables' first m derivatives, after constants are folded.

        OUTPUT: a list, largest monomial first

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,k> = QQ[]
            sage: InitialValueProblem([-k*x^2, 0], [1, 3]).linearize(3, [x]).monomials()
            [x^3, x^2, x]
        """
        return self._observables.in_ring(self._krylov.monomials)

    def initial_values(self) -> FreeModuleElement:
        r"""
        Return y(0).

        OUTPUT: a vector over the ring of :meth:`matrix`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([y, x], [3, 4]).linearize(2, basis="orthonormal").initial_values()
            (5, 0)
        """
        if self._floats:
            return float_vector(self._floats.start)
        values = [self._scaled(value, index, None) for index, value in enumerate(self._krylov.exact.start)]
        return vector(self._ring, len(values), values, immutable=True)

    def _weights(self, terms: Poly) -> list[Scalar]:
        """Return p^T B, for a polynomial on the monomials."""
        rows = {self._krylov.position[m]: c for m, c in terms.items()}
        if self._floats:
            to_float, basis = self._coordinates.numbers.to_float, self._floats.basis
            return list(sum((to_float(c) * basis[i] for i, c in rows.items()), np.zeros(self._size)).tolist())
        zero = self._form.field.zero
        sums = (sum((c * b[i] for i, c in rows.items() if i in b), zero) for b in self._krylov.exact.basis)
        return [self._scaled(value, None, column) for column, value in enumerate(sums)]

    def problem(self) -> InitialValueProblem:
        r"""
        Return the linear problem. The names of the observables give their approximations in it.

        OUTPUT: an :class:`~sage_lbisim.InitialValueProblem`, in which a float has become a rational

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: Q = InitialValueProblem([-x^2], [1]).linearize(2, basis="rational").problem(); Q
            Initial value problem in 2 variables:
              y1' = -1/2*y1 - 1/4*y2,  y1(0) = 1
              y2' = y1 + 1/2*y2,  y2(0) = 0
            sage: Q.observables()["x"]
            y1 - 1/2*y2
        """
        exact = exact_float if self._mode == "numerical" else lambda value: value
        plain = {"numerical": Numbers(), "orthonormal": Numbers(AA)}
        numbers = plain.get(self._mode) or self._form.inherited_numbers()

        def form(weights: Sequence[Scalar]) -> Poly:
            return {(index,): exact(value) for index, value in enumerate(weights) if value}

        aliases = {
            n: form(self._weights(terms)) for n, terms in zip(self._observables.labels, self._krylov.observables)
        }
        names = tuple(fresh_name(f"y{i + 1}", {*aliases, *numbers.generators}) for i in range(self._size))
        field = SparseField(numbers.field, map(form, self.matrix().rows()))
        coordinates = Coordinates(names, numbers, (), aliases, clock=self._coordinates.clock)
        start = tuple(map(exact, self.initial_values()))
        return self._ode.present(PolynomialForm(coordinates, field, start, origin=self._form.as_origin())).public

    def approximation(self, polynomial: PolynomialLike) -> Approximation:
        r"""
        Return the approximation of an observable, or of a linear combination of them, as a function of t.

        INPUT:

        - ``polynomial`` -- a polynomial, a name or a formula

        OUTPUT: an :class:`Approximation`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: linear = InitialValueProblem([-x^2], [1]).linearize(6)
            sage: linear.approximation(x)(0.1)  # 1/(1 + t)  # abs tol 1e-5
            0.90909
            sage: linear.approximation(x^2)
            Traceback (most recent call last):
            ...
            ValueError: x^2 is not a combination of the observables; name it in linearize
        """
        return Approximation(self, *self._observables.combination(convert(self._coordinates, polynomial)))

    def _flow(self, combinations: Sequence[Combination], horizon: Rational | None = None) -> LinearFlow:
        projection, direction = self._floats or self._krylov.exact, -1 if horizon and horizon < 0 else 1
        numbers, longest = self._coordinates.numbers, horizon and abs(horizon)
        return LinearFlow(projection, self._krylov.position, combinations, numbers, direction, longest)

    def _curves(self, combinations: Sequence[Combination]) -> Callable[[float], list[float]]:
        flow, stopwatch = self._flow(combinations), stopwatch_of(self._form)
        return lambda t: flow.floats(stopwatch.elapsed_in_floats(t))

    def error_bound(self, t: Real, polynomial: PolynomialLike | None = None, timeout: Seconds = None) -> float:
        r"""
        Return a proven bound on the absolute error of the approximations, at all times from the start to ``t``.

        It holds for the floats that :meth:`approximation` returns, and is seldom over twice their largest error.

        INPUT:

        - ``t`` -- a real number, which may lie before the start
        - ``polynomial`` -- a linear combination of the observables (default: each observable)
        - ``timeout`` -- seconds

        OUTPUT: a float

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: linear = InitialValueProblem([-x^2], [1]).linearize(6)
            sage: linear.error_bound(1/10)  # rel tol 0.05
            1.11e-06
            sage: abs(linear.approximation(x)(1/10) - 10/11)  # rel tol 0.05
            9.09e-07

        The solution 1/(1 + t) has a pole::

            sage: linear.error_bound(-2)
            Traceback (most recent call last):
            ...
            ValueError: the solution is proven to exist up to t = -0.9999..., and no step further can be proven, ...
        """
        with job("error_bound", timeout):
            followed, horizon = self._observables, stopwatch_of(self._form).horizon(t)
            polys = followed.given if polynomial is None else [convert(self._coordinates, polynomial)]
            self._ode.require_meaning_until(t)
            horizon = horizon or _INSTANT
            flow = self._flow(list(map(followed.combination, polys)), horizon)
            return largest_error(followed, polys, flow, horizon) if polys else 0.0

    def is_exact(self, timeout: Seconds = None) -> bool | TrueWithin:
        r"""
        Return whether the approximations are proven to equal the observables.

        This decides the condition of the paper's corollary, in exact arithmetic whatever the basis.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: a boolean. Where a kink, a pole or a sign limits it, a true value that prints those limits.

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: P = InitialValueProblem([c, -s], [0, 1])
            sage: P.linearize(2).is_exact(), P.linearize(1).is_exact()
            (True, False)
            sage: x = var("x")
            sage: P = InitialValueProblem.from_symbolic({x: -1}, [1], observables={"size": abs(x)})
            sage: P.linearize(3, ["size"]).is_exact()
            True
            Near t = 0, until x = 0
        """
        with job("is_exact", timeout):
            is_exact = self._krylov.is_exact()
            return TrueWithin(limits) if is_exact and (limits := self._notes()) else is_exact

    def plot(
        self,
        times: Times | None = None,
        observables: Polynomials | None = None,
        orders: Count | Sequence[Count] = (),
        **options: Any,
    ) -> GraphicsArray:
        r"""
        Plot the solution against this linearization, above the error.

        INPUT:

        - ``times``, ``observables``, ``options`` -- as for :meth:`sage_lbisim.InitialValueProblem.plot`
        - ``orders`` -- other orders to draw beside this one

        OUTPUT: an array of two plots

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([-x^2], [1]).linearize(3).plot(1, orders=[2, 5])
            Graphics Array of size 2 x 1
        """
        given = self._observables.given
        polys, labels = given[:4], self._observables.labels[:4]
        if observables is not None:
            polys, labels = self._ode.curves(observables)
        grid, curves = plots.grid(times, self._form), []
        for order in sorted({self._order, *(whole_number(order, "order", 1) for order in as_list(orders))}):
            with job("linearize"):
                linear = self if order == self._order else type(self)(self._ode, order, given, [], BASES[0])
            values_at = linear._curves(list(map(linear._observables.combination, polys)))
            curves.append((order, np.array(list(map(values_at, grid)))))
        exact = self._ode.sample(grid, polys, **{"rtol": 1e-12} | plots.solver_options(options))
        return plots.approximations(grid, exact, curves, labels, options)

    def _question(self) -> tuple[int, list[Poly], str]:
        return self._order, self._observables.given, self._mode

    def _evidence(self) -> Sequence[Poly]:
        return [] if self._mode == "numerical" else [dict(self._krylov.exact.matrix.items())]

    def _notes(self) -> str:
        is_conditional = self._coordinates.numbers.parameters and self._conditions()
        return self._until() + (f"\n{self._values_line(True)}" if is_conditional else "")

    def _heading(self) -> str:
        sizes = (plural(self._size, "variable"), plural(len(self._krylov.monomials), "monomial"))
        return f"Linearization of order {self._order} in {sizes[0]}, on {sizes[1]}"

    def _repr_(self) -> str:
        return self._heading() + self._notes()

    def _latex_(self) -> str:
        if self._size > SHOWN_LINES:
            return rf"\text{{{self._heading()}}}"
        parts = self.matrix(), self.initial_values()
        a, start = (latex(part.n(digits=5) if self._mode == "numerical" else part) for part in parts)
        return rf"y' = {a} \, y, \quad y(0) = {start}"

    def _state(self) -> dict[str, Plain]:
        observables = pack(self._observables.given, self._coordinates.base)
        return {
            "problem": self._ode.public,
            "order": self._order,
            "observables": observables,
            "labels": self._observables.labels,
            "basis": self._mode,
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Linearization:
        observables = unpack(state["observables"], state["problem"].base_ring())
        return cls(ode_of(state["problem"]), state["order"], observables, state["labels"], state["basis"])


class Approximation(FunctionOfTime):
    r"""
    The function t -> p^T B y(t). Call it on a number, or on a list of numbers for an array.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x> = QQ[]
        sage: f = InitialValueProblem([x], [1]).linearize(1).approximation(x); f
        Approximation up to O(t^1)
        sage: f(1)  # abs tol 1e-12
        2.718281828459045
    """

    _kind = "approximation"
    _linear: Linearization

    def series(self, order: Count) -> PowerSeries:
        r"""
        Return the Taylor series up to O(t^order), in the time since the start.

        With a numerical basis, rounding spoils the high coefficients of a stiff system.

        INPUT:

        - ``order`` -- the number of coefficients

        OUTPUT: a power series, which is exact if the basis is

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: P = InitialValueProblem([-x^2], [1])
            sage: P.linearize(3, basis="rational").approximation(x).series(4)
            1 - t + t^2 + O(t^4)
            sage: P(x).series(4)
            1 - t + t^2 - t^3 + O(t^4)
        """
        linear, order = self._linear, whole_number(order, "order")
        weights, a, y = (vector(linear._ring, linear._weights(self._terms)), linear.matrix(), linear.initial_values())
        offset = linear._coordinates.numbers.to_float(self._offset) if linear._ring is RDF else self._offset
        coefficients = []
        for power in range(order):
            coefficients.append(weights * y / factorial(power) + (0 if power else offset))
            y = a * y
        return series_ring(linear._form, linear._ring)(coefficients, order)

    def _repr_(self) -> str:
        return f"Approximation up to O(t^{self._linear._order})"
