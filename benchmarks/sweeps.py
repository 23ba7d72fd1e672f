"""Time a sweep of one parameter with subs and simulate, beside the integrations in it."""

import csv
import statistics
import warnings
from functools import partial

import numpy as np
from harness import MODELS, Absent, measure, row, timed

TIMES = np.linspace(0, 10, 101)
VALUES = 100
STRIDE = 10


def ratios():
    from sage_lbisim import Model
    from sage_lbisim.numerics import models

    index = MODELS / "biomodels" / "index.tsv"
    if not index.exists():
        raise Absent("the BioModels are absent")
    warnings.simplefilter("ignore")
    solve, integrating = models._attempt, []

    def timed_solve(*arguments):
        seconds, values = timed(lambda: solve(*arguments))
        integrating.append(seconds)
        return values

    models._attempt, found = timed_solve, {"its calls of simulate": [], "the solver alone": []}
    smooth = [entry for entry in csv.DictReader(index.read_text().splitlines(), delimiter="\t") if entry["minimal"]]
    for entry in smooth[::STRIDE]:
        model = Model.from_file(index.with_name(f"{entry['id']}.xml.gz"))
        name, value = next((name, float(value)) for name, value in model.parameters().items() if value)
        sweep = subs = 0.0
        integrating.clear()
        for factor in np.linspace(1, 1.1, VALUES):
            seconds, changed = timed(partial(model.subs, {name: value * factor}))
            subs, sweep = subs + seconds, sweep + seconds + timed(partial(changed.simulate, TIMES))[0]
        found["its calls of simulate"].append(sweep / (sweep - subs))
        found["the solver alone"].append(sweep / sum(integrating))
    return {"ratios": found}


def table():
    row("The sweep, against", "Models", "Median", "Worst model")
    result = measure(ratios)
    if "absent" in result:
        return row("not timed: " + result["absent"])
    for beside, found in result["ratios"].items():
        row(beside, str(len(found)), f"{statistics.median(found):.2f}", f"{max(found):.2f}")
