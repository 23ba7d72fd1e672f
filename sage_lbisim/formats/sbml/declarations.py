"""What an SBML model declares: its names, their attributes, and the rules and events that set them."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Flag, auto

from ...formulas import tree
from ...formulas.parser import shorten
from ...formulas.tree import Expression
from ...source.draft import Draft
from ...source.source import Definition, Event, Gap, hidden_name, is_hidden
from .elements import Element
from .mathml import MathReader, formula_of, literal

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Change(Flag):
    NONE = 0
    FLOW = auto()
    JUMP = auto()


class Declarations:
    """Reading these puts the assignment rules and the events into the draft."""

    def __init__(self, model: Element, level: int, draft: Draft) -> None:
        self.model, self.level, self.draft = model, level, draft
        self.elements: dict[str, Element] = {}
        self.rates: dict[str, Definition] = {}
        self.assigned: dict[str, Definition] = {}
        self.starts: dict[str, Definition] = {}
        self._jumping: set[str] = set()
        self._changes: dict[str, Change] = {}
        lists = ("Compartments", "Species", "Parameters", "Reactions", "FunctionDefinitions")
        self.compartments, self.species, self.parameters, self.reactions, functions = (
            list(model.listed("listOf" + name)) for name in lists
        )
        self.references = [item for reaction in self.reactions for item in _references(reaction) if item.get("id")]
        for element in (*self.compartments, *self.species, *self.parameters, *self.references, *self.reactions):
            self._declare(element)
        for element in functions:
            self._declare(element)
        budget = 200_000 + 2 * len(draft.document or "")
        self.math = MathReader({function.get("id"): function for function in functions}, draft, budget)
        self._read_rules()
        draft.events += map(self._event, model.listed("listOfEvents"))

    def fault(self, element: Element, message: str) -> ValueError:
        return self.draft.error(element.line, message)

    def note_gap(self, element: Element, cause: str, filling: str) -> None:
        self.draft.gaps.setdefault(hidden_name(cause), Gap(cause, filling, element.line))

    def kind(self, name: str) -> str:
        return self.elements[name].tag if name in self.elements else ""

    def has_rule(self, name: str) -> bool:
        return name in self.rates or name in self.assigned

    def number(self, element: Element, key: str) -> Expression | None:
        try:
            return literal(element.attributes[key]) if key in element.attributes else None
        except ValueError as error:
            raise self.fault(element, str(error)) from None

    def flag(self, element: Element, key: str, matters: bool = False) -> bool:
        """Return a Boolean attribute. Level 3 gives none a default, which is a gap if the attribute ``matters``."""
        if key not in element.attributes:
            if matters and self.level == 3:
                self.note_gap(element, f"invalid SBML: {element.get('id')!r} lacks {key}", "it is taken to be false")
            return False
        if element.get(key) not in _TRUTHS:
            raise self.fault(element, f'invalid SBML: <{element.tag}> needs {key}="true" or "false"')
        return _TRUTHS[element.get(key)]

    def formula(self, parent: Element, tag: str) -> Expression | None:
        element = parent.child(tag)
        return self.math(element) if element and formula_of(element) else None

    def change_of(self, name: str) -> Change:
        """Return the ways in which a name may change in time. Any species counts as flowing."""
        if name not in self._changes:
            parts = list(self._parts_of(name))
            names = [part for part in parts if isinstance(part, str)]
            has_time = any(isinstance(part, tuple) and part == tree.TIME for part in parts)
            flow = Change.FLOW if has_time or any(map(self._flows, names)) else Change.NONE
            self._changes[name] = flow if self._jumping.isdisjoint(names) else flow | Change.JUMP
        return self._changes[name]

    def _flows(self, name: str) -> bool:
        is_a_rate = is_hidden(name) and name not in self.draft.formulas  # these are defined last
        return is_a_rate or name in self.rates or self.kind(name) == "species"

    def _parts_of(self, name: str) -> Iterator[Expression]:
        """Yield a name, and the parts of all the formulas that it rests on."""
        waiting: list[Expression] = [name]
        seen, formulas = set(), self.draft.formulas
        while waiting:
            for part in tree.walk(waiting.pop()):
                yield part
                if isinstance(part, str) and part in formulas and part not in seen:
                    seen.add(part)
                    waiting.append(formulas[part][0])

    def _declare(self, element: Element) -> None:
        if element.tag == "reaction" and not element.get("id"):
            element.attributes["id"] = hidden_name(f"reaction {len(self.elements)}")
        elif not element.get("id") or is_hidden(element.get("id")):
            raise self.fault(element, f"invalid SBML: <{element.tag}> needs an id")
        name = element.get("id")
        if name in self.elements:
            raise self.fault(element, f"{shorten(name)!r} is declared twice; see line {self.elements[name].line}")
        self.elements[name] = element

    def _target(self, element: Element, what: str) -> str:
        name = element.get("symbol" if element.tag == "initialAssignment" else "variable")
        if self.kind(name) not in ("compartment", "species", "parameter", "speciesReference"):
            raise self.fault(element, f"{what} sets {shorten(name)!r}, which is not declared")
        return name

    def _read_rules(self) -> None:
        tables = {"rateRule": self.rates, "assignmentRule": self.assigned, "initialAssignment": self.starts}
        for rule in (*self.model.listed("listOfRules"), *self.model.listed("listOfInitialAssignments")):
            if rule.tag == "algebraicRule":
                raise self.fault(rule, "algebraic rules are not supported")
            if not formula_of(rule):
                continue
            name, table = self._target(rule, "a rule"), tables[rule.tag]
            if table is self.starts and name in self.assigned:
                self.note_gap(rule, f"{name!r} is set by two rules", "its initial assignment is ignored")
            elif name in table or (table is not self.starts and self.has_rule(name)):
                raise self.fault(rule, f"{name!r} is set by two rules")
            else:
                table[name] = self.math(rule), rule.line
        self.draft.formulas.update(self.assigned)

    def _event(self, event: Element) -> Event:
        assignments = {}
        for assignment in filter(formula_of, event.listed("listOfEventAssignments")):
            name = self._target(assignment, "an event")
            if name in assignments or name in self.assigned:
                raise self.fault(assignment, f"an event sets {name!r} twice, or a rule sets it too")
            assignments[name] = self.math(assignment)
        self._jumping.update(assignments)
        trigger, delay, priority = (self.formula(event, part) for part in ("trigger", "delay", "priority"))
        timing = tuple(part for part in (delay, priority) if part is not None)
        return Event(event.get("id"), tree.ZERO if trigger is None else trigger, assignments, timing, event.line)


def _references(reaction: Element) -> Iterator[Element]:
    yield from reaction.listed("listOfReactants")
    yield from reaction.listed("listOfProducts")
