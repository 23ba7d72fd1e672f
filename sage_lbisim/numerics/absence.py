"""Take the states that stay 0 for ever out of a flow, as a virus that nobody has, with its infected cells.

The rounding of a solver's linear algebra would seed them, and they may grow from any seed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ..algebra.polynomials import Monomial
from ..formulas.functions import names_where
from ..programs.graph import INPUT, SUM, Node, constant_in
from .floats import TIME
from .flow import Flow

_ZERO_AT_ZERO = ("divide", *names_where(lambda f: f.at_zero == 0 and (f.arguments or "").startswith("u")))
"""These are 0 where their first operand is."""


def without_absent(flow: Flow) -> Flow:
    """Return a flow with the same outputs. The given one is of no use after this."""
    absent = _absent(flow)
    if not absent:
        return flow
    rates = flow.rates_at(flow.start, absent)
    if any(rates):  # 0/0 is not 0
        return flow
    for place in absent:
        flow.graph.nodes[flow.states[place]] = Node(SUM)
    return flow.copy(without=absent)


def _absent(flow: Flow) -> set[int]:
    """Return the positions of the states that start at 0, and have one of their own kind in each term of the drift."""
    empty = {place: state for place, state in enumerate(flow.states) if not flow.start[place]}
    empty = {place: state for place, state in empty.items() if state not in flow.jumping}
    if not empty:
        return set()
    present = {TIME, *flow.states}.difference(empty.values())
    nodes = flow.graph.nodes
    terms = [(index, term) for index in flow.order if nodes[index].kind != INPUT for term in _terms(index, nodes)]
    terms += [(state, term) for place, state in empty.items() for term in flow.drifts[place]]
    waiting: dict[int, list[tuple[int, Monomial]]] = defaultdict(list)
    while terms:
        owner, term = entry = terms.pop()
        if owner in present:
            continue
        for factor in term:
            if factor not in present:
                waiting[factor].append(entry)
                break
        else:
            present.add(owner)
            terms += waiting.pop(owner, ())
    return {place for place, state in empty.items() if state not in present}


def _terms(index: int, nodes: list[Node]) -> Iterable[Monomial]:
    """Return products of nodes. This one is 0 if each of them is."""
    kind, needs, terms = nodes[index]
    if kind == SUM:
        return terms
    if kind == "piecewise":
        return [(need,) for need in (*needs[:-1:2], needs[-1])]
    is_root = kind == "pow" and (constant_in(nodes[needs[1]].terms) or 0) > 0
    return [needs[:1] if is_root or kind in _ZERO_AT_ZERO else ()]
