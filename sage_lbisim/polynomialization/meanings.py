"""What the variables of a reduced form stand for, where they come from added variables.

Integrated as states, added variables amplify errors: 1/(1 + x^4) may have to grow by many orders of
magnitude, and tanh(x) rounds to a point of rest. So files and simulations use their formulas.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ..algebra.polynomials import Poly
from ..formulas.tree import Expression
from .added_variables import AddedVariable

INTEGRAL = "integral"
"""The kind of a term whose derivative is its argument. It stands in for variables that a reduction dropped."""
SUM = "sum"
"""The kind of a term that is its argument, such as an eliminated variable. Multiplied out, its powers lose digits."""


@dataclass(frozen=True)
class Meanings:
    """Formulas for some of the first ``size`` variables. In a polynomial, the index ~k stands for ``terms[k]``.

    A variable in ``values`` is that polynomial in the terms. A term is a function of earlier terms and of
    variables that have no value here, or it is an integral, which has a constant in ``starts``. For a
    variable that holds added ones and has no formula, ``lost`` says which they are. ``drifts`` equal
    those of some variables, and have sums that are not multiplied out.
    """

    size: int = 0
    terms: tuple[AddedVariable, ...] = ()
    values: Mapping[int, Poly] = field(default_factory=dict)
    starts: Mapping[int, Poly] = field(default_factory=dict)
    lost: Mapping[int, str] = field(default_factory=dict)
    drifts: Mapping[int, Poly] = field(default_factory=dict)

    def mapped(
        self, change: Callable[[Poly], Poly], parameter: Callable[[Expression], Expression] = lambda same: same
    ) -> Meanings:
        """Return these meanings with each polynomial changed, and each special function's parameter."""
        return replace(
            self,
            terms=tuple(
                replace(term.with_parameters(parameter), argument=change(term.argument)) for term in self.terms
            ),
            values={index: change(value) for index, value in self.values.items()},
            starts={index: change(start) for index, start in self.starts.items()},
            drifts={index: change(drift) for index, drift in self.drifts.items()},
        )
