"""Time simulate on the smooth BioModels, beside libRoadRunner's integration of each at the same tolerance."""

import csv
import gzip
import statistics
import warnings
from functools import partial

import numpy as np
from harness import MODELS, Absent, measure, row, timed

TIMES = np.linspace(0, 10, 101)
TOLERANCES = {"rtol": 1e-8, "atol": 1e-12}


def in_roadrunner(roadrunner, path):
    """Return the time of an integration alone, after one to warm up."""
    runner = roadrunner.RoadRunner(gzip.decompress(path.read_bytes()).decode())
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = TOLERANCES.values()
    run = partial(runner.simulate, 0, TIMES[-1], len(TIMES))
    run()
    runner.resetAll()
    return timed(run)[0]


def ratios(stride):
    """Our time is that of the first call on a model that is already read, so it includes all of the set-up."""
    from sage_lbisim import Model

    index = MODELS / "biomodels" / "index.tsv"
    try:
        import roadrunner
    except ImportError:
        raise Absent("libRoadRunner is not installed") from None
    if not index.exists():
        raise Absent("the BioModels are absent")
    warnings.simplefilter("ignore")
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    smooth = [
        entry["id"] for entry in csv.DictReader(index.read_text().splitlines(), delimiter="\t") if entry["minimal"]
    ]
    found = {"Model": [], "InitialValueProblem": []}
    for name in smooth[::stride]:
        path = index.with_name(f"{name}.xml.gz")
        theirs = in_roadrunner(roadrunner, path)
        model = Model.from_file(path)
        for kind, ours in zip(found, (model, model.problem())):
            try:
                seconds, _ = timed(partial(ours.simulate, TIMES, model.variable_names(), timeout=10, **TOLERANCES))
            except (ValueError, TimeoutError):
                seconds = np.inf
            found[kind].append(seconds / theirs)
    return {"ratios": found}


def table(stride=1):
    row("simulate to t = 10", "Models", "Median, against libRoadRunner", "Nine in ten within", "Unfinished")
    result = measure(ratios, stride)
    if "absent" in result:
        return row("not timed: " + result["absent"])
    for kind, values in result["ratios"].items():
        median, high = statistics.median(values), sorted(values)[len(values) * 9 // 10]
        shown = f"{median:.1f}"
        row(kind, str(len(values)), shown, f"{high:.0f}", str(values.count(np.inf)))


if __name__ == "__main__":
    table()
