"""What a user types, as a sparse polynomial in the variables and the numbers at hand."""

from __future__ import annotations

from ..algebra.polynomials import Poly
from ..constants.evaluator import Evaluator
from ..constants.numbers import NeedsLarger
from ..formulas.collections import as_list
from ..formulas.parser import shorten
from ..formulas.sage_objects import as_expression, is_polynomial, sparse_terms
from ..formulas.tree import names_in
from ..polynomialization.added_variables import NeedsVariable
from ..polynomialization.coordinates import Coordinates, unknown_name
from ..runtime import limits
from ..runtime.errors import Explained, reworded, root_cause
from ..runtime.kinds import Polynomial, PolynomialLike, Polynomials
from .naming import read_input


def convert(coordinates: Coordinates, value: PolynomialLike) -> Poly:
    """Return a polynomial, string, symbolic expression, equation or number as a sparse polynomial."""
    if isinstance(value, str) and value in coordinates.index:
        return coordinates.variable(coordinates.index[value])
    try:
        if is_polynomial(value) and (direct := _term_by_term(coordinates, value)) is not None:
            return direct
        reading = read_input(coordinates, value)
        if reading.new:
            raise NeedsVariable(unknown_name(min(reading.new)))
        return coordinates.polynomial(reading.expression)
    except NeedsLarger as need:
        raise NeedsVariable(f"{need} is not in the field of coefficients, {coordinates.base}") from None
    except Explained as error:
        kind = NeedsVariable if isinstance(root_cause(error), NeedsVariable) else ValueError
        raise reworded(error, str(error), kind) from None


def convert_all(coordinates: Coordinates, values: Polynomials) -> list[Poly]:
    return [convert(coordinates, value) for value in as_list(values)]


def position_of(coordinates: Coordinates, value: PolynomialLike) -> int:
    """Return the index of a variable, given by name or as an element."""
    terms = convert(coordinates, value)
    monomial = next(iter(terms), ())
    if len(monomial) != 1 or terms != coordinates.variable(monomial[0]):
        raise ValueError(f"{shorten(str(value))} is not a variable")
    return monomial[0]


def _term_by_term(coordinates: Coordinates, polynomial: Polynomial) -> Poly | None:
    """Convert a Sage polynomial with no formula in between, unless it has a name that is no variable."""
    names, index, result = polynomial.parent().variable_names(), coordinates.index, {}
    is_in_field = polynomial.base_ring() is coordinates.base and not coordinates.numbers.roots
    evaluator = Evaluator(coordinates.numbers)
    for factors, value in sparse_terms(polynomial):
        limits.require(sum(e for _, e in factors), limits.DEGREE, "as a degree")
        if not is_in_field:
            value = as_expression(value)
        if any(names[i] not in index for i, _ in factors) or (not is_in_field and names_in([value])):
            return None
        monomial = tuple(sorted(index[names[i]] for i, e in factors for _ in range(e)))
        result[monomial] = value if is_in_field else evaluator(value)
    return {monomial: value for monomial, value in result.items() if value}
