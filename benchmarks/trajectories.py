"""From a file to a trajectory, beside libRoadRunner loading and simulating the same file at the same tolerance."""

import gzip
import os
import signal
import statistics
import tempfile
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from biomodels import index
from harness import Absent, checked, measure, peak_megabytes, row, timed

from sage_lbisim import Model
from sage_lbisim.runtime.child import in_standing_child

TIMES = np.linspace(0, 1000, 101)
TOLERANCES = {"rtol": 1e-8, "atol": 1e-12}
SECONDS = 10
ROUNDS = 3
DOSES = 1000
TRIGGERS = {"at a time that is passed": "geq", "at a time that is met": "eq"}


def library():
    try:
        import roadrunner
    except ImportError:
        raise Absent("libRoadRunner is not installed") from None
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    return roadrunner


def in_roadrunner(path):
    data = path.read_bytes()
    runner = library().RoadRunner((gzip.decompress(data) if path.suffix == ".gz" else data).decode())
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = TOLERANCES.values()
    runner.simulate(0, TIMES[-1], len(TIMES))
    return runner


def in_ours(path):
    model = Model.from_file(path)
    return model.variable_names(), model.simulate(TIMES, timeout=SECONDS, **TOLERANCES)


def is_finished_by_roadrunner(path):
    """It is tried in a process of its own, since it may never return."""
    library()
    if not (pid := os.fork()):
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(SECONDS)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            in_roadrunner(path)
            os._exit(0)
        finally:
            os._exit(1)
    return not os.waitpid(pid, 0)[1]


def agree(runner, names, values):
    """Compare the last values, to a thousandth of each variable's peak."""
    species = {*runner.model.getFloatingSpeciesIds(), *runner.model.getBoundarySpeciesIds()}
    theirs = [runner[f"[{n}]" if n in species and not runner.getHasOnlySubstanceUnits(n) else n] for n in names]
    return bool((np.abs(values[-1] - theirs) <= 1e-3 * np.abs(values).max(axis=0) + 1e-9).all())


def compared(path):
    """Return our time over libRoadRunner's, and whether the answers agree."""
    theirs, runner = timed(partial(in_roadrunner, path))
    try:
        ours, found = timed(partial(in_ours, path))
    except (ValueError, TimeoutError):
        return np.inf, False
    return ours / theirs, agree(runner, *found)


def finished():
    return {"paths": tuple(path for path, _ in index() if is_finished_by_roadrunner(path))}


def one_round(paths, _):
    """Each has a process of its own, since libRoadRunner keeps the code that it has compiled."""
    warnings.simplefilter("ignore")
    found = {}
    for path in paths:
        with suppress(RuntimeError):  # it does not always repeat itself
            found[path] = compared(path)
    return {"found": found}


def published(paths):
    rounds = [measure(one_round, paths, number)["found"] for number in range(ROUNDS)]
    results = [statistics.median_high(own) for p in paths if (own := [found[p] for found in rounds if p in found])]
    ratios = sorted(ratio for ratio, _ in results)
    shown = statistics.median(ratios), ratios[len(ratios) * 9 // 10], max(filter(np.isfinite, ratios))
    counts = ratios.count(np.inf), sum(agrees for _, agrees in results)
    row(str(len(ratios)), *(f"{ratio:.2f}" for ratio in shown), *map(str, counts))


def dosed(count, comparison):
    """Return SBML for a drug that goes from the gut to the blood and on to the urine, with a dose of 1 each day."""

    def math(body):
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{body}</math>'

    def reaction(source, target, rate):
        sides = (
            f'<listOf{side}><speciesReference species="{name}"/></listOf{side}>'
            for side, name in (("Reactants", source), ("Products", target))
        )
        law = math(f"<apply><times/><cn>{rate}</cn><ci>{source}</ci></apply>")
        return f'<reaction id="to{target}">{"".join(sides)}<kineticLaw>{law}</kineticLaw></reaction>'

    time = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
    dose = f'<eventAssignment variable="Gut">{math("<apply><plus/><ci>Gut</ci><cn>1</cn></apply>")}</eventAssignment>'
    events = (
        f"<event><trigger>{math(f'<apply><{comparison}/>{time}<cn>{day + 0.5}</cn></apply>')}</trigger>"
        f"<listOfEventAssignments>{dose}</listOfEventAssignments></event>"
        for day in range(count)
    )
    species = (f'<species id="{name}" compartment="body" initialAmount="0"/>' for name in ("Gut", "Blood", "Urine"))
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="doses">'
        '<listOfCompartments><compartment id="body" size="1"/></listOfCompartments>'
        f"<listOfSpecies>{''.join(species)}</listOfSpecies>"
        f"<listOfReactions>{reaction('Gut', 'Blood', 1.3)}{reaction('Blood', 'Urine', 0.2)}</listOfReactions>"
        f"<listOfEvents>{''.join(events)}</listOfEvents></model></sbml>"
    )


def doses(comparison, is_ours):
    """A run of a few doses comes first, to load the libraries. The answer is the number of doses in the end."""
    library()

    def memory():
        return peak_megabytes() + (in_standing_child(peak_megabytes) if is_ours else 0)

    def total(path):
        if is_ours:
            return in_ours(path)[1][-1].sum()
        runner = in_roadrunner(path)
        return runner["Gut"] + runner["Blood"] + runner["Urine"]

    with tempfile.TemporaryDirectory() as folder:
        for count in (DOSES // 25, DOSES):
            (path := Path(folder, f"{count}.xml")).write_text(dosed(count, comparison))
            before = memory()
            seconds, answer = timed(partial(total, path))
    return {"seconds": seconds, "answer": round(answer, 3), "rise": memory() - before}


def table():
    row("Models", "Median", "Nine in ten within", "Worst", "No answer", "Agree at the end")
    if "absent" in (result := measure(finished)):
        row("not timed: " + result["absent"])
    else:
        published(result["paths"])
    print()
    row("1,000 doses, each", "Ours", "MB", "libRoadRunner", "MB", "Its doses", "Ratio")
    for work, comparison in TRIGGERS.items():
        ours, theirs = checked(measure(doses, comparison, True), DOSES), measure(doses, comparison, False)
        if "absent" in ours:
            return row(work, "not timed: " + ours["absent"])
        cells = (cell for side in (ours, theirs) for cell in (f"{side['seconds']:.2g} s", f"{side['rise']:.0f}"))
        row(work, *cells, f"{theirs['answer']:,.0f}", f"{ours['seconds'] / theirs['seconds']:.2f}")


if __name__ == "__main__":
    table()
