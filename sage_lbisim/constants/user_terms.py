"""A value in the user's terms: each symbol as what it stands for, and tan(a/2) as sin(a) and cos(a) again."""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import AA, QQ, PolynomialRing, QQbar, imag, real

from ..algebra.scalars import parameter_terms
from ..formulas.tree import Expression, call, divide
from ..runtime.kinds import Polynomial, Scalar
from ..runtime.work import checkpoint
from .fractions import polynomial_expression, powers_of
from .symbols import Symbol, times


def in_user_terms(value: Scalar, parameters: Sequence[str], symbols: Sequence[Symbol]) -> Expression:
    top, bottom = value.numerator(), value.denominator()
    meanings = [*parameters, *(symbol.meaning for symbol in symbols)]
    for place, symbol in enumerate(symbols, len(parameters)):
        if symbol.kind != "angle":
            continue
        degrees = [max(exponents[place] for exponents in parameter_terms(side)) for side in (top, bottom)]
        if degrees[1] and not max(degrees) % 2:
            top, bottom = (_on_circle(side, place, max(degrees) // 2) for side in (top, bottom))
            meanings += [call(name, times(symbol.unit, symbol.base)) for name in ("sin", "cos")]
    if len(meanings) > len(parameters) + len(symbols):
        top, bottom = top / bottom.lc(), bottom / bottom.lc()
    show = list(map(powers_of, meanings))
    above = polynomial_expression(top, show)
    return above if bottom == 1 else divide(above, polynomial_expression(bottom, show))


def real_parts(value: Scalar, parameters: Sequence[str], symbols: Sequence[Symbol]) -> list[Expression]:
    """Return real expressions, one of which is nonzero wherever the value is: itself, unless it is complex."""
    top = value.numerator()
    if all(c in QQ or c in AA for side in (top, value.denominator()) for c in side.coefficients()):
        return [in_user_terms(value, parameters, symbols)]
    parts = (top.map_coefficients(lambda c, part=part: part(QQbar(c)), AA) for part in (real, imag))
    return [in_user_terms(part.parent().fraction_field()(part), parameters, symbols) for part in parts if part]


def over_circles(polynomial: Scalar, symbols: Sequence[Symbol]) -> Scalar:
    """Divide by powers of 1 + tan(a/2)^2, which changes no sign, so that sin(a) and cos(a) show."""
    generators = polynomial.parent().gens()[-len(symbols) :] if symbols else ()
    for symbol, u in zip(symbols, generators):
        degree = (
            polynomial.numerator().degree(u.numerator()) if symbol.kind == "angle" and len(u.parent().gens()) > 1 else 1
        )
        polynomial /= (1 + u * u) ** (0 if degree % 2 else degree // 2)
    return polynomial


def _on_circle(polynomial: Polynomial, place: int, circles: int) -> Polynomial:
    """Return a polynomial in u = tan(a/2), times (2/(1 + u^2))^circles, in two more variables: sin(a) and cos(a)."""
    ring = PolynomialRing(polynomial.base_ring(), polynomial.parent().ngens() + 2, "x")
    sine, cosine = ring.gens()[-2:]
    result = ring.zero()
    for exponents, c in parameter_terms(polynomial).items():
        checkpoint()
        pairs, odd = divmod(int(exponents[place]), 2)
        rest = ring({(*exponents[:place], 0, *exponents[place + 1 :], 0, 0): c})
        result += rest * sine**odd * (1 - cosine) ** pairs * (1 + cosine) ** (circles - pairs - odd)
    return result
