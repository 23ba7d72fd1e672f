"""The conditions on the parameters, as a result states them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..formulas.printing import format_formula
from ..formulas.tree import names_in
from ..runtime.kinds import Polynomial, Scalar
from .evaluator import Evaluator
from .fractions import product
from .numbers import NeedsLarger, Numbers
from .real_values import known_sign
from .signs import split_sign
from .user_terms import over_circles


def stated_conditions(numbers: Numbers, nonzero: Sequence[Scalar] = ()) -> list[str]:
    """Return the conditions as text, and that some polynomials are not zero, less whatever follows from the rest."""
    conditions = list({str(condition): condition for condition in numbers.conditions}.values())
    signed = []
    for condition in list(conditions):
        with suppress(NeedsLarger, ValueError):
            signed.append(numbers.plain(Evaluator(numbers)(condition.expression)).numerator())
            # The value of cn(a, m) is a root, whose sign is this very condition. So it is taken without that.
            others = [other for other in conditions if other is not condition]
            value = numbers.plain(Evaluator(replace(numbers, conditions=tuple(others)))(condition.expression))
            if split_sign(numbers, value, others, True) == (condition.sign, None):
                conditions = others
    needed = [factor for factor in nonzero if not _is_implied(numbers, factor, signed)]
    of_angles = [factor for factor in needed if any(s.kind == "angle" for s in numbers.symbols_in([factor]))]
    needed = [factor for factor in needed if factor not in of_angles]
    if of_angles:
        needed.append(over_circles(product(numbers.field, ((f, 1) for f in of_angles)), numbers.symbols))
    shown = (format_formula(numbers.expression(factor)) if numbers.symbols else factor for factor in needed)
    return [*map(str, conditions), *(f"{text} != 0" for text in shown if text != "1")]


def _is_implied(numbers: Numbers, factor: Scalar, signed: Sequence[Polynomial]) -> bool:
    """Return whether a factor is not zero where some polynomials have a sign."""
    if not names_in([numbers.expression(factor)]) or any(factor.numerator().divides(other) for other in signed):
        return True
    with suppress(ValueError):  # a complex number has no sign
        return bool(numbers.symbols and known_sign(Evaluator(numbers), factor))
    return False
