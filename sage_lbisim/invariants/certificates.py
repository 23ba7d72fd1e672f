"""The evidence that some polynomials are zero along the solution, and its saved form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..polynomialization.packing import pack, unpack
from ..runtime.kinds import Field, Plain, Scalar


class TriangularCertificate(NamedTuple):
    """A triangular set that is closed near the start.

    Its own variables stand for the system's ``variables``, and after them for some ``constants``.
    """

    variables: list[int]
    constants: list[Scalar]
    links: list[tuple[int, Poly]]
    """Polynomials to pseudo-divide by in turn, each in its variable."""
    order: int
    """The order in t to which the links vanish along the solution."""
    goals: list[Poly]
    """Polynomials that span the claims. The links divide them, or with ``by_derivative`` their derivatives."""
    by_derivative: bool


class Certificate(NamedTuple):
    """An ideal: each x - s of the ``substitutions``, applied in turn, and a Gröbner basis ``rules`` for the rest.

    Where the rules are no Gröbner basis, or a ``triangular`` set takes their place, a multiple of a claim may leave a
    remainder. Then ``spanning`` is a list, to be filled with claims that generate any such multiples.
    """

    substitutions: list[dict[int, Poly]]
    rules: list[Poly]
    triangular: TriangularCertificate | None = None
    spanning: list[Poly] | None = None

    def generators(self, one: Scalar) -> list[Poly]:
        linear = [relation for images in self.substitutions for relation in relations_of(images, one)]
        return [*linear, *self.rules]

    def within(self, origin: Sequence[int], merging: dict[int, Poly]) -> Certificate:
        """Return this for a larger system: ``merging`` shrinks that, and there our variable i is ``origin[i]``."""
        substitutions = [
            {origin[index]: poly.rename(image, origin) for index, image in images.items()}
            for images in self.substitutions
        ]
        rules, triangular = [poly.rename(rule, origin) for rule in self.rules], self.triangular
        if triangular is not None:
            triangular = triangular._replace(variables=[origin[index] for index in triangular.variables])
        spanning = self.spanning and [poly.rename(terms, origin) for terms in self.spanning]
        return Certificate([merging, *substitutions], rules, triangular, spanning)


def relations_of(images: Mapping[int, Poly], one: Scalar) -> list[Poly]:
    return [poly.subtract({(index,): one}, image) for index, image in images.items()]


def pack_certificate(certificate: Certificate | None, base: Field) -> Plain:
    if certificate is None:
        return None
    substitutions, rules, triangular, spanning = certificate
    packed = [(list(images), pack(images.values(), base)) for images in substitutions], pack(rules, base)
    if spanning is None and triangular is None:
        return packed
    return *packed, triangular and _pack_triangular(triangular, base), pack(spanning or (), base)


def _pack_triangular(triangular: TriangularCertificate, base: Field) -> Plain:
    return {
        "variables": triangular.variables,
        "constants": pack(map(poly.constant, triangular.constants), base),
        "solved": [index for index, _ in triangular.links],
        "links": pack((link for _, link in triangular.links), base),
        "order": triangular.order,
        "goals": pack(triangular.goals, base),
        "by_derivative": triangular.by_derivative,
    }


def unpack_certificate(data: Plain, base: Field) -> Plain:
    """Return the certificate, or ``None`` if that was saved. Format 1 knew only its first two parts."""
    if data is None:
        return None
    substitutions = [dict(zip(keys, unpack(images, base))) for keys, images in data[0]]
    certificate = Certificate(substitutions, unpack(data[1], base))
    if len(data) == 2:
        return certificate
    triangular, spanning = data[2:]
    return certificate._replace(
        triangular=triangular and _unpack_triangular(triangular, base), spanning=unpack(spanning, base)
    )


def _unpack_triangular(data: Plain, base: Field) -> TriangularCertificate:
    constants = [terms[()] for terms in unpack(data["constants"], base)]
    links, goals = list(zip(data["solved"], unpack(data["links"], base))), unpack(data["goals"], base)
    return TriangularCertificate(data["variables"], constants, links, data["order"], goals, data["by_derivative"])
