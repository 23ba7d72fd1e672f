"""Special functions of constants. Each is a symbol, unless a known relation gives it in terms of others."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sage.all import QQ

from ..formulas.functions import SPECIAL
from ..formulas.tree import ONE, Expression, call
from ..runtime import limits
from ..runtime.kinds import Scalar
from . import special_formulas
from .logarithms import lambert_candidates
from .signs import chosen_sign, require_positive
from .special_relations import Value, related, without_airy_of
from .symbols import NeedsLarger

if TYPE_CHECKING:
    from .numbers import Numbers


def simpler_formula(numbers: Numbers, name: str, parameter: Scalar | None) -> Expression | None:
    """Return a formula in u and p for a function, if its parameter allows a simpler one."""
    if parameter is None:
        return None
    return special_formulas.reduced(name, numbers.amount_of(parameter), numbers.rational(parameter) is not None)


def require_regular(name: str, argument: Scalar) -> None:
    if not argument and SPECIAL[name].at_zero is None:
        raise ValueError(f"{name} is taken at regular points only, and its differential equation is singular at 0")


def special_value(numbers: Numbers, name: str, argument: Scalar, parameter: Scalar | None) -> Scalar:
    entry, wanted = SPECIAL[name], Value(name, argument, parameter)
    if name == "gamma":
        return _gamma(numbers, argument)
    require_regular(name, argument)
    if not argument:
        return wanted.formula(numbers, entry.at_zero)
    order = numbers.rational(parameter) if name in ("bessel_J", "bessel_I") else None
    if order is not None and order.is_integer() and chosen_sign(numbers, argument) < 0:
        return (-1) ** order * special_value(numbers, name, -argument, parameter)
    if name == "lambert_w":
        for candidate in lambert_candidates(numbers, argument):
            if chosen_sign(numbers, 1 + candidate) > 0:
                return candidate
    if entry.domain is not None and (name != "lambert_w" or numbers.sign(argument) != 1):
        require_positive(numbers, wanted.formula(numbers, entry.domain), f"{name} is not real and analytic there")
    if (formula := simpler_formula(numbers, name, parameter)) is not None:
        return wanted.formula(numbers, formula)
    if entry.is_odd and next(iter(numbers.summands(argument)))[0] < 0:
        return -special_value(numbers, name, -argument, parameter)
    return _with_symbol(numbers, wanted) if (value := related(numbers, wanted)) is None else value


def _with_symbol(numbers: Numbers, wanted: Value) -> Scalar:
    name, argument, parameter = wanted
    try:
        symbol = numbers.symbol("other", wanted.expression(numbers))[0]
    except NeedsLarger as need:
        need.numbers = without_airy_of(numbers, need.numbers, wanted)
        raise
    if name in ("jacobi_cn", "jacobi_dn"):
        sine, weight = special_value(numbers, "jacobi_sn", argument, parameter), 1 if name == "jacobi_cn" else parameter
        if sign := chosen_sign(numbers, symbol):
            return sign * numbers.power(1 - weight * sine**2, numbers.field(ONE / 2))
    return symbol


def _gamma(numbers: Numbers, argument: Scalar) -> Scalar:
    """At a rational, the recurrence and the reflection formula lead to a symbol for a number below 1/2."""
    amount = numbers.rational(argument)
    if amount is None:
        require_positive(numbers, argument, "gamma is taken at positive numbers only")
        return numbers.symbol("other", call("gamma", numbers.expression(argument)))[0]
    if amount.is_integer() and amount <= 0:
        raise ValueError("gamma has a pole there")
    steps = int(amount.ceil()) - 1
    limits.require(abs(steps), limits.DEGREE, "as the argument of gamma")
    share, field = amount - steps, numbers.field
    factor = math.prod((share + k for k in range(steps)), start=QQ(1)) / math.prod(share + k for k in range(steps, 0))
    if share == 1:
        return field(factor)
    if share < ONE / 2:
        return factor * numbers.symbol("other", call("gamma", share))[0]
    pi = numbers.apply("pi")
    if share == ONE / 2:
        return factor * numbers.power(pi, field(share))
    return factor * pi / (numbers.apply("sin", share * pi) * _gamma(numbers, field(1 - share)))
