"""The Taylor series of a step in integers, whose products are up to four times as fast as those of balls.

Time is measured in lengths of the step, so that the coefficients fall off. All those of one node are then multiples of
one power of 2, its *unit*, and share one bound on their rounding.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter, mul
from typing import NamedTuple

from gmpy2 import mpz
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ...programs.series import PolynomialField, factors_of
from ...runtime.kinds import Scalar
from ...runtime.work import checkpoint
from .reals import exponent

_ZERO, _ONE = mpz(0), mpz(1)
_last = itemgetter(-1)


class _Fixed(NamedTuple):
    """A number that is within ``error`` units of ``value`` units. The unit is 2^``unit``."""

    value: mpz
    error: mpz
    unit: int

    @staticmethod
    def of(ball: RealBall, unit: int) -> _Fixed:
        return _Fixed(_whole_units(ball, unit), _whole_units(ball.rad_as_ball(), unit) + 2, unit)


def _whole_units(ball: RealBall, unit: int) -> mpz:
    """Return the centre over 2^``unit``, rounded down."""
    sign, mantissa, power = ball.mid().sign_mantissa_exponent()
    shift = int(power) - unit if mantissa else 0
    return mpz(sign * mantissa) << max(shift, 0) >> max(-shift, 0)


@dataclass
class FixedSeries:
    """No true coefficient is more than ``error`` from the one here, in units of 2^``unit``.

    This is the weighted sum of the ``operands``, or with no ``weights`` their product, over 2^``shift``.
    """

    unit: int
    coefficients: list[mpz] = field(default_factory=list)
    error: mpz = _ZERO
    norm: mpz = _ZERO
    operands: Sequence[FixedSeries] = ()
    weights: Sequence[mpz] | None = None
    weight_error: mpz = _ZERO
    shift: int = 0

    def rule(self) -> tuple[list[mpz], list[list[mpz]], list[mpz] | None, int]:
        """Return what gives the next coefficient. Weights such as 10 lose their low zeros, which cost as digits do."""
        operands = [operand.coefficients for operand in self.operands]
        if self.weights is None:
            return self.coefficients, operands, None, self.shift
        zeros = min([self.shift, *(weight.bit_scan1() for weight in self.weights if weight)])
        return self.coefficients, operands, [weight >> zeros for weight in self.weights], self.shift - zeros

    def bound_error(self) -> None:
        """Bound the error by those of the operands. Rounding down costs a unit in a coefficient, and one here."""
        if self.weights is None:
            left, right = self.operands
            error = left.norm * right.error + left.error * (right.norm + len(right.coefficients) * right.error)
        else:
            error = _ZERO
            for weight, operand in zip(self.weights, self.operands):
                error += abs(weight) * operand.error + self.weight_error * (operand.norm + operand.error)
        self.error = (error >> self.shift) + 2 if self.operands else _ZERO


class FixedPointField:
    """A field whose series keep so many binary ``digits``. ``to_ball`` gives its coefficients to as many."""

    def __init__(self, nodes: PolynomialField, to_ball: Callable[[Scalar], RealBall], digits: int) -> None:
        self._nodes = nodes.converted(lambda value: _Fixed.of(ball := to_ball(value), exponent(ball) - digits))
        self._digits = digits

    def series(
        self, start: Sequence[RealBall], order: int, length: Rational, sizes: Mapping[int, int]
    ) -> list[FixedSeries] | None:
        """Return ``order`` coefficients of each node, as a series in t/``length``.

        The variables, and any other nodes in ``sizes``, are expected to be near 2 to those powers. A bad guess makes
        the errors large, and the result ``None`` if they leave no digit.
        """
        first = [_Fixed.of(ball, sizes[index] - self._digits) for index, ball in enumerate(start)]
        variables = [FixedSeries(unit, [value], error) for value, error, unit in first]
        one = FixedSeries(-self._digits, [_ONE << self._digits])
        nodes = [*variables, one]
        for index in self._nodes.operations:
            nodes.append(self._operation(index, nodes, sizes.get(index)))
        operations = nodes[len(variables) + 1 :]
        integrals = [_Integral.of(x, nodes[drift], length) for x, drift in zip(variables, self._nodes.drifts)]
        _extend(one, operations, integrals, order)
        for node in nodes:
            node.norm = sum(map(abs, node.coefficients), _ZERO)
        return nodes if _bound_errors(operations, integrals, order, _ONE << self._digits) else None

    def _operation(self, index: int, nodes: Sequence[FixedSeries], size: int | None) -> FixedSeries:
        terms = self._nodes.graph.nodes[index].terms
        result = FixedSeries(0, operands=[nodes[node] for monomial in terms for node in monomial])
        if factors_of(terms):
            exact_unit = sum(operand.unit for operand in result.operands)
        else:
            units = [weight.unit + operand.unit for weight, operand in zip(terms.values(), result.operands)]
            exact_unit = max(units, default=0)
            result.weights = [weight.value >> exact_unit - unit for weight, unit in zip(terms.values(), units)]
            result.weight_error = max((weight.error for weight in terms.values()), default=_ZERO) + 1
        result.shift = self._digits if size is None else max(size - self._digits - exact_unit, 0)
        result.unit = exact_unit + result.shift
        return result


class _Integral(NamedTuple):
    """Coefficient k of the ``variable`` is the one before of its ``drift``, times top/(2^shift * bottom * k)."""

    variable: FixedSeries
    drift: FixedSeries
    top: mpz
    shift: int
    bottom: mpz

    @staticmethod
    def of(variable: FixedSeries, drift: FixedSeries, length: Rational) -> _Integral:
        twos = int(length.valuation(2))
        shift = variable.unit - drift.unit - twos
        odd = length >> twos
        return _Integral(variable, drift, mpz(odd.numerator()) << max(-shift, 0), max(shift, 0), mpz(odd.denominator()))

    def scaled(self, value: mpz, count: int) -> mpz:
        return (value * self.top >> self.shift) // (self.bottom * count)


def _extend(one: FixedSeries, operations: Sequence[FixedSeries], integrals: Sequence[_Integral], order: int) -> None:
    """Give each node ``order`` coefficients. Nearly all the time of a step is spent here."""
    rules = [node.rule() for node in operations]
    for count in range(order):
        checkpoint()
        if count:
            one.coefficients.append(_ZERO)
            for integral in integrals:  # a drift may be a variable, and so have one more coefficient already
                integral.variable.coefficients.append(integral.scaled(integral.drift.coefficients[count - 1], count))
        for result, operands, weights, shift in rules:
            if weights is None:
                result.append(_last_of_product(*operands) >> shift)
            else:
                result.append(sum(map(mul, weights, map(_last, operands)), _ZERO) >> shift)


def _last_of_product(left: Sequence[mpz], right: Sequence[mpz]) -> mpz:
    if left is not right:
        return sum(map(mul, left, reversed(right)), _ZERO)
    half, is_odd = divmod(len(left), 2)
    return 2 * sum(map(mul, left[:half], reversed(left)), _ZERO) + is_odd * left[half] ** 2


def _bound_errors(operations: Sequence[FixedSeries], integrals: Sequence[_Integral], order: int, most: mpz) -> bool:
    """Bound the errors of ever more coefficients. Once a bound serves the next one too, it serves all.

    Give up past the ``most``, where each product would double the length of the bounds.
    """
    for count in range(1, order + 1):
        checkpoint()
        for node in operations:
            node.bound_error()
            if node.error > most:
                return False
        errors = [(integral.variable, integral.scaled(integral.drift.error, count) + 2) for integral in integrals]
        larger = [(variable, error) for variable, error in errors if error > variable.error]
        if not larger or count == order:
            break
        for variable, error in larger:
            variable.error = error
    return True
