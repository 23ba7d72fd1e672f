"""Formulas as one graph, which runs modulo a prime, in floats, in balls, or on series. Private."""
