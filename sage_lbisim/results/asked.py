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
from .subject import Subject
from .template import Template


class Asked(NamedTuple):
    """The subject, enlarged if need be, and the template's polynomials.

    The ``shape`` of a complete template is its variables and its degree. Where functions were rewritten
    to get the polynomials, ``typed`` holds each as the user wrote it.
    """

    subject: Subject
    polys: list[Poly]
    shape: tuple[list[int], int] | None = None
    typed: list[Expression] | None = None


def read_template(subject: Subject, template: Template | Polynomials | None, degree: Count | None) -> Asked:
    if template is not None and degree is not None:
        raise ValueError("give a template or a degree, not both")
    if template is None:
        return _complete(subject, list(range(subject.form.field.size)), 1 if degree is None else degree)
    if isinstance(template, Template):
        return Asked(*template._within(subject))
    if hasattr(template, "is_prime_power") or isinstance(template, int):
        raise ValueError(f"the first argument is a template; for a degree write degree={template}")
    return _listed(subject, template)


def in_variables(subject: Subject, variables: Polynomials, degree: Count) -> Asked:
    """Return the monomials in some variables or expressions."""
    subject, polys, _, typed = _listed(subject, variables)
    indices = sorted(poly.variables_of(polys))
    are_variables = all(len(terms) == 1 == poly.degree(terms) for terms in polys)
    if are_variables and (typed is None or len(indices) == len(polys)):
        return _complete(subject, indices, degree)
    one, monomials = subject.form.field.one, poly.monomials_up_to(range(len(polys)), whole_number(degree, "degree"))
    product = poly.Substitution(dict(enumerate(polys)), one)
    typed = typed and [mul(*(power(typed[i], e) for i, e in poly.powers(monomial))) for monomial in monomials]
    return Asked(subject, [product({monomial: one}) for monomial in monomials], None, typed)


def _complete(subject: Subject, indices: list[int], degree: Count) -> Asked:
    shape = indices, whole_number(degree, "degree")
    return Asked(subject, [{monomial: subject.form.field.one} for monomial in poly.monomials_up_to(*shape)], shape)


def _listed(subject: Subject, given: Polynomials) -> Asked:
    values = as_list(given)
    larger, polys = subject.extended(values)
    has_functions = max(poly.variables_of(polys), default=-1) >= larger.form.coordinates.own
    typed = [in_own_terms(subject.form.coordinates, value) for value in values] if has_functions else None
    return Asked(larger, polys, None, typed)
