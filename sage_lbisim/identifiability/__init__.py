"""Which unknowns the outputs of a model determine. Private. All that is here guesses, and the checker decides.

- ``question``: the experiments, with a symbol for each unknown; ``runs``: the same in one graph;
- ``series``: their Taylor coefficients and tangents modulo a prime; ``views``: the rank and the kernel of those;
- ``scalings``, ``directions``, ``relations``: symmetries, from the cheapest to find to the dearest;
- ``search``: the order in which these are tried, until the two bounds meet;
- ``groups``, ``first_integrals``, ``hints``, ``combinations``: what the symmetries leave unchanged;
- ``rescaling``, ``least_model``: a model in those terms; ``nondimensional``: the same scalings, with time.
"""
