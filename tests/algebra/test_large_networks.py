"""The shortcuts for large systems, forced on small ones and compared with plain linear algebra."""

import random

import pytest
from models import sparse_network
from sage.all import GF, QQ, matrix

from sage_lbisim import InitialValueProblem, ODESystem
from sage_lbisim.algebra import quotient, subspaces
from sage_lbisim.algebra.field import SparseField
from sage_lbisim.algebra.modular import ModularTable
from sage_lbisim.algebra.scalars import Point, Scalars

PRIME = 4194301


@pytest.mark.parametrize("seed", range(30))
def test_conservation_laws_are_the_kernel_of_the_coefficients(seed):
    chance, size = random.Random(seed), 30
    coefficients = matrix(QQ, size, chance.randint(0, 40))
    for column in range(coefficients.ncols()):
        for row in chance.sample(range(size), chance.randint(1 + seed % 3, 3 + seed % 2)):
            coefficients[row, column] = chance.choice([-1, 1, 1, 2])
    field = SparseField(QQ, [{(j % size,) * (1 + j // size): c for j, c in row.dict().items()} for row in coefficients])
    laws = subspaces.conservation_laws(ModularTable(field.table, Point(Scalars(QQ), PRIME, 0, ())))
    expected = coefficients.change_ring(GF(PRIME)).left_kernel()
    assert len(laws) == expected.dimension() and expected.ambient_module().span(laws.tolist()) == expected


@pytest.mark.parametrize(("affine", "dimension"), [(True, 516), (False, 517)])
def test_a_network_has_its_laws_and_no_more(affine, dimension):
    reduction = InitialValueProblem(*sparse_network(520, laws=4, seed=2)).minimize(affine)
    assert reduction.dimension() == dimension and reduction.verify()


@pytest.mark.parametrize(
    ("drifts", "start"),
    [
        ({"u": "u*x1", "v": "v*x1"}, [2, 3]),  # 3u = 2v
        ({"u": "u*x1 + x2", "v": "v*x1 + x3", "w": "w*x1 + x2 + x3"}, [2, 3, 5]),  # w = u + v
    ],
)
def test_relations_that_are_no_laws_are_found(monkeypatch, drifts, start):
    monkeypatch.setattr(subspaces, "_LARGE", 0)
    monkeypatch.setattr(subspaces, "_SAMPLE_RANK", 8)
    network, values = sparse_network(40)
    reduction = InitialValueProblem(network | drifts, values + start).minimize(affine=True)
    assert reduction.dimension() == 37 + len(drifts) - 1 and reduction.verify()


@pytest.mark.parametrize("sorted_from", [1, 10**6])
@pytest.mark.parametrize(
    ("last", "merges"),
    [("2*b*c + 3*a", True), ("b*c + a*c + 3*b", True), ("3*b*c + 2*a", False), ("2*a*b + 3*a", False), ("3*a", False)],
)
def test_only_equal_drifts_are_merged(monkeypatch, sorted_from, last, merges):
    monkeypatch.setattr(quotient, "_SORTED_FROM", sorted_from)
    field = ODESystem({"c": "c", "a": "3*b + 2*a*c", "b": last})._ode.form.field
    assert (quotient.quotient(field, [0, 1, 1], {}) is not None) == merges
