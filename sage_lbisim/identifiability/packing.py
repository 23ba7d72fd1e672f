"""A proof of identifiability as plain data, for pickles. doc/saving.rst describes the format."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ..checker.identifiability import Proof, Symmetry
from ..checker.sensitivities import Probe
from ..checker.symmetries import Lift
from ..runtime.kinds import Plain
from ..source.packing import pack_expression, unpack_expression

_Convert = Callable[[Plain], Plain]


def _converted(proof: Sequence[Plain], convert: _Convert, make: Callable[..., Plain]) -> Plain:
    """Convert each formula. ``make`` takes the kind of a record, and its fields."""

    def table(formulas: Mapping[Plain, Plain]) -> Plain:
        return {key: convert(formula) for key, formula in formulas.items()}

    def lift(states: Plain, tangents: Plain, free: Plain, relations: Plain, cofactors: Plain) -> Plain:
        weights = {name: table(row) for name, row in cofactors.items()}
        return make(Lift, table(states), table(tangents), list(free), list(map(convert, relations)), weights)

    def symmetries(given: Plain) -> Plain:
        return [make(Symmetry, table(speeds), {i: lift(*lifts[i]) for i in lifts}) for speeds, lifts in given]

    sample, early, probe, rank, whole, first, signed, near = proof
    pieces = {trial: table(states) for trial, states in early.items()}
    bounds = make(Probe, *probe), rank, symmetries(whole), None if first is None else symmetries(first)
    return make(Proof, table(sample), pieces, *bounds, sorted(signed), sorted(near))


def pack_proof(proof: Proof) -> Plain:
    return _converted(proof, pack_expression, lambda _, *fields: fields)


def unpack_proof(data: Plain) -> Proof:
    return _converted(data, unpack_expression, lambda kind, *fields: kind(*fields))
