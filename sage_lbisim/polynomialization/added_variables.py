"""The variables that polynomialization adds: what each stands for, its start, and its drift."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from ..algebra import polynomials as poly
from ..algebra.polynomials import Poly
from ..algebra.scalars import key_of, raiser
from ..constants.conditions import chosen_sign
from ..constants.divisors import note_divisor
from ..constants.evaluator import Evaluator
from ..constants.nonzero import is_surely_nonzero
from ..constants.numbers import NeedsLarger, Numbers
from ..constants.roots import integer_power
from ..constants.signs import constant_sign
from ..constants.summands import amount_of
from ..constants.symbols import LARGEST_MULTIPLE
from ..formulas.functions import SPECIAL, filled
from ..formulas.functions.hypergeometric import SHAPES, derivative_factor
from ..formulas.notations import INTEGRAL
from ..formulas.rewriting import tidy
from ..formulas.tree import MINUS_ONE, ONE, TIME, Expression, add, call, mul, power
from ..runtime.errors import NoRealValue
from ..runtime.kinds import Scalar


@dataclass(frozen=True)
class AddedVariable:
    """Time; or a function, the ``sgn``, a ``power`` or the integral of a polynomial in earlier variables.

    The ``exponent`` of a power is -1 or lies between 0 and 1. The ``parameters`` are constants: those of a special
    function, or the lower limit of an integral.
    """

    kind: str
    argument: Poly
    exponent: Scalar = None
    parameters: tuple[Expression, ...] = ()
    derivative: int = 0
    """A hypergeometric function is differentiated so often in its argument."""

    @property
    def is_inverse(self) -> bool:
        return self.kind == "power" and self.exponent == -1

    def expression(self, argument: Expression) -> Expression:
        if self.kind == "time":
            return TIME
        if self.derivative:
            return mul(self.factor, self.without_factor.expression(argument))
        if self.kind in SPECIAL:
            return SPECIAL[self.kind].at(argument, self.parameters)
        if self.kind == INTEGRAL:
            return call(INTEGRAL, argument, *self.parameters, TIME)
        return power(argument, self.exponent) if self.kind == "power" else call(self.kind, argument)

    @property
    def factor(self) -> Expression:
        """A derivative is this constant times the function whose parameters are raised."""
        return filled(derivative_factor(self.kind, self.derivative), ONE, self.parameters)

    @property
    def without_factor(self) -> AddedVariable:
        return replace(
            self.with_parameters(lambda parameter: tidy(add(parameter, ONE * self.derivative))), derivative=0
        )

    def with_parameters(self, change: Callable[[Expression], Expression]) -> AddedVariable:
        return replace(self, parameters=tuple(map(change, self.parameters))) if self.parameters else self

    def start(self, numbers: Numbers, starts: Sequence[Scalar], time: Scalar) -> Scalar:
        """Return the value at a start, given those of the earlier variables."""
        if self.kind == INTEGRAL and Evaluator(numbers)(self.parameters[0]) != time:
            raise ValueError("the lower limit of an integral must be the time of the start")
        if self.kind in ("time", INTEGRAL):
            return time if self.kind == "time" else numbers.field.zero()
        return self.at(numbers, poly.evaluate(self.argument, starts, numbers.field.zero()))

    def at(self, numbers: Numbers, value: Scalar) -> Scalar:
        """Return the function at a value of its argument."""
        evaluator = Evaluator(numbers)
        if self.derivative:
            return (factor := evaluator(self.factor)) and factor * self.without_factor.at(numbers, value)
        if self.is_inverse and not value:
            raise OnPole("the start is on a pole")
        if self.is_inverse and not is_surely_nonzero(numbers, value):
            raise NoRealValue("the start is on a pole, or cannot be told from one")
        if self.kind == "sgn":
            if not (sign := chosen_sign(evaluator, value)):
                raise ValueError("abs is not analytic at the start, where the sign of its argument is zero or unknown")
            return numbers.field(sign)
        if self.kind == "tan" and not is_surely_nonzero(numbers, evaluator.apply("cos", value)):
            raise NoRealValue("the start is on a pole")
        if self.kind == "power" and not value:
            raise ValueError("it is not analytic at the start, where its argument is 0")
        if self.kind in ("power", "log") and not self.is_inverse and constant_sign(numbers, value) in (0, -1):
            raise NoRealValue("it is not analytic at the start, where its argument is not positive")
        if self.kind == "power":
            return evaluator.raised(value, numbers.field(self.exponent))
        if self.parameters:
            return evaluator.apply(self.kind, *SPECIAL[self.kind].ordered(value, list(map(evaluator, self.parameters))))
        return evaluator.apply(self.kind, value)


NOT_AT_HAND = "it is not a polynomial in the variables; name it in from_symbolic(..., observables={...})"


class OnPole(NoRealValue):
    """A divisor is 0 at the start. The start may yet be a singular one."""


class NeedsVariable(ValueError):
    """An expression is no polynomial in the variables at hand."""


class AddedVariables:
    """The added variables, numbered from ``first``. A known one is reused wherever it can be.

    ``starts`` holds the initial values, if there are any, and grows with the variables.
    """

    def __init__(self, numbers: Numbers, first: int, starts: list[Scalar] | None, frozen: bool = False) -> None:
        self.numbers, self.first, self.starts = numbers, first, starts
        self.one = numbers.field.one()
        self.frozen = frozen
        self.for_starts = numbers.for_starts if starts is not None else numbers
        self.start_time = numbers.field.zero()
        self.found: list[AddedVariable] = []
        self._slopes: dict[int, Poly] = {}
        self._reciprocals: dict[int, int] = {}
        self._needed: NeedsLarger | None = None

    def adopt(self, variable: AddedVariable) -> Poly:
        """Append a variable whose drift is known already."""
        index = self.first + len(self.found)
        if self.starts is not None:
            self.starts.append(self._start(variable, self.starts))
        elif not poly.degree(variable.argument) and variable.kind not in ("time", INTEGRAL):
            variable.at(self.numbers, variable.argument.get((), self.numbers.field.zero()))
        self.found.append(variable)
        if variable.is_inverse and len(variable.argument) == 1:
            [(monomial, value)] = variable.argument.items()
            if len(monomial) == 1 and value == 1:
                self._reciprocals[index] = monomial[0]
        return {(index,): self.one}

    def _start(self, variable: AddedVariable, starts: list[Scalar]) -> Scalar:
        """Return a start. Once a root has needed a symbol, only collect those of the other roots.

        A model with power laws has dozens, and would be expanded again for each.
        """
        if self._needed is not None:
            self._collect_root(variable, starts, self._needed.numbers)
            return self.one
        try:
            return variable.start(self.for_starts, starts, self.start_time)
        except NeedsLarger as need:
            if not need.numbers.has_plain_roots or self.numbers.parameters:
                raise
            self._needed = need
            return self.one

    def _collect_root(self, variable: AddedVariable, starts: list[Scalar], larger: Numbers) -> None:
        if (
            variable.kind != "power"
            or variable.is_inverse
            or max(poly.variables_of([variable.argument]), default=0) >= self.first
        ):
            return
        base = self.numbers.rational(poly.evaluate(variable.argument, starts, self.numbers.field.zero()))
        try:
            if base is not None and base > 0:
                Evaluator(larger).raised(larger.field(base), larger.field(variable.exponent))
        except NeedsLarger as need:
            self._needed = need

    def require_starts(self) -> None:
        """Ask for the numbers that the starts have needed. Until this has passed, they mean nothing."""
        if self._needed is not None:
            raise self._needed

    def truncate(self, count: int) -> None:
        end = self.first + count
        del self.found[count:]
        if self.starts is not None:
            del self.starts[end:]
        self._reciprocals = {index: other for index, other in self._reciprocals.items() if index < end}

    def drifts(self, known: Iterable[Poly]) -> list[Poly]:
        """Return the known drifts, and after them those of the remaining variables, by the chain rule."""
        self.require_starts()
        drifts = list(known)
        remaining = range(len(drifts), self.first + len(self.found))
        arguments = [self.found[index - self.first].argument for index in remaining]
        slopes = [self._slopes[index] for index in remaining]
        parts = [drifts, arguments, slopes]
        # Where only the starts hold symbols, the chain rule is far quicker in the rationals.
        rational = [_rational(part, self.numbers) for part in parts] if remaining and self.numbers.symbols else [None]
        if None in rational:
            return drifts + self._by_chain_rule(drifts, arguments, slopes)
        lift = raiser(self.numbers.field)
        found = self._by_chain_rule(*(part or [] for part in rational))
        return drifts + [{monomial: lift(value) for monomial, value in terms.items()} for terms in found]

    def _by_chain_rule(self, known: list[Poly], arguments: list[Poly], slopes: list[Poly]) -> list[Poly]:
        drifts = list(known)
        for argument, slope in zip(arguments, slopes):
            is_in_time = self.found[len(drifts) - self.first].kind in ("time", INTEGRAL)
            drifts.append(
                slope if is_in_time else self.cancel(poly.multiply(slope, poly.lie_derivative(argument, drifts)))
            )
        return drifts[len(known) :]

    def cancel(self, terms: Poly) -> Poly:
        """Replace each x * (1/x) by 1."""
        used = poly.variables_of([terms]) if self._reciprocals else set()
        if not (pairs := [(i, self._reciprocals[i]) for i in used if self._reciprocals.get(i) in used]):
            return terms
        result, shorter = {}, []
        for monomial, value in terms.items():
            if cancelled := [pair for pair in pairs if pair[0] in monomial and pair[1] in monomial]:
                rest = list(monomial)
                for inverse, index in cancelled:
                    while inverse in rest and index in rest:
                        rest.remove(inverse)
                        rest.remove(index)
                shorter.append({tuple(rest): value})
            else:
                result[monomial] = value
        for term in shorter:
            poly.add_to(result, term)
        return result

    def _new(self, variable: AddedVariable) -> tuple[int, Poly]:
        if self.frozen:
            raise NeedsVariable(NOT_AT_HAND)
        return self.first + len(self.found), self.adopt(variable)

    def _existing(self, kind: str) -> Iterator[tuple[Poly, AddedVariable]]:
        for index, variable in enumerate(self.found, self.first):
            if variable.kind == kind:
                yield {(index,): self.one}, variable

    def _same(self, wanted: AddedVariable) -> Poly | None:
        return next((variable for variable, added in self._existing(wanted.kind) if added == wanted), None)

    def _multiple(self, kind: str, argument: Poly) -> Iterator[tuple[Poly, AddedVariable, int]]:
        """Yield the variables of this kind whose argument, times a small integer, is ``argument``."""
        head = poly.leading(argument)
        for variable, added in self._existing(kind):
            ratio = self.numbers.rational(argument[head] / added.argument[head]) if head in added.argument else None
            if ratio and ratio.is_integer() and abs(ratio) <= LARGEST_MULTIPLE:  # noqa: SIM102
                if poly.scale(added.argument, ratio) == argument:
                    yield variable, added, int(ratio)

    def time(self) -> Poly:
        if known := self._same(AddedVariable("time", {})):
            return known
        index, variable = self._new(AddedVariable("time", {}))
        self._slopes[index] = {(): self.one}
        return variable

    def integral(self, integrand: Poly, lower: Expression) -> Poly:
        return self.function(AddedVariable(INTEGRAL, integrand, parameters=(lower,)), lambda _: integrand)

    def inverse(self, argument: Poly) -> Poly:
        """Return 1/argument, with a variable for each factor that shows without factoring."""
        shared = list(next(iter(argument)))
        for monomial in argument:
            shared = [i for i, e in poly.powers(monomial) for _ in range(min(e, shared.count(i)))]
        rest = {_without(monomial, shared): value for monomial, value in argument.items()}
        if len(rest) == 1:
            result = poly.constant(integer_power(self.numbers, rest[()], -1))
            note_divisor(self.numbers, rest[()])
        else:
            unit = self.numbers.rational(rest[poly.leading(rest)]) or 1
            result = poly.scale(self._inverse(poly.scale(rest, self.one / unit)), self.one / unit)
        for index in shared:
            variable = self.found[index - self.first] if index >= self.first else None
            factor = variable.argument if variable and variable.is_inverse else self._inverse({(index,): self.one})
            result = poly.multiply(result, factor)
        return result

    def _inverse(self, argument: Poly) -> Poly:
        if known := self._same(AddedVariable("power", argument, MINUS_ONE)):
            return known
        index, variable = self._new(AddedVariable("power", argument, MINUS_ONE))
        self._slopes[index] = {(index, index): -self.one}
        return variable

    def root(self, argument: Poly, exponent: Scalar) -> Poly:
        """Return a power with an exponent between 0 and 1."""
        for variable, added in self._existing("power"):
            ratio = exponent / added.exponent
            if added.argument == argument and ratio.is_integer() and 0 < ratio <= LARGEST_MULTIPLE:
                return {next(iter(variable)) * int(ratio): self.one}
        index, variable = self._new(AddedVariable("power", argument, exponent))
        self._slopes[index] = poly.scale(poly.multiply(variable, self.inverse(argument)), exponent)
        return variable

    def sign(self, argument: Poly) -> Poly:
        def slope(_: str) -> Poly:
            self.inverse(argument)  # its pole ends the solution where the sign changes
            return {}

        return self.function(AddedVariable("sgn", argument), slope)

    def function(self, wanted: AddedVariable, slope: Callable[[str], Poly]) -> Poly:
        """Return a function of a polynomial that is not constant.

        ``slope`` gives the derivative of a function, by its name, at that argument. It may use the new variable.
        """
        name, argument = wanted.kind, wanted.argument
        if name in ("sin", "cos"):
            return (self._known_circle(argument) or self._new_circle(argument, slope))[name == "sin"]
        if known := self._known_exp(argument) if name == "exp" else self._same(wanted):
            return known
        index, variable = self._new(wanted)
        self._slopes[index] = slope(name)
        return variable

    def _known_exp(self, argument: Poly) -> Poly | None:
        for variable, _, multiple in self._multiple("exp", argument):
            if multiple > 0:
                return {next(iter(variable)) * multiple: self.one}
        if len(argument) == 1 or () in argument:
            return None
        result: Poly = {(): self.one}
        for monomial, value in argument.items():
            result = poly.multiply(result, self._known_exp({monomial: value}) or {})
        return result or None

    def _known_circle(self, argument: Poly) -> tuple[Poly, Poly] | None:
        steps: list[tuple[Poly, Poly]] = []
        for cosine, variable, multiple in self._multiple("cos", argument):
            if sine := self._same(AddedVariable("sin", variable.argument)):
                steps = [(cosine, poly.scale(sine, 1 if multiple > 0 else -1))] * abs(multiple)
        if not steps and 1 < len(argument) <= 6 and () not in argument:
            parts = [self._known_circle({monomial: value}) for monomial, value in argument.items()]
            steps = [part for part in parts if part] if all(parts) else []
        if not steps:
            return None
        cosine, sine = steps[0]
        for c, s in steps[1:]:
            turned = poly.subtract(poly.multiply(cosine, c), poly.multiply(sine, s))
            sine = poly.multiply(sine, c)
            poly.add_to(sine, poly.multiply(cosine, s))
            cosine = turned
        return cosine, sine

    def _new_circle(self, argument: Poly, slope: Callable[[str], Poly]) -> tuple[Poly, Poly]:
        (i, cosine), (j, sine) = self._new(AddedVariable("cos", argument)), self._new(AddedVariable("sin", argument))
        self._slopes[i], self._slopes[j] = slope("cos"), slope("sin")
        return cosine, sine


def _rational(polys: Iterable[Poly], numbers: Numbers) -> list[Poly] | None:
    """Return polynomials over the rationals, or ``None`` if a coefficient is not one."""
    results = []
    for terms in polys:
        results.append({monomial: numbers.rational(value) for monomial, value in terms.items()})
        if any(value is None for value in results[-1].values()):
            return None
    return results


def _without(monomial: tuple[int, ...], factors: list[int]) -> tuple[int, ...]:
    rest = list(monomial)
    for index in factors:
        rest.remove(index)
    return tuple(rest)


def shared_units(added: Sequence[AddedVariable], numbers: Numbers) -> list[AddedVariable]:
    """Return the variables that should come first, since several of these are then written with them.

    That is exp(a) or cos(a) for small multiples of one a, and the lowest of some hypergeometric functions.
    """
    families: dict[Any, list[tuple[AddedVariable, Any]]] = {}
    for variable in added:
        size = variable.kind in ("exp", "cos") and numbers.rational(variable.argument[poly.leading(variable.argument)])
        if size:
            size = abs(size) if variable.kind == "exp" else size
            shape = frozenset(poly.scale(variable.argument, 1 / size).items())
            families.setdefault((variable.kind, shape), []).append((variable, size))
    units = []
    for (first, size), *others in families.values():
        unit = abs(size)
        for _, other in others:
            unit = unit.gcd(other)
        if others and max(abs(size), *(abs(other) for _, other in others)) / unit <= LARGEST_MULTIPLE:
            units.append(AddedVariable(first.kind, poly.scale(first.argument, unit / size)))
    return units + _lowest_hypergeometric(added, numbers)


def _lowest_hypergeometric(added: Sequence[AddedVariable], numbers: Numbers) -> list[AddedVariable]:
    """The functions of a family have parameters that differ by one integer."""
    families: dict[Any, list[tuple[Scalar, AddedVariable]]] = {}
    for variable in added:
        if variable.kind in SHAPES and not variable.derivative:
            values = list(map(Evaluator(numbers), variable.parameters))
            level = amount_of(numbers, values[0]).floor()
            key = variable.kind, key_of(variable.argument), key_of(dict(enumerate(c - level for c in values)))
            families.setdefault(key, []).append((level, variable))
    lowest = ((min(members, key=itemgetter(0))[1], members[0][1]) for members in families.values())
    return [variable for variable, first in lowest if variable is not first]


def relations(added: Sequence[AddedVariable], first: int, one: Scalar) -> list[Poly]:
    """Return the algebraic relations that the added variables obey by their definitions."""
    found: list[Poly] = []
    for index, variable in enumerate(added, first):
        if variable.is_inverse:
            found.append(poly.subtract(poly.shift(variable.argument, (index,)), {(): one}))
        elif variable.kind == "power" and variable.exponent.denominator() <= LARGEST_MULTIPLE:
            raised: Poly = {(): one}
            for _ in range(variable.exponent.numerator()):
                raised = poly.multiply(raised, variable.argument)
            found.append(poly.subtract({(index,) * variable.exponent.denominator(): one}, raised))
        elif variable.kind == "sgn":
            found.append({(index, index): one, (): -one})
        elif variable.kind == "sin" and AddedVariable("cos", variable.argument) in added:
            other = first + added.index(AddedVariable("cos", variable.argument))
            found.append({(other, other): one, (index, index): one, (): -one})
    return found
