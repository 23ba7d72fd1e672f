"""The solution of linear equations is a sum of terms t^j * exp(r*t). Its *rates* r decide which identities it obeys.

Time and the exponentials of rates that are independent over Q are algebraically independent.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import factorial, isqrt, lcm, prod

from sage.all import QQ, ZZ, ComplexIntervalField, PolynomialRing, QQbar, matrix

from ..algebra import polynomials as poly
from ..algebra.echelon import Echelon, Vector, dependencies
from ..algebra.field import SparseField
from ..algebra.groebner import Ideal
from ..algebra.polynomials import Poly
from ..algebra.scalars import Scalars, layers, lowered
from ..runtime.kinds import Polynomial, Scalar
from ..runtime.work import checkpoint
from .closure import scalars_for

_MOST_VARIABLES = 40


def linear_part(field: SparseField, start: Sequence[Scalar]) -> Exponentials | None:
    """Return the solution in the variables that obey linear equations of their own, with algebraic coefficients."""
    unfit = {
        i for i, drift in enumerate(field.drifts) if poly.degree(drift) > 1 or not all(map(_is_number, drift.values()))
    }
    variables = [i for i in range(field.size) if i not in unfit and unfit.isdisjoint(field.influences([i]))]
    if not 0 < len(variables) <= _MOST_VARIABLES:
        return None
    return Exponentials(field.restrict(variables), [start[index] for index in variables])


def _is_number(value: Scalar) -> bool:
    return not layers(lowered(value).parent())[1]


class Exponentials:
    """Use only inside ``isolated``."""

    def __init__(self, field: SparseField, start: Sequence[Scalar]) -> None:
        self.field, self._start, self._scalars = field, start, scalars_for(field, (), start)
        constants = self._scalars.constants
        self._embed = QQbar.coerce_map_from(constants) or constants.embeddings(QQbar)[0]

    @cached_property
    def _derivatives(self) -> tuple[list[Vector], Polynomial]:
        """Return the first derivatives of (x, 1) at the start, and the least linear equation that they obey."""
        field, span = self.field, Echelon(min)
        latest, found = [*self._start, field.one], list[Vector]()
        while True:
            found.append({index: value for index, value in enumerate(latest) if value})
            if not span.add(found[-1]):
                break
            one = latest[-1]
            latest = [
                sum((c * (latest[m[0]] if m else one) for m, c in drift.items()), field.zero) for drift in field.drifts
            ]
            latest.append(field.zero)
        [weights] = dependencies(found).values()
        constants = self._scalars.constants
        coefficients = [constants(-lowered(weights.get(order, field.zero))) for order in range(len(found) - 1)]
        return found[:-1], constants["r"]([*coefficients, 1])

    @cached_property
    def _rates(self) -> list[tuple[Scalar, int]]:
        """The roots of that equation, with their multiplicities."""
        return [
            (root, multiplicity)
            for factor, multiplicity in self._derivatives[1].factor()
            for root, _ in factor.map_coefficients(self._embed, QQbar).roots(QQbar)
        ]

    @cached_property
    def _relations(self) -> list[list[int]]:
        """Vectors of integers whose span has every relation among the rates, by lattice reduction.

        Scaled to algebraic integers whose conjugates are at most H in size, k rates have relations with entries up to
        (H*sqrt(k))^k, if any: such an entry is a ratio of covolumes, in a lattice whose vectors have length 1 or more.
        """
        rates = [rate for rate, _ in self._rates]
        size, polynomials = len(rates), [rate.minpoly() for rate in rates]
        scale = lcm(*(int(f.denominator()) for f in polynomials))
        house = scale * (2 + int(max(abs(c) for f in polynomials for c in f)))
        longest = (house * (isqrt(size) + 1)) ** size * (2 * size + 1)
        bits = (size + 1) * (longest.bit_length() + size)
        values = [
            rate.interval(ComplexIntervalField(bits + house.bit_length() + 64)) * (scale << bits) for rate in rates
        ]
        assert all(side.absolute_diameter() < 0.5 for value in values for side in (value.real(), value.imag()))
        rounded = matrix(ZZ, [[side.center().round() for side in (value.real(), value.imag())] for value in values])
        reduced = matrix.identity(ZZ, size).augment(rounded).LLL()
        # No short vector needs a row that is far from the span of the earlier ones.
        volumes = [(reduced[:count] * reduced[:count].T).det() if count else 1 for count in range(size + 1)]
        needed = max((i + 1 for i in range(size) if volumes[i + 1] <= longest**2 * volumes[i]), default=0)
        return [list(row[:size]) for row in reduced[:needed]]

    @property
    def _has_time(self) -> bool:
        return any(multiplicity > 1 for _, multiplicity in self._rates)

    def largest_degree(self) -> int:
        """Return the highest degree of a rate over the field of the coefficients."""
        return int(max(factor.degree() for factor, _ in self._derivatives[1].factor()))

    def dimension(self) -> int:
        """Return a proven lower bound on the number of algebraically independent variables. It is seldom too low."""
        return len(self._rates) - len(self._relations) + self._has_time

    def ideal(self) -> list[Poly]:
        """Return the prime ideal of the values, with time and a basis of the exponentials as free variables.

        Its zeros have at most that ``dimension``. They contain the solution if the relations are true ones.
        """
        relations = matrix(ZZ, len(self._relations), len(self._rates), self._relations)
        exponents = (
            relations.right_kernel_matrix().LLL().columns()
            if relations.nrows()
            else matrix.identity(ZZ, len(self._rates)).rows()
        )
        count = len(exponents[0])
        time, first = 2 * count, 2 * count + 1
        polys: list[Poly] = [{(i, count + i): QQbar.one(), (): -QQbar.one()} for i in range(count)]
        values: list[Poly] = [{(first + index,): -QQbar.one()} for index in range(self.field.size)]
        for (rate, multiplicity), powers in zip(self._rates, exponents):
            monomial = tuple(sorted(i + count * (e < 0) for i, e in enumerate(powers) for _ in range(abs(e))))
            for order in range(multiplicity):
                for terms, value in zip(values, self._component(rate, multiplicity, order)):
                    poly.add_to(terms, {(*monomial, *[time] * order): value} if value else {})
        scalars = Scalars(QQbar, (c for terms in values for c in terms.values()))
        basis = Ideal(scalars, range(first + self.field.size), [first]).add([*polys, *values]).basis()
        kept = (terms for terms in basis if min(poly.variables_of([terms])) >= first)
        return [{tuple(i - first for i in m): self._in_field(c) for m, c in terms.items()} for terms in kept]

    def _component(self, rate: Scalar, multiplicity: int, order: int) -> list[Scalar]:
        """Return the vector before t^order * exp(rate*t), by partial fractions."""
        checkpoint()
        r = PolynomialRing(QQbar, "r").gen()
        others = prod(((r - other) ** count for other, count in self._rates if other is not rate), start=r**0)
        inverse = others(r + rate).inverse_series_trunc(multiplicity - order)(r - rate)
        weights = (others * inverse * (r - rate) ** order / factorial(order)).list()
        rows, constants = self._derivatives[0], self._scalars.constants
        return [
            sum(weight * self._embed(constants(row[index])) for weight, row in zip(weights, rows) if index in row)
            for index in range(self.field.size)
        ]

    def _in_field(self, value: Scalar) -> Scalar:
        constants = self._scalars.constants
        if constants is QQ:
            return self.field.base(QQ(value))
        roots = value.minpoly().roots(constants, multiplicities=False)
        return self.field.base(next(root for root in roots if self._embed(root) == value))
