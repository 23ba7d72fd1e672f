"""SBML. Each name gets the value that it has in the file's formulas."""

from __future__ import annotations

from ...formulas import tree
from ...formulas.names import fresh_name
from ...formulas.parser import shorten
from ...formulas.shapes import is_integer, is_number
from ...formulas.tree import Expression
from ...source.draft import Draft
from ...source.source import Amount, Gap, Located, Reaction, Side
from ..containers import Neighbours
from .conversion import core_document, lasting_text, package_of
from .declarations import Change, Declarations
from .derivatives import define_rates
from .elements import Document, Element
from .mathml import formula_of

_FLUX_BALANCE = {"listOfFluxBounds": "flux bounds", "listOfObjectives": "flux objectives"}


def read(text: str, path: str, neighbours: Neighbours | None = None) -> Draft:
    try:
        document, converted = core_document(text, neighbours)
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None
    draft = Draft(f"{path} (as libSBML converts it)" if converted else path)
    draft.document = lasting_text(converted or text)
    try:
        _Reader(document, draft).read()
    except Located as error:
        raise ValueError(str(error)) from None
    return draft


class _Reader:
    def __init__(self, document: Document, draft: Draft) -> None:
        model = document.root.child("model")
        if model is None:
            raise draft.error(document.root.line, "the file holds no model")
        self._document, self._draft = document, draft
        self._declared = Declarations(model, document.level, draft)
        self._taken = set(self._declared.elements)
        self._variable_of: dict[str, str] = {}

    def read(self) -> None:
        declared, draft = self._declared, self._draft
        for element in declared.reactions:
            self._flux(element)
        for element in declared.species:
            self._species(element)
        for element in declared.compartments:
            draft.compartments.append(self._quantity(element, declared.number(element, "size"), tree.ONE))
        for element in declared.parameters:
            name = self._quantity(element, declared.number(element, "value"))
            if name not in draft.variables and name not in draft.formulas:
                draft.parameters[name] = element.line
        for element in declared.references:
            self._quantity(element, self._plain_count(element), tree.ONE if declared.level == 3 else None)
        draft.reactions += map(self._reaction, declared.reactions)
        reacting = {name for reaction in draft.reactions for name, _ in (*reaction.reactants, *reaction.products)}
        draft.fixed |= {v for name, v in self._variable_of.items() if name not in declared.rates and v not in reacting}
        define_rates(declared, self._variable_of)

    def _constant(self, name: str, line: int, value: Expression | None, default: Expression | None) -> None:
        """The ``default`` is what simulators take if the file gives no value."""
        if value is not None:
            self._draft.constants[name] = value, line
        elif default is not None:
            self._draft.constants[name] = default, line
            self._draft.gaps[name] = Gap(f"{name!r} has no value", f"it is taken to be {default}", line)

    def _quantity(self, element: Element, value: Expression | None, default: Expression | None = None) -> str:
        """Enter something that rules may set, and return its name."""
        declared, draft, name = self._declared, self._draft, element.get("id")
        if name in declared.starts:
            draft.constants[name] = declared.starts[name]
        elif name not in declared.assigned:
            self._constant(name, element.line, value, default)
        if name in declared.rates:
            draft.variables[name] = element.line
            draft.terms.append((name, *declared.rates[name]))
        elif name in draft.constants or name in draft.formulas:
            draft.observables[name] = name, element.line
        return name

    def _is_amount(self, species: Element, size: str) -> bool:
        """Whether its name stands for an amount. A compartment of dimension 0 is like any other, if it has a size."""
        declared, compartment = self._declared, self._declared.elements[size]
        is_set, value = size in declared.starts or declared.has_rule(size), declared.number(compartment, "size")
        if not is_set and value is None and _equals(declared.number(compartment, "spatialDimensions"), 0):
            return True
        stays_one = not is_set and _equals(value, 1) and not declared.change_of(size)
        return declared.flag(species, "hasOnlySubstanceUnits", matters=not stays_one)

    def _start(self, species: Element, size: str, is_amount: bool) -> Expression | None:
        declared = self._declared
        amount, level = declared.number(species, "initialAmount"), declared.number(species, "initialConcentration")
        if level is None:
            return amount if is_amount or amount is None else tree.divide(amount, size)
        if amount is not None:
            cause = f"{species.get('id')!r} has both an initial amount and an initial concentration"
            declared.note_gap(species, cause, "the concentration is taken")
        return tree.mul(level, size) if is_amount else level

    def _species(self, species: Element) -> None:
        declared, draft, name, size = self._declared, self._draft, species.get("id"), species.get("compartment")
        if declared.kind(size) != "compartment":
            raise declared.fault(species, f"the compartment {shorten(size)!r} of {name!r} is not declared")
        is_amount = self._is_amount(species, size)
        self._quantity(species, self._start(species, size, is_amount), tree.ZERO)
        if name in declared.assigned:
            return
        variable, change = name, Change.NONE if is_amount else declared.change_of(size)
        if Change.JUMP in change or (change and name not in declared.rates):
            variable = self._amount_for(name, size, species.line)
        elif not is_amount:
            draft.sizes[name] = size
        draft.variables[variable], self._variable_of[name] = species.line, variable
        is_held = declared.flag(species, "constant") or declared.flag(species, "boundaryCondition")
        if is_held and name not in declared.rates:
            draft.fixed.add(variable)

    def _amount_for(self, name: str, size: str, line: int) -> str:
        """Make the amount the variable, since that is what stays as it is when the size changes."""
        declared, draft = self._declared, self._draft
        variable = fresh_name(name + "_amount", self._taken)
        self._taken.add(variable)
        draft.amounts[variable] = Amount(name, size)
        draft.constants[variable] = tree.mul(name, size), line
        draft.formulas[name] = tree.divide(variable, size), line
        draft.observables[name] = name, line
        if name in declared.rates:
            _, rate, place = draft.terms.pop()
            del draft.variables[name]
            parts = [tree.mul(rate, size)]
            if Change.FLOW in declared.change_of(size):
                parts.append(tree.mul(name, declared.math.rate_of(size, line)))
            draft.terms.append((variable, tree.add(*parts), place))
        return variable

    def _flux(self, reaction: Element) -> None:
        declared, draft, name, law = self._declared, self._draft, reaction.get("id"), reaction.child("kineticLaw")
        if declared.flag(reaction, "fast"):
            raise declared.fault(reaction, f"fast reactions are not supported ({name})")
        if law is None or not formula_of(law):
            return self._no_flux(reaction, law)
        local = {}
        for parameter in (*law.listed("listOfLocalParameters"), *law.listed("listOfParameters")):
            if not parameter.get("id"):
                raise declared.fault(parameter, f"invalid SBML: <{parameter.tag}> needs an id")
            full_name = f"{name}.{parameter.get('id')}"
            if full_name in draft.parameters or full_name in declared.elements:
                raise declared.fault(parameter, f"{full_name!r} is declared twice")
            local[parameter.get("id")], draft.parameters[full_name] = full_name, parameter.line
            self._constant(full_name, parameter.line, declared.number(parameter, "value"), tree.ZERO)
        draft.formulas[name] = declared.math(law, local), law.line

    def _no_flux(self, reaction: Element, law: Element | None) -> None:
        for use in self._document.uses.values():
            if package_of(use) == "fbc" and use.name in _FLUX_BALANCE:
                raise self._draft.error(use.line, f"{_FLUX_BALANCE[use.name]} (the fbc package) are not supported")
        if law and law.get("formula"):
            raise self._declared.fault(law, "invalid SBML: only in Level 1 is a kinetic law a formula in text")
        name = reaction.get("id")
        self._draft.formulas[name] = tree.ZERO, reaction.line
        self._declared.note_gap(reaction, f"the reaction {name!r} has no kinetic law", "its rate is 0")

    def _reaction(self, reaction: Element) -> Reaction:
        name = reaction.get("id")
        reactants, products = self._side(reaction, "listOfReactants"), self._side(reaction, "listOfProducts")
        return Reaction(reactants, products, name, False, reaction.line, name)

    def _side(self, reaction: Element, tag: str) -> Side:
        declared, side = self._declared, []
        for reference in reaction.listed(tag):
            name = reference.get("species")
            if declared.kind(name) != "species":
                raise declared.fault(reference, f"the species {shorten(name)!r} is not declared")
            species = declared.elements[name]
            is_held = declared.has_rule(name) or declared.flag(species, "constant")
            is_boundary = declared.flag(species, "boundaryCondition", matters=not is_held)
            if is_held and not is_boundary and (declared.level == 2 or "boundaryCondition" in species.attributes):
                cause = f"a reaction changes {name!r}, which is constant or set by a rule"
                declared.note_gap(reference, cause, "it is taken to be a boundary species")
            if not declared.has_rule(name):
                side.append((self._variable_of[name], self._count(reference, species, is_held or is_boundary)))
        return tuple(side)

    def _plain_count(self, reference: Element) -> Expression | None:
        if formula_of(reference.child("stoichiometryMath")):
            return None
        count = self._declared.number(reference, "stoichiometry")
        return tree.ONE if count is None and self._declared.level == 2 else count

    def _count(self, reference: Element, species: Element, is_fixed: bool) -> int | Expression:
        declared = self._declared
        count = declared.formula(reference, "stoichiometryMath")
        if count is None:
            count = reference.get("id") or self._plain_count(reference)
        if count is None:
            count = tree.ONE
            if not is_fixed:
                cause = f"the stoichiometry of {species.get('id')!r} has no value"
                declared.note_gap(reference, cause, "it is taken to be 1")
        if factor := species.get("conversionFactor") or declared.model.get("conversionFactor"):
            return tree.mul(count, factor)
        return int(count) if is_integer(count) else count


def _equals(value: Expression | None, number: int) -> bool:
    return value is not None and is_number(value) and value == number
