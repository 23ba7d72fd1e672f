"""A template as polynomials in the coordinates of an ODE, which gains whatever variables they need."""

from __future__ import annotations

from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..formulas.collections import as_list
from ..formulas.sage_objects import TreeInput, whole_number
from ..formulas.tree import Expression, mul, power
from ..polynomialization.coordinates import Coordinates
from ..runtime.kinds import Count, Polynomials
from ..typed.naming import in_own_terms
from .polynomial_ode import PolynomialODE

Shape = tuple[list[int], int]
"""The variables and the degree of a complete template, which has all their monomials."""


class TemplateSpan(NamedTuple):
    """Where functions were rewritten to get the polynomials, ``typed`` has each as the user wrote it."""

    ode: PolynomialODE
    polys: list[Poly]
    shape: Shape | None = None
    typed: list[Expression] | None = None


def monomial_span(ode: PolynomialODE, variables: Polynomials, degree: Count) -> TemplateSpan:
    """Return the monomials in some variables or expressions."""
    ode, polys, _, typed = listed_span(ode, variables)
    indices = sorted(poly.variables_of(polys))
    are_variables = all(len(terms) == 1 == poly.degree(terms) for terms in polys)
    if are_variables and (typed is None or len(indices) == len(polys)):
        return complete_span(ode, indices, degree)
    one, monomials = ode.form.field.one, poly.monomials_up_to(range(len(polys)), whole_number(degree, "degree"))
    product = poly.Substitution(dict(enumerate(polys)), one)
    typed = typed and [mul(*(power(typed[i], e) for i, e in poly.powers(monomial))) for monomial in monomials]
    return TemplateSpan(ode, [product({monomial: one}) for monomial in monomials], None, typed)


def complete_span(ode: PolynomialODE, indices: list[int], degree: Count) -> TemplateSpan:
    shape = indices, whole_number(degree, "degree")
    return TemplateSpan(ode, [{monomial: ode.form.field.one} for monomial in poly.monomials_up_to(*shape)], shape)


def listed_span(ode: PolynomialODE, given: Polynomials) -> TemplateSpan:
    values = as_list(given)
    larger, polys = ode.extended(values)
    has_functions = max(poly.variables_of(polys), default=-1) >= larger.form.coordinates.own
    typed = [in_own_terms(ode.form.coordinates, value) for value in values] if has_functions else None
    return TemplateSpan(larger, polys, None, typed)


def carried_span(ode: PolynomialODE, given: Coordinates, polys: list[Poly], shape: Shape | None = None) -> TemplateSpan:
    """Return the span of polynomials that are in other coordinates."""
    if (noted := ode.form.with_floats(given.numbers.floats)) is not ode.form:
        ode = ode.present(noted)
    target, used = ode.form.coordinates, poly.variables_of(polys)
    plain = not (given.added or given.numbers.symbols) and target.base.has_coerce_map_from(given.base)
    index = {i: target.index[given.names[i]] for i in used if given.names[i] in target.index}
    same = (given.names, given.added, given.numbers.symbols) == (target.names, target.added, target.numbers.symbols)
    if not (plain or (same and given.base is target.base)) or len(set(index.values())) < len(used):
        return TemplateSpan(*ode.extended([TreeInput(given.expression(terms)) for terms in polys]))
    renamed = [poly.scale(poly.rename(terms, index), target.base.one()) for terms in polys]
    return TemplateSpan(ode, renamed, shape and (sorted(index.values()), shape[1]))
