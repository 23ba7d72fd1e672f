# The paper's pendulum: x = cos(theta), y = sin(theta), g = 9 and length 1.
from sage_lbisim import InitialValueProblem

R.<theta, omega, x, y> = QQ[]
P = InitialValueProblem([omega, 9*x, -y*omega, x*omega], [0, 0, 1, 0])

print("Linear laws:", P.invariants(degree=1))
laws = P.invariants(degree=2, algorithm="double_chain")
print(laws)
print("m =", laws.steps())
print("J =", laws.ideal().gens())
print("Up to degree 8:", P.invariants(degree=8).dimension())
