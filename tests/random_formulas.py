"""Random rational formulas with shared parts, each beside its value and its gradient in Python's own fractions."""

import random
from fractions import Fraction
from typing import NamedTuple

from sage.all import QQ

from sage_lbisim.formulas import tree

NAMES = ("x", "y", "z")


class Case(NamedTuple):
    formula: object
    value: Fraction
    gradient: tuple


def exact(value):
    return QQ((value.numerator, value.denominator))


def _sum(a, b):
    return Case(tree.add(a.formula, b.formula), a.value + b.value, tuple(map(sum, zip(a.gradient, b.gradient))))


def _product(a, b):
    gradient = tuple(da * b.value + a.value * db for da, db in zip(a.gradient, b.gradient))
    return Case(tree.mul(a.formula, b.formula), a.value * b.value, gradient)


def _power(a, n):
    return Case(tree.power(a.formula, n), a.value**n, tuple(n * a.value ** (n - 1) * da for da in a.gradient))


def _number(value):
    return Case(exact(value), value, (0,) * len(NAMES))


def random_case(seed, steps=9):
    """Return a point, and a formula whose parts have moderate values there."""
    chance = random.Random(seed)
    point = {name: Fraction(chance.choice([-1, 1]) * chance.randint(20, 99), 53) for name in NAMES}
    parts = [Case(name, point[name], tuple(int(name == other) for other in NAMES)) for name in NAMES]
    parts += [_number(Fraction(-1)), _number(Fraction(chance.randint(1, 9), chance.choice([-4, 1, 3])))]
    while len(parts) < 5 + steps:
        last, other = parts[-1], chance.choice(parts)
        pair = chance.sample([last, other], 2)
        new = chance.choice([_sum(*pair), _product(*pair), _power(last, chance.choice([-2, -1, -1, 2, 5]))])
        if Fraction(1, 50) < abs(new.value) < 50 and new.value.denominator.bit_length() < 2000:
            parts.append(new)
    return point, parts[-1]
