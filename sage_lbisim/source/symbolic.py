"""A source's formulas as Sage's symbolic expressions."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import sage.all as sage
from sage.all import QQ, SR

from ..formulas.names import fresh_name, is_sage_name, safe_names
from ..formulas.rewriting import Substitution, tidy
from ..formulas.shapes import is_number
from ..formulas.to_sage import ToSage
from ..runtime.kinds import Scalar, Symbolic
from .scope import at_start
from .source import Source


class SageNames(ToSage):
    """Sage gets valid names, and time gives way to a user's t. The ``changing`` names are functions of time."""

    def __init__(self, source: Source, changing: Sequence[str] = ()) -> None:
        names = list(dict.fromkeys([*source.variables, *source.parameters, *source.constants, *source.formulas]))
        self._plain = dict(zip(names, safe_names(names, is_sage_name, ())))
        self._changing = set(changing)
        super().__init__(time=fresh_name(source.time, set(self._plain.values())))

    def name(self, name: str) -> Symbolic:
        plain = self._plain.get(name) or fresh_name(name, ())
        return sage.function(plain)(self.time) if name in self._changing else SR.symbol(plain)


def values_at_start(source: Source, names: Collection[str]) -> dict[str, Scalar | Symbolic]:
    """Return the value of each name at the start: a rational where it is one."""
    definitions = {name: formula for name, (formula, _) in at_start(source).items()}
    evaluate, symbols = Substitution({}).inline(definitions, names), SageNames(source)
    values = {}
    for name in names:
        value = tidy(evaluate(name))
        if not is_number(value):
            value = SR(symbols(value)).subs({symbols.time: 0})
            value = QQ(value) if value.is_numeric() and value.pyobject() in QQ else value
        values[name] = value
    return values
