"""Find the laws of a pendulum, and reduce a model as it is written."""

from pathlib import Path

from sage_lbisim import InitialValueProblem, Model

pendulum = InitialValueProblem.from_symbolic({"theta": "omega", "omega": "9*cos(theta)"}, [0, 0])
laws = pendulum.invariants(degree=2)
print(pendulum, laws, f"Verified: {laws.verify()}", sep="\n", end="\n\n")

model = Model.from_file(Path(__file__).with_name("drug.xml"))
reduction = model.minimize()
print(model.conservation_laws(), reduction, f"Verified: {reduction.verify()}", sep="\n")
