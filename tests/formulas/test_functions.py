"""Every function of the table, typed and from a file, through each part of the package that gives it a meaning.

The model is x' = 1, y' = f(x), so y is an integral of f. Sage's own function of that name is the judge, or Python's.
"""

import math
import operator
import warnings
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
import sage.all as sage
from running import SUFFIXES, run_file
from sage.all import CC, QQ, SR

from sage_lbisim import InitialValueProblem, Model, ModelWarning
from sage_lbisim.checker import complex_values
from sage_lbisim.constants.intervals import can_enclose, enclose
from sage_lbisim.formulas.derivatives import differentiated
from sage_lbisim.formulas.functions import CONNECTIVES, FUNCTIONS, SPECIAL, filled
from sage_lbisim.formulas.functions.hypergeometric import SHAPES
from sage_lbisim.formulas.parser import parse
from sage_lbisim.formulas.to_sage import to_symbolic

NOT_IN_SAGE = {
    "pow": operator.pow,
    "expm1": math.expm1,
    "logarithm": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "abs": abs,
    "min": min,
    "max": max,
    **{name: getattr(operator, name) for name in ("eq", "lt", "gt")},
    "neq": operator.ne,
    "leq": operator.le,
    "geq": operator.ge,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
    "xor": lambda a, b: bool(a) != bool(b),
    "not": operator.not_,
    "heaviside": lambda u: np.heaviside(u, 0.5),
    "if": lambda c, a, b: a if c else b,
    "piecewise": lambda a, c, b: a if c else b,
}
CHOICES = ("if", "piecewise")
BRANCHING = (*CHOICES, "heaviside", "unit_step")
STEPS = sorted(name for name, function in FUNCTIONS.items() if function.rational or name in BRANCHING)
RARE = {name for name, (above, below) in SHAPES.items() if below > 2 or above > below + 1}
"""These shapes of hypergeometric functions have the same code as the others. tests/constants has their values."""
ANALYTIC = sorted(name for name, function in FUNCTIONS.items() if function.arity and name not in {*STEPS, *RARE})
OF_CONSTANTS = [name for name in SPECIAL if SPECIAL[name].slope is None]
PLACES = [QQ(value) for value in ("3/5", "7/5", "-3/5", "-7/5")]
SPAN = QQ(1) / 16


def judged(name, arguments):
    """Return the value, or ``None`` if it is not real."""
    with suppress(ValueError, ZeroDivisionError):
        if name in NOT_IN_SAGE:
            value = CC(complex(NOT_IN_SAGE[name](*map(float, arguments))))
        elif name in SHAPES:
            above = int(name[3])
            value = CC(sage.hypergeometric(arguments[:above], arguments[above:-1], arguments[-1]).n())
        else:
            value = CC(SR(getattr(sage, name)(*map(QQ, arguments))).n())
        return float(value.real()) if abs(value.imag()) < 1e-12 and not value.is_NaN() else None
    return None


def parameters_of(name):
    if name.startswith(("spherical", "real", "polylog")):
        return [QQ(3)]
    return [QQ(value) for value in ("1/3", "3/4", "8/5", "2/7", "12/11")]


def value_of(name, u):
    return judged(name, FUNCTIONS[name].ordered(u, parameters_of(name)))


def slope_of(name, u):
    step = QQ(1) / 10**5
    return (value_of(name, u + step) - value_of(name, u - step)) / float(2 * step)


def text_of(name, argument):
    return f"{name}({', '.join(map(str, FUNCTIONS[name].ordered(argument, parameters_of(name))))})"


@cache
def case_of(name):
    """Return the drift of y, the start of x, and y after the ``SPAN``."""
    start = next(u for u in PLACES if value_of(name, u) is not None)
    if name in OF_CONSTANTS:
        return text_of(name, start), start, float(SPAN) * value_of(name, start)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    values = [value_of(name, start + SPAN * QQ(float(node + 1)) / 2) for node in nodes]
    return text_of(name, "x"), start, float(SPAN) * np.dot(weights, values) / 2


def from_file(write, drift, start):
    text = f"begin model m begin init x = {start} y end init begin ODE d(x) = 1 d(y) = {drift} end ODE end model"
    return Model.from_file(write(text))


def printed_drift(model, start):
    """An undefined function has no numerical value."""
    x = sage.function("x")(SR.symbol("t"))
    return float(model.equations()[1].rhs().subs({x: start}).n())


def end_of(model):
    return model.simulate([SPAN], ["y"], rtol=1e-10)[0][0]


def end_of_file(path):
    return run_file(path, [SPAN], ["y"])[0][0]


@pytest.fixture(autouse=True)
def _files_round_their_constants():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        yield


@pytest.mark.parametrize("name", ANALYTIC)
def test_the_record_is_true(name):
    function, parameters = FUNCTIONS[name], parameters_of(name)
    whole = ("call", name, *function.ordered("u", parameters))
    places = [u for u in PLACES if value_of(name, u) is not None]
    assert places
    for u in places:
        expected, point = pytest.approx(value_of(name, u), rel=1e-9), {SR.symbol("u"): u}
        assert complex(to_symbolic(whole).subs(point).n()) == expected
        ball = complex_values.Values(lambda _, u=u: complex_values.BALLS(u))(whole)
        is_beyond_arb = name == "hyp3f2" and u < -1
        assert complex(ball.mid()) == expected or is_beyond_arb
        floats = [float(value) for value in function.ordered(u, parameters)]
        if function.floats:
            assert function.floats(*map(np.atleast_1d, floats))[0] == expected
        if function.one_float:
            assert function.one_float(*floats) == expected
        if function.bound:
            assert abs(value_of(name, u)) <= function.bound
        if function.is_odd:
            assert -value_of(name, -u) == expected
        if function.domain is not None and enclose(filled(function.domain, u), 53, {}) < 0:
            assert function.is_real_beyond
            continue
        if can_enclose(whole) and not is_beyond_arb:
            assert float(enclose(whole, 100, {"u": u}).center()) == expected
        if name not in OF_CONSTANTS:
            slope = to_symbolic(differentiated(whole, {"u": QQ(1)})).subs(point)
            assert complex(slope.n()) == pytest.approx(slope_of(name, u), rel=1e-6)
        if function.law is not None:
            assert enclose(filled(function.law, u, parameters), 100, {}).contains_zero()
    if function.at_zero is not None:
        assert float(enclose(function.at_zero, 100, {}).center()) == pytest.approx(value_of(name, QQ(0)), abs=1e-12)


@pytest.mark.parametrize("name", ANALYTIC)
def test_typed_and_from_a_file_it_means_the_same(name, write):
    drift, start, end = case_of(name)
    model = from_file(write, drift, start)
    assert printed_drift(model, start) == pytest.approx(value_of(name, start), rel=1e-9)
    assert end_of(model) == pytest.approx(end, rel=1e-7)
    assert end_of(Model.from_symbolic({"x": 1, "y": drift}, [start, 0])) == pytest.approx(end, rel=1e-7)
    typed = InitialValueProblem.from_symbolic({"x": 1, "y": drift}, [start, 0])
    for problem in (typed, model.problem()):
        assert end_of(problem) == pytest.approx(end, rel=1e-7)
        assert float(problem("y")(SPAN).mid()) == pytest.approx(end, rel=1e-9)
    assert typed.prove("diff(y, t)", drift)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", ANALYTIC)
def test_it_is_written_with_its_meaning_or_refused(name, suffix, write, tmp_path):
    drift, start, end = case_of(name)
    model, path = from_file(write, drift, start), tmp_path / f"written{suffix}"
    typed = InitialValueProblem.from_symbolic({"x": 1, "y": drift}, [start, 0])
    try:
        model.to_file(path)
    except ValueError as error:
        assert "has no formula for" in str(error) and not path.exists()
        assert suffix == ".ode" or not FUNCTIONS[name].mathml
    else:
        assert end_of_file(path) == pytest.approx(end, rel=1e-7)
    typed.to_file(path)
    assert end_of_file(path) == pytest.approx(end, rel=1e-7)


def arguments_of(name):
    count = 3 if name in CHOICES else FUNCTIONS[name].arity or 2
    chosen = [(3, 0, 5), (0, 2, 7), (2, 2, 1)] + ([] if name == "factorial" else [(QQ(-3) / 2, 1, 4)])
    return [values[:count] for values in chosen]


@pytest.mark.parametrize("name", STEPS)
def test_a_step_of_constants_has_one_value(name, write, tmp_path):
    for arguments in arguments_of(name):
        drift, value = f"{name}({', '.join(map(str, arguments))})", judged(name, arguments)
        model = from_file(write, drift, 0)
        if name not in CONNECTIVES and drift != "heaviside(0)":  # these are formal in Sage
            assert float(model.equations()[1].rhs()) == value
        assert end_of(model) == pytest.approx(value * float(SPAN))
        for problem in (InitialValueProblem.from_symbolic({"x": 1, "y": drift}, [0, 0]), model.problem()):
            assert problem.prove("y", f"({QQ(value)})*x")
        for suffix in SUFFIXES:
            model.to_file(path := tmp_path / f"written{suffix}")
            assert end_of_file(path) == pytest.approx(value * float(SPAN))


@pytest.mark.parametrize("name", sorted(name for name, function in FUNCTIONS.items() if function.arity))
def test_one_argument_too_many_is_refused(name, write):
    drift = f"{name}({', '.join(['x'] * (FUNCTIONS[name].arity + 1))})"
    model = from_file(write, drift, 1)
    for ask in (lambda: end_of(model), model.problem, lambda: InitialValueProblem.from_symbolic({"x": drift}, [1])):
        with pytest.raises(ValueError, match=f"{name} takes"):
            ask()


def test_a_file_rounds_nothing_in_the_slope_of_a_function(write):
    problem = from_file(write, "erf(2^0.5*x)", 0).problem()
    root = QQ(14142135623730951) / 10**16
    assert SR(problem.to_symbolic(problem("y").series(3)[2])) == root / sage.sqrt(sage.pi)


def test_a_root_of_what_is_negative_is_not_written_as_a_power(write, tmp_path):
    model = from_file(write, "real_nth_root(x, 3)", -8)
    assert end_of(model) == pytest.approx(3 / 4 * ((8 - 1 / 16) ** (4 / 3) - 16))
    with pytest.raises(ValueError, match="SBML has no formula for real_nth_root"):
        model.to_file(tmp_path / "root.xml")


def test_no_other_method_of_an_interval_is_a_function():
    assert not can_enclose(parse("center(1/3)"))
