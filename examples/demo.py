"""The main job: the pendulum's laws, then the minimal form of a reaction network."""

from pathlib import Path

from sage_lbisim import InitialValueProblem

pendulum = InitialValueProblem.from_symbolic({"theta": "omega", "omega": "9*cos(theta)"}, [0, 0])
laws = pendulum.invariants(degree=2)
print(pendulum, laws, f"Verified: {laws.verify()}", sep="\n", end="\n\n")

network = InitialValueProblem.from_file(Path(__file__).with_name("kinase.ode"))
reduction = network.minimize(affine=True)
print(reduction, f"Verified: {reduction.verify()}", sep="\n")
