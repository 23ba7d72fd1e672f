"""The value of a formula in complex balls, with each function on its principal branch and none rewritten.

A ball that is not finite says nothing: it stands for a pole, and for what is not known here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sage.all import AA, QQ, ComplexBallField
from sage.rings.complex_arb import ComplexBall

from ..runtime.kinds import Scalar

Formula = Any

BALLS = ComplexBallField(448)
UNKNOWN = BALLS(1) / BALLS(0)

_I, _PI, _HALF = BALLS(0, 1), BALLS.pi(), QQ((1, 2))
_LARGEST_SPECIAL = 10**4
"""Arb may work long on a special function of a larger argument."""


def is_known(value: ComplexBall) -> bool:
    return bool(value.real().is_finite() and value.imag().is_finite())


def are_apart(left: ComplexBall, right: ComplexBall) -> bool:
    return is_known(left) and is_known(right) and not left.overlaps(right)


def number(value: Scalar) -> ComplexBall:
    """Return a rational or an algebraic number. One of a field with no embedding has no value."""
    with suppress(TypeError, ValueError):
        ball = BALLS(value)
        is_blurred = ball.imag().contains_zero() and not ball.imag().is_zero()
        return BALLS(ball.real()) if is_blurred and value in AA else ball
    return UNKNOWN


def _sign(u: ComplexBall) -> ComplexBall:
    return u if u.is_zero() else u / abs(u)


def _power(base: ComplexBall, exponent: ComplexBall) -> ComplexBall:
    return base if base.is_zero() and exponent.real() > 0 else base**exponent


def _arctan2(y: ComplexBall, x: ComplexBall) -> ComplexBall:
    return BALLS((x + _I * y).arg()) if x.is_real() and y.is_real() else UNKNOWN


def _fresnel(u: ComplexBall, sign: int) -> ComplexBall:
    """Return C + sign*i*S."""
    turn = BALLS(1, sign)
    return turn / 2 * (_PI.sqrt() / turn * u).erf()


def _neville(letter: str, u: ComplexBall, m: ComplexBall) -> ComplexBall:
    """Return a theta function of Neville. Each function of Jacobi is a quotient of two."""
    quarter, which = m.elliptic_k(), "scdn".index(letter)
    ratio = _I * (1 - m).elliptic_k() / quarter
    nulls = BALLS(0).jacobi_theta(ratio)
    return (u / 2 / quarter).jacobi_theta(ratio)[which] / (nulls[which] if which else nulls[1] * nulls[3] / nulls[2])


def _jacobi(above: str, below: str) -> Callable[..., ComplexBall]:
    return lambda u, m: _neville(above, u, m) / _neville(below, u, m)


def _amplitude(u: ComplexBall, m: ComplexBall) -> ComplexBall:
    if not (u.is_real() and m.is_real()):
        return UNKNOWN
    turns = (u / 4 / m.elliptic_k()).real() if m.real() < 1 else BALLS(0).real()
    half_tangent = _neville("s", u, m) / (_neville("n", u, m) + _neville("c", u, m))
    return 2 * half_tangent.arctan() + _PI * 2 * (turns + _HALF).floor()


def _method(name: str) -> Callable[..., ComplexBall]:
    return lambda u, *others: getattr(u, name)(*others)


def _of_reciprocal(name: str) -> Callable[..., ComplexBall]:
    return lambda u: getattr(~u, name)()


def _bessel(kind: str) -> Callable[..., ComplexBall]:
    return lambda order, u: getattr(u, f"bessel_{kind}")(order)


def _spherical_bessel(kind: str) -> Callable[..., ComplexBall]:
    return lambda order, u: (_PI / 2).sqrt() / u.sqrt() * _bessel(kind)(order + _HALF, u)


def _hypergeometric(above: int) -> Callable[..., ComplexBall]:
    return lambda *balls: balls[-1].hypergeometric(balls[:above], balls[above:-1])


_CIRCULAR = [name + ending for name in ("sin", "cos", "tan") for ending in ("", "h")]
_RECIPROCALS = dict(zip(("csc", "csch", "sec", "sech", "cot", "coth"), _CIRCULAR))
_ELEMENTARY: dict[str, Callable[..., ComplexBall]] = {
    **{name: _method(name) for name in ("exp", "log", "sqrt", *_CIRCULAR, *_RECIPROCALS)},
    **{start + name: _method("arc" + name) for name in _CIRCULAR for start in ("a", "arc")},
    **{"arc" + name: _of_reciprocal("arc" + other) for name, other in _RECIPROCALS.items()},
    "pi": lambda: _PI,
    "ln": _method("log"),
    "pow": _power,
    "expm1": lambda u: u.exp() - 1,
    "logarithm": lambda u, base: u.log() / base.log(),
    "log2": lambda u: u.log() / BALLS(2).log(),
    "log10": lambda u: u.log() / BALLS(10).log(),
    "abs": lambda u: BALLS(abs(u)),
    "sgn": _sign,
    "arctan2": _arctan2,
    "real_nth_root": lambda u, n: _sign(u) * _power(BALLS(abs(u)), ~n),
}
_INTEGRALS = {"Si": "sin_integral", "Ci": "cos_integral", "Shi": "sinh_integral", "Chi": "cosh_integral"}
_SPECIAL: dict[str, Callable[..., ComplexBall]] = {
    **{name: _method(name) for name in ("erf", "erfc", "Ei", "gamma", "lambert_w", "elliptic_f")},
    **{name: _method(short) for short, long in _INTEGRALS.items() for name in (short, long)},
    **{f"bessel_{kind}": _bessel(kind) for kind in "JYIK"},
    **{f"spherical_bessel_{kind}": _spherical_bessel(kind) for kind in "JY"},
    **{f"jacobi_{above}{below}": _jacobi(above, below) for above in "scdn" for below in "scdn" if above != below},
    **{f"airy_{name}": _method(f"airy_{name}") for name in ("ai", "bi")},
    **{f"hyp{above}f{below}": _hypergeometric(above) for above in range(8) for below in range(7)},
    "hypergeometric_M": _hypergeometric(1),
    "polylog": lambda order, u: u.polylog(order),
    "dilog": lambda u: u.polylog(2),
    "gamma_inc": _method("gamma"),
    "gamma_inc_lower": lambda order, u: order.gamma() - order.gamma(u),
    "airy_ai_prime": lambda u: u.airy()[1],
    "airy_bi_prime": lambda u: u.airy()[3],
    "erfi": lambda u: (_I * u).erf() / _I,
    "fresnel_cos": lambda u: (_fresnel(u, 1) + _fresnel(u, -1)) / 2,
    "fresnel_sin": lambda u: (_fresnel(u, 1) - _fresnel(u, -1)) / (2 * _I),
    "exp_integral_e1": lambda u: u.exp_integral_e(1),
    "log_integral": _method("li"),
    "jacobi_am": _amplitude,
    "inverse_jacobi_sn": lambda u, m: u.arcsin().elliptic_f(m),
    "elliptic_e": _method("elliptic_e_inc"),
    "elliptic_kc": _method("elliptic_k"),
    "elliptic_ec": _method("elliptic_e"),
}
_REAL_ON_REALS = ("erfi", "fresnel_", "jacobi_")
"""These are computed through complex numbers, which leaves a blur on an imaginary part that is 0."""


def applied(name: str, arguments: list[ComplexBall]) -> ComplexBall:
    if not all(map(is_known, arguments)):
        return UNKNOWN
    if name in _ELEMENTARY:
        return _ELEMENTARY[name](*arguments)
    if name not in _SPECIAL or not all(abs(argument) < _LARGEST_SPECIAL for argument in arguments):
        return UNKNOWN
    value = _SPECIAL[name](*arguments)
    is_real = name.startswith(_REAL_ON_REALS) and all(argument.is_real() for argument in arguments)
    return BALLS(value.real()) if is_real else value


class Values:
    """Evaluates formulas, each shared part once. ``given`` has the names, time, and derivatives in time."""

    def __init__(self, given: Callable[[Formula], ComplexBall]) -> None:
        self._given = given
        self._known: dict[int, tuple[Formula, ComplexBall]] = {}

    def __call__(self, formula: Formula) -> ComplexBall:
        if isinstance(formula, str):
            return self._given(formula)
        if not isinstance(formula, tuple):
            return BALLS(formula)
        if id(formula) not in self._known:
            self._known[id(formula)] = formula, self._operation(formula)
        return self._known[id(formula)][1]

    def _operation(self, formula: Formula) -> ComplexBall:
        kind, first = formula[:2]
        if kind == "number":
            return number(first)
        if kind == "call":
            return self._given(formula) if first in ("time", "diff") else applied(first, list(map(self, formula[2:])))
        parts = list(map(self, formula[1:]))
        if kind == "pow":
            return _power(*parts)
        return sum(parts) if kind == "add" else math.prod(parts)
