"""Formulas and rate laws, with the meaning that BioNetGen's simulator and its muParser give them."""

from __future__ import annotations

import re
from collections.abc import Container

from sage.all import QQ

from ...formulas import tree
from ...formulas.functions import COMPARISONS, require_arguments
from ...formulas.parser import Parser
from ...formulas.rewriting import Rebuilder
from ...formulas.shapes import is_number
from ...formulas.tree import Expression, Operation

CONSTANTS = {"_pi": tree.PI, "_e": tree.call("exp", tree.ONE)}

_HALF = QQ(1) / 2
_CONDITIONS = (*COMPARISONS, "and", "or")


class _MuParser(Parser):
    def formula(self, depth: int = 0) -> Expression:
        condition = super().formula(depth)
        if not self.accept("?"):
            return condition
        chosen = self.formula(depth + 1)
        self.expect(":")
        return tree.call("piecewise", chosen, _as_condition(condition, "neq", tree.ZERO), self.formula(depth + 1))


def read_formula(text: str, declared: Container[str]) -> Expression:
    """Parse a formula. Among the ``declared`` names, ``time()`` stands for a function that is called time."""
    if re.search(r"\b(tfun|TFUN)\s*\(", text):
        raise ValueError("tables of values (tfun) are not supported")
    parser = _MuParser(text)
    return _Translation(declared)(parser.whole(parser.formula))


def _as_condition(value: Expression, comparison: str, bound: Expression) -> Expression:
    return value if tree.is_call(value, *_CONDITIONS) else tree.call(comparison, value, bound)


class _Translation(Rebuilder):
    def __init__(self, declared: Container[str]) -> None:
        super().__init__()
        self._declared = declared

    def leaf(self, expression: Expression) -> Expression:
        """A function of nothing is named like a constant, with or without its brackets."""
        name = expression if isinstance(expression, str) else tree.function_of(expression)
        if name == "time" and ("time" if expression == name else "time()") not in self._declared:
            return tree.TIME
        return CONSTANTS.get(name, name) if name else expression

    def operation(self, expression: Operation, values: list[Expression]) -> Expression:
        name = tree.function_of(expression)
        return _call(name, values) if name else tree.with_operands(expression, values)


def _call(name: str, parts: list[Expression]) -> Expression:
    if name == "log":
        raise ValueError("log is ambiguous in BioNetGen; write ln or log10")
    if name in ("sum", "avg"):
        return tree.divide(tree.add(*parts), QQ(len(parts) if name == "avg" else 1))
    if name == "if":
        require_arguments(name, parts, 3)
        return tree.call(name, _as_condition(parts[0], "gt", _HALF), *parts[1:])
    if name == "rint":
        require_arguments(name, parts, 1)
        return tree.call("floor", tree.add(parts[0], _HALF))
    if name in ("and", "or") and all(map(is_number, parts)):
        return tree.call(name, *(abs(QQ(part)).floor() * tree.ONE for part in parts))  # muParser cuts these to integers
    return tree.call("sgn" if name == "sign" else name, *parts)


def rate_law(name: str, constants: list[Expression], reactants: list[str]) -> Expression:
    """Return the flux of a built-in rate law."""
    rate, *others = constants
    if name == "Ele" and not others:
        return tree.mul(rate, *reactants)
    if name == "Sat" and len(others) <= len(reactants):
        below = [tree.power(tree.add(k, x), -1) for k, x in zip(others, reactants)]
        return tree.mul(rate, *reactants, *below) if others else rate
    if name == "Hill" and len(others) == 2 and reactants:
        half, level = (tree.power(base, others[1]) for base in (others[0], reactants[0]))
        return tree.mul(rate, tree.divide(level, tree.add(half, level)), *reactants[1:])
    if name == "MM" and len(others) == 1 and len(reactants) == 2:
        substrate, enzyme = reactants
        excess = tree.add(substrate, tree.negate(others[0]), tree.negate(enzyme))
        root = tree.call("sqrt", tree.add(tree.power(excess, 2), tree.mul(QQ(4), substrate, others[0])))
        free = tree.mul(QQ(1) / 2, tree.add(excess, root))
        return tree.mul(rate, enzyme, tree.divide(free, tree.add(others[0], free)))
    raise ValueError(f"the rate law {name} does not take {len(constants)} constants and {len(reactants)} reactants")
