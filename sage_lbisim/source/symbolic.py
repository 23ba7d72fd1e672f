"""A source's formulas as Sage's symbolic expressions, switches included."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence

import sage.all as sage
from sage.all import QQ, SR

from ..constants.functions import BASIC, synonym
from ..formulas.names import fresh_name, is_sage_name, safe_names
from ..formulas.rewriting import Substitution, tidy
from ..formulas.sage_objects import to_symbolic
from ..formulas.shapes import is_number
from ..formulas.tree import Expression, operands
from ..runtime.kinds import Scalar, Symbolic
from .scope import at_start
from .source import Source

_RELATIONS = {
    "eq": operator.eq,
    "neq": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., Symbolic]] = {
    **{name: getattr(sage, name) for name in (*BASIC, "floor", "ceil", "sgn", "factorial", "sinh", "cosh")},
    "abs": abs,
    "min": sage.min_symbolic,
    "max": sage.max_symbolic,
    "logarithm": lambda value, base: sage.log(value) / sage.log(base),
    "pi": lambda: SR(sage.pi),
    "infinity": lambda: SR(sage.infinity),
    "nan": lambda: SR(sage.NaN),
}


class SageNames:
    """Sage gets valid names, and time gives way to a user's t. The ``changing`` names are functions of time."""

    def __init__(self, source: Source, changing: Sequence[str] = ()) -> None:
        names = list(dict.fromkeys([*source.variables, *source.parameters, *source.constants, *source.formulas]))
        self._plain = dict(zip(names, safe_names(names, is_sage_name, ())))
        self.time = SR.symbol(fresh_name("t", set(self._plain.values())))
        self._changing = set(changing)

    def __call__(self, expression: Expression) -> Symbolic:
        if isinstance(expression, str):
            name = self._plain.get(expression) or fresh_name(expression, ())
            return sage.function(name)(self.time) if expression in self._changing else SR.symbol(name)
        if not isinstance(expression, tuple) or expression[0] == "number":
            return to_symbolic(expression)
        if expression[0] == "call":
            return self._call(expression[1], operands(expression))
        parts = list(map(self, operands(expression)))
        if expression[0] == "pow":
            return parts[0] ** parts[1]
        return sum(parts, SR.zero()) if expression[0] == "add" else math.prod(parts, start=SR.one())

    def _call(self, name: str, arguments: Sequence[Expression]) -> Symbolic:
        if name == "time":
            return self.time
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*map(self, arguments))
        if name == "if":
            name, arguments = "piecewise", [arguments[1], arguments[0], arguments[2]]
        if name == "piecewise":
            pieces = [(self._condition(c), self(value)) for value, c in zip(arguments[::2], arguments[1::2])]
            return sage.cases(pieces + [(SR.one() == 1, self(arguments[-1]))] * (len(arguments) % 2))
        if name in _RELATIONS and len(arguments) == 2:
            return sage.cases([(self._condition(("call", name, *arguments)), 1), (SR.one() == 1, 0)])
        if (plainer := synonym(name, arguments)) is not None:
            return self(plainer)
        # Sage has no symbolic connectives, so these are formal functions, as is one that the file does not define.
        return sage.function(fresh_name(name.capitalize(), ()))(*map(self, arguments))

    def _condition(self, condition: Expression) -> Symbolic:
        if (
            isinstance(condition, tuple)
            and condition[0] == "call"
            and condition[1] in _RELATIONS
            and len(condition) == 4
        ):
            return _RELATIONS[condition[1]](self(condition[2]), self(condition[3]))
        return self(condition) != 0


def parameter_values(source: Source) -> dict[str, Scalar | Symbolic]:
    """Return each parameter's value at the start: a rational where it is one."""
    definitions = {name: formula for name, (formula, _) in at_start(source).items()}
    evaluate, symbols = Substitution({}).inline(definitions, source.parameters), SageNames(source)
    values = {}
    for name in source.parameters:
        value = tidy(evaluate(name))
        if not is_number(value):
            value = SR(symbols(value)).subs({symbols.time: 0})
            value = QQ(value) if value.is_numeric() and value.pyobject() in QQ else value
        values[name] = value
    return values
