"""The one entry point of every pickle. Saved files name it, so it never moves or changes its arguments."""

from __future__ import annotations

from typing import Any, ClassVar

from sage.structure.sage_object import SageObject

VERSION = 5

_CLASSES: dict[str, Any] = {}


class Saved(SageObject):
    """Pickles as its ``_kind``, the format version and ``_state()``, which is plain data."""

    _kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "_kind" in vars(cls):
            _CLASSES[cls._kind] = cls

    def _state(self) -> dict[str, Any]:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._kind, VERSION, self._state())


def restore(kind: str, version: int, state: dict[str, Any]) -> Any:
    if version > VERSION or kind not in _CLASSES:
        raise ValueError(
            f"this {kind} was saved in format {version}, and this release reads up to {VERSION}; upgrade sage_lbisim"
        )
    return _CLASSES[kind]._from_state(state)
