"""Write a source as Antimony. Its library is not needed for that."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...formulas.functions import COMPARISONS, CONNECTIVES, FUNCTIONS, Function
from ...formulas.rewriting import Substitution
from ...formulas.shapes import is_number
from ...formulas.tree import ZERO, Expression, call, is_call, names_in
from ...numerics.flow import Firing
from ...runtime.errors import warn
from ...source import rates
from ...source.source import Event, Reaction, Side, Source, count_formula, is_hidden
from ..code import Language, comments
from ..display import display_names
from ..names import FileNames
from ..numerals import double_text
from ..sbml.outline import Outline
from ..settings import settings_note
from .reader import DEFAULT_COMPARTMENT, lost_digits

_KEYWORDS = """
    __main acot acoth acsc acsch after area asec asech at avogadro bernoulli binomial cauchy ceiling chisquare
    compartment const constraint delay delete divide dna end equals event exponential exponentiale ext extent false
    formula function gene geneproduct has implies import in inf is laplace length lognormal maximize minimize minus
    model module normal notanumber operator plus poisson power quotient rateof rayleigh reaction rem root species
    sqr substance substanceonly time time_unit times true truncatedexponential truncatedgamma truncatednormal
    truncatedpoisson uniform unit var volume
"""
_RESERVED = {*_KEYWORDS.split(), *FUNCTIONS}


class _Formulas(Language):
    title = "Antimony"

    def has(self, function: Function) -> bool:
        return bool(function.mathml) or function.name in ("piecewise", "logarithm", "sqrt")

    def _operator(self, name: str) -> str:
        return {"and": "&&", "or": "||"}.get(name) or super()._operator(name)

    def _function(self, name: str, arguments: Sequence[str]) -> str:
        if name == "logarithm":
            return f"log({arguments[1]}, {arguments[0]})"
        function = FUNCTIONS[name]
        word, inside = function.mathml or name, ", ".join(arguments)
        if re.fullmatch(r"-?[\d.e+-]+/[\d.e+-]+", inside):  # the library takes (1/2) for one number, with its brackets
            inside = f"({inside})"
        return word if function.arity == 0 else f"{word}({inside})"


def lines(source: Source, added: Sequence[str] = (), firings: Sequence[Firing] = ()) -> list[str]:
    found = list(_Writer(source, added, firings).lines())
    for message in lost_digits("\n".join(found)):
        warn(message)
    return found


class _Writer:
    def __init__(self, source: Source, added: Sequence[str], firings: Sequence[Firing]) -> None:
        self._source, self._firings, self._outline = source, firings, Outline(source)
        self._sizes = {**source.sizes, **{variable: amount.size for variable, amount in source.amounts.items()}}
        self._compartments = dict.fromkeys([*source.compartments, *self._sizes.values()])
        unset = (name for name in names_in(source.expressions()) if not is_hidden(name) and name not in source.amounts)
        self._declared = dict.fromkeys([*self._outline.names, *unset])
        self._names = FileNames(self._declared, self._is_valid, added)
        self._text = _Formulas(self._names.plain, "time")
        sides = [pair for reaction in source.reactions for side in reaction[:2] for pair in side]
        self._species = {*self._sizes, *(name for name, _ in sides if name in source.variables)}
        # Where a stoichiometry cannot say how a variable changes, a rate rule does.
        by_formula = (name for name, count in sides if not _is_plain(count))
        self._ruled = {*(name for name, _, _ in source.terms), *by_formula}.intersection(rates.moving(source))

    def _is_valid(self, name: str) -> bool:
        if name == DEFAULT_COMPARTMENT:
            return name in self._compartments
        return name.isascii() and name.isidentifier() and name.lower() not in _RESERVED

    def _word(self, name: str) -> str:
        return self._names.plain[self._source.user_name(name)]

    def _formula(self, formula: Expression) -> str:
        return self._text(self._outline.plain(formula))

    def lines(self) -> Iterator[str]:
        source = self._source
        settings = settings_note(source)
        yield from (f"// {note}" for note in (self._names.note(), settings) if note)
        yield from comments("//", source.notes)
        yield f"model *{self._names.fresh('lbisim')}()"
        reactions = [self._reaction(number, reaction) for number, reaction in enumerate(source.reactions, 1)]
        events = [self._event(*pair) for pair in zip(source.events, self._firings, strict=True)]
        for block in (self._declarations(), reactions, self._rules(), events, self._starts(), self._display_names()):
            if statements := [f"  {statement};" for statement in block if statement]:
                yield from (*statements, "")
        yield "end"

    def _declarations(self) -> Iterator[str]:
        source, outline = self._source, self._outline
        yield from (f"compartment {self._word(name)}" for name in self._compartments)
        for name in source.variables:
            word = f"${self._word(name)}" if name in source.fixed or name in self._ruled else self._word(name)
            if name in self._sizes:
                yield f"species {word} in {self._word(self._sizes[name])}"
            elif name in self._species or name not in self._ruled:
                yield f"substanceOnly species {word}"
            elif name not in self._compartments:
                yield f"var {self._word(name)}"
        defined = {*outline.names} - {name for name in source.parameters if name not in outline.starts}
        yield from (
            f"{'var' if outline.changes(n) else 'const'} {self._word(n)}" for n in self._declared if n not in defined
        )

    def _side(self, side: Side) -> str:
        counts = ((self._word(name), count) for name, count in side if self._reacts(name, count))
        return " + ".join(
            word if count == 1 else f"{self._text(count_formula(count))} {word}" for word, count in counts
        )

    def _reacts(self, name: str, count: int | Expression) -> bool:
        return name in self._source.variables and name not in self._ruled and _is_plain(count)

    def _is_written(self, reaction: Reaction) -> bool:
        return any(self._reacts(*pair) for side in reaction[:2] for pair in side)

    def _reaction(self, number: int, reaction: Reaction) -> str:
        if not self._is_written(reaction):
            return ""
        is_named = reaction.name in self._outline.rules
        name = self._word(reaction.name) if is_named else self._names.fresh(f"R{number}")
        rate = self._source.formulas[reaction.name][0] if is_named else rates.flux(reaction)
        reactants, products = map(self._side, reaction[:2])
        return f"{name}: {f'{reactants} -> {products}'.strip()}; {self._formula(rate)}"

    def _rules(self) -> Iterator[str]:
        source = self._source
        drifts = rates.drifts(source) if self._ruled else {}
        for name in (name for name in drifts if name in self._ruled):
            drift = rates.drift_of_species(source, name, drifts) if name in source.amounts else drifts[name]
            yield f"{self._word(name)}' = {self._formula(drift)}"
        rated = {reaction.name for reaction in source.reactions if self._is_written(reaction)}
        rules = self._outline.rules.items()
        yield from (f"{self._word(name)} := {self._text(rule)}" for name, rule in rules if name not in rated)

    def _event(self, event: Event, firing: Firing) -> str:
        timing = [f"({self._formula(formula)})" for formula in event.timing]
        delay = f"{timing.pop(0)} after " if firing.has_delay else ""
        flags = {"t0": firing.was_true, "persistent": firing.is_persistent, "fromTrigger": firing.uses_early_values}
        options = [*(f"priority = {text}" for text in timing), *(f"{key} = false" for key in flags if not flags[key])]
        head = ", ".join([f"at {delay}({self._formula(_as_condition(event.trigger))})", *options])
        values = ", ".join(f"{self._word(name)} = {self._formula(value)}" for name, value in event.assignments.items())
        return f"{self._names.fresh(event.name or 'event')}: {head}: {values}" if values else ""

    def _starts(self) -> Iterator[str]:
        """A name that has both a rule and a start can keep only its rule."""
        rules, starts = self._outline.rules, self._outline.starts
        both = {name: start for name, start in starts.items() if name in rules}
        at_start = Substitution({}).inline(both, both)
        yield from (f"{self._word(n)} = {self._text(at_start(start))}" for n, start in starts.items() if n not in rules)

    def _display_names(self) -> Iterator[str]:
        for name, shown in display_names(self._source).items():
            plain = "".join(c if c.isprintable() and c not in '"\\' else "'" for c in shown)
            if name in self._declared and shown != name:
                yield f'{self._word(name)} is "{plain}"'


def _is_plain(count: int | Expression) -> bool:
    return is_number(count) and count > 0 and double_text(count_formula(count)) is not None


def _as_condition(formula: Expression) -> Expression:
    return formula if is_call(formula, *COMPARISONS, *CONNECTIVES) else call("neq", formula, ZERO)
