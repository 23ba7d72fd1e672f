"""The first terms of each variable's Laurent series at a singular start, by undetermined coefficients.

A coefficient is taken only when the equations force it, so no other power series from that start differs in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from math import factorial, prod
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.monomial_series import halves
from ..algebra.polynomials import Monomial, Poly, Substitution
from ..algebra.scalars import canonical, lowered
from ..constants.divisors import note_divisor, noting_divisors
from ..constants.evaluator import Evaluator
from ..constants.nonzero import is_surely_nonzero
from ..constants.numbers import NeedsLarger
from ..formulas import rewriting
from ..formulas.derivatives import differentiated
from ..formulas.functions.hypergeometric import SHAPES, upper_and_lower
from ..formulas.notations import INTEGRAL
from ..formulas.printing import format_formula
from ..formulas.tree import ONE, ZERO
from ..runtime.errors import reworded
from ..runtime.kinds import Scalar
from ..runtime.work import checkpoint
from .coordinates import Coordinates

_EFFORTS = ((1, 1), (2, 3), (3, 6), (5, 12))
"""How many unknown coefficients each variable gets at once, and how far it may run ahead of the slowest."""
_EXACT = 10**6
"""The precision of a constant."""

Derivatives = Mapping[tuple[int, int], Scalar]
"""For a variable and an order, the value at the start of that derivative."""


class NoSeries(ValueError):
    """The equations contradict each other at some order."""


class Undetermined(ValueError):
    """Nothing fixes a derivative of a variable. With ``hides_divisor``, the order of some divisor is not known."""

    def __init__(self, index: int, order: int, hides_divisor: bool) -> None:
        super().__init__(index, order)
        self.index, self.order, self.hides_divisor = index, order, hides_divisor


class Truncated(NamedTuple):
    """A Laurent series up to O(t^precision). Its nonzero coefficients are polynomials in the unknowns."""

    terms: dict[int, Poly]
    precision: int

    @property
    def lowest(self) -> int:
        return min(self.terms, default=self.precision)

    def times(self, other: Truncated) -> Truncated:
        checkpoint()
        precision, terms = min(self.lowest + other.precision, self.precision + other.lowest), dict[int, Poly]()
        for i, left in self.terms.items():
            for j, right in other.terms.items():
                if i + j < precision:
                    poly.add_to(terms.setdefault(i + j, {}), poly.multiply(left, right))
        return Truncated({order: value for order, value in terms.items() if value}, precision)

    def derivative(self) -> Truncated:
        return Truncated({k - 1: poly.scale(value, k) for k, value in self.terms.items() if k}, self.precision - 1)

    def inverse(self) -> Truncated:
        """Return the inverse of a series whose first coefficient is known."""
        low, found = self.lowest, list[Poly]()
        unit = 1 / self.terms[low][()]
        for order in range(self.precision - low):
            rest: Poly = {} if order else {(): -ONE}
            for k, earlier in enumerate(found):
                poly.add_to(rest, poly.multiply(earlier, self.terms.get(low + order - k, {})))
            found.append(poly.scale(rest, -unit))
        return Truncated({k - low: value for k, value in enumerate(found) if value}, self.precision - 2 * low)


def _combination(parts: Sequence[tuple[Scalar, Truncated]]) -> Truncated:
    precision, terms = min((series.precision for _, series in parts), default=_EXACT), dict[int, Poly]()
    for weight, series in parts:
        for order, value in series.terms.items():
            if order < precision:
                poly.add_to(terms.setdefault(order, {}), value, weight)
    return Truncated({order: value for order, value in terms.items() if value}, precision)


class Trial:
    """Series for some of the variables."""

    def __init__(self) -> None:
        self._known: dict[Monomial, Truncated] = {(): Truncated({0: {(): ONE}}, _EXACT)}

    def put(self, index: int, series: Truncated) -> None:
        self._known[index,] = series

    def has(self, terms: Poly) -> bool:
        return all((index,) in self._known for index in poly.variables_of([terms]))

    def monomial(self, monomial: Monomial) -> Truncated:
        if monomial not in self._known:
            left, right = map(self.monomial, halves(monomial))
            self._known[monomial] = left.times(right)
        return self._known[monomial]

    def __call__(self, terms: Poly) -> Truncated:
        return _combination([(lowered(value), self.monomial(monomial)) for monomial, value in terms.items()])


class Jets:
    """The coefficients found so far. An inverse follows from its argument, and every other variable has no pole."""

    def __init__(
        self, coordinates: Coordinates, field: SparseField, starts: Sequence[Scalar], given: Derivatives
    ) -> None:
        self._coordinates, self._numbers, self._field, self._given = coordinates, coordinates.numbers, field, given
        self._added = dict(enumerate(coordinates.added, coordinates.own))
        self._known = {index: [lowered(value)] for index, value in enumerate(starts)}
        self._known |= {index: [] for index, variable in self._added.items() if not variable.is_inverse}
        self._slopes = self._slopes_of_functions()
        self._hides_divisor = False

    def _slopes_of_functions(self) -> dict[int, Poly]:
        """The drift of exp(x) has that of x in it, which may divide by exp(x) - 1. Its slope in x does not."""
        coordinates, slopes = self._coordinates, dict[int, Poly]()
        for index, variable in self._added.items():
            is_of_states = min(self._field.influences([index])) < coordinates.own
            if is_of_states and not variable.is_inverse and variable.kind not in (INTEGRAL, "sgn", *SHAPES):
                slope = differentiated(variable.expression(""), {"": ONE})
                formula = rewriting.Substitution({"": coordinates.expression(variable.argument)})(slope)
                with suppress(ValueError, NeedsLarger), noting_divisors():
                    slopes[index] = coordinates.polynomial(formula)
        return slopes

    @property
    def length(self) -> int:
        """The number of Taylor coefficients that are known of all variables but the inverses."""
        return min(map(len, self._known.values()))

    def series(self) -> Trial:
        """Return what is known, once all its equations are seen to hold."""
        return self._try(lambda _: 0)[0]

    def extend(self) -> None:
        """Find one more coefficient of each variable that has the fewest."""
        length = self.length
        for width, ahead in _EFFORTS:
            while self._advance(width, length + ahead):
                if self.length > length:
                    return
        index = min(self._known, key=lambda i: (i in self._added, len(self._known[i])))
        raise Undetermined(index, len(self._known[index]), self._hides_divisor)

    def _advance(self, width: int, end: int) -> bool:
        before = sum(map(len, self._known.values()))
        _, unknowns, equations = self._try(lambda known: min(width, end - known))
        given = [
            {(unknowns[key],): ONE} | poly.constant(-lowered(value) / factorial(key[1]))
            for key, value in self._given.items()
            if key in unknowns
        ]
        values = self._solved(equations)
        if given and not any((index, len(known)) in self._fixed(unknowns, values) for index, known in self._lagging()):
            values = self._solved([*equations, *given])
        for (index, order), value in sorted(self._fixed(unknowns, values).items()):
            if order == len(self._known[index]):
                self._require_as_given(index, order, value)
                self._known[index].append(value)
        return sum(map(len, self._known.values())) > before

    def _lagging(self) -> Iterator[tuple[int, list[Scalar]]]:
        length = self.length
        return ((index, known) for index, known in self._known.items() if len(known) == length)

    @staticmethod
    def _fixed(unknowns: Mapping[tuple[int, int], int], values: Mapping[int, Poly]) -> dict[tuple[int, int], Scalar]:
        solved = ((key, values[unknown]) for key, unknown in unknowns.items() if unknown in values)
        return {key: lowered(canonical(value.get((), ZERO))) for key, value in solved if not poly.degree(value)}

    def _require_as_given(self, index: int, order: int, value: Scalar) -> None:
        found = value * factorial(order)
        if self._given.get((index, order), found) != found:
            shown = format_formula(self._numbers.expression(self._numbers.field(found)))
            raise ValueError(f"the equations fix {self._coordinates.start_of(index, order)}, and it is {shown}")

    def _try(self, width: Callable[[int], int]) -> tuple[Trial, dict[tuple[int, int], int], list[Poly]]:
        """Give each variable so many unknown coefficients. Return their numbers, and what must be zero."""
        trial, unknowns, fresh = Trial(), dict[tuple[int, int], int](), count()
        self._hides_divisor = False
        for index in range(self._field.size):
            if index in self._added and not self._known.get(index):
                self._from_argument(trial, index)
            if known := self._known.get(index):
                orders = range(len(known), len(known) + max(width(len(known)), 0))
                unknowns.update(((index, order), next(fresh)) for order in orders)
                terms = {order: poly.constant(value) for order, value in enumerate(known) if value}
                trial.put(index, Truncated(terms | {k: {(unknowns[index, k],): ONE} for k in orders}, orders.stop))
        equations = [value for series in self._slips(trial) for value in series.terms.values()]
        if not unknowns:
            self._solved(equations)
        return trial, unknowns, equations

    def _slips(self, trial: Trial) -> Iterator[Truncated]:
        for index, known in self._known.items():
            if known and trial.has(drift := self._field.drifts[index]):
                yield _combination([(ONE, trial.monomial((index,)).derivative()), (-ONE, trial(drift))])
            if known and (slope := self._slopes.get(index)) and trial.has(slope):
                by_chain_rule = trial(slope).times(trial(self._added[index].argument).derivative())
                yield _combination([(ONE, trial.monomial((index,)).derivative()), (-ONE, by_chain_rule)])
            if known and index in self._added and self._added[index].kind in SHAPES:
                yield from self._off_its_series(trial, index)

    def _off_its_series(self, trial: Trial, index: int) -> Iterator[Truncated]:
        """The equation of a hypergeometric function of t^2 may have a second power series, so take its own."""
        variable, own = self._added[index], trial.monomial((index,))
        if variable.derivative or (argument := trial(variable.argument)).lowest < 2:
            return
        upper, lower = upper_and_lower(variable.kind, list(map(Evaluator(self._numbers), variable.parameters)))
        parts, weight, power = [(-ONE, own)], self._field.one, trial.monomial(())
        for k in range(own.precision // argument.lowest + 1):
            parts.append((lowered(weight), power))
            weight = weight * prod(a + k for a in upper) / prod((b + k for b in lower), start=ONE + k)
            power = power.times(argument)
        yield _combination(parts)

    def _from_argument(self, trial: Trial, index: int) -> None:
        """Give an inverse its series, or another added variable its start, if enough is known of its argument."""
        variable, numbers = self._added[index], self._numbers
        try:
            if variable.kind in ("time", INTEGRAL):
                time = Evaluator(numbers)(self._coordinates.clock.start)
                self._known[index].append(lowered(variable.start(numbers, (), time)))
            elif trial.has(variable.argument):
                argument = trial(variable.argument)
                first = argument.terms.get(argument.lowest)
                is_known = first is not None and not poly.degree(first)
                if variable.is_inverse:
                    self._hides_divisor |= not is_known
                    if first is not None and is_known:
                        self._require_divisor(first[()])
                        trial.put(index, argument.inverse())
                elif argument.lowest < 0 and is_known:
                    raise ValueError("it is not analytic at the start, where its argument has a pole")
                elif argument.lowest > 0 or (is_known and argument.lowest == 0):
                    value = numbers.field(argument.terms.get(0, {}).get((), 0))
                    self._known[index].append(lowered(variable.at(numbers.for_starts, value)))
        except ValueError as error:
            term = self._coordinates.definitions()[self._coordinates.names[index]]
            raise reworded(error, f"in the term {term}: {error}") from None

    def _require_divisor(self, value: Scalar) -> None:
        self._require_nonzero(value)
        note_divisor(self._numbers, self._numbers.field(value))

    def _require_nonzero(self, value: Scalar) -> None:
        if not is_surely_nonzero(self._numbers, value := self._numbers.field(value)):
            shown = format_formula(self._numbers.expression(value))
            raise ValueError(f"the start is singular, and its series depends on {shown}, which cannot be told from 0")

    def _solved(self, equations: list[Poly]) -> dict[int, Poly]:
        """Solve the equations that are linear, or become so. Return some unknowns in terms of the others."""
        values: dict[int, Poly] = {}
        while linear := [terms for terms in equations if terms and poly.degree(terms) <= 1]:
            if contradiction := next((terms for terms in linear if not poly.degree(terms)), None):
                self._require_nonzero(contradiction[()])
                raise NoSeries
            # Each divisor becomes a condition of the results, so it is a number if it can be.
            choices = ((terms, monomial) for terms in linear for monomial in terms if monomial)
            terms, pivot = min(choices, key=lambda choice: (self._has_names(choice[0][choice[1]]), len(choice[0])))
            self._require_divisor(terms[pivot])
            value = poly.scale({m: c for m, c in terms.items() if m != pivot}, -1 / terms[pivot])
            put_in = Substitution({pivot[0]: value}, ONE)
            values = {unknown: put_in(other) for unknown, other in values.items()} | {pivot[0]: value}
            equations = [put_in(other) if any(pivot[0] in m for m in other) else other for other in equations]
        return values

    def _has_names(self, value: Scalar) -> bool:
        return self._numbers.constant_of(value) is None
