"""The special functions. A value of one with a slope is a symbol among the exact constants."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import permutations
from typing import Any

import mpmath
import numpy as np
import sage.all as sage
from scipy import special as sp

from ..parser import parse
from ..tree import ONE, ZERO
from . import elliptic
from .record import Ball, Function, through_balls, through_mpmath


def _special(
    name: str, slope: str, floats: Callable[..., Any], balls: Callable[..., Ball], arguments: str = "u", **facts: Any
) -> Function:
    values = {"floats": floats, "interval": through_balls(balls), "sage": getattr(sage, name)}
    return Function(name, arguments, slope=parse(slope) if slope else None, **values | facts)


def _defined(name: str, definition: str, arguments: str = "u", **facts: Any) -> Function:
    return Function(name, arguments, definition=parse(definition), sage=getattr(sage, name), **facts)


_odd_entire = partial(_special, at_zero=ZERO, is_odd=True, is_entire=True)
_with_modulus = partial(_special, arguments="up", takes_complement=True)
_amplitude_or_inverse = partial(_with_modulus, at_zero=ZERO, is_odd=True, is_multivalued=True)


def _jacobi(name: str, slope: str, **facts: Any) -> Function:
    which = ("jacobi_sn", "jacobi_cn", "jacobi_dn").index(name)
    floats = np.vectorize(partial(elliptic.jacobi, which), otypes=[float])
    return _with_modulus(
        name, slope, floats, lambda u, m: elliptic.jacobi_balls(u, m)[which], is_periodic=True, **facts
    )


def _jacobi_quotient(above: str, below: str) -> Function:
    top = "1" if above == "n" else f"jacobi_{above}n(u, p)"
    return _defined(f"jacobi_{above}{below}", f"{top}/jacobi_{below}n(u, p)", "up")


def _airy(name: str, slope: str, at_zero: str) -> Function:
    which = ("airy_ai", "airy_ai_prime", "airy_bi", "airy_bi_prime").index(name)
    # SciPy gives NaN far to the right, long after the functions have become 0 or infinite.
    far = (0.0, 0.0, math.inf, math.inf)[which]

    def floats(u: Any) -> Any:
        return np.where(u > 200, far, sp.airy(u)[which])[()]

    return _special(name, slope, floats, lambda u: u.airy()[which], at_zero=parse(at_zero), is_entire=True)


def _bessel(name: str, sign: str, floats: Callable[..., Any]) -> Function:
    slope = f"p/u*{name}(p, u) {sign} {name}(p + 1, u)"
    return _special(name, slope, floats, lambda p, u: getattr(u, name)(p), "pu", domain="u")


def _spherical(name: str, cylindrical: str) -> Function:
    return _defined(name, f"sqrt(pi()/(2*u))*{cylindrical}(p + 1/2, u)", "pu", domain="u", is_real_beyond=True)


def _where_positive(floats: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """SciPy gives the real part of what is complex."""
    return lambda u: np.where(u < 0, np.nan, floats(u))[()]


def _fresnel_ball(u: Ball) -> Ball:
    balls = u.parent()
    return balls(1, 1) / 2 * (balls.pi().sqrt() / 2 * balls(1, -1) * u).erf()


SPECIAL = [
    _odd_entire("erf", "2/sqrt(pi())*exp(-u^2)", sp.erf, lambda u: u.erf(), bound=1),
    _odd_entire("erfi", "2/sqrt(pi())*exp(u^2)", sp.erfi, lambda u: (u * u.parent()(0, 1)).erf().imag()),
    _odd_entire("fresnel_sin", "sin(pi()*u^2/2)", lambda u: sp.fresnel(u)[0], lambda u: _fresnel_ball(u).imag()),
    _odd_entire("fresnel_cos", "cos(pi()*u^2/2)", lambda u: sp.fresnel(u)[1], lambda u: _fresnel_ball(u).real()),
    _special("Ei", "exp(u)/u", sp.expi, lambda u: u.Ei()),
    _odd_entire("sin_integral", "sin(u)/u", lambda u: sp.sici(u)[0], lambda u: u.Si(), aliases=("Si",)),
    _odd_entire("sinh_integral", "sinh(u)/u", lambda u: sp.shichi(u)[0], lambda u: u.Shi(), aliases=("Shi",)),
    _special(
        "cos_integral",
        "cos(u)/u",
        _where_positive(lambda u: sp.sici(u)[1]),
        lambda u: u.Ci(),
        aliases=("Ci",),
        domain="u",
    ),
    _special(
        "cosh_integral",
        "cosh(u)/u",
        _where_positive(lambda u: sp.shichi(u)[1]),
        lambda u: u.Chi(),
        aliases=("Chi",),
        domain="u",
    ),
    _special("exp_integral_e1", "-exp(-u)/u", sp.exp1, lambda u: -(-u).Ei(), domain="u"),
    _special(
        "lambert_w",
        "exp(-lambert_w(u))/(1 + lambert_w(u))",
        lambda u: np.where(np.asarray(u) >= -1 / math.e, sp.lambertw(u).real, np.nan)[()],
        lambda u: u.lambert_w(),
        domain=parse("1 + u*exp(1)"),
        at_zero=ZERO,
        law=parse("lambert_w(u) - u*exp(-lambert_w(u))"),
        is_multivalued=True,
    ),
    _jacobi("jacobi_sn", "jacobi_cn(u, p)*jacobi_dn(u, p)", at_zero=ZERO, is_odd=True),
    _jacobi(
        "jacobi_cn",
        "-jacobi_sn(u, p)*jacobi_dn(u, p)",
        at_zero=ONE,
        law=parse("jacobi_cn(u, p)^2 + jacobi_sn(u, p)^2 - 1"),
    ),
    _jacobi(
        "jacobi_dn",
        "-p*jacobi_sn(u, p)*jacobi_cn(u, p)",
        at_zero=ONE,
        law=parse("jacobi_dn(u, p)^2 + p*jacobi_sn(u, p)^2 - 1"),
    ),
    _amplitude_or_inverse(
        "jacobi_am", "jacobi_dn(u, p)", np.vectorize(elliptic.amplitude, otypes=[float]), elliptic.amplitude_ball
    ),
    _amplitude_or_inverse("elliptic_f", "1/sqrt(1 - p*sin(u)^2)", elliptic.first_kind, lambda u, m: u.elliptic_f(m)),
    _amplitude_or_inverse("elliptic_e", "sqrt(1 - p*sin(u)^2)", elliptic.second_kind, lambda u, m: u.elliptic_e_inc(m)),
    _special(
        "elliptic_kc",
        "(elliptic_ec(u)/(1 - u) - elliptic_kc(u))/(2*u)",
        elliptic.complete_first,
        lambda u: u.elliptic_k(),
        domain=parse("1 - u"),
        at_zero=parse("pi()/2"),
        takes_complement=True,
    ),
    _special(
        "elliptic_ec",
        "(elliptic_ec(u) - elliptic_kc(u))/(2*u)",
        sp.ellipe,
        lambda u: u.elliptic_e(),
        domain=parse("1 - u"),
        at_zero=parse("pi()/2"),
    ),
    _airy("airy_ai", "airy_ai_prime(u)", "3^(-2/3)/gamma(2/3)"),
    _airy("airy_ai_prime", "u*airy_ai(u)", "-3^(-1/3)/gamma(1/3)"),
    _airy("airy_bi", "airy_bi_prime(u)", "3^(-1/6)/gamma(2/3)"),
    _airy("airy_bi_prime", "u*airy_bi(u)", "3^(1/6)/gamma(1/3)"),
    _bessel("bessel_J", "-", sp.jv),
    _bessel("bessel_Y", "-", sp.yv),
    _bessel("bessel_I", "+", sp.iv),
    _bessel("bessel_K", "-", sp.kv),
    _special(
        "polylog",
        "polylog(p - 1, u)/u",
        through_mpmath(mpmath.polylog),
        lambda p, u: u.polylog(p),
        "pu",
        domain=parse("1 - u"),
        at_zero=ZERO,
        is_real_beyond=True,
    ),
    _special(
        "gamma_inc",
        "-u^(p - 1)*exp(-u)",
        through_mpmath(mpmath.gammainc),
        lambda p, u: p.gamma(u),
        "pu",
        domain="u",
        is_real_beyond=True,
    ),
    # By Hölder's theorem it obeys no polynomial equation, so only constants may be given to it.
    _special("gamma", "", sp.gamma, lambda u: u.gamma(), domain="u", is_real_beyond=True),
]

DEFINED = [
    _defined("erfc", "1 - erf(u)", floats=sp.erfc),
    _defined("dilog", "polylog(2, u)", domain=parse("1 - u")),
    _defined(
        "gamma_inc_lower",
        "gamma(p) - gamma_inc(p, u)",
        "pu",
        floats=through_mpmath(lambda p, u: mpmath.gammainc(p, 0, u)),
    ),
    _defined("hypergeometric_M", "hyp1f1(p, q, u)", "pqu"),
    _defined("log_integral", "Ei(log(u))", domain="u"),
    _defined("inverse_jacobi_sn", "elliptic_f(arcsin(u), p)", "up", domain=parse("1 - u^2")),
    *(_jacobi_quotient(above, below) for above, below in permutations("scdn", 2) if below != "n"),
    _spherical("spherical_bessel_J", "bessel_J"),
    _spherical("spherical_bessel_Y", "bessel_Y"),
]
