"""``verify()`` rejects a local certificate that was corrupted, or that divides by something which is zero."""

from functools import cache

import pytest
from classics import THEOREMS
from sage.all import QQ, dumps, loads

from sage_lbisim import InitialValueProblem
from sage_lbisim.checker import ideals
from sage_lbisim.checker.polynomials import Equations
from sage_lbisim.invariants import local
from sage_lbisim.invariants.certificates import Certificate, TriangularCertificate
from sage_lbisim.invariants.elliptic_laws import EllipticLaws
from sage_lbisim.invariants.proving import Prover

pytestmark = pytest.mark.unverified

ONE = QQ(1)
REGULAR, SINGULAR = "Jacobi addition, sn", "Jacobi addition, Cayley's form"
CONSERVED, NAMED = "Runge Lenz vector, any velocity", "Kepler orbit from any velocity"


@cache
def saved_proof(name):
    drifts, start, left, right = THEOREMS[name]()
    with pytest.MonkeyPatch.context() as patch:
        for way in ("_linearly", "_globally", "_globally_with"):
            patch.setattr(Prover, way, lambda *_: None)
        if name == SINGULAR:  # the addition laws would give a set with no initial that starts at zero
            patch.setattr(local, "elliptic_laws", lambda *_: EllipticLaws([], []))
        patch.setattr(local, "_HEAD_START", 0.3 * (name != NAMED))  # so that load does not change the winner
        return dumps(InitialValueProblem.from_symbolic(drifts, start).prove(left, right, timeout=200))


def verifies_with(name, change):
    proof = loads(saved_proof(name))
    triangular = proof._certificate.triangular
    proof._certificate = proof._certificate._replace(triangular=triangular._replace(**change(triangular)))
    return proof.verify(timeout=200)


def doubled(terms):
    return {**terms, max(terms): 2 * terms[max(terms)]}


FAULTS = {
    "a wrong link": lambda triangular: {
        "links": [(triangular.links[0][0], doubled(triangular.links[0][1])), *triangular.links[1:]]
    },
    "a missing link": lambda triangular: {"links": triangular.links[:-1]},
    "a link twice": lambda triangular: {"links": [*triangular.links, triangular.links[-1]]},
    "a link that is 1": lambda triangular: {"links": [*triangular.links, (0, {(): ONE})]},
    "no order": lambda _: {"order": 0},
    "no goal": lambda _: {"goals": []},
    "another goal": lambda triangular: {"goals": [triangular.links[-1][1]]},
    "a variable too few": lambda triangular: {"variables": triangular.variables[:-1]},
    "variables out of order": lambda triangular: {"variables": triangular.variables[::-1]},
}


@pytest.mark.parametrize("name", [REGULAR, SINGULAR, CONSERVED, NAMED])
def test_a_saved_triangular_set_verifies(name):
    assert verifies_with(name, lambda _: {})


@pytest.mark.parametrize("name", [REGULAR, CONSERVED, NAMED])
@pytest.mark.parametrize("fault", FAULTS)
def test_corrupted_triangular_set(name, fault):
    assert not verifies_with(name, FAULTS[fault])


def test_an_initial_that_starts_at_zero_needs_its_order():
    assert not verifies_with(SINGULAR, lambda _: {"order": 1})
    assert not verifies_with(SINGULAR, lambda triangular: {"order": triangular.order - 1})


def test_a_constant_of_another_value():
    assert not verifies_with(NAMED, lambda triangular: {"constants": [c + 1 for c in triangular.constants]})


def proves(drifts, start, links, order, goal, by_derivative=False, claim=None, spanning=()):
    triangular = TriangularCertificate(list(range(len(drifts))), [], links, order, [goal], by_derivative)
    return ideals.vanish(Equations(drifts, ONE, start), Certificate([], [], triangular, spanning), [claim or goal])


@pytest.mark.parametrize("power", [1, 4])
@pytest.mark.parametrize("order", range(1, 12))
def test_dividing_by_what_is_zero_at_the_start(power, order):
    """With t' = 1 and y' = y, the link t^n*y is closed and starts at zero. It proves y = 0 only if y does too."""
    drifts, link, y = [{(): ONE}, {(1,): ONE}], {(0,) * power + (1,): ONE}, {(1,): ONE}
    assert not proves(drifts, [QQ(0), ONE], [(1, link)], order, y)
    assert proves(drifts, [QQ(0), QQ(0)], [(1, link)], order, y) == (order > 2 * power)


def test_a_constant_is_zero_only_if_it_starts_there():
    drifts, start = [{(1,): ONE}, {(0,): -ONE}], [QQ(0), ONE]
    circle = {(0, 0): ONE, (1, 1): ONE}
    assert proves(drifts, start, [], 1, circle | {(): -ONE}, by_derivative=True)
    assert not proves(drifts, start, [], 1, circle, by_derivative=True)
    assert not proves(drifts, start, [], 1, {(0,): ONE}, by_derivative=True)


def test_claims_that_span_others_are_checked_themselves():
    drifts, start, circle = [{(1,): ONE}, {(0,): -ONE}], [QQ(0), ONE], {(0, 0): ONE, (1, 1): ONE, (): -ONE}
    assert not proves(drifts, start, [], 1, circle, True, claim={(0, 1): ONE}, spanning=[{(0,): ONE}])
