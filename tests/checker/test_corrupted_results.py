"""``verify()`` rejects a result that was corrupted in any of its parts."""

import pytest
from sage.all import QQ
from systems import pendulum, ring, running_example

from sage_lbisim import InitialValueProblem, ODESystem
from sage_lbisim.algebra.field import SparseField
from sage_lbisim.invariants.closure import Certificate

pytestmark = pytest.mark.unverified

ONE = QQ(1)


def nudged(terms):
    return {**terms, next(iter(terms)): next(iter(terms.values())) + 1 or ONE}


def results():
    x, y, z = ring("x y z").gens()
    system = ODESystem([x * y - x * z, y * z - y * x, z * x - z * y])
    return {
        "modular": pendulum().invariants(degree=2),
        "chain": running_example().invariants(degree=1, algorithm="double_chain"),
        "integrals": system.first_integrals(3),
        "region": system.postcondition([x + y + z - 1], degree=2),
    }


@pytest.mark.parametrize("name", ["modular", "chain", "integrals", "region"])
@pytest.mark.parametrize("fault", ["wrong", "missing", "extra", "repeated"])
def test_corrupted_identities(name, fault):
    result = results()[name]
    assert result.verify()
    first, *rest = result._found.basis
    basis = {
        "wrong": [nudged(first), *rest],
        "missing": rest,
        "extra": [first, *rest, {(2,): ONE}],
        "repeated": [first, first, *rest],
    }[fault]
    result._found = result._found._replace(basis=basis, generators=basis)
    assert not result.verify()


@pytest.mark.parametrize("rules", [[], [{(0,): ONE}], [{(): ONE}], [{(1, 1): ONE, (3,): QQ(-18)}]])
def test_corrupted_certificate(rules):
    proof = pendulum().prove("x^2 + y^2", 1)
    proof._certificate = Certificate([], rules)
    assert not proof.verify()


def test_a_false_identity_with_an_ideal_that_is_not_closed():
    proof = pendulum().prove("theta")
    proof._certificate = Certificate([], [{(0,): ONE}])
    assert not proof.verify()


def test_corrupted_witness():
    proof = pendulum().prove("theta")
    assert (proof.order(), proof.value(), proof.verify()) == (2, 9, True)
    for witness in ((2, 8), (3, 9)):
        proof._witness = witness
        assert not proof.verify()
    true = pendulum().prove("x^2 + y^2", 1)
    true._certificate, true._orders, true._witness = None, 5, (1, 1)
    assert not true.verify()


@pytest.mark.parametrize("fault", ["image", "drift", "start"])
def test_corrupted_minimization(fault):
    reduction = running_example().minimize()
    [step] = reduction._steps
    if fault == "image":
        step.images[1] = nudged(step.images[1])
    elif fault == "drift":
        step.field = SparseField(QQ, map(nudged, step.field.drifts))
    else:
        step.start = (ONE, ONE)
    assert not reduction.verify()


def test_a_reduction_that_is_exact_and_not_minimal():
    P = running_example()
    reduction = P.minimize()
    [step] = reduction._steps
    step.rows = step.images = [{(i,): ONE} for i in range(4)]
    assert not reduction.verify()


def test_corrupted_orthonormal_form():
    reduction = running_example().minimize(basis="orthonormal")
    scaling = reduction._steps[-1]
    scaling.field = SparseField(scaling.field.base, map(nudged, scaling.field.drifts))
    assert not reduction.verify()


def test_corrupted_lumping():
    a, b, c = ring("a b c").gens()
    system = ODESystem([-a * c, -b * c, (a + b) * c])
    wrong, large = system.lump([c]), system.lump([a, c])
    wrong._steps[0].rows[0] = nudged(wrong._steps[0].rows[0])
    large._steps[0].observables = [{(2,): ONE}]
    assert not wrong.verify() and not large.verify()


def test_corrupted_equivalence():
    x, y = ring("x y").gens()
    reduction = ODESystem([x * y, x * x]).backward_equivalence()
    assert reduction.dimension() == 1 and reduction.verify()
    reduction._steps[0].source = InitialValueProblem([x * y, x], [1, 1])._form.field
    assert not reduction.verify()
