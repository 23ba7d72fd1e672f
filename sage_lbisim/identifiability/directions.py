"""Guess a direction that no output sees, and what the states do along it, from their values at many points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from sage.all import QQ, PolynomialRing, lcm

from ..algebra.floating import centred, integers, product
from ..algebra.interpolation import Image
from ..algebra.lifting import lifts
from ..algebra.modular import RowSpace
from ..algebra.scalars import Point, Scalars, Unlucky, chance
from ..checker.calculus import TANGENT, Unproven
from ..checker.symmetries import Lift
from ..constants.fractions import written
from ..formulas.derivatives import differentiated
from ..formulas.rewriting import Substitution, tidy
from ..formulas.tree import ONE, ZERO, Expression, add, mul, names_in, negate
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .series import Series
from .views import Residues, View, kernel_of

ImageAt = Callable[[int, Mapping[int, int]], Image]
"""Takes a prime, and the residues of the symbols and of the atoms."""

_PRIMES_TRIED = 8


def _interpolated(view: View, image_at: ImageAt) -> tuple[Any, dict[Any, Scalar], Callable[[Scalar], Expression]]:
    """Return the shape of an image, its entries as fractions, and what writes those as formulas."""
    program = view.program
    pinned = set(view.graph.needed_by(program.exponents))
    usual = image_at(program.prime, program.point)

    def that_matter(nodes: Sequence[int]) -> list[int]:
        moved = {node: chance.randrange(1, program.prime) for node in nodes}
        if not nodes or image_at(program.prime, program.point | moved) == usual:
            return []
        half = len(nodes) // 2
        return that_matter(nodes[:half]) + that_matter(nodes[half:]) if half else list(nodes)

    nodes = that_matter([node for node in program.point if node in program.slots and node not in pinned])
    names = [f"v{place}" for place in range(len(nodes))]
    field = PolynomialRing(QQ, len(nodes), names).fraction_field() if nodes else QQ
    meanings = Substitution(dict(zip(names, view.graph.written(nodes, view.at_start))))

    def image(point: Point) -> Image:
        return image_at(point.prime, program.point | dict(zip(nodes, point.values)))

    for guess in filter(None, islice(lifts(Scalars(field), image, cautious=True), _PRIMES_TRIED)):
        return *guess, lambda value: tidy(meanings(written(field(value)))) if nodes else QQ(value)
    raise Unproven("a symmetry has long numbers")


class Directions:
    """The kernel of a view, each direction by its pivot, in formulas."""

    def __init__(self, view: View) -> None:
        self._view, self.kernel = view, view.kernel()
        self._entries = cache(self._interpolate)
        self._affine_lifts = cache(self._interpolate_lifts)

    def _at_point(self, pivot: str, prime: int, point: Mapping[int, int], order: int) -> tuple[Residues, Series]:
        moved = [name for name in self._view.unknowns if name in self.kernel[pivot]]
        series, space = self._view.series_at(moved, prime, point), RowSpace(len(moved), prime)
        series.extend(order)
        space.add(series.gradients(0, self._view.order_needed or 1))
        if list(kernel := kernel_of(space, moved)) != [pivot]:
            raise Unlucky
        return {name: kernel[pivot].get(name, 0) for name in moved}, series

    def _interpolate(self, pivot: str) -> tuple[dict[str, Expression], dict[str, Expression]]:
        """Return a direction that moves its pivot by 1, and its least multiple with no denominator."""
        report(stage="interpolating a symmetry")
        order = max(1, self._view.order_needed)
        _, entries, write = _interpolated(
            self._view, lambda p, point: (None, self._at_point(pivot, p, point, order)[0])
        )
        common = lcm([value.denominator() for value in entries.values()])
        if hasattr(common, "coefficients"):
            common *= lcm([c.denominator() for v in entries.values() for c in (v * common).numerator().coefficients()])
        return {name: write(v) for name, v in entries.items()}, {name: write(v * common) for name, v in entries.items()}

    def direction(self, pivot: str) -> dict[str, Expression]:
        return self._entries(pivot)[1]

    def lifts(self, pivot: str, trial: int) -> Iterator[Lift]:
        """Yield guesses at what the states of one experiment do, the cheapest first."""
        yield Lift(self._view.stillness(trial).starts, {})
        view, symbols = self._view, {node: name for name, node in self._view.graph.symbols.items()}
        run = view.runs[trial]
        starting = {symbols[run.starts[s]]: run.names[s] for s in view.states(trial) if run.starts[s] in symbols}
        if starting.keys() & self.kernel[pivot]:
            yield self._as_at_the_start(pivot, starting)
        if view.order_for_relations <= view.longest:
            yield self._affine_lifts(pivot)[trial]

    def _as_at_the_start(self, pivot: str, starting: Mapping[str, str]) -> Lift:
        """Any later state could be the start, if all starts are unknown. So the kernel is the same function of it."""
        later = Substitution(starting)
        speeds: dict[str, Expression] = {other: TANGENT + starting[other] for other in self.kernel if other in starting}
        speeds.setdefault(pivot, self.direction(pivot)[pivot])
        terms: dict[str, list[Expression]] = {}
        for other, speed in speeds.items():
            for name, entry in self._entries(other)[0].items():
                if name not in speeds and (name in starting or starting.keys() & names_in([entry])):
                    terms.setdefault(starting.get(name, name), []).append(mul(speed, later(entry)))
        free = [starting[other] for other in speeds if other in starting]
        return Lift({}, {name: add(*parts) for name, parts in terms.items()}, free)

    def _interpolate_lifts(self, pivot: str) -> dict[int, Lift]:
        """Find the linear relations among the states and their tangents, each less its start."""
        view, direction = self._view, self.direction(pivot)
        states = {trial: view.states(trial) for trial in view.runs}
        order = view.order_for_relations

        def relations(prime: int, point: Mapping[int, int]) -> Image:
            speeds, series = self._at_point(pivot, prime, point, order)
            weights, solved = centred(np.array([[*speeds.values()]]).T, prime), []
            entries: dict[tuple[int, ...], int] = {}
            for trial, nodes in states.items():
                later = series.of(nodes)[:, 1:]
                tangents = product(later[:, :, 1:].reshape(-1, len(speeds)), weights, prime).reshape(-1, order - 1)
                space = RowSpace(2 * len(nodes), prime)
                space.add(integers(np.vstack([later[:, :, 0], tangents]).T, prime))
                solved += [(trial, int(column)) for column in space.free]
                entries |= {(trial, *key): value for key, value in space.image()[1].items()}
            return tuple(solved), entries

        solved, entries, write = _interpolated(view, relations)
        found = {}
        for trial, nodes in states.items():
            names, starts = [view.runs[trial].names[node] for node in nodes], [view.at_start[node] for node in nodes]
            starts += [differentiated(start, direction) for start in starts]
            moves = [add(name, negate(start)) for name, start in zip([*names, *(TANGENT + n for n in names)], starts)]
            terms = {column: [starts[column]] for other, column in solved if other == trial}
            for (other, column, source), weight in entries.items():
                if other == trial:  # the tangents were those of the direction that moves its pivot by 1
                    speed = direction[pivot] if source < len(names) <= column else ONE
                    terms[column].append(mul(speed, write(weight), moves[source]))
            formulas = {column: tidy(add(*parts)) for column, parts in terms.items()}
            given = {names[column]: formula for column, formula in formulas.items() if column < len(names)}
            tangents = {name: formulas.get(len(names) + i) for i, name in enumerate(names) if name not in given}
            free = [name for name, formula in tangents.items() if formula is None]
            found[trial] = Lift(given, {n: f for n, f in tangents.items() if f is not None and f != ZERO}, free)
        return found
