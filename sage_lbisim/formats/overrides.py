"""What a user lays over a file: values for some of its names, and symbols for others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

from sage.all import QQ

from ..constants.numbers import Numbers
from ..formulas import tree
from ..formulas.collections import as_list
from ..formulas.names import fresh_name, is_sage_name
from ..runtime.kinds import Name, Values
from ..source.draft import Draft
from ..source.source import Source
from ..typed.given import by_name, name_of, numbers_for, read_constants
from .settings import fixed_amounts

Symbols: TypeAlias = bool | Name | Iterable[Name] | None
"""The parameters to keep as symbols; ``True`` is all of them."""


def _names_in_file(draft: Draft) -> tuple[list[str], list[str]]:
    """Return the names that the file's own formulas use, and those among them that it does not define."""
    own = Draft.of(draft.finish())
    own.constants |= {name: (formula, None) for name, formula in draft.given.items()}
    used = tree.names_in([*own.expressions(), *own.sizes.values()])
    return used, [n for n in used if n not in own.variables and n not in own.constants and n not in own.formulas]


def _settable(draft: Draft, names: Iterable[str]) -> list[str]:
    """Return names as the draft has them, which a note of names may have changed; refuse those that take no value.

    Where a parameter holds a start, that is the one to set, so that the totals follow.
    """
    declared = {*draft.constants, *draft.variables, *draft.parameters, *draft.given}
    restored = {plain: name for name, plain in draft.ids.items()}
    names = [name if name in declared else restored.get(name, name) for name in names]
    names = [draft.holders.get(name, name) for name in names]
    if others := [name for name in names if name not in declared]:
        undefined = set(_names_in_file(draft)[1])
        for name in (name for name in others if name not in undefined):
            cause = "is set by a rule or a formula" if name in draft.formulas else "is not in the file"
            raise ValueError(f"{name!r} {cause}, so it can be given no value and be no symbol")
    return names


def give_values(source: Source, values: Values) -> Source:
    """Return the source with the user's values in place of the file's."""
    named = by_name(values)
    if not named:
        return source
    draft = Draft.of(source)
    names = _settable(draft, named)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{twice[0]!r} is given two values, under two names")
    if pinned := source.pinned.union(fixed_amounts(source)).intersection(names):
        advice = "give the value to the original, and reduce that"
        raise ValueError(f"{min(pinned)!r} is fixed, since the reduction that wrote this file rests on it; {advice}")
    named = dict(zip(names, named.values()))
    formulas, numbers = read_constants(named, "the value", draft.variables, Numbers())
    for name, formula in formulas.items():
        draft.given.setdefault(name, draft.constants.pop(name, (tree.ZERO, None))[0])
        draft.gaps.pop(name, None)
        if formula != name:
            draft.constants[name] = formula, None
    draft.symbols = list(dict.fromkeys([*draft.symbols, *numbers.parameters]))
    return draft.finish()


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
        names = list(dict.fromkeys(_settable(draft, map(name_of, as_list(symbolic)))))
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
