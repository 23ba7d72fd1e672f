"""Solutions that start at a removable quotient, or pass one. mpmath's quadrature is the judge."""

import os
import random

import mpmath
import pytest
from sage.all import QQ, SR, RealBallField, bessel_J, cos, exp, log, sin

from sage_lbisim import InitialValueProblem
from sage_lbisim.polynomialization.removable import Pivot

t, v, x, y = SR.var("t v x y")
from_symbolic = InitialValueProblem.from_symbolic
QUOTIENTS = [
    (lambda u: sin(u) / u, mpmath.sinc),
    (lambda u: u / (1 - exp(-u)), lambda u: -u / mpmath.expm1(-u) if u else 1),
    (lambda u: (1 - cos(u)) / u**2, lambda u: mpmath.sinc(u / 2) ** 2 / 2),
    (lambda u: u / sin(u), lambda u: 1 / mpmath.sinc(u)),
    (lambda u: log(1 + u / 3) / u, lambda u: mpmath.log1p(u / 3) / u if u else mpmath.mpf(1) / 3),
    (lambda u: bessel_J(2, u), lambda u: mpmath.besselj(2, u)),
]


def real(rational):
    return mpmath.mpf(int(rational.numerator())) / int(rational.denominator())


def assert_holds(ball, expected, bits):
    assert ball.accuracy() >= bits - 2
    assert ball.overlaps(RealBallField(bits + 40)(mpmath.nstr(expected, 45)).add_error(QQ(10) ** -35))


@pytest.mark.parametrize("seed", range(int(os.environ.get("LBISIM_RANDOM", 18))))
def test_the_integral_of_a_quotient(seed):
    """x runs on a parabola, through the point or from it."""
    chance, (typed, judged) = random.Random(seed), QUOTIENTS[seed % len(QUOTIENTS)]
    point, end, bits = QQ(chance.randint(-40, 5)) / 2, QQ(chance.choice([1, -1])), chance.choice([53, 100])
    offset, bend = end * chance.choice([0, QQ((-1, 3)), QQ((-7, 10))]), QQ(chance.randint(-2, 2)) / 10
    problem = from_symbolic({x: v, v: 2 * bend, y: typed(x - point) - y}, [point + offset, 1, 1])
    with mpmath.workdps(50):
        forced = mpmath.quad(lambda s: judged(real(offset) + s + real(bend) * s**2) * mpmath.exp(s), [0, real(end)])
        expected = (1 + forced) * mpmath.exp(-real(end))
        assert_holds(problem("y")(end, prec=bits), expected, bits)
    assert problem.simulate([end], ["y"], rtol=1e-10)[0, 0] == pytest.approx(float(expected), rel=1e-7)


def test_a_value_at_the_point_and_on_a_ball_around_it():
    problem = from_symbolic({x: sin(t) / t}, [0], t0=-1)
    with mpmath.workdps(50):
        assert_holds(problem("x")(0), mpmath.si(1), 53)
    assert problem("sin(t)/t")(0).contains_exact(1)
    around = problem("x")(RealBallField()(0, 0.125))
    assert around.lower() <= mpmath.si(1) - mpmath.si(0.125) < mpmath.si(1) + mpmath.si(0.125) <= around.upper()


def test_a_point_that_is_passed_again_and_again():
    problem = from_symbolic({x: v, v: -x, y: x / (exp(x) - 1)}, [1, 0, 0])
    with mpmath.workdps(50):
        expected = mpmath.quad(lambda s: mpmath.cos(s) / mpmath.expm1(mpmath.cos(s)), mpmath.linspace(0, 9, 10))
        assert_holds(problem("y")(9), expected, 53)


def test_a_drift_with_a_quotient_of_its_own_variable():
    problem = from_symbolic({x: x / (exp(x) - 1)}, [0])
    value = float(problem("x")(1).mid())
    assert float(mpmath.quad(lambda u: mpmath.expm1(u) / u, [0, value])) == pytest.approx(1, rel=1e-12)
    assert problem.prove("integrate(x/(exp(x) - 1), t, 0, t) = x")


@pytest.mark.parametrize("drift", [sin(x) / x**2, cos(x) / x, x / sin(2 * x), abs(x) * sin(x) / x])
def test_a_pole_or_a_kink_is_not_passed(drift):
    problem = from_symbolic({x: 1, y: drift}, [-1, 0])
    for ask in (lambda: problem("y")(3), lambda: problem.simulate([3])):
        with pytest.raises(ValueError, match=r"pole|blows up"):
            ask()


def test_no_point_is_expanded_for_a_run_that_meets_none(monkeypatch):
    monkeypatch.setattr(Pivot, "expanded", None)
    problem = from_symbolic({x: 1, y: sin(x) / x}, [1, 0])
    assert problem.simulate([2], ["y"])[0, 0] == pytest.approx(float(mpmath.si(3) - mpmath.si(1)))
