"""Counts and lists in what is shown, and typesetting in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sage.all import QQ, latex
from sage.structure.sage_object import SageObject

from ..runtime.work import in_notebook

SHOWN_LINES = 12
"""Longer lists are cut, and larger systems print as one line."""


def plural(count: int, noun: str, many: str = "") -> str:
    return f"{count} {noun if count == 1 else many or noun + 's'}"


def listing(title: str, lines: Iterable[str], count: int) -> str:
    """Return a title above the first few of ``count`` lines."""
    shown = [line for _, line in zip(range(SHOWN_LINES), lines)]
    if count > SHOWN_LINES:
        shown.append(f"... and {count - SHOWN_LINES} more")
    return "\n  ".join([f"{title}:", *shown]) if shown else title


def latex_listing(rows: Iterable[str], count: int, empty: str) -> str:
    """Return the first few of ``count`` rows, aligned at their ``&``."""
    shown = [row for _, row in zip(range(SHOWN_LINES), rows)]
    if count > SHOWN_LINES:
        shown.append(rf"& \text{{and {count - SHOWN_LINES} more}}")
    if not shown:
        return rf"\text{{{empty}}}"
    return r"\begin{aligned} " + r" \\ ".join(shown) + r" \end{aligned}"


def format_field(base: Any) -> str:
    return "" if base is QQ else f" over {base}"


class Typeset(SageObject):
    """Makes an object with ``_latex_`` show as mathematics in a notebook, with no ``%display``."""

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._short_latex()}$"

    def _short_latex(self) -> str:
        """What a notebook shows unasked."""
        return str(latex(self))

    def _rich_repr_(self, display_manager: Any, **options: Any) -> Any:
        """Sage's own kernel does not look for ``_repr_latex_``."""
        typeset = display_manager.types.OutputLatex
        wanted = in_notebook() and display_manager.preferences.text is None
        if wanted and typeset in display_manager.supported_output():
            return typeset(self._repr_latex_())
        return None
