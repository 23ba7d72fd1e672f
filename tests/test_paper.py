"""The worked examples of Boreale, LMCS 15(1:14), 2019, with the paper's values."""

import numpy as np
import pytest
from sage.all import AA, QQ, matrix, span, vector
from systems import automaton, pendulum, ring, running_example, same_span

from sage_lbisim import InconclusiveError, InitialValueProblem, Template

ALGORITHMS = ["modular", "double_chain", "pseudoideal", "symbolic"]


def root(value):
    return AA(value).sqrt()


def test_lie_derivative():
    P = running_example()
    x, y, z, w = P.variables()
    expected = 4 * w * x * y**2 + 2 * w * z + 2 * x * y**2 * z + 4 * x * y * z + 2 * y**2 * z
    assert P.lie_derivative(2 * x * y**2 + w * z) == expected


def test_sine_and_cosine():
    a, b = ring("a b").gens()
    P = InitialValueProblem([b, -a], [0, 1])
    assert P.is_bisimulation([(0, 0), (a**2 + b**2, 1)]) is True
    assert P(a**2 + b**2) == P(1)


def test_bisimulation_up_to():
    P = running_example()
    x, y, z, w = P.variables()
    holds, (pair, reason) = P.is_bisimulation([(x, y), (z, w)], up_to=True, certificate=True)
    assert not holds and pair == (x, y) and "x*z + z, y*w + z" in reason
    assert P.is_bisimulation([(x, y), (z, w), (1, 1)], up_to=True)
    assert not P.is_bisimulation([(x, y), (z, w), (1, 1)])
    assert P.is_bisimulation([(z, w)])
    assert P.is_bisimulation([(z, w), (x, z)], certificate=True) == (False, ((x, z), "its sides start at 0 and 1"))
    # The paper's relation is infinite. Each of its pairs is in the closure of the finite one above.
    family = [(x * z**j, y * w**j) for j in range(3)] + [(z**j, w**j) for j in range(3)]
    assert P.is_bisimulation(family, up_to=True)


def test_invariant_ideal():
    P = running_example()
    x, y, z, w = P.variables()
    ideal = P.ring().ideal(x - y, z - w)
    assert all(P.lie_derivative(generator) in ideal for generator in ideal.gens())
    assert P.invariants([x - y, z - w]).ideal() == ideal


def test_naive_algorithm():
    P = running_example()
    x, y, z, w = P.variables()
    assert P.lie_derivative(x - y) == x * z - y * w
    assert P.lie_derivative(x - y, 2) == -(w**2) * y - w * y - w * z + x * z**2 + x * z + z**2
    proof = P.prove(x, y)
    assert proof and proof.verify()
    assert proof.ideal() == P.ring().ideal(x - y, y * z - w * y, z**2 - w * z)


def test_template_with_linear_coefficients():
    a1, a2, a3, x, y, z = ring("a1 a2 a3 x y z").gens()
    expression = (5 * a1 + 3 * a3 / 4) * x * y**2 + (7 * a1 + a2 / 5) * x * z + a2 + 42 * a3
    template = Template(expression, parameters=[a1, a2, a3])
    assert template.instance([1, 5, 4]).lift() == 8 * x * y**2 + 8 * x * z + 173


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_double_chain_example(algorithm):
    P = running_example()
    x, y, z, w = P.variables()
    result = P.invariants(Template.linear(P.ring()), algorithm=algorithm)
    assert result.basis() == [x - y, z - w]
    assert result.space() == span([(-1, 1, 0, 0), (0, 0, -1, 1)], QQ)
    assert result.ideal() == P.ring().ideal(x - y, z - w)
    assert result.template().instance([2, 3]) == 2 * x - 2 * y + 3 * z - 3 * w
    assert result.verify()
    if algorithm in ("double_chain", "pseudoideal"):
        assert result.steps() == 1


def test_pseudoideal_says_when_it_cannot_conclude():
    P = running_example()
    with pytest.raises(InconclusiveError, match="cannot conclude in 6 steps with multipliers of degree 0"):
        P.invariants(Template.linear(P), algorithm="pseudoideal", multiplier_degree=0, max_steps=6)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_linear_shortcut_needs_a_closed_template(algorithm):
    x, y, z = ring("x y z").gens()
    assert InitialValueProblem([y, z, 0], [0, 0, 1]).invariants([x], algorithm=algorithm).dimension() == 0


def test_minimization_example():
    P = running_example()
    x, y, z, w = P.variables()
    reduction = P.minimize(basis="orthonormal")
    Q, half = reduction.problem(), 1 / root(2)
    y1, y2 = Q.variables()
    assert reduction.matrix() == matrix([[half, 0], [half, 0], [0, half], [0, half]])
    assert Q.vector_field() == {y1: half * y1 * y2 + y2, y2: y2}
    assert Q.initial_values() == (0, root(2))
    assert reduction.classes() == [[x, y], [z, w]]
    assert reduction.express(x * z) == y1 * y2 / 2
    assert reduction.verify()


def test_linearization_example():
    P = running_example()
    expected = matrix(
        AA,
        [
            [QQ(3) / 2, root(5) / 10, root(30) / 30],
            [root(5) / 2, QQ(11) / 10, 11 * root(6) / 30],
            [0, root(6) / 5, QQ(4) / 10],
        ],
    )
    exact, numerical = P.linearize(3, basis="orthonormal"), P.linearize(3)
    assert exact.matrix() == expected
    assert exact.initial_values() == vector([2, 0, 0])
    assert exact.basis()[exact.monomials().index(P.variables()[0])] == vector([0, root(5) / 5, -root(30) / 10])
    assert np.allclose(numerical.matrix().list(), list(map(float, expected.list())), atol=1e-14)
    assert list(numerical.initial_values()) == pytest.approx([2, 0, 0])
    assert not numerical.is_exact()


def test_weighted_automaton_case_study():
    P = automaton()
    x = (None, *P.variables())
    result = P.invariants(Template.linear(P.ring()), algorithm="double_chain")
    papers = [x[6] - x[7], x[8] - x[9], x[6] - x[2], x[5] - x[1], 3 * x[8] / 2 - x[4], 3 * x[8] / 4 - x[3]]
    assert same_span(result.basis(), papers)
    assert result.steps() == 3  # the paper prints 2; its own definition gives 3
    assert result.basis() == P.invariants(Template.linear(P.ring())).basis()
    assert P.minimize().dimension() == 4
    assert P.system().backward_equivalence([[x[10]]]).dimension() == 8

    machine = P.weighted_automaton()
    assert machine.is_complete() and machine.states() == list(x[1:])
    assert machine.stream(x[1], 5) == machine.stream(x[5], 5) == [0, 0, 0, 1, 1]
    graph = machine.graph()
    assert (graph.order(), graph.size(), graph.edge_label(x[2], x[3])) == (10, 12, QQ(2) / 3)


def test_pendulum_case_study():
    P = pendulum()
    _, omega, x, y = P.variables()
    linear = P.invariants(Template.linear(P.ring()), algorithm="double_chain")
    affine = P.invariants(degree=1, algorithm="double_chain")
    assert linear.dimension() == affine.dimension() == 0
    assert 6 in (linear.steps(), affine.steps())
    quadratic = P.invariants(degree=2, algorithm="double_chain")
    assert quadratic.steps() == 16
    assert set(quadratic.ideal().groebner_basis()) == {x**2 + y**2 - 1, omega**2 - 18 * y}
    assert quadratic.basis() == P.invariants(degree=2).basis()


@pytest.mark.parametrize(("degree", "count"), [(3, 10), (4, 29), (12, 1507)])
def test_pendulum_at_higher_degrees(degree, count):
    result = pendulum().invariants(degree=degree)
    assert result.dimension() == count
    assert result.verify()


def test_complexation():
    au, ap, b, cu, cp = ring("Au Ap B Cu Cp").gens()
    first, second = 3 * au * b - 4 * cu, 3 * ap * b - 4 * cp
    P = InitialValueProblem([ap - au - first, au - ap - second, -first - second, first, second], [1, 1, 3, 0, 0])
    result = P.invariants(Template.linear(P.ring()), algorithm="double_chain")
    assert (result.dimension(), result.steps()) == (3, 1)
    assert 3 * au + cp - b in result
    assert P.minimize().classes() == [[au, ap], [b], [cu, cp]]
