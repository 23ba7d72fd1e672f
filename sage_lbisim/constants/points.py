"""Real values of the parameters that meet the conditions, and every assumption that is connected to them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from random import Random

from sage.all import QQ, RealField

from ..formulas.tree import names_in, power
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from .assumptions import DIRECTIONS, STRICT, assumed_relations, connected, whole_kinds
from .fractions import evaluated
from .intervals import can_enclose, enclose
from .numbers import Numbers
from .symbols import Condition

Point = dict[str, Scalar]

OR_ZERO = "or zero"
"""The reason of an assumed sign that allows 0 too."""

_SAMPLES = 24
_ATTEMPTS = 12
_SIZES = [QQ(10) ** exponent for exponent in (-6, -3, -2, -1, 0, 1, 2, 3, 6)]


def assumed_signs(numbers: Numbers) -> list[Condition]:
    """Return the inequalities that lead to a parameter, directly or by way of other names."""
    found = []
    for relation in connected(assumed_relations(), numbers.parameters)[0]:
        difference, comparison = relation.difference, relation.comparison
        if relation.is_equation or not can_enclose(difference):
            continue
        if comparison in DIRECTIONS:
            found.append(Condition(difference, DIRECTIONS[comparison], "needed" if comparison in STRICT else OR_ZERO))
        else:
            found.append(Condition(power(difference, 2), 1))
    return found


def can_all_hold(numbers: Numbers, conditions: Sequence[Condition], positive: bool = False) -> bool:
    """Return whether values, positive ones if so asked, are found that meet some conditions and Sage's assumptions."""
    search = _Search([*conditions, *assumed_signs(numbers)], (), positive)
    return any(search.point(attempt >= _ATTEMPTS // 3) is not None for attempt in range(_ATTEMPTS))


def are_consistent(numbers: Numbers) -> bool:
    return not (numbers.conditions and assumed_signs(numbers)) or can_all_hold(numbers, numbers.conditions)


def sample_points(numbers: Numbers) -> Iterator[Point]:
    """Yield some points that meet the conditions: first of moderate size, then of any sign and size.

    They meet the assumptions too, unless no values are found that do.
    """
    assumed = assumed_signs(numbers)
    is_met = assumed and can_all_hold(numbers, numbers.conditions)
    search = _Search([*numbers.conditions, *(assumed if is_met else ())], numbers.parameters)
    for attempt in range(_SAMPLES if numbers.parameters else 1):
        if (point := search.point(attempt >= _SAMPLES // 4)) is not None:
            yield {name: point[name] for name in numbers.parameters}


class _Search:
    """Draws a point, and moves one name at a time until all conditions hold. An assumed integer stays one."""

    def __init__(self, conditions: Sequence[Condition], names: Sequence[str], positive: bool = False) -> None:
        self._conditions, self._positive, self._chance = conditions, positive, Random(0)
        self._names = list(dict.fromkeys([*names, *names_in(condition.expression for condition in conditions)]))
        self._kinds = whole_kinds()

    def point(self, is_wild: bool) -> Point | None:
        """Start from values between 0 and 2, or from wild ones of any sign and size."""
        chance = self._chance
        point = {name: QQ((chance.randrange(1, 194), 97)) for name in self._names}
        for name in self._names if is_wild else ():
            point[name] *= chance.choice(_SIZES[1:-1]) * (1 if self._positive else chance.choice((1, -1)))
        return self._repaired({name: self._allowed(name, value)[0] for name, value in point.items()})

    def _allowed(self, name: str, value: Scalar) -> list[Scalar]:
        """Return a value, or for an integer the nearest above and below it."""
        if name not in self._kinds:
            return [value]
        step, offset = self._kinds[name]
        steps = (value - offset) / step
        return [QQ(step * count + offset) for count in (steps.ceil(), steps.floor())]

    def _repaired(self, point: Point) -> Point | None:
        violated, idle = _violated(self._conditions, point), 0
        while violated:
            names = names_in([self._chance.choice(violated).expression])
            if not names or idle >= min(len(names), 2):
                return None
            name, idle = self._chance.choice(names), idle + 1
            for value in (allowed for v in self._candidates(name, point) for allowed in self._allowed(name, v)):
                moved = point | {name: value}
                if (value > 0 or not self._positive) and len(_violated(violated, moved)) < len(violated):
                    left = _violated(self._conditions, moved)
                    if len(left) < len(violated):
                        point, violated, idle = moved, left, 0
                        break
        return point

    def _candidates(self, name: str, point: Point) -> list[Scalar]:
        """Return values of one name: some of each size, and one between any two zeros of the rational conditions."""
        line = QQ["x"].fraction_field()
        zeros = {QQ(0)}
        for condition in self._conditions:
            with suppress(TypeError, ValueError, ZeroDivisionError):
                value = evaluated(condition.expression, line, point | {name: line.gen()})
                both = value.numerator() * value.denominator()
                roots = both.roots(RealField(160), multiplicities=False) if both.degree() > 0 else ()
                zeros.update(root.exact_rational() for root in roots)
        share = QQ((self._chance.randrange(20, 78), 97))
        edges = [min(zeros) * 2 - 1, *sorted(zeros), max(zeros) * 2 + 1]
        values = [low + share * (high - low) for low, high in pairwise(edges)]
        sized = [sign * size * 2 * share for sign in (1, -1) for size in _SIZES]
        return [*values[::-1], *self._chance.sample(sized, len(sized))]


def _violated(conditions: Sequence[Condition], point: Point) -> list[Condition]:
    checkpoint()
    values = ((condition, enclose(condition.expression, 192, point) * condition.sign) for condition in conditions)
    return [condition for condition, value in values if not (value >= 0 if condition.reason == OR_ZERO else value > 0)]
