"""Special functions of constants. Each is a symbol, unless a known relation gives it in terms of others."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sage.all import QQ

from ..formulas.functions import SPECIAL
from ..formulas.functions.hypergeometric import SHAPES
from ..formulas.tree import ONE, Expression, call
from ..runtime import limits
from ..runtime.errors import NoRealValue
from ..runtime.kinds import Scalar
from . import hypergeometric_formulas, special_formulas
from .angles import cosine_and_sine
from .base_evaluator import BaseEvaluator
from .conditions import chosen_sign, require_positive
from .extensions import pi_in, symbol_for
from .logarithms import lambert_candidates
from .numbers import NeedsLarger, Numbers
from .roots import rational_power
from .signs import constant_sign
from .special_relations import Value, related, without_airy_of
from .summands import amount_of, summands


def simpler_formula(numbers: Numbers, name: str, parameters: Sequence[Scalar]) -> Expression | None:
    """Return a formula in u, p, q, ... for a function, if its parameters allow a simpler one."""
    if name in SHAPES:
        return hypergeometric_formulas.terminating(name, list(map(numbers.rational, parameters)))
    if not parameters:
        return None
    [parameter] = parameters
    return special_formulas.reduced(name, amount_of(numbers, parameter), numbers.rational(parameter) is not None)


def _at_zero(evaluator: BaseEvaluator, wanted: Value) -> Scalar:
    numbers, name = evaluator.numbers, wanted.name
    if (value := SPECIAL[name].at_zero) is not None:
        return wanted.formula(evaluator, value)
    if _has_whole_order(numbers, wanted):
        return numbers.field(int(not wanted.parameter))
    orders = {"bessel_J": "its order is whole", "bessel_I": "its order is whole", "gamma_inc": "its order is 1, 2, ..."}
    raise ValueError(f"{name} has no power series at 0" + (f", unless {orders[name]}" if name in orders else ""))


def _has_whole_order(numbers: Numbers, wanted: Value) -> bool:
    """Whether this is one of the Bessel functions that are entire."""
    order = numbers.rational(wanted.parameter) if wanted.name in ("bessel_J", "bessel_I") else None
    return order is not None and order.is_integer()


def special_value(evaluator: BaseEvaluator, name: str, argument: Scalar, parameters: tuple[Scalar, ...]) -> Scalar:
    numbers = evaluator.numbers
    entry, wanted = SPECIAL[name], Value(name, argument, parameters)
    if name == "gamma":
        return _gamma(evaluator, argument)
    formula = simpler_formula(numbers, name, parameters)
    if formula is not None and (name in SHAPES or name in ("polylog", "gamma_inc")):  # it has a domain of its own
        return wanted.formula(evaluator, formula)
    if not argument:
        return _at_zero(evaluator, wanted)
    if _has_whole_order(numbers, wanted) and chosen_sign(evaluator, argument) < 0:
        return (-1) ** QQ(numbers.rational(wanted.parameter)) * special_value(evaluator, name, -argument, parameters)
    if name == "lambert_w":
        for candidate in lambert_candidates(evaluator, argument):
            if chosen_sign(evaluator, 1 + candidate) > 0:
                return candidate
    if entry.domain is not None and (name != "lambert_w" or constant_sign(numbers, argument) != 1):
        refusal = NoRealValue(f"{name} is not real and analytic there")
        require_positive(evaluator, wanted.formula(evaluator, entry.domain), refusal)
    if formula is not None:
        return wanted.formula(evaluator, formula)
    if entry.is_odd and next(iter(summands(numbers, argument)))[0] < 0:
        return -special_value(evaluator, name, -argument, parameters)
    return _with_symbol(evaluator, wanted) if (value := related(evaluator, wanted)) is None else value


def _with_symbol(evaluator: BaseEvaluator, wanted: Value) -> Scalar:
    name, argument, parameters = wanted
    try:
        symbol = symbol_for(evaluator.numbers, "other", wanted.expression(evaluator.numbers))[0]
    except NeedsLarger as need:
        need.numbers = without_airy_of(evaluator, need.numbers, wanted)
        raise
    if name in ("jacobi_cn", "jacobi_dn"):
        sine = special_value(evaluator, "jacobi_sn", argument, parameters)
        weight = 1 if name == "jacobi_cn" else wanted.parameter
        if sign := chosen_sign(evaluator, symbol):
            return sign * rational_power(evaluator, 1 - weight * sine**2, ONE / 2)
    return symbol


def _gamma(evaluator: BaseEvaluator, argument: Scalar) -> Scalar:
    """At a rational, the recurrence and the reflection formula lead to a symbol for a number below 1/2."""
    numbers = evaluator.numbers
    amount = numbers.rational(argument)
    if amount is None:
        require_positive(evaluator, argument, ValueError("gamma is taken at positive numbers only"))
        return symbol_for(numbers, "other", call("gamma", numbers.expression(argument)))[0]
    if amount.is_integer() and amount <= 0:
        raise NoRealValue("gamma has a pole there")
    steps = int(amount.ceil()) - 1
    limits.require(abs(steps), limits.DEGREE, "as the argument of gamma")
    share, field = amount - steps, numbers.field
    factor = math.prod((share + k for k in range(steps)), start=QQ(1)) / math.prod(share + k for k in range(steps, 0))
    if share == 1:
        return field(factor)
    if share < ONE / 2:
        return factor * symbol_for(numbers, "other", call("gamma", share))[0]
    pi = pi_in(numbers)
    if share == ONE / 2:
        return factor * rational_power(evaluator, pi, share)
    return factor * pi / (cosine_and_sine(evaluator, share * pi)[1] * _gamma(evaluator, field(1 - share)))
