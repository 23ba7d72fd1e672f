"""Long work: its deadline, its progress bar, and what it knows when it is stopped.

A public method opens a :func:`job`. The algorithms below it call :func:`checkpoint`
in their loops and :func:`report` when they learn something.
"""

from __future__ import annotations

import gc
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from .errors import ComputationTimeout

BAR_DELAY = 2.0
_BAR_INTERVAL = 0.2


class OutOfEffort(Exception):
    """The time given by :func:`effort` is spent."""


class _Job:
    def __init__(self, name: str) -> None:
        self.name = name
        self.notes = {"stage": "starting", "proven": "", "guessed": ""}
        self.started = time.monotonic()
        self.timeout = self.deadline = self.effort_ends = math.inf
        self.next_draw = self.started + BAR_DELAY
        self.qualified: Callable[[str], str] = str
        self.bar: Any = None
        self.forward: Callable[[dict[str, str]], None] | None = None

    def draw(self, now: float) -> None:
        self.next_draw = now + _BAR_INTERVAL if _someone_watches() else math.inf
        if self.next_draw == math.inf:
            return
        text = f"{self.name}: {self.notes['stage']} [{now - self.started:.0f} s]"
        if self.bar is None:
            from tqdm import tqdm  # as text: a notebook may lack the widgets

            self.bar = tqdm(desc=text, bar_format="{desc}", leave=False)
        else:
            self.bar.set_description_str(text)

    def explain(self, error: Any, cause: str) -> None:
        token = _current.set(None)  # wording a claim must not run into the deadline again
        try:
            error.proven = self.notes["proven"] and self.qualified(self.notes["proven"])
        finally:
            _current.reset(token)
        error.guessed = self.notes["guessed"]
        message = f"{self.name} {cause}. Proven so far: {error.proven or 'nothing'}."
        if error.guessed:
            message += f" Only guessed: {error.guessed}."
        error.args = (message,)


_current: ContextVar[_Job | None] = ContextVar("sage_lbisim_job", default=None)


def in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def _someone_watches() -> bool:
    if getattr(sys.modules.get("sage.doctest"), "DOCTEST_MODE", False):
        return False
    return in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


def _seconds(timeout: Any) -> float:
    try:
        seconds = math.inf if timeout is None else float(timeout)
    except (TypeError, ValueError):
        seconds = math.nan
    if not seconds > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
    return seconds


@contextmanager
def job(name: str, timeout: Any = None) -> Iterator[None]:
    """Run a public method. Inside another job, it joins that one."""
    seconds = _seconds(timeout)
    outer = _current.get()
    state = outer or _Job(name)
    before = state.deadline, state.timeout
    if time.monotonic() + seconds < state.deadline:
        state.deadline, state.timeout = time.monotonic() + seconds, seconds
    token = _current.set(state)
    # The collector would walk millions of acyclic tuples and dicts again and again.
    # Only a job that finds it on turns it off, so that no order of threads leaves it off.
    if collecting := gc.isenabled():
        gc.disable()
    try:
        yield
    except KeyboardInterrupt as interrupt:
        state.explain(interrupt, "was interrupted")
        raise
    finally:
        if collecting:
            gc.enable()
        _current.reset(token)
        state.deadline, state.timeout = before
        if outer is None and state.bar is not None:
            state.bar.close()


@contextmanager
def effort(seconds: float) -> Iterator[None]:
    """Make :func:`checkpoint` raise :class:`OutOfEffort` after ``seconds``."""
    with job("a computation"):
        state = _current.get()
        assert state is not None
        before, state.effort_ends = state.effort_ends, time.monotonic() + seconds
        try:
            yield
        finally:
            state.effort_ends = before


def checkpoint() -> None:
    """Stop here if time is up, and keep the progress bar moving."""
    state = _current.get()
    if state is None:
        return
    now = time.monotonic()
    if now > state.deadline:
        error = ComputationTimeout()
        state.explain(error, f"ran past its timeout of {state.timeout:g} s")
        raise error
    if now > state.effort_ends:
        raise OutOfEffort
    if now > state.next_draw:
        state.draw(now)


def report(**notes: str) -> None:
    """Record the ``stage``, what is ``proven``, or what is only ``guessed``."""
    state = _current.get()
    if state is not None:
        state.notes.update(notes)
        if state.forward:
            state.forward(notes)
    checkpoint()


def qualify_claims(qualified: Callable[[str], str]) -> None:
    """Have what is reported as proven reworded for the user's formulas, or withdrawn, before an error shows it."""
    if (state := _current.get()) is not None:
        state.qualified, state.notes["proven"] = qualified, ""


def hand_over(forward: Callable[[dict[str, str]], None]) -> None:
    """In a child process: leave the clock and the bar to the parent, and send it the reports."""
    state = _Job("")
    state.next_draw, state.forward = math.inf, forward
    _current.set(state)
