"""The least ideal that contains given polynomials and is closed under the Lie derivative."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from ..algebra import polynomials as poly
from ..algebra.echelon import Echelon, echelon_basis
from ..algebra.field import SparseField
from ..algebra.groebner import Ideal
from ..algebra.polynomials import Division, Poly, Substitution
from ..algebra.scalars import Scalars
from ..runtime.child import isolated
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .certificates import Certificate

_LINEAR_ORDER = 4
_FEW_MONOMIALS = 60


def scalars_for(field: SparseField, polys: Iterable[Poly], values: Iterable[Scalar] = ()) -> Scalars:
    return Scalars(field.base, chain(field.coefficients(), values, (c for p in polys for c in p.values())))


class Closure:
    """The chain of ideals J_0, J_1, ... of some polynomials and their derivatives.

    The linear generators are eliminated by substitution, and Singular sees only what remains.
    """

    def __init__(self, field: SparseField, generators: Sequence[Poly]) -> None:
        self._field, self._generators = field, generators
        linear = echelon_basis(g for g in generators if poly.degree(g) <= 1)
        linear = [] if linear and not poly.degree(linear[-1]) else linear
        heads = [poly.leading(g) for g in linear]
        self._images = {h[0]: poly.subtract({h: field.one}, g) for h, g in zip(heads, linear)}
        self._eliminate = Substitution(self._images, field.one)
        self._rules = echelon_basis(self._eliminate(g) for g in generators if poly.degree(g) > 1 or not linear)
        self.pending = self._derivatives([*linear, *self._rules])
        """What the next ideal adds to the present one."""
        self._ideal: Ideal | None = None

    def _derivatives(self, polys: Iterable[Poly]) -> list[Poly]:
        return [d for g in polys if (d := self._eliminate(self._field.lie(g)))]

    def is_plainly_closed(self) -> bool:
        """Decide without Singular: polynomials with coprime leading monomials are a Gröbner basis."""
        heads = [index for rule in self._rules for index in set(poly.leading(rule))]
        return len(heads) == len(set(heads)) and not any(map(Division(self._rules), self.pending))

    def step(self) -> bool:
        """Return true if the ideal is closed, or else go on to the next. This calls Singular."""
        if self._ideal is None:
            variables = set(self._field.influences(poly.variables_of(self._generators))) - self._images.keys()
            self._ideal = Ideal(scalars_for(self._field, self._generators), sorted(variables)).add(self._rules)
        new = [remainder for remainder in map(self._ideal.reduce, self.pending) if remainder]
        if new:
            self._ideal.add(new)
            self.pending = self._derivatives(new)
        return not new

    def certificate(self) -> Certificate:
        return Certificate([self._images], self._rules if self._ideal is None else self._ideal.basis())


def least_invariant(field: SparseField, generators: Sequence[Poly]) -> Certificate:
    certificate = invariant_where(field, generators, lambda _: True)
    assert certificate is not None
    return certificate


def invariant_where(
    field: SparseField, generators: Sequence[Poly], vanishes: Callable[[Poly], bool]
) -> Certificate | None:
    """Return the closure of the generators, or ``None`` once it contains a polynomial that does not vanish."""
    closure = Closure(field, generators)
    if not all(map(vanishes, [*generators, *closure.pending])):
        return None
    if closure.is_plainly_closed():
        return closure.certificate()

    def run() -> Certificate | None:
        level = 1
        while not closure.step():
            level += 1
            report(stage=f"Gröbner basis of derivatives up to order {level}")
            if not all(map(vanishes, closure.pending)):
                return None
        return closure.certificate()

    report(stage="Gröbner basis")
    return isolated(run)


def obeying_linear_equation(field: SparseField, terms: Poly, vanishes: Callable[[Poly], bool]) -> Certificate | None:
    """Close a polynomial whose derivatives have few monomials in all, as those of exponentials and sines do."""
    monomials, latest = set(terms), set(terms)
    while latest:
        latest = {new for monomial in latest for new in field.lie({monomial: field.one})} - monomials
        monomials |= latest
        if len(monomials) > _FEW_MONOMIALS or max(map(len, latest), default=0) > 2 * poly.degree(terms):
            return None
    return span_modulo(field, Certificate([{}], []), [terms], vanishes, len(monomials) + 1)


def span_modulo(
    field: SparseField,
    ideal: Certificate,
    polys: Sequence[Poly],
    vanishes: Callable[[Poly], bool],
    order: int = _LINEAR_ORDER,
) -> Certificate | None:
    """Add polynomials to a closed ideal, if modulo it they obey a short linear ODE with constant coefficients.

    The rules are then no Gröbner basis, but in their order they divide the span of the polynomials.
    """
    [images] = ideal.substitutions
    eliminate, divide = Substitution(images, field.one), Division(ideal.rules)
    span = Echelon(poly.leading)
    for _ in range(order):
        new = [remainder for terms in polys if span.add(remainder := divide(eliminate(terms)))]
        if not new:
            return Certificate([images], [*ideal.rules, *echelon_basis(span.rows.values())], spanning=[])
        if not all(map(vanishes, new)):
            break
        polys = list(map(field.lie, new))
    return None
