"""Foresee from the first steps of a run that it would take too many."""

from __future__ import annotations

from ..runtime.kinds import Real


class Pace:
    """Counts the steps from ``begin`` to ``end``. It judges none before step ``patience``, to let a transient pass."""

    def __init__(self, end: Real, patience: int, begin: Real = 0) -> None:
        self._begin, self._end, self._next_look = begin, end, max(patience // 2, 4)
        self._reached_before: Real | None = None
        self.count = 0

    def steps_needed(self, reached: Real) -> int:
        """Count a step. Return the steps so far, and each time that they have doubled, a forecast of all."""
        self.count += 1
        if self.count < self._next_look:
            return self.count
        before, self._reached_before, self._next_look = self._reached_before, reached, 2 * self.count
        if before is None or reached - self._begin > 3 * (before - self._begin):  # growing steps may yet get anywhere
            return self.count
        return self.count + 1 + int((self._end - reached) / (reached - before) * (self.count // 2))
