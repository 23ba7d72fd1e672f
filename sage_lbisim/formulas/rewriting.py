"""Rewrite formulas: put values in for names, and tidy the result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from operator import is_

from sage.all import QQ

from ..runtime import limits
from ..runtime.kinds import Rational
from .shapes import factors_of, is_integer, is_number, is_power, terms_of
from .tree import ONE, ZERO, Expression, add, mul, names_in, operands, power, with_operands

_FOLDED_BITS = 2_000


def needed_names(expressions: Iterable[Expression], definition: Callable[[str], Iterable[Expression]]) -> list[str]:
    """Return the names in some formulas, and those that their definitions need. Each follows those that it needs."""
    found: dict[str, None] = {}
    entered: set[str] = set()
    path = [("", iter(names_in(expressions)))]
    while path:
        name = next((name for name in path[-1][1] if name not in entered), None)
        if name is None:
            found[path.pop()[0]] = None
        else:
            entered.add(name)
            path.append((name, iter(names_in(definition(name)))))
    return list(found)[:-1]


class Substitution:
    """Replaces names by their ``values``, all at once. A part that does not change stays the same object."""

    def __init__(self, values: Mapping[str, Expression]) -> None:
        self.values = dict(values)
        self._parts: dict[int, tuple[Expression, Expression]] = {}

    def __call__(self, expression: Expression) -> Expression:
        if isinstance(expression, str):
            return self.values.get(expression, expression)
        if not (parts := operands(expression)):
            return expression
        if id(expression) not in self._parts:
            new = list(map(self, parts))
            result = expression if all(map(is_, new, parts)) else with_operands(expression, new)
            self._parts[id(expression)] = expression, result
        return self._parts[id(expression)][1]

    def inline(
        self, definitions: Mapping[str, Expression], wanted: Iterable[Expression], only_changed: bool = False
    ) -> Substitution:
        """Within the ``wanted`` formulas, replace names by their definitions too; or only where these change."""
        for name in needed_names(wanted, lambda name: [definitions[name]] if name in definitions else []):
            if name in definitions and name not in self.values:
                value = self(definitions[name])
                if value is not definitions[name] or not only_changed:
                    self.values[name] = value
        return self


class _Repeats:
    """Refuses formulas whose shared parts make them vast in writing: each rule put into another may double it."""

    def __init__(self) -> None:
        self._sizes: dict[int, tuple[Expression, int]] = {}
        self._distinct = 0

    def _size(self, part: Expression) -> int:
        if not (inner := operands(part)):
            return 1
        if id(part) not in self._sizes:
            self._distinct += len(inner)
            self._sizes[id(part)] = part, 1 + sum(map(self._size, inner))
        return self._sizes[id(part)][1]

    def checked(self, expression: Expression) -> Expression:
        what = "repeated parts or more in a formula, once its rules are put in"
        repeats = self._size(expression) - self._distinct
        limits.require(repeats, limits.REPEATED_PARTS, what, "a printed model keeps its rules apart")
        return expression


def require_writable(expression: Expression) -> None:
    _Repeats().checked(expression)


def tidy(expression: Expression) -> Expression:
    """Fold numbers, collect like terms and factors, and drop what is multiplied by zero. Nothing is expanded."""
    done: dict[int, Expression] = {}
    repeats = _Repeats()

    def visit(part: Expression) -> Expression:
        if not isinstance(part, tuple) or not (inner := operands(part)):
            return QQ(part) if isinstance(part, int) else part
        if id(part) not in done:
            parts, tidier = list(map(visit, inner)), _TIDIERS.get(part[0])
            done[id(part)] = repeats.checked(tidier(parts) if tidier else with_operands(part, parts))
        return done[id(part)]

    return visit(expression)


def split_coefficient(term: Expression) -> tuple[Rational, Expression]:
    """Return a tidy term as a number and the rest."""
    first, *others = factors_of(term)
    return (first, mul(*others)) if is_number(first) else (ONE, term)


def _tidy_sum(terms: list[Expression]) -> Expression:
    weights: dict[Expression, Rational] = {}
    for term in terms:
        factor, rest = split_coefficient(term)
        for coefficient, part in map(split_coefficient, terms_of(rest)):
            weights[part] = weights.get(part, ZERO) + factor * coefficient
    return add(*(_tidy_product([weight, part]) for part, weight in weights.items() if weight))


def _tidy_product(factors: list[Expression]) -> Expression:
    coefficient, exponents = ONE, dict[Expression, Rational]()
    for factor in (part for outer in factors for part in factors_of(outer)):
        if is_number(factor):
            coefficient *= factor
        else:
            base, exponent = _as_whole_power(factor)
            exponents[base] = exponents.get(base, ZERO) + exponent
    powers = [power(base, exponent) for base, exponent in exponents.items() if exponent]
    if not coefficient:
        return ZERO
    return mul(*powers) if coefficient == 1 else mul(coefficient, *powers)


def _as_whole_power(factor: Expression) -> tuple[Expression, Rational]:
    if is_power(factor) and not is_number(factor[1]) and is_integer(factor[2]):
        return factor[1], factor[2]
    return factor, ONE


def _tidy_power(parts: list[Expression]) -> Expression:
    base, exponent = parts
    if is_number(base) and is_number(exponent):
        if not base and exponent > 0:
            return ZERO
        if base and exponent.is_integer() and base.height().nbits() * abs(exponent) <= _FOLDED_BITS:
            return base**exponent
    return power(base, exponent)


_TIDIERS: dict[str, Callable[[list[Expression]], Expression]] = {
    "add": _tidy_sum,
    "mul": _tidy_product,
    "pow": _tidy_power,
}
