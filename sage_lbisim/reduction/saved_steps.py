"""The steps of a reduction as plain data. Reduced fields are not stored: they follow from the rest."""

from __future__ import annotations

from ..algebra.polynomials import constant
from ..invariants.certificates import pack_certificate, unpack_certificate
from ..polynomialization.form import PolynomialForm
from ..polynomialization.packing import Plain, pack, unpack
from .orthonormal import Scaling
from .rational_lumping import RationalLumping
from .steps import Lumping, Restriction, Step


def pack_step(step: Step) -> Plain:
    base = step.source.base
    if isinstance(step, Scaling):
        return {"kind": "scaling", "squares": pack(map(constant, step.squares), base)}
    if isinstance(step, Restriction):
        return {
            "kind": "restriction",
            "rows": pack(step.rows, base),
            "images": pack(step.images, base),
            "certificate": pack_certificate(step.certificate, base),
            "orders": step.orders,
            "affine": step.affine,
        }
    assert isinstance(step, Lumping)
    return {
        "kind": "rational lumping" if isinstance(step, RationalLumping) else "lumping",
        "rows": pack(step.rows, base),
        "observables": None if step.observables is None else pack(step.observables, base),
    }


def unpack_steps(saved: list[Plain], form: PolynomialForm) -> list[Step]:
    steps: list[Step] = []
    base = form.field.base
    for data in saved:
        if data["kind"] == "scaling":
            steps.append(Scaling.after(steps[-1], [terms[()] for terms in unpack(data["squares"], base)]))
            continue
        source = (steps[-1].field, steps[-1].start) if steps else (form.field, form.initial)
        rows = unpack(data["rows"], base)
        if data["kind"] == "restriction":
            images, certificate = unpack(data["images"], base), unpack_certificate(data["certificate"], base)
            steps.append(Restriction(*source, rows, images, certificate, data["orders"], data["affine"]))
            continue
        observables = data["observables"] and unpack(data["observables"], base)
        if data["kind"] == "lumping":
            steps.append(Lumping(*source, rows, observables))
            continue
        inverses = [variable.argument for variable in form.coordinates.added]
        steps.append(rational := RationalLumping(*source, rows, observables, inverses, form.coordinates.numbers))
        rational.is_exact()
    return steps
