"""Generated models run as libRoadRunner runs their files, with or without an unrelated event.

``LBISIM_RANDOM`` sets their number.
"""

import os

import numpy as np
import pytest
from random_sbml import END, concentrations_in_assigned_sizes, is_misread_by_roadrunner, random_sbml

from sage_lbisim import Model

libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
TIMES = np.linspace(0, END, 11)


def is_misrun_by_roadrunner(model):
    """After a delayed event, it also tries the other triggers with the size of time 0."""
    has_delay = model.getNumEvents() > 1 and any(event.isSetDelay() for event in model.getListOfEvents())
    return is_misread_by_roadrunner(model) or (has_delay and bool(concentrations_in_assigned_sizes(model)))


def judged(text, species):
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    selections = [item.getId() if item.getHasOnlySubstanceUnits() else f"[{item.getId()}]" for item in species]
    return np.array(runner.simulate(0, END, len(TIMES), selections))


@pytest.mark.parametrize("seed", range(int(os.environ.get("LBISIM_RANDOM", 20))))
def test_a_random_model(write, seed):
    texts = [random_sbml(seed, has_event) for has_event in (False, True)]
    document = libsbml.readSBMLFromString(texts[0])
    species = list(document.getModel().getListOfSpecies())
    names = [item.getId() for item in species]
    plain, with_event = (Model.from_file(write(text, "model.xml")) for text in texts)
    found = plain.simulate(TIMES, names)
    assert (with_event.simulate(TIMES, names) == found).all()
    # To observe what the event sets takes a timetable, or libRoadRunner.
    both = with_event.simulate(TIMES, ["unrelated", *names])
    assert (both[:, 0] == (TIMES > 0.77)).all() and both[:, 1:] == pytest.approx(found, rel=1e-6, abs=1e-9)
    if not is_misrun_by_roadrunner(document.getModel()):
        assert found == pytest.approx(judged(texts[0], species), rel=1e-6, abs=1e-9)
