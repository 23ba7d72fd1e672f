"""A model as written is reduced as far after a guess that chance has spoiled."""

import pytest
from primes import PRIMES, begin_with
from sage.all import prod
from systems import ode_text

from sage_lbisim import Model
from sage_lbisim.reduction.written.lumping import lump

# Modulo so many of the primes, and no fewer, each number passes for a small one.
DISGUISED = [(count, small + prod(PRIMES[:count])) for count, small in ((1, 2), (2, 10**8 + 7), (3, 10**15 + 37))]


def model_of(write, drifts, k=1):
    sections = f"begin parameters k = {k} end parameters begin init x = 1 y = 2 z = 3 end init"
    return Model.from_file(write(ode_text(f"{sections} begin ODE {drifts} end ODE")))


@pytest.mark.parametrize(("count", "k"), DISGUISED)
def test_a_weight_that_passes_for_a_small_one(write, monkeypatch, count, k):
    M = model_of(write, "d(x) = -x*z d(y) = k*x*z d(z) = x", k)
    begin_with(PRIMES[:count], monkeypatch)
    reduction = M.minimize(free=False)
    assert reduction.dimension() == 2 and reduction.verify()  # k*x + y is constant


@pytest.mark.parametrize(("count", "k"), DISGUISED)
def test_a_weight_of_a_lumping_that_passes_for_a_small_one(write, monkeypatch, count, k):
    M = model_of(write, "d(x) = -x d(y) = -y d(z) = z*(x + k*y)", k)
    begin_with(PRIMES[:count], monkeypatch)
    step = lump(M._source, frozenset(), {"z": "z"})
    assert step.verify() and sorted(map(len, step.weights.values())) == [1, 2]  # z, and x + k*y


@pytest.mark.parametrize(("last", "size"), [("0", 2), ("y^2", 3)])
def test_a_prime_that_divides_a_rate(write, monkeypatch, last, size):
    M = model_of(write, f"d(x) = -x*y d(y) = k*x d(z) = k*(x*y + x + {last})", PRIMES[0])
    begin_with(PRIMES[:1], monkeypatch)
    reduction = M.minimize(free=False)
    assert reduction.dimension() == size and reduction.verify()  # z + k*x - y is constant, but for the last term


def test_a_denominator_that_is_zero_modulo_the_prime(write, monkeypatch):
    M = model_of(write, "d(x) = -x*y d(y) = x d(z) = x*y*k/(k + k) + x", PRIMES[0])
    begin_with(PRIMES[:1], monkeypatch)
    reduction = M.minimize(free=False)
    assert reduction.dimension() == 2 and reduction.verify()  # z + x/2 - y is constant
