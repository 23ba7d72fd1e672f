"""Wrote objects.pickle, under release 0.2.0 (commit 94ab105). The file records that release: never write it again."""

import pickle
from pathlib import Path

from sage.all import QQ, SR, bessel_J, cos, diff, exp, function, jacobi_cn, jacobi_sn, sin, sqrt

from sage_lbisim import InitialValueProblem, Model, ODESystem

HERE = Path(__file__).parent

t, x, v, a, k, m = SR.var("t, x, v, a, k, m")
y = function("y")(t)
problem = InitialValueProblem.from_symbolic
spring = problem([diff(y, t, 2) == -k * y], [1, 0], t0=1)
line = problem({x: 1}, [a])
model = Model.from_file("examples/drug.xml")
saved = {
    "spring": spring,
    "true": spring.prove(y == cos(sqrt(k) * (t - 1))),
    "false": spring.prove(y == cos(k * (t - 1))),
    "several": spring.prove([y == cos(sqrt(k) * (t - 1)), diff(y, t) ** 2 == k * (1 - y**2)]),
    "conic": problem({x: sqrt(1 - x**2)}, [a]).prove(x == a * cos(t) + sqrt(1 - a**2) * sin(t)),
    "sign": line.prove(abs(x - 3), 3 - x),
    "elliptic": line.prove(jacobi_sn(x, m) ** 2 + jacobi_cn(x, m) ** 2, 1),
    "bessel": problem({x: t * bessel_J(0, t)}, [bessel_J(1, 1)], t0=1).prove(x, t * bessel_J(1, t)),
    "identities": problem({x: exp(-x)}, [0]).invariants(variables=[exp(x), t + 1]),
    "equation": ODESystem({"x": "v", "v": "-x"}).differential_equation("x"),
    "pieces": problem({x: v, v: -sin(x)}, [0, 1]).linearize(4, [x], until=QQ(1) / 2, tolerance=1e-3),
    "model": model,
    "laws": model.conservation_laws(),
    "smaller": model.minimize(),
}
(HERE / "objects.pickle").write_bytes(pickle.dumps(saved))
