"""Find the states that can grow back from next to nothing, as a population does.

An error that is harmless in a state that only decays is multiplied, in these, by all the later growth.
"""

from __future__ import annotations

import math

import numpy as np

from ..programs.graph import SUM, Node, Sum
from .floats import FLOATS, TIME
from .flow import Flow
from .functions import FINITE_OR

_MOST_FADED = 150
_MOST_LOOKS = 32


def find_seeds(flow: Flow, direction: int) -> list[int]:
    """Return the positions of the states whose drift is a multiple of themselves, by a factor that may be positive."""
    nodes, found = flow.graph.nodes, []
    # A guess, which affects only tolerances: states keep the signs of their starts. 0 stands for either sign.
    signs = dict(zip(flow.states, np.where(flow.start < 0, -1, 1).tolist())) | {TIME: 0}
    signs |= {index: 0 for index, speed in flow.speeds.items() if speed * direction * signs[index] < 0}
    signs |= {state: 0 for state, drift in zip(flow.states, flow.drifts) if state in flow.jumping and not drift}
    factors: dict[int, set[int]] = {state: {state} for state in flow.states} | {TIME: set()}
    for index in flow.order:
        kind, needs, terms = nodes[index]
        if kind == SUM:
            signs[index], factors[index] = _sign(terms, signs), _common_factors(terms, factors)
        elif kind == "divide":
            signs[index], factors[index] = signs[needs[0]] * signs[needs[1]], factors[needs[0]]
        elif kind == "piecewise":
            branches = [need for need in (*needs[:-1:2], needs[-1]) if nodes[need] != Node(SUM)]  # all but 0
            as_terms: Sum = {(need,): 1.0 for need in branches}
            signs[index], factors[index] = _sign(as_terms, signs), _common_factors(as_terms, factors)
        elif kind == FINITE_OR:
            signs[index], factors[index] = signs[needs[0]], factors[needs[0]]
        elif index not in signs:
            signs[index], factors[index] = int(kind == "exp" or (kind == "pow" and signs[needs[0]] == 1)), set()
    read = _read_by_jumps(flow)
    for position, (state, drift, start) in enumerate(zip(flow.states, flow.drifts, flow.start)):
        is_multiple = (start or state in flow.jumping) and state in _common_factors(drift, factors)
        if is_multiple and (state in read or direction * _sign(drift, signs) * signs[state] >= 0):
            found.append(position)
    return found


def regrowth(flow: Flow, direction: int, spans: np.ndarray, states: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """Return for each state the factor by which its error may grow, once it has fallen below its floor.

    This finds what no drift shows alone, such as a virus and its cells after a treatment. The rate of growth is the
    largest eigenvalue of the Jacobian matrix of the faded states, where these are 0.
    """
    sizes, growth = np.abs(states), np.zeros(len(floors))
    peaks = np.maximum.accumulate(np.vstack([np.abs(flow.start), sizes]))[:-1]
    is_reset = (sizes == 0) & [state in flow.jumping for state in flow.states]
    is_low = (sizes < floors) & (100 * sizes < peaks) & ~is_reset
    has_faded = np.logical_or.accumulate(is_low) & flow.has_drift
    rows = np.flatnonzero(has_faded.any(axis=1))
    if not 0 < has_faded[-1].sum() <= _MOST_FADED:
        return np.exp(growth)
    # The first of each part of the horizon stands for that part.
    rows = rows[np.unique(np.floor(spans[rows] / spans[-1] * _MOST_LOOKS), return_index=True)[1]]
    faded = np.flatnonzero(has_faded[-1])
    points = np.repeat(np.where(has_faded, 0, states)[rows, None], len(faded) + 1, axis=1)
    steps = np.maximum(floors[faded], 1e-9 * peaks[-1, faded])
    points[:, np.arange(len(faded)), faded] += steps
    given = dict(zip(flow.states, points.transpose(2, 0, 1))) | {TIME: flow.origin + direction * spans[rows, None]}
    values = flow.graph.evaluate(FLOATS, flow.order, given)
    drifts = np.stack([np.broadcast_to(FLOATS.sum(flow.drifts[i], values), points.shape[:2]) for i in faded], axis=1)
    matrices = np.nan_to_num(direction * (drifts[..., :-1] - drifts[..., -1:]) / steps, posinf=0, neginf=0)
    for row, matrix, width in zip(rows, matrices, np.diff(spans[rows], prepend=spans[max(rows[0] - 1, 0)])):
        part = has_faded[row, faded]
        rates, modes = np.linalg.eig(matrix[np.ix_(part, part)])
        growth[faded[part]] += width * ((np.abs(modes) > 1e-14) * rates.real).max(axis=1, initial=0)
    return np.exp(growth)


def _read_by_jumps(flow: Flow) -> set[int]:
    """A jump may multiply a state, or be set off by a tiny value of it. To add a dose to it magnifies no error."""
    read = [jump.trigger for jump in flow.jumps]
    for state, value in (item for jump in flow.jumps for item in jump.values.items()):
        terms = flow.graph.nodes[value].terms or {(value,): 1.0}
        read += (node for monomial, factor in terms.items() if (monomial, factor) != ((state,), 1) for node in monomial)
    return set(flow.graph.needed_by(read))


def _sign(terms: Sum, signs: dict[int, int]) -> int:
    of_terms = {(1 if value > 0 else -1) * math.prod(map(signs.__getitem__, nodes)) for nodes, value in terms.items()}
    return of_terms.pop() if len(of_terms) == 1 else 0


def _common_factors(terms: Sum, factors: dict[int, set[int]]) -> set[int]:
    """Return the states that divide each term."""
    common: set[int] | None = None
    for monomial in terms:
        own = set().union(*map(factors.__getitem__, monomial))
        common = own if common is None else common & own
        if not common:
            break
    return common or set()
