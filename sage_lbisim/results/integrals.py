"""The result of ``first_integrals``."""

from __future__ import annotations

from functools import cached_property

from ..algebra import polynomials as poly
from ..algebra.echelon import Echelon
from ..algebra.polynomials import Poly
from ..checker import identities as check
from ..invariants import integrals
from ..invariants.search import Identities
from ..invariants.towers.tower import Tower
from ..polynomialization.packing import pack, unpack
from ..runtime.kinds import Plain
from .invariants import Invariants
from .polynomial_ode import PolynomialODE

_LARGEST_SAMPLED = 3_000
"""Working modulo the added variables' relations is dense linear algebra, whose time is cubic in the template."""


class FirstIntegrals(Invariants):
    r"""
    A basis of the first integrals in a template, modulo the constants.

    It has the methods of :class:`~sage_lbisim.results.invariants.Invariants`. The polynomials of a ``degree``
    have no constant term, and ``in`` allows one only if the added variables make it, as in cos(x)^2 + sin(x)^2.
    With a ``template``, it allows any.

    EXAMPLES::

        sage: from sage_lbisim import ODESystem
        sage: R.<x,y> = QQ[]
        sage: found = ODESystem({x: y/(1 + x^2), y: -x}).first_integrals(4); found
        1 first integral:
          x^4 + 2*x^2 + 2*y^2
        sage: (x^2 + 1)^2/2 + y^2 in found
        True
    """

    _kind = "first_integrals"
    _nouns = "first integral", "first integrals"
    _lists_constants = True

    def __init__(
        self, ode: PolynomialODE, template: list[Poly], basis: list[Poly], zeros: list[Poly] | None, any_constant: bool
    ) -> None:
        """Without ``zeros``, the instances that are zero by definition, the variables were taken as independent.

        ``any_constant`` says that ``in`` allows any constant term.
        """
        super().__init__(ode, template, Identities(basis, basis, None, 1))
        self._zeros, self._any_constant = zeros, any_constant

    @cached_property
    def _tower(self) -> Tower:
        return Tower(self._form, self._template)

    @cached_property
    def _span(self) -> Echelon:
        constants = [] if self._zeros is None else [*filter(poly.degree, self._tower.constants), *self._zeros]
        one = [{(): self._form.field.one}] if self._ignores_constants() else []
        return Echelon(poly.leading, [*one, *constants, *self._found.basis[::-1]])

    def _ignores_constants(self) -> bool:
        return self._any_constant or any(() in terms for terms in self._zeros or ())

    def _is_right(self) -> bool:
        hints, template, basis = self._ode.hints, self._template, self._found.basis
        if self._zeros is None:
            return check.of_first_integrals(hints.equations, template, basis, hints)
        tower = self._tower
        return check.of_first_integrals_on_tower(
            hints.equations, tower.links, template, basis, tower.constants, self._zeros, tower.fields, tower.sampler
        )

    def _gap(self) -> str:
        if self._zeros is None:
            return "the relations among the added variables were not used" if self._coordinates.added else ""
        return "" if self._tower.is_faithful else "not all relations among the functions are known"

    def _scope(self) -> str:
        coordinates, used = self._coordinates, poly.variables_of(self._found.basis)
        signs = [
            variable
            for i, variable in enumerate(coordinates.added, coordinates.own)
            if variable.kind == "sgn" and i in used
        ]
        kinks = ", ".join(f"{coordinates.formula(variable.argument)} != 0" for variable in signs)
        return (f"\nWhile {kinks}" if kinks else "") + self._caveats("there may be more")

    def _state(self) -> dict[str, Plain]:
        zeros = None if self._zeros is None else pack(self._zeros, self._coordinates.base)
        return super()._state() | {"zeros": zeros, "any_constant": self._any_constant}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> FirstIntegrals:
        ode, template, found = cls._unpack(state)
        zeros = state.get("zeros") and unpack(state["zeros"], ode.form.field.base)
        return cls(ode, template, found.basis, zeros, state.get("any_constant", False))


def find_integrals(ode: PolynomialODE, template: list[Poly], any_constant: bool) -> FirstIntegrals:
    form = ode.form
    template = [{m: c for m, c in terms.items() if m} if () in terms else terms for terms in template]
    if not form.coordinates.added or len(template) > _LARGEST_SAMPLED:
        return FirstIntegrals(ode, template, integrals.of_polynomials(form.field, template), None, any_constant)
    basis, zeros = integrals.on_tower(Tower(form, template), template, form.coordinates.own)
    return FirstIntegrals(ode, template, basis, zeros, any_constant)
