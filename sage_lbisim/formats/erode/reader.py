"""ERODE's ``.ode`` files. The meaning follows ERODE's grammar and its importer."""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import chain
from operator import itemgetter
from typing import cast

from ...algebra.field import positions
from ...formulas import tree
from ...formulas.parser import END, shorten
from ...formulas.shapes import is_number
from ...formulas.tree import Expression
from ...runtime.work import checkpoint
from ...source.draft import Draft
from ...source.rates import changes
from ...source.source import Located, Source, cause_of
from .grammar import LABEL, Grammar, without_comments
from .reserved import is_the_sink
from .table import TABLE, cut_out_table

_REFUSED = ("alginit", "algebraic")
_CHANGING_COMMANDS = ("setParam", "setIC")
_OTHER_MODELS = {
    "Boolean": "a Boolean network",
    "Multivalued": "a multivalued Boolean network",
    "Probabilistic": "a probabilistic program",
}


def read(text: str, path: str) -> Draft:
    reader = _Reader(text, path)
    try:
        reader.file()
    except Located as error:
        raise ValueError(str(error)) from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{reader.draft.locate(reader.here())}: {cause_of(error)}") from None
    return reader.draft


def _changing(source: Source) -> set[str]:
    """Return the species that a reaction or an equation changes, unless its rate is a plain 0."""
    found = {name for name, term, _ in source.terms if not is_number(term) or term}
    for reaction in source.reactions:
        checkpoint()
        if not is_number(reaction.rate) or reaction.rate:
            found.update(changes(source, reaction))
    return found


class _Reader(Grammar):
    """Each table of names gives the line where the name was first met."""

    def __init__(self, text: str, path: str) -> None:
        text, self._table = cut_out_table(without_comments(text))
        super().__init__(text)
        self.draft = Draft(path)
        self._declared: dict[str, int] = {}
        self._with_drift: dict[str, int] = {}
        self._in_blocks: dict[str, int] = {}
        self._after_numbers: dict[str, int] = {}

    @property
    def _entries(self) -> dict[str, Callable[[], object]]:
        return {
            "parameters": self._parameter,
            "symbolic parameters": self._symbolic_parameter,
            "constraints": self.skip,
            "init": self._species,
            "inits": self._species,
            "partition": self._block,
            "reactions": self._reactions,
            "ODE": self._equation,
            "views": self._view,
        }

    def line(self, position: int) -> int:
        line = super().line(position)
        return line + self._table.lines if self._table and line > self._table.after else line

    def _new_name(self, seen: dict[str, int], fault: str = "is declared twice", what: str = "a name") -> str:
        line, name = self.here(), sys.intern(self.name(what))
        if name in seen:
            raise self.draft.error(line, f"{shorten(name)!r} {fault}; see line {seen[name]}")
        seen[name] = line
        return name

    def file(self) -> None:
        while self.peek() in ("precision", "unique"):
            self.position += 1
            self.accept("reagents")
            self.expect("=")
            self.skip()
        self.expect("begin")
        if self.peek() in _OTHER_MODELS:
            raise ValueError(f"this is {_OTHER_MODELS[self.peek()]}, which has no differential equations")
        self.expect("model")
        while self.peek() not in ("begin", "end"):  # the model's name may hold spaces and brackets
            self.skip()
        sections: set[str] = set()
        while not self.accept("end"):
            if self.accept("begin"):
                sections.add(self._section())
            else:
                self._command()
        self.expect("model")
        if self.peek() != END:
            if "begin" in self.tokens[self.position :]:
                raise ValueError("the file holds several models; put each in a file of its own")
            self.fail("the end of the file")
        if not sections & {"reactions", "ODE"}:
            raise ValueError("the model has no 'reactions' and no 'ODE' section; an import command is not followed")
        self._resolve()

    def _section(self) -> str:
        name = self.name("the name of a section")
        if name == "symbolic":
            name += " " + self.name()
        if name not in self._entries:
            if name == "model":
                raise ValueError("the file holds several models, or one has no 'end model'")
            cause = "algebraic equations are not supported" if name in _REFUSED else "there is no such section"
            raise self.draft.error(self.line(self.position - 1), f"'begin {shorten(name)}': {cause}")
        entry = self._entries[name]
        while not self.accept("end"):
            if self.peek() in (END, "begin"):
                self.fail(f"'end {name}'")
            entry()
            checkpoint()
        if not (name.startswith("init") and (self.accept("init") or self.accept("inits"))):
            for word in name.split():
                self.expect(word)
        return name

    def _command(self) -> None:
        if self.accept("newline"):
            return
        if self.accept("this"):
            self.expect("=")
        line = self.here()
        name = self.name("a section, a command or 'end model'")
        if name in _CHANGING_COMMANDS:
            self.draft.warn(line, f"the command {name} is not run; use values=")
        self.expect("(")
        depth = 1
        while depth:
            depth += (self.peek() == "(") - (self.peek() == ")")
            self.skip()

    def _constant(self, name: str, default: Expression | None) -> None:
        line, before = self._declared[name], self.position - 2
        if self.peek() != "=" and self.tokens[before][0].isdigit() and self.line(before) == line:
            self._after_numbers[name] = line
        value = self.expression() if self.accept("=") else default
        if value is not None:
            self.draft.constants[name] = value, line

    def _parameter(self) -> None:
        self._constant(self._symbolic_parameter(), None)

    def _symbolic_parameter(self) -> str:
        name = self._new_name(self._declared)
        self.draft.parameters[name] = self._declared[name]
        return name

    def _species(self) -> None:
        name = self._new_name(self._declared)
        self.draft.variables[name] = self._declared[name]
        self._constant(name, tree.ZERO)
        if self.accept("("):
            if not self.accept(LABEL):
                self.fail("a display name in quotes")
            self.expect(")")

    def _block(self) -> None:
        self.expect("{")
        block = [self._new_name(self._in_blocks, "is in the partition twice")]
        while self.accept(","):
            block.append(self._new_name(self._in_blocks, "is in the partition twice"))
        self.expect("}")
        self.accept(",")
        self.draft.partition.append(tuple(block))

    def _reactions(self) -> None:
        """Read one reaction, or all those that were read line by line."""
        table = self._table
        if table and self.accept(TABLE):
            self.draft.reactions += table.reactions
            if table.species <= self.draft.variables.keys():
                self.mentioned.update((name, self._declared[name]) for name in table.species)
            else:
                self.mentioned |= table.first_lines() | self.mentioned
        else:
            self.draft.reactions.append(self.reaction())

    def _equation(self) -> None:
        if not self.accept("upd"):
            self.expect("d")
        self.expect("(")
        name = self._new_name(self._with_drift, "has two equations", "a variable")
        self.expect(")")
        self.expect("=")
        self.draft.terms.append((name, self.expression(), self._with_drift[name]))

    def _view(self) -> None:
        line, name = self.here(), self.name()
        while self.peek() in ("-", ".") or self.peek()[:1] == ".":  # published files have such names
            name += self.peek()
            self.position += 1
            if name[-1] in "-." and self.peek()[:1].isalnum():
                name += self.peek()
                self.position += 1
        self.expect("=")
        value = self.expression()
        if name in self.draft.views and self.draft.views[name][0] != value:
            raise self.draft.error(line, f"the view {shorten(name)!r} is declared twice")
        calls = {part[1] for part in tree.walk(value) if isinstance(part, tuple) and part[0] == "call"}
        if calls & {"var", "covar"}:
            self.draft.warn(line, f"the observable {shorten(name)!r} is left out: the equations give no variances")
        else:
            self.draft.views[name] = value, line

    def _resolve(self) -> None:
        """Check the names, now that all sections are in."""
        draft = self.draft
        self._warn_of_units()
        self._declare_the_rest()
        for name, line in self._in_blocks.items():
            if name not in draft.variables:
                raise draft.error(line, f"{shorten(name)!r} is in the partition, and is no species")
        for name, (value, place) in draft.constants.items():
            used = tree.names_in([value]) if isinstance(value, (str, tuple)) else ()
            if species := [other for other in used if other in draft.variables]:
                raise draft.error(place, f"the value of {shorten(name)!r} names the species {species[0]!r}")
        order = positions(draft.variables) if self.hill_pairs else {}
        for first, second, line in self.hill_pairs:
            if order[first] > order[second]:
                advice = "write its reactants in the order of their declaration"
                raise draft.error(line, f"it is ambiguous which reactant of this Hill rate comes first; {advice}")
        for line in self.negated_powers:
            self.draft.warn(line, "-a^b is read as -(a^b), as CLUE does, but ERODE reads (-a)^b; add brackets")
        if len(sinks := list(filter(is_the_sink, draft.variables))) > 1:
            cause = f"{' and '.join(map(repr, sinks))} are read as different species, but ERODE takes them as one"
            self.draft.warn(cast(int, draft.variables[sinks[1]]), cause)
        self._warn_of_rates()

    def _warn_of_rates(self) -> None:
        """Some files declare their rate constants as species. One that changes may be meant as the whole flux."""
        draft = self.draft
        first_uses = {id(reaction[2]): reaction for reaction in reversed(draft.reactions) if reaction[3]}
        uses = ((cast(int, use.place), name) for use in first_uses.values() for name in tree.names_in([use.rate]))
        named = sorted((use for use in uses if use[1] in draft.variables), key=itemgetter(0))
        changing = _changing(draft.finish()) if named else ()
        for line, name in named:
            if name in changing:
                cause = f"a rate names the changing species {name!r} and is not marked 'arbitrary'"
                return self.draft.warn(
                    line, f"{cause}; such rates are read as mass action, and multiplied by the reactants"
                )

    def _warn_of_units(self) -> None:
        if self._after_numbers:
            used = {*tree.names_in(self.draft.expressions()), *self.mentioned, *self._with_drift}
            for name, line in self._after_numbers.items():
                if name not in used:
                    cause = "follows a number, and is read as a name of its own; units are not supported"
                    self.draft.warn(line, f"{name!r} {cause}")

    def _declare_the_rest(self) -> None:
        """Make species of the names that only an equation or a reaction has."""
        draft, has_declared_species = self.draft, bool(self.draft.variables)
        for name, line in chain(self._with_drift.items(), self.mentioned.items()):
            if name in draft.parameters:
                raise draft.error(line, f"{shorten(name)!r} is a parameter, and is used as a species")
            if name in draft.variables:
                continue
            draft.variables[name] = line
            if name not in self._with_drift:
                draft.undeclared.append(name)
                continue
            draft.constants[name] = tree.ZERO, line
            if has_declared_species:
                self.draft.warn(line, f"{name!r} is not in 'init', and starts at 0")
