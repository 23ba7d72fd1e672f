"""Print the seconds that heyoka takes to compile the Lorenz system and reach x(10), and that value.

The argument is the number of bits. This needs no Sage, and prints nothing if heyoka is missing.
"""

import sys
import time
from importlib.util import find_spec


def lorenz(bits):
    import heyoka

    def real(number):
        return heyoka.real(number, bits)

    heyoka.llvm_state.memcache_limit = 0
    began = time.perf_counter()
    x, y, z = heyoka.make_vars("x", "y", "z")
    drifts = [(x, real(10) * (y - x)), (y, x * (real(28) - z) - y), (z, x * y - real(8) / real(3) * z)]
    integrator = heyoka.taylor_adaptive(drifts, [real(1)] * 3, fp_type=heyoka.real)
    integrator.propagate_until(real(10))
    return time.perf_counter() - began, integrator.state[0]


if __name__ == "__main__" and find_spec("heyoka"):
    print(*lorenz(int(sys.argv[1])))
