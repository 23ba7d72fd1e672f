"""Row spaces that are sparse, or that merge equal columns, against Sage's matrices."""

import random

import numpy as np
import pytest
from sage.all import GF, block_diagonal_matrix, matrix, vector

from sage_lbisim.algebra.blocks import SparseSpace, minimal_polynomials
from sage_lbisim.algebra.modular import MergingRowSpace, RowSpace, inverses

PRIMES = [5, 4194301]


def image_of(rows, prime):
    echelon = matrix(GF(prime), [list(map(int, row)) for row in rows]).rref()
    pivots = tuple(echelon.pivots())
    return pivots, {(j, pivots[i]): int(value) for (i, j), value in echelon.dict().items() if j != pivots[i]}


def sparse_residues(chance, prime, count):
    return np.array([chance.choice([0, 1, chance.randrange(prime)]) for _ in range(count)])


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("count", [0, 7, 500])
def test_inverses(prime, count):
    residues = np.arange(count) ** 2 % prime
    assert (inverses(residues, prime) * residues % prime == (residues != 0)).all()


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("seed", range(20))
def test_columns_that_are_equal_for_a_while(prime, seed):
    chance, width = random.Random(seed), 30
    space, rows = MergingRowSpace(width, prime), []
    kinds = np.array([chance.randrange(3) for _ in range(width)])
    for batch in range(6):
        new = [sparse_residues(chance, prime, 20)[kinds] for _ in range(chance.randint(1, 3))]
        space.add(np.array(new))
        rows += new
        assert space.image() == image_of(rows, prime) == image_of([*rows, *space.random_vectors(2)], prime)
        kinds[chance.sample(range(width), 4)] = 3 + 2 * batch + np.arange(4) % 2


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("seed", range(20))
def test_pieces_and_then_whole_vectors(prime, seed):
    chance, width = random.Random(seed), 24
    blocks = np.array([chance.randrange(5) for _ in range(width)])
    space, rest, rows = SparseSpace(width, prime), RowSpace(width, prime), []
    for _ in range(2):
        whole = sparse_residues(chance, prime, width)
        space.add_pieces(whole, blocks)
        rows += [whole * (blocks == block) for block in range(5)]
    assert not space.add_pieces(space.random_vector(), blocks)
    others = [sparse_residues(chance, prime, width) for _ in range(3)]
    rest.add(np.array(list(map(space.remainder, others))))
    space.add_remainders(rest)
    assert space.image() == image_of([*rows, *others], prime)


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("seed", range(10))
def test_minimal_polynomials(prime, seed):
    chance, field = random.Random(seed), GF(prime)
    sizes = [chance.randint(1, 5) for _ in range(8)]
    maps = [matrix(field, size, size, sparse_residues(chance, prime, size**2).tolist()) for size in sizes]
    order = chance.sample(range(sum(sizes)), sum(sizes))
    blocks, start = np.arange(8).repeat(sizes), sparse_residues(chance, prime, sum(sizes))
    whole = np.array([list(map(int, row)) for row in block_diagonal_matrix(maps)])[order][:, order]
    found = minimal_polynomials(lambda x: whole @ x % prime, start[order], blocks[order], prime)
    for block, (square, coefficients) in enumerate(zip(maps, found, strict=True)):
        powers = [square**k * vector(field, start[blocks == block].tolist()) for k in range(6)]
        assert len(coefficients) == 1 + matrix(powers).rank() and coefficients[-1] == 1
        assert not sum(c * power for c, power in zip(coefficients, powers))
