"""The result of ``postcondition``, and what a region says of the added variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

from ..algebra import polynomials as poly
from ..algebra.polynomials import Division, Poly
from ..checker import identities as check
from ..formulas import tree
from ..formulas.collections import as_equations
from ..formulas.functions import BASIC
from ..formulas.notations import INTEGRAL
from ..formulas.sage_objects import TreeInput
from ..invariants import regions, search
from ..invariants.hints import Hints
from ..invariants.search import Identities
from ..invariants.solution import Solution
from ..polynomialization.form import PolynomialForm
from ..polynomialization.packing import pack, unpack
from ..polynomialization.validity import endings
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Plain, Polynomials, Values
from .invariants import Invariants
from .polynomial_ode import PolynomialODE
from .template_span import TemplateSpan

Region: TypeAlias = Values | Polynomials


class Postcondition(Invariants):
    r"""
    All instances of a template that vanish along every solution from a region.

    It has the methods of :class:`~sage_lbisim.results.invariants.Invariants`.

    EXAMPLES::

        sage: from sage_lbisim import ODESystem
        sage: x, v = var("x v")
        sage: laws = ODESystem.from_symbolic({x: v, v: -sin(x)}).postcondition({x: 0, v: 2}, degree=2)
        sage: v^2/2 - cos(x) - 1 in laws, laws.is_complete()
        (True, True)
    """

    _kind = "postcondition"

    def __init__(self, ode: PolynomialODE, template: list[Poly], found: Identities, region: list[Poly]) -> None:
        """``region`` is the Gröbner basis of a radical ideal."""
        self._region = region
        super().__init__(ode, template, found)

    @cached_property
    def _steps(self) -> int | None:
        if self._found.steps is not None:
            return self._found.steps
        return regions.postcondition(self._form.field, self._region, self._template).steps

    def _is_right(self) -> bool:
        field, template, found = self._form.field, self._template, self._found
        point = regions.only_point(field, self._region)
        hints, evidence = Hints(field, point), (template, found.basis, self._certificate(), found.orders)
        if point is None:
            return check.of_region(hints.equations, self._region, *evidence, hints)
        return check.is_the_start(hints.equations, self._region) and check.of_solution(
            hints.equations, *evidence, hints
        )

    def _question(self) -> object:
        return self._kind, self._template, self._region

    def _evidence(self) -> Sequence[Poly]:
        return [*self._found.generators, *self._region]

    def _gap(self) -> str:
        coordinates, on_region = self._coordinates, Division(self._region)
        unfixed = [
            coordinates.formula(coordinates.variable(index))
            for index, variable in enumerate(coordinates.added, coordinates.own)
            if not variable.is_inverse
            and any(poly.degree(on_region(p)) for p in (coordinates.variable(index), variable.argument))
        ]
        return f"the region does not fix the start of {', '.join(unfixed)}" if unfixed else ""

    def _scope(self) -> str:
        coordinates, on_region = self._coordinates, Division(self._region)
        poles = [variable.argument for variable in coordinates.added if variable.is_inverse]
        possible = [pole for pole in poles if poly.degree(value := on_region(pole)) or not value]
        shown = ", ".join(f"{coordinates.formula(pole)} != 0" for pole in possible)
        text = f"\nFrom the starts with {shown}" if shown else ""
        if not on_region({(): self._form.field.one}):
            text += "\nThe region is empty"
        elif ends := endings(self._form):
            text += "\nNear the start, until " + " or ".join(ends)
        return text + self._caveats("there may be more", everywhere=False)

    def _state(self) -> dict[str, Plain]:
        return super()._state() | {"region": pack(self._region, self._coordinates.base)}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Postcondition:
        return cls(*cls._unpack(state), unpack(state["region"], state["owner"].base_ring()))


def find_postcondition(
    ode: PolynomialODE, pre: Region, span_in: Callable[[PolynomialODE], TemplateSpan]
) -> Postcondition:
    """The template is read twice by ``span_in``, since what the region says may change the coordinates."""
    pre = as_equations(pre)
    ode, polys, *_ = span_in(ode.extended(pre, region=True)[0])
    ode, given = ode.extended(pre, region=True)
    ode.form.require_independent([*given, *ode.form.relations(), *polys], "a postcondition")
    ode, region = _region_with_facts(ode, pre)
    ode, polys, shape, _ = span_in(ode)
    form = ode.form
    point = regions.only_point(form.field, region)
    # With added variables or parameters, the chain's derivatives swell. From one start, series can take their place.
    if point is None or not (form.coordinates.added or form.coordinates.numbers.names):
        return Postcondition(ode, polys, regions.postcondition(form.field, region, polys), region)
    solution = Solution(form.field, point, form.relations())
    found = search.identities_of_degree(solution, *shape) if shape else search.identities_in_span(solution, polys)
    return Postcondition(ode, polys, found, region)


def _region_with_facts(ode: PolynomialODE, pre: list[object]) -> tuple[PolynomialODE, list[Poly]]:
    """Return the region's radical ideal, with the value of each added variable whose argument it fixes."""
    facts: list[TreeInput] = []  # formulas, since polynomials would not outlast a change of the numbers
    settled: set[int] = set()
    while True:
        ode, given = ode.extended([*pre, *facts], region=True)
        form, count = ode.form, len(facts)
        region = regions.groebner_basis(form.field, given + form.relations(), radical=True)
        for index, fact in _facts(form, region):
            if index not in settled and _may_use(ode, pre, [*facts, fact], index):
                facts.append(fact)
            settled.add(index)
        if len(facts) == count:
            return ode, region


def _facts(form: PolynomialForm, region: list[Poly]) -> Iterator[tuple[int, TreeInput]]:
    """Yield what an added variable equals on the region: a constant, or the same function of an equal argument."""
    coordinates, on_region = form.coordinates, Division(region)
    if not on_region({(): form.field.one}):
        return
    seen: list[tuple[object, tree.Expression]] = []
    for index, variable in enumerate(coordinates.added, coordinates.own):
        if variable.is_inverse or variable.kind in ("time", INTEGRAL):
            continue
        argument, meaning = on_region(variable.argument), coordinates.expression(coordinates.variable(index))
        key = variable.kind, variable.exponent, variable.parameters, variable.derivative, argument
        equals = [earlier for other, earlier in seen if other == key]
        if not poly.degree(argument):
            equals = [variable.expression(coordinates.expression(argument))]
        if equals:
            yield index, TreeInput(tree.add(meaning, tree.negate(equals[0])))
        seen.append((key, meaning))


def _may_use(ode: PolynomialODE, pre: list[object], facts: list[TreeInput], index: int) -> bool:
    """Whether the last fact, about this added variable, is defined and cannot make the region jump.

    A value that is taken as a symbol can do so only where other equations contain that variable too.
    """
    try:
        ode, polys = ode.extended([*pre, *facts], region=True)
        coordinates = ode.form.coordinates
        if max(poly.variables_of(polys[: len(pre)]), default=0) >= coordinates.own:
            ode.form.require_independent(polys, "a region")
        elif coordinates.added[index - coordinates.own].kind not in BASIC:
            ode.form.require_independent(polys[-1:], "a region")
    except (ValueError, InconclusiveError):
        return False
    return True
