"""Run library code in a child process, where it can be stopped and can crash without harm.

Singular does not survive an interrupt in good order, and it ends the process when
it runs out of memory.
"""

from __future__ import annotations

import ctypes
import fcntl
import gc
import os
import pickle
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import wait
from typing import Any, NoReturn, TypeVar
from weakref import WeakSet, finalize

from .errors import ModelWarning, warn
from .threads import Lock, ignoring_warnings
from .work import checkpoint, hand_over, report

T = TypeVar("T")

_PR_SET_PDEATHSIG = 1
_FORKING = Lock()
_lifelines: WeakSet[socket.socket] = WeakSet()
_is_child = False
_standing = threading.local()
_IDLE_SECONDS = 10
"""A standing child ends after this time without work. It gets none in the second half of that."""
_MOST_CALLS = 500
"""Then a standing child is replaced, with whatever memory its libraries have leaked."""


def isolated(function: Callable[[], T]) -> T:
    """Return ``function()``, computed in a forked process that obeys the current deadline."""
    if _is_child:
        return function()
    child = _Child(function, stands=False)
    try:
        return child.answer()
    finally:
        child.end()


def in_standing_child(function: Callable[[], T]) -> T:
    """The same for a function that can be pickled. The process waits for the next, as a fork can outlast the work."""
    if _is_child:
        return function()
    child = vars(_standing).pop("child", None)
    if child is None or not child.takes(function):
        child = _Child(function, stands=True)
    try:
        return child.answer()
    finally:
        if child.idle_since is None:
            child.end()
        else:
            _standing.child = child


class _Child:
    """A process that starts on a function. It ends with the thread that made it, or when nothing refers to it."""

    def __init__(self, function: Callable[[], Any], stands: bool) -> None:
        self.idle_since: float | None = None
        self._calls, self._parent = 1, os.getpid()
        # A child that another thread forked now would keep our pipe open, and hide a crash.
        with _FORKING.held(), ignoring_warnings(DeprecationWarning):  # of fork() beside BLAS threads
            self._pipe, far_end = Pipe()
            held, lifeline = socket.socketpair()
            _lifelines.add(held)
            pid = os.fork()
            if pid == 0:
                _serve(function, far_end, lifeline, stands)
            far_end.close()
            lifeline.close()
        self.end = finalize(self, _end, pid, self._parent, self._pipe, held)

    def takes(self, function: Callable[[], Any]) -> bool:
        """Hand it the next function, unless it has ended or may be about to."""
        if self._parent != os.getpid() or self._calls >= _MOST_CALLS or self._pipe.poll():
            return False
        if time.monotonic() - (self.idle_since or 0) > _IDLE_SECONDS / 2:
            return False
        self._calls, self.idle_since = self._calls + 1, None
        self._pipe.send(function)
        return True

    def answer(self) -> Any:
        while True:
            checkpoint()
            if not self._pipe.poll(0.02):
                continue
            try:
                kind, payload = self._pipe.recv()
            except (EOFError, ConnectionError):
                raise MemoryError("the process of a computation died, most likely for lack of memory") from None
            if kind == "warning":
                warn(payload)
            elif kind == "report":
                report(**payload)
            else:
                self.idle_since = time.monotonic()
                if kind == "error":
                    raise payload
                return payload


def _end(pid: int, parent: int, *ends: Any) -> None:
    for end in ends:
        end.close()
    with suppress(ProcessLookupError, ChildProcessError):
        # Other code may have waited for it, and its number may then be that of another process.
        if os.getpid() == parent and not os.waitpid(pid, os.WNOHANG)[0]:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _drop_lifelines() -> None:
    for held in _lifelines:
        held.close()


os.register_at_fork(after_in_child=_drop_lifelines)


def _end_with_parent(lifeline: socket.socket) -> None:
    """The parent alone holds the other end. No thread could watch it, since Singular keeps the interpreter's lock."""
    libc = ctypes.CDLL(None)
    if not (sys.platform == "linux" and libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL)) == 0):
        libc.signal(int(signal.SIGIO), libc._exit)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    if wait([lifeline], timeout=0):  # it has ended already
        os._exit(0)


def _forward_warnings(writer: Any) -> None:
    """Leave it to the parent's filters what becomes of a warning about a model."""
    show = warnings.showwarning

    def forward(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, ModelWarning):
            writer.send(("warning", str(message)))
        else:
            show(message, category, *place)

    warnings.simplefilter("always", ModelWarning)
    warnings.showwarning = forward  # type: ignore[assignment]


def _serve(function: Callable[[], Any], pipe: Any, lifeline: socket.socket, stands: bool) -> NoReturn:
    global _is_child
    try:
        _is_child = True
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        _end_with_parent(lifeline)
        _forward_warnings(pipe)
        hand_over(lambda notes: pipe.send(("report", notes)))
        if stands:
            _let_go_of_files(pipe.fileno(), lifeline.fileno())
        while True:
            try:
                pipe.send(("result", function()))
            except Exception as error:
                pipe.send(("error", _picklable(error)))
            if not (stands and pipe.poll(_IDLE_SECONDS)):
                break
            function = pipe.recv()
    finally:
        os._exit(0)


def _let_go_of_files(*own: int) -> None:
    """What the parent closes must not stay open here. Its objects are never collected, and so never close ours."""
    gc.freeze()
    gc.enable()
    nothing = os.open(os.devnull, os.O_RDWR)
    with suppress(OSError):
        for descriptor in set(map(int, os.listdir("/dev/fd"))).difference(own, (1, 2)):
            os.dup2(nothing, descriptor)


def _picklable(error: Exception) -> Exception:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(repr(error))
    return error
