"""Random doses and infusions into one compartment, against its closed form. ``LBISIM_RANDOM`` sets their number."""

import math
import os
import random

import pytest
from networks import sbml
from scipy.special import erf

from sage_lbisim import Model
from sage_lbisim.numerics import dosing

pytestmark = pytest.mark.filterwarnings("error::sage_lbisim.ModelWarning")
pytest.importorskip("roadrunner")
SEEDS = range(int(os.environ.get("LBISIM_RANDOM", 12)))
DECAY, END = 0.25, 16

# All are exact in floats at multiples of 1/4. With each goes whether it comes true only after that time.
TRIGGERS = [
    ("time >= {t}", False),
    ("time > {t}", True),
    ("time == {t}", False),
    ("!(time < {t})", False),
    ("time/4 - 1 >= {t}/4 - 1", False),
    ("time >= {t} && time < {t} + 1/1024", False),
    ("time > {t} && time <= {t} + 1/8 || time < 0", True),
    ("2*time >= early + 2*{t} - 3", False),
]
WINDOWS = [
    "piecewise({r}, time >= {a} && time < {b}, 0)",
    "piecewise(0, clock < 1 + 2*{a}, {r}, clock < 1 + 2*{b}, 0)",
    "piecewise({r}, abs(time - ({a} + {b})/2) < ({b} - {a})/2, 0)",
    "piecewise({r}, (time - {a})*(time - {b}) < 0, 0)",
    "piecewise({r}, floor((time - {a})/({b} - {a})) == 0, 0)",
    "piecewise({r}, x > -1 && time > {a} && time < {b}, 0)",
]


def closed_form(time, doses, infusions):
    """A dose takes x to factor*x + amount."""

    def advanced(x, first, last):
        parts = ((rate, max(a, first), min(b, last)) for rate, a, b in infusions)
        gains = (
            r / DECAY * (math.exp(DECAY * (b - last)) - math.exp(DECAY * (a - last))) for r, a, b in parts if a < b
        )
        return x * math.exp(DECAY * (first - last)) + sum(gains)

    x, reached = 1, 0
    for moment in sorted({dose[:2] for dose in doses if dose[:2] <= (time, False)}):
        x, reached = advanced(x, reached, moment[0]), moment[0]
        *_, factor, amount = [dose for dose in doses if dose[:2] == moment][-1]  # each reads x before any has set it
        x = factor * x + amount
    return advanced(x, reached, time)


@pytest.fixture(params=["SciPy where it can", "libRoadRunner"], autouse=True)
def solver(request, monkeypatch):
    if request.param == "libRoadRunner":
        monkeypatch.setattr(dosing, "_MOMENTS_WORTH_COMPILING", -1)


@pytest.mark.parametrize("seed", SEEDS)
def test_doses_and_infusions(write, seed):
    chance, doses, events, infusions, inputs = random.Random(seed), [], [], [], ["0"]
    for _ in range(chance.randrange(12)):
        time, (trigger, is_after) = chance.randint(1, 4 * END) / 4, chance.choice(TRIGGERS)
        doses.append((time, is_after, chance.choice([1, 1, 0.5, 0]), chance.randint(1, 9)))
        events.append(f"{trigger.format(t=time)}; x = {doses[-1][2]}*x + {doses[-1][3]}")
    for _ in range(chance.randint(0 if doses else 1, 4)):
        start, length = chance.randrange(4 * END) / 4, chance.choice([1 / 1024, 0.25, 3])
        infusions.append((chance.randint(1, 9) / length, start, start + length))
        inputs.append(chance.choice(WINDOWS).format(r=infusions[-1][0], a=start, b=start + length))
    rules = [f"x' = {' + '.join(inputs)} - {DECAY}*x", "clock' = 2"]
    times = [time / 4 for time in range(4 * END + 1)]
    # An event that depends on a state leaves all of them to the solver, which fires a strict trigger at about its time.
    for others, asked in (([], times), (["x < -1; x = 0"], [time + 1 / 16 for time in times])):
        text = sbml({}, {"x": 1, "clock": 1, "early": 3}, rules=rules, events=events + others)
        found = Model.from_file(write(text, "model.xml")).simulate(asked, ["x"])[:, 0]
        assert found == pytest.approx([closed_form(time, doses, infusions) for time in asked], rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_area_under_narrow_inputs(write, seed):
    chance, end, inputs, area = random.Random(seed), 1000, [], 0.0
    for _ in range(chance.randint(1, 4)):
        at, width, period = chance.uniform(1, 990), 10 ** chance.uniform(-4, -1), chance.choice([8, 25, 125])
        formula, part = chance.choice(
            [
                (f"exp(-((time - {at})/{width})^2)", math.sqrt(math.pi) * erf(1 / width)),
                (f"max(0, 1 - abs(time - {at})/{width})", 1),
                (f"min(1, max(0, (time - {at})/{width})) - min(1, max(0, (time - {at})/{width} - 2))", 2),
                (f"piecewise(1, time - {period}*floor(time/{period}) < {width}, 0)", end / period),
                (f"piecewise(1, {period}*ceil(time/{period}) - time < {width}, 0)", end / period),
                (f"piecewise(1, cos(2*pi*time/{period}) < -cos(pi*{width}/{period}), 0)", end / period),
                (f"piecewise(exp(({at} - time)/{width}), time > {at}, 0)", 1 - math.exp((at - end) / width)),
            ]
        )
        inputs.append(f"({formula})/{width}")
        area += part
    text = sbml({}, {"x": 0}, rules=[f"x' = {' + '.join(inputs)}"])
    assert Model.from_file(write(text, "model.xml")).simulate([end])[0, 0] == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize("trigger", ["time >= {}", "time == {}"])
def test_a_thousand_doses(write, trigger):
    events = [f"{trigger.format(day + 0.5)}; x = x + 1" for day in range(1000)]
    M = Model.from_file(write(sbml({}, {"x": 0}, rules=["x' = -x"], events=events), "model.xml"))
    assert M.simulate([1000])[0, 0] == pytest.approx(math.exp(-0.5) / (1 - math.exp(-1)), rel=1e-7)


def test_a_dose_that_has_no_value_is_refused(write):
    text = sbml({}, {"x": 0, "y": 1}, rules=["x' = -x", "y' = -1"], events=["time >= 2; x = y^0.5"])
    with pytest.raises(ValueError, match="t = 2"):
        Model.from_file(write(text, "model.xml")).simulate([3])


def test_an_event_makes_the_power_of_what_is_negative_fractional(write):
    text = sbml({}, {"x": 0, "y": 0, "n": 2}, rules=["x' = y^n", "y' = -1"], events=["time >= 2; n = 0.5"])
    with pytest.raises(ValueError, match="t = 2"):
        Model.from_file(write(text, "model.xml")).simulate([3])


def test_a_dose_moves_a_switch_that_is_not_foreseen(write):
    """x falls at the rate 1 down to 1, and then at the rate 1/4. The dose lifts it from 3/4 to 7/4."""
    rules = ["x' = piecewise(-1, x > 1, -1/4)"]
    M = Model.from_file(write(sbml({}, {"x": 2}, rules=rules, events=["time >= 2; x = x + 1"]), "model.xml"))
    assert M.simulate([2, 2.5, 3.75])[:, 0] == pytest.approx([1.75, 1.25, 0.75])
