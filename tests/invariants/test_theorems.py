"""Classical theorems are proven and verified, and refuted once they are spoilt."""

import os
import random
import signal

import pytest
from classics import THEOREMS, a, b, g, jacobi, k, m, t, x, y, z
from sage.all import AA, QQ, NumberField, QQbar, cos, cosh, exp, factorial, function, next_prime, sin, sqrt, tan
from systems import derivatives_at_start, planted, random_polynomial, ring

from sage_lbisim import InitialValueProblem
from sage_lbisim.checker import ideals, witnesses
from sage_lbisim.invariants import local, proving, vanishing
from sage_lbisim.invariants.addition_laws import addition_laws
from sage_lbisim.invariants.closure import scalars_for
from sage_lbisim.invariants.elliptic_laws import elliptic_laws
from sage_lbisim.invariants.proving import Prover
from sage_lbisim.invariants.triangulation import DeadEnd, latest_variable


def posed(name):
    drifts, start, left, right = THEOREMS[name]()
    return InitialValueProblem.from_symbolic(drifts, start), left, right


def part_of(problem, *questions):
    """Return the ODE, the whole of its merged system, its scalars, and the questions as its polynomials."""
    ode, polys = problem._ode.extended(questions)
    part = ode.solution.part(map(ode.form.field.variable, range(ode.form.field.size)))
    return ode, part, scalars_for(part.field, polys, part.initial), polys


@pytest.fixture
def without_groebner_bases(monkeypatch):
    monkeypatch.setattr(proving, "obeying_linear_equation", lambda *_: None)
    for name in ("_plainly", "_linearly", "_globally", "_globally_with"):
        monkeypatch.setattr(Prover, name, lambda *_: None)


@pytest.mark.parametrize("name", THEOREMS)
def test_theorem(name):
    P, left, right = posed(name)
    proof = P.prove(left, right, timeout=200)
    assert proof and proof.verify(timeout=200)
    order = 1 if "any" in name else 3
    spoilt = P.prove(left + t**order, right, timeout=200)
    assert (bool(spoilt), spoilt.order(), spoilt.value()) == (False, order, factorial(order))
    assert spoilt.verify(timeout=200)


def test_a_formula_for_another_modulus_is_false():
    drifts, start, (s, c, d, S, _, _) = jacobi(1, 2)
    proof = InitialValueProblem.from_symbolic(drifts, start).prove(S * (1 - m**2 * s**4), 2 * s * c * d)
    assert (bool(proof), proof.order()) == (False, 5)
    assert proof.value() == proof.value().parent()(240 * (m - m**2))


@pytest.mark.parametrize("longest", [0, 3, 1000])
def test_a_witness_from_a_start_of_fractions(longest, monkeypatch):
    """x = a/(b - a*t), whose fourth derivative starts at 24*(a/b)^5. Long Lie derivatives give way to the series."""
    for module in (vanishing, witnesses):
        monkeypatch.setattr(module, "_SHORT_DERIVATIVE", longest)
    P = InitialValueProblem.from_symbolic({x: x**2}, [a / b])
    proof = P.prove(x, sum((a / b) ** (n + 1) * t**n for n in range(4)))
    assert (proof.order(), proof.value()) == (4, P.base_ring()(24 * a**5) / P.base_ring()(b**5)) and proof.verify()


def test_equality_of_behaviours_shares_the_proof():
    P, left, right = posed("Jacobi addition, sn")
    assert P(left) == P(right) != P(left + 1)


def test_invariants_and_minimize_share_the_proof(without_groebner_bases):
    drifts, start, (s, c, d, S, _, _) = jacobi(1, 2)
    P = InitialValueProblem.from_symbolic(drifts, start)
    found = P.invariants([S, S * s**4, s * c * d, s])
    assert found.dimension() == 1 and S * (1 - m * s**4) - 2 * s * c * d in found and found.verify()

    # Four quadratic laws, each times 1 or one of six variables, and a few cubic identities more.
    cubic = P.invariants(degree=3)
    assert cubic.dimension() >= 28 and s * (c**2 + s**2 - 1) in cubic and cubic.verify()

    reduction = posed("Ramanujan to Chazy, any start")[0].minimize()
    assert reduction.dimension() == 5 and reduction.verify()
    assert all(certificate.triangular for certificate in (found._found.certificate, cubic._found.certificate))


def test_an_identity_holds_where_its_certificate_divides_by_zero():
    """The proof solves for y by dividing by a, and yet the claim is about a = 0 too."""
    P = InitialValueProblem.from_symbolic({x: a * y * z, y: y * z, z: x + z**2}, [a * b, b, 1])
    proof = P.prove(x * z, a * y * z)
    assert proof and proof.denominators() == [] and "!=" not in repr(proof)
    special = P.subs(a=0)
    assert derivatives_at_start(special, special.ring()("x*z"), 4) == [0] * 4


@pytest.mark.parametrize("kind", ["quadratic", "relative", "real", "complex"])
def test_algebraic_moduli(kind, without_groebner_bases):
    X = QQ["X"].gen()
    modulus = {
        "quadratic": lambda: NumberField(X**2 - 2, "r").gen(),
        "relative": lambda: sum(NumberField([X**2 - 2, X**2 - 3], "r").gens()),
        "real": lambda: AA(2).sqrt(),
        "complex": lambda: QQbar.zeta(3),
    }[kind]()
    s, c, d, S, C, D = ring("s c d S C D", modulus.parent()).gens()
    drifts = [c * d, -s * d, -modulus * s * c, 2 * C * D, -2 * S * D, -2 * modulus * S * C]
    proof = InitialValueProblem(drifts, [0, 1, 1] * 2).prove(S * (1 - modulus * s**4), 2 * s * c * d, timeout=200)
    assert proof and proof.verify()


@pytest.mark.parametrize("seed", range(12))
def test_a_local_closure_proves_what_is_true_and_nothing_else(seed):
    chance = random.Random(seed)
    P, identity = planted(chance)
    other = random_polynomial(chance, P.variables())
    spoilt = identity + (other - other(*P.initial_values())) ** 2
    ode, part, scalars, (true, doubtful) = part_of(P, identity * (1 + other**2), spoilt)
    certificate = local.close_locally(part, scalars, [part.pull(true)], [], [])
    assert ideals.vanish(ode.hints.equations, part.push(certificate), [true])
    if any(derivatives_at_start(P, spoilt, 7)):
        assert local.close_locally(part, scalars, [part.pull(doubtful)], [], []) is None
        assert not ideals.vanish(ode.hints.equations, part.push(certificate), [doubtful])


def test_a_difference_too_late_for_the_steering_series():
    T, X, Y = ring("t x y").gens()
    _, part, scalars, [late] = part_of(InitialValueProblem([1, X**2, Y**2 + T**200], [0, 1, 1]), X - Y)
    assert local.close_locally(part, scalars, [part.pull(late)], [], []) is None


def test_numbers_are_not_factored():
    hard = QQ(next_prime(2**200) * next_prime(2**201))
    T, X, Y = ring("t x y").gens()
    ode, part, scalars, (true, false) = part_of(
        InitialValueProblem([1, hard * X * Y, X * Y], [0, hard, 1]), hard * Y - X, hard * T
    )
    certificate = local.close_locally(part, scalars, [part.pull(true)], [], [])
    assert ideals.vanish(ode.hints.equations, part.push(certificate), [true])
    with pytest.raises(DeadEnd):
        list(local._Setting(part, scalars, [], []).close([{(): hard}], [], latest_variable))
    assert local.close_locally(part, scalars, [part.pull(false)], [], []) is None


def test_a_crash_near_the_start_leaves_the_other_ways(monkeypatch):
    monkeypatch.setattr(local, "FlatRing", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    proof = posed("Ramanujan to Chazy, one start")[0].prove("u", "x", timeout=200)
    assert proof and proof._certificate.triangular is None and proof.verify()


def test_addition_laws_from_the_rates():
    P = InitialValueProblem.from_symbolic({x: a * y, y: sqrt(2) + x, z: g / k}, [1, b, 0])
    terms = [exp(x - y), exp(x + 2 * z), exp(y + 2 * z), sin(x - y), sin(x - 2 * y), cos(x), tan(x / 2), tan(z)]
    _, part, scalars, _ = part_of(P, *terms)
    laws = addition_laws(part, scalars)
    assert len(laws) == 4  # one of exponentials, two of three circles, and one with the tangent
    assert not any(map(part.value, laws))
    assert Prover(part, scalars).prove(laws, 60, 0)


@pytest.mark.parametrize("start", [(0, 1, 1), (QQ(3) / 5, QQ(4) / 5, QQ(1) / 2), (0, -1, 1), (1, 1, 1)])
def test_addition_laws_of_jacobi_functions(start):
    """The speeds are 1, z and 2 - z, for a variable z. A start off the curve has no law."""
    drifts, _, _ = jacobi(1, z, 2 - z, modulus=QQ(25) / 12)
    P = InitialValueProblem.from_symbolic(drifts | {z: z**2}, [*start, 0, 1, 1, 0, 1, -1, 3])
    _, part, scalars, _ = part_of(P)
    found = elliptic_laws(part, scalars)
    laws = P._form.coordinates.to_ring([*found.curves, *(formula for _, formula in found.formulas)])
    assert len(found.formulas) == (0 if start == (1, 1, 1) else 3)
    assert all(derivatives_at_start(P, law, 3) == [0] * 3 for law in laws)


def test_a_linear_equation_of_high_order_needs_no_singular(monkeypatch):
    monkeypatch.setattr(os, "fork", None)
    f = function("f")(t)
    P = InitialValueProblem.from_symbolic([f.diff(t, 6) == f], [6, 0, 0, 0, 0, 0])
    proof = P.prove(f, 2 * cosh(t) + 4 * cosh(t / 2) * cos(sqrt(3) * t / 2))
    assert proof and proof.verify()
