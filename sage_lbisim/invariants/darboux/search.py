"""All Darboux polynomials up to a degree, over the field of the coefficients.

They have finitely many cofactors, and those of one cofactor form a linear space.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from threading import current_thread, main_thread
from typing import NamedTuple

from sage.all import QQ
from sage.libs.singular.option import opt_ctx, opt_verb_ctx

from ...algebra import polynomials as poly
from ...algebra.echelon import Echelon, dependencies
from ...algebra.field import SparseField
from ...algebra.flat import FlatRing
from ...algebra.groebner import Ideal
from ...algebra.polynomials import Monomial, Poly
from ...algebra.scalars import key_of, layers
from ...runtime.child import isolated
from ...runtime.kinds import Scalar
from ...runtime.limits import TooLarge
from ...runtime.work import OutOfEffort, checkpoint, effort, report
from ..closure import scalars_for
from .branches import Ansatz, Branch
from .eigenvalues import by_eigenvalues, images

_FIRST_EFFORT = 1.0
_TINY_DEGREE, _TINY_HEIGHT = 3, 1000


class Space(NamedTuple):
    """The polynomials of one cofactor, by rising degree."""

    cofactor: Poly
    basis: list[Poly]


class Darboux(NamedTuple):
    polynomial: Poly
    cofactor: Poly


def spaces_of(field: SparseField, degree: int) -> list[Space]:
    cofactors = {key_of(cofactor): cofactor for cofactor in [{}, *_candidates(field, degree)]}
    report(stage="the polynomials of each cofactor")
    spaces = (space_of(field.drifts, cofactor, degree, field.one) for cofactor in cofactors.values())
    return [space for space in spaces if space.basis]


def _candidates(field: SparseField, degree: int) -> list[Poly]:
    """Branching is quick if the top forms are few or sparse, and eigenvalues are if K is short. So they take turns."""
    if not (degree and field.size):
        return []
    methods = [_by_branching, by_eigenvalues] if layers(field.base)[0] is QQ else [_by_branching]
    if field.size == 2 and not _crossed(field):
        methods.reverse()
    if _is_tiny(field, degree):
        with suppress(TooLarge), opt_ctx(), opt_verb_ctx():
            return list(methods[0](field, degree))
    seconds = _FIRST_EFFORT
    while len(methods) > 1:
        for method in list(methods):
            try:
                with suppress(OutOfEffort), effort(seconds):
                    return isolated(partial(list, method(field, degree)))
            except TooLarge:
                methods.remove(method)
                if not methods:
                    raise
        seconds *= 4
    return isolated(partial(list, methods[0](field, degree)))


def _is_tiny(field: SparseField, degree: int) -> bool:
    """Such a search ends about as soon as a process for it would have started. Only the main thread may use PARI."""
    return (
        field.base is QQ
        and field.size == 2
        and max(degree, *map(poly.degree, field.drifts)) <= _TINY_DEGREE
        and all(value.height() < _TINY_HEIGHT for value in field.coefficients())
        and current_thread() is main_thread()
    )


def _by_branching(field: SparseField, degree: int) -> Iterator[Poly]:
    scalars = scalars_for(field, ())
    drifts = [{monomial: poly.constant(value) for monomial, value in drift.items()} for drift in field.drifts]
    crossed, found = _crossed(field) if field.size == 2 else {}, {key_of({})}
    directions = FlatRing(field, scalars).factors(crossed) if crossed else None
    for size in range(1, degree + 1):
        report(stage=f"cofactors in degree {size}")
        ansatz = Ansatz(drifts, size, scalars)

        def is_known(branch: Branch, ansatz: Ansatz = ansatz) -> bool:
            return (cofactor := _cofactor(ansatz, branch.values)) is not None and key_of(cofactor) in found

        choices = ansatz.by_leading_monomial() if directions is None else ansatz.by_top_form(directions)
        for branch in ansatz.solve(choices, is_known=is_known):
            cofactor = _cofactor(ansatz, _on_component(ansatz, branch))
            if cofactor is not None and key_of(cofactor) not in found:
                found.add(key_of(cofactor))
                yield cofactor


def _crossed(field: SparseField) -> Poly:
    """Return x*Q - y*P, for the top forms of a plane field. Each factor of the top form of f divides it."""
    top = max(1, *map(poly.degree, field.drifts))
    p, q = ({m: c for m, c in drift.items() if len(m) == top} for drift in field.drifts)
    return poly.subtract(poly.shift(q, (0,)), poly.shift(p, (1,)))


def _on_component(ansatz: Ansatz, branch: Branch) -> dict[int, Poly]:
    """Return the normal forms of the cofactor's coefficients. On a component, each is algebraic."""
    if not branch.equations:
        return branch.values
    ideal = Ideal(ansatz.scalars, range(ansatz.size)).add(branch.equations)
    one = ansatz.scalars.base.one()
    return {
        unknown: ideal.reduce(branch.values.get(unknown, {(unknown,): one})) for unknown in ansatz.of_cofactor.values()
    }


def _cofactor(ansatz: Ansatz, values: dict[int, Poly]) -> Poly | None:
    """Return the cofactor, if all its coefficients are known."""
    if any(unknown not in values or poly.degree(values[unknown]) for unknown in ansatz.of_cofactor.values()):
        return None
    return {monomial: values[unknown][()] for monomial, unknown in ansatz.of_cofactor.items() if values[unknown]}


def space_of(drifts: Sequence[Poly], cofactor: Poly, degree: int, one: Scalar) -> Space:
    rising = poly.monomials_up_to(range(len(drifts)), degree)[::-1]
    relations = sorted(dependencies(images(drifts, cofactor, rising, one)).items())
    return Space(cofactor, [{rising[i]: one} | {rising[j]: -c for j, c in weights.items()} for i, weights in relations])


def generators(spaces: Sequence[Space], known: Sequence[Darboux] = ()) -> list[Darboux]:
    """Return the polynomials that are no combination of products of earlier ones, nor of the ``known`` ones.

    So they are irreducible. If no space has two dimensions, they are all the irreducible ones.
    """
    found, spans = list(known), [Echelon(poly.leading) for _ in spaces]
    members = [(terms, place) for place, space in enumerate(spaces) for terms in space.basis]
    for terms, place in sorted(members, key=lambda member: _simplicity(member[0])):
        checkpoint()
        size, cofactor = poly.degree(terms), spaces[place].cofactor
        for factor, part in found:
            rest = poly.subtract(cofactor, part)
            others = next((space.basis for space in spaces if not poly.subtract(space.cofactor, rest)), [])
            for other in others:
                if poly.degree(factor) + poly.degree(other) <= size:
                    spans[place].add(poly.multiply(factor, other))
        if spans[place].add(terms) and size:
            found.append(Darboux(terms, cofactor))
    return found[len(known) :]


def _simplicity(terms: Poly) -> tuple[int, int, list[tuple[Monomial, str]]]:
    """The degree comes first. The rest makes the order the same, whichever way the polynomials were found."""
    return poly.degree(terms), len(terms), [(m, str(terms[m])) for m in sorted(terms, key=poly.descending)]
