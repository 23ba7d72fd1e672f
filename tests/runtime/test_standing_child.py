"""A child process that takes one function after another."""

import os
import select
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from sage_lbisim import ComputationTimeout, ModelWarning
from sage_lbisim.runtime import child
from sage_lbisim.runtime.child import in_standing_child, isolated
from sage_lbisim.runtime.errors import warn
from sage_lbisim.runtime.work import job

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def its_pid():
    return in_standing_child(os.getpid)


@pytest.fixture(autouse=True)
def no_child_yet():
    vars(child._standing).clear()
    yield
    vars(child._standing).clear()


def test_it_outlives_an_error_and_a_warning():
    pid = its_pid()
    with pytest.raises(ValueError, match="invalid literal"):
        in_standing_child(partial(int, "x"))
    with pytest.warns(ModelWarning, match="from afar"):
        in_standing_child(partial(warn, "from afar"))
    assert its_pid() == pid != os.getpid()


def test_a_timeout_ends_it():
    pid = its_pid()
    with pytest.raises(ComputationTimeout), job("test", 0.05):
        in_standing_child(partial(time.sleep, 600))
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)
    assert its_pid() != pid


def test_one_that_has_died_is_replaced():
    os.kill(pid := its_pid(), signal.SIGKILL)
    os.waitpid(pid, 0)
    assert its_pid() != pid
    with pytest.raises(MemoryError):
        in_standing_child(partial(os._exit, 1))
    assert in_standing_child(partial(abs, -1)) == 1


def test_it_ends_when_it_has_no_work(monkeypatch):
    monkeypatch.setattr(child, "_IDLE_SECONDS", 0.05)
    assert os.waitpid(pid := its_pid(), 0) == (pid, 0)
    assert its_pid() != pid


def test_it_keeps_no_file_of_the_parent_open():
    reader, writer = os.pipe()
    pid = its_pid()
    os.close(writer)
    assert select.select([reader], [], [], 60)[0] and its_pid() == pid
    os.close(reader)


def test_threads_and_forked_processes_have_their_own():
    pid = its_pid()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda n: in_standing_child(partial(abs, -n)), range(20))) == list(range(20))
        assert pool.submit(its_pid).result() != pid
    if not (forked := os.fork()):
        try:
            os._exit(int(its_pid() == pid))
        finally:
            os._exit(2)
    assert os.waitpid(forked, 0)[1] == 0
    assert isolated(its_pid) != pid == its_pid()
