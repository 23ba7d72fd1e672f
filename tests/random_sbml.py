"""Seeded SBML models that mix changing volumes, catalysts, rules, delayed events, units and Levels.

Each is valid. Up to time ``END`` its solution is bounded, and no timed event or switch falls on a tenth.
"""

import random
import re

import pytest

END = 4
LEVELS = [(2, 1), (2, 2), (2, 3), (2, 4), (2, 5), (3, 1), (3, 1), (3, 2), (3, 2), (3, 2)]
UNITS = {
    "mmol": [("mole", 1, -3)],
    "mM": [("mole", 1, -3), ("litre", -1, 0)],
    "flux": [("mole", 1, -3), ("second", -1, 0)],
    "per_second": [("second", -1, 0)],
}
SCALES = {"mmol": "n_ref", "mM": "c_ref", "litre": "v_ref", "second": "t_ref"}
"""For each unit, a parameter of that unit. Formulas are made of pure numbers, and multiplied by these."""


def concentrations_in_assigned_sizes(model):
    concentrations = (species for species in model.getListOfSpecies() if not species.getHasOnlySubstanceUnits())
    return [s.getId() for s in concentrations if model.getAssignmentRuleByVariable(s.getCompartment())]


def is_misread_by_roadrunner(model):
    """It takes a size that a rule assigns to be constant, in the rate rule of a concentration."""
    return any(map(model.getRateRuleByVariable, concentrations_in_assigned_sizes(model)))


def random_sbml(seed, unrelated_event=False):
    """Return a document. The unrelated event sets a parameter that nothing uses, and all else stays the same."""
    builder = _Builder(pytest.importorskip("libsbml"), random.Random(seed))
    if unrelated_event:
        builder.parameter("unrelated", 0, constant=False)
        # No timetable foresees a trigger that reads what it sets.
        builder.event(f"{builder.clock} > 0.77 + {seed % 2}*unrelated", {"unrelated": "1"})
    return builder.libsbml.writeSBMLToString(builder.document)


class _Builder:
    """Species come with twins that obey the same laws, so that there is more to find than conservation laws."""

    def __init__(self, libsbml, chance):
        self.libsbml, self.chance = libsbml, chance
        self.level = chance.choice(LEVELS)
        self.document = libsbml.SBMLDocument(*self.level)
        self.model = self.document.createModel("m")
        self.has_units = self.level in ((2, 2), (2, 3)) or self.maybe(0.4)
        self.copies = ["", "b"] if self.maybe(0.65) else [""]
        self.units, self.may_jump, self.reacting = {}, [], []
        self.declare_units()
        self.clock = self.pure("time", "second")
        for index in range(3):
            self.parameter(f"k{index}", chance.choice([0.25, 0.5, 1, 1.5]))
        self.factors = ["k0", "k1", "k2"]
        if self.maybe(0.05):
            self.model.setConversionFactor("k0")
        function = self.model.createFunctionDefinition()
        function.setId("saturation"), function.setMath(self.math("lambda(x, k0, x^2/(k0 + x^2))"))
        self.compartments = [f"c{index}" for index in range(chance.choice([1, 1, 2]))]
        for name in self.compartments:
            self.compartment(name)
        self.species = [f"S{index}" for index in range(chance.randint(2, 4))]
        for name in self.species:
            self.twins(name)
        for name in self.compartments:
            self.size_law(name)
        self.extras()
        for index in range(chance.randint(1, 4)):
            self.reaction(f"R{index}")
        for index in range(chance.choice([0, 0, 1, 1, 2])):
            self.random_event(index)
        if self.level > (2, 1) and self.maybe(0.2):
            watched = self.pure(chance.choice(self.species + self.compartments))
            self.model.createConstraint().setMath(self.math(f"{watched} > -1"))
        if self.level[0] == 3 and self.maybe(0.2):
            self.group_everything()

    def maybe(self, probability):
        return self.chance.random() < probability

    def group_everything(self):
        self.document.enablePackage(self.libsbml.GroupsExtension.getXmlnsL3V1V1(), "groups", True)
        self.document.setPackageRequired("groups", False)
        group = self.model.getPlugin("groups").createGroup()
        group.setKind("collection")
        for element in (*self.model.getListOfSpecies(), *self.model.getListOfReactions()):
            group.createMember().setIdRef(element.getId())

    def named_number(self, match):
        name = "number_" + match[0].replace(".", "_")
        if name not in self.units:
            self.parameter(name, float(match[0]))
        return name

    def math(self, text):
        """Level 2 has no units for a number. Version 3 gets a parameter for each, so that all units can be checked."""
        if self.level == (2, 3) and not text.startswith("lambda"):
            text = re.sub(r"(?<![\w.^])\d[\d.]*", self.named_number, text)
        formula = self.libsbml.parseL3Formula(text)
        waiting = [formula] if self.has_units and self.level[0] == 3 else []
        while waiting:
            node = waiting.pop()
            waiting += map(node.getChild, range(node.getNumChildren()))
            if node.isNumber():
                node.setUnits("dimensionless")
        return formula

    def declare_units(self):
        if not self.has_units:
            return
        for name, parts in (UNITS | ({"substance": UNITS["mmol"]} if self.level[0] == 2 else {})).items():
            definition = self.model.createUnitDefinition()
            definition.setId(name)
            for kind, exponent, scale in parts:
                unit = definition.createUnit()
                unit.setKind(self.libsbml.UnitKind_forName(kind))
                unit.setExponent(exponent), unit.setScale(scale), unit.setMultiplier(1)
        model = self.model
        model.setSubstanceUnits("mmol"), model.setExtentUnits("mmol")
        model.setTimeUnits("second"), model.setVolumeUnits("litre")
        for unit, name in SCALES.items():
            self.parameter(name, 1, unit)

    def pure(self, name, unit=None):
        unit = unit or self.units[name]
        return f"({name}/{SCALES[unit]})" if self.has_units and unit in SCALES else name

    def in_units_of(self, name, formula):
        unit = self.units[name]
        return f"({formula})*{SCALES[unit]}" if self.has_units and unit in SCALES else formula

    def per_second(self, formula):
        return f"({formula})/t_ref" if self.has_units else formula

    def parameter(self, name, value, unit="dimensionless", constant=True):
        element = self.model.createParameter()
        element.setId(name), element.setConstant(constant)
        self.units[name] = unit
        if value is not None:
            element.setValue(value)
        if self.has_units:
            element.setUnits(unit)

    def rule(self, name, formula, is_rate=False):
        rule = self.model.createRateRule() if is_rate else self.model.createAssignmentRule()
        formula = self.in_units_of(name, formula)
        rule.setVariable(name), rule.setMath(self.math(self.per_second(formula) if is_rate else formula))
        self.model.getElementBySId(name).setConstant(False)

    def start(self, name, formula):
        if self.level > (2, 1):
            assignment = self.model.createInitialAssignment()
            assignment.setSymbol(name), assignment.setMath(self.math(self.in_units_of(name, formula)))

    def compartment(self, name):
        element = self.model.createCompartment()
        element.setId(name), element.setSpatialDimensions(3), element.setConstant(True)
        element.setSize(self.chance.choice([1, 0.5, 1.5, 2]))
        self.units[name] = "litre"

    def size_law(self, name):
        kind = self.chance.choice(["still", "still", "still", "start", "linear", "grows", "timed", "swells", "jumps"])
        amounts = [
            s for s in self.reacting if self.model.getSpecies(s).isSetInitialAmount() and self.units[s] == "mmol"
        ]
        if kind == "start":
            self.start(name, "1 + k1")
        elif kind in ("linear", "grows"):
            self.rule(name, "k0/2" if kind == "linear" else f"0.2*{self.pure(name)}", is_rate=True)
        elif kind == "timed":
            self.rule(name, f"1 + k1*{self.clock}")
        elif kind == "swells" and amounts:
            self.rule(name, f"1 + saturation({self.pure(self.chance.choice(amounts))}, 1)")
        elif kind == "jumps":
            self.may_jump.append(name)

    def twins(self, stem):
        chance = self.chance
        kind = chance.choice([*["plain"] * 7, "boundary", "constant", "ruled"]) if self.reacting else "plain"
        place, is_amount, given_amount = chance.choice(self.compartments), self.maybe(0.3), self.maybe(0.35)
        value, by_formula, factor = chance.choice([0, 1, 2, 2.5]), self.maybe(0.12), self.maybe(0.08)
        for name in (stem + copy for copy in self.copies):
            element = self.model.createSpecies()
            element.setId(name), element.setCompartment(chance.choice(self.compartments) if self.maybe(0.08) else place)
            element.setHasOnlySubstanceUnits(is_amount), element.setBoundaryCondition(kind != "plain")
            element.setConstant(kind == "constant")
            (element.setInitialAmount if given_amount else element.setInitialConcentration)(value + self.maybe(0.1))
            self.units[name] = "mmol" if is_amount else "mM"
            if kind == "ruled":
                self.rule(name, "k1" if by_formula else f"k0*(1.5 - {self.pure(name)})", is_rate=True)
            elif by_formula:
                self.start(name, "2*k2")
            elif kind == "plain":
                self.reacting.append(name)
            if factor:
                element.setConversionFactor("k2")
            if kind != "constant":
                self.may_jump.append(name)

    def extras(self):
        """Add parameters that follow the species, their starts, or time. Rates may use them."""
        stem = self.chance.choice(self.species)
        both = " + ".join(self.pure(stem + copy) for copy in self.copies)
        if self.maybe(0.5):
            self.parameter("total", None)
            self.rule("total", both)
            self.factors.append("saturation(total, 2)")
        if self.maybe(0.25):
            self.parameter("first", 1)
            self.start("first", f"1 + {self.pure(self.chance.choice(self.species))}")
            self.factors.append("1/first")
        if self.maybe(0.2):
            self.parameter("exposure", 0)
            self.rule("exposure", self.chance.choice([both, "k0"]), is_rate=True)
        if self.maybe(0.3):
            self.parameter("gate", 1, constant=False)
            self.factors.append("gate"), self.may_jump.append("gate")

    def reaction(self, stem):
        chance = self.chance
        source, target = chance.sample(self.species, 2)
        helper, factor, count = chance.choice(self.species), chance.choice(self.factors), chance.choice([1, 1, 2, 0.5])
        shape = chance.choice(["convert", "convert", "convert", "catalyse", "catalyse", "bind", "make", "decay", "use"])
        reactants, products = {
            "convert": ([source], [target]),
            "catalyse": ([source], [source, target]),
            "bind": ([source, helper], [target]),
            "make": ([], [target]),
            "decay": ([source], []),
            "use": ([source, helper], [helper, target]),
        }[shape]
        laws = ["1", "1", "saturation({}, k1)", "1/(1 + {}^2)", f"piecewise(1, {self.clock} < 1.37, 1/(1 + {{}}^2))"]
        law, size = chance.choice(laws), chance.choice([None, *self.compartments])
        if "piecewise" in law and any(map(self.model.getAssignmentRuleByVariable, self.compartments)):
            law = law.replace("{}", "k0")  # libRoadRunner cannot load a size that has a rule and is first met there
        is_local, crosses, is_counted = self.maybe(0.2), self.maybe(0.15), self.maybe(0.1)
        for copy in self.copies:
            reaction = self.model.createReaction()
            reaction.setId(stem + copy), reaction.setReversible(False), reaction.setFast(False)
            for name in reactants:
                self.reference(reaction.createReactant(), name + copy, 1)
            for name in products:
                made = name + ("" if crosses and name == target else copy)
                self.reference(reaction.createProduct(), made, count if name == target else 1, is_counted)
            if "{}" in law and helper not in reactants:
                reaction.createModifier().setSpecies(helper + copy)
            used = [self.pure(name + copy) for name in reactants]
            parts = [factor, *used[:1], *(f"{x}/(1 + {x})" for x in used[1:]), law.format(self.pure(helper + copy))]
            parts += [self.pure(size)] if size else []
            kinetics = reaction.createKineticLaw()
            kinetics.setMath(self.math(self.per_second("*".join(parts + ["n_ref"] * self.has_units))))
            if is_local:
                local = kinetics.createLocalParameter() if self.level[0] == 3 else kinetics.createParameter()
                local.setId("k1"), local.setValue(0.75), local.setUnits("dimensionless" * self.has_units)

    def reference(self, element, species, count, by_formula=False):
        element.setSpecies(species), element.setConstant(True)
        if by_formula and self.level[0] == 2:
            element.createStoichiometryMath().setMath(self.math("k2"))
            return
        element.setStoichiometry(count)
        if by_formula:
            element.setId(f"count{self.model.getNumReactions()}_{element.getParentSBMLObject().size()}")

    def random_event(self, index):
        chance = self.chance
        stem = chance.choice(self.may_jump)
        targets = [name for name in self.may_jump if name == stem or (name == stem + "b" and self.maybe(0.7))]
        value = chance.choice(["{} + 1", "{}/2", "k2", "{} + k0"])
        watched = self.pure(chance.choice(self.species))
        trigger = f"{watched} > {1.319 + index}" if self.maybe(0.25) else f"{self.clock} >= {0.613 + 0.93 * index}"
        assignments = {name: self.in_units_of(name, value.format(self.pure(name))) for name in targets}
        for name in targets:
            self.model.getElementBySId(name).setConstant(False)
        if self.maybe(0.15) and not self.model.getParameter("flag"):
            self.parameter("flag", 0, constant=False)
            assignments["flag"] = "1"
        self.event(trigger, assignments, chance.choice([None, None, "0.45", "0.31*k1"]), self.maybe(0.7))

    def event(self, trigger, assignments, delay=None, at_trigger_time=True):
        event = self.model.createEvent()
        event.setId(f"e{self.model.getNumEvents()}"), event.setUseValuesFromTriggerTime(at_trigger_time or not delay)
        element = event.createTrigger()
        element.setMath(self.math(trigger)), element.setPersistent(True), element.setInitialValue(True)
        if delay:
            event.createDelay().setMath(self.math(f"{delay}*t_ref" if self.has_units else delay))
        for name, formula in assignments.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(name), assignment.setMath(self.math(formula))
