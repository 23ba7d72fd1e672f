"""Simulation of models as they are written."""

import math
import sys

import numpy as np
import pytest
from systems import ode_text

from sage_lbisim import Model
from sage_lbisim.formats.sbml.markup import to_mathml
from sage_lbisim.formulas.parser import parse
from sage_lbisim.numerics import models


def simulate(path, times, observables):
    return Model.from_file(path).simulate(times, list(observables))


def equations(starts, drifts):
    return ode_text(f"begin init {starts} end init begin ODE {drifts} end ODE")


def dosed(inflow, events=""):
    """Return SBML in which S, a concentration in a compartment of size 2, gains an amount."""
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"><model>'
        '<listOfCompartments><compartment id="V" size="2" spatialDimensions="3" constant="true"/></listOfCompartments>'
        '<listOfSpecies><species id="S" compartment="V" initialConcentration="0" hasOnlySubstanceUnits="false" '
        'boundaryCondition="false" constant="false"/></listOfSpecies>'
        '<listOfParameters><parameter id="k" value="0" constant="false"/></listOfParameters>'
        '<listOfReactions><reaction id="J" reversible="false" fast="false"><listOfProducts><speciesReference '
        f'species="S" stoichiometry="1" constant="true"/></listOfProducts><kineticLaw>{to_mathml(parse(inflow))}'
        f"</kineticLaw></reaction></listOfReactions>{events and f'<listOfEvents>{events}</listOfEvents>'}"
        "</model></sbml>"
    )


def event(trigger, value):
    return (
        '<event useValuesFromTriggerTime="true"><trigger initialValue="false" persistent="true">'
        f"{to_mathml(parse(f'({trigger})'), is_condition=True)}</trigger><listOfEventAssignments>"
        f'<eventAssignment variable="k">{to_mathml(parse(value))}</eventAssignment></listOfEventAssignments></event>'
    )


@pytest.fixture
def without_roadrunner(monkeypatch):
    monkeypatch.setitem(sys.modules, "roadrunner", None)


def test_terms_without_a_polynomial_form_need_no_roadrunner(write, without_roadrunner):
    path = write(equations("x a b c", "d(x) = 1 d(a) = x^2.5 d(b) = abs(x - 1) d(c) = min(x, 1) + max(x, 1)"))
    found = simulate(path, [2, 0], ["a", "b", "c", "floor(x + 0.5)"])
    assert found == pytest.approx(np.array([[2**3.5 / 3.5, 1, 4, 2], [0, 0, 0, 0]]), rel=1e-6)


def test_a_triangular_pulse(write, without_roadrunner):
    path = write(equations("clock x", "d(clock) = 1 d(x) = max(0, 1 - 1000*abs(clock - 500))"))
    assert simulate(path, [1e6], "x")[0, 0] == pytest.approx(1e-3, rel=1e-5)


def test_a_root_may_reach_zero_and_not_pass_it(write):
    assert simulate(write(equations("x = 1", "d(x) = -(x^0.5)")), [1, 3], "x")[:, 0] == pytest.approx(
        [0.25, 0], abs=1e-7
    )
    with pytest.raises(ValueError, match="not analytic"):
        simulate(write(equations("x = 1 y", "d(x) = -1 d(y) = x^0.5")), [3], "y")


@pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
def test_errors_name_their_line(write):
    with pytest.raises(ValueError, match=r"line 2: the name 'k' has no value"):
        simulate(write(equations("x = 1", "d(x) = k*x")), [1], "x")
    with pytest.raises(ValueError, match=r"line 2: exp takes 1 argument"):
        simulate(write(equations("x = 1", "d(x) = exp(x, x)")), [1], "x")


def test_a_switch_needs_roadrunner_unless_it_is_foreseen(write, without_roadrunner):
    assert simulate(write(dosed("if(k > 1, 5, 4)"), "model.xml"), [1], "S")[0, 0] == pytest.approx(2)
    assert simulate(write(dosed("if(time() > 1, 5, 4)"), "model.xml"), [2], "S")[0, 0] == pytest.approx(4.5)
    with pytest.raises(ImportError, match="pip install libroadrunner"):
        simulate(write(dosed("if(S > 1, 5, 4)"), "model.xml"), [2], "S")


def test_an_infusion_that_blows_up_needs_no_roadrunner(without_roadrunner):
    M = Model.from_symbolic({"x": "unit_step(t - 2)*x^2"}, [1])
    assert M.simulate([1, 2.5])[:, 0] == pytest.approx([1, 2])
    with pytest.raises(ValueError, match=r"blows up.*t = 3,"):
        M.simulate([4])


def test_a_failed_run_is_not_repeated_where_no_rate_has_a_limit(without_roadrunner, monkeypatch):
    attempts, attempt = [], models._attempt
    monkeypatch.setattr(models, "_attempt", lambda *arguments: attempts.append(1) or attempt(*arguments))
    with pytest.raises(ValueError, match="blows up"):
        Model.from_symbolic({"x": "unit_step(t - 2)*x^2"}, [1]).simulate([4])
    assert len(attempts) == 1


def test_a_narrow_dose_in_roadrunner(write):
    pytest.importorskip("roadrunner")
    path = write(dosed("if(time() > 300 && time() < 300.001, 4000, 0)"), "model.xml")
    assert simulate(path, [1e6, 300.0005, 0], ["S", "J"]) == pytest.approx(
        np.array([[2, 0], [1, 4000], [0, 0]]), rel=1e-5
    )


def test_events_at_the_start_and_in_a_narrow_window(write):
    pytest.importorskip("roadrunner")
    events = event("time() >= 0", "2") + event("time() > 50 && time() < 50.001", "0")
    found = simulate(write(dosed("k", events), "model.xml"), [0, 1000], ["k", "S"])
    assert found == pytest.approx(np.array([[2, 0], [0, 50]]), rel=1e-6)


def test_a_switch_in_a_new_document(write):
    pytest.importorskip("roadrunner")
    path = write(equations("x = 1", "d(x) = if(x > 0.5, -x, 0)"))
    assert simulate(path, [0.5, 5], "x")[:, 0] == pytest.approx([math.exp(-0.5), 0.5], rel=1e-6)


def test_a_group_in_a_branch(write):
    """A decays at rate 1 down to 1/2, and then at rate 2."""
    pytest.importorskip("roadrunner")
    sections = {
        "parameters": "1 k 1",
        "species": "1 A() 1",
        "functions": "1 f() if(time() < ln(2), left/left, 1) + if(time() < ln(2), 0, left/left)",
        "reactions": "1 1 0 f",
        "groups": "1 left 1",
    }
    path = write("".join(f"begin {name}\n{line}\nend {name}\n" for name, line in sections.items()), "model.net")
    assert simulate(path, [math.log(4)], ["left"])[0, 0] == pytest.approx(1 / 8, rel=1e-6)
