"""Minimize large models as they are written: beside a tenth of the model, and beside its polynomial problem."""

import gc
import statistics
import tempfile
from math import comb
from pathlib import Path

import models
from harness import MODELS, Absent, checked, measure, row, timed

from sage_lbisim import InitialValueProblem, Model

ROUNDS = 5
FEW, MANY = 250, 2500
SITES = 6
KINDS_OF_PROTEIN = comb(SITES + 3, 3)
"""Only the number of sites in each of the four states matters. The total of the protein removes one more."""


def in_turns(*actions):
    """Time two reductions in turns, so that both meet the same load. The answer is the pair of their dimensions."""
    times = [], []
    for _ in range(ROUNDS):
        results = []
        for action, found in zip(actions, times):
            gc.collect()
            seconds, result = timed(action)
            found.append(seconds)
            results.append(result)
    return {
        "seconds": statistics.median(times[0]),
        "beside": statistics.median(times[1]),
        "answer": tuple(int(result.dimension()) for result in results),
        "check": lambda: all(result.verify() for result in results),
    }


def pairs(kind, free):
    many, few = (Model.from_string(models.uncoupled_pairs(count, kind)) for count in (MANY, FEW))
    return in_turns(lambda: many.minimize(free), lambda: few.minimize(free))


def from_file(path):
    if not path.exists():
        raise Absent("the ERODE models are absent (set LBISIM_MODELS)")
    return in_turns(
        lambda: Model.from_file(path).minimize(free=False), lambda: InitialValueProblem.from_file(path).minimize()
    )


def ratio(work, beside, result):
    if "absent" in result:
        return row(work, f"not timed: {result['absent']}", "", "")
    ours, theirs = result["seconds"], result["beside"]
    return row(work, f"{ours:.3g} s", f"{beside}, {theirs:.3g} s", f"{ours / theirs:.1f}")


def table():
    row("Work", "Time", "Beside", "Ratio")
    for kind in ("own parameters", "shared parameters", "reversible", "copies"):
        for free in (True, False):
            result = checked(measure(pairs, kind, free), (1, 1) if kind == "copies" else (MANY, FEW))
            ratio(f"{MANY:,} uncoupled pairs, {kind}, free={free}", f"{FEW} pairs", result)
    with tempfile.TemporaryDirectory() as folder:
        generated = Path(folder, "sites.ode")
        generated.write_text(models.phosphorylation(SITES))
        public = MODELS / "erode" / f"ProteinPhosphorylation_{SITES}.ode"
        for work, path in ((f"Phosphorylation, {SITES} sites", generated), (public.name, public)):
            result = checked(measure(from_file, path), (KINDS_OF_PROTEIN - 1, KINDS_OF_PROTEIN))
            ratio(f"{work}, read and minimized with free=False", "InitialValueProblem", result)
