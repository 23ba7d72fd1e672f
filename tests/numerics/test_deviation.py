"""The bounds in floats on how a deviation moves. Whole runs hardly feel them, since deviations are tiny there."""

import random

import numpy as np
import pytest
from sage.all import RBF, RDF
from scipy.integrate import solve_ivp
from systems import random_polynomial, ring

from sage_lbisim import InitialValueProblem
from sage_lbisim.numerics.balls.deviation import Jacobian, Slopes, Tube, transport
from sage_lbisim.results.polynomial_ode import ode_of


def at(coefficients, s):
    return sum(coefficient * s**power for power, coefficient in enumerate(coefficients))


@pytest.mark.parametrize("seed", range(8))
def test_transport_holds_for_every_matrix_in_the_enclosure(seed):
    chance = np.random.default_rng(seed)
    coefficients, radii = chance.uniform(-(seed % 2), 1, (4, 3, 3)) / 4, chance.uniform(0, 0.01, (3, 3))
    slopes, start = Slopes(coefficients, radii), chance.uniform(0, 1, 3)
    moved = transport(slopes, slopes.rate(), start, 1e-13)
    path = solve_ivp(lambda s, e: (at(coefficients, s) + radii) @ e, (0, 1), start, rtol=1e-10, atol=1e-12).y
    assert (np.abs(path).max(axis=1) <= moved.reach).all()
    assert (np.abs(path[:, -1] - moved.matrix @ start) <= moved.slip).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_jacobian_matrix_is_enclosed_on_the_whole_tube(seed):
    variables, chance, numbers = ring("a b c").gens(), random.Random(seed), np.random.default_rng(seed)
    drifts = [random_polynomial(chance, variables, degree=5, terms=4) for _ in variables]
    field = ode_of(InitialValueProblem(drifts, [0, 0, 0])).form.field
    tube = Tube(numbers.uniform(-1, 1, (3, 3)) / 3, np.full(3, 0.02), numbers.integers(-3, 3, 3))
    units, length = numbers.integers(-9, 9, 3), 0.375
    slopes = Jacobian(field, RBF).on(tube, RBF(length), units)
    for s in (0, 0.1, 0.6, 1):
        point = np.ldexp(at(tube.heads.T, s) + tube.radii * numbers.choice([-1, 1], 3), tube.exponents.astype("i"))
        true = np.array([[float(drift.derivative(x)(*map(RDF, point))) for x in variables] for drift in drifts])
        scaled = length * true * 2.0 ** (units - units[:, None])
        assert (np.abs(scaled - at(slopes.coefficients, s)) <= slopes.radii).all()
