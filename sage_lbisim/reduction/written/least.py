"""The lower bound: variables whose Taylor series are independent, with 1, cannot be fewer in any x = By + c."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache

from sage.all import QQ, RealBallField

from ...algebra.polynomials import Poly, constant
from ...algebra.scalars import chance
from ...checker.polynomials import Equations
from ...checker.ranks import independent_along
from ...checker.real_ranks import move_independently
from ...constants.intervals import enclose
from ...constants.numbers import Numbers
from ...formulas.shapes import is_number, is_power
from ...formulas.tree import operations_in
from ...invariants.hints import Hints
from ...invariants.search import conserved
from ...invariants.solution import Solution
from ...polynomialization.expansion import expand
from ...polynomialization.form import PolynomialForm
from ...runtime.errors import InconclusiveError
from ...runtime.work import OutOfEffort, effort
from ...source.scope import at_start, names_behind
from ...source.source import Source
from .first_piece import first_piece

_EFFORT = 30
"""Seconds for each attempt. Ranks can stall for long, and a relation among the series may have no quick proof."""
_BALL_ATTEMPTS = 4


def are_independent(source: Source, variables: Sequence[str], free: Collection[str]) -> bool:
    """Return whether that is proven for some values of the ``free`` constants."""
    return not variables or any(_are_independent_here(special, variables) for special in _specialized(source, free))


def _specialized(source: Source, free: Collection[str]) -> Iterator[Source]:
    """Yield the source at other values of the free constants, which are then unlikely to be special, and at its own."""
    powers = (part for part in operations_in(source.expressions()) if is_power(part))
    in_exponents = names_behind((part[2] for part in powers), at_start(source))
    constants = dict(source.constants)
    if changed := set(free).difference(in_exponents):
        for name in changed:
            value = constants[name][0] if name in constants else None
            size = value if value is not None and is_number(value) and value else 1
            constants[name] = size * QQ((chance.randrange(1001, 1200), 1000)), None
        yield replace(source, constants=constants)
    yield source


def _are_independent_here(source: Source, variables: Sequence[str]) -> bool:
    """Where a compartment changes, that must hold both for the amounts and for the concentrations."""
    species = tuple(source.user_name(variable) for variable in variables)
    try:
        with effort(_EFFORT):
            form = expand(first_piece(source, species), Numbers(), True)[0]
            decide = _by_balls if form.coordinates.numbers.symbols else _by_primes
            return all(decide(form, list(map(form.coordinates.lookup, names))) for names in {tuple(variables), species})
    except (ValueError, InconclusiveError, OutOfEffort):  # it is not analytic, or is too hard
        return False


def _by_primes(form: PolynomialForm, polys: Sequence[Poly]) -> bool:
    found = conserved(Solution(form.field, form.start, form.relations()), polys)
    hints = Hints(form.field, form.start)
    return not found.relations and independent_along(
        hints.equations, [*polys, constant(form.field.one)], found.orders, hints
    )


def _by_balls(form: PolynomialForm, polys: Sequence[Poly]) -> bool:
    formula = cache(form.coordinates.numbers.expression)
    for attempt in range(_BALL_ATTEMPTS):
        length, bits = (len(polys) + 4) << attempt, (256 + 32 * len(polys)) << attempt
        balls = RealBallField(bits)
        values = {
            value: balls(enclose(formula(value), bits, {}))
            for value in {*form.field.coefficients(), *form.start, *(c for p in polys for c in p.values())}
        }
        drifts, polys_in_balls = (
            [{m: values[c] for m, c in p.items()} for p in part] for part in (form.field.drifts, polys)
        )
        if move_independently(
            Equations(drifts, balls.one(), [values[value] for value in form.start]), polys_in_balls, length
        ):
            return True
    return False
