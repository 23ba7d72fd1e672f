"""Formulas in u, p, q, ... for a hypergeometric function: its series where that ends, and its differential equation."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import prod

from sage.all import QQ, PolynomialRing

from ..formulas.functions.hypergeometric import SHAPES, ratio, upper_and_lower
from ..formulas.functions.record import PARAMETERS
from ..formulas.parser import parse
from ..formulas.rewriting import Substitution
from ..formulas.sage_objects import as_expression
from ..formulas.tree import ONE, Expression, add, mul, power
from ..runtime import limits
from ..runtime.errors import NoRealValue
from ..runtime.kinds import Polynomial, Rational

_LONGEST_SERIES = 200


def terminating(name: str, rationals: Sequence[Rational | None]) -> Expression | None:
    """Return the series, if an upper parameter ends it. The parameters that are not rational are ``None``."""
    ends, poles = (
        [-int(value) for value in side if value is not None and value.is_integer() and value <= 0]
        for side in upper_and_lower(name, rationals)
    )
    if poles and not (ends and min(ends) <= min(poles)):
        raise NoRealValue("a lower parameter of 0, -1, -2, ... is a pole of hypergeometric")
    if not ends:
        above, below = SHAPES[name]
        if above > below + 1:
            raise ValueError(f"the series of {above}F{below} diverges, unless an upper parameter ends it")
        return None
    limits.require(min(ends), _LONGEST_SERIES, "terms in a hypergeometric polynomial")
    factors = [mul(ratio(name, k), ONE / (k + 1), "u") for k in range(min(ends))]
    return add(*(mul(*factors[:count]) for count in range(len(factors) + 1)))


def order_of_equation(name: str) -> int:
    return SHAPES[name][1] + 1


@cache
def by_equation(name: str, order: int) -> list[Expression]:
    """Return a derivative in u as a combination of those below the order of the function's equation.

    With D = d/du, the product of the u*D + b over the lower parameters takes D(F) to where that over the upper takes F.
    """
    count = order_of_equation(name)
    u, over_u, over_rest, *letters = PolynomialRing(QQ, ["u", "f", "g", *PARAMETERS[: sum(SHAPES[name])]]).gens()
    upper, lower = upper_and_lower(name, letters)
    zero, left, right = 0 * u, _in_derivatives(lower, u), _in_derivatives(upper, u)
    # Before the highest derivative stands u^(count - 1), or that times 1 - u.
    unit = over_u ** (count - 1) * (over_rest if len(upper) == count else 1)
    highest = [unit * (b - a) for a, b in zip([zero, *left[:-1]], [*right, *[zero] * count])]
    weights = highest
    for _ in range(count, order):
        slopes = [
            w.derivative(u) - over_u**2 * w.derivative(over_u) + over_rest**2 * w.derivative(over_rest) for w in weights
        ]
        weights = [slope + below + weights[-1] * top for slope, below, top in zip(slopes, [zero, *weights], highest)]
    meanings = Substitution({"f": power("u", -1), "g": parse("1/(1 - u)")})
    return [meanings(as_expression(weight)) for weight in weights]


def _in_derivatives(shifts: Sequence[Polynomial], u: Polynomial) -> list[Polynomial]:
    """Return the coefficient of each D^j in the product of the u*D + shift, by Newton's differences."""
    values = [prod((k + shift for shift in shifts), start=u.parent().one()) for k in range(len(shifts) + 1)]
    found = []
    for j in range(len(values)):
        found.append(values[0] * u**j)
        values = [(later - earlier) / (j + 1) for earlier, later in pairwise(values)]
    return found
