"""The source that has no more unknowns than its symmetries leave, and the same outputs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..checker.identifiability import Proof, Study
from ..formulas.parser import parse_number
from ..formulas.printing import text_as_written
from ..formulas.tree import Expression, names_in
from ..source.source import Source
from .groups import Units, weights_of, with_units
from .question import Question, name_of_symbol, symbol_of
from .rescaling import Rescaling, can_be_a_unit
from .samples import region_text, rounded


class Slice(NamedTuple):
    """The unknowns to be given values, by their symbols, so that no symmetry is left."""

    idle: Sequence[str]
    """No output depends on these at all."""
    units: Units
    others: Sequence[str]
    near: Collection[str]
    """The symmetries hold only while these are near the sample, and so none of them is idle or is rescaled."""

    def unknowns(self) -> list[str]:
        return [*self.idle, *self.units, *self.others]


def _on_one_branch(question: Question, proof: Proof) -> set[str]:
    """Return that part of a proof's region which its symmetries need, and not only its rank."""
    study = Study(question.trials, question.unknowns, proof.sample)
    for symmetry in proof.symmetries:
        study.require_symmetry(symmetry)
    return study.calculus.near


def slice_of(question: Question, proof: Proof, study: Study, is_for_values: bool = True) -> Slice:
    """Parameters are taken before starts, and those with a value first. Only what is positive is a unit for values."""
    near = _on_one_branch(question, proof) if is_for_values and proof.near else set()
    far_reaching = [symmetry.direction for symmetry in proof.symmetries if near.isdisjoint(symmetry.direction)]
    idle = [name for direction in far_reaching if len(direction) == 1 for name in direction]
    rest = [name for name in question.unknowns if name not in idle]
    moved = ({n: speed for n, speed in direction.items() if n not in idle} for direction in far_reaching)
    scalings = list(filter(None, map(weights_of, moved)))
    fit = [name for name in rest if not is_for_values or can_be_a_unit(question, name)]
    tiers = [[name for name in fit if (name in question.starts) == tier] for tier in (False, True)]
    in_outputs = names_in(output for trial in question.trials for output in trial.outputs)
    units = with_units(scalings, tiers, set(map(symbol_of, in_outputs)))
    others = [name for name in rest[::-1] if name not in units]
    others.sort(key=lambda name: (name in question.starts, not question.number_of(name_of_symbol(name))))
    stopping = study.stopping(proof.symmetries, [*idle, *units, *others])
    return Slice(idle, units, stopping[len(idle) + len(units) :], near)


def least_source(question: Question, proof: Proof, chosen: Slice) -> tuple[Source, str]:
    """Return the source, and a sentence on what in it is only local, if anything is."""
    rescaling = Rescaling(question, chosen.units)

    def value(symbol: str) -> Expression:
        """A round number, such as 1 in 1 - p, is often no generic value."""
        own = rescaling.value_of(name_of_symbol(symbol))
        return parse_number(rounded(proof.sample[symbol])) if own is None else own

    def as_text(values: dict[str, Expression]) -> str:
        return ", ".join(f"{rescaling.new_names.get(n, n)} = {text_as_written(v)}" for n, v in values.items())

    idle, local = ({name_of_symbol(s): value(s) for s in symbols} for symbols in (chosen.idle, chosen.others))
    draft = rescaling.draft(idle | local)
    caveats = []
    if local:
        lost = "the outputs of values far from the original's may be lost"
        caveats.append(f"This fixes {as_text(local)}, which is local: {lost}.")
    if chosen.near:
        caveats.append(f"The outputs are known to be the same only {region_text(proof.sample, chosen.near)}.")
    changed = dict.fromkeys(name for e in question.source.experiments for name, _ in e.all_changes())
    where = f", in the experiments that it was made for, which set {', '.join(changed)}" if changed else ""
    draft.notes += [f"This model has the same {', '.join(question.source.observed())} as its original{where}."]
    draft.notes += [*rescaling.notes(), *(["Its other quantities may be rescaled."] if chosen.units else [])]
    draft.notes += [f"These are fixed, since no output depends on them: {as_text(idle)}."] if idle else []
    positive = sorted(map(name_of_symbol, {*chosen.units, *proof.signed}))
    draft.notes += [f"These are taken to be positive in the original: {', '.join(positive)}."] if positive else []
    draft.notes += caveats
    return draft.finish(), " ".join(caveats)
