"""From a singular start, the checker must refuse what would be a proof from a regular one, and any wrong jet."""

import pytest
from sage.all import QQ, SR

from sage_lbisim import InitialValueProblem
from sage_lbisim.algebra.singular import SingularStart
from sage_lbisim.invariants.certificates import Certificate, TriangularCertificate
from sage_lbisim.invariants.hints import singular_equations
from sage_lbisim.invariants.singular_solution import SingularSolution

t, x = SR.var("t x")
ONE = QQ(1)
X, T, OVER_T = range(3)
DEFINITION = OVER_T, {(T, OVER_T): ONE, (): -ONE}


def start_of(drift, given):
    return InitialValueProblem.from_symbolic({x: drift}, given)._form.singular


def checker_of(start):
    return singular_equations(SingularSolution(start, []))


def closed(goal, order):
    return Certificate(
        [], [], TriangularCertificate([X, T, OVER_T], [], [(X, goal), DEFINITION], order, [goal], False), []
    )


@pytest.mark.parametrize("order", range(1, 12))
def test_an_ideal_that_is_closed_and_zero_at_the_start_is_not_enough(order):
    """Each x = c*t^4 is invariant, and passes through the start."""
    start = start_of(4 * x / t, {x: 0, "x''''": 24})
    checker = checker_of(start)
    true, false = ({(X,): ONE, (T,) * 4: -QQ(weight)} for weight in (1, 2))
    assert not checker.vanish(closed(false, order), [false])
    assert checker.vanish(closed(true, order), [true]) == (order > start.reach)
    assert not checker.vanish(Certificate([{}], [false]), [false])


def test_jets_that_end_before_a_whole_exponent_are_refused():
    start = start_of(4 * x / t, {x: 0, "x''''": 24})
    for depth in (1, 2, 3):
        short = SingularStart(start.field, [{}, {1: ONE}, {-1: ONE}], [depth, depth, depth])
        assert checker_of(short)._residue is None


def test_wrong_jets_and_depths_are_refused():
    start = start_of(-x / t + x**2 + 1, [0])
    assert checker_of(start).are_independent([{(X,): ONE}, {(T,): ONE}], 5)
    assert not checker_of(start).are_independent([{(X,): ONE}, {(T,): ONE}], 2)
    for index in (X, T):
        jets = [dict(jet) for jet in start.jets]
        jets[index][start.depths[index]] = QQ(7)
        assert checker_of(SingularStart(start.field, jets, start.depths))._residue is None
    assert checker_of(SingularStart(start.field, [{}, {}, {-1: ONE}], [0, 0, -1]))._residue is None


def test_a_wrong_witness_is_refused():
    checker, terms = checker_of(start_of(-x / t + 1, [0])), {(X, OVER_T, OVER_T): ONE}
    assert checker.has_first_term(terms, -1, ONE / 2)
    assert not any(checker.has_first_term(terms, *wrong) for wrong in ((-1, ONE), (0, 0), (-2, 0), (0, ONE / 2)))


def test_a_wrong_series_is_refused(monkeypatch):
    checker = checker_of(start_of(-x / t + 1, [0]))
    hints, dependent = checker._hints, [{(X,): ONE}, {(T,): ONE}]
    series, modular = hints.series, hints._series

    def bent(*arguments):
        rows = modular(*arguments)
        rows[X][5] += 1
        return rows

    monkeypatch.setattr(hints, "series", lambda i, end: {**series(i, end), **({6: ONE} if i == X else {})})
    monkeypatch.setattr(hints, "_series", bent)
    assert not checker.has_first_term({(X,): 2 * ONE, (T,): -ONE}, 6, 2 * ONE)
    assert not checker.are_independent(dependent, 12)
