"""A long run goes to libRoadRunner where that is installed, and the Jacobian matrix that SciPy gets."""

import random
import sys

import numpy as np
import pytest
from sage.all import SR, cos, exp, jacobian, log, sqrt, tanh
from scipy.special import j0

from sage_lbisim import Model
from sage_lbisim.numerics import models
from sage_lbisim.numerics.scopes import SourceTranslator
from sage_lbisim.numerics.tables import Tables

ROTATION = {"x": "y", "y": "-x"}
TIMES = np.array([2000.0, 0, 700, 700])


@pytest.fixture
def taken_over(monkeypatch):
    """For each run that libRoadRunner was given, whether it finished."""
    pytest.importorskip("roadrunner")
    finished, take_over = [], models.take_over

    def noting(*arguments):
        values = take_over(*arguments)
        finished.append(values is not None)
        return values

    monkeypatch.setattr(models, "take_over", noting)
    return finished


def test_only_a_long_run_is_taken_over(taken_over):
    M = Model.from_symbolic(ROTATION, [0, 1])
    assert M.simulate([3], ["x"])[0, 0] == pytest.approx(np.sin(3)) and not taken_over
    assert M.simulate(TIMES, ["x"])[:, 0] == pytest.approx(np.sin(TIMES), abs=1e-5) and taken_over == [True]


@pytest.mark.parametrize(("times", "method"), [(-TIMES, None), (TIMES, "LSODA")])
def test_a_method_or_a_time_before_the_start_stays_with_scipy(taken_over, times, method):
    found = Model.from_symbolic(ROTATION, [0, 1]).simulate(times, ["x"], method=method)
    assert found[:, 0] == pytest.approx(np.sin(times), abs=1e-5) and not taken_over


def test_a_long_run_needs_no_other_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "roadrunner", None)
    found = Model.from_symbolic(ROTATION, [0, 1]).simulate(TIMES, ["x"])
    assert found[:, 0] == pytest.approx(np.sin(TIMES), abs=1e-5)


def test_a_function_that_it_lacks_goes_back_to_scipy(taken_over):
    M = Model.from_symbolic(ROTATION | {"z": "-bessel_J(1, x)*y"}, [0, 1, 1])
    assert M.simulate(TIMES, ["z"])[:, 0] == pytest.approx(j0(np.sin(TIMES)), abs=1e-5) and taken_over == [False]


@pytest.mark.parametrize(("rate", "start"), [("z^2/1500", 1), ("-1/1500 + sqrt(z)/10^12", 1)])
def test_a_late_end_of_the_solution_is_found(taken_over, rate, start):
    with pytest.raises(ValueError, match=r"t = (1500|1499\.)"):
        Model.from_symbolic(ROTATION | {"z": rate}, [0, 1, start]).simulate([2000])
    assert taken_over and not any(taken_over)


@pytest.mark.parametrize("seed", range(15))
def test_the_jacobian_matrix_is_that_of_sage(seed):
    chance, names = random.Random(seed), [SR.var(f"x{i}") for i in range(6)]
    parts = list(names)
    shapes = [
        lambda a, b: a * b,
        lambda a, b: 2 * a + b + 1,
        lambda a, b: a / (1 + b),
        lambda a, b: a**2 * exp(-b),
        lambda a, b: sqrt(a) + log(1 + b),
        lambda a, b: (1 + a) ** (b / (1 + b)),
        lambda a, b: 2 + cos(a) * tanh(b),
    ]
    for _ in range(chance.randrange(12)):
        parts.append(chance.choice(shapes)(*chance.choices(parts, k=2)))
    drifts = [sum(chance.randint(-3, 3) * part for part in chance.sample(parts, 2)) + x**2 for x in names]
    point = [SR(chance.randint(1, 20)) / 10 for _ in names]
    M = Model.from_symbolic(dict(zip(names, drifts)), point)
    flow = models._Builder(M._source, SourceTranslator, list).flow(M.variable_names())
    expected = np.array(jacobian(drifts, names).subs(dict(zip(names, point))).n().rows(), dtype=float)
    for is_dense in (True, False):
        with np.errstate(all="ignore"):
            found = Tables(flow).jacobian(0.0, flow.start, is_dense)
        assert (found if is_dense else found.toarray()) == pytest.approx(expected, rel=1e-6, abs=1e-7)
