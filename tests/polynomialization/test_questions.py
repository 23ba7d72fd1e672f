"""What a question may look like, and what its verdict says."""

import re

import pytest
import sympy
from sage.all import (
    QQ,
    RR,
    SR,
    Ei,
    I,
    arcsin,
    arctan,
    assume,
    cos,
    cosh,
    dumps,
    elliptic_e,
    elliptic_f,
    exp,
    forget,
    function,
    jacobi_am,
    jacobi_cn,
    jacobi_dn,
    jacobi_sn,
    latex,
    loads,
    log,
    matrix,
    pi,
    sgn,
    sin,
    sqrt,
    tan,
    tanh,
    vector,
)
from systems import ROOT

from sage_lbisim import InconclusiveError, InitialValueProblem, ODESystem, Template

from_symbolic = InitialValueProblem.from_symbolic
x, v, t, a, k, w = map(SR.symbol, "xvtakw")
y, z = function("y")(t), function("z")(t)
oscillator = from_symbolic({x: v, v: -x}, [1, 0])


def line(start):
    return from_symbolic({x: 1}, [start])


@pytest.fixture
def assumptions():
    yield assume
    forget()


@pytest.mark.parametrize(
    ("problem", "left", "right", "duration"),
    [
        (oscillator, abs(x), x, "near t = 0, until x = 0"),
        (line(0), arcsin(sin(x)), x, "near t = 0, until sin(x) + 1 = 0 or sin(x) - 1 = 0"),
        (line(1), log(x**2), 2 * log(x), "near t = 0, until x = 0"),
        (line(0), tan(x) * cos(x), sin(x), "near t = 0, until cos(x) = 0"),
        (from_symbolic({x: -sqrt(x)}, [1]), x, (1 - t / 2) ** 2, "near t = 0, until x = 0"),
        (from_symbolic({x: x**2}, [1]), x * (1 - t), 1, "as long as the solution exists"),
        (from_symbolic({x: 1 / (t**2 + a**2)}, [0], t0=1), "x'", 1 / (t**2 + a**2), "near t = 1, until t^2 + a^2 = 0"),
        (from_symbolic({x: I}, [0]), 1 / (1 + x**2), 1 / (1 - t**2), "until x^2 + 1 = 0 or t + 1 = 0 or t - 1 = 0"),
        (from_symbolic({x: 1 / (1 + t**2)}, [0]), x, arctan(t), "for all t"),
        (from_symbolic({x: I * x}, [1]), log(x), I * t, "until x is real and negative"),
        (from_symbolic({x: I * x}, [1]), sqrt(x), exp(I * t / 2), "until x is real and negative"),
        (from_symbolic({x: I, v: I * (1 - v**2)}, [0, 0]), v, tanh(x), "a function of x meets a pole or a branch cut"),
        (from_symbolic({x: I * x, v: 1}, [1, 0]), log(1 + v**2), log(1 + t**2), "for all t"),
        (from_symbolic({x: 1 / (a**2 - t**2)}, [0]), "x'", 1 / (a**2 - t**2), "until t + a = 0 or t - a = 0"),
        (from_symbolic([y.diff(t) ** 2 == 1 - y**2], [0, 1]), y, sin(t), "until y' = 0"),
        (from_symbolic({x: sin(t) / (2 + cos(t))}, [0]), x, log(3) - log(2 + cos(t)), "for all t"),
        (from_symbolic({x: 1 / sqrt(1 + t**2)}, [0]), x, log(t + sqrt(1 + t**2)), "for all t"),
        (from_symbolic({x: v, v: -sin(x)}, [0, 1]), v**2, 2 * cos(x) - 1, "for all t"),
    ],
)
def test_a_verdict_says_how_long_it_holds(problem, left, right, duration):
    verdict = problem.prove(left, right)
    assert verdict and repr(verdict).splitlines()[0].endswith(duration)
    assert ("quad" in latex(verdict)) == (duration != "for all t")


@pytest.mark.parametrize(
    ("left", "right", "condition"),
    [
        (sqrt((x - 3) ** 2), x - 3, "a > 3"),
        (sqrt((x - 3) ** 2), 3 - x, "a < 3"),
        (abs(x - 10**9), x - 10**9, "a > 1000000000"),
        (abs(x), x, "a > 0"),
        (log(-x), log(x**2) / 2, "a < 0"),
    ],
)
def test_a_sign_is_printed_as_a_condition(left, right, condition):
    verdict = line(a).prove(left, right)
    assert verdict and repr(verdict).endswith(f"with {condition}") and verdict.verify()
    assert repr(loads(dumps(verdict))) == repr(verdict)


def test_a_false_verdict_is_no_wider_than_its_signs():
    assert repr(line(a).prove(abs(x), -x)).endswith("with a > 0\nIt is true for a < 0")
    assert repr(line(a).prove(abs(x) + abs(x + 1), 1)).endswith(("true for a < 0, a > -1", "true for a > -1, a < 0"))
    assert "At a = " in repr(line(a).prove(arctan(x), x))
    # This holds for a*k < 1, and is off by pi elsewhere.
    addition = line(a).prove(arctan(x) + arctan(k), arctan((x + k) / (1 - k * x)))
    assert addition and re.search(r"(2\*arctan\([ak]\)( \+ )?){2} < pi", repr(addition))
    with pytest.raises(InconclusiveError):  # this holds for a^2 < 1/3
        line(a).prove(arctan((3 * x - x**3) / (1 - 3 * x**2)), 3 * arctan(x))
    with pytest.raises(ValueError, match="positive"):
        line(a).prove(sqrt(x) * log(-x), 0)


def test_assumptions(assumptions):
    early = from_symbolic({x: abs(x)}, [a])
    assumptions(a < 0, k == w**2)
    assert line(a).prove(abs(x), -x) and not line(a).prove(abs(x), x) and early.prove(x, a * exp(-t))
    assert from_symbolic({x: v, v: -a * x}, [1, 0]).prove(x, cosh(sqrt(-a) * t))
    assert "Assumed: k = w^2" in repr(from_symbolic({x: v, v: -k * x}, [1, 0]).prove(x, cos(w * t)))


def test_assumed_equations_are_solved(assumptions):
    critical = from_symbolic([y.diff(t, 2) + a * y.diff(t) + k * y == 0], [0, 1])
    assert not critical.prove(y, t * exp(-a * t / 2))
    assumptions(a**2 == 4 * k)
    assert repr(critical.prove(y, t * exp(-a * t / 2))).endswith("Assumed: k = 1/4*a^2")


def test_an_assumed_circle_has_two_cases(assumptions):
    assumptions(a**2 + k**2 == 1)
    rotation, upper = from_symbolic({x: -v, v: x}, [a, k]), v == a * sin(t) + sqrt(1 - a**2) * cos(t)
    both = rotation.prove(x**2 + v**2, 1)
    assert both and both.verify() and repr(both).count("Assumed") == 2 and repr(loads(dumps(both))) == repr(both)
    assert repr(rotation.prove(upper)).startswith("False")
    assert from_symbolic({x: -v, v: x, w: log(k)}, [a, k, 0]).prove(upper)
    assumptions(k > 0)
    assert rotation.prove(upper)


def test_an_assumption_that_cannot_be_used_never_gives_a_false_no(assumptions):
    assumptions(a**3 + w**3 == 1)
    fermat = from_symbolic({x: v**2, v: -(x**2)}, [a, w])
    with pytest.raises(InconclusiveError, match="neither linear nor quadratic"):
        fermat.prove(x**3 + v**3, 1)
    assert not fermat.prove(x, a + 1)
    assumptions(k, "integer")
    with pytest.raises(InconclusiveError, match="integers"):
        from_symbolic([y.diff(t, 2) == -(k**2) * y], [0, k], t0=2 * pi).prove(y, sin(k * t))
    assert not from_symbolic([y.diff(t, 2) == -(k**2) * y], [0, k], t0=1).prove(y, sin(k * t))
    assert not from_symbolic({x: k}, [0]).prove(x, t)
    assumptions(k > 0, k < 2)
    with pytest.raises(InconclusiveError, match="integers"):
        from_symbolic({x: k}, [0]).prove(x, t)


@pytest.mark.parametrize(
    ("assumed", "drift", "claim", "holds"),
    [
        ([a * k == 0], a * t + k, x == a * t**2 / 2, False),
        ([a * k == 0], a * k, x == 0, True),
        ([a * k == 0, k > 0], a, x == 0, True),
        ([a**2 == a, a >= 0], a, x == t, False),
        ([a**2 == a, a > 0], a, x == t, True),
        ([a**2 == 4], 1, abs(a) * x == a * t, False),
        ([a**2 == 1, a != -1], a, x == t, True),
        ([a**2 == 1, a**2 + a == 2], a, x == t, True),
        ([w**2 == k * tanh(a * k)], w**2, x == k * tanh(a * k) * t, True),
        ([a == w, w == 1], a, x == t, True),
        ([a == -k, a > 0], a, x == abs(k) * t, True),
        ([a == -k, a > 0], k, x == abs(k) * t, False),
    ],
)
def test_the_cases_are_just_those_that_are_assumed(assumed, drift, claim, holds, assumptions):
    assumptions(*assumed)
    verdict = from_symbolic({x: drift}, [0]).prove(claim)
    assert bool(verdict) == holds and verdict.verify() and "It is true" not in repr(verdict)


def test_assumptions_that_leave_one_value(assumptions):
    assumptions(k, "integer")
    assumptions(2 * k**2 - 3 * k + 1 == 0, a >= 1, a <= 1, w**2 == 4)
    assert from_symbolic({x: k}, [0]).prove(x, t)
    with pytest.raises(InconclusiveError, match="no values were found"):
        from_symbolic({x: a}, [0]).prove(x, t)
    assert repr(from_symbolic({x: abs(w)}, [0]).prove(x, w * t)).endswith("is 4 at t = 0\nAssumed: w = -2")


def test_a_start_on_a_branch_cut_is_refused():
    with pytest.raises(ValueError, match="branch cut"):
        from_symbolic({x: I, v: I * exp(x) / x}, [-1, Ei(-1)]).prove(v, Ei(x))
    assert from_symbolic({x: I, v: I * exp(x) / x}, [1, Ei(1)]).prove(v, Ei(x))


def test_an_inverse_function_is_one_on_its_branch():
    verdict = from_symbolic({x: 0}, [elliptic_f(jacobi_am(a, k), k)]).prove(x, a)
    assert verdict and repr(verdict).endswith("with k < 1")


def test_a_root_that_is_a_symbol_has_its_square():
    quartic = from_symbolic({x: 1}, [sqrt(1 + a**4)])
    assert quartic.prove((x - t) ** 2, 1 + a**4).verify() and quartic.prove((x - t) ** 2, 1 + a**4)
    assert not quartic.prove((x - t) ** 2, 1 - a**4)
    assert line(1).prove(2 * jacobi_dn(x, QQ(1) / 2) ** 2, 1 + jacobi_cn(x, QQ(1) / 2) ** 2)


def test_the_sign_of_a_jacobi_function_is_printed():
    verdict = from_symbolic({x: 0}, [jacobi_cn(a, k)]).prove(x, sqrt(1 - jacobi_sn(a, k) ** 2))
    assert verdict and "jacobi_cn(a, k) > 0" in repr(verdict)


def test_a_conic_leaves_out_no_value():
    verdict = from_symbolic({x: sqrt(1 - x**2)}, [a]).prove(x, a * cos(t) + sqrt(1 - a**2) * sin(t))
    assert repr(verdict).endswith("with a^2 < 1")


@pytest.mark.parametrize(
    "action",
    [
        lambda: from_symbolic({x: I * x}, [1]).prove(abs(x), x),
        lambda: from_symbolic({x: I * x}, [1]).prove(abs(x) ** 2, 1),
        lambda: from_symbolic({x: v, v: -x}, [1, I]).prove(sgn(x), 1),
        lambda: line(0).prove(abs(1 + I * x), 1),
        lambda: from_symbolic({x: I * abs(x) ** 2 * x}, [1]),
        lambda: from_symbolic({x: k * abs(x)}, [1]).subs(k=I),
        lambda: ODESystem.from_symbolic({x: v, v: abs(x)}).at([1, I]),
        lambda: ODESystem.from_symbolic({x: x}).postcondition({x: I}, [abs(x) ** 2, x**2]),
        lambda: line(elliptic_e(1, 4)).prove(abs(x) ** 2, x**2),
        lambda: line(a).prove(abs(elliptic_f(x, k)) ** 2, elliptic_f(x, k) ** 2),
    ],
)
def test_abs_of_what_may_be_complex_is_refused(action):
    with pytest.raises(ValueError, match="real quantities only"):
        action()


def test_abs_of_what_is_real_beside_what_is_not():
    assert from_symbolic({x: -x, v: I * x}, [1, 0]).prove([abs(x), v], [exp(-t), I * (1 - x)])
    assert repr(oscillator.prove(vector([x, v]).norm(), 1)).startswith("True")


def test_identities_that_rewriting_would_hide():
    doubled = line(0).invariants(degree=2, variables=[sin(2 * x), sin(x), cos(x)])
    assert "In the expressions as typed" in repr(doubled) and "sin(x)*cos(x) - 1/2*sin(2*x) = 0" in repr(doubled)
    assert repr(loads(dumps(doubled))) == repr(doubled)
    assert "sin(2*x) - 2*cos(x)*sin(x) = 0" in repr(line(0).invariants([sin(2 * x), sin(x) * cos(x)]))
    assert "typed" not in repr(line(0).invariants([sin(x) ** 2, cos(x) ** 2, 1]))


def test_a_narrow_assumption(assumptions):
    assumptions(a > QQ(999999) / 10**6, a < 1)
    assert line(a).prove(abs(x - 1), 1 - x) and not line(a).prove(abs(x - 1), x - 1)


def test_subs_keeps_to_the_signs():
    assert from_symbolic({x: abs(x)}, [a]).subs(a=-1).prove(x, -exp(-t))
    assert from_symbolic({x: sqrt(k) * x, v: k}, [1, 0]).subs(k == 4) == from_symbolic({x: 2 * x, v: 4}, [1, 0])
    assert from_symbolic({x: sqrt(x)}, [a]).system().at([-a]).prove(x, (sqrt(-a) + t / 2) ** 2)
    assert from_symbolic({x: abs(k) * x}, [1]).subs(k=-1).prove(x, exp(t))


def test_an_exact_root_leaves_results_complete():
    problem = from_symbolic({x: sqrt(k) * v, v: -k * x}, [1, 0])
    laws = problem.invariants(degree=2)
    assert laws.is_complete() and laws.dimension() == 1 and sqrt(k) * (x**2 - 1) + v**2 in laws
    assert problem.prove(problem.lie_derivative(x, 2), -k * sqrt(k) * x) and loads(dumps(problem)) == problem


def test_a_long_float_is_owned_up_to():
    rate = RR("9.81") / RR("2.3")
    assert "4.265217391304349" in repr(from_symbolic({x: v, v: -rate * sin(x)}, [0, 1]).minimize())
    assert "no short decimal" in repr(oscillator.prove(x**2 + v**2, RR(pi) - 2))
    assert "no short decimal" in repr(loads(dumps(from_symbolic({x: k}, [0]).subs(k=rate))).prove(x))
    assert "float" not in repr(from_symbolic({x: v, v: -RR("9.81") * sin(x)}, [0, 1]).prove(x))


def test_a_long_float_in_a_template_or_for_a_file_is_owned_up_to():
    rate = RR(1) / 3
    assert "no short decimal" in repr(oscillator.invariants(Template([x**2 + rate * v**2, 1])))
    assert "no short decimal" in repr(
        InitialValueProblem.from_file(ROOT / "examples/kinase.ode", {"act": rate}).prove("E")
    )


def test_time_and_parameters_may_be_observed():
    problem = from_symbolic({x: k}, [0], observables={"t": t, "k": k})
    assert problem.prove(x, k * t) and problem.subs(k=2 * k).prove(x, 2 * k * t)


def test_a_name_that_looks_like_an_equation_is_a_name():
    assert InitialValueProblem({"a=b": 1, "c<1": 1}, [0, 0]).prove("a=b", "c<1")


def test_sympy():
    u, p, time = sympy.symbols("u p t")
    assert from_symbolic({u: p, p: -u}, sympy.Matrix([0, 1])).prove(sympy.Eq(u, sympy.sin(time)))
    f = sympy.Function("f")
    assert from_symbolic([sympy.Eq(f(time).diff(time), f(time) / 2)], {f(0): sympy.pi}).prove(f(time), pi * exp(t / 2))


def test_collections():
    true = [x == cos(t), v == -sin(t)]
    for question in (true, set(true), iter(true), {x: cos(t), v: -sin(t)}, ["x = cos(t)", "v == -sin(t)"]):
        verdict = oscillator.prove(question)
        assert verdict and verdict.verify() and loads(dumps(verdict)) == verdict
    rotation = matrix([[x, v], [-v, x]])
    assert oscillator.prove(rotation * rotation.T, matrix.identity(2))
    assert oscillator.prove(vector([x, v]), vector([cos(t), sin(t)])).order() == 1
    assert not oscillator.prove({x: 1, v: 0})
    assert oscillator.lie_derivative(vector([x, v])) == vector(oscillator.vector_field().values())
    assert oscillator.is_bisimulation([x == x, (v, v), "-x = -x", "-v = -v"])
    assert oscillator.invariants(variables={x, cos(t)}).expressions() == [x - cos(t)]
    assert oscillator.invariants(degree=2, variables=[x + v, x - v]).dimension() == 1


def test_membership_in_a_template_uses_what_the_functions_obey():
    template = Template([cos(x), 1])
    assert sin(x / 2) ** 2 in template and sin(x) not in template and v not in template


@pytest.mark.parametrize(
    "problem",
    [
        lambda: from_symbolic(y.diff(t, 2) == -y, [0, 1], t0=2),
        lambda: from_symbolic([y.diff(t, 2) + y == 0], [y(t=2) == 0, y.diff(t)(t=2) == 1]),
        lambda: from_symbolic({y.diff(t, 2): -y}, {t: 2, y: 0, y.diff(t): 1}),
        lambda: from_symbolic("y'' = -y", ["y(2) = 0", "y'(2) = 1"]),
        lambda: from_symbolic(["diff(y(t), t, 2) == -y(t)"], [0, 1], t0=a).subs(a=2),
        lambda: ODESystem.from_symbolic([y.diff(t, 2) == -y]).at([0, 1], t0=2),
    ],
)
def test_ways_to_type_one_problem(problem):
    problem = loads(dumps(problem()))
    assert problem.variable_names() == ("y", "y'") and "y'(2) = 1" in repr(problem)
    assert problem.prove([y, y.diff(t), y.diff(t, 3)], [sin(t - 2), cos(t - 2), -cos(t - 2)])
    assert repr(problem.prove(y, t - 2)) == "False: derivative 3 of y - (t - 2) is -1 at t = 2"
    assert problem.invariants(degree=2).expressions() == [y**2 + y.diff(t) ** 2 - 1]
    assert problem.simulate([3], [y])[0, 0] == pytest.approx(float(sin(1)))


def test_unknowns_come_in_the_order_of_their_equations():
    assert from_symbolic([z.diff(t) == y, y.diff(t, 2) == z], [1, 2, 3]).variable_names() == ("z", "y", "y'")
    coupled = from_symbolic([y.diff(t) + z.diff(t) == 2 * t, y.diff(t) - z.diff(t) == 2], [0, 0])
    assert coupled.prove({y: t**2 / 2 + t, z: t**2 / 2 - t})


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: oscillator.invariants({x: 1}), "not the dict"),
        (lambda: oscillator.simulate([1], {x: 1}), "not the dict"),
        (lambda: oscillator.reduce({x: 1}), "not the dict"),
        (lambda: Template({x: 1}), "not the dict"),
        (lambda: from_symbolic({x: v, v: -x}, {0, 1}), "no order"),
        (lambda: oscillator.prove(x < 1), "inequality"),
        (lambda: oscillator.prove("x >= 1"), "inequality"),
        (lambda: oscillator.prove([x, v], [x]), "wrong length"),
        (lambda: oscillator.prove([]), "nothing to prove"),
        (lambda: oscillator.prove(x == 1, v), "not both"),
        (lambda: oscillator.prove("x + vv", 1), "'vv' is not a variable"),
        (lambda: oscillator.prove(y, x), "'y' is not one of the functions"),
        (lambda: "2x" in Template([x]), "not a number"),
        (lambda: from_symbolic({x: x == 1}, [0]), "not the relation"),
        (lambda: from_symbolic([y.diff(t) == y], [1]).prove(y(t=2 * t), y**2), "only at the present time"),
        (lambda: from_symbolic([y.diff(t) == y(t=t - 1)], [1]), "of t itself"),
        (lambda: from_symbolic([y.diff(t) == z], [1]), r"z\(t\) is never differentiated"),
        (lambda: from_symbolic([y.diff(t) ** 2 == y], [1]), "not linear in the highest derivative"),
        (lambda: from_symbolic([y.diff(t) ** 2 == y], [0, 0]), "no singular point"),
        (lambda: from_symbolic([y.diff(t) ** 2 == y], [1, 2]), "must obey y'.2 - y = 0, and its left side is 3"),
        (lambda: ODESystem.from_symbolic([y.diff(t) ** 2 == y]), "solve for it, or give a start"),
        (lambda: from_symbolic([t * y.diff(t, 2) + y == 0], [1, 0]), "on a pole"),
        (lambda: from_symbolic([y.diff(t, 2) == y], [1]), "wrong length.*y, y'"),
        (lambda: from_symbolic([y.diff(t, 2) == y], [y(t=0) == 0, y.diff(t)(t=1) == 1]), "at one time"),
        (lambda: from_symbolic({x: "bessel_Y(0, x)"}, [0]), "no power series at 0"),
    ],
)
def test_bad_questions_name_their_cause(action, cause):
    with pytest.raises(ValueError, match=cause):
        action()


@pytest.mark.parametrize(
    ("drifts", "start", "claim", "pole"),
    [
        ({x: -k * x * v, v: 0, w: a * v}, [1, 1, 0], x == exp(-k * w / a), "a"),
        ({x: x**k}, [1], x == (1 + (1 - k) * t) ** (1 / (1 - k)), "k - 1"),
        ({x: x}, [exp(1 / a)], x == exp(t + 1 / a), "a"),
        ({x: 0}, [arctan(k / (a - 2))], x == arctan(k / (a - 2)), "a - 2"),
    ],
)
def test_a_verdict_excludes_the_poles_inside_functions(drifts, start, claim, pole):
    proof = from_symbolic(drifts, start).prove(claim)
    assert proof and f"{pole} != 0" in str(proof) and list(map(str, proof.denominators())) == [pole]
