"""Irrational constants of a model, such as 70^(3/4), as the symbols of a field in which weights may lie."""

from __future__ import annotations

from collections.abc import Mapping

from sage.all import QQ, PolynomialRing

from ...algebra.scalars import canonical, parameter_terms
from ...constants.intervals import proven_sign
from ...formulas.rewriting import tidy
from ...formulas.tree import Expression, add, divide, mul, power
from ...runtime.kinds import Polynomial, Scalar


class Irrationals:
    def __init__(self, formulas: Mapping[int, Expression]) -> None:
        """``formulas`` gives each constant, in numbers, under its node of the graph."""
        self.nodes, self._formulas = list(formulas), list(formulas.values())
        self.field = PolynomialRing(QQ, len(formulas), "c").fraction_field() if formulas else QQ

    def formula(self, weight: Scalar) -> Expression:
        if self.field is QQ or weight in QQ:
            return QQ(weight)
        weight = canonical(weight)
        return tidy(divide(self._formula(weight.numerator()), self._formula(weight.denominator())))

    def _formula(self, polynomial: Polynomial) -> Expression:
        terms = parameter_terms(polynomial).items()
        return add(
            *(mul(c, *(power(f, int(e)) for f, e in zip(self._formulas, exponents) if e)) for exponents, c in terms)
        )

    def is_defined(self, weight: Scalar) -> bool:
        """The constants may obey relations, so it takes interval arithmetic to see that a denominator is not zero."""
        if self.field is QQ or weight in QQ:
            return True
        try:
            return bool(proven_sign(self._formula(weight.denominator()), {}))
        except ValueError:  # a function that intervals do not have
            return False
