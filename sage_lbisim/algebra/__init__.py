"""Sparse polynomials, vector fields, series, and linear algebra, exact and modular. Private."""
