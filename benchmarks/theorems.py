"""Time the proofs of classical theorems beside release e3a2cb1, and beside the search for all identities of a degree.

Run as a script, it times the theorems or models that it is given, with whichever sage_lbisim is first on the path.
"""

import gzip
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path

from harness import MODELS, row, timed

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "e3a2cb1"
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
)
WITH_ROOTS = "15", "177", "247"
"""BioModels that hold roots of plain numbers."""


def answer(name):
    """Return the median seconds for a theorem, each time on a new problem, or ``None`` past the timeout."""
    from classics import THEOREMS

    from sage_lbisim import ComputationTimeout, InitialValueProblem

    drifts, start, left, right = THEOREMS[LISTED[0] if name == ALL_OF_DEGREE_5 else name]()
    unused = [InitialValueProblem.from_symbolic(drifts, start) for _ in range(REPEATS)]

    def ask():
        if name == ALL_OF_DEGREE_5:
            return unused.pop().invariants(degree=5, timeout=TIMEOUT)
        return unused.pop().prove(left, right, timeout=TIMEOUT)

    try:
        seconds, result = timed(ask, REPEATS)
    except ComputationTimeout:
        return None
    holds = left - right in result if name == ALL_OF_DEGREE_5 else bool(result)
    if not (holds and result.verify()):
        sys.exit(f"wrong answer for {name}")
    return seconds


def minimized(number):
    """Return the seconds to read a BioModel as a polynomial problem and minimize it, or ``None`` past the timeout."""
    from sage_lbisim import ComputationTimeout, InitialValueProblem

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:  # the release reads no packed file
        path = Path(folder) / "model.xml"
        path.write_bytes(gzip.decompress((MODELS / "biomodels" / f"BIOMD{int(number):010}.xml.gz").read_bytes()))
        try:
            seconds, result = timed(
                lambda: InitialValueProblem.from_file(path, timeout=TIMEOUT).minimize(timeout=TIMEOUT)
            )
        except ComputationTimeout:
            return None
    if not result.verify():
        sys.exit(f"wrong answer for BioModel {number}")
    return seconds


def in_process(package, *names):
    """Time some jobs, one after another, with the sage_lbisim of that folder."""
    environment = os.environ | {"PYTHONPATH": str(package)}
    try:
        done = subprocess.run(
            [sys.executable, __file__, *names],
            env=environment,
            stdout=subprocess.PIPE,
            timeout=10 * TIMEOUT,
            check=True,
        )
    except subprocess.TimeoutExpired:
        return [None] * len(names)
    return json.loads(done.stdout)


def against_reference(name):
    """Return the seconds for a theorem, and their ratio to those of all identities of degree 5 in the same process."""
    reference, seconds = in_process(ROOT, ALL_OF_DEGREE_5, name)
    return seconds, float("inf") if seconds is None else seconds / reference


def extract_release(folder):
    """Write the release's package from the history, and return whether there is one."""
    try:
        archive = subprocess.run(["git", "archive", RELEASE, "sage_lbisim"], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    return True


def shown(seconds):
    return f"over {TIMEOUT} s" if seconds is None else f"{seconds:.2g} s"


def table():
    from classics import THEOREMS

    row("Theorem", "Ours", "Release", "Against all of degree 5")
    with tempfile.TemporaryDirectory() as folder:
        has_release = extract_release(folder)

        def compare(label, name, ours, ratio):
            release = shown(in_process(folder, name)[0]) if has_release else "not timed"
            row(label[0].upper() + label[1:], shown(ours), release, f"{ratio:.2f}")

        measured = {name: against_reference(name) for name in THEOREMS}
        compare(ALL_OF_DEGREE_5, ALL_OF_DEGREE_5, in_process(ROOT, ALL_OF_DEGREE_5)[0], 1)
        for name in LISTED:
            compare(name, name, *measured.pop(name))
        slowest = max(measured, key=lambda name: measured[name][1])
        compare(f"The slowest of {len(measured)} more: {slowest}", slowest, *measured[slowest])
        print()
        row("BioModel", "Read and minimized", "Release")
        for number in WITH_ROOTS if (MODELS / "biomodels").exists() else ():
            release = shown(in_process(folder, number)[0]) if has_release else "not timed"
            row(number, shown(in_process(ROOT, number)[0]), release)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps([minimized(name) if name in WITH_ROOTS else answer(name) for name in sys.argv[1:]]))
    else:
        table()
