"""What the results share: their ODE, their caveats, and the saved form of a certificate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sage.all import matrix
from sage.rings.ideal import Ideal_generic
from sage.structure.element import Matrix

from ..algebra.polynomials import Poly
from ..checker.translation import Claim
from ..constants.nonzero import is_surely_nonzero
from ..constants.number_fields import generator_legend
from ..formulas.listings import Typeset
from ..formulas.names import latex_upright
from ..formulas.parser import shorten
from ..formulas.printing import format_formula
from ..invariants.closure import least_invariant
from ..polynomialization.form import PolynomialForm
from ..polynomialization.validity import endings
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Field, Plain, Polynomial, Scalar
from ..runtime.saved import Saved
from .polynomial_ode import PolynomialODE

_DENSE_ENTRIES = 250_000
_SHOWN_ITEMS = 8


class Answer(Typeset, Saved):
    """What is determined by a public object, and by what was asked of it."""

    _about: object

    def _question(self) -> object:
        """What was asked, or anything else that determines the result."""
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return False
        return bool(self._about == other._about and self._question() == other._question())

    def __hash__(self) -> int:
        return hash(self._about)


class Result(Answer):
    """A result about a system or a problem."""

    def __init__(self, ode: PolynomialODE) -> None:
        self._ode, self._about = ode, ode.public
        self._form: PolynomialForm = ode.form
        self._coordinates = self._form.coordinates

    def _evidence(self) -> Sequence[Poly]:
        """The polynomials that the result states."""
        raise NotImplementedError

    def _claims(self) -> Sequence[Claim]:
        """The formulas that were asked about, as they were typed, each with its polynomial."""
        return ()

    def _is_well_translated(self) -> bool:
        return self._ode.examination.finds_no_fault(self._claims())

    def denominators(self) -> list[Polynomial]:
        r"""
        Return the polynomials in the parameters that must not vanish for this result to hold.

        An identity or a reduction holds for all other values. That *nothing more* holds is true
        for generic values only, and so is a postcondition, whose region may itself jump.
        Conditions on signs are not listed here, and nor is cos(a/2) != 0, where tan(a/2) is a symbol.
        Both are printed with the result.

        OUTPUT: a list of irreducible polynomials, which is empty without parameters

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: K.<a,b> = QQ[]
            sage: R.<x,y> = K.fraction_field()[]
            sage: P = InitialValueProblem([a*x + a, b*x + b], [0, 0])
            sage: P.invariants(degree=1).denominators()
            [b]
            sage: P.minimize().denominators()
            [a]
        """
        return self._form.denominators(self._evidence())

    def _require_defined(self, polys: Sequence[Poly] | None = None) -> None:
        """Refuse a result that divides by something which is zero once the symbols have their true values."""
        numbers = self._coordinates.numbers
        if numbers.is_exact:
            return
        for factor in self._form.denominators(self._evidence() if polys is None else polys):
            if not is_surely_nonzero(numbers, numbers.field(factor)):
                shown = format_formula(numbers.expression(numbers.field(factor)))
                raise InconclusiveError(f"the result divides by {shown}, which cannot be told from zero")

    def _least_ideal(self, polys: Sequence[Poly]) -> Ideal_generic:
        ring, field = self._coordinates.ring, self._form.field
        generators = least_invariant(field, polys).generators(field.one)
        self._require_defined(generators)
        return ring.ideal(self._coordinates.to_ring(generators))

    def _notes(self) -> str:
        """The lines that qualify the result, each after a line break."""
        return ""

    def _repr_latex_(self) -> str:
        """A notebook shows this in place of the text, so it carries the notes too."""
        notes = [latex_upright(line) for line in self._notes().splitlines() if line]
        if not notes:
            return super()._repr_latex_()
        rows = r" \\ ".join([self._latex_(), *notes])
        return rf"$\displaystyle \begin{{array}}{{l}} {rows} \end{{array}}$"

    def _caveats(self, more: str = "", everywhere: bool = True) -> str:
        """Say for which values the result holds, what its symbols are, and what may be missing from it."""
        numbers = self._coordinates.numbers
        lines = []
        if numbers.parameters:
            lines.append(self._values_line(everywhere) + (f"; at special values {more}" if more else ""))
        meanings = {symbol: format_formula(symbol.meaning) for symbol in numbers.symbols}
        named = {s: s.name if s.name == meaning else f"{s.name} = {meaning}" for s, meaning in meanings.items()}
        if exact := generator_legend(numbers.constants) + [named[s] for s in named if s not in numbers.inexact]:
            lines.append(f"With {_some(exact)}")
        if numbers.inexact:
            symbols = _some([named[s] for s in numbers.inexact])
            lines.append(f"Taken as symbols: {symbols}" + (f"; so {more}" if more else ""))
        return "".join("\n" + line for line in [*lines, *self._floats_line()])

    def _conditions(self) -> list[str]:
        return self._form.conditions(self._evidence())

    def _values_line(self, everywhere: bool) -> str:
        numbers = self._coordinates.numbers
        conditions = self._conditions()
        line = f"For {'all' if everywhere else 'generic'} values of {shorten(', '.join(numbers.parameters))}"
        if conditions:
            line += f" with {', '.join(conditions) if numbers.conditions else _some(conditions)}"
        return line

    def _floats_line(self) -> list[str]:
        floats = self._coordinates.numbers.floats
        advice = "for the exact number, type a fraction or a string"
        return [f"This rests on reading a float that is no short decimal: {_some(floats)}; {advice}"] if floats else []

    def _legend(self, names: Iterable[str]) -> str:
        """Say what those of these variables stand for that were added."""
        meanings = self._coordinates.definitions()
        shown = [f"{name} = {meanings[name]}" for name in dict.fromkeys(names) if meanings.get(name, name) != name]
        return f"\nAdded variables: {', '.join(shown)}" if shown else ""

    def _start_text(self) -> str:
        coordinates = self._coordinates
        is_named = coordinates.time_name == coordinates.clock.name
        return f"{coordinates.time_name + ' =' if is_named else 'time'} {format_formula(coordinates.clock.start)}"

    def _ends(self) -> str:
        """Say what ends an identity, if a pole, a kink or a branch point may."""
        found = endings(self._form)
        return f"near {self._start_text()}, until {_some(found, ' or ')}" if found else ""

    def _until(self) -> str:
        ends = self._ends()
        return f"\nN{ends[1:]}" if ends else ""


class TrueWithin(Saved):
    """A yes that holds within some limits, each on a line of its own. It equals ``True``, and prints them."""

    _kind = "true_within"

    def __init__(self, limits: str) -> None:
        self._limits = limits

    def __eq__(self, other: object) -> bool:
        return self._limits == other._limits if isinstance(other, TrueWithin) else other is True

    def __hash__(self) -> int:
        return hash(True)

    def _repr_(self) -> str:
        return "True" + self._limits

    def _state(self) -> dict[str, Plain]:
        return {"limits": self._limits}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> TrueWithin:
        return cls(state["limits"])


def _some(items: Sequence[str], separator: str = ", ") -> str:
    more = len(items) - _SHOWN_ITEMS
    return separator.join([*items[:_SHOWN_ITEMS], f"{more} more"] if more > 0 else items)


def sage_matrix(base: Field, rows: int, columns: int, entries: Iterable[tuple[tuple[int, int], Scalar]]) -> Matrix:
    result = matrix(base, rows, columns, dict(entries), sparse=rows * columns > _DENSE_ENTRIES)
    result.set_immutable()
    return result
