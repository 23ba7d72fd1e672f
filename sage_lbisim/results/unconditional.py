"""Answers that print no condition, such as those of ``==`` and ``in``. They may rest on no sign that was chosen."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import count

from ..constants.contradictions import is_ruled_out
from ..constants.numbers import Numbers
from ..constants.points import OR_ZERO, can_all_hold
from ..constants.symbols import Condition
from ..formulas.printing import format_formula
from ..formulas.tree import TIME, Expression, argument_of, is_call, names_in, operands, walk
from ..polynomialization.domains import is_real_beyond_its_needs, jumps, shows_no_real_value
from ..runtime.errors import InconclusiveError, warn
from ..runtime.work import checkpoint

Decision = Callable[[Sequence[Condition]], tuple[bool, Numbers]]
"""Decides a question under some signs, and returns the numbers with all the signs that it then needed."""

_MOST_CASES = 64


def other_signs(known: Sequence[Condition], numbers: Numbers, needed_too: bool = False) -> Iterator[list[Condition]]:
    """Yield the conditions that a question brought, up to one that was chosen, and that one reversed."""
    brought = [condition for condition in numbers.conditions if condition not in known]
    for index, condition in enumerate(brought):
        if needed_too or condition.reason != "needed":
            yield [*brought[:index], condition._replace(sign=-condition.sign, fixed=True)]


def _open_signs(known: Sequence[Condition], numbers: Numbers, formulas: Sequence[Expression]) -> list[list[Condition]]:
    others = other_signs(known, numbers, is_real_beyond_its_needs(formulas))
    return [signs for signs in others if not is_ruled_out(numbers, [*known, *signs[:-1]], signs[-1])]


def holds_for_every_sign(known: Sequence[Condition], formulas: Sequence[Expression], decide: Decision) -> bool:
    """Return whether something holds of some formulas, whichever signs they leave open, wherever they are real."""
    pending: list[list[Condition]] = [[]]
    doubts: list[str] = []
    for decided in count():
        checkpoint()
        if not pending or decided == _MOST_CASES:
            break
        signs = pending.pop()
        shown = ", ".join(map(str, signs))
        try:
            holds, numbers = decide(signs)
        except ValueError as error:
            if not signs:
                raise
            if not shows_no_real_value(error, formulas):
                doubts.append(f"this is not decided for {shown}: {error}")
            continue
        if holds:
            pending += ([*signs, *more] for more in _open_signs([*known, *signs], numbers, formulas))
            doubts += [] if signs else _open_jumps(known, numbers, formulas)
        elif not signs or can_all_hold(numbers, numbers.conditions):
            return False
        else:
            doubts.append(f"this fails only for {shown}, and no such values were found")
    if pending:
        doubts.append(f"the signs leave more than {_MOST_CASES} cases")
    if doubts:
        raise InconclusiveError(f"{doubts[0]}; prove() chooses signs, and prints them")
    return True


def _open_jumps(known: Sequence[Condition], numbers: Numbers, formulas: Sequence[Expression]) -> Iterator[str]:
    """Between its two signs, a constant may be 0."""
    for jump in jumps(formulas):
        argument, names = argument_of(jump), names_in([jump])
        if not names_in([argument]) or not set(names) <= set(numbers.parameters) or TIME in walk(jump):
            continue
        excluded = [Condition(argument, sign, OR_ZERO) for sign in (1, -1)]
        excluded += [Condition(operands(jump)[1], -1, OR_ZERO)] if is_call(jump, "arctan2") else []
        if not any(is_ruled_out(numbers, known, condition) for condition in excluded):
            yield f"this is not decided for {format_formula(argument)} = 0"


def warn_of_signs(known: Sequence[Condition], numbers: Numbers, formulas: Sequence[Expression], what: str) -> None:
    """Name the signs that went into the coefficients of an answer which cannot print them."""
    reversed_signs = [signs[-1] for signs in _open_signs(known, numbers, formulas)]
    chosen = [c for c in numbers.conditions if c.fixed and c._replace(sign=-c.sign) in reversed_signs]
    if chosen:
        warn(f"{what} holds for {', '.join(map(str, chosen))}; use assume() to choose the signs")
