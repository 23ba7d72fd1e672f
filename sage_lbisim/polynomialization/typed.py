"""The formulas as the user typed them. A form keeps them, to be built again from them and compared with them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..formulas.functions import names_where
from ..formulas.notations import INTEGRAL
from ..formulas.rewriting import Substitution
from ..formulas.shapes import is_integer, is_power
from ..formulas.tree import ZERO, Expression, function_of, operations_in
from ..source.source import Source

_WITHOUT_BRANCHES = {"time", "pi", "diff", INTEGRAL, *names_where(lambda function: function.is_exponential)}


def has_branches(formulas: Iterable[Expression]) -> bool:
    """Return whether a sign or a branch may be chosen for some function or power in these formulas."""
    for part in operations_in(formulas):
        if part[0] == "call" and part[1] not in _WITHOUT_BRANCHES:
            return True
        if part[0] == "pow" and not is_integer(part[2]):
            return True
    return False


def are_polynomial(formulas: Iterable[Expression]) -> bool:
    for part in operations_in(formulas):
        is_other_power = is_power(part) and not (is_integer(part[2]) and part[2] >= 0)
        if is_other_power or function_of(part):
            return False
    return True


@dataclass(frozen=True, eq=False)
class Typed:
    """Formulas in the variables, the parameters and time. The start obeys the ``implicit`` equations.

    With ``is_timed``, the clock's name meant time when they were typed, whether or not they name it.
    """

    drifts: Mapping[str, Expression] = field(default_factory=dict)
    observables: Mapping[str, Expression] = field(default_factory=dict)
    starts: Mapping[str, Expression] = field(default_factory=dict)
    start_time: Expression = ZERO
    implicit: tuple[Expression, ...] = ()
    is_timed: bool = False

    @classmethod
    def of(cls, source: Source, implicit: tuple[Expression, ...] = ()) -> Typed:
        """Return the formulas of a typed source. Time loses its name in them, which a parameter may take later."""
        drifts = {name: drift for name, drift, _ in source.terms}
        observables, starts, times = (
            {name: formula for name, (formula, _) in table.items()}
            for table in (source.observables, source.constants, source.formulas)
        )
        typed = cls(drifts, observables, starts, implicit=implicit, is_timed=bool(times))
        return typed.mapped(Substitution(times)) if times else typed

    def formulas(self) -> list[Expression]:
        return [*self.drifts.values(), *self.observables.values(), *self.starts.values(), self.start_time]

    @cached_property
    def is_polynomial(self) -> bool:
        return are_polynomial(self.formulas())

    @cached_property
    def has_branches(self) -> bool:
        return not self.is_polynomial and has_branches(self.formulas())

    def mapped(self, change: Callable[[Expression], Expression]) -> Typed:
        named = (self.drifts, self.observables, self.starts)
        drifts, observables, starts = ({name: change(value) for name, value in part.items()} for part in named)
        implicit = tuple(map(change, self.implicit))
        return Typed(drifts, observables, starts, change(self.start_time), implicit, self.is_timed)

    def started(self, starts: Mapping[str, Expression], time: Expression | None) -> Typed:
        return replace(self, starts=starts, start_time=self.start_time if time is None else time, implicit=())
