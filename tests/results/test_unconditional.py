"""Answers that can print no condition, the assumptions behind a false verdict, and what an error claims."""

import warnings

import pytest
from sage.all import SR, arctan, assume, cos, exp, forget, log, pi, sgn, sin, sqrt

from sage_lbisim import ComputationTimeout, InconclusiveError, InitialValueProblem, ModelWarning, ODESystem, Template
from sage_lbisim.invariants.elimination import least_equation
from sage_lbisim.results import polynomial_ode
from sage_lbisim.runtime import work

from_symbolic = InitialValueProblem.from_symbolic
x, y, t, a, b, c = map(SR.symbol, "xytabc")


@pytest.fixture(autouse=True)
def _no_assumptions():
    yield
    forget()


def line():
    return from_symbolic({x: 1}, [a])


@pytest.mark.parametrize(
    "assumed", [[a < b, b < 0], [a < b, b < c, c <= -1], [a < b, b == -1], [a + b**2 < 0], [a < b, b**2 == c, b < 0]]
)
def test_a_sign_follows_from_connected_assumptions(assumed):
    assume(*assumed)
    assert line().prove(abs(x), -x) and not line().prove(abs(x), x) and line().prove(sgn(a), -1)
    assert line()(x) == -abs(x) and line()(x) != abs(x)


@pytest.mark.parametrize("assumed", [[a**2 + b**2 == 0], [a**2 + b**2 + c**2 == 0], [(a - b) ** 2 + b**2 == 0]])
def test_a_sum_of_squares_is_zero_in_each(assumed):
    assume(*assumed)
    problem = from_symbolic({x: a}, [0])
    assert problem.prove(x, 0) and problem(x) == 0 and problem(x).is_zero() and problem(x) == problem(2 * x)


@pytest.mark.parametrize(
    "assumed",
    [
        [a**2 + b**2 <= 0],
        [a <= b, b <= 0, a >= 0],
        [sgn(a) ** 2 < 1],
        [a == b - 1, b > 0, b < 2, (b, "integer")],
        [a >= 0, a < 2, a != 1, (a, "integer")],
    ],
)
def test_no_false_verdict_without_values_that_meet_the_assumptions(assumed):
    for assumption in sorted(assumed, key=lambda item: not isinstance(item, tuple)):
        assume(*assumption if isinstance(assumption, tuple) else [assumption])
    with pytest.raises(InconclusiveError, match="may be zero"):
        from_symbolic({x: a}, [0]).prove(x, 0)


def test_an_assumption_with_abs_is_read_as_it_is():
    assume(abs(a) > 2, a**2 == 9)
    assert repr(from_symbolic({x: a}, [0]).prove(x, 3 * t)).endswith("Assumed: a = -3")


def test_a_case_is_left_out_only_where_a_formula_has_no_value():
    assume(a**2 == a)
    assert "Left out with a = 0" in repr(from_symbolic({x: 1 / a}, [0]).prove(x, t))
    with pytest.raises(ValueError, match="with a = 0, as is assumed"):  # there x is 0, and the claim is false
        from_symbolic({x: abs(x)}, [a]).prove(x, exp(t))


def test_no_sign_is_made_up_where_no_values_are_found():
    assume(a**2 + c**2 <= 0)
    with pytest.raises(InconclusiveError, match=r"^derivative 0"):
        line().prove(arctan(b) + arctan(1 / b), 0)


def test_equality_chooses_no_sign():
    shifted = line()(x - 3)
    assert shifted != abs(t + a - 3) and shifted != -abs(t + a - 3) and shifted**2 == abs(t + a - 3) ** 2
    assert line()(0) == abs(a * b) - abs(a) * abs(b) and line()(0) != arctan(a) + arctan(1 / a) - pi / 2
    assert line()(0) == "log(a*b) - log(a) - log(b)" and line()(1) == sgn(a**2 + a + 1) * sgn(sin(a) + 2)
    assert from_symbolic({x: y, y: -a * x}, [1, 0])(x) == cos(sqrt(a) * t)
    assume(a > 4, b > 1)
    assert shifted == abs(t + a - 3) and shifted != abs(t + a - 5) + 2 and line()(1) == sgn(a * b + 1)


def test_an_assumed_equation_keeps_the_sign_that_the_problem_prints():
    problem = from_symbolic({x: -1, y: abs(x)}, [a, 0])
    assume(a == -b)
    assert "a > 0" in repr(problem) and problem(y) == a * t - t**2 / 2 and problem(y) != t**2 / 2 - a * t


@pytest.mark.parametrize(
    "formula",
    [
        "abs(a^2 - a*b + b^2 + 1) - a^2 + a*b - b^2 - 1",  # this one is 0, and each of the others is not for some a
        "abs(t + a + abs(a)) - 2*a - t",
        "arctan2(0, a)",
        "real_nth_root(a, 3)^3 - abs(a)",
        "gamma(a)*(abs(a) - a)",
        "sgn(a)^2 - 1",
        "sgn(1 + cos(a)) - 1",
        "arccot(a) + arccot(-a)",
    ],
)
def test_equality_is_undecided_where_a_case_is(formula):
    with pytest.raises(InconclusiveError, match=r"prove\(\) chooses signs"):
        assert line()(0) == formula


def test_equality_leaves_out_a_case_with_no_real_value():
    assume(a**2 == 4)
    assert from_symbolic({x: sqrt(a)}, [0])(x) == sqrt(2) * t
    with pytest.raises(ValueError, match="with a = -2, as is assumed"):
        line().prove("real_nth_root(a, 3)^3", 2)


def test_a_behaviour_of_another_problem_is_refused():
    with pytest.raises(ValueError, match="behaviour of another problem"):
        line().prove(line()(x), from_symbolic({x: 2}, [a])(x))


def test_membership_and_bisimulation_choose_no_sign():
    laws = from_symbolic({x: 1, y: 1}, [a, a]).invariants(degree=1)
    assert x - y in laws and abs(a) * (x - y) in laws and abs(a) * x - a * y not in laws
    assert not line().is_bisimulation([(abs(a), a), (0, 0)]) and line().is_bisimulation([(abs(a) ** 2, a**2), (0, 0)])
    assert (abs(a) - a) * x not in Template(from_symbolic({x: a}, [0]), 0)


def test_an_expression_that_rests_on_a_sign_warns_of_it():
    with pytest.warns(ModelWarning, match="holds for a > 0"):
        line().lie_derivative(abs(a) * x)
    with pytest.warns(ModelWarning, match="holds for a > 0"):
        ODESystem.from_symbolic({x: a}).precondition([abs(a) - a])
    assume(a < 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ModelWarning)
        assert line().to_symbolic(line().lie_derivative(abs(a) * x)) == -a


def test_a_behaviour_takes_a_time_and_nothing_else():
    square = from_symbolic({x: 2 * t}, [0])(x)
    values = square.subs(t=3), square.subs({t: 3}), square.substitute(t == 3)
    assert all(value.contains_exact(9) for value in values) and square.subs() is square
    for values in ({x: 1}, {a: 1}, {t: 1, a: 1}):
        with pytest.raises(ValueError, match="function of t alone"):
            line()(x).subs(values)


def stop_the_search(*_):
    work._current.get().deadline = 0
    work.checkpoint()


@pytest.mark.parametrize(
    ("drift", "claim"),
    [
        (x + y**2, "there is no equation of order below 2"),
        (x + abs(a) * y**2, "there is no equation of order below 2, for generic values of a with a > 0"),
        (x + y * (sin(2 * arctan(y)) - 2 * y / (1 + y**2)), ""),  # this is x
        (x + y * (exp(a**2) - exp(a) ** a + log(a)), ""),
    ],
)
def test_a_timeout_claims_only_what_is_proven(drift, claim, monkeypatch):
    monkeypatch.setattr(least_equation, "_guesses", stop_the_search)
    with pytest.raises(ComputationTimeout) as stop:
        ODESystem.from_symbolic({x: drift, y: 1}).differential_equation(x)
    assert stop.value.proven == claim and f"Proven so far: {claim or 'nothing'}." in str(stop.value)


def test_a_timeout_claims_no_value_of_the_problem_that_was_reduced(monkeypatch):
    reduced = from_symbolic({x: -1, y: abs(x)}, [1, 0]).reduce([y]).problem()
    steps = iter([polynomial_ode.value_at, stop_the_search])
    monkeypatch.setattr(polynomial_ode, "value_at", lambda *arguments: next(steps)(*arguments))
    with pytest.raises(ComputationTimeout, match="Proven so far: nothing"):
        reduced(y)(0.5)
