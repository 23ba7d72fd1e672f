"""Which variable goes, what its rule may hold, and that nothing is returned which the checker rejects."""

import math

import pytest
from networks import sbml
from sage.all import latex
from systems import ROOT, ode_text

from sage_lbisim import InconclusiveError, Model
from sage_lbisim.reduction.written import restriction
from sage_lbisim.source.network import Network

CATALYSIS = {"E": 2, "P": 0}, {}, ["E -> E + P; E"]


@pytest.fixture
def model(write):
    return lambda *parts, **more: Model.from_file(write(sbml(*parts, **more), "model.xml"))


@pytest.mark.parametrize("free", [True, False])
@pytest.mark.parametrize(
    "more",
    [
        {"compartments": {"cell": 3}, "rules": ["cell' = 2"]},
        {"compartments": {"cell": None}, "rules": ["cell = 3 + 2*time"]},
    ],
)
def test_a_catalyst_is_diluted(model, more, free):
    small = model(*CATALYSIS, **more).minimize(free)
    assert small.verify() and "E" not in small.model().variable_names()
    # The amount of E is 6, so that of P grows at the rate 6/(3 + 2*t).
    assert small.model().simulate([3], ["E", "P"])[0] == pytest.approx([6 / 9, 3 * math.log(3) / 9], rel=1e-6)


@pytest.mark.parametrize("start", ["A", "2*A", "A + time"])
def test_a_start_does_not_follow_what_it_was_computed_from(model, start):
    small = model({"A": 3, "E": start}, {}, ["A + E -> E; A"]).minimize(free=False)
    assert small.dimension() == 1 and small.verify()
    assert small.model().simulate([2], ["E"]) == pytest.approx(6 if start == "2*A" else 3)


@pytest.mark.parametrize("free", [True, False, ["k"]])
@pytest.mark.parametrize("rate", ["k*A", "k*A*piecewise(1, time < 3, flag)"])
def test_what_only_an_event_gives_a_value(model, free, rate):
    with pytest.warns(UserWarning, match="has no value"):
        M = model(
            {"A": 1, "B": 0}, {"k": 1, "flag": None, "q": None}, [f"A -> B; q*{rate}"], events=["time > 2; flag = 1"]
        )
    for small in (M.minimize(free), M.reduce(["B", "flag"], free), M.reduce(["A"], free)):
        assert small.dimension() == 1 and small.verify() and small.fixed() == []


@pytest.mark.parametrize(
    ("reactions", "gone"),
    [
        ("Depot -> Blood, 2 Blood -> Other, 0.1", "Other"),
        ("Depot -> Blood, 2 Blood -> Other, 0.1 Other -> Blood, 0.3", "Blood"),
        ("Depot -> Blood, arbitrary Depot - Blood Blood -> Other, arbitrary Blood - Other", "Depot"),
    ],
)
def test_what_drains_away_is_not_eliminated(write, reactions, gone):
    text = ode_text(f"begin init Depot = 50 Blood = 1 Other end init begin reactions {reactions} end reactions")
    M = Model.from_file(write(text))
    assert set(M.variable_names()) - set(M.minimize().model().variable_names()) == {gone}


def test_a_species_goes_before_its_compartment(model):
    M = model({"S": 0}, {"x": 0, "k": 0.3}, rules=["cell' = k", "x' = 2*k"], compartments={"cell": 50})
    assert M.minimize().model().variable_names() == ("cell",)


def test_a_size_stays_that_holds_a_rate_rule(model):
    rules = ["a' = 0.2*a", "b' = 0.2*b", "X' = -X", "Y' = -2*Y"]
    M = model({"X@a": 1, "Y@b": 1}, {}, rules=rules, compartments={"a": 1, "b": 2})
    assert {"a", "b"} <= set(M.minimize(free=False).model().variable_names())


def test_a_new_name_is_none_that_was_dropped(write):
    drifts = "d(a) = -a*(a + b) d(b) = -b*(a + b) d(y1) = y1^2"
    M = Model.from_file(write(ode_text(f"begin init a = 1 b = 2 y1 end init begin ODE {drifts} end ODE")))
    small = M.reduce(["a", "b"], ["a", "b"]).model().reduce(["a + b"]).model()
    assert small.variable_names() == ("y1_2",)


def test_what_is_dropped_is_not_put_where_a_divisor_vanishes(model):
    M = model({}, {"x": 1, "y": 2, "p": 3, "q": 3, "z": 0}, rules=["x' = -x + z/(y + p - q)", "y' = y^2"])
    small = M.reduce(["x"], free=False)
    assert small.dimension() == 1 and small.model().simulate([1], ["x"]) == pytest.approx(1 / math.e)


@pytest.mark.unverified
def test_false_laws_are_not_returned(monkeypatch):
    M = Model.from_file(ROOT / "examples" / "drug.xml")
    true_laws = Network.laws
    monkeypatch.setattr(restriction, "_guesses", lambda *_: [])
    assert M.minimize().dimension() == 5

    def doubled(*arguments):
        return {
            i: {j: weight * (1 + (i != j)) for j, weight in law.items()} for i, law in true_laws(*arguments).items()
        }

    monkeypatch.setattr(Network, "laws", doubled)
    for action in (M.minimize, M.conservation_laws, lambda: M.reduce(["Target", "Bound"])):
        with pytest.raises(InconclusiveError, match="checker"):
            action()


def test_numbers_that_double_at_each_step_are_folded(model):
    M = model({"A": 1}, {"a0": 1} | {f"a{n + 1}": f"a{n}/(1 + a{n})" for n in range(60)}, ["A -> ; a60*A"])
    assert 61 * M.parameters()["a60"] == 1


def test_a_model_is_printed_whose_rates_double(model):
    M = model({"A": 1}, {}, ["A -> ; A", *(f"A -> ; r{n}/(1 + r{n})" for n in range(1, 60))])
    assert repr(M) == "Model with 1 equation and 60 reactions: A, ...\nUse latex() for all of it."


def test_rules_that_double_at_each_step_are_not_put_in(model, tmp_path):
    rules = ["a0 = A + B", *(f"a{n + 1} = a{n}/(1 + a{n})" for n in range(60))]
    parameters = dict.fromkeys(f"a{n}" for n in range(61))
    M = model({"A": 1, "B": 1, "C": 0}, parameters, ["A -> C; A*a60", "B -> C; B*a60"], rules)
    small = M.minimize()
    small.model().to_file(tmp_path / "small.xml")
    assert small.verify() and r"a_{60} &= \frac{a_{59}}{1 + a_{59}}" in latex(M)
    assert small.express("a1") == small.express("(A + B)/(1 + A + B)")
    for action in (M.equations, lambda: small.express("a60"), lambda: M.reduce(["C"])):
        with pytest.raises(ValueError, match=r"too large.*once its rules are put in"):
            action()
