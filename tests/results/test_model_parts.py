"""A model's parts as Sage objects, its laws with parameters, and how it is shown to a reader."""

import math
import pickle
import random
import re

import numpy as np
import pytest
from networks import sbml
from running import needs_antimony
from sage.all import QQ, SR, ZZ, PolynomialRing, latex, matrix, vector
from systems import ROOT

from sage_lbisim import Model
from sage_lbisim.results.laws import ConservationLaws
from sage_lbisim.results.written_model import written_of


def with_counts(species, reactions):
    """Return a model whose counts are formulas in n and m. A reaction is a dict of counts, and a rate."""
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.readSBMLFromString(sbml(dict.fromkeys(species, 1), {"n": 2, "m": 3}, level=(2, 4)))
    for number, (counts, rate) in enumerate(reactions):
        reaction = document.getModel().createReaction()
        reaction.setId(f"r{number}")
        reaction.createKineticLaw().setMath(libsbml.parseL3Formula(rate))
        for name, count in counts.items():
            reference = reaction.createProduct()
            reference.setSpecies(name)
            reference.createStoichiometryMath().setMath(libsbml.parseL3Formula(str(count)))
    return Model.from_string(libsbml.writeSBMLToString(document))


def test_a_count_that_is_a_parameter_gives_its_law():
    M = with_counts("AB", [({"A": -1, "B": "n"}, "A")])
    laws, n = M.conservation_laws(), SR.var("n")
    assert repr(laws) == "1 conservation law:\n  n*A + B" and laws.matrix() == matrix([[n, 1]])
    assert pickle.loads(pickle.dumps(laws)).matrix() == laws.matrix() and M.stoichiometry_matrix().list() == [-1, n]
    small = M.minimize()
    assert small.dimension() == 1 and not small.fixed()
    for value in (0, 5):
        found = small.model().subs(n=value).simulate([1], ["A", "B"])[0]
        assert found[1] == pytest.approx(1 + value * (1 - found[0]))


@pytest.mark.unverified
@pytest.mark.parametrize("laws", [[{0: "m", 1: QQ(1)}], [{0: QQ(2), 1: QQ(1)}], [{0: "n", 1: QQ(1)}] * 2])
def test_the_checker_refuses_other_laws(laws):
    assert not ConservationLaws(written_of(with_counts("AB", [({"A": -1, "B": "n"}, "A")])), laws).verify()


@pytest.mark.parametrize("seed", range(25))
def test_laws_span_sages_kernel(seed):
    chance, names, ring = random.Random(seed), "ABCDE", PolynomialRing(QQ, "n, m")
    n, m = ring.gens()
    counts = [-1, -1, 1, 2, n, -n, m, n + 1, n * m]
    columns = [{name: chance.choice(counts) for name in chance.sample(names, 3)} for _ in range(chance.randint(2, 4))]
    used = sorted({name for column in columns for name in column})
    M = with_counts(used, [(column, f"{i + 1}/(10 + {used[i % 3]}^2)") for i, column in enumerate(columns)])
    field = ring.fraction_field()
    expected = matrix(field, [[column.get(name, 0) for column in columns] for name in used]).left_kernel()
    rows = [[ring(str(weight)) for weight in row] for row in M.conservation_laws().matrix()]
    assert len(rows) == expected.dimension() and matrix(field, len(rows), len(used), rows).row_space() == expected
    small = M.minimize().model()
    values = {name: chance.randint(0, 4) for name in ("n", "m")}
    assert small.subs(values).simulate([1], used) == pytest.approx(M.subs(values).simulate([1]), rel=1e-5, abs=1e-6)


@needs_antimony
def test_a_named_count_in_antimony_is_a_parameter():
    M = Model.from_string("A -> n B; A; n = 2; A = 1; B = 0")
    assert [str(law) for law in M.conservation_laws()] == ["A*n + B"]
    assert M.minimize().model().subs(n=3).simulate([1], ["B"])[0, 0] == pytest.approx(3 - 3 / math.e)


@pytest.mark.parametrize("name", ["kinase.ode", "drug.xml"])
def test_the_stoichiometry_times_the_rates_is_the_drifts(name):
    M = Model.from_file(ROOT / "examples" / name)
    N, rates = M.stoichiometry_matrix(), vector(reaction.rate for reaction in M.reactions())
    plain = {equation.lhs().integrate(SR.var("t")): SR.var(n) for n, equation in zip(M.variable_names(), M.equations())}
    assert N.base_ring() is ZZ
    for change, equation in zip(N * rates, M.equations(), strict=True):
        assert (change.subs(body=1) - equation.rhs().subs(plain)).expand() == 0


@pytest.fixture
def numbered():
    """Two species share the name P, and one is called like the id of another."""
    species = {"species_1": 1000, "species_2": 0, "species_3": 0, "species_4": 0, "species_5": 1, "E": 0}
    reactions = ["species_1 -> species_2; k*species_1", "species_3 -> species_4; 0", "species_5 -> E; species_5"]
    text = sbml(species, {"k": 1}, reactions)
    for number, name in enumerate(["free A", "A$_p$", "P", "P", "E"], 1):
        text = text.replace(f'id="species_{number}"', f'id="species_{number}" name="{name}"')
    return Model.from_string(text)


def test_a_display_name_serves_as_an_id(numbered):
    M = numbered.subs({"free A": 2, '"A$_p$"': 1})
    assert M.simulate([0], ["free A", '"free A" + 2*"A$_p$"', "E"]).tolist() == [[2, 4, 0]]
    assert "species_2" in M.minimize(free=["free A"], keep=["A$_p$"]).model().variable_names()
    assert M.reduce(["free A"]) == M.reduce(["species_1"])
    assert M.minimize(keep=["species_2"]).express("free A") == M.minimize(keep=["species_2"]).express("species_1")
    for ask in (lambda: M.simulate([0], ["P"]), lambda: M.subs(P=1), lambda: M.minimize(keep="P")):
        with pytest.raises(ValueError, match="'P' is ambiguous: it is the name of species_3, species_4"):
            ask()


def test_laws_legends_and_latex_have_the_names_that_tell(numbered):
    laws = repr(numbered.conservation_laws()).splitlines()[1:]
    assert laws == ['  "free A" + "A$_p$"', "  species_3 + species_4", "  species_5 + E"]
    assert r"\mathrm{A\$\_p\$}" in latex(numbered) and "species\\_1" not in latex(numbered.minimize())
    assert [curve.options()["legend_label"] for curve in numbered.plot(1, ["species_2"])] == [r"A\$_p\$"]


def test_a_small_curve_is_not_drawn_flat(numbered):
    curves = {curve.options()["legend_label"]: curve.ydata for curve in numbered.plot(1)}
    assert [curves[name][-1] for name in ("species_5 (max 1)", "free A (max 1e+03)")] == pytest.approx([1 / math.e] * 2)
    assert numbered.plot(1, ["species_1", "E"])[0].ydata[0] == 1000


def test_the_default_curves_of_a_large_model_move_and_differ():
    drifts = {f"still{i}": 0 for i in range(12)} | {f"same{i}": f"-same{i}" for i in range(9)} | {"late": "t^4/10^4"}
    picture = Model.from_symbolic(drifts, [1] * 21 + [0]).plot(1)
    assert [curve.options()["legend_label"].split()[0] for curve in picture] == ["same0", "late"]
    assert all(np.ptp(curve.ydata) > 0.5 for curve in picture)


def test_axes_have_the_units_of_the_file():
    units = {"time": ("second", 0, 60), "substance": ("mole", -9, 1), "volume": ("litre", -3, 1)}
    definitions = "".join(
        f'<unitDefinition id="{name}"><listOfUnits><unit kind="{kind}" scale="{scale}" multiplier="{times}"/>'
        "</listOfUnits></unitDefinition>"
        for name, (kind, scale, times) in units.items()
    )
    text = sbml({"A": 1}, {}, ["A -> ; A"], level=(2, 4))
    M = Model.from_string(
        text.replace(
            "<listOfCompartments", f"<listOfUnitDefinitions>{definitions}</listOfUnitDefinitions><listOfCompartments", 1
        )
    )
    assert M.plot()._extra_kwds["axes_labels"] == ["t (min)", "value (nmol/mL)"]
    assert [c.options()["legend_label"] for c in M.plot(1, ["A", "A*cell"])] == ["A (nmol/mL)", "A*cell (nmol)"]


def test_latex_gives_every_equation_and_the_short_form_says_so():
    size = 22
    flows = [f"k{i}*x{i}*rate" for i in range(size)]
    M = Model.from_symbolic(
        {f"x{i}": f"{flows[i - 1]} - {flows[i]}" for i in range(size)}, observables={"rate": "1 + t"}
    )
    small = M.minimize()
    for shown, count in ((M, size), (small, size - 1)):
        assert len(re.findall(r"\}' &= ", latex(shown))) == count and latex(shown).count("1 + t") == 1
        assert repr(shown).endswith("Use latex() for all of it.")
    assert "x0' = " in repr(small) and re.search(r"total.* &= x_\{\d+\} \+ x_\{0\}", latex(small))
    assert max(map(len, latex(small).splitlines())) < 400


@pytest.mark.parametrize("observed", [["A"], ["A", "B"], ["A", "B", "AB"]])
def test_reduce_names_the_totals_that_minimize_does(observed):
    reactions = [
        "A + B -> AB; A*B",
        "AB -> A + B; 3*AB",
        "2 A -> AA; A^2",
        "AA -> 2 A; AA",
        "2 B -> BB; 5*B^2",
        "BB -> 2 B; BB",
    ]
    M = Model.from_string(sbml({"A": 4, "B": 3, "AB": 0, "AA": 0, "BB": 0}, {}, reactions))
    whole, small = M.minimize().model(), M.reduce(observed).model()
    totals = {name: value for name, value in small.parameters().items() if not name.endswith("_0")}
    assert totals == {"A_total": 4, "B_total": 3} and totals.items() <= whole.parameters().items()
    assert set(observed) <= set(small.variable_names())
    assert small.subs(B=1, AB=2).simulate([1], observed) == pytest.approx(M.subs(B=1, AB=2).simulate([1], observed))
