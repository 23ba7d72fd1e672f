"""Guess the simplest first integrals of some rational vector fields.

They are sought as sums of monomials of rising size, which may have divisors, and over a factor that the fields suggest.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import chain, combinations_with_replacement
from math import comb, prod
from random import Random

from sage.all import QQ, PolynomialRing, gcd, lcm, matrix

from ..algebra.echelon import Echelon, dependencies
from ..algebra.polynomials import add_to
from ..constants.fractions import evaluated
from ..formulas.rewriting import rewrite
from ..formulas.shapes import is_integer, is_power
from ..formulas.tree import ONE, ZERO, Expression, function_of, names_in
from ..runtime.kinds import Polynomial, Rational
from ..runtime.work import checkpoint, report

Field = Mapping[str, Expression]
Exponents = tuple[int, ...]
Laurent = dict[Exponents, Rational]
Fraction = tuple[Laurent, Laurent]

_MOST_MONOMIALS = 30_000
_LARGEST_SIZE = 6


class Fields:
    """Vector fields as polynomials in ``names``, and in one more variable for each part that is not rational."""

    def __init__(self, fields: Sequence[Field], order: Sequence[str]) -> None:
        used = {name for field in fields for name in (*field, *names_in(field.values()))}
        self.names = [name for name in order if name in used]
        others: dict[Expression, str] = {}

        def hidden(part: Expression) -> str | None:
            is_rational = not function_of(part) and not (is_power(part) and not is_integer(part[2]))
            return None if is_rational else others.setdefault(part, f"part {len(others)}")

        fields = [{name: rewrite(speed, hidden) for name, speed in field.items()} for field in fields]
        labels = [*self.names, *others.values()]
        self._ring = ring = PolynomialRing(QQ, len(labels), [f"v{place}" for place in range(len(labels))])
        fractions, values = ring.fraction_field(), dict(zip(labels, ring.gens()))
        self._speeds: list[list[Polynomial]] = []
        for field in fields:
            speeds = [evaluated(field.get(name, ZERO), fractions, values) for name in self.names]
            common = lcm([speed.denominator() for speed in speeds])
            tops = [ring(speed * common) for speed in speeds]
            self._speeds.append([top // gcd(tops) for top in tops])
        chance = Random(0)
        self._point = [QQ(chance.randrange(10**3, 10**6)) for _ in labels]

    def integrals(self, first: Collection[str], size_of: Callable[[Fraction], float]) -> Iterator[Fraction]:
        """Yield as many independent ones as are found. Those in the ``first`` names alone come first."""
        gradients = Echelon(None)
        for names in (first, self.names):
            places = [place for place, name in enumerate(self.names) if name in names]
            moved = [place for place in places if any(speeds[place] for speeds in self._speeds)]
            at_point = matrix(QQ, [[speeds[place](*self._point) for place in moved] for speeds in self._speeds])
            levels = self._levels(places)
            while len(gradients.rows) < len(moved) - at_point.rank() and (guesses := next(levels, None)) is not None:
                for fraction in sorted(guesses, key=size_of):
                    if gradients.add(self._logarithmic_gradient(fraction, moved)):
                        yield fraction

    def _levels(self, places: Sequence[int]) -> Iterator[list[Fraction]]:
        divisors, width = list(self._divisors(places)), self._ring.ngens()
        for size in range(1, _LARGEST_SIZE + 1):
            report(stage=f"combinations of up to {size} factors")
            counts = {below: _count(len(places), size, below) for below in range(size + 1)}
            most_below = max((below for below, count in counts.items() if count <= _MOST_MONOMIALS), default=-1)
            yield [
                (top, _terms(divisor))
                for divisor, cofactors in divisors
                if size > (degree := divisor.degree()) or not degree
                for top in self._with_cofactors(cofactors, _monomials(places, width, size - degree, most_below))
            ]

    def _divisors(self, places: Sequence[int]) -> Iterator[tuple[Polynomial, list[Polynomial]]]:
        """Yield 1, and each factor of a speed that the fields take to multiples of itself, with those cofactors."""
        ring, allowed = self._ring, {self._ring.gen(place) for place in places}
        yield ring.one(), [ring.zero()] * len(self._speeds)
        factors = {
            factor for speeds in self._speeds for speed in speeds if speed.degree() > 0 for factor, _ in speed.factor()
        }
        for factor in sorted(factors):
            if len(factor.dict()) > 1 and allowed.issuperset(factor.variables()):
                slopes = (
                    ring.sum(s * factor.derivative(x) for s, x in zip(speeds, ring.gens())) for speeds in self._speeds
                )
                cofactors, rests = zip(*(slope.quo_rem(factor) for slope in slopes))
                if any(cofactors) and not any(rests):
                    yield factor, list(cofactors)

    def _with_cofactors(self, cofactors: Sequence[Polynomial], monomials: Sequence[Exponents]) -> list[Laurent]:
        """Return a basis of the sums of some monomials that each field multiplies by its cofactor."""
        rates = [[_terms(speed, place) for place, speed in enumerate(speeds)] for speeds in self._speeds]
        own, images = list(map(_terms, cofactors)), {}
        for exponents in monomials:
            checkpoint()
            image: dict[tuple[int, Exponents], Rational] = {}
            for field, (per_name, cofactor) in enumerate(zip(rates, own)):
                for factor, terms in (*zip(exponents, per_name), (-1, cofactor)):
                    if factor and terms:
                        shifted = {(field, tuple(map(sum, zip(exponents, m)))): c for m, c in terms.items()}
                        add_to(image, shifted, factor)
            images[exponents] = image
        count = -1
        while count != len(images):  # a term that only one monomial gives cannot cancel
            count, uses = len(images), Counter(chain.from_iterable(images.values()))
            images = {exponents: image for exponents, image in images.items() if all(uses[key] > 1 for key in image)}
        left, relations = list(images), dependencies(list(images.values()))
        return [{left[last]: ONE, **{left[i]: -c for i, c in column.items()}} for last, column in relations.items()]

    def _logarithmic_gradient(self, fraction: Fraction, places: Sequence[int]) -> dict[int, Rational]:
        gradient: dict[int, Rational] = {}
        for terms, sign in zip(fraction, (ONE, -ONE)):
            values = {m: c * prod(x**e for x, e in zip(self._point, m)) for m, c in terms.items()}
            factor = sign / QQ.sum(values.values())
            for exponents, value in values.items():
                add_to(gradient, {place: value * exponents[place] for place in places if exponents[place]}, factor)
        return gradient


def _terms(polynomial: Polynomial, divided_by: int | None = None) -> Laurent:
    items = polynomial.dict().items()
    return {tuple(e - (place == divided_by) for place, e in enumerate(exponents)): c for exponents, c in items}


def _count(names: int, size: int, most_below: int) -> int:
    """Return a bound on the number of ``_monomials``."""
    return sum(comb(names + below, below) * comb(names + size - below, names) for below in range(most_below + 1)) // 2


def _monomials(places: Sequence[int], width: int, size: int, most_below: int) -> list[Exponents]:
    """Return those with up to so many factors, of which up to so many are divisors. The simplest come first."""
    return [
        tuple(top.count(place) - bottom.count(place) for place in range(width))
        for total in range(size + 1)
        for below in range(min(total, most_below) + 1)
        for bottom in combinations_with_replacement(places, below)
        for top in combinations_with_replacement([place for place in places if place not in bottom], total - below)
    ]
