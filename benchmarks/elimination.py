"""The equation of the first variable of dense systems, beside Singular's elimination."""

import random
import time

from harness import checked, measure, row

SECONDS = 40
ORDERS = {(4, 4): 2, (2, 2, 2): 3, (3, 1, 1): 3, (2, 1, 1, 1): 4}


def dense(degrees, seed=0):
    """Return drifts of these degrees that contain every monomial, with nonzero one-digit coefficients."""
    from sage.all import QQ, PolynomialRing

    ring, chance = PolynomialRing(QQ, len(degrees), "x"), random.Random(seed)
    monomials = (((1 + sum(ring.gens())) ** degree).monomials() for degree in degrees)
    return [sum(chance.choice([-1, 1]) * chance.randint(1, 9) * m for m in each) for each in monomials]


def by_elimination(drifts, observable, order):
    """Return the generators of Singular's elimination ideal, in a ring of the derivatives, lowest first."""
    from sage.all import QQ, PolynomialRing

    state = observable.parent()
    target = PolynomialRing(QQ, order + 1, "d")
    ring = PolynomialRing(QQ, state.variable_names() + target.variable_names())
    equations = []
    for unknown in target.gens():
        equations.append(ring(unknown) - ring(observable))
        observable = sum(observable.derivative(x) * drift for x, drift in zip(state.gens(), drifts))
    return [target(g) for g in ring.ideal(equations).elimination_ideal(list(map(ring, state.gens()))).gens() if g]


def ours(degrees):
    from sage_lbisim import ODESystem

    drifts = dense(degrees)
    began = time.perf_counter()
    found = ODESystem(drifts).differential_equation("x0")
    proven = time.perf_counter()
    verified = found.verify()
    return {
        "seconds": proven - began,
        "verify": time.perf_counter() - proven,
        "answer": int(found.order()),
        "terms": len(found.polynomial().dict()),
        "check": lambda: verified,
    }


def singular(degrees):
    from sage_lbisim import ComputationTimeout
    from sage_lbisim.runtime.child import isolated
    from sage_lbisim.runtime.work import job

    drifts = dense(degrees)
    began = time.perf_counter()
    try:
        with job("elimination", SECONDS):
            isolated(lambda: len(by_elimination(drifts, drifts[0].parent().gen(0), len(degrees))))
    except ComputationTimeout:
        return {"seconds": None}
    return {"seconds": time.perf_counter() - began}


def table():
    row("Degrees", "Terms", "Found and proven", "``verify()``", "Singular's elimination")
    for degrees, order in ORDERS.items():
        result, theirs = checked(measure(ours, degrees), order), measure(singular, degrees)["seconds"]
        row(
            str(degrees),
            f"{result['terms']:,}",
            f"{result['seconds']:.3g} s",
            f"{result['verify']:.3g} s",
            f"no answer in {SECONDS} s" if theirs is None else f"{theirs:.3g} s",
        )


if __name__ == "__main__":
    table()
