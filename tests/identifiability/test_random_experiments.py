"""Random models, against a numerical rank and against simulation. ``LBISIM_RANDOM`` sets their number."""

import os

import numpy as np
import pytest
from random_experiments import judged, random_case
from random_sbml import END, random_sbml
from running import needs_roadrunner
from sage.all import SR
from scipy.integrate import solve_ivp

from sage_lbisim import Model

pytestmark = pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
SEEDS = range(int(os.environ.get("LBISIM_RANDOM", 40)))
TIMES = np.linspace(0, 0.4, 5)


def values_of(model):
    return {name: float(value) for name, value in (model.parameters() | model.initial_values()).items()}


def at(expression, values):
    return float(SR(expression).subs({symbol: values[str(symbol)] for symbol in SR(expression).variables()}))


def followed(symmetry, values):
    """Return the values that a symmetry has moved by some percent."""
    speed = max(abs(at(entry, values)) / (abs(values[name]) or 1) for name, entry in symmetry.items())

    def field(_, point):
        return [at(entry, values | dict(zip(symmetry, point))) for entry in symmetry.values()]

    run = solve_ivp(field, (0, 0.05 / (speed or 1)), [values[name] for name in symmetry], rtol=1e-11, atol=1e-14)
    return dict(zip(symmetry, run.y[:, -1]))


def outputs_of(model, names, times=TIMES):
    return (model.subs(u="1 + sin(3*t)") if model.inputs() else model).simulate(times, names, rtol=1e-10)


def in_experiments(model, experiments, names):
    return np.array([outputs_of(model.subs(changes), names) for changes in experiments])


@pytest.mark.parametrize("seed", SEEDS)
def test_typed_models(seed):
    case = random_case(seed)
    M, found, names = case.model(), case.found(), list(case.outputs)
    assert not found.undecided() and (found.rank(), found.unidentifiable()) == judged(case)

    values, usual = values_of(M), in_experiments(M, case.experiments, names)
    for symmetry in found.symmetries():
        moved = followed(symmetry, values)
        assert in_experiments(M.subs(moved), case.experiments, names) == pytest.approx(usual, rel=1e-6, abs=1e-8)
        for function in found.combinations():
            assert at(function, values | moved) == pytest.approx(at(function, values), rel=1e-6, abs=1e-9)

    rest = [name for name in case.unknown if name not in found.fixable()]
    assert len(rest) == found.rank() and (not rest or judged(case._replace(unknown=rest)) == (len(rest), []))
    small = found.model()
    assert outputs_of(small, names) == pytest.approx(usual[0], rel=1e-6, abs=1e-8)
    again = small.identifiability()
    assert len(again.identifiable()) == again.rank() == found.rank()


def assert_leads_back(M, times):
    scaled = M.nondimensionalize()
    small, names, units = scaled.model(), M.variable_names(), values_of(M)
    pace = at(scaled.express("time"), units | {"t": 1, "time": 1})
    table = small.simulate(times / pace, names, rtol=1e-10)
    rows = (units | values_of(small) | dict(zip(names, row)) for row in table)
    back = [[at(scaled.express(name), row) for name in names] for row in rows]
    assert np.array(back) == pytest.approx(M.simulate(times, names, rtol=1e-10), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_typed_models_in_other_units(seed):
    assert_leads_back(random_case(seed).model().subs(u="1"), TIMES)


@needs_roadrunner
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_files_with_events_and_changing_volumes(seed, tmp_path):
    M, times = Model.from_string(random_sbml(seed)), np.linspace(0, END, 11)
    observed = {"seen": f"gain*{M.variable_names()[seed % M.dimension()]}"}
    M = M.subs({(name := next(iter(M.parameters()))): f'gain*"{name}"'}).subs(gain="11/10")
    found = M.identifiability(observed, timeout=100)
    values, usual = values_of(M), M.simulate(times, observed, rtol=1e-10)
    for symmetry in found.symmetries()[-3:]:
        moved = M.subs(followed(symmetry, values))
        assert moved.simulate(times, observed, rtol=1e-10) == pytest.approx(usual, rel=1e-5, abs=1e-7)
    found.model().to_file(path := tmp_path / "small.xml")
    assert Model.from_file(path).simulate(times, ["seen"], rtol=1e-10) == pytest.approx(usual, rel=1e-5, abs=1e-7)
    assert_leads_back(M, times)
