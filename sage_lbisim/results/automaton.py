"""The result of ``weighted_automaton``."""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial

from sage.all import DiGraph, Graphics

from ..algebra.polynomials import Monomial, Poly, descending
from ..formulas.listings import plural
from ..formulas.sage_objects import whole_number
from ..invariants.deciding import taylor
from ..numerics import plots
from ..polynomialization.packing import pack, unpack
from ..runtime import limits
from ..runtime.kinds import Count, Plain, Polynomial, PolynomialLike, Scalar, Seconds
from ..runtime.work import checkpoint, job
from ..typed.conversion import convert
from .common import Result
from .polynomial_ode import PolynomialODE, ode_of


class WeightedAutomaton(Result):
    r"""
    Monomials as states. A state's transitions are the terms of its Lie derivative, and its weight is its start.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<s,c> = QQ[]
        sage: InitialValueProblem([c, -s], [0, 1]).weighted_automaton()
        Weighted automaton with 2 states and 2 transitions
    """

    _kind = "automaton"

    def __init__(self, ode: PolynomialODE, start: list[Poly], bound: int) -> None:
        super().__init__(ode)
        limits.require(bound, limits.KRYLOV_MONOMIALS, "states")
        self._start, self._bound = start, bound
        field = self._form.field
        self._states = list(dict.fromkeys(m for terms in start for m in sorted(terms, key=descending)))
        self._moves: dict[Monomial, Poly] = {}
        self._is_complete = True
        seen = set(self._states)
        for state in self._states:
            checkpoint()
            derivative = field.lie({state: field.one})
            for target in sorted(derivative.keys() - seen, key=descending, reverse=True):
                if len(seen) < bound and len(target) <= limits.DEGREE:
                    seen.add(target)
                    self._states.append(target)
            self._moves[state] = {target: weight for target, weight in derivative.items() if target in seen}
            self._is_complete &= len(self._moves[state]) == len(derivative)

    def is_complete(self) -> bool:
        r"""
        Return whether every state that can be reached was explored.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: [InitialValueProblem([f], [1]).weighted_automaton().is_complete() for f in (x + 1, x^2)]
            [True, False]
        """
        return self._is_complete

    def states(self) -> list[Polynomial]:
        r"""
        Return the states, in the order in which they were reached.

        OUTPUT: a list of monomials

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([x^2], [1]).weighted_automaton(max_states=3).states()
            [x, x^2, x^3]
        """
        return self._coordinates.to_ring({state: self._form.field.one} for state in self._states)

    def transitions(self) -> list[tuple[Polynomial, Polynomial, Scalar]]:
        r"""
        Return the triples (state, next state, weight) among the states explored.

        OUTPUT: a list of triples

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([x^2], [1]).weighted_automaton(max_states=3).transitions()
            [(x, x^2, 1), (x^2, x^3, 2)]
        """
        named = dict(zip(self._states, self.states()))
        return [(named[a], named[b], weight) for a, moves in self._moves.items() for b, weight in moves.items()]

    def weight(self, state: PolynomialLike) -> Scalar:
        r"""
        Return a state's weight, which is its value at the start.

        INPUT:

        - ``state`` -- a monomial, or any polynomial

        OUTPUT: an element of the base ring

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([x^2], [3]).weighted_automaton().weight(x^2)
            9
        """
        return self._ode.solution.value(convert(self._coordinates, state))

    def stream(self, state: PolynomialLike, length: Count = 10, timeout: Seconds = None) -> list[Scalar]:
        r"""
        Return the start of a state's stream: entry i sums the weights of its runs of i transitions.

        That is its i-th derivative at the start. The bound on the states does not affect it.

        INPUT:

        - ``state`` -- a monomial, or any polynomial
        - ``length`` -- the number of entries
        - ``timeout`` -- seconds

        OUTPUT: a list of exact numbers

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<x> = QQ[]
            sage: InitialValueProblem([x^2], [1]).weighted_automaton(max_states=2).stream(x, 5)
            [1, 1, 2, 6, 24]
        """
        with job("stream", timeout):
            series = taylor(self._ode.solution, convert(self._coordinates, state), whole_number(length, "length"))
            return [value * factorial(order) for order, value in series.items()]

    def graph(self) -> DiGraph:
        r"""
        Return the automaton as a ``DiGraph``, with the weights as labels of edges and as objects of vertices.

        OUTPUT: a ``DiGraph``

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: G = InitialValueProblem([c, -s], [0, 1]).weighted_automaton().graph()
            sage: G.edge_label(c, s), G.get_vertex(c)
            (-1, 1)
        """
        states, value, one = self.states(), self._ode.solution.value, self._form.field.one
        graph = DiGraph([states, self.transitions()], format="vertices_and_edges", loops=True, weighted=True)
        graph.set_vertices({shown: value({state: one}) for shown, state in zip(states, self._states)})
        return graph

    def plot(self, **options: object) -> Graphics:
        r"""
        Draw the automaton. A state whose weight is not zero is shaded, and shows it.

        INPUT:

        - ``options`` -- passed to Sage's plot of a graph

        OUTPUT: a Sage plot

        EXAMPLES::

            sage: from sage_lbisim import InitialValueProblem
            sage: R.<s,c> = QQ[]
            sage: InitialValueProblem([c, -s], [0, 1]).weighted_automaton().plot()
            Graphics object consisting of ... graphics primitives
        """
        limits.require(len(self._states), 300, "states to draw", "lower max_states")
        one, value = self._form.field.one, self._ode.solution.value
        states = {state: (self._coordinates.formula({state: one}), value({state: one})) for state in self._states}
        return plots.automaton(states, self._moves, options)

    def _question(self) -> object:
        return self._start, self._bound

    def _evidence(self) -> Sequence[Poly]:
        return []

    def _repr_(self) -> str:
        sizes = plural(len(self._states), "state"), plural(sum(map(len, self._moves.values())), "transition")
        text = f"Weighted automaton with {sizes[0]} and {sizes[1]}"
        return text if self._is_complete else f"{text}, cut off there"

    def _latex_(self) -> str:
        return rf"\text{{{self}}}"

    def _state(self) -> dict[str, Plain]:
        return {"problem": self._ode.public, "start": pack(self._start, self._coordinates.base), "bound": self._bound}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> WeightedAutomaton:
        return cls(ode_of(state["problem"]), unpack(state["start"], state["problem"].base_ring()), state["bound"])
