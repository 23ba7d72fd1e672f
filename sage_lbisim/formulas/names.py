"""Names that other programs take, and names as text and as LaTeX."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container, Iterable

from sage.misc.latex import latex_variable_name

_SAGE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_SHORT_NAME = re.compile(r"[A-Za-z]+[0-9]*|[A-Za-z]+_[A-Za-z0-9]+")
_LATEX_ESCAPES = {**{c: "\\" + c for c in "_{}$%&#"}, "\\": r"\backslash{}", "^": r"\hat{}", "~": r"{\sim}", " ": r"\ "}


def is_sage_name(name: str) -> bool:
    return _SAGE_NAME.fullmatch(name) is not None


def fresh_name(wish: str, taken: Container[str]) -> str:
    """Return a name like ``wish`` that Sage, Singular, ERODE and SBML all take, and that is not taken."""
    if not is_sage_name(wish):
        greek = re.sub(r"[α-ωΑ-Ω]", _spell_greek, wish)  # noqa: RUF001
        plain = "".join(c for c in unicodedata.normalize("NFKD", greek) if not unicodedata.combining(c))
        wish = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:60]
        wish = wish if wish[:1].isalpha() else "v" + wish
    name, number = wish, 1
    while name in taken:
        number += 1
        name = f"{wish}_{number}"
    return name


def _spell_greek(match: re.Match[str]) -> str:
    return unicodedata.name(match[0], "").rpartition(" ")[2].lower()


def safe_names(names: Iterable[str], acceptable: Callable[[str], bool], reserved: Iterable[str]) -> list[str]:
    """Keep each acceptable name, and give the others fresh ones."""
    names = list(names)
    taken, result = {*names, *reserved}, []
    for name in names:
        if not acceptable(name):
            name = fresh_name(name, taken)
            taken.add(name)
        result.append(name)
    return result


def quote(name: str) -> str:
    """Quote a name that would not parse as one."""
    return name if name.rstrip("'").isidentifier() else f'"{name}"'


def latex_name(name: str) -> str:
    stem = name.rstrip("'")
    if _SHORT_NAME.fullmatch(stem):
        return str(latex_variable_name(stem)) + name[len(stem) :]
    return latex_upright(name)


def latex_upright(text: str) -> str:
    escaped = (_LATEX_ESCAPES.get(c, c if c.isprintable() else "?") for c in text)
    return r"\mathrm{" + "".join(escaped) + "}"
