"""Expressions as the text of ERODE, which has sums, products, powers with constant exponents, min, max and abs."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

from sage.all import QQ

from ...formulas import tree
from ...formulas.fold import Fold
from ...formulas.functions import CHOICES, function_called
from ...formulas.printing import format_expression
from ...formulas.shapes import is_product, is_reciprocal, split_quotient, split_sign
from ...formulas.tree import Expression
from ...runtime import limits
from ...runtime.errors import warn
from ...runtime.kinds import Scalar
from ..numerals import as_fraction, decimal_parts, in_radicals, nearest_double, require_double

SUM, PRODUCT, POWER, WORD = range(4)


class Text(NamedTuple):
    """A formula, how tightly it binds, and whether it names a species."""

    text: str
    binding: int = WORD
    varies: bool = False

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def _joined(text: str, binding: int, parts: Sequence[Text]) -> Text:
    limits.require(len(text), limits.FILE_BYTES, "characters in a formula, once the formulas that it names are put in")
    return Text(text, binding, any(part.varies for part in parts))


class Formulas(Fold[Text]):
    """``lookup`` gives the text of a name, ``time`` that of time, and ``evaluate`` the value of a constant.

    ERODE rounds a quotient to 20 decimal places. So a divisor is written as a power of -1 if it stands
    alone, if it holds a power, or if the model ``has_small_numbers``.
    """

    def __init__(
        self,
        lookup: Callable[[str], Text],
        time: Callable[[], Text],
        evaluate: Callable[[Expression], float],
        has_small_numbers: bool,
    ) -> None:
        super().__init__()
        self._lookup, self._time, self._evaluate = lookup, time, evaluate
        self._has_small_numbers = has_small_numbers

    def name(self, name: str) -> Text:
        return self._lookup(name)

    def algebraic(self, value: Scalar) -> Text:
        return self(in_radicals(value))

    def _negated(self, size: Expression) -> Text:
        """ERODE reads -x^2 as (-x)^2, so there the 1 is written out."""
        positive = self(size)
        lead = "-1*" if "^" in positive.text and not re.match(r"[\w.]+[*/]", positive.text) else "-"
        return Text(lead + positive.within(PRODUCT), SUM, positive.varies)

    def rational(self, value: Scalar) -> Text:
        if (value := QQ(value)) < 0:
            return self._negated(-value)
        require_double(value)
        if (parts := decimal_parts(value)) is None:
            top, bottom, scale = as_fraction(value)
            tail = "" if scale == 1 else "*" + self.rational(scale).text
            return Text(f"{self.rational(top).text}/{self.rational(bottom).text}{tail}", PRODUCT)
        if parts[1]:
            return Text(f"{parts[0]}E{parts[1]}")
        # A numeral without a point is a 32-bit integer.
        return Text(f"{parts[0]}.0" if value >= 2**31 and value.is_integer() else parts[0])

    def sum(self, terms: Sequence[Expression]) -> Text:
        parts = [self(terms[0])]
        pieces = [parts[0].text]
        for is_negative, size in map(split_sign, terms[1:]):
            parts.append(self(size))
            pieces += [" - " if is_negative else " + ", parts[-1].within(PRODUCT)]
        return _joined("".join(pieces), SUM, parts)

    def product(self, factors: Sequence[Expression]) -> Text:
        is_negative, size = split_sign(tree.mul(*factors))
        if is_negative:
            return self._negated(size)
        return self._quotient(size) if is_product(size) else self(size)

    def _quotient(self, expression: Expression) -> Text:
        above, below = ([self(factor) for factor in side] for side in split_quotient(expression))
        factors = [part.within(PRODUCT) for part in above if part.text != "1"]
        if self._has_small_numbers or not factors or any("^" in part.text for part in below):
            text = "*".join([*factors, *(f"{part.within(WORD)}^(-1)" for part in below)]) or "1"
        else:
            text = "/".join(["*".join(factors), *(part.within(POWER) for part in below)])
        return _joined(text, PRODUCT, [*above, *below])

    def power(self, base: Expression, exponent: Expression) -> Text:
        whole: Expression = ("pow", base, exponent)
        if is_reciprocal(whole):
            return self._quotient(whole)
        below, above = self(base), self(exponent)
        if above.varies:
            raise ValueError(f"ERODE has no power whose exponent changes, as in {format_expression(whole)}")
        return _joined(f"{below.within(WORD)}^{above.within(WORD)}", POWER, [below])

    def call(self, name: str, arguments: Sequence[Expression]) -> Text:
        expression = tree.call(name, *arguments)
        if name == "time":
            return self._time()
        if name == "pi":
            return self(nearest_double(math.pi))
        if name in ("sqrt", "pow", *CHOICES):
            return self(function_called(name, arguments).by_definition(arguments))
        if name == "piecewise":
            return self._branch(expression, arguments)
        parts = [self(argument) for argument in arguments]
        varies = any(part.varies for part in parts)
        if name in ("min", "max"):
            return reduce(lambda a, b: _joined(f"{name}({a.text}, {b.text})", WORD, [a, b]), parts)
        if name == "abs":
            return _joined(f"abs({parts[0].text})", WORD, parts)
        if name == "sgn" and varies:
            return self(tree.divide(arguments[0], tree.call("abs", *arguments)))
        if name == "exp" and not varies and tree.names_in(arguments):
            return self(tree.power(nearest_double(math.e), arguments[0]))
        if varies:
            raise ValueError(f"ERODE has no formula for {format_expression(expression)}")
        value = self._evaluate(expression)
        if not math.isfinite(value):
            raise ValueError(f"{format_expression(expression)} is not a finite number")
        warn(f"ERODE has no formula for {format_expression(expression)}, so it is written as {value!r}")
        return self(nearest_double(value))

    def _branch(self, expression: Expression, arguments: Sequence[Expression]) -> Text:
        """Return the branch that conditions on constants select."""
        for value, condition in zip(arguments[::2], arguments[1::2]):
            names = tree.names_in([condition])
            has_time = any(isinstance(part, tuple) and part == tree.TIME for part in tree.walk(condition))
            if any(self._lookup(name).varies for name in names) or (has_time and self._time().varies):
                raise ValueError(f"ERODE has no formula for {format_expression(expression)}")
            if names:
                warn(f"ERODE has no conditions, so {format_expression(condition)} is decided at the present values")
            if self._evaluate(condition):
                return self(value)
        if len(arguments) % 2 == 0:
            raise ValueError(f"no branch of {format_expression(expression)} applies")
        return self(arguments[-1])
