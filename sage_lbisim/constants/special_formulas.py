"""Formulas that relate special functions: Wronskians, degenerate parameters and recurrences.

A formula here calls the argument ``u``, and the parameter, an order or a modulus, ``p``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.all import QQ, PolynomialRing

from ..formulas.parser import parse
from ..formulas.tree import Expression, add, call, mul, power
from ..runtime import limits
from .fractions import polynomial_expression, powers_of

_LARGEST_ORDER = 100
_LARGEST_STEPS = 30
"""Each step from one order of a function to the next nests its formula deeper."""

_WRONSKIANS = (
    (("airy_ai", 0), ("airy_bi_prime", 0), ("airy_ai_prime", 0), ("airy_bi", 0), -1, "1/pi()"),
    (("bessel_J", 1), ("bessel_Y", 0), ("bessel_J", 0), ("bessel_Y", 1), -1, "2/(pi()*u)"),
    (("bessel_I", 0), ("bessel_K", 1), ("bessel_I", 1), ("bessel_K", 0), 1, "1/u"),
)
WRONSKIANS = [(members, sign, parse(value)) for *members, sign, value in _WRONSKIANS]
"""Four functions a, b, c, d, each with what is added to its order; a sign; and the value of a*b + sign*c*d."""

_DEGENERATE = {
    "jacobi_sn": ("sin(u)", "tanh(u)"),
    "jacobi_cn": ("cos(u)", "sech(u)"),
    "jacobi_dn": ("1", "sech(u)"),
    "jacobi_am": ("u", "2*arctan(tanh(u/2))"),
}
"""The functions of modulus 0 and 1."""
_HALF_ORDERS = {
    "bessel_J": ("sqrt(2/(pi()*u))", "cos(u)", "sin(u)"),
    "bessel_Y": ("sqrt(2/(pi()*u))", "sin(u)", "-cos(u)"),
    "bessel_I": ("sqrt(2/(pi()*u))", "cosh(u)", "sinh(u)"),
    "bessel_K": ("sqrt(pi()/(2*u))", "exp(-u)", "exp(-u)"),
}
"""The functions of order -1/2 and 1/2, and before them their common factor."""
_INCOMPLETE_GAMMA = {QQ(0): "exp_integral_e1(u)", QQ((1, 2)): "sqrt(pi())*erfc(sqrt(u))", QQ(1): "exp(-u)"}
_RECURRENCES = {"bessel_J": (1, -1), "bessel_Y": (1, -1), "bessel_I": (-1, 1), "bessel_K": (1, 1)}
"""The signs a and b of f(p + 1) = a*(2*p/u)*f(p) + b*f(p - 1)."""


def reduced(name: str, rational_part: Any, is_rational: bool) -> Expression | None:
    """Return a formula for a function whose parameter allows a simpler one, or ``None``.

    Bessel functions are written with the two orders whose ``rational_part`` lies in [0, 2).
    """
    if name in _DEGENERATE and is_rational and rational_part in (0, 1):
        return parse(_DEGENERATE[name][int(rational_part)])
    if name == "polylog":
        return _polylogarithm(rational_part if is_rational else None)
    if name == "gamma_inc":
        return _incomplete_gamma(rational_part, is_rational)
    if name not in _RECURRENCES:
        return None
    if is_rational and rational_part.denominator() == 2:
        factor, *pair = map(parse, _HALF_ORDERS[name])
        return mul(factor, _by_recurrence(name, int(rational_part.ceil()), pair))
    steps = int(rational_part.floor())
    pair = [call(name, add("p", QQ(offset - steps)), "u") for offset in (0, 1)]
    return None if steps in (0, 1) else _by_recurrence(name, steps, pair)


def _polylogarithm(order: Any) -> Expression | None:
    """Below the order 2 it is elementary: each step down applies u*d/du."""
    if order is None or not order.is_integer():
        raise ValueError("polylog is taken only with a whole order")
    limits.require(abs(order), _LARGEST_STEPS, "as the order of a polylogarithm")
    if order > 0:
        return parse("-log(1 - u)") if order == 1 else None
    above = u = PolynomialRing(QQ, "u").gen()
    for exponent in range(1, 1 - int(order)):
        above = u * ((1 - u) * above.derivative() + exponent * above)
    return mul(add(*(mul(c, power("u", e)) for e, c in above.dict().items())), power(parse("1 - u"), order - 1))


def _incomplete_gamma(rational_part: Any, is_rational: bool) -> Expression | None:
    """Step towards the order whose ``rational_part`` lies in [0, 1), by G(p + 1) = p*G(p) + u^p*exp(-u)."""
    if is_rational and rational_part in _INCOMPLETE_GAMMA:
        return parse(_INCOMPLETE_GAMMA[rational_part])
    limits.require(abs(rational_part.floor()), _LARGEST_STEPS, "as the order of an incomplete gamma function")
    if rational_part >= 1:
        return parse("(p - 1)*gamma_inc(p - 1, u) + u^(p - 1)*exp(-u)")
    return parse("(gamma_inc(p + 1, u) - u^p*exp(-u))/p") if rational_part < 0 else None


def _by_recurrence(name: str, steps: int, pair: Sequence[Expression]) -> Expression:
    """Return the function of order p, given those of the orders p - steps and p - steps + 1."""
    limits.require(abs(steps), _LARGEST_ORDER, "as the order of a Bessel function")
    order, reciprocal, low, high = PolynomialRing(QQ, "p, w, low, high").gens()
    a, b = _RECURRENCES[name]
    for step in range(steps):
        low, high = high, a * 2 * (order - steps + step + 1) * reciprocal * high + b * low
    for step in range(0, steps, -1):
        low, high = b * (high - a * 2 * (order - steps + step) * reciprocal * low), low
    return polynomial_expression(low, [powers_of(base) for base in ("p", power("u", -1), *pair)])
