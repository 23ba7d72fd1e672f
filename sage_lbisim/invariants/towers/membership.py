"""Whether a polynomial lies in a span, when added variables and symbols are what they stand for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from sage.all import QQ, ComplexBallField, matrix

from ...algebra import polynomials as poly
from ...algebra.echelon import Echelon
from ...algebra.polynomials import Poly
from ...algebra.scalars import chance
from ...constants.intervals import enclose
from ...constants.nonzero import is_surely_nonzero
from ...polynomialization.coordinates import Coordinates
from ...polynomialization.form import PolynomialForm
from ...runtime.kinds import Real, Scalar
from ...runtime.work import checkpoint
from .tower import Tower

_POINTS_TRIED = 200
_SPARE_POINTS = (0, 16, 64)
"""Each attempt has more points than the last, since functions such as abs(x) and x differ only at some."""
_ARGUMENT = ""
"""A name that no parameter has."""


def lies_in_span(form: PolynomialForm, terms: Poly, basis: Sequence[Poly], modulo_constants: bool) -> bool | None:
    """Return the answer if it is proven, and else ``None``."""
    numbers = form.coordinates.numbers
    constants = [{(): form.field.one}] if modulo_constants else []
    rest = Echelon(poly.leading, [*constants, *basis[::-1]]).reduce(terms)
    if not rest:
        return True
    if not form.coordinates.added:
        return False if any(is_surely_nonzero(numbers, value) for value in rest.values()) else None
    tower = Tower(form, [terms, *basis])
    functions = [*(tower.constants if modulo_constants else ()), *basis, terms]
    dependent = tower.dependencies(functions)
    if len(functions) - 1 in dependent:
        return True
    if numbers.is_exact and tower.is_faithful:
        return False
    others = [function for index, function in enumerate(functions) if index not in dependent]
    return False if _differ_at_real_points(form.coordinates, others) else None


def _differ_at_real_points(coordinates: Coordinates, functions: Sequence[Poly]) -> bool:
    """Whether intervals show that the functions are linearly independent, for some values of the parameters."""
    bits = 256 + 32 * len(functions)
    for spare in _SPARE_POINTS:
        states, count = _RealStates(coordinates, bits), len(functions) + spare
        enclosed = list(map(states.enclosed, functions))
        points = islice(filter(None, (states.draw(tries) for tries in range(_POINTS_TRIED * len(functions)))), count)
        rows = [[poly.evaluate(terms, point, states.zero) for terms in enclosed] for point in points]
        values = matrix(ComplexBallField(bits), len(rows), len(functions), rows)
        if not (values.transpose() * values).determinant().contains_zero():
            return True
    return False


class _RealStates:
    """Random real states, in intervals, for one choice of the parameters."""

    def __init__(self, coordinates: Coordinates, bits: int) -> None:
        self._coordinates, self._bits = coordinates, bits
        self._parameters = {name: 4 * _random_rational(0) for name in coordinates.numbers.parameters}
        self.zero = enclose(QQ.zero(), bits, {})
        self._arguments = [self.enclosed(variable.argument) for variable in coordinates.added]

    def enclosed(self, terms: Poly) -> Poly:
        numbers = self._coordinates.numbers
        return {m: enclose(numbers.expression(c), self._bits, self._parameters) for m, c in terms.items()}

    def draw(self, tries: int) -> list[Real] | None:
        """Return all variables at a state, unless an added one is not defined there. Later tries go farther out."""
        checkpoint()
        lowest, scale = chance.choice([0, -1]), 2 ** chance.randint(0, min(tries // 16, 12))
        point = [self.zero + scale * _random_rational(lowest) for _ in range(self._coordinates.own)]
        for variable, terms in zip(self._coordinates.added, self._arguments):
            argument = poly.evaluate(terms, point, self.zero)
            if variable.kind == "time":
                value = self.zero + scale * _random_rational(0)
            elif variable.kind == "sgn":
                value = argument / abs(argument)
            else:
                value = enclose(variable.expression(_ARGUMENT), self._bits, {**self._parameters, _ARGUMENT: argument})
            if value.is_NaN() or not value.absolute_diameter() < 1:
                return None
            point.append(value)
        return point


def _random_rational(lowest: int) -> Scalar:
    return QQ((chance.randrange(lowest * 2**30, 2**30), 2**30))
