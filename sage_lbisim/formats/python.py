"""Write a source as a Python module for SciPy's solvers, which needs only NumPy.

A name of the user's becomes an identifier only if it is a harmless one. Otherwise it stands in string literals alone.
"""

from __future__ import annotations

import keyword
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ..formulas import tree
from ..formulas.functions import CHOICES, COMPARISONS, CONNECTIVES, FUNCTIONS, Function
from ..formulas.infix import POWER, WORD, Piece
from ..formulas.rewriting import needed_names
from ..formulas.shapes import is_integer, is_number, terms_of
from ..formulas.tree import Expression
from ..numerics.functions import SWITCHES
from ..numerics.start_values import StartValues
from ..polynomialization.added_variables import AddedVariable
from ..runtime.errors import warn
from ..source import rates
from ..source.draft import Draft
from ..source.scope import at_start, names_behind
from ..source.source import Source, hidden_name
from .code import Language, comments
from .names import FileNames, declared_names, outputs

_TERMS_IN_A_LINE = 50
"""Python's compiler recurses along a sum."""
_OUR_WORDS = {"np", "math", "t", "y", "p", "result", "value", "power", "start", "rhs", "observe", "float", "bool"}
_HEAD = '''"""A model for SciPy, written by sage_lbisim.

    from scipy.integrate import solve_ivp
    p = dict(PARAMETERS)  # change what you like
    solve_ivp(rhs, (0, 10), start(p), args=(p,), method="LSODA", rtol=1e-8, atol=1e-12)
"""
'''
_HELPERS = '''

def value(p, name):
    if p.get(name) is None:
        raise ValueError(f"{name!r} has no value")
    return np.float64(p[name])


def power(base, exponent):
    """What decays to 0 may dip below it by rounding."""
    return np.power(base if exponent % 1 == 0 else np.maximum(base, 0.0), np.float64(exponent))
'''
_MAY_MISS = "The rates have switches. A solver may step over a short pulse, unless its max_step is shorter."
_NO_LIMIT = "A rate has no value at the start, such as 0/0. Where simulate takes its limit, this module gives NaN."


def _library_name(function: Function) -> str:
    name = getattr(function.floats, "__name__", "")
    if isinstance(function.floats, np.ufunc) and getattr(np, name, None) is function.floats:
        return f"np.{name}"
    return f"math.{function.name}" if function.name in ("erf", "erfc", "gamma") else ""


def has_formula(variable: AddedVariable) -> bool:
    return variable.kind not in FUNCTIONS or bool(_library_name(FUNCTIONS[variable.kind]))


class _Formulas(Language):
    title = "NumPy"

    def has(self, function: Function) -> bool:
        names = ("piecewise", "min", "max", "factorial", *COMPARISONS, *CONNECTIVES)
        return function.name in names or function.arity == 0 or bool(_library_name(function))

    def _root(self, radicand: Expression) -> Piece:
        return self._power(radicand, tree.ONE / 2)

    def _power(self, base: Expression, exponent: Expression) -> Piece:
        if not is_integer(exponent) or is_number(base):
            return Piece(f"power({self.piece(base).text}, {self.piece(exponent).text})", WORD)
        return Piece(f"{self._bound(base, WORD)}**{exponent}", POWER)

    def _call(self, name: str, arguments: Sequence[Expression]) -> Piece:
        """A truth value is a number. NumPy's own would add up as a disjunction does."""
        if name in COMPARISONS or name in CONNECTIVES:
            return Piece(f"float({self._condition(tree.call(name, *arguments))})", WORD)
        if name != "piecewise":
            return super()._call(name, arguments)
        pieces = zip(arguments[::2], arguments[1::2])
        branches = "".join(f"{self.piece(value).text} if {self._condition(test)} else " for value, test in pieces)
        return Piece(f"({branches}{self.piece(arguments[-1]).text if len(arguments) % 2 else 'np.nan'})", WORD)

    def _condition(self, formula: Expression) -> str:
        name, parts = tree.function_of(formula), tree.operands(formula)
        if name in COMPARISONS:
            return super()._call(name, parts).text if len(parts) > 1 else "True"
        if name not in CONNECTIVES:
            return f"{self._bound(formula, WORD)} != 0"
        tests = [f"({self._condition(part)})" for part in parts]
        return f"not {tests[0]}" if name == "not" else f" {'^' if name == 'xor' else name} ".join(tests)

    def _function(self, name: str, arguments: Sequence[str]) -> str:
        inside = ", ".join(arguments)
        if name in ("min", "max"):
            return f"np.{name}([{inside}])"
        if name == "factorial":
            return f"math.gamma(np.floor({inside}) + 1)"
        return f"{_library_name(FUNCTIONS[name])}({inside})" if arguments else f"np.{name.removesuffix('inity')}"


def lines(source: Source, added: Sequence[str] = ()) -> list[str]:
    if source.events:
        cause = "a function for solve_ivp cannot make the state jump, as an event does; write SBML or Antimony"
        raise source.error(source.events[0].place, cause)
    return list(_Module(source).lines())


def _as_equations(source: Source) -> Source:
    """Return the model with a rule for each flux, and one term for each variable, which is in the user's units."""
    draft = Draft.of(source)
    for number, reaction in enumerate(source.reactions):
        if not isinstance(flux := rates.flux(reaction), str):
            draft.formulas[name := hidden_name(f"flux {number + 1}")] = flux, reaction.place
            draft.reactions[number] = reaction._replace(rate=name, mass_action=False)
    drifts = {
        name: drift
        for name, drift in rates.drifts(draft.finish(), divides_each_flux=True).items()
        if name not in source.fixed
    }
    draft, in_place = Draft.of(draft.finish()), {}
    for variable, (species, size) in source.amounts.items():
        with suppress(KeyError, ValueError):  # it is a boundary species, or its size has a kink; so it stays an amount
            in_place[species] = rates.drift_of_species(source, variable, drifts)
            draft.formulas[variable] = tree.mul(species, size), draft.formulas.pop(species)[1]
    names = [name if source.user_name(name) not in in_place else source.user_name(name) for name in drifts]
    draft.variables, draft.reactions = dict.fromkeys(names), []
    draft.terms = [(name, in_place[name] if name in in_place else drifts[name], None) for name in names]
    return draft.finish()


def _is_harmless(name: str) -> bool:
    is_taken = name in _OUR_WORDS or keyword.iskeyword(name) or name in ("PARAMETERS", "VARIABLES", "OBSERVABLES")
    return name.isascii() and name.isidentifier() and not name.startswith("__") and not is_taken


class _Module:
    def __init__(self, original: Source) -> None:
        self._source = source = _as_equations(original)
        self._outputs: dict[str, Expression] = {
            name: name for name in original.observables if name in original.formulas
        }
        self._outputs |= {name: formula for name, (formula, _) in outputs(original).items()}
        self._starts = {name: formula for name, (formula, _) in at_start(source).items()}
        self._at_start = StartValues(source)
        self._rules = {name: formula for name, (formula, _) in source.formulas.items()}
        every = dict.fromkeys([*declared_names(source), *tree.names_in(source.expressions())])
        unset = (name for name in every if name not in self._starts and name not in original.variables)
        plain = (name for name in source.parameters if not tree.names_in([self._starts.get(name, tree.ZERO)]))
        self._parameters = dict.fromkeys([*plain, *unset])
        names = FileNames(every, _is_harmless)
        self._changing = {*source.variables, *source.formulas}
        self._words = names.plain
        self._first_words = {
            n: names.fresh(f"{word}_0") if n in self._changing else word for n, word in names.plain.items()
        }
        self._later, self._first = _Formulas(self._words, "t"), _Formulas(self._first_words, "np.float64(0)")

    def lines(self) -> Iterator[str]:
        source, drifts = self._source, [drift for _, drift, _ in self._source.terms]
        rules = (self._rules[name] for name in self._rules_for(drifts))
        has_switches = any(tree.is_call(part, *SWITCHES, *CHOICES) for part in tree.operations_in([*drifts, *rules]))
        if has_switches:
            warn(_MAY_MISS)
        with suppress(ValueError):  # a name has no value
            if any(map(math.isnan, map(self._at_start, drifts))):
                warn(_NO_LIMIT)
        yield _HEAD
        yield from comments("#", [*source.notes, _MAY_MISS] if has_switches else source.notes)
        yield "import math\n\nimport numpy as np\n"
        yield from _listing("VARIABLES = [", map(ascii, source.variables), "]")
        yield from _listing("PARAMETERS = {", (f"{name!a}: {self._value(name)}" for name in self._parameters), "}")
        yield from _listing("OBSERVABLES = [", map(ascii, self._outputs), "]")
        yield _HELPERS
        yield '\ndef start(p=PARAMETERS):\n    """Return the values of the VARIABLES at time 0."""'
        yield from self._constants(source.variables)
        yield f"    return np.array([{', '.join(self._first_words[name] for name in source.variables)}], dtype=float)"
        yield '\n\ndef rhs(t, y, p=PARAMETERS):\n    """Return the derivatives of the VARIABLES."""'
        yield from self._body(drifts)
        yield '\n\ndef observe(t, y, p=PARAMETERS):\n    """Return the values of the OBSERVABLES."""'
        yield from self._body(list(self._outputs.values()))

    def _value(self, name: str) -> str:
        if name not in self._starts:
            return "None"
        value = self._at_start(name)
        return repr(float(value)) if math.isfinite(value) else f'float("{value}")'

    def _rules_for(self, formulas: Iterable[Expression]) -> list[str]:
        return [name for name in names_behind(formulas, self._source.formulas) if name in self._rules]

    def _constants(self, names: Iterable[str]) -> Iterator[str]:
        """Yield the statements that give these names their values at the start."""
        definitions = {name: start for name, start in self._starts.items() if name not in self._parameters}
        for name in needed_names(names, lambda name: [definitions[name]] if name in definitions else []):
            word, formula = self._first_words[name], definitions.get(name)
            if formula is None:
                yield f"    {word} = value(p, {name!a})"
            else:
                text = self._first(formula)
                yield f"    {word} = {text}" if tree.names_in([formula]) else f"    {word} = np.float64({text})"

    def _body(self, results: Sequence[Expression]) -> Iterator[str]:
        rules = self._rules_for(results)
        used = tree.names_in([*results, *(self._rules[name] for name in rules)])
        yield from self._constants(name for name in used if name not in self._changing)
        yield "    t, y = np.float64(t), np.asarray(y, dtype=float)"
        yield from (f"    {self._words[name]} = y[{index}]" for index, name in enumerate(self._source.variables))
        for name in rules:
            yield from self._assignment(self._words[name], self._rules[name])
        yield f"    result = np.empty({len(results)})"
        for index, formula in enumerate(results):
            yield from self._assignment(f"result[{index}]", formula)
        yield "    return result"

    def _assignment(self, target: str, formula: Expression) -> Iterator[str]:
        terms = terms_of(formula)
        for first in range(0, len(terms), _TERMS_IN_A_LINE):
            text = self._later(tree.add(*terms[first : first + _TERMS_IN_A_LINE]))
            yield f"    {target} {'+=' if first else '='} {text}"


def _listing(opening: str, items: Iterable[str], closing: str) -> list[str]:
    rows = [f"    {item}," for item in items]
    return [opening, *rows, closing] if rows else [opening + closing]
