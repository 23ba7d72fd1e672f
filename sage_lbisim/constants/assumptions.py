"""What the user has told Sage's ``assume``, as expressions."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

from sage.symbolic.assumptions import assumptions

from ..formulas.relations import difference
from ..formulas.rewriting import Substitution
from ..formulas.sage_objects import as_expression, is_symbolic, noting_floats
from ..formulas.tree import Expression, names_in

Comparison = Callable[[Any, Any], Any]

DIRECTIONS: dict[Comparison, int] = {operator.gt: 1, operator.ge: 1, operator.lt: -1, operator.le: -1}
STRICT = operator.gt, operator.lt
_WHOLE_KINDS = {"even": (2, 0), "odd": (2, -1), "integer": (1, 0)}

_values: ContextVar[Mapping[str, Expression] | None] = ContextVar("sage_lbisim_assumed_values", default=None)


class Relation(NamedTuple):
    left: Expression
    right: Expression
    comparison: Comparison

    @property
    def difference(self) -> Expression:
        return difference(self.left, self.right)

    @property
    def is_equation(self) -> bool:
        return self.comparison is operator.eq

    @property
    def names(self) -> set[str]:
        return set(names_in([self.left, self.right]))


@contextmanager
def in_case(values: Mapping[str, Expression]) -> Iterator[None]:
    """Read the assumptions with these values put in for some names."""
    token = _values.set(values)
    try:
        yield
    finally:
        _values.reset(token)


def is_anything_assumed() -> bool:
    return bool(assumptions())


def assumed_relations() -> list[Relation]:
    put_in, found = Substitution(_values.get() or {}), []
    for relation in assumptions():
        if is_symbolic(relation) and relation.is_relational():
            with suppress(ValueError), noting_floats():
                left, right = (put_in(as_expression(side)) for side in relation.operands())
                found.append(Relation(left, right, relation.operator()))
    return found


def connected(relations: Sequence[Relation], names: Iterable[str]) -> tuple[list[Relation], set[str]]:
    """Return the relations that lead to one of some names, directly or not, and all names so reached."""
    reached = set(names)
    while True:
        tied = [relation for relation in relations if reached & relation.names]
        if all(relation.names <= reached for relation in tied):
            return tied, reached
        reached.update(*(relation.names for relation in tied))


def whole_kinds() -> dict[str, tuple[int, int]]:
    """Return (a, b) for each name that is assumed to be a*n + b for an integer n."""
    declared = [str(assumption).partition(" is ") for assumption in assumptions() if not is_symbolic(assumption)]
    return {
        name: form for wanted, form in reversed(_WHOLE_KINDS.items()) for name, _, kind in declared if kind == wanted
    }
