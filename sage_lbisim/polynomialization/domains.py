"""Where a formula has a real value that its polynomial form does not cover. Such values may not be left out."""

from __future__ import annotations

from collections.abc import Iterable

from ..constants.assumptions import whole_kinds
from ..formulas.functions import names_where
from ..formulas.shapes import is_number, is_power
from ..formulas.tree import Expression, argument_of, is_call, names_in, operations_in
from ..runtime.errors import NoRealValue, root_cause

_JUMPING = names_where(lambda function: function.jumps_at_zero)
_REAL_FOR_EITHER_SIGN = names_where(lambda function: function.is_real_beyond)


def _open_orders(part: Expression) -> list[Expression]:
    """Return an exponent or an order that is no number. Where it is an integer, the argument may be negative."""
    order = part[2] if is_power(part) else argument_of(part) if is_call(part, "bessel_J", "bessel_I") else None
    return [] if order is None or is_number(order) else [order]


def is_real_beyond_its_needs(formulas: Iterable[Expression]) -> bool:
    """Return whether a formula may be real against a sign that its polynomial form needs."""
    whole = whole_kinds().keys()
    return any(
        is_call(part, *_REAL_FOR_EITHER_SIGN) or whole & names_in(_open_orders(part))
        for part in operations_in(formulas)
    )


def shows_no_real_value(error: ValueError, formulas: Iterable[Expression]) -> bool:
    """Return whether a refusal is that of the formulas themselves, and not of what they were rewritten as."""
    rewritten = {*_REAL_FOR_EITHER_SIGN, *_JUMPING} - {"sgn"}
    is_ours = any(is_call(part, *rewritten) or _open_orders(part) for part in operations_in(formulas))
    return not is_ours and isinstance(root_cause(error), NoRealValue)


def jumps(formulas: Iterable[Expression]) -> list[Expression]:
    """Return the calls that may jump where their first argument is 0, and have a value there."""
    return [part for part in operations_in(formulas) if is_call(part, *_JUMPING)]
