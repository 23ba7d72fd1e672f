"""Decide the PEtab problems beside libRoadRunner merely loading their models, and StrikePy's own models beside it."""

import csv
import io
import re
import signal
import statistics
import warnings
from contextlib import redirect_stdout
from importlib import import_module

from harness import MODELS, Absent, checked, measure, row, timed
from jobs import peer

from sage_lbisim import Model
from sage_lbisim.results.identifiability import facts_of

PATIENCE = 120
PEER_MODELS = {"C2M": (), "phos": ("options_phos",), "sirs": ("options_sirs",), "HIV_1": ("options_HIV_1",)}
"""Each with the name of its options there."""


def problems():
    index = MODELS / "petab" / "index.tsv"
    if not index.exists():
        raise Absent("the PEtab problems are absent")
    roadrunner, yaml, _ = map(peer, ("roadrunner", "yaml", "petab.v1"))
    warnings.simplefilter("ignore")
    roadrunner.RoadRunner("examples/drug.xml")  # its compiler starts once
    rows, wrong = [], 0
    for entry in csv.DictReader(index.read_text().splitlines(), delimiter="\t"):
        path = index.parent / entry["id"] / entry["file"]
        sbml = path.with_name(yaml.safe_load(path.read_text())["problems"][0]["sbml_files"][0])
        loading = timed(lambda sbml=sbml: roadrunner.RoadRunner(str(sbml)))[0]
        seconds, found = timed(lambda path=path: Model.from_file(path).identifiability())
        facts, known = facts_of(found), entry["rank"] and (int(entry["rank"]), entry["unidentifiable"].split())
        wrong += not found.verify() or bool(known and known != (facts["rank"], facts["unidentifiable"]))
        rows.append((entry["id"].partition("_")[0], bool(known), facts, seconds, seconds / loading))
    return {"rows": rows, "answer": wrong}


def ours(name):
    peer("StrikePy")
    theirs = import_module(f"StrikePy.models.{name}")
    states, drifts, outputs, inputs = (
        [str(entry[0] if isinstance(entry, list) else entry) for entry in part]
        for part in (theirs.x, theirs.f, theirs.h, theirs.u)
    )

    def decide():
        model = Model.from_symbolic(dict(zip(states, drifts)), inputs=inputs)
        return model.identifiability({f"output{place}": output for place, output in enumerate(outputs)})

    seconds, found = timed(decide, 5)
    sizes = f"{len(states)} states and {len(theirs.p)} parameters"
    return {"seconds": seconds, "sizes": sizes, "answer": int(found.rank()), "check": found.verify}


def strikepy(name):
    def give_up(*_):
        raise KeyboardInterrupt

    peer("StrikePy")
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        with redirect_stdout(io.StringIO()) as report:
            seconds, _ = timed(lambda: import_module("StrikePy.strike_goldd").strike_goldd(*PEER_MODELS[name]))
    except KeyboardInterrupt:
        return {"seconds": PATIENCE}
    signal.alarm(0)
    return {"seconds": seconds, "answer": int(re.findall(r"Rank = (\d+)", report.getvalue())[-1])}


def published():
    row("Problem", "Smooth", "Unknowns", "Rank", "Undecided", "Ours", "Against the loading")
    result = checked(measure(problems), 0)
    if "absent" in result:
        return row("not timed: " + result["absent"])
    for name, is_smooth, facts, seconds, ratio in result["rows"]:
        sizes = (
            len(facts["unknown"]),
            " to ".join(map(str, dict.fromkeys(facts["rank_bounds"]))),
            len(facts["undecided"]),
        )
        row(name, "yes" if is_smooth else "no", *map(str, sizes), f"{seconds:.2g} s", f"{ratio:.1f}")
    ratios = [ratio for _, is_smooth, _, _, ratio in result["rows"] if is_smooth]
    return row(f"The smooth ones: median {statistics.median(ratios):.1f}, worst {max(ratios):.1f}")


def table():
    published()
    print()
    row("Model", "Rank", "Ours", "StrikePy", "Ratio")
    for name in PEER_MODELS:
        theirs, found = measure(strikepy, name), measure(ours, name)
        if "absent" in theirs:
            return row("not timed: " + theirs["absent"])
        checked(found, theirs.get("answer", found["answer"]))
        over = "" if "answer" in theirs else "over "
        times = f"{found['seconds']:.2g} s", f"{over}{theirs['seconds']:.3g} s"
        ratio = f"{over}{theirs['seconds'] / found['seconds']:,.0f}"
        row(f"{name}, {found['sizes']}", str(found["answer"]), *times, ratio)
    return None
