"""Keep the drifts of a flow smooth between its events, by holding each switch in a state that an event updates.

A solver cannot step across a jump in a drift if the error of its shortest step is past the tolerance, as it is when a
large infusion starts late.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..formulas.functions import names_where
from ..programs.graph import SUM, Sum, constant
from .floats import TIME
from .flow import Firing, Flow, Jump
from .functions import FINITE_OR, ORDERS

_AT_ONCE = Firing(has_delay=False, was_true=False, is_persistent=True, uses_early_values=False)
_PARTIAL = ("pow", *names_where(lambda function: function.domain))


def with_latches(flow: Flow, foreseen: set[int] | None = None) -> Flow:
    """Return a flow with the same solution, whose first states are those of this one.

    If it is told which nodes are ``foreseen``, the caller sets their latches, and makes the jumps of this flow.
    The other latches are then updated only after the time that the caller puts in the last state.
    """
    result, nodes = flow.copy(), flow.graph.nodes
    graph = result.graph = flow.graph.copy()  # or ``is_like`` would take the latches for a difference
    is_timed, foreseen = foreseen is not None, foreseen or set()
    outermost = flow.in_drifts.union(*(nodes[index].needs for index in flow.order if index not in foreseen))
    switches = sorted(foreseen & outermost) + [index for index in _switches(flow) if index not in foreseen]
    starts = flow.values(switches, np.array([flow.origin]), flow.start[None])[0]
    held: dict[int, int] = {}
    for switch, start in zip(switches, starts):
        result.latched[switch] = len(result.states)
        held[switch] = graph.node(result.add_state(start, partial(constant, 0.0)))
    is_awake = constant(1.0)
    if is_timed:
        result.jumps.clear()
        # A trigger that is already true when the solver goes on would never fire.
        is_awake = graph.apply("gt", graph.term(TIME), result.add_state(-1.0, partial(constant, 0.0)))
    for switch in (switch for switch in switches if switch not in foreseen):
        is_stale = graph.apply("gt", graph.product([graph.apply("abs", _minus(switch, held[switch])), is_awake]), {})
        result.jumps.append(Jump(graph.node(is_stale), None, None, {held[switch]: switch}, _AT_ONCE))
    partial_functions = flow.following(index for index in flow.watched if nodes[index].kind in _PARTIAL)
    for index in flow.order:
        kind, needs, terms = nodes[index]
        if index in held or index in foreseen or held.keys().isdisjoint(needs):
            continue
        operands: list[Sum] = [{(held.get(need, need),): 1.0} for need in needs]
        value = _renamed(terms, held) if kind == SUM else graph.apply(kind, *operands)
        if kind == "piecewise" and not partial_functions.isdisjoint(needs[::2]):
            value = graph.apply(FINITE_OR, value, {(index,): 1.0})  # a branch may have no value past its end
        held[index] = graph.node(value)
    result.drifts[:] = (_renamed(drift, held) for drift in flow.drifts)
    result.close([])
    return result


def _switches(flow: Flow) -> list[int]:
    """Return the comparisons that move, and the steps of time. A state may take far too many steps to stop at each."""
    nodes = flow.graph.nodes
    moving = flow.following([TIME, *flow.moving])
    unforeseen = flow.following(state for state in flow.moving if state not in flow.speeds)
    return [
        index
        for index in flow.graph.needed_by(flow.in_drifts, lazy=[FINITE_OR])
        if index in moving
        and (nodes[index].kind in ORDERS or (nodes[index].kind in ("floor", "ceil", "sgn") and index not in unforeseen))
    ]


def _minus(left: int, right: int) -> Sum:
    return {(left,): 1.0, (right,): -1.0}


def _renamed(terms: Sum, names: dict[int, int]) -> Sum:
    return {tuple(sorted(names.get(index, index) for index in monomial)): value for monomial, value in terms.items()}
