"""Time the proofs of classical theorems, beside the search for all identities of a degree."""

import sys
import warnings
from math import inf

from classics import THEOREMS
from harness import MODELS, measure, row, timed

from sage_lbisim import ComputationTimeout, InitialValueProblem

TIMEOUT = 20
REPEATS = 5
ALL_OF_DEGREE_5 = "All identities of degree 5, for the first"
LISTED = (
    "Jacobi duplication, sn",
    "Jacobi triplication",
    "Jacobi addition, sn",
    "Jacobi addition, cn",
    "Jacobi sum times difference",
    "addition of amplitudes",
    "Landen transformation",
    "Euler addition of the lemniscate",
    "Weierstrass addition, any start",
    "four Calogero Moser particles, one start",
    "four Calogero Moser particles, any start",
    "five Calogero Moser particles",
    "Runge Lenz vector, any velocity",
    "Kepler orbit is a conic",
    "Kepler orbit from any velocity",
    "double pendulum, one start",
    "Kovalevskaya top, any start",
    "Ramanujan to Chazy, any start",
    "Backlund for Painleve IV, any start",
    "Legendre four arguments",
    "Pfaff transformation",
    "Clausen square",
    "Gauss quadratic transformation",
    "Lane Emden of index 5",
    "Eisenstein series of weight 4",
)
WITH_ROOTS = 15, 177, 247
"""BioModels that contain roots of plain numbers."""


def seconds_to_prove(name):
    """Return the median seconds for a theorem, each time on a new problem. Past the timeout they are infinite."""
    drifts, start, left, right = THEOREMS[LISTED[0] if name == ALL_OF_DEGREE_5 else name]()
    unused = [InitialValueProblem.from_symbolic(drifts, start) for _ in range(REPEATS)]

    def ask():
        if name == ALL_OF_DEGREE_5:
            return unused.pop().invariants(degree=5, timeout=TIMEOUT)
        return unused.pop().prove(left, right, timeout=TIMEOUT)

    try:
        seconds, result = timed(ask, REPEATS)
    except ComputationTimeout:
        return inf
    holds = left - right in result if name == ALL_OF_DEGREE_5 else bool(result)
    if not (holds and result.verify()):
        sys.exit(f"wrong answer for {name}")
    return seconds


def theorem(name):
    """Time a theorem, and compare it with the search for all identities of degree 5 in the same process."""
    reference = seconds_to_prove(ALL_OF_DEGREE_5)
    seconds = reference if name == ALL_OF_DEGREE_5 else seconds_to_prove(name)
    return {"seconds": seconds, "ratio": seconds / reference}


def minimized(number):
    """Time the reading of a BioModel as a polynomial problem, and its minimization."""
    warnings.simplefilter("ignore")
    path = MODELS / "biomodels" / f"BIOMD{number:010}.xml.gz"
    try:
        seconds, result = timed(lambda: InitialValueProblem.from_file(path, timeout=TIMEOUT).minimize(timeout=TIMEOUT))
    except ComputationTimeout:
        return {"seconds": inf}
    if not result.verify():
        sys.exit(f"wrong answer for BioModel {number}")
    return {"seconds": seconds}


def shown(result):
    return f"over {TIMEOUT} s" if result["seconds"] == inf else f"{result['seconds']:.2g} s"


def theorem_row(label, name):
    result = measure(theorem, name)
    row(label[0].upper() + label[1:], shown(result), f"{result['ratio']:.2f}")


def table():
    row("Theorem", "Time", "Against all of degree 5")
    for name in (ALL_OF_DEGREE_5, *LISTED):
        theorem_row(name, name)
    others = [name for name in THEOREMS if name not in LISTED]
    slowest = max(others, key=lambda name: measure(theorem, name)["ratio"])
    theorem_row(f"The slowest of {len(others)} more: {slowest}", slowest)
    print()
    row("BioModel", "Read and minimized")
    for number in WITH_ROOTS if (MODELS / "biomodels").exists() else ():
        row(str(number), shown(measure(minimized, number)))


if __name__ == "__main__":
    table()
