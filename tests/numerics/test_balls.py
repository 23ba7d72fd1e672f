"""Values as proven balls."""

import random

import numpy as np
import pytest
from closed_forms import EXACT, FAMILIES, holds, rational
from sage.all import AA, QQ, RBF, RIF, RR, NumberField, QuadraticField, RealBallField, pi, polygen, sqrt, var
from systems import pendulum, ring

from sage_lbisim import ComputationTimeout, InitialValueProblem
from sage_lbisim.numerics.balls import stepper, trajectory
from sage_lbisim.numerics.balls.reals import stopwatch_of
from sage_lbisim.results.polynomial_ode import ode_of

symbolic = InitialValueProblem.from_symbolic


def circle():
    return InitialValueProblem({"s": "c", "c": "-s"}, [0, 1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_a_ball_holds_the_closed_form_and_is_tight(family, seed):
    chance = random.Random(seed)
    problem, observable, value, reach = family(chance)
    t, prec = rational(chance, -reach, reach), (24, 53, 150)[seed]
    ball = problem(observable)(t, prec=prec)
    assert ball.parent() is RealBallField(prec)
    assert holds(ball, value(EXACT(t))) and ball.accuracy() >= prec - 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_coarse_steps_hold_the_closed_form_all_along(monkeypatch, family, seed):
    """With few bits, and fewer terms than they call for, nothing but the bounds keeps the solution in the balls."""
    monkeypatch.setattr(stepper, "order_for", lambda bits: 6 + bits // 8)
    chance = random.Random(100 + seed)
    problem, observable, value, reach = family(chance)
    ode, direction = ode_of(problem), (1, -1, 1)[seed]
    polys, _ = ode.curves(observable)
    path = trajectory.Trajectory(ode.solution, polys, stopwatch_of(ode.form), direction)
    for segment in path.segments(QQ(reach), 10 + 4 * seed):
        for t in (segment.start, rational(chance, segment.start, segment.end), segment.end):
            assert holds(segment.at(0, t), value(EXACT(direction * t)))
    assert segment.end == reach


def test_chaos_takes_more_bits_and_agrees_with_mpmath():
    lorenz = InitialValueProblem({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, [1, 1, 1])
    by_odefun = EXACT("-4.9026875411346457319039392942701304991448512374167").add_error(1e-45)
    ball = lorenz("x")(10, prec=100)
    assert holds(ball, by_odefun) and ball.accuracy() >= 97


@pytest.mark.parametrize("t", [QQ((1, 100)), QQ((1, 2)), 1, 2])
def test_quiet_coefficients_are_no_bound(t):
    ball = InitialValueProblem({"x": "u^200", "u": "1"}, [0, 0])("x")(t)
    assert holds(ball, QQ(t) ** 201 / 201) and ball.accuracy() >= 50


def test_long_horizons_and_extreme_sizes():
    growth, decay = InitialValueProblem({"x": "x"}, [1]), InitialValueProblem({"x": "-x^2"}, [QQ(10) ** -400])
    damped = InitialValueProblem({"x": "v", "v": "1 - x - v", "z": "v^2 - z"}, [0, 0, 0])
    for ball, value in (
        (circle()("s")(1000), EXACT(1000).sin()),
        (growth("x")(-800), EXACT(-800).exp()),
        (decay("x")(10**405), QQ(10) ** -400 / 100001),
        (InitialValueProblem({"x": "-x^2000"}, [1])("x")(1), EXACT(2000) ** (-1 / EXACT(1999))),
        (damped("x")(120), EXACT(1).add_error(1e-25)),
    ):
        assert holds(ball, value) and ball.accuracy() >= 50


def test_kinds_of_time():
    sine = circle()("s")
    root = EXACT(2).sqrt()
    for t, exact in ((pi / 3, EXACT(pi) / 3), (sqrt(2), root), (AA(2).sqrt(), root), (QuadraticField(2).gen(), root)):
        assert holds(ball := sine(t, prec=200), exact.sin()) and ball.accuracy() >= 197
    assert holds(sine(np.int64(-2)), EXACT(-2).sin()) and sine(0).is_zero()
    # A float is its decimal. Where it has as many bits as the answer, the ball holds both readings.
    assert holds(ball := sine(3.1, prec=200), EXACT(QQ((31, 10))).sin()) and ball.accuracy() >= 197
    assert holds(sine(3.1), EXACT(3.1).sin()) and holds(sine(3.1), EXACT(QQ((31, 10))).sin())
    for wide in (RBF(1).add_error(2), RIF(-1, 3)):
        assert all(holds(sine(wide), EXACT(t).sin()) for t in (-1, 0, pi / 2, 3))
    assert sine(RBF(pi) / 3).accuracy() >= 48


def test_a_value_of_zero_gives_a_tiny_ball():
    for ball in (circle()("s")(pi), circle()("s^2 + c^2 - 1")(3)):
        assert ball.contains_zero() and ball.rad() < 1e-40
    assert InitialValueProblem({"x": "x*y", "y": "1"}, [0, 1])("x")(3).is_zero()
    nearly = InitialValueProblem({"x": "1 - x"}, [2])("x - 1")(100)
    assert holds(nearly, EXACT(-100).exp()) and nearly.accuracy() >= 50


def test_number_fields_follow_their_embedding():
    for sign in (1, -1):
        field = NumberField(polygen(QQ) ** 2 - 3, "a", embedding=RR(sign * 1.7))
        (x,) = ring("x", field).gens()
        assert holds(InitialValueProblem([field.gen() * x], [1])(x)(1, 100), (sign * EXACT(3).sqrt()).exp())
    (x,) = ring("x", QuadraticField(-1)).gens()
    with pytest.raises(ValueError, match="real number"):
        InitialValueProblem([x.base_ring().gen() * x], [1])(x)(1)


def test_a_start_at_another_time():
    problem = symbolic({"x": "x/t"}, [1], t0=pi)
    assert holds(ball := problem("x")(1, prec=100), 1 / EXACT(pi)) and ball.accuracy() >= 97
    assert problem("x")(pi).contains_exact(1) and str(problem("x").series(1)) == "1 + O(dt)"
    with pytest.raises(ValueError, match=r"proven to exist up to t = [\d.]+e-1\d"):
        problem("x")(-1)


def test_special_functions():
    assert holds(symbolic({"x": "erf(t)"}, [0])("x")(1), EXACT(1).erf() + (EXACT(-1).exp() - 1) / EXACT(pi).sqrt())


@pytest.mark.parametrize(
    ("drifts", "start", "t", "end"),
    [
        ({"x": "x^2"}, [1], 1, "0.99999"),
        ({"x": "-x^2"}, [1], -3, "-0.99999"),
        ({"x": "1", "y": "y^2"}, [0, 1], 2, "0.99999"),
        ({"x": "abs(y)", "y": "-1"}, [0, 1], 2, "0.99999"),
        ({"x": "sgn(y)", "y": "-1"}, [0, 1], 2, "0.99999"),
        ({"x": "sqrt(y^2)", "y": "-1"}, [0, 1], 2, "0.99999"),
        ({"x": "-sqrt(x)"}, [1], 3, "1.99999"),
        ({"x": "arcsin(t)"}, [0], 2, "0.99999"),
    ],
)
def test_no_ball_at_a_pole_or_past_it(drifts, start, t, end):
    with pytest.raises(ValueError, match=f"proven to exist up to t = {end}"):
        symbolic(drifts, start)("x")(t)


def test_a_ball_just_before_a_pole():
    ball = InitialValueProblem({"x": "x^2"}, [1])("x")(1 - QQ(10) ** -18)
    assert holds(ball, 10**18) and ball.accuracy() >= 50


def test_hopeless_requests_are_refused_with_advice(monkeypatch):
    monkeypatch.setattr(trajectory, "_PATIENCE", 100_000)
    with pytest.raises(ValueError, match=r"Taylor steps.*stiff.*simulate"):
        InitialValueProblem({"x": "10^8*(y - x)", "y": "-y^2"}, [0, 1])("x")(5)
    with pytest.raises(ValueError, match=r"Taylor steps.*too far ahead"):
        circle()("s")(10**400)
    with pytest.raises(ValueError, match="fewer bits"):
        pendulum()("theta")(1, prec=50_000)
    with pytest.raises(ValueError, match=r"400 variables.*reduce"):
        InitialValueProblem({f"x{i}": f"-x{i}" for i in range(400)}, range(1, 401))("x0")(1)
    with pytest.raises(ValueError, match=r"parameter 'k' needs a value.*subs"):
        symbolic({"x": "k*x"}, [1])("x")(1)
    with pytest.raises(ComputationTimeout):
        pendulum()("theta")(3000, timeout=0.05)


@pytest.mark.parametrize("t", [var("t"), "1", None, float("nan"), float("inf"), 1j, sqrt(-2), [1], RBF(1) / 0])
def test_a_time_must_be_real(t):
    with pytest.raises(ValueError, match="a time must be a finite real number"):
        circle()("s")(t)
