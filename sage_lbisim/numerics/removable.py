"""Give a product its limit where it has no value, as x/(1 - exp(-x)) and x*log(x) have none at 0.

The limit is extrapolated from two opposite sides, on which every name moves at a pace of its own. Unless those
agree, as they do not at a pole or for x/(x + y), the product still has no value.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from functools import cached_property, partial

from ..formulas import tree
from ..formulas.functions import LOGARITHMS
from ..formulas.shapes import is_product, is_reciprocal
from ..formulas.tree import Expression
from ..programs.graph import Sum, constant, constant_in, scaled, total
from .functions import FINITE_OR, PROVIDED
from .scopes import Nearby, SourceTranslator

_STEP = 1e-5
_AGREEMENT = 1e-4
_SHRINKING = 0.7
"""What falls to this part of itself when the step is halved has the limit 0."""


def _may_be_infinite(factor: Expression) -> bool:
    if is_product(factor):
        return any(map(_may_be_infinite, factor[1:]))
    return is_reciprocal(factor) or tree.is_call(factor, *LOGARITHMS)


class WithLimits(SourceTranslator):
    @cached_property
    def _sides(self) -> list[list[Nearby]]:
        moves = [[partial(self._moved, side * steps * _STEP) for steps in (1, 2)] for side in (1, -1)]
        return [[Nearby(self, move, move("", self.time)) for move in side] for side in moves]

    def _moved(self, step: float, name: str, value: Sum) -> Sum:
        pace = 1 + zlib.crc32(f"{step > 0} {name}".encode()) / 2**32
        number = constant_in(value)
        if number is None:
            size = self.graph.apply("max", self.graph.apply("abs", value), constant(0.1))
        else:
            size = constant(abs(number) or 1.0)
        return self.graph.shared(total([value, scaled(size, step * pace)]))

    def product(self, factors: Sequence[Expression]) -> Sum:
        value = super().product(factors)
        number = constant_in(value)
        if (number is not None and math.isfinite(number)) or not any(map(_may_be_infinite, factors)):
            return value
        above, below = ([self.graph.shared(scope.product(factors)) for scope in side] for side in self._sides)
        # An infinity with no limit stays, since exp(-1/x) is 0 with it.
        return self.graph.apply(FINITE_OR, value, self.graph.apply(FINITE_OR, self._limit(above, below), value))

    def _limit(self, above: Sequence[Sum], below: Sequence[Sum]) -> Sum:
        apply = self.graph.apply
        upper, lower = (total([scaled(near, 2), scaled(far, -1)]) for near, far in (above, below))
        gap = apply("abs", total([upper, scaled(lower, -1)]))
        agreement = total([scaled(apply("abs", upper), _AGREEMENT), scaled(gap, -1)])
        falls = [
            total([scaled(apply("abs", far), _SHRINKING), scaled(apply("abs", near), -1)])
            for near, far in (above, below)
        ]
        # A logarithm or a root has only one side.
        vanishing = apply("min", apply(FINITE_OR, *falls), apply(FINITE_OR, *falls[::-1]))
        mean = scaled(total([upper, lower]), 0.5)
        return apply(FINITE_OR, apply(PROVIDED, mean, agreement), apply(PROVIDED, {}, vanishing))
