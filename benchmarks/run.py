"""Time sage_lbisim beside its peers, check every answer, and print the table of doc/benchmarks.rst."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from math import comb, log

import jobs

LARGEST, FCERI, SUM = "ProteinPhosphorylation_6.ode", "fceri_ji.ode", "S2 + S178 + S267 + S77"


def peak_megabytes():
    scale = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / scale


def in_child(name, arguments):
    before = peak_megabytes()
    try:
        result = getattr(jobs, name)(*arguments)
    except jobs.Absent as absent:
        return {"absent": str(absent)}
    result["megabytes"] = peak_megabytes() - before
    result["verified"] = result.pop("check", lambda: True)()
    return result


@cache
def measure(name, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(in_child, name, arguments).result()


def checked(result, expected):
    answer = result.get("answer")
    size = answer[0] if isinstance(answer, list) and isinstance(expected, int) else answer
    if "absent" not in result and not (result["verified"] and size == expected):
        sys.exit(f"wrong answer: {answer} for {expected}, verified: {result['verified']}")
    return result


def row(*cells):
    print("   " + " | ".join(cells), flush=True)


def compare(work, ours, beside, theirs, target, key="seconds"):
    if "absent" in ours:
        return row(work, "not timed: " + ours["absent"], "", beside, "", f"{target:,}")
    cells = work, f"{ours['seconds']:.3g} s", f"{ours['megabytes']:.0f}"
    if "absent" in theirs:
        return row(*cells, f"{beside}, not timed: {theirs['absent']}", "", f"{target:,}")
    ratio = theirs[key] / ours["seconds"]
    shown = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"
    return row(*cells, f"{beside}, {theirs[key]:.3g} s", shown + " (missed)" * (ratio < target), f"{target:,}")


def beside_peers():
    row("Work", "Ours", "MB", "Beside", "Ratio", "Target")
    chain = checked(measure("plain_pendulum", 4), 29)
    compare("Pendulum, degree 4", checked(measure("pendulum", 4), 29), "plain double chain", chain, 100)
    post = checked(measure("post", "pendulum"), 10)
    compare("Pendulum, degree 3", checked(measure("pendulum", 3), 10), "Post.py", post, 1000)
    compare("Pendulum, degree 12", checked(measure("pendulum", 12), 1507), "plain chain at degree 4", chain, 1)
    for work, name, size in (("Lotka-Volterra", "lotka_volterra", 29), ("Aircraft", "aircraft", 10)):
        ours, theirs = (checked(measure(job, name), size) for job in ("region", "post"))
        compare(f"{work} postcondition", ours, "Post.py", theirs, 10)
    largest, clue = checked(measure("published", LARGEST), 84), checked(measure("clue", LARGEST, "S0"), 12)
    compare("Largest model, read and minimized", largest, "CLUE reading and lumping it", clue, 10, "whole")
    alone = largest | {"seconds": largest.get("minimize")}
    compare("Largest model, minimized", alone, "our reading of it", largest, 1, "read")
    compare("All 41 ERODE files", checked(measure("whole_folder"), 41), "that run of CLUE", clue, 1, "whole")
    for work, name, observable, size in (("largest model", LARGEST, "S0", 12), ("fceri_ji sum", FCERI, SUM, 84)):
        ours = checked(measure("lump", name, observable), size)
        theirs = checked(measure("clue", name, observable), ours.get("answer"))
        compare(f"Lumping, {work}", ours, "CLUE's lumping", theirs, 10)


def phosphorylation():
    row("Sites", "Species", "Reactions", "Read and minimize", "MB", "Time per reaction, against 5 sites")
    first = None
    for n in range(5, 9):
        result, reactions = checked(measure("sites", n), comb(n + 3, 3)), 3 * n * 4**n // 2
        first = first or result["seconds"] / reactions
        times = (
            f"{result['seconds']:.3g} s",
            f"{result['megabytes']:.0f}",
            f"{result['seconds'] / reactions / first:.2f}",
        )
        row(str(n), f"{4**n + 2:,}", f"{reactions:,}", *times)


def without_symmetry():
    row("Work", "Variables", "Time", "MB", "Exponent of growth")
    for work, name, cases in (
        ("Sparse network, minimized", "network", {500: 3, 1000: 3, 2000: 3}),
        ("Coupled tops, quadratic identities", "tops", {15: 5, 30: 10, 60: 20}),
    ):
        before = None
        for size, answer in cases.items():
            result = checked(measure(name, size), answer)
            growth = f"{log(result['seconds'] / before, 2):.1f}" if before else ""
            row(work, f"{size:,}", f"{result['seconds']:.3g} s", f"{result['megabytes']:.0f}", growth)
            before = result["seconds"]


if __name__ == "__main__":
    for table in (beside_peers, phosphorylation, without_symmetry):
        table()
        print()
