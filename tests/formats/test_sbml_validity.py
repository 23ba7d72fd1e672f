"""A valid document stays valid once it is reduced, by libSBML's judgement, and what it loses is named."""

import re

import numpy as np
import pytest
from networks import errors, findings, sbml, trajectory, with_values

from sage_lbisim import Model, ModelWarning

libsbml = pytest.importorskip("libsbml")
MERGING = {"A": 3, "B": 1, "C": 0}, {"k": 0.7}, ["A -> C; cell*k*A", "B -> C; cell*k*B"]


@pytest.fixture
def reduced(write, tmp_path):
    def reduced(text, reduce=Model.minimize):
        reduce(Model.from_file(write(text, "model.xml"))).model().to_file(tmp_path / "small.xml")
        written = (tmp_path / "small.xml").read_text()
        assert not errors(text) and not errors(written)
        return written

    return reduced


def edit(text, change):
    document = libsbml.readSBMLFromString(text)
    change(document, document.getModel())
    return libsbml.writeSBMLToString(document)


def define(model, name, *parts):
    definition = model.createUnitDefinition()
    definition.setId(name)
    for kind, exponent, scale in parts:
        unit = definition.createUnit()
        unit.setKind(libsbml.UnitKind_forName(kind)), unit.setExponent(exponent)
        unit.setScale(scale), unit.setMultiplier(1)


def give_units(document, model):
    define(model, "nmol", ("mole", 1, -9)), define(model, "per_second", ("second", -1, 0))
    if document.getLevel() == 2:
        define(model, "substance", ("mole", 1, -9))
    model.setSubstanceUnits("nmol"), model.setExtentUnits("nmol")
    model.setTimeUnits("second"), model.setVolumeUnits("litre")
    model.getParameter("k").setUnits("per_second")
    for compartment in model.getListOfCompartments():
        compartment.setSpatialDimensions(3)


@pytest.mark.parametrize("level", [(2, 1), (2, 2), (2, 4), (3, 1), (3, 2)])
@pytest.mark.parametrize(
    "reduce",
    [Model.minimize, lambda M: M.minimize(False), lambda M: M.reduce(["C"]), lambda M: M.reduce(["A + 2*B"], False)],
)
def test_no_warning_where_there_was_none(reduced, level, reduce):
    reactions = ["A -> 2 C; cell*k*A", "B -> 3 C; cell*k*B"]
    species, sizes = {"A": 3, "B": 1, "C@out": 0}, {"cell": 2, "out": 7}
    text = edit(sbml(species, {"k": 0.7}, reactions, compartments=sizes, level=level), give_units)
    assert not findings(text) and not findings(reduced(text, reduce))


def test_a_named_number_is_not_first_met_in_a_branch(reduced):
    reactions = ["A -> ; cell*k*piecewise(A, time < 1, A + Z)", "Z -> ; cell*k*Z"]
    text = edit(sbml({"A": 3, "Z": 0}, {"k": 0.7}, reactions, level=(2, 4)), give_units)
    times, found = trajectory(reduced(text), ["time", "[A]"]).T
    assert found == pytest.approx(3 * np.exp(-0.7 * times), rel=1e-6)


def test_a_total_and_a_start_have_the_units_of_their_species(reduced):
    document = libsbml.readSBMLFromString(reduced(edit(sbml(*MERGING), give_units), lambda M: M.minimize(["A"])))
    model = document.getModel()
    for name in ("C_0", "C_total"):
        units = model.getUnitDefinition(model.getParameter(name).getUnits()).getListOfUnits()
        parts = {(libsbml.UnitKind_toString(u.getKind()), u.getExponent(), u.getScale()) for u in units}
        assert parts == {("mole", 1, -9), ("litre", -1, 0)}


@pytest.mark.parametrize("declared", ["Celsius", "warmth"])
def test_celsius_and_units_that_disagree(reduced, declared):
    def change(_, model):
        define(model, "warmth", ("Celsius", 1, 0))
        model.getParameter("T").setUnits(declared)

    reactions = ["A -> C; k*(A + T)", "B -> C; k*B"]
    text = edit(sbml(MERGING[0], {"k": 0.1, "T": 37}, reactions, level=(2, 1)), change)
    with pytest.warns(ModelWarning, match="Celsius is declared as a kelvin"):
        written = reduced(text)
    assert trajectory(written, ["[C]"]) == pytest.approx(trajectory(text, ["[C]"]), rel=1e-6)


def test_celsius_in_level_1(reduced):
    def change(document, model):
        define(model, "warmth", ("Celsius", 1, 0))
        model.getParameter("T").setUnits("warmth")
        assert document.setLevelAndVersion(1, 2, False)

    with pytest.warns(ModelWarning, match="Celsius is declared as a kelvin"):
        reduced(edit(sbml(MERGING[0], {"k": 1, "T": 37}, MERGING[2], level=(2, 1)), change))


@pytest.mark.parametrize("level", [(2, 4), (3, 1), (3, 2)])
def test_a_reaction_whose_species_are_all_gone(reduced, level):
    reactions = ["-> A; 1", "-> B; 2", "A -> C; A", "B -> C; B"]
    text = sbml({"A": 3, "B": 0, "C": 0}, {}, reactions, level=level)
    written = reduced(text, lambda M: M.reduce(["C"], free=False))
    assert trajectory(written, ["[C]"]) == pytest.approx(trajectory(text, ["time"]) * 3, rel=1e-6)


@pytest.mark.parametrize(
    "more",
    [
        {"rules": ["cell' = 1"]},
        {"events": ["time > 1; cell = 5"]},
        {"rules": ["cell = size + 2*time + clock", "clock' = 1"], "compartments": {"cell": None}},
    ],
)
def test_a_size_that_is_not_followed_still_scales_the_starts(reduced, more):
    def count_amounts(_, model):
        model.getSpecies("A").setHasOnlySubstanceUnits(True)

    text = edit(sbml({"A": 3}, {"size": 1, "clock": 0}, ["A -> ; A"], **more), count_amounts)
    written = reduced(text, lambda M: M.reduce(["A"]))
    values = {"size" if "compartments" in more else "cell": 4, "A": 5}
    assert "rateRule" not in written and trajectory(with_values(written, values), ["A"])[0] == pytest.approx(20)


def test_a_size_that_follows_a_sum(reduced):
    def count_amounts(_, model):
        for name in "AB":
            model.getSpecies(name).setHasOnlySubstanceUnits(True), model.getSpecies(name).setInitialAmount(1)

    parts = {"A": 1, "B": 1, "$L": 2}, {}, ["A -> ; A", "B -> ; B"], ["cell = 1 + A + B"]
    text = edit(sbml(*parts, compartments={"cell": None}), count_amounts)
    written = reduced(text, lambda M: M.reduce(["L"]))
    assert trajectory(written, ["[L]", "cell"]) == pytest.approx(trajectory(text, ["[L]", "cell"]), rel=1e-6)


@pytest.mark.parametrize("has_factor", [False, True])
def test_a_stoichiometry_that_follows_merged_variables(reduced, has_factor):
    def count_by_rule(_, model):
        for reference, name in (
            (model.getReaction("r3").getProduct(0), "n"),
            (model.getReaction("r3").getReactant(0), "m"),
        ):
            reference.setId(name), reference.setConstant(False)
        if has_factor:
            model.getSpecies("P").setConversionFactor("f")

    reactions = ["A -> ; A", "B -> ; B", "L -> P; 1"]
    text = sbml({"A": 1, "B": 2, "P": 0, "$L": 1}, {"f": 4, "x": 1}, reactions, ["n = A + B", "m = x", "x' = x^2/9"])
    written = reduced(edit(text, count_by_rule), lambda M: M.reduce(["P"], keep=["P"]))
    times, found = trajectory(written, ["time", "[P]"]).T
    assert found == pytest.approx(3 * (4 if has_factor else 1) * (1 - np.exp(-times)), rel=1e-6)


def plugin(document, name, is_required=False):
    extension = getattr(libsbml, name.capitalize() + "Extension")
    version = "getXmlnsL2" if document.getLevel() == 2 else "getXmlnsL3V1V2" if name == "fbc" else "getXmlnsL3V1V1"
    document.enablePackage(getattr(extension, version)(), name, True)
    document.setPackageRequired(name, is_required)
    return document.getModel().getPlugin(name)


def add_ports(document, model):
    holder = plugin(document, "comp", True)
    model.getSpecies("B").setMetaId("about_B")
    for name, key, target in (("C", "IdRef", "A"), ("p", "MetaIdRef", "about_B"), ("kept", "IdRef", "C")):
        port = holder.createPort()
        port.setId(name), getattr(port, "set" + key)(target)


def add_groups(document, _):
    group = plugin(document, "groups").createGroup()
    group.setKind("collection"), group.createMember().setIdRef("A")
    member = group.createMember()
    member.setIdRef("C"), member.setId("kept")


def add_layout(document, _):
    layout = plugin(document, "layout").createLayout()
    layout.setId("picture"), layout.setDimensions(layout.getDimensions())
    for name, species in (("of_A", "A"), ("kept", "C")):
        glyph, text = layout.createSpeciesGlyph(), layout.createTextGlyph()
        glyph.setId(name), glyph.setSpeciesId(species), text.setId(f"{name}_text"), text.setGraphicalObjectId(name)
    arrow = layout.createReactionGlyph()
    arrow.setId("arrow"), arrow.setReactionId("r1")
    end = arrow.createSpeciesReferenceGlyph()
    end.setId("end"), end.setSpeciesGlyphId("of_A")


def add_flux_balance(document, model):
    holder = plugin(document, "fbc")
    holder.setStrict(False)
    model.getReaction("r1").getPlugin("fbc").setUpperFluxBound("most")
    for name, reaction in (("first", "r3"), ("kept", "r1")):
        objective = holder.createObjective()
        objective.setId(name), objective.setType("maximize")
        flux = objective.createFluxObjective()
        flux.setReaction(reaction), flux.setCoefficient(1)
    holder.setActiveObjectiveId("first")


@pytest.mark.parametrize(
    ("add", "level"),
    [(add_ports, (3, 1)), (add_groups, (3, 1)), (add_layout, (3, 1)), (add_layout, (2, 4)), (add_flux_balance, (3, 1))],
)
def test_no_package_points_at_what_is_gone(reduced, add, level):
    species, parameters, reactions = MERGING
    text = edit(sbml(species | {"D": 1}, parameters | {"most": 9}, [*reactions, "D -> ; D"], level=level), add)
    with pytest.warns(ModelWarning, match=r"The package \w+ loses \d parts? that pointed at what is gone"):
        written = reduced(text, lambda M: M.reduce(["C"]))
    assert 'id="kept"' in written and not re.search(r'="(A|of_A|about_B|most|r3)"', written)


def constrained(*formulas, **more):
    def change(_, model):
        for formula in formulas:
            model.createConstraint().setMath(libsbml.parseL3Formula(formula))

    return edit(sbml(*MERGING, **more), change)


@pytest.mark.parametrize(("formula", "name"), [("A > 0", "A"), ("r1 > 0", "r1")])
def test_a_constraint_that_cannot_stay_is_named(reduced, formula, name):
    with pytest.warns(ModelWarning, match=f"Constraint 2 is left out, since the reduced model does not follow {name}"):
        written = reduced(constrained("C < 9", formula), lambda M: M.reduce(["C"]))
    assert written.count("<constraint>") == 1 and "Constraint 2 is left out" in written
    assert reduced(constrained("C < 9", formula)).count("<constraint>") == 2


def test_erode_has_no_constraints(write, tmp_path):
    with pytest.warns(ModelWarning, match="constraints are left out"):
        Model(write(constrained("C < 9"), "model.xml")).to_file(tmp_path / "out.ode")
