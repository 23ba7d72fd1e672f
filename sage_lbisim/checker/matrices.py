"""Matrices modulo a prime below 2^22, as NumPy arrays of doubles. Nothing is ever rounded.

An entry is a whole number, and a *reduced* one is at most 2^21 in size. So ``TERMS`` products of two such
add up to at most 2^52, in any order, and every whole number up to 2^53 is a double.
"""

from __future__ import annotations

from math import isqrt

import numpy as np

from ..runtime.work import checkpoint

PRIME_BOUND = 1 << 22
TERMS = 1 << 10
_BLOCK = 256


def is_modulus(prime: int) -> bool:
    return 1 < prime < PRIME_BOUND and all(prime % divisor for divisor in range(2, isqrt(prime) + 1))


def reduced(numbers: np.ndarray, prime: int) -> np.ndarray:
    """Take the nearest multiple of the prime from whole numbers of size up to 1.5 * 2^52.

    Each quotient is computed to within 0.75/prime. So less than prime/2 + 1 is left, and 0 of a multiple.
    """
    multiples = np.divide(numbers, prime, dtype=np.float64)
    np.rint(multiples, out=multiples)
    multiples *= prime
    return np.subtract(numbers, multiples, out=multiples)


def product(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """Return the reduced product of two reduced matrices."""
    total = reduced(left[:, :TERMS] @ right[:TERMS], prime)
    for start in range(TERMS, len(right), TERMS):
        total = reduced(total + left[:, start : start + TERMS] @ right[start : start + TERMS], prime)
    return total


def _cleared(rows: np.ndarray, pivots: list[int], basis: np.ndarray, prime: int) -> np.ndarray:
    """Subtract from the rows the multiples of a basis that make them zero at its pivots."""
    for start in range(0, len(pivots), TERMS):
        rows = reduced(rows - rows.take(pivots[start : start + TERMS], axis=1) @ basis[start : start + TERMS], prime)
    return rows


def echelon(rows: np.ndarray, prime: int) -> tuple[list[int], np.ndarray]:
    """Return pivots, and a basis of the span of some reduced rows that is the identity matrix in those columns."""
    if not rows.any():
        return [], rows[:0]
    if len(rows) == 1:
        pivot = int((rows[0] != 0).argmax())
        return [pivot], reduced(rows * pow(int(rows[0, pivot]), -1, prime), prime)
    checkpoint()
    upper, lower = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    upper_pivots, upper = echelon(upper, prime)
    lower_pivots, lower = echelon(_cleared(lower, upper_pivots, upper, prime), prime)
    upper = _cleared(upper, lower_pivots, lower, prime)
    return upper_pivots + lower_pivots, np.concatenate([upper, lower])


def rank(matrix: np.ndarray, prime: int) -> int:
    """Return the rank of a matrix of whole numbers, by Gauss's elimination of a block of rows at a time."""
    blocks = [reduced(matrix[start : start + _BLOCK], prime) for start in range(0, len(matrix), _BLOCK)]
    found = 0
    while blocks:
        pivots, basis = echelon(blocks.pop(), prime)
        found += len(pivots)
        others = np.delete(np.arange(basis.shape[1]), pivots)
        basis = basis.take(others, axis=1)
        for index, rows in enumerate(blocks):
            rest = rows.take(others, axis=1)
            rest -= rows.take(pivots, axis=1) @ basis
            blocks[index] = reduced(rest, prime)
            checkpoint()
    return found
