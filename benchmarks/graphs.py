"""Time the drifts of one graph in each of the ways to run it, to show that the special ones pay."""

import numpy as np
from harness import checked, measure, row, timed

SIZES = (10, 100, 3000)


def ring_of_enzymes(size):
    """Return the flow of species in a ring, each made from the one before at a Michaelis-Menten rate."""
    from sage_lbisim.formulas.parser import parse
    from sage_lbisim.numerics.floats import FloatTranslator
    from sage_lbisim.numerics.flow import Flow

    def rate(index):
        index %= size
        return f"{index + 2}*x{index}/({index % 7 + 1} + x{index})"

    flow, states = Flow(), {}
    translate = FloatTranslator(flow.graph, states.__getitem__)
    for index in range(size):
        drift = parse(f"{rate(index - 1)} - {rate(index)}")
        states[f"x{index}"] = flow.add_state(1.0 + index % 5, lambda drift=drift: translate(drift))
    flow.close([])
    return flow


def three_ways(size):
    import sage_lbisim  # noqa: F401  (first, so that Sage's modules load in a working order)
    from sage_lbisim.numerics.code import Code
    from sage_lbisim.numerics.tables import Tables

    flow = ring_of_enzymes(size)
    start, tables, code = flow.start, Tables(flow), Code(flow).drifts(0.0, lambda: None)
    ways = [
        lambda: flow.rates_at(start, range(size)),
        lambda: tables.drifts(tables.values(0.0, start)),
        lambda: code(0.0, start),
    ]
    seconds, drifts = zip(*(timed(way, 201) for way in ways))
    return {"times": seconds, "answer": all(np.allclose(drifts[0], other) for other in drifts[1:])}


def table():
    row("Variables", "Node by node", "In layers, times as fast", "As Python code, times as fast")
    for size in SIZES:
        plain, *special = checked(measure(three_ways, size), True)["times"]
        row(f"{size:,}", f"{plain * 1000:.2g} ms", *(f"{plain / seconds:.1f}" for seconds in special))
