"""Define the added variables by a tower, which shows the relations among them.

exp(x), exp(-x) and tanh(x) are all quotients in one new variable, exp(x). So are sin(x), cos(x/2)
and tan(x), in tan(x/4). Roots of one radicand are powers of one root.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from itertools import count
from math import lcm

from sage.all import QQ

from ...algebra import polynomials as poly
from ...algebra.echelon import Vector, dependencies
from ...algebra.polynomials import Poly
from ...algebra.scalars import Scalars, canonical, key_of
from ...checker.towers import Functions, Link
from ...polynomialization.added_variables import AddedVariable
from ...runtime.child import isolated

EXPONENTIALS, CIRCULAR, INVERSE_CIRCULAR = ("exp", "tanh"), ("cos", "sin", "tan"), ("arctan", "arcsin")
_UNDERSTOOD = (*EXPONENTIALS, *CIRCULAR, *INVERSE_CIRCULAR, "log", "power", "time")
_LARGEST_MULTIPLE = 64
_MOST_ROOTS = 10
"""Each root halves the share of random points that have one."""


class Links:
    """The links of the added variables, numbered from ``first``. New variables come after them.

    A variable of any other kind is free, unless one of the known ``laws`` gives a power of it.

    ``exponents`` and ``angles`` are the arguments of the new exponentials and tangents, and the
    variables that are such arguments: logarithms and inverse circular functions. ``constants`` are
    constant by definition. ``has_gaps`` says that some relation is known to be left out.
    """

    def __init__(self, added: Sequence[AddedVariable], first: int, scalars: Scalars, laws: Sequence[Poly]) -> None:
        self._laws = {max(poly.variables_of([law]), default=-1): law for law in laws}
        self._added, self._scalars = dict(enumerate(added, first)), scalars
        self._one: Poly = {(): scalars.base.one()}
        self._fresh = count(first + len(added))
        self.links: list[Link] = []
        self.exponents: list[Poly] = []
        self.angles: list[Poly] = [self._variable(index) for index in self._of_kinds(INVERSE_CIRCULAR)]
        self.constants: list[Poly] = [self._one]
        self.has_gaps = any(variable.kind not in _UNDERSTOOD for variable in added)
        self._link_exponentials()
        self._link_circles()
        self._link_algebraic()
        self._link_logarithms()

    def _variable(self, index: int, power: int = 1) -> Poly:
        return poly.shift(self._one, (index,) * power)

    def _product(self, factors: Iterable[Poly]) -> Poly:
        return reduce(poly.multiply, factors, self._one)

    def _of_kinds(self, kinds: Sequence[str]) -> dict[int, Poly]:
        return {index: variable.argument for index, variable in self._added.items() if variable.kind in kinds}

    def _multiples(self, arguments: dict[int, Poly], units: list[Poly]) -> dict[int, dict[int, int]]:
        """Write each argument as whole multiples of some ``units``, by the new variables of those."""
        distinct = list({key_of(argument): argument for argument in arguments.values()}.values())
        combinations = dependencies([self._over_rationals(argument) for argument in distinct])
        rows = [combinations.get(i, {i: QQ.one()}) for i in range(len(distinct))]
        parts = {i: lcm(*(int(row[i].denominator()) for row in rows if i in row)) for row in rows for i in row}
        if any(sum(abs(weight) * parts[i] for i, weight in row.items()) > _LARGEST_MULTIPLE for row in rows):
            rows, parts = [{i: QQ.one()} for i in range(len(distinct))], dict.fromkeys(range(len(distinct)), 1)
        variables = {i: next(self._fresh) for i in parts}
        units += [poly.scale(distinct[i], QQ.one() / parts[i]) for i in parts]
        whole = [{variables[i]: int(weight * parts[i]) for i, weight in row.items()} for row in rows]
        return {index: whole[distinct.index(argument)] for index, argument in arguments.items()}

    def _over_rationals(self, terms: Poly) -> Vector:
        vector: dict[Hashable, object] = {}
        for monomial, value in terms.items():
            top, bottom = self._scalars.split(canonical(value))
            below = frozenset((exponents, tuple(c)) for exponents, c in bottom.items())
            for exponents, coordinates in top.items():
                vector.update(((monomial, below, exponents, i), QQ(c)) for i, c in enumerate(coordinates) if c)
        return vector

    def _link_exponentials(self) -> None:
        for index, multiples in self._multiples(self._of_kinds(EXPONENTIALS), self.exponents).items():
            top = self._product(self._variable(unit, n) for unit, n in multiples.items() if n > 0)
            bottom = self._product(self._variable(unit, -n) for unit, n in multiples.items() if n < 0)
            if self._added[index].kind == "tanh":
                top, bottom = poly.multiply(top, top), poly.multiply(bottom, bottom)
                top, bottom = poly.subtract(top, bottom), _sum(top, bottom)
            self.links.append(Link(index, 1, bottom, top))

    def _link_circles(self) -> None:
        for index, multiples in self._multiples(self._of_kinds(CIRCULAR), self.angles).items():
            cosine, sine, radius = self._one, poly.constant(0), self._one
            for unit, multiple in multiples.items():
                square = self._variable(unit, 2)
                c, s = poly.subtract(self._one, square), poly.scale(self._variable(unit), 2 if multiple > 0 else -2)
                for _ in range(abs(multiple)):
                    turned = poly.subtract(poly.multiply(cosine, c), poly.multiply(sine, s))
                    cosine, sine = turned, _sum(poly.multiply(sine, c), poly.multiply(cosine, s))
                    radius = poly.multiply(radius, _sum(self._one, square))
            sides = {"cos": (radius, cosine), "sin": (radius, sine), "tan": (cosine, sine)}
            self.links.append(Link(index, 1, *sides[self._added[index].kind]))

    def _link_algebraic(self) -> None:
        orders: dict[Hashable, int] = {}
        for variable in self._added.values():
            if variable.kind == "power" and not variable.is_inverse:
                radicand = key_of(variable.argument)
                orders[radicand] = lcm(orders.get(radicand, 1), int(variable.exponent.denominator()))
        roots: dict[Hashable, int] = {}
        for index, variable in self._added.items():
            if variable.is_inverse:
                self.links.append(Link(index, 1, variable.argument, self._one))
            elif variable.kind not in _UNDERSTOOD and index in self._laws:
                self._link_by_law(index, self._laws[index])
            elif variable.kind == "power":
                radicand = key_of(variable.argument)
                if radicand not in roots and orders[radicand] <= _LARGEST_MULTIPLE and len(roots) < _MOST_ROOTS:
                    roots[radicand] = next(self._fresh)
                    self.links.append(Link(roots[radicand], orders[radicand], self._one, variable.argument))
                if radicand in roots:
                    raised = self._variable(roots[radicand], int(variable.exponent * orders[radicand]))
                    self.links.append(Link(index, 1, self._one, raised))
                else:
                    self.has_gaps = True

    def _link_by_law(self, index: int, law: Poly) -> None:
        powers = {monomial.count(index) for monomial in law} - {0}
        if len(powers) == 1:
            power = powers.pop()
            lower = {monomial[:-power]: value for monomial, value in law.items() if index in monomial}
            upper = {monomial: -value for monomial, value in law.items() if index not in monomial}
            self.links.append(Link(index, power, lower, upper))
        if self._added[index].kind == "sgn":
            self.constants += [poly.shift(sign, (index,)) for sign in self.constants[:_LARGEST_MULTIPLE]]

    def _link_logarithms(self) -> None:
        """Where a product of powers of the arguments is constant, so is the sum of the logarithms."""
        arguments = self._of_kinds(["log"])
        indices = list(arguments)
        found = isolated(lambda: self._products(list(arguments.values()))) if len(indices) > 1 else {}
        for place, index in enumerate(indices):
            if place not in found:
                self.exponents.append(self._variable(index))
                continue
            weights, is_one = found[place]
            total = poly.combine(weights, list(map(self._variable, indices)))
            if is_one:
                self.links.insert(0, Link(index, 1, self._one, total))
            else:
                self.constants.append(poly.subtract(self._variable(index), total))
                self.has_gaps = True

    def _products(self, arguments: list[Poly]) -> dict[int, tuple[Vector, bool]]:
        """Return the arguments that are a constant times powers of earlier ones, and whether that constant is 1."""
        scalars = self._scalars
        functions = Functions(self.links, arguments, scalars.base, scalars.constants)
        quotients = [top / bottom for top, bottom in map(functions.of, arguments)]
        variables = set(functions.ring.gens()[len(scalars.parameters) :])
        factors = [
            {f / f.lc(): QQ(e) for f, e in (quotient.factor() if quotient else ()) if variables & set(f.variables())}
            for quotient in quotients
        ]
        found = {}
        for place, weights in dependencies(factors).items():
            order, product = lcm(*(int(weight.denominator()) for weight in weights.values())), 1
            for other, weight in weights.items():
                product *= quotients[other] ** int(weight * order)
            found[place] = weights, bool(product == quotients[place] ** order)
        return found


def _sum(left: Poly, right: Poly) -> Poly:
    return poly.subtract(left, poly.scale(right, -1))
