"""Roots of constants, exact wherever a field of rational functions can contain them.

For sqrt(g/l), a symbol s comes in and g is replaced by s^2*l, so that the field itself knows s^2 = g/l.
That works whenever the radicand is linear in some name. A quadratic radicand is a conic, and the
slope of a line through one of its points gives both that name and the root.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from sage.all import QQ

from ..formulas.names import fresh_name
from ..formulas.printing import format_formula
from ..formulas.rewriting import replace_names
from ..formulas.tree import ONE
from ..runtime.errors import DivisionByZero, NoRealValue
from ..runtime.kinds import Scalar
from .base_evaluator import BaseEvaluator
from .conditions import chosen_sign, require_positive
from .extensions import HIGH_DEGREE, symbol_for, try_algebraic, without_long_roots
from .fractions import coefficients_in, evaluated, factored, product, used_positions, written
from .intervals import as_real
from .nonzero import is_surely_nonzero
from .number_fields import bits_of
from .numbers import NeedsLarger, Numbers
from .rational_values import rational_value
from .solved_names import remainder_in_root
from .symbols import Root, Symbol

_LARGEST_EXACT = 12
"""A name that is replaced by a higher power makes all arithmetic slow."""


def integer_power(numbers: Numbers, base: Scalar, exponent: int) -> Scalar:
    if exponent < 0 and not is_surely_nonzero(numbers, base):
        raise DivisionByZero("division by zero, or by what cannot be told from it" if base else "division by zero")
    return base**exponent


def rational_power(evaluator: BaseEvaluator, base: Scalar, amount: Scalar) -> Scalar:
    numbers = evaluator.numbers
    if amount.is_integer():
        return integer_power(numbers, base, int(amount))
    if base == 1 or (not base and amount > 0):
        return base
    require_positive(evaluator, base, NoRealValue("a fractional power needs a positive base"))
    whole = amount.floor()
    fraction, constant = amount - whole, numbers.constant_of(base)
    if constant is not None:
        root = _of_number(numbers, constant, fraction)
    elif amount.denominator() <= _LARGEST_EXACT:
        root = _of_fraction(evaluator, base, int(amount.denominator())) ** fraction.numerator()
    else:
        root = _as_symbol(numbers, base, fraction)
    return base**whole * root


def _as_symbol(numbers: Numbers, base: Scalar, fraction: Scalar) -> Scalar:
    symbol, multiple = symbol_for(numbers, "power", numbers.expression(base), fraction)
    return symbol**multiple


def _of_number(numbers: Numbers, constant: Scalar, fraction: Scalar) -> Scalar:
    if constant in QQ and (rational := rational_value("pow", [QQ(constant), fraction])) is not None:
        return numbers.field(rational)
    degree = fraction.denominator()
    root = try_algebraic(numbers, lambda: as_real(constant) ** (ONE / degree), degree, bits_of(constant))
    if root is not None:
        return root ** fraction.numerator()
    try:
        return _as_symbol(numbers, numbers.field(constant), fraction)
    except NeedsLarger as need:
        if degree > HIGH_DEGREE and constant in QQ and not numbers.has_plain_roots:
            need.numbers = without_long_roots(need.numbers)
        raise


def _magnitude(evaluator: BaseEvaluator, value: Scalar) -> Scalar:
    if not (sign := chosen_sign(evaluator, value)):
        raise ValueError(f"the sign of {format_formula(evaluator.numbers.expression(value))} cannot be told")
    return sign * value


def _of_fraction(evaluator: BaseEvaluator, value: Scalar, degree: int) -> Scalar:
    """Return the root of a positive fraction: whole powers come out, and what is left gets a symbol."""
    numbers = evaluator.numbers
    field, (unit, factors) = numbers.field, factored(value)
    outside = _magnitude(evaluator, product(field, ((f, int(e / degree)) for f, e in factors)))
    left = [(f, e - degree * int(e / degree)) for f, e in factors if e % degree]
    size = field(unit * as_real(unit).sign())
    radicand, shared = value / outside**degree, math.gcd(*(e for _, e in left))

    def with_size() -> Scalar:
        return outside * rational_power(evaluator, size, ONE / degree)

    if not left:
        return with_size()
    if shared > 1:
        inner = _magnitude(evaluator, product(field, ((f, e // shared) for f, e in left)))
        return (
            outside
            * rational_power(evaluator, size, ONE / degree)
            * rational_power(evaluator, inner, QQ((shared, degree)))
        )
    if unit in QQ and (plain := rational_value("pow", [abs(QQ(unit)), ONE / degree])) is not None:
        outside, radicand, size = outside * plain, radicand / size, field.one()
    _adjoin(numbers, radicand, degree)
    if size != 1:
        return with_size() * _of_fraction(evaluator, radicand / size, degree)
    if degree == 2 and numbers.constants is QQ:
        _allow_a_point(evaluator, radicand)
    return outside * _as_symbol(numbers, radicand, ONE / degree)


def _allow_a_point(evaluator: BaseEvaluator, radicand: Scalar) -> None:
    """Ask for the number that gives a conic a point, as sqrt(2) does for 2 - a^2."""
    for position in used_positions([radicand]) if radicand.denominator().is_constant() else ():
        coefficients = coefficients_in(radicand.numerator(), position)
        for end in (coefficients[0], coefficients[-1]) if len(coefficients) == 3 else ():
            size = evaluator.numbers.rational(end / radicand.denominator())
            if size is not None and size > 0:
                rational_power(evaluator, evaluator.numbers.field(size), ONE / 2)


def _adjoin(numbers: Numbers, radicand: Scalar, degree: int) -> None:
    """Ask for a field that contains this root exactly, if there is one."""
    symbol = Symbol("", "power", numbers.expression(radicand), ONE / degree)
    symbol = replace(symbol, name=fresh_name(format_formula(symbol.meaning)[:24], numbers.taken))
    slope_name = fresh_name("slope", {*numbers.taken, symbol.name})
    trial = replace(numbers, symbols=(*numbers.symbols, symbol, replace(symbol, name=slope_name)), roots=())
    names, field = trial.generators, trial.field
    radicand = evaluated(written(radicand), field, names)
    for solved, image, root in _solutions(radicand, degree, names[symbol.name], names[slope_name]):
        images, slope, added = [(solved, written(image))], None, [symbol]
        if root is not None:
            images.append((symbol.name, written(root[0])))
            slope = slope_name, written(root[1])
            meanings = {s.name: s.meaning for s in (*numbers.symbols, symbol)}
            added.append(Symbol(slope_name, "slope", replace_names(slope[1], lambda n, m=meanings: m.get(n, n)), ONE))  # type: ignore[misc]
        record = Root(symbol.name, degree, written(radicand), tuple(images), slope)
        larger = replace(numbers, symbols=(*numbers.symbols, *added), roots=(*numbers.roots, record))
        raise NeedsLarger(larger, format_formula(symbol.meaning))


def _solutions(
    radicand: Scalar, degree: int, root: Scalar, slope: Scalar
) -> Iterator[tuple[str, Scalar, tuple[Scalar, Scalar] | None]]:
    """Yield a name and its image, the best first; for a conic also the root's image, and the slope's value."""
    field = radicand.parent()
    names, positions = field.variable_names(), sorted(used_positions([radicand]))
    sides = {
        i: [coefficients_in(side, i) for side in (radicand.numerator(), radicand.denominator())] for i in positions
    }
    linear = [i for i in positions if max(map(len, sides[i])) == 2]
    for i in sorted(linear, key=lambda i: (len(sides[i][1]), len(sides[i][0][-1].numerator().coefficients()))):
        (b, a), (d, c) = ([*side, field.zero()][:2] for side in sides[i])
        yield names[i], (root**degree * d - b) / (a - root**degree * c), None
    for i in positions:
        top, bottom = sides[i]
        if degree == 2 and len(top) == 3 and len(bottom) == 1:
            x, (c, b, a) = field.gen(i), (coefficient / bottom[0] for coefficient in top)
            if (side := _square_root(a)) is not None:
                image = (slope**2 - c) / (b - 2 * side * slope)
                yield names[i], image, (side * image + slope, root - side * x)
            elif (side := _square_root(c)) is not None:
                image = (2 * side * slope - b) / (a - slope**2)
                yield names[i], image, (side + slope * image, (root - side) / x)


def _square_root(value: Scalar) -> Scalar | None:
    if not value:
        return None
    unit, factors = factored(value)
    if any(exponent % 2 for _, exponent in factors) or not unit.is_square():
        return None
    return unit.sqrt() * product(value.parent(), ((factor, exponent // 2) for factor, exponent in factors))


def is_zero_by_roots(evaluator: BaseEvaluator, value: Scalar) -> bool:
    """Return whether a value is zero once the powers of the roots that are mere symbols are reduced."""
    numbers = evaluator.numbers
    for symbol in reversed(numbers.inexact):
        if symbol.kind == "power" and symbol in numbers.symbols_in([value]):
            coefficients = coefficients_in(value.numerator(), numbers.names.index(symbol.name))
            radicand = evaluator(symbol.base) ** symbol.unit.numerator()
            left = remainder_in_root(coefficients, radicand, min(int(symbol.unit.denominator()), len(coefficients)))
            value = sum(c * numbers.generators[symbol.name] ** e for e, c in enumerate(left))
    return not value
