"""Small SBML documents from a line of text for each part, and their trajectories in libRoadRunner."""

import re
from collections import Counter

import numpy as np
import pytest


def sbml(species, parameters, reactions=(), rules=(), events=(), compartments=None, level=(3, 2), local=None):
    """Return a document.

    ``species`` maps "A", "A@c" or the boundary "$A" to a concentration, or to a formula for it. A reaction is
    "2 A + B -> C; rate", a rule "x = f" or "x' = f", and an event "trigger; x = f; y = g". ``local`` gives
    the own parameters of a reaction, by its id: r1, r2, ...
    """
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.SBMLDocument(*level)
    model, formula = document.createModel(), libsbml.parseL3Formula
    changing = {rule.partition("=")[0].strip("' ") for rule in (*rules, *(a for e in events for a in e.split(";")[1:]))}

    def declare(element, name, value, set_value):
        element.setId(name)
        element.setConstant(name not in changing)
        if isinstance(value, str):
            assignment = model.createInitialAssignment()
            assignment.setSymbol(name), assignment.setMath(formula(value))
        elif value is not None:
            set_value(element, float(value))

    compartments = compartments or {"cell": 1}
    for name, size in compartments.items():
        declare(model.createCompartment(), name, size, libsbml.Compartment.setSize)
    for text, start in species.items():
        name, _, place = text.lstrip("$").partition("@")
        declare(item := model.createSpecies(), name, start, libsbml.Species.setInitialConcentration)
        item.setCompartment(place or next(iter(compartments))), item.setBoundaryCondition(text[0] == "$")
        item.setHasOnlySubstanceUnits(False), item.setConstant(False)
    for name, value in parameters.items():
        declare(model.createParameter(), name, value, libsbml.Parameter.setValue)
    for text in rules:
        name, _, value = text.partition("=")
        rule = model.createRateRule() if "'" in name else model.createAssignmentRule()
        rule.setVariable(name.strip("' ")), rule.setMath(formula(value))
    for number, text in enumerate(reactions, 1):
        _add_reaction(libsbml, model, f"r{number}", text, (local or {}).get(f"r{number}", {}))
    for text in events:
        condition, *assignments = text.split(";")
        event = model.createEvent()
        trigger = event.createTrigger()
        event.setUseValuesFromTriggerTime(True), trigger.setPersistent(True), trigger.setInitialValue(True)
        trigger.setMath(formula(condition))
        for name, _, value in (assignment.partition("=") for assignment in assignments):
            assignment = event.createEventAssignment()
            assignment.setVariable(name.strip()), assignment.setMath(formula(value))
    return libsbml.writeSBMLToString(document)


def _add_reaction(libsbml, model, name, text, local):
    scheme, rate = text.split(";")
    reaction, named = model.createReaction(), set()
    reaction.setId(name), reaction.setReversible(False), reaction.setFast(False)
    for side, create in zip(scheme.split("->"), (reaction.createReactant, reaction.createProduct)):
        for *count, species in (part.split() for part in side.split("+") if part.strip()):
            reference = create()
            reference.setSpecies(species), reference.setStoichiometry(float(*count or [1])), reference.setConstant(True)
            named.add(species)
    law = reaction.createKineticLaw()
    law.setMath(libsbml.parseL3Formula(rate))
    for species in model.getListOfSpecies():
        if species.getId() in re.findall(r"\w+", rate) and species.getId() not in named:
            reaction.createModifier().setSpecies(species.getId())
    for key, value in local.items():
        parameter = law.createLocalParameter() if model.getLevel() == 3 else law.createParameter()
        parameter.setId(key), parameter.setName(key), parameter.setValue(value)


def with_values(text, values):
    """Return a document after an edit of some parameters, sizes and initial concentrations."""
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.readSBMLFromString(text)
    for name, value in values.items():
        element = document.getModel().getElementBySId(name)
        setter = {"species": "setInitialConcentration", "compartment": "setSize"}.get(
            element.getElementName(), "setValue"
        )
        getattr(element, setter)(value)
    return libsbml.writeSBMLToString(document)


def _findings(document):
    document.checkConsistency()
    return list(map(document.getError, range(document.getNumErrors())))


def errors(text):
    """Return the kinds of error that libSBML finds in a document."""
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.readSBMLFromString(text)
    return {found.getErrorId() for found in _findings(document) if found.getSeverity() >= libsbml.LIBSBML_SEV_ERROR}


def findings(text):
    """Return how often libSBML finds each kind of error or warning in a document, with its functions written out.

    libSBML remembers units by a node's address, and frees the nodes that it makes for a call. So what it says of the
    units of a call depends on which addresses are used again.
    """
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.readSBMLFromString(text)
    assert document.expandFunctionDefinitions() or not document.getModel().getNumFunctionDefinitions()
    document = libsbml.readSBMLFromString(libsbml.writeSBMLToString(document))
    return Counter(found.getErrorId() for found in _findings(document))


def trajectory(text, selections, end=5, rtol=1e-10):
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, 1e-4 * rtol
    runner.integrator.maximum_num_steps = 200_000
    return np.array(runner.simulate(0, end, 11, list(selections)))
