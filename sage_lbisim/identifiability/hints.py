"""Functions of the unknowns that a model itself suggests as identifiable."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ..checker.calculus import Unproven
from ..formulas import tree
from ..formulas.derivatives import differentiated
from ..formulas.rewriting import Substitution, rewrite, tidy
from ..formulas.tree import ONE, TIME, ZERO, Expression, mul, operands
from ..programs.graph import SUM
from .question import Question
from .runs import runs_of

_MOST_PARTS, _MOST_ORDERS = 300, 8


def _is_short(formula: Expression) -> bool:
    """Count the parts as they are written out."""
    waiting = [formula]
    for _ in range(_MOST_PARTS):
        if not waiting:
            return True
        waiting += operands(waiting.pop())
    return False


def hints(question: Question) -> Iterator[Expression]:
    """Yield the constant parts of the formulas, such as K^n; then the first derivatives of the outputs at the start."""
    graph, runs = runs_of(question)
    with suppress(Unproven, ValueError):
        for node in graph.needed_by(node for run in runs for node in run.nodes()):
            kind, needs, terms = graph.nodes[node]
            for factors in (terms if kind == SUM else [needs]) if graph.varies(node) else [[node]]:
                yield tidy(mul(*graph.written([factor for factor in factors if not graph.varies(factor)], {})))
        for run in (run for run in runs if len(run.phases) == 1):
            names = run.meanings(graph)
            starts, drifts = (
                dict(zip(run.names.values(), graph.written(list(table.values()), names)))
                for table in (run.starts, run.phases[0])
            )
            formulas = graph.written(run.outputs, names)
            for _ in range(_MOST_ORDERS):
                formulas = [rewrite(formula, _with_steady_inputs) for formula in filter(_is_short, formulas)]
                at_start = (rewrite(formula, lambda part: ZERO if part == TIME else None) for formula in formulas)
                yield from (tidy(Substitution(starts)(formula)) for formula in at_start)
                formulas = [tidy(differentiated(formula, drifts)) for formula in formulas]


def _with_steady_inputs(part: Expression) -> Expression | None:
    return ONE if tree.function_of(part).startswith(tree.INPUT) else None
