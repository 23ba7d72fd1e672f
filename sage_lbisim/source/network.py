"""A source as a network: amounts, fluxes, and the rational stoichiometry between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property

from sage.all import QQ
from sage.rings.rational import Rational

from ..algebra.echelon import Echelon, Vector
from ..algebra.field import positions
from ..algebra.polynomials import add_to, scale
from ..formulas.rewriting import Substitution, split_coefficient, tidy
from ..formulas.shapes import is_number
from ..formulas.tree import ONE, Expression, mul
from ..runtime.work import checkpoint
from . import rates
from .source import Reaction, Source
from .tables import MassActionTable

Flux = tuple[Expression, Vector]

_MANY_REACTIONS = 100


class Network:
    """Vectors are indexed by position in ``variables``, and act on amounts."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.variables = rates.moving(source)
        self.index = positions(self.variables)
        self.jumps = rates.jumps(source)
        self.jumping = set(self.jumps)

    def size(self, variable: str) -> Expression:
        """Return the constant that a variable is multiplied by to give an amount."""
        return self.source.sizes.get(variable, ONE)

    @cached_property
    def table(self) -> MassActionTable | None:
        """The reactions of mass action, if there are enough of them for arrays to pay."""
        reactions = [reaction for reaction in self.source.reactions if reaction.mass_action]
        if len(reactions) >= _MANY_REACTIONS:
            with suppress(OverflowError):  # a count of more than 64 bits
                return MassActionTable(reactions, self.variables)
        return None

    @cached_property
    def fluxes(self) -> list[Flux]:
        """Each flux, with the change of each amount per unit of it. A rate rule is a flux of its own."""
        return self._with_rate_rules(self.source.reactions)

    @cached_property
    def fluxes_beside_table(self) -> list[Flux]:
        if self.table is None:
            return self.fluxes
        others = [reaction for reaction in self.source.reactions if not reaction.mass_action]
        return self._with_rate_rules([*others, *self.table.others])

    def _with_rate_rules(self, reactions: Iterable[Reaction]) -> list[Flux]:
        found = [flux for reaction in reactions for flux in self.fluxes_of(reaction)]
        for name, term, _ in self.source.terms:
            found.append((mul(term, self.size(name)) if name in self.source.sizes else term, {self.index[name]: ONE}))
        return found

    def fluxes_of(self, reaction: Reaction) -> Iterator[Flux]:
        """A count that is no plain number goes into a flux of its own."""
        flux = rates.flux(reaction)
        for factor, column in self.columns(reaction).items():
            yield flux if is_number(factor) else mul(factor, flux), column

    def columns(self, reaction: Reaction) -> dict[Expression, Vector]:
        """Return the changes by a reaction, as a sum of formulas that each multiply a column of rationals."""
        checkpoint()
        columns: dict[Expression, Vector] = {}
        for name, count in rates.signed_counts(self.source, reaction):
            weight, factor = (count, ONE) if is_number(count) else self._split_count(count)
            if weight:
                add_to(columns.setdefault(factor, {}), {self.index[name]: weight})
        return columns

    def _split_count(self, count: Expression) -> tuple[Rational, Expression]:
        numbers = Substitution({}).inline(self._structural, [count])
        return split_coefficient(tidy(numbers(count)))

    @cached_property
    def _structural(self) -> dict[str, Expression]:
        return rates.structural_constants(self.source)

    def laws(self, alone: frozenset[str] = frozenset()) -> dict[int, Vector]:
        """Return a basis of the conservation laws, each under a variable that is in no other.

        No law contains a variable that an event may change, or one that is to be left ``alone``.
        """
        apart = [{self.index[name]: QQ.one()} for name in self.jumping | alone if name in self.index]
        columns = sorted((column for _, column in self.fluxes), key=len)
        solved = Echelon(None, [*apart, *columns]).solved(range(len(self.variables)))
        return {index: {index: ONE, **scale(column, -1)} for index, column in solved.items()}
