"""The special functions: one table of their differential equations, their values and their laws.

A formula here calls the argument ``u``, and the parameter, an order or a modulus, ``p``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from sage.all import QQ, PolynomialRing
from scipy import special as sp

from ..formulas.parser import parse
from ..formulas.tree import Expression, add, call, mul, names_in, power, replace_names
from ..runtime import limits
from . import elliptic_floats as elliptic
from .fractions import polynomial_expression, powers_of
from .step_functions import require_arguments

Ball = Any
"""A complex ball of Arb."""

_LARGEST_ORDER = 100


class Special(NamedTuple):
    """A function whose derivative in u is ``slope``. Only constants may be given to one that has none.

    ``floats`` and ``ball`` evaluate it, with the arguments in Sage's order; ``place`` is that of p among them.
    Without a value ``at_zero``, its equation is singular there. It is real where the formula ``positive`` is so.
    Its ``law`` is identically zero.
    """

    slope: Expression | None
    floats: Callable[..., Any]
    ball: Callable[..., Ball]
    at_zero: Expression | None
    place: int | None
    law: Expression | None
    positive: Expression | None
    is_entire: bool


def _entry(
    slope: str, floats: Any, ball: Any, at_zero: str = "", place: int | None = None, law: str = "", positive: str = ""
) -> Special:
    slope_, at_zero_, law_, positive_ = (parse(text) if text else None for text in (slope, at_zero, law, positive))
    return Special(slope_, floats, ball, at_zero_, place, law_, positive_, is_entire=False)


def _entire(slope: str, floats: Any, ball: Any, at_zero: str = "") -> Special:
    return _entry(slope, floats, ball, at_zero)._replace(is_entire=True)


def _jacobi_balls(u: Ball, m: Ball) -> tuple[Ball, Ball, Ball]:
    """Return sn, cn and dn as quotients of theta functions."""
    balls, quarter = u.parent(), m.elliptic_k()
    tau = balls(0, 1) * (1 - m).elliptic_k() / quarter
    _, two, three, four = balls(0).jacobi_theta(tau)
    at = (u / (2 * quarter)).jacobi_theta(tau)
    return three / two * at[0] / at[3], four / two * at[1] / at[3], four / three * at[2] / at[3]


def _amplitude_ball(u: Ball, m: Ball) -> Ball:
    """For m < 1 the amplitude stays within a quarter turn of its mean."""
    balls, (sn, cn, _) = u.parent(), _jacobi_balls(u, m)
    if not m.real() < 1:
        return 2 * (sn / (1 + cn)).arctan()
    mean = balls.pi() * u / (2 * m.elliptic_k())
    return mean + ((cn + balls(0, 1) * sn) * (-balls(0, 1) * mean).exp()).arg()


def _jacobi(which: int, slope: str, at_zero: str, law: str = "") -> Special:
    floats = np.vectorize(partial(elliptic.jacobi, which), otypes=[float])
    return _entry(slope, floats, lambda u, m: _jacobi_balls(u, m)[which], at_zero, 1, law)


def _where_positive(floats: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """SciPy gives the real part of what is complex."""
    return lambda u: np.where(u < 0, np.nan, floats(u))[()]


def _airy(which: int, slope: str, at_zero: str) -> Special:
    # SciPy gives NaN far to the right, long after the functions have become 0 or infinite.
    far = (0.0, 0.0, math.inf, math.inf)[which]
    return _entire(slope, lambda u: np.where(u > 200, far, sp.airy(u)[which])[()], lambda u: u.airy()[which], at_zero)


def _bessel(kind: str, sign: str, floats: Any) -> Special:
    name = f"bessel_{kind}"
    slope = f"p/u*{name}(p, u) {sign} {name}(p + 1, u)"
    return _entry(slope, floats, lambda p, u: getattr(u, name)(p), place=0, positive="u")


def _complete(slope: str, floats: Any, ball: Any) -> Special:
    return _entry(slope, floats, ball, positive="1 - u")


def _fresnel_ball(u: Ball) -> Ball:
    balls = u.parent()
    return balls(1, 1) / 2 * (balls.pi().sqrt() / 2 * balls(1, -1) * u).erf()


SPECIAL = {
    "erf": _entire("2/sqrt(pi())*exp(-u^2)", sp.erf, lambda u: u.erf(), "0"),
    "erfi": _entire("2/sqrt(pi())*exp(u^2)", sp.erfi, lambda u: (u * u.parent()(0, 1)).erf().imag(), "0"),
    "fresnel_sin": _entire("sin(pi()*u^2/2)", lambda u: sp.fresnel(u)[0], lambda u: _fresnel_ball(u).imag(), "0"),
    "fresnel_cos": _entire("cos(pi()*u^2/2)", lambda u: sp.fresnel(u)[1], lambda u: _fresnel_ball(u).real(), "0"),
    "Ei": _entry("exp(u)/u", sp.expi, lambda u: u.Ei()),
    "sin_integral": _entire("sin(u)/u", lambda u: sp.sici(u)[0], lambda u: u.Si()),
    "cos_integral": _entry("cos(u)/u", _where_positive(lambda u: sp.sici(u)[1]), lambda u: u.Ci(), positive="u"),
    "sinh_integral": _entire("sinh(u)/u", lambda u: sp.shichi(u)[0], lambda u: u.Shi()),
    "cosh_integral": _entry("cosh(u)/u", _where_positive(lambda u: sp.shichi(u)[1]), lambda u: u.Chi(), positive="u"),
    "exp_integral_e1": _entry("-exp(-u)/u", sp.exp1, lambda u: -(-u).Ei(), positive="u"),
    "lambert_w": _entry(
        "exp(-lambert_w(u))/(1 + lambert_w(u))",
        lambda u: np.where(np.asarray(u) >= -1 / math.e, sp.lambertw(u).real, np.nan)[()],
        lambda u: u.lambert_w(),
        "0",
        law="lambert_w(u) - u*exp(-lambert_w(u))",
        positive="1 + u*exp(1)",
    ),
    "jacobi_sn": _jacobi(0, "jacobi_cn(u, p)*jacobi_dn(u, p)", "0"),
    "jacobi_cn": _jacobi(1, "-jacobi_sn(u, p)*jacobi_dn(u, p)", "1", "jacobi_cn(u, p)^2 + jacobi_sn(u, p)^2 - 1"),
    "jacobi_dn": _jacobi(2, "-p*jacobi_sn(u, p)*jacobi_cn(u, p)", "1", "jacobi_dn(u, p)^2 + p*jacobi_sn(u, p)^2 - 1"),
    "jacobi_am": _entry("jacobi_dn(u, p)", np.vectorize(elliptic.amplitude, otypes=[float]), _amplitude_ball, "0", 1),
    "elliptic_f": _entry("1/sqrt(1 - p*sin(u)^2)", elliptic.first_kind, lambda u, m: u.elliptic_f(m), "0", 1),
    "elliptic_e": _entry("sqrt(1 - p*sin(u)^2)", elliptic.second_kind, lambda u, m: u.elliptic_e_inc(m), "0", 1),
    "elliptic_kc": _complete(
        "(elliptic_ec(u)/(1 - u) - elliptic_kc(u))/(2*u)", elliptic.complete_first, lambda u: u.elliptic_k()
    ),
    "elliptic_ec": _complete("(elliptic_ec(u) - elliptic_kc(u))/(2*u)", sp.ellipe, lambda u: u.elliptic_e()),
    "airy_ai": _airy(0, "airy_ai_prime(u)", "3^(-2/3)/gamma(2/3)"),
    "airy_ai_prime": _airy(1, "u*airy_ai(u)", "-3^(-1/3)/gamma(1/3)"),
    "airy_bi": _airy(2, "airy_bi_prime(u)", "3^(-1/6)/gamma(2/3)"),
    "airy_bi_prime": _airy(3, "u*airy_bi(u)", "3^(1/6)/gamma(1/3)"),
    "bessel_J": _bessel("J", "-", sp.jv),
    "bessel_Y": _bessel("Y", "-", sp.yv),
    "bessel_I": _bessel("I", "+", sp.iv),
    "bessel_K": _bessel("K", "-", sp.kv),
    "gamma": _entry("", sp.gamma, lambda u: u.gamma()),
}

_WRONSKIANS = (
    (("airy_ai", 0), ("airy_bi_prime", 0), ("airy_ai_prime", 0), ("airy_bi", 0), -1, "1/pi()"),
    (("bessel_J", 1), ("bessel_Y", 0), ("bessel_J", 0), ("bessel_Y", 1), -1, "2/(pi()*u)"),
    (("bessel_I", 0), ("bessel_K", 1), ("bessel_I", 1), ("bessel_K", 0), 1, "1/u"),
)
WRONSKIANS = [(members, sign, parse(value)) for *members, sign, value in _WRONSKIANS]
"""Four functions a, b, c, d, each with what is added to its order; a sign; and the value of a*b + sign*c*d."""

_JACOBI = {"s": "jacobi_sn(u, p)", "c": "jacobi_cn(u, p)", "d": "jacobi_dn(u, p)", "n": "1"}
_DERIVED_TEXTS = {
    "erfc": "1 - erf(u)",
    "Si": "sin_integral(u)",
    "Ci": "cos_integral(u)",
    "Shi": "sinh_integral(u)",
    "Chi": "cosh_integral(u)",
    "inverse_jacobi_sn": "elliptic_f(arcsin(u), p)",
    "log_integral": "Ei(log(u))",
    "arccot": "arctan(1/u)",
    "arcsec": "arccos(1/u)",
    "arccsc": "arcsin(1/u)",
    "arccoth": "arctanh(1/u)",
    "arcsech": "arccosh(1/u)",
    "arccsch": "arcsinh(1/u)",
    "real_nth_root": "u^(1/p)",
    **{f"spherical_bessel_{kind}": f"sqrt(pi()/(2*u))*bessel_{kind}(p + 1/2, u)" for kind in "JY"},
    "arctan2": "2*arctan(u/(sqrt(u^2 + p^2) + p))",
    **{f"jacobi_{a}{b}": f"{_JACOBI[a]}/{_JACOBI[b]}" for a, b in permutations(_JACOBI, 2) if b != "n"},
}
_DERIVED = {name: parse(text) for name, text in _DERIVED_TEXTS.items()}
"""Functions that are written with others. Their arguments are u, and then p if it occurs; but an order comes first."""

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
_RECURRENCES = {"bessel_J": (1, -1), "bessel_Y": (1, -1), "bessel_I": (-1, 1), "bessel_K": (1, 1)}
"""The signs a and b of f(p + 1) = a*(2*p/u)*f(p) + b*f(p - 1)."""


def filled(formula: Expression, argument: Expression, parameter: Expression | None) -> Expression:
    return replace_names(formula, {"u": argument, "p": parameter}.__getitem__)


def special_call(name: str, argument: Expression, parameter: Expression | None) -> Expression:
    place = SPECIAL[name].place
    return call(name, *([argument] if place is None else [argument, parameter] if place else [parameter, argument]))


def split_arguments(name: str, arguments: Sequence[Any]) -> tuple[Any, Any]:
    """Return the argument and the parameter, or ``None``, of a call of a special function."""
    place = SPECIAL[name].place
    require_arguments(name, arguments, 1 if place is None else 2)
    return (arguments[0], None) if place is None else (arguments[1 - place], arguments[place])


def derived(name: str, arguments: Sequence[Expression]) -> Expression | None:
    """Return a call in terms of other functions, or ``None``."""
    if name not in _DERIVED:
        return None
    require_arguments(name, arguments, len(names_in([_DERIVED[name]])))
    ordered = arguments[::-1] if name.startswith("spherical") else arguments
    return filled(_DERIVED[name], ordered[0], ordered[-1])


def reduced(name: str, rational_part: Any, is_rational: bool) -> Expression | None:
    """Return a formula for a function whose parameter allows a simpler one, or ``None``.

    Bessel functions are written with the two orders whose ``rational_part`` lies in [0, 2).
    """
    if name in _DEGENERATE and is_rational and rational_part in (0, 1):
        return parse(_DEGENERATE[name][int(rational_part)])
    if name not in _RECURRENCES:
        return None
    if is_rational and rational_part.denominator() == 2:
        factor, *pair = map(parse, _HALF_ORDERS[name])
        return mul(factor, _by_recurrence(name, int(rational_part.ceil()), pair))
    steps = int(rational_part.floor())
    pair = [call(name, add("p", QQ(offset - steps)), "u") for offset in (0, 1)]
    return None if steps in (0, 1) else _by_recurrence(name, steps, pair)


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
