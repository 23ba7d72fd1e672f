"""Darboux polynomials: the f with L(f) = K*f for a polynomial K, the *cofactor*. Each generates an invariant ideal."""
