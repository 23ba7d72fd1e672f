"""One graph has the same values in every arithmetic. The judges are Python's fractions and closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from random_formulas import NAMES, exact, random_case
from sage.all import QQ, RealBallField, factorial

from sage_lbisim.algebra.scalars import Point, Scalars
from sage_lbisim.constants.fractions import evaluated
from sage_lbisim.numerics.floats import FLOATS, FloatGraph, FloatTranslator
from sage_lbisim.programs.exact import FORMULAS, RATIONALS
from sage_lbisim.programs.graph import Graph
from sage_lbisim.programs.layers import Layers
from sage_lbisim.programs.sampling import Sampler, Sampling
from sage_lbisim.programs.series import PolynomialField
from sage_lbisim.programs.translation import Translator

PRIME = 94_906_249
seeds = pytest.mark.parametrize("seed", range(60))


def entered(formula, graph, kind):
    inputs = {name: graph.new_input() for name in NAMES}
    output = graph.node(kind(graph, lambda name: graph.term(inputs[name]), {})(formula))
    return list(inputs.values()), output


def residue(value):
    value = Fraction(value)
    return value.numerator * pow(value.denominator, -1, PRIME) % PRIME


@seeds
def test_in_rationals_and_in_formulas(seed):
    point, case = random_case(seed)
    graph, numbers = Graph(QQ(1)), list(map(exact, point.values()))
    inputs, output = entered(case.formula, graph, Translator)
    order = graph.needed_by([output])
    assert graph.evaluate(RATIONALS, order, dict(zip(inputs, numbers)))[output] == exact(case.value)
    formula = graph.evaluate(FORMULAS, order, dict(zip(inputs, NAMES)))[output]
    assert evaluated(formula, QQ, dict(zip(NAMES, numbers))) == exact(case.value)


@seeds
def test_modulo_a_prime(seed):
    point, case = random_case(seed)
    graph = Graph(QQ(1))
    inputs, output = entered(case.formula, graph, Translator)
    sampler = Sampler(Sampling(graph), inputs, [], Point(Scalars(QQ), PRIME, 0, ()))
    values = sampler.at(np.array(list(map(residue, point.values()))))
    assert values[output] == residue(case.value)
    gradient = sampler.gradient(values, np.array([output]), np.array([1]))
    assert gradient[inputs].tolist() == list(map(residue, case.gradient))


@seeds
def test_in_floats_node_by_node_and_in_layers(seed):
    point, case = random_case(seed)
    graph, numbers = FloatGraph(), list(map(np.float64, point.values()))
    inputs, output = entered(case.formula, graph, FloatTranslator)
    order = graph.needed_by([output])
    assert graph.evaluate(FLOATS, order, dict(zip(inputs, numbers)))[output] == pytest.approx(case.value, rel=1e-9)
    layers = Layers(graph, order)
    values = layers.blank(np.array(layers.coefficients, dtype=float))
    values[inputs] = numbers
    assert layers.evaluate(FLOATS, values)[output] == pytest.approx(case.value, rel=1e-9)


def test_on_series_of_rationals_and_of_balls():
    """From 1, the solutions of x' = x^2 and y' = y are 1/(1 - t) and exp(t)."""
    one = QQ(1)
    field = PolynomialField([{(0, 0): one}, {(1,): one}], [{(0, 1): 3 * one, (0, 0, 1): one}], one)
    partial_sums = [sum(one / factorial(j) for j in range(k + 1)) for k in range(8)]
    expected = [3 * partial_sums[k] + sum(partial_sums[: k + 1]) for k in range(8)]
    assert field.series([one, one], 8)[field.outputs[0]] == expected
    balls = RealBallField(80)
    found = field.converted(balls).series([balls(1), balls(1)], 8)[field.outputs[0]]
    assert all(ball.contains_exact(value) and ball.rad() < 1e-18 for ball, value in zip(found, expected, strict=True))
