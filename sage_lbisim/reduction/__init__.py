"""Minimization, lumping, equivalences and linearization of a sparse field. Private."""
