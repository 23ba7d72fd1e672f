"""Computed formulas, put as a user would write them: numbers and powers are gathered, and long sums are cut."""

from __future__ import annotations

from sage.all import QQ

from .infix import ELLIPSIS
from .polynomials import SHOWN_TERMS
from .shapes import is_kind, is_number
from .tree import MINUS_ONE, ONE, Expression, add, call, is_call, mul, operands, power


def gathered(expression: Expression) -> Expression:
    if not operands(expression):
        return expression
    if is_kind(expression, "pow") and expression[1] == call("exp", ONE):
        return gathered(call("exp", expression[2]))
    if is_call(expression, "exp"):
        *exponent, last = _flattened(expression[2], "mul")
        if exponent and is_call(last, "log"):
            return power(gathered(last[2]), gathered(mul(*exponent)))
    if is_kind(expression, "call"):
        return call(expression[1], *map(gathered, operands(expression)))
    if is_kind(expression, "add"):
        terms = _flattened(expression, "add")
        shown = [term for term in map(gathered, terms[:SHOWN_TERMS]) if not is_number(term) or term]
        return add(*shown, ELLIPSIS) if len(terms) > SHOWN_TERMS else add(*shown)
    base, exponent = _as_power(expression)
    if is_kind(expression, "mul") or (is_number(exponent) and exponent < 0):
        return _product(_flattened(expression, "mul"))
    return power(gathered(base), gathered(exponent))


def _product(factors: list[Expression]) -> Expression:
    size, above, below = ONE, list[Expression](), list[Expression]()
    for factor in _roots_gathered(factors):
        base, exponent = _as_power(factor)
        base = QQ(base[1]) if is_kind(base, "number") and base[1] in QQ else base
        if is_number(base) and base and exponent in (ONE, MINUS_ONE):
            size *= base**exponent
        elif is_number(exponent) and exponent < 0:
            below += _flattened(gathered(power(base, -exponent)), "mul")
        elif is_kind(factor, "number") and str(factor[1]).startswith("-"):
            size = -size
            above.insert(0, ("number", -factor[1]))
        elif is_kind(factor, "number"):
            above.insert(0, factor)
        else:
            above.append(gathered(factor))
    if below and not above and not size.is_integer():
        size, below = QQ(size.numerator()), [QQ(size.denominator()), *below]
    leading = [] if size == 1 else [size]
    return mul(*leading, *above, *(power(factor, -1) for factor in below))


def _flattened(expression: Expression, kind: str) -> list[Expression]:
    if not is_kind(expression, kind):
        return [expression]
    return [part for operand in operands(expression) for part in _flattened(operand, kind)]


def _as_power(expression: Expression) -> tuple[Expression, Expression]:
    """Return a base and an exponent. A whole power of a power is one power, unless a root would vanish in it."""
    if not is_kind(expression, "pow"):
        return expression, ONE
    base, exponent = expression[1:]
    inner, times = _as_power(base)
    is_whole = is_number(exponent) and exponent.is_integer() and is_number(times)
    if is_whole and (times.is_integer() or not (exponent * times).is_integer()):
        return inner, exponent * times
    return base, exponent


def _roots_gathered(factors: list[Expression]) -> list[Expression]:
    """Write sqrt(p)/p as one power."""
    powers = list(map(_as_power, factors))
    for place, (base, exponent) in enumerate(powers):
        if is_number(exponent) and not exponent.is_integer() and not is_number(base):
            whole = [i for i, (b, e) in enumerate(powers) if b == base and is_number(e) and e.is_integer() and e < 0]
            if whole:
                merged = power(base, exponent + sum(powers[i][1] for i in whole))
                return _roots_gathered([merged if i == place else f for i, f in enumerate(factors) if i not in whole])
    return factors
