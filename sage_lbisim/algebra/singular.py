"""A solution from a regular singular start, in the normal form of Briot and Bouquet.

Each variable is a Laurent series x = jet + t^depth * w, where the jet has all terms up to t^depth. The *remainders* w
start at 0, and obey w' = J*w/t + H(t, w), with a constant matrix J and polynomials H. So the coefficient of t^m in w
comes from that of t^(m - 1) in H, as at a regular start, but by a division by m - J.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from sage.all import unsigned_infinity

from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from . import polynomials as poly
from .echelon import Vector
from .field import SparseField
from .polynomials import Monomial, Poly, Substitution
from .resolvent import Resolvent

Jet = Mapping[int, Scalar]
"""The nonzero coefficients of a Laurent polynomial, by their orders."""


class SingularStart:
    """In the polynomials here, the index after the last variable stands for the time t since the start."""

    def __init__(
        self, field: SparseField, jets: Sequence[Jet], depths: Sequence[int], sample: Sequence[Scalar] = ()
    ) -> None:
        self.field, self.jets, self.depths = field, jets, depths
        self.sample = sample
        """Rational values of the parameters at which all eigenvalues of J have real parts below 1."""
        self.lowest = [min([depth, *jet]) for jet, depth in zip(jets, depths)]
        """No variable has a term below this order. Divided by t to that power, it is called *scaled*."""

    def coefficients(self) -> Iterator[Scalar]:
        return (value for jet in self.jets for value in jet.values())

    def limits(self) -> tuple[Scalar, ...]:
        """Return the value of each variable at the start, which is infinite for a pole."""
        pairs = zip(self.jets, self.lowest)
        return tuple(unsigned_infinity if low < 0 else jet.get(0, self.field.zero) for jet, low in pairs)

    def order_of(self, monomial: Monomial) -> int:
        return sum(self.lowest[index] for index in monomial)

    def lowest_of(self, terms: Poly) -> int:
        return min(map(self.order_of, terms), default=0)

    @property
    def reach(self) -> int:
        """The highest order that a jet has in its scaled variable."""
        return max(depth - low for depth, low in zip(self.depths, self.lowest))

    def _along_jets(self, terms: Poly, order: int) -> Scalar:
        """Return one coefficient of a polynomial in the jets."""
        total = self.field.zero
        for monomial, value in terms.items():
            checkpoint()
            product = {order - self.order_of(monomial): value}  # by the order that is left to reach
            for index in monomial:
                earlier, product = product, {}
                for left, c in earlier.items():
                    steps = ((left - k + self.lowest[index], d) for k, d in self.jets[index].items())
                    poly.add_to(product, {rest: c * d for rest, d in steps if rest >= 0})
            total += product.get(0, 0)
        return total

    @cached_property
    def residue(self) -> list[Vector]:
        """The rows of J. Its eigenvalues are the *exponents*."""
        rows, depths = list[Vector](), self.depths
        for i, drift in enumerate(self.field.drifts):
            slopes = {j: poly.partial_derivative(drift, j) for j in sorted(poly.variables_of([drift]))}
            row = {j: c for j, slope in slopes.items() if (c := self._along_jets(slope, depths[i] - depths[j] - 1))}
            rows.append(poly.subtract(row, {i: depths[i] * self.field.one} if depths[i] else {}))
        return rows

    @cached_property
    def resolvent(self) -> Resolvent:
        return Resolvent.of(self.residue, self.field.base)

    @cached_property
    def _in_remainders(self) -> Substitution:
        time, images = (self.field.size,), {}
        for i, (jet, depth, low) in enumerate(zip(self.jets, self.depths, self.lowest)):
            images[i] = {time * (order - low): c for order, c in jet.items()} | {
                (i, *time * (depth - low)): self.field.one
            }
        return Substitution(images, self.field.one)

    def in_remainders(self, terms: Poly, lowest: int) -> Poly:
        """Return a polynomial over t^lowest, in the remainders and t. With parameters, that may be long."""
        return self._in_remainders(
            {(*m, *(self.field.size,) * (self.order_of(m) - lowest)): c for m, c in terms.items()}
        )

    @cached_property
    def regular_part(self) -> list[Poly]:
        """H: what the drifts have from the order of their depths on, since the jets and J take all below."""
        found = []
        for drift, depth in zip(self.field.drifts, self.depths):
            lowest = min(self.lowest_of(drift), depth)
            terms, count = self.in_remainders(drift, lowest).items(), depth - lowest
            found.append({m[: len(m) - count]: c for m, c in terms if m.count(self.field.size) >= count})
        return found
