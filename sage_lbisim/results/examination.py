"""Put a polynomial form before the checker, beside the formulas that it was made from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ..checker.polynomials import Equations
from ..checker.translation import ARGUMENT, Claim, CrossExamination, Translation
from ..constants.points import sample_points
from ..polynomialization.form import PolynomialForm
from ..polynomialization.typed import Typed, are_polynomial, has_branches
from ..runtime.errors import InconclusiveError


class Examination:
    def __init__(self, form: PolynomialForm) -> None:
        self._form = form

    def finds_no_fault(self, claims: Sequence[Claim] = ()) -> bool:
        """Return whether the form, and the claims' polynomials, agree with their formulas wherever they are tried."""
        coordinates, typed = self._form.coordinates, self._form.typed
        is_plain = not (coordinates.added or coordinates.numbers.symbols) and (typed is None or typed.is_polynomial)
        return (is_plain and are_polynomial(claim for claim, _ in claims)) or not self._checker.of_claims(claims)

    def guard_branches(self, claims: Sequence[Claim] = ()) -> None:
        """If a sign or a branch was chosen, refuse to go on from a form that disagrees with the formulas."""
        form = self._form
        is_chosen = form.coordinates.numbers.conditions or form.has_branches or has_branches(c for c, _ in claims)
        if is_chosen and (fault := self._checker.of_claims(claims)):
            raise InconclusiveError(
                f"the polynomial form disagrees with the formulas as typed, in {fault}; "
                "a sign or a branch was taken that does not hold there, so nothing is concluded"
            )

    @cached_property
    def _checker(self) -> CrossExamination:
        form, coordinates = self._form, self._form.coordinates
        numbers, typed = coordinates.numbers, form.typed or Typed(start_time=coordinates.clock.start)
        translation = Translation(
            Equations(form.field.drifts, form.field.one, form.initial),
            coordinates.names[: coordinates.own],
            [(variable.expression(ARGUMENT), variable.argument) for variable in coordinates.added],
            coordinates.aliases,
            coordinates.clock.start,
            numbers.parameters,
            {symbol.name: symbol.meaning for symbol in numbers.symbols},
            [(condition.expression, condition.sign) for condition in numbers.conditions],
            bool(form.meanings.size),
            typed.drifts,
            typed.observables,
            typed.starts,
            typed.start_time,
        )
        return CrossExamination(translation, lambda: sample_points(numbers))
