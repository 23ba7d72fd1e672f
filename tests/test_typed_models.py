"""Models that are typed and changed. The judges are closed forms, and SciPy on the same formulas in plain Python."""

import math
import pickle
import random

import numpy as np
import pytest
from running import SUFFIXES, needs_roadrunner, run_file
from sage.all import QQ, SR, cases, diff, exp, function, heaviside, max_symbolic, min_symbolic, oo, piecewise, unit_step
from scipy.integrate import solve_ivp
from systems import ROOT

from sage_lbisim import InitialValueProblem, Model, ModelWarning

A, B, C, G, R, V, k, t, u = SR.var("A, B, C, G, R, V, k, t, u")
KINASE = ROOT / "examples" / "kinase.ode"


def infused(rate):
    return Model.from_symbolic({A: rate - k * A}, [0], {k: 1})


@needs_roadrunner
@pytest.mark.parametrize(
    "rate",
    [
        5 * heaviside(2 - t),
        5 - 5 * unit_step(t - 2),
        cases([(t < 2, 5), (True, 0)]),
        cases([(t >= 2, 0), (t < 2, 5)]),
        piecewise([((0, 2), 5), ((2, oo), 0)], var=t),
        piecewise([([0, 2], 5), ((2, 3), 0)], var=t),
        min_symbolic(5, max_symbolic(0, 10**9 * (2 - t))),
    ],
    ids=str,
)
def test_each_spelling_of_an_infusion(rate):
    peak = 5 * (1 - math.exp(-2))
    assert infused(rate).simulate([2, 3])[:, 0] == pytest.approx([peak, peak / math.e], rel=1e-5)
    with pytest.raises(ValueError, match=r"not analytic; Model\.from_symbolic"):
        InitialValueProblem.from_symbolic({A: rate - A}, [0])


def test_the_ends_of_pieces_are_as_in_sage():
    steps = piecewise([((0, 1), 1), ([1, 2], 2), ((2, 3), 3)], var=t)
    values = infused(0).simulate([0.5, 1, 2, 2.5, 4], [steps])[:, 0]
    assert values[:4].tolist() == [steps(x) for x in (0.5, 1, 2, 2.5)] and math.isnan(values[4])


def test_a_hill_exponent_from_zero():
    M = Model.from_symbolic({A: 1, B: A**1.5}, [0, 0])
    assert M.simulate([4], [B])[0, 0] == pytest.approx(4**2.5 / 2.5, rel=1e-6)


@pytest.mark.parametrize("name", ["e", "I", "pi", "t", "time", "gamma"])
def test_a_listed_name_is_the_users(name, tmp_path):
    M = Model.from_symbolic({"x": f"-{name}*x"}, [f"2*{name}"], {name: 3})
    assert M.parameters() == {name: 3} and M.initial_values() == {"x": 6}
    assert M.simulate([1])[0, 0] == pytest.approx(6 * math.exp(-3), rel=1e-6)
    for suffix in SUFFIXES:
        M.to_file(path := tmp_path / f"m{suffix}")
        assert run_file(path, [1], ["x"], {name: 1.0})[0, 0] == pytest.approx(2 / math.e, rel=1e-6)


def test_what_needs_a_missing_value_says_which():
    M = Model.from_symbolic({A: u - k * A, B: -R * B, G: -G}, {A: 0, G: None, B: 1}, [k], inputs=[u])
    assert M.parameters() == {"k": k, "R": R} and M.initial_values() == {"A": 0, "B": 1, "G": None}
    for name, missing in (("A", "input u"), ("B", "parameter 'R'"), ("G", "start of 'G'")):
        with pytest.raises(ValueError, match=rf"the {missing} has no .*subs"):
            M.subs(k=1).simulate([1], [name])
    assert M.subs(R=2).simulate([1], [B])[0, 0] == pytest.approx(math.exp(-2), rel=1e-6)
    assert M.subs(u=1, G=1).problem().prove("k*A", "1 - exp(-k*t)")


def test_a_reduction_holds_for_every_input(tmp_path):
    """With equal inputs, or with none, the two variables would be equal."""
    M = Model.from_symbolic({A: u - A, B: "w - B", C: u - C}, [0, 0, 0], inputs=[u, "w"])
    small = M.minimize()
    assert small.dimension() == 2 and small.model().inputs() == ["u", "w"] and not small.is_minimal()
    found = small.model().subs(u="exp(-t)", w=2).simulate([1], [A, B, C])[0]
    assert found == pytest.approx([1 / math.e, 2 - 2 / math.e, 1 / math.e], rel=1e-6)
    assert M.reduce([B]).model().inputs() == ["w"] and pickle.loads(pickle.dumps(small)).verify()
    with pytest.raises(ValueError, match="not written: the input u has no formula"):
        M.to_file(tmp_path / "m.xml")


def test_differential_equations_with_an_input():
    s = SR.var("s")
    y, w = function("y")(s), function("w")(s)
    M = Model.from_symbolic([diff(y, s, 2) == w - y], [0, 0], inputs=[w], observables={"late": y * s})
    assert M.subs(w=s).simulate([2], ["late"])[0, 0] == pytest.approx(2 * (2 - math.sin(2)), rel=1e-6)
    assert "late = s*y" in repr(M) and M.equations()[1].rhs() == w - y


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (({A: -A}, [1], [A]), "both a variable and a parameter"),
        (({A: u}, [1], [u], [u]), "both a parameter and an input"),
        (({A: -A}, [1], {k: A}), "must be a constant"),
        (({A: u}, [u], None, [u]), "must be a constant"),
        (({A: -k}, [1], {k: R, R: k}), "in terms of itself"),
        (({A: -C}, [1], None, (), {C: C + 1}), "in terms of itself"),
        (({A: "foo(A)"}, [1]), "function foo is not supported"),
        (({A: "u(t - 1)"}, [1], None, [u]), "only at the present time"),
        (({A: -A}, [1, 2]), "wrong length"),
        (({A: -A}, {A: 1, t: 2}), "starts at time 0"),
        (({A: -A}, [1], [k], (), None, k), "both a parameter and time"),
        ((["y'^2 = y"], [1, 1]), "solve for it"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Model.from_symbolic(*arguments)


def test_subs_means_what_typing_the_values_would():
    M = Model.from_symbolic({A: -k * A}, [R], {k: 2, R: None})
    assert M.subs({k: 3}, R == 1) == Model.from_symbolic({A: -k * A}, [R], {k: 3, R: 1})
    assert M.subs(k="k/2", R=2 * V).parameters() == {"k": 1, "R": 2 * V, "V": V}
    assert M.subs(R=2 * V).subs(V=4).initial_values() == {"A": 8} and M.parameters()["k"] == 2
    assert M.subs(k=None).problem().prove(A, R * exp(-k * t))
    for values, cause in (({k: t}, "must be a constant"), ({k: A}, "must be a constant"), ({V: 1}, "not in the model")):
        with pytest.raises(ValueError, match=cause):
            M.subs(values)


def test_subs_is_reading_with_values_and_reads_nothing(write):
    path = write((ROOT / "examples" / "drug.xml").read_text(), "drug.xml")
    values = {"ka": 2, "body": 3, "free drug": QQ(1) / 4}
    M, expected = Model.from_file(path), Model.from_file(path, values)
    path.unlink()
    M.subs(values).to_file(path)
    assert M.subs(values) == expected and 'name="cleared by the liver"' in path.read_text()
    assert Model.from_file(path).initial_values()["Drug"] == QQ(1) / 4


def test_a_value_that_is_taken_away_is_not_written(tmp_path):
    M = Model.from_file(ROOT / "examples" / "drug.xml").subs(ka=None, Gut=None)
    with pytest.warns(ModelWarning, match="no start for Gut"):
        M.to_file(path := tmp_path / "m.xml")
    with pytest.warns(ModelWarning, match="has no value"):
        again = Model.from_file(path)
    assert again.parameters()["ka"] == SR.var("ka") and again.initial_values()["Gut"] == 0


def test_subs_on_a_reduction():
    M = Model.from_file(KINASE)
    small, names = M.minimize().model(), M.variable_names()
    assert small.subs(E=3, act=1).simulate([2], names) == pytest.approx(M.subs(E=3, act=1).simulate([2]), abs=1e-6)
    with pytest.raises(ValueError, match="'Spu' is fixed"):
        small.subs(Spu=1)


def test_what_is_free_is_not_dropped_without_a_word():
    M = Model.from_symbolic({A: -k * A, B: R * A}, [1, 0], {k: 1, R: 2})
    with pytest.warns(ModelWarning, match="do not depend on R, B,"):
        small = M.reduce([A], free=(name for name in (k, R, A, B))).model()
    with pytest.raises(ValueError, match="'R' was dropped"):
        small.subs(R=1)


def test_observables_keep_the_names_of_a_dict(tmp_path):
    M = Model.from_symbolic({A: -A, B: -B, G: A}, [1, 2, 0], {V: 4})
    small = M.reduce({"C": (A + B) / V})
    assert "C = y1/V" in repr(small) and small.express("C") == small.model().observables()["C"] == SR.var("y1") / V
    assert pickle.loads(pickle.dumps(small)) == small and len(small.plot()) == 2
    for suffix in SUFFIXES:
        small.model().to_file(path := tmp_path / f"m{suffix}")
        assert run_file(path, [1], ["C"], {"V": 3.0})[0, 0] == pytest.approx(1 / math.e, rel=1e-6)
    for name, cause in (("G", "G is a variable"), ("V", "another 'V' already")):
        with pytest.raises(ValueError, match=cause):
            M.reduce({name: A})


def test_a_problem_simulates_any_formula():
    P = InitialValueProblem.from_symbolic({C: -C, R: 2 * C}, [1, 0], t0=1)
    c, r = 1 / math.e, 2 - 2 / math.e
    found = P.simulate([2], [C / (C + R), "max(C, R)*t", C, 3, exp(R)])[0]
    assert found == pytest.approx([c / (c + r), 2 * r, c, 3, math.exp(r)], rel=1e-6)
    assert [curve.options()["legend_label"] for curve in P.plot(2, {"share": C / (C + R)})] == ["share"]
    with pytest.raises(ValueError, match="'k' is not a variable"):
        P.simulate([2], [C / k])


RATES = ["{k}*{x}", "{k}*{x}*{y}", "{k}*{x}/(1 + {y})", "{k}*{x}^1.5/(1 + {x}^1.5)", "{k}*u*{x}", "{k}*min({x}, {y})"]


def random_case(seed):
    """Return the drifts of some conversions, as text that Python reads too; their starts; and their parameters."""
    chance, names = random.Random(seed), ["a", "b", "c", "d"]
    drifts, values = dict.fromkeys(names, "0"), {}
    for index in range(chance.randint(2, 4)):
        x, target = chance.sample(names, 2)
        values[f"k{index}"] = chance.randint(1, 20) / 8
        rate = chance.choice(RATES).format(k=f"k{index}", x=x, y=chance.choice(names))
        drifts[x] += f" - {rate}"
        drifts[target] += f" + {chance.randint(1, 2)}*{rate}"
    return drifts, {name: chance.randint(1, 8) / 4 for name in names}, values


@pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
@pytest.mark.parametrize("seed", range(24))
def test_typed_reduced_changed_and_written(seed, tmp_path):
    drifts, starts, values = random_case(seed)
    M = Model.from_symbolic(drifts, starts if seed % 2 else None, values if seed % 3 else None, inputs=["u"])
    reduction = M.reduce({"out": "a/(1 + b)"}) if seed % 4 < 2 else M.minimize()
    values = {name: value + 0.25 for name, value in values.items()}

    def rates(time, state):
        scope = {**values, **dict(zip(drifts, np.maximum(state, 0))), "u": 1 + time**2}
        return [eval(drift.replace("^", "**"), scope) for drift in drifts.values()]

    a, b, *_ = solve_ivp(rates, (0, 1), list(starts.values()), rtol=1e-11, atol=1e-13).y[:, -1]
    small = reduction.model()
    settable = {*small.parameters(), *small.variable_names(), *(name[:-2] for name in small.parameters())}
    given = {name: value for name, value in (values | starts).items() if name in settable}
    small = small.subs(given | dict.fromkeys(small.inputs(), "1 + t^2"))
    observed, expected = (["out"], [a / (1 + b)]) if seed % 4 < 2 else (["a", "b"], [a, b])
    assert small.simulate([1], observed)[0] == pytest.approx(expected, rel=1e-5, abs=1e-7)
    for suffix in SUFFIXES:
        small.to_file(path := tmp_path / f"m{suffix}")
        assert run_file(path, [1], observed)[0] == pytest.approx(expected, rel=1e-5, abs=1e-7), suffix


@pytest.mark.parametrize("drift, start", [("(k^2 - 1)/(k - 1)", 0), ("k + 1", "(k^2 - 1)/(k - 1) - k - 1")])
def test_the_problem_of_a_model_keeps_a_divisor_that_cancels(drift, start):
    text = f"begin parameters k = 3 end parameters begin init A = {start} end init begin ODE d(A) = {drift} end ODE"
    for M in (Model.from_symbolic({A: drift}, [start], {k: 3}), Model.from_string(f"begin model m {text} end model")):
        P = M.problem(symbolic=True)
        assert repr(P.prove(A, (k + 1) * t)).endswith("For all values of k with k - 1 != 0")
        with pytest.raises(ValueError):
            P.subs(k=1)
