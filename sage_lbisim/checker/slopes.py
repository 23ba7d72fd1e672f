"""The checker's own table of what functions are: by others, by the unit step, or by their derivatives."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from math import prod
from typing import Any

from sage.all import QQ

from .unexpanded import Algebra, Value, number, scaled, total

POSITIVE = "is positive"
"""The function that is 1 where its argument is positive, and else 0. Every switch is written by it and by floor."""

_HALF = QQ((1, 2))


class Term:
    """A value with operators, for the tables below. ``u.exp()`` is the call of exp on u."""

    def __init__(self, algebra: Algebra, value: Value) -> None:
        self.algebra, self.value = algebra, value

    def _of(self, other: Term | int) -> Value:
        return other.value if isinstance(other, Term) else number(other)

    def __add__(self, other: Term | int) -> Term:
        return Term(self.algebra, total([self.value, self._of(other)]))

    def __mul__(self, other: Term | int) -> Term:
        return Term(self.algebra, self.algebra.product([self.value, self._of(other)]))

    def __neg__(self) -> Term:
        return Term(self.algebra, scaled(self.value, -1))

    def __sub__(self, other: Term | int) -> Term:
        return self + -other

    def __rsub__(self, other: int) -> Term:
        return -self + other

    def __pow__(self, exponent: Term | int) -> Term:
        return self.call("pow", exponent)

    def __truediv__(self, other: Term | int) -> Term:
        return self * Term(self.algebra, self._of(other)) ** -1

    def __rtruediv__(self, other: int) -> Term:
        return self**-1 * other

    __radd__, __rmul__ = __add__, __mul__

    def call(self, function: str, *others: Term | int) -> Term:
        return Term(self.algebra, self.algebra.call(function, [self.value, *map(self._of, others)]))

    def __getattr__(self, function: str) -> Callable[..., Term]:
        return lambda *others: self.call(function, *others)

    @property
    def pi(self) -> Term:
        return Term(self.algebra, self.algebra.call("pi", []))


def _above(left: Term, right: Term | int) -> Term:
    return (left - right).call(POSITIVE)


def _differ(left: Term, right: Term | int = 0) -> Term:
    return _above(left, right) + _above(-left, -right)


def _chain(compare: Callable[[Term, Term], Term]) -> Callable[..., Term | int]:
    return lambda *parts: prod(compare(left, right) for left, right in pairwise(parts))


def _piecewise(*parts: Term) -> Term:
    """Where no condition holds and there is no last value, a simulation has none. So any will do, and it is 0."""
    result = parts[-1] if len(parts) % 2 else Term(parts[0].algebra, {})
    for value, condition in reversed(list(zip(parts[::2], parts[1::2]))):
        holds = _differ(condition)
        if holds.value.keys() <= {()}:
            result = value if holds.value else result
        else:
            result = holds * value + (1 - holds) * result
    return result


def _of_reciprocal(function: str) -> Callable[..., Term | int]:
    return lambda u: (1 / u).call(function)


_INVERSES = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}

ALIASES = {"ln": "log", **{f"a{name}": f"arc{name}" for name in _INVERSES.values()}}

DEFINITIONS: dict[str, Any] = {
    "gt": _chain(_above),
    "lt": _chain(lambda a, b: _above(b, a)),
    "geq": _chain(lambda a, b: 1 - _above(b, a)),
    "leq": _chain(lambda a, b: 1 - _above(a, b)),
    "eq": _chain(lambda a, b: 1 - _differ(a, b)),
    "neq": _differ,
    "not": lambda u: 1 - _differ(u),
    "and": lambda *parts: prod(map(_differ, parts)),
    "or": lambda *parts: 1 - prod(1 - _differ(part) for part in parts),
    "xor": lambda *parts: reduce(_differ, map(_differ, parts)),
    "piecewise": _piecewise,
    "sgn": lambda u: _above(u, 0) - _above(-u, 0),
    "abs": lambda u: u * (2 * _above(u, 0) - 1),
    "max": lambda *parts: reduce(lambda a, b: b + _above(a, b) * (a - b), parts),
    "min": lambda *parts: reduce(lambda a, b: a - _above(a, b) * (a - b), parts),
    "ceil": lambda u: -(-u).floor(),
    "unit_step": lambda u: 1 - _above(-u, 0),
    "heaviside": lambda u: (u.sgn() + 1) / 2,
    "real_nth_root": lambda u, n: u ** (1 / n),
    "expm1": lambda u: u.exp() - 1,
    "logarithm": lambda u, base: u.log() / base.log(),
    "log2": lambda u: u.logarithm(2),
    "log10": lambda u: u.logarithm(10),
    "sec": lambda u: 1 / u.cos(),
    "csc": lambda u: 1 / u.sin(),
    "cot": lambda u: u.cos() / u.sin(),
    "sinh": lambda u: (u.exp() - (-u).exp()) / 2,
    "cosh": lambda u: (u.exp() + (-u).exp()) / 2,
    "sech": lambda u: 1 / u.cosh(),
    "csch": lambda u: 1 / u.sinh(),
    "coth": lambda u: 1 / u.tanh(),
    "arccos": lambda u: u.pi / 2 - u.arcsin(),
    "arcsinh": lambda u: (u + (u**2 + 1).sqrt()).log(),
    "arccosh": lambda u: (u + (u**2 - 1).sqrt()).log(),
    "arctanh": lambda u: ((1 + u) / (1 - u)).log() / 2,
    "erfc": lambda u: 1 - u.erf(),
}
DEFINITIONS |= {f"arc{name}": _of_reciprocal(f"arc{other}") for name, other in _INVERSES.items()}
"""Each takes terms, and gives a term or a whole number."""


SLOPES: dict[str, tuple[Callable[..., Term] | None, ...]] = {
    "pow": (lambda u, p: p * u**p / u, lambda u, p: u**p * u.log()),
    "exp": (lambda u: u.exp(),),
    "log": (lambda u: 1 / u,),
    "sin": (lambda u: u.cos(),),
    "cos": (lambda u: -u.sin(),),
    "tan": (lambda u: 1 + u.tan() ** 2,),
    "tanh": (lambda u: 1 - u.tanh() ** 2,),
    "arcsin": (lambda u: (1 - u**2) ** _HALF / (1 - u**2),),
    "arctan": (lambda u: 1 / (1 + u**2),),
    "arctan2": (lambda y, x: x / (x**2 + y**2), lambda y, x: -y / (x**2 + y**2)),
    "erf": (lambda u: 2 / u.pi.sqrt() * (-(u**2)).exp(),),
    "erfi": (lambda u: 2 / u.pi.sqrt() * (u**2).exp(),),
    "Ei": (lambda u: u.exp() / u,),
    "lambert_w": (lambda u: (-u.lambert_w()).exp() / (1 + u.lambert_w()),),
    "airy_ai": (lambda u: u.airy_ai_prime(),),
    "airy_bi": (lambda u: u.airy_bi_prime(),),
    "airy_ai_prime": (lambda u: u * u.airy_ai(),),
    "airy_bi_prime": (lambda u: u * u.airy_bi(),),
    "jacobi_sn": (lambda u, m: u.jacobi_cn(m) * u.jacobi_dn(m), None),
    "jacobi_cn": (lambda u, m: -u.jacobi_sn(m) * u.jacobi_dn(m), None),
    "jacobi_dn": (lambda u, m: -m * u.jacobi_sn(m) * u.jacobi_cn(m), None),
}
"""The derivative of each function by each of its arguments, or ``None``."""

SINGLE_VALUED = ("exp", "sin", "cos", "tan", "tanh", "erf", "erfi")
"""These have no branches, so what is proven of them near one point holds wherever they are defined."""
