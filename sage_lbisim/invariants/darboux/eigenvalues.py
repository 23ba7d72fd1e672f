"""The cofactors of a field with rational constants, as eigenvalues modulo primes.

The matrix of L - K has a kernel at finitely many K, where its rows fail to generate all vectors. So those K are the
common eigenvalues of the unknown coefficients on the quotient by the rows. Where the drifts have whole coefficients, so
has K, by Gauss's lemma. Their size is bounded, so their residues determine them, and none is missed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import lcm, prod

from sage.all import GF, QQ, PolynomialRing, crt, matrix, vector
from sage.libs.singular.function_factory import ff
from sage.libs.singular.option import opt_verb
from sage.structure.sequence import Sequence as SageSequence

from ...algebra import polynomials as poly
from ...algebra.echelon import dependencies, transpose
from ...algebra.field import SparseField, positions
from ...algebra.polynomials import Monomial, Poly
from ...algebra.scalars import key_of, parameter_terms, random_prime
from ...formulas.tree import ONE
from ...runtime import limits
from ...runtime.kinds import Polynomial, Ring, Scalar
from ...runtime.work import report

_PRIME_BITS, _SPARE_BITS = 29, 16
_MOST_COMBINATIONS = 20_000


def by_eigenvalues(field: SparseField, degree: int) -> Iterator[Poly]:
    """Yield polynomials among which are all cofactors up to a degree. The constants must be rational."""
    if field.base is QQ:
        yield from _over_rationals(field.drifts, degree)
        return
    ring = field.base.ring()
    common = poly.common_multiple((c.denominator() for c in field.coefficients()), ring)
    drifts = [{m: ring(c * common) for m, c in drift.items()} for drift in field.drifts]
    for cofactor in _over_polynomials(drifts, degree, ring):
        yield {monomial: field.base(c) / common for monomial, c in cofactor.items()}


def _over_polynomials(drifts: Sequence[Poly], degree: int, ring: Ring) -> list[Poly]:
    """K is a polynomial in the parameters, of no higher degree than the drifts, so it is interpolated."""
    parameter = next((name for drift in drifts for c in drift.values() for name in c.variables()), None)
    if parameter is None:
        rational = [{m: QQ(c) for m, c in drift.items()} for drift in drifts]
        monomials = poly.monomials_up_to(range(len(drifts)), degree)
        true = (k for k in _over_rationals(rational, degree) if dependencies(images(rational, k, monomials)))
        return [poly.scale(cofactor, ring.one()) for cofactor in true]

    def at(terms: Poly, value: int) -> Poly:
        return {m: image for m, c in terms.items() if (image := ring(c.subs({parameter: value})))}

    place = ring.gens().index(parameter)
    highest = max(exponents[place] for drift in drifts for c in drift.values() for exponents in parameter_terms(c))
    *values, spare = range(2, highest + 4)
    *found, others = (_over_polynomials([at(drift, v) for drift in drifts], degree, ring) for v in (*values, spare))
    weights = [prod(((parameter - w) * QQ((1, v - w)) for w in values if w != v), start=ring.one()) for v in values]
    interpolated = (poly.combine(dict(enumerate(weights)), cofactors) for cofactors in product(*found))
    return [cofactor for cofactor in interpolated if at(cofactor, spare) in others]


def _bound(drifts: Sequence[Poly], degree: int) -> int:
    """Bound the coefficients of K = L(f)/f by Mahler's measure M, which is multiplicative.

    The sizes of the coefficients of a polynomial of degree d in n variables add up to between M and (n + 1)^d * M.
    """
    largest = max(int(sum(map(abs, drift.values()))) for drift in drifts)
    return int(degree * largest * (len(drifts) + 1) ** (degree + max(1, *map(poly.degree, drifts)) - 1))


def _over_rationals(rational: Sequence[Poly], degree: int) -> Iterator[Poly]:
    """The top form of K is found first, and alone."""
    scale = lcm(*(int(c.denominator()) for drift in rational for c in drift.values()))
    drifts, variables = [poly.scale(drift, scale) for drift in rational], range(len(rational))
    top, bound = max(1, *map(poly.degree, drifts)), _bound(drifts, degree)
    top_drifts = [{m: c for m, c in drift.items() if len(m) == top} for drift in drifts]
    of_cofactor = poly.monomials_up_to(variables, top - 1)
    highest, lower = ([m for m in of_cofactor if (len(m) == top - 1) == wanted] for wanted in (True, False))
    seen = set()
    for size in range(degree, 0, -1):
        report(stage=f"cofactors in degree {size}, modulo primes")
        monomials = poly.monomials_up_to(variables, size)
        forms = [monomial for monomial in monomials if len(monomial) == size]
        for head in _whole_eigenvalues(images(top_drifts, {}, forms), forms, highest, bound):
            if key_of(head) not in seen and dependencies(images(top_drifts, head, forms)):
                seen.add(key_of(head))
                for rest in _whole_eigenvalues(images(drifts, head, monomials), monomials, lower, bound):
                    yield poly.scale(head | rest, QQ((1, scale)))


def images(drifts: Sequence[Poly], cofactor: Poly, monomials: Sequence[Monomial], one: Scalar = ONE) -> list[Poly]:
    """Return L(m) - K*m for each monomial m."""
    return [poly.subtract(poly.lie_derivative({m: one}, drifts), poly.shift(cofactor, m)) for m in monomials]


def _whole_eigenvalues(
    columns: Sequence[Poly], monomials: Sequence[Monomial], unknown: Sequence[Monomial], bound: int
) -> list[Poly]:
    """Return the K in the ``unknown`` monomials, within the bound, for which the columns less K*m may be dependent."""
    if not unknown:
        return [{}]
    modulus, found = 1, [[0] * len(unknown)]
    # One prime leaves few false ones. Several leave every combination, unless there are bits to spare.
    while found and (modulus <= 2 * bound or 1 << _PRIME_BITS < modulus < bound << _SPARE_BITS):
        prime = random_prime(_PRIME_BITS)
        ring = PolynomialRing(GF(prime), len(unknown), "k")
        shifted = [
            poly.subtract(
                {m: ring(c) for m, c in column.items()}, poly.shift(dict(zip(unknown, ring.gens())), monomial)
            )
            for column, monomial in zip(columns, monomials)
        ]
        rows = [vector(ring, len(columns), row, sparse=False) for row in transpose(shifted).values()]
        if modulus % prime and (points := _points(ring, [row for row in rows if row], 0)) is not None:
            limits.require(len(found) * len(points), _MOST_COMBINATIONS, "combinations of residues for a cofactor")
            found = [[crt(a, b, modulus, prime) for a, b in zip(old, new)] for old in found for new in points]
            modulus *= prime
    centred = ([(value + modulus // 2) % modulus - modulus // 2 for value in values] for values in found)
    return [{m: QQ(c) for m, c in zip(unknown, values) if c} for values in centred if max(map(abs, values)) <= bound]


def _points(ring: Ring, rows: Sequence[Polynomial], first: int) -> list[list[int]] | None:
    """Return the values of the unknowns from ``first`` on, at each point of the quotient that is rational.

    At an unlucky prime they may be infinitely many, and then this returns ``None``.
    """
    if first == ring.ngens():
        return [[]]
    opt_verb["not_warn_sb"] = True
    module, unknown = ff.std(SageSequence(rows)), ring.gen(first)
    if (size := ff.vdim(module)) <= 0:
        return None if size else []
    basis = ff.kbase(module)

    def terms(element: Polynomial) -> dict[object, int]:
        return {
            (place, exponents): c for place, entry in element.dict().items() for exponents, c in entry.dict().items()
        }

    place = positions(next(iter(terms(element))) for element in basis)
    products = ff.reduce(SageSequence([unknown * element for element in basis]), module)
    entries = {(i, place[key]): c for i, image in enumerate(products) for key, c in terms(image).items()}
    roots = matrix(ring.base_ring(), size, size, entries, sparse=False).charpoly().roots(multiplicities=False)
    return [
        [int(root), *rest]
        for root in roots
        for rest in _points(ring, [*module, *((unknown - root) * element for element in basis)], first + 1) or ()
    ]
