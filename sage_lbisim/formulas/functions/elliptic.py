"""Elliptic functions and integrals in floating point and in balls, for every real modulus.

SciPy's own are right only for part of them. Near m = 1 all depends on the complement 1 - m, which a caller that knows
it to more digits than m shows may give as the last argument.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special as sp

from .record import Ball


def _complement(m: Any, given: Any) -> Any:
    return 1 - m if given is None else given


def _jacobi(u: float, m: float, rest: float) -> tuple[float, float, float]:
    """Return sn, cn and dn, by Landen's descending transformation. It is written with no subtraction of terms."""
    if not (math.isfinite(u) and math.isfinite(rest)):
        return math.nan, math.nan, math.nan
    if rest < 0:
        sn, cn, dn = _jacobi(u * math.sqrt(m), 1 / m, -rest / m)
        return sn / math.sqrt(m), dn, cn
    if rest == 0:
        sech = 2 * math.exp(-abs(u)) / (1 + math.exp(-2 * abs(u)))
        return math.tanh(u), sech, sech
    root, levels = math.sqrt(rest), []
    while abs(1 - root) > 1e-15:
        levels.append((2 / (1 + root), 2 * root / (1 + root)))  # 1 + k and 1 - k, for the next modulus k^2
        u, root = u / levels[-1][0], 2 * math.sqrt(root) / (1 + root)
    sn, cn, dn = math.sin(u), math.cos(u), 1.0
    for more, less in reversed(levels):
        below = cn * cn + more * sn * sn
        sn, cn, dn = more * sn / below, cn * dn / below, (cn * cn + less * sn * sn) / below
    return sn, cn, dn


def jacobi(which: int, u: float, m: float, complement: float | None = None) -> float:
    """Return sn, cn or dn."""
    return _jacobi(u, m, _complement(m, complement))[which]


def amplitude(u: float, m: float, complement: float | None = None) -> float:
    """For m < 1 it stays within a quarter turn of its mean."""
    rest = _complement(m, complement)
    sn, cn, _ = _jacobi(u, m, rest)
    mean = math.pi * u / (2 * sp.ellipkm1(rest)) if rest > 0 and math.isfinite(sn) else 0
    return mean + math.remainder(math.atan2(sn, cn) - mean, 2 * math.pi)


def complete_first(m: Any, complement: Any = None) -> Any:
    return sp.ellipkm1(_complement(m, complement))


def _in_carlsons_form(angle: Any, rest: Any) -> tuple[Any, Any, tuple[Any, Any, float]]:
    """Return the half turns in an angle, the sine of what is left, and the arguments of Carlson's integrals."""
    turns = np.round(angle / np.pi)
    sine, cosine = np.sin(angle) * (1 - 2 * (turns % 2)), np.cos(angle)
    return turns, sine, (cosine**2, cosine**2 + rest * sine**2, 1.0)


def first_kind(angle: Any, m: Any, complement: Any = None) -> Any:
    rest = _complement(m, complement)
    turns, sine, arguments = _in_carlsons_form(angle, rest)
    return sine * sp.elliprf(*arguments) + 2 * turns * np.where(turns, sp.ellipkm1(rest), 0)


def second_kind(angle: Any, m: Any, complement: Any = None) -> Any:
    rest = _complement(m, complement)
    turns, sine, arguments = _in_carlsons_form(angle, rest)
    part = sine * sp.elliprf(*arguments) - m / 3 * sine**3 * sp.elliprd(*arguments)
    return np.where(rest == 0, sine, part) + 2 * turns * np.where(turns, sp.ellipe(m), 0)


def jacobi_balls(u: Ball, m: Ball) -> tuple[Ball, Ball, Ball]:
    """Return sn, cn and dn as quotients of theta functions."""
    balls, quarter = u.parent(), m.elliptic_k()
    tau = balls(0, 1) * (1 - m).elliptic_k() / quarter
    _, two, three, four = balls(0).jacobi_theta(tau)
    at = (u / (2 * quarter)).jacobi_theta(tau)
    return three / two * at[0] / at[3], four / two * at[1] / at[3], four / three * at[2] / at[3]


def amplitude_ball(u: Ball, m: Ball) -> Ball:
    """For m < 1 the amplitude stays within a quarter turn of its mean."""
    balls, (sn, cn, _) = u.parent(), jacobi_balls(u, m)
    if not m.real() < 1:
        return 2 * (sn / (1 + cn)).arctan()
    mean = balls.pi() * u / (2 * m.elliptic_k())
    return mean + ((cn + balls(0, 1) * sn) * (-balls(0, 1) * mean).exp()).arg()
