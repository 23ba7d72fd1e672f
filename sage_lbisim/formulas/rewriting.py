"""Rewrite formulas: put values in for names, and tidy the result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from sage.all import QQ

from ..runtime import limits
from ..runtime.kinds import Rational
from .fold import BottomUp
from .shapes import factors_of, is_integer, is_number, is_power, is_product, terms_of
from .tree import ONE, ZERO, Expression, Operation, add, mul, names_in, operands, power, with_operands

_FOLDED_BITS = 2_000


def needed_names(expressions: Iterable[Expression], definition: Callable[[str], Iterable[Expression]]) -> list[str]:
    """Return the names in some formulas, and those that their definitions need. Each follows those that it needs."""
    found: dict[str, None] = {}
    entered: set[str] = set()
    path = [("", iter(names_in(expressions)))]
    while path:
        for name in path[-1][1]:
            if name not in entered:
                entered.add(name)
                if formulas := definition(name):
                    path.append((name, iter(names_in(formulas))))
                    break
                found[name] = None
        else:
            found[path.pop()[0]] = None
    return list(found)[:-1]


def rewrite(expression: Expression, rule: Callable[[Expression], Expression | None]) -> Expression:
    """Replace each outermost part for which ``rule`` gives something."""
    if (replacement := rule(expression)) is not None:
        return replacement
    return with_operands(expression, [rewrite(part, rule) for part in operands(expression)])


class Rebuilder(BottomUp[Expression]):
    """Builds a formula anew from its leaves. A part that does not change stays the same object."""

    def leaf(self, expression: Expression) -> Expression:
        return expression

    def operation(self, expression: Operation, values: list[Expression]) -> Expression:
        return with_operands(expression, values)


class _Replacement(Rebuilder):
    def __init__(self, replace: Callable[[str], Expression]) -> None:
        super().__init__()
        self._replace = replace

    def leaf(self, expression: Expression) -> Expression:
        return self._replace(expression) if isinstance(expression, str) else expression


def replace_names(expression: Expression, replace: Callable[[str], Expression]) -> Expression:
    return replace(expression) if isinstance(expression, str) else _Replacement(replace)(expression)


class Substitution(Rebuilder):
    """Replaces names by their ``values``, all at once."""

    def __init__(self, values: Mapping[str, Expression]) -> None:
        super().__init__()
        self.values = dict(values)

    def leaf(self, expression: Expression) -> Expression:
        return self.values.get(expression, expression) if isinstance(expression, str) else expression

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


class _NumbersFirst(Rebuilder):
    def operation(self, expression: Operation, values: list[Expression]) -> Expression:
        if is_product(expression):
            values.sort(key=lambda factor: not is_number(factor))
        return with_operands(expression, values)


def numbers_first(expression: Expression) -> Expression:
    """Return a formula whose products lead with their numbers, as people write them. Sage puts them last."""
    return _NumbersFirst()(expression)


class _Size(BottomUp[int]):
    """Counts the parts of formulas as they are written out. Each rule that is put into another may double them."""

    _distinct = 0

    def leaf(self, expression: Expression) -> int:
        return 1

    def operation(self, expression: Operation, values: list[int]) -> int:
        self._distinct += len(values)
        return 1 + sum(values)

    def checked(self, expression: Expression) -> Expression:
        """Refuse a formula whose shared parts make it vast in writing."""
        what = "repeated parts or more in a formula, once its rules are put in"
        repeats = self(expression) - self._distinct
        limits.require(repeats, limits.REPEATED_PARTS, what, "a printed model keeps its rules apart")
        return expression


def require_writable(expression: Expression) -> None:
    _Size().checked(expression)


class _Tidier(BottomUp[Expression]):
    def __init__(self) -> None:
        super().__init__()
        self._size = _Size()

    def leaf(self, expression: Expression) -> Expression:
        return QQ(expression) if isinstance(expression, int) else expression

    def operation(self, expression: Operation, values: list[Expression]) -> Expression:
        tidier = _TIDIERS.get(expression[0])
        return self._size.checked(tidier(values) if tidier else with_operands(expression, values))


def tidy(expression: Expression) -> Expression:
    """Fold numbers, collect like terms and factors, and drop what is multiplied by zero. Nothing is expanded."""
    return expression if isinstance(expression, (str, type(ONE))) else _Tidier()(expression)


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
