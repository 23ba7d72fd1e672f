"""Behaviours, their quotients and templates, in Sage's arithmetic."""

import random

import pytest
from sage.all import QQ, RBF, SR, ZZ, Frac, diff, dumps, loads, matrix, sin, tan, vector
from sage.misc import sage_unittest

from sage_lbisim import InitialValueProblem, Template

k, t, v, x = SR.var("k t v x")


@pytest.fixture
def circle():
    return InitialValueProblem.from_symbolic({x: v, v: -x}, [1, 0])


def test_generators_and_constants(circle):
    c, s = circle.gens()
    assert (circle.ngens(), circle.gen(1), circle.gen()) == (2, "-sin(t)", "cos(t)")
    assert circle(x**2 + v**2) in QQ and QQ((c**2 + s**2) / 3) == QQ((1, 3)) and c**2 + s**2 in ZZ
    assert c not in QQ and (c**2 + s**2) / 3 not in ZZ
    spring = InitialValueProblem.from_symbolic({x: v, v: -k * x}, [1, 0])
    assert spring("k*x^2 + v^2").is_constant() and spring("k*x^2 + v^2") not in QQ and spring("x^2 + v^2/k") in QQ
    with pytest.raises(IndexError):
        circle.gen(2)


def test_derivatives_as_sage_writes_them(circle):
    c, s = circle.gens()
    assert diff(c, t) == s == diff(c) and diff(c, t, 2) == diff(c, t, t) == -c == c.derivative(2, 60)
    assert diff(s / c, t) == -1 / c**2 and diff(s / c, t, 2) == "-2*tan(t)/cos(t)^2"
    assert matrix([[c, s]]).derivative(t) == matrix([[s, -c]])
    with pytest.raises(ValueError, match="function of t alone, and x is not"):
        diff(c, x)


def test_quotients(circle):
    c, s = circle.gens()
    tangent = loads(dumps(-s / c))
    assert tangent.parent() == Frac(circle) and tangent == tan(t) and tangent != "sin(t)"
    assert SR(tangent.series(8).power_series().polynomial()) == tan(t).taylor(t, 0, 7)
    assert tangent(1).overlaps(RBF(1).tan()) and (1 / tangent).series(1).valuation() == -1
    assert s**2 / (1 - c**2) in QQ and tangent not in QQ and circle(tangent * c) == -s
    assert len({s / (1 + c), (1 - c) / s, s * c / c, s}) == 2
    assert circle.prove(tangent, tan(t))
    with pytest.raises(ZeroDivisionError):
        s / (s**2 + c**2 - 1)
    with pytest.raises(ValueError, match="another problem"):
        InitialValueProblem.from_symbolic({x: v, v: x}, [1, 0]).prove(tangent, tan(t))
    sage_unittest.TestSuite(Frac(circle)).run(raise_on_failure=True)


@pytest.mark.parametrize("seed", range(10))
def test_the_rank_of_a_wronskian(circle, seed):
    """It is that of the functions over the constants, which the circle's rational parametrization gives."""
    chance, (c, s) = random.Random(seed), circle.gens()
    exponents = chance.sample([(0, 0), (2, 0), (0, 2), (1, 0), (3, 0), (1, 2), (1, 1)], 4)
    u = QQ["u"].gen()
    cleared = [(1 - u**2) ** i * (2 * u) ** j * (1 + u**2) ** (3 - i - j) for i, j in exponents]
    wronskian = matrix(Frac(circle), [[(c**i * s**j).derivative(order) for i, j in exponents] for order in range(4)])
    assert wronskian.rank() == matrix([f.padded_list(7) for f in cleared]).rank()


def test_inverses(circle):
    c, s = circle.gens()
    rotation = matrix([[c, s], [-s, c]])
    assert ~rotation == rotation.T and rotation.solve_right(vector([1, 0])) == vector([c, s])
    with pytest.raises(ZeroDivisionError):
        ~matrix([[1 - c, s], [s, 1 + c]])


def test_templates_add_and_multiply(circle):
    ring = QQ["x, v"]
    X, V = ring.gens()
    linear = Template.linear(ring)
    assert (X * linear).basis() == (linear * X).basis() == [X**2, X * V] and (X * linear).ring() is ring
    assert (linear + Template([1]) + linear).basis() == [X, V, 1] == sum([linear, Template([1])]).basis()
    assert (linear * linear).basis() == [X**2, X * V, V**2]
    assert (Template([1]) + linear).dimension() == (linear + Template(["z"])).dimension() == 3
    assert circle.invariants(X * linear + V * linear + Template([1])).basis() == [X**2 + V**2 - 1]
    waves = sin(t) * Template([v, sin(t)]) + Template([1])
    assert circle.invariants(waves).expressions() == [v * sin(t) + sin(t) ** 2]
    with pytest.raises(TypeError):
        linear + X
