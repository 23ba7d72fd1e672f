"""Computed formulas, put as a user would write them: numbers and powers are gathered, and long sums are cut."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sage.all import QQ

from .infix import ELLIPSIS
from .polynomials import SHOWN_TERMS
from .shapes import factors_of, is_algebraic, is_integer, is_number, is_power, is_product, is_sum, terms_of
from .tree import ONE, Expression, add, argument_of, call, function_of, is_call, mul, operands, power


def gathered(expression: Expression) -> Expression:
    if not operands(expression):
        return expression
    if is_power(expression) and expression[1] == call("exp", ONE):
        return gathered(call("exp", expression[2]))
    if is_call(expression, "exp"):
        *others, last = _flattened(argument_of(expression), factors_of)
        if others and is_call(last, "log"):
            return power(gathered(argument_of(last)), gathered(mul(*others)))
    if function := function_of(expression):
        return call(function, *map(gathered, operands(expression)))
    if is_sum(expression):
        terms = _flattened(expression, terms_of)
        shown = [term for term in map(gathered, terms[:SHOWN_TERMS]) if not is_number(term) or term]
        return add(*shown, ELLIPSIS) if len(terms) > SHOWN_TERMS else add(*shown)
    base, exponent = _as_power(expression)
    if is_product(expression) or (is_number(exponent) and exponent < 0):
        return _product(_flattened(expression, factors_of))
    return power(gathered(base), gathered(exponent))


def _product(factors: list[Expression]) -> Expression:
    size, above, below = ONE, list[Expression](), list[Expression]()
    for factor in _roots_gathered(factors):
        base, exponent = _as_power(factor)
        base = QQ(base[1]) if is_algebraic(base) and base[1] in QQ else base
        if is_number(base) and base and is_number(exponent) and abs(exponent) == 1:
            size *= base**exponent
        elif is_number(exponent) and exponent < 0:
            below += _flattened(gathered(power(base, -exponent)), factors_of)
        elif is_algebraic(factor) and str(factor[1]).startswith("-"):
            size = -size
            above.insert(0, ("number", -factor[1]))
        elif is_algebraic(factor):
            above.insert(0, factor)
        else:
            above.append(gathered(factor))
    if below and not above and not size.is_integer():
        size, below = QQ(size.numerator()), [QQ(size.denominator()), *below]
    leading = [] if size == 1 else [size]
    return mul(*leading, *above, *(power(factor, -1) for factor in below))


def _flattened(expression: Expression, parts_of: Callable[[Expression], Sequence[Expression]]) -> list[Expression]:
    parts = parts_of(expression)
    if parts[0] is expression:
        return [expression]
    return [inner for part in parts for inner in _flattened(part, parts_of)]


def _as_power(expression: Expression) -> tuple[Expression, Expression]:
    """Return a base and an exponent. A whole power of a power is one power, unless a root would vanish in it."""
    if not is_power(expression):
        return expression, ONE
    _, base, exponent = expression
    inner, times = _as_power(base)
    if is_integer(exponent) and is_number(times) and (times.is_integer() or not (exponent * times).is_integer()):
        return inner, exponent * times
    return base, exponent


def _roots_gathered(factors: list[Expression]) -> list[Expression]:
    """Write sqrt(p)/p as one power."""
    powers = list(map(_as_power, factors))
    for place, (base, exponent) in enumerate(powers):
        if is_number(exponent) and not exponent.is_integer() and not is_number(base):
            whole = {i: e for i, (b, e) in enumerate(powers) if b == base and is_integer(e) and e < 0}
            if whole:
                merged = power(base, sum(whole.values(), exponent))
                return _roots_gathered([merged if i == place else f for i, f in enumerate(factors) if i not in whole])
    return factors
