"""Restrict a model to an invariant subspace.

Each eliminated variable becomes a formula in those that are kept, and all else stays as it is written.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from functools import cache

from sage.all import QQ

from ...algebra.echelon import Echelon, Vector
from ...algebra.polynomials import scale
from ...checker.models import Weights
from ...formulas.printing import text_as_written
from ...formulas.rewriting import Substitution, tidy
from ...formulas.shapes import is_number, split_sign
from ...formulas.tree import ONE, Expression, add, divide, is_call, mul, negate, walk
from ...runtime.errors import InconclusiveError
from ...runtime.kinds import Scalar
from ...runtime.limits import TooLarge
from ...runtime.work import report
from ...source import rates
from ...source.network import Network
from ...source.scope import in_order
from ...source.source import Located, Reaction, Source
from .choice import behind, only_used_up, solved_for_best, under_roots, used
from .freedom import settings
from .guessing import Guess, SubspaceSearch
from .legends import CONSERVED
from .parametric_laws import ParametricLaws
from .rebuilding import Rebuilding
from .steps import SourceRestriction

Rows = dict[int, Vector]
"""Relations, each under the variable that has the weight 1 in it and is in no other."""

_SHORT_SEARCH = 8
"""A search that may be wasted goes up to one part in so many of the rank."""


def _priorities(network: Network, free: Collection[str], keep: Collection[str]) -> list[tuple[bool, ...]]:
    """Return how much each variable is to be spared.

    First is what ``rateOf`` or a compartment's size depends on, since a rule for it may not be writable.
    Then comes what the user keeps or may change, and then what a difference would harm.
    """
    source = network.source
    by_need = source.differentiated, source.compartments, _in_rates_or_sizes(source), keep, free
    tiers = *by_need, under_roots(source), used(network), only_used_up(network)
    names = [(variable, source.user_name(variable)) for variable in network.variables]
    return list(zip(*([own in tier or users in tier for own, users in names] for tier in map(set, tiers))))


def _in_rates_or_sizes(source: Source) -> frozenset[str]:
    return source.differentiated | behind(source, source.compartments)


def restrict(
    source: Source, free: frozenset[str], keep: Collection[str], observed: Collection[str] = ()
) -> SourceRestriction:
    """Return a proven restriction that eliminates as many variables as an invariant subspace allows.

    The ``observed`` names are kept too, but the totals are those that would be named without them.
    """
    network = Network(source)
    priority = _priorities(network, free, keep)

    def solved(relations: Iterable[Vector], formula: Callable[[Scalar], Expression]) -> tuple[Rows, Rows]:
        """Return the relations solved for the variables that go, and for those that the totals are named after."""
        totals = solved_for_best(network, relations, priority, formula)
        if not any(source.user_name(network.variables[pivot]) in observed for pivot in totals):
            return totals, totals
        # A variable that is part of one total alone has the shortest rule.
        counts = Counter(index for row in totals.values() for index in row)
        sparing = [(*tiers, counts[i] > 1) for i, tiers in enumerate(_priorities(network, free, {*keep, *observed}))]
        return solved_for_best(network, totals.values(), sparing, formula), totals

    def best_leaving(alone: frozenset[str]) -> SourceRestriction:
        @cache
        def laws() -> Rows:
            found = network.laws(alone)
            report(proven=f"{len(network.variables) - len(found)} equations are enough")
            return found

        for guess in _guesses_beyond(laws, network, free, alone):
            report(stage="checking the subspace", guessed=f"{len(guess.pivots)} are")
            irrationals = guess.irrationals
            relations = [
                {index: irrationals.field.one(), **scale(column, -1)} for index, column in guess.columns.items()
            ]
            rows, totals = solved(relations, irrationals.formula)
            weights = (weight for row in (*rows.values(), *totals.values()) for weight in row.values())
            if all(map(irrationals.is_defined, weights)):
                steps = (
                    _Builder(network, rows, totals, irrationals.formula, arbitrary).step()
                    for arbitrary in (guess.arbitrary, free)
                )
                if proven := next((step for step in steps if step.verify()), None):
                    return proven
        # The laws of the stoichiometry are exact already, and hold for all values of everything.
        rows, totals = solved(laws().values(), QQ)
        if (step := _Builder(network, rows, totals, QQ, free.union(settings(source))).step()).verify():
            return step
        raise InconclusiveError("the checker confirms no reduction of this model, not even by its conservation laws")

    step = best_leaving(frozenset())
    return step if _can_be_written(step) else best_leaving(_in_rates_or_sizes(source))


def restrict_by_parametric_laws(source: Source, keep: Collection[str]) -> SourceRestriction | None:
    """Eliminate a variable by each law with parameters. Its own weight must be a number, which is never 0."""
    network = Network(source)
    if not (found := ParametricLaws(network)).laws:
        return None
    priority = _priorities(network, (), keep)

    def candidates(law: Vector) -> list[int]:
        return [index for index, weight in law.items() if is_number(found.formula(weight))]

    space = Echelon(lambda law: min(candidates(law), key=lambda index: (priority[index], -index)))
    for law in found.laws:
        if candidates(space.reduce(law)):
            space.add(law)
    if not space.rows:
        return None
    step = _Builder(network, space.rows, space.rows, found.formula, frozenset(settings(source))).step()
    return step if step.verify() and _can_be_written(step) else None


def _guesses_beyond(
    laws: Callable[[], Rows], network: Network, free: frozenset[str], alone: frozenset[str]
) -> Iterator[Guess]:
    """Yield subspaces that are smaller than the laws make them.

    The laws of a large network cost more than a short search, which ends far below its rank if it has symmetry.
    """
    search = cache(lambda: SubspaceSearch(network, free, alone))
    if network.table:
        yield from _guesses(search(), network.table.rank_at_least() // _SHORT_SEARCH)
    useless_from = len(network.variables) - len(laws())
    yield from _guesses(search(), useless_from)


def _guesses(search: SubspaceSearch, useless_from: int) -> list[Guess]:
    """Return the subspaces that are smaller than this, the smallest first."""
    rational = search.guess(useless_from)
    try:
        smaller = search.guess_with_irrationals(len(rational.pivots) if rational else useless_from)
    except TooLarge:
        smaller = None
    return [guess for guess in (smaller, rational) if guess]


def _can_be_written(step: SourceRestriction) -> bool:
    """A rule may not assign what ``rateOf`` is applied to, nor be circular once amounts are written with sizes.

    And libRoadRunner misreads the rate rule of a concentration whose compartment has an assignment rule.
    """
    new = step.new
    if step.old.differentiated & step.weights.keys():
        return False
    sizes = {**new.sizes, **{variable: amount.size for variable, amount in new.amounts.items()}}
    if any(step.weights.get(sizes[name]) for name, _, _ in new.terms if name in sizes):
        return False
    if new.amounts:
        species = {amount.species for amount in new.amounts.values()}
        rules = {name: rule for name, rule in new.formulas.items() if name not in species}
        rules |= {name: (amount, None) for name, amount in new.amount_formulas().items()}
        try:
            list(in_order(new, rules, rules))
        except Located:
            return False
    return True


def _is_total(weights: Weights) -> bool:
    """Return whether a variable that changes by these multiples of others keeps its sum with them."""
    return all(split_sign(weight)[0] for weight in weights.values())


def _without(reactions: Iterable[Reaction], eliminated: Container[str]) -> list[Reaction]:
    """Return the reactions with some variables taken off their sides. A reactant that goes stays in the rate."""
    found = []
    for reaction in reactions:
        reactants, products, rate, is_mass_action, place, name = reaction
        left: tuple[tuple[str, int | Expression], ...] = ()
        right = left
        for pair in reactants:
            if pair[0] not in eliminated:
                left += (pair,)
        for pair in products:
            if pair[0] not in eliminated:
                right += (pair,)
        if len(left) < len(reactants):
            rate, is_mass_action = rates.flux(reaction), False
        found.append(tuple.__new__(Reaction, (left, right, rate, is_mass_action, place, name)))  # a third of the time
    return found


class _Builder:
    def __init__(
        self,
        network: Network,
        rows: Rows,
        totals: Rows,
        formula: Callable[[Scalar], Expression],
        arbitrary: frozenset[str],
    ) -> None:
        names, self._source = network.variables, network.source
        self._changing = {*names, *network.jumping, *self._source.formulas}

        def images_by(solved: Rows) -> dict[str, dict[str, Expression]]:
            return {
                names[pivot]: {names[index]: formula(-row[index]) for index in sorted(row) if index != pivot}
                for pivot, row in solved.items()
            }

        self._images = images_by(rows)
        images_of_totals = self._images if totals is rows else images_by(totals)
        self._moieties = {name: weights for name, weights in images_of_totals.items() if _is_total(weights)}
        self._in_other_relations = images_of_totals.keys() - self._moieties.keys()
        self._conserved_parts: dict[tuple[str, bool], Expression] = {}
        self._rebuilding = Rebuilding(self._source, self._images, arbitrary)
        self._draft = self._rebuilding.draft

    def step(self) -> SourceRestriction:
        source, draft, images, rebuilding = self._source, self._draft, self._images, self._rebuilding
        for variable, weights in images.items():
            name, place = source.user_name(variable), source.variables[variable]
            value = self._rule(variable, weights)
            if variable in source.amounts:
                value = tidy(divide(value, source.amounts[variable].size))
            draft.formulas[name] = value, place
            draft.observables[name] = name, place
        draft.terms = [term for term in source.terms if term[0] not in images]
        draft.reactions = _without(source.reactions, images)
        names = ", ".join(source.user_name(variable) for variable in images)
        new = rebuilding.finish(f"Eliminated by sage_lbisim, and given by rules: {names}.") if images else source
        return SourceRestriction(source, new, images, rebuilding.labels(), rebuilding.fixed, rebuilding.legend)

    def _size_ratio(self, above: str, below: str) -> Expression:
        sizes = [self._source.sizes.get(name, ONE) for name in (above, below)]
        known = {
            size: value
            for size in sizes
            if isinstance(size, str) and is_number(value := self._rebuilding.fixed_value(size))
        }
        return tidy(Substitution(known)(divide(*sizes)))

    def _factors(self, variable: str, weights: Weights) -> dict[str, Expression]:
        sizes, factors = self._source.sizes, dict(weights)
        for name, weight in weights.items():
            if not is_number(weight) or sizes.get(name) != sizes.get(variable):
                factors[name] = tidy(mul(weight, self._size_ratio(name, variable)))
        return factors

    def _rule(self, variable: str, weights: Weights) -> Expression:
        """Return the variable in its own units: what is conserved, plus multiples of the variables kept."""
        if (twin := self._twin(variable, weights)) is not None:
            return twin
        relation = {variable: ONE} | {name: negate(weight) for name, weight in weights.items()}
        if self._in_other_relations.isdisjoint(relation):
            shares = self._factors(variable, {name: relation[name] for name in relation if name in self._moieties})
            parts = [mul(share, self._conserved(name, self._moieties[name])) for name, share in shares.items()]
        else:
            parts = [self._conserved(variable, weights)]
        return tidy(add(*parts, *(mul(factor, name) for name, factor in self._factors(variable, weights).items())))

    def _twin(self, variable: str, weights: Weights) -> str | None:
        """Return the variable that this one plainly equals, if any. Most of a symmetric network is of that kind."""
        if len(weights) != 1 or variable not in self._in_other_relations:
            return None
        [(other, weight)], sizes = weights.items(), self._source.sizes
        if weight != ONE or sizes.get(variable) != sizes.get(other):
            return None
        start = self._rebuilding.at_start(variable)
        return other if is_number(start) and start == self._rebuilding.fixed_value(other) else None

    def _conserved(self, variable: str, weights: Weights) -> Expression:
        """Return the constant that a variable is, less some multiples of others. Unless it is short, it gets a name."""
        key, rebuilding = (variable, weights is self._moieties.get(variable)), self._rebuilding
        if key not in self._conserved_parts:
            factors = self._factors(variable, weights)
            at_start = (negate(mul(factor, rebuilding.fixed_value(name))) for name, factor in factors.items())
            own = rebuilding.at_start(variable) if variable in self._images else rebuilding.fixed_value(variable)
            value = tidy(add(own, *at_start))
            if (isinstance(value, tuple) and factors) or self._would_change(value):
                value = self._named(variable, value, factors, "total" if _is_total(weights) else "offset")
            self._conserved_parts[key] = value
        return self._conserved_parts[key]

    def _would_change(self, start: Expression) -> bool:
        """Return whether a formula of the start has another value later, so that no rule may contain it."""
        return any(part in self._changing if isinstance(part, str) else is_call(part, "time") for part in walk(start))

    def _named(self, variable: str, value: Expression, factors: Weights, kind: str) -> str:
        source = self._source
        name = self._rebuilding.fresh(f"{source.user_name(variable)}_{kind}", variable)
        self._draft.constants[name], self._draft.parameters[name] = (value, None), None
        conserved = add(variable, *(negate(mul(factor, other)) for other, factor in factors.items()))
        amounts = Substitution({v: mul(*source.amounts[v]) for v in (variable, *factors) if v in source.amounts})
        self._rebuilding.legend[name] = CONSERVED.format(text_as_written(tidy(amounts(conserved))))
        return name
