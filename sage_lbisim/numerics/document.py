"""A flow as SBML for libRoadRunner, which so runs the very equations that SciPy would.

Its text is made of indices, floats and the keys of our table of functions. No name or text of a user's is in it.
Each state is the amount of a species, and has a reaction to itself if it has a drift.
"""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..formulas.functions import COMPARISONS, CONNECTIVES, FUNCTIONS
from ..formulas.mathml import apply, combined, in_math
from ..programs.graph import SUM, Sum, constant_in
from ..runtime.work import checkpoint
from .floats import TIME
from .flow import Firing, Flow, Jump
from .functions import FINITE_OR, ORDERS, PROVIDED

LAST_JUMP = "lastjump"
"""The species whose amount is the document's time of the latest jump."""
CHATTER = "chatter"
"""The species that counts the jumps in a row between which next to no time has passed."""
MOST_CHATTER = 1000

_OPERANDS = 20
_DEPTH = 8
"""libSBML recurses along a sum, and into each operand."""
_TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
_AT_ONCE = Firing(has_delay=False, was_true=True, is_persistent=True, uses_early_values=False)


def state_id(index: int) -> str:
    return f"s{index}"


def _name(name: str) -> str:
    return f"<ci>{name}</ci>"


def _call(function: str, *operands: str) -> str:
    return f"<apply>{_name(function)}{''.join(operands)}</apply>"


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "<notanumber/>" if math.isnan(value) else "<infinity/>" if value > 0 else apply("minus", "<infinity/>")
    if 0 < abs(value) < sys.float_info.min:  # libSBML refuses a denormal numeral
        return apply("times", _number(value * 2.0**100), _number(2.0**-100))
    return f"<cn>{float(value)!r}</cn>"


def _combined(operator: str, operands: Sequence[str], empty: float) -> str:
    return combined(operator, operands, _OPERANDS) if operands else _number(empty)


def _holds(value: str) -> str:
    return apply("neq", value, _number(0))


def _only_with(room: str, value: str) -> str:
    """Return the value, or NaN if the room is negative."""
    return apply("plus", value, apply("times", _number(0), apply("power", room, _number(0.5))))


def _first_that_holds(parts: Sequence[str]) -> str:
    """Given values with their conditions, and a last value. A table of many pieces is halved, to keep it shallow."""
    if len(parts) <= 3:
        return _call("choose", *parts) if len(parts) == 3 else parts[0]
    half = len(parts) // 4 * 2
    is_early = _combined("plus", [_call("isneq", condition, _number(0)) for condition in parts[1:half:2]], 0)
    return _call("choose", _first_that_holds(parts[: half - 1]), is_early, _first_that_holds(parts[half:]))


def _functions() -> dict[str, str]:
    """Return the bodies of our functions of a, b and c.

    libRoadRunner 2.12 takes every comparison with NaN to be true. It is slow to load piecewise functions, and fails
    on some. So a branch is chosen by powers: to the power 0, even NaN is 1.
    """
    a, b, c = map(_name, "abc")
    opposites = {"lt": "geq", "leq": "gt", "gt": "leq", "geq": "lt", "eq": "neq"}

    def compared(kind: str, left: str, right: str) -> str:
        return apply("and", apply(kind, left, right), apply("not", apply(opposites[kind], left, right)))

    bodies = {kind: compared(kind, a, b) for kind in opposites} | {"neq": apply("not", compared("eq", a, b))}
    choice = apply("times", apply("power", a, _holds(b)), apply("power", c, apply("not", _holds(b))))
    return {f"is{kind}": body for kind, body in bodies.items()} | {"choose": choice}


def _function_definitions(user: str) -> Iterator[str]:
    for name, body in (item for item in _functions().items() if _name(item[0]) in user):
        arguments = "".join(f"<bvar>{_name(letter)}</bvar>" for letter in "abc" if _name(letter) in body)
        yield f'<functionDefinition id="{name}">{in_math(f"<lambda>{arguments}{body}</lambda>")}</functionDefinition>'


_NEED_CARE = (*COMPARISONS, *CONNECTIVES, "factorial")
_OPERATORS = {
    name: function.mathml for name, function in FUNCTIONS.items() if function.mathml and name not in _NEED_CARE
}
_OPERATORS["divide"] = "divide"


class _Formulas:
    """The MathML of nodes. One that is used twice has a rule."""

    def __init__(self, flow: Flow, wanted: Sequence[int], slack: float) -> None:
        self._nodes, self._slack = flow.graph.nodes, slack
        order = flow.graph.needed_by(wanted)
        uses = Counter(wanted)
        for kind, needs, terms in map(self._nodes.__getitem__, order):
            is_plain = kind in _OPERATORS
            uses.update([index for monomial in terms for index in monomial] or needs * (1 if is_plain else 2))
        self.rules: dict[str, str] = {}
        self._texts, depths = {TIME: _name("t")}, Counter[int]()
        for index in order:
            checkpoint()
            kind, needs, terms = self._nodes[index]
            if needs:
                depths[index] = 1 + max(map(depths.__getitem__, needs))
                self._texts[index] = self.sum(terms) if kind == SUM else self._function(kind, needs)
                if uses[index] > 1 or depths[index] > _DEPTH:
                    self.rules[f"v{index}"], self._texts[index] = self._texts[index], _name(f"v{index}")
                    depths[index] = 0
            elif kind == SUM:
                self._texts[index] = self.sum(terms)
            elif index in flow.sizes:  # such a species stands for its concentration
                self._texts[index] = apply("times", _name(state_id(index)), _name(f"c{index}"))
            elif index != TIME:
                self._texts[index] = _name(state_id(index))

    def __getitem__(self, index: int) -> str:
        return self._texts[index]

    def sum(self, terms: Sum) -> str:
        products = []
        for monomial, value in terms.items():
            factors = [self[index] for index in monomial]
            products.append(_combined("times", factors if value == 1 else [_number(value), *factors], 1))
        return _combined("plus", products, 0)

    def _function(self, kind: str, needs: Sequence[int]) -> str:
        parts, zero = [self[need] for need in needs], _number(0)
        first = parts[0]
        if kind in _OPERATORS:
            return first if kind in ("min", "max") and len(parts) == 1 else apply(_OPERATORS[kind], *parts)
        if kind in COMPARISONS:
            return _combined("times", [_call(f"is{kind}", *pair) for pair in pairwise(parts)], 1)
        if kind in CONNECTIVES:
            return _call("isneq", apply(kind, *map(_holds, parts)), zero)
        if kind == "piecewise":
            return _first_that_holds(parts)
        if kind == "pow":
            return self._power(*needs)
        if kind == "expm1":
            half = apply("tanh", apply("divide", first, _number(2)))
            return apply("times", half, apply("plus", apply("exp", first), _number(1)))
        if kind in ("log2", "log10"):
            return apply("log", f"<logbase>{_number(float(kind[3:]))}</logbase>", first)
        if kind == "sgn":
            return apply("minus", _call("isgt", first, zero), _call("islt", first, zero))
        if kind == "factorial":
            return apply("factorial", apply("floor", first))
        if kind == FINITE_OR:
            return _call("choose", first, _call("islt", apply("abs", first), _number(math.inf)), parts[1])
        if kind == PROVIDED:
            return _call("choose", first, _call("isgeq", parts[1], zero), _number(math.nan))
        raise ValueError(f"a model with events or switches is simulated by libRoadRunner, which has no {kind}")

    def _power(self, base: int, exponent: int) -> str:
        """A fractional power takes a base for 0 that is below 0 by no more than the slack, and is NaN past that."""
        zero, node = _number(0), self._nodes[exponent]
        whole = apply("power", self[base], self[exponent])
        room = apply("plus", _number(self._slack), apply("min", zero, self[base]))
        fractional = _only_with(room, apply("power", apply("max", zero, self[base]), self[exponent]))
        if node.kind == SUM and (fixed := constant_in(node.terms)) is not None:
            return fractional if fixed % 1 else whole
        return _call("choose", whole, _call("iseq", self[exponent], apply("floor", self[exponent])), fractional)


def _switches(flow: Flow) -> list[int]:
    """Return the comparisons and the steps within the triggers, at each of which the solver must stop.

    It looks at a trigger only at the ends of its steps, so it would miss a narrow window between two comparisons.
    """
    nodes, triggers = flow.graph.nodes, {jump.trigger for jump in flow.jumps}
    moving = flow.following([TIME, *flow.moving]) - triggers - flow.latched.keys()
    inside = (index for index in flow.graph.needed_by(triggers) if index in moving)
    return [index for index in inside if nodes[index].kind in (*ORDERS, "floor", "ceil")]


def _species(name: str, start: float, compartment: str = "unit", is_still: bool = True) -> str:
    is_tiny = abs(start) < sys.float_info.min
    amount = repr(0.0 if is_tiny else float(start)).replace("inf", "INF").replace("nan", "NaN")
    return (
        f'<species id="{name}" compartment="{compartment}" initialAmount="{amount}" constant="false" '
        f'hasOnlySubstanceUnits="{_truth(compartment == "unit")}" boundaryCondition="{_truth(is_still)}"/>'
    )


def _truth(value: bool) -> str:
    return str(bool(value)).lower()


def _listed(kind: str, items: Sequence[str]) -> str:
    return f"<listOf{kind}>{''.join(items)}</listOf{kind}>" if items else ""


def _event(trigger: str, values: dict[str, str], firing: Firing = _AT_ONCE, timing: str = "") -> str:
    assignments = [f'<eventAssignment variable="{name}">{in_math(v)}</eventAssignment>' for name, v in values.items()]
    return (
        f'<event useValuesFromTriggerTime="{_truth(firing.uses_early_values)}">'
        f'<trigger initialValue="{_truth(firing.was_true)}" persistent="{_truth(firing.is_persistent)}">'
        f"{in_math(trigger)}</trigger>{timing}{_listed('EventAssignments', assignments)}</event>"
    )


class Document:
    """Its own time runs ``pace`` times as fast as the flow's. ``slack`` is that of fractional powers."""

    def __init__(self, flow: Flow, pace: float, slack: float) -> None:
        self._flow, self._pace, self._switches = flow, pace, _switches(flow)
        wanted = [index for terms in flow.drifts for monomial in terms for index in monomial]
        wanted += [*flow.sizes.values(), *self._switches * 2]
        for trigger, delay, priority, values, _ in flow.jumps:
            wanted += [index for index in (trigger, delay, priority, *values.values()) if index is not None]
        self._formulas = _Formulas(flow, wanted, slack)

    def text(self) -> str:
        flow, formulas = self._flow, self._formulas
        # After a delayed event, libRoadRunner 2.12 tries every trigger at time 0. So time 0 stands for that event's.
        in_trial = apply("times", _call("isleq", _TIME, _number(0)), _name(LAST_JUMP))
        time = apply("plus", _TIME, in_trial) if flow.jumps else _TIME
        values = {"t": apply("divide", time, _number(self._pace))} | formulas.rules
        sizes = {f"c{state}": formulas[size] for state, size in flow.sizes.items()}
        compartments = [f'<compartment id="{name}" spatialDimensions="3" constant="false"/>' for name in sizes]
        compartments.append('<compartment id="unit" spatialDimensions="3" size="1" constant="true"/>')
        species = [_species(name, 0) for name in (LAST_JUMP, CHATTER, "jumped")] + [
            _species(state_id(state), start, f"c{state}" if state in flow.sizes else "unit", not drift)
            for state, start, drift in zip(flow.states, flow.start, flow.drifts)
        ]
        rules = [f'<assignmentRule variable="{n}">{in_math(v)}</assignmentRule>' for n, v in (values | sizes).items()]
        parts = {
            "Compartments": compartments,
            "Species": species,
            "Parameters": [f'<parameter id="{name}" constant="false"/>' for name in values],
            "Rules": rules,
            "Reactions": [self._reaction(state, drift) for state, drift in zip(flow.states, flow.drifts) if drift],
            "Events": list(self._events()) if flow.jumps else [],
        }
        body = "".join(_listed(kind, items) for kind, items in parts.items())
        return (
            '<?xml version="1.0" encoding="UTF-8"?>'
            '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model id="flow">'
            f"{_listed('FunctionDefinitions', list(_function_definitions(body)))}{body}</model></sbml>"
        )

    def _reaction(self, state: int, drift: Sum) -> str:
        product = f'<speciesReference species="{state_id(state)}" stoichiometry="1" constant="true"/>'
        rate = apply("divide", self._formulas.sum(drift), _number(self._pace))
        if self._flow.jumps and state == self._flow.moving[0]:  # only a failure makes the solver return
            rate = _only_with(apply("minus", _number(MOST_CHATTER), _name(CHATTER)), rate)
        return (
            f'<reaction id="r{state}" reversible="true">{_listed("Products", [product])}'
            f"<kineticLaw>{in_math(rate)}</kineticLaw></reaction>"
        )

    def _events(self) -> Iterator[str]:
        yield from (self._jump(position, jump) for position, jump in enumerate(self._flow.jumps))
        is_quick = _call("isgt", _name(LAST_JUMP), apply("times", _TIME, _number(1 - 1e-9)))
        count = apply("times", is_quick, apply("plus", _name(CHATTER), _number(1)))
        yield _event(_holds(_name("jumped")), {LAST_JUMP: _TIME, CHATTER: count, "jumped": _number(0)})
        for index in self._switches:  # the solver finds where any trigger changes, in either direction
            value = self._formulas[index]
            if self._flow.graph.nodes[index].kind not in COMPARISONS:
                half = apply("divide", value, _number(2))
                value = apply("minus", half, apply("floor", half))
            yield _event(_holds(value), {})

    def _jump(self, position: int, jump: Jump) -> str:
        formulas, timing = self._formulas, ""
        if jump.priority is not None:
            timing = f"<priority>{in_math(formulas[jump.priority])}</priority>"
        elif all(other.priority is None for other in self._flow.jumps):  # SBML leaves the order open
            timing = f"<priority>{in_math(_number(-position))}</priority>"
        if jump.delay is not None:
            timing += f"<delay>{in_math(apply('times', formulas[jump.delay], _number(self._pace)))}</delay>"
        # A concentration is set before the size of its compartment is.
        states = sorted(jump.values, key=lambda state: state not in self._flow.sizes)
        values = {state_id(state): formulas[jump.values[state]] for state in states} | {"jumped": _number(1)}
        return _event(_holds(formulas[jump.trigger]), values, jump.firing, timing)
