"""The ideal of all identities. Where the solution has a closed form, elimination in Singular is the judge."""

import os
import random

import pytest
from sage.all import QQ, SR, ZZ, PolynomialRing, cos, dumps, function, latex, loads, matrix, sqrt, vector

from sage_lbisim import InitialValueProblem

a, k, t, u, v, w, x, y, z = SR.var("a k t u v w x y z")
SEEDS = range(int(os.environ.get("LBISIM_RANDOM", 30)))


def closure_of(drifts, start, **options):
    return InitialValueProblem.from_symbolic(drifts, start).zariski_closure(**options)


@pytest.mark.parametrize(
    ("drifts", "start", "dimension", "generators"),
    [
        ({x: x, y: 7 * y}, [1, 1], 1, [x**7 - y]),
        ({x: x, y: 150 * y}, [1, 2], 1, [x**150 - y / 2]),
        ({x: x, y: sqrt(2) * y}, [1, 1], 2, []),
        ({x: x, y: sqrt(2) * y, z: (20 + 30 * sqrt(2)) * z}, [1, 1, 1], 2, [x**20 * y**30 - z]),
        ({x: y, y: x + y}, [0, 1], 2, []),
        ({x: x + y, y: y, z: 1}, [0, 1, 0], 2, [y * z - x]),
        ({x: y, y: z, z: x}, [1, 0, 0], 2, [x**3 + y**3 + z**3 - 3 * x * y * z - 1]),
        ({x: u, u: -x, y: v, v: -2 * y}, [1, 0, 1, 0], 2, [x**2 + u**2 - 1, y**2 + v**2 / 2 - 1]),
        ({x: 0, y: x * y}, [0, 1], 0, [x, y - 1]),
        ({x: 1, y: 17 * x**16}, [0, 0], 1, [x**17 - y]),
        ({x: v, v: -k * x}, [a, 0], 1, [x**2 + v**2 / k - a**2]),
        ({x: x, y: sqrt(2) * y, z: (1 + sqrt(2)) * x * y}, [1, 1, 1], 2, [x * y - z]),
    ],
    ids=str,
)
def test_closed_forms(drifts, start, dimension, generators):
    closure = loads(dumps(closure_of(drifts, start)))
    assert (closure.is_complete(), closure.dimension(), closure.degree()) == (True, dimension, None)
    assert len(closure.expressions()) == len(generators)
    assert all((ours - theirs).simplify_full().is_zero() for ours, theirs in zip(closure.expressions(), generators))


@pytest.mark.parametrize(("last", "dimension"), [(x + y, 4), (x + y + v, 5)])
def test_rates_with_a_large_galois_group(last, dimension):
    """The only relation among the roots of a polynomial with the group S5 is that their sum may be 0."""
    closure = closure_of({x: y, y: z, z: u, u: v, v: last}, [1, 0, 0, 0, 0])
    assert closure.is_complete() and closure.dimension() == dimension
    assert [g.degree() for g in closure.ideal().gens() if g] == [5] * (5 - dimension)


def test_a_curve_of_high_degree_in_space():
    closure = closure_of({x: 1, y: 20 * x**19, z: y}, [0, 0, 0])
    X, Y, Z = closure.ideal().ring().gens()
    assert closure.is_complete() and closure.ideal() == closure.ideal().ring().ideal([Y - X**20, 21 * Z - X * Y])


def test_a_singular_start():
    f = function("f")(t)
    problem = InitialValueProblem.from_symbolic([f.diff(t, 2) + 2 * f.diff(t) / t + f**5 == 0], [1, 0])
    closure, (F, _, T, _) = problem.zariski_closure(), problem.variables()
    assert closure.is_complete() and F**2 * (3 + T**2) - 3 in closure.ideal()


def test_what_is_not_proven_is_said():
    closure = loads(dumps(closure_of({x: 1, y: 2 * x * y}, [0, 1], max_degree=6)))
    assert (closure.is_complete(), closure.degree(), closure.dimension()) == (False, 6, 2)
    assert repr(closure).endswith("No identity of degree up to 6 is missing; there may be more")
    hidden = closure_of({x: 1, y: 9 * x**8}, [0, 0], max_degree=8)
    assert not hidden.is_complete() and hidden.ideal().is_zero() and "no identities" in latex(hidden)
    assert not closure_of({x: v, v: -x}, [cos(1), 0]).is_complete()
    lorenz = closure_of({x: 10 * (y - x), y: 28 * x - y - x * z, z: x * y - 3 * z}, [1, 1, 1], max_degree=60, timeout=1)
    assert not lorenz.is_complete() and 1 <= lorenz.degree() < 60


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_linear_system(seed):
    """In hidden coordinates the solution is exp((i + j*sqrt(2))*t), perhaps times t. Those are mixed by a matrix."""
    chance = random.Random(seed)
    size, is_irrational = chance.choice([2, 3]), seed % 2
    rates = [(chance.randint(-3, 4), chance.randint(-1, 2) * is_irrational) for _ in range(size)]
    has_block = rates[0] == rates[1] or chance.random() < 0.3
    rates[1] = rates[0] if has_block else rates[1]
    hidden = matrix.diagonal(SR, [i + j * sqrt(2) for i, j in rates], sparse=False)
    hidden[0, 1] = int(has_block)
    mix = matrix(ZZ, size, size, lambda i, j: chance.randint(-1, 1) if j > i else int(i == j))
    names = vector([x, y, z][:size])
    closure = closure_of(dict(zip(names, mix * hidden * ~mix * names)), list(mix * vector([1] * size)))

    ring = PolynomialRing(QQ, ["e", "f", "g", "h", "t", *map(str, names)])
    e, f, g, h, time, *values = ring.gens()
    terms = [(e if i > 0 else f) ** abs(i) * (g if j > 0 else h) ** abs(j) for i, j in rates]
    terms[0] *= 1 + time * has_block
    graph = ring.ideal([e * f - 1, g * h - 1, *(mix * vector(terms) - vector(values))])
    ours = closure.ideal().ring()
    expected = ours.ideal([ours(p) for p in graph.elimination_ideal([e, f, g, h, time]).gens()])
    assert closure.is_complete() and closure.ideal() == expected and closure.dimension() == expected.dimension()


@pytest.mark.unverified
def test_the_checker_refuses_a_false_identity_and_a_missing_one():
    closure = closure_of({x: 1, y: 2 * x * y, z: 2 * x}, [0, 1, 0], max_degree=3)
    assert closure.verify() and closure.expressions() == [x**2 - z]
    for basis in ([], [*closure._basis, {(1,): QQ(1), (): QQ(-1)}]):
        assert not type(closure)(closure._ode, basis, closure._certificate, 2, 3, closure._searches).verify()
