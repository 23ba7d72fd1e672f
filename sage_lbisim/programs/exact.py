"""The values of nodes that do not vary: as rationals where the checker knows them, and else as formulas in numbers.

In both arithmetics, ``None`` is the value of a node that has no such value.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sage.rings.rational import Rational

from ..checker.known_values import known_value, live_pieces
from ..formulas import tree
from ..formulas.shapes import is_number
from ..formulas.tree import Expression
from .graph import INVERSE, Arithmetic, Sum


class _Rationals(Arithmetic[Rational | None]):
    def sum(self, terms: Sum, values: Mapping[int, Rational | None]) -> Rational | None:
        result = tree.ZERO
        for monomial, term in terms.items():
            is_known = True
            for index in monomial:
                if (factor := values[index]) is None:
                    is_known = False
                else:
                    term *= factor
            if term:  # zero times anything is zero
                if not is_known:
                    return None
                result += term
        return result

    def call(self, function: str, arguments: Sequence[Rational | None]) -> Rational | None:
        if function == "piecewise":
            live = live_pieces(arguments)
            return arguments[live[0]] if len(live) == 1 else None
        if function == INVERSE:
            return ~arguments[0] if arguments[0] else None
        return known_value(function, arguments)


class _Formulas(Arithmetic[Expression | None]):
    def sum(self, terms: Sum, values: Mapping[int, Expression | None]) -> Expression | None:
        products = []
        for monomial, coefficient in terms.items():
            factors = [values[index] for index in monomial]
            known = [factor for factor in (coefficient, *factors) if factor is not None]
            if any(is_number(factor) and not factor for factor in known):
                continue
            if len(known) <= len(factors):
                return None
            products.append(tree.mul(*(factor for factor in known if not is_number(factor) or factor != 1)))
        return tree.add(*products)

    def call(self, function: str, arguments: Sequence[Expression | None]) -> Expression | None:
        known = [argument for argument in arguments if argument is not None]
        if len(known) < len(arguments):
            return None
        if function == INVERSE:
            return tree.power(known[0], -1)
        return ("pow", known[0], known[1]) if function == "pow" else tree.call(function, *known)


RATIONALS, FORMULAS = _Rationals(), _Formulas()
