"""What a user lays over a file: values for some of its names, and symbols for others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from sage.all import QQ

from ..constants.numbers import Numbers
from ..formulas import tree
from ..formulas.collections import as_list
from ..formulas.names import fresh_name, is_sage_name
from ..formulas.rewriting import Substitution, numbers_first
from ..formulas.tree import Expression
from ..runtime.kinds import Name, Values
from ..source.checks import refuse_circles
from ..source.draft import Draft
from ..source.rates import structural_constants
from ..source.source import Source
from ..typed.given import by_name, name_of, numbers_for, read_constants
from ..typed.models import require_known_functions
from .display import resolved
from .settings import fixed_amounts

Symbols: TypeAlias = bool | Name | Iterable[Name] | None
"""The parameters to keep as symbols; ``True`` is all of them."""


def _names_in_file(draft: Draft) -> tuple[list[str], list[str]]:
    """Return the names that the file's own formulas use, and those among them that it does not define."""
    own = Draft.of(draft.finish())
    own.constants |= {name: (formula, None) for name, formula in draft.given.items()}
    used = tree.names_in([*own.expressions(), *own.sizes.values()])
    return used, [n for n in used if n not in own.variables and n not in own.constants and n not in own.formulas]


def _settable(source: Source, names: Iterable[str]) -> list[str]:
    """Return names as the source has them, which a note of names may have changed; refuse those that take no value.

    Where a parameter holds a start, that is the one to set, so that the totals follow.
    """
    declared = {*source.constants, *source.variables, *source.parameters, *source.given, *source.symbols}
    known = {*declared, *source.formulas, *source.holders, *source.ids.values()}
    restored = {plain: name for name, plain in source.ids.items()}
    names = [resolved(source, name, known) for name in names]
    names = [name if name in declared else restored.get(name, name) for name in names]
    names = [source.holders.get(name, name) for name in names]
    if others := [name for name in names if name not in declared]:
        undefined = set(_names_in_file(Draft.of(source))[1])
        for name in (name for name in others if name not in undefined):
            cause = "is not in the file" if source.path else "is not in the model"
            if name in source.formulas:
                cause = "is set by a rule or a formula"
            elif name in source.dropped:
                cause = "was dropped by the reduction that gave this model"
            raise ValueError(f"{name!r} {cause}, so it can be given no value and be no symbol")
    return names


def changeable(source: Source, names: Iterable[str], reduction: str) -> list[str]:
    """Return the names to set. Refuse those that a ``reduction``, given in words, rests on."""
    names = _settable(source, names)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{twice[0]!r} is given two values, under two names")
    fixed = source.pinned.union(fixed_amounts(source))
    if source.pinned or source.holders or source.dropped:
        fixed = fixed.union(structural_constants(source))
    if pinned := fixed.intersection(names):
        advice = "give the value to the original, and reduce that"
        raise ValueError(f"{min(pinned)!r} is fixed, since {reduction} rests on it; {advice}")
    return names


def _set_values(draft: Draft, formulas: Mapping[str, Expression], new_symbols: Iterable[str]) -> None:
    """A name that is given itself loses its value."""
    for name, formula in formulas.items():
        before = draft.constants.pop(name, (tree.ZERO, None))[0]
        if draft.path:
            draft.given.setdefault(name, before)
        draft.gaps.pop(name, None)
        if formula != name:
            draft.constants[name] = formula, None
    symbols = dict.fromkeys([*draft.symbols, *new_symbols])
    draft.symbols = [name for name in symbols if name not in formulas or name not in draft.constants]


def give_values(source: Source, values: Values) -> Source:
    """Return the source of a file with the user's values in place of its own."""
    named = by_name(values)
    if not named:
        return source
    named = dict(zip(changeable(source, named, "the reduction that wrote this file"), named.values()))
    formulas, numbers = read_constants(named, "the value", source.variables, Numbers())
    draft = Draft.of(source)
    _set_values(draft, formulas, numbers.parameters)
    return draft.finish()


def with_constants(source: Source, values: Mapping[str, Expression]) -> Source:
    """Return the source with numbers for some parameters, old or new. A name that is given itself has no value."""
    draft = Draft.of(source)
    draft.parameters |= {
        name: None for name in values if name not in source.parameters and name not in source.constants
    }
    differing = {name: value for name, value in values.items() if source.constants.get(name, (None,))[0] != value}
    _set_values(draft, differing, (name for name, value in values.items() if value == name))
    return draft.finish()


def substituted(source: Source, values: Mapping[str, Expression | None]) -> Source:
    """Return the source with other values, or with formulas for its inputs. ``None`` takes a value away.

    A new name in a formula is a new parameter. The name that is set stands there for the value that it had.
    """
    draft, inputs = Draft.of(source), source.inputs()
    given = {name: numbers_first(formula) for name, formula in values.items() if formula is not None}
    draft.formulas |= {name: (given[name], f"the input {name}") for name in inputs if name in given}
    others = {name: given.get(name) for name in values if name not in inputs}
    constants: dict[str, Expression] = {}
    for name, formula in zip(changeable(source, others, "the reduction that gave this model"), others.values()):
        if formula is None or formula == name:
            constants[name] = name
        else:
            _require_constant(source, name, formula)
            former = {name: source.constants[name][0]} if name in source.constants else {}
            constants[name] = Substitution(former)(formula)
    require_known_functions(given.values())
    used = tree.names_in(given.values())
    declared = (source.constants, source.formulas, source.variables, source.parameters)
    new = [name for name in used if not any(name in names for names in declared)]
    draft.parameters |= dict.fromkeys([*new, *(name for name in constants if name in source.symbols)])
    unset = (name for name, formula in constants.items() if formula == name and name in draft.parameters)
    _set_values(draft, constants, [*new, *unset])
    result = draft.finish()
    if used:
        refuse_circles(result)
    return result


def _require_constant(source: Source, name: str, formula: Expression) -> None:
    changing = (n for n in tree.names_in([formula]) if n != name and (n in source.variables or n in source.formulas))
    has_time = any(tree.is_call(part, "time") for part in tree.walk(formula))
    if culprit := "time" if has_time else next(changing, None):
        raise ValueError(f"the value of {name} must be a constant, and names {culprit}; only an input may change")


def _all_parameters(draft: Draft) -> list[str]:
    """Return the parameters that are used and are plain numbers, and the names that have no value."""
    used, undefined = _names_in_file(draft)
    plain = (n for n in draft.parameters if n not in draft.constants or not tree.names_in([draft.constants[n][0]]))
    wanted = set(used) - draft.given.keys()
    return [name for name in dict.fromkeys([*plain, *undefined]) if name in wanted]


def keep_symbols(draft: Draft, symbolic: Symbols) -> Numbers:
    """Make symbols of some constants of the draft. Return the numbers that contain them, and the user's values."""
    if symbolic is True:
        names = _all_parameters(draft)
    elif symbolic is False or symbolic is None:
        names = []
    else:
        names = list(dict.fromkeys(_settable(draft.finish(), map(name_of, as_list(symbolic)))))
    names = [name for name in names if name not in draft.symbols]
    if twice := [name for name in names if name in draft.given]:
        raise ValueError(f"{twice[0]!r} is given a value and also named as a symbol")
    if pinned := [name for name in names if name in draft.pinned]:
        raise ValueError(f"this reduction rests on the value of {pinned[0]!r}, so it can be no symbol; make it free")
    taken = {*draft.constants, *draft.variables, *draft.parameters, *draft.formulas, *draft.views}
    taken.update(_names_in_file(draft)[1] if names else ())
    symbols = []
    for name in names:
        is_species = name in draft.variables or name in draft.formulas
        is_own = is_sage_name(name) and not is_species
        symbols.append(name if is_own else fresh_name(f"{name}_0" if is_species else name, taken))
        taken.add(symbols[-1])
        draft.constants.pop(name, None)
        if not is_own:
            draft.constants[name] = symbols[-1], None
    values = [draft.constants[name][0] for name in draft.given if name in draft.constants]
    numbers = numbers_for([], values, Numbers(QQ, tuple(symbols)).with_parameters(draft.symbols))
    if clash := [name for name in numbers.parameters if name in draft.constants or name in draft.formulas]:
        raise ValueError(f"the symbol {clash[0]!r} is already a name in the file; list it in symbolic")
    return numbers
