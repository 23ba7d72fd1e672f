"""Written files read back, and mean the same to libRoadRunner and under ERODE's rules."""

import math
import os
import pickle
import random
import re
import warnings
from dataclasses import replace
from decimal import ROUND_HALF_DOWN, Context, Decimal

import numpy as np
import pytest
from sage.all import QQ, QQbar
from scipy.integrate import quad, solve_ivp
from systems import ROOT, ode_text, pendulum, planted, running_example

from sage_lbisim import InitialValueProblem, Model, ModelWarning, ODESystem
from sage_lbisim.formats.numerals import in_radicals
from sage_lbisim.formats.reading import read_source
from sage_lbisim.formats.sbml.markup import to_mathml
from sage_lbisim.formats.writing import write_source
from sage_lbisim.formulas.parser import parse
from sage_lbisim.formulas.to_sage import to_symbolic

pytestmark = pytest.mark.filterwarnings("error::sage_lbisim.ModelWarning")
read, sym = InitialValueProblem.from_file, InitialValueProblem.from_symbolic
KINASE = ROOT / "examples" / "kinase.ode"


def in_roadrunner(path, end, names, points=2):
    runner = pytest.importorskip("roadrunner").RoadRunner(str(path))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-14
    return np.array(runner.simulate(0, end, points, list(names)))


def require_valid(path):
    document = pytest.importorskip("libsbml").readSBML(str(path))
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    assert not [error.getMessage() for error in errors if error.isError() or error.isFatal()]


def as_erode_evaluates(text, values):
    """By its grammar: + below -, below *, below /, below ^, below a sign. A quotient has 20 decimal places."""
    tokens = [*re.findall(r"\d+(?:\.\d+)?(?:E-?\d+)?|\w+|\S", text), ""]
    exact = Context(prec=2000)

    def divide(a, b):
        quotient = exact.divide(Decimal(repr(a)), Decimal(repr(b)))
        return float(quotient.quantize(Decimal("1e-20"), ROUND_HALF_DOWN, exact))

    levels = [("+", float.__add__), ("-", float.__sub__), ("*", float.__mul__), ("/", divide), ("^", math.pow)]

    def chain(level=0):
        if level == len(levels):
            return -primary() if tokens[0] == "-" and tokens.pop(0) else primary()
        value = chain(level + 1)
        while tokens[0] == levels[level][0] and tokens.pop(0):
            value = levels[level][1](value, chain(level + 1))
        return value

    def primary():
        token = tokens.pop(0)
        if token in ("min", "max", "abs"):
            arguments = []
            while tokens.pop(0) != ")":
                arguments.append(chain())
            return {"min": min, "max": max, "abs": abs}[token](*arguments)
        if token == "(":
            value = chain()
            assert tokens.pop(0) == ")"
            return value
        assert not token.isdigit() or int(token) < 2**31
        return float(token) if token[0].isdigit() else values[token]

    result = chain()
    assert tokens == [""]
    return result


def awkward_problem():
    names = ["end", "d", "A(b!1)", "_x", "é <&> */", "time", "d_2"]
    field = {name: f'-"{names[i - 1]}"^2 + 10^30/7*"{name}" - 1' for i, name in enumerate(names)}
    return sym(field, [QQ(i - 2) / 3 for i in range(7)], observables={"a sum": "end + d"})


@pytest.mark.parametrize("extension", ["ode", "xml"])
def test_what_is_written_reads_back(tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    vast = InitialValueProblem({"x": "(10^400 + 1)/10^399/3*x"}, [QQ(10) ** -320])
    at_rest = InitialValueProblem({"x": "x"}, [0]).minimize().problem()
    reduced = [read(KINASE).minimize(affine).problem() for affine in (False, True)]
    rational = sym({"x": "1/(2 + y) - x/(1 + x^2)", "y": "1/(1 + x^2) - y"}, [1, 0])
    random_ones = (planted(random.Random(seed))[0] for seed in range(8))
    for P in [vast, at_rest, *reduced, rational, awkward_problem(), *random_ones]:
        P.to_file(path)
        copy = read(path)
        assert copy == P and P.observables().items() <= copy.observables().items()
    rational.reduce(["x"]).problem().to_file(path)
    assert read(path) == rational.reduce(["x"]).problem()
    running_example().system().to_file(path)
    assert ODESystem.from_file(path) == running_example().system()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.ode"
    path.write_text("old")
    with pytest.raises(ValueError, match="rational numbers"):
        sym({"x": "k*x"}, [1]).to_file(path)
    with pytest.raises(ValueError, match=r"kept\.ode is not written: .*too large for the doubles"):
        InitialValueProblem({"x": "10^309*x"}, [1]).to_file(path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"kept\.ode"):
        running_example().to_file(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("kind", [Model, InitialValueProblem])
def test_what_may_not_be_written_to_is_not_replaced(tmp_path, write, kind):
    (old := write("precious", "old.ode")).chmod(0o444)
    (tmp_path / "link.xml").symlink_to(old)
    os.mkfifo(tmp_path / "pipe.ode")
    for name, cause in (("old.ode", "read-only"), ("link.xml", "read-only"), ("pipe.ode", "a device or a pipe")):
        with pytest.raises(OSError, match=f"{cause}.*{name}"):
            kind.from_file(KINASE).to_file(tmp_path / name)
    assert old.read_text() == "precious" and len(list(tmp_path.iterdir())) == 3


def test_written_sbml_is_valid_and_roadrunner_agrees(tmp_path):
    libsbml, path = pytest.importorskip("libsbml"), tmp_path / "out.xml"
    awkward = InitialValueProblem({"<A&>": '-"<A&>"^2*(10^40 + 1)/10^40/3', "B": '"<A&>"'}, [QQ(1) / 3, -2])
    for P in (pendulum(), read(KINASE).minimize().problem(), awkward):
        P.to_file(path)
        document = libsbml.readSBML(str(path))
        assert document.getNumErrors() == document.checkConsistency() == 0
        names = [species.getId() for species in document.getModel().getListOfSpecies()]
        assert np.allclose(in_roadrunner(path, 2, names, 5), P.simulate(np.linspace(0, 2, 5)), atol=1e-6)


def test_numbers_at_the_edges_of_doubles(tmp_path):
    path = tmp_path / "out.xml"
    with pytest.warns(ModelWarning, match="too small for a double"):
        InitialValueProblem({"x": "x"}, [QQ(10) ** -400]).to_file(path)
    InitialValueProblem({"x": "0", "y": "0"}, [QQ(10) ** -310, QQ(10) ** 308 / 3]).to_file(path)
    require_valid(path)
    assert in_roadrunner(path, 1, "xy")[0] == pytest.approx([1e-310, 1e308 / 3], rel=1e-9, abs=0)


def test_irrational_constants_are_formulas(tmp_path):
    P = sym({"x": "-sqrt(2)*x", "y": "exp(1)*cos(y)^2"}, ["pi", "1/2"])
    P.to_file(tmp_path / "out.xml")
    expected = [math.pi * math.exp(-math.sqrt(2)), math.atan(math.e + math.tan(0.5))]
    assert in_roadrunner(tmp_path / "out.xml", 1, "xy")[1] == pytest.approx(expected, rel=1e-7)


def test_a_later_start_and_a_special_function(tmp_path):
    P = sym({"x": "erf(t)/t"}, {"t": 1, "x": 0})
    with pytest.warns(ModelWarning) as caught:
        P.to_file(tmp_path / "out.xml")
    messages = " ".join(str(warning.message) for warning in caught)
    assert "which here stands for 1" in messages and "which SBML has no formula for" in messages
    expected = quad(lambda t: math.erf(t) / t, 1, 3)[0]
    assert in_roadrunner(tmp_path / "out.xml", 2, "x")[1, 0] == pytest.approx(expected, rel=1e-7)


def test_algebraic_numbers_in_radicals():
    two, three = QQbar(2), QQbar(3)
    for number in (1 - two.sqrt() / 3, 5 + two ** (QQ(1) / 3), -two.sqrt() - three.sqrt()):
        assert QQbar(to_symbolic(in_radicals(number))) == number


@pytest.mark.parametrize(
    "name",
    ["E", "PI", "PHI", "Euler", "LN2", "N", "Q", "NO", "alpha", "n", "reducedFile", "to", "I", "Sink", "TRASH", "null"],
)
def test_erodes_words_are_no_names(tmp_path, name):
    P = InitialValueProblem({name: f"-{name}"}, [1])
    P.to_file(tmp_path / "out.ode")
    body = (tmp_path / "out.ode").read_text().partition("begin model")[2]
    assert name not in re.findall(r"\w+", body) and read(tmp_path / "out.ode") == P


def test_erode_gets_a_species_in_an_empty_model(tmp_path):
    InitialValueProblem({"x": "x"}, [0]).minimize().problem().to_file(tmp_path / "out.ode")
    assert re.search(r"begin init\s+\w+\s+end init", (tmp_path / "out.ode").read_text())


@pytest.mark.parametrize(
    "formula",
    [
        "-(x^2)",
        "-((x*y + 1)^2)*y",
        "-(x^2)/y - (y - x) - -3",
        "(-x)^3 + (x^2)^3 + x^(-2) + x/(y/x)/y",
        "x/3/10^30",
        "0.000000000000000000000001*x/7/(y + 1)",
        "(10^20*x)^2*(1/(1 + (10^20*y)^2))",
        "5000000000*x - 3000000000",
        "min(x, y, -1) - max(x, 2)*abs(x - y)^0.5 + sqrt(x)",
    ],
)
def test_erode_evaluates_a_formula_as_we_do(tmp_path, write, formula):
    path = write(ode_text(f"begin init x = 1 y = 1 end init begin ODE d(x) = {formula} end ODE"))
    write_source(read_source(path), tmp_path / "out.ode")
    [text] = re.findall(r"d\(x\) = (.*)", (tmp_path / "out.ode").read_text())
    point = {"x": 1.5, "y": 2.25}
    expected = eval(formula.replace("^", "**"), {"sqrt": math.sqrt}, point)
    assert as_erode_evaluates(text, point) == pytest.approx(expected, rel=1e-13, abs=0)


def test_erode_warns_of_what_it_has_no_formula_for(tmp_path):
    P = sym({"x": "1/(1 + exp(x))"}, [0])
    with pytest.warns(ModelWarning, match=r"exp_x stands for exp\(x\), which ERODE has no formula for"):
        P.to_file(tmp_path / "out.ode")
    assert re.findall(r"d\((\w+)\)", (tmp_path / "out.ode").read_text()) == ["x", "exp_x"]
    # x + exp(x) = t + 1
    assert read(tmp_path / "out.ode").simulate([math.e], ["x"])[0, 0] == pytest.approx(1)


def test_erode_rounds_a_start_whose_parts_overflow(tmp_path):
    with pytest.warns(ModelWarning, match="ERODE has no formula"):
        sym({"x": "tanh(x)"}, [1000]).to_file(tmp_path / "out.ode")
    assert read(tmp_path / "out.ode").initial_values() == (1000, 1)


NETWORK = """begin parameters k = 2 g = k/4 end parameters begin init A = 3 B C = g end init
begin reactions 2*A -> B, k [pairing] B + C -> C, g  B -> A, arbitrary B/(g + B) end reactions
begin views total = A + 2*B end views"""


@pytest.mark.parametrize("extension", ["ode", "xml"])
def test_a_source_keeps_its_reactions_and_parameters(tmp_path, write, extension):
    original, path = write(ode_text(NETWORK)), tmp_path / f"out.{extension}"
    write_source(read_source(original), path)
    assert len(read_source(path).reactions) == 3
    for values in ({}, {"k": 5}):
        assert read(path, values) == read(original, values)
    if extension == "xml":
        require_valid(path)
        assert in_roadrunner(path, 1, ["total"])[1] == pytest.approx(read(original).simulate([1], "total")[0], rel=1e-6)


@pytest.mark.parametrize("extension", ["ode", "xml"])
def test_sizes_empty_sides_and_pinned_constants(tmp_path, write, extension):
    source = read_source(write(ode_text(NETWORK)))
    pairing, loss, _ = source.reactions
    half = pairing._replace(products=[("B", QQ(1) / 2)], rate=parse("A"), mass_action=False)
    reactions = [half, loss._replace(products=[]), loss._replace(reactants=[], products=[("A", 1)])]
    changed = replace(source, reactions=reactions, sizes={"A": "k"}, fixed=frozenset("C"), pinned=frozenset("k"))
    path = tmp_path / f"out.{extension}"
    write_source(replace(changed, notes=["k is <fixed>."]), path)
    expected = InitialValueProblem({"A": "(1/2 - 2*A)/2", "B": "A/2 - B*C/2", "C": "0"}, [3, 0, QQ(1) / 2])
    assert read(path) == expected and "k" not in read_source(path).parameters and "fixed" in path.read_text()


def test_erode_refuses_what_it_cannot_hold(tmp_path, write):
    source = read_source(write(ode_text(NETWORK)))
    for rate, cause in (("sin(A)", r"no formula for sin\(A\)"), ("2^A", "exponent"), ("if(A > 1, 1, 0)", "no formula")):
        with pytest.raises(ValueError, match=cause):
            write_source(replace(source, terms=[("A", parse(rate), None)]), tmp_path / "out.ode")
    assert not (tmp_path / "out.ode").exists()


@pytest.mark.parametrize("formula", ["min(x, 3, 2*x) + max(x, 3)", "(x > 1)*5 + if(x, 2, 3)", "log2(x) - sgn(x)/3"])
def test_mathml_is_valid_in_level_2(tmp_path, formula):
    path = tmp_path / "out.xml"
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?><sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" '
        'version="4"><model><listOfParameters><parameter id="p" value="2"/><parameter id="y" constant="false"/>'
        f'</listOfParameters><listOfRules><assignmentRule variable="y">{to_mathml(parse(formula), {"x": "p"})}'
        "</assignmentRule></listOfRules></model></sbml>"
    )
    require_valid(path)
    assert in_roadrunner(path, 1, "y")[0, 0] == pytest.approx({"m": 5, "(": 7, "l": 2 / 3}[formula[0]])


@pytest.mark.parametrize("switch", ["t - 5", "x - 5"])
def test_a_reduction_keeps_a_steep_switch(tmp_path, switch):
    """Whether it drops time or a variable, the tanh that is left must not rest at -1."""
    P = sym({"x": "k", "A": f"-A*(1 + tanh(10*({switch})))"}, [0, 1]).reduce(["A"]).problem().subs(k=1)
    for reduced in (P, pickle.loads(pickle.dumps(P)), P.minimize().problem().reduce(["A"]).problem()):
        assert reduced.simulate([6], ["A"])[0, 0] == pytest.approx(math.exp(-2), rel=1e-6)
    P.to_file(tmp_path / "out.xml")
    assert in_roadrunner(tmp_path / "out.xml", 6, "A")[1, 0] == pytest.approx(math.exp(-2), rel=1e-6)


def test_a_reduced_system_may_start_off_its_formulas():
    system = sym({"A": "-A*tanh(t - 5)"}, [1]).reduce(["A"]).system()
    assert system.at([1, 0]).simulate([1], ["A"])[0, 0] == pytest.approx(1 / math.cosh(1), rel=1e-6)


def test_mixed_added_variables_warn(tmp_path):
    mixed = sym({"x": "exp(t)", "y": "1/(1 + y)"}, [2, 0]).minimize(affine=True, basis="orthonormal").problem()
    with pytest.warns(ModelWarning, match=r"mixes exp\(.*\) with other variables"):
        assert mixed.simulate([1], ["x"])[0, 0] == pytest.approx(1 + math.e, rel=1e-6)
    with pytest.warns(ModelWarning, match="mixes"):
        mixed.to_file(tmp_path / "out.xml")


def test_the_power_of_an_eliminated_variable_is_not_multiplied_out(tmp_path):
    P = InitialValueProblem({"a": "-a/10^6", "b": "a/10^6", "c": "b^4"}, [10**6, 0, 0])
    reduced = P.minimize(affine=True).problem()
    assert reduced.simulate([1], ["c"])[0, 0] == pytest.approx(1 / 5, rel=1e-5)
    reduced.to_file(tmp_path / "out.xml")
    assert in_roadrunner(tmp_path / "out.xml", 1, "c")[1, 0] == pytest.approx(1 / 5, rel=1e-4)


RATES = [
    "{k}*{a}",
    "{k}*{a}*{b}",
    "{k}*{a}/(1/2 + {a})",
    "{k}*{a}*{b}^4/(16 + {b}^4)",
    "{k}*{a}/(1 + {b} + {a}/(1 + {b}))",
    "{k}*{a}*exp(-{b})",
    "{k}*{a}*sqrt(1 + {b})",
    "{k}*{a}*(1 + tanh(8*(t - 3)))",
    "{k}*{a}*(1 + sin(t))",
    "{k}*{a}*log(2 + {b})",
]


@pytest.mark.parametrize("seed", range(12))
def test_a_random_smooth_model_reduced_and_written_runs_as_its_original(tmp_path, seed):
    chance, names, path = random.Random(seed), ["A", "B", "C", "D"], tmp_path / "out.xml"
    drifts = dict.fromkeys(names, "0")
    for rate in chance.sample(RATES, 3):
        used, made, other = *chance.sample(names, 2), chance.choice(names)
        flux = rate.format(k=f"{chance.randint(1, 9)}/4", a=used, b=other)
        drifts[used] += f" - {flux}"
        drifts[made] += f" + {flux}"
    start, times = [chance.choice([0, 1, 2, 30]) for _ in names], np.linspace(0, 6, 7)
    codes = [compile(drift.replace("^", "**"), "drift", "eval") for drift in drifts.values()]

    def field(t, x):
        return [eval(code, vars(math).copy(), {"t": t, **dict(zip(names, x))}) for code in codes]

    expected = solve_ivp(field, (0, 6), start, "LSODA", times, rtol=1e-10, atol=1e-12, max_step=0.1).y.T
    P = sym(drifts, start)
    for reduction, seen in ((P.minimize(), names), (P.minimize(affine=True), names), (P.reduce(["A"]), ["A"])):
        reduced, wanted = reduction.problem(), pytest.approx(expected[:, : len(seen)], abs=1e-5)
        assert reduced.simulate(times, seen) == wanted
        reduced.to_file(path)
        assert in_roadrunner(path, 6, seen, len(times)) == wanted


@pytest.mark.parametrize("number", [833, 895, 1079])
def test_reduced_biomodels_run_in_roadrunner(models, tmp_path, number):
    original = models / "biomodels" / f"BIOMD{number:010}.xml.gz"
    source = read_source(original)
    (tmp_path / "original.xml").write_text(source.document)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of rounded constants
        P = read(original)
    P.minimize(affine=True).problem().to_file(tmp_path / "out.xml")
    selections = [f"[{name}]" if name in source.sizes else name for name in source.variables]
    expected = in_roadrunner(tmp_path / "original.xml", 10, selections, 11)
    found = in_roadrunner(tmp_path / "out.xml", 10, source.variables, 11)
    assert (np.abs(found - expected) <= 1e-4 * np.abs(expected).max(axis=0) + 1e-10 * np.abs(expected).max()).all()
