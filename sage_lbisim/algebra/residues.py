"""The rational functions on an irreducible set, as scalars for sparse polynomials and vectors."""

from __future__ import annotations

from collections.abc import Sequence

from ..runtime.kinds import Polynomial


class Residue:
    """``above``/``below``, modulo the prime ideal with this Gröbner ``basis``.

    Sage's fraction field of a quotient ring would test the ideal again, and cancels nothing.
    """

    def __init__(self, above: Polynomial, basis: Sequence[Polynomial], below: Polynomial | int = 1) -> None:
        above, below = (
            above.parent()(side).reduce(list(basis)) if basis else above.parent()(side) for side in (above, below)
        )
        common = below if below.is_constant() else above.gcd(below)
        self.above, self.below, self._basis = above // common, below // common, basis

    def _like(self, other: Residue | int) -> Residue:
        return other if isinstance(other, Residue) else Residue(self.above.parent()(other), self._basis)

    def __repr__(self) -> str:
        return f"({self.above})/({self.below})"

    def __bool__(self) -> bool:
        return bool(self.above)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (Residue, int)) and not self + -other

    def __neg__(self) -> Residue:
        return self * -1

    def __add__(self, other: Residue | int) -> Residue:
        other = self._like(other)
        return Residue(self.above * other.below + other.above * self.below, self._basis, self.below * other.below)

    def __mul__(self, other: Residue | int) -> Residue:
        other = self._like(other)
        return Residue(self.above * other.above, self._basis, self.below * other.below)

    def __truediv__(self, other: Residue) -> Residue:
        return self * (1 / other)

    def __rtruediv__(self, other: int) -> Residue:
        return Residue(self.below * other, self._basis, self.above)
