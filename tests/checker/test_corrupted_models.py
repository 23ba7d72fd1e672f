"""The checker rejects a reduced model that is wrong in any of its parts, and its algebra knows no more than is true."""

import random
from dataclasses import replace
from types import SimpleNamespace

import pytest
from models import phosphorylation
from sage.all import QQ, matrix
from systems import ROOT

from sage_lbisim import Model
from sage_lbisim.checker.meaning import Meaning
from sage_lbisim.checker.ranks import sparsely_independent
from sage_lbisim.checker.unexpanded import Algebra
from sage_lbisim.formulas.parser import parse
from sage_lbisim.source.draft import Draft

pytestmark = pytest.mark.unverified

DRUG = ROOT / "examples" / "drug.xml"


def with_formula(table, name, text):
    return lambda draft: getattr(draft, table).update({name: (parse(text), None)})


def later_dose(draft):
    draft.events[0] = draft.events[0]._replace(trigger=parse("(time() >= 13)"))


FAULTS = {
    "rule": with_formula("formulas", "Target", "Target_total - 2*Bound"),
    "total": with_formula("constants", "Target_total", "Target_0"),
    "number for a free start": with_formula("constants", "Target_total", "2"),
    "start": with_formula("constants", "Drug", "ka"),
    "parameter": with_formula("constants", "Target_0", "3"),
    "rate": with_formula("formulas", "bind", "kon*Drug*Target"),
    "reaction": lambda draft: draft.reactions.pop(0),
    "trigger": later_dose,
    "event": lambda draft: draft.events.clear(),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_corrupted_restriction(fault):
    [step] = Model(DRUG).minimize()._steps
    assert step.verify()
    FAULTS[fault](draft := Draft.of(step.new))
    assert not replace(step, new=draft.finish()).verify()


REACTION_FAULTS = {
    "rate": lambda reaction: [reaction._replace(rate=QQ(7))],
    "no mass action": lambda reaction: [reaction._replace(mass_action=False)],
    "dropped": lambda reaction: [],
    "twice": lambda reaction: [reaction, reaction],
    "no products": lambda reaction: [reaction._replace(products=())],
    "count": lambda reaction: [reaction._replace(products=[(name, 2) for name, _ in reaction.products])],
    "formula for a count": lambda reaction: [reaction._replace(products=[(n, "actE") for n, _ in reaction.products])],
    "order": lambda reaction: [
        reaction._replace(
            reactants=[(name, count + 1) for name, count in reaction.reactants],
            products=[*reaction.products, *reaction.reactants],
        )
    ],
    "catalyst": lambda reaction: [
        reaction._replace(reactants=[*reaction.reactants, ("F", 1)], products=[*reaction.products, ("F", 1)])
    ],
}


@pytest.mark.parametrize("fault", REACTION_FAULTS)
def test_one_wrong_reaction_among_those_that_share_a_flux(fault):
    [step] = Model.from_string(phosphorylation(3)).minimize(free=False)._steps
    assert step.verify()
    for position in random.Random(0).sample(range(len(step.old.reactions)), 12):
        draft = Draft.of(step.old)
        draft.reactions[position : position + 1] = REACTION_FAULTS[fault](draft.reactions[position])
        assert not replace(step, old=draft.finish()).verify()


@pytest.mark.parametrize("fault", ["rule", "weight", "rule and weight", "start"])
def test_one_wrong_variable_among_equal_ones(fault):
    [step] = Model.from_string(phosphorylation(3)).minimize(free=False)._steps
    assert step.weights["Spue"] == {"Suep": 1}
    old, new, weights = Draft.of(step.old), Draft.of(step.new), dict(step.weights)
    if "rule" in fault:
        new.formulas["Spue"] = "Suef", None
    if "weight" in fault:
        weights["Spue"] = {"Suef": QQ(1)}
    if fault == "start":
        old.constants["Spue"] = QQ(1), None
    assert not replace(step, old=old.finish(), new=new.finish(), weights=weights).verify()


def test_a_claim_for_more_values_than_it_holds_for():
    [step] = Model(ROOT / "examples" / "kinase.ode").minimize()._steps
    assert step.verify() and not replace(step, labels={**step.labels, "Spu": "Spu"}).verify()


@pytest.mark.parametrize("fault", ["rate", "reaction", "trigger", "event", "row", "observable"])
def test_corrupted_lumping(fault):
    step = Model(DRUG).reduce(["Urine + Bile"])._steps[0]
    assert step.verify()
    draft = Draft.of(step.new)
    if fault == "row":
        step = replace(step, weights={**step.weights, "y1": {"Urine": QQ(1)}})
    elif fault == "observable":
        step = replace(step, observed=[("Urine", "y1")])
    else:
        FAULTS[fault](draft)
    assert not replace(step, new=draft.finish()).verify()


def test_a_lumping_that_adds_zero_over_zero():
    step = Model(DRUG).reduce(["Urine + Bile"])._steps[0]
    draft = Draft.of(step.new)
    draft.terms.append(("y1", parse("(ka - ka)/(Gut - Gut)"), None))
    assert not replace(step, new=draft.finish()).verify()


@pytest.mark.parametrize("laws", [[], [{0: QQ(1), 1: QQ(1)}], [{2: QQ(1), 3: QQ(2)}], [{2: QQ(1), 3: QQ(1)}] * 2])
def test_corrupted_laws(laws):
    result = Model(DRUG).conservation_laws()
    result._laws = laws
    assert not result.verify()


@pytest.mark.parametrize(
    ("left", "right", "are_equal"),
    [
        ("(a + b)^2", "a^2 + 2*a*b + b^2", True),
        ("a/(a + b) + b/(a + b)", "1", True),
        ("1/(1 + 1/(1 + a))", "(1 + a)/(2 + a)", True),
        ("f((a + b)*c)", "f(a*c + c*b)", True),
        ("((a + b)*c - a*c - b*c)^2.5", "0", True),
        ("if(2 > 1, a, b) + 4^0.5", "a + 2", True),
        ("(a^2)^0.5", "a", False),
        ("(a*b)^0.5", "a^0.5*b^0.5", False),
        ("0^a", "0", False),
        ("if(a > 1, a, b)", "a", False),
        ("f(a, b)", "f(b, a)", False),
        ("2^0.5", "1.4142135623730951", False),
    ],
)
def test_the_algebra_of_unknown_functions(left, right, are_equal):
    meaning = Meaning(Draft().finish(), Algebra(), {})
    assert meaning.algebra.are_equal(meaning.later(parse(left)), meaning.later(parse(right))) == are_equal


@pytest.mark.parametrize("seed", range(30))
def test_sparse_independence_is_that_of_a_matrix(seed):
    chance = random.Random(seed)
    rows = matrix(QQ, 6, 7, lambda *_: chance.choice([0, 0, 0, 1, -1, 2]))
    if seed % 2:
        rows[0] = rows[3] - 2 * rows[4] + rows[5] / 3
    every_column = SimpleNamespace(columns=lambda _: set(range(7)))
    assert sparsely_independent([row.dict() for row in rows], every_column) == (rows.rank() == 6)
