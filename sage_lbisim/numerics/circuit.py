"""Formulas in floating point, as a list of nodes that each need only earlier ones.

Constants are folded and equal nodes are shared. No product of sums is expanded.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..algebra.polynomials import Monomial, powers
from ..constants import functions
from ..constants.intervals import as_real, enclose
from ..constants.step_functions import require_arguments
from ..formulas import tree
from ..formulas.rewriting import tidy
from ..formulas.shapes import is_kind, is_number, is_reciprocal, split_sign
from ..formulas.tree import Expression
from .functions import FINITE_OR, ON_ARRAYS, TAKE_COMPLEMENT, require_callable

Sum = dict[Monomial, float]
"""A polynomial in the nodes. It is never changed once it is made."""

TIME = 0
"""The node of time."""
_LARGEST_PRODUCT = 4
_ALL_DIGITS = 1200
"""Bits that tell the least double from 0, beside 1."""


class Node(NamedTuple):
    """Time, a ``state``, a ``sum`` of ``terms``, or a function of the nodes in ``needs``."""

    kind: str
    needs: tuple[int, ...] = ()
    terms: Sum = {}  # noqa: RUF012


def constant(value: float) -> Sum:
    return {(): value} if value else {}


def constant_in(terms: Sum) -> float | None:
    if len(terms) > 1:
        return None
    return terms.get(()) if terms else 0.0


def total(parts: Iterable[Sum]) -> Sum:
    result: Sum = {}
    for terms in parts:
        for monomial, value in terms.items():
            result[monomial] = result.get(monomial, 0.0) + value
    return result


def scaled(terms: Sum, factor: float) -> Sum:
    return {monomial: factor * value for monomial, value in terms.items()}


class Circuit:
    def __init__(self) -> None:
        self.nodes = [Node("time")]
        self.counters: set[Monomial] = {(TIME,)}
        """Time, and the states that events set: these take round values, which a switch may test for."""
        self._known: dict[Any, int] = {}
        self._has_erf = False

    def _add(self, key: Any, node: Node) -> int:
        index = self._known.setdefault(key, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return index

    def new_state(self) -> int:
        self.nodes.append(Node("state"))
        return len(self.nodes) - 1

    def node(self, terms: Sum) -> int:
        """Return the node whose value is this sum."""
        if len(terms) == 1:
            [(monomial, value)] = terms.items()
            if len(monomial) == 1 and value == 1:
                return monomial[0]
        needs = tuple({index for monomial in terms for index in monomial})
        return self._add(tuple(terms.items()), Node("sum", needs, terms))

    def shared(self, terms: Sum) -> Sum:
        """Return an equal sum that costs one product at most, however often it is used."""
        is_cheap = len(terms) < 2 and all(len(monomial) < 2 for monomial in terms)
        return terms if is_cheap else {(self.node(terms),): 1.0}

    def product(self, factors: Iterable[Sum]) -> Sum:
        indices: Monomial = ()
        coefficient = 1.0
        for terms in factors:
            if len(terms) > 1:
                indices += (self.node(terms),)
            elif terms:
                [(monomial, value)] = terms.items()
                indices, coefficient = indices + monomial, coefficient * value
            else:
                coefficient *= 0.0
        return {tuple(sorted(indices)): coefficient} if coefficient else {}

    def apply(self, name: str, *arguments: Sum) -> Sum:
        values = [constant_in(terms) for terms in arguments]
        if None not in values:
            return constant(_at_constants(name, values))
        needs = tuple(map(self.node, arguments))
        self._has_erf |= name == "erf"
        return {(self._add((name, needs), Node(name, needs)),): 1.0}

    def quotient(self, top: Sum, bottom: Sum) -> Sum:
        below = constant_in(bottom)
        # floor(t/49) must step at 49, and 49*(1/49) is less than 1.
        if below and len(top) == 1 and self.counters.isdisjoint(top):
            return {monomial: value / below for monomial, value in top.items()}
        return self.apply("divide", top, bottom)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        amount = constant_in(exponent)
        if amount in range(_LARGEST_PRODUCT + 1) and constant_in(base) is None:
            return self.product([self.shared(base)] * int(amount or 0))
        return self.apply("pow", base, exponent)

    def with_tails(self, terms: Sum) -> Sum:
        """Write each c*(1 - erf(u)) in a sum as c*erfc(u), which keeps its digits far out in the tail."""
        if not self._has_erf:
            return terms
        result = dict(terms)
        for monomial in terms:
            for place, index in enumerate(monomial):
                others = monomial[:place] + monomial[place + 1 :]
                if self.nodes[index].kind == "erf" and 0 < abs(result.get(others, 0)) == abs(result.get(monomial, 0)):
                    factor = result.pop(others)
                    tail = self.apply("erfc", {self.nodes[index].needs: -result.pop(monomial) / factor})
                    result = total([result, self.product([{others: factor}, tail])])
        return result

    def needed_by(self, outputs: Iterable[int], with_limits: bool = True) -> list[int]:
        """Return these nodes and all that they need, in order. A limit is needed only where its formula fails."""
        found = set(outputs)
        for index in range(max(found, default=0), 0, -1):
            if index in found:
                kind, needs, _ = self.nodes[index]
                found.update(needs if with_limits or kind != FINITE_OR else needs[:1])
        return sorted(found)

    def evaluate(self, order: Iterable[int], given: Mapping[int, Any]) -> dict[int, Any]:
        """Return the values of the nodes in ``order``, given arrays or NumPy's numbers for time and the states."""
        values = dict(given)
        for index in order:
            kind, needs, terms = self.nodes[index]
            if kind == "sum":
                values[index] = evaluate_sum(terms, values)
            elif needs:
                values[index] = ON_ARRAYS[kind](*(values[need] for need in needs))
        return values


def evaluate_sum(terms: Sum, values: Mapping[int, Any]) -> Any:
    result: Any = np.float64(0)
    for monomial, term in terms.items():
        for index, exponent in powers(monomial):
            term = term * (values[index] if exponent == 1 else values[index] ** exponent)
        result = result + term
    return result


def _at_constants(name: str, values: list[Any]) -> float:
    with np.errstate(all="ignore"):
        return float(np.power(*values) if name == "pow" else ON_ARRAYS[name](*values))


def _exponent(expression: Expression) -> Expression | None:
    """Return the u of exp(u), or of e^u."""
    if tree.is_call(expression, "exp") and len(expression) == 3:
        return expression[2]
    return expression[2] if is_kind(expression, "pow") and expression[1] == tree.call("exp", tree.ONE) else None


class Translator:
    """Turns expressions into sums. ``lookup`` gives each name, and ``time`` is what time stands for."""

    def __init__(self, circuit: Circuit, lookup: Callable[[str], Sum], time: Sum | None = None) -> None:
        self.circuit, self._lookup = circuit, lookup
        self.time: Sum = {(TIME,): 1.0} if time is None else time
        self._done: dict[int, tuple[Expression, Sum]] = {}

    def __call__(self, expression: Expression) -> Sum:
        if isinstance(expression, str):
            return self._lookup(expression)
        if not isinstance(expression, tuple):
            return constant(float(expression))
        if id(expression) in self._done:
            return self.circuit.shared(self._done[id(expression)][1])
        kind = expression[0]
        if kind == "add":
            result = self.circuit.with_tails(total(map(self, expression[1:])))
        elif kind == "mul":
            result = self._product(expression[1:])
        elif kind == "pow":
            result = self._product([expression]) if is_reciprocal(expression) else self._power(*expression[1:])
        elif kind == "number":
            result = constant(float(as_real(expression[1])))
        else:
            result = self._call(expression[1], expression[2:])
        self._done[id(expression)] = expression, result
        return result

    def _power(self, base: Expression, exponent: Expression) -> Sum:
        return self.circuit.power(self(base), self(exponent))

    def _product(self, factors: Sequence[Expression]) -> Sum:
        above, below = [], []
        for factor in factors:
            if isinstance(factor, str):
                above.append(self._lookup(factor))
            elif is_reciprocal(factor):
                below.append(self._denominator(factor[1]))
            else:
                above.append(self(factor))
        top = self.circuit.product(above)
        return self.circuit.quotient(top, self.circuit.product(below)) if below else top

    def _denominator(self, expression: Expression) -> Sum:
        """Near u = 0, as in the rate of a gate or a current, exp(u) - 1 would be nothing but rounding."""
        if is_kind(expression, "add") and len(expression) == 3:
            for number, term in (expression[1:], expression[:0:-1]):
                is_negated, size = split_sign(term)
                if is_number(number) and number == (1 if is_negated else -1) and (power := _exponent(size)) is not None:
                    return scaled(self.circuit.apply("expm1", self(power)), -float(number))
        return self(expression)

    def _call(self, name: str, arguments: tuple[Expression, ...]) -> Sum:
        if name == "time":
            return self.time
        if name == "logarithm":
            require_arguments(name, arguments, 2)
            if (base := constant_in(self(arguments[1]))) in (2, 10):
                return self._call("log2" if base == 2 else "log10", arguments[:1])
            return self.circuit.quotient(*(self._call("log", (argument,)) for argument in arguments))
        if name == "if":
            require_arguments(name, arguments, 3)
            return self._piecewise((arguments[1], arguments[0], arguments[2]))
        if name == "piecewise":
            return self._piecewise(arguments)
        if name in ON_ARRAYS:
            require_callable(name, arguments)
            extra = [self._complement(arguments[-1])] if name in TAKE_COMPLEMENT else []
            return self.circuit.apply(name, *map(self, arguments), *extra)
        if (rewritten := functions.synonym(name, arguments)) is None:
            raise ValueError(f"the function {name} is not supported")
        return self(rewritten)

    def _complement(self, modulus: Expression) -> Sum:
        """Return 1 - m, subtracted before m is rounded."""
        rest = tidy(tree.add(tree.ONE, tree.negate(modulus)))
        if not any(isinstance(part, str) or tree.is_call(part, "time") for part in tree.walk(rest)):
            with suppress(ValueError):  # some functions have no intervals
                return constant(float(enclose(rest, _ALL_DIGITS, {}).center()))
        return self(rest)

    def _condition(self, condition: Expression) -> Sum:
        return self(condition)

    def _piecewise(self, arguments: tuple[Expression, ...]) -> Sum:
        """Branches whose conditions are constant are chosen now, so that they make no switch."""
        parts: list[Sum] = []
        otherwise = arguments[-1] if len(arguments) % 2 else tree.call("nan")
        for value, condition in zip(arguments[::2], arguments[1::2]):
            holds = self._condition(condition)
            if constant_in(holds) is None:
                parts += [self(value), holds]
            elif constant_in(holds):
                otherwise = value
                break
        return self.circuit.apply("piecewise", *parts, self(otherwise)) if parts else self(otherwise)
