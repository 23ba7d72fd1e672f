"""Exponentials and logarithms of constants, written with as few symbols as their known relations allow."""

from __future__ import annotations

from sage.all import AA, QQ, ZZ, QQbar, RealField, identity_matrix, vector

from ..formulas.shapes import factors_of, is_algebraic
from ..formulas.tree import Expression, argument_of, call, is_call
from ..runtime import limits
from ..runtime.errors import NoRealValue
from ..runtime.kinds import Scalar
from .angles import cosine_and_sine
from .base_evaluator import BaseEvaluator
from .conditions import chosen_sign, require_positive
from .extensions import algebraic, symbol_for
from .fractions import constant_expression, factored, product, used_positions
from .intervals import as_real
from .numbers import Numbers
from .roots import rational_power
from .summands import summands

_BITS = 400
_LARGEST_WEIGHT = 200


def exponential(evaluator: BaseEvaluator, value: Scalar) -> Scalar:
    result = evaluator.numbers.field.one()
    for amount, base in summands(evaluator.numbers, value):
        result *= _exponential(evaluator, amount, base)
    return result


def _exponential(evaluator: BaseEvaluator, amount: Scalar, base: Expression) -> Scalar:
    if is_call(base, "log") and abs(amount) <= limits.DEGREE:
        return rational_power(evaluator, evaluator(argument_of(base)), amount)
    if is_call(base, "lambert_w") and amount.is_integer() and abs(amount) <= limits.DEGREE:
        return (evaluator(argument_of(base)) / evaluator(base)) ** int(amount)
    size = factors_of(base)[0]
    if is_algebraic(size) and size[1] not in AA and size[1] ** 2 in QQ:
        unit = algebraic(evaluator.numbers, QQbar.gen())
        cosine, sine = cosine_and_sine(evaluator, amount * evaluator(base) / unit)
        return cosine + unit * sine
    symbol, multiple = symbol_for(evaluator.numbers, "exp", base, amount)
    return symbol**multiple


def logarithm(evaluator: BaseEvaluator, value: Scalar) -> Scalar:
    """Return the sum of the logarithms of the irreducible factors."""
    require_positive(evaluator, value, NoRealValue("a logarithm needs a positive number"))
    constant = evaluator.numbers.constant_of(value)
    unit, factors = factored(value) if constant is None else (constant, [])
    total = _of_number(evaluator.numbers, unit * as_real(unit).sign())
    for factor, exponent in factors:
        total += exponent * _of_factor(evaluator, factor)
    return total


def _of_factor(evaluator: BaseEvaluator, factor: Scalar) -> Scalar:
    """Return the logarithm of an irreducible polynomial's absolute value."""
    numbers = evaluator.numbers
    symbol = numbers.symbol_of(factor)
    if symbol is not None and symbol.kind == "exp":
        return symbol.unit * evaluator(symbol.base)
    if symbol is not None and symbol.kind == "power":
        if all(root.name != symbol.name for root in numbers.roots):
            return symbol.unit * logarithm(evaluator, evaluator(symbol.base))
        return symbol.unit * symbol_for(numbers, "other", call("log", symbol.base))[0]
    if not (sign := chosen_sign(evaluator, factor)):
        raise NoRealValue("a logarithm needs a positive number")
    return symbol_for(numbers, "other", call("log", numbers.expression(sign * factor)))[0]


def _primes(value: Scalar) -> list[tuple[Scalar, int]]:
    sides = (value.numerator(), 1), (value.denominator(), -1)
    return [(QQ(prime), sign * int(e)) for side, sign in sides for prime, e in abs(side).factor(limit=1000)]


def _of_number(numbers: Numbers, constant: Scalar) -> Scalar:
    def symbol(base: Scalar) -> Scalar:
        return symbol_for(numbers, "other", call("log", constant_expression(base)))[0]

    weights = _primes(QQ(constant)) if constant in QQ else _in_known_numbers(numbers, constant)
    return sum((weight * symbol(base) for base, weight in weights), numbers.field.zero())


def _in_known_numbers(numbers: Numbers, constant: Scalar) -> list[tuple[Scalar, Scalar]]:
    """Write an irrational number as a product of rational powers of primes and of numbers that have a logarithm.

    Lattice reduction guesses the powers, and the product is checked exactly. Failing that, it stands for itself.
    """
    arguments = (argument_of(s.base) for s in numbers.symbols if s.kind == "other" and is_call(s.base, "log"))
    known = [numbers.constants(part[1]) for part in arguments if is_algebraic(part)]
    if constant in known:
        return [(constant, 1)]
    equations = (as_real(number).minpoly() for number in (constant, *known))
    bases = [*dict.fromkeys(prime for equation in equations for prime, _ in _primes(equation[0])), *known]
    reals = RealField(_BITS)
    scaled = vector(ZZ, [(reals(as_real(n)).log() * 2 ** (_BITS // 2)).round() for n in (constant, *bases)])
    for order, *weights, _ in identity_matrix(ZZ, len(scaled)).augment(scaled).LLL():
        is_small = order and max(map(abs, (order, *weights))) <= _LARGEST_WEIGHT
        if is_small and constant**order * product(numbers.constants, zip(bases, weights)) == 1:
            return [(base, -weight / order) for base, weight in zip(bases, weights) if weight]
    return [(constant, 1)]


def lambert_candidates(evaluator: BaseEvaluator, value: Scalar) -> list[Scalar]:
    """Return each w that is seen to have w*exp(w) = value, with exp(w) made of symbols or w a logarithm."""
    numbers = evaluator.numbers
    if numbers.constant_of(value) is not None:
        return []
    symbols = ((numbers.symbol_of(factor), factor, exponent) for factor, exponent in factored(value)[1])
    powers = [(factor, exponent) for symbol, factor, exponent in symbols if symbol and symbol.kind == "exp"]
    exponent = sum((e * _of_factor(evaluator, factor) for factor, e in powers), numbers.field.zero())
    found = [exponent] if exponent * product(numbers.field, powers) == value else []
    for generator in map(numbers.field.gen, used_positions([value])):
        symbol = numbers.symbol_of(generator)
        if symbol and symbol.kind == "other" and is_call(symbol.base, "log"):
            found += [w for w in (generator, -generator) if w * exponential(evaluator, w) == value]
    return found
