"""Complete a lift by the relations that it still needs. This is the paper's chain, on the sensitivity equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial, reduce

from sage.all import QQ

from ..algebra import polynomials as poly
from ..algebra.groebner import Ideal
from ..algebra.polynomials import Division, Poly
from ..algebra.scalars import Scalars
from ..checker.calculus import TANGENT, Unproven
from ..checker.symmetries import OUTPUT, RELATION, Lift
from ..formulas import tree
from ..formulas.derivatives import differentiated
from ..formulas.fold import Fold
from ..formulas.rewriting import Substitution, tidy
from ..formulas.shapes import is_integer, is_power
from ..formulas.tree import MINUS_ONE, ONE, ZERO, Expression, add, mul, negate, power
from ..runtime.child import isolated
from ..runtime.kinds import Scalar
from ..runtime.work import report
from .views import View

_MOST_VARIABLES = 120


class _Polynomials(Fold[Poly]):
    """Formulas as polynomials in ``meanings``: names, inverses and calls, whose derivatives are polynomials too."""

    def __init__(self, drifts: Mapping[str, Expression]) -> None:
        super().__init__()
        self.meanings: list[Expression] = []
        self._drifts, self._places = drifts, dict[Expression, int]()

    def _variable(self, meaning: Expression) -> Poly:
        if meaning not in self._places:
            if len(self.meanings) == _MOST_VARIABLES:
                raise Unproven("the sensitivity equations are too large")
            self._places[meaning] = len(self.meanings)
            self.meanings.append(meaning)
            if is_power(meaning):
                self(meaning[1])
        return {(self._places[meaning],): ONE}

    def name(self, name: str) -> Poly:
        return self._variable(name)

    def rational(self, value: Scalar) -> Poly:
        return poly.constant(value)

    def algebraic(self, value: Scalar) -> Poly:
        return self._variable(("number", value))

    def sum(self, terms: Sequence[Expression]) -> Poly:
        result: Poly = {}
        for term in terms:
            poly.add_to(result, self(term))
        return result

    def product(self, factors: Sequence[Expression]) -> Poly:
        return reduce(poly.multiply, map(self, factors), poly.constant(ONE))

    def power(self, base: Expression, exponent: Expression) -> Poly:
        if not is_integer(exponent):
            return self._variable(power(base, exponent))
        terms = self(base) if exponent >= 0 else self._variable(power(base, MINUS_ONE))
        return reduce(poly.multiply, [terms] * abs(int(exponent)), poly.constant(ONE))

    def call(self, function: str, arguments: Sequence[Expression]) -> Poly:
        return self._variable(tree.call(function, *arguments))

    def field(self) -> list[Poly]:
        """Return the drift of each variable, which may bring in more. An input counts as constant."""
        drifts: list[Poly] = []
        for meaning in self.meanings:
            if tree.function_of(meaning).startswith(tree.INPUT):
                drifts.append({})
            elif is_power(meaning) and meaning[2] != MINUS_ONE:
                logarithm = mul(meaning[2], tree.call("log", meaning[1]))
                drifts.append(self(mul(meaning, tidy(differentiated(logarithm, self._drifts)))))
            else:
                drifts.append(self(tidy(differentiated(meaning, self._drifts))))
        return drifts

    def true_of_inverses(self) -> list[Poly]:
        inverses = [meaning for meaning in self.meanings if is_power(meaning) and meaning[2] == MINUS_ONE]
        return [self(add(mul(inverse, inverse[1]), MINUS_ONE)) for inverse in inverses]

    def formula(self, terms: Poly) -> Expression:
        return tidy(add(*(mul(value, *(self.meanings[i] for i in monomial)) for monomial, value in terms.items())))


def with_relations(view: View, trial: int, direction: Mapping[str, Expression], lift: Lift) -> Lift:
    """Return the lift with the least invariant ideal in which its other conditions hold."""
    report(stage="the identities of the sensitivity equations")
    run, states = view.runs[trial], view.states(trial)
    names, put_in = run.meanings(view.graph), Substitution(lift.states)
    states = [state for state in states if names[state] not in lift.states]
    formulas = map(put_in, view.graph.written([*(run.phases[0][state] for state in states), *run.outputs], names))
    drifts = {run.names[state]: next(formulas) for state in states}
    tangents = {name: lift.tangents.get(name, ZERO) for name in drifts if name not in lift.free}
    speeds = {**direction, **tangents, **{name: TANGENT + name for name in lift.free}}

    def moved(formula: Expression) -> Expression:
        return tidy(differentiated(formula, speeds, of_time=ZERO))

    field = {**drifts, **{TANGENT + name: moved(drifts[name]) for name in lift.free}}
    left = {f"{OUTPUT}{place}": moved(output) for place, output in enumerate(formulas)}
    left |= {
        name: add(differentiated(tangent, field), negate(moved(drifts[name]))) for name, tangent in tangents.items()
    }
    ring = _Polynomials(field)
    polys = {name: terms for name, formula in left.items() if (terms := ring(formula))}
    lie = partial(poly.lie_derivative, drifts=ring.field())
    inputs = {i for i, meaning in enumerate(ring.meanings) if tree.function_of(meaning).startswith(tree.INPUT)}
    first, size = [*polys.values(), *ring.true_of_inverses()], len(ring.meanings)

    def closed() -> list[Poly]:
        ideal, new = Ideal(Scalars(QQ), range(size)), first
        while new := [rest for terms in new for part in _by_inputs(terms, inputs) if (rest := ideal.reduce(part))]:
            ideal.add(new)
            new = list(map(lie, new))
        return ideal.basis()

    relations = isolated(closed)
    if any(not poly.degree(relation) for relation in relations):
        raise Unproven("it moves an output")
    polys |= {f"{RELATION}{place}": lie(relation) for place, relation in enumerate(relations)}
    # With a last variable to stand for each relation, a remainder shows the quotients.
    remainder = Division(poly.subtract(relation, {(size + place,): ONE}) for place, relation in enumerate(relations))
    written = list(map(ring.formula, relations))
    ring.meanings += written
    cofactors = {}
    for name, terms in polys.items():
        quotients: dict[int, Poly] = {}
        for (*rest, last), value in remainder(terms).items():
            quotients.setdefault(last - size, {})[tuple(rest)] = value
        cofactors[name] = {place: ring.formula(quotient) for place, quotient in quotients.items()}
    return lift._replace(relations=written, cofactors=cofactors)


def _by_inputs(terms: Poly, inputs: set[int]) -> list[Poly]:
    """A relation that holds for every input holds for the coefficient of each monomial in the inputs."""
    parts: dict[tuple[int, ...], Poly] = {}
    for monomial, value in terms.items():
        others = tuple(index for index in monomial if index not in inputs)
        parts.setdefault(tuple(index for index in monomial if index in inputs), {})[others] = value
    return list(parts.values())
