"""Prove that a value is not zero, where its symbols may obey relations that the field does not know."""

from __future__ import annotations

from collections.abc import Iterable

from ..formulas.functions import names_where
from ..formulas.printing import format_formula
from ..formulas.tree import is_call, operations_in
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Scalar
from .intervals import enclose, proven_sign
from .numbers import Numbers
from .points import Point, sample_points
from .user_terms import real_parts

_MULTIVALUED = names_where(lambda function: function.is_multivalued)


def is_surely_nonzero(numbers: Numbers, value: Scalar) -> bool:
    """Return whether a value is proven not to be zero throughout, when the symbols are what they stand for."""
    if numbers.is_exact or not numbers.symbols_in([value]):
        return bool(value)
    return is_nonzero_somewhere(numbers, value)


def is_nonzero_somewhere(numbers: Numbers, value: Scalar) -> bool:
    """Return whether a value is proven nonzero at one of the sample points."""
    parts = real_parts(numbers.plain(value), numbers.parameters, numbers.symbols)
    return any(proven_sign(part, point) for point in sample_points(numbers) for part in parts)


def nonzero_point(numbers: Numbers, value: Scalar) -> Point | None:
    """Return values of the parameters at which a value is proven nonzero; none if it is so for generic values.

    A logarithm, an inverse function or a root that is not exact may obey a relation on one branch only, as
    arctan(a) + arctan(1/a) does. So such a value must be seen nonzero at every point that is tried.
    """
    symbols = [symbol for symbol in numbers.symbols_in([value]) if symbol in numbers.inexact and symbol.has_parameter]
    parts = operations_in(symbol.base for symbol in symbols)
    is_nested = any(is_call(part, *_MULTIVALUED) for part in parts)
    if not (is_nested or any(symbol.kind == "power" for symbol in symbols)):
        return {} if is_surely_nonzero(numbers, value) else None
    expression = numbers.expression(value)
    points = [point for point in sample_points(numbers) if not enclose(expression, 128, point).is_NaN()]
    return points[0] if points and all(proven_sign(expression, point) for point in points) else None


def require_independent(numbers: Numbers, values: Iterable[Scalar], question: str) -> None:
    """Refuse a question whose answer could change by an unknown relation among the symbols in these values."""
    if numbers.is_exact:
        return
    symbols = numbers.symbols_in(values)
    if len(symbols) > 1 or not all(symbol.is_transcendental for symbol in symbols):
        shown = ", ".join(format_formula(symbol.meaning) for symbol in symbols)
        raise InconclusiveError(
            f"{question} cannot be decided with {shown}, which may obey relations that are not known here; "
            "use a constant variable or a parameter in its place"
        )
