"""Residues as floating-point numbers, so that BLAS can multiply them. All of it is exact.

A prime is below 2^22, and a *centred* residue is at most 2^21 in size. So ``EXACT_SUM`` products of
two of them add up to at most 2^52, in any order, and every whole number up to 2^53 is a double.
"""

from __future__ import annotations

import numpy as np

from ..runtime.work import checkpoint
from .scalars import BITS

EXACT_SUM = 1 << 54 - 2 * BITS
CACHED = 1 << 15
"""So many doubles, and a few temporary copies, stay in the processor's cache."""


def centre(values: np.ndarray, prime: int) -> np.ndarray:
    """Reduce doubles of size up to 1.5 * 2^52 in place, and return them. A multiple of the prime becomes 0.

    The quotient is computed to within 0.75/prime, so what is left is less than prime/2 + 1 in size.
    """
    if values.size > 2 * CACHED and len(values) > 1:
        step = max(1, CACHED * len(values) // values.size)
        for start in range(0, len(values), step):
            centre(values[start : start + step], prime)
        return values
    multiples = values / float(prime)
    np.rint(multiples, multiples)
    multiples *= float(prime)
    values -= multiples
    return values


def centred(residues: np.ndarray, prime: int) -> np.ndarray:
    """Return whole numbers of any type as centred doubles."""
    return centre(residues.astype(np.float64, order="C"), prime)


def integers(values: np.ndarray, prime: int) -> np.ndarray:
    """Return centred residues as integers from 0 to prime - 1."""
    result = values.astype(np.int64)
    result += (result >> 63) & prime
    return result


def product(left: np.ndarray, right: np.ndarray, prime: int, taken_from: np.ndarray | None = None) -> np.ndarray:
    """Return ``left @ right``, or ``taken_from - left @ right``. All are centred."""
    total = left[:, :EXACT_SUM] @ right[:EXACT_SUM]
    for start in range(EXACT_SUM, len(right), EXACT_SUM):
        checkpoint()
        centre(total, prime)
        total += left[:, start : start + EXACT_SUM] @ right[start : start + EXACT_SUM]
    if taken_from is not None:
        np.subtract(taken_from, total, out=total)
    checkpoint()
    return centre(total, prime)
