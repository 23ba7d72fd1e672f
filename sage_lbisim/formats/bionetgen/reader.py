"""BioNetGen's ``.net`` files. The meaning follows its simulator, Network3."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, partial

from ...formulas import tree
from ...formulas.parser import parse_number, shorten
from ...runtime.work import checkpoint
from ...source.draft import Draft
from ...source.source import Reaction, Side, cause_of
from .formulas import CONSTANTS, rate_law, read_formula

_READ = ("parameters", "functions", "species", "reactions", "groups")
_SKIPPED = {"molecule types", "observables", "reaction rules", "compartments", "energy patterns", "actions"}
_SKIPPED |= {"reactions text", "molecules", "population types", "population maps", "protocol"}
_PARAMETER = re.compile(r"(?:\d+\s+)?([^\W\d]\w*)()(?:\s*=|\s)(.+)")
_FUNCTION = re.compile(r"(?:\d+\s+)?([^\W\d]\w*)(\([^()]*\)|(?=[\s=]))(?:\s*=)?(.+)")
_LAW = re.compile(r"(?:(\S+)\*)?(Sat|MM|Hill|Ele)")
_CHANGING_ACTIONS = re.compile(r"(setParameter|setConcentration|addConcentration|setVolume)\b")

Lines = list[tuple[int, str]]


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    pending: list[str] = []
    start = 0
    for number, line in enumerate(text.split("\n"), 1):
        line, start = line.partition("#")[0].strip(), start if pending else number
        pending.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            if whole := " ".join(pending).strip():
                yield start, whole
            pending = []


def _blocks(text: str, draft: Draft) -> dict[str, Lines]:
    blocks: dict[str, Lines] = {}
    current, number = None, 1
    for number, line in _logical_lines(text):
        word, *rest = line.split(None, 1)
        if word not in ("begin", "end"):
            if current in (None, "actions") and (action := _CHANGING_ACTIONS.match(line)):
                draft.warn(number, f"the action {action[1]} is not run; use values=")
            if current is not None:
                blocks[current].append((number, line))
            elif not re.fullmatch(r"\w+\s*\(.*\)\s*;?", line):
                raise draft.error(number, f"syntax error: expected 'begin', found {shorten(line)!r}")
            continue
        name = " ".join(" ".join(rest).replace("_", " ").split()).replace("seed species", "species")
        if current is not None and (word, name) != ("end", current):
            raise draft.error(number, f"syntax error: expected 'end {current}', found {shorten(line)!r}")
        if word == "end" or name == "model":
            current = None
        elif name in blocks:
            raise draft.error(number, f"a second '{name}' block: the file holds several models")
        elif name not in (*_READ, *_SKIPPED):
            raise draft.error(number, f"the block {shorten(name)!r} is not supported")
        else:
            current, blocks[name] = name, []
    if current is not None:
        raise draft.error(number, f"the file is cut short: 'end {current}' is missing")
    for name in ("species", "reactions"):
        if name not in blocks:
            raise draft.error(number, f"there is no '{name}' block: the file is cut short, or is not a network")
    return blocks


class _Reader:
    def __init__(self, draft: Draft, blocks: dict[str, Lines]) -> None:
        self.draft = draft
        self.declared: dict[str, int] = {}
        self.group_names = {_group(line)[0] for _, line in blocks.get("groups", ())}
        self.named_by_functions: set[str] = set()
        self.by_key: dict[str, str] = {}
        self.reaction_numbers: set[str] = set()
        self.is_in_order = True
        self.sides: dict[str, Side] = {}
        own = {*self.group_names, *_defined(blocks, "parameters"), *_defined(blocks, "functions")}
        own |= {name + "()" for name in _defined(blocks, "functions")}
        self.formula = cache(partial(read_formula, declared=own))

    def declare(self, name: str, number: int) -> None:
        if name in self.declared:
            raise ValueError(f"{shorten(name)!r} is declared twice; see line {self.declared[name]}")
        if name in CONSTANTS:
            raise ValueError(f"{name} is a constant of BioNetGen's, and cannot be declared")
        self.declared[name] = number

    def definition(self, is_function: bool, number: int, line: str) -> None:
        match = (_FUNCTION if is_function else _PARAMETER).fullmatch(line)
        if not match:
            raise ValueError(f"syntax error: expected a name and a formula, found {shorten(line)!r}")
        name, arguments, text = match.groups()
        if arguments.strip("() \t"):
            raise ValueError(f"the function {name} takes arguments, which a network's functions do not")
        self.declare(name, number)
        formula = self.formula(text.strip())
        if not is_function:
            self.draft.constants[name], self.draft.parameters[name] = (formula, number), number
            return
        self.draft.formulas[name], used = (formula, number), tree.names_in([formula])
        self.named_by_functions.update(used)
        if "time" in used:
            self.draft.warn(number, "'time' is read as the file declares it, but BioNetGen's simulator takes its clock")

    def species(self, number: int, line: str) -> None:
        position = str(len(self.draft.variables) + 1)
        numbered = line if line[0].isdigit() else f"{position} {line}"
        index, pattern, *value = _fields(numbered, 3, 2, "a number, a species and its amount")
        name = pattern.replace("$", "")
        if name in self.group_names or (name in self.declared and name not in self.draft.variables):
            name += "()"
        self.declare(name, number)
        if self.by_key.setdefault(index.lstrip("0"), name) != name or not index.strip("0"):
            raise ValueError(f"the species number {index} is zero, or is used twice")
        if index.lstrip("0") != position and self.is_in_order:
            self.is_in_order = False
            self.draft.warn(
                number, "the species are read by their numbers, but BioNetGen's simulator takes their order"
            )
        self.by_key.setdefault(pattern, name)
        start = self.formula(value[0]) if value else tree.ZERO
        self.draft.variables[name], self.draft.constants[name] = number, (start, number)
        if "$" in pattern:
            self.draft.fixed.add(name)

    def _named(self, key: str) -> str:
        """Return a species, given its number or its pattern."""
        if key.lstrip("0") not in self.by_key:
            raise ValueError(f"there is no species {'number ' if key.isdigit() else ''}{shorten(key)!r}")
        return self.by_key[key.lstrip("0")]

    def _side(self, text: str) -> Side:
        if text not in self.sides:
            self.sides[text] = tuple((self._named(key), 1) for key in text.split(",") if key != "0")
        return self.sides[text]

    def reaction(self, number: int, line: str) -> None:
        index, left, right, law = _fields(line, 4, 4, "a number, reactants, products and a rate")
        if index in self.reaction_numbers:
            raise ValueError(f"the reaction number {index} is used twice")
        self.reaction_numbers.add(index)
        reactants, (first, *arguments) = self._side(left), law.split()
        match = _LAW.fullmatch(first) if arguments else None
        if match:
            rate = rate_law(match[2], [self.formula(text) for text in arguments], [name for name, _ in reactants])
            rate = tree.mul(self.formula(match[1] or "1"), rate)
        else:
            rate = self.formula(law)
        self.draft.reactions.append(Reaction(reactants, self._side(right), rate, not match, number))

    def group(self, number: int, line: str) -> None:
        (name, *members), draft = _group(line), self.draft
        if not name or name[0].isdigit():
            raise ValueError(f"syntax error: expected a number, a name and a list of species, found {shorten(line)!r}")
        weighted = (member.rpartition("*") for member in members)
        total = tree.add(*(tree.mul(parse_number(weight or "1"), self._named(key)) for weight, _, key in weighted))
        if name in draft.parameters and name not in draft.observables:
            # Old files give a total and its parameter one name. Only a function could mean either.
            if name in self.named_by_functions:
                raise ValueError(f"{name!r} is a parameter and a group, and a function names it")
        else:
            self.declare(name, number)
            draft.formulas[name] = total, number
        draft.observables[name] = total, number


def _defined(blocks: dict[str, Lines], block: str) -> set[str]:
    return {match[1] for _, line in blocks.get(block, ()) if (match := _FUNCTION.match(line))}


def _group(line: str) -> list[str]:
    """Return a group's name and members. Its number may be left out."""
    words = line.replace(",", " ").split()
    return (words[1:] if words and words[0].isdigit() else words) or [""]


def _fields(line: str, most: int, least: int, expected: str) -> list[str]:
    fields = line.split(None, most - 1)
    if len(fields) < least or not fields[0].isdigit():
        raise ValueError(f"syntax error: expected {expected}, found {shorten(line)!r}")
    return fields


def read(text: str, path: str) -> Draft:
    draft = Draft(path)
    blocks = _blocks(text, draft)
    reader = _Reader(draft, blocks)
    entries: dict[str, Callable[[int, str], None]] = {
        "parameters": partial(reader.definition, False),
        "functions": partial(reader.definition, True),
        "species": reader.species,
        "reactions": reader.reaction,
        "groups": reader.group,
    }
    for name, entry in entries.items():
        for number, line in blocks.get(name, ()):
            checkpoint()
            try:
                entry(number, line)
            except (ValueError, RecursionError) as error:
                raise ValueError(f"{draft.locate(number)}: {cause_of(error)}") from None
    return draft
