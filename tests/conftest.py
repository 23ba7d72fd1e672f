import gc
import threading
from functools import wraps

import pytest

import sage_lbisim  # noqa: F401  (first, so that Sage's modules load in a working order)

# isort: split
from sage.all import pari
from systems import MODELS

from sage_lbisim.results.common import Answer


def pytest_sessionfinish():
    """Reset PARI's stack. If a test's thread has collected one of PARI's objects, Python would crash as it exits."""
    pari.getstack()


@pytest.fixture(autouse=True, scope="session")
def _collect_before_threads():
    """A thread that collected what earlier tests left of PARI's objects could crash a later test."""
    start = threading.Thread.start

    def collect_and_start(thread):
        if threading.current_thread() is threading.main_thread():
            gc.collect()
        start(thread)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threading.Thread, "start", collect_and_start)
        yield


def _kinds_with_verify(kind=Answer):
    for subclass in kind.__subclasses__():
        if hasattr(subclass, "verify") and "__init__" in vars(subclass):
            yield subclass
        yield from _kinds_with_verify(subclass)


@pytest.fixture(autouse=True)
def _verify_every_result(request):
    """Whatever a test asks of a result, the checker must confirm it too."""
    made = {}

    def noting(build):
        @wraps(build)
        def build_and_note(result, *arguments, **named):
            try:
                build(result, *arguments, **named)
            except BaseException:
                made.pop(id(result), None)  # its base class may have been built
                raise
            made[id(result)] = result

        return build_and_note

    with pytest.MonkeyPatch.context() as patch:
        for kind in () if request.node.get_closest_marker("unverified") else set(_kinds_with_verify()):
            patch.setattr(kind, "__init__", noting(kind.__init__))
        yield
    for result in made.values():
        assert result.verify(), result


@pytest.fixture
def models():
    if not MODELS.is_dir():
        pytest.skip("the public models are absent; set LBISIM_MODELS to their folder")
    return MODELS


@pytest.fixture
def write(tmp_path):
    def write(content, name="model.ode"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
