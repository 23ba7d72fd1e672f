"""Events and switches, against closed forms. SciPy and libRoadRunner must give the same."""

import gzip
import math
import sys
from time import sleep

import numpy as np
import pytest
from networks import sbml, trajectory
from scipy.integrate import quad
from scipy.special import sici

from sage_lbisim import Model, ModelWarning

pytestmark = pytest.mark.filterwarnings("error::sage_lbisim.ModelWarning")
libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
ROOT_PI = math.sqrt(math.pi)
UNRELATED = "time > 0.3 + q; q = 1"
"""No timetable foresees it."""


def event(text, delay=None, priority=None, was_true=True, is_persistent=True, is_early=True):
    return text, delay, priority, was_true, is_persistent, is_early


@pytest.fixture
def model(write):
    def model(values, rules=(), events=(), species=None, **parts):
        events = [event(text) if isinstance(text, str) else text for text in events]
        text = sbml(species or {}, values | {"q": 0}, rules=rules, events=[text for text, *_ in events], **parts)
        document = libsbml.readSBMLFromString(text)
        for element, (_, delay, priority, *flags) in zip(document.getModel().getListOfEvents(), events):
            for create, formula in ((element.createDelay, delay), (element.createPriority, priority)):
                if formula:
                    create().setMath(libsbml.parseL3Formula(formula))
            trigger = element.getTrigger()
            for setter, flag in zip((trigger.setInitialValue, trigger.setPersistent), flags):
                setter(flag)
            element.setUseValuesFromTriggerTime(flags[2])
        return Model.from_file(write(libsbml.writeSBMLToString(document), "model.xml"))

    return model


@pytest.fixture(params=["SciPy", "libRoadRunner"])
def final(request, model):
    """The value of x. To observe what the unrelated event sets takes libRoadRunner."""

    def final(time, values, rules, **parts):
        names = ["x"] if request.param == "SciPy" else ["x", "q"]
        return model(values, rules, [UNRELATED], **parts).simulate([time], names)[0, 0]

    return final


def test_an_event_that_bears_on_no_observable_is_left_out(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "roadrunner", None)
    found = model({"x": 1}, ["x' = -x"], [UNRELATED]).simulate([-1, 1], ["x"], method="DOP853")
    assert found[:, 0] == pytest.approx([math.e, 1 / math.e])


@pytest.mark.parametrize("size", ["c = 1 + 2*time", "c' = c", "c = 1 + x^2"])
def test_a_rate_rule_is_that_of_the_concentration_in_any_volume(final, size):
    assert final(1, {}, [size, "x' = 1"], species={"$x": 1}, compartments={"c": 1}) == pytest.approx(2)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("10*exp(-(10*(time - 370.3))^2)", ROOT_PI),
        ("1000*exp(-(1000*(time - 999.9))^2)", ROOT_PI),
        ("100/(1 + (100*(time - 500))^4)", math.pi / math.sqrt(2)),
        ("50*tanh(10^4*(time - 777)) - 50*tanh(10^4*(time - 777.01))", 1),
        ("10*exp(-100*(clock - 1300)^2)", ROOT_PI / 2),
        ("max(0, 1 - 1000*abs(time - 500))", 1e-3),
        ("100*exp(-10^4*sin(pi*(time - 10)/50)^2)", 1000 / ROOT_PI * (1 + 2.5e-5)),
    ],
)
def test_no_pulse_is_strode_over(final, pulse, area):
    assert final(1000, {"x": 0, "clock": 0}, [f"x' = {pulse}", "clock' = 2"]) == pytest.approx(area, rel=1e-6)


@pytest.mark.parametrize("since", ["time - last", "clock"])
@pytest.mark.parametrize("trigger", ["time > 200", "y > 200"])
def test_a_pulse_that_follows_an_event(model, since, trigger):
    rules = [f"x' = 100*exp(-(100*({since} - 47))^2)", "clock' = 1", "y' = 1 + y/10^9"]
    M = model({"x": 0, "last": 0, "clock": 0, "y": 0}, rules, [f"{trigger}; last = time; clock = 0"])
    assert M.simulate([1e4], ["x"])[0, 0] == pytest.approx(2 * ROOT_PI, rel=1e-6)


@pytest.mark.parametrize(
    ("start", "rate", "events", "expected"),
    [
        (1, "g*x", ["time >= 30; g = 2"], 1),
        (-3, "g*x", ["time >= 30; g = 2"], -3),
        (0, "g*x", ["time >= 10; x = 5", "time >= 35; g = 2"], 5),
        (1, "piecewise(-2*x, time < 30, 2*x)", [], 1),
        (1, "piecewise(-4*x, time < 15, 0, time < 30, 2*x)", [], 1),
        (1, "x*piecewise(-2, time < 30, 2)", [], 1),
        (1, "5*g*x", ["time >= 30; g = 2"], 1),
        (1, "-x", ["time >= 59; x = x*exp(60)"], 1),
        (1, "-x", ["x < exp(-59); x = 1"], 1 / math.e),
    ],
)
def test_a_variable_grows_back_from_next_to_nothing(model, start, rate, events, expected):
    M = model({"x": start, "g": -2}, [f"x' = {rate}"], events)
    assert M.simulate([60], ["x"])[0, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("switch", ["2*tanh(time - 30)", "piecewise(-2, time < 30, 2)"])
@pytest.mark.parametrize("rates", [("(g - 1)*x + y", "(g - 1)*y + x"), ("g*x + supply", "0")])
def test_variables_that_grow_back_together(final, switch, rates):
    """x and y stay equal, or else y is of no account."""
    rules = [f"x' = {rates[0]}", f"y' = {rates[1]}", "supply' = -supply", f"g = {switch}"]
    assert final(60, {"x": 1, "y": 1, "g": None, "supply": 0}, rules) == pytest.approx(1, rel=1e-5)


def test_a_cascade_that_decays_to_the_least_floats(models):
    path = models / "biomodels" / "BIOMD0000000339.xml.gz"
    M = Model.from_file(path)
    expected = trajectory(gzip.decompress(path.read_bytes()).decode(), ["[VK]", "[IIa]"], 1000)
    found = M.simulate([1000], ["VK", "IIa", *M.variable_names()])
    assert found[0, :2] == pytest.approx(expected[-1], rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("events", [[], ["time > 900; v = 1e-3"]])
def test_an_infection_that_nobody_has_stays_away(model, events):
    rules = ["x' = 10 - x/10 - 50*x*v", "i' = 50*x*v - i/2", "v' = 1000*i - 3*v", "a' = 10^6*(v + x - a)"]
    M = model({"x": 1, "i": 0, "v": 0, "a": 1}, rules, [UNRELATED, *events])
    for names in (["x", "v", "a"], ["x", "v", "a", "q"]):
        assert M.simulate([800], names)[0, :2] == pytest.approx([100, 0], abs=1e-5)


def test_a_rate_may_divide_by_what_is_absent(final):
    assert final(1, {"x": 0, "y": 0}, ["y' = y", "x' = 1 + 1/(1 + (2/y)^2) + exp(-1/(3*y))"]) == pytest.approx(1)


def test_what_an_event_wipes_out_stays_at_zero(model):
    assert model({"x": 1}, ["x' = x"], ["time > 1; x = 0"]).simulate([1000], ["x"])[0, 0] == 0


def test_a_fall_past_all_floats_warns(model):
    M = model({"x": 1, "g": -30}, ["x' = g*x"], ["time >= 30; g = 30"])
    with pytest.warns(ModelWarning, match="falls too far"):
        M.simulate([60], ["x"])


@pytest.mark.parametrize("size", [1e-9, 1e-20])
def test_a_small_variable_that_starts_at_zero(final, size):
    assert final(1, {"x": 0}, [f"x' = {size} - x^2/{size}"]) / size == pytest.approx(math.tanh(1), rel=1e-6)


@pytest.mark.parametrize("times", [[0, 0.5, 2], [2], [1, 1, 0]])
@pytest.mark.parametrize("is_early", [True, False])
def test_a_delayed_event_of_the_start_fires_once(model, times, is_early):
    """y starts at 0 and stays small, so the run is repeated."""
    dose = event("time >= 0; x = x + 10", "1", was_true=False, is_early=is_early)
    found = model({"x": 1, "y": 0}, ["y' = x/10^15"], [dose]).simulate(times, ["x", "y"])
    assert found[:, 0].tolist() == [11 if time >= 1 else 1 for time in times]


def test_a_delayed_event_leaves_other_events_alone(model):
    events = [
        event("time > 1; a = a + 1", "1"),
        event("time < 0.5; b = b + 1"),
        event("time > 1; c = c + 1", "2", is_persistent=False),
        event("time > 1 && time < 2.5; d = d + 1", "2", is_persistent=False),
    ]
    assert model(dict.fromkeys("abcd", 0), [], events).simulate([4], list("abcd")).tolist() == [[1, 0, 1, 0]]


def test_events_that_are_a_rounding_apart(model):
    events = [event("time >= 0.1; a = a + 1", "0.2"), "time >= 0.3; b = b + 1"]
    found = model({"a": 0, "b": 0}, ["b' = 0*a"], events).simulate([0.2, 0.1 + 0.2, 0.3 + 2e-16, 1], ["a", "b"])
    assert found.tolist() == [[0, 0], [1, 1], [1, 1], [1, 1]]


@pytest.mark.parametrize("rtol", [1e-3, 1e-8])
def test_events_on_a_short_time_scale(model, rtol):
    M = model({"x": 0, "n": 0}, ["x' = 10^12"], ["x > 1; x = 0; n = n + 1"])
    assert M.simulate([10.5e-12], ["n"], rtol=rtol)[0, 0] == 10


@pytest.mark.parametrize(
    ("trigger", "times"),
    [
        ("time == 3", [3]),
        ("pi == time", [math.pi]),
        ("time == 3 || time == 7.1", [3, 7.1]),
        ("time != 3", [3]),
        ("time == 1.3 + 2*n", [1.3, 3.3, 5.3, 7.3, 9.3]),
        ("rem(time, 2.7) == 0", [2.7, 5.4, 8.1]),
        ("rem(time, 4) == 1", [1, 5, 9]),
        ("sin(time) == 0", [math.pi, 2 * math.pi, 3 * math.pi]),
        ("2^time == 8", [3]),
        ("clock == 5", [2.5]),
        ("y == 0.5", [math.log(2)]),
        ("y == 0", []),
        ("floor(time) == 4", [4]),
        ("is_due == 1", [6]),
        ("y < 0.5 && y > 0.499999", [math.log(2)]),
    ],
)
def test_a_trigger_that_holds_only_for_an_instant(model, trigger, times):
    rules = ["clock' = 2", "y' = -y", "is_due = piecewise(1, time == 6, 0)"]
    values = {"n": 0, "total": 0, "clock": 0, "y": 1, "is_due": None}
    M = model(values, rules, [f"{trigger}; n = n + 1; total = total + time"])
    assert M.simulate([10], ["n", "total"])[0] == pytest.approx([len(times), sum(times)], rel=1e-7)


def test_an_event_knows_the_instant_that_it_fires_at(model):
    M = model({"x": 0}, [], ["time^2 == 2 || time == 7; x = x + piecewise(10, time^2 == 2, 1)"])
    assert M.simulate([2, 10], ["x"]).tolist() == [[10], [11]]


def test_a_jump_over_a_value_is_not_equal_to_it(model):
    M = model({"x": 0, "n": 0}, ["x' = 1"], ["time > 1; x = 10", "x == 5; n = 1"])
    assert M.simulate([3], ["n"])[0, 0] == 0


def test_a_counter_is_divided_exactly(model):
    M = model({"n": 0, "x": 0}, [], ["time > 1; n = 49", "floor(n/49) == 1; x = 1"])
    assert M.simulate([2], ["x"])[0, 0] == 1


def test_a_comparison_with_no_value_does_not_hold(model):
    M = model({"x": 0, "n": 0}, ["x' = -x"], [event("x/x > 2; n = 1", was_true=False), "time > 1; x = 1"])
    assert M.simulate([2], ["n"])[0, 0] == 0


def test_priorities_and_else_the_order_of_the_file(model):
    texts = ["time > 1; x = 10*x + 1", "time > 1; x = 10*x + 2", "time > 1; x = 10*x + 3"]
    for priorities, expected in (([None] * 3, 123), (["1", "3", "2"], 231)):
        events = [event(text, priority=priority, is_early=False) for text, priority in zip(texts, priorities)]
        assert model({"x": 0}, [], events).simulate([2], ["x"])[0, 0] == expected


def test_equal_priorities_are_ordered_by_chance_and_alike_in_each_run(model):
    texts = ["sin(100*time) > 0.5; x = 1; n = n + y", "sin(100*time) > 0.5; y = 0", "sin(100*time) < -0.5; y = 1"]
    M = model({"x": 0, "y": 1, "n": 0}, [], [event(text, priority="1", is_early=False) for text in texts])
    first = M.simulate([2 * math.pi], ["n"])[0, 0]
    sleep(1)  # a seed that is taken from the clock is then another
    [count] = {first, *(M.simulate([2 * math.pi], ["n"])[0, 0] for _ in range(3))}
    assert 25 < count < 75  # of 100 ties, the first event wins about half


def test_a_delayed_concentration_is_that_in_the_later_volume(model):
    M = model({}, ["c' = 1"], [event("time >= 1; x = 2*x", "2")], {"x": 6}, compartments={"c": 1})
    assert M.simulate([2, 3, 7], ["x"])[:, 0] == pytest.approx([2, 6, 3])


def test_a_reduction_keeps_the_delay_of_the_event_that_it_keeps(model):
    events = [UNRELATED, event("time > 1; x = x + 1", "2", is_early=False)]
    reduced = model({"x": 0}, ["x' = 1"], events).reduce(["x"]).model()
    assert reduced.simulate([2, 4], ["x"])[:, 0] == pytest.approx([2, 5])


@pytest.mark.parametrize("events", [[], ["time > 50; n = 2.7"]])
def test_a_fractional_power_of_what_has_decayed(model, events):
    M = model({"x": 1, "y": 0, "n": 2.5}, ["x' = -4*x", "y' = x^n"], [*events, "time >= 100; x = 1"])
    assert M.simulate([200], ["y"])[0, 0] == pytest.approx(1 / 10 + 1 / (10.8 if events else 10), rel=1e-6)


def test_a_fractional_power_of_what_is_negative(model, final):
    with pytest.raises(ValueError, match=r"t = (1|0\.9999)"):
        final(3, {"x": 0, "y": 1}, ["y' = -1", "x' = y^0.5"])
    M = model({"x": 0, "y": 1, "n": 2}, ["y' = -1", "x' = piecewise(y^0.5, y > 0, y^n)"], ["time > 2; n = 1"])
    assert M.simulate([3], ["x"])[0, 0] == pytest.approx(2 / 3 + 1 / 3 - 3 / 2, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("piecewise(10^9, time > 300 && time < 301, 0)", 1e9),
        ("piecewise(10^9, y < -300, 0)", 399e9),
        ("10^9*floor(time/300)", 5e11),
        ("piecewise(1, rem(time, 7) < 0.001, 0)", 0.1),
        ("piecewise(arccos(1 - y), y > 0, 0)", 1),
        ("piecewise(1, time <= 700)", 700),
        pytest.param(f"piecewise({''.join(f'{k}, time < {k}, ' for k in range(1, 12))}0)", 66, id="table"),
    ],
)
def test_a_rate_that_jumps(model, rate, expected):
    M = model({"x": 0, "y": 1}, ["y' = -1", f"x' = {rate}"])
    assert M.simulate([700], ["x"])[0, 0] == pytest.approx(expected, rel=1e-6)


def test_a_switch_that_chatters_is_refused(model):
    with pytest.raises(ValueError, match="without end at t = 1"):
        model({"x": 1}, ["x' = piecewise(-1, x > 0, 0.5)"]).simulate([3], ["x"], timeout=60)


def gate(u):
    return u / -math.expm1(-u) if u else 1


@pytest.mark.parametrize(
    ("start", "speed", "rate", "expected"),
    [
        (-40, 10, "0.1*(V + 40)/(1 - exp(-(V + 40)/10))", quad(gate, 0, 1)[0]),
        (-45, 10, "0.1*(V + 40)/(1 - exp(-(V + 40)/10))", quad(gate, -0.5, 0.5)[0]),
        (-50, 10, "0.1*(V + 40)/(1 - exp(-(V + 40)/10))", quad(gate, -1, 0)[0]),
        (-40, 0, "0.1*(V + 40)/(1 - exp(-(V + 40)/10))", 1),
        (-0.3, 0, "(V + 0.1 + 0.2)/(exp((V + 0.1 + 0.2)/4) - 1)", 4),
        (0, 0, "V*(time - 2*exp(-V/25))/(1 - exp(-V/25))", -37.5),
        (0, 1, "V*(1/(exp(V) - 1))", quad(gate, -1, 0)[0]),
        (0, 0, "sin(time)/time", sici(1)[0]),
        (0, 0, "(1 - cos(time))/time^2", sici(1)[0] + math.cos(1) - 1),
        (0, 0, "sin(V)/V + exp(-1/V^2)", 1),
        (0, 1, "V*ln(V)", -1 / 4),
        (0, 1, "V*time/(V + time)", 1 / 4),
    ],
)
def test_a_rate_takes_its_limit(final, start, speed, rate, expected):
    assert final(1, {"x": 0, "V": start}, [f"x' = {rate}", f"V' = {speed}"]) == pytest.approx(expected, rel=1e-6)


def test_limits_at_the_start_after_an_event_and_in_an_observable(model):
    rate = "(V + 40)/(1 - exp(-(V + 40)/10))"
    rules = [f"rate = {rate}", "x' = rate"]
    M = model({"x": rate, "V": -40, "rate": None}, rules, ["time > 1; V = -30", "time > 2; V = -40"])
    assert M.simulate([0, 3], ["x", "rate"]) == pytest.approx(np.array([[10, 10], [30 + 10 * gate(1), 10]]), rel=1e-6)


@pytest.mark.parametrize("rate", ["V/(V + W)", "V/V^2", "abs(V)/V", "V/W", "1/(1 - exp(V))"])
def test_a_rate_with_no_limit_is_refused(final, rate):
    with pytest.raises(ValueError, match=r"no value at the start|blows up"):
        final(1, {"x": 0, "V": 0, "W": 0}, [f"x' = {rate}"])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("LOADSBMLOPTIONS_CONSERVED_MOIETIES", True),
        ("LOADSBMLOPTIONS_READ_ONLY", True),
        ("SIMULATEOPTIONS_DETERMINISTIC_VARIABLE_STEP", True),
        ("SIMULATEOPTIONS_MULTI_STEP", True),
        ("SIMULATEOPTIONS_STIFF", False),
        ("SIMULATEOPTIONS_INTEGRATOR", "gillespie"),
        ("CVODE_MIN_RELATIVE", 0.1),
    ],
)
def test_the_global_settings_are_neither_used_nor_changed(model, key, value):
    M = model({}, [], ["time > 1; A = A + 1"], {"A": 1, "B": 0}, reactions=["A -> B; A"])
    expected, key, config = M.simulate([2]), getattr(roadrunner.Config, key), roadrunner.Config
    before, level = config.getValue(key), roadrunner.Logger.getLevel()
    config.setValue(key, value)
    try:
        assert (M.simulate([2]) == expected).all()
        assert config.getValue(key) == value and roadrunner.Logger.getLevel() == level
    finally:
        config.setValue(key, before)
    assert expected[0, 0] == pytest.approx(math.exp(-2) + math.exp(-1))
