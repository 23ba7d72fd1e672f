"""What linearizations share: an approximation as a function of time, matrices of floats, and the ring of series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from sage.all import RDF, PowerSeriesRing, matrix, vector

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..formulas.collections import is_collection
from ..formulas.names import fresh_name, latex_name
from ..linearization.observables import Combination
from ..numerics.balls.reals import nearest_float
from ..numerics.simulation import as_times
from ..polynomialization.coordinates import Coordinates
from ..polynomialization.form import PolynomialForm
from ..polynomialization.packing import pack, unpack
from ..runtime.kinds import Field, Plain, Ring, Scalar, Times
from ..runtime.saved import Saved

if TYPE_CHECKING:
    from sage.matrix.matrix0 import Matrix
    from sage.modules.free_module_element import FreeModuleElement


def float_matrix(array: np.ndarray) -> Matrix:
    result = matrix(RDF, *array.shape, array.ravel().tolist())
    result.set_immutable()
    return result


def float_vector(array: np.ndarray) -> FreeModuleElement:
    return vector(RDF, len(array), array.tolist(), immutable=True)


def series_ring(form: PolynomialForm, base: Field) -> Ring:
    """Return the series in the time since the start, which has the name of time only if it is that."""
    name = ("d" if form.start_time else "") + form.coordinates.clock.name
    return PowerSeriesRing(base, fresh_name(name, form.coordinates.numbers.generators))


class _Linear(Protocol):
    """A linearization, whole or in pieces."""

    @property
    def _coordinates(self) -> Coordinates: ...

    def _curves(self, combinations: Sequence[Combination]) -> Callable[[float], list[float]]: ...


class FunctionOfTime(Saved):
    """What a linearization gives for ``terms`` + ``offset``. Files saved in format 1 name these three attributes."""

    def __init__(self, linear: _Linear, terms: Poly, offset: Scalar) -> None:
        self._linear, self._terms, self._offset = linear, terms, offset

    @cached_property
    def _values_at(self) -> Callable[[float], list[float]]:
        return self._linear._curves([Combination(self._terms, self._offset)])

    def __call__(self, t: Times) -> float | np.ndarray:
        several = is_collection(t) and getattr(t, "shape", None) != ()
        times = as_times(map(nearest_float, t if several else [t]))  # type: ignore[arg-type]
        values = np.array([self._values_at(time)[0] for time in times.tolist()])
        return values if several else float(values[0])

    def _latex_(self) -> str:
        return latex_name(repr(self))

    def _state(self) -> dict[str, Plain]:
        base = self._linear._coordinates.base
        return {"linearization": self._linear, "parts": pack([self._terms, poly.constant(self._offset)], base)}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> FunctionOfTime:
        base = state["linearization"]._coordinates.base
        terms, offset = unpack(state["parts"], base)
        return cls(state["linearization"], terms, offset.get((), base.zero()))
