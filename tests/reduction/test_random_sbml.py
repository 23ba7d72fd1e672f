"""Reductions of seeded SBML models verify, stay valid, and run in libRoadRunner as their originals do.

``LBISIM_RANDOM`` sets the number of models.
"""

import os
import pickle
import random
import re

import numpy as np
import pytest
from networks import errors, findings, trajectory
from random_sbml import END, is_misread_by_roadrunner, random_sbml

from sage_lbisim import Model

libsbml = pytest.importorskip("libsbml")
pytestmark = pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
SEEDS = range(int(os.environ.get("LBISIM_RANDOM", 30)))


def selection(model, name):
    """Return what libRoadRunner calls the value that a name has in formulas."""
    species = model.getSpecies(name)
    return f"[{name}]" if species and not species.getHasOnlySubstanceUnits() else name


def settings(model):
    """Return the names whose values or starts the document gives as numbers."""
    elements = (*model.getListOfParameters(), *model.getListOfCompartments(), *model.getListOfSpecies())
    names = (element.getId() for element in elements if not element.getId().startswith("number_"))
    return [n for n in names if not (model.getInitialAssignment(n) or model.getAssignmentRuleByVariable(n))]


def scaled(text, factors):
    """Return a document after a user's edits: of a name's own number, or of the parameter that holds its start."""
    document = libsbml.readSBMLFromString(text)
    model = document.getModel()
    for name, factor in factors.items():
        holder = model.getParameter(f"{name}_0") or model.getElementBySId(name)
        if holder is None:
            continue
        if (formula := model.getInitialAssignment(holder.getId())) and holder.getId() != name:
            formula.setMath(libsbml.parseL3Formula(f"{factor}*({libsbml.formulaToL3String(formula.getMath())})"))
            continue
        for key in ("Value", "Size", "InitialAmount", "InitialConcentration"):
            if getattr(holder, "isSet" + key, bool)():
                getattr(holder, "set" + key)(factor * getattr(holder, "get" + key)())
    return libsbml.writeSBMLToString(document)


def assert_run_alike(original, written, selections):
    expected, found = (trajectory(text, ["time", *selections], END) for text in (original, written))
    assert (np.abs(found - expected) <= 1e-6 * np.abs(expected).max() + 1e-9).all()


def reductions(M, names, chance):
    """Yield reductions, each with the names that it keeps."""
    yield M.minimize(), names
    yield M.minimize(free=False), names
    for free in (True, False):
        observed = chance.sample(names, chance.choice([1, 1, 2]))
        yield M.reduce(observed, free), observed
    if twins := [name for name in names if name + "b" in names]:
        name, other = chance.choice(twins), chance.choice(names)
        yield M.reduce([f"{name} + {name}b", other], chance.choice([True, False])), [other]


@pytest.mark.parametrize("seed", SEEDS)
def test_reductions_of_a_random_model(write, tmp_path, seed):
    text, chance, path = random_sbml(seed), random.Random(seed), tmp_path / "small.xml"
    document = libsbml.readSBMLFromString(text)
    model, M = document.getModel(), Model.from_file(write(text, "model.xml"))
    elements = (*model.getListOfSpecies(), *model.getListOfCompartments(), *model.getListOfParameters())
    names = [element.getId() for element in elements if not element.getConstant()]
    assert not errors(text) and M.conservation_laws().verify()

    for reduction, kept in reductions(M, names, chance):
        assert reduction.verify()
        reduction.model().to_file(path)
        written, selections = path.read_text(), [selection(model, name) for name in kept]
        assert not errors(written) and Model.from_file(path).dimension() <= reduction.dimension()
        if (model.getParameter("n_ref") and document.getLevel() == 3) or document.getVersion() == 3:
            assert not findings(written) - findings(text)
        if is_misread_by_roadrunner(model):
            continue
        assert_run_alike(text, written, selections)

        changed = (name for name in settings(model) if name not in reduction.fixed() and not name.endswith("_ref"))
        factors = {name: chance.choice([0.93, 1.07]) for name in changed}
        assert_run_alike(scaled(text, factors), scaled(written, factors), selections)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_reduced_file_is_given_values_and_reduced_again(write, tmp_path, seed):
    pytest.importorskip("roadrunner")
    text, chance = random_sbml(seed), random.Random(seed)
    document, original = libsbml.readSBMLFromString(text), write(text, "model.xml")
    model, M = document.getModel(), Model.from_file(original)
    observed = chance.sample([species.getId() for species in model.getListOfSpecies()], 2)
    first = pickle.loads(pickle.dumps(chance.choice([M.minimize(), M.minimize(False), M.reduce(observed)])))
    is_plain = not model.getNumEvents() and "piecewise" not in text
    first.model().to_file(path := tmp_path / ("small.ode" if is_plain and chance.random() < 0.7 else "small.xml"))

    for name in chance.sample([name for name in settings(model) if not name.endswith("_ref")], 3):
        try:
            changed = Model.from_file(path, {name: 0.875})
        except ValueError as error:
            assert re.search("is fixed|is not in the file|is set by a rule", str(error))
        else:
            expected = Model.from_file(original, {name: 0.875}).simulate([0, 0.5], observed)
            assert changed.simulate([0, 0.5], observed) == pytest.approx(expected, rel=1e-5, abs=1e-7)

    second = Model.from_file(path).reduce(observed[:1], chance.choice([True, False]))
    second.model().to_file(path := tmp_path / "smaller.xml")
    assert first.verify() and second.verify() and not errors(path.read_text())
    expected, found = (read.simulate([0, 1, END], observed[:1]) for read in (M, Model.from_file(path)))
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)
