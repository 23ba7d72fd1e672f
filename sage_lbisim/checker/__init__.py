"""All that ``verify()`` trusts. Private.

It imports nothing of this package but ``runtime``, and has arithmetic of its own. It is handed a claim
as plain data, with hints that save it a search. A wrong hint can only make it say no.

Polynomial equations, from the bottom up:

- ``polynomials``: exact arithmetic on dictionaries; ``rings``: ways around Sage's slow fractions;
- ``matrices``, ``series``: exact arithmetic modulo a prime, on NumPy's arrays;
- ``ideals``, ``local``: why something is zero; ``witnesses``: a derivative that is not;
- ``hints``, ``ranks``, ``real_ranks``: why nothing more is zero; ``towers``: added variables as functions;
- ``singular``: the same from a singular start;
- ``identities``, ``reductions``, ``elimination``: each kind of result, in those terms.

Formulas as they were typed, for a guard that is no proof:

- ``complex_values``: their values in complex balls; ``translation``: that the polynomial form agrees with them.

Models as they are written:

- ``known_values``, ``unexpanded``: exact arithmetic on formulas with unknown functions;
- ``meaning``: what a model's names stand for; ``models``: that one model follows from another.

What their outputs determine:

- ``slopes``, ``calculus``: the same arithmetic, with derivatives and signs; ``dynamics``: one experiment in it;
- ``sensitivities``: a rank from below; ``symmetries``: from above; ``identifiability``: the two together;
- ``scalings``: that a model is another in other units.
"""
