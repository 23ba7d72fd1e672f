"""The stages of a reduction as plain data. Reduced fields are not stored: they follow from the rest."""

from __future__ import annotations

from ..algebra.polynomials import constant
from ..invariants.certificates import pack_certificate, unpack_certificate
from ..polynomialization.form import PolynomialForm
from ..polynomialization.packing import Plain, pack, unpack
from ..reduction.orthonormal import Scaling
from ..reduction.rational_lumping import RationalLumping
from ..reduction.stages import Lumping, Restriction, Stage


def pack_stage(stage: Stage) -> Plain:
    base = stage.source.base
    if isinstance(stage, Scaling):
        return {"kind": "scaling", "squares": pack(map(constant, stage.squares), base)}
    if isinstance(stage, Restriction):
        return {
            "kind": "restriction",
            "rows": pack(stage.rows, base),
            "images": pack(stage.images, base),
            "certificate": pack_certificate(stage.certificate, base),
            "orders": stage.orders,
            "affine": stage.affine,
        }
    assert isinstance(stage, Lumping)
    return {
        "kind": "rational lumping" if isinstance(stage, RationalLumping) else "lumping",
        "rows": pack(stage.rows, base),
        "observables": None if stage.observables is None else pack(stage.observables, base),
    }


def unpack_stages(saved: list[Plain], form: PolynomialForm) -> list[Stage]:
    stages: list[Stage] = []
    base = form.field.base
    for data in saved:
        if data["kind"] == "scaling":
            stages.append(Scaling.after(stages[-1], [terms[()] for terms in unpack(data["squares"], base)]))
            continue
        source = (stages[-1].field, stages[-1].start) if stages else (form.field, form.initial)
        rows = unpack(data["rows"], base)
        if data["kind"] == "restriction":
            images, certificate = unpack(data["images"], base), unpack_certificate(data["certificate"], base)
            stages.append(Restriction(*source, rows, images, certificate, data["orders"], data["affine"]))
            continue
        observables = data["observables"] and unpack(data["observables"], base)
        if data["kind"] == "lumping":
            stages.append(Lumping(*source, rows, observables))
            continue
        inverses = [variable.argument for variable in form.coordinates.added]
        stages.append(rational := RationalLumping(*source, rows, observables, inverses, form.coordinates.numbers))
        rational.is_exact()
    return stages
