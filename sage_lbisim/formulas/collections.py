"""Several inputs at once: lists, sets, generators, vectors, matrices, ideals and dicts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from collections.abc import Set as AbstractSet
from typing import Any, NamedTuple

from sage.all import matrix, vector
from sage.rings.ideal import Ideal_generic
from sage.sets.set import Set_object
from sage.structure.element import Matrix, RingElement, Vector

from .parser import shorten


class Equation(NamedTuple):
    """Two sides as the user gave them. Sage's own ``==`` would compare polynomials, and not keep them."""

    left: Any
    right: Any


def is_collection(value: object) -> bool:
    """Sage's vectors count, though they have no ``__iter__``. Polynomials and numbers do not, though they may."""
    if isinstance(value, (str, bytes, RingElement, Equation)) or getattr(value, "shape", None) == ():
        return False
    return isinstance(value, (Iterable, Sized))


def _is_set(values: object) -> bool:
    # The keys of a dict are a set that has an order.
    return isinstance(values, (AbstractSet, Set_object)) and not hasattr(values, "mapping")


def shape_of(values: Any) -> tuple[int, ...] | None:
    """Return the numbers of rows and columns of a matrix, and ``None`` for anything else."""
    shape = values.dimensions() if isinstance(values, Matrix) else getattr(values, "shape", ())
    return tuple(map(int, shape)) if isinstance(shape, tuple) and len(shape) == 2 else None


def as_list(values: Any) -> list[Any]:
    """Return several inputs as a list, and one as a list of one.

    An ideal gives its generators, a matrix its entries row by row, and a set its members in the order of their text.
    """
    if isinstance(values, Mapping):
        raise ValueError(f"expected a list, not the dict {shorten(repr(values))}, whose values would be lost")
    if isinstance(values, Ideal_generic):
        return list(values.gens())
    if shape := shape_of(values):
        return [values[row, column] for row in range(shape[0]) for column in range(shape[1])]
    if _is_set(values):
        return sorted(values, key=str)
    return list(values) if is_collection(values) else [values]


def shaped_like(given: Any, results: list[Any]) -> Any:
    """Return one result for each input: alone, or in a vector, a matrix or a list, as the inputs came."""
    if not is_collection(given) and not isinstance(given, Ideal_generic):
        return results[0]
    if isinstance(given, Matrix):
        return matrix(given.nrows(), given.ncols(), results)
    return vector(results) if isinstance(given, Vector) else results


def as_sequence(values: Any, what: str) -> list[Any]:
    """Return inputs whose order gives them their meaning."""
    if _is_set(values) and len(values) > 1:
        raise ValueError(f"{what} are a set, which has no order; give a list")
    return as_list(values)


def as_equations(values: Any) -> list[Any]:
    """Return inputs that each say something is zero. A dict says that each key equals its value."""
    if isinstance(values, Mapping):
        return [Equation(key, value) for key, value in values.items()]
    return as_list(values)
