"""libRoadRunner's solver on one of our documents, with ways around its habits."""

from __future__ import annotations

import ctypes
from contextlib import suppress
from functools import cache
from types import ModuleType

import numpy as np

from ..runtime.sage_library import import_extra
from .cells import RESOLUTION
from .document import LAST_JUMP, state_id
from .flow import Flow

_SEED = 1
"""It orders events of equal priority, and a second run must repeat the first."""
_SETTINGS = {
    "LLVM_SYMBOL_CACHE": True,
    "LOADSBMLOPTIONS_CONSERVED_MOIETIES": False,
    "LOADSBMLOPTIONS_MUTABLE_INITIAL_CONDITIONS": False,
    "LOADSBMLOPTIONS_PERMISSIVE": True,
    "LOADSBMLOPTIONS_READ_ONLY": False,
    "RANDOM_SEED": _SEED,
    "ROADRUNNER_DISABLE_PYTHON_DYNAMIC_PROPERTIES": True,
    "SIMULATEOPTIONS_DETERMINISTIC_VARIABLE_STEP": False,
    "SIMULATEOPTIONS_INTEGRATOR": "CVODE",
    "SIMULATEOPTIONS_MULTI_STEP": False,
    "SIMULATEOPTIONS_STIFF": True,
}
"""The global settings that bear on a run. Older versions cannot reset them all."""


def library() -> ModuleType:
    need = "simulating these events or switches needs libRoadRunner"
    return import_extra("roadrunner", "libroadrunner", "events", need)


@cache
def _configured() -> ModuleType:
    """Call this only in a child process, so that the user's settings stay as they are."""
    roadrunner = library()
    config = roadrunner.Config
    if hasattr(config, "resetToDefaults"):
        config.resetToDefaults()
    for key, value in _SETTINGS.items():
        config.setValue(getattr(config, key), value)
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    return roadrunner


def cause_of(error: RuntimeError) -> str:
    return " ".join(str(error).split()).partition("; In ")[0][:300]


class Solver:
    """One integration, in the document's time. The events of time 0 fire as it is loaded, and a reset repeats them."""

    def __init__(self, text: str, flow: Flow) -> None:
        try:
            self._runner = _configured().RoadRunner(text)
        except RuntimeError as error:
            raise ValueError(f"libRoadRunner cannot load the model: {cause_of(error)}") from None
        ctypes.CDLL(None).srand(_SEED)  # version 2.10 and older draw from C's generator, and seed it by the clock
        self.model, self._cvode = self._runner.model, self._runner.integrator
        ids = [*self.model.getFloatingSpeciesIds(), *self.model.getBoundarySpeciesIds()]
        places = {name: place for place, name in enumerate(ids)}
        self._ids = list(map(state_id, flow.states))
        self._places = np.array([places[name] for name in self._ids], dtype=int)
        self._last_jump, self._longest = places[LAST_JUMP], np.inf

    def prepare(self, rtol: float, atol: np.ndarray, most_steps: int, is_dense: bool) -> None:
        if is_dense and self._cvode.hasValue("linear_solver"):
            self._cvode.setValue("linear_solver", "dense")
        self._cvode.relative_tolerance, self._cvode.maximum_num_steps = rtol, most_steps
        # It multiplies one tolerance by each state's value at the latest event, and takes a list as it is.
        if count := self.model.getNumFloatingSpecies():
            self._cvode.absolute_tolerance = atol[np.argsort(self._places)[:count]].tolist()

    def advance(self, end: float, longest: float) -> None:
        if longest != self._longest:
            self._cvode.setValue("maximum_time_step", longest if longest < np.inf else 0.0)
            self._longest = longest
        while self.model.getTime() < end:
            try:
                self._cvode.integrate(0.0, end)  # it needs only their sum, which so is not rounded
                return
            except RuntimeError as error:
                if "CV_TOO_CLOSE" not in str(error):
                    raise
            # The end, or a delayed event, is within rounding of the last event. A start fires what is due by then.
            time = self.model.getTime() * (1 + 2.0**-50)
            self._cvode.setIntegrationStartTime(time)
            self._cvode.restart(time)
            self._cvode.setIntegrationStartTime(0.0)

    def gets_on(self, end: float) -> bool:
        """Whether some more steps bring it further. It is of no use after this."""
        time, self._cvode.maximum_num_steps = self.model.getTime(), 1000
        with suppress(RuntimeError):
            self._cvode.integrate(0.0, end)
        return bool(self.model.getTime() - time > 1000 * RESOLUTION * time)

    def read(self) -> tuple[np.ndarray, float]:
        """Return the states, and the time of the latest jump."""
        amounts = np.concatenate([self.model.getFloatingSpeciesAmounts(), self.model.getBoundarySpeciesAmounts()])
        return amounts[self._places], amounts[self._last_jump]

    def jump(self, before: np.ndarray, after: np.ndarray) -> None:
        """Go on from other states."""
        for place in np.flatnonzero(before != after).tolist():
            self.model.setValue(self._ids[place], float(after[place]))
        self.model.setValue(LAST_JUMP, time := self.model.getTime())
        self._cvode.restart(time)
