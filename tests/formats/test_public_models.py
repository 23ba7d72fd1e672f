"""Published models with their known answers. These skip where the models are absent."""

import gzip
import pickle
from itertools import compress

import numpy as np
import pytest
from published import rows
from systems import MODELS

from sage_lbisim import InitialValueProblem, ODESystem
from sage_lbisim.formats.reading import read_source
from sage_lbisim.numerics.start_values import StartValues

pytestmark = pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
read = InitialValueProblem.from_file


def files(pattern):
    return [path.name for path in sorted(MODELS.glob(pattern))] or [""]


@pytest.mark.parametrize("row", rows("erode/expected.tsv"))
def test_erode(models, row):
    path = models / "erode" / row["file"]
    if row["name_without_value"]:
        with pytest.raises(ValueError, match=rf"line \d+: .*'{row['name_without_value']}'.* no value"):
            read(path)
        return
    P = read(path)
    linear, affine = P.minimize(), P.minimize(affine=True)
    sizes = P.dimension(), linear.problem().dimension(), affine.problem().dimension()
    assert sizes == tuple(int(row[key]) for key in ("variables", "minimal", "minimal_affine"))
    assert linear.verify() and affine.verify()


def test_the_largest_model_needs_no_ring(models):
    P = read(models / "erode" / "ProteinPhosphorylation_6.ode")
    saved = pickle.dumps(P.minimize())
    copy = pickle.loads(saved)
    assert len(saved) < 300_000 and copy.problem().dimension() == 84
    assert len(repr(P)) < 200 and len(repr(copy)) < 200
    assert P.system().first_integrals(1).dimension() == 3 + 9  # three totals, and nine constants
    assert P.reduce("S0").dimension() == 3
    assert all("ring" not in vars(problem._form.coordinates) for problem in (P, copy._ode.public))


@pytest.mark.parametrize(
    ("name", "observable", "size"),
    [
        ("fceri_ji", "S0", 8),
        ("fceri_ji", "S2 + S178 + S267 + S77", 84),
        *((f"ProteinPhosphorylation_{n}", "S0", 12) for n in (2, 3, 4, 6)),
    ],
)
def test_lumping_has_the_size_that_clue_finds(models, name, observable, size):
    reduction = ODESystem.from_file(models / "erode" / f"{name}.ode").lump([observable])
    assert reduction.dimension() == size and reduction.verify()


@pytest.mark.parametrize("species", ["S0", "S1", "S2", "S77"])
def test_linearizing_fceri(models, species):
    P = read(models / "erode" / "fceri_ji.ode")
    assert P.linearize(4, species, "rational").approximation(species).series(4) == P(species).series(4)
    assert P.linearize(4, species).approximation(species)(1e-3) == pytest.approx(
        P.simulate([1e-3], species)[0, 0], rel=1e-6, abs=1e-9
    )


@pytest.mark.parametrize("name", files("erode-rational/*.ode"))
def test_rational_erode(models, name):
    P = read(models / "erode-rational" / name)
    assert P.definitions() and P.minimize(timeout=300).dimension() <= P.dimension()


@pytest.mark.parametrize("name", files("bionetgen/*.net"))
def test_bionetgen(models, name):
    path = models / "bionetgen" / name
    P = read(path)
    assert P.minimize(timeout=300).verify()
    if path.with_suffix(".cdat").exists():
        table = np.loadtxt(path.with_suffix(".cdat"))
        ours = P.simulate(table[:, 0] - table[0, 0], P.variable_names()[: table.shape[1] - 1])
        assert (np.abs(ours - table[:, 1:]) <= 1e-5 * np.abs(table[:, 1:]).max(axis=0) + 1e-9).all()


@pytest.mark.parametrize("name", files("biomodels/*.xml.gz")[::20])
def test_a_biomodel_starts_with_the_fluxes_that_roadrunner_finds(models, name):
    path = models / "biomodels" / name
    runner = pytest.importorskip("roadrunner").RoadRunner(gzip.decompress(path.read_bytes()).decode())
    source = read_source(path)
    ours = [StartValues(source)(reaction.rate) for reaction in source.reactions]
    assert ours == pytest.approx(list(runner.getReactionRates()), rel=1e-9)


@pytest.mark.parametrize("row", rows("sbml/index.tsv"))
def test_sbml_suite(models, row):
    libsbml, folder = pytest.importorskip("libsbml"), models / "sbml"
    try:
        P = read(folder / row["file"])
    except ValueError as error:
        assert row["must_load"] == "no" and ", line " in str(error)
        return
    lines = (folder / f"{row['case']}-settings.txt").read_text().splitlines()
    settings = {key: value.replace(",", " ").split() for key, _, value in (line.partition(":") for line in lines)}
    table = np.loadtxt(folder / f"{row['case']}-results.csv", delimiter=",", skiprows=1)
    kept = [name in (*P.variable_names(), *P.observables()) for name in settings["variables"]]
    assert all(kept) or row["must_load"] == "no"
    names, table = list(compress(settings["variables"], kept)), table[:, [True, *kept]]
    ours = P.simulate(table[:, 0], names) if names else table[:, 1:]
    document = libsbml.readSBMLFromString(read_source(folder / row["file"]).document)
    for column, name in enumerate(names):
        if species := document.getModel().getSpecies(name):
            compartment = document.getModel().getCompartment(species.getCompartment())
            power = (name in settings["amount"]) - species.getHasOnlySubstanceUnits()
            if power and (compartment.getSpatialDimensionsAsDouble() != 0 or compartment.isSetSize()):
                ours[:, column] *= P.simulate(table[:, 0], compartment.getId())[:, 0] ** power
    assert np.allclose(ours, table[:, 1:], rtol=float(settings["relative"][0]), atol=float(settings["absolute"][0]))
    assert P.minimize(timeout=300).verify()
