"""Starts at regular singular points: the classics, the refusals, and random problems with a known solution."""

import os
import random

import mpmath
import numpy as np
import pytest
from sage.all import (
    QQ,
    RBF,
    SR,
    I,
    airy_ai,
    arcsin,
    bessel_I,
    bessel_J,
    cos,
    cot,
    dilog,
    dumps,
    elliptic_ec,
    elliptic_kc,
    erf,
    erfc,
    exp,
    function,
    gamma,
    gamma_inc_lower,
    hypergeometric,
    integrate,
    latex,
    loads,
    log,
    pi,
    polylog,
    sigma,
    sin,
    sin_integral,
    sqrt,
    unsigned_infinity,
    vector,
)

from sage_lbisim import InitialValueProblem, ODESystem

a, b, c, k, n, s, t, v, x = SR.var("a b c k n s t v x")
y, P, Q, R = (function(name)(t) for name in "yPQR")
F, HALF, THIRD = hypergeometric, QQ((1, 2)), QQ((1, 3))
from_symbolic = InitialValueProblem.from_symbolic
RAMANUJAN = [t * P.diff(t) == (P**2 - Q) / 12, t * Q.diff(t) == (P * Q - R) / 3, t * R.diff(t) == (P * R - Q**2) / 2]
SEEDS = range(int(os.environ.get("LBISIM_RANDOM", 30)))


def lane_emden(index):
    return from_symbolic([y.diff(t, 2) + 2 * y.diff(t) / t + y**index == 0], [1, 0])


def bessel(order):
    return [t**2 * y.diff(t, 2) + t * y.diff(t) + (t**2 - order**2) * y == 0]


def clock(t0=0):
    return from_symbolic({x: 1}, [t0], t0=t0)


def integral(integrand, lower=0):
    return integrate(integrand, s, lower, t, hold=True)


def test_lane_and_emden():
    problem = lane_emden(5)
    assert problem.prove(y == 1 / sqrt(1 + t**2 / 3)) and problem("y") == "1/sqrt(1 + t^2/3)"
    wrong = problem.prove(y == 1 / sqrt(1 + t**2 / 2))
    assert (wrong.order(), wrong.value()) == (2, QQ((1, 6)))
    assert problem("y")(3).contains_exact(HALF) and problem("y")(-3, prec=200).contains_exact(HALF)
    assert problem.invariants(degree=4, variables=["y", "t"]).expressions() == [t**2 * y**2 + 3 * y**2 - 3]
    times = np.array([-4, -0.01, 0, 0.3, 9])
    assert problem.simulate(times, ["y"])[:, 0] == pytest.approx((1 + times**2 / 3) ** -0.5)
    assert problem.initial_values() == (1, 0, 0, unsigned_infinity)
    assert loads(dumps(problem)) == problem


def test_an_index_that_is_a_symbol():
    series = lane_emden(n)("y").series(7)
    assert SR(series[6]) == -n * (8 * n - 5) / 15120  # Chandrasekhar, Stellar Structure, IV (49)
    assert lane_emden(n).subs(n=1).prove(y == sin(t) / t)


def test_eisenstein_series():
    with pytest.raises(ValueError, match=r"give P'\(0\) too"):
        from_symbolic(RAMANUJAN, [1, 1, 1])
    for given in ({P.diff(t): -24}, {Q.diff(t): 240}):
        problem = loads(dumps(from_symbolic(RAMANUJAN, {P: 1, Q: 1, R: 1, **given})))
        for name, weight, factor in (("P", 1, -24), ("Q", 3, 240), ("R", 5, -504)):
            assert problem(name).series(30).list() == [1, *(factor * sigma(m, weight) for m in range(1, 30))]
    assert problem.prove(t * (Q**3 - R**2).diff(t) == P * (Q**3 - R**2))
    assert not problem.invariants(degree=3, variables=["P", "Q", "R", "t"])  # Mahler, 1969
    assert "Q'(0) = 240" in repr(problem) and "240" in latex(problem)
    q = mpmath.mpf(1) / 10
    expected = 1 + 240 * mpmath.nsum(lambda m: m**3 * q**m / (1 - q**m), [1, mpmath.inf])
    assert float(problem("Q")(QQ((1, 10))).mid()) == pytest.approx(float(expected), rel=1e-12)


IDENTITIES = {
    "Pfaff": (F([a, b], [c], t), (1 - t) ** -a * F([a, c - b], [c], t / (t - 1))),
    "Clausen": (F([a, b], [a + b + HALF], t) ** 2, F([2 * a, 2 * b, a + b], [2 * a + 2 * b, a + b + HALF], t)),
    "Euler": (F([a, b], [c], t), (1 - t) ** (c - a - b) * F([c - a, c - b], [c], t)),
    "Kummer": (F([a], [b], t), exp(t) * F([b - a], [b], -t)),
    "Gauss": (F([a, b], [a + b + HALF], 4 * t * (1 - t)), F([2 * a, 2 * b], [a + b + HALF], t)),
    "contiguous": ((b - a) * F([a, b], [c], t), b * F([a, b + 1], [c], t) - a * F([a + 1, b], [c], t)),
    "cubic": (
        F([THIRD, 2 * THIRD], [1], 1 - ((1 - t) / (1 + 2 * t)) ** 3),
        (1 + 2 * t) * F([THIRD, 2 * THIRD], [1], t**3),
    ),
    "Landen": (elliptic_kc(4 * t / (1 + t) ** 2), (1 + t) * elliptic_kc(t**2)),
    "second kind": (elliptic_ec(t), pi / 2 * F([-HALF, HALF], [1], t)),
    "dilogarithm": (dilog(t) + dilog(t / (t - 1)), -(log(1 - t) ** 2) / 2),
    "duplication": (polylog(4, t) + polylog(4, -t), polylog(4, t**2) / 8),
    "negative order": (polylog(-2, t), t * (1 + t) / (1 - t) ** 3),
    "square of J": (bessel_J(0, t) ** 2, F([HALF], [1, 1], -(t**2))),
    "high order": (bessel_I(7, t), (t / 2) ** 7 / 5040 * F([], [8], t**2 / 4)),
    "Lommel": (integral(s * bessel_J(0, s) ** 2), t**2 / 2 * (bessel_J(0, t) ** 2 + bessel_J(1, t) ** 2)),
    "Si": (sin_integral(t), integral(sin(s) / s)),
    "log of sinc": (log(sin(t) / t), integral(cot(s) - 1 / s)),
    "two series solve it": (F([], [-HALF], -(t**2) / 4), cos(t) + t * sin(t)),
    "arcsine": (arcsin(t) ** 2, t**2 * F([1, 1, 1], [3 * HALF, 2], t**2)),
    "erf": (erf(t), 2 * t / sqrt(pi) * F([HALF], [3 * HALF], -(t**2))),
    "terminating": (F([-2, b], [3], t), 1 - 2 * b / 3 * t + b * (b + 1) / 12 * t**2),
    "incomplete gamma": ("gamma_inc_lower(3, t)", "t^3/3*hypergeometric([3], [4], -t)"),
    "Airy": (airy_ai(t), "(hyp0f1(2/3, t^3/9)/(3^(1/3)*gamma(2/3)) - t*hyp0f1(4/3, t^3/9)/gamma(1/3))/3^(1/3)"),
}


@pytest.mark.parametrize(("left", "right"), IDENTITIES.values(), ids=IDENTITIES)
def test_an_identity_at_zero(left, right):
    proof = clock().prove(left, right)
    assert proof and loads(dumps(proof)).verify()
    if not isinstance(right, str):
        wrong = clock().prove(left, right + t**5)
        assert (wrong.order(), wrong.value()) == (5, -120)


def test_the_printed_identity_is_read_back():
    for left, right in (IDENTITIES["Pfaff"], IDENTITIES["Si"]):
        claim = repr(clock().prove(left, right)).removeprefix("True: ").split(" near")[0].split(" for all")[0]
        assert clock().prove(claim)


@pytest.mark.parametrize(
    ("proof", "values"),
    [
        (lambda: clock().prove(*IDENTITIES["Pfaff"]), "c not in {0, -1, -2, ...}"),
        (lambda: clock().prove(*IDENTITIES["Clausen"]), "a + b not in {0, -1/2, -1, ...}"),
        (lambda: from_symbolic({x: k * x / t}, [0]).prove(x), "k not in {1, 2, 3, ...}"),
        (lambda: from_symbolic({x: (k - 3) * x / t + 1}, [0]).prove(x, t / (4 - k)), "k not in {4, 5, 6, ...}"),
    ],
)
def test_resonant_values_are_left_out(proof, values):
    assert repr(proof()).endswith(f" with {values}")


def test_values_are_put_in_as_if_typed():
    problem = from_symbolic({x: k * x / t + 1}, [0])
    assert problem.subs(k=HALF)("x")(2).contains_exact(4)
    with pytest.raises(ValueError, match="no power series"):
        problem.subs(k=1)
    with pytest.raises(ValueError, match=r"give x''\(0\) too"):
        problem.subs(k=2)
    scaled = from_symbolic(bessel(2), {y: 0, y.diff(t): 0, y.diff(t, 2): a})
    assert scaled.prove(y == 4 * a * bessel_J(2, t)) and scaled.subs(a=1).prove(y == 4 * bessel_J(2, t))


def test_other_times_and_other_numbers():
    legendre = from_symbolic(
        [(1 - t**2) * y.diff(t, 2) - 2 * t * y.diff(t) + n * (n + 1) * y == 0], [1, n * (n + 1) / 2], t0=1
    )
    assert legendre.prove(y == F([-n, n + 1], [1], (1 - t) / 2))
    assert legendre.subs(n=3)("y")(HALF).contains_exact(QQ((-7, 16)))
    assert from_symbolic({x: I * x / t + 1}, [0]).prove(x == t / (1 - I))
    assert from_symbolic({x: pi * x / t + 1}, [0]).prove(x == t / (1 - pi))
    assert from_symbolic({x: sqrt(5) * x / t + 1}, [0]).prove(x == t / (1 - sqrt(5)))
    assert ODESystem.from_symbolic({x: (x / t) ** 2}).at({x: 0, "x'": 1, "x''": 2}).prove(x == t / (1 - t))


def test_incomplete_gamma_and_integrals_from_a_regular_start():
    assert clock(1).prove(gamma(a + 1, t) == a * gamma(a, t) + t**a * exp(-t))
    assert clock(1).prove(gamma_inc_lower(a, t) + gamma(a, t) == gamma(a))
    assert clock(1).prove("gamma_inc(3/2, t)", sqrt(pi) / 2 * erfc(sqrt(t)) + sqrt(t) * exp(-t))
    assert clock(1).prove(gamma(a, t) - gamma(a, 1) == -integral(s ** (a - 1) * exp(-s), 1))
    G = F([a, b], [c], t)
    assert clock(HALF).prove(t * (1 - t) * G.diff(t, 2) + (c - (a + b + 1) * t) * G.diff(t), a * b * G)
    problem = loads(dumps(from_symbolic([y.diff(t) == 1 - integral(y(t=s))], [0])))
    assert problem.prove(y == sin(t)) and problem.simulate([1], ["y"])[0, 0] == pytest.approx(float(sin(1)))


def test_poles():
    problem = from_symbolic({x: 1}, [0], observables={"f": cos(t) / t**2})
    assert str(problem("f").series(1)) == "t^-2 - 1/2 + O(t)"
    assert problem("f")(QQ((1, 100))).overlaps(RBF(QQ((1, 100))).cos() * 10**4)
    assert np.isnan(problem.simulate([0], ["f"])[0, 0])
    assert repr(problem.prove("f", 1)).startswith("False: f - 1 has a pole of order 2 at t = 0")
    for time in (0, RBF(0, 0.1)):
        with pytest.raises(ValueError, match="pole at the start"):
            problem("f")(time)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: from_symbolic(bessel(3), [0, 0]), r"does not fix the series; give y'''\(0\) too"),
        (lambda: from_symbolic(bessel(3), [1, 0]), "no power series"),
        (lambda: from_symbolic([t * y.diff(t) == y + t], [0]), "no power series"),
        (lambda: from_symbolic([t**2 * y.diff(t) == y - t], [0]), "no regular singular point"),
        (lambda: from_symbolic(bessel(0), {y: 1, y.diff(t): 0, y.diff(t, 2): 1}), r"fix y''\(0\), and it is -1/2"),
        (lambda: from_symbolic([y.diff(t) == y], {y: 1, y.diff(t): 1}), "y', which is not a variable"),
        (lambda: from_symbolic({x: (x / t) ** 2}, [0]), r"give x'\(0\) too"),
        (lambda: from_symbolic([y * y.diff(t) == t], {y: 0, y.diff(t): 2}), "no power series"),
        (lambda: from_symbolic([y * y.diff(t) == y * t], [0]), r"give y'\(0\) too"),
        (lambda: from_symbolic([y * y.diff(t) == sin(y)], [0]), r"give y'\(0\) too"),
        (lambda: from_symbolic([y.diff(t) ** 2 == 4 * y], [0, 0]), "on a pole"),
        (lambda: from_symbolic({x: 0, v: 1 / x}, [0, 0]), "on a pole"),
        (lambda: from_symbolic({x: exp(1 / t)}, [0]), "its argument has a pole"),
        (lambda: from_symbolic({x: 200 * x / t + t**300}, [0]), "too large"),
        (lambda: clock().prove(bessel_J(THIRD, t)), "no power series at 0"),
        (lambda: clock().prove(gamma(a, t)), "no power series at 0"),
        (lambda: clock().prove(F([1, 1], [-2], t)), "is a pole of hypergeometric"),
        (lambda: clock().prove(F([1, 1], [], t)), "2F0 diverges"),
        (lambda: clock().prove(F([x], [1], t)), "constant parameter"),
        (lambda: clock().prove(polylog(HALF, t)), "whole order"),
        (lambda: clock().prove(integral(exp(sin(s)), 1)), "lower limit"),
        (lambda: clock().prove(integral(exp(sin(s * t)))), "changes with time"),
        (lambda: clock().prove(integral(exp(sin(s * x)))), "x changes with time"),
        (lambda: clock().prove(integrate(exp(sin(s)), s, 0, 2 * t, hold=True)), "time as its upper limit"),
        (lambda: lane_emden(5).minimize(), "minimize needs a regular start"),
        (lambda: lane_emden(5).reduce(["y"]), "reduce needs a regular start"),
        (lambda: lane_emden(5).linearize(3), "linearize needs a regular start"),
        (lambda: lane_emden(5).weighted_automaton(), "needs a regular start"),
        (lambda: lane_emden(5).is_bisimulation([(0, 0)]), "needs a regular start"),
        (lambda: lane_emden(5).invariants(degree=1, algorithm="double_chain"), "needs a regular start"),
        (lambda: lane_emden(5).to_file("unwritten.ode"), "a file needs a regular start"),
    ],
)
def test_refusals_name_their_cause(ask, cause):
    with pytest.raises(ValueError, match=cause):
        ask()


def planted(chance):
    """Return a problem t*z' = G(t, z) with a chosen solution, that solution, and the derivatives that must be given.

    The distance d from it obeys t*d' = J*d + t*A*d + d^2, for a triangular J, so it may be 0.
    """
    forms = [1 / (1 - t), 1 + t**2, exp(t), t / (2 + t), cos(t), sqrt(1 + t), t**3]
    solution = vector([chance.choice(forms) * chance.choice([1, 2, -HALF]) for _ in range(2)])
    exponents = [chance.choice([-3, -1, -HALF, 0, THIRD, 5 * HALF, 1, 2]) for _ in range(2)]
    d = vector([x, v]) - solution
    pulls = [exponents[0] * d[0], exponents[1] * d[1] + chance.randint(-2, 2) * d[0]]
    pulls = [
        pull + chance.randint(-1, 1) * t * d[1 - i] + chance.randint(-1, 1) * d[0] * d[i]
        for i, pull in enumerate(pulls)
    ]
    start = {name: formula(t=0) for name, formula in zip("xv", solution)}
    given = {
        name + "'" * int(e): formula.diff(t, int(e))(t=0)
        for name, formula, e in zip("xv", solution, exponents)
        if e in (1, 2)
    }
    return {z: formula.diff(t) + pull / t for z, formula, pull in zip((x, v), solution, pulls)}, start, given, solution


@pytest.mark.parametrize("seed", SEEDS)
def test_a_planted_solution(seed):
    chance = random.Random(seed)
    drifts, start, given, solution = planted(chance)
    if not any((t * drift).expand().coefficient(t, 0) for drift in drifts.values()):
        pytest.skip("the start is regular")
    if given:
        with pytest.raises(ValueError, match="does not fix the series"):
            from_symbolic(drifts, start)
    problem = loads(dumps(from_symbolic(drifts, start | given)))
    assert problem.prove([x, v], list(solution))
    order = chance.randrange(9)
    wrong = problem.prove(x * v, solution[0] * solution[1] + t**order)
    assert wrong.order() == order
    assert problem.invariants([x, v, solution[0] + 3 * solution[1]]).dimension() >= 1
    for time in (QQ((1, 50)), QQ((-2, 5))):
        assert problem("v")(time).overlaps(RBF(solution[1](t=time)))
        assert problem.simulate([time], ["x"], rtol=1e-10)[0, 0] == pytest.approx(float(solution[0](t=time)), abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_hypergeometric_function_of_a_random_argument(seed):
    """mpmath is the judge."""
    chance = random.Random(seed)
    below = chance.randrange(3)
    upper, lower = (
        [QQ((chance.randint(-7, 9), 2 + i)) for i in range(count)] for count in (chance.randint(0, below + 1), below)
    )
    lower = [value + HALF if value.is_integer() else value for value in lower]
    argument = chance.choice([t, -(t**2), sin(t) / 2, t / (3 - t), t**3 - t])
    problem = from_symbolic({x: 1}, [0], observables={"f": F(upper, lower, argument)})
    for time in (QQ((1, 8)), QQ((-3, 5))):
        expected = float(mpmath.hyper(list(map(float, upper)), list(map(float, lower)), float(argument(t=time))))
        assert float(problem("f")(time).mid()) == pytest.approx(expected, rel=1e-10)
        assert problem.simulate([time], ["f"])[0, 0] == pytest.approx(expected, rel=1e-7)
