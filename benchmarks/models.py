"""Generated models for the benchmark."""

import itertools
import random
from functools import partial

from sage.all import QQ, PolynomialRing


def pendulum():
    """Return the paper's pendulum as drifts and a start."""
    _, omega, x, y = PolynomialRing(QQ, "theta, omega, x, y").gens()
    return [omega, 9 * x, -y * omega, x * omega], [0, 0, 1, 0]


def phosphorylation(sites):
    """Return the ERODE text of a protein whose sites a kinase E and a phosphatase F act on independently.

    A site is free (u), bound to E (e), phosphorylated (p) or bound to F (f). That makes
    4^n + 2 species and 3/2 * n * 4^n reactions.
    """
    states = ["".join(state) for state in itertools.product("uepf", repeat=sites)]
    steps = {
        "u": [("E + ", "e", "", "bindE")],
        "e": [("", "u", "E + ", "freeE"), ("", "p", "E + ", "actE")],
        "p": [("F + ", "f", "", "bindF")],
        "f": [("", "p", "F + ", "freeF"), ("", "u", "F + ", "actF")],
    }
    lines = ["begin model sites", "begin parameters"]
    lines += ["bindE = 0.7 freeE = 3 actE = 5 bindF = 0.6 freeF = 2 actF = 5.1", "end parameters"]
    lines += ["begin init", "E = 300 F = 200", f"S{states[0]} = 3000"]
    lines += [f"S{state}" for state in states[1:]]
    lines += ["end init", "begin reactions"]
    for state in states:
        for site, letter in enumerate(state):
            for taken, after, given, rate in steps[letter]:
                lines.append(f"{taken}S{state} -> {given}S{state[:site]}{after}{state[site + 1 :]}, {rate}")
    return "\n".join([*lines, "end reactions", "end model"])


def uncoupled_pairs(count, kind="own parameters"):
    """Return the ERODE text of pairs S -> P with Michaelis-Menten rates, and no species in common.

    Their starts differ, so each pair needs one equation. Only ``"copies"`` all start alike, and need one in all.
    Those and ``"shared parameters"`` have one rate law. The ``"reversible"`` pairs have their own, in both directions.
    """
    parameters, starts, reactions = {}, [], []
    for pair in range(count):
        own = 0 if kind in ("shared parameters", "copies") else pair
        starts.append(f"S{pair} = {1 if kind == 'copies' else pair + 1} P{pair} = 0")
        parameters |= {f"V{own}": 1 + own % 7, f"K{own}": 2 + own % 5}
        reactions.append(f"S{pair} -> P{pair}, arbitrary V{own}*S{pair}/(K{own} + S{pair})")
        if kind == "reversible":
            parameters |= {f"W{own}": 2 + own % 3, f"L{own}": 1 + own % 11}
            reactions.append(f"P{pair} -> S{pair}, arbitrary W{own}*P{pair}/(L{own} + P{pair})")
    lines = ["begin model pairs", "begin parameters", *(f"{name} = {value}" for name, value in parameters.items())]
    lines += ["end parameters", "begin init", *starts, "end init", "begin reactions", *reactions]
    return "\n".join([*lines, "end reactions", "end model"])


def sparse_network(size, laws=3, seed=1):
    """Return the drifts and start of a random quadratic network with no symmetry.

    The species fall into ``laws`` pools. Each reaction turns one species into another of
    its pool, catalysed by any third, so the pools' totals are the only conservation laws.
    """
    chance = random.Random(seed)
    drifts = {f"x{i}": [] for i in range(size)}
    for pool in range(laws):
        members = range(pool, size, laws)
        pairs = [*zip(members, [*members[1:], members[0]]), *((m, chance.choice(members)) for m in members)]
        for source, target in pairs:
            flux = f"{chance.randint(1, 99)}/10*x{source}*x{chance.randrange(size)}"
            drifts[f"x{source}"].append(f"-{flux}")
            drifts[f"x{target}"].append(flux)
    start = [chance.randint(1, 1000) for _ in drifts]
    return {name: " + ".join(terms) for name, terms in drifts.items()}, start


def coupled_tops(size, seed=1):
    """Return the drifts and start of size/3 spinning tops in a ring, each driven by the next.

    Each top keeps its length, so there are size/3 quadratic identities.
    """
    chance, count, drifts = random.Random(seed), size // 3, {}
    digit = partial(chance.randint, 1, 9)
    for top in range(count):
        x, y, z = (f"{axis}{top}" for axis in "xyz")
        after = (top + 1) % count
        a, b, c = (f"({digit()}*{axis}{after} + {digit()}*{axis}{top} + {digit()})" for axis in "xyz")
        drifts.update({x: f"{b}*{z} - {c}*{y}", y: f"{c}*{x} - {a}*{z}", z: f"{a}*{y} - {b}*{x}"})
    return drifts, [chance.randint(1, 99) for _ in drifts]


def lotka_volterra():
    """Return drifts, a precondition and a degree."""
    x0, y0, z0, x, y, z = PolynomialRing(QQ, "x0, y0, z0, x, y, z").gens()
    return [0 * x, 0, 0, x * y - x * z, y * z - y * x, z * x - z * y], [x - x0, y - y0, z - z0], 3


def aircraft():
    """Return drifts, a precondition and a degree."""
    moving = ["x1", "x2", "y1", "y2", "d1", "d2", "e1", "e2"]
    ring = PolynomialRing(QQ, ["omega1", "omega2", *(name + "0" for name in moving), *moving])
    w1, w2, *starts, _, _, _, _, d1, d2, e1, e2 = ring.gens()
    drifts = [ring.zero()] * 10 + [d1, d2, e1, e2, -w1 * d2, w1 * d1, -w2 * e2, w2 * e1]
    return drifts, [now - start for now, start in zip(ring.gens()[10:], starts)], 2
