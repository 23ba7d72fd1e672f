"""Print the tables of doc/benchmarks.rst, or those that are named. Every answer is checked."""

import sys
from math import comb

import asymmetric
import balls
import biomodels
import curves
import elimination
import graphs
import identifiability
import jobs
import large_models
import simulation
import sweeps
import theorems
import trajectories
from harness import checked, compare, measure, row

LARGEST, FCERI, SUM = "ProteinPhosphorylation_6.ode", "fceri_ji.ode", "S2 + S178 + S267 + S77"


def beside_peers():
    row("Work", "Ours", "MB", "Beside", "Ratio")
    chain = checked(measure(jobs.plain_pendulum, 4), 29)
    compare("Pendulum, degree 4", checked(measure(jobs.pendulum, 4), 29), "plain double chain", chain)
    post = checked(measure(jobs.post, "pendulum"), 10)
    compare("Pendulum, degree 3", checked(measure(jobs.pendulum, 3), 10), "Post.py", post)
    compare("Pendulum, degree 12", checked(measure(jobs.pendulum, 12), 1507), "plain chain at degree 4", chain)
    for work, name, size in (("Lotka-Volterra", "lotka_volterra", 29), ("Aircraft", "aircraft", 10)):
        ours, theirs = (checked(measure(job, name), size) for job in (jobs.region, jobs.post))
        compare(f"{work} postcondition", ours, "Post.py", theirs)
    largest, clue = checked(measure(jobs.published, LARGEST), 84), checked(measure(jobs.clue, LARGEST, "S0"), 12)
    compare("Largest model, read and minimized", largest, "CLUE reading and lumping it", clue, "whole")
    alone = largest | {"seconds": largest.get("minimize")}
    compare("Largest model, minimized", alone, "our reading of it", largest, "read")
    compare("All 41 ERODE files", checked(measure(jobs.whole_folder), 41), "that run of CLUE", clue, "whole")
    for work, name, observable, size in (("largest model", LARGEST, "S0", 12), ("fceri_ji sum", FCERI, SUM, 84)):
        ours = checked(measure(jobs.lump, name, observable), size)
        theirs = checked(measure(jobs.clue, name, observable), ours.get("answer"))
        compare(f"Lumping, {work}", ours, "CLUE's lumping", theirs)


def phosphorylation():
    row("Sites", "Species", "Reactions", "Read and minimize", "MB", "Time per reaction, against 5 sites")
    first = None
    for n in range(5, 10):
        result, reactions = checked(measure(jobs.sites, n), comb(n + 3, 3)), 3 * n * 4**n // 2
        first = first or result["seconds"] / reactions
        times = (
            f"{result['seconds']:.3g} s",
            f"{result['megabytes']:.0f}",
            f"{result['seconds'] / reactions / first:.2f}",
        )
        row(str(n), f"{4**n + 2:,}", f"{reactions:,}", *times)


MODULES = [asymmetric, biomodels, large_models, trajectories, simulation, sweeps, identifiability]
MODULES += [theorems, elimination, balls, curves, graphs]
TABLES = {"peers": beside_peers, "symmetric": phosphorylation} | {module.__name__: module.table for module in MODULES}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - TABLES.keys():
        sys.exit(f"there is no table {min(unknown)}; the tables are {', '.join(TABLES)}")
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
        print()
