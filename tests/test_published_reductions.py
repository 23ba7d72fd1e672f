"""Published models, reduced as they are written. These skip where the models are absent.

Every model is reduced and verified. The slower checks take every ``LBISIM_STRIDE``-th BioModel: 1 takes them all.
"""

import gzip
import os
import re

import numpy as np
import pytest
from networks import errors, trajectory
from published import rows
from running import run_file
from systems import MODELS

from sage_lbisim import Model

pytestmark = pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
STRIDE = int(os.environ.get("LBISIM_STRIDE", 12))

BIOMODELS = rows("biomodels/index.tsv", "id")


def path_of(row):
    return MODELS / "biomodels" / f"{row['id']}.xml.gz"


@pytest.mark.parametrize("row", BIOMODELS)
def test_sizes(models, row):
    M = Model.from_file(path_of(row))
    free, fixed = M.minimize(), M.minimize(free=False)
    assert M.dimension() == int(row["equations"]) and fixed.dimension() <= free.dimension() <= int(row["at_most"])
    assert free.verify() and fixed.verify()
    assert not row["minimal"] or fixed.dimension() == int(row["minimal"])


@pytest.mark.parametrize("row", BIOMODELS[::STRIDE])
def test_least(models, row):
    M = Model.from_file(path_of(row))
    assert M.conservation_laws().verify() and (not row["minimal"] or M.minimize(free=False).is_minimal())


# libRoadRunner cannot run these originals once every parameter is changed, so their whole numbers stay as they are.
ONLY_FRACTIONS_NUDGED = {"BIOMD0000000451", "BIOMD0000000833", "BIOMD0000000907", "BIOMD0000000943"}
# This model magnifies the solver's error: at the usual tolerance, the two files differ by up to 2e-4.
TOLERANCES = {"BIOMD0000000723": 1e-12}
# An end product that stays below 1e-8 is recovered from a large total, and differs by up to 1.5e-11.
FLOORS = {"BIOMD0000000293": 1e-10, "BIOMD0000000333": 1e-10}
# These two complexes of one relation stay near 0. If either is eliminated, it is a difference of terms that a dose
# makes large: libRoadRunner then runs the file at a tolerance of 1e-6, and stalls at 1e-8 and below.
KEPT_WHEN_FIXED = {
    "BIOMD0000000535": ["mw2f3d48e0_c9c4_4a0e_aca3_9241eb573296", "mw1d9426a3_e1e9_49e0_ad77_eb6833be398a"]
}


def nudged(text, names, only_fractions):
    """Return a document in which these parameters, and those of each reaction, are one percent larger."""
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.readSBMLFromString(text)
    model = document.getModel()
    laws = filter(None, (reaction.getKineticLaw() for reaction in model.getListOfReactions()))
    own = [parameter for law in laws for parameter in law.getListOfParameters()]
    for parameter in (*filter(None, map(model.getParameter, names)), *own):
        if parameter.isSetValue() and not (only_fractions and parameter.getValue().is_integer()):
            parameter.setValue(1.01 * parameter.getValue())
    return libsbml.writeSBMLToString(document)


def original_and_written(row, reduction, folder):
    reduction.model().to_file(folder / "small.xml")
    original, written = gzip.decompress(path_of(row).read_bytes()).decode(), (folder / "small.xml").read_text()
    assert errors(written) <= errors(original)
    return original, written


def assert_run_alike(row, original, written):
    document = pytest.importorskip("libsbml").readSBMLFromString(original)
    names = ["time", *(f"[{species.getId()}]" for species in document.getModel().getListOfSpecies())]
    runs = (trajectory(text, names, 10, TOLERANCES.get(row["id"], 1e-10)) for text in (original, written))
    expected, found = (np.nan_to_num(run, posinf=0, neginf=0) for run in runs)
    assert (np.abs(found - expected) <= 1e-4 * np.abs(expected).max(axis=0) + FLOORS.get(row["id"], 1e-11)).all()


@pytest.mark.parametrize("row", BIOMODELS[::STRIDE])
def test_written_files_run_as_their_originals(models, tmp_path, row):
    M = Model.from_file(path_of(row))
    texts = original_and_written(row, M.minimize(), tmp_path)
    assert_run_alike(row, *texts)
    assert_run_alike(row, *(nudged(text, M.parameters(), row["id"] in ONLY_FRACTIONS_NUDGED) for text in texts))


@pytest.mark.parametrize("row", BIOMODELS[::STRIDE])
def test_files_with_fixed_values_run_as_their_originals(models, tmp_path, row):
    fixed = Model.from_file(path_of(row)).minimize(free=False, keep=KEPT_WHEN_FIXED.get(row["id"], []))
    assert_run_alike(row, *original_and_written(row, fixed, tmp_path))


@pytest.mark.parametrize("row", rows("sbml/index.tsv"))
def test_the_sbml_suite_and_its_reductions(models, row):
    libsbml, folder = pytest.importorskip("libsbml"), models / "sbml"
    pytest.importorskip("roadrunner")
    try:
        M = Model.from_file(folder / row["file"])
    except ValueError as error:
        assert row["must_load"] == "no" and "line " in str(error)
        return
    reductions = [M.minimize(), M.minimize(free=False)]
    assert all(reduction.verify() for reduction in reductions)
    lines = (folder / f"{row['case']}-settings.txt").read_text().splitlines()
    settings = {key: value.replace(",", " ").split() for key, _, value in (line.partition(":") for line in lines)}
    table = np.loadtxt(folder / f"{row['case']}-results.csv", delimiter=",", skiprows=1)
    document = libsbml.readSBMLFromString(M._source.document)
    observables = [in_the_suites_units(document.getModel(), name, settings) for name in settings["variables"]]
    by_size = {reduction.dimension(): reduction.model() for reduction in reductions} | {M.dimension(): M}
    for model in by_size.values():
        found = model.simulate(table[:, 0], observables)
        tolerances = {"rtol": float(settings["relative"][0]), "atol": float(settings["absolute"][0])}
        assert np.allclose(found, table[:, 1:], equal_nan=True, **tolerances)


def in_the_suites_units(model, name, settings):
    species = model.getSpecies(name)
    if species is None:
        return name
    compartment = model.getCompartment(species.getCompartment())
    power = (name in settings["amount"]) - species.getHasOnlySubstanceUnits()
    has_size = compartment.getSpatialDimensionsAsDouble() != 0 or compartment.isSetSize()
    return f"{name}*{compartment.getId()}^({power})" if power and has_size else name


@pytest.mark.parametrize("suffix", [".py", ".ant"])
@pytest.mark.parametrize("row", BIOMODELS[::STRIDE])
def test_python_and_antimony_run_as_the_model_does(models, row, suffix, tmp_path):
    if suffix == ".py" and {"event", "piecewise"} & set(
        re.findall(r"<(\w+)", gzip.decompress(path_of(row).read_bytes()).decode())
    ):
        pytest.skip("it has an event or a switch")
    pytest.importorskip("antimony" if suffix == ".ant" else "scipy")
    pytest.importorskip("roadrunner")
    M, times = Model.from_file(path_of(row)), np.linspace(0, 10, 11)
    M.to_file(path := tmp_path / f"model{suffix}")
    rtol = TOLERANCES.get(row["id"], 1e-10)
    expected, found = M.simulate(times, rtol=rtol), run_file(path, times, M.variable_names(), rtol=rtol)
    assert (abs(found - expected) <= 1e-4 * abs(expected).max(axis=0) + 1e-11).all()


def test_reduce_names_the_totals_of_stat5(models):
    M = Model.from_file(models / "petab" / "Boehm_JProteomeRes2014" / "model_Boehm_JProteomeRes2014.xml")
    new = M.reduce(["STAT5A", "STAT5B", "pApA", "pApB", "pBpB"]).model().parameters().keys() - M.parameters()
    assert {name for name in new if not name.endswith("_0")} == {"STAT5A_total", "STAT5B_total"}
