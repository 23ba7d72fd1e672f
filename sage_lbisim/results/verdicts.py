"""From the questions of ``prove`` and ``is_bisimulation`` to their verdicts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain

from sage.rings.fraction_field_element import FractionFieldElement
from sage.structure.element import parent

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..constants import points
from ..constants.assumptions import in_case, is_anything_assumed, whole_kinds
from ..constants.evaluator import Evaluator
from ..constants.nonzero import is_nonzero_somewhere
from ..constants.numbers import NeedsLarger, Numbers
from ..constants.roots import is_zero_by_roots
from ..constants.symbols import Condition
from ..formulas import tree
from ..formulas.collections import Equation, as_equations, as_list, as_sequence, is_collection, shape_of
from ..formulas.listings import plural
from ..formulas.relations import as_equation
from ..formulas.rewriting import Substitution
from ..formulas.sage_objects import TreeInput, as_expression, noting_floats
from ..formulas.tree import Expression
from ..invariants.bisimulation import first_failure
from ..polynomialization.coordinates import Coordinates, unknown_name
from ..polynomialization.domains import shows_no_real_value
from ..polynomialization.form import PolynomialForm
from ..runtime.errors import InconclusiveError, reworded
from ..runtime.kinds import PolynomialLike, Polynomials, Values
from ..typed.equalities import Assumed, Case, assumed, describe, is_possible
from ..typed.naming import in_own_terms, read_input
from ..typed.questions import convert_or_extend
from ..typed.substitution import substituted, with_values
from .polynomial_ode import HasODE, PolynomialODE
from .proof import JointProof, Proof, ProofByCases, Statement
from .unconditional import holds_for_every_sign, other_signs

Failure = tuple[tuple[PolynomialLike, ...], str]
"""A pair of a relation, and why it is no bisimulation."""

_CONTRADICTION = "the assumptions contradict each other"


def prove(ode: PolynomialODE, p: Polynomials | Values, q: Polynomials) -> Proof:
    equations = _paired(ode.form.coordinates, p, q)
    _require_own_behaviours(ode, equations)
    ode = _as_assumed(ode)
    proof = _decide(ode, equations)
    if proof:
        return proof
    _refuse_slips(ode, equations)
    for conditions in other_signs(ode.form.coordinates.numbers.conditions, proof._coordinates.numbers):
        with suppress(ValueError, InconclusiveError):
            if other := _decide(ode, equations, conditions):
                is_arbitrary = conditions[-1].reason == "arbitrary"
                remark = f"It is true for {', '.join(other._conditions())}"
                return other if is_arbitrary else proof._with_remark(remark)
    return proof


def _require_own_behaviours(ode: PolynomialODE, equations: list[Equation]) -> None:
    for side in chain.from_iterable(equations):
        home = parent(side.numerator() if isinstance(side, FractionFieldElement) else side)
        if isinstance(home, HasODE) and home != ode.public:
            raise ValueError(f"{side} is a behaviour of another problem; for the same formula here, give its lift()")


def _as_assumed(ode: PolynomialODE) -> PolynomialODE:
    """Build the equations anew, if assume() has come after a sign was chosen."""
    if points.are_consistent(ode.form.coordinates.numbers):
        return ode
    return ode.present(substituted(ode.form, {}))


def _paired(coordinates: Coordinates, p: Polynomials | Values, q: Polynomials) -> list[Equation]:
    """Return the equations that two sides, two vectors of sides, or some equations state."""

    def as_stated(value: PolynomialLike) -> Equation | None:
        return None if isinstance(value, str) and coordinates.is_users(value) else as_equation(value)

    if not is_collection(q) and not isinstance(q, str) and _is_zero(q):
        equations = [as_stated(value) or Equation(value, 0) for value in as_equations(p)]
    else:
        left, right = (as_sequence(side, "the sides") for side in (p, q))
        if len(left) == 1 < len(right) and not is_collection(p) and _is_zero(p):
            left *= len(right)
        shapes = {shape for side in (p, q) if (shape := shape_of(side)) and 1 not in shape}
        if len(left) != len(right) or len(shapes) > 1:
            raise ValueError(f"wrong length or shape: {plural(len(left), 'entry', 'entries')} against {len(right)}")
        if any(map(as_stated, [*left, *right])):
            raise ValueError("give an equation or its two sides, not both")
        equations = list(map(Equation, left, right))
    if not equations:
        raise ValueError("there is nothing to prove")
    return equations


def _is_zero(value: object) -> bool:
    with noting_floats():
        return not isinstance(value, str) and as_equation(value) is None and as_expression(value) == tree.ZERO


def _decide(ode: PolynomialODE, equations: list[Equation], conditions: Sequence[Condition] = ()) -> Proof:
    """Decide each case that Sage's assumptions leave, and stop at a false one."""
    question, proofs, void = _Question(ode, equations, conditions), list[Proof](), list[str]()
    for case in question.given.cases:
        try:
            proofs.append(question.decide(case, conditions))
        except _Void as error:
            void.append(str(error))
        if proofs and not proofs[-1]:
            return proofs[-1]
    if not proofs:
        raise ValueError(void[-1] if void else _CONTRADICTION)
    for reason in void:
        proofs[-1] = proofs[-1]._with_remark(f"Left out {reason}")
    return proofs[0] if len(proofs) == 1 else ProofByCases(proofs)


def are_equal(ode: PolynomialODE, p: PolynomialLike, q: PolynomialLike) -> bool:
    """Decide an identity as ``==`` must: in each case that is assumed, and for every sign that it leaves open."""
    equations = _paired(ode.form.coordinates, p, q)
    ode = _as_assumed(ode)
    question = _Question(ode, equations)

    def decide(case: Case, signs: Sequence[Condition]) -> tuple[bool, Numbers]:
        proof = question.decide(case, signs, may_be_empty=bool(signs))
        return bool(proof), proof._coordinates.numbers

    void = []
    for case in question.given.cases:
        try:
            with in_case(case):
                known = question.form_in(case).coordinates.numbers.conditions
                holds = holds_for_every_sign(known, question.formulas(case), partial(decide, case))
        except _Void as error:
            void.append(str(error))
            continue
        if not holds:
            _refuse_slips(ode, equations)
            return False
    if len(void) == len(question.given.cases):
        raise ValueError(void[-1] if void else _CONTRADICTION)
    return True


class _Void(ValueError):
    """There is nothing to decide in some case: a formula has no real value there, or no values meet its signs."""


class _Question:
    """Some equations, with the cases that are assumed for the parameters in them and in the problem."""

    def __init__(self, ode: PolynomialODE, equations: list[Equation], conditions: Sequence[Condition] = ()) -> None:
        self._ode, self._equations, self._conditions = ode, equations, conditions
        self._posed = convert_or_extend(ode.form, equations, True, conditions)
        self._sides = [[in_own_terms(ode.form.coordinates, side) for side in equation] for equation in equations]
        self.given = assumed(self._posed[0].coordinates)

    def formulas(self, case: Case) -> list[Expression]:
        return list(map(Substitution(case), chain.from_iterable(self._sides)))

    def form_in(self, case: Case) -> PolynomialForm:
        with self._naming(case):
            return with_values(self._ode.form.with_start_fixed(), case) if case else self._ode.form

    @contextmanager
    def _naming(self, case: Case) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            form, message = self._ode.form, f"with {describe(case)}, as is assumed: {error}"
            # Without its typed formulas, a form may be refused where the user's equations are not.
            is_chosen = any(condition.reason != "needed" for condition in form.coordinates.numbers.conditions)
            is_ours = form.typed is None and (form.has_branches or is_chosen)
            formulas = [*self.formulas({}), *(form.typed.formulas() if form.typed else ())]
            is_void = shows_no_real_value(error, formulas) and not is_ours
            raise reworded(error, message, _Void if is_void else ValueError) from None

    def _pose(self, case: Case, conditions: Sequence[Condition]) -> tuple[PolynomialForm, list[Poly]]:
        if not case:
            is_posed = conditions == self._conditions or not conditions
            return self._posed if is_posed else convert_or_extend(self._ode.form, self._equations, True, conditions)
        equations = [Equation(*(TreeInput(Substitution(case)(side)) for side in pair)) for pair in self._sides]
        kept = [condition for condition in conditions if case.keys().isdisjoint(tree.names_in([condition.expression]))]
        form = self.form_in(case)
        with self._naming(case):
            return convert_or_extend(form, equations, True, kept)

    def decide(self, case: Case, conditions: Sequence[Condition], may_be_empty: bool = False) -> Proof:
        """Decide one case. Unless it ``may_be_empty``, a verdict needs values that meet its signs and assumptions."""
        remarks = (f"Assumed: {describe(case)}",) if case else ()
        claims = [Statement(left, right, remarks, tuple(case.items())) for left, right in self._sides]
        with in_case(case):
            form, differences = self._pose(case, conditions)
            numbers = form.coordinates.numbers
            is_empty = conditions and not points.can_all_hold(numbers, numbers.conditions)
            if is_empty and not may_be_empty:
                raise _Void(f"with {describe(case)}, as is assumed: no values were found that meet these signs")
            proof = _decide_posed(self._ode, form, differences, claims)
            if not (proof or is_empty):
                _require_false_as_assumed(proof, case, self.given)
            return proof


def _decide_posed(ode: PolynomialODE, form: PolynomialForm, differences: list[Poly], claims: list[Statement]) -> Proof:
    ode, proofs = ode if form is ode.form else ode.present(form), []
    ode.examination.guard_branches([(claim.difference, terms) for claim, terms in zip(claims, differences)])
    for difference, claim in zip(differences, claims):
        proofs.append(Proof(ode, _without_hidden_zero(ode, difference), statement=claim))
        if not proofs[-1]:
            return proofs[-1]
    return proofs[0] if len(proofs) == 1 else JointProof(proofs)


def _without_hidden_zero(ode: PolynomialODE, difference: Poly) -> Poly:
    """Take away the value at the start, if that is zero by the powers of roots which the field does not know."""
    numbers = ode.form.coordinates.numbers
    if any(symbol.kind == "power" for symbol in numbers.inexact):
        with suppress(NeedsLarger):
            if is_zero_by_roots(Evaluator(numbers), start := ode.solution.value(difference)):
                return poly.subtract(difference, poly.constant(start))
    return difference


def _require_false_as_assumed(proof: Proof, case: Case, given: Assumed) -> None:
    """An identity that fails for generic values may yet hold for the special ones that the user has assumed."""
    numbers = proof._coordinates.numbers

    def depends() -> bool:
        return bool(case or numbers.conditions) or numbers.constant_of(proof._witness[1]) is None

    if given.unsolved and depends():
        reason = f"where {given.unsolved[0]}, and that is neither linear nor quadratic in a parameter"
    elif given.names and is_anything_assumed() and not is_possible(case, given.names, numbers) and depends():
        reason = "as assumed; no values were found that meet the assumptions"
        if case:
            reason += f" with {describe(case)}"
    elif given.names & whole_kinds().keys() and not is_nonzero_somewhere(numbers, proof._witness[1]):
        reason = "for the integers that are assumed; give them values with subs()"
    else:
        return
    raise InconclusiveError(f"derivative {proof.order()} starts at {proof._witness_text()}, which may be zero {reason}")


def _refuse_slips(ode: PolynomialODE, equations: list[Equation]) -> None:
    """A new name in the text of a false identity is far more often a slip than a parameter."""
    readings = [read_input(ode.form.coordinates, equation) for equation in equations]
    firm = {name for reading in readings for name in reading.new - reading.only_text}
    if slips := {name for reading in readings for name in reading.only_text} - firm:
        raise ValueError(unknown_name(min(slips)))


def failure_of_relation(ode: PolynomialODE, pairs: Iterable[Polynomials] | Values, up_to: bool) -> Failure | None:
    """Return a pair that keeps a relation from being a bisimulation, with the reason."""
    given = [tuple(as_equation(pair) or as_list(pair)) for pair in as_equations(pairs)]
    if any(len(pair) != 2 for pair in given):
        raise ValueError("a relation is a list of pairs (p, q)")
    ode, sides, failures = _as_assumed(ode), list(chain.from_iterable(given)), list[Failure | None]()

    def decide(signs: Sequence[Condition]) -> tuple[bool, Numbers]:
        larger, polys = ode.extended(sides, conditions=signs)
        failures.append(_first_failure(larger, given, polys, up_to))
        return failures[-1] is None, larger.form.coordinates.numbers

    known = ode.form.coordinates.numbers.conditions
    return None if holds_for_every_sign(known, ode.formulas(sides), decide) else failures[-1]


def _first_failure(
    ode: PolynomialODE, given: Sequence[tuple[PolynomialLike, ...]], polys: list[Poly], up_to: bool
) -> Failure | None:
    ode.form.require_regular("is_bisimulation")
    form, sides = ode.form, list(zip(polys[::2], polys[1::2]))
    if (failure := first_failure(ode.solution, sides, up_to)) is None:
        return None
    form.require_independent([*map(poly.constant, form.start), *polys], "that the relation fails")
    (index, derivatives), text = failure, form.coordinates.formula
    if derivatives is None:
        starts = (text(poly.constant(ode.solution.value(side))) for side in sides[index])
        return given[index], "its sides start at {} and {}".format(*starts)
    where = "the closure of the relation" if up_to else "the relation"
    return given[index], f"its derivatives ({text(derivatives[0])}, {text(derivatives[1])}) are not in {where}"
