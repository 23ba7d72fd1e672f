"""The exponents of a singular start. Where one is a positive integer, the series is lost or is no longer fixed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, count
from random import Random
from typing import NamedTuple

from sage.all import AA, NN, QQ, PolynomialRing, QQbar

from ..algebra import polynomials as poly
from ..algebra.scalars import canonical, parameter_polynomial, parameter_terms
from ..algebra.singular import SingularStart
from ..constants.evaluator import Evaluator
from ..constants.intervals import enclose
from ..constants.nonzero import is_surely_nonzero
from ..constants.numbers import Numbers
from ..formulas.functions.hypergeometric import SHAPES, upper_and_lower
from ..formulas.names import fresh_name
from ..formulas.printing import format_formula
from ..formulas.tree import Expression, add, function_of, mul, names_in, operands, operations_in, power
from ..runtime import limits
from ..runtime.kinds import Polynomial, Rational, Scalar

_SAMPLES = 4

Factor = list[Scalar]
"""A monic polynomial whose roots are exponents, from its constant term up."""


def least_shift(numbers: Numbers, start: SingularStart) -> tuple[int, list[Rational]]:
    """Return by how much the exponents must fall to have real parts below 1, at the sample that is returned too."""
    chance, found = Random(0), list[tuple[int, list[Rational]]]()
    for turn in count():
        if len(found) == _SAMPLES or (found and not (numbers.names and found[-1][0])):
            break
        signs = [(1, -1)[turn] if turn < 2 else chance.choice((1, -1)) for _ in numbers.names]
        sample = [sign * QQ((chance.randrange(500, 1500), 1009)) for sign in signs]
        with suppress(ZeroDivisionError):
            factors = [_real_polynomial(numbers, block.determinant, sample) for block in start.resolvent.blocks]
            shifts = range(limits.SINGULAR_ORDER + 1)
            stable = (k for k in shifts if all(_is_stable(f(f.parent().gen() + k + 1)) for f in factors))
            found.append((next(stable, shifts[-1]), sample))
    return min(found)


def _real_polynomial(numbers: Numbers, coefficients: Sequence[Scalar], sample: Sequence[Rational]) -> Polynomial:
    """Return a real polynomial whose roots are those of the given one at a sample, and their conjugates."""
    values = [c.numerator()(*sample) / c.denominator()(*sample) if sample else c for c in reversed(coefficients)]
    if numbers.constants is QQ:
        return QQ["x"](values)
    embed = QQbar if QQbar.has_coerce_map_from(numbers.constants) else numbers.constants.embeddings(QQbar)[0]
    sides = QQbar["x"](list(map(embed, values))), QQbar["x"]([embed(value).conjugate() for value in values])
    return AA["x"]([c.real() for c in sides[0] * sides[1]])


def _is_stable(monic: Polynomial) -> bool:
    """Return whether all roots have negative real parts, by Routh's criterion."""
    upper, lower = monic.list()[::-2], monic.list()[-2::-2]
    while lower:
        if not lower[0] > 0:
            return False
        upper, lower = lower, [a - upper[0] / lower[0] * b for a, b in zip(upper[1:], [*lower[1:], 0])]
    return True


def _factors(numbers: Numbers, start: SingularStart) -> Iterator[Factor]:
    """Yield the irreducible factors of the characteristic polynomial that contain a parameter or a symbol."""
    if not numbers.names:
        return
    ring = numbers.field.ring()
    joint = PolynomialRing(ring.base_ring(), ring.ngens() + 1, "x")
    for block in start.resolvent.blocks:
        values = [numbers.field(c) for c in reversed(block.determinant)]
        common = poly.common_multiple((c.denominator() for c in values), ring)
        tops = (parameter_terms(c.numerator() * (common // c.denominator())) for c in values)
        for factor, _ in joint({(*e, k): c for k, top in enumerate(tops) for e, c in top.items()}).factor():
            terms, degree = parameter_terms(factor), factor.degree(joint.gens()[-1])
            parts = ({e[:-1]: c for e, c in terms.items() if e[-1] == k} for k in range(degree + 1))
            found = [numbers.field(parameter_polynomial(ring, part)) for part in parts]
            monic = [c / found[-1] for c in found]
            if any(numbers.constant_of(c) is None for c in monic):
                yield monic


def _formula(numbers: Numbers, factor: Factor, at: Expression) -> Expression:
    terms = [(numbers.expression(c), k) for k, c in enumerate(factor) if c]
    return add(*(mul(c, power(at, k)) if k else c for c, k in reversed(terms)))


def require_no_hidden_resonance(numbers: Numbers, start: SingularStart) -> None:
    """Refuse an exponent such as log(4)/log(2) + sin(1), unless it is seen to be no positive integer."""
    for factor in _factors(numbers, start) if numbers.inexact else ():
        if not names_in(formulas := list(map(numbers.expression, factor))):
            largest = 1 + int(max(enclose(formula, 53, {}).magnitude() for formula in formulas))
            limits.require(largest, limits.DEGREE, "as an exponent of a singular start")
            for whole in range(1, largest + 1):
                if not is_surely_nonzero(numbers, sum(c * whole**k for k, c in enumerate(factor))):
                    raise ValueError("the start is singular, and one of its exponents cannot be told from an integer")


class _Progression(NamedTuple):
    """The values ``first``, ``first + step``, ... of a monic polynomial in the parameters that is 0 at 0."""

    shape: Scalar
    first: Rational
    step: Rational

    def has(self, shape: Scalar, value: Rational) -> bool:
        return shape == self.shape and (value - self.first) / self.step in NN

    def includes(self, other: _Progression) -> bool:
        return self.has(other.shape, other.first) and other.step / self.step in NN


def without_resonance(
    numbers: Numbers, start: SingularStart | None, formulas: Iterable[Expression], nonzero: Sequence[Scalar]
) -> tuple[list[str], list[Scalar]]:
    """Return, as text, that no exponent is a positive integer. Return too those of ``nonzero`` that it leaves.

    A hypergeometric function in the ``formulas`` has the exponent 1 - b for each lower parameter b.
    """
    texts, found, whole = list[str](), list[_Progression](), fresh_name("n", numbers.taken)
    calls = (part for part in operations_in(formulas) if function_of(part) in SHAPES)
    lower = (b for part in calls for b in upper_and_lower(function_of(part), operands(part))[1] if names_in([b]))
    of_functions = ([value - 1, numbers.field.one()] for value in map(Evaluator(numbers), dict.fromkeys(lower)))
    for factor in chain(of_functions, _factors(numbers, start) if start else ()):
        if len(factor) == 2 and (first := _zeros(numbers, factor[0] + 1)):
            found.append(first._replace(step=-first.step))
        elif names_in([formula := _formula(numbers, factor, whole)]) != [whole]:
            texts.append(f"{format_formula(formula)} != 0 for {whole} = 1, 2, ...")
    if not found:
        return list(dict.fromkeys(texts)), list(nonzero)
    zeros = {value: _zeros(numbers, value) for value in nonzero}
    single = [zero[:2] for zero in zeros.values() if zero]

    def extended(row: _Progression) -> _Progression:
        """The jets have divided by the orders before. No row is extended by one that runs the other way."""
        before = row.shape, row.first - row.step
        is_left_out = before in single or any(other.has(*before) for other in found if other.step * row.step > 0)
        return extended(row._replace(first=before[1])) if is_left_out else row

    rows = list(dict.fromkeys(map(extended, found)))
    for row in rows:
        shown = numbers.expression(row.shape)
        if names_in([shown]) and not any(other != row and other.includes(row) for other in rows):
            values = ", ".join(str(row.first + row.step * k) for k in range(3))
            texts.append(f"{format_formula(shown)} not in {{{values}, ...}}")
    left = [value for value, zero in zeros.items() if not (zero and any(row.has(*zero[:2]) for row in rows))]
    return list(dict.fromkeys(texts)), left


def _zeros(numbers: Numbers, value: Scalar) -> _Progression | None:
    """Return where a value is 0, 1, 2, ..., if it is r*p + s with rationals r and s, and a polynomial p."""
    if not value.denominator().is_constant():
        return None
    terms = parameter_terms(canonical(value).numerator())
    offset = numbers.rational(numbers.field(terms.pop((0,) * len(numbers.names), 0)))
    size = numbers.rational(numbers.field(terms[max(terms)]))
    if offset is None or size is None:
        return None
    return _Progression(canonical((value - offset) / size), -offset / size, 1 / size)
