"""From expressions to the text of MathML."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sage.all import QQ

from ...formulas import tree
from ...formulas.fold import Fold
from ...formulas.functions import COMPARISONS, CONNECTIVES, FUNCTIONS, SPECIAL, function_called
from ...formulas.mathml import apply, combined, in_math
from ...formulas.printing import format_expression
from ...formulas.rewriting import require_writable
from ...formulas.shapes import is_number, is_reciprocal, split_quotient, split_sign
from ...formulas.tree import Expression, call, function_of, operands
from ...runtime.kinds import Scalar
from ...runtime.work import checkpoint
from ..numerals import SMALLEST_NORMAL, as_fraction, decimal_parts, in_radicals, require_double, rounded_for

UNITS = "dimensionless"

_MARKED = "in units of "
_OPERANDS = 50
"""libSBML turns a long sum into a deep tree, so a sum is written in groups."""
_SYMBOL = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/{0}">{0}</csymbol>'
_SINCE_VERSION_2 = ("min", "max")


def to_mathml(
    expression: Expression,
    ids: Mapping[str, str] | None = None,
    units_from: str | None = None,
    *,
    is_condition: bool = False,
    is_newest: bool = False,
) -> str:
    """Return the ``math`` element of an expression, whose rationals stay exact.

    ``ids`` renames some names. With ``units_from``, the namespace of a Level 3 document, numbers are marked as
    dimensionless. Only the operators of Level 2 are used, unless the document ``is_newest``: Level 3 Version 2.
    """
    require_writable(expression)
    markup = _Markup(ids or {}, units_from is not None, is_newest)
    body = markup.condition(expression) if is_condition else markup(expression)
    prefix = f' xmlns:sbml="{units_from}"' if units_from and "sbml:units" in body else ""
    return in_math(body, prefix)


def with_units(number: Expression, unit: str) -> Expression:
    """Return a number that is to be marked with another unit than dimensionless."""
    return call(_MARKED + unit, number)


def _combine(operator: str, operands: Sequence[str]) -> str:
    return combined(operator, operands, _OPERANDS)


class _Markup(Fold[str]):
    def __init__(self, ids: Mapping[str, str], has_units: bool, is_newest: bool) -> None:
        super().__init__()
        self._ids, self._is_newest = ids, is_newest
        self._units = f' sbml:units="{UNITS}"' if has_units else ""

    def name(self, name: str) -> str:
        return f"<ci>{self._ids.get(name, name)}</ci>"

    def algebraic(self, value: Scalar) -> str:
        return self(in_radicals(value))

    def power(self, base: Expression, exponent: Expression) -> str:
        whole: Expression = ("pow", base, exponent)
        return self.product([whole]) if is_reciprocal(whole) else apply("power", self(base), self(exponent))

    def condition(self, expression: Expression) -> str:
        """Level 2 keeps truth values apart from numbers, and our formulas do not."""
        if is_number(expression):
            return "<true/>" if expression else "<false/>"
        name, arguments = function_of(expression), operands(expression)
        if name in COMPARISONS:
            return apply(name, *map(self, arguments)) if len(arguments) > 1 else "<true/>"
        if name in CONNECTIVES:
            return apply(name, *map(self.condition, arguments)) if arguments else self.condition(QQ(name == "and"))
        return self.condition(call("neq", expression, tree.ZERO))

    def rational(self, value: Scalar) -> str:
        value = QQ(value)
        require_double(value)
        if 0 < abs(value) < SMALLEST_NORMAL:
            # libSBML refuses a denormal numeral.
            count, step = 0, QQ(10) ** -300
            while abs(value) < step:
                count, value = count + 1, value / step
            return _combine("times", [self.rational(value), *[self.rational(step)] * count])
        if value.is_integer() and abs(value) < 2**31:
            return f'<cn type="integer"{self._units}>{value}</cn>'
        if (parts := decimal_parts(value)) is None:
            top, bottom, scale = as_fraction(value)
            fraction = apply("divide", self.rational(top), self.rational(bottom))
            return fraction if scale == 1 else apply("times", fraction, self.rational(scale))
        if parts[1]:
            return f'<cn type="e-notation"{self._units}>{parts[0]}<sep/>{parts[1]}</cn>'
        return f"<cn{self._units}>{parts[0]}</cn>"

    def sum(self, terms: Sequence[Expression]) -> str:
        if len(terms) == 2:
            is_negative, size = split_sign(terms[1])
            if is_negative:
                return apply("minus", self(terms[0]), self(size))
        return _combine("plus", list(map(self, terms)))

    def product(self, factors: Sequence[Expression]) -> str:
        checkpoint()
        is_negative, size = split_sign(tree.mul(*factors))
        above, below = ([self(factor) for factor in side] for side in split_quotient(size))
        text = _combine("times", above)
        text = apply("divide", text, _combine("times", below)) if below else text
        return apply("minus", text) if is_negative else text

    def _operator(self, name: str, arguments: Sequence[Expression]) -> str:
        """Return the operator that gives a call's value as a number, if this document has one."""
        is_too_new = name in _SINCE_VERSION_2 and not self._is_newest
        if name not in FUNCTIONS or name in COMPARISONS or name in CONNECTIVES or is_too_new:
            return ""
        return function_called(name, arguments).mathml

    def call(self, name: str, arguments: Sequence[Expression]) -> str:
        if name == "time":
            return _SYMBOL.format("time")
        if name.startswith(_MARKED):  # of a fraction, the numerator comes first
            return self(arguments[0]).replace(f'"{UNITS}"', f'"{name.removeprefix(_MARKED)}"', 1)
        if operator := self._operator(name, arguments):
            return apply(operator, *map(self, arguments)) if arguments else f"<{operator}/>"
        if name == "logarithm":
            return apply("log", f"<logbase>{self(arguments[1])}</logbase>", self(arguments[0]))
        if name == "piecewise":
            cases = zip(arguments[::2], arguments[1::2])
            pieces = "".join(f"<piece>{self(value)}{self.condition(test)}</piece>" for value, test in cases)
            otherwise = f"<otherwise>{self(arguments[-1])}</otherwise>" if len(arguments) % 2 else ""
            return f"<piecewise>{pieces}{otherwise}</piecewise>"
        return self(in_other_words(name, arguments))


def in_other_words(name: str, arguments: Sequence[Expression], language: str = "SBML") -> Expression:
    """Return a call that has no operator in terms of those that do."""
    if name in COMPARISONS or name in CONNECTIVES:
        return call("piecewise", tree.ONE, call(name, *arguments), tree.ZERO)
    if name in ("min", "max"):
        pieces = []
        for position, value in enumerate(arguments[:-1], 1):
            tests = [call("leq" if name == "min" else "geq", value, other) for other in arguments[position:]]
            pieces += [value, call("and", *tests) if len(tests) > 1 else tests[0]]
        return call("piecewise", *pieces, arguments[-1])
    if name == "sgn":
        is_above, is_below = (call(test, arguments[0], tree.ZERO) for test in ("gt", "lt"))
        return call("piecewise", tree.ONE, is_above, tree.MINUS_ONE, is_below, tree.ZERO)
    function = FUNCTIONS.get(name)
    # The file must run as the model does here.
    if function and (function.is_defined_throughout or function.floats is None):
        return function.by_definition(arguments)
    whole = call(name, *arguments)
    if name not in SPECIAL or any(isinstance(part, str) or tree.is_call(part, "time") for part in tree.walk(whole)):
        raise ValueError(f"{language} has no formula for {format_expression(whole)}")
    return rounded_for(language, whole)
