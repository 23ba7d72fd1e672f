"""The reactions of a model and its stoichiometry, as Sage objects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sage.all import QQ, SR, ZZ
from sage.structure.element import Matrix

from ..algebra.echelon import transpose
from ..formulas.names import quote
from ..formulas.rewriting import tidy
from ..formulas.shapes import is_integer, is_number
from ..formulas.tree import ZERO, Expression, add
from ..runtime.kinds import Scalar, Symbolic
from ..source import rates
from ..source.source import Side, Source, count_formula, is_hidden
from ..source.symbolic import SageNames
from .common import sage_matrix
from .written_model import WrittenModel


class Reaction(NamedTuple):
    r"""
    One reaction of a model. Its ``rate`` is its whole flux, in amount per time.

    ``reactants`` and ``products`` are dicts from the names of species to their counts.

    EXAMPLES::

        sage: from sage_lbisim import Model
        sage: first = Model.from_file("examples/kinase.ode").reactions()[0]; first
        R1: E + Suu -> ESuu; 2*E*Suu*bind
        sage: first.reactants, first.rate
        ({'E': 1, 'Suu': 1}, 2*E*Suu*bind)
    """

    name: str
    reactants: dict[str, Scalar | Symbolic]
    products: dict[str, Scalar | Symbolic]
    rate: Symbolic

    def __repr__(self) -> str:
        sides = (" + ".join(_counted(*pair) for pair in side.items()) for side in (self.reactants, self.products))
        return f"{self.name}: {' -> '.join(sides).strip()}; {self.rate}"


def _counted(name: str, count: Scalar | Symbolic) -> str:
    text = str(count)
    return quote(name) if text == "1" else f"{f'({text})' if ' ' in text else text}*{quote(name)}"


def reactions_of(written: WrittenModel) -> list[Reaction]:
    source, plain, symbolic = written.source, written.shown.without_rules, SageNames(written.source)

    def counts(side: Side) -> dict[str, Scalar | Symbolic]:
        found: dict[str, Expression] = {}
        for name, count in side:
            found[name] = plain(add(found.get(name, ZERO), count_formula(count)))
        return {source.user_name(name): count if is_number(count) else symbolic(count) for name, count in found.items()}

    return [
        Reaction(
            reaction.name if reaction.name and not is_hidden(reaction.name) else f"R{number}",
            counts(reaction.reactants),
            counts(reaction.products),
            symbolic(plain(rates.flux(reaction))),
        )
        for number, reaction in enumerate(source.reactions, 1)
    ]


def stoichiometry_of(written: WrittenModel) -> Matrix:
    source, index, plain = written.source, written.network.index, written.shown.without_rules
    changes = (rates.changes(source, reaction).items() for reaction in source.reactions)
    rows = [{index[name]: c if is_number(c) else tidy(plain(c)) for name, c in change} for change in changes]
    columns = transpose(rows)
    return weight_matrix(source, [columns.get(row, {}) for row in range(len(index))], len(rows))


def weight_matrix(source: Source, rows: Sequence[Mapping[int, Expression]], width: int) -> Matrix:
    """Return a matrix over the least of ZZ, QQ and SR that has these entries."""
    entries = {(row, column): weight for row, weights in enumerate(rows) for column, weight in weights.items()}
    if all(map(is_number, entries.values())):
        return sage_matrix(ZZ if all(map(is_integer, entries.values())) else QQ, len(rows), width, entries.items())
    return sage_matrix(SR, len(rows), width, zip(entries, map(SageNames(source), entries.values())))
