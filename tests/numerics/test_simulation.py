"""Simulation and plots."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import mpmath
import numpy as np
import pytest
from sage.all import QQ
from scipy.special import ellipj, ellipk
from systems import pendulum, ring, running_example

from sage_lbisim import ComputationTimeout, InitialValueProblem, Model, ModelWarning
from sage_lbisim.formulas.functions import SPECIAL

pytestmark = pytest.mark.filterwarnings("error::sage_lbisim.ModelWarning")
sym = InitialValueProblem.from_symbolic
ROOT_PI = math.sqrt(math.pi)


def test_simulate_in_any_order_of_times():
    s, c = ring("s c").gens()
    times = np.array([3, -1, 0, 3, 0.5])
    result = InitialValueProblem([c, -s], [0, 1]).simulate(times, [s, "2*s*c", 1])
    assert np.allclose(result, np.column_stack([np.sin(times), np.sin(2 * times), np.ones(5)]), atol=1e-7)


def test_robertsons_stiff_network():
    fluxes = "0.04*a", "10^4*b*c", "3*10^7*b^2"
    drifts = {"a": "-{0} + {1}", "b": "{0} - {1} - {2}", "c": "{2}"}
    P = InitialValueProblem({name: text.format(*fluxes) for name, text in drifts.items()}, [1, 0, 0])
    # Hairer and Wanner's values at t = 40.
    assert P.simulate([40])[0] == pytest.approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-7)


@pytest.mark.parametrize("method", [None, "Radau", "BDF", "LSODA", "RK45", "DOP853"])
def test_tolerances_and_blow_up(method):
    P = InitialValueProblem({"x": "x^2"}, [QQ(1) / 2])
    loose, tight = (abs(P.simulate([1.9], rtol=r, method=method)[0, 0] - 10) for r in (1e-3, 1e-11))
    assert tight < 1e-6 and tight < loose
    with pytest.raises(ValueError, match=r"blows up.* t = (2|1\.9999)"):
        P.simulate([1, 3], method=method)


def test_the_pendulum_against_jacobis_function():
    P, m = sym({"a": "w", "w": "-sin(a)"}, [1, 0]), math.sin(0.5) ** 2
    expected = 2 * math.asin(math.sin(0.5) * ellipj(ellipk(m) - 3, m)[0])
    assert P.simulate([3], ["a"], rtol=1e-12)[0, 0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("1000*exp(-(1000*(t - 123456))^2)", ROOT_PI),
        ("100/(1 + (100*(t - 5000))^4)", math.pi / math.sqrt(2)),
        ("50*tanh(10^4*(t - 777)) - 50*tanh(10^4*(t - 777.01))", 1),
        ("100/cosh(100*(t - 7))^2", 2),
        ("100/(1 + exp(-1000*(t - 300)))/(1 + exp(1000*(t - 300.1)))", 10),
        ("10*exp(-100*level*(t - 300)^2)", ROOT_PI),
        ("10*exp(-100*(clock - 3000)^2)", ROOT_PI / 2),
    ],
)
def test_no_pulse_is_strode_over(pulse, area):
    P = sym({"x": pulse, "level": "level - level^2", "clock": "2"}, [0, 1, 0])
    assert P.simulate([1e6], ["x"])[0, 0] == pytest.approx(area, rel=1e-5)


@pytest.mark.parametrize("method", [None, "Radau", "RK45"])
def test_pulses_before_and_after_the_start(method):
    P = sym({"x": "10*exp(-100*(t + 300)^2) + 20*exp(-100*(t - 40)^2)"}, [0])
    assert P.simulate([-1e4, 1e4], ["x"], method=method)[:, 0] == pytest.approx([-ROOT_PI, 2 * ROOT_PI], rel=1e-5)


def test_a_train_of_pulses():
    area = sym({"x": "100*exp(-10^4*sin(t)^2)"}, [0]).simulate([50 * math.pi], ["x"])[0, 0]
    assert area == pytest.approx(50 * ROOT_PI, rel=1e-4)


def test_max_step_finds_a_pulse_in_a_state():
    P = sym({"u": "1 + u/10^9", "x": "10*exp(-100*(u - 300)^2)"}, [0, 0])
    assert P.simulate([1000], ["x"], max_step=0.1)[0, 0] == pytest.approx(ROOT_PI, rel=1e-5)
    assert P.plot(1000, ["x"], max_step=0.1)[0].ydata[-1] == pytest.approx(ROOT_PI, rel=1e-5)
    with pytest.raises(ValueError, match="max_step must be a positive number"):
        P.simulate([1], max_step=0)


@pytest.mark.parametrize("other", [0, 1])
@pytest.mark.parametrize("size", [1e-9, 1e-15, 1e-24])
def test_a_small_variable_that_starts_at_zero(size, other):
    P = InitialValueProblem({"x": f"{size} - x^2/{size}", "y": "-y/1000"}, [0, other])
    assert P.simulate([1, 100])[:, 0] / size == pytest.approx([math.tanh(1), 1], rel=1e-5)


@pytest.mark.parametrize(
    ("drifts", "start", "time", "expected"),
    [
        ({"x": "(t - 10)*x"}, [1], 20, 1),
        ({"x": "y*x", "y": "1"}, [1, -10], 20, 1),
        ({"x": "-y*x", "y": "-1"}, [-1, 10], 20, -1),
        ({"x": "y*x", "y": "1"}, [1, 10], -20, 1),
        ({"x": "x*(1 - x)"}, ["10^-50"], math.log(1e50), 0.5),
        ({"x": "-x"}, ["10^-60"], 1, 1e-60 / math.e),
        ({"x": "10^-120 - x"}, [0], 1, 1e-120 * (1 - 1 / math.e)),
    ],
)
def test_a_variable_that_is_tiny_for_a_while(drifts, start, time, expected):
    assert sym(drifts, start).simulate([time], ["x"])[0, 0] == pytest.approx(expected, rel=1e-5, abs=0)


def test_prey_that_all_but_dies_out_keeps_the_first_integral(write):
    rates = "x -> 2*x, 1\nx + y -> 2*y, 1\ny -> y + y, arbitrary -y"
    text = f"begin model m\nbegin init\nx = 40\ny = 1\nend init\nbegin reactions\n{rates}\nend reactions\nend model"
    x, y = Model.from_file(write(text)).simulate([10, 50, 100], ["x", "y"]).T
    assert x + y - np.log(x * y) == pytest.approx(41 - math.log(40), rel=1e-5)


def test_a_rate_that_overflows_the_solver_is_not_taken_for_rest(capfd):
    with suppress(ValueError):
        assert abs(InitialValueProblem({"x": "-10^200*x"}, [1]).simulate([1])[0, 0]) < 1e-9
    assert not capfd.readouterr().out


def test_fast_reactions_multiplied_out(models):
    path, names = models / "biomodels" / "BIOMD0000000391.xml.gz", ["PGA", "ATP"]
    if np.finfo(np.longdouble).eps == np.finfo(float).eps:
        pytest.skip("the processor has only doubles")
    expected = Model.from_file(path).simulate([10], names)
    assert InitialValueProblem.from_file(path).simulate([10], names, timeout=200) == pytest.approx(expected, rel=1e-5)


def test_a_variable_lost_in_its_total_warns():
    reduced = InitialValueProblem({"a": "-a/10^18", "b": "a/10^18"}, [1, 0]).minimize(affine=True).problem()
    with pytest.warns(ModelWarning, match="b is recovered by subtraction from 1,"):
        reduced.simulate([1], ["b"])
    assert reduced.simulate([0, 1e18], ["b"])[:, 0] == pytest.approx([0, 1 - 1 / math.e])


def test_a_difference_of_large_multiples_warns(tmp_path):
    drifts = {"a": "-a*c", "b": "-b", "c": "500*(b - a*c)"}
    reduced = InitialValueProblem(drifts, [1, 1, 2]).minimize(affine=True).problem()
    for use in (lambda: reduced.simulate([1]), lambda: reduced.to_file(tmp_path / "out.xml")):
        with pytest.warns(ModelWarning, match="c is a difference of large multiples"):
            use()


def test_a_reduction_ends_at_the_kink_of_its_original():
    system = sym({"x": "abs(y)", "y": "-1"}, [0, 1]).system().lump(["x", "y"]).system()
    assert system.at([0, 1, 1]).simulate([0.5], ["x"])[0, 0] == pytest.approx(3 / 8)
    with pytest.raises(ValueError, match="the solution ends"):
        system.at([0, 1, 1]).simulate([2], ["x"])
    # Off its formula, the sign is a constant like any other.
    assert system.at([0, 1, 3]).simulate([3], ["x"])[0, 0] == pytest.approx(-9 / 2)
    assert system.at([0, 0, -1]).simulate([1], ["x"])[0, 0] == pytest.approx(1 / 2)


@pytest.mark.parametrize("size", ["abs(y)", "sqrt(y^2)", "sqrt(y^2 + 2*y + 1) - 1"])
def test_a_branch_that_a_reduction_resolves_is_not_followed_past_its_end(tmp_path, size):
    reduced = sym({"x": size, "y": "-1"}, [0, 1]).minimize(affine=True).problem()
    assert reduced.simulate([0.5], ["x"])[0, 0] == pytest.approx(3 / 8)
    with pytest.raises(ValueError, match="the solution ends"):
        reduced.simulate([3], ["x"])
    with pytest.warns(ModelWarning, match="only until y.* reaches 0"):
        reduced.to_file(tmp_path / "out.xml")


def test_a_later_start_and_a_special_function():
    P = sym({"x": "erf(t)"}, {"t": 1, "x": "erf(1) + exp(-1)/sqrt(pi)"})
    expected = [t * math.erf(t) + math.exp(-t * t) / ROOT_PI for t in (3, -2, 1)]
    assert P.simulate([3, -2, 1], ["x"])[:, 0] == pytest.approx(expected, rel=1e-6)


def integral_of_cn(time, modulus):
    return mpmath.asin(mpmath.sqrt(modulus) * mpmath.ellipfun("sn", time, modulus)) / mpmath.sqrt(modulus)


@pytest.mark.parametrize(
    ("rate", "time", "expected"),
    [
        ("jacobi_cn(t, 1 - 10^-11)", 40, lambda: integral_of_cn(40, 1 - mpmath.mpf(10) ** -11)),
        ("jacobi_cn(t, 1 - 10^-20)", 70, lambda: integral_of_cn(70, 1 - mpmath.mpf(10) ** -20)),
        ("jacobi_cn(t, 1 - exp(-50))", 70, lambda: integral_of_cn(70, 1 - mpmath.exp(-50))),
        ("elliptic_f(t, 2)", 0.5, lambda: mpmath.quad(lambda s: (0.5 - s) / mpmath.cos(2 * s) ** 0.5, [0, 0.5])),
        ("elliptic_e(t, 2)", 0.5, lambda: mpmath.quad(lambda s: (0.5 - s) * mpmath.cos(2 * s) ** 0.5, [0, 0.5])),
        ("exp(-t^2)/erfc(t)", 12, lambda: -ROOT_PI / 2 * mpmath.log(mpmath.erfc(12))),
        ("exp(t^2)*(2*t*erfc(t)) - 2/sqrt(pi)", 10, lambda: mpmath.exp(100) * mpmath.erfc(10) - 1),
        ("airy_ai(t)", 1e7, lambda: mpmath.mpf(1) / 3),
    ],
)
def test_special_functions_where_scipy_has_none(rate, time, expected):
    with mpmath.workdps(40):
        value = complex(expected())
    assert sym({"x": rate}, [0]).simulate([time], ["x"])[0, 0] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("modulus", [-1e6, -2, 0, 0.5, 1 - 1e-11, 1, 1 + 1e-11, 2, 1e4])
def test_elliptic_floats_against_mpmath(modulus):
    judges = {f"jacobi_{kind}": partial(mpmath.ellipfun, kind) for kind in ("sn", "cn", "dn")}
    for name, judge in (judges | {"elliptic_f": mpmath.ellipf, "elliptic_e": mpmath.ellipe}).items():
        for argument in (1e-9, -0.005, 0.7, 1.57, -3.3, 13, 40):
            with mpmath.workdps(40), np.errstate(all="ignore"):
                expected, found = complex(judge(argument, modulus)), SPECIAL[name].floats(argument, modulus)
            if abs(expected.imag) < 1e-20 and math.isfinite(expected.real):
                assert found == pytest.approx(expected.real, rel=1e-8, abs=1e-10)
            else:
                assert not math.isfinite(found)


@pytest.mark.parametrize("rate", ["log(1 + exp(t))", "elliptic_f(t, 2)", "cos_integral(1 - t)"])
def test_a_rate_that_overflows_or_turns_complex_is_refused(rate):
    with pytest.raises(ValueError, match=r"at t = (709\.78|0\.7853|1,)"):
        sym({"x": rate}, [0]).simulate([800], ["x"])


def test_a_pole_ends_the_solution():
    with pytest.raises(ValueError, match=r"ends between t = .* at a pole"):
        sym({"x": "-1", "y": "1/x"}, [1, 0]).simulate([2], ["x"])


@pytest.mark.parametrize("size", [150, 520])
def test_a_long_stiff_chain(size):
    """Each link follows the one before at once, so all are about exp(-t)."""
    drifts = {"x0": "-x0"} | {f"x{i}": f"10^9*(x{i - 1} - x{i})/(1 + x0)" for i in range(1, size)}
    P = sym(drifts, [1] * size)
    assert P.simulate([1], [f"x{size - 1}"], rtol=1e-6)[0, 0] == pytest.approx(math.exp(-1), rel=1e-4)


def test_a_timeout_and_threads_leave_the_solver_in_order():
    P = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1])
    with pytest.raises(ComputationTimeout):
        P.simulate([1e12], timeout=0.05)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda t: P.simulate([t])[0, 0], range(200, 208)))
    assert found == pytest.approx(np.sin(range(200, 208)), abs=1e-5)


def test_plots_have_labels_and_can_be_saved(tmp_path):
    P = pendulum()
    picture = P.plot(2, ["theta", "omega^2"], color="red")
    assert [curve.options()["legend_label"] for curve in picture] == ["theta", "omega^2"]
    assert picture[0].ydata[-1] == pytest.approx(P.simulate([2])[0, 0])
    odd = InitialValueProblem({r"_$\a{$": 1}, [1])
    others = odd.plot(), odd.weighted_automaton().plot(), running_example().minimize().plot()
    for index, graphics in enumerate([picture, P.linearize(4, "theta").plot(orders=[6]), *others]):
        graphics.save(str(tmp_path / f"{index}.png"))
        assert (tmp_path / f"{index}.png").stat().st_size > 1000
