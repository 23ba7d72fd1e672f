"""Answers that follow from closed forms, and how they are shown."""

import io
import sys

import numpy as np
import pytest
from running import SUFFIXES, needs_roadrunner, run_file
from sage.all import SR, dumps, latex, loads

from sage_lbisim import ComputationTimeout, InconclusiveError, Model, ModelWarning
from sage_lbisim.runtime import work

G, A, ka, F, CL, V = map(SR.var, ["G", "A", "ka", "F", "CL", "V"])
ORAL = Model.from_symbolic({G: -ka * G, A: F * ka * G - CL / V * A}, [100, 0])
PREY = {"x": "-k*x + a*x*y", "y": "-b*x*y"}
CIRCLE = {"x": "w*y", "y": "-w*x + a*(x^2 + y^2 - 1)"}
HILL = {"x": "s - d*x", "y": "V*x^n/(K^n + x^n) - g*y"}


@pytest.mark.parametrize(
    ("drifts", "start", "seen", "rank", "hidden"),
    [
        (PREY, [1, 0], "x", 1, "a b"),
        (PREY, [1, 1], "x", 3, ""),
        (CIRCLE, [1, 0], "x", 1, "a"),
        (CIRCLE, [2, 0], "x", 2, ""),
        ({"x": "a + b*u^40", "u": "1"}, [0, 0], "x", 2, ""),
        (HILL, [0, 0], "y", 5, "K s"),
        (HILL, [1, 0], "y", 6, ""),
        ({"x": "-a^n*x"}, [1], "x", 1, "a n"),
        ({"x": "-a*x", "y": "-b*y"}, None, "x*y", 2, "a b x y"),
        ({"x": "(sin(a*t)^2 + cos(a*t)^2)*x"}, [1], "x", 0, "a"),
        ({"x": "(log(a*b) - log(a))*x"}, [1], "x", 1, "a"),
        ({"x": "(sqrt(2)*a + pi*b)*x"}, [1], "x", 1, "a b"),
        ({"x": "a*sin(x)"}, [1], "x", 1, ""),
        ({"x": "a*tanh(b*x) + c*erf(x)"}, [1], "x", 3, ""),
        ({"x": "1 + a*(y - exp(x))", "y": "y"}, [0, 1], "x", 0, "a"),
        ({"x": "b + a*(y - sin(t))", "y": "cos(t)"}, [0, 0], "x", 1, "a"),
        ({"x": "a*t", "y": "b*t + c*t^2"}, [0, 0], "x/y", 2, "a b c"),
        ({"x": "R - k*x"}, [0], "c*x", 2, "R c"),
        ({"x": "a*x"}, [1], "1", 0, "a"),
    ],
)
def test_known_answers(drifts, start, seen, rank, hidden):
    found = Model.from_symbolic(drifts, start).identifiability({"seen": seen})
    assert (found.rank(), found.unidentifiable(), found.undecided()) == (rank, hidden.split(), [])
    assert len(found.combinations()) == rank and all(function in found for function in found.combinations())


@pytest.mark.parametrize(
    ("drift", "start", "cause"),
    [
        ("a*t^700 + b", 0, "512 Taylor coefficients"),
        ("a/x", 0, "a pole at the start"),
        ("a*log(t)", 0, "a pole at the start"),
        ("gamma(a)*x", 1, "the derivative of gamma is not known"),
        ("a*unit_step(t - 1) - x", 1, "before the first switch"),
    ],
)
def test_what_is_not_decided_says_why(drift, start, cause):
    found = Model.from_symbolic({"x": drift}, [start]).identifiability(["x"])
    assert "a" in found.undecided() and cause in repr(found)
    for ask in (found.rank, found.fixable, lambda: "a" in found):
        with pytest.raises(InconclusiveError, match=cause):
            ask()


@pytest.mark.parametrize(
    ("drift", "start"),
    [
        ("(exp(a)*exp(b) - exp(a + b))*x", 1),
        ("(sqrt(2)*sqrt(3) - sqrt(6))*a*x", 1),
        ("a*(x^2 - 2)", "sqrt(2)"),
        ("a*sin(x)", "pi"),
        ("(sqrt(a^2) - a)*x", 1),
        ("floor(a)*x", 1),
    ],
)
def test_a_hidden_zero_makes_nothing_identifiable(drift, start):
    assert Model.from_symbolic({"x": drift}, [start]).identifiability(["x"]).identifiable() == []


def test_a_verdict_on_one_branch_names_its_region():
    M = Model.from_symbolic({"x": "-max(a, b)*x"}, [1], {"a": 1, "b": 2})
    assert M.identifiability(["x"]).identifiable() == ["b"] and M.subs(a=3).identifiability(["x"]).identifiable() == [
        "a"
    ]
    assert "in a region around a = 1, b = 2" in repr(M.identifiability(["x"]))


def test_a_symmetry_must_hold_past_a_switch():
    def found(later):
        M = Model.from_symbolic({"x": f"R - k*x + {later}*unit_step(t - 1)"}, [0])
        return M.identifiability({"y": "c*x"})

    assert (found("R").identifiable(), found("R").unidentifiable()) == (["k"], ["R", "c"])
    assert (found("1").identifiable(), found("1").undecided()) == (["k"], ["R", "c"])


def test_inputs_and_experiments():
    M = Model.from_symbolic({"x": "a*u + b - x"}, [1], inputs=["u"])
    ranks = [M.identifiability(["x"], None, runs).rank() for runs in (None, [{"u": 1}], [{"u": 1}, {"u": 2}])]
    assert ranks == [2, 1, 2] and "inputs that vary enough" in repr(M.identifiability(["x"]))
    assert M.identifiability(["x"], experiments=[{"x": None}]).identifiable() == ["a", "b", "x"]
    assert M.identifiability(["x"], ["a"], [{"u": 1}]).identifiable() == ["a"]
    assert ORAL.identifiability({"C": A / V}, experiments=[{}, {G: 0, A: 100}]).unidentifiable() == []


def test_the_oral_dose():
    found = ORAL.identifiability({"C": A / V})
    assert list(map(str, found.combinations())) == ["ka", "CL/V", "F/V"] and found.fixable() == ["V"]
    assert found.symmetries() == [{"CL": CL, "F": F, "V": V}]
    assert [f in found for f in (CL / F, "exp(ka)*F/V", 3, CL * V, F)] == [True, True, True, False, False]
    assert all(words in repr(found) for words in ("finitely many", "generic values", "exactly at all times"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_least_model_is_written_with_the_same_output(tmp_path, suffix):
    small = ORAL.subs(ka=2, F="4/5", CL=3, V=6).identifiability({"C": A / V}).model()
    assert set(small.parameters()) == {"ka", "CL_per_V", "F_per_V"}
    small.to_file(path := tmp_path / f"small{suffix}")
    times = np.linspace(0, 4, 9)
    bateman = 100 * 0.8 / 6 * 2 / (2 - 0.5) * (np.exp(-0.5 * times) - np.exp(-2 * times))
    assert run_file(path, times, ["C"])[:, 0] == pytest.approx(bateman, rel=1e-6)


def test_an_idle_unknown_is_not_fixed_at_a_pole():
    small = Model.from_symbolic({"x": "-k*x", "y": "x/(1 - p)"}, [1, 0]).identifiability(["x"]).model().subs(k=2)
    [[x, y]] = small.simulate([1], ["x", "y"])
    assert x == pytest.approx(np.exp(-2), rel=1e-6)
    assert np.isfinite(y)


def test_a_local_fix_is_called_local():
    found = Model.from_symbolic({"x": "-(a + b)*x"}, [1], {"a": 1, "b": 2}).identifiability(["x"])
    with pytest.warns(ModelWarning, match="b = 2, which is local"):
        assert found.model().parameters() == {"a": 1}


@needs_roadrunner
@pytest.mark.parametrize(
    ("rate", "values", "speed"),
    [
        ("k*max(a, 3)", {"a": 4, "k": "1/2"}, 2),
        ("k*min(a, 1/2)", {"a": "1/4", "k": 8}, 2),
        ("k*max(a, b)", {"a": 4, "b": 3, "k": "1/2"}, 2),
        ("k*c*unit_step(a - 1) + k*unit_step(1 - a)", {"a": 2, "k": 4, "c": "1/2"}, 2),
    ],
)
def test_a_scaling_is_not_followed_off_its_branch(rate, values, speed):
    found = Model.from_symbolic({"x": f"-({rate})*x"}, [1], values).identifiability(["x"])
    with pytest.warns(ModelWarning, match="only in a region around a = "):
        small = found.model()
    assert len(small.parameters()) == 1
    assert small.simulate([0, 1], ["x"])[1, 0] == pytest.approx(np.exp(-speed), rel=1e-5)


def test_the_factor_of_a_scaling_is_no_name_of_the_model():
    assert "scale K, s by c" in repr(Model.from_symbolic(HILL, [0, 0]).identifiability(["y"]))


@pytest.mark.parametrize("drifts", [CIRCLE, HILL, {"x": "-(a + b)*x", "y": "R*unit_step(t - 1)"}])
def test_saving(drifts):
    found = Model.from_symbolic(drifts, [1, 0]).identifiability(["x + y"], experiments=[{}, {"x": 0, "y": 1}])
    loaded = loads(dumps(found))
    assert loaded == found and loaded.verify() and (repr(loaded), latex(loaded)) == (repr(found), latex(found))


def test_progress_and_timeout(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(work, "BAR_DELAY", 0.01)
    chain = {f"x{i}": f"k{i}*x{i + 1}^2 - x{i}*x{i + 1}" for i in range(150)} | {"x150": "1"}
    with pytest.raises(ComputationTimeout):
        Model.from_symbolic(chain).identifiability(["x0"], timeout=1)
    assert "identifiability" in stream.getvalue()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"observables": ["B"]}, "'B' is not a variable"),
        ({"observables": {"C": "B/V"}}, "'B' is not a variable"),
        ({"observables": []}, "at least one observable"),
        ({"unknown": ["kb"]}, "'kb' is not in the model"),
        ({"unknown": {"ka": 1}}, "takes a list of names"),
        ({"experiments": {"G": 1}}, "takes a list of one dict or more"),
        ({"experiments": [{"B": 1}]}, "'B' is not in the model"),
        ({"experiments": [{"ka": "A"}]}, "must be a constant"),
    ],
)
def test_bad_questions(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        ORAL.identifiability(**arguments)


def test_lotka_volterra_keeps_one_parameter():
    scaled = Model.from_symbolic({"x": "a*x - b*x*y", "y": "d*x*y - c*y"}).nondimensionalize()
    assert list(scaled.model().parameters()) == ["a_per_c"]
    assert [str(scaled.express(name)) for name in ("x", "y", "t", "a")] == ["c*x/d", "c*y/b", "t/c", "a_per_c*c"]
    loaded = loads(dumps(scaled))
    assert loaded == scaled and loaded.verify() and latex(loaded) == latex(scaled)


@pytest.mark.parametrize(
    ("drifts", "left"),
    [
        ({"x": "v", "v": "-g/l*sin(x)"}, 0),
        ({"x": "v", "v": "-(k*x + c*v + b*x^3)/m"}, 1),
        ({"s": "-a*s*(E - c) + b*c", "c": "a*s*(E - c) - (b + k)*c"}, 2),
        ({"x": "sin(x) + a*t", "y": "sin(t)"}, 1),
    ],
)
def test_as_many_parameters_go_as_there_are_independent_units(drifts, left):
    assert len(Model.from_symbolic(drifts).nondimensionalize().model().parameters()) == left
