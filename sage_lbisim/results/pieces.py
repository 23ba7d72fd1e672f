"""The result of ``linearize`` with ``until``."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from sage.all import QQ, RealField, latex

from ..algebra.field import positions
from ..algebra.polynomials import Monomial, Poly
from ..formulas.listings import SHOWN_LINES, plural
from ..formulas.parser import shorten
from ..linearization.error_bounds import combined_error
from ..linearization.linear_solution import LinearFlow
from ..linearization.observables import Combination, Observables
from ..linearization.pieces import Stretch, cut
from ..numerics import piece_plots, plots
from ..numerics.balls.evaluation import distances
from ..numerics.balls.reals import nearest_float, stopwatch_of
from ..polynomialization.packing import pack, unpack
from ..runtime.kinds import Plain, Polynomial, PolynomialLike, Polynomials, Real, Times
from ..runtime.work import job
from ..typed.conversion import convert
from .approximation import FunctionOfTime, float_matrix, float_vector
from .common import Result
from .polynomial_ode import PolynomialODE, ode_of

if TYPE_CHECKING:
    from sage.matrix.matrix0 import Matrix
    from sage.modules.free_module_element import FreeModuleElement
    from sage.plot.multigraphics import GraphicsArray
    from sage.rings.rational import Rational

_DEFAULT_TOLERANCE = 1e-6
_REMEMBERED_FLOWS = 512


def linearize_until(
    ode: PolynomialODE,
    order: int,
    observables: list[Poly],
    labels: list[str],
    basis: str,
    until: Real | None,
    tolerance: Real | None,
) -> PiecewiseLinearization:
    """Check what ``linearize`` was asked, and cut the horizon into pieces."""
    if until is None:
        raise ValueError("a tolerance needs until=, the time up to which it is to hold")
    if basis != "numerical":
        raise ValueError(f'until= needs basis="numerical", not {basis!r}: later pieces start from rounded points')
    if not observables:
        raise ValueError("until= needs at least one observable")
    stopwatch = stopwatch_of(ode.form)
    horizon, most = stopwatch.horizon(until), _positive(tolerance)
    if abs(horizon) <= abs(stopwatch.origin) >> 50:
        raise ValueError("until must differ from the time of the start")
    ode.require_meaning_until(until)
    question = _Question(order, float(nearest_float(until)), horizon, most)
    followed = Observables(ode.form, ode.solution, observables, labels)
    return PiecewiseLinearization(ode, followed, question, *cut(followed, order, horizon, most))


def _positive(tolerance: Real | None) -> float:
    try:
        value = _DEFAULT_TOLERANCE if tolerance is None else float(tolerance)
    except (TypeError, ValueError):
        value = math.nan
    if not 0 < value < math.inf:
        raise ValueError(
            f"tolerance must be a positive number within the range of floats, not {shorten(repr(tolerance))}"
        )
    return value


class _Question(NamedTuple):
    order: int
    until: float
    horizon: Rational
    """The time elapsed at ``until``, with room for rounding."""
    tolerance: float


class Piece(NamedTuple):
    r"""
    A linear system on an ``interval`` (a, b). There an observable p is about p^T B exp(A (t - a)) y(0),
    for the ``matrix`` A, the ``basis`` B and the ``initial_values`` y(0).

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: piece = InitialValueProblem({"x": "-2*x"}, [3]).linearize(4, until=5).pieces()[0]; piece
        Piece from t = 0 to 5, in 1 variable
        sage: tuple(piece)
        ((0.0, 5.0), [-2.0], [1.0], (3.0))
    """

    interval: tuple[float, float]
    matrix: Matrix
    basis: Matrix
    initial_values: FreeModuleElement

    def __repr__(self) -> str:
        first, last = self.interval
        return f"Piece from t = {first:.8g} to {last:.8g}, in {plural(len(self.initial_values), 'variable')}"


class PiecewiseLinearization(Result):
    r"""
    Linear systems, one after another, that follow the observables with a proven error.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x> = QQ[]
        sage: InitialValueProblem([-x^2], [1]).linearize(6, until=3, tolerance=1e-4)
        Linearization of order 6 in 7 pieces, from t = 0 to 3, with an error of at most 7.5e-05
    """

    _kind = "pieces"

    def __init__(
        self,
        ode: PolynomialODE,
        observables: Observables,
        question: _Question,
        monomials: list[Monomial],
        stretches: list[Stretch],
    ) -> None:
        super().__init__(ode)
        self._observables, self._options, self._monomials, self._stretches = observables, question, monomials, stretches
        self._stopwatch, self._direction = stopwatch_of(self._form), int(question.horizon.sign())
        self._starts = [stretch.start for stretch in stretches]

    def _time(self, elapsed: Rational) -> float:
        if elapsed == self._stretches[-1].end:
            return self._options.until
        return float(self._stopwatch.origin + self._direction * elapsed)

    def _span(self) -> str:
        return f"from t = {self._time(QQ(0)):.8g} to {self._time(self._stretches[-1].end):.8g}"

    def _piece_at(self, elapsed: Rational, t: Real) -> int:
        if not 0 <= self._direction * elapsed <= self._stretches[-1].end:
            raise ValueError(f"the pieces run {self._span()}, and t = {shorten(str(t))} lies outside")
        return bisect_right(self._starts, abs(elapsed)) - 1

    def pieces(self) -> list[Piece]:
        r"""
        Return each interval with its A, B and y(0).

        OUTPUT: a list of :class:`Piece`, from the start on; a join belongs to the later piece

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: linear = InitialValueProblem([-x^2], [1]).linearize(6, until=3, tolerance=1e-4)
            sage: (a, b), A, B, y0 = linear.pieces()[-1]
            sage: row = B[linear.monomials().index(x)]
            sage: row * (A*(b - a)).exp() * y0  # 1/(1 + 3)  # abs tol 1e-4
            0.25
        """
        return [
            Piece(
                (self._time(start), self._time(end)),
                float_matrix(self._direction * projection.matrix + 0.0),
                float_matrix(projection.basis),
                float_vector(projection.start),
            )
            for start, end, projection, _ in self._stretches
        ]

    def monomials(self) -> list[Polynomial]:
        r"""
        Return the monomials that the rows of each B go with.

        OUTPUT: a list, largest monomial first

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "-x^2"}, [1]).linearize(3, until=1, tolerance=1e-2).monomials()
            [x^3, x^2, x]
        """
        return self._observables.in_ring(self._monomials)

    def approximation(self, polynomial: PolynomialLike) -> PiecewiseApproximation:
        r"""
        Return the approximation of an observable, or of a linear combination of them, as one function of t.

        INPUT:

        - ``polynomial`` -- a polynomial, a name or a formula

        OUTPUT: a :class:`PiecewiseApproximation`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: f = InitialValueProblem({"x": "-x^2"}, [1]).linearize(6, until=3).approximation("x")
            sage: f([1, 3]).tolist()  # 1/(1 + t)  # abs tol 1e-6
            [0.5, 0.25]
            sage: f(4)
            Traceback (most recent call last):
            ...
            ValueError: the pieces run from t = 0 to 3, and t = 4.0 lies outside
        """
        return PiecewiseApproximation(self, *self._observables.combination(convert(self._coordinates, polynomial)))

    def _curves(self, combinations: Sequence[Combination]) -> Callable[[float], list[float]]:
        position = positions(self._monomials)

        @lru_cache(maxsize=_REMEMBERED_FLOWS)
        def flow(index: int) -> LinearFlow:
            start, end, projection, _ = self._stretches[index]
            return LinearFlow(projection, position, combinations, self._coordinates.numbers, longest=end - start)

        def values_at(t: float) -> list[float]:
            elapsed = self._stopwatch.elapsed_in_floats(t)
            index = self._piece_at(elapsed, t)
            return flow(index).floats(abs(elapsed) - self._starts[index])

        return values_at

    def error_bound(self, t: Real | None = None, polynomial: PolynomialLike | None = None) -> float:
        r"""
        Return a proven bound on the absolute error of the floats that :meth:`approximation` returns.

        INPUT:

        - ``t`` -- bound the error only up to the end of the piece that contains this time (default: on all pieces)
        - ``polynomial`` -- a linear combination of the observables (default: each observable)

        OUTPUT: a float; for the observables it is at most the tolerance

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: linear = InitialValueProblem({"x": "-x^2"}, [1]).linearize(6, until=3, tolerance=1e-9)
            sage: linear.error_bound()  # rel tol 0.05
            7.5e-10
            sage: linear.error_bound(polynomial="100*x + 1")  # rel tol 0.05
            7.5e-08
        """
        last = len(self._stretches) - 1 if t is None else self._piece_at(self._stopwatch.horizon(t), t)
        errors = np.max([stretch.errors for stretch in self._stretches[: last + 1]], axis=0).tolist()
        if polynomial is None:
            return float(max(errors))
        return combined_error(self._observables, convert(self._coordinates, polynomial), errors)

    def plot(self, times: Times | None = None, observables: Polynomials | None = None, **options: Any) -> GraphicsArray:
        r"""
        Plot the approximations with a dot at each join, above their true errors and the proven bound.

        INPUT:

        - ``times`` -- an end time, or a pair ``(start, end)`` (default: all pieces)
        - ``observables`` -- linear combinations of the observables (default: the first four)
        - ``options`` -- ``timeout``, those of ``show``, and ``color``, ``thickness`` and ``linestyle``

        OUTPUT: an array of two plots

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: InitialValueProblem({"x": "-x^2"}, [1]).linearize(6, until=3).plot()
            Graphics Array of size 2 x 1
        """
        followed, timeout = self._observables, options.pop("timeout", None)
        polys, labels = (
            (followed.given[:4], followed.labels[:4]) if observables is None else self._ode.curves(observables)
        )
        values_at = self._curves(list(map(followed.combination, polys)))
        joins = np.array([*map(self._time, self._starts), self._time(self._stretches[-1].end)])
        grid = piece_plots.around_joins(plots.grid(joins[[0, -1]] if times is None else times, self._form), joins)
        with job("plot", timeout):
            values = np.array(list(map(values_at, grid)))
            elapsed = list(map(self._stopwatch.elapsed_in_floats, grid))
            errors = distances(self._ode.solution, polys, self._stopwatch, elapsed, values, self._options.tolerance)
            pieces = [self._stretches[self._piece_at(*pair)] for pair in zip(elapsed, grid)]
            by_piece = {p.start: max(combined_error(followed, terms, p.errors) for terms in polys) for p in pieces}
        bounds = np.array([by_piece[piece.start] for piece in pieces])
        return piece_plots.pieces(grid, values, errors, bounds, np.isin(grid, joins), labels, options)

    def _question(self) -> tuple[_Question, list[Poly]]:
        return self._options, self._observables.given

    def _evidence(self) -> Sequence[Poly]:
        return []

    def _bound_shown(self) -> float:
        """Return the bound with two digits, rounded up."""
        return float(RealField(rnd="RNDU")(self.error_bound()).str(digits=2))

    def _repr_(self) -> str:
        pieces = plural(len(self._stretches), "piece")
        bound = f"with an error of at most {self._bound_shown():.1e}"
        return f"Linearization of order {self._options.order} in {pieces}, {self._span()}, {bound}"

    def _latex_(self) -> str:
        first, last = sorted(map(self._time, (QQ(0), self._stretches[-1].end)))
        shown = [self._coordinates.latex(terms) for terms in self._observables.given]
        each = shown[0] if len(shown) == 1 else "p"
        names = ", ".join(shown[:SHOWN_LINES])
        if len(shown) > SHOWN_LINES:
            names += r", \ldots"
        pieces = f"order {self._options.order}, {plural(len(self._stretches), 'piece')}"
        return (
            rf"\left| {each} - \widehat{{{each}}} \right| \le {latex(self._bound_shown())}"
            rf" \quad \text{{for }} {latex(first)} \le t \le {latex(last)}"
            + (rf", \; p = {names}" if len(shown) > 1 else "")
            + rf" \quad \text{{({pieces})}}"
        )

    def _state(self) -> dict[str, Plain]:
        base = self._coordinates.base
        return {
            "problem": self._ode.public,
            "order": self._options.order,
            "until": self._options.until.hex(),
            "horizon": str(self._options.horizon),
            "tolerance": self._options.tolerance.hex(),
            "observables": pack(self._observables.given, base),
            "labels": self._observables.labels,
            "monomials": pack([self._observables.unfolded({m: base.one()}) for m in self._monomials], base),
            "pieces": [stretch.packed() for stretch in self._stretches],
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> PiecewiseLinearization:
        ode, base = ode_of(state["problem"]), state["problem"].base_ring()
        followed = Observables(ode.form, ode.solution, unpack(state["observables"], base), state["labels"])
        monomials = [next(iter(followed.fold(terms))) for terms in unpack(state["monomials"], base)]
        until, tolerance = float.fromhex(state["until"]), float.fromhex(state["tolerance"])
        question = _Question(state["order"], until, QQ(state["horizon"]), tolerance)
        return cls(ode, followed, question, monomials, [Stretch.unpacked(d, len(monomials)) for d in state["pieces"]])


class PiecewiseApproximation(FunctionOfTime):
    r"""
    The function t -> p^T B y(t), piece by piece. Call it on a number, or on a list of numbers for an array.

    It may jump at a join, by at most twice the error bound.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: f = InitialValueProblem({"x": "1 + x^2"}, [0]).linearize(8, until=1).approximation("x"); f
        Approximation from t = 0 to 1
        sage: f(pi/4)  # abs tol 1e-6
        1.0
    """

    _kind = "piecewise approximation"
    _linear: PiecewiseLinearization

    def _repr_(self) -> str:
        return f"Approximation {self._linear._span()}"
