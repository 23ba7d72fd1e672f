"""The questions that the default algorithm answers: which polynomials of a span, or of a degree, are identities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.echelon import dependencies, echelon_basis
from ..algebra.polynomials import Division, Monomial, Poly, Substitution
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .candidates import Candidates, Relations, vanishing
from .certificates import Certificate, relations_of
from .closure import scalars_for
from .guess import among, among_monomials
from .rounds import proven_relations
from .solution import Part, Solution


class Identities(NamedTuple):
    """A space of identities, with its evidence.

    ``generators`` have the same least invariant ideal as ``basis``. No other instance of the
    template vanishes to ``orders``. A missing ``certificate`` is that least ideal.
    """

    basis: list[Poly]
    generators: list[Poly]
    certificate: Certificate | None
    orders: int
    steps: int | None = None


class Conserved(NamedTuple):
    relations: Relations
    certificate: Certificate
    orders: int


def _part_for(solution: Solution, polys: Sequence[Poly]) -> Part:
    """Return the part that determines the polynomials, and contains the definitions of its added variables.

    The drift of 1/(x - y) may not mention x or y, and yet a proof needs to know what it stands for.
    """
    needed = poly.variables_of(polys)
    definitions = {max(poly.variables_of([law])): law for law in solution.laws if poly.degree(law)}
    laws: list[Poly] = []
    while definitions and (defined := definitions.keys() & solution.field.influences(needed)):
        laws += map(definitions.pop, defined)
        needed |= poly.variables_of(laws)
    return solution.part([*polys, *laws])


def _conserved(part: Part, polys: Sequence[Poly]) -> tuple[Conserved, list[Poly]]:
    """Return the relations and a certificate within the part, and the candidates that it proves."""
    columns = [part.pull(terms) for terms in polys]
    known: Relations = {}
    subspace: dict[int, Poly] = {}
    if 2 * len(columns) > part.field.size + 1 and all(poly.degree(column) <= 1 for column in columns):
        subspace = part.subspace
        restrict = Substitution(subspace, part.field.one)
        known = dependencies([{m: c for m, c in restrict(column).items() if m} for column in columns])
    rest = [index for index in range(len(columns)) if index not in known]
    proven = f"{len(known)} of the {len(columns)} polynomials are affine functions of the others"
    report(proven=proven if known else "")
    asked = [columns[index] for index in rest]
    candidates = Candidates(
        part, scalars_for(part.field, asked, part.numbers_at_start()), among(part, asked), asked.__getitem__
    )
    linear = relations_of(subspace, part.field.one)
    found, certificate = proven_relations(candidates, linear)
    relations = {rest[i]: {rest[j]: c for j, c in weights.items()} for i, weights in found.items()}
    spans = {index: relations.get(index, {index: part.field.one}) for index in rest}
    relations.update((index, poly.combine(weights, spans)) for index, weights in known.items())
    report(guessed="")
    certificate = certificate or Certificate([subspace], [])
    return Conserved(relations, certificate, candidates.orders), linear + candidates.polynomials(found)


def conserved(solution: Solution, polys: Sequence[Poly]) -> Conserved:
    """Write each polynomial that can be so written as a constant plus a combination of earlier ones."""
    part = _part_for(solution, polys)
    result = _conserved(part, polys)[0]
    return result._replace(certificate=part.push(result.certificate))


def identities_in_span(solution: Solution, template: Sequence[Poly]) -> Identities:
    """Return the identities among the combinations of some polynomials."""
    polys = echelon_basis(template)[::-1]
    relations, certificate, orders = conserved(solution, polys)
    basis: list[Poly] = []
    unit: Poly | None = None
    for index in sorted(relations):
        terms = poly.subtract(polys[index], poly.combine(relations[index], polys))
        value = solution.value(terms)
        if value and unit is None:
            unit = poly.scale(terms, 1 / value)
        else:
            basis.append(poly.subtract(terms, poly.scale(unit or {}, value)))
    return Identities(basis[::-1], basis[::-1], certificate, orders)


def identities_of_degree(solution: Solution, variables: Sequence[int], degree: int) -> Identities:
    """Return all identities of at most this degree in these variables."""
    one = solution.field.one
    monomials = poly.monomials_up_to(variables, degree)
    ascending = sorted(variables, reverse=True) if degree else []
    polys = [solution.field.variable(index) for index in ascending]
    part = _part_for(solution, polys)
    (linear, certificate, orders), proven = _conserved(part, polys)
    rules = vanishing(linear, polys.__getitem__, solution.value)
    free = [index for position, index in enumerate(ascending) if position not in linear]
    if degree > 1 and free:
        report(proven=f"there are exactly {len(rules)} independent identities of degree 1")
        guesser = among_monomials(part, free, degree, part.pull, independent=True)
        scalars = scalars_for(part.field, (), solution.numbers_at_start())
        candidates = Candidates(part, scalars, guesser, lambda monomial: part.pull({monomial: one}))
        relations, stronger = proven_relations(candidates, proven, orders)
        rules += vanishing(relations, lambda monomial: {monomial: one}, solution.value)
        certificate, orders = stronger or certificate, max(orders, candidates.orders)
    report(stage="writing out the basis", guessed="")
    certificate = part.push(certificate)
    if certificate.spanning is not None:
        certificate = certificate._replace(spanning=rules)
    return Identities(_complete(rules, monomials, one), rules, certificate, orders)


def _complete(rules: list[Poly], monomials: list[Monomial], one: Scalar) -> list[Poly]:
    """Return each monomial less its normal form, where that is not zero."""
    divide = Division(rules)
    forms: dict[Monomial, Poly] = {(): {(): one}}
    basis = []
    for monomial in reversed(monomials[:-1]):
        forms[monomial] = divide(poly.shift(forms[monomial[:-1]], monomial[-1:]))
        if monomial not in forms[monomial]:
            basis.append(poly.subtract({monomial: one}, forms[monomial]))
    return basis[::-1]
