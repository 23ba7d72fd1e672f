"""The conservation laws whose weights are polynomials in parameters, such as n*A + B for the reaction A -> n B."""

from __future__ import annotations

from contextlib import suppress

from sage.all import QQ, PolynomialRing, gcd, lcm

from ...algebra.echelon import Echelon, Vector
from ...algebra.polynomials import add_to, scale
from ...constants.fractions import evaluated, polynomial_expression, powers_of
from ...formulas.rewriting import Substitution, tidy
from ...formulas.shapes import is_number
from ...formulas.tree import Expression, names_in
from ...runtime.kinds import Scalar
from ...source.network import Network


class ParametricLaws:
    """With the rational laws of a network, the ``laws`` span all that hold for generic values of its parameters."""

    def __init__(self, network: Network) -> None:
        self._network, source = network, network.source
        sides = (
            (*r.reactants, *r.products) for r in source.reactions if (r.reactants or r.products) and not r.mass_action
        )
        counts = [count for side in sides for _, count in side if not is_number(count)]
        kept = {*source.parameters, *source.variables, *network.jumping}
        others = {name: value for name, (value, _) in source.constants.items() if name not in kept}
        self._in_parameters = Substitution({}).inline(others, counts)
        used = names_in(map(self._in_parameters, counts))
        self._names = [name for name in used if name in source.parameters and name not in network.jumping]
        self.laws = self._search() if self._names else []

    def formula(self, weight: Scalar) -> Expression:
        return tidy(polynomial_expression(self._ring(weight), list(map(powers_of, self._names))))

    def _search(self) -> list[Vector]:
        network = self._network
        self._ring = PolynomialRing(QQ, len(self._names), "p")
        field = self._ring.fraction_field()
        values = dict(zip(self._names, field.gens()))
        ruled = {*network.jumping, *(name for name, _, _ in network.source.terms)}
        columns = [{index: field.one()} for name, index in network.index.items() if name in ruled]
        for reaction in network.source.reactions:
            whole: Vector = {}
            for factor, column in network.columns(reaction).items():
                with suppress(KeyError, TypeError, ZeroDivisionError):
                    add_to(whole, scale(column, evaluated(tidy(self._in_parameters(factor)), field, values)))
                    continue
                columns.append(scale(column, field.one()))  # a count that changes, or is no rational function
            columns.append(whole)
        solved = Echelon(None, sorted(columns, key=len)).solved(range(len(network.variables)))
        laws = ({index: field.one(), **scale(column, -1)} for index, column in solved.items())
        span = Echelon(None, (scale(law, field.one()) for law in network.laws().values()))
        return [self._in_lowest_terms(law) for law in laws if span.add(law)]

    def _in_lowest_terms(self, law: Vector) -> Vector:
        common = lcm([weight.denominator() for weight in law.values()])
        weights = {index: self._ring(law[index] * common) for index in sorted(law)}
        divisor = gcd(list(weights.values()))
        weights = {index: weight // divisor for index, weight in weights.items()}
        content = gcd([c for weight in weights.values() for c in weight.coefficients()])
        return scale(weights, self._ring.fraction_field()(weights[min(law)].lc().sign() / content))
