"""The elementary functions. Eight basic ones have slopes, and the others are defined by those and by powers."""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import methodcaller
from typing import Any

import numpy as np
import sage.all as sage

from ..parser import parse
from ..tree import ONE, ZERO
from .record import Function, Interval


def _common(name: str, **facts: Any) -> Function:
    """Return a function that Sage, its intervals and SBML know by this name, and NumPy and Python may."""
    short = name.replace("arc", "a")
    usual = {
        "aliases": (short,) if short != name and hasattr(math, short) else (),
        "mathml": name,
        "floats": getattr(np, name, None),
        "one_float": getattr(math, short, None),
        "interval": methodcaller(name),
        "sage": getattr(sage, name),
    }
    return Function(name, **usual | facts)


def _circular(name: str, when_vast: tuple[float, float], **facts: Any) -> Function:
    """To reduce a vast angle would take all its digits, so its interval is then ``when_vast``."""

    def interval(u: Interval) -> Interval:
        reals = u.parent()
        if u.magnitude() < 2 ** reals.precision():
            return getattr(u, name)()
        return reals("nan") if u.is_NaN() else reals(*when_vast)

    return _common(name, interval=interval, latex=rf"\{name}", is_periodic=True, is_exponential=True, **facts)


def _exponential(name: str, definition: str, **facts: Any) -> Function:
    return _common(name, definition=parse(definition), is_exponential=True, **facts)


def _inverse(name: str, definition: str, domain: str, **facts: Any) -> Function:
    return _common(name, definition=parse(definition), domain=parse(domain), **facts)


def _of_reciprocal(name: str, other: str, domain: str, **facts: Any) -> Function:
    """Programs differ on the branches of these, so SBML gets their definitions."""
    return _inverse(name, f"{other}(1/u)", domain, mathml="", interval=None, **facts)


def _to_base(base: int) -> Function:
    name = f"log{base}"
    on_floats = {"floats": getattr(np, name), "one_float": getattr(math, name)}
    return Function(name, definition=parse(f"logarithm(u, {base})"), domain="u", is_logarithm=True, **on_floats)


def _unless(is_outside: Callable[[Interval], bool], name: str) -> Callable[[Interval], Interval]:
    return lambda u: u.parent()("nan") if is_outside(u) else getattr(u, name)()


def _real_root(u: Any, order: Any) -> Any:
    return np.where((u >= 0) | (order % 2 == 1), np.sign(u) * np.abs(u) ** (1 / order), np.nan)[()]


BASIC = [
    _common("exp", slope=parse("exp(u)"), at_zero=ONE, latex="e^{#}", is_entire=True, is_exponential=True),
    _common(
        "log",
        aliases=("ln",),
        mathml="ln",
        latex=r"\log",
        slope=parse("1/u"),
        domain="u",
        interval=_unless(lambda u: not u > 0, "log"),
        is_multivalued=True,
        is_logarithm=True,
    ),
    _circular("sin", (-1, 1), slope=parse("cos(u)"), at_zero=ZERO, is_odd=True, is_entire=True, bound=1),
    _circular("cos", (-1, 1), slope=parse("-sin(u)"), at_zero=ONE, is_entire=True, bound=1),
    _circular("tan", (math.nan, math.nan), slope=parse("1 + tan(u)^2"), at_zero=ZERO, is_odd=True),
    _common(
        "tanh", latex=r"\tanh", slope=parse("1 - tanh(u)^2"), at_zero=ZERO, is_odd=True, is_exponential=True, bound=1
    ),
    _common(
        "arcsin",
        latex=r"\arcsin",
        slope=parse("sqrt(1 - u^2)/(1 - u^2)"),  # one over the root would need a third variable
        domain=parse("1 - u^2"),
        at_zero=ZERO,
        is_multivalued=True,
        is_odd=True,
        bound=2,
    ),
    _common(
        "arctan", latex=r"\arctan", slope=parse("1/(1 + u^2)"), at_zero=ZERO, is_multivalued=True, is_odd=True, bound=2
    ),
]
"""Exact constants know the laws of each of these, such as log(6) = log(2) + log(3)."""

DEFINED = [
    Function(
        "sqrt",
        latex=r"\sqrt{#}",
        definition=parse("u^(1/2)"),
        domain="u",
        interval=_unless(lambda u: not u >= 0, "sqrt"),
    ),
    Function("pow", "up", definition=parse("u^p")),
    Function(
        "real_nth_root",
        "up",
        definition=parse("u^(1/p)"),
        domain="u",
        floats=_real_root,
        sage=sage.real_nth_root,
        is_real_beyond=True,
    ),
    Function("expm1", definition=parse("exp(u) - 1"), at_zero=ZERO, floats=np.expm1, one_float=math.expm1),
    Function("logarithm", "up", definition=parse("log(u)/log(p)"), domain="u", is_logarithm=True),
    _to_base(2),
    _to_base(10),
    _exponential("sec", "1/cos(u)", latex=r"\sec", interval=None),
    _exponential("csc", "1/sin(u)", latex=r"\csc", interval=None),
    _exponential("cot", "cos(u)/sin(u)", latex=r"\cot", interval=None),
    _exponential("sinh", "(exp(u) - exp(-u))/2", latex=r"\sinh", at_zero=ZERO),
    _exponential("cosh", "(exp(u) + exp(-u))/2", latex=r"\cosh"),
    _exponential("sech", "1/cosh(u)"),
    _exponential("csch", "1/sinh(u)"),
    _exponential("coth", "1/tanh(u)"),
    _inverse("arccos", "pi()/2 - arcsin(u)", "1 - u^2"),
    _common("arcsinh", definition=parse("log(u + sqrt(u^2 + 1))")),
    _inverse("arccosh", "log(u + sqrt(u^2 - 1))", "u - 1"),
    _inverse("arctanh", "log((1 + u)/(1 - u))/2", "1 - u^2"),
    _of_reciprocal("arcsec", "arccos", "u^2 - 1"),
    _of_reciprocal("arccsc", "arcsin", "u^2 - 1"),
    _of_reciprocal("arccot", "arctan", "u^2", jumps_at_zero=True),
    _of_reciprocal("arcsech", "arccosh", "u*(1 - u)"),
    _of_reciprocal("arccsch", "arcsinh", "u^2"),
    _of_reciprocal("arccoth", "arctanh", "u^2 - 1"),
    Function(
        "arctan2",
        "up",
        definition=parse("2*arctan(u/(sqrt(u^2 + p^2) + p))"),
        floats=np.arctan2,
        sage=sage.arctan2,
        jumps_at_zero=True,
    ),
]

CONSTANTS = [
    Function("pi", "", mathml="pi", latex=r"\pi", floats=lambda: math.pi, sage=lambda: sage.SR(sage.pi)),
    Function(
        "infinity", "", mathml="infinity", latex=r"\infty", floats=lambda: math.inf, sage=lambda: sage.SR(sage.infinity)
    ),
    Function("nan", "", mathml="notanumber", latex=r"\mathrm{NaN}", floats=lambda: math.nan, sage=lambda: sage.NaN),
]
