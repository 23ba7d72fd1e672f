"""Published models, against ranks from separate code. These skip where the models are absent."""

import json

import numpy as np
import pytest
from published import rows, table
from running import needs_petab, needs_roadrunner

from sage_lbisim import Model

pytestmark = pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")

PROBLEMS = rows("petab/index.tsv", "id")


@pytest.mark.parametrize("entry", rows("identifiability/models.json", "name", json.loads))
def test_the_benchmark_of_the_field(models, entry):
    M = Model.from_symbolic(entry["drifts"], None, entry["parameters"], entry["inputs"], entry["outputs"])
    found = M.identifiability()
    assert (found.rank(), found.unidentifiable()) == (entry["rank"], sorted(entry["unidentifiable"]))
    assert not found.undecided() and len(found.combinations()) == entry["rank"]
    assert len(found.model().identifiability().identifiable()) == entry["rank"]


@needs_petab
@pytest.mark.parametrize("entry", PROBLEMS)
def test_calibration_problems(models, entry):
    M = Model.from_file(models / "petab" / entry["id"] / entry["file"])
    found = M.identifiability()
    if entry["rank"]:
        unknowns, hidden = int(entry["unknowns"]), entry["unidentifiable"].split()
        assert (found.rank(), found.unidentifiable()) == (int(entry["rank"]), hidden)
        assert len(found.identifiable()) == unknowns - len(hidden)
        for other in (found.model(), M.reduce().model()):
            assert other.identifiability().rank() == int(entry["rank"])
    assert found.identifiable() or found.undecided()


@needs_petab
@needs_roadrunner
@pytest.mark.parametrize("entry", [entry for entry in PROBLEMS if entry.values[0].get("rank")] or PROBLEMS)
def test_a_reduction_keeps_the_observables_under_the_conditions(models, entry):
    path = models / "petab" / entry["id"] / entry["file"]
    M, times = Model.from_file(path), np.linspace(0, 10, 6)
    small, names = M.reduce().model(), list(M.observables())
    names = [name for name in names if name in small.observables()]
    for row in table(next(path.parent.glob("*ondition*.tsv")).read_text("utf-8-sig"))[::4]:
        changes = {name: text for name, text in row.items() if not name.startswith("condition") and text.strip()}
        changes = {name: text for name, text in changes.items() if text.lower() != "nan"}
        left = {name: text for name, text in changes.items() if name in small.parameters() | small.initial_values()}
        usual = M.subs(changes).simulate(times, names, rtol=1e-10, atol=1e-16)
        ours = small.subs(left).simulate(times, names, rtol=1e-10, atol=1e-16)
        assert names and ours == pytest.approx(usual, rel=1e-5, abs=1e-8, nan_ok=True)
