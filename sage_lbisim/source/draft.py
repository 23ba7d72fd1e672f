"""What a reader fills in, entry by entry, before it becomes a source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ..formulas.tree import Expression
from .source import Amount, Definition, Event, Experiment, Gap, Located, Place, Reaction, Source, locate

_FROZEN: dict[type, Callable[[Any], Any]] = {dict: MappingProxyType, list: tuple, set: frozenset}
_THAWED: dict[type, Callable[[Any], Any]] = {MappingProxyType: dict, tuple: list, frozenset: set}


def _same(value: Any) -> Any:
    return value


@dataclass
class Draft:
    """Each field means what it does in :class:`Source`."""

    path: str = ""
    variables: dict[str, Place] = field(default_factory=dict)
    constants: dict[str, Definition] = field(default_factory=dict)
    formulas: dict[str, Definition] = field(default_factory=dict)
    terms: list[tuple[str, Expression, Place]] = field(default_factory=list)
    reactions: list[Reaction] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    fixed: set[str] = field(default_factory=set)
    sizes: dict[str, str] = field(default_factory=dict)
    amounts: dict[str, Amount] = field(default_factory=dict)
    observables: dict[str, Definition] = field(default_factory=dict)
    views: dict[str, Definition] = field(default_factory=dict)
    partition: list[tuple[str, ...]] = field(default_factory=list)
    parameters: dict[str, Place] = field(default_factory=dict)
    compartments: list[str] = field(default_factory=list)
    undeclared: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    time: str = "t"
    document: str | None = None
    ids: dict[str, str] = field(default_factory=dict)
    gaps: dict[str, Gap] = field(default_factory=dict)
    given: dict[str, Expression] = field(default_factory=dict)
    symbols: list[str] = field(default_factory=list)
    differentiated: set[str] = field(default_factory=set)
    pinned: set[str] = field(default_factory=set)
    holders: dict[str, str] = field(default_factory=dict)
    units_like: dict[str, Expression] = field(default_factory=dict)
    dropped: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    experiments: list[Experiment] = field(default_factory=list)
    estimated: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: Source) -> Draft:
        """Return a draft to change, which starts as a copy of a source."""
        return cls(**{name: _THAWED.get(type(value), _same)(value) for name, value in vars(source).items()})

    def finish(self) -> Source:
        """Return the source. The draft must not be changed afterwards."""
        return Source(**{name: _FROZEN.get(type(value), _same)(value) for name, value in vars(self).items()})

    def locate(self, place: Place) -> str:
        return locate(self.path, place)

    def warn(self, place: Place, message: str) -> None:
        self.warnings.append(f"{self.locate(place)}: {message}")

    def error(self, place: Place, message: str) -> ValueError:
        return Located(f"{self.locate(place)}: {message}")

    def expressions(self) -> Iterator[Expression]:
        return self.finish().expressions()
