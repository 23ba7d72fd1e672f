"""The example problem, with one thing changed in it at a time."""

import shutil

import numpy as np
import pytest
from running import needs_petab, needs_roadrunner
from sage.all import QQ, dumps, loads
from systems import ROOT

from sage_lbisim import InitialValueProblem, Model

pytestmark = needs_petab
SCALED = ["Km", "Vmax", "dose", "gain", "kon", "target_0"]


@pytest.fixture
def edited(tmp_path):
    """Takes a table's name, an old text and a new one, for each edit. A space in them stands for a tab."""

    def edited(*edits):
        shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
        for name, old, new in edits:
            path = tmp_path / ("trial.yaml" if name == "yaml" else f"trial/{name}.tsv")
            old, new = (text if name == "yaml" else text.replace(" ", "\t") for text in (old, new))
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new))
        return tmp_path / "trial.yaml"

    return edited


def test_the_tables_give_the_question(edited):
    M = Model.from_file(edited())
    found = M.identifiability()
    assert (found.identifiable(), found.unidentifiable()) == (["ka", "koff"], SCALED)
    assert "signal in 2 experiments" in repr(found) and M.parameters()["gain"] == 3
    assert M.identifiability(unknown=SCALED[1:]).unidentifiable() == []
    assert M.identifiability(["Drug"]).unidentifiable() == ["gain"]
    assert M.identifiability(experiments=[{"Gut": "dose", "Target": 0}]).unidentifiable() == sorted([*SCALED, "koff"])
    assert M.subs(ka="a*b").identifiability().unidentifiable() == sorted([*SCALED, "a", "b"])
    assert loads(dumps(M)).identifiability() == found == loads(dumps(found))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: b"\xef\xbb\xbf" + text,
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: text.decode().encode("utf-16"),
        lambda text: text + b"\n\n",
    ],
)
def test_encodings_and_line_ends(edited, change):
    path = edited()
    usual = Model.from_file(path)
    for table in [path, *path.parent.glob("trial/*.tsv")]:
        table.write_bytes(change(table.read_bytes()))
    assert Model.from_file(path).identifiability() == usual.identifiability()


def test_numbers_are_exact(edited):
    M = Model.from_file(edited(("parameters", " 0.9 ", " 0.1234567890123456789 ")))
    assert M.parameters()["ka"] == QQ(1234567890123456789) / 10**19


def test_each_measurement_has_its_own_scale(edited):
    path = edited(("measurements", "14.6 gain", "14.6 1"))
    assert Model.from_file(path).identifiability().unidentifiable() == []


def test_a_parameter_of_the_noise_counts_if_it_is_also_seen(edited):
    path = edited(("observables", "(Drug+Bound)", "(Drug+Bound)+sigma"))
    assert Model.from_file(path).identifiability().identifiable() == ["ka", "koff", "sigma"]


def test_what_is_not_estimated_is_known(edited):
    assert Model.from_file(edited(("parameters", " 10 1", " 10 0"))).identifiability().rank() == 7


def test_a_steady_state_leaves_the_symmetries_proven(edited):
    edits = [("measurements", f" {time} 1", " inf 1") for time in (1, 4)]
    found = Model.from_file(edited(*edits)).identifiability()
    assert (found.unidentifiable(), found.undecided()) == (SCALED, ["ka", "koff"]) and "steady state" in repr(found)


def test_preequilibration_is_not_taken_for_a_start(edited):
    edits = [("measurements", "Parameters\n", "Parameters preequilibrationConditionId\n")]
    found = Model.from_file(edited(*edits, ("measurements", "gain\n", "gain knockout\n"))).identifiability()
    assert (found.unidentifiable(), found.identifiable()) == (SCALED, [])


@needs_roadrunner
@pytest.mark.parametrize("target", ["target_0", 0])
def test_reductions_hold_under_each_condition(edited, target):
    M, times = Model.from_file(edited()), np.linspace(0, 20, 11)
    usual = M.subs(Gut="dose", Target=target).simulate(times, ["signal"])
    small = M.reduce(free=False).model()
    assert small.dimension() == 3
    assert small.subs(Gut="dose", Target=target).simulate(times, ["signal"]) == pytest.approx(usual, rel=1e-5)
    least = M.identifiability().model().subs(Gut="dose_times_gain", Target=target and "target_0_times_gain")
    assert least.simulate(times, ["signal"]) == pytest.approx(usual, rel=1e-5)


def test_the_written_model_claims_its_experiments_alone(edited, tmp_path):
    Model.from_file(edited()).identifiability().model().to_file(path := tmp_path / "least.xml")
    assert "which set Gut, Target" in " ".join(path.read_text().split())


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (("yaml", "version: 1", "version: 2.0.0"), "only version 1"),
        (("yaml", "[drug.xml]", "[drug.xml"), r"line \d: this is no YAML"),
        (("yaml", "drug.xml", "other.xml"), "other.xml"),
        (("yaml", "drug.xml", "trial.yaml"), "trial.yaml"),
        (("yaml", "    condition_files", "    conditions"), "condition_files must name a file"),
        (("parameters", " 0.9 ", " 0,9 "), r"parameters.tsv, line 3"),
        (("parameters", " 0.9 1", " 0.9 2"), "line 3: estimate must be 0 or 1"),
        (("parameters", "kon ", "ka "), "parameters.tsv: .* unique.*'ka'"),
        (("parameters", "kon ", "Drug "), "line 4: 'Drug' is no name of a parameter"),
        (("conditions", "target_0", "target_1"), "conditions.tsv, line 2: 'target_1' is neither"),
        (("conditions", " Target", " Targets"), "'Targets' is not in the file"),
        (("conditions", " Target", " Gut"), "the column 'Gut' comes twice"),
        (("observables", "Bound", "Free"), "observables.tsv, line 2: 'Free' is neither"),
        (("observables", "(Drug+Bound)", "__import__('os').getcwd()"), "observables.tsv, line 2"),
        (("conditions", " ", ";"), "conditions.tsv: the first line must name the columns, with tabs"),
        (("measurements", " observableParameters", " PreequilibrationConditionID"), "must be spelled preequil"),
        (("measurements", "knockout 4", "mutant 4"), "measurements.tsv, line 5: 'mutant' is not defined"),
        (("measurements", "15.1 gain", "15.1 gain;2"), "line 2: signal takes 1 observableParameters"),
        (("measurements", " 4 17", " -4 17"), "line 3: the time -4 is before the start"),
    ],
)
def test_errors_name_the_place(edited, edit, cause):
    with pytest.raises((ValueError, FileNotFoundError), match=cause):
        Model.from_file(edited(edit))


def test_a_problem_has_the_polynomial_form_of_its_model(edited):
    with pytest.raises(ValueError, match="events are not supported"):
        InitialValueProblem.from_file(edited())
