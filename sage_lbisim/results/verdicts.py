"""From the questions of ``prove`` and ``is_bisimulation`` to their verdicts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..constants import signs
from ..constants.assumptions import assumed_relations, in_case, whole_kind
from ..constants.roots import is_zero_by_roots
from ..constants.symbols import Condition, NeedsLarger
from ..invariants.bisimulation import first_failure
from ..polynomialization.coordinates import Coordinates
from ..polynomialization.equalities import Assumed, Case, assumed, describe, is_possible
from ..polynomialization.form import PolynomialForm
from ..polynomialization.inputs import substituted
from ..polynomialization.naming import in_own_terms, read_input, unknown_name
from ..polynomialization.questions import convert_or_extend
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import PolynomialLike, Polynomials, Values
from ..syntax import tree
from ..syntax.collections import Equation, as_equations, as_list, as_sequence, is_collection, shape_of
from ..syntax.printing import plural
from ..syntax.relations import as_equation
from ..syntax.rewriting import Substitution
from ..syntax.sage_objects import Written, as_expression, noting_floats
from ..syntax.tree import Expression
from .proof import JointProof, Proof, ProofByCases, Statement
from .subject import Subject

Failure = tuple[tuple[PolynomialLike, ...], str]
"""A pair of a relation, and why it is no bisimulation."""


def prove(subject: Subject, p: Polynomials | Values, q: Polynomials) -> Proof:
    equations = _paired(subject.form.coordinates, p, q)
    if not signs.are_consistent(subject.form.coordinates.numbers):
        subject = subject.present(substituted(subject.form, {}))  # assume() has come after a sign was chosen
    proof = _decide(subject, equations)
    if proof:
        return proof
    _refuse_slips(subject, equations)
    for conditions in _other_signs(subject, proof):
        with suppress(ValueError, InconclusiveError):
            if other := _decide(subject, equations, conditions):
                is_arbitrary = conditions[-1].reason == "arbitrary"
                remark = f"It is true for {', '.join(other._conditions())}"
                return other if is_arbitrary else proof._with_remark(remark)
    return proof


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


def _decide(subject: Subject, equations: list[Equation], conditions: Sequence[Condition] = ()) -> Proof:
    """Decide each case that Sage's assumptions leave, and stop at a false one."""
    posed = convert_or_extend(subject.form, equations, True, conditions)
    sides = [[in_own_terms(subject.form.coordinates, side) for side in equation] for equation in equations]
    given, proofs = assumed(posed[0].coordinates), list[Proof]()
    undefined = ValueError("the assumptions contradict each other")
    for case in given.cases:
        claims = [Statement(left, right, (f"Assumed: {describe(case)}",) * bool(case)) for left, right in sides]
        with in_case(case):
            try:
                form, differences = _in_case(subject.form, sides, case, conditions) if case else posed
            except ValueError as error:
                undefined = ValueError(f"with {describe(case)}, as is assumed: {error}")
                if any(c.fixed and c.reason != "needed" for c in subject.form.coordinates.numbers.conditions):
                    raise undefined from None  # the user's formulas may be defined there, and only ours not
                continue
            proofs.append(_decide_posed(subject, form, differences, claims))
            if not proofs[-1]:
                _require_false_as_assumed(proofs[-1], case, given)
                return proofs[-1]
    if not proofs:
        raise undefined
    return proofs[0] if len(proofs) == 1 else ProofByCases(proofs)


def _in_case(
    form: PolynomialForm, sides: list[list[Expression]], case: Case, conditions: Sequence[Condition]
) -> tuple[PolynomialForm, list[Poly]]:
    own = {name: Written(value) for name, value in case.items() if name in form.coordinates.numbers.parameters}
    equations = [Equation(*(Written(Substitution(case)(side)) for side in pair)) for pair in sides]
    kept = [condition for condition in conditions if case.keys().isdisjoint(tree.names_in([condition.expression]))]
    form, differences = convert_or_extend(substituted(form, own), equations, True, kept)
    if kept and not signs.can_all_hold(form.coordinates.numbers, kept):
        raise ValueError("these signs are against the assumptions")
    return form, differences


def _decide_posed(subject: Subject, form: PolynomialForm, differences: list[Poly], claims: list[Statement]) -> Proof:
    subject, proofs = subject if form is subject.form else subject.present(form), []
    for difference, claim in zip(differences, claims):
        proofs.append(Proof(subject, _without_hidden_zero(subject, difference), statement=claim))
        if not proofs[-1]:
            return proofs[-1]
    return proofs[0] if len(proofs) == 1 else JointProof(proofs)


def _without_hidden_zero(subject: Subject, difference: Poly) -> Poly:
    """Take away the value at the start, if that is zero by the powers of roots which the field does not know."""
    numbers = subject.form.coordinates.numbers
    if any(symbol.kind == "power" for symbol in numbers.inexact):
        with suppress(NeedsLarger):
            if is_zero_by_roots(numbers, start := subject.solution.value(difference)):
                return poly.subtract(difference, poly.constant(start))
    return difference


def _require_false_as_assumed(proof: Proof, case: Case, given: Assumed) -> None:
    """An identity that fails for generic values may yet hold for the special ones that the user has assumed."""
    numbers = proof._coordinates.numbers

    def depends() -> bool:
        return bool(case) or numbers.constant_of(proof._witness[1]) is None

    if given.unsolved and depends():
        reason = f"where {given.unsolved[0]}, and that is neither linear nor quadratic in a parameter"
    elif any(map(whole_kind, numbers.parameters)) and not signs.is_nonzero_at_integers(numbers, proof._witness[1]):
        reason = "for the integers that are assumed; give them values with subs()"
    elif given.names and assumed_relations() and not is_possible(case, given.names, numbers) and depends():
        reason = "as assumed; no values were found that meet the assumptions"
        reason += f" with {describe(case)}" * bool(case)
    else:
        return
    raise InconclusiveError(f"derivative {proof.order()} starts at {proof._witness_text()}, which may be zero {reason}")


def _refuse_slips(subject: Subject, equations: list[Equation]) -> None:
    """A new name in the text of a false identity is far more often a slip than a parameter."""
    readings = [read_input(subject.form.coordinates, equation) for equation in equations]
    firm = {name for reading in readings for name in reading.new - reading.only_text}
    if slips := {name for reading in readings for name in reading.only_text} - firm:
        raise ValueError(unknown_name(min(slips)))


def _other_signs(subject: Subject, proof: Proof) -> Iterator[list[Condition]]:
    """Yield the conditions that the question brought, up to one that was chosen, and that one reversed."""
    known, numbers = subject.form.coordinates.numbers.conditions, proof._coordinates.numbers
    brought = [condition for condition in numbers.conditions if condition not in known]
    for index, condition in enumerate(brought):
        reverse = [*brought[:index], condition._replace(sign=-condition.sign, fixed=True)]
        if condition.reason != "needed" and signs.can_all_hold(numbers, [*known, *reverse]):
            yield reverse


def failure_of_relation(subject: Subject, pairs: Iterable[Polynomials] | Values, up_to: bool) -> Failure | None:
    """Return a pair that keeps a relation from being a bisimulation, with the reason."""
    given = [tuple(as_equation(pair) or as_list(pair)) for pair in as_equations(pairs)]
    if any(len(pair) != 2 for pair in given):
        raise ValueError("a relation is a list of pairs (p, q)")
    subject, polys = subject.extended(list(chain.from_iterable(given)))
    form, sides = subject.form, list(zip(polys[::2], polys[1::2]))
    if (failure := first_failure(subject.solution, sides, up_to)) is None:
        return None
    form.require_independent([*map(poly.constant, form.start), *polys], "that the relation fails")
    (index, derivatives), text = failure, form.coordinates.formula
    if derivatives is None:
        starts = (text(poly.constant(subject.solution.value(side))) for side in sides[index])
        return given[index], "its sides start at {} and {}".format(*starts)
    where = "the closure of the relation" if up_to else "the relation"
    return given[index], f"its derivatives ({text(derivatives[0])}, {text(derivatives[1])}) are not in {where}"
