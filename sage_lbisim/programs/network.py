"""A network's formulas as one graph with rational coefficients.

Every quantity that may vary is its value in the file plus an *input*, which is zero unless it does vary:
the amounts, what events assign, time, and the constants that a user might change.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_matrix

from ..formulas.tree import ONE, Expression
from ..runtime.work import checkpoint
from ..source.network import Network
from ..source.scope import Scope, at_start
from ..source.tables import MassActionTable
from .graph import Graph, Sum, total
from .layers import Combinations, Layer, Monomials
from .translation import Translator


class NetworkGraph:
    def __init__(self, network: Network, settings: Collection[str]) -> None:
        """``settings`` are the constants that get an input."""
        self._network, self._settings, source = network, settings, network.source
        self.graph = graph = Graph(ONE)
        time = graph.new_input()
        self._always_varying = [time]
        self.setting_inputs: dict[str, int] = {}
        self.state_inputs = {name: graph.new_input() for name in dict.fromkeys([*network.variables, *network.jumps])}
        self.amounts = [self.state_inputs[name] for name in network.variables]

        first = Scope(source, at_start(source), self._start_value, self._unset)
        later = Scope(source, source.formulas, self._rule, self._quantity)
        self._start, self._later = Translator(graph, first, {}), Translator(graph, later, graph.term(time))
        changes: list[Sum] = [{} for _ in network.variables]
        for flux, column in network.fluxes_beside_table:
            checkpoint()
            term = (self.node(flux),)
            for index, weight in column.items():
                change = changes[index]
                change[term] = change[term] + weight if term in change else weight
        zero = graph.node({})
        self.drifts = np.array([graph.node(change) if change else zero for change in changes], dtype=np.intp)
        """The node of the derivative of each amount."""
        self.has_flux = self.drifts != zero
        self.last_layers: list[Layer] = []
        """These give the ``drifts`` of a network that has a table."""
        if network.table:
            self._add_table(network.table)

    def _add_table(self, table: MassActionTable) -> None:
        """Reactions with one rate and the same reactants share a flux."""
        graph, count = self.graph, len(table.rates)
        rates = np.array(list(map(self.node, table.rates)), dtype=np.intp)
        bases, columns = np.zeros(len(table.names), dtype=np.intp), table.reactant_columns()
        bases[columns] = [self.node(table.names[column]) for column in columns]
        kinds, kind_numbers = np.unique(table.reactant_rows * count + table.rate_numbers, return_inverse=True)
        fluxes, drifts = (np.arange(*graph.new_inputs(size)) for size in (len(kinds), len(self.drifts)))
        changes, others = table.changes.tocoo(), np.flatnonzero(self.has_flux)
        places = np.append(changes.col, others), np.append(fluxes[kind_numbers[changes.row]], self.drifts[others])
        weights = np.append(changes.data, np.ones_like(others))
        self.last_layers = [
            Monomials(fluxes, rates[kinds % count], table.reactants[kinds // count], bases),
            Combinations(drifts, csr_matrix((weights, places), shape=(len(drifts), len(graph.nodes)))),
        ]
        self.drifts, self.has_flux[changes.col] = drifts, True

    def node(self, formula: Expression) -> int:
        """Return the node of a formula, at any time."""
        return self.graph.node(self._later(formula))

    def varying(self, free: Collection[str]) -> list[int]:
        """Return the inputs that vary beside the ``amounts``, if these settings are free."""
        return [
            *self._always_varying,
            *(node for name, node in self.state_inputs.items() if name not in self._network.index),
            *(node for name, node in self.setting_inputs.items() if name in free),
        ]

    def _start_value(self, name: str, formula: Expression) -> Sum:
        value = self._start(formula)
        if name in self._settings:
            self.setting_inputs[name] = self.graph.new_input()
            value = total([value, self.graph.term(self.setting_inputs[name])])
        return self.graph.shared(value)

    def _unset(self, name: str) -> Sum:
        self._always_varying.append(self.graph.new_input())
        return self.graph.term(self._always_varying[-1])

    def _rule(self, name: str, formula: Expression) -> Sum:
        return self.graph.shared(self._later(formula))

    def _quantity(self, name: str) -> Sum:
        if name not in self.state_inputs:
            return self._start(name)
        change = self.graph.term(self.state_inputs[name])
        if name in self._network.source.sizes:
            change = self.graph.quotient(change, [self._start(self._network.size(name))])
        return self.graph.shared(total([self._start(name), change]))
