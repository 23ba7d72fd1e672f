"""The results that come from Darboux polynomials. The manual names them as members of this package."""

from .integrals import RationalIntegrals
from .polynomials import DarbouxPolynomials

__all__ = ["DarbouxPolynomials", "RationalIntegrals"]
