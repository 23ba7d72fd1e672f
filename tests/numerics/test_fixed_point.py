"""Series in integers, judged by exact Picard iteration. With few digits, only the bounds keep the truth inside."""

import random
from functools import partial

import pytest
from sage.all import QQ, PolynomialRing, RealBallField
from systems import random_polynomial, ring

from sage_lbisim import InitialValueProblem
from sage_lbisim.numerics.balls.expander import Expander
from sage_lbisim.numerics.balls.fixed_point import FixedPointField
from sage_lbisim.programs.series import PolynomialField
from sage_lbisim.results.polynomial_ode import ode_of

ORDER = 12
SERIES = PolynomialRing(QQ, "s")
NUMBERS = ode_of(InitialValueProblem({"x": "x"}, [1])).form.coordinates.numbers


def sparse(polynomial):
    return {
        tuple(index for index, power in enumerate(powers) for _ in range(power)): value
        for powers, value in polynomial.dict().items()
    }


class Case:
    """A random field and two outputs. Each variable and the time are then scaled by up to 2^``spread``."""

    def __init__(self, seed, spread):
        self.chance = chance = random.Random(seed)
        variables = ring("a b c").gens()
        scales, pace = [QQ(2) ** chance.randint(-spread, spread) for _ in variables], chance.randint(-spread, spread)
        unscaled = [x / scale for x, scale in zip(variables, scales)]
        polys = [random_polynomial(chance, variables, degree=3, terms=3)(*unscaled) / 3 for _ in range(5)]
        drifts = [p * scale * QQ(2) ** pace for p, scale in zip(polys, scales)]
        if seed % 3 == 0:
            drifts[1] = variables[0] * QQ(2) ** pace * scales[1] / scales[0]
        self.start = [scale * chance.randint(-(2**40), 2**40) / 2**40 for scale in scales]
        self.length = QQ((chance.randint(1, 9), chance.choice([32, 45]))) / QQ(2) ** pace
        self.nodes = PolynomialField(list(map(sparse, drifts)), list(map(sparse, polys[3:])), QQ(1))
        solution = list(map(SERIES, self.start))
        for known in range(1, ORDER):
            slopes = [SERIES(drift(*solution)).truncate(known) for drift in drifts]
            solution = [x + self.length * slope.integral() for x, slope in zip(self.start, slopes)]
        places = [*range(3), *self.nodes.drifts, *self.nodes.outputs]
        polys = [*variables, *drifts, *polys[3:]]
        self.exact = {node: SERIES(p(*solution)).padded_list(3 * ORDER)[:ORDER] for node, p in zip(places, polys)}
        self.norms = {node: sum(map(abs, series)) for node, series in self.exact.items()}


@pytest.mark.parametrize("spread", [0, 3, 3000])
@pytest.mark.parametrize("seed", range(12))
def test_each_coefficient_is_within_the_error_whatever_sizes_are_guessed(seed, spread):
    case = Case(seed, spread)
    for digits, misjudged in ((8, 0), (12, 2), (30, 0), (30, 8), (30, 40), (90, 0)):
        balls = RealBallField(digits)
        sizes = {
            node: int(norm.numerator().nbits() - norm.denominator().nbits())
            + case.chance.randint(-misjudged, misjudged)
            for node, norm in case.norms.items()
            if node < 3 or case.chance.random() < 0.5
        }
        start = list(map(RealBallField(64 if seed % 2 else digits), case.start))
        found = FixedPointField(case.nodes, balls, digits).series(start, ORDER, case.length, sizes)
        if found is None:
            assert digits < 30 or misjudged
            continue
        for node, series in case.exact.items():
            unit, error = QQ(2) ** found[node].unit, int(found[node].error)
            assert all(abs(int(ours) - true / unit) <= error for ours, true in zip(found[node].coefficients, series))
            assert len(found[node].coefficients) == ORDER
            assert digits < 90 or node > 2 or error * unit < case.norms[node] / 2**40


@pytest.mark.parametrize("spread", [0, 3000])
@pytest.mark.parametrize("seed", range(8))
def test_heads_in_integers_and_in_balls_hold_the_exact_ones(monkeypatch, seed, spread):
    case, balls = Case(seed, spread), RealBallField(50)
    expander, start = Expander(case.nodes, NUMBERS, ORDER, balls), list(map(balls, case.start))
    expander.move_to(start, {})
    in_balls = expander.quickest(case.length)
    expander.move_to(start, in_balls.norms)
    monkeypatch.setattr(expander, "in_balls", partial(pytest.fail, "the integers were not sharp"))
    for expansion in (in_balls, expander.quickest(case.length)):
        for node in (*range(3), *case.nodes.outputs):
            head, series = expansion.heads[node], case.exact[node]
            assert head.end.contains_exact(sum(series))
            assert all(
                ball.contains_exact(c / case.length**k) for k, (ball, c) in enumerate(zip(head.in_time(), series))
            )
            for power in (0, 5, ORDER - 1):
                assert sum(map(abs, series[power:])) <= head.norm_from(power).upper().exact_rational()
            unit = int(head.norm.upper().log2().ceil()) if head.norm else 0
            assert head.in_floats(4, unit) == pytest.approx([float(c / QQ(2) ** unit) for c in series[:4]], abs=1e-12)
        product = SERIES(list(map(abs, case.exact[0]))) * SERIES(list(map(abs, case.exact[1])))
        assert (product >> ORDER)(1) <= expansion.heads[0].spill(expansion.heads[1]).upper().exact_rational()
