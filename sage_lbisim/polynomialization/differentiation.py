"""The derivative of a formula in time, by the chain rule."""

from __future__ import annotations

from collections.abc import Mapping

from ..constants import functions, special
from ..formulas.parser import parse
from ..formulas.tree import MINUS_ONE, ONE, TIME, ZERO, Expression, add, call, divide, mul, operands, power

_SLOPES = {
    "exp": "exp(u)",
    "log": "1/u",
    "sin": "cos(u)",
    "cos": "-sin(u)",
    "tan": "1 + tan(u)^2",
    "tanh": "1 - tanh(u)^2",
    "arcsin": "1/sqrt(1 - u^2)",
    "arctan": "1/(1 + u^2)",
    "abs": "sgn(u)",
}


def differentiated(expression: Expression, drifts: Mapping[str, Expression]) -> Expression:
    """Return the derivative, given that of each name which is no constant."""
    if isinstance(expression, str) or expression == TIME:
        return ONE if expression == TIME else drifts.get(expression, ZERO)
    parts = operands(expression)
    slopes = [differentiated(part, drifts) for part in parts]
    changing = [place for place, slope in enumerate(slopes) if slope != ZERO]
    if not changing:
        return ZERO
    if expression[0] == "add":
        return add(*(slopes[place] for place in changing))
    if expression[0] == "mul":
        return add(*(mul(*parts[:place], slopes[place], *parts[place + 1 :]) for place in changing))
    if expression[0] == "pow":
        base, exponent = parts
        if changing == [0]:
            return mul(exponent, power(base, add(exponent, MINUS_ONE)), slopes[0])
        return mul(expression, add(mul(slopes[1], call("log", base)), divide(mul(exponent, slopes[0]), base)))
    name = expression[1]
    if (rewritten := functions.synonym(name, parts) or special.derived(name, parts)) is not None:
        return differentiated(rewritten, drifts)
    if name in _SLOPES and len(parts) == 1:
        return mul(special.filled(parse(_SLOPES[name]), parts[0], None), slopes[0])
    if name in special.SPECIAL and (slope := special.SPECIAL[name].slope) is not None:
        of_argument, of_parameter = special.split_arguments(name, slopes)
        if of_parameter in (None, ZERO):
            return mul(special.filled(slope, *special.split_arguments(name, parts)), of_argument)
    raise ValueError(f"the function {name} cannot be differentiated here")
