"""The parts of ERODE's grammar below a section: comments, strings, formulas and reactions."""

from __future__ import annotations

import re

from ...formulas import tree
from ...formulas.parser import END, Parser, is_name
from ...formulas.tree import Expression
from ...source.source import Reaction

WholeSide = tuple[tuple[str, int], ...]
"""Species, each with its count."""

LABEL = '""'
"""What is left of a string. None bears on the equations."""

# Only in a bracket or after "=" may a string have single quotes or escapes: models' names hold apostrophes,
# and a Windows path may end in a backslash.
_STRING = r"""([(=]\s*)(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|'[^'\n]*')(?=\s*[),/])|"[^"\n]*\""""
_IGNORED = re.compile(_STRING + r"|//[^\n]*|/\*(?:.*?\*/|(.*))", re.DOTALL)


def _blank(match: re.Match[str]) -> str:
    """Keep the lines, a mark for a string, and the opening of a comment that never closes."""
    if match[2] is not None:
        return " /*"
    mark = " " if match[0][0] == "/" else (match[1] or "").strip() + LABEL
    return mark + "\n" * match[0].count("\n")


def without_comments(text: str) -> str:
    return _IGNORED.sub(_blank, text) if any(mark in text for mark in ('"', "'", "//", "/*")) else text


class Grammar(Parser):
    """Gathers what can be judged only later, each with its line."""

    quoted_names = False

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.mentioned: dict[str, int] = {}
        self.hill_pairs: list[tuple[str, str, int]] = []
        self.negated_powers: dict[int, None] = {}

    def here(self) -> int:
        return self.line(self.position)

    def skip(self) -> None:
        if self.peek() in (END, "/*"):
            self.fail("'end'")
        self.position += 1

    def note_negated_power(self, start: int, exponent: Expression) -> None:
        is_odd = not isinstance(exponent, (str, tuple)) and exponent.is_integer() and exponent.numerator() % 2
        if not is_odd:
            self.negated_powers[self.line(start)] = None

    def side(self) -> WholeSide:
        side = [self.term()]
        while self.accept("+"):
            side.append(self.term())
        return tuple(side)

    def term(self) -> tuple[str, int]:
        count, token = 1, self.peek()
        if not is_name(token):
            if not (token.isascii() and token.isdigit() and len(token) < 10):
                self.fail("a species, or a whole number of them")
            if token == "0" and self.peek(1) != "*":
                raise ValueError("ERODE has no empty side; use a species as sink, or as a source that stays 1")
            count = int(token)
            self.position += 1
            self.expect("*")
        name = self.name("a species")
        if name not in self.mentioned:
            self.mentioned[name] = self.line(self.position - 1)
        return name, count

    def reaction(self) -> Reaction:
        line, reactants = self.here(), self.side()
        if self.peek() == "<":
            raise ValueError("ERODE has no reversible reactions; write one for each direction")
        self.expect("->")
        products = self.side()
        self.expect(",")
        return Reaction(reactants, products, *self.rate(reactants), line)

    def rate(self, reactants: WholeSide) -> tuple[Expression, bool]:
        """Read a rate and its label. Return the rate, and whether it is of mass action."""
        if self.peek() == "Hill" and self.peek(1) == "h_K":
            mass_action, rate = False, self._hill_rate(reactants)
        else:
            mass_action, rate = not self.accept("arbitrary"), self.expression()
        if self.accept("["):
            while not self.accept("]"):
                if self.peek() in ("->", "[", "end"):
                    self.fail("']'")
                self.skip()
        return rate, mass_action

    def _hill_rate(self, reactants: WholeSide) -> Expression:
        """K * x^n1 * y^n2 / ((R1 + x^n1) * (R2 + y^n2)), for the reactants x and y."""
        line, values = self.here(), []
        species = [name for name, count in reactants for _ in range(min(count, 3))]
        if len(species) != 2:
            raise ValueError("a Hill rate needs two reactants")
        self.position += 1
        for keyword in ("h_K", "h_R1", "h_R2", "h_n1", "h_n2"):
            self.expect(keyword)
            values.append(self.expression())
        factors = [values[0]]
        for name, constant, exponent in zip(species, values[1:3], values[3:]):
            raised = tree.power(name, exponent)
            factors.append(tree.divide(raised, tree.add(constant, raised)))
        if values[1::2] != values[2::2]:
            self.hill_pairs.append((species[0], species[1], line))
        return tree.mul(*factors)
