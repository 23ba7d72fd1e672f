"""The units that a document declares, and those that the numbers of a new formula need to agree with them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from xml.dom.minidom import Element

from ...formulas.fold import BottomUp
from ...formulas.functions import COMPARISONS, CONNECTIVES
from ...formulas.names import fresh_name
from ...formulas.shapes import factors_of, is_number, is_product, is_reciprocal, is_sum, split_sign
from ...formulas.tree import ONE, Expression, Operation, function_of, mul, negate, operands, with_operands
from .dom import EditedDocument, attribute, listed
from .markup import UNITS

Unit = Mapping[str, Fraction]
"""A product of powers of units, by their ids."""

PURE: Unit = {}
_BUILT_IN = {"substance": "mole", "volume": "litre", "area": "metre", "length": "metre", "time": "second"}
_BY_DIMENSION = {3.0: "volume", 2.0: "area", 1.0: "length"}
_KEEP_UNITS = ("abs", "floor", "ceil", "min", "max")


class Unknown(Exception):
    """The document does not declare some units."""


def product(*factors: tuple[Unit, Fraction | int]) -> Unit:
    exponents: dict[str, Fraction] = {}
    for unit, power in factors:
        for name, exponent in unit.items():
            exponents[name] = exponents.get(name, Fraction()) + exponent * power
    return {name: exponent for name, exponent in exponents.items() if exponent}


def _in_words(name: str, exponent: Fraction) -> str:
    word = name if abs(exponent) == 1 else f"{name}_{abs(exponent)}"
    return f"per_{word}" if exponent < 0 else word


def _number(text: str, default: float) -> float:
    try:
        value = float(text or default)
    except ValueError:
        raise Unknown from None
    if not math.isfinite(value):
        raise Unknown
    return value


class Units:
    """Finds the units of elements, and ids for products of them. A method raises :class:`Unknown` where it must."""

    def __init__(self, document: EditedDocument) -> None:
        self._document = document
        self._definitions = {attribute(item, "id"): item for item in listed(document.model, "listOfUnitDefinitions")}
        self._compartments = {attribute(item, "id"): item for item in listed(document.model, "listOfCompartments")}
        self._ids: dict[tuple[tuple[str, Fraction], ...], str] = {}

    def default(self, quantity: str) -> Unit:
        if self._document.level == 2:
            return self._named("substance" if quantity == "extent" else quantity)
        return self._named(attribute(self._document.model, quantity + "Units"))

    @staticmethod
    def _named(name: str) -> Unit:
        if not (name.isascii() and name.isidentifier()):
            raise Unknown
        return PURE if name == UNITS else {name: Fraction(1)}

    def per_time(self, unit: Unit) -> Unit:
        return product((unit, 1), (self.default("time"), -1))

    def of_element(self, element: Element) -> Unit:
        """Return the units that an element's id has in a formula."""
        if element.localName == "species":
            own = attribute(element, "substanceUnits")
            return product((self._named(own) if own else self.default("substance"), 1), (self.per(element), -1))
        if element.localName == "reaction":
            return self.per_time(self.default("extent"))
        if element.localName == "speciesReference":
            return PURE
        if element.localName != "compartment" or attribute(element, "units"):
            return self._named(attribute(element, "units"))
        dimension = _number(attribute(element, "spatialDimensions"), 3 if self._document.level == 2 else -1)
        if dimension in _BY_DIMENSION:
            return self.default(_BY_DIMENSION[dimension])
        if dimension == 0 and self._document.level == 2:
            return PURE
        raise Unknown

    def per(self, species: Element) -> Unit:
        """Return the units of the size that a species' amount is divided by in a formula."""
        if attribute(species, "hasOnlySubstanceUnits") in ("true", "1"):
            return PURE
        if own := attribute(species, "spatialSizeUnits"):
            return self._named(own)
        return self.of_element(self._compartments[attribute(species, "compartment")])

    def parts(self, unit: Unit) -> list[tuple[str, Fraction, str, str]]:
        """Return the kind, exponent, scale and multiplier of each base unit."""
        exponents: dict[tuple[str, str, str], Fraction] = defaultdict(Fraction)
        for name, power in unit.items():
            if name not in self._definitions:
                kind = _BUILT_IN.get(name, name) if self._document.level == 2 else name
                exponents[kind, "0", "1"] += power * (2 if name == "area" else 1)
                continue
            for item in listed(self._definitions[name], "listOfUnits"):
                exponent = Fraction(_number(attribute(item, "exponent"), 1)) * power
                scale, multiplier = attribute(item, "scale") or "0", attribute(item, "multiplier") or "1"
                exponents[attribute(item, "kind"), scale, multiplier] += exponent
        return [(kind, power, scale, multiplier) for (kind, scale, multiplier), power in exponents.items() if power]

    def are_equal(self, first: Unit, second: Unit) -> bool:
        kinds, digits = Counter[str](), 0.0
        for kind, exponent, scale, multiplier in self.parts(product((first, 1), (second, -1))):
            if kind != UNITS:
                kinds.update({kind: exponent})
            digits += exponent * (_number(scale, 0) + math.log10(abs(_number(multiplier, 1)) or 1))
        return not any(kinds.values()) and abs(digits) < 1e-12

    def id(self, unit: Unit) -> str:
        """Return the id of a unit, which is defined if the document has none for it."""
        key = tuple(unit.items())
        if list(unit.values()) in ([], [1]):
            return next(iter(unit), UNITS)
        if key not in self._ids:
            # libSBML may not see that two are equal if they are spelled with other multipliers.
            parts = sorted(self.parts(unit))
            alike = (name for name in self._definitions if sorted(self.parts(self._named(name))) == parts)
            self._ids[key] = UNITS if self.are_equal(unit, PURE) else next(alike, None) or self._define(unit)
        return self._ids[key]

    def _define(self, unit: Unit) -> str:
        document, parts = self._document, self.parts(unit)
        if document.level == 2 and any(exponent.denominator > 1 for _, exponent, _, _ in parts):
            raise Unknown
        words = (_in_words(name, exponent) for name, exponent in unit.items())
        name = fresh_name("_".join(sorted(words, key=lambda word: word.startswith("per_"))), self._definitions)
        holder = document.part(document.model, "listOfUnitDefinitions")
        self._definitions[name] = document.add(holder, "unitDefinition", id=name)
        for kind, exponent, scale, multiplier in parts:
            power = str(exponent if exponent.denominator == 1 else float(exponent))
            holder = document.part(self._definitions[name], "listOfUnits")
            document.add(holder, "unit", kind=kind, exponent=power, scale=scale, multiplier=multiplier)
        return name


class NaturalUnits(BottomUp[Unit]):
    """The units of a formula whose factors are pure numbers."""

    def __init__(self, units: Units, of_name: Callable[[str], Unit]) -> None:
        super().__init__()
        self._units, self._of_name = units, of_name

    def leaf(self, expression: Expression) -> Unit:
        if isinstance(expression, str):
            return self._of_name(expression)
        return self._units.default("time") if function_of(expression) == "time" else PURE

    def operation(self, expression: Operation, values: list[Unit]) -> Unit:
        head, parts = function_of(expression) or expression[0], operands(expression)
        if head == "mul":
            return product(*((unit, 1) for unit in values))
        if head == "pow" and is_number(parts[1]):
            return product((values[0], Fraction(str(parts[1]))))
        if head == "pow" and not self._units.are_equal(values[0], PURE):
            raise Unknown
        if head == "piecewise":
            return self.shared(parts[::2])
        return self.shared(parts) if head in ("add", *_KEEP_UNITS) else PURE

    def shared(self, parts: Iterable[Expression]) -> Unit:
        return next((self(part) for part in parts if not is_number(part)), PURE)


class Fitting:
    """Gives each number of a formula the units that it needs, and a factor 1 to a term that has other units.

    ``of_name`` gives the units of a name, and ``number`` writes a number that is not negative with its units.
    """

    def __init__(
        self, units: Units, of_name: Callable[[str], Unit], number: Callable[[Expression, Unit], Expression]
    ) -> None:
        self._units, self._number, self.natural = units, number, NaturalUnits(units, of_name)

    def __call__(self, formula: Expression, wanted: Unit) -> Expression:
        if is_sum(formula):
            return with_operands(formula, [self(term, wanted) for term in formula[1:]])
        is_negative, size = split_sign(formula)
        factors = list(factors_of(size))
        count = factors.pop(0) if is_number(factors[0]) else ONE
        lacking = product((wanted, 1), (self.natural(size), -1))
        fitted = list(map(self._within, factors))
        if count != 1 or all(map(is_reciprocal, factors)) or not self._units.are_equal(lacking, PURE):
            fitted.insert(0, self._number(count, lacking))
        return negate(mul(*fitted)) if is_negative else mul(*fitted)

    def _within(self, factor: Expression) -> Expression:
        if is_number(factor) or is_sum(factor) or is_product(factor):
            return self(factor, self.natural(factor))
        if not (parts := operands(factor)):
            return factor
        if factor[0] == "pow":
            return "pow", self._within(parts[0]), parts[1] if is_number(parts[1]) else self(parts[1], PURE)
        return with_operands(factor, list(self._arguments(factor, parts)))

    def _arguments(self, call: Expression, parts: Sequence[Expression]) -> Iterable[Expression]:
        if function_of(call) == "piecewise":
            shared = self.natural(call)
            return (self.condition(part) if place % 2 else self(part, shared) for place, part in enumerate(parts))
        if function_of(call) in CONNECTIVES:
            return map(self.condition, parts)
        shared = self.natural.shared(parts) if function_of(call) in (*_KEEP_UNITS, *COMPARISONS) else PURE
        return (self(part, shared) for part in parts)

    def condition(self, formula: Expression) -> Expression:
        return formula if is_number(formula) else self._within(formula)
