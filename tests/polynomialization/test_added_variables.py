import random
from dataclasses import replace

import numpy as np
import pytest
from sage.all import (
    QQ,
    RDF,
    SR,
    arcsin,
    arctan,
    cos,
    cosh,
    exp,
    fast_callable,
    floor,
    log,
    pi,
    piecewise,
    sin,
    sqrt,
    tan,
    tanh,
)
from scipy.integrate import solve_ivp

from sage_lbisim import InconclusiveError, InitialValueProblem, ODESystem, Template

x, y, t, g, length = map(SR.symbol, "xytgl")
from_symbolic = InitialValueProblem.from_symbolic


def random_expression(chance, depth):
    if not depth:
        return chance.choice([x, y, t, x + y, 2 * x, x * y])
    a, b = (random_expression(chance, chance.randrange(depth)) for _ in range(2))
    choices = [a / (2 + b**2), (1 + a**2) ** (QQ(chance.choice([1, -1, 4])) / chance.choice([2, 3])), exp(-a)]
    choices += [log(1 + a**2), sin(a) * b, cos(a) + b, tan(a / 8), tanh(a), arctan(a), cosh(a / 2), arcsin(a / 9)]
    return chance.choice(choices)


@pytest.mark.parametrize("seed", range(30))
def test_random_expressions_follow_the_original(seed):
    chance = random.Random(seed)
    drifts = [random_expression(chance, 2) for _ in range(2)]
    start = [QQ(chance.randint(0, 3)) / 2 for _ in range(2)]
    functions = [fast_callable(drift, vars=[t, x, y], domain=RDF) for drift in drifts]
    original = solve_ivp(
        lambda time, state: [float(f(time, *map(float, state))) for f in functions],
        (0, 0.1),
        [float(value) for value in start],
        rtol=1e-11,
        atol=1e-13,
    )
    P = from_symbolic({x: drifts[0], y: drifts[1]}, start)
    # With its added variables integrated as states of their own, and not computed from their formulas.
    unexplained = InitialValueProblem._from_form(replace(P._form, coordinates=replace(P._form.coordinates, added=())))
    polynomial = unexplained.simulate([0.1], [x, y])
    for ours in (polynomial, P.simulate([0.1], [x, y])):
        assert np.allclose(ours[0], original.y[:, -1], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("drifts", "start", "end", "value"),
    [
        ({x: -x, y: 1 / (1 + x**4) - y}, [1000, 0], 40, 1),
        ({y: exp(-((t - 10) ** 2))}, [0], 20, np.sqrt(np.pi)),
        ({y: 1 + tanh(2 * (t - 10))}, [0], 20, 20),
        ({y: 1 / (1 + exp(-5 * (t - 10)))}, [0], 20, 10),
        ({x: -x, y: x ** (QQ(5) / 2) / (1 + x ** (QQ(5) / 2))}, [1, 0], 1000, np.log(2) / 2.5),
    ],
)
def test_added_variables_do_not_amplify_errors(drifts, start, end, value):
    assert from_symbolic(drifts, start).simulate([end], [y], timeout=60)[0, 0] == pytest.approx(value, rel=1e-6)


def test_pendulum_typed_with_a_cosine():
    P = from_symbolic({x: y, y: g / length * cos(x)}, [0, 0])
    assert P.dimension() == 4 and P.definitions() == {"cos_x": cos(x), "sin_x": sin(x)}
    assert P(length * y**2) == P(2 * g * sin(x))
    result = P.invariants(Template([y**2, sin(x), cos(x)]))
    assert [(law * length).expand() for law in result.expressions()] == [length * y**2 - 2 * g * sin(x)]
    assert result.is_complete()


@pytest.mark.parametrize(
    ("drift", "added"),
    [
        (sin(2 * x) + sin(x) + cos(3 * x), 2),
        (exp(2 * x) + exp(3 * x), 1),
        (1 / (1 + x) + x / (1 + x) ** 3 + 1 / (2 + 2 * x), 1),
        (sqrt(1 + x) + 1 / sqrt(1 + x) + log(1 + x), 3),
        (sin(t) * t, 3),
    ],
)
def test_variables_are_shared(drift, added):
    assert from_symbolic({x: drift}, [0]).dimension() == 1 + added


def test_closed_forms_are_proven():
    assert from_symbolic({x: -x}, [1]).prove(x, exp(-t))
    assert from_symbolic({x: 1 + x**2}, [0]).prove(x, sin(t) / cos(t))
    assert from_symbolic({x: exp(-x)}, [0]).prove(x, log(1 + t))
    assert not from_symbolic({x: exp(-x)}, [0]).prove(x, log(1 + t) + t**9)


def test_an_algebraic_start_goes_to_a_number_field():
    P = from_symbolic({x: sqrt(x)}, [2])
    assert P.base_ring().degree() == 2 and P.initial_values()[1] ** 2 == 2
    assert P.prove(x, (t / 2 + sqrt(2)) ** 2) and P.invariants(degree=2).is_complete()


def test_a_number_field_of_degree_16():
    P = from_symbolic({f"x{p}": f"sqrt(x{p})" for p in (2, 3, 5, 7)}, [2, 3, 5, 7])
    # 1, t and t^2 span each x and its root, and the four reciprocals are independent.
    assert P.base_ring().degree() == 16 and P.minimize(timeout=100).dimension() == 3 + 4


def test_a_root_of_a_huge_number_becomes_a_symbol():
    P = from_symbolic({"x": "sqrt(x)"}, [10**401 + 7])
    assert P.definitions().keys() > {"sqrt_x", "inv_x"} and not P.invariants().is_complete()


def test_a_transcendental_start_keeps_its_relations():
    P = from_symbolic({x: y, y: 9 * cos(x)}, [1, 0])
    result = P.invariants(degree=2)
    assert result.expressions() == [y**2 - 18 * sin(x) + 18 * sin(1), cos(x) ** 2 + sin(x) ** 2 - 1]
    assert not result.is_complete() and "there may be more" in repr(result)
    assert not P.prove(y**2, 18 * sin(x))
    assert from_symbolic({x: 1, y: 1}, [log(6), log(2) + log(3)]).prove(exp(x), exp(y))
    assert from_symbolic({x: 1}, [1]).prove(exp(x) * exp(-t), exp(1))
    assert from_symbolic({x: y, y: cos(x)}, [pi / 3, 0]).prove(y**2, 2 * sin(x) - sqrt(3))


def test_an_unknown_relation_never_gives_a_false_no():
    """The two starts are equal, by Landen's transformation."""
    P = from_symbolic({x: x, y: y}, ["elliptic_kc(8/9)", "3/2*elliptic_kc(1/4)"])
    with pytest.raises(InconclusiveError, match="cannot be told from zero"):
        P.prove(x, y)
    assert repr(P.minimize()).startswith("Exact reduction")


def test_a_system_takes_its_start_later():
    system = ODESystem.from_symbolic({x: log(x) / g})
    P = system.at([2])
    assert P.subs(g=1) == from_symbolic({x: log(x)}, [2])
    assert P.system().at(P.initial_values()) == P
    with pytest.raises(ValueError, match="cannot start elsewhere"):
        system.at([1, 5, 1])


def test_abs_ends_at_its_kink():
    P = from_symbolic({x: -1, y: abs(x)}, [1, 0])
    assert P.simulate([0.5], [y])[0, 0] == pytest.approx(0.375)
    with pytest.raises(ValueError, match="the solution ends between"):
        P.simulate([2], [y])


@pytest.mark.parametrize(
    ("drift", "start", "term"),
    [
        (1 / x, 0, "1/x: the start is on a pole"),
        (tan(x), pi / 2, r"tan\(x\): the start is on a pole"),
        (1 / (sin(x) ** 2 + cos(x) ** 2 - 1), 1, "on a pole"),
        (abs(x), 0, r"abs\(x\)"),
        (floor(x), QQ(1) / 2, r"floor\(x\)"),
        (sqrt(x), 0, r"x\^\(1/2\).* not analytic"),
        (log(x), -1, r"log\(x\).* not analytic"),
        (piecewise([((0, 1), x)], var=x), QQ(1) / 2, "piecewise"),
    ],
)
def test_what_is_not_analytic_is_refused_by_name(drift, start, term):
    with pytest.raises(ValueError, match=term):
        from_symbolic({x: drift}, [start])


def test_abs_takes_its_sign_from_each_start():
    P = from_symbolic({x: abs(x)}, [1])
    assert P.prove(x, exp(t)) and P.system().at([-1]).prove(x, -exp(-t))


def test_regions_refuse_constants_that_may_be_related():
    with pytest.raises(InconclusiveError, match="relations that are not known"):
        ODESystem.from_symbolic({x: 0, y: 1}).postcondition([x - sqrt(pi), x**2 - pi], degree=1)
    with pytest.raises(InconclusiveError, match="relations that are not known"):
        ODESystem.from_symbolic({x: y, y: (1 + g**4) * x}).precondition([y - sqrt(1 + g**4) * x])
    assert ODESystem.from_symbolic({x: y, y: g * x}).precondition([y - sqrt(g) * x]).ngens() == 1
    assert ODESystem.from_symbolic({x: y, y: pi**2 * x}).precondition([y - pi * x]).ngens() == 1


def test_a_postcondition_names_the_starts_that_it_leaves_out():
    result = ODESystem.from_symbolic({x: x, y: -y}).postcondition([x * y], [y, 1 / x])
    assert "From the starts with x != 0" in repr(result)


def test_a_system_refuses_a_denominator_that_is_zero():
    with pytest.raises(ValueError, match="pole"):
        ODESystem.from_symbolic({"x": "1/(a*x + b)"}).subs(a=0, b=0)
    with pytest.raises(ValueError, match="identically zero"):
        ODESystem({"x": "1/(x/(x + 1) + 1/(x + 1) - 1)"}).lump("x")
