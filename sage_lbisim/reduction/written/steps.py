"""The two steps of ``reduction/steps.py``, from a source to a smaller one, with what the checker needs of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...checker import models as check
from ...checker.models import Weights
from ...formulas.tree import Expression
from ...runtime.kinds import Plain
from ...source.packing import pack_expression, pack_source, unpack_expression, unpack_source
from ...source.source import Source


@dataclass(frozen=True, eq=False)
class SourceStep:
    """It is valid for all values of the constants that have ``labels``, and rests on those that are ``fixed``."""

    old: Source
    new: Source
    weights: Mapping[str, Weights]
    labels: Mapping[str, str]
    fixed: Sequence[str]
    legend: Mapping[str, str]
    """What each new name stands for, in words."""

    def verify(self) -> bool:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class SourceRestriction(SourceStep):
    """``weights`` gives the change of each eliminated amount in terms of those kept."""

    def verify(self) -> bool:
        return check.is_restriction(self.old, self.new, self.weights, self.labels)


@dataclass(frozen=True, eq=False)
class SourceLumping(SourceStep):
    """``weights`` gives each new amount in terms of the old.

    Where the new variables determine a formula of the old, the ``section`` turns it into one of theirs.
    """

    section: Mapping[str, Expression]
    observed: Sequence[tuple[Expression, Expression]]

    def verify(self) -> bool:
        return self.keeps(self.observed)

    def keeps(self, pairs: Sequence[tuple[Expression, Expression]]) -> bool:
        return check.is_lumping(self.old, self.new, self.weights, pairs, self.labels)


def pack_step(step: SourceStep) -> Plain:
    """The old source is not stored, and neither is the document, which the new one shares with it."""
    data = {
        "new": pack_source(replace(step.new, document=None)),
        "weights": {
            name: {other: pack_expression(weight) for other, weight in row.items()}
            for name, row in step.weights.items()
        },
        "labels": dict(step.labels),
        "fixed": list(step.fixed),
        "legend": dict(step.legend),
    }
    if isinstance(step, SourceLumping):
        data["section"] = {name: pack_expression(formula) for name, formula in step.section.items()}
        data["observed"] = [list(map(pack_expression, pair)) for pair in step.observed]
    return data


def unpack_steps(saved: Sequence[Plain], source: Source) -> list[SourceStep]:
    steps: list[SourceStep] = []
    for data in saved:
        old, source = source, replace(unpack_source(data["new"]), document=source.document)
        weights = {
            name: {other: unpack_expression(weight) for other, weight in row.items()}
            for name, row in data["weights"].items()
        }
        common = old, source, weights, data["labels"], data["fixed"], data["legend"]
        if "section" in data:
            section = {name: unpack_expression(formula) for name, formula in data["section"].items()}
            observed = [(unpack_expression(ours), unpack_expression(theirs)) for ours, theirs in data["observed"]]
            steps.append(SourceLumping(*common, section, observed))
        else:
            steps.append(SourceRestriction(*common))
    return steps
