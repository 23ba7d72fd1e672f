"""The values of a source's names at time 0, in floating point."""

from __future__ import annotations

from typing import NoReturn

from ..formulas.parser import shorten
from ..formulas.tree import Expression
from ..source.rates import at_start
from ..source.source import Source
from .floats import FloatGraph
from .scopes import Scope


def _refuse(name: str) -> NoReturn:
    raise ValueError(f"the name {shorten(name)!r} has no value; give it one with values=")


class StartValues:
    """Each name is evaluated once, when it is first needed."""

    def __init__(self, source: Source, kind: type[Scope] = Scope) -> None:
        self._scope = kind(FloatGraph(), source, at_start(source), _refuse, {})

    def __call__(self, expression: Expression) -> float:
        return self._scope(expression).get((), 0.0)
