"""Write a source as a new document of SBML Level 3 Version 2.

Each variable is a species in one compartment of size 1. A formula is a parameter with an assignment rule.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeGuard
from xml.sax.saxutils import escape

from ...formulas import tree
from ...formulas.functions import CHOICES, SPECIAL
from ...formulas.rewriting import Substitution, replace_names
from ...formulas.shapes import is_number
from ...formulas.tree import Expression
from ...polynomialization.added_variables import AddedVariable
from ...runtime.kinds import Rational
from ...source import rates
from ...source.scope import in_order
from ...source.source import Reaction, Side, Source, count_formula
from ..names import FileNames, declared_names, outputs
from ..numerals import double_text
from ..settings import fixed_amounts, settings_note
from .dom import NAMESPACES
from .markup import UNITS, to_mathml

_CORE = "http://www.sbml.org/sbml/level3/version2/core"
_BRANCHING = ("piecewise", *CHOICES)


def has_formula(variable: AddedVariable) -> bool:
    return variable.kind not in SPECIAL


def lines(source: Source, added: Sequence[str] = ()) -> Iterator[str]:
    return Document(source, added).lines()


def _listed(tag: str, items: Sequence[str]) -> list[str]:
    return [f"<{tag}>", *(f"  {item}" for item in items), f"</{tag}>"] if items else []


def _is_id(name: str) -> bool:
    """libRoadRunner keeps the word time for itself."""
    return name.isascii() and name.isidentifier() and name != "time"


def _is_plain(count: int | Expression) -> TypeGuard[int | Rational]:
    return is_number(count) and double_text(count_formula(count)) is not None


class Document:
    def __init__(self, source: Source, added: Sequence[str] = ()) -> None:
        if source.events:
            raise ValueError("events can be written only into the document that declares them")
        self._source = source
        # A rule makes it plain that a constant is not the reader's to change.
        pinned = [name for name in source.constants if name in source.pinned and name not in source.variables]
        fixed = {name: source.constants[name] for name in pinned if not tree.names_in([source.constants[name][0]])}
        self._formulas = {**fixed, **source.formulas, **outputs(source)}
        self._definitions = {name: formula for name, (formula, _) in self._formulas.items()}
        self._spelled_out = Substitution({})
        self._names = FileNames([*declared_names(source), *self._formulas], _is_id, added)
        self.ids = self._names.plain
        self._compartment = self._names.fresh("compartment")
        self._assignments: list[str] = []
        # Where a stoichiometry cannot say how a variable changes, a rate rule does.
        by_formula = (n for r in source.reactions for n, count in (*r.reactants, *r.products) if not _is_plain(count))
        ruled = {*(name for name, _, _ in source.terms), *source.sizes, *by_formula}
        self._ruled = ruled.intersection(source.variables) - source.fixed

    def lines(self) -> Iterator[str]:
        source = self._source
        size = f'spatialDimensions="3" size="1" units="{UNITS}" constant="true"'
        body = [
            *_listed("listOfCompartments", [f'<compartment id="{self._compartment}" {size}/>']),
            *_listed("listOfSpecies", list(map(self._species, source.variables))),
            *_listed("listOfParameters", [self._parameter(name) for name in self.ids if name not in source.variables]),
            *_listed("listOfInitialAssignments", self._assignments),
            *_listed("listOfRules", self._rules()),
            *_listed(
                "listOfReactions", [line for n, r in enumerate(source.reactions, 1) for line in self._reaction(n, r)]
            ),
        ]
        units = " ".join(f'{kind}Units="{UNITS}"' for kind in ("substance", "time", "volume", "extent"))
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield f'<sbml xmlns="{_CORE}" level="3" version="2">'
        yield f'  <model id="{self._names.fresh("lbisim")}" {units}>'
        if source.notes:
            paragraphs = "".join(f"<p>{escape(sentence)}</p>" for sentence in source.notes)
            yield f'    <notes><body xmlns="http://www.w3.org/1999/xhtml">{paragraphs}</body></notes>'
        notes = {"names": self._names.note(), "settings": settings_note(source, fixed_amounts(source))}
        if any(notes.values()):
            parts = (f'<{tag} xmlns="{NAMESPACES[tag]}">{note}</{tag}>' for tag, note in notes.items() if note)
            yield f"    <annotation>{''.join(parts)}</annotation>"
        yield from (f"    {line}" for line in body)
        yield "  </model>"
        yield "</sbml>"

    def _math(self, expression: Expression) -> str:
        if any(tree.is_call(part, *_BRANCHING) for part in tree.walk(expression)):
            expression = self._with_plain_branches(expression)
        return to_mathml(expression, self.ids, _CORE, is_newest=True)

    def _with_plain_branches(self, expression: Expression) -> Expression:
        """libRoadRunner 2.12 cannot load a model in which a name that has a rule is first met in a branch."""
        if tree.is_call(expression, *_BRANCHING):
            return self._spelled_out.inline(self._definitions, [expression])(expression)
        return tree.with_operands(expression, list(map(self._with_plain_branches, tree.operands(expression))))

    def _start(self, name: str, attribute: str) -> str:
        """Return the attribute for a name's initial value, or else add an initial assignment."""
        if name not in self._source.constants:
            return ""
        value = self._source.constants[name][0]
        if is_number(value) and (text := double_text(value)):
            return f' {attribute}="{text}"'
        formula = self._math(replace_names(value, self._at_start))
        self._assignments.append(f'<initialAssignment symbol="{self.ids[name]}">{formula}</initialAssignment>')
        return ""

    def _at_start(self, name: str) -> Expression:
        """A name that has both a rule and a start can keep only its rule."""
        if name in self._source.formulas and name in self._source.constants:
            return replace_names(self._source.constants[name][0], self._at_start)
        return name

    def _species(self, name: str) -> str:
        is_boundary = name in self._source.fixed or (name in self._ruled and bool(self._source.reactions))
        return (
            f'<species id="{self.ids[name]}" compartment="{self._compartment}"{self._start(name, "initialAmount")} '
            f'hasOnlySubstanceUnits="true" boundaryCondition="{str(is_boundary).lower()}" constant="false"/>'
        )

    def _parameter(self, name: str) -> str:
        is_constant = name not in self._formulas
        value = self._start(name, "value") if is_constant else ""
        return f'<parameter id="{self.ids[name]}"{value} units="{UNITS}" constant="{str(is_constant).lower()}"/>'

    def _rules(self) -> list[str]:
        drifts = rates.drifts(self._source) if self._ruled else {}
        rules = [("rateRule", name, drift) for name, drift in drifts.items() if name in self._ruled]
        ordered = in_order(self._source, self._formulas, self._formulas)
        rules += [("assignmentRule", name, self._formulas[name][0]) for name in ordered]
        return [f'<{tag} variable="{self.ids[name]}">{self._math(value)}</{tag}>' for tag, name, value in rules]

    def _side(self, side: Side) -> dict[str, Rational]:
        counts: dict[str, Rational] = {}
        for name, count in side:
            if name in self._source.variables and _is_plain(count):
                counts[name] = counts.get(name, tree.ZERO) + count
        return counts

    def _reaction(self, number: int, reaction: Reaction) -> list[str]:
        flux, sides = rates.flux(reaction), [self._side(side) for side in (reaction.reactants, reaction.products)]
        if not any(sides):
            return []
        parts = []
        for tag, side in zip(("listOfReactants", "listOfProducts"), sides):
            references = [
                f'<speciesReference species="{self.ids[name]}" stoichiometry="{float(count)!r}" constant="true"/>'
                for name, count in side.items()
            ]
            parts += _listed(tag, references)
        others = (n for n in tree.names_in([flux]) if n in self._source.variables and not any(n in s for s in sides))
        parts += _listed("listOfModifiers", [f'<modifierSpeciesReference species="{self.ids[n]}"/>' for n in others])
        parts.append(f"<kineticLaw>{self._math(flux)}</kineticLaw>")
        name = self._names.fresh(reaction.name or f"R{number}")
        opening = f'<reaction id="{name}" reversible="{str(not reaction.mass_action).lower()}">'
        return [opening, *(f"  {part}" for part in parts), "</reaction>"]
