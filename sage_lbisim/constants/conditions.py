"""Where a sign is needed and not known, choose it and make it a condition on the parameters.

A chosen sign is printed with each result, so any choice is sound. It is made only with a point in hand
at which all conditions hold, so no result is true for want of values.
"""

from __future__ import annotations

from dataclasses import replace

from ..formulas.printing import format_formula
from ..runtime.kinds import Scalar
from .base_evaluator import BaseEvaluator
from .numbers import NeedsLarger, Numbers
from .points import assumed_signs, can_all_hold
from .real_values import require_real
from .signs import constant_sign, split_sign
from .symbols import Condition


def _usable(numbers: Numbers) -> list[Condition]:
    """A coefficient cannot rest on a sign that only a start has needed, since the start may change."""
    return [condition for condition in numbers.conditions if condition.fixed or not numbers.fixes_signs]


def require_positive(evaluator: BaseEvaluator, value: Scalar, refusal: ValueError, reason: str = "needed") -> None:
    """Make it a condition that a value is positive, unless that is known. If it cannot be, raise the ``refusal``."""
    numbers = evaluator.numbers
    require_real(evaluator, value)
    sign, rest = constant_sign(numbers, value), None
    if sign is None:
        sign, rest = split_sign(numbers, value, _usable(numbers))
    if rest is None:
        if sign <= 0:
            raise type(refusal)(f"{refusal}{_because(numbers)}")
        return
    condition = Condition(numbers.expression(rest), sign, reason, numbers.fixes_signs)
    if not can_all_hold(numbers, [*numbers.conditions, condition]):
        raise type(refusal)(f"{refusal}, and no values were found with {condition}{_because(numbers)}")
    raise _with(numbers, condition)


def chosen_sign(evaluator: BaseEvaluator, value: Scalar) -> int:
    """Return the sign of a value, or 0 if it has none. An open sign is taken as it is for positive parameters."""
    numbers = evaluator.numbers
    require_real(evaluator, value)
    if (sign := constant_sign(numbers, value)) is not None:
        return sign
    sign, rest = split_sign(numbers, value, _usable(numbers))
    if rest is None:
        return sign
    expression = numbers.expression(rest)
    settled = split_sign(numbers, rest, numbers.conditions)
    natural = split_sign(numbers, rest, [Condition(name, 1) for name in numbers.parameters])
    if settled[1] is None:
        raise _with(numbers, Condition(expression, settled[0], "needed", numbers.fixes_signs))
    choices = [natural[0], -natural[0]] if natural[1] is None else [sign, -sign]
    for positive in (False,) if natural[1] is None else (True, False):
        trials = {s: [*numbers.conditions, Condition(expression, s)] for s in choices}
        if possible := [s for s in choices if can_all_hold(numbers, trials[s], positive)]:
            reason = "arbitrary" if len(possible) > 1 and natural[1] is not None else "natural"
            raise _with(numbers, Condition(expression, possible[0], reason, numbers.fixes_signs))
    return 0


def _with(numbers: Numbers, condition: Condition) -> NeedsLarger:
    shown = format_formula(condition.expression)
    return NeedsLarger(replace(numbers, conditions=(*numbers.conditions, condition)), f"the sign of {shown}")


def _because(numbers: Numbers) -> str:
    given = dict.fromkeys(map(str, [*numbers.conditions, *assumed_signs(numbers)]))
    return f" (given {', '.join(given)})" if given else ""
