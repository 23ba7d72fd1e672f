"""The evaluator of constants, as the modules that it calls see it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sage.rings.rational import Rational

from ..formulas.fold import Fold
from ..formulas.tree import Expression
from ..runtime.kinds import Scalar
from .extensions import algebraic
from .numbers import Numbers


class BaseEvaluator(Fold[Scalar]):
    """Gives a formula its value in the field of some numbers. ``Evaluator`` adds powers and functions.

    Formulas and functions need each other: exp(2*log(a + 1)) is the square of the value of the formula a + 1, and an
    elliptic integral is real by the value of its modulus. So the evaluator hands itself to the rules for each function.
    """

    def __init__(self, numbers: Numbers) -> None:
        super().__init__()
        self.numbers = numbers

    def name(self, name: str) -> Scalar:
        return self.numbers.generators[name]

    def rational(self, value: Rational) -> Scalar:
        return self.numbers.field(value)

    def algebraic(self, value: Scalar) -> Scalar:
        return algebraic(self.numbers, value)

    def sum(self, terms: Sequence[Expression]) -> Scalar:
        return sum(map(self, terms), self.numbers.field.zero())

    def product(self, factors: Sequence[Expression]) -> Scalar:
        return math.prod(map(self, factors), start=self.numbers.field.one())
