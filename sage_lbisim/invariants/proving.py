"""Prove that some candidates are zero along the solution, within a given time.

An ideal can be closed near the start or everywhere, and with more lemmas or fewer. Each way takes
milliseconds on some problems and never ends on others, so they take turns, the likeliest first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from ..algebra.polynomials import Poly, variables_of
from ..algebra.scalars import Scalars
from ..runtime.limits import TooLarge
from ..runtime.work import OutOfEffort, effort
from .certificates import Certificate
from .closure import Closure, invariant_where, obeying_linear_equation, span_modulo
from .lemmas import Lemmas
from .local import close_locally
from .singular_solution import SingularPart
from .solution import Part

_GUESSING_SHARE = 4
"""Lemmas are guessed for this many times as long as an attempt may take."""
_MANY_DENOMINATORS = 7
"""Pseudo-division multiplies by all of them, where a Gröbner basis takes partial fractions."""

Attempt = Callable[[], Certificate | None]


class Refuted(Exception):
    """A derivative of a candidate is not zero at the start."""


class _Doubted(Exception):
    """The rest of this round is better left to the series."""


class Prover:
    """Proves candidates of a part, and keeps its lemmas from one round to the next."""

    def __init__(self, part: Part, scalars: Scalars) -> None:
        self._part, self._scalars = part, scalars
        self._lemmas = Lemmas(part, scalars)
        self._next_guess = 0.0
        self._doubted: list[Poly] = []
        self._closed_laws: tuple[list[Poly], Certificate | None] | None = None

    def prove(self, candidates: list[Poly], seconds: float, orders: int) -> Certificate:
        """Return a certificate for polynomials that start at zero, or raise ``Refuted`` or ``OutOfEffort``."""
        with suppress(_Doubted):
            attempts = self._local_attempts if isinstance(self._part, SingularPart) else self._attempts
            for attempt in attempts(candidates, seconds, orders):
                with suppress(OutOfEffort), effort(seconds):
                    if certificate := attempt():
                        return certificate
        raise OutOfEffort

    def _attempts(self, candidates: list[Poly], seconds: float, orders: int) -> Iterator[Attempt]:
        lemmas = self._lemmas
        yield partial(self._plainly, candidates)
        if len(candidates) == 1 and not self._scalars.parameters:
            yield partial(obeying_linear_equation, self._part.field, candidates[0], self._vanishes)

        # Many candidates are often most of a Gröbner basis already. A single one seldom is.
        are_many = len(candidates) > 1
        linear = lemmas.linear() if are_many else _within(seconds / 8, lemmas.linear)
        if are_many:
            yield partial(self._globally, linear + candidates)
        elif linear:
            yield partial(self._plainly, linear + candidates)

        laws = _within(seconds, lemmas.laws) + _within(seconds, lemmas.additions)
        simplest = linear + _within(seconds, partial(lemmas.integrals, seconds / 4))
        first = [partial(self._locally_first, candidates, simplest, 2 * seconds)]
        if laws:
            first.append(partial(self._linearly, candidates, linear + laws if are_many else laws))
        has_many_denominators = len(laws) >= _MANY_DENOMINATORS and all(map(_defines_inverse, laws))
        yield from reversed(first) if has_many_denominators else first

        if not linear and (linear := lemmas.linear()):
            yield partial(self._plainly, linear + candidates)
        integrals = _within(seconds, partial(lemmas.integrals, seconds))
        if len(linear + integrals) > len(simplest):
            yield partial(self._locally, candidates, linear + integrals)

        self._guess_lemmas(seconds, orders)
        if guessed := lemmas.guessed:
            yield partial(self._locally, candidates, linear + guessed)
            yield partial(self._globally_with, linear + candidates, laws + guessed, 3 * seconds)

        if not are_many:
            yield partial(self._globally, linear + candidates)
        if laws:
            yield partial(self._globally, linear + candidates + laws)

    def _local_attempts(self, candidates: list[Poly], seconds: float, orders: int) -> Iterator[Attempt]:
        """From a singular start, only a triangular set gives a proof."""
        integrals = _within(seconds, partial(self._lemmas.integrals, seconds / 4))
        yield partial(self._locally_first, candidates, integrals, 2 * seconds)
        self._guess_lemmas(seconds, orders)
        if guessed := self._lemmas.guessed:
            yield partial(self._locally, candidates, guessed)

    def _guess_lemmas(self, seconds: float, orders: int) -> None:
        """With many parameters a guess may be out of reach, so after a failure it sits out one round."""
        if seconds >= self._next_guess:
            self._next_guess = 4 * seconds
            with suppress(OutOfEffort, TooLarge), effort(_GUESSING_SHARE * seconds):
                self._lemmas.guess(seconds, orders)
                self._next_guess = seconds

    def _vanishes(self, terms: Poly) -> bool:
        return not self._part.value(terms)

    def _plainly(self, candidates: list[Poly]) -> Certificate | None:
        closure = Closure(self._part.field, candidates)
        return closure.certificate() if closure.is_plainly_closed() else None

    def _locally(self, candidates: list[Poly], lemmas: list[Poly]) -> Certificate | None:
        return close_locally(self._part, self._scalars, candidates, self._lemmas.additions(), lemmas)

    def _locally_first(self, candidates: list[Poly], lemmas: list[Poly], seconds: float) -> Certificate | None:
        """If every tactic fails, a candidate is likely false. So the series goes first, but only once."""
        with effort(seconds):
            certificate = self._locally(candidates, lemmas)
        if certificate is None and candidates != self._doubted:
            self._doubted = candidates
            raise _Doubted
        return certificate

    def _linearly(self, candidates: list[Poly], laws: list[Poly]) -> Certificate | None:
        if self._closed_laws is None or self._closed_laws[0] != laws:
            self._closed_laws = laws, invariant_where(self._part.field, laws, self._vanishes)
        ideal = self._closed_laws[1]
        return ideal and span_modulo(self._part.field, ideal, candidates, self._vanishes)

    def _globally(self, candidates: list[Poly]) -> Certificate:
        certificate = invariant_where(self._part.field, candidates, self._vanishes)
        if certificate is None:
            raise Refuted
        return certificate

    def _globally_with(self, candidates: list[Poly], guessed: list[Poly], seconds: float) -> Certificate | None:
        try:
            with effort(seconds):
                certificate = invariant_where(self._part.field, candidates + guessed, self._vanishes)
        except MemoryError:
            return None
        if certificate is None:
            self._lemmas.doubt()
        return certificate


def _defines_inverse(law: Poly) -> bool:
    """Return whether a law is v*p = c, for a variable v."""
    return () in law and any(
        all(monomial.count(index) == 1 for monomial in law if monomial) for index in variables_of([law])
    )


def _within(seconds: float, find: Callable[[], list[Poly]]) -> list[Poly]:
    """Return some lemmas, or none if they cost too much."""
    with suppress(OutOfEffort, TooLarge), effort(seconds):
        return find()
    return []
