"""The monomials that some scalings leave unchanged, in as short a form as is found (Hubert and Labahn, 2013)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

from ..algebra.echelon import Echelon
from ..algebra.polynomials import add_to, scale
from ..checker.identifiability import Direction
from ..formulas.rewriting import split_coefficient, tidy
from ..formulas.tree import ONE, Expression, mul, power
from ..runtime.kinds import Rational
from ..runtime.work import checkpoint

Weights = dict[Any, Rational]
Units = dict[str, Weights]
"""Scalings, each by its *unit*: a constant that it alone scales, with weight 1."""
Exponents = dict[str, Rational]

_COST_OF_A_ROOT = 10
_LONGEST_NAME = 40


def weights_of(direction: Direction) -> Weights | None:
    """Return the weights of a direction that is a scaling."""
    terms = {name: split_coefficient(tidy(formula)) for name, formula in direction.items()}
    is_scaling = all(rest == name for name, (_, rest) in terms.items())
    return {name: weight for name, (weight, _) in terms.items()} if is_scaling else None


def _cost(rows: Iterable[Weights], counts: Callable[[Hashable], bool]) -> float:
    weights = (weight for row in rows for key, weight in row.items() if counts(key))
    return round(sum(abs(float(weight)) + _COST_OF_A_ROOT * (not weight.is_integer()) for weight in weights), 6)


def with_units(scalings: Iterable[Weights], tiers: Sequence[Sequence[str]], preferred: Collection[str] = ()) -> Units:
    """Choose units from the first of the tiers that has any, so that the groups are short. In a tie, a ``preferred``
    name is taken, then the shortest, and then the last.

    A scaling of none of those is left out.
    """
    tier_of = {name: number for number, tier in enumerate(tiers) for name in tier}
    ordered = (name for tier in tiers[::-1] for name in sorted(tier, key=lambda name: (name in preferred, -len(name))))
    rank: dict[Any, int] = {name: place for place, name in enumerate(ordered)}
    rows = Echelon(lambda row: max(row, key=lambda key: rank.get(key, -1)), scalings).rows
    units = {unit: row for unit, row in rows.items() if unit in tier_of}
    while any(_exchanged(units, unit, tier_of) for unit in list(units)):
        pass
    return dict(sorted(units.items(), key=lambda item: -rank[item[0]]))


def _exchanged(units: Units, unit: str, tier_of: Mapping[str, int]) -> bool:
    """Take another unit for one scaling, if that makes the groups shorter. Those of its own tier count most."""

    def cost(rows: Collection[Weights]) -> tuple[float, float]:
        return _cost(rows, lambda key: tier_of.get(str(key)) == tier_of[unit]), _cost(rows, lambda _: True)

    row = units[unit]
    for other in (key for key in row if key != unit and tier_of.get(key) == tier_of[unit]):
        checkpoint()
        new = {other: scale(row, ONE / row[other])}
        old = {name: weights for name, weights in units.items() if other in weights}
        for name in old.keys() - {unit}:
            new[name] = dict(old[name])
            add_to(new[name], new[other], -old[name][other])
        if cost(new.values()) < cost(old.values()):
            del units[unit]
            units |= new
            return True
    return False


def unit_of(units: Units, key: Hashable) -> Exponents:
    """Return the monomial in the units that scales as something does."""
    return {unit: weights[key] for unit, weights in units.items() if key in weights}


def group_of(units: Units, name: str) -> Exponents:
    """Return what is no unit, over its unit."""
    return {name: ONE, **scale(unit_of(units, name), -ONE)}


def monomial(exponents: Mapping[str, Rational], of_name: Callable[[str], Expression] = str) -> Expression:
    ordered = sorted(exponents.items(), key=lambda item: item[1] < 0)
    return mul(*(power(of_name(name), exponent) for name, exponent in ordered))


def name_for(exponents: Mapping[str, Rational]) -> str:
    """Return words for a group, such as ``CL_per_V``. Its own constant comes first."""

    def factor(name: str, size: Rational) -> str:
        forms = {ONE: "{}", ONE * 2: "{}_squared", ONE * 3: "{}_cubed", ONE / 2: "sqrt_{}"}
        return forms.get(size, "{}_to_" + str(size).replace("/", "_over_")).format(name)

    above, below = ([factor(name, abs(e)) for name, e in exponents.items() if e * sign > 0] for sign in (1, -1))
    words = "_per_".join(["_times_".join(above), *below])
    return words if len(words) <= _LONGEST_NAME else f"{next(iter(exponents))}_scaled"
