"""Sage's numbers, polynomials and symbolic expressions as formulas."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

from sage.all import AA, QQ, RR, SR, ZZ, QQbar, infinity
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.number_field.number_field_base import NumberField
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational import Rational
from sage.rings.real_double import RealDoubleElement
from sage.rings.real_mpfr import RealNumber
from sage.structure.element import parent
from sage.symbolic.function import SymbolicFunction
from sage.symbolic.operators import FDerivativeOperator, add_vararg, mul_vararg

from ..runtime.collecting import collecting
from ..runtime.kinds import Polynomial as SagePolynomial
from ..runtime.kinds import Real, Ring, Scalar, Symbolic
from .notations import INTEGRAL, hypergeometric, integral
from .parser import parse, parse_number, shorten
from .tree import PI, Expression, add, call, derivative, divide, mul, power

_SHORT_DIGITS = 12
"""A computed float equals a decimal of 15 digits by chance quite often, and one of 12 hardly ever."""
_RELATIONS = {
    operator.eq: "eq",
    operator.ne: "neq",
    operator.lt: "lt",
    operator.gt: "gt",
    operator.le: "leq",
    operator.ge: "geq",
}
_long_floats: ContextVar[list[str] | None] = ContextVar("sage_lbisim_long_floats", default=None)


class TreeInput:
    """An expression tree, for where a user's input is taken."""

    def __init__(self, expression: Expression) -> None:
        self._expression = expression

    def _plain_expression(self) -> Expression:
        return self._expression


def is_polynomial(value: object) -> bool:
    return isinstance(value, (MPolynomial, Polynomial))


def is_symbolic(value: object) -> bool:
    return isinstance(value, type(SR.zero()))


def native(value: Any) -> Any:
    """Return an object of SymPy as Sage's, and anything else as it is."""
    if not any(kind.__module__ == "sympy.core.basic" for kind in type(value).__mro__):
        return value
    if value.is_Symbol:
        return SR.symbol(value.name)
    if getattr(value, "is_Boolean", False) and not value.args:
        return bool(value)
    try:
        return SR((value.as_expr() if value.is_Poly else value)._sage_())
    except (AttributeError, NotImplementedError, TypeError):
        raise ValueError(f"SymPy's {shorten(str(value))} has no counterpart in Sage") from None


def sparse_terms(polynomial: SagePolynomial) -> list[tuple[list[tuple[int, int]], Scalar]]:
    """Return each term as its (variable, exponent) pairs and its coefficient."""
    require_characteristic_zero(polynomial.parent())
    if isinstance(polynomial, Polynomial):
        return [([(0, int(e))] if e else [], c) for e, c in polynomial.dict().items()]
    return [(list(e.sparse_iter()), c) for e, c in polynomial.dict().items()]


def require_characteristic_zero(ring: Ring) -> None:
    characteristic = 0
    with suppress(AttributeError, NotImplementedError):
        characteristic = ring.characteristic()
    if characteristic:
        raise ValueError(f"the coefficients must have characteristic zero, and these have {characteristic}")


def whole_number(value: Any, name: str, least: int = 0) -> int:
    if isinstance(value, (bool, str)) or value not in ZZ or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def noting_floats() -> AbstractContextManager[list[str]]:
    """Collect, as text, the floats met that are no short decimals, each with the rational that it is read as."""
    return collecting(_long_floats)


def exact_float(value: Real) -> Scalar:
    """Return the decimal of at most 15 digits that a float equals, or else its simplest rational."""
    real = value if isinstance(value, RealNumber) else RR(float(value))
    if real.is_NaN() or real.is_infinity():
        raise ValueError(f"{'NaN' if real.is_NaN() else 'infinity'} is not a finite number")
    decimal = parse_number(real.str(digits=15))
    exact = decimal if real.parent()(decimal) == real else real.simplest_rational()
    digits = min(_SHORT_DIGITS, max(2, real.prec() * 3 // 10 - 2))
    if (noted := _long_floats.get()) is not None and parse_number(real.str(digits=digits)) != exact:
        noted.append(f"{float(real) if real.prec() == 53 else real} as {exact}")
    return exact


def as_expression(value: Any) -> Expression:
    """Return what a user gave as an expression. Text is parsed, never evaluated."""
    if isinstance(value, Rational):
        return value
    if isinstance(value, str):
        return parse(value)
    value = native(value)
    if hasattr(value, "_plain_expression"):
        return value._plain_expression()
    if is_polynomial(value):
        names = value.parent().variable_names()
        terms = sparse_terms(value)
        return add(*(mul(as_expression(c), *(power(names[i], int(e)) for i, e in m)) for m, c in terms))
    if isinstance(value, FractionFieldElement):
        return divide(as_expression(value.numerator()), as_expression(value.denominator()))
    home = parent(value)
    if is_symbolic(value):
        if value.is_relational():
            raise ValueError(f"expected a number or an expression, not the relation {shorten(str(value))}")
        return _from_symbolic(SR(value))
    return _number(value, home)


def _number(value: Any, home: Any) -> Expression:
    if not isinstance(home, type):
        require_characteristic_zero(home)
    if isinstance(value, bool):
        raise ValueError(f"expected a number or a polynomial, not {value}; pass the two sides and not a == b")
    if home is ZZ or isinstance(value, numbers.Integral):
        return QQ(int(value))
    if isinstance(home, NumberField) or home is AA or home is QQbar:
        return ("number", value)
    if isinstance(value, numbers.Rational):
        return QQ((int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal):
        return parse_number(str(value)) if value.is_finite() else exact_float(math.nan)
    if isinstance(value, (RealNumber, RealDoubleElement)) or (
        isinstance(home, type) and isinstance(value, numbers.Real)
    ):
        return exact_float(value)
    raise ValueError(f"expected an exact or real number, or a polynomial, not {shorten(repr(value))}")


def _from_symbolic(value: Symbolic) -> Expression:
    head = value.operator()
    if head is None:
        if value.is_symbol():
            return str(value)
        if value.is_numeric():
            return as_expression(value.pyobject())
        if str(value) == "golden_ratio":
            return parse("(1 + sqrt(5))/2")
        if str(value) in ("pi", "e"):
            return PI if str(value) == "pi" else call("exp", QQ(1))
        raise ValueError(f"{value} is not a finite real number that is supported")
    name = head.name() if hasattr(head, "name") else getattr(head, "__name__", str(head))
    if name in ("piecewise", "cases"):
        return call("piecewise", *(_cases(value) if name == "cases" else _pieces(value)))
    if name == "hypergeometric":
        upper, lower = (list(map(_from_symbolic, side.operands())) for side in value.operands()[:2])
        return hypergeometric(upper, lower, _from_symbolic(value.operands()[2]))
    parts = [_from_symbolic(part) for part in value.operands()]
    if head is add_vararg:
        return add(*parts)
    if head is mul_vararg:
        return mul(*parts)
    if head is operator.pow:
        return power(*parts)
    if isinstance(head, (FDerivativeOperator, SymbolicFunction)):
        return _unknown_function(value, parts)
    if name == "lambert_w":
        if parts[0] != 0:
            raise ValueError(f"{shorten(str(value))} is not on the principal branch of Lambert's W")
        return call(name, parts[1])
    if name == INTEGRAL:
        return integral(parts)
    if name == "gamma" and len(parts) == 2:
        return call("gamma_inc", *parts)
    return call(name, *parts)


def _cases(value: Symbolic) -> Iterator[Expression]:
    """Yield each value and its condition, up to one that is always true."""
    for condition, result in (pair.operands() for pair in value.operands()[0].operands()):
        yield _from_symbolic(result)
        if condition.is_relational():
            yield call(_RELATIONS[condition.operator()], *map(_from_symbolic, condition.operands()))
        elif condition.is_numeric() and condition:
            return
        else:
            yield _from_symbolic(condition)


def _pieces(value: Symbolic) -> Iterator[Expression]:
    """Yield each value and its condition. An end that lies in no piece goes to the piece on its right, if there is one.

    Sage reads (0, 1) as open, and one moment without a value would stop a solver.
    """
    argument = _from_symbolic(value.operands()[1])
    pieces = [(interval, result) for domain, result in value.items() for interval in domain]
    lower_ends = [interval.lower() for interval, _ in pieces]
    for interval, result in pieces:
        lower, upper, tests = interval.lower(), interval.upper(), []
        if lower != -infinity:
            is_taken = interval.lower_open() and any(other.contains(lower) for other, _ in pieces)
            tests.append(call("gt" if is_taken else "geq", argument, as_expression(lower)))
        if upper != infinity:
            is_taken = interval.upper_open() and upper in lower_ends
            tests.append(call("lt" if is_taken else "leq", argument, as_expression(upper)))
        yield _from_symbolic(SR(result))
        yield tests[0] if len(tests) == 1 else call("and", *tests)


def _unknown_function(value: Symbolic, arguments: list[Expression]) -> Expression:
    function, order = value.operator(), 0
    if isinstance(function, FDerivativeOperator):
        function, order = function.function(), len(function.parameter_set())
    if len(arguments) != 1 or not isinstance(function, SymbolicFunction):
        raise ValueError(f"{shorten(str(value))} is not a function of time alone, or a derivative of one")
    return derivative(function.name(), arguments[0], order)
