"""Every walk over a formula gives it the same meaning. The judges are Python's fractions and Sage."""

import pytest
from random_formulas import NAMES, exact, random_case
from sage.all import QQ, SR

from sage_lbisim.constants.fractions import evaluated
from sage_lbisim.constants.intervals import enclose
from sage_lbisim.formulas import tree
from sage_lbisim.formulas.derivatives import differentiated
from sage_lbisim.formulas.parser import parse
from sage_lbisim.formulas.printing import format_expression, format_formula, text_as_written
from sage_lbisim.formulas.rewriting import Substitution, replace_names, tidy
from sage_lbisim.formulas.to_sage import to_symbolic


@pytest.fixture(params=range(60))
def case(request):
    point, case = random_case(request.param)
    return {name: exact(value) for name, value in point.items()}, case


def test_values(case):
    point, (formula, value, _) = case
    assert evaluated(formula, QQ, point) == tidy(Substitution(point)(formula)) == exact(value)
    assert to_symbolic(formula).subs({SR.symbol(name): number for name, number in point.items()}) == exact(value)
    interval = enclose(Substitution(point)(formula), 100, {})
    assert exact(value) in interval and interval.absolute_diameter() < 1e-15


def test_derivatives(case):
    point, (formula, _, gradient) = case
    for name, slope in zip(NAMES, gradient):
        assert evaluated(tidy(differentiated(formula, {name: tree.ONE})), QQ, point) == exact(slope)


@pytest.mark.parametrize("show", [format_formula, text_as_written])
def test_what_is_printed_reads_back(case, show):
    point, (formula, value, _) = case
    assert evaluated(parse(show(formula)), QQ, point) == exact(value)


@pytest.mark.parametrize("seed", range(60))
def test_a_message_shows_a_short_formula_whole(seed):
    point, (formula, value, _) = random_case(seed, steps=3)
    point = {name: exact(number) for name, number in point.items()}
    assert evaluated(parse(format_expression(formula)), QQ, point) == exact(value)


def test_a_shared_part_is_walked_once():
    formula = "x"
    for _ in range(100):
        formula = tree.add(formula, formula)
    assert evaluated(formula, QQ, {"x": 1}) == 2**100
    assert evaluated(replace_names(formula, lambda _: "y"), QQ, {"y": 3}) == 3 * 2**100
    assert evaluated(differentiated(formula, {"x": tree.ONE}), QQ, {}) == 2**100
    assert len(format_expression(formula)) <= 80
