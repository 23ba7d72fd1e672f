"""Darboux polynomials by the textbook's method: Singular solves for all coefficients of f and its cofactor at once."""

from sage.all import QQ, PolynomialRing


def darboux_by_undetermined_coefficients(drifts, degree):
    """Return the monic irreducible ones over Q, and whether they are finitely many. If not, some are left out."""
    ring = drifts[0].parent()
    of_f, of_cofactor = (
        ((sum(ring.gens()) + 1) ** d).monomials() for d in (degree, max(1, *(p.degree() for p in drifts)) - 1)
    )
    found, is_finite = set(), True
    for place, head in enumerate(of_f[:-1]):
        lower = of_f[place + 1 :]
        unknowns = PolynomialRing(QQ, len(lower) + len(of_cofactor), "u")
        joint = PolynomialRing(unknowns, ring.variable_names())
        u, (head, *monomials) = unknowns.gens(), (joint(m.dict()) for m in (head, *lower, *of_cofactor))
        terms = [unknown * monomial for unknown, monomial in zip(u, monomials)]
        f, cofactor = head + sum(terms[: len(lower)]), sum(terms[len(lower) :])
        slip = sum(f.derivative(x) * joint(drift.dict()) for x, drift in zip(joint.gens(), drifts)) - cofactor * f
        solutions = unknowns.ideal(slip.coefficients() or [0])
        if solutions.is_one():
            continue
        for prime in solutions.minimal_associated_primes() if slip else [solutions]:
            basis = prime.groebner_basis()
            if all(g.degree() <= 1 for g in basis):
                is_finite &= len([g for g in basis if g]) == len(u)
                values = [unknown.reduce(basis).constant_coefficient() for unknown in u]
                whole = of_f[place] + sum(value * monomial for value, monomial in zip(values, lower))
                found |= {factor / factor.lc() for factor, _ in whole.factor()}
    return found, is_finite
