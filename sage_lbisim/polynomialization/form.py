"""The polynomial form: a sparse field with its names and, for a problem, its initial values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from sage.all import PolynomialRing, latex

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..algebra.scalars import layers
from ..constants.numbers import Numbers, growing
from ..constants.signs import chosen_sign, require_positive, stated_conditions
from ..constants.special import SPECIAL, filled
from ..constants.symbols import NeedsLarger
from ..runtime import limits
from ..runtime.kinds import Count, Polynomial, Scalar
from ..runtime.work import job
from ..syntax import printing
from ..syntax.formulas import format_formula, latex_formula
from ..syntax.sage_objects import whole_number
from ..syntax.shapes import is_kind, is_number
from ..syntax.tree import Expression, names_in, replace_names, walk
from .atoms import Atom, Atoms, relations, shared_units
from .coordinates import Coordinates
from .meanings import Meanings
from .polynomializer import Polynomializer
from .reality import Reality


@dataclass(frozen=True, eq=False)
class PolynomialForm:
    """``partition`` holds the blocks that a file declares, and ``meanings`` the formulas that a reduction leaves."""

    coordinates: Coordinates
    field: SparseField
    initial: tuple[Scalar, ...] | None = None
    partition: tuple[tuple[int, ...], ...] = ()
    meanings: Meanings = Meanings()  # noqa: RUF009

    @property
    def start(self) -> tuple[Scalar, ...]:
        assert self.initial is not None
        return self.initial

    @property
    def start_time(self) -> Scalar:
        return self.coordinates.numbers.value(self.coordinates.clock.start)

    @cached_property
    def reality(self) -> Reality:
        return Reality(self.coordinates, self.field, self.initial)

    def with_floats(self, floats: Iterable[str]) -> PolynomialForm:
        """Return this form, noted to rest on some floats that were no short decimals."""
        numbers = self.coordinates.numbers.with_floats(floats)
        is_same = numbers is self.coordinates.numbers
        return self if is_same else replace(self, coordinates=replace(self.coordinates, numbers=numbers))

    def relations(self) -> list[Poly]:
        """Return what the added variables obey by their definitions."""
        return relations(self.coordinates.atoms, self.coordinates.own, self.field.one) + list(self._special_laws())

    def _special_laws(self) -> Iterator[Poly]:
        coordinates = self.coordinates
        for atom in coordinates.atoms:
            if atom.kind in SPECIAL and (law := SPECIAL[atom.kind].law) is not None:
                with suppress(ValueError, NeedsLarger):  # a reduction may have dropped one of its functions
                    yield coordinates.polynomial(filled(law, coordinates.expression(atom.argument), atom.exponent))

    def derivative(self, terms: Poly, order: Count) -> Poly:
        with job("derivative"):
            limits.require(whole_number(order, "order"), limits.SERIES_ORDER, "derivatives")
            for _ in range(order):
                terms = self.field.lie(terms)
                if not terms:
                    break
        return terms

    def require_independent(self, polys: Iterable[Poly], question: str) -> None:
        values = (c for terms in chain(self.field.drifts, polys) for c in terms.values())
        self.coordinates.numbers.require_independent(values, question)

    def same_as(self, other: PolynomialForm) -> bool:
        ours, theirs = self.coordinates, other.coordinates
        return (
            ours.names == theirs.names
            and ours.base == theirs.base
            and ours.numbers.symbols == theirs.numbers.symbols
            and ours.clock.start == theirs.clock.start
            and self.initial == other.initial
            and self.field.drifts == other.field.drifts
        )

    def denominators(self, polys: Sequence[Poly] = ()) -> list[Polynomial]:
        """Return the irreducible factors, in the parameters, of all denominators here and in ``polys``."""
        if not layers(self.field.base)[1]:
            return []
        arguments = (atom.argument for atom in self.coordinates.atoms)
        values = {*self.field.coefficients(), *(self.initial or ()), *self._divided_by_in_constants()}
        values.update(c for p in chain(polys, arguments) for c in p.values())
        plain = self.coordinates.numbers.plain if self.coordinates.numbers.roots else lambda value: value
        below = {plain(value).denominator() for value in values}
        ring = self.field.base.ring()
        several = PolynomialRing(ring.base_ring(), ring.ngens(), ring.variable_names())  # Singular's, even for one
        factors = {ring(f / f.lc()) for d in below if not d.is_constant() for f, _ in several(d).factor()}
        return sorted(factors, key=lambda f: (f.degree(), str(f)))

    def _divided_by_in_constants(self) -> Iterator[Scalar]:
        """Yield the reciprocals inside symbols, and inside the parameters of special functions: 1/a for exp(1/a)."""
        numbers = self.coordinates.numbers
        held = [symbol.base for symbol in numbers.symbols if symbol.kind != "slope"]
        held += [atom.exponent for atom in self.coordinates.atoms]
        for part in chain.from_iterable(walk(formula) for formula in held if isinstance(formula, tuple)):
            if is_kind(part, "pow") and is_number(part[2]) and part[2] < 0 and names_in([part[1]]):
                with suppress(NeedsLarger):
                    yield 1 / numbers.value(part[1])

    def summary(self) -> str:
        coordinates = self.coordinates
        added = f" ({len(coordinates.atoms)} added)" if coordinates.atoms else ""
        return printing.plural(self.field.size, "variable") + added + printing.format_field(self.field.base)

    def equations(self) -> Iterator[str]:
        coordinates, meanings = self.coordinates, self.coordinates.definitions()
        at = format_formula(coordinates.clock.start)
        for index, (name, drift) in enumerate(zip(coordinates.names, self.field.drifts)):
            line = f"{printing.quote(name)}' = {coordinates.text(drift)}"
            if self.initial is not None:
                line += f",  {printing.quote(name)}({at}) = {self._shown_start(index)}"
            yield line + (f"  [{'time' if meanings[name] == name else meanings[name]}]" if name in meanings else "")

    def _shown_start(self, index: int) -> Scalar:
        numbers = self.coordinates.numbers
        return numbers.plain(self.start[index]) if numbers.roots else self.start[index]

    def _footnotes(self) -> list[str]:
        numbers = self.coordinates.numbers
        conditions = ", ".join(stated_conditions(numbers))
        return numbers.legend() + [f"for {conditions}"] * bool(conditions)

    def text(self, title: str) -> str:
        title, size = f"{title} in {self.summary()}", self.field.size
        if size > printing.SHOWN_LINES:
            names = ", ".join(map(printing.quote, self.coordinates.names[:3]))
            return f"{title}: {names}, ..., with {printing.plural(sum(map(len, self.field.drifts)), 'term')}"
        meanings = "".join(f"\n  {line}" for line in self._footnotes())
        return printing.listing(title, self.equations(), size) + meanings

    def latex(self) -> str:
        at = latex_formula(self.coordinates.clock.start)

        def rows() -> Iterator[str]:
            for index, (name, drift) in enumerate(zip(self.coordinates.names, self.field.drifts)):
                shown = printing.latex_name(name)
                start = "" if self.initial is None else f", & {shown}({at}) &= {latex(self._shown_start(index))}"
                yield f"{{{shown}}}' &= {self.coordinates.latex(drift)}{start}"

        size = self.field.size
        if size > printing.SHOWN_LINES:
            return rf"\text{{{size} differential equations}}"
        return printing.latex_listing(rows(), size, "no equations") + self._latex_legend()

    def _latex_legend(self) -> str:
        coordinates = self.coordinates
        added = range(coordinates.own, len(coordinates.names))
        meanings = {coordinates.names[i]: coordinates.formula_latex(coordinates.variable(i)) for i in added}
        meanings |= {symbol.name: latex_formula(symbol.meaning) for symbol in coordinates.numbers.symbols}
        names = {name: printing.latex_name(name) for name in meanings}
        rows = [f"{names[name]} &= {meaning}" for name, meaning in meanings.items() if names[name] != meaning]
        return r" \quad\text{where}\quad " + printing.latex_listing(rows, len(rows), "") if rows else ""


def own_starts(form: PolynomialForm) -> list[Expression] | None:
    numbers = form.coordinates.numbers
    return None if form.initial is None else [numbers.expression(v) for v in form.initial[: form.coordinates.own]]


def remake(
    form: PolynomialForm,
    numbers: Numbers,
    initial: Sequence[Expression] | None,
    given: Mapping[str, Expression] | None = None,
    extra: Sequence[Expression] = (),
) -> tuple[PolynomialForm, list[Poly]]:
    """Return the model over other numbers, and ``extra`` as polynomials, for which it may gain variables.

    ``initial`` holds the values of the user's own variables, and ``given`` values for parameters.
    """
    old = form.coordinates
    first: list[Expression] = []
    users = {*filter(old.is_users, old.index), *old.aliases, old.clock.name}
    named = replace(old, numbers=numbers).giving_way(numbers.parameters) if old.atoms else old

    def attempt(numbers: Numbers) -> tuple[PolynomialForm, list[Poly]]:
        def moved(expression: Expression) -> Expression:
            return numbers.expression(_value(numbers, expression, given))

        unchanged = not given and _holds(numbers, old.numbers)
        carry = (lambda terms: terms) if unchanged else _carrier(old.numbers, numbers, given)
        if not unchanged:
            _keep_fixed_signs(old.numbers, numbers, given)
        atoms = Atoms(numbers, old.own, None if initial is None else [_value(numbers, e, given) for e in initial])
        atoms.start_time = _value(numbers, old.clock.start, given)
        for name, atom in zip(old.names[old.own :], old.atoms):
            try:
                atoms.adopt(Atom(atom.kind, carry(atom.argument), atom.with_parameter(moved).exponent))
            except ValueError as error:
                raise ValueError(f"in the term {old.definitions()[name]}: {error}") from None
        aliases = {name: carry(terms) for name, terms in old.aliases.items()}
        aliases |= {name: {(): numbers.generators[name]} for name in numbers.parameters if name in aliases}
        clock = old.clock._replace(start=numbers.expression(atoms.start_time))
        coordinates = replace(named, numbers=numbers, atoms=tuple(atoms.found), aliases=aliases, clock=clock)
        drifts = form.field.drifts if unchanged else list(map(carry, form.field.drifts))
        expand = Polynomializer(atoms, coordinates.lookup)
        expand.lie = lambda terms: atoms.cancel(poly.lie_derivative(terms, atoms.drifts(drifts)))
        expand.unsigned = []
        polys = list(map(expand, [*first, *extra]))[len(first) :]
        atoms.require_starts()
        is_same = unchanged and len(atoms.found) == len(old.atoms)
        field = form.field if is_same else SparseField(numbers.field, atoms.drifts(drifts))
        coordinates = coordinates.with_atoms(atoms.found[len(old.atoms) :])
        start = None if atoms.starts is None else tuple(atoms.starts)
        result = PolynomialForm(coordinates, field, start, form.partition, form.meanings.mapped(carry, moved))
        result.reality.require_analytic(expand.unsigned)
        return result, polys

    numbers = replace(numbers, reserved=frozenset(users.union(named.names) - set(numbers.parameters)))
    try:
        result, polys = growing(numbers, attempt)
        # sin(2*t) met before sin(t) got variables of its own: start again, from sin(t).
        found = result.coordinates
        units = shared_units(found.atoms[len(old.atoms) :], found.numbers)
        first += [atom.expression(found.expression(atom.argument)) for atom in units]
        return growing(numbers, attempt) if units else (result, polys)
    except ValueError as error:
        raise ValueError(str(error)) from None


def _holds(numbers: Numbers, old: Numbers) -> bool:
    """Return whether the values of ``old`` mean the same in ``numbers``."""
    is_same = numbers.field is old.field and numbers.symbols == old.symbols and numbers.roots == old.roots
    return is_same and all(condition in numbers.conditions for condition in old.conditions)


def _keep_fixed_signs(old: Numbers, new: Numbers, given: Mapping[str, Expression] | None) -> None:
    """Refuse values against a sign that has gone into the coefficients."""
    for condition in old.conditions:
        if condition.fixed and (value := condition.sign * _value(new, condition.expression, given)):
            advice = "for the other sign, use assume() before you build them"
            require_positive(new, value, f"these equations were built for {condition}; {advice}")
            chosen_sign(new, value)


def _value(numbers: Numbers, expression: Expression, given: Mapping[str, Expression] | None) -> Scalar:
    if not isinstance(expression, (str, tuple)):
        return numbers.field(expression)

    if given:
        expression = replace_names(expression, lambda name: given.get(name, name))
    evaluate = Polynomializer(Atoms(numbers, 0, None, frozen=True), Coordinates((), numbers).lookup)
    return evaluate(expression).get((), numbers.field.zero())


def _carrier(old: Numbers, new: Numbers, given: Mapping[str, Expression] | None) -> Callable[[Poly], Poly]:
    known: dict[Scalar, Scalar] = {}

    def carry(terms: Poly) -> Poly:
        for value in terms.values():
            if value not in known:
                try:
                    known[value] = _value(new, old.expression(value), given)
                except ValueError as error:
                    raise ValueError(
                        f"the coefficient {old.plain(value)} is not defined at these values: {error}"
                    ) from None
        return {monomial: known[value] for monomial, value in terms.items() if known[value]}

    return carry
