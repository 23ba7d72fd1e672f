r"""
Proven identities, exact reductions and linearization of polynomial ODEs.

EXAMPLES::

    sage: from sage_lbisim import InitialValueProblem, Template
    sage: R.<x,y,z,w> = QQ[]
    sage: P = InitialValueProblem({x: x*z + z, y: y*w + z, z: z, w: w}, [0, 0, 1, 1])
    sage: P.invariants(Template.linear(R)).basis()
    [x - y, z - w]
"""

import sys as _sys
from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .runtime.errors import ComputationTimeout, InconclusiveError, ModelWarning
from .runtime.sage_library import load_sage as _load_sage

if _TYPE_CHECKING:
    from .model import Model
    from .problem import InitialValueProblem
    from .system import ODESystem
    from .template import Template

__version__ = "0.5.0"

__all__ = [
    "ComputationTimeout",
    "InconclusiveError",
    "InitialValueProblem",
    "Model",
    "ModelWarning",
    "ODESystem",
    "Template",
]

_HOMES = {"InitialValueProblem": ".problem", "Model": ".model", "ODESystem": ".system", "Template": ".template"}


def _load() -> None:
    _load_sage()
    globals().update({name: getattr(_import_module(home, __name__), name) for name, home in _HOMES.items()})


def _is_the_command() -> bool:
    program = _Path(_sys.argv[0] if _sys.argv else "").name
    return program == "lbisim" or (program == "-m" and __name__ in _sys.orig_argv)


def __getattr__(name: str) -> type:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _load()
    return globals()[name]


# Sage must be imported in the main thread, and programs rely on this import to do that.
# Only the command waits, so that it can answer --help at once.
if not _is_the_command():
    _load()
