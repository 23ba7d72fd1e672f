# The paper's weighted automaton, as a linear system in ten variables.
from sage_lbisim import InitialValueProblem, Template

R.<x1, x2, x3, x4, x5, x6, x7, x8, x9, x10> = QQ[]
drifts = [x2, 2/3*x3 + 1/3*x4, 3/4*x10, 3/2*x10, (x6 + x7)/2, x8, x9, x10, x10, x10]
P = InitialValueProblem(drifts, [0]*9 + [1])

automaton = P.weighted_automaton()
print(automaton)
print("Streams of x1 and x5:", automaton.stream(x1, 6), automaton.stream(x5, 6))
print(P.invariants(Template.linear(R)))
print(P.minimize())
print("Backward equivalence leaves", P.system().backward_equivalence([[x10]]).dimension())
