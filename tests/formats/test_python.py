"""Modules for SciPy. The judges are closed forms, and the simulator on the model that was written."""

import ast
import math
import runpy

import numpy as np
import pytest
from random_sbml import END, random_sbml
from running import needs_roadrunner, run_file
from systems import ROOT

from sage_lbisim import InitialValueProblem, Model, ModelWarning, ODESystem


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.py"


def test_what_follows_a_parameter_follows_it_there(path):
    M = Model.from_symbolic({"a": "-k*a", "b": "k*a"}, ["dose", 1], {"k": "1/tau", "tau": 2, "dose": 3})
    M.minimize(keep=["a"]).model().to_file(path)
    module = runpy.run_path(str(path))
    assert module["VARIABLES"] == ["a"] and module["PARAMETERS"] == {"tau": 2, "dose": 3, "b_0": 1}
    assert module["rhs"](0, module["start"]()).tolist() == [-1.5]
    assert run_file(path, [1], ["a", "b"], {"tau": 1, "dose": 5})[0] == pytest.approx([5 / math.e, 6 - 5 / math.e])


def test_a_missing_value_is_named(path):
    Model.from_symbolic({"x": "-k*x"}).to_file(path)
    module = runpy.run_path(str(path))
    for name, call in (("x", module["start"]), ("k", lambda: module["rhs"](0, [1]))):
        with pytest.raises(ValueError, match=f"'{name}' has no value"):
            call()
    assert run_file(path, [1], ["x"], {"k": 1, "x": 2})[0, 0] == pytest.approx(2 / math.e)


def test_no_name_or_note_becomes_code(path):
    names = [
        "np",
        "y",
        "p",
        "t",
        "lambda",
        "power",
        "float",
        "__import__",
        "x\nraise SystemExit",
        "'''\"\"\"\\",
        "ﬁ",
        "fi",
    ]
    Model.from_symbolic({name: i + 1 for i, name in enumerate(names)}, [0] * len(names)).minimize().model().to_file(
        path
    )
    assert run_file(path, [2], names)[0] == pytest.approx(2 * np.arange(1, len(names) + 1))
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="ascii"))))
    assert {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names} == {"math", "numpy"}
    assert sum(isinstance(node, ast.Raise) for node in nodes) == 1


def test_events_are_refused(path):
    with pytest.raises(ValueError, match=r"not written: .*line \d+: .*event"):
        Model.from_file(ROOT / "examples" / "drug.xml").to_file(path)
    assert not path.exists()


def test_switches_and_limits_are_warned_of(path):
    with pytest.warns(ModelWarning, match="step over a short pulse"):
        Model.from_symbolic({"x": "(t < 1) + (t < 2 && x >= 0) + piecewise(1, t > 2, 0)"}, [0]).to_file(path)
    assert run_file(path, [4], ["x"], max_step=0.1)[0, 0] == pytest.approx(5, rel=1e-6)
    with pytest.warns(ModelWarning, match="no value at the start"):
        Model.from_symbolic({"x": "x/(1 - exp(-x))"}, [0]).to_file(path)


def test_a_long_sum(path):
    size = 3000
    Model.from_symbolic({"x": " + ".join(f"{i}*x^0" for i in range(size))}, [0]).to_file(path)
    assert run_file(path, [1], ["x"])[0, 0] == pytest.approx(size * (size - 1) / 2)


def test_problems_and_systems(path):
    InitialValueProblem.from_symbolic({"x": "cos(t)*x"}, ["sqrt(2)"]).to_file(path)
    assert run_file(path, [1], ["x"])[0, 0] == pytest.approx(math.sqrt(2) * math.exp(math.sin(1)))
    ODESystem({"x": "-x^2"}).to_file(path)
    assert runpy.run_path(str(path))["rhs"](0, [3]).tolist() == [-9]


@needs_roadrunner
@pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
@pytest.mark.parametrize("seed", range(40))
def test_random_models_run_as_they_do_here(seed, path):
    text = random_sbml(seed)
    if "<listOfEvents" in text:
        text = text[: text.index("<listOfEvents")] + text.partition("</listOfEvents>")[2]
    M = Model.from_string(text)
    times, names = np.linspace(0, END, 5) + 0.01, M.variable_names()
    for model in (M, M.minimize().model()):
        model.to_file(path)
        assert run_file(path, times, names, max_step=0.05) == pytest.approx(M.simulate(times), rel=1e-4, abs=1e-6)
