"""Lump variables into the sums that some observables need, and drop all that these do not need.

The equations of a lumping depend on its sums alone. So each sum may be put whole into one of its
members, with the others at any fixed value: the *section*.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from operator import itemgetter

from sage.all import QQ

from ...algebra.echelon import transpose
from ...checker.models import Weights
from ...formulas.functions import LOGARITHMS
from ...formulas.printing import text_as_written
from ...formulas.rewriting import Substitution, needed_names, tidy
from ...formulas.shapes import is_negative_power, is_number
from ...formulas.tree import ONE, Expression, add, argument_of, divide, is_call, mul, operations_in
from ...numerics.start_values import StartValues
from ...runtime.kinds import Rational
from ...runtime.work import report
from ...source import rates
from ...source.network import Network
from ...source.source import Event, Reaction, Side, Source, count_formula
from .choice import behind
from .guessing import Guess, LumpingSearch
from .rebuilding import Rebuilding
from .steps import SourceLumping

_SECTIONS = (QQ(0), QQ(1), QQ(3) / 7)
"""Zero gives the shortest formulas, unless they divide by it."""


def lump(source: Source, free: frozenset[str], observables: Mapping[str, Expression]) -> SourceLumping | None:
    """Return a proven lumping that keeps the observables, each under its label; or ``None`` if none is smaller."""
    network = Network(source)
    search = LumpingSearch(network, free, list(observables.values()))
    guess = search.guess(search.width)
    if guess is None or sum(pivot < len(network.variables) for pivot in guess.pivots) == len(network.variables):
        return None
    report(stage="checking the lumping")
    rows = _rows(guess, search.coordinates)
    # A start of zero that nobody asked to change needs no parameter in the sum that it goes into.
    lumped = {source.user_name(name) for name in search.coordinates if len(rows.get(name, ())) != 1}
    zeros = {name for name in lumped - free if name in source.constants and tidy(source.constants[name][0]) == 0}

    def built(arbitrary: frozenset[str], sizes: Collection[str]) -> SourceLumping | None:
        builders = (_Builder(network, search.coordinates, rows, arbitrary, sizes, value) for value in _SECTIONS)
        doubtful = []
        for step in (builder.step(observables) for builder in builders):
            arguments = list(_not_to_vanish(step.new))
            if any(is_number(argument) and not argument for argument in arguments):
                continue
            if not (count := _zeros_at_start(step.new, arguments)):
                return step
            doubtful.append((count, step))
        return min(doubtful, key=itemgetter(0))[1] if doubtful else None

    for arbitrary in (guess.arbitrary - (zeros & {source.user_name(n) for row in rows.values() for n in row}), free):
        step = built(arbitrary, ())
        if step is not None and (sizes := _sizes_that_follow_sums(step)):
            step = built(arbitrary, sizes)
        if step is not None and step.verify():
            return step
    return None


def _sizes_that_follow_sums(step: SourceLumping) -> list[str]:
    """Return the compartments whose rules name lumped variables, and are still determined by the new ones."""
    rewritten = [name for name in step.old.compartments if name in step.old.formulas and name in step.section]
    return [name for name in rewritten if step.keeps([(name, tidy(step.section[name]))])]


def _rows(guess: Guess, coordinates: list[str]) -> dict[str, dict[str, Expression]]:
    rows: dict[str, dict[str, Expression]] = {coordinates[pivot]: {coordinates[pivot]: ONE} for pivot in guess.pivots}
    for index, column in guess.columns.items():
        for pivot, weight in column.items():
            rows[coordinates[pivot]][coordinates[index]] = weight
    return rows


def _not_to_vanish(source: Source) -> Iterator[Expression]:
    """Yield the divisors, and the arguments of logarithms."""
    for part in operations_in(source.expressions()):
        if is_negative_power(part):
            yield part[1]
        elif is_call(part, *LOGARITHMS):
            yield argument_of(part)


def _zeros_at_start(source: Source, arguments: list[Expression]) -> int:
    """Count those that vanish at the file's values. The original may have some too."""
    at_start, count = StartValues(source), 0
    for argument in arguments:
        with suppress(ValueError, ArithmeticError):  # a name that has no value
            count += not at_start(argument)
    return count


class _Builder:
    def __init__(
        self,
        network: Network,
        coordinates: list[str],
        rows: Mapping[str, Weights],
        arbitrary: frozenset[str],
        sizes: Collection[str],
        rest: Rational,
    ) -> None:
        """Each row is under its first member, which no other row contains. The other members are put at ``rest``.

        A rule that names a removed variable is put in where it is used, but for those of these ``sizes``.
        """
        source = network.source
        self._network, self._source = network, source
        self._whole = [name for name, row in rows.items() if len(row) == 1]
        self._removed = dict.fromkeys(name for name in coordinates if len(rows.get(name, ())) != 1)
        unruled = (name for name in source.compartments if name not in sizes)
        frozen_sizes = [name for name in unruled if not behind(source, [name]).isdisjoint(self._removed)]
        self._rebuilding = Rebuilding(source, self._removed, arbitrary, frozen_sizes)
        self._draft = self._rebuilding.draft
        self._sums: dict[str, Weights] = {}
        section = {name: tidy(divide(rest, network.size(name))) for name in self._removed}
        for first, row in rows.items():
            if len(row) > 1:
                name = self._declare_sum(row)
                amount = add(mul(name, self._draft.sizes.get(name, ONE)), rest * (1 - sum(row.values())))
                section[first] = tidy(divide(amount, network.size(first)))
        formulas = {name: formula for name, (formula, _) in source.formulas.items() if name not in sizes}
        self._section = Substitution(section).inline(formulas, formulas, only_changed=True)
        self._ruled_sizes = {name: (self._rewritten(source.formulas[name][0]), None) for name in sizes}
        self._declared = self._draft.finish()
        self._shares = transpose(self._sums.values())
        self._ruled = self._sums_without_stoichiometry()

    def _declare_sum(self, row: Weights) -> str:
        """A sum within one compartment is a concentration there. Any other is an amount."""
        source, draft, size_of = self._source, self._draft, self._network.size
        first = next(iter(row))
        is_per_size = first in source.sizes and all(size_of(member) == size_of(first) for member in row)
        name = self._rebuilding.fresh(f"y{len(self._sums) + 1}", first if is_per_size else mul(first, size_of(first)))
        if is_per_size:
            draft.sizes[name] = source.sizes[first]
        parts = (mul(weight, member, ONE if name in draft.sizes else size_of(member)) for member, weight in row.items())
        meaning = tidy(add(*parts))
        draft.variables[name], self._sums[name] = None, row
        draft.constants[name] = tidy(self._rebuilding.at_start(meaning)), None
        amounts = Substitution({member: mul(*source.amounts[member]) for member in row if member in source.amounts})
        self._rebuilding.legend[name] = text_as_written(amounts(meaning))
        return name

    def _sums_without_stoichiometry(self) -> set[str]:
        """Return the sums that whole multiples of plain counts do not describe. They get a rate rule."""
        source = self._source
        sides = (pair for reaction in source.reactions for side in reaction[:2] for pair in side)
        odd = {name for name, _, _ in source.terms} | {name for name, count in sides if not is_number(count)}
        return {name for name, row in self._sums.items() if any(m in odd or not w.is_integer() for m, w in row.items())}

    def _rewritten(self, formula: Expression) -> Expression:
        result = self._section(formula)
        return formula if result is formula else tidy(result)

    def step(self, observables: Mapping[str, Expression]) -> SourceLumping:
        source, draft, rebuilding = self._source, self._draft, self._rebuilding
        draft.formulas = {name: rule for name, rule in source.formulas.items() if name not in self._section.values}
        draft.formulas |= self._ruled_sizes
        draft.terms = [(n, self._rewritten(term), at) for n, term, at in source.terms if n not in self._removed]
        draft.terms += [(name, self._rate_rule(name), None) for name in self._sums if name in self._ruled]
        draft.reactions = list(filter(None, map(self._reaction, source.reactions)))
        draft.events = list(filter(None, map(self._event, source.events)))
        draft.observables, draft.views = {}, {}
        observed = [(formula, self._observe(label, formula)) for label, formula in observables.items()]
        observed += [(name, name) for name in self._ruled_sizes]
        self._drop_what_is_not_needed()
        new = rebuilding.finish(f"Reduced by sage_lbisim to what these observables need: {', '.join(observables)}.")
        rows = {name: {name: ONE} for name in self._whole if name in self._network.index} | self._sums
        return SourceLumping(
            source, new, rows, rebuilding.labels(), rebuilding.fixed, rebuilding.legend, self._section.values, observed
        )

    def _observe(self, label: str, formula: Expression) -> Expression:
        value = self._rewritten(formula)
        self._draft.observables[label] = value, None
        return value

    def _rate_rule(self, name: str) -> Expression:
        row, index = self._sums[name], self._network.index
        weights = {index[member]: weight for member, weight in row.items()}
        changes = (
            (flux, sum(weights.get(i, 0) * c for i, c in column.items())) for flux, column in self._network.fluxes
        )
        drift = add(*(mul(change, flux) for flux, change in changes if change))
        return tidy(divide(self._section(drift), self._draft.sizes.get(name, ONE)))

    def _new_sides(self, reaction: Reaction) -> tuple[Side, Side]:
        sums = list(self._sums)
        sides: tuple[list[tuple[str, int | Expression]], list[tuple[str, int | Expression]]] = [], []
        for position, side in enumerate(reaction[:2]):
            for name, count in side:
                if name not in self._removed:
                    sides[position].append((name, count if is_number(count) else self._rewritten(count)))
                for row, weight in self._shares.get(name, {}).items():
                    if sums[row] not in self._ruled:
                        multiple = abs(weight) * count_formula(count)
                        sides[position ^ (weight < 0)].append(
                            (sums[row], int(multiple) if multiple.is_integer() else multiple)
                        )
        return sides

    def _reaction(self, reaction: Reaction) -> Reaction | None:
        """Return the reaction among the new variables, or ``None`` if it changes none of them."""
        reactants, products = map(tuple, self._new_sides(reaction))
        new = reaction._replace(
            reactants=reactants, products=products, rate=self._rewritten(rates.flux(reaction)), mass_action=False
        )
        if new.rate == 0 or not rates.changes(self._declared, new):
            return None
        if reaction.rate == reaction.name and reaction.name in self._section.values:
            self._draft.formulas[reaction.name] = new.rate, reaction.place
            return new._replace(rate=reaction.name)
        if reaction.mass_action:
            plain = new._replace(rate=self._rewritten(reaction.rate), mass_action=True)
            if tidy(rates.flux(plain)) == tidy(new.rate):
                return plain
        return new

    def _event(self, event: Event) -> Event | None:
        removed = {self._source.user_name(name) for name in self._removed}
        assignments = {name: self._rewritten(value) for name, value in event.assignments.items() if name not in removed}
        if not assignments:
            return None
        timing = tuple(map(self._rewritten, event.timing))
        return event._replace(trigger=self._rewritten(event.trigger), assignments=assignments, timing=timing)

    def _drop_what_is_not_needed(self) -> None:
        draft = self._draft

        def definitions(name: str) -> Iterator[Expression]:
            yield from (table[name][0] for table in (draft.constants, draft.formulas) if name in table)
            yield from draft.amounts.get(name, ())
            if name in draft.sizes:
                yield draft.sizes[name]

        constants, formulas, draft.constants, draft.formulas = draft.constants, draft.formulas, {}, {}
        roots = [*draft.expressions(), *(name for name in draft.variables if name not in draft.fixed), *self._whole]
        roots += [name for reaction in draft.reactions for side in reaction[:2] for name, _ in side]
        draft.constants, draft.formulas = constants, formulas
        needed = set(needed_names([*roots, *draft.compartments], definitions))
        for table in (
            draft.variables,
            draft.constants,
            draft.formulas,
            draft.parameters,
            draft.sizes,
            draft.amounts,
            draft.gaps,
        ):
            for name in table.keys() - needed:
                del table[name]
        draft.fixed &= draft.variables.keys()
        draft.compartments = [name for name in draft.compartments if name in draft.constants or name in draft.formulas]
