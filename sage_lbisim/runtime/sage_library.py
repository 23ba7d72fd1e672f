"""Import Sage, or say how to get it or another library."""

import shlex
import sys
from importlib import import_module
from types import ModuleType


def install_command(package: str) -> str:
    """Name this very Python, since not every ``sage`` has the option -pip."""
    return f"{shlex.quote(sys.executable or 'python')} -m pip install {package}"


def import_extra(module: str, package: str, extra: str, need: str) -> ModuleType:
    """Import an optional library, or say what ``need`` there is for it and how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(f'{need}, the "{extra}" extra: run `{install_command(package)}`') from None


def load_sage() -> None:
    try:
        # Importing one of Sage's submodules first can fail on a circular import.
        import sage.all  # noqa: F401
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "sage_lbisim needs SageMath: install it with `sage -pip install .`, or with `pip install .` in the "
            'environment of conda-forge\'s SageMath, or bring Sage as wheels with `pip install ".[passagemath]"`'
        ) from error
