"""Programs written for release 0.3.0 still run, and what it saved or wrote, in tests/data/format3, still opens."""

import inspect
import json
import math
import pickle
from functools import cache
from operator import attrgetter

import pytest
from expectations import gives, has_dimension, is_picture
from sage.all import QQ, SR, diff, exp, latex, load, matrix
from sage.symbolic.function_factory import function
from systems import ROOT, ode_text

import sage_lbisim
from sage_lbisim import InitialValueProblem, Model, ODESystem
from sage_lbisim.cli import main

DATA = ROOT / "tests" / "data" / "format3"
SIGNATURES = json.loads((DATA / "signatures.json").read_text())
"""For each class in the manual, the arguments of each method, with their defaults."""
METHODS = {f"{path.rpartition('.')[2]}.{name}": text for path, own in SIGNATURES.items() for name, text in own.items()}

x, v, t, a, k = SR.var("x, v, t, a, k")
# A = exp(-2t), and B = C = (1 - A)/2.
MODEL = ode_text(
    "begin parameters k = 1 end parameters begin init A = 1 B C end init\n"
    "begin reactions A -> B, k A -> C, k end reactions"
)
A_AT_1 = math.exp(-2)


def parameters_of(text):
    return list(inspect.signature(eval(f"lambda {text[1:-1]}: None")).parameters.values())


@pytest.mark.parametrize("path", SIGNATURES)
def test_each_argument_keeps_its_name_place_and_default(path):
    kind = attrgetter(path.removeprefix("sage_lbisim."))(sage_lbisim)
    assert isinstance(kind, type)
    for name, text in SIGNATURES[path].items():
        now = [p for p in inspect.signature(getattr(kind, name)).parameters.values() if p.name != "self"]
        now, before = [p.replace(annotation=p.empty) for p in now], parameters_of(text)
        required = {p.name for p in before if p.default is p.empty}  # a default for these breaks no call
        now = [p.replace(default=p.empty) if p.name in required else p for p in now]
        positional = [p for p in before if p.kind is p.POSITIONAL_OR_KEYWORD]
        assert now[: len(positional)] == positional and all(p in now for p in before), name
        assert all(p in before or p.default is not p.empty or p.kind is p.VAR_POSITIONAL for p in now), name


@cache
def decay():
    return InitialValueProblem.from_symbolic({x: -x}, [1])


def receiver(kind, path):
    model, spring = Model.from_file(path), ODESystem({"x": "v", "v": "-x"})
    return {
        "Model": lambda: model,
        "ConservationLaws": model.conservation_laws,
        "ModelReduction": model.minimize,
        "InitialValueProblem": decay,
        "ODESystem": lambda: spring,
        "Invariants": lambda: decay().invariants(degree=1, algorithm="double_chain"),
        "DifferentialEquation": lambda: spring.differential_equation("x"),
        "Linearization": lambda: decay().linearize(1),
        "PiecewiseLinearization": lambda: decay().linearize(1, until=1),
    }[kind]()


def ends_at(value):
    return lambda rows: rows[-1][0] == pytest.approx(value, rel=1e-6)


def is_harmonic(equation):
    return (equation.lhs() - diff(function("x")(t), t, 2) - function("x")(t)).is_trivial_zero()


CALLS = {
    "Model.conservation_laws": ((60,), has_dimension(1)),
    "Model.dimension": ((), gives(3)),
    "Model.equations": ((), lambda result: len(result) == 3),
    "Model.from_file": (("model.ode", {"k": 3}, 60), lambda result: result.parameters() == {"k": 3}),
    "Model.minimize": ((True, ["C"], 60), lambda result: result.model().variable_names() == ("C",)),
    "Model.parameters": ((), gives({"k": 1})),
    "Model.plot": ((1, ["A"]), is_picture),
    "Model.problem": ((["k"], 60), lambda result: result.prove("A", exp(-2 * k * t))),
    "Model.reduce": ((["A"], False, [], 60), has_dimension(1)),
    "Model.simulate": (([0, 1], ["A"], 1e-9, 1e-12, "RK45", 60, 0.5), ends_at(A_AT_1)),
    "Model.system": ((True, 60), lambda result: result.to_symbolic(result.lie_derivative("B")) == k * SR.var("A")),
    "Model.to_file": (("written.xml",), lambda _: Model.from_file("written.xml").dimension() == 3),
    "Model.variable_names": ((), gives(("A", "B", "C"))),
    "ConservationLaws.dimension": ((), gives(1)),
    "ConservationLaws.matrix": ((), gives(matrix([[1, 1, 1]]))),
    "ConservationLaws.verify": ((60,), gives(True)),
    "ModelReduction.dimension": ((), gives(1)),
    "ModelReduction.express": (("B - C",), lambda result: not {"A", "B", "C"} & set(map(str, result.variables()))),
    "ModelReduction.fixed": ((), lambda result: "k" not in result),
    "ModelReduction.is_minimal": ((60,), gives(True)),
    "ModelReduction.model": ((), lambda result: ends_at(A_AT_1)(result.simulate([0, 1], ["A"]))),
    "ModelReduction.plot": ((1, ["A"]), is_picture),
    "ModelReduction.verify": ((60,), gives(True)),
    "InitialValueProblem.from_symbolic": (({x: a}, [0], a, {"y": 2 * x}, 1), lambda P: P.prove("y", a**2 - 1)),
    "InitialValueProblem.linearize": ((1, [x], "numerical", 60, 2, 1e-9), lambda result: result.error_bound() < 1e-9),
    "InitialValueProblem.simulate": (([0, 2], [x], 1e-9, 1e-12, "RK45", 60, 0.5), ends_at(A_AT_1)),
    "ODESystem.at": (([0, 1], 2), lambda result: result.prove("x = sin(t - 2)")),
    "ODESystem.differential_equation": (("x", 60), lambda result: result.order() == 2),
    "ODESystem.first_integrals": ((None, 60, ["x^2", "v^2"]), lambda result: "x^2 + v^2" in result),
    "Invariants.steps": ((60,), gives(1)),
    "DifferentialEquation.degree": ((), gives(1)),
    "DifferentialEquation.denominators": ((), gives([])),
    "DifferentialEquation.equation": ((), is_harmonic),
    "DifferentialEquation.is_minimal": ((), gives(True)),
    "DifferentialEquation.order": ((), gives(2)),
    "DifferentialEquation.polynomial": ((), lambda result: str(result) == "x_0 + x_2"),
    "DifferentialEquation.text": ((), lambda result: "x'' + x = 0" in result),
    "DifferentialEquation.verify": ((60,), gives(True)),
    "Linearization.error_bound": ((1, x, 60), lambda result: 0 <= result < 1e-12),
    "PiecewiseLinearization.approximation": ((x,), lambda result: result(1) == pytest.approx(math.exp(-1))),
    "PiecewiseLinearization.denominators": ((), gives([])),
    "PiecewiseLinearization.error_bound": ((1, x), lambda result: 0 <= result < 1e-12),
    "PiecewiseLinearization.monomials": ((), lambda result: list(map(str, result)) == ["x"]),
    "PiecewiseLinearization.pieces": ((), lambda result: [piece.interval for piece in result] == [(0, 1)]),
    "PiecewiseLinearization.plot": ((1, [x]), is_picture),
}
"""The methods that are new since release 0.1.0, or have gained arguments."""


@pytest.mark.parametrize("name", CALLS)
def test_each_method_takes_its_arguments_by_position_and_by_keyword(name, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kind, method_name = name.split(".")
    method, (values, is_right) = getattr(receiver(kind, write(MODEL)), method_name), CALLS[name]
    names = [p.name for p in parameters_of(METHODS[name]) if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert is_right(method(*values)) and is_right(method(**dict(zip(names, values, strict=True))))


def test_arguments_that_go_by_keyword_or_in_any_number():
    assert decay().invariants(variables=[x, exp(-t)]).dimension() == 1
    problem = InitialValueProblem.from_symbolic({x: k + a + v}, [0])
    assert problem.subs({k: 1}, a == 2, v=3).prove(x, 6 * t)
    assert InitialValueProblem({"x": "1"}, [0], 1) == InitialValueProblem(field={"x": "1"}, initial=[0], t0=1)
    assert decay()(x)(t=2, prec=20, timeout=60).overlaps(decay()(x**2)(1, 20, 60)) and "Model" in sage_lbisim.__all__


@pytest.mark.parametrize(
    ("command", "key", "value"),
    [
        ("simplify", "dimension", 1),
        ("simplify --fixed --keep B", "dimension", 1),
        ("simplify --observe A --free k", "dimension", 1),
        ("laws", "dimension", 1),
        ("equation B --symbolic k", "order", 2),
    ],
)
def test_each_command_and_flag(command, key, value, write, tmp_path, capsys):
    name, *flags = command.split()
    arguments = [name, str(write(MODEL)), *flags, "--set", "A=3", "--timeout", "60"]
    assert main([*arguments, "--json"]) == 0 and json.loads(capsys.readouterr().out)[key] == value
    for flag, path in (("-o", "out.ode"), ("--output", "out.xml")) if name == "simplify" else ():
        assert main([*arguments, flag, str(tmp_path / path)]) == 0
        assert Model.from_file(tmp_path / path).dimension() == value


@pytest.mark.unverified
@pytest.mark.parametrize(
    "read", [lambda: pickle.loads((DATA / "objects.pickle").read_bytes()), lambda: load(str(DATA / "objects.sobj"))]
)
def test_saved_objects_open_whole(read):
    saved = read()
    for name, value in saved.items():
        again = pickle.loads(pickle.dumps(value))
        assert repr(value) and latex(value) and repr(again) == repr(value), name
        assert not hasattr(value, "verify") or value.verify() == again.verify() == (name != "wrong"), name
    assert all(saved[name] for name in ("true", "several", "cases", "complex")) and not saved["false"]
    assert "k > 0" in repr(saved["true"]) and repr(saved["cases"]).count("Assumed") == 2
    assert saved["spring"].prove("y'^2 + k*y^2 = k") and saved["behaviour"] == t + a - 3
    assert "sin(2*x) - 2*cos(x)*sin(x) = 0" in repr(saved["identities"]) and "v^2 - 2*k*cos(x)" in saved["integrals"]
    sizes = {"model": 6, "laws": 1, "smaller": 4, "kinked reduction": 2}
    assert {name: saved[name].dimension() for name in sizes} == sizes
    assert saved["equation"].order() == 2 and saved["pieces"].error_bound() <= 1e-3
    assert saved["piecewise approximation"](0.1) == pytest.approx(math.sin(0.1), abs=1e-3)


@pytest.mark.unverified
def test_saved_signs_travel():
    saved = pickle.loads((DATA / "objects.pickle").read_bytes())
    assert saved["kinked"].subs(a=-1)(v)(1).contains_exact(QQ((3, 2)))
    assert saved["kinked and reduced"].subs(a=2)(v)(1).contains_exact(QQ((3, 2)))
    for name, value in (("kinked and reduced", -1), ("sign", 0), ("integral", -1)):
        with pytest.raises(ValueError, match="built for a"):
            saved[name].subs(a=value)


@pytest.mark.parametrize(("name", "observables"), [("drug.xml", ["Drug", "Bile"]), ("kinase.ode", ["Spp", "Sup", "E"])])
def test_written_models_open_whole(name, observables):
    written, original = Model.from_file(DATA / name), Model.from_file(ROOT / "examples" / name)
    assert written.dimension() == original.minimize().dimension() < original.dimension()
    if name.endswith("xml"):
        pytest.importorskip("roadrunner")
    runs = [model.simulate([0, 1, 15], observables) for model in (written, original)]
    assert runs[0] == pytest.approx(runs[1], rel=1e-5)


@pytest.mark.parametrize(
    "start, name",
    [
        ("exp(1/2)", "exp_1_2"),
        ("arctan(k/(a - 2))", "arctan_k_1_a_2"),
        ("tan(1/(8*exp(1/2)))", "tan_1_8_exp_1_2"),
        ("sin(jacobi_am(1, 1/2))", "tan_1_2_jacobi_am_1_1"),
    ],
)
def test_symbols_keep_their_names(start, name):
    assert InitialValueProblem.from_symbolic({x: a * k * x}, [start]).ring().base_ring().variable_names()[-1] == name


def test_format_4_opens():
    saved = pickle.loads((DATA.with_name("format4.pickle")).read_bytes())
    assert saved["model"] == Model.from_file(ROOT / "examples" / "drug.xml")
    assert saved["model"].subs(ka=2).parameters()["ka"] == 2
    assert saved["laws"].matrix().list() == [0, 0, 1, 1, 0, 0] and "Bound" in latex(saved["laws"])
    assert str(saved["reduction"].express("Bound")) == "Bound_total - Target" and "where" in latex(saved["reduction"])
    assert saved["proof"] and saved["problem"].subs(k=4).prove("x", "cos(2*t)")
    assert all(saved[name].verify() for name in ("laws", "reduction", "proof"))
