"""The template that a call of ``invariants``, ``postcondition`` or ``first_integrals`` asks about."""

from __future__ import annotations

from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..formulas.collections import as_list
from ..formulas.sage_objects import whole_number
from ..formulas.tree import Expression, mul, power
from ..polynomialization.naming import in_own_terms
from ..runtime.kinds import Count, Polynomials
from .polynomial_ode import PolynomialODE
from .template import Template


class TemplateSpan(NamedTuple):
    """The ODE, enlarged if need be, and the polynomials that span a template.

    The ``shape`` of a complete template is its variables and its degree. Where functions were rewritten
    to get the polynomials, ``typed`` holds each as the user wrote it.
    """

    ode: PolynomialODE
    polys: list[Poly]
    shape: tuple[list[int], int] | None = None
    typed: list[Expression] | None = None


def read_template(ode: PolynomialODE, template: Template | Polynomials | None, degree: Count | None) -> TemplateSpan:
    if template is not None and degree is not None:
        raise ValueError("give a template or a degree, not both")
    if template is None:
        return _complete(ode, list(range(ode.form.field.size)), 1 if degree is None else degree)
    if isinstance(template, Template):
        return TemplateSpan(*template._within(ode))
    if hasattr(template, "is_prime_power") or isinstance(template, int):
        raise ValueError(f"the first argument is a template; for a degree write degree={template}")
    return _listed(ode, template)


def in_variables(ode: PolynomialODE, variables: Polynomials, degree: Count) -> TemplateSpan:
    """Return the monomials in some variables or expressions."""
    ode, polys, _, typed = _listed(ode, variables)
    indices = sorted(poly.variables_of(polys))
    are_variables = all(len(terms) == 1 == poly.degree(terms) for terms in polys)
    if are_variables and (typed is None or len(indices) == len(polys)):
        return _complete(ode, indices, degree)
    one, monomials = ode.form.field.one, poly.monomials_up_to(range(len(polys)), whole_number(degree, "degree"))
    product = poly.Substitution(dict(enumerate(polys)), one)
    typed = typed and [mul(*(power(typed[i], e) for i, e in poly.powers(monomial))) for monomial in monomials]
    return TemplateSpan(ode, [product({monomial: one}) for monomial in monomials], None, typed)


def _complete(ode: PolynomialODE, indices: list[int], degree: Count) -> TemplateSpan:
    shape = indices, whole_number(degree, "degree")
    return TemplateSpan(ode, [{monomial: ode.form.field.one} for monomial in poly.monomials_up_to(*shape)], shape)


def _listed(ode: PolynomialODE, given: Polynomials) -> TemplateSpan:
    values = as_list(given)
    larger, polys = ode.extended(values)
    has_functions = max(poly.variables_of(polys), default=-1) >= larger.form.coordinates.own
    typed = [in_own_terms(ode.form.coordinates, value) for value in values] if has_functions else None
    return TemplateSpan(larger, polys, None, typed)
