"""The result of ``minimize``, ``reduce``, ``lump`` and the equivalences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.all import AA, ZZ, Integer, vector
from sage.structure.element import Matrix, Vector

from ..algebra import polynomials as poly
from ..algebra.echelon import transpose
from ..algebra.polynomials import Poly
from ..algebra.refinement import blocks_of
from ..algebra.scalars import key_of
from ..constants.evaluator import Evaluator
from ..constants.numbers import Numbers
from ..formulas.listings import SHOWN_LINES, latex_listing, listing, plural
from ..formulas.names import fresh_name, latex_name, quote
from ..formulas.polynomials import format_polynomial
from ..formulas.sage_objects import TreeInput
from ..numerics import plots
from ..numerics.telling import MOST_CURVES
from ..polynomialization.coordinates import Coordinates
from ..polynomialization.form import PolynomialForm
from ..polynomialization.remaking import derived_from
from ..reduction.carrying import reduced_meanings
from ..reduction.orthonormal import Scaling
from ..reduction.rational_lumping import RationalLumping
from ..reduction.saved_steps import pack_step, unpack_steps
from ..reduction.steps import Restriction, Step, express_through, projection
from ..runtime.kinds import Plain, Polynomial, PolynomialLike, Polynomials, Scalar, Seconds, Start, Times
from ..runtime.work import job
from ..typed.conversion import convert
from ..typed.forms import started_at
from .common import Result, sage_matrix
from .polynomial_ode import PolynomialODE, ode_of

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

    from ..problem import InitialValueProblem
    from ..system import ODESystem

_PRINTED_WORK = 20_000


class Reduction(Result):
    r"""
    An exact reduction to the variables y = Lx.

    After ``minimize`` and ``backward_equivalence``, all of x comes back as x = By + c.
    After ``lump``, ``forward_equivalence`` and ``reduce``, what was asked for comes back.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x,y,z,w> = QQ[]
        sage: InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1]).minimize()
        Minimal reduction from 4 variables to 2:
          x' = x*z + z,  x(0) = 0
          z' = z,  z(0) = 1
        with:
          y = x
          w = z
    """

    _kind = "reduction"

    def __init__(self, ode: PolynomialODE, title: str, steps: Sequence[Step]) -> None:
        super().__init__(ode)
        self._title, self._steps = title, steps
        self._base = AA if isinstance(steps[-1], Scaling) else self._coordinates.base
        is_rational = isinstance(steps[-1], RationalLumping)
        self._width = self._coordinates.own if is_rational else self._form.field.size
        self._require_defined()

    @cached_property
    def _rows(self) -> list[Poly]:
        return projection(self._steps)

    @cached_property
    def _images(self) -> list[Poly] | None:
        """Each old variable in terms of the new, if they all come back."""
        first, *others = self._steps
        if not isinstance(first, Restriction):
            return None
        return [express_through(others, image) or {} for image in first.images]

    @cached_property
    def _kept(self) -> list[int | None]:
        """For each new variable, the old one that it is, if any."""
        if isinstance(self._steps[-1], Scaling):
            return [None] * len(self._rows)
        return [min(row)[0] if list(row.values()) == [1] else None for row in self._rows]

    @cached_property
    def _target(self) -> Coordinates:
        old, last, names = self._coordinates, self._steps[-1], []
        taken = {*old.index, *old.aliases, *old.gone, *old.numbers.generators}
        for position, index in enumerate(self._kept, 1):
            names.append(fresh_name(f"y{position}", taken) if index is None else old.names[index])
        numbers = Numbers(last.field.base) if isinstance(last, Scaling) else self._form.inherited_numbers()
        if isinstance(last, RationalLumping):
            return old.successor(names, numbers).with_added(last.added.found)
        added = []
        if len(self._steps) == 1 and isinstance(last, Restriction):
            kept = (old.added[index - old.own] for index in self._kept if index is not None and index >= old.own)
            added = [replace(variable, argument=last.express(variable.argument)) for variable in kept]
        return old.successor(names, numbers, added)

    @cached_property
    def _reduced(self) -> PolynomialForm:
        old, target, last = self._coordinates, self._target, self._steps[-1]
        named = {name: old.variable(index) for index, name in enumerate(old.names)} | dict(old.aliases)
        found = ((n, express_through(self._steps, terms)) for n, terms in named.items() if n not in target.index)
        aliases = {name: terms for name, terms in found if terms is not None}
        return PolynomialForm(replace(target, aliases=aliases), last.field, last.start)

    def _shown(self, value: Scalar) -> Scalar:
        numbers = self._coordinates.numbers
        return numbers.plain(value) if numbers.roots else value

    def dimension(self) -> Integer:
        r"""
        Return the number of variables that are left.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<a,b> = QQ[]
            sage: P = InitialValueProblem([-a, a], [1, 0])
            sage: P.minimize().dimension(), P.minimize(affine=True).dimension()
            (2, 1)
        """
        return ZZ(len(self._steps[-1].rows))

    def problem(self, initial: Start | None = None, timeout: Seconds = None) -> InitialValueProblem:
        r"""
        Return the reduced problem. Its observables are the old names that it determines.

        INPUT:

        - ``initial`` -- for the reduction of a system, which has no start of its own:
          initial values of the *old* variables
        - ``timeout`` -- seconds; the equations are written out only now, and may be long

        OUTPUT: an :class:`~sage_lbisim.InitialValueProblem`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<a,b> = QQ[]
            sage: P = InitialValueProblem([-a, a], [1, 0])
            sage: P.minimize(affine=True).problem().observables()
            {'a': a, 'b': -a + 1}
            sage: P.system().lump([a + b]).problem([2, 3])
            Initial value problem in 1 variable:
              y1' = 0,  y1(0) = 5
        """
        if (initial is None) == (self._form.initial is None):
            raise ValueError("give initial values for the reduction of a system, and none for that of a problem")
        if initial is None:
            with job("problem", timeout):
                return self._outcome.public
        source = started_at(self._form, initial)
        numbers, carry = source.coordinates.numbers, self._coordinates.numbers.expression

        def at(terms: Poly, point: Sequence[Scalar]) -> Scalar:
            return poly.evaluate({m: Evaluator(numbers)(carry(c)) for m, c in terms.items()}, point, source.field.zero)

        start = [at(row, source.start) for row in self._rows]
        if self._images is not None and tuple(at(image, start) for image in self._images) != source.start:
            raise ValueError("a backward equivalence needs equal initial values within each class")
        values = [TreeInput(numbers.expression(value)) for value in start]
        system = self._outcome.form.without_start()
        started = started_at(system, values, TreeInput(source.coordinates.clock.start))
        return self._ode.present(derived_from(started, source)).public

    @cached_property
    def _outcome(self) -> PolynomialODE:
        with job("problem"):
            meanings = reduced_meanings(self._form, self._steps, self._rows)
            return self._ode.present(replace(self._reduced, meanings=meanings, origin=self._form.as_origin()))

    def system(self) -> ODESystem:
        r"""
        Return the reduced system, without initial values.

        OUTPUT: an :class:`~sage_lbisim.ODESystem`

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<a,b,c> = QQ[]
            sage: ODESystem([-a*c, -b*c, (a + b)*c]).lump([c]).system()
            ODE system in 2 variables:
              y1' = -y1*c
              c' = y1*c
        """
        return self._ode.present(self._outcome.form.without_start()).public

    def matrix(self) -> Matrix:
        r"""
        Return B, with x = By + c, where all of x comes back; otherwise return L, with y = Lx.

        OUTPUT: an immutable matrix, which is sparse if it is large

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: P = InitialValueProblem([x, y], [1, 2])
            sage: P.minimize().matrix()
            [1]
            [2]
            sage: P.system().lump([x + y]).matrix()
            [1 1]
        """
        if self._images is None:
            return self.projection()
        entries = (((i, m[0]), self._shown(c)) for i, image in enumerate(self._images) for m, c in image.items() if m)
        return sage_matrix(self._base, len(self._images), len(self._rows), entries)

    def projection(self) -> Matrix:
        r"""
        Return L, with y = Lx.

        OUTPUT: an immutable matrix, with a row for each new variable and a column for each old one

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([x, y], [3, 4]).minimize(basis="orthonormal").projection()
            [3/5 4/5]
        """
        entries = (((i, m[0]), self._shown(c)) for i, row in enumerate(self._rows) for m, c in row.items())
        return sage_matrix(self._base, len(self._rows), self._width, entries)

    def offset(self) -> Vector:
        r"""
        Return the constant vector that goes with :meth:`matrix`.

        OUTPUT: an immutable vector, which is zero except after an affine ``minimize``

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<a,b> = QQ[]
            sage: InitialValueProblem([-a, a], [1, 2]).minimize(affine=True).offset()
            (0, 3)
        """
        forms = self._rows if self._images is None else self._images
        return vector(self._base, len(forms), [self._shown(terms.get((), 0)) for terms in forms], immutable=True)

    def classes(self, names: bool = False) -> list[list[Polynomial | str]]:
        r"""
        Return the old variables, grouped into classes.

        Where all of x comes back, the variables of a class are equal for all t. Otherwise
        only their sum enters the new variables.

        INPUT:

        - ``names`` -- whether to give names, which needs no Sage ring

        OUTPUT: a list of lists of variables, or of their names

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y,z,w> = QQ[]
            sage: InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 2]).minimize().classes()
            [[x], [y], [z], [w]]
            sage: InitialValueProblem([x*z + z, y*w + z, z, w], [0, 0, 1, 1]).minimize().classes()
            [[x, y], [z, w]]
        """
        first = self._steps[0]
        if isinstance(first, Restriction):
            forms: Sequence[Poly] = first.images
        else:
            columns = transpose(self._rows)
            forms = [columns.get((index,), {}) for index in range(self._width)]
        labels = self._coordinates.names if names else self._coordinates.ring.gens()
        return [[labels[index] for index in block] for block in blocks_of(map(key_of, forms))]

    def _express(self, terms: Poly) -> Poly:
        result = express_through(self._steps, terms)
        if result is None:
            shown = self._coordinates.text(terms)
            raise ValueError(f"{shown} is not a function of the reduced variables; name it among the observables")
        return result

    def express(self, polynomial: PolynomialLike) -> Polynomial:
        r"""
        Return a polynomial in the old variables as one in the new.

        INPUT:

        - ``polynomial`` -- a polynomial, a name or a formula, which the new variables must determine

        OUTPUT: a polynomial in the ring of :meth:`system`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<a,b> = QQ[]
            sage: P = InitialValueProblem([-a, a], [1, 0])
            sage: P.minimize(affine=True).express(a*b)
            -a^2 + a
            sage: P.system().lump([a]).express(b)
            Traceback (most recent call last):
            ...
            ValueError: b is not a function of the reduced variables; name it among the observables
        """
        with job("express"):
            return self._target.to_ring([self._express(convert(self._coordinates, polynomial))])[0]

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check, by code that shares nothing with the search, that the reduction is exact.

        For ``minimize`` and ``lump`` it also checks that none is smaller.

        INPUT:

        - ``timeout`` -- seconds

        OUTPUT: ``True`` if every check passes, and ``False`` if not

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: InitialValueProblem([x^2, y^2], [1, 1]).minimize().verify()
            True
        """
        with job("verify", timeout):
            return self._is_well_translated() and all(step.verify() for step in self._steps)

    def plot(self, times: Times | None = None, observables: Polynomials | None = None, **options: Any) -> Graphics:
        r"""
        Plot the original problem as lines, against its reduction as dots.

        INPUT: as for :meth:`sage_lbisim.InitialValueProblem.plot`

        OUTPUT: a Sage graphics object

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<a,b> = QQ[]
            sage: InitialValueProblem([-a, a], [1, 0]).minimize(affine=True).plot(5)
            Graphics object consisting of 4 graphics primitives
        """
        if self._form.initial is None:
            raise ValueError("a system has no trajectory; plot problem(initial), or reduce a problem")
        if observables is None:
            known = self._reduced.coordinates
            names = (*self._coordinates.aliases, *self._coordinates.names[: self._coordinates.own])
            observables = [name for name in names if name in known.index or name in known.aliases][:MOST_CURVES]
        grid, (polys, labels) = plots.grid(times, self._form), self._ode.curves(observables)
        solver = plots.solver_options(options)
        reduced = self._outcome.sample(grid, list(map(self._express, polys)), **solver)
        return plots.comparison(grid, self._ode.sample(grid, polys, **solver), reduced, plots.Axes(labels), options)

    def _question(self) -> object:
        return self._title, self._rows, self._images

    def _evidence(self) -> Sequence[Poly]:
        return [terms for step in self._steps if isinstance(step, Restriction) for terms in step.images]

    def _links(self) -> list[tuple[str, Coordinates, Poly]]:
        """The equations that tie the old variables to the new."""
        old, target = self._coordinates, self._target
        if self._images is None:
            return [(name, old, row) for name, row, index in zip(target.names, self._rows, self._kept) if index is None]
        kept = set(self._kept)
        return [(old.names[i], target, image) for i, image in enumerate(self._images) if i not in kept]

    def _heading(self) -> str:
        old, size = self._coordinates, self.dimension()
        if isinstance(self._steps[-1], RationalLumping):
            added = len(self._steps[-1].added.found)
            tail = f", and {added} added" if added else ""
            return f"{self._title} from {plural(old.own, 'variable')} to {size}{tail}"
        kept = sum(index is not None and index >= old.own for index in self._kept)
        before, after = (f" ({count} added)" if count else "" for count in (len(old.added), kept))
        return f"{self._title} from {plural(len(old.names), 'variable')}{before} to {size}{after}"

    def _is_small(self) -> bool:
        return (
            self.dimension() <= SHOWN_LINES
            and self._form.field.size <= 4 * SHOWN_LINES
            and self._steps[0].work() <= _PRINTED_WORK
        )

    def _notes(self) -> str:
        return self._legend(self._unexplained()) + self._scope() + self._caveats("a smaller one may exist")

    def _unexplained(self) -> list[str]:
        """Return the old variables that are shown, and that the reduced equations do not define."""
        if not self._is_small():
            return []
        names, explained = self._coordinates.names, self._target.names[self._target.own :]
        shown = sorted(poly.variables_of(self._rows)) if self._images is None else range(len(names))
        return [names[index] for index in shown if names[index] not in explained]

    def _scope(self) -> str:
        """Say from which starts, or for how long, the reduction holds."""
        if self._form.initial is not None:
            return self._until()
        is_restricted = self._images is not None and len(self._rows) < len(self._images)
        return "\nFrom every start that is equal within each class" if is_restricted else ""

    def _repr_(self) -> str:
        text = self._heading()
        if self._is_small():
            text = listing(text, self._reduced.equations(), len(self._target.names))
            if links := self._links():
                lines = (f"{quote(name)} = {where.text(terms)}" for name, where, terms in links)
                text += "\n" + listing("with", lines, len(links))
        return text + self._notes()

    def _latex_(self) -> str:
        if not self._is_small():
            return rf"\text{{{self._heading()}}}"
        links = self._links()
        rows: Iterator[str] = (f"{latex_name(name)} &= {where.latex(terms)}" for name, where, terms in links)
        tail = r" \quad\text{with}\quad " + latex_listing(rows, len(links), "") if links else ""
        return self._reduced.latex() + tail

    def _state(self) -> dict[str, Plain]:
        return {"owner": self._ode.public, "title": self._title, "stages": [pack_step(step) for step in self._steps]}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Reduction:
        return cls(ode_of(state["owner"]), state["title"], unpack_steps(state["stages"], ode_of(state["owner"]).form))


def prints_equations(reduction: Reduction) -> bool:
    """Return whether a reduction is small enough to be printed with its equations."""
    return reduction._is_small()


def links_as_text(reduction: Reduction) -> dict[str, str]:
    """Return the equations that tie the old variables to the new, none of them shortened."""
    return {name: format_polynomial(terms, where.names, None) for name, where, terms in reduction._links()}
