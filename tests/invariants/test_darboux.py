"""Darboux polynomials and rational integrals: the literature's, and random ones beside undetermined coefficients."""

import os
import random

import pytest
from sage.all import QQ, SR, PolynomialRing, QuadraticField, dumps, latex, loads, prod, sin
from undetermined import darboux_by_undetermined_coefficients

from sage_lbisim import ComputationTimeout, InconclusiveError, ODESystem
from sage_lbisim.invariants.darboux import search
from sage_lbisim.runtime.limits import TooLarge

R = QQ["x, y"]
X, Y = R.gens()
a, b, c, r, s, t, x, y, z = SR.var("a b c r s t x y z")
from_symbolic = ODESystem.from_symbolic
LORENZ = {x: s * (y - x), y: r * x - y - x * z, z: x * y - b * z}
SEEDS = range(int(os.environ.get("LBISIM_RANDOM", 30)))


def is_constant_along(integral, drifts):
    slope = integral.diff(t) + sum(integral.diff(name) * drift for name, drift in drifts.items())
    return (slope / integral).simplify_full().is_zero()


def test_limit_cycles():
    found = ODESystem([-Y + X * (1 - X**2 - Y**2), X + Y * (1 - X**2 - Y**2)]).darboux_polynomials(6)
    assert found.polynomials() == [X**2 + Y**2, X**2 + Y**2 - 1] and found.is_complete()
    assert found.cofactors() == [2 - 2 * X**2 - 2 * Y**2, -2 * X**2 - 2 * Y**2]
    van_der_pol = ODESystem([Y, (1 - X**2) * Y - X]).darboux_polynomials(8)  # Odani, 1995
    assert not van_der_pol.polynomials() and van_der_pol.is_complete()
    hopf = from_symbolic({x: -y + x * (a - x**2 - y**2), y: x + y * (a - x**2 - y**2)}).darboux_polynomials(4)
    assert list(map(SR, hopf)) == [x**2 + y**2, x**2 + y**2 - a]


def test_the_quartic_of_chavarriga():
    drifts = {x: 2 * (1 + 2 * x - 2 * a * x**2 + 6 * x * y), y: 8 - 3 * a - 14 * a * x - 2 * a * x * y - 8 * y**2}
    [curve] = loads(dumps(from_symbolic(drifts).darboux_polynomials(5)))
    assert SR(curve) == QQ((1, 4)) + x - x**2 + a * x**3 + x * y + x**2 * y**2


def test_the_six_surfaces_of_lorenz():
    """Those of Segur and of Kuś. Llibre and Zhang, J. Math. Phys. 43 (2002), show that for s > 0 there are no more."""
    found = from_symbolic(LORENZ).darboux_polynomials(4)
    assert not found.polynomials() and found.is_complete()
    special = {", ".join(map(str, conditions)): polys for conditions, polys in found.special_values()}
    published = {
        "b == 2*s": x**2 - 2 * s * z,
        "b == 1, r == 0": y**2 + z**2,
        "b == 1, s == 1": r * x**2 - y**2 - z**2,
        "b == 0, s == (1/3)": 9 * x**4 - 12 * x**2 * z - 4 * y**2 - 8 * x * y + 12 * r * x**2,
        "b == 4, s == 1": x**4 / 4 - x**2 * z - y**2 + 2 * x * y - r * x**2 - 4 * (1 - r) * z,
        "b == 6*s - 2, r == 2*s - 1": x**4 - 4 * s * x**2 * z - 4 * s**2 * y**2 + 8 * r * s * x * y - 4 * r**2 * x**2,
    }
    for conditions, surface in published.items():
        [ours] = special[conditions]
        ratio = (SR(ours) / surface.subs(r == 2 * s - 1 if "r == 2" in conditions else r == r)).simplify_full()
        assert not ratio.variables()
    # At one point, (x^2 - z)^2/(y^2 + z^2) is an integral.
    others = {conditions for conditions in special.keys() - published.keys() if "s == 0" not in conditions}
    assert others == {"b == 1, r == 0, s == (1/2)"} and found.verify()


@pytest.mark.parametrize(
    "drifts", [LORENZ, {x: x * (a - y), y: y * (x - c)}, {x: x / b, y: y}, {x: y + a * x**2, y: b * x + y**2}], ids=str
)
def test_special_values_are_those_of_a_grid(drifts):
    system = from_symbolic(drifts)
    generic = system.darboux_polynomials(2)
    special, names = generic.special_values(), system.base_ring().variable_names()
    chance = random.Random(0)
    for _ in range(25):
        point = {SR.symbol(name): QQ(chance.choice([1, 1, 2, -1, -2, QQ((1, 2))])) for name in names}
        there = system.subs(point).darboux_polynomials(2)
        has_more = len(there) > len(generic) or there.is_complete() != generic.is_complete()
        is_listed = any(all(bool(equation.subs(point)) for equation in conditions) for conditions, _ in special)
        assert has_more == is_listed, point


def test_a_condition_that_is_not_linear():
    """Grammaticos and others, Physica A 163 (1990): the plane of the ABC system."""
    found = from_symbolic({x: x * (c * y + z), y: y * (a * z + x), z: z * (b * x + y)}).darboux_polynomials(1)
    special = {str(conditions): SR(polys[0]) for conditions, polys in found.special_values()}
    assert special["[a*b*c + 1 == 0]"] == a * b * x + y - a * z and special["[a == 1]"] == x - c * y


def test_infinitely_many():
    found = ODESystem([X, 2 * Y]).darboux_polynomials(2)
    assert found.polynomials() == [X, Y] and not found.is_complete()
    assert found.first_integrals()[0] == y / x**2 and "infinitely many" in repr(found) and "frac" not in latex(found)


@pytest.mark.parametrize(
    ("drifts", "count"),
    [
        ({x: a * x, y: b * y}, 2),
        ({x: x * (1 - x)}, 1),
        ({x: x * (y - z), y: y * (z - x), z: z * (x - y)}, 2),
        ({x: x * (1 + x + y), y: y * (a + x + y)}, 2),
        ({x: x / (1 + y), y: 2 * y / (1 + y)}, 1),
        ({x: x * (2 - y), y: y * (x - 3)}, 0),
    ],
    ids=str,
)
def test_products_of_powers(drifts, count):
    integrals = from_symbolic(drifts).darboux_polynomials(1).first_integrals()
    assert len(integrals) == count
    assert all(is_constant_along(integral, drifts) for integral in integrals)


def test_the_field_of_the_coefficients_decides_what_is_irreducible():
    assert ODESystem([-Y, X]).darboux_polynomials(1).polynomials() == []
    gaussian = PolynomialRing(QuadraticField(-1, "i"), "x, y")
    u, v, i = *gaussian.gens(), gaussian.base_ring().gen()
    assert set(ODESystem([-v, u]).darboux_polynomials(1)) == {u + i * v, u - i * v}


def test_rational_drifts_and_time():
    found = from_symbolic({x: y / (1 + x**2), y: -x}).darboux_polynomials(4)
    assert list(map(SR, found)) == [x**4 + 2 * x**2 + 2 * y**2]
    found = from_symbolic({x: 2 * x / t}).darboux_polynomials(1)
    assert list(map(SR, found.cofactors())) == [2 / t, 1 / t]


def test_a_radial_top_form_with_long_coefficients():
    """The cofactor takes many primes. In polar coordinates, r' = r*(1 - r^2)*size."""
    size = QQ((10**40 + 1, 10**12 + 39))
    circle = X**2 + Y**2 - 1
    found = ODESystem([-Y - size * X * circle, X - size * Y * circle]).darboux_polynomials(3, timeout=60)
    assert found.polynomials() == [circle + 1, circle] and found.cofactors()[1] == -2 * size * (circle + 1)


def test_refusals():
    with pytest.raises(ValueError, match=r"rational drifts only, and these have cos\(x\)"):
        from_symbolic({x: sin(x)}).darboux_polynomials(2)
    with pytest.raises(ValueError, match="degree must be an integer"):
        ODESystem([Y, X]).darboux_polynomials(-1)
    with pytest.raises(ValueError, match="not in a template"):
        ODESystem([Y, X]).first_integrals(template=[X], rational=True)
    with_symbol = from_symbolic({x: a * x, y: sin(1) * y}).darboux_polynomials(1)
    assert not with_symbol.is_complete()
    with pytest.raises(InconclusiveError, match="use a parameter"):
        with_symbol.special_values()
    with pytest.raises(ComputationTimeout):
        from_symbolic(LORENZ).darboux_polynomials(14, timeout=0.05)


def random_polynomial(chance, ring, degree, density=0.7):
    monomials = (sum(ring.gens()) + 1) ** degree
    return sum((chance.randint(-3, 3) * m for m in monomials.monomials() if chance.random() < density), ring.zero())


def planted_field(chance, ring):
    """Return drifts with an invariant hypersurface f: multiples of f, and a field that is tangent to its level sets."""
    f, (u, v) = random_polynomial(chance, ring, chance.choice([1, 2])), chance.sample(ring.gens(), 2)
    along = random_polynomial(chance, ring, 1)
    radial = random_polynomial(chance, ring, 1) if f.degree() == 1 and chance.random() < 0.4 else 0
    drifts = [f * (random_polynomial(chance, ring, 2 - max(f.degree(), 1)) + radial * name) for name in ring.gens()]
    tangent = {u: along * f.derivative(v), v: -along * f.derivative(u)}
    return [drift + tangent.get(name, 0) for name, drift in zip(ring.gens(), drifts)]


@pytest.mark.parametrize("method", ["_by_branching", "by_eigenvalues"])
@pytest.mark.parametrize("seed", SEEDS)
def test_beside_undetermined_coefficients(seed, method, monkeypatch):
    def refuse(*_):
        raise TooLarge
        yield

    monkeypatch.setattr(search, ({"_by_branching", "by_eigenvalues"} - {method}).pop(), refuse)
    chance = random.Random(seed)
    ring = R if seed % 3 else QQ["x, y, z"]
    drifts = planted_field(chance, ring)
    expected, is_finite = darboux_by_undetermined_coefficients(drifts, 2)
    found = ODESystem(dict(zip(ring.gens(), drifts))).darboux_polynomials(2)
    assert found.is_complete() == is_finite
    assert set(found) == expected or not is_finite


@pytest.mark.parametrize("seed", SEEDS)
def test_a_planted_rational_integral(seed):
    chance = random.Random(seed)
    degree = chance.choice([2, 3, 4])
    above, below = (random_polynomial(chance, R, degree) + name**degree * 7 for name in (X, Y))
    drifts = [
        above.derivative(Y) * below - above * below.derivative(Y),
        above * below.derivative(X) - above.derivative(X) * below,
    ]
    system = ODESystem(drifts)
    found = loads(dumps(system.first_integrals(degree + 1, rational=True)))
    [integral] = found.basis()
    assert max(integral.numerator().degree(), integral.denominator().degree()) <= degree
    assert not integral.derivative(X) * drifts[0] + integral.derivative(Y) * drifts[1]
    assert above / below in found and (above + X * below) / below not in found and found.is_complete()


def test_rational_integrals_in_space():
    found = from_symbolic({x: x, y: 2 * y, z: -3 * z}).first_integrals(3, rational=True)
    assert found.dimension() == 2 and prod([x, y, z]) in found and y / x**2 in found and x not in found
    assert from_symbolic({x: x, y: 2 * y, z: -3 * z}).first_integrals(2, rational=True).expressions() == [y / x**2]
    assert not from_symbolic(LORENZ).first_integrals(6, rational=True).basis()
    assert ODESystem([3 * X, 20 * Y]).first_integrals(20, rational=True).basis() == [Y**3 / X**20]
    assert not ODESystem([3 * X, 20 * Y]).first_integrals(19, rational=True).basis()


@pytest.mark.unverified
def test_the_checker_refuses_what_is_wrong():
    found = ODESystem([X * (2 - Y), Y * (X - 3)]).darboux_polynomials(2)
    (f, k), (g, h) = found._found
    for wrong in ([search.Darboux(f, h)], [search.Darboux({(0, 1): QQ(1)}, {**k, **h, (): QQ(-1)})]):
        assert not type(found)(found._ode, found._orbits, 2, [], wrong).verify()
    integrals = ODESystem([X, 2 * Y]).first_integrals(2, rational=True)
    for wrong in ([(f, g)], 2 * integrals._quotients):
        assert not type(integrals)(integrals._ode, integrals._orbits, 2, wrong).verify()
