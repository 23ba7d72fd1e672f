"""The values of a source's names at time 0, in floating point."""

from __future__ import annotations

from functools import partial

from ..formulas.tree import Expression
from ..source.scope import at_start, refuse_unset
from ..source.source import Source
from .floats import FloatGraph
from .scopes import SourceTranslator


class StartValues:
    """Each name is evaluated once, when it is first needed."""

    def __init__(self, source: Source, kind: type[SourceTranslator] = SourceTranslator) -> None:
        self._scope = kind(FloatGraph(), source, at_start(source), partial(refuse_unset, source), {})

    def __call__(self, expression: Expression) -> float:
        return self._scope(expression).get((), 0.0)
