"""What the indices of a sparse polynomial mean: names, a ring on demand, and formulas in the user's terms."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sage.all import PolynomialRing
from sage.rings.polynomial.polydict import ETuple

from ..algebra import polynomials as poly
from ..algebra.field import positions
from ..algebra.polynomials import Poly
from ..constants.evaluator import Evaluator
from ..constants.extensions import pi_in
from ..constants.numbers import Numbers
from ..formulas import tree
from ..formulas.names import fresh_name, is_sage_name, safe_names
from ..formulas.parser import shorten
from ..formulas.polynomials import format_polynomial, latex_polynomial
from ..formulas.printing import format_formula, latex_formula
from ..formulas.rewriting import replace_names
from ..formulas.to_sage import to_symbolic
from ..formulas.tree import Expression
from ..runtime import limits
from ..runtime.kinds import Field, Polynomial, Ring, Symbolic
from .added_variables import AddedVariable, AddedVariables
from .polynomializer import Polynomializer


def unknown_name(name: str) -> str:
    return f"{shorten(name)!r} is not a variable, an observable or a parameter"


class Clock(NamedTuple):
    """The name of time, the time of the start, and the variables that were given as functions of time."""

    name: str = "t"
    start: Expression = tree.ZERO
    functions: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Variables by name. The last ones are the ``added`` ones; ``aliases`` name polynomials.

    ``home`` is the user's own ring, where there is one. The names that are ``gone`` were lost in a reduction.
    """

    names: tuple[str, ...]
    numbers: Numbers
    added: tuple[AddedVariable, ...] = ()
    aliases: Mapping[str, Poly] = field(default_factory=dict)
    home: Ring | None = None
    clock: Clock = Clock()  # noqa: RUF009
    gone: frozenset[str] = frozenset()

    @property
    def base(self) -> Field:
        return self.numbers.field

    @property
    def own(self) -> int:
        """The number of the user's own variables."""
        return len(self.names) - len(self.added)

    @cached_property
    def ring_names(self) -> tuple[str, ...]:
        if self.home is not None:
            return self.names
        reserved = [*self.aliases, *self.numbers.generators]
        names, taken = list(self.names), {*self.names, *reserved}
        for index, (function, order) in self._derivatives.items():
            if order:
                names[index] = fresh_name(f"d{order if order > 1 else ''}{function}", taken)
                taken.add(names[index])
        return tuple(safe_names(names, is_sage_name, [*reserved, self.clock.name]))

    @cached_property
    def _derivatives(self) -> dict[int, tuple[str, int]]:
        """For each variable that was given as a function of time or as its derivative, the function and the order."""
        stems = ((index, name, name.rstrip("'")) for index, name in enumerate(self.names[: self.own]))
        return {index: (stem, len(name) - len(stem)) for index, name, stem in stems if stem in self.clock.functions}

    def is_users(self, name: str) -> bool:
        """Return whether a name is that of one of the user's variables, observables or parameters."""
        if (index := self.index.get(name)) is not None:
            return index < self.own and (name == self.names[index] or index not in self._derivatives)
        return name in self.aliases or name in self.numbers.parameters

    def spells_its_meaning(self, name: str) -> bool:
        """Return whether an added variable is time, or is named for its function and its argument."""
        index = self.index[name]
        if index < self.own:
            return False
        variable = self.added[index - self.own]
        return variable.kind == "time" or name == _spelling(variable, self.names)

    @cached_property
    def time_name(self) -> str:
        """The name of time. If the user has given that to something else, it is a fresh one."""
        times = (self.names[index] for index, variable in enumerate(self.added, self.own) if variable.kind == "time")
        taken = {*self.index, *self.aliases, *self.numbers.parameters, *self.gone}
        if self.clock.name not in taken:
            return self.clock.name
        return next(times, None) or fresh_name(self.clock.name, taken)

    @property
    def changing(self) -> set[str]:
        """The user's names that no constant may hold."""
        has_time = any(variable.kind == "time" for variable in self.added) or self.clock.functions
        names = {*filter(self.is_users, self.index), *self.aliases, *([self.time_name] if has_time else [])}
        return names - set(self.numbers.parameters)

    @cached_property
    def index(self) -> dict[str, int]:
        return positions(self.ring_names) | positions(self.names)

    @cached_property
    def ring(self) -> Ring:
        home = self.home
        if home is not None:
            return home if home.base_ring() is self.base else home.change_ring(self.base)
        advice = "work with names and strings, or reduce the model first"
        limits.require(len(self.names), limits.RING_VARIABLES, "variables for a Sage ring", advice)
        return PolynomialRing(self.base, len(self.names), self.ring_names)

    def variable(self, index: int) -> Poly:
        return {(index,): self.base.one()}

    def to_ring(self, polys: Iterable[Poly]) -> list[Polynomial]:
        polys, size = list(polys), len(self.names)
        advice = "reduce the model first"
        limits.require(sum(map(len, polys)) * size, limits.RING_EXPONENTS, "exponents in Sage polynomials", advice)
        ring = self.ring
        if self.numbers.names:
            polys = [{m: self.numbers.plain(c) for m, c in p.items()} for p in polys]
        if not size:
            return [ring(p.get((), 0)) for p in polys]
        if not hasattr(ring, "term_order"):
            return [ring({len(m): c for m, c in p.items()}) for p in polys]
        return [ring({ETuple(dict(poly.powers(m)), size): c for m, c in p.items()}) for p in polys]

    def lookup(self, name: str) -> Poly:
        if name in self.index:
            return self.variable(self.index[name])
        if name in self.aliases:
            return self.aliases[name]
        if name == "pi" and name not in self.numbers.generators:
            return {(): pi_in(self.numbers)}
        if name not in self.numbers.generators:
            raise ValueError(unknown_name(name))
        return {(): self.numbers.generators[name]}

    def polynomial(self, expression: Expression) -> Poly:
        """Expand an expression in the variables at hand."""
        added = AddedVariables(self.numbers, self.own, None, frozen=True)
        for variable in self.added:
            added.adopt(variable)
        return Polynomializer(added, self.lookup)(expression)

    def _variable_expression(self, index: int) -> Expression:
        if index < self.own:
            return self.names[index]
        variable = self.added[index - self.own]
        return variable.expression(self.expression(variable.argument))

    def expression(self, terms: Poly) -> Expression:
        """Return a polynomial in the user's own terms, with no added variable or symbol."""
        parts = []
        for monomial in sorted(terms, key=poly.descending):
            coefficient, factors = terms[monomial], []
            for index, exponent in poly.powers(monomial):
                formula = self._variable_expression(index)
                if index >= self.own and self.added[index - self.own].derivative:  # its factor joins the coefficient
                    factor, formula = tree.operands(formula)
                    coefficient *= Evaluator(self.numbers)(factor) ** exponent
                factors.append(tree.power(formula, exponent))
            value = self.numbers.expression(coefficient)
            parts.append(tree.mul(*([] if factors and value == 1 else [value]), *factors))
        return tree.add(*parts)

    def in_own_terms(self, expression: Expression, names: Container[str] | None = None) -> Expression:
        """Replace some or all of the added variables in an expression by what they stand for."""

        def meaning(name: str) -> Expression:
            is_wanted = name in self.index and (names is None or name in names)
            return self._variable_expression(self.index[name]) if is_wanted else name

        return replace_names(expression, meaning)

    def symbolic(self, terms: Poly) -> Symbolic:
        def spelled(name: str) -> Expression:
            if name not in self.index:
                return name
            if (known := self._derivatives.get(self.index[name])) is not None:
                return tree.derivative(known[0], tree.TIME, known[1])
            return self.ring_names[self.index[name]]

        result = to_symbolic(replace_names(self.expression(terms), spelled), self.time_name)
        return result.expand() if self.numbers.symbols else result

    def definitions(self) -> dict[str, str]:
        """Return, as text, what each added variable and each symbol stands for."""
        added = {self.names[i]: self._variable_expression(i) for i in range(self.own, len(self.names))}
        added.update((symbol.name, symbol.meaning) for symbol in self.numbers.symbols)
        return {name: shorten(format_formula(meaning, self.time_name)) for name, meaning in added.items()}

    def start_of(self, index: int, order: int) -> str:
        """Return how a derivative at the start is written, as in y''(0)."""
        return self.names[index] + "'" * order + f"({format_formula(self.clock.start)})"

    def _plain(self, terms: Poly) -> Poly:
        return {m: self.numbers.plain(c) for m, c in terms.items()} if self.numbers.roots else terms

    def text(self, terms: Poly) -> str:
        return format_polynomial(self._plain(terms), self.names)

    def latex(self, terms: Poly) -> str:
        return latex_polynomial(self._plain(terms), self.names)

    def is_in_own_terms(self, terms: Poly) -> bool:
        """Return whether a polynomial holds no added variable and no symbol."""
        has_added = max(poly.variables_of([terms]), default=-1) >= self.own
        return not (has_added or self.numbers.symbols_in(terms.values()))

    def formula(self, terms: Poly) -> str:
        """Return a polynomial as text in the user's own terms."""
        return (
            self.text(terms) if self.is_in_own_terms(terms) else format_formula(self.expression(terms), self.time_name)
        )

    def formula_latex(self, terms: Poly) -> str:
        return (
            self.latex(terms) if self.is_in_own_terms(terms) else latex_formula(self.expression(terms), self.time_name)
        )

    def with_added(self, added: Sequence[AddedVariable], time: str | None = None) -> Coordinates:
        """Return these coordinates with more added variables, named for what they stand for."""
        if not added:
            return self
        time = time or self.clock.name
        names, taken = list(self.names), {*self.index, *self.aliases, *self.numbers.generators, *self.gone}
        for variable in added:
            if variable.kind == "time":
                names.append(fresh_name(time, taken))
            else:
                wish = _spelling(variable, names) or f"{_head(variable)}_{len(names) - self.own + 1}"
                names.append(fresh_name(wish, {time} | taken if wish == time else taken))
            taken.add(names[-1])
        return replace(self, names=tuple(names), added=(*self.added, *added), home=None)

    def giving_way(self, names: Container[str]) -> Coordinates:
        """Return these coordinates with no added variable that has one of these names."""
        taken, renamed = {*self.index, *self.aliases, *self.numbers.generators}, list(self.names)
        for index in range(self.own, len(renamed)):
            if renamed[index] in names:
                renamed[index] = fresh_name(renamed[index], taken)
                taken.add(renamed[index])
        return replace(self, names=tuple(renamed))

    def successor(self, names: Sequence[str], numbers: Numbers, added: Sequence[AddedVariable] = ()) -> Coordinates:
        """Return the coordinates of a reduction, which keep the clock and remember the names that they lose."""
        own = set(names[: len(names) - len(added)])
        gone = self.gone.union(self.names[: self.own], self.aliases) - own
        return Coordinates(tuple(names), numbers, tuple(added), clock=self.clock, gone=gone)


def _head(variable: AddedVariable) -> str:
    if variable.is_inverse:
        return "inv"
    return "sqrt" if variable.kind == "power" and 2 * variable.exponent == 1 else variable.kind


def _spelling(variable: AddedVariable, names: Sequence[str]) -> str | None:
    """Return a name such as sin_x, if the argument is a variable."""
    if len(variable.argument) != 1:
        return None
    [(monomial, value)] = variable.argument.items()
    return f"{_head(variable)}_{names[monomial[0]]}" if len(monomial) == 1 and value == 1 else None
