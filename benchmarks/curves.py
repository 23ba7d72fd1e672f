"""Invariant curves in the plane, beside undetermined coefficients in Singular, and Zariski closures."""

from harness import checked, measure, row, timed
from sage.all import QQ
from undetermined import darboux_by_undetermined_coefficients

from sage_lbisim import ComputationTimeout, InitialValueProblem, ODESystem
from sage_lbisim.runtime.child import isolated
from sage_lbisim.runtime.work import job

SECONDS = 60
REPEATS = 5
DEGREES = range(2, 7)
x, y = QQ["x, y"].gens()
PLANAR = {
    "Competing species": ([x * (3 - x - 2 * y), y * (2 - x - y)], [1, 1]),
    "Chavarriga's quartic": ([2 + 4 * x - 12 * x**2 + 12 * x * y, -1 - 42 * x - 6 * x * y - 8 * y**2], [4]),
    "Van der Pol": ([y, (1 - x**2) * y - x], []),
    "A round limit cycle": ([-y + x * (1 - x**2 - y**2), x + y * (1 - x**2 - y**2)], [2, 2]),
}
"""Drifts, and the degrees of their irreducible Darboux polynomials."""
CLOSURES = {
    "exp(t) and exp(150*t)": ({"x": "x", "y": "150*y"}, [1, 1], 1),
    "t, t^20 and its integral": ({"x": "1", "y": "20*x^19", "z": "y"}, [0, 0, 0], 1),
    "Jacobi's functions at t and 2*t": (
        {"s": "c*d", "c": "-s*d", "d": "-s*c/2", "S": "2*C*D", "C": "-2*S*D", "D": "-S*C"},
        [0, 1, 1] * 2,
        1,
    ),
    "Two oscillators": ({"x": "u", "u": "-x", "y": "v", "v": "-2*y"}, [1, 0, 1, 0], 2),
    "The fifth derivative is y + y'": ({"x": "y", "y": "z", "z": "u", "u": "v", "v": "x + y"}, [1, 0, 0, 0, 0], 4),
}
"""Drifts, a start, and the dimension of the closure."""


def ours(name, degree):
    seconds, found = timed(lambda: ODESystem(PLANAR[name][0]).darboux_polynomials(degree), REPEATS)
    return {
        "seconds": seconds,
        "answer": tuple(f.degree() for f in found),
        "polynomials": set(map(str, found)),
        "check": lambda: found.is_complete() and found.verify(),
    }


def singular(name, degree):
    """A first, small system loads Singular's libraries, which is not timed."""

    def solve():
        darboux_by_undetermined_coefficients([x, -y], 1)
        seconds, (found, _) = timed(lambda: darboux_by_undetermined_coefficients(PLANAR[name][0], degree))
        return {"seconds": seconds, "answer": set(map(str, found))}

    try:
        with job("undetermined coefficients", SECONDS):
            return isolated(solve)
    except ComputationTimeout:
        return {"seconds": None}


def closure(name):
    seconds, found = timed(lambda: InitialValueProblem(*CLOSURES[name][:2]).zariski_closure(), REPEATS)
    return {
        "seconds": seconds,
        "answer": int(found.dimension()),
        "degree": max(g.degree() for g in found.ideal().gens()),
        "check": lambda: found.is_complete() and found.verify(),
    }


def darboux_rows(name):
    """Each degree repeats the work of the lower ones, so after one that is stopped, Singular gets no other."""
    is_stopped = False
    for degree in DEGREES:
        result = checked(measure(ours, name, degree), tuple(d for d in PLANAR[name][1] if d <= degree))
        theirs = {"seconds": None} if is_stopped else measure(singular, name, degree)
        if is_stopped := theirs["seconds"] is None:
            beside = f"over {SECONDS} s", f"over {SECONDS / result['seconds']:,.0f}"
        else:
            ratio = checked(theirs, result["polynomials"])["seconds"] / result["seconds"]
            beside = f"{theirs['seconds']:.2g} s", f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"
        row(name, str(degree), f"{result['seconds']:.2g} s", *beside)


def table():
    row("System", "Degree", "Ours", "Undetermined coefficients", "Ratio")
    for name in PLANAR:
        darboux_rows(name)
    print()
    row("Solution", "Dimension", "Highest degree", "Proven complete in")
    for name, (_, _, dimension) in CLOSURES.items():
        result = checked(measure(closure, name), dimension)
        row(name, str(dimension), str(result["degree"]), f"{result['seconds']:.2g} s")


if __name__ == "__main__":
    table()
