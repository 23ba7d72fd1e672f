"""Simple functions of the unknowns that no symmetry changes. Each is a guess, until the checker has confirmed it.

The groups of the scalings are such functions, if there is no other symmetry. Any other one is a vector field on those
groups, whose first integrals are sought.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from sage.all import gcd, lcm

from ..algebra.polynomials import add_to
from ..checker.calculus import Unproven
from ..checker.identifiability import Direction, Proof, Study
from ..formulas.rewriting import Substitution, tidy
from ..formulas.shapes import is_power
from ..formulas.tree import ONE, ZERO, Expression, add, divide, mul, names_in, negate, walk
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Rational
from .first_integrals import Field, Fields, Fraction, Laurent
from .groups import Units, group_of, monomial, weights_of
from .least_model import slice_of
from .question import Question


def _size(formula: Expression) -> float:
    return sum(isinstance(part, str) + is_power(part) / 4 for part in walk(formula))


def combinations(question: Question, proof: Proof, study: Study, hints: Iterable[Expression]) -> list[Expression]:
    """Return independent invariants, those of parameters alone first. ``hints`` are tried if some are still missing."""
    chosen = slice_of(question, proof, study, is_for_values=False)
    gone = {*chosen.idle, *chosen.units}
    groups = {name: _whole_group(chosen.units, name) for name in question.unknowns if name not in gone}
    fields = [field for symmetry in proof.symmetries if (field := _on_groups(symmetry.direction, chosen.units, gone))]
    moved = {name for field in fields for name in field}
    found = [formula for name, formula in groups.items() if name not in moved]
    guesses = (_invariants(part, question, chosen.units) for part in _apart(fields))
    missing = len(question.unknowns) - len(proof.symmetries) - len(found)
    if not study.are_independent_invariants(found, proof.symmetries):
        raise InconclusiveError("the checker does not confirm the groups of the scalings")
    for formula in chain(*guesses, hints) if missing else ():
        with suppress(Unproven):
            if study.are_independent_invariants([*found, formula], proof.symmetries):
                found.append(formula)
                if not (missing := missing - 1):
                    break
    return sorted(found, key=lambda f: (not question.starts.isdisjoint(names_in([f])), _size(f)))


def _whole_group(units: Units, name: str) -> Expression:
    group = group_of(units, name)
    common = lcm([exponent.denominator() for exponent in group.values()])
    return monomial({other: exponent * common for other, exponent in group.items()})


def _on_groups(direction: Direction, units: Units, gone: set[str]) -> dict[str, Expression]:
    """Return how fast each group moves, by the name of its own unknown, where the units are 1."""
    if weights_of(direction) is not None:
        return {}
    speeds = {name: [speed] for name, speed in direction.items()}
    for unit in units.keys() & direction.keys():
        for name, weight in units[unit].items():
            speeds.setdefault(name, []).append(negate(mul(weight, name, direction[unit])))
    at_one = Substitution(dict.fromkeys(units, ONE))
    return {name: speed for name in speeds.keys() - gone if (speed := tidy(at_one(add(*speeds[name])))) != ZERO}


def _apart(fields: Sequence[Field]) -> list[list[Field]]:
    """Return the fields in classes that share no name which one of them moves."""
    moved = {name for field in fields for name in field}
    classes: list[tuple[set[str], list[Field]]] = []
    for field in fields:
        names, members = moved.intersection([*field, *names_in(field.values())]), [field]
        for other in [other for other in classes if other[0] & names]:
            classes.remove(other)
            names, members = names | other[0], other[1] + members
        classes.append((names, members))
    return [members for _, members in classes]


def _invariants(part: Sequence[Field], question: Question, units: Units) -> Iterator[Expression]:
    fields = Fields(part, question.symbols)

    def as_sum(terms: Laurent) -> Expression:
        common = gcd(list(terms.values())) * terms[max(terms, key=lambda m: (sum(m), m))].sign()
        products = []
        for exponents, c in terms.items():
            own: dict[str, Rational] = {}
            for name, exponent in zip(fields.names, exponents):
                add_to(own, group_of(units, name) if exponent else {}, exponent)
            products.append(mul(c / common, monomial(own)))
        return tidy(add(*products))

    def written(fraction: Fraction) -> Expression:
        """What is 1 over a product is turned over."""
        top, bottom = fraction
        if len(top) == 1 and max(*next(iter(top)), 0) == 0:
            return tidy(mul(as_sum(bottom), as_sum({tuple(-e for e in exponents): ONE for exponents in top})))
        return tidy(divide(as_sum(top), as_sum(bottom)))

    parameters = [name for name in fields.names if name not in question.starts]
    yield from map(written, fields.integrals(parameters, lambda fraction: _size(written(fraction))))
