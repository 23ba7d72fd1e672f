# The pendulum as it is usually typed, for every g and l.
from sage_lbisim import InitialValueProblem

theta, omega, g, l = var("theta omega g l")
P = InitialValueProblem.from_symbolic({theta: omega, omega: g/l*cos(theta)}, [0, 0])

print(P.definitions())
print(P.invariants(degree=2).expressions())
print(bool(P.prove(l*omega^2, 2*g*sin(theta))))
