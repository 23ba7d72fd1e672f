"""Polynomials in added variables, as the functions that they stand for.

A *tower* defines some variables, each by ``lower * v^power = upper`` in free variables and those
defined before it. ``lower`` is not zero wherever the equations make sense. Like the drifts of added
variables, the tower is part of the question, and is taken as given.

The exact arithmetic here is that of Sage's polynomial rings: call it inside ``isolated``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from math import prod
from typing import NamedTuple

import numpy as np
from sage.all import PolynomialRing

from ..runtime.child import isolated
from ..runtime.kinds import Field, Polynomial, Scalar
from ..runtime.work import checkpoint
from .hints import Probe
from .matrices import rank
from .polynomials import Poly, combination, times

_SAMPLES_TRIED = 6
"""A rank can fall at unlucky points, so a failure is believed only when it repeats."""
SPARE_POINTS = 4


class Link(NamedTuple):
    variable: int
    power: int
    lower: Poly
    upper: Poly

    @property
    def relation(self) -> Poly:
        return combination([(1, times(self.lower, {(self.variable,) * self.power: 1})), (-1, self.upper)])


def links_below(links: Sequence[Link], polys: Iterable[Poly]) -> tuple[list[Link], list[int]]:
    """Return the links and the variables that these polynomials rest on."""
    variables = {variable for terms in polys for monomial in terms for variable in monomial}
    needed = []
    for link in reversed(links):
        if link.variable in variables:
            needed.append(link)
            variables.update(variable for monomial in (*link.lower, *link.upper) for variable in monomial)
    return needed[::-1], sorted(variables)


class Quotient(NamedTuple):
    """A fraction that is not cancelled: only its small denominators ever meet in a gcd."""

    top: Polynomial
    bottom: Polynomial

    def plus(self, other: Quotient) -> Quotient:
        if self.bottom == other.bottom:
            return Quotient(self.top + other.top, self.bottom)
        shared = self.bottom.gcd(other.bottom)
        ours, theirs = self.bottom // shared, other.bottom // shared
        return Quotient(self.top * theirs + other.top * ours, self.bottom * theirs)

    def times(self, other: Quotient) -> Quotient:
        return Quotient(self.top * other.top, self.bottom * other.bottom)

    def cancelled(self) -> Quotient:
        shared = self.top.gcd(self.bottom)
        return Quotient(self.top // shared, self.bottom // shared)


class Functions:
    """Quotients of polynomials over ``constants``, in the parameters and in all that ``polys`` rest on.

    A variable that is defined with the power 1 is replaced by its quotient. The others are *roots*.
    """

    def __init__(self, links: Sequence[Link], polys: Iterable[Poly], base: Field, constants: Field) -> None:
        links, variables = links_below(links, polys)
        self._parameters = base.ring().ngens() if hasattr(base, "ring") else 0
        self._base, self._constants = base, constants
        size = self._parameters + len(variables) + 1
        self.ring = PolynomialRing(constants, size, "x")
        self._one = self.ring.one()
        generators = self.ring.gens()[self._parameters :]
        self._values = {variable: Quotient(x, self._one) for variable, x in zip(variables, generators)}
        self._roots: list[tuple[Polynomial, Polynomial]] = []
        self._nonzero: list[Polynomial] = []
        for link in links:
            self._define(link)

    def _define(self, link: Link) -> None:
        lower, upper = self.of(link.lower), self.of(link.upper)
        if self._is_multiple(lower.top):
            raise ValueError("a denominator is identically zero")
        self._nonzero.append(lower.top)
        value = upper.times(Quotient(lower.bottom, lower.top)).cancelled()
        if link.power == 1:
            self._values[link.variable] = value
        else:
            root = self._values[link.variable].top
            self._roots.append((root, value.bottom * root**link.power - value.top))

    def scalar(self, value: Scalar) -> Quotient:
        if not self._parameters:
            return Quotient(self.ring(self._constants(value)), self._one)
        value, padding = self._base(value), (0,) * (self.ring.ngens() - self._parameters)
        sides = (
            {(*(e if hasattr(e, "__len__") else [e]), *padding): self._constants(c) for e, c in side.dict().items()}
            for side in (value.numerator(), value.denominator())
        )
        return Quotient(*map(self.ring, sides))

    def of(self, terms: Poly) -> Quotient:
        return self.at(terms, self._values)

    def at(self, terms: Poly, values: Mapping[int, Quotient]) -> Quotient:
        """Substitute quotients for the variables, by Horner's rule in the last of them."""
        checkpoint()
        by_last: dict[int, Poly] = {}
        for monomial, value in terms.items():
            if monomial:
                by_last.setdefault(monomial[-1], {})[monomial] = value
        total = self.scalar(terms.get((), 0))
        for variable, part in sorted(by_last.items()):
            total = total.plus(self._in_powers(part, variable, values))
        return total

    def _in_powers(self, terms: Poly, last: int, values: Mapping[int, Quotient]) -> Quotient:
        by_power: dict[int, Poly] = {}
        for monomial, value in terms.items():
            first = monomial.index(last)
            by_power.setdefault(len(monomial) - first, {})[monomial[:first]] = value
        total = self.scalar(0)
        for power in range(max(by_power), 0, -1):
            if power in by_power:
                total = total.plus(self.at(by_power[power], values))
            total = total.times(values[last])
        return total

    def is_zero(self, value: Quotient) -> bool:
        if self._is_multiple(value.top):
            return True
        # Where a root's relation factors, a denominator may rule out the factor on which the value is not zero.
        return bool(self._roots) and self._is_multiple(prod(self._nonzero, start=value.top))

    def _is_multiple(self, polynomial: Polynomial) -> bool:
        """Whether pseudo-division by the roots' relations leaves nothing."""
        for root, relation in reversed(self._roots):
            power = relation.degree(root)
            leading = relation.coefficient({root: power})
            while (degree := polynomial.degree(root)) >= power:
                highest = polynomial.coefficient({root: degree}) * root ** (degree - power)
                polynomial = leading * polynomial - highest * relation
        return not polynomial


def are_zero(links: Sequence[Link], polys: Sequence[Poly], base: Field, constants: Field) -> bool:
    """Check that the polynomials are zero by the definitions of their variables."""
    polys = [terms for terms in polys if terms]
    if not all(links_below(links, [terms])[0] for terms in polys):
        return False

    def check() -> bool:
        functions = Functions(links, polys, base, constants)
        return all(functions.is_zero(functions.of(terms)) for terms in polys)

    return not polys or isolated(check)


class Sample:
    """Points modulo the prime of a probe: the ``columns`` give the values of each variable."""

    def __init__(self, probe: Probe, columns: Mapping[int, np.ndarray]) -> None:
        self.prime, self.residue = probe.prime, probe.residue()
        self._count = max(map(len, columns.values()), default=1)
        self._columns = {variable: np.array(column, np.int64) % self.prime for variable, column in columns.items()}

    def values(self, terms: Poly) -> np.ndarray:
        checkpoint()
        total = np.zeros(self._count, np.int64)
        for monomial, value in terms.items():
            product = np.full(self._count, int(self.residue(value)))
            for variable in monomial:
                product = product * self._columns[variable] % self.prime
            total += product
        return total % self.prime

    def obeys(self, links: Sequence[Link]) -> bool:
        return all(self.values(link.lower).all() and not self.values(link.relation).any() for link in links)

    def has_full_rank(self, rows: Sequence[np.ndarray]) -> bool:
        return not rows or rank(np.array(rows), self.prime) == len(rows)


Sampler = Callable[[Sequence[Poly], int], Iterator[tuple[Probe, Mapping[int, np.ndarray]]]]
"""A hint: yields probes, each with at least so many points for all that some polynomials rest on."""


def at_some_sample(
    links: Sequence[Link], polys: Sequence[Poly], count: int, sampler: Sampler, check: Callable[[Sample], bool]
) -> bool:
    for probe, columns in islice(sampler(polys, count), _SAMPLES_TRIED):
        try:
            sample = Sample(probe, columns)
            if sample.obeys(links_below(links, polys)[0]) and check(sample):
                return True
        except (ZeroDivisionError, KeyError):
            continue
    return False


def are_independent(links: Sequence[Link], polys: Sequence[Poly], sampler: Sampler) -> bool:
    """Check that no linear combination of the polynomials is zero by the tower."""

    def check(sample: Sample) -> bool:
        return sample.has_full_rank([sample.values(terms) for terms in polys])

    return at_some_sample(links, polys, len(polys) + SPARE_POINTS, sampler, check)
