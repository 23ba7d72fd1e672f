"""Relations among the values of special functions. Each gives one value by others, so that it needs no symbol.

A formula here calls the argument ``u``, and the parameter ``p``.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..formulas.functions import SPECIAL, filled
from ..formulas.parser import parse
from ..formulas.tree import PI, Expression, call, is_call
from ..runtime.kinds import Scalar
from .base_evaluator import BaseEvaluator
from .conditions import chosen_sign
from .numbers import Numbers
from .real_values import is_real
from .special_formulas import WRONSKIANS
from .summands import amount_of
from .symbols import Symbol

_ONE_QUARTER_ON = {
    "jacobi_sn": "jacobi_cn(u, p)/jacobi_dn(u, p)",
    "jacobi_cn": "-sqrt(1 - p)*jacobi_sn(u, p)/jacobi_dn(u, p)",
    "jacobi_dn": "sqrt(1 - p)/jacobi_dn(u, p)",
}
"""The value at u + K."""
_GAIN_PER_QUARTER = {"jacobi_am": "pi()/2", "elliptic_f": "elliptic_kc(p)", "elliptic_e": "elliptic_ec(p)"}
_OF_INVERSE = {
    ("jacobi_am", "elliptic_f"): "u",
    ("jacobi_sn", "elliptic_f"): "sin(u)",
    ("jacobi_cn", "elliptic_f"): "cos(u)",
    ("jacobi_dn", "elliptic_f"): "sqrt(1 - p*sin(u)^2)",
    ("elliptic_f", "jacobi_am"): "u",
}
"""The first function of the second of u, for a modulus below 1."""
_REFLECTIONS = {
    "bessel_J": "bessel_J(-p, u)*cos(p*pi()) + bessel_Y(-p, u)*sin(p*pi())",
    "bessel_Y": "bessel_Y(-p, u)*cos(p*pi()) - bessel_J(-p, u)*sin(p*pi())",
    "bessel_I": "bessel_I(-p, u) - 2/pi()*bessel_K(-p, u)*sin(p*pi())",
    "bessel_K": "bessel_K(-p, u)",
}
_SIDES = {"bessel_J": -1, "bessel_Y": -1, "bessel_I": 1, "bessel_K": 1}
"""The two functions of one side solve one equation. They give Airy's functions where u has that sign."""
_AIRY = {
    "airy_ai": {1: "sqrt(u/3)/pi()*bessel_K(1/3, p)", -1: "sqrt(-u)/3*(bessel_J(1/3, p) + bessel_J(-1/3, p))"},
    "airy_ai_prime": {1: "-u/(sqrt(3)*pi())*bessel_K(2/3, p)", -1: "u/3*(bessel_J(-2/3, p) - bessel_J(2/3, p))"},
    "airy_bi": {
        1: "sqrt(u/3)*(bessel_I(1/3, p) + bessel_I(-1/3, p))",
        -1: "sqrt(-u/3)*(bessel_J(-1/3, p) - bessel_J(1/3, p))",
    },
    "airy_bi_prime": {
        1: "u/sqrt(3)*(bessel_I(2/3, p) + bessel_I(-2/3, p))",
        -1: "-u/sqrt(3)*(bessel_J(2/3, p) + bessel_J(-2/3, p))",
    },
}
"""By the sign of u, with p = 2/3*|u|^(3/2)."""
_BY_EI = {"sinh_integral": "(Ei(u) - Ei(-u))/2", "cosh_integral": "(Ei(u) + Ei(-u))/2", "exp_integral_e1": "-Ei(-u)"}
_LEGENDRE = "(pi()/2 + elliptic_kc(u)*(elliptic_kc(1 - u) - elliptic_ec(1 - u)))/elliptic_kc(1 - u)"
_LEGENDRE_AT_HALF = "pi()/(4*elliptic_kc(u)) + elliptic_kc(u)/2"


class Value(NamedTuple):
    """A special function at an argument, and at its parameters."""

    name: str
    argument: Scalar
    parameters: tuple[Scalar, ...]

    @property
    def parameter(self) -> Scalar:
        return self.parameters[0]

    def formula(self, evaluator: BaseEvaluator, formula: Expression) -> Scalar:
        """Return a formula in u and p at this argument and these parameters."""
        shown = evaluator.numbers.expression
        return evaluator(filled(formula, shown(self.argument), list(map(shown, self.parameters))))

    def expression(self, numbers: Numbers) -> Expression:
        return SPECIAL[self.name].at(numbers.expression(self.argument), list(map(numbers.expression, self.parameters)))


def related(evaluator: BaseEvaluator, wanted: Value) -> Scalar | None:
    """Return a value in terms of others, or ``None`` if it needs a symbol."""
    if wanted.expression(evaluator.numbers) in [symbol.base for symbol in evaluator.numbers.symbols]:
        return None
    for find in (_by_periods, _of_inverse, _by_reflection, _airy_by_bessel, _by_ei, _by_legendre, _by_wronskian):
        for value in find(evaluator, wanted):
            return value
    return None


def without_airy_of(evaluator: BaseEvaluator, larger: Numbers, new: Value) -> Numbers:
    """Return the ``larger`` numbers less the values of Airy's functions that their ``new`` symbol will give."""
    stale = [symbol for symbol, airy in _known(evaluator, *_AIRY) if _gives_airy(evaluator, new, airy)]
    return replace(larger, symbols=tuple(s for s in larger.inexact if s not in stale), roots=()) if stale else larger


def _known(evaluator: BaseEvaluator, *names: str) -> Iterator[tuple[Symbol, Value]]:
    """Yield the symbols that are values of these functions."""
    for symbol in evaluator.numbers.symbols:
        if symbol.kind == "other" and is_call(symbol.base, *names):
            name, *arguments = symbol.base[1:]
            yield symbol, Value(name, *SPECIAL[name].split(list(map(evaluator, arguments))))


def _by_periods(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    """Take whole quarter periods out of the argument: K for Jacobi's functions, and pi/2 for the integrals."""
    numbers = evaluator.numbers
    name, argument = wanted[:2]
    if name not in (*_ONE_QUARTER_ON, *_GAIN_PER_QUARTER) or numbers.rational(modulus := wanted.parameter) in (0, 1):
        return
    is_jacobi = name.startswith("jacobi")
    quarter = call("elliptic_kc", numbers.expression(modulus)) if is_jacobi else PI
    amount = amount_of(numbers, argument, quarter)
    count = amount if is_jacobi else 2 * amount
    if not (count and count.is_integer()):
        return
    rest = wanted._replace(argument=argument - amount * evaluator(quarter))
    if name in _ONE_QUARTER_ON:
        sign = -1 if name != "jacobi_dn" and count % 4 >= 2 else 1
        yield sign * rest.formula(evaluator, parse(_ONE_QUARTER_ON[name] if count % 2 else f"{name}(u, p)"))
    elif not (count % 2 and rest.argument) and is_real(evaluator, argument) and chosen_sign(evaluator, 1 - modulus) > 0:
        yield count * rest.formula(evaluator, parse(_GAIN_PER_QUARTER[name])) + evaluator(rest.expression(numbers))


def _of_inverse(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    for symbol, inner in _known(evaluator, *(inner for outer, inner in _OF_INVERSE if outer == wanted.name)):
        if inner.parameter == wanted.parameter and is_real(evaluator, inner.argument):
            for sign in (1, -1):
                is_inverse = wanted.argument == sign * evaluator.numbers.generators[symbol.name]
                if is_inverse and chosen_sign(evaluator, 1 - wanted.parameter) > 0:
                    signed = inner._replace(argument=sign * inner.argument)
                    yield signed.formula(evaluator, parse(_OF_INVERSE[wanted.name, inner.name]))


def _by_reflection(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    """Write a Bessel function with those of the opposite order, if they came first."""

    def is_whole(value: Scalar) -> bool:
        return (amount := evaluator.numbers.rational(value)) is not None and amount.is_integer()

    if wanted.name not in _SIDES or is_whole(2 * wanted.parameter):
        return
    one_side = _known(evaluator, *(name for name, side in _SIDES.items() if side == _SIDES[wanted.name]))
    others = [other for _, other in one_side if other.argument == wanted.argument]
    is_first = not any(is_whole(other.parameter - wanted.parameter) for other in others)
    if is_first and any(is_whole(other.parameter + wanted.parameter) for other in others):
        yield wanted.formula(evaluator, parse(_REFLECTIONS[wanted.name]))


def _gives_airy(evaluator: BaseEvaluator, bessel: Value, airy: Value) -> bool:
    order = evaluator.numbers.rational(bessel.parameter) if bessel.name in _SIDES else None
    if order is None or order.denominator() != 3 or not is_real(evaluator, airy.argument):
        return False
    return bool(9 * bessel.argument**2 == 4 * _SIDES[bessel.name] * airy.argument**3)


def _airy_by_bessel(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    for _, bessel in _known(evaluator, *_SIDES) if wanted.name in _AIRY else ():
        if _gives_airy(evaluator, bessel, wanted):
            formula = parse(_AIRY[wanted.name][_SIDES[bessel.name]])
            yield wanted._replace(parameters=(bessel.argument,)).formula(evaluator, formula)


def _by_ei(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    if wanted.name in _BY_EI and is_real(evaluator, wanted.argument):
        yield wanted.formula(evaluator, parse(_BY_EI[wanted.name]))


def _by_legendre(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    if wanted.name != "elliptic_ec":
        return
    if 2 * wanted.argument == 1:
        yield wanted.formula(evaluator, parse(_LEGENDRE_AT_HALF))
    if any(other.argument + wanted.argument == 1 for _, other in _known(evaluator, wanted.name)):
        yield wanted.formula(evaluator, parse(_LEGENDRE))


def _by_wronskian(evaluator: BaseEvaluator, wanted: Value) -> Iterator[Scalar]:
    """Yield the last of the four values of a Wronskian, if the other three have symbols."""
    numbers = evaluator.numbers
    known, whole = [symbol.base for symbol in numbers.symbols if symbol.kind == "other"], wanted.expression(numbers)
    order = wanted.parameter if wanted.parameters else numbers.field.zero()
    lowest = order - amount_of(numbers, order).floor()
    for members, sign, wronskian in WRONSKIANS:
        calls = [Value(name, wanted.argument, (lowest + shift,)).expression(numbers) for name, shift in members]
        if [member for member in calls if member not in known] == [whole]:
            place, weights = calls.index(whole), (1, 1, sign, sign)
            partner, first, second = (evaluator(calls[place ^ step]) for step in (1, 2, 3))
            rest = wanted.formula(evaluator, wronskian) - weights[place ^ 2] * first * second
            yield rest / (weights[place] * partner)
