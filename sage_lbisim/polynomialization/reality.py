"""Which variables are real along the solution. Parameters are real, and so is the start of a system that has none."""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra import polynomials as poly
from ..algebra.field import SparseField
from ..algebra.polynomials import Poly
from ..constants.evaluator import Evaluator
from ..constants.real_values import are_all_real, is_real, known_sign, may_be_complex
from ..runtime.kinds import Scalar
from .added_variables import AddedVariable
from .coordinates import Coordinates


class Reality:
    """A variable is real if its start is, and its drift has real coefficients and contains real variables only."""

    def __init__(
        self, coordinates: Coordinates, field: SparseField, initial: Sequence[Scalar] | None, is_singular: bool
    ) -> None:
        self._coordinates, self._evaluator = coordinates, Evaluator(coordinates.numbers)
        self._initial, self._is_singular, self._complex = initial, is_singular, set[int]()
        self._has_real_numbers = coordinates.numbers.are_plainly_real or are_all_real(self._evaluator)
        if self._has_real_numbers:
            return
        if is_singular:
            self._complex = set(range(field.size))
            return
        self._complex = {index for index, value in enumerate(initial or ()) if not is_real(self._evaluator, value)}
        while more := {index for index in set(range(field.size)) - self._complex if not self._stays(field, index)}:
            self._complex |= more

    def _stays(self, field: SparseField, index: int) -> bool:
        own = self._coordinates.own
        if index < own:
            return self.is_real(field.drifts[index])
        return self.takes_reals(self._coordinates.added[index - own])

    def is_real(self, terms: Poly) -> bool:
        has_real_variables = self._complex.isdisjoint(poly.variables_of([terms]))
        return has_real_variables and all(is_real(self._evaluator, value) for value in terms.values())

    def takes_reals(self, variable: AddedVariable) -> bool:
        """Return whether the argument of an added variable is real, and its parameters are."""
        return self.is_real(variable.argument) and not any(
            may_be_complex(self._evaluator, parameter) for parameter in variable.parameters
        )

    def _starts_positive(self, terms: Poly) -> bool:
        if self._initial is None or self._is_singular:
            return not self._is_singular
        value = poly.evaluate(terms, self._initial, self._coordinates.base.zero())
        return known_sign(self._evaluator, value) == 1

    def require_analytic(self, unsigned: Sequence[Poly] | None = None) -> None:
        """Refuse what is analytic for real arguments only. The ``unsigned`` stood in an even power of abs."""
        for variable in self._coordinates.added:
            if (
                variable.kind == "Ei"
                and not self.takes_reals(variable)
                and not self._starts_positive(variable.argument)
            ):
                shown = self._coordinates.formula(variable.argument)
                raise ValueError(f"{shown} may be complex, so Ei needs it to start positive, away from the branch cut")
        if unsigned and self._initial is None and not self._has_real_numbers:
            raise ValueError("abs is taken of real quantities only, and here a start may be complex")
        for terms in (
            *(variable.argument for variable in self._coordinates.added if variable.kind == "sgn"),
            *(unsigned or ()),
        ):
            if not self.is_real(terms):
                raise ValueError(
                    f"abs and sgn are taken of real quantities only, and {self._coordinates.formula(terms)} may be "
                    "complex; give its real and imaginary parts as variables"
                )
