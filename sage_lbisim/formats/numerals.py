"""Exact numbers as text, for programs that read each numeral as a double."""

from __future__ import annotations

import math
import sys
from decimal import Decimal
from functools import lru_cache

from sage.all import AA, QQ

from ..constants.intervals import as_real, enclose
from ..formulas import tree
from ..formulas.parser import parse_number
from ..formulas.printing import format_expression
from ..formulas.tree import Expression
from ..runtime.errors import warn
from ..runtime.kinds import Scalar

_LARGEST, SMALLEST_NORMAL = QQ(int(sys.float_info.max)), QQ(2) ** -1022
_SMALLEST = QQ(2) ** -1074
_PLAIN_DIGITS = 15
_BITS = 256


def require_double(value: Scalar) -> None:
    """Refuse a number that is too large for a double, and warn of one that is too small."""
    if abs(value) > _LARGEST:
        raise ValueError(f"the number {value.n(20)} is too large for the doubles that other programs compute with")
    if 0 < abs(value) < _SMALLEST:
        warn(f"the number {value.n(20)} is too small for a double, so other programs read it as 0")


def double_text(value: Scalar) -> str | None:
    """Return the shortest decimal of a normal double if it is exactly this rational, or else ``None``."""
    if value and not SMALLEST_NORMAL <= abs(value) <= _LARGEST:
        return None
    text = repr(float(value))
    return text if parse_number(text) == value else None


@lru_cache(maxsize=4096)
def decimal_parts(value: Scalar) -> tuple[str, int] | None:
    """Return a decimal and the power of ten that it is multiplied by, or ``None`` if the digits never end."""
    below = value.denominator()
    twos, fives = below.valuation(2), below.valuation(5)
    if below != QQ(2) ** twos * QQ(5) ** fives:
        return None
    places = int(max(twos, fives))
    digits = str(abs(value) * QQ(10) ** places)
    size, sign = len(digits) - 1 - places, "-" if value < 0 else ""
    if -5 < size < _PLAIN_DIGITS:
        return sign + format(Decimal(f"{digits}e-{places}"), "f"), 0
    return f"{sign}{digits[0]}.{digits[1:].rstrip('0') or 0}", size


def as_fraction(value: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """Return decimals a, b and a power of ten c with a/b*c this value, so that a, b and a/b are of modest size."""
    sides = value.numerator(), value.denominator()
    sizes = [side.ndigits() - 1 for side in sides]
    if max(sizes) < _PLAIN_DIGITS and sizes[0] - sizes[1] > -3:
        return QQ(sides[0]), QQ(sides[1]), tree.ONE
    ten = QQ(10)
    return sides[0] / ten ** sizes[0], sides[1] / ten ** sizes[1], ten ** (sizes[0] - sizes[1])


def nearest_double(value: float) -> Scalar:
    return parse_number(repr(float(value)))


def rounded_for(format_name: str, constant: Expression) -> Scalar:
    """Return the double nearest to a function of numbers that a format has no formula for, with a warning."""
    value = float(enclose(constant, _BITS, {}).center())
    cause = f"{format_name} has no formula for {format_expression(constant)}"
    if not math.isfinite(value):
        raise ValueError(f"{cause}, and no double holds its value")
    warn(f"{cause}, so it is written as {value!r}")
    return nearest_double(value)


def in_radicals(number: Scalar) -> Expression:
    """Return an algebraic number as a formula with roots. One that has none that is known is rounded."""
    formula = _by_one_root(as_real(number))
    if formula is None and hasattr(number.parent(), "defining_polynomial"):
        generator = _by_one_root(as_real(number.parent().gen()))
        if generator is not None and all(c in QQ for c in number.list()):
            terms = (tree.mul(QQ(c), *[generator] * e) for e, c in enumerate(number.list()) if c)
            formula = tree.add(*terms)
    if formula is None:
        formula = nearest_double(as_real(number))
        warn(f"a root of {as_real(number).minpoly()} is rounded to {float(formula)!r}")
    return formula


def _by_one_root(number: Scalar) -> Expression | None:
    """Return a real algebraic number as a + b^(1/n), where b is rational or is such a number itself."""
    equation = number.minpoly()
    degree = equation.degree()
    centre = -equation[degree - 1] / degree
    if degree == 1:
        return centre
    centred = equation(equation.parent().gen() + centre)
    order = QQ(0)
    for exponent in centred.exponents():
        order = order.gcd(exponent)
    if order == 1:
        return None
    radicand = _by_one_root(abs(AA(number - centre)) ** order)
    if radicand is None:
        return None
    root = tree.power(radicand, 1 / order)
    root = root if number > centre else tree.negate(root)
    return tree.add(centre, root) if centre else root
