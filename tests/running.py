"""Run a written file as its reader would: Python in SciPy's solve_ivp, and the others by reading them."""

import runpy
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sage_lbisim import Model

SUFFIXES = [".xml", ".ode", ".py", *([".ant"] if find_spec("antimony") else [])]
needs_antimony = pytest.mark.skipif(not find_spec("antimony"), reason="Antimony's library is absent")
needs_petab = pytest.mark.skipif(not find_spec("petab"), reason="the petab library is absent")
needs_roadrunner = pytest.mark.skipif(not find_spec("roadrunner"), reason="libRoadRunner is absent")


def run_file(path, times, names, values=None, rtol=1e-10, **options):
    """Return a row for each time, and a column for each name."""
    if path.suffix != ".py":
        return Model.from_file(path, values).simulate(times, names, rtol=rtol)
    module, times = runpy.run_path(str(path)), list(map(float, times))
    p = module["PARAMETERS"] | (values or {})
    options = {"method": "LSODA", "rtol": rtol, "atol": rtol / 1e4, "t_eval": times, "args": (p,)} | options
    with np.errstate(all="ignore"):
        run = solve_ivp(module["rhs"], (0, times[-1]), module["start"](p), **options)
        assert run.success, run.message
        table = np.hstack([run.y.T, [module["observe"](t, y, p) for t, y in zip(run.t, run.y.T)]])
    columns = [*module["VARIABLES"], *module["OBSERVABLES"]]
    return table[:, [columns.index(name) for name in names]]
