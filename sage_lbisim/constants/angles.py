"""Sines and cosines of constants, and their inverses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd, prod

from sage.all import QQ, ZZ, QQbar, euler_phi, identity_matrix, vector

from ..algebra.scalars import require_main_thread
from ..formulas.tree import ONE, PI, Expression, argument_of, call, function_of, is_call
from ..runtime.errors import NoRealValue
from ..runtime.kinds import Scalar
from .base_evaluator import BaseEvaluator
from .conditions import chosen_sign, require_positive
from .extensions import pi_in, symbol_for, try_algebraic
from .fractions import used_positions
from .intervals import as_real, enclose
from .numbers import Numbers
from .points import Point, sample_points
from .real_values import may_be_complex
from .roots import integer_power, rational_power
from .signs import constant_sign
from .summands import amount_of, summands
from .symbols import LARGEST_MULTIPLE, Symbol

Turn = tuple[Scalar, Scalar]
"""The cosine and the sine of an angle."""

_USUAL_PARTS = 120
"""The usual angles are the multiples of pi over this."""
_LARGEST_WEIGHT = 256


def _rotate(first: Turn, second: Turn) -> Turn:
    return first[0] * second[0] - first[1] * second[1], first[1] * second[0] + first[0] * second[1]


def _repeated(step: Turn, count: int) -> Turn:
    step = turn = step[0], step[1] if count > 0 else -step[1]
    for _ in range(abs(count) - 1):
        turn = _rotate(turn, step)
    return turn


def cosine_and_sine(evaluator: BaseEvaluator, value: Scalar) -> Turn:
    numbers = evaluator.numbers
    turn = numbers.field.one(), numbers.field.zero()
    for amount, base in summands(numbers, value):
        turn = _rotate(turn, _turn(evaluator, amount, base))
    return turn


def tangent(evaluator: BaseEvaluator, value: Scalar) -> Scalar:
    """Return a tangent. That of a/2 is the very symbol that sin(a) and cos(a) are written with."""
    numbers = evaluator.numbers
    terms = list(summands(numbers, value))
    if len(terms) == 1 and terms[0][1] != PI and not is_call(terms[0][1], "arcsin", "arctan"):
        u, multiple = symbol_for(numbers, "angle", terms[0][1], 2 * terms[0][0])
        cosine, sine = _repeated((numbers.field.one(), u), multiple)
    else:
        cosine, sine = cosine_and_sine(evaluator, value)
    return sine * integer_power(numbers, cosine, -1)


def _turn(evaluator: BaseEvaluator, amount: Scalar, base: Expression) -> Turn:
    """Return the cosine and sine of ``amount * base``."""
    numbers = evaluator.numbers
    if base == PI and amount.denominator() < 1000:
        require_main_thread()
        order, degree = 2 * amount.denominator(), euler_phi(4 * amount.denominator()) // 2
        point = QQbar.zeta(order) ** (amount.numerator() % order)
        cosine = try_algebraic(numbers, point.real, degree)
        sine = None if cosine is None else try_algebraic(numbers, point.imag, 2)
        if sine is not None:
            return cosine, sine
    if is_call(base, "arcsin", "arctan") and amount.denominator() <= 2 and abs(amount) <= LARGEST_MULTIPLE:
        return _of_inverse(evaluator, amount, base[1], evaluator(argument_of(base)))
    u, multiple = symbol_for(numbers, "angle", base, amount)
    return _repeated(((1 - u * u) / (1 + u * u), 2 * u / (1 + u * u)), multiple)


def _of_inverse(evaluator: BaseEvaluator, amount: Scalar, name: str, value: Scalar) -> Turn:
    half = ONE / 2
    if name == "arcsin":
        cosine, sine = rational_power(evaluator, 1 - value**2, half), value
    else:
        cosine = 1 / rational_power(evaluator, 1 + value**2, half)
        sine = value * cosine
    if not amount.is_integer():
        cosine = rational_power(evaluator, (1 + cosine) / 2, half)
        sine /= 2 * cosine
    return _repeated((cosine, sine), int(amount.numerator()))


def inverse_angle(evaluator: BaseEvaluator, name: str, value: Scalar) -> Scalar:
    """Return the arcsin or the arctan of a value."""
    numbers = evaluator.numbers
    if not value:
        return value
    if name == "arcsin":
        if value**2 == 1:
            return value * pi_in(numbers) / 2
        require_positive(evaluator, 1 - value**2, NoRealValue("arcsin needs a number between -1 and 1"))
    expression = call(name, numbers.expression(value))
    if all(symbol.base != expression for symbol in numbers.symbols):
        finders = _usual_angles, _from_symbolic_angles, _from_other_inverses, _from_relations, _from_symbolic_relations
        for find in finders:
            for angle in find(evaluator, name, value):
                return angle
    return symbol_for(numbers, "other", expression)[0]


def _usual_angles(evaluator: BaseEvaluator, name: str, value: Scalar) -> Iterator[Scalar]:
    numbers = evaluator.numbers
    if (constant := numbers.constant_of(value)) is None:
        return
    parts = enclose(call(name, numbers.expression(value)), 128, {}) / enclose(PI, 128, {}) * _USUAL_PARTS
    count = parts.center().round()
    if count in parts:
        share = QQ((count, 2 * _USUAL_PARTS))
        point = QQbar.zeta(share.denominator()) ** (share.numerator() % share.denominator())
        if point.imag() == as_real(constant) * (1 if name == "arcsin" else point.real()):
            yield 2 * share * pi_in(numbers)


def _from_symbolic_angles(evaluator: BaseEvaluator, name: str, value: Scalar) -> Iterator[Scalar]:
    """Yield a, moved into the principal range, if the value is the sine or the tangent of a."""
    numbers = evaluator.numbers
    if numbers.constant_of(value) is not None:
        return
    for u in map(numbers.field.gen, used_positions([value])):
        symbol = numbers.symbol_of(u)
        if symbol is None or symbol.kind != "angle":
            continue
        half, whole = symbol.unit * evaluator(symbol.base) / 2, ((1 - u * u) / (1 + u * u), 2 * u / (1 + u * u))
        directions = [(2 * count * half, _repeated(whole, count)) for count in (1, -1, 2, -2)]
        directions += [(half, (1, u)), (-half, (1, -u))] if name == "arctan" else []
        for quarters, quarter_turn in ((0, (1, 0)), (1, (0, 1)), (-1, (0, -1)), (2, (-1, 0))):
            for angle, direction in directions:
                cosine, sine = _rotate(direction, quarter_turn)
                if sine == value * (1 if name == "arcsin" else cosine):
                    yield from _principal(evaluator, angle, quarters, 2 if name == "arcsin" else 1)


def _principal(evaluator: BaseEvaluator, angle: Scalar, quarters: int, period: int) -> Iterator[Scalar]:
    """Yield the angle plus some quarter turns, less a multiple of ``period`` times pi, if that is in (-pi/2, pi/2)."""
    numbers = evaluator.numbers
    pi = pi_in(numbers)
    angle += quarters * pi / 2
    if constant_sign(numbers, angle) is not None:
        angle -= numbers.to_real(angle / (period * pi)).round() * period * pi
    return _if_principal(evaluator, angle)


def _if_principal(evaluator: BaseEvaluator, angle: Scalar) -> Iterator[Scalar]:
    margins = (pi_in(evaluator.numbers) / 2 + side for side in (angle, -angle))
    if all(_is_plainly_positive(evaluator.numbers, margin) or chosen_sign(evaluator, margin) > 0 for margin in margins):
        yield angle


def _is_plainly_positive(numbers: Numbers, value: Scalar) -> bool:
    """Return whether this is a multiple of pi that outweighs some inverse angles, which lie in (-pi/2, pi/2)."""
    amounts = [(amount, base) for amount, base in summands(numbers, value) if base != PI]
    if not (amounts and all(is_call(base, "arcsin", "arctan") for _, base in amounts)):
        return False
    return bool(2 * amount_of(numbers, value, PI) >= sum(abs(amount) for amount, _ in amounts))


def _inverse_symbols(numbers: Numbers) -> list[Symbol]:
    return [s for s in numbers.symbols if s.kind == "other" and is_call(s.base, "arcsin", "arctan")]


def _likely_relation(angles: Sequence[Expression], point: Point) -> tuple[list[int], int] | None:
    """Return small whole weights for some angles, and the half turns that bring their sum near 0 at a point."""
    bits = 64 * (len(angles) + 1)
    *sizes, pi = (enclose(angle, 2 * bits, point) for angle in (*angles, PI))
    if any(size.is_NaN() for size in sizes):
        return None
    scaled = vector(ZZ, [(size.center() * 2**bits).round() for size in (*sizes, pi)])
    *weights, half_turns, _ = identity_matrix(ZZ, len(scaled)).augment(scaled).LLL()[0]
    if not weights[0] or max(map(abs, weights)) > _LARGEST_WEIGHT:
        return None
    rest = sum(weight * size for weight, size in zip(weights, sizes)) / pi + half_turns
    return (weights, half_turns) if abs(rest) < 1 else None


def _solved(numbers: Numbers, symbols: Sequence[Symbol], weights: Sequence[int], half_turns: int) -> Scalar:
    """Return the first angle of a relation, whose others are the symbols."""
    others = sum(weight * numbers.generators[symbol.name] for weight, symbol in zip(weights[1:], symbols))
    return -(others + (half_turns and half_turns * pi_in(numbers))) / weights[0]


def _from_relations(evaluator: BaseEvaluator, name: str, value: Scalar) -> Iterator[Scalar]:
    """Yield the angle of a number as a combination of pi and those that have symbols, as in Machin's formula.

    Lattice reduction guesses the whole weights. An exact product on the unit circle shows that the sum
    is a multiple of pi, and intervals tell which.
    """
    numbers = evaluator.numbers
    symbols = [s for s in _inverse_symbols(numbers) if numbers.constant_of(evaluator(argument_of(s.base))) is not None]
    if not symbols or numbers.constant_of(value) is None:
        return
    angles = [call(name, numbers.expression(value)), *(symbol.base for symbol in symbols)]
    if relation := _likely_relation(angles, {}):
        points = (
            _doubled(function_of(angle), as_real(numbers.constant_of(evaluator(argument_of(angle)))))
            for angle in angles
        )
        if prod(point**weight for point, weight in zip(points, relation[0])) == 1:
            yield _solved(numbers, symbols, *relation)


def _from_symbolic_relations(evaluator: BaseEvaluator, name: str, value: Scalar) -> Iterator[Scalar]:
    """Yield the angle of a value with parameters as a sum of others, or as half of one.

    The weights are guessed at one point. An exact product on the unit circle shows that the angle is right up
    to half turns, and it is made a condition that it lies in the principal range.
    """
    numbers = evaluator.numbers
    symbols = _inverse_symbols(numbers)
    angles = [call(name, numbers.expression(value)), *(symbol.base for symbol in symbols)]
    if not symbols or numbers.constant_of(value) is not None or any(may_be_complex(evaluator, a) for a in angles):
        return
    point = next(sample_points(numbers), None)
    relation = None if point is None else _likely_relation(angles, point)
    if relation is None or max(map(abs, relation[0])) > LARGEST_MULTIPLE:
        return
    shared = gcd(*relation[0])
    weights = [weight // shared for weight in relation[0]]
    if abs(weights[0]) > 2:
        return
    is_rational = abs(weights[0]) == 1  # then only the direction matters, and an arctan needs no root
    turn = _turn(evaluator, QQ((relation[1], shared)), PI)
    for weight, angle in zip(weights, angles):
        kind, argument = function_of(angle), argument_of(angle)
        if weight and is_rational and kind == "arctan":
            turn = _rotate(turn, _repeated((numbers.field.one(), evaluator(argument)), weight))
        elif weight:
            turn = _rotate(turn, _of_inverse(evaluator, QQ(weight), kind, evaluator(argument)))
    if not turn[1] and (is_rational or turn[0] == 1):
        yield from _if_principal(evaluator, _solved(numbers, symbols, *relation))


def _doubled(name: str, value: Scalar) -> Scalar:
    """Return the point of the unit circle at twice the arcsin or the arctan of a real algebraic number."""
    height = QQbar.zeta(4) * value
    return (1 + height) / (1 - height) if name == "arctan" else ((1 - value**2).sqrt() + height) ** 2


def _squared_tangent(name: str, value: Scalar) -> Scalar:
    return value**2 if name == "arctan" else value**2 / (1 - value**2)


def _from_other_inverses(evaluator: BaseEvaluator, name: str, value: Scalar) -> Iterator[Scalar]:
    """Yield the angle in terms of one that has a symbol, if the two are equal or complementary up to sign."""
    numbers = evaluator.numbers
    ours = _squared_tangent(name, value)
    for symbol in _inverse_symbols(numbers):
        other = evaluator(argument_of(symbol.base))
        theirs, angle = _squared_tangent(function_of(symbol.base), other), numbers.generators[symbol.name]
        if ours == theirs and (sign := chosen_sign(evaluator, value / other)):
            yield sign * angle
        if ours * theirs == 1 and (sign := chosen_sign(evaluator, value / other)) and chosen_sign(evaluator, value):
            yield chosen_sign(evaluator, value) * pi_in(numbers) / 2 - sign * angle
