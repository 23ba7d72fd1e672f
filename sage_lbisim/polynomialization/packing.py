"""Models and polynomials as plain data, for pickles. doc/saving.rst describes the format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np
from sage.all import AA, QQ, PolynomialRing, QQbar

from ..algebra.field import SparseField, TermTable
from ..algebra.polynomials import Poly, constant, rename
from ..algebra.scalars import parameter_polynomial, parameter_terms
from ..algebra.singular import SingularStart
from ..constants.numbers import Numbers
from ..constants.symbols import Condition, Root, Symbol
from ..formulas.functions.hypergeometric import SHAPES
from ..runtime.kinds import Field, Plain, Ring, Scalar
from ..source.packing import pack_expression, pack_integers, unpack_expression, unpack_integers
from .added_variables import AddedVariable
from .coordinates import Clock, Coordinates
from .form import GivenDerivative, PolynomialForm
from .meanings import Meanings
from .typed import Typed


def _cut(items: Sequence[Any], sizes: bytes) -> list[Any]:
    return [items[a:b] for a, b in pairwise(accumulate(unpack_integers(sizes), initial=0))]


def _pack_value(value: Scalar, ring: Field) -> Plain:
    if ring is QQ:
        return str(value)
    if ring is AA or ring is QQbar:
        return value
    if hasattr(ring, "defining_polynomial"):
        return [_pack_value(c, ring.base_field()) for c in value.list()]
    sides = parameter_terms(value.numerator()), parameter_terms(value.denominator())
    return [[(list(map(int, e)), _pack_value(c, ring.base_ring())) for e, c in side.items()] for side in sides]


def _unpack_value(data: Plain, ring: Field) -> Scalar:
    if ring is QQ or ring is AA or ring is QQbar:
        return ring(data)
    if hasattr(ring, "defining_polynomial"):
        return ring([_unpack_value(c, ring.base_field()) for c in data])
    top, bottom = ({tuple(e): _unpack_value(c, ring.base_ring()) for e, c in side} for side in data)
    return ring(parameter_polynomial(ring.ring(), top)) / parameter_polynomial(ring.ring(), bottom)


def pack(polys: Iterable[Poly], base: Field) -> Plain:
    table = TermTable(list(polys), 0)
    arrays: tuple[Any, ...] = (
        [len(monomial) for monomial in table.monomials],
        list(chain.from_iterable(table.monomials)),
        np.diff(table.bounds),
        table.columns,
        table.slots,
    )
    return [[_pack_value(base(c), base) for c in table.coefficients], *map(pack_integers, arrays)]


def unpack(data: Plain, base: Field) -> list[Poly]:
    values, degrees, factors, sizes, columns, slots = data
    coefficients = [_unpack_value(value, base) for value in values]
    monomials = _cut(tuple(unpack_integers(factors)), degrees)
    terms = [(monomials[m], coefficients[c]) for m, c in zip(unpack_integers(columns), unpack_integers(slots))]
    return [dict(part) for part in _cut(terms, sizes)]


def _pack_order(ring: Ring | None) -> Plain:
    if ring is None or not hasattr(ring, "term_order"):
        return None if ring is None else "univariate"
    order = ring.term_order()
    return order if order.is_block_order() or order.weights() or order.matrix() is not None else order.name()


def _pack_constant(variable: AddedVariable) -> Plain:
    """The exponent of a power and the parameters of a function are saved in one place."""
    if variable.kind in SHAPES:
        return variable.derivative, list(map(pack_expression, variable.parameters))
    if variable.parameters:
        return pack_expression(*variable.parameters)
    return None if variable.exponent is None else str(variable.exponent)


def _pack_added(added: Sequence[AddedVariable], base: Field) -> Plain:
    return {
        "atoms": [(variable.kind, _pack_constant(variable)) for variable in added],
        "arguments": pack((variable.argument for variable in added), base),
    }


def _unpack_variable(kind: str, saved: Plain, argument: Poly) -> AddedVariable:
    if saved is None or kind == "power":
        return AddedVariable(kind, argument, saved and QQ(saved))
    if kind in SHAPES:
        return AddedVariable(kind, argument, None, tuple(map(unpack_expression, saved[1])), saved[0])
    return AddedVariable(kind, argument, parameters=(unpack_expression(saved),))


def _unpack_added(data: Plain, base: Field) -> tuple[AddedVariable, ...]:
    arguments = unpack(data["arguments"], base)
    return tuple(_unpack_variable(kind, saved, a) for (kind, saved), a in zip(data["atoms"], arguments))


def _pack_root(root: Root) -> Plain:
    named = [(name, pack_expression(e)) for name, e in (*root.images, *([root.slope] if root.slope else []))]
    return root.name, root.degree, pack_expression(root.radicand), named[: len(root.images)], named[len(root.images) :]


def _unpack_root(name: str, degree: int, radicand: Plain, *named: Plain) -> Root:
    images, slopes = (tuple((key, unpack_expression(e)) for key, e in pairs) for pairs in named)
    return Root(name, degree, unpack_expression(radicand), images, *slopes)


def _pack_numbers(numbers: Numbers) -> Plain:
    return {
        "constants": None if numbers.constants is QQ else numbers.constants,
        "parameters": list(numbers.parameters),
        "symbols": [(s.name, s.kind, pack_expression(s.base), str(s.unit)) for s in numbers.symbols],
        "roots": list(map(_pack_root, numbers.roots)),
        "conditions": [(pack_expression(c.expression), int(c.sign), c.reason, c.fixed) for c in numbers.conditions],
        "floats": list(numbers.floats),
        "divisors": list(map(pack_expression, numbers.divisors)),
        "for_reals": numbers.for_reals,
    }


def _unpack_numbers(data: Plain) -> Numbers:
    return Numbers(
        QQ if data["constants"] is None else data["constants"],
        tuple(data["parameters"]),
        tuple(Symbol(name, kind, unpack_expression(base), QQ(unit)) for name, kind, base, unit in data["symbols"]),
        roots=tuple(_unpack_root(*root) for root in data.get("roots", ())),
        conditions=tuple(Condition(unpack_expression(e), *rest) for e, *rest in data.get("conditions", ())),
        floats=tuple(data.get("floats", ())),
        divisors=tuple(map(unpack_expression, data.get("divisors", ()))),
        for_reals=data.get("for_reals", False),
    )


def _unpack_clock(data: Plain, added: Sequence[AddedVariable]) -> Clock:
    if "clock" in data:
        name, start, functions = data["clock"]
        return Clock(name, unpack_expression(start), frozenset(functions))
    times = [name for name, variable in zip(data["names"][::-1], added[::-1]) if variable.kind == "time"]
    return Clock(times[0] if times else "t")


def pack_coordinates(coordinates: Coordinates) -> Plain:
    base, clock = coordinates.base, coordinates.clock
    return {
        "names": list(coordinates.names),
        **_pack_numbers(coordinates.numbers),
        "clock": (clock.name, pack_expression(clock.start), sorted(clock.functions)),
        "gone": sorted(coordinates.gone),
        **_pack_added(coordinates.added, base),
        "aliases": list(coordinates.aliases),
        "alias_values": pack(coordinates.aliases.values(), base),
        "order": _pack_order(coordinates.home),
    }


def unpack_coordinates(data: Plain) -> Coordinates:
    numbers = _unpack_numbers(data)
    base, names, order = numbers.field, tuple(data["names"]), data["order"]
    added = _unpack_added(data, base)
    home = None
    if isinstance(order, str) and order == "univariate":
        home = PolynomialRing(base, names[0])
    elif order is not None:
        home = PolynomialRing(base, len(names), names, order=order)
    aliases = dict(zip(data["aliases"], unpack(data["alias_values"], base)))
    return Coordinates(
        names, numbers, added, aliases, home, _unpack_clock(data, added), frozenset(data.get("gone", ()))
    )


def _pack_meanings(meanings: Meanings, base: Field) -> Plain:
    count = len(meanings.terms)
    shift = {index: index + count for index in range(-count, meanings.size)}
    shifted = meanings.mapped(lambda terms: rename(terms, shift))
    return {
        "size": meanings.size,
        **_pack_added(shifted.terms, base),
        "values": (list(shifted.values), pack(shifted.values.values(), base)),
        "starts": (list(shifted.starts), pack(shifted.starts.values(), base)),
        "drifts": (list(shifted.drifts), pack(shifted.drifts.values(), base)),
        "lost": dict(meanings.lost),
    }


def _unpack_meanings(data: Plain, base: Field) -> Meanings:
    terms = _unpack_added(data, base)
    values, starts, drifts = (dict(zip(data[k][0], unpack(data[k][1], base))) for k in ("values", "starts", "drifts"))
    shift = range(-len(terms), data["size"])
    return Meanings(data["size"], terms, values, starts, data["lost"], drifts).mapped(lambda p: rename(p, shift))


def _pack_typed(form: PolynomialForm) -> Plain:
    """Polynomials without parameters are the form itself."""
    if form.typed is None or (form.typed.is_polynomial and not form.coordinates.numbers.parameters):
        return None
    typed = form.typed.mapped(pack_expression)
    return {part.name: getattr(typed, part.name) for part in fields(typed)}


def _with_signs_fixed(form: PolynomialForm) -> PolynomialForm:
    """Formats 2 and 3 do not mark a sign as fixed that a function has needed, or that a reduction has used."""
    coordinates, numbers = form.coordinates, form.coordinates.numbers
    is_derived = bool(form.meanings.size or not coordinates.added)
    conditions = tuple(c._replace(fixed=c.fixed or is_derived or c.reason == "needed") for c in numbers.conditions)
    # Nor do they rule out 0, at which a sign that has gone into a coefficient is wrong.
    divisors = tuple(c.expression for c in conditions if c.fixed and c.reason != "needed")
    numbers = replace(numbers, conditions=conditions, divisors=divisors)
    return replace(form, coordinates=replace(coordinates, numbers=numbers)) if conditions else form


def _pack_singular(start: SingularStart, derivatives: Sequence[GivenDerivative]) -> Plain:
    return {
        "depths": list(start.depths),
        "sample": list(map(str, start.sample)),
        "orders": list(map(list, start.jets)),
        "coefficients": [[_pack_value(c, start.field.base) for c in jet.values()] for jet in start.jets],
        "derivatives": [(variable, order, pack_expression(value)) for variable, order, value in derivatives],
    }


def _with_singular_start(form: PolynomialForm, data: Plain) -> PolynomialForm:
    values = ([_unpack_value(c, form.field.base) for c in row] for row in data["coefficients"])
    jets = [dict(zip(*pair)) for pair in zip(data["orders"], values)]
    start = SingularStart(form.field, jets, data["depths"], list(map(QQ, data["sample"])))
    given = tuple(GivenDerivative(i, order, unpack_expression(value)) for i, order, value in data["derivatives"])
    return replace(form, initial=start.limits(), singular=start, derivatives=given)


def pack_form(form: PolynomialForm) -> Plain:
    base = form.field.base
    return {
        "coordinates": pack_coordinates(form.coordinates),
        "drifts": pack(form.field.drifts, base),
        "initial": None if form.initial is None or form.singular else pack(map(constant, form.initial), base),
        "singular": form.singular and _pack_singular(form.singular, form.derivatives),
        "partition": [list(block) for block in form.partition],
        "meanings": _pack_meanings(form.meanings, base) if form.meanings.size else None,
        "typed": _pack_typed(form),
        "origin": form.origin and pack_form(form.origin),
    }


def unpack_form(data: Plain) -> PolynomialForm:
    coordinates = unpack_coordinates(data["coordinates"])
    field = SparseField(coordinates.base, unpack(data["drifts"], coordinates.base))
    initial = data["initial"] and tuple(terms.get((), field.zero) for terms in unpack(data["initial"], field.base))
    meanings = _unpack_meanings(data["meanings"], field.base) if data.get("meanings") else Meanings()
    typed = Typed(**data["typed"]).mapped(unpack_expression) if data.get("typed") else None
    origin = unpack_form(data["origin"]) if data.get("origin") else None
    form = PolynomialForm(coordinates, field, initial, tuple(map(tuple, data["partition"])), meanings, typed, origin)
    if data.get("singular"):
        return _with_singular_start(form, data["singular"])
    return form if "typed" in data else _with_signs_fixed(form)
