"""The checker's own evaluator, and its comparison of a polynomial form with the formulas as they were typed."""

from dataclasses import replace

import pytest
from sage.all import SR, I, arctan, diff, dumps, exp, function, loads, log, sin, sqrt

from sage_lbisim import InconclusiveError, InitialValueProblem, ODESystem
from sage_lbisim.checker import complex_values
from sage_lbisim.constants import conditions
from sage_lbisim.formulas.parser import parse
from sage_lbisim.polynomialization.added_variables import AddedVariables
from sage_lbisim.results.examination import Examination

pytestmark = pytest.mark.unverified

from_symbolic = InitialValueProblem.from_symbolic
x, v, t, a, b = map(SR.symbol, "xvtab")
COMPLEX_SIGNS = [(abs(a * exp(I * b)), -a * exp(I * b)), (sqrt((a + I) ** 4), (a + I) ** 2)]


@pytest.mark.parametrize("text", ["1/0", "floor(1/2)", "log(0)", "gamma(10^6)"])
def test_what_has_no_known_value_says_nothing(text):
    value = complex_values.Values(None)(parse(text))
    assert not complex_values.is_known(value) and not complex_values.are_apart(value, complex_values.BALLS(5))


@pytest.fixture
def blind_to_complex_values(monkeypatch):
    monkeypatch.setattr(conditions, "require_real", lambda *_: None)


@pytest.mark.parametrize(("left", "right"), COMPLEX_SIGNS)
def test_it_alone_catches_a_sign_of_a_complex_value(left, right, blind_to_complex_values, monkeypatch):
    line = from_symbolic({x: 1}, [0])
    questions = [
        lambda: line.prove(left, right),
        lambda: line(0) == left - right,
        lambda: line.invariants([left * x, right * x]),
        lambda: from_symbolic({x: left}, [0]),
        lambda: from_symbolic({x: 1}, [left]),
        lambda: from_symbolic({x: 1}, [0], observables={"size": left}),
        lambda: ODESystem.from_symbolic({x: left}),
        lambda: line.system().at([left]),
        lambda: from_symbolic({x: v}, [0]).subs(v=left),
    ]
    for question in questions:
        with pytest.raises(InconclusiveError, match="disagrees with the formulas as typed"):
            question()

    monkeypatch.setattr(Examination, "guard_branches", lambda *_: None)
    wrong, problem = line.prove(left, right), from_symbolic({x: left}, [0])
    assert wrong and not wrong.verify() and not loads(dumps(wrong)).verify()
    results = problem.minimize(), problem.invariants(degree=1), problem.system().differential_equation(x)
    assert not any(result.verify() or loads(dumps(result)).verify() for result in results)


def test_a_narrow_condition_is_examined_too(blind_to_complex_values):
    left, right = COMPLEX_SIGNS[1]
    with pytest.raises(InconclusiveError, match="disagrees"):
        from_symbolic({x: log(b - 1000) + log(1001 - b)}, [0]).prove(left, right)


def test_a_wrong_slope_of_an_added_variable_is_caught(monkeypatch):
    inverse = AddedVariables.inverse
    monkeypatch.setattr(AddedVariables, "inverse", lambda self, terms: {m: -c for m, c in inverse(self, terms).items()})
    with pytest.raises(InconclusiveError, match="the drift of an added variable"):
        from_symbolic({x: 1, v: arctan(x)}, [0, 0])


def test_a_term_that_vanishes_at_the_start_is_compared():
    form = from_symbolic({x: 1, v: x**2 * sin(x)}, [0, 0])._form
    assert Examination(form).finds_no_fault()
    typed = replace(form.typed, drifts={**form.typed.drifts, "v": parse("-x^2*sin(x)")})
    assert not Examination(replace(form, typed=typed)).finds_no_fault()


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_derivative_in_a_claim_is_compared(order):
    y = function("y")(t)
    verdict = from_symbolic([diff(y, t) == a * y], [1]).prove(diff(y, t, order), a**order * y)
    assert verdict and verdict.verify()
    verdict._statement = verdict._statement._replace(right=parse(f"-a^{order}*y"))
    assert not verdict.verify()


@pytest.mark.parametrize("gap", [exp(-20), exp(-100), exp(-1000)])
def test_a_start_beside_a_kink_raises_no_alarm(gap):
    assert from_symbolic({x: -1, v: abs(x)}, [gap, 0]).prove("diff(abs(x), t)", -1).verify()
