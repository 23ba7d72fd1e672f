# An oscillator for every stiffness k, mass m and amplitude a.
from sage_lbisim import InitialValueProblem

K.<k, m, a> = QQ[]
R.<x, v> = K.fraction_field()[]
P = InitialValueProblem([v, -k/m*x], [a, 0])

print(P.invariants(degree=2))
print(P.prove(m*v^2 + k*x^2, k*a^2))
print(P.subs(k=2, m=1, a=3))
