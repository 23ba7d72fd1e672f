"""The checker refuses a proof of identifiability in which any part is wrong."""

import pytest
from sage.all import QQ

from sage_lbisim import Model
from sage_lbisim.checker.identifiability import Symmetry
from sage_lbisim.checker.slopes import ALIASES, DEFINITIONS, SLOPES
from sage_lbisim.checker.symmetries import Lift
from sage_lbisim.formulas.functions import FUNCTIONS
from sage_lbisim.identifiability.question import symbol_of
from sage_lbisim.results.identifiability import Identifiability
from sage_lbisim.results.nondimensionalization import Nondimensionalization

pytestmark = pytest.mark.unverified
ORAL = {"G": "-ka*G", "A": "F*ka*G - CL/V*A"}
CIRCLE = {"x": "w*y", "y": "-w*x + a*(x^2 + y^2 - 1)"}


def found(drifts, start, seen, **more):
    return Model.from_symbolic(drifts, start).identifiability({"seen": seen}, **more)


def holds(result, proof, cause=""):
    return Identifiability(result._written, result._asked, proof, cause).verify()


def test_each_part_of_a_proof_counts():
    result = found(ORAL, [100, 0], "A/V")
    proof, [symmetry] = result._proof, result._proof.symmetries
    ka, V = map(symbol_of, ("ka", "V"))
    assert holds(result, proof)
    wrong = [
        proof._replace(rank=4, symmetries=[]),
        proof._replace(rank=2),
        proof._replace(rank=2, symmetries=[symmetry, symmetry]),
        proof._replace(rank=2, symmetries=[symmetry, Symmetry({ka: QQ(1)}, {})]),
        proof._replace(symmetries=[symmetry._replace(lifts={})]),
        proof._replace(symmetries=[symmetry._replace(direction={**symmetry.direction, V: QQ(1)})]),
        proof._replace(symmetries=[Symmetry({ka: QQ(0)}, {})]),
        proof._replace(symmetries=[Symmetry({ka: QQ(1)}, {0: Lift({"A": QQ(0), "G": QQ(100)}, {})})]),
        proof._replace(probe=proof.probe._replace(order=2)),
        proof._replace(probe=proof.probe._replace(prime=2**20)),
        proof._replace(early={}),
    ]
    assert [place for place, other in enumerate(wrong) if holds(result, other)] == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ((CIRCLE, [1, 0], "x"), (CIRCLE, [2, 0], "x")),
        ((CIRCLE, [2, 0], "x"), (CIRCLE, [1, 0], "x")),
        ((ORAL, [100, 0], "A/V"), (ORAL, [100, 1], "A/V")),
        ((ORAL, [100, 0], "A/V"), (ORAL, [100, 0], "A")),
        (({"x": "a + b*0"}, [0], "x"), ({"x": "a + b*t^900"}, [0], "x")),
        (({"x": "R + R*unit_step(t - 1)"}, [0], "c*x"), ({"x": "R + unit_step(t - 1)"}, [0], "c*x")),
        (({"x": "R + R*unit_step(t - 1)"}, [0], "c*x"), ({"x": "R + R*unit_step(x - 1)"}, [0], "c*x")),
    ],
)
def test_the_proof_of_one_question_is_none_of_another(right, wrong):
    proof = found(*right)._proof
    assert holds(found(*right), proof) and not holds(found(*wrong), proof)


def test_a_symmetry_must_hold_in_every_experiment():
    result = found(ORAL, [100, 0], "A/V", experiments=[{}, {"G": 0, "A": 100}])
    assert not holds(result, found(ORAL, [100, 0], "A/V")._proof)


def test_the_region_must_be_stated():
    result = found({"x": "-max(a, b)*x"}, [1], "x")
    assert holds(result, result._proof) and not holds(result, result._proof._replace(near=(), signed=()))


def test_wrong_units():
    scaled = Model.from_symbolic({"N": "r*N*(1 - N/K)"}).nondimensionalize()
    question, units = scaled._scaled._question, scaled._scaled.units
    for unit, weights in units.items():
        for label in weights.keys() - {unit}:
            other = {**units, unit: {**weights, label: 2 * weights[label]}}
            assert not Nondimensionalization(scaled._written, question, other).verify()


ONE_ARGUMENT = sorted(
    name
    for name in {*SLOPES, *DEFINITIONS, *ALIASES} & FUNCTIONS.keys()
    if FUNCTIONS[name].slope is not None and not name.startswith(("jacobi", "pow", "arctan2"))
)


@pytest.mark.parametrize("name", ONE_ARGUMENT)
def test_the_checker_and_the_search_agree_on_a_derivative(name):
    """Only f(a)*b is seen, and the direction that keeps it has f' in it, which each side takes from its own table."""
    M = Model.from_symbolic({"x": f"{name}(a)*b"}, [0], {"a": 2 if "cosh" in name else "1/2", "b": 1})
    result = M.identifiability(["x"])
    assert (result.rank(), result.unidentifiable(), result.verify()) == (1, ["a", "b"], True)
