"""Close an ideal under the Lie derivative near the start only, by pseudo-division and with no Gröbner basis.

checker/local.py says why that is a proof. The size of the polynomials depends wildly on what is
eliminated first, so several tactics take turns, and the first to finish wins.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from ..algebra import polynomials as poly
from ..algebra.echelon import echelon_basis
from ..algebra.field import SparseField, positions
from ..algebra.flat import FlatRing
from ..algebra.polynomials import Poly
from ..algebra.scalars import Point, Scalars, Unlucky, canonical
from ..algebra.series import ModularSeries
from ..algebra.triangular import Link, Steps, TriangularSet
from ..runtime.child import isolated
from ..runtime.kinds import Polynomial, Scalar
from ..runtime.limits import TooLarge
from ..runtime.work import report
from .certificates import Certificate, TriangularCertificate
from .elliptic_laws import EllipticLaws, elliptic_laws
from .singular_solution import SingularPart
from .solution import Part
from .triangulation import Cost, DeadEnd, Triangulation, latest_variable, shortest_initial
from .vanishing import Vanishing, exact_coefficients

_SERIES_LENGTH = 48
_HEAD_START = 0.02
"""Seconds that each tactic runs before the next one joins in."""
_FAVOUR = 0.2
"""More seconds for the tactics that either fail at once or are the right one."""
_SECONDS_PER_TERM = 2e-6


def close_locally(
    part: Part, scalars: Scalars, candidates: Sequence[Poly], laws: Sequence[Poly], lemmas: Sequence[Poly]
) -> Certificate | None:
    """Return a certificate for candidates that are zero at the start, or ``None`` if every tactic fails.

    The ``laws`` and the ``lemmas`` are likely identities. Those that are used are proven too.
    """
    goals = list(candidates) if len(candidates) == 1 else echelon_basis(candidates)

    def favourites(plain: _Setting) -> Iterator[Steps[TriangularCertificate]]:
        yield plain.conserve(goals)
        if (elliptic := elliptic_laws(part, scalars)).formulas:
            yield plain.add_points(goals, elliptic)

    def others(plain: _Setting) -> Iterator[Steps[TriangularCertificate]]:
        yield plain.close(goals, [[lemma] for lemma in lemmas], latest_variable)
        yield _close_with_named(part, scalars, laws, goals)
        yield plain.close(goals, [[*lemmas, *goals]], shortest_initial)
        if lemmas:
            yield plain.close(goals, [goals], shortest_initial)
            yield plain.close(goals, [], latest_variable)

    def race() -> TriangularCertificate | None:
        plain = (
            _SingularSetting(part, scalars, laws)
            if isinstance(part, SingularPart)
            else _Setting(part, scalars, [], laws)
        )
        triangular = _first_to_finish(list(favourites(plain)), list(others(plain)))
        # The goals are not sent back, since a long fraction takes seconds to unpickle.
        return triangular._replace(goals=[]) if triangular and not triangular.constants else triangular

    report(stage="closing near the start")
    # Singular may crash or refuse, and other ways to a proof remain.
    with suppress(Unlucky, TooLarge, MemoryError):
        if triangular := isolated(race):
            return Certificate([], [], triangular._replace(goals=triangular.goals or goals), [])
    return None


def _first_to_finish(
    favourites: list[Steps[TriangularCertificate]], others: list[Steps[TriangularCertificate]]
) -> TriangularCertificate | None:
    """Always go on with the tactic that will have had the least time after its next step."""
    spent = {tactic: _HEAD_START * position for position, tactic in enumerate([*favourites, *others])}
    spent |= {tactic: spent[tactic] - _FAVOUR for tactic in favourites}
    coming = dict.fromkeys(spent, 0.0)
    while spent:
        tactic = min(spent, key=lambda tactic: spent[tactic] + coming[tactic])
        began = time.process_time()
        try:
            coming[tactic] = _SECONDS_PER_TERM * next(tactic)
            spent[tactic] += time.process_time() - began
        except StopIteration as finished:
            return finished.value
        except (DeadEnd, OverflowError):  # Singular's exponents are bounded
            del spent[tactic]
    return None


def _compound_coefficients(goals: Sequence[Poly], scalars: Scalars) -> list[Scalar]:
    """Return the coefficients that are sums of terms in the parameters, as those from a symbolic start are."""
    values = dict.fromkeys(canonical(c) for terms in goals for c in terms.values()) if scalars.parameters else {}
    return [c for c in values if len(c.numerator().dict()) + len(c.denominator().dict()) > 2]


def _close_with_named(
    part: Part, scalars: Scalars, laws: Sequence[Poly], goals: Sequence[Poly]
) -> Steps[TriangularCertificate]:
    """Let a variable at rest stand for each compound coefficient. To solve for those is to find first integrals."""
    if isinstance(part, SingularPart) or not (constants := _compound_coefficients(goals, scalars)):
        raise DeadEnd
    position = positions(constants)

    def named(terms: Poly) -> Poly:
        result: Poly = {}
        for monomial, value in terms.items():
            if (index := position.get(canonical(value))) is None:
                result[monomial] = value
            else:
                result[(*monomial, part.field.size + index)] = part.field.one
        return result

    setting = _Setting(part, scalars, constants, laws)
    return (yield from setting.close(list(map(named, goals)), [], latest_variable))


class _Setting:
    """A part in Singular's arithmetic, with one more variable, at rest, for each of some ``constants``."""

    def __init__(self, part: Part, scalars: Scalars, constants: list[Scalar], laws: Sequence[Poly]) -> None:
        self._size, self._constants = part.field.size, constants
        self._field = SparseField(part.field.base, [*part.field.drifts, *({} for _ in constants)])
        self._initial = [*part.initial, *constants]
        self._ring = FlatRing(self._field, scalars)
        length = _SERIES_LENGTH + max(part.valuations, default=0)
        self._vanishing = self._vanishing_at(scalars.random_point(), length)
        self._definitions = list(self._defining(part.laws))
        self._laws = self._flat(laws)

    def _vanishing_at(self, point: Point, length: int) -> Vanishing:
        return Vanishing(self._ring, ModularSeries(self._field, self._initial, point), length)

    def _may_define(self, link: Link) -> bool:
        return not self._vanishing.at_start(link.initial)

    def _flat(self, polys: Sequence[Poly]) -> list[Polynomial]:
        return [self._ring.cleared([terms])[0] for terms in polys]

    def _defining(self, laws: Sequence[Poly]) -> Iterator[Link]:
        """Let each law eliminate its last variable, which is the added one that it defines."""
        for law in self._flat(laws):
            if (degrees := self._ring.degrees(law)) and self._vanishing.order(law) is None:
                link = Link(self._ring, law, max(degrees))
                if self._may_define(link):
                    yield link

    def _begin(self, cost: Cost) -> Steps[Triangulation]:
        growing = Triangulation(self._ring, self._vanishing, TriangularSet(self._definitions), cost)
        yield from growing.learn(self._laws)
        return growing

    def conserve(self, goals: list[Poly]) -> Steps[TriangularCertificate]:
        """Show by the laws alone that the goals have derivative zero."""
        # A constant term may be a large fraction, and has no part in the derivative.
        varying = self._flat([{m: c for m, c in terms.items() if m} for terms in goals])
        slopes = list(map(self._ring.lie, varying))
        growing = yield from self._begin(shortest_initial)
        for slope in slopes:
            if (yield from growing.set.remainder(slope, set())):
                raise DeadEnd
        return self._certificate((yield from growing.close(slopes)), goals, by_derivative=True)

    def close(self, goals: list[Poly], batches: Sequence[Sequence[Poly]], cost: Cost) -> Steps[TriangularCertificate]:
        """Show that the goals lie in a closed ideal, after some identities are learnt, batch by batch."""
        growing = yield from self._begin(cost)
        for batch in batches:
            yield from growing.learn(self._flat(batch))
        return self._certificate((yield from growing.close(self._flat(goals))), goals, by_derivative=False)

    def add_points(self, goals: list[Poly], laws: EllipticLaws) -> Steps[TriangularCertificate]:
        """Show that the goals lie in a closed ideal that contains the formulas for sums on an elliptic curve."""
        growing = yield from self._begin(latest_variable)
        yield from growing.learn(self._flat(laws.curves))
        for index, formula in laws.formulas:
            yield from growing.define(index, *self._flat([formula]))
        return self._certificate((yield from growing.close(self._flat(goals))), goals, by_derivative=False)

    def _certificate(self, links: Sequence[Link], goals: list[Poly], by_derivative: bool) -> TriangularCertificate:
        """Check in exact arithmetic what the series modulo a prime only suggested: that the links vanish."""
        order = self._order_needed(links)
        exact = [(link.index, self._ring.sparse(link.polynomial)) for link in links]
        if not all(self._vanishes_to(terms, order) for _, terms in exact):
            raise DeadEnd
        return TriangularCertificate(list(range(self._size)), self._constants, exact, order, goals, by_derivative)

    def _vanishes_to(self, terms: Poly, order: int) -> bool:
        if poly.evaluate(terms, self._initial, self._field.zero):
            return False
        return order == 1 or not any(islice(exact_coefficients(self._field, self._initial, terms), order))

    def _order_needed(self, links: Sequence[Link]) -> int:
        """Return the order to which the links must vanish, for Newton's method to find a zero of theirs."""
        if not any(self._vanishing.at_start(link.initial) for link in links):
            return 1
        initials = [self._order(link.initial) for link in links]
        separants = [self._order(link.separant) for link in links]
        return sum(separants) + max(*initials, *separants) + 1

    def _order(self, nonzero: Polynomial) -> int:
        order = self._vanishing.order(nonzero)
        if order is None:
            raise DeadEnd
        return order


class _SingularSetting(_Setting):
    """Orders are those in the scaled variables. checker/singular.py says why they must be higher here."""

    def __init__(self, part: SingularPart, scalars: Scalars, laws: Sequence[Poly]) -> None:
        self._part, self._start = part, part.start
        super().__init__(part, scalars, [], laws)

    def _vanishing_at(self, point: Point, length: int) -> Vanishing:
        return Vanishing(self._ring, self._part.series(point), length + self._start.reach, self._start.lowest)

    def _may_define(self, link: Link) -> bool:
        return self._vanishing.order(link.initial) is not None

    def _vanishes_to(self, terms: Poly, order: int) -> bool:
        return not self._part.exact.below(terms, self._start.lowest_of(terms) + order)

    def _order_needed(self, links: Sequence[Link]) -> int:
        def lowest(polynomial: Polynomial) -> int:
            return self._start.lowest_of(self._ring.coefficients(polynomial))

        def order_in(link: Link, part: Polynomial, degree: int) -> int:
            """Return the order of what stands before a power of the main variable, once the whole link is scaled."""
            return self._order(part) + lowest(part) + degree * self._start.lowest[link.index] - lowest(link.polynomial)

        initials = [order_in(link, link.initial, link.degree) for link in links]
        separants = [order_in(link, link.separant, 1) for link in links]
        return sum(separants) + max([self._start.reach, *initials, *separants]) + 1
