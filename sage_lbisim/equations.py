"""What systems and problems have in common: their accessors, their files and their saved form."""

from __future__ import annotations

from typing import ClassVar, TypeVar

from sage.all import ZZ
from sage.rings.integer import Integer

from .algebra.polynomials import Poly
from .formats import reading, writing
from .formats.overrides import Symbols
from .formulas.collections import shaped_like
from .formulas.listings import Typeset
from .formulas.parser import shorten
from .formulas.to_sage import to_symbolic
from .polynomialization.form import PolynomialForm
from .polynomialization.packing import pack_form, unpack_form
from .polynomialization.validity import endings
from .results.polynomial_ode import HasODE, PolynomialODE
from .runtime.kinds import (
    Count,
    Field,
    FilePath,
    Plain,
    Polynomial,
    PolynomialLike,
    Polynomials,
    Ring,
    Seconds,
    Symbolic,
    Values,
)
from .runtime.saved import Saved
from .runtime.work import job
from .template import Template
from .typed.conversion import convert, convert_all
from .typed.given import all_by_name, by_name, long_floats
from .typed.substitution import substituted

Kind = TypeVar("Kind", bound="Equations")


class Equations(Typeset, Saved, HasODE):
    """The base of :class:`~sage_lbisim.ODESystem` and :class:`~sage_lbisim.InitialValueProblem`."""

    _title: ClassVar[str]
    _has_start: ClassVar[bool]
    _by_start: ClassVar[dict[bool, type[Equations]]] = {}
    """The class for forms with a start, and that for forms without. Each can lead to the other."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_has_start" in vars(cls):
            cls._by_start[cls._has_start] = cls

    def _set(self, form: PolynomialForm) -> None:
        self._form = form
        self._ode = PolynomialODE(form, self, self._present, Template._of)

    def _examined(self: Kind) -> Kind:
        """Return these equations, unless a sign or a branch in them is seen to be wrong."""
        self._ode.examination.guard_branches()
        return self

    @classmethod
    def _present(cls, form: PolynomialForm) -> PolynomialODE:
        has_start = form.initial is not None
        return (cls if has_start == cls._has_start else cls._by_start[has_start])._from_form(form)._ode

    @classmethod
    def _from_form(cls: type[Kind], form: PolynomialForm) -> Kind:
        result = cls.__new__(cls)
        result._set(form)
        return result

    @classmethod
    def from_file(
        cls: type[Kind],
        path: FilePath,
        values: Values | None = None,
        symbolic: Symbols = False,
        timeout: Seconds = None,
    ) -> Kind:
        r"""
        Read an ERODE (``.ode``), BioNetGen (``.net``) or SBML (``.xml``, ``.sbml``) file.

        INPUT:

        - ``path`` -- the file
        - ``values`` -- a dict that overrides or supplies parameters and initial values
        - ``symbolic`` -- ``True`` to keep all parameters as symbols, or a list of names
        - ``timeout`` -- seconds

        OUTPUT: the polynomial form of the model, as a system or as a problem

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: path = tmp_filename(ext=".ode")
            sage: with open(path, "w") as file:
            ....:     _ = file.write('''begin model dimer
            ....:       begin init A = 2.5 B end init
            ....:       begin reactions 2*A -> B, k end reactions
            ....:     end model''')
            sage: InitialValueProblem.from_file(path, values={"k": 0.1})
            Initial value problem in 2 variables:
              A' = -1/5*A^2,  A(0) = 5/2
              B' = 1/10*A^2,  B(0) = 0
            sage: InitialValueProblem.from_file(path, symbolic=True).lie_derivative("B")
            k*A^2
            sage: InitialValueProblem.from_file(path)
            Traceback (most recent call last):
            ...
            ValueError: ..., line 3: the name 'k' has no value; give it one with values={'k': ...}
        """
        with job("from_file", timeout):
            given = by_name({} if values is None else values)
            form = reading.read(path, cls._has_start, given, symbolic)
            return cls._from_form(form.with_floats(long_floats(given.values())))

    def to_file(self, path: FilePath) -> None:
        r"""
        Write an ERODE (``.ode``) or SBML (``.xml``, ``.sbml``) file, which reads back as the same equations.

        The numbers must be rational. If writing fails, a file that was there stays whole.

        INPUT:

        - ``path`` -- the file, whose extension chooses the format

        OUTPUT: none

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x,y> = QQ[]
            sage: P = InitialValueProblem([x*y/3, -y], [1, 1/7])
            sage: path = tmp_filename(ext=".ode")
            sage: P.to_file(path)
            sage: InitialValueProblem.from_file(path) == P
            True
        """
        with job("to_file"):
            writing.write(self._form, path)

    def base_ring(self) -> Field:
        r"""
        Return the field of the coefficients and the initial values.

        OUTPUT: Q, a number field, or the rational functions over one in the parameters and the symbols

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x> = RR[]
            sage: ODESystem([0.5*x]).base_ring()
            Rational Field
        """
        return self._form.field.base

    def ring(self) -> Ring:
        r"""
        Return the polynomial ring. It is built on first use, with a valid name for each variable.

        OUTPUT: your own ring if you gave one and no variable was added, or else a new one over :meth:`base_ring`

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: ODESystem({"A(b)": '-"A(b)"', "_x": 1}).ring()
            Multivariate Polynomial Ring in A_b, x over Rational Field
        """
        return self._form.coordinates.ring

    def variables(self) -> tuple[Polynomial, ...]:
        r"""
        Return the variables, as the generators of :meth:`ring`. Added ones come last.

        OUTPUT: a tuple of polynomials

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem({y: x, x: y}).variables()
            (x, y)
        """
        return tuple(self.ring().gens())

    def variable_names(self) -> tuple[str, ...]:
        r"""
        Return the variables' names as the user wrote them. This builds no ring.

        OUTPUT: a tuple of strings

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: ODESystem({"A(b)": 0, "_x": 1}).variable_names()
            ('A(b)', '_x')
        """
        return self._form.coordinates.names

    def dimension(self) -> Integer:
        r"""
        Return the number of variables, added ones included.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: ODESystem({"x": "y", "y": "-x"}).dimension()
            2
        """
        return ZZ(self._form.field.size)

    def vector_field(self) -> dict[Polynomial, Polynomial]:
        r"""
        Return the drift of each variable.

        OUTPUT: a dict from the generators of :meth:`ring` to its elements

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y> = QQ[]
            sage: ODESystem([x/3 + 0.5*y, x]).vector_field()[x]
            1/3*x + 1/2*y
        """
        drifts = self._form.coordinates.to_ring(self._form.field.drifts)
        return dict(zip(self.variables(), drifts))

    def observables(self) -> dict[str, Polynomial]:
        r"""
        Return the polynomial of each name: the user's variables, and a file's views, groups and parameters.

        OUTPUT: a dict from strings to elements of :meth:`ring`

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: x = var("x")
            sage: InitialValueProblem.from_symbolic({x: 1}, [0], observables={"wave": 2*sin(x)}).observables()
            {'wave': 2*sin_x, 'x': x}
        """
        coordinates = self._form.coordinates
        named = {name: coordinates.variable(i) for i, name in enumerate(coordinates.names[: coordinates.own])}
        named.update(coordinates.aliases)
        return dict(zip(named, coordinates.to_ring(named.values())))

    def definitions(self) -> dict[str, Symbolic]:
        r"""
        Return, by name, the symbolic expression that each added variable and each symbol stands for.

        OUTPUT: a dict from strings to symbolic expressions

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: x = var("x")
            sage: InitialValueProblem.from_symbolic({x: exp(x)/(1 + x)}, [1]).definitions()
            {'exp_1': e, 'exp_x': e^x, 'inv_...': 1/(x + 1)}
        """
        coordinates = self._form.coordinates
        added = range(coordinates.own, len(coordinates.names))
        found = {coordinates.names[i]: coordinates.symbolic(coordinates.variable(i)) for i in added}
        return found | {symbol.name: to_symbolic(symbol.meaning) for symbol in coordinates.numbers.symbols}

    def to_symbolic(self, polynomial: PolynomialLike) -> Symbolic:
        r"""
        Return a polynomial in the user's own terms, with no added variable.

        INPUT:

        - ``polynomial`` -- an element of :meth:`ring`, or what converts to one

        OUTPUT: a symbolic expression

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: x = var("x")
            sage: S = ODESystem.from_symbolic({x: sin(x)})
            sage: S.to_symbolic(S.lie_derivative(x, 2))
            cos(x)*sin(x)
        """
        return self._form.coordinates.symbolic(self._convert(polynomial))

    def lie_derivative(
        self, polynomial: Polynomials | Values, order: Count = 1, timeout: Seconds = None
    ) -> Polynomials:
        r"""
        Return the Lie derivative of an expression: its derivative in time along any solution.

        INPUT:

        - ``polynomial`` -- what :meth:`~sage_lbisim.InitialValueProblem.prove` takes; an equation
          stands for its left side less its right
        - ``order`` -- how often to differentiate
        - ``timeout`` -- seconds

        OUTPUT: a polynomial, or a symbolic expression if the variables at hand do not suffice;
        for several inputs a vector, a matrix or a list of them

        EXAMPLES::

            sage: from sage_lbisim import ODESystem
            sage: R.<x,y,z,w> = QQ[]
            sage: ODESystem([x*z + z, y*w + z, z, w]).lie_derivative(2*x*y^2 + w*z)
            2*x*y^2*z + 4*x*y^2*w + 4*x*y*z + 2*y^2*z + 2*z*w
            sage: x, v = var("x v")
            sage: ODESystem.from_symbolic({x: v, v: -x}).lie_derivative([sin(x), x^2 + v^2 == 1])
            [v*cos(x), 0]
        """
        with job("lie_derivative", timeout):
            return shaped_like(polynomial, self._ode.derivatives(polynomial, order))

    def subs(
        self: Kind, values: Values | Polynomials | None = None, *more: Values | Polynomials, **named: PolynomialLike
    ) -> Kind:
        r"""
        Return these equations with values for some parameters.

        INPUT:

        - ``values``, ``more``, ``named`` -- dicts, equations such as ``k == 2`` or lists of them, and keywords.
          A value may hold parameters, old or new.

        OUTPUT: a system or a problem, as this is, which means what typing the values in would

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: K.<g,l> = QQ[]
            sage: R.<x> = K.fraction_field()[]
            sage: P = InitialValueProblem([g/l*x], [l])
            sage: P.subs(g=9, l=2)
            Initial value problem in 1 variable:
              x' = 9/2*x,  x(0) = 2
            sage: P.subs({l: 0})
            Traceback (most recent call last):
            ...
            ValueError: the coefficient g/l is not defined at these values: ...division by zero
        """
        with job("subs"):
            return self._from_form(substituted(self._form, all_by_name(values, *more, named)))._examined()

    def _convert(self, value: PolynomialLike) -> Poly:
        return convert(self._form.coordinates, value)

    def _linear_forms(self, observables: Polynomials) -> list[Poly]:
        coordinates = self._form.coordinates
        polys = convert_all(coordinates, observables)
        for terms in polys:
            if any(len(monomial) > 1 for monomial in terms):
                raise ValueError(
                    f"the observable {coordinates.formula(terms)} is not linear; name its variables instead"
                )
        return polys

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Equations) and self._form.same_as(other._form))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        form = self._form
        return hash((form.coordinates.names[:8], form.field.size, tuple(map(len, form.field.drifts[:8]))))

    def _repr_(self) -> str:
        ends = endings(self._form.origin) if self._form.origin else []
        return self._form.text(self._title) + (f"\n  until {shorten(' or '.join(ends))}" if ends else "")

    def _latex_(self) -> str:
        return self._form.latex()

    def _state(self) -> dict[str, Plain]:
        return dict(pack_form(self._form))

    @classmethod
    def _from_state(cls: type[Kind], state: dict[str, Plain]) -> Kind:
        return cls._from_form(unpack_form(state))
