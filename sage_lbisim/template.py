"""Templates: finite-dimensional spaces of polynomials."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from numbers import Number
from typing import Any

from sage.all import ZZ, Fields, Hom, PolynomialRing, Sets, VectorSpaces
from sage.categories.morphism import SetMorphism
from sage.rings.integer import Integer
from sage.structure.element import Element, ModuleElement
from sage.structure.parent import Parent
from sage.structure.richcmp import op_EQ, op_NE

from .algebra import polynomials as poly
from .algebra.echelon import Echelon
from .algebra.field import SparseField
from .algebra.polynomials import Poly
from .algebra.scalars import key_of
from .constants.numbers import Numbers
from .constants.symbols import Condition
from .formulas.collections import as_list, as_sequence, is_collection
from .formulas.listings import SHOWN_LINES, Typeset, plural
from .formulas.names import fresh_name, latex_name
from .formulas.parser import shorten
from .formulas.sage_objects import is_polynomial, is_symbolic, native, whole_number
from .formulas.tree import Expression
from .invariants.towers.membership import lies_in_span
from .polynomialization.added_variables import NeedsVariable
from .polynomialization.coordinates import Coordinates
from .polynomialization.form import PolynomialForm
from .polynomialization.packing import pack, pack_coordinates, unpack, unpack_coordinates
from .results.polynomial_ode import HasODE, PolynomialODE, ode_of
from .results.template_span import Shape, TemplateSpan, carried_span, complete_span, listed_span
from .results.unconditional import holds_for_every_sign
from .runtime import limits
from .runtime.errors import InconclusiveError
from .runtime.kinds import Count, Name, Plain, Polynomial, PolynomialLike, Polynomials, Ring, Scalar
from .runtime.saved import Saved
from .runtime.work import job
from .typed.conversion import convert, convert_all, position_of
from .typed.given import by_name, name_of
from .typed.naming import read_input
from .typed.questions import convert_or_extend, free_coordinates


class Instance(Saved, ModuleElement):
    r"""
    An element of a template. It coerces into the template's ring.

    EXAMPLES::

        sage: from sage_lbisim import Template
        sage: R.<x,y> = QQ[]
        sage: T = Template.linear(R)
        sage: T(x) - 2*T(y) == x - 2*y
        True
    """

    _kind = "instance"

    def __init__(self, parent: Template, terms: Poly) -> None:
        ModuleElement.__init__(self, parent)
        self._terms = terms

    def lift(self) -> Polynomial:
        r"""
        Return this instance as a polynomial.

        OUTPUT: an element of the template's ring

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: R.<x,y> = QQ[]
            sage: Template.linear(R).instance([1, 2]).lift().parent() is R
            True
        """
        return self.parent()._coordinates.to_ring([self._terms])[0]

    def _plain_expression(self) -> Expression:
        return self.parent()._coordinates.expression(self._terms)

    def _add_(self, other: Instance) -> Instance:
        return type(self)(self.parent(), poly.subtract(self._terms, poly.scale(other._terms, -1)))

    def _lmul_(self, scalar: Scalar) -> Instance:
        return type(self)(self.parent(), poly.scale(self._terms, scalar))

    def _richcmp_(self, other: Instance, op: int) -> bool:
        return (self._terms == other._terms) == (op == op_EQ) if op in (op_EQ, op_NE) else NotImplemented

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __hash__(self) -> int:
        return hash(self.lift())

    def _repr_(self) -> str:
        return str(self.parent()._coordinates.formula(self._terms))

    def _latex_(self) -> str:
        return str(self.parent()._coordinates.formula_latex(self._terms))

    def _state(self) -> dict[str, Plain]:
        return {"template": self.parent(), "terms": pack([self._terms], self.base_ring())}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Instance:
        template = state["template"]
        return template.element_class(template, unpack(state["terms"], template.base_ring())[0])


class Template(Typeset, Saved, Parent):
    r"""
    The polynomials a1*p1 + ... + an*pn, for all values of the parameters a1, ..., an.

    INPUT: one of

    - ``Template([p1, ..., pn])`` -- polynomials, strings or symbolic expressions
    - ``Template(R, degree=d, variables=None)`` -- all monomials of degree at most ``d``,
      largest first; ``R`` is a ring, a system or a problem
    - ``Template(expression, parameters=[a1, ..., an])`` -- an expression that is linear in these

    EXAMPLES::

        sage: from sage_lbisim import Template
        sage: R.<x,y> = QQ[]
        sage: Template([x^2 + y^2, 1])
        Template a1*(x^2 + y^2) + a2
        sage: T = Template(R, degree=2, variables=[y]); T
        Template a1*y^2 + a2*y + a3
        sage: y^2 - 1 in T, x in T
        (True, False)
        sage: S.<a,b> = R[]
        sage: Template(a*x + (a + 2*b)*y, parameters=[a, b])
        Template a*(x + y) + b*(2*y)
        sage: Template(a*b*x, parameters=[a, b])
        Traceback (most recent call last):
        ...
        ValueError: the template is not linear in its parameters: it has a term with x*a*b

    Templates add, with separate parameters, and multiply by a polynomial or by each other::

        sage: x*T + Template([1])
        Template a1*x*y^2 + a2*x*y + a3*x + a4

    TESTS::

        sage: TestSuite(T).run()
        sage: TestSuite(Template([])).run()
    """

    _kind = "template"
    Element = Instance

    def __init__(
        self,
        source: Ring | HasODE | Polynomials,
        degree: Count | None = None,
        variables: Polynomials | None = None,
        parameters: Name | Iterable[Name] | None = None,
    ) -> None:
        is_ring = (hasattr(source, "variable_names") and isinstance(source, Parent)) or isinstance(source, HasODE)
        if (
            is_ring != (degree is not None)
            or (is_ring and parameters is not None)
            or (variables is not None and not is_ring)
        ):
            raise ValueError(
                "a template is a list of polynomials, a ring with a degree, or an expression with parameters"
            )
        with job("Template"):
            if is_ring:
                coordinates = _coordinates_of(source)
                chosen = (
                    range(len(coordinates.names))
                    if variables is None
                    else [position_of(coordinates, variable) for variable in as_list(variables)]
                )
                shape = sorted(set(chosen)), whole_number(degree, "degree")
                one = coordinates.base.one()
                self._set(coordinates, [{monomial: one} for monomial in poly.monomials_up_to(*shape)], None, shape)
            elif parameters is None:
                self._set(*free_coordinates(as_list(source)))
            else:
                self._set(*_split(source, [name_of(parameter) for parameter in as_list(parameters)]))

    def _set(
        self,
        coordinates: Coordinates,
        polys: Sequence[Poly],
        names: Sequence[str] | None = None,
        shape: Shape | None = None,
    ) -> None:
        self._coordinates, self._polys, self._given_names, self._shape = (coordinates, list(polys), names, shape)
        Parent.__init__(self, base=coordinates.base, category=VectorSpaces(Fields()).FiniteDimensional())
        if len(coordinates.names) <= limits.RING_VARIABLES:
            self.register_embedding(SetMorphism(Hom(self, coordinates.ring, Sets()), Instance.lift))

    @classmethod
    def _of(cls, *parts: Any) -> Template:
        template = cls.__new__(cls)
        template._set(*parts)
        return template

    @classmethod
    def linear(cls, ring: Ring | HasODE) -> Template:
        r"""
        Return the template of the linear forms in the variables of a ring, a system or a problem.

        INPUT:

        - ``ring`` -- a polynomial ring, a system or a problem

        OUTPUT: a :class:`Template`

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: Template.linear(QQ["x, y, z"])
            Template a1*x + a2*y + a3*z
        """
        coordinates = _coordinates_of(ring)
        return cls._of(coordinates, [coordinates.variable(index) for index in range(len(coordinates.names))])

    @cached_property
    def _parameter_names(self) -> tuple[str, ...]:
        taken = {*self._coordinates.index, *self._coordinates.numbers.generators}
        return tuple(self._given_names or (fresh_name(f"a{i + 1}", taken) for i in range(len(self._polys))))

    @cached_property
    def _span(self) -> Echelon:
        return Echelon(poly.leading, self._polys)

    def ring(self) -> Ring:
        r"""
        Return the ring of the instances.

        OUTPUT: a polynomial ring

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: Template(["x*y", "y"]).ring()
            Multivariate Polynomial Ring in x, y over Rational Field
        """
        return self._coordinates.ring

    def parameters(self) -> tuple[Polynomial, ...]:
        r"""
        Return the parameters, as the generators of a ring of their own.

        OUTPUT: a tuple of polynomials

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: Template(QQ["x"], degree=2).parameters()
            (a1, a2, a3)
        """
        limits.require(len(self._polys), limits.RING_VARIABLES, "parameters for a Sage ring")
        return tuple(PolynomialRing(self.base_ring(), len(self._polys), self._parameter_names).gens())

    def dimension(self) -> Integer:
        r"""
        Return the dimension of the space of instances. Dependent polynomials count once.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: R.<x,y> = QQ[]
            sage: Template([x, y, x + y]).dimension()
            2
        """
        return ZZ(len(self._polys if self._shape else self._span.rows))

    def basis(self) -> list[Polynomial]:
        r"""
        Return the polynomials of the parameters, less any that depends on earlier ones.

        OUTPUT: a list of elements of :meth:`ring`

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: R.<x,y> = QQ[]
            sage: Template([x + y, y, x]).basis()
            [x + y, y]
        """
        span = Echelon(poly.leading)
        return self._coordinates.to_ring(terms for terms in self._polys if span.add(terms))

    def instance(self, values: Polynomials) -> Instance:
        r"""
        Return the instance at some values of the parameters.

        INPUT:

        - ``values`` -- a list of constants, or a dict by the parameters

        OUTPUT: an element of this template

        EXAMPLES::

            sage: from sage_lbisim import Template
            sage: R.<x,y> = QQ[]
            sage: Template([x + y, x*y]).instance([2, 1/3])
            1/3*x*y + 2*x + 2*y
        """
        if isinstance(values, Mapping):
            named = by_name(values)
            if named.keys() != set(self._parameter_names):
                raise ValueError(f"give a value for each of {shorten(', '.join(self._parameter_names))}, and no other")
            values = [named[name] for name in self._parameter_names]
        weights = convert_all(self._coordinates, as_sequence(values, "the values"))
        if len(weights) != len(self._polys):
            counts = plural(len(weights), "value"), plural(len(self._polys), "parameter")
            raise ValueError(f"wrong length: {counts[0]} for {counts[1]}")
        if any(map(poly.degree, weights)):
            raise ValueError("the value of a parameter must be a constant")
        return self.element_class(self, poly.combine({i: w[()] for i, w in enumerate(weights) if w}, self._polys))

    def lie_derivative(self, system: HasODE, order: Count = 1) -> Template:
        r"""
        Return the Lie derivative along a system or a problem, with the same parameters.

        INPUT:

        - ``system`` -- a system or a problem
        - ``order`` -- how often to differentiate

        OUTPUT: a :class:`Template`

        EXAMPLES::

            sage: from sage_lbisim import ODESystem, Template
            sage: R.<x,y> = QQ[]
            sage: Template([x, x*y]).lie_derivative(ODESystem([y, -x]))
            Template a1*y + a2*(-x^2 + y^2)
        """
        with job("lie_derivative"):
            ode, polys, *_ = self._span_in(ode_of(system))
            polys = [ode.form.derivative(terms, order) for terms in polys]
        return self._of(ode.form.coordinates, polys, self._given_names)

    def _shared_with(self, values: Sequence[PolynomialLike]) -> tuple[Coordinates, list[Poly], list[Poly]]:
        """Return coordinates for this template and some values, and the polynomials of both in them."""
        with job("Template"):
            with suppress(NeedsVariable):
                return self._coordinates, self._polys, convert_all(self._coordinates, values)
            coordinates, polys = free_coordinates([*self._generators(), *values])
        return coordinates, polys[: len(self._polys)], polys[len(self._polys) :]

    def _generators(self) -> list[Polynomial | Instance]:
        """A polynomial of Sage's brings its ring along. One with an added variable or a symbol must stay a formula."""
        instances = [self.element_class(self, terms) for terms in self._polys]
        is_plain = not (self._coordinates.added or self._coordinates.numbers.symbols)
        return self._coordinates.to_ring(self._polys) if is_plain else instances

    def __add__(self, other: Template) -> Template:
        if not isinstance(other, Template):
            return NotImplemented
        coordinates, ours, theirs = self._shared_with(other._generators())
        return self._of(coordinates, [*ours, *(terms for terms in theirs if terms not in ours)])

    def __radd__(self, other: object) -> Template:
        """Let ``sum`` begin with 0."""
        return self if isinstance(other, (int, Integer)) and not other else NotImplemented

    def __mul__(self, other: Template | PolynomialLike) -> Template:
        is_template = isinstance(other, Template)
        coordinates, ours, theirs = self._shared_with(other._generators() if isinstance(other, Template) else [other])
        limits.require(len(ours) * len(theirs), limits.TEMPLATE_MONOMIALS, "products")
        products = [poly.multiply(left, right) for left in ours for right in theirs]
        if is_template:
            return self._of(coordinates, {key_of(terms): terms for terms in products}.values())
        return self._of(coordinates, products, self._given_names)

    __rmul__ = __mul__

    def _span_in(self, ode: PolynomialODE) -> TemplateSpan:
        return carried_span(ode, self._coordinates, self._polys, self._shape)

    def _element_constructor_(self, value: PolynomialLike) -> Instance:
        terms = convert(self._coordinates, value)
        if self._span.reduce(terms):
            raise ValueError(f"{self._coordinates.text(terms)} is not an instance of the template")
        return self.element_class(self, terms)

    def __contains__(self, value: object) -> bool:
        coordinates = self._coordinates
        if not (isinstance(value, (str, Element, Number)) or is_symbolic(native(value))) or is_collection(value):
            return False
        with suppress(NeedsVariable):
            is_instance = not self._span.reduce(convert(coordinates, value))
            if is_instance or (coordinates.numbers.is_exact and not coordinates.added):
                return is_instance
        return not read_input(coordinates, value).new and self._contains_as_function(value)

    def _contains_as_function(self, value: PolynomialLike) -> bool:
        """Decide with the relations of the functions, by which sin(x/2)^2 is a combination of 1 and cos(x)."""
        coordinates, instances = self._coordinates, [self.element_class(self, terms) for terms in self._polys]
        at_rest = PolynomialForm(coordinates, SparseField(coordinates.base, [{}] * len(coordinates.names)))

        def decide(signs: Sequence[Condition]) -> tuple[bool, Numbers]:
            form, [terms, *polys] = convert_or_extend(at_rest, [value, *instances], conditions=signs)
            if (answer := lies_in_span(form, terms, polys, False)) is None:
                shown = form.coordinates.formula(terms)
                raise InconclusiveError(f"{shown} is not known to be an instance, nor to be none")
            return answer, form.coordinates.numbers

        with job("in"):
            return holds_for_every_sign(
                coordinates.numbers.conditions, [read_input(coordinates, value).expression], decide
            )

    def _an_element_(self) -> Instance:
        return self.element_class(self, poly.combine({i: i + 1 for i in range(min(3, len(self._polys)))}, self._polys))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Template):
            return False
        ours, theirs = self._coordinates, other._coordinates
        return self is other or (
            (ours.names, ours.added, ours.base, self._polys) == (theirs.names, theirs.added, theirs.base, other._polys)
            and ours.numbers.symbols == theirs.numbers.symbols
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self._coordinates.names[:8], len(self._polys)))

    def _terms_shown(self, show: Callable[[Poly], str], name: Callable[[str], str], times: str, brackets: str) -> str:
        def term(parameter: str, terms: Poly) -> str:
            if terms == {(): 1}:
                return str(name(parameter))
            return str(
                name(parameter) + times + (show(terms) if list(terms.values()) == [1] else brackets % show(terms))
            )

        return " + ".join(map(term, self._parameter_names, self._polys)) or "0"

    def _is_large(self) -> bool:
        return len(self._polys) > 2 * SHOWN_LINES

    def _repr_(self) -> str:
        if self._is_large():
            degree = max(map(poly.degree, self._polys))
            variables = plural(len(poly.variables_of(self._polys)), "variable")
            return f"Template with {len(self._polys)} parameters, of degree {degree} in {variables}"
        return "Template " + self._terms_shown(self._coordinates.formula, str, "*", "(%s)")

    def _latex_(self) -> str:
        if self._is_large():
            return rf"\text{{{self}}}"
        return self._terms_shown(self._coordinates.formula_latex, latex_name, r" \, ", r"\left(%s\right)")

    def _state(self) -> dict[str, Plain]:
        return {
            "coordinates": pack_coordinates(self._coordinates),
            "polynomials": pack(self._polys, self.base_ring()),
            "parameters": self._given_names,
            "shape": self._shape,
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Template:
        coordinates = unpack_coordinates(state["coordinates"])
        return cls._of(coordinates, unpack(state["polynomials"], coordinates.base), state["parameters"], state["shape"])


def read_template(ode: PolynomialODE, template: Template | Polynomials | None, degree: Count | None) -> TemplateSpan:
    """Return what the arguments ``template`` and ``degree`` of a method stand for."""
    if template is not None and degree is not None:
        raise ValueError("give a template or a degree, not both")
    if template is None:
        return complete_span(ode, list(range(ode.form.field.size)), 1 if degree is None else degree)
    if isinstance(template, Template):
        return template._span_in(ode)
    if hasattr(template, "is_prime_power") or isinstance(template, int):
        raise ValueError(f"the first argument is a template; for a degree write degree={template}")
    return listed_span(ode, template)


def _coordinates_of(source: Ring | HasODE) -> Coordinates:
    if isinstance(source, HasODE):
        return ode_of(source).form.coordinates
    if not (isinstance(source, Parent) and is_polynomial(source.an_element())):
        raise ValueError(f"expected a polynomial ring, a system or a problem, not {source!r}")
    return free_coordinates([source.one()])[0]


def _split(expression: Polynomials, parameters: list[str]) -> tuple[Coordinates, list[Poly], list[str]]:
    """Return the coefficient of each parameter in an expression."""
    if len(set(parameters)) < len(parameters):
        raise ValueError("a parameter is named twice")
    joint, [terms] = free_coordinates([expression], parameters)
    first = joint.own - len(parameters)
    index = {i: i if i < first else i - len(parameters) for i in range(len(joint.names)) if not first <= i < joint.own}
    if not poly.variables_of(variable.argument for variable in joint.added) <= index.keys():
        raise ValueError("the template is not linear in its parameters: one is inside a function or a denominator")
    polys: list[Poly] = [{} for _ in parameters]
    for monomial, value in terms.items():
        found = [i - first for i in monomial if i not in index]
        if len(found) != 1:
            fault = f"a term with {joint.text({monomial: 1})}" if found else "a term without one"
            raise ValueError(f"the template is not linear in its parameters: it has {fault}")
        polys[found[0]][tuple(index[i] for i in monomial if i in index)] = value
    added = tuple(replace(variable, argument=poly.rename(variable.argument, index)) for variable in joint.added)
    return Coordinates(tuple(joint.names[i] for i in index), joint.numbers, added), polys, parameters
