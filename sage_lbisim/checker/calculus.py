"""Values that can be substituted in and differentiated, and their signs at one sample of the constants."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from itertools import count
from math import prod
from typing import Any

from sage.all import QQ, ComplexBallField, RealBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ..runtime.work import checkpoint
from .complex_values import applied
from .known_values import plain_call
from .slopes import ALIASES, DEFINITIONS, POSITIVE, SINGLE_VALUED, SLOPES, Term
from .unexpanded import Algebra, Value, number, scaled, total

TANGENT = "#the tangent of "
"""Before the name of a state or an unknown, it names its derivative in some direction of the unknowns."""
STEPS = (POSITIVE, "floor")

_INPUT = "the input "
_SIGN_BITS = 256


class Unproven(ArithmeticError):
    """The checker cannot confirm a step. The message says why, in words for a user."""


class BadSample(Unproven):
    """It may succeed at other values of the constants."""


def of_atom(atom: int) -> Value:
    return {((atom, 1),): QQ.one()}


class Calculus(Algebra):
    """An algebra that knows the functions of ``slopes``. A symbol that a string labels is a constant, or a tangent.

    A comparison of constants is decided at the ``sample``, if there is one, and so holds around it. That narrows
    the claim: the constants in ``signed`` must be positive, and those in ``near`` must be near the sample.
    """

    def __init__(self, sample: Mapping[str, Rational] | None) -> None:
        super().__init__()
        self.sample = sample
        self.labels: dict[int, Hashable] = {}
        self.calls: dict[int, tuple[str, Sequence[Value]]] = {}
        self.sums = self._sums
        self.signed: set[str] = set()
        self.near: set[str] = set()
        self._varying: set[int] = set()
        self._undefined: set[int] = set()
        self._serial = count()
        self._symbols_of_atom = cache(self._symbols_of)
        self._ball_of_atom = cache(self._ball_of)
        self.a_switch = self.atom(("a switch",))

    def symbol(self, label: Hashable) -> Value:
        value = super().symbol(label)
        if (atom := self._symbols[label]) not in self.labels:
            self.labels[atom] = label
            if label[0] != "number" if isinstance(label, tuple) else str(label).startswith(TANGENT):
                self._varying.add(atom)
        return value

    def atom(self, label: Hashable) -> int:
        self.symbol(label)
        return self._symbols[label]

    def unspecified(self) -> Value:
        """Return a new symbol that may change in time."""
        return self.symbol(("unspecified", next(self._serial)))

    def parts(self, atom: int) -> Sequence[Value]:
        return [self.sums[atom]] if atom in self.sums else self.calls[atom][1] if atom in self.calls else []

    def symbols_in(self, *values: Value) -> frozenset[int]:
        atoms = {atom for value in values for monomial in value for atom, _ in monomial}
        return frozenset().union(*map(self._symbols_of_atom, atoms))

    def _symbols_of(self, atom: int) -> frozenset[int]:
        """A switch that may flip counts as one more symbol."""
        if atom in self.labels:
            return frozenset([atom])
        symbols = self.symbols_in(*self.parts(atom))
        flips = atom in self.calls and self.calls[atom][0] in STEPS and not self._varying.isdisjoint(symbols)
        return symbols | {self.a_switch} if flips else symbols

    def atom_has(self, atom: int, symbols: Iterable[int]) -> bool:
        return not self._symbols_of_atom(atom).isdisjoint(symbols)

    def atom_varies(self, atom: int) -> bool:
        return not self._varying.isdisjoint(self._symbols_of_atom(atom))

    def varies(self, *values: Value) -> bool:
        return not self._varying.isdisjoint(self.symbols_in(*values))

    def require_defined(self, *values: Value) -> None:
        if self._undefined and self._undefined & self.symbols_in(*values):
            raise Unproven("a formula divides by 0, or has no value")

    def product(self, factors: Iterable[Value]) -> Value:
        """Zero times what has no value has none."""
        factors = list(factors)
        result = super().product(factors)
        if not result and self._undefined and self._undefined & self.symbols_in(*factors):
            return self._no_value()
        return result

    def _no_value(self) -> Value:
        value = self.unspecified()
        self._undefined |= self.symbols_in(value)
        return value

    def power(self, base: Value, exponent: int) -> Value:
        return base if exponent == 1 else self.call("pow", [base, number(exponent)])

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        name, arguments = plain_call(ALIASES.get(name, name), arguments, number(QQ((1, 2))))
        if name.startswith(_INPUT):
            return self.symbol(("input", name))
        if name in DEFINITIONS:
            result = DEFINITIONS[name](*(Term(self, argument) for argument in arguments))
            return result.value if isinstance(result, Term) else number(result)
        if name == POSITIVE and (sign := self._constant_sign(arguments[0])) is not None:
            return number(int(sign > 0))
        if name in ("pow", "log") and self.is_zero(arguments[0]):
            sign = self._constant_sign(arguments[1]) if name == "pow" else -1
            if sign is not None:
                return self._no_value() if sign < 0 else number(1 - sign)
        return super().call(name, arguments)

    def _unknown(self, name: str, arguments: Sequence[Value]) -> Value:
        value = super()._unknown(name, arguments)
        [[(atom, _)]] = value
        self.calls.setdefault(atom, (name, arguments))
        return value

    def slope(self, atom: int, place: int) -> Value:
        """Return the derivative of a call by one of its arguments."""
        name, arguments = self.calls[atom]
        if name not in SLOPES or (slope := SLOPES[name][place]) is None:
            raise Unproven(f"the derivative of {name} is not known")
        return slope(*(Term(self, argument) for argument in arguments)).value

    def _constant_sign(self, value: Value) -> int | None:
        if (rational := self._rational(value)) is not None:
            return int(rational.sign())
        return None if self.sample is None or self.varies(value) else self.sign(value)

    def sign(self, value: Value) -> int:
        """Return the sign that a constant has around the sample."""
        if self.is_zero(value):
            return 0
        ball = self.ball(value)
        if not (ball > 0 or ball < 0):
            raise BadSample("a switch cannot be told from its threshold")
        self._note_sign(value)
        return 1 if ball > 0 else -1

    def _note_sign(self, value: Value) -> None:
        (self.signed if self._has_one_sign(value) else self.near).update(self.names_in(value))

    def names_in(self, *values: Value) -> set[str]:
        return {label for atom in self.symbols_in(*values) if isinstance(label := self.labels[atom], str)}

    def _has_one_sign(self, value: Value) -> bool:
        """Return whether a constant is plainly never 0 while its symbols are positive, as they are at the sample."""

        def is_never_zero(atom: int) -> bool:
            if atom in self.sums:
                return self._has_one_sign(self.sums[atom])
            if atom in self.labels or not self._symbols_of_atom(atom):
                return True
            return self.calls[atom][0] in ("exp", "pow") and self._has_one_sign(self.calls[atom][1][0])

        atoms = {atom for monomial in value for atom, _ in monomial}
        return (
            all(map(is_never_zero, atoms))
            and all(self._ball_of_atom(atom, _SIGN_BITS) > 0 for atom in atoms)
            and len({c > 0 for c in value.values()}) == 1
        )

    def ball(self, value: Value, bits: int = _SIGN_BITS) -> RealBall:
        """Return the value of a constant at the sample."""
        self.require_defined(value)
        terms = (c * prod(self._ball_of_atom(atom, bits) ** e for atom, e in m) for m, c in value.items())
        ball = sum(terms, RealBallField(bits).zero())
        if not ball.is_finite():
            raise BadSample("a formula has no value at the start")
        return ball

    def _ball_of(self, atom: int, bits: int) -> RealBall:
        checkpoint()
        if atom in self.sums:
            return self.ball(self.sums[atom], bits)
        complex_balls = ComplexBallField(bits)
        if atom in self.calls:
            name, arguments = self.calls[atom]
            ball = applied(name, [complex_balls(self.ball(argument, bits)) for argument in arguments])
            ball = complex_balls.pi() if name == "pi" else ball
            self._note_branch(name, arguments)
        elif atom in self._varying:
            raise Unproven("it is not known in which position a switch starts")
        else:
            label = self.labels[atom]
            ball = complex_balls(label[1] if isinstance(label, tuple) else (self.sample or {})[str(label)])
        if not (ball.is_real() and ball.real().is_finite()):
            raise BadSample("a formula has no real value at the start")
        return RealBallField(bits)(ball.real())

    def _note_branch(self, name: str, arguments: Sequence[Value]) -> None:
        if name in ("log", "pow"):
            if self.sign(arguments[0]) <= 0:
                raise BadSample("a power or a logarithm of what is not positive has no derivative")
        elif name not in SINGLE_VALUED:
            self.near |= self.names_in(*arguments)


class Substitution:
    """Puts values in the place of some symbols, which are given as atoms."""

    def __init__(self, calculus: Calculus, values: Mapping[int, Value]) -> None:
        self._calculus, self._symbols = calculus, frozenset(values)
        self._images: dict[int, Value | None] = dict(values)

    def __call__(self, value: Value) -> Value:
        checkpoint()
        calculus, terms = self._calculus, []
        for monomial, c in value.items():
            images = [(self._image(atom), atom, exponent) for atom, exponent in monomial]
            kept = {tuple((atom, exponent) for image, atom, exponent in images if image is None): c}
            changed = [calculus.power(image, exponent) for image, _, exponent in images if image is not None]
            terms.append(calculus.product([kept, *changed]) if changed else kept)
        return total(terms)

    def _image(self, atom: int) -> Value | None:
        if atom not in self._images:
            self._images[atom] = self._changed(atom)
        return self._images[atom]

    def _changed(self, atom: int) -> Value | None:
        """Return what becomes of an atom, or ``None`` if it stays."""
        return self._rebuilt(atom) if self._calculus.atom_has(atom, self._symbols) else None

    def _rebuilt(self, atom: int) -> Value:
        calculus = self._calculus
        parts = list(map(self, calculus.parts(atom)))
        return parts[0] if atom in calculus.sums else calculus.call(calculus.calls[atom][0], parts)


class Derivation:
    """Differentiates values, given the derivative of each symbol by its label.

    One ``across`` solutions, as by a parameter, passes a switch that it does not move: that whose argument it only
    scales. Any other refuses a switch.
    """

    def __init__(self, calculus: Calculus, of_symbol: Callable[[Hashable], Value], across: bool) -> None:
        self._calculus, self._of_symbol, self._is_across = calculus, of_symbol, across
        self._of_atom = cache(self._derivative)

    def __call__(self, value: Value) -> Value:
        checkpoint()
        terms = []
        for monomial, c in value.items():
            for place, (atom, exponent) in enumerate(monomial):
                if slope := self._of_atom(atom):
                    lowered = ((atom, exponent - 1),) if exponent != 1 else ()
                    rest = {monomial[:place] + lowered + monomial[place + 1 :]: c * exponent}
                    terms.append(self._calculus.product([rest, slope]))
        return total(terms)

    def _derivative(self, atom: int) -> Value:
        calculus = self._calculus
        if atom in calculus.labels:
            calculus.require_defined(of_atom(atom))
            return self._of_symbol(calculus.labels[atom])
        parts = calculus.parts(atom)
        slopes = [{} if calculus.is_zero(slope) else slope for slope in map(self, parts)]
        if not any(slopes):
            return {}
        if atom in calculus.sums:
            factor = slopes[0].get(first := next(iter(parts[0])), 0) / parts[0][first]
            return scaled(of_atom(atom), factor) if slopes[0] == scaled(parts[0], factor) else slopes[0]
        if (name := calculus.calls[atom][0]) in STEPS:
            ratio = calculus.product([slopes[0], calculus.power(parts[0], -1)])
            if not (self._is_across and name == POSITIVE) or calculus.varies(ratio):
                raise Unproven("a switch may move")
            return {}
        return total(calculus.product([calculus.slope(atom, i), slope]) for i, slope in enumerate(slopes) if slope)


def along(calculus: Calculus, direction: Mapping[Any, Value]) -> Derivation:
    """Return the derivation across solutions that moves these symbols, by their labels, and no others."""
    return Derivation(calculus, lambda label: direction.get(label, {}), across=True)
