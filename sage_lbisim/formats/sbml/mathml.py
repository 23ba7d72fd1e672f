"""From MathML elements to expressions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from sage.all import QQ

from ...formulas import tree
from ...formulas.functions import FUNCTIONS, function_called, require_arguments
from ...formulas.parser import parse_number, shorten
from ...formulas.tree import Expression
from ...runtime import limits
from ...runtime.work import checkpoint
from ...source.draft import Draft
from ...source.source import INFINITY, NAN, cause_of, hidden_name
from .elements import Element

_CONSTANTS: dict[str, Expression] = {
    "pi": tree.PI,
    "exponentiale": tree.call("exp", tree.ONE),
    "true": tree.ONE,
    "false": tree.ZERO,
    "infinity": INFINITY,
    "notanumber": NAN,
}
_SYMBOLS: dict[str, Expression] = {"time": tree.TIME, "avogadro": parse_number("6.02214179e23")}
"""Avogadro's number is the one that SBML Level 3 fixes."""

_OPERATORS = {function.mathml: function for function in FUNCTIONS.values() if function.mathml and function.arity != 0}
_READ_AS_DEFINED = ("arcsec", "arccsc", "arccot", "arcsech", "arccsch", "arccoth")
_ARITHMETIC = ("divide", "power", "implies", "quotient", "rem")
_OF_NONE = {"and": tree.ONE, "or": tree.ZERO, "xor": tree.ZERO}
_QUALIFIERS = {"root": ("degree", QQ(2)), "log": ("logbase", QQ(10))}

Scope = Mapping[str, Expression]


def literal(text: str) -> Expression:
    """Return the number that XML spells so."""
    text = text.strip()
    word = text.lower().lstrip("+-")
    if word in ("inf", "infinity", "nan"):
        return NAN if word == "nan" else tree.negate(INFINITY) if text[0] == "-" else INFINITY
    if "," in text and re.fullmatch(r"[-+]?[\d.]+,[\d.,]+([eE][-+]?\d+)?", text):
        raise ValueError(f"{shorten(text)} has a decimal comma or a thousands separator; write numbers as 1234.5")
    return parse_number(text)


def formula_of(element: Element | None) -> Element | None:
    """Return the one formula in an element's ``<math>``. Level 3 lets each of these be absent."""
    math = element and element.child("math")
    return math if math and math.children else None


class MathReader:
    """Reads formulas, and expands the calls of the model's function definitions.

    ``rates`` gathers the names that ``rateOf`` is applied to, each with a line. The caller defines those formulas.
    """

    def __init__(self, functions: Mapping[str, Element], draft: Draft, budget: int) -> None:
        self._functions, self._draft = functions, draft
        self._budget, self._nodes, self._line = budget, 0, 0
        self.rates: dict[str, int] = {}

    def __call__(self, element: Element, local: Scope | None = None) -> Expression:
        self._line = element.line
        checkpoint()
        try:
            return self._read(_only_child(element.child("math") or element), local or {}, 0)
        except (ValueError, RecursionError) as error:
            raise self._draft.error(self._line, cause_of(error)) from None

    def rate_of(self, name: str, line: int) -> str:
        self.rates.setdefault(name, line)
        return hidden_name(f"rate of {name}")

    def _read(self, node: Element, local: Scope, depth: int) -> Expression:
        tag = node.tag
        self._nodes += 1
        if tag == "ci":
            name = node.text.strip()
            return local.get(name, name)
        if tag == "cn":
            return _number(node)
        limits.require(depth, limits.NESTING, "levels of nested formulas")
        limits.require(self._nodes, self._budget, "operations once functions are expanded")
        if tag == "apply" and node.children:
            return self._apply(node, local, depth + 1)
        if tag == "piecewise":
            parts = [self._read(part, local, depth + 1) for part in _pieces(node)]
            return tree.call("piecewise", *parts) if parts else NAN
        if tag == "semantics":
            return self._read(_only_child(node), local, depth + 1)
        if tag in _CONSTANTS:
            return _CONSTANTS[tag]
        if tag == "csymbol" and _symbol(node) in _SYMBOLS:
            return _SYMBOLS[_symbol(node)]
        raise ValueError(f"invalid SBML: <{shorten(tag)}> stands where a formula should")

    def _apply(self, node: Element, local: Scope, depth: int) -> Expression:
        head, *operands = node.children
        name = head.tag
        if not operands and (name in ("cn", "apply") or (name == "ci" and head.text.strip() not in self._functions)):
            return self._read(head, local, depth)  # mere brackets, to libSBML
        if name == "times":
            return tree.mul(*(self._read(factor, local, depth) for factor in _factors(node)))
        if name == "plus" or (name == "minus" and len(operands) == 2):
            terms = ((self._read(term, local, depth), is_added) for term, is_added in _terms(node))
            return tree.add(*(term if is_added else tree.negate(term) for term, is_added in terms))
        if name in _QUALIFIERS:
            return self._qualified(name, operands, local, depth)
        if name == "csymbol":
            name = _symbol(head)
            if name not in ("rateOf", "min", "max", "quotient", "rem", "implies"):
                raise ValueError("delays are not supported" if name == "delay" else f"{shorten(name)} is not supported")
        parts = [self._read(part, local, depth) for part in operands]
        if name == "ci":
            return self._expand(head.text.strip(), parts, depth)
        if name == "rateOf":
            if len(parts) != 1 or not isinstance(parts[0], str):
                raise ValueError("rateOf takes one name")
            return self.rate_of(parts[0], self._line)
        if name in ("quotient", "rem"):
            parts = list(map(self._named, parts))
        return _operation(name, parts)

    def _qualified(self, name: str, operands: list[Element], local: Scope, depth: int) -> Expression:
        """Read a root or a logarithm. Like libSBML, take the first of two bare operands as the degree or the base."""
        qualifier, default = _QUALIFIERS[name]
        ordered = [_only_child(part) for part in operands if part.tag == qualifier]
        others = [part for part in operands if part.tag != qualifier]
        if not others or len(operands) > 2:
            raise ValueError(f"{name} does not take {len(operands)} argument(s)")
        *given, value = (self._read(part, local, depth) for part in ordered + others)
        index = given[0] if given else default
        return tree.power(value, tree.power(index, -1)) if name == "root" else tree.call("logarithm", value, index)

    def _named(self, argument: Expression) -> Expression:
        """Give a formula a name, so that it is expanded once however often it is used."""
        if not isinstance(argument, tuple):
            return argument
        name = hidden_name(f"argument {len(self._draft.formulas)}")
        self._draft.formulas[name] = argument, self._line
        return name

    def _expand(self, name: str, arguments: list[Expression], depth: int) -> Expression:
        definition = formula_of(self._functions.get(name))
        while definition and definition.tag in ("math", "semantics"):
            definition = _only_child(definition)
        if not (definition and definition.tag == "lambda" and definition.children):
            raise ValueError(f"the function {shorten(name)!r} is not defined")
        *variables, body = definition.children
        names = [_only_child(variable).text.strip() for variable in variables if variable.tag == "bvar"]
        if len(set(names)) < len(variables) or not all(names):
            raise ValueError(f"invalid SBML: the arguments of the function {shorten(name)!r} are not distinct names")
        if len(names) != len(arguments):
            raise ValueError(f"the function {shorten(name)!r} takes {len(names)} argument(s)")
        return self._read(body, dict(zip(names, map(self._named, arguments))), depth)


def _only_child(node: Element) -> Element:
    if len(node.children) != 1:
        raise ValueError(f"invalid SBML: <{node.tag}> must hold one formula, and holds {len(node.children)}")
    return node.children[0]


def _symbol(node: Element) -> str:
    return node.get("definitionURL").removeprefix("http://www.sbml.org/sbml/symbols/") or "a nameless symbol"


def _operator(node: Element) -> str:
    return node.children[0].tag if node.tag == "apply" and node.children else ""


def _factors(product: Element) -> Iterator[Element]:
    """A chain of products counts as one, however deep a program has nested it."""
    stack = [product]
    while stack:
        part = stack.pop()
        if _operator(part) == "times":
            stack += part.children[:0:-1]
        else:
            yield part


def _terms(total: Element) -> Iterator[tuple[Element, bool]]:
    """Yield the terms of a chain of sums and differences, and whether each is added."""
    stack = [(total, True)]
    while stack:
        part, is_added = stack.pop()
        operator = _operator(part) if is_added else ""
        if operator == "plus":
            stack += ((term, True) for term in part.children[:0:-1])
        elif operator == "minus" and len(part.children) == 3:
            stack += (part.children[2], False), (part.children[1], True)
        else:
            yield part, is_added


def _pieces(node: Element) -> list[Element]:
    """Return each value and its condition, and then the value otherwise."""
    pieces = [part.children for part in node.children if part.tag == "piece" and len(part.children) == 2]
    others = [part.children for part in node.children if part.tag == "otherwise" and len(part.children) == 1]
    if len(others) > 1 or len(pieces) + len(others) < len(node.children):
        raise ValueError("invalid SBML: <piecewise> holds pieces of a value and a condition, and one <otherwise>")
    return [part for parts in pieces + others for part in parts]


def _number(node: Element) -> Expression:
    kind, parts = node.get("type") or "real", [part.strip() for part in node.text.split("\0")]
    if node.get("base") not in ("", "10"):
        raise ValueError("only numbers in base 10 are supported")
    if kind == "integer" and not re.fullmatch(r"[-+]?\d+(\.0*)?", node.text.strip()):
        raise ValueError(f"{shorten(parts[0])!r} is marked as an integer, and simulators cut it to one")
    if kind in ("real", "integer", "double", "e-notation") and len(parts) == 1:
        return literal(parts[0])
    if kind == "e-notation" and len(parts) == 2:
        has_exponent = "e" in parts[0].lower()
        return tree.mul(literal(parts[0]), literal("1e" + parts[1])) if has_exponent else literal("e".join(parts))
    if kind == "rational" and len(parts) == 2:
        return tree.divide(*map(literal, parts))
    raise ValueError(f"a number of type {shorten(kind)!r} in {len(parts)} part(s) is not supported")


def _operation(name: str, parts: list[Expression]) -> Expression:
    if name == "minus":
        if len(parts) != 1:
            raise ValueError(f"minus does not take {len(parts)} argument(s)")
        return tree.negate(parts[0])
    if name in _OF_NONE and not parts:
        return _OF_NONE[name]
    if name in _OPERATORS:
        function = _OPERATORS[name]
        require_arguments(name, parts, function.arity)
        return tree.call(name if name in FUNCTIONS else function.name, *parts)
    if name in _READ_AS_DEFINED:
        return function_called(name, parts).by_definition(parts)
    if name not in _ARITHMETIC:
        raise ValueError(f"invalid SBML: there is no operator <{shorten(name)}>")
    require_arguments(name, parts, 2)
    if name in ("divide", "power"):
        return tree.divide(*parts) if name == "divide" else tree.power(*parts)
    if name == "implies":
        return tree.call("or", tree.call("not", parts[0]), parts[1])
    ratio = tree.divide(*parts)
    towards_zero = tree.call("ceil", ratio), tree.call("lt", ratio, tree.ZERO), tree.call("floor", ratio)
    quotient = tree.call("piecewise", *towards_zero)
    return quotient if name == "quotient" else tree.add(parts[0], tree.mul(tree.MINUS_ONE, parts[1], quotient))
