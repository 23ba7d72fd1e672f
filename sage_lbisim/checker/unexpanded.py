"""Exact arithmetic on formulas whose functions are unknown, with as little expansion as will do.

A value is a sum of rational multiples of monomials. A monomial is a product of integer powers of
*atoms*: symbols, functions of values, and sums that have not been multiplied out. A value that is
zero here is zero for all values of the symbols and all functions, wherever its denominators are not.

Each atom has a random residue modulo a prime. Residues only find the comparisons worth making.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable, Sequence

from sage.all import QQ
from sage.rings.rational import Rational

from ..runtime import limits
from ..runtime.work import checkpoint
from .known_values import known_value, live_pieces, plain_call

Monomial = tuple[tuple[int, int], ...]
"""Atoms with their exponents, sorted."""
Value = dict[Monomial, Rational]
"""It is never changed once it is made."""

_PRIME = 2**61 - 1


def number(value: Rational | int) -> Value:
    return {(): QQ(value)} if value else {}


def total(values: Iterable[Value]) -> Value:
    result: Value = {}
    for value in values:
        for monomial, c in value.items():
            result[monomial] = result[monomial] + c if monomial in result else c
    return {monomial: c for monomial, c in result.items() if c}


def scaled(value: Value, factor: Rational | int) -> Value:
    if factor == 1:
        return value
    exact = Rational(factor)
    return {monomial: c * exact for monomial, c in value.items()} if factor else {}


def difference(left: Value, right: Value) -> Value:
    return total([left, scaled(right, -1)]) if right else left


def _as_rational(value: Value) -> Rational | None:
    return value.get((), QQ.zero()) if value.keys() <= {()} else None


def _joined(*monomials: Monomial) -> Monomial:
    exponents: dict[int, int] = {}
    for monomial in monomials:
        for atom, exponent in monomial:
            exponents[atom] = exponents.get(atom, 0) + exponent
    return tuple(sorted(pair for pair in exponents.items() if pair[1]))


def _multiplied_out(left: Value, right: Value) -> Value:
    checkpoint()
    limits.require(len(left) * len(right), limits.EXPANDED_TERMS, "terms in an expanded product")
    return total({_joined(a, b): c * d for b, d in right.items()} for a, c in left.items())


class Algebra:
    def __init__(self) -> None:
        self._chance = random.Random()
        self._residues: list[int] = []
        self._symbols: dict[Hashable, int] = {}
        self._calls: dict[Hashable, tuple[int, Sequence[Value]]] = {}
        self._sums: dict[int, Value] = {}
        self._sum_with_residue: dict[int, int] = {}
        self._depths: dict[int, int] = {}
        """How deeply sums are nested in each sum."""
        self._as_terms: dict[int, tuple[Value, Monomial, Rational]] = {}
        """By ``id``, since a long sum may be a factor in thousands of rates."""

    def symbol(self, label: Hashable) -> Value:
        if label not in self._symbols:
            self._symbols[label] = self._new_atom()
        return {((self._symbols[label], 1),): QQ.one()}

    def product(self, factors: Iterable[Value]) -> Value:
        coefficient, varying = QQ.one(), []
        for factor in factors:
            if (constant := _as_rational(factor)) is None:
                varying.append(factor)
            else:
                coefficient *= constant
        if len(varying) == 1 or not coefficient:
            return scaled(varying[0], coefficient) if coefficient else {}
        terms = [self._as_one_term(factor) for factor in varying]
        for _, c in terms:
            coefficient *= c
        return {_joined(*(monomial for monomial, _ in terms)): coefficient} if coefficient else {}

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        name, arguments = plain_call(name, arguments, number(QQ(1) / 2))
        known = [self._rational(argument) for argument in arguments]
        if (result := known_value(name, known)) is not None:
            return number(result)
        if name == "pow" and known[0] is None and known[1] is not None and known[1].is_integer():
            monomial, c = self._as_one_term(arguments[0])
            if abs(exponent := int(known[1])) <= limits.DEGREE:
                return {tuple((atom, e * exponent) for atom, e in monomial): c**exponent}
        if name == "piecewise":
            arguments = [arguments[position] for position in live_pieces(known)]
            if len(arguments) % 2 and all(self.are_equal(arguments[0], other) for other in arguments[2::2]):
                return arguments[0]
        return self._unknown(name, arguments)

    def are_equal(self, left: Value, right: Value) -> bool:
        return left == right or self.is_zero(difference(left, right))

    def is_zero(self, value: Value) -> bool:
        if not value or self._residue(value):
            return not value
        # Terms mostly cancel against others over the same denominator, which then need not be cleared.
        by_denominator: dict[Monomial, Value] = {}
        for monomial, c in value.items():
            below = tuple((atom, e) for atom, e in monomial if e < 0 and atom in self._sums)
            by_denominator.setdefault(below, {})[monomial] = c
        rest = [group for group in by_denominator.values() if not self._expands_to_zero(group)]
        return self._expands_to_zero(total(rest))

    def _expands_to_zero(self, value: Value) -> bool:
        if self._residue(value):
            return False
        while value:
            value = self._over_common_factor(value)
            sums = {atom for monomial in value for atom, _ in monomial if atom in self._sums}
            if not sums:
                return False
            deepest = max(self._depths[atom] for atom in sums)
            value = total(self._expanded(monomial, c, deepest) for monomial, c in value.items())
        return True

    def _over_common_factor(self, value: Value) -> Value:
        """Divide by the least power of each sum in all terms, which leaves no sum in a denominator."""
        exponents: dict[int, list[int]] = {}
        for monomial in value:
            for atom, exponent in monomial:
                if atom in self._sums:
                    exponents.setdefault(atom, []).append(exponent)
        least = {atom: min(found) if len(found) == len(value) else min(0, *found) for atom, found in exponents.items()}
        divisor = tuple((atom, -exponent) for atom, exponent in least.items() if exponent)
        return {_joined(monomial, divisor): c for monomial, c in value.items()}

    def _expanded(self, monomial: Monomial, coefficient: Rational, depth: int) -> Value:
        """Multiply out the sums of one depth."""
        result = {tuple(pair for pair in monomial if self._depths.get(pair[0]) != depth): coefficient}
        for atom, exponent in monomial:
            for _ in range(exponent if self._depths.get(atom) == depth else 0):
                result = _multiplied_out(result, self._sums[atom])
        return result

    def _rational(self, value: Value) -> Rational | None:
        """Return the number that a value plainly is; 0 and 1 are found even behind a cancellation."""
        if len(value) > 1 and (residue := self._residue(value)) in (0, 1) and self.are_equal(value, number(residue)):
            return QQ(residue)
        return _as_rational(value)

    def _as_one_term(self, value: Value) -> tuple[Monomial, Rational]:
        if len(value) == 1:
            return next(iter(value.items()))
        if id(value) not in self._as_terms:
            self._as_terms[id(value)] = value, *self._as_atom(value)
        return self._as_terms[id(value)][1:]

    def _as_atom(self, value: Value) -> tuple[Monomial, Rational]:
        if self.is_zero(value):
            return (), QQ.zero()
        factor = value[min(value)]
        primitive = scaled(value, 1 / factor)
        residue = self._residue(primitive)
        atom = self._sum_with_residue.get(residue)
        if atom is None or not self.are_equal(self._sums[atom], primitive):
            atom = self._sum_with_residue[residue] = self._new_atom(residue)
            self._sums[atom] = primitive
            self._depths[atom] = 1 + max(self._depths.get(inner, 0) for monomial in value for inner, _ in monomial)
        return ((atom, 1),), factor

    def _unknown(self, name: str, arguments: Sequence[Value]) -> Value:
        """Two terms are one when the function is the same and the arguments agree."""
        key = name, *map(self._residue, arguments)
        if key not in self._calls or not all(map(self.are_equal, self._calls[key][1], arguments)):
            self._calls[key] = self._new_atom(), arguments
        return {((self._calls[key][0], 1),): QQ.one()}

    def _new_atom(self, residue: int = 0) -> int:
        self._residues.append(residue or 1 + self._chance.getrandbits(60))
        return len(self._residues) - 1

    def _residue(self, value: Value) -> int:
        result = 0
        for monomial, c in value.items():
            term = int(c) if c.is_integer() else int(c.numerator()) * pow(int(c.denominator()), -1, _PRIME)
            for atom, exponent in monomial:
                term = term * pow(self._residues[atom], exponent, _PRIME) % _PRIME
            result += term
        return result % _PRIME
