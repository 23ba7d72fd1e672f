"""An ideal that vanishes at the start, and is closed under the Lie derivative, vanishes along the solution.

No Gröbner basis is needed: a remainder of zero proves membership whatever the divisors are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce

from ..runtime.kinds import Scalar
from .local import Link, triangular_set_proves
from .polynomials import Equations, Poly, combination, derivative, divider, substituter, value_at
from .rings import with_plainest

Substitutions = Sequence[Mapping[int, Poly]]

TriangularCertificate = tuple[Sequence[int], Sequence[Scalar], Sequence[Link], int, Sequence[Poly], bool]
"""The variables and the constants that its own variables stand for; then what ``triangular_set_proves`` takes."""

Certificate = tuple[Substitutions, Sequence[Poly], TriangularCertificate | None, Sequence[Poly] | None]
"""The generators of an ideal: substitutions for variables, to apply in turn, then divisors or a triangular set.
Last may come a few claims of which others are multiples."""


def _in_turn(steps: Sequence[Callable[[Poly], Poly]]) -> Callable[[Poly], Poly]:
    return lambda terms: reduce(lambda result, step: step(result), steps, terms)


def ideal_proves(
    drifts: Sequence[Poly],
    certificate: Certificate,
    claims: Iterable[Poly],
    vanishes: Callable[[Poly], bool],
    one: Scalar,
) -> bool:
    """Check that an ideal vanishes at the start, is closed under the Lie derivative, and contains the claims."""
    substitutions, rules = certificate[:2]
    remainder = _in_turn([*map(substituter, substitutions), with_plainest, divider(list(map(with_plainest, rules)))])
    linear = (combination([(1, {(v,): one}), (-1, s)]) for images in substitutions for v, s in images.items())
    generators = [*linear, *rules]
    return (
        all(map(vanishes, generators))
        and not any(remainder(derivative(g, drifts)) for g in generators)
        and not any(map(remainder, claims))
    )


def vanish(equations: Equations, certificate: Certificate, claims: Iterable[Poly]) -> bool:
    """Check that the claims are zero along the solution."""
    drifts, one, initial = equations
    substitutions, _, triangular, spanning = certificate
    if initial is None:
        return False
    if spanning:
        claims = [*spanning, *filter(divider(spanning), claims)]
    # Beside a triangular set, the rest of the certificate is an ideal of its own, and the set sees to what it leaves.
    return ideal_proves(
        drifts, certificate, () if triangular else claims, lambda g: not value_at(g, initial), one
    ) and (not triangular or _proves_in_subsystem(equations, initial, substitutions, triangular, claims))


def _proves_in_subsystem(
    equations: Equations,
    initial: Sequence[Scalar],
    substitutions: Substitutions,
    triangular: TriangularCertificate,
    claims: Iterable[Poly],
) -> bool:
    """Check a triangular set in its own variables, given that the substitutions hold along the solution."""
    drifts, one, _ = equations
    variables, constants, links, order, goals, by_derivative = triangular
    substitute = _in_turn(list(map(substituter, substitutions)))
    own = {variable: index for index, variable in enumerate(variables)}

    def is_within(terms: Poly) -> bool:
        return all(variable in own for monomial in terms for variable in monomial)

    own_drifts, claims = [substitute(drifts[variable]) for variable in variables], list(map(substitute, claims))
    if len(own) < len(variables) or not all(map(is_within, [*own_drifts, *claims])):
        return False
    renumber = substituter({variable: {(index,): one} for variable, index in own.items()})
    start = [*(initial[variable] for variable in variables), *constants]
    subsystem = Equations([*map(renumber, own_drifts), *({} for _ in constants)], one, start)

    with_values = substituter({index: {(): value} for index, value in enumerate(constants, len(variables))})
    remainder = divider([goal for goal in map(with_values, goals) if goal])
    return not any(map(remainder, map(renumber, claims))) and triangular_set_proves(
        subsystem, links, order, goals, by_derivative
    )
