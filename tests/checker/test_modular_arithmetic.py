"""The checker's matrices and series against Sage's own, and against hints that lie."""

import numpy as np
import pytest
from sage.all import GF, QQ, random_matrix, set_random_seed
from systems import pendulum

from sage_lbisim.checker import matrices, ranks
from sage_lbisim.checker.hints import Probe
from sage_lbisim.checker.series import Series

PRIME = 4194301
ONE = QQ(1)


@pytest.mark.parametrize("prime", [2, 3, PRIME])
@pytest.mark.parametrize(
    ("rows", "columns", "rank"), [(1, 1, 1), (3, 4, 0), (9, 5, 4), (530, 300, 299), (270, 400, 270)]
)
def test_rank(prime, rows, columns, rank):
    set_random_seed(rows)
    dense = random_matrix(GF(prime), rows, rank) * random_matrix(GF(prime), rank, columns)
    dense[:, 0] = dense[:, -1]
    assert matrices.rank(np.array([int(entry) for entry in dense.list()]).reshape(rows, -1), prime) == dense.rank()


@pytest.mark.parametrize("residue", [PRIME // 2, PRIME // 2 - 1, -(PRIME // 2) + 1])
def test_product_of_the_largest_residues_is_exact(residue):
    full = np.full((2, 5001), float(residue))
    assert (matrices.product(full, full.T, PRIME) % PRIME == 5001 * residue**2 % PRIME).all()


@pytest.mark.parametrize("length", [1, 2, 3, 16, 17, 1001])
def test_polynomials_along_series(length):
    rows = np.random.default_rng(length).integers(0, PRIME, (2, length))
    a, b = (GF(PRIME)[["t"]](row, length) for row in rows.tolist())
    polys = [{(): QQ(5), (3,): -ONE, (3, 7): ONE / 3}, {}, {(3,) * 11 + (7,) * 2: ONE, (3, 7): QQ(2)}]
    found = Series({3: rows[0], 7: rows[1]}, length, GF(PRIME), PRIME).along(polys) % PRIME
    expected = [5 - a + a * b / 3, 0 * a, a**11 * b**2 + 2 * a * b]
    assert found.tolist() == [[int(series[k]) for k in range(length)] for series in expected]


class Lying:
    """Hints whose series are changed by a function."""

    def __init__(self, honest, change):
        self.honest, self.change = honest, change

    def probes(self, polys):
        for probe in self.honest.probes(polys):
            yield probe._replace(series=lambda *asked, probe=probe: self.change(dict(probe.series(*asked))))


def nudged(order):
    return lambda series: series | {3: series[3] + np.eye(1, 40, order)[0]}


@pytest.mark.parametrize(
    "change",
    [
        nudged(0),
        nudged(17),
        nudged(39),
        lambda series: series | {3: series[3][:5]},
        lambda series: series | {3: np.arange(40) ** 3 / 7},
        lambda series: {2: series[2], 3: np.arange(40)},
    ],
)
def test_false_series_do_not_show_independence(change):
    hints = pendulum()._ode.hints
    circle, squares = [{(2, 2): ONE, (3, 3): ONE}, {(): ONE}], [{(2, 2): ONE}, {(3, 3): ONE}]
    assert ranks.independent_along(hints.equations, squares, 40, hints)
    assert not ranks.independent_along(hints.equations, circle, 40, hints)
    for polys in (circle, squares):
        assert not ranks.independent_along(hints.equations, polys, 40, Lying(hints, change))


@pytest.mark.parametrize("modulus", [1, 4194303, 2**31 - 1])
def test_a_modulus_must_be_a_prime_at_which_doubles_are_exact(modulus):
    with pytest.raises(ZeroDivisionError):
        Probe(modulus, QQ, 0, (), None).residue()
