"""Many uncoupled parts, and many reactions of mass action. The judge is a known size, or Sage's linear algebra."""

import random
from math import comb

import pytest
from models import phosphorylation, uncoupled_pairs
from sage.all import GF, VectorSpace
from systems import ode_text

from sage_lbisim import InitialValueProblem, Model
from sage_lbisim.reduction.written import guessing, uncoupled


def text_of(starts, parameters, kind, lines):
    sections = {"parameters": parameters, "init": starts}
    values = {key: [f"{name} = {value}" for name, value in table.items()] for key, table in sections.items()}
    return ode_text("\n".join(f"begin {k}\n" + "\n".join(v) + f"\nend {k}" for k, v in {**values, kind: lines}.items()))


def equations(starts, drifts, parameters=None):
    return text_of(starts, parameters or {"k": 2}, "ODE", [f"d({name}) = {drift}" for name, drift in drifts.items()])


@pytest.fixture
def dense_ranks(monkeypatch):
    """The ranks of what was grown densely, which are small where the time is linear."""
    ranks = []
    for module in (guessing, uncoupled):

        def noting(space, *arguments, close=module.close_under):
            close(space, *arguments)
            ranks.append(space.rank)

        monkeypatch.setattr(module, "close_under", noting)
    return ranks


@pytest.mark.parametrize("free", [True, False])
@pytest.mark.parametrize("kind", ["own parameters", "shared parameters", "reversible", "copies"])
def test_pairs(dense_ranks, kind, free):
    reduction = Model.from_string(uncoupled_pairs(120, kind)).minimize(free)
    assert reduction.dimension() == (1 if kind == "copies" else 120) and max(dense_ranks) <= 1


COUNT = 110
PAIRS = {
    "a common decay": (lambda i: (i + 1, "S/(2 + S)", "{} - k*P"), 2 * COUNT),
    "a common inflow": (lambda i: (i + 1, "S/(2 + S)", "{} + k"), COUNT + 1),
    "a common enzyme": (lambda i: (i + 1, "E*S/(2 + S)", "{}"), COUNT),
    "twins": (lambda i: (i // 2 + 1, "S/(2 + S)", "{}"), COUNT // 2),
    "twins that decay apart": (lambda i: (i // 2 + 1, "S/(2 + S)", f"{{}} - {i % 2 + 1}*P"), COUNT // 2 + COUNT),
    "scaled copies": (lambda i: (i + 1, f"{i + 1}*S/({2 * i + 2} + S)", "{}"), 1),
    "twins with a function": (lambda i: (i // 2 + 2, "sin(S)", "{}"), COUNT // 2),
    "half at rest": (lambda i: (i % 2 * i, "S/(2 + S)", "{}"), COUNT // 2),
}


@pytest.mark.parametrize("kind", PAIRS)
def test_pairs_with_something_in_common(dense_ranks, kind):
    pair, size = PAIRS[kind]
    starts, drifts = {"E": 3}, {"E": "0"}
    for i in range(COUNT):
        start, rate, gain = pair(i)
        rate = rate.replace("S", f"S{i}")
        starts |= {f"S{i}": start, f"P{i}": 0}
        drifts |= {f"S{i}": f"-{rate}", f"P{i}": gain.replace("P", f"P{i}").format(rate)}
    assert Model.from_string(equations(starts, drifts)).minimize().dimension() == size
    assert max(dense_ranks) <= 1


def test_events_part_copies(dense_ranks):
    pytest.importorskip("antimony")
    lines = [f"S{i} -> P{i}; S{i}/(2 + S{i}); S{i} = 5; P{i} = 0" for i in range(COUNT)]
    lines += [f"at (time > {i + 1}): S{i} = 4" for i in range(30)]
    assert Model.from_string("\n".join(lines)).minimize().dimension() == 2 * 30 + 1
    assert max(dense_ranks) <= 1


def test_of_two_zeros_in_a_product_the_earlier_one_is_free():
    starts = {"y": 1, **{f"x{i}": 0 for i in range(40)}}
    drifts = {"y": "-y", **{f"x{i}": f"k{i}*x{i}*y" for i in range(40)}}
    drifts |= {f"z{i}": f"k{i}*x{i}" for i in range(40)}
    text = equations(starts | {f"z{i}": 1 for i in range(40)}, drifts, {f"k{i}": 0 for i in range(40)})
    reduction = Model.from_string(text).minimize(free=False)
    assert reduction.dimension() == 1 and set(reduction.fixed()) == {f"x{i}" for i in range(40)}


def least_dimension(path, chance):
    """Grow the least invariant subspace through the start one drift at a time, modulo a large prime."""
    problem, field = InitialValueProblem.from_file(path), GF(2**61 - 1)
    drifts = [problem.vector_field()[x].change_ring(field) for x in problem.variables()]
    whole = VectorSpace(field, len(drifts))
    start, space = whole(list(problem.initial_values())), whole.span([])
    while True:
        point = start + sum((chance.getrandbits(60) * row for row in space.basis()), whole.zero())
        if (drift := whole([drift(*point) for drift in drifts])) in space:
            return space.dimension()
        space = whole.span([*space.basis(), drift])


def random_part(chance):
    """Return starts and drifts in x, y and z. Small coefficients make parts share eigenvalues."""
    names = "xyz"[: chance.randint(1, 3)]
    terms = ["1", *names, *names, *(f"{a}*{b}" for a in names for b in names if chance.random() < 0.3)]
    drifts = [" + ".join(f"({chance.choice([-1, 1, 2])})*{t}" for t in chance.sample(terms, 2)) for _ in names]
    return {name: (chance.randint(0, 2), drift) for name, drift in zip(names, drifts)}


@pytest.mark.parametrize("seed", range(40))
def test_random_unions_of_parts(write, monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr(uncoupled, "_LEAST_WIDTH", 0)
    monkeypatch.setattr(uncoupled, "_LARGEST_GROUP", chance.choice([4, 100]))
    kinds, lines = [random_part(chance) for _ in range(chance.randint(2, 7))], []
    for copy in range(14):
        part, moved = chance.choice(kinds), chance.random() < 0.2
        # The copy's variable is factor*x + shift.
        changes = {name: (chance.choice([1, 1, 2, -3]), chance.choice([0, 0, 1])) for name in part}
        old = {ord(name): f"(({name}{copy} - {shift})/({factor}))" for name, (factor, shift) in changes.items()}
        for name, (start, drift) in part.items():
            factor, shift = changes[name]
            lines.append((f"{name}{copy}", factor * (start + moved) + shift, f"({factor})*({drift.translate(old)})"))
    chance.shuffle(lines)
    path = write(equations({name: start for name, start, _ in lines}, {name: drift for name, _, drift in lines}))
    assert Model.from_file(path).minimize(free=False).dimension() == least_dimension(path, chance)


@pytest.mark.parametrize("sites", [3, 5])
def test_phosphorylation(sites):
    assert Model.from_string(phosphorylation(sites)).minimize(free=False).dimension() == comb(sites + 3, 3) - 1


def random_network(chance):
    """Return starts and reactions: copies of a random network around one hub. Counts of 20 fit in no table."""
    names, reactions = ["A{0}", "B{0}", "C{0}", "D{0}", "H"], []
    for _ in range(6):
        reactants = [(name, chance.choice([1, 1, 2])) for name in chance.choices(names, k=chance.randint(0, 2))]
        products = [(name, chance.choice([1, 1, 1, 2, 20])) for name in chance.choices(names, k=chance.randint(1, 2))]
        reactions.append((reactants, products, chance.choice(["k", "m", "3", "k*m"])))
    kinds = [{name: chance.randint(0, 2) for name in names} for _ in range(2)]
    starts = {name.format(copy): start for copy in range(24) for name, start in chance.choice(kinds).items()}
    return starts, reactions


def network_text(starts, reactions, is_spelled_out):
    lines = []
    for position, (reactants, products, rate) in enumerate(reactions):
        left, right = (" + ".join(f"{count}*{name}" for name, count in side) for side in (reactants, products))
        if is_spelled_out or not position:
            rate = "arbitrary " + "*".join([rate, *(f"{name}^{count}" for name, count in reactants)])
        left, right = (left, right) if reactants else ("Z", f"Z + {right}")
        lines += [f"{left} -> {right}, {rate}".format(copy) for copy in range(24)]
    return text_of({**starts, "Z": 1}, {"k": 2, "m": 5}, "reactions", lines)


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_of_mass_action(write, seed):
    network = random_network(chance := random.Random(seed))
    path = write(network_text(*network, False))
    tabled, spelled_out = Model.from_file(path), Model.from_string(network_text(*network, True))
    ours, theirs = (model.minimize(free=False, keep=["Z"]) for model in (tabled, spelled_out))
    assert ours.dimension() == least_dimension(path, chance)
    assert ours.model().variable_names() == theirs.model().variable_names()
    assert set(ours.fixed()) - {"Z"} == set(theirs.fixed()) - {"Z"}
    assert tabled.reduce(["H"]).dimension() == spelled_out.reduce(["H"]).dimension()


def test_no_reaction_fits_in_the_table():
    lines = [f"A -> 20*B, {rate}" for rate in range(1, 120)]
    assert Model.from_string(text_of({"A": 1, "B": 0}, {"k": 1}, "reactions", lines)).minimize().dimension() == 1


def test_a_count_of_more_than_64_bits():
    lines = [f"A -> {name}, {rate}" for name in "BC" for rate in range(1, 60)]
    model = Model.from_string(text_of({"A": 1, "B": 0, "C": 0}, {"k": 1}, "reactions", lines))
    assert model.reduce([f"B + {10**30}*C"]).dimension() == 1  # the sum gains what A loses, times a constant
