"""Linearization, automata, simulation and plots."""

import random

import numpy as np
import pytest
from sage.all import QQ, matrix, vector
from systems import derivatives_at_start, pendulum, planted, ring, running_example

from sage_lbisim import InitialValueProblem
from sage_lbisim.reduction import krylov


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("pruned", [False, True])
def test_linearization_matches_the_taylor_coefficients(monkeypatch, seed, pruned):
    if pruned:
        monkeypatch.setattr(krylov, "_WHOLE_SET_WORK", 0)
    P, _ = planted(random.Random(seed))
    a, b, c = P.variables()
    order, observable = 2 + seed % 4, a * b + c
    exact, numerical = (P.linearize(order, [observable, a], basis) for basis in ("rational", "numerical"))
    Q, expected = exact.problem(), derivatives_at_start(P, observable, order)
    assert exact.approximation(observable).series(order) == P(observable).series(order)
    assert not Q.dimension() or derivatives_at_start(Q, Q.observables()[str(observable)], order) == expected
    floats = numerical.approximation(observable).series(order).padded_list(order)
    assert floats == pytest.approx([float(x) for x in P(observable).series(order).padded_list(order)], abs=1e-8)
    B = np.array(numerical.basis().list(), dtype=float).reshape(numerical.basis().dimensions())
    assert np.allclose(B.T @ B, np.eye(B.shape[1]))


def test_is_exact_only_where_proven():
    s, c, k = ring("s c k").gens()
    P = InitialValueProblem([k * c, -k * s, 0], [0, 1, 2])
    linear = P.linearize(6, [s, c])
    assert linear.is_exact() and linear.matrix().nrows() == 2
    assert linear.approximation(s + 1)(10) == pytest.approx(1 + np.sin(20))
    assert not P.linearize(2, [s * s]).is_exact() and P.linearize(3, [s * s]).is_exact()
    # The Krylov space of x' = x^2 on the monomial x is invariant, but the monomials are not closed.
    assert not InitialValueProblem({"x": "x^2"}, [1]).linearize(1).is_exact()
    tiny = InitialValueProblem({"x": "x + y/10^30", "y": "2*y"}, [1, 0]).system().at([1, QQ(10) ** -30])
    assert tiny.linearize(2).matrix().nrows() == 2 and not tiny.linearize(1).is_exact()


def test_a_tiny_start_does_not_underflow():
    P = InitialValueProblem({"x": "-x^2"}, [QQ(10) ** -170])
    assert P.linearize(2).approximation("x")(1) == pytest.approx(1e-170, abs=0)


def test_too_many_monomials_are_refused_with_advice():
    names = [f"x{i}" for i in range(40)]
    P = InitialValueProblem({name: f"{name}*({'+'.join(names)})" for name in names}, list(range(1, 41)))
    with pytest.raises(ValueError, match=r"the limit is .*lower the order"):
        P.linearize(9, ["x0"])


def test_streams_sum_the_runs():
    P = running_example()
    machine = P.weighted_automaton(max_states=60)
    states = machine.states()
    steps = matrix(QQ, 60, 60, {(states.index(a), states.index(b)): w for a, b, w in machine.transitions()})
    weights = vector(machine.weight(state) for state in states)
    assert not machine.is_complete()
    assert machine.stream(states[0], 6) == [(steps**i * weights)[0] for i in range(6)]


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


@pytest.mark.parametrize("method", ["Radau", "BDF", "LSODA", "RK45", "DOP853"])
def test_tolerances_and_blow_up(method):
    P = InitialValueProblem({"x": "x^2"}, [QQ(1) / 2])
    loose, tight = (abs(P.simulate([1.9], rtol=r, method=method)[0, 0] - 10) for r in (1e-3, 1e-11))
    assert tight < 1e-6 and tight < loose
    with pytest.raises(ValueError, match=r"blows up.* t = (2|1\.9999)"):
        P.simulate([1, 3], method=method)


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
