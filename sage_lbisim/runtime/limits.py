"""Sizes past which a request is refused. doc/limits.rst lists them."""

from __future__ import annotations

from .errors import IllDefined

FILE_BYTES = 200_000_000
NESTING = 150
XML_DEPTH = 1_000
XML_OPERANDS = 5_000
FLATTENED_ELEMENTS = 500_000
"""Elements of an SBML model once its submodels are expanded."""
DEGREE = 10_000
NUMBER_DIGITS = 100_000
EXPANDED_TERMS = 1_000_000
"""Terms that one product in a user's formula may expand to."""
REPEATED_PARTS = 1_000_000
"""Names, numbers and operations that a formula repeats, once the rules that it names are put in."""
POLYNOMIAL_TERMS = 10_000_000
"""Terms of one polynomial in a computation."""
RING_VARIABLES = 10_000
"""Singular ends the process at 32,768; the generators alone take quadratic memory."""
RING_EXPONENTS = 1_000_000_000
"""Terms times variables: Sage stores every exponent of every term."""
TEMPLATE_MONOMIALS = 500_000
MATRIX_ENTRIES = 200_000_000
SERIES_ORDER = 1_000_000
"""The primes exceed this, and so many products of residues add up within 64 bits."""
SINGULAR_VARIABLES = 100
SINGULAR_ORDER = 60
"""The order up to which a singular start may leave its series open, or have exponents."""
KRYLOV_MONOMIALS = 50_000
KRYLOV_TERMS = 1_000_000
INTERPOLATION_UNKNOWNS = 4_000
BALL_VARIABLES = 300
"""Variables of a solution that is followed in balls: each step multiplies dense matrices of this size."""
BALL_PRODUCTS = 500_000_000
"""Products of balls to reach one time, which is some minutes of work."""
BALL_BITS = 100_000
PIECES = 100_000
SAMPLED_UNKNOWNS = 8_000
"""Functions whose linear relations are sought from their values at points."""
EQUATION_TERMS = 100_000
"""Terms that the equation of an observable, or one of its derivatives, may have."""
NUMBER_FIELD_DEGREE = 32
NUMBER_FIELD_BITS = 160


class TooLarge(ValueError):
    """A request is past one of the limits."""


class TooManyDigits(TooLarge, IllDefined):
    """A number is too large for floats too."""


def require(size: int, limit: int, what: str, advice: str = "", error: type[TooLarge] = TooLarge) -> None:
    """Refuse a request whose ``size``, counted in ``what``, is past ``limit``."""
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else f"over 10^{int((int(size).bit_length() - 1) * 0.30102)}"
        raise error(f"too large: {shown} {what}, and the limit is {limit:,}" + (f"; {advice}" if advice else ""))
