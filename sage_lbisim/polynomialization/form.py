"""The polynomial form: a sparse field with its names and, for a problem, its initial values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from sage.all import PolynomialRing, latex, unsigned_infinity

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..algebra.scalars import layers
from ..algebra.singular import SingularStart
from ..constants.divisors import half_turn_poles
from ..constants.evaluator import Evaluator
from ..constants.nonzero import require_independent
from ..constants.numbers import NeedsLarger, Numbers
from ..constants.stated_conditions import stated_conditions
from ..formulas.functions import SPECIAL, filled
from ..formulas.listings import SHOWN_LINES, format_field, latex_listing, listing, plural
from ..formulas.names import latex_name, latex_upright, quote
from ..formulas.printing import format_formula, latex_formula
from ..formulas.sage_objects import whole_number
from ..formulas.shapes import is_negative_power
from ..formulas.tree import Expression, names_in, operations_in
from ..runtime import limits
from ..runtime.kinds import Count, Polynomial, Scalar
from ..runtime.work import job
from .added_variables import relations
from .coordinates import Coordinates
from .exponents import without_resonance
from .meanings import Meanings
from .reality import Reality
from .typed import Typed, has_branches


class GivenDerivative(NamedTuple):
    """The value at the start of a derivative of one of the user's variables."""

    variable: int
    order: int
    value: Expression


@dataclass(frozen=True, eq=False)
class PolynomialForm:
    """``partition`` holds the blocks that a file declares, and ``meanings`` the formulas that a reduction leaves.

    A form that comes from a file or from a reduction was not ``typed``. A reduced problem may run on smoothly
    through a kink or a branch point of its ``origin``, and stands for that only so far.

    At a ``singular`` start, some ``initial`` values are infinite, and the user may have given ``derivatives``.
    """

    coordinates: Coordinates
    field: SparseField
    initial: tuple[Scalar, ...] | None = None
    partition: tuple[tuple[int, ...], ...] = ()
    meanings: Meanings = Meanings()  # noqa: RUF009
    typed: Typed | None = None
    origin: PolynomialForm | None = None
    singular: SingularStart | None = None
    derivatives: tuple[GivenDerivative, ...] = ()

    @property
    def start(self) -> tuple[Scalar, ...]:
        """The values at a regular start."""
        assert self.initial is not None
        self.require_regular("this")
        return self.initial

    def require_regular(self, what: str) -> None:
        if self.singular:
            raise ValueError(
                f"{what} needs a regular start, and this one is singular; from here there are proofs, invariants, "
                "series, values and simulations"
            )

    @property
    def start_time(self) -> Scalar:
        return Evaluator(self.coordinates.numbers)(self.coordinates.clock.start)

    @cached_property
    def reality(self) -> Reality:
        return Reality(self.coordinates, self.field, self.initial, bool(self.singular))

    @property
    def has_branches(self) -> bool:
        """Whether a function with branches went into this form, or into the one that it comes from."""
        return self.coordinates.numbers.for_reals or bool(self.typed and self.typed.has_branches)

    def _with_numbers(self, numbers: Numbers) -> PolynomialForm:
        is_same = numbers is self.coordinates.numbers
        return self if is_same else replace(self, coordinates=replace(self.coordinates, numbers=numbers))

    def with_floats(self, floats: Iterable[str]) -> PolynomialForm:
        """Return this form, noted to rest on some floats that were no short decimals."""
        return self._with_numbers(self.coordinates.numbers.with_floats(floats))

    def with_divisors(self, divisors: Iterable[Expression], asked: Sequence[Poly] = ()) -> PolynomialForm:
        """Return this form, noted to rest on some divisors. Those of a question are left to its own denominators."""
        numbers = self.coordinates.numbers
        new = [divisor for divisor in dict.fromkeys(divisors) if divisor not in numbers.divisors]
        if new and asked and not numbers.symbols:
            shown = set(self._factors_below(c for terms in asked for c in terms.values()))
            new = [
                divisor for divisor in new if not shown.issuperset(self._factors_below(self._reciprocals([divisor])))
            ]
        return self._with_numbers(replace(numbers, divisors=(*numbers.divisors, *new))) if new else self

    def inherited_numbers(self) -> Numbers:
        """Return the numbers for a form that is derived from this one.

        That form cannot start the added variables anew, so whatever their starts have needed is fixed in it.
        """
        numbers = self.coordinates.numbers
        if not numbers.parameters:
            return numbers
        numbers = replace(numbers, for_reals=self.has_branches)
        if self.initial is None:
            return numbers
        added = () if self.singular else self.coordinates.added  # a singular start has noted its divisors
        inverted = (variable.argument for variable in added if variable.is_inverse)
        poles = (numbers.expression(poly.evaluate(terms, self.initial, self.field.zero)) for terms in inverted)
        return replace(
            numbers,
            conditions=tuple(dict.fromkeys(condition._replace(fixed=True) for condition in numbers.conditions)),
            divisors=tuple(dict.fromkeys([*numbers.divisors, *(pole for pole in poles if names_in([pole]))])),
        )

    def with_start_fixed(self) -> PolynomialForm:
        """Return this form so that values which are put in keep the signs of its start, where they can."""
        return self._with_numbers(self.inherited_numbers()) if self.typed else self

    def as_origin(self) -> PolynomialForm | None:
        """Return this problem for its reductions to keep, if it may end where they do not."""
        functions = (variable.expression("u") for variable in self.coordinates.added)
        may_end = self.origin is not None or has_branches(functions)
        return self if may_end and self.initial is not None else None

    def without_start(self) -> PolynomialForm:
        return replace(self, initial=None, origin=None, singular=None, derivatives=())

    def relations(self) -> list[Poly]:
        """Return what the added variables obey by their definitions."""
        return relations(self.coordinates.added, self.coordinates.own, self.field.one) + list(self._special_laws())

    def _special_laws(self) -> Iterator[Poly]:
        coordinates = self.coordinates
        for variable in coordinates.added:
            if variable.kind in SPECIAL and (law := SPECIAL[variable.kind].law) is not None:
                with suppress(ValueError, NeedsLarger):  # a reduction may have dropped one of its functions
                    yield coordinates.polynomial(
                        filled(law, coordinates.expression(variable.argument), variable.parameters)
                    )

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
        require_independent(self.coordinates.numbers, values, question)

    @property
    def _finite_start(self) -> tuple[Scalar, ...] | None:
        return self.initial and tuple(value for value in self.initial if value is not unsigned_infinity)

    def same_as(self, other: PolynomialForm) -> bool:
        ours, theirs = self.coordinates, other.coordinates
        return (
            ours.names == theirs.names
            and ours.base == theirs.base
            and ours.numbers.symbols == theirs.numbers.symbols
            and {c[:2] for c in ours.numbers.conditions} == {c[:2] for c in theirs.numbers.conditions}
            and ours.clock.start == theirs.clock.start
            and self.derivatives == other.derivatives
            and bool(self.singular) == bool(other.singular)
            and self._finite_start == other._finite_start
            and self.field.drifts == other.field.drifts
        )

    def denominators(self, polys: Sequence[Poly] = ()) -> list[Polynomial]:
        """Return the irreducible factors, in the parameters, of all denominators here and in ``polys``."""
        return self._factors_below(self._fractions(polys)) if layers(self.field.base)[1] else []

    def conditions(self, polys: Sequence[Poly] = ()) -> list[str]:
        """Return, as text, all that the parameters must meet for this form and for ``polys``."""
        numbers = self.coordinates.numbers
        poles = half_turn_poles(numbers, self._fractions(polys)) if numbers.symbols else []
        functions = [
            *(variable.expression("u") for variable in self.coordinates.added),
            *(s.base for s in numbers.symbols),
        ]
        nonzero = list(map(numbers.field, self.denominators(polys)))
        resonances, nonzero = without_resonance(numbers, self.singular, functions, nonzero)
        return stated_conditions(numbers, nonzero) + resonances + [f"{format_formula(pole)} != 0" for pole in poles]

    def _fractions(self, polys: Sequence[Poly]) -> set[Scalar]:
        arguments = (variable.argument for variable in self.coordinates.added)
        values = {*self.field.coefficients(), *(self._finite_start or ()), *self._reciprocals(self._hidden_divisors())}
        values.update(self.singular.coefficients() if self.singular else ())
        values.update(c for p in chain(polys, arguments) for c in p.values())
        return values

    def _factors_below(self, values: Iterable[Scalar]) -> list[Polynomial]:
        plain = self.coordinates.numbers.plain if self.coordinates.numbers.roots else lambda value: value
        below = {plain(value).denominator() for value in values}
        ring = self.field.base.ring()
        several = PolynomialRing(ring.base_ring(), ring.ngens(), ring.variable_names())  # Singular's, even for one
        factors = {ring(f / f.lc()) for d in below if not d.is_constant() for f, _ in several(d).factor()}
        return sorted(factors, key=lambda f: (f.degree(), str(f)))

    def _reciprocals(self, divisors: Iterable[Expression]) -> Iterator[Scalar]:
        for divisor in divisors:
            with suppress(NeedsLarger):
                yield 1 / Evaluator(self.coordinates.numbers)(divisor)

    def _hidden_divisors(self) -> Iterator[Expression]:
        """Yield those that have cancelled, and those inside symbols and parameters of functions: a for exp(1/a)."""
        numbers = self.coordinates.numbers
        yield from numbers.divisors
        held = [symbol.base for symbol in numbers.symbols if symbol.kind != "slope"]
        held += [parameter for variable in self.coordinates.added for parameter in variable.parameters]
        yield from (part[1] for part in operations_in(held) if is_negative_power(part) and names_in([part[1]]))

    def summary(self) -> str:
        coordinates = self.coordinates
        remark = f" ({len(coordinates.added)} added)" if coordinates.added else ""
        return plural(self.field.size, "variable") + remark + format_field(self.field.base)

    def equations(self) -> Iterator[str]:
        coordinates, meanings = self.coordinates, self.coordinates.definitions()
        at = format_formula(coordinates.clock.start)
        for index, (name, drift) in enumerate(zip(coordinates.names, self.field.drifts)):
            line = f"{quote(name)}' = {coordinates.text(drift)}"
            if self.initial is not None:
                line += f",  {quote(name)}({at}) = {self.shown_start(index)}"
            yield line + (f"  [{'time' if meanings[name] == name else meanings[name]}]" if name in meanings else "")

    def shown_start(self, index: int) -> Scalar:
        numbers, value = self.coordinates.numbers, (self.initial or ())[index]
        return numbers.plain(value) if numbers.roots and value is not unsigned_infinity else value

    def _given_derivatives(self) -> list[str]:
        start_of = self.coordinates.start_of
        given = [f"{start_of(index, order)} = {format_formula(value)}" for index, order, value in self.derivatives]
        return [f"from a singular start, with {', '.join(given)}" if given else "from a singular start"]

    def _footnotes(self) -> list[str]:
        numbers = self.coordinates.numbers
        conditions = ", ".join(stated_conditions(numbers))
        lines = [*(self._given_derivatives() if self.singular else ()), *numbers.legend()]
        return [*lines, f"for {conditions}"] if conditions else lines

    def text(self, title: str) -> str:
        title, size = f"{title} in {self.summary()}", self.field.size
        if size > SHOWN_LINES:
            names = ", ".join(map(quote, self.coordinates.names[:3]))
            return f"{title}: {names}, ..., with {plural(sum(map(len, self.field.drifts)), 'term')}"
        meanings = "".join(f"\n  {line}" for line in self._footnotes())
        return listing(title, self.equations(), size) + meanings

    def latex(self) -> str:
        at = latex_formula(self.coordinates.clock.start)

        def rows() -> Iterator[str]:
            for index, (name, drift) in enumerate(zip(self.coordinates.names, self.field.drifts)):
                shown = latex_name(name)
                start = "" if self.initial is None else f", & {shown}({at}) &= {latex(self.shown_start(index))}"
                yield f"{{{shown}}}' &= {self.coordinates.latex(drift)}{start}"

        size = self.field.size
        if size > SHOWN_LINES:
            return rf"\text{{{size} differential equations}}"
        conditions = ", ".join(stated_conditions(self.coordinates.numbers))
        remarks = [
            *(self._given_derivatives() if self.derivatives else ()),
            *([f"for {conditions}"] if conditions else ()),
        ]
        scope = "".join(rf" \quad {latex_upright(remark)}" for remark in remarks)
        return latex_listing(rows(), size, "no equations") + self._latex_legend() + scope

    def _latex_legend(self) -> str:
        coordinates = self.coordinates
        added = range(coordinates.own, len(coordinates.names))
        meanings = {coordinates.names[i]: coordinates.formula_latex(coordinates.variable(i)) for i in added}
        meanings |= {symbol.name: latex_formula(symbol.meaning) for symbol in coordinates.numbers.symbols}
        names = {name: latex_name(name) for name in meanings}
        rows = [f"{names[name]} &= {meaning}" for name, meaning in meanings.items() if names[name] != meaning]
        return r" \quad\text{where}\quad " + latex_listing(rows, len(rows), "") if rows else ""
