"""Which values are real for real parameters. Only those have a sign."""

from __future__ import annotations

from contextlib import suppress

from ..formulas.printing import format_formula
from ..formulas.tree import Expression, names_in, operands, walk
from ..runtime.kinds import Scalar
from .base_evaluator import BaseEvaluator
from .intervals import enclose
from .number_fields import is_real_field
from .numbers import NeedsLarger
from .signs import constant_sign, sign_if_real, split_sign
from .symbols import is_complex_number, is_elliptic_integral


def may_be_complex(evaluator: BaseEvaluator, expression: Expression) -> bool:
    """Return whether a constant contains a complex number, or an elliptic integral that is not seen to be real."""
    parts = list(walk(expression))
    integrals = filter(is_elliptic_integral, parts)
    return any(map(is_complex_number, parts)) or not all(_is_real_integral(evaluator, part) for part in integrals)


def _is_real_integral(evaluator: BaseEvaluator, integral: Expression) -> bool:
    with suppress(NeedsLarger, ValueError):
        if not names_in([integral]):
            return not enclose(integral, 128, {}).is_NaN()
        parameter = evaluator(operands(integral)[1])  # its parts are looked at apart
        return sign_if_real(evaluator.numbers, 1 - parameter) == 1
    return False


def is_real(evaluator: BaseEvaluator, value: Scalar) -> bool:
    """Return whether a value is seen to be real, for real parameters."""
    numbers = evaluator.numbers
    return numbers.are_plainly_real or not may_be_complex(evaluator, numbers.expression(value))


def are_all_real(evaluator: BaseEvaluator) -> bool:
    numbers = evaluator.numbers
    return is_real_field(numbers.constants) and not any(may_be_complex(evaluator, s.base) for s in numbers.symbols)


def require_real(evaluator: BaseEvaluator, value: Scalar) -> None:
    if not is_real(evaluator, value):
        shown = format_formula(evaluator.numbers.expression(value))
        raise ValueError(f"a real number is needed, and {shown} may be complex")


def known_sign(evaluator: BaseEvaluator, value: Scalar) -> int | None:
    """Return the sign that a value has at all values of the parameters that meet the conditions, if it is known."""
    return sign_if_real(evaluator.numbers, value) if is_real(evaluator, value) else None


def is_never_positive(evaluator: BaseEvaluator, value: Scalar) -> bool:
    require_real(evaluator, value)
    numbers = evaluator.numbers
    sign = constant_sign(numbers, value)
    return split_sign(numbers, value, numbers.conditions) == (-1, None) if sign is None else sign < 0
