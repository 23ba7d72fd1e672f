"""What a field of numbers is built from, beside its parameters: symbols, exact roots and sign conditions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from sage.all import AA

from ..formulas.printing import format_formula
from ..formulas.shapes import is_algebraic, is_number, terms_of
from ..formulas.tree import PI, Expression, add, argument_of, call, is_call, mul, names_in, negate, power, walk
from ..runtime.kinds import Scalar

LARGEST_MULTIPLE = 32
"""exp(n*a) and sin(n*a) are expanded in terms of exp(a) and sin(a) up to this n."""


def is_complex_number(part: Expression) -> bool:
    return is_algebraic(part) and part[1] not in AA


def is_elliptic_integral(part: Expression) -> bool:
    """Return whether this is an incomplete one. It gets a symbol for any modulus, and may then be complex."""
    return is_call(part, "elliptic_f", "elliptic_e")


def times(factor: Scalar, base: Expression) -> Expression:
    return base if factor == 1 else mul(factor, base) if isinstance(base, (str, tuple)) else factor * base


@dataclass(frozen=True)
class Symbol:
    """Stands for exp(unit*base), tan(unit*base/2), base^unit, or ``base`` itself."""

    name: str
    kind: str
    base: Expression
    unit: Scalar

    @property
    def is_transcendental(self) -> bool:
        """Whether Lindemann's theorem applies: to pi, and to exp, tan and log of a rational."""
        if self.kind == "other":
            return self.base == PI or (is_call(self.base, "log") and is_number(argument_of(self.base)))
        return self.kind != "power" and not isinstance(self.base, (str, tuple))

    @property
    def is_plain_root(self) -> bool:
        return self.kind == "power" and not isinstance(self.base, (str, tuple))

    @property
    def is_plainly_real(self) -> bool:
        return not any(is_complex_number(part) or is_elliptic_integral(part) for part in walk(self.base))

    @property
    def has_parameter(self) -> bool:
        return bool(names_in([self.base]))

    @property
    def meaning(self) -> Expression:
        if self.kind == "exp":
            return call("exp", times(self.unit, self.base))
        if self.kind == "angle":
            return call("tan", times(self.unit / 2, self.base))
        return power(self.base, self.unit)


class Root(NamedTuple):
    """The symbol ``name``, to the power ``degree``, is ``radicand``. The expressions are in the field's own names.

    That holds in the field itself, since each name of ``images`` is replaced by its image. Where the
    radicand is quadratic, they are written with one more symbol, the ``slope``, given with its value.
    """

    name: str
    degree: int
    radicand: Expression
    images: tuple[tuple[str, Expression], ...]
    slope: tuple[str, Expression] | None = None


class Condition(NamedTuple):
    """The ``sign`` that an expression in the parameters is taken to have.

    The ``reason`` is that a root or a logarithm has ``"needed"`` it, that it is ``"natural"`` (it has it
    for positive parameters, or by Sage's assumptions), or that it is ``"arbitrary"``. A sign that has
    gone into a coefficient is ``fixed``; any other is found again after ``subs``.
    """

    expression: Expression
    sign: int
    reason: str = "needed"
    fixed: bool = False

    def __str__(self) -> str:
        terms = terms_of(self.expression)
        left = [term for term in terms if not format_formula(term).startswith("-")]
        right = [negate(term) for term in terms if term not in left]
        if not names_in(left):
            return f"{format_formula(add(*right))} {'<' if self.sign > 0 else '>'} {format_formula(add(*left))}"
        if not names_in(right) and left[-1:] and is_number(left[-1]):
            right.append(negate(left.pop()))
        return f"{format_formula(add(*left))} {'>' if self.sign > 0 else '<'} {format_formula(add(*right))}"
