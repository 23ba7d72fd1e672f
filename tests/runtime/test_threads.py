"""Work beside other threads, and the life of a child process."""

import gc
import os
import select
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from sage_lbisim import ComputationTimeout, InitialValueProblem, ModelWarning
from sage_lbisim.numerics import solvers
from sage_lbisim.numerics.flow import Flow
from sage_lbisim.programs.graph import Graph
from sage_lbisim.runtime.child import isolated
from sage_lbisim.runtime.errors import warn
from sage_lbisim.runtime.work import job


def decay(**options):
    return InitialValueProblem({"x": "-x"}, [1]).simulate([1], **options)[0, 0]


@contextmanager
def stuck_in(monkeypatch, owner, name):
    """Keep another thread's simulation inside a function."""
    has_arrived, may_leave, function = threading.Event(), threading.Event(), getattr(owner, name)

    def wait_there(*arguments, **options):
        if not has_arrived.is_set():
            has_arrived.set()
            may_leave.wait()
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, wait_there)
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(decay)
        has_arrived.wait()
        try:
            yield
        finally:
            may_leave.set()
        assert other.result() == pytest.approx(0.36787944)


@pytest.mark.parametrize("place", [(solvers.integrate, "odeint"), (Graph, "needed_by")], ids=["solver", "property"])
def test_a_child_inherits_no_lock(monkeypatch, place):
    with stuck_in(monkeypatch, *place), job("test", 60):
        assert isolated(decay) == pytest.approx(0.36787944)
        assert isolated(lambda: Flow().order) == []


def test_waiting_for_the_solver_obeys_the_timeout(monkeypatch):
    with stuck_in(monkeypatch, solvers.integrate, "odeint"), pytest.raises(ComputationTimeout):
        decay(timeout=0.05)


def test_a_simulation_silences_only_its_own_thread(monkeypatch):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with stuck_in(monkeypatch, solvers.integrate, "odeint"):
            warnings.warn("mine", stacklevel=1)
    assert [str(item.message) for item in caught] == ["mine"]


def test_threads_leave_the_process_as_it_was():
    P, filters = InitialValueProblem({"s": "c", "c": "-s"}, [0, 1]), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda t: isolated(lambda: t) if t % 3 else len(P.simulate([t])), range(100, 124))
        assert list(found) == [t if t % 3 else 1 for t in range(100, 124)]
    assert warnings.filters == filters and gc.isenabled()


def test_a_warning_of_the_child_reaches_the_caller():
    with pytest.warns(ModelWarning, match="from afar"):
        isolated(lambda: warn("from afar"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("platform", [sys.platform, "darwin"])
def test_a_child_ends_with_its_parent(platform):
    reader, writer = os.pipe()

    def never_yield():
        os.write(writer, str(os.getpid()).encode())
        return sum(range(10**15))

    if not (parent := os.fork()):
        try:
            sys.platform = platform
            isolated(never_yield)
        finally:
            os._exit(0)
    os.close(writer)
    child = int(os.read(reader, 100))
    os.kill(parent, signal.SIGKILL)
    os.waitpid(parent, 0)
    has_ended = bool(select.select([reader], [], [], 60)[0])  # the pipe closes with its last writer
    os.close(reader)
    if not has_ended:
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)
    assert has_ended
