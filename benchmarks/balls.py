"""A proven value beside those of mpmath's ``odefun`` and of heyoka, which prove nothing.

``LBISIM_HEYOKA`` names a Python that has heyoka, if this one has not.
"""

import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mpmath
from harness import Absent, checked, compare, measure, row, timed
from sage.all import RealBallField

from sage_lbisim import InitialValueProblem

DIGITS, BITS, HEYOKA_BITS = 50, 167, 200
REPEATS = 5
AGREED_DIGITS = 45
"""Chaos costs ``odefun`` some of its digits."""


def lorenz():
    drifts = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
    seconds, ball = timed(lambda: InitialValueProblem(drifts, [1, 1, 1])("x")(10, prec=BITS), REPEATS)
    is_tight = ball.rad_as_ball() < RealBallField(BITS)(10) ** -DIGITS * abs(ball)
    return {"seconds": seconds, "answer": leading_digits(ball.mid().str()), "check": lambda: is_tight}


def lorenz_by_odefun():
    def drifts(_, state):
        x, y, z = state
        return [10 * (y - x), x * (28 - z) - y, x * y - 8 * z / 3]

    mpmath.mp.dps = DIGITS
    seconds, value = timed(lambda: mpmath.odefun(drifts, 0, [1, 1, 1])(10)[0])
    return {"seconds": seconds, "answer": leading_digits(str(value))}


def lorenz_by_heyoka():
    python = os.environ.get("LBISIM_HEYOKA", sys.executable)
    if not shutil.which(python):
        raise Absent("LBISIM_HEYOKA names no program")
    command = [python, Path(__file__).with_name("heyoka_lorenz.py"), str(HEYOKA_BITS)]
    runs = [words_printed(command) for _ in range(REPEATS)]
    if not runs[0]:
        raise Absent("it is not installed")
    return {"seconds": statistics.median(float(seconds) for seconds, _ in runs), "answer": leading_digits(runs[0][1])}


def words_printed(command):
    with TemporaryDirectory() as empty:  # so that it finds no compiled code on disk
        environment = os.environ | {"HOME": empty, "XDG_CACHE_HOME": empty}
        return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout.split()


def leading_digits(decimal):
    return decimal[: len("-0.") + AGREED_DIGITS - 1]


def table():
    row("Work", "Ours", "MB", "Beside", "Ratio")
    theirs = measure(lorenz_by_odefun)
    ours = checked(measure(lorenz), theirs["answer"])
    compare(f"Lorenz system, x(10) to {DIGITS} digits", ours, "mpmath's odefun", theirs)
    compiled = checked(measure(lorenz_by_heyoka), ours["answer"])
    compare(f"Lorenz system, x(10) to {DIGITS} digits", ours, f"heyoka at {HEYOKA_BITS} bits, with compiling", compiled)


if __name__ == "__main__":
    table()
