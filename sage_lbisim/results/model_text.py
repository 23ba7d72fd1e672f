"""The equations of a model as text, and as LaTeX that fits a page."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ..formulas.listings import SHOWN_LINES, listing
from ..formulas.names import quote
from ..formulas.printing import latex_as_written, text_as_written
from ..formulas.shapes import terms_of
from ..formulas.tree import Expression, add, walk
from ..runtime.limits import TooLarge
from .written_model import WrittenModel

HOW_TO_GET_ALL = "Use latex() for all of it."

_TYPESET_EQUATIONS = 40
_PRINTED_REACTIONS = 200
_WIDTH = 60
"""About so many letters of a sum go on one line."""


def can_be_printed(written: WrittenModel) -> bool:
    """Return whether it is quick to write the equations out."""
    if len(written.source.reactions) > _PRINTED_REACTIONS or len(written.names) > _PRINTED_REACTIONS:
        return False
    try:
        written.parts(())
    except TooLarge:  # rates that name other rates are put in
        return False
    return True


def is_small(written: WrittenModel) -> bool:
    return len(written.names) <= SHOWN_LINES and can_be_printed(written)


def is_typeset_unasked(written: WrittenModel) -> bool:
    """Return whether a notebook shows the equations."""
    return len(written.names) <= _TYPESET_EQUATIONS and can_be_printed(written)


def title_of(written: WrittenModel) -> str:
    return f"Model with {written.summary()}"


def _shown_outputs(written: WrittenModel) -> list[str]:
    """Those of a file may be many, and are shown only where an equation needs them."""
    return [] if written.source.path else written.outputs()


def model_text(written: WrittenModel) -> str:
    if not is_small(written):
        return f"{title_of(written)}: {', '.join(map(quote, written.names[:3]))}, ...\n{HOW_TO_GET_ALL}"
    blocks, is_whole = text_blocks(written, title_of(written), _shown_outputs(written))
    return "\n".join(blocks if is_whole else [*blocks, HOW_TO_GET_ALL])


def model_latex(written: WrittenModel) -> str:
    return aligned_or_title(equation_rows(written, _shown_outputs(written)), title_of(written))


def text_blocks(written: WrittenModel, title: str, also: Sequence[str]) -> tuple[list[str], bool]:
    """Return the equations, and the rules that they and the names in ``also`` need; and whether that is all of them."""
    equations, starts, rules = written.parts(also)

    def text(formula: Expression) -> str:
        return text_as_written(written.with_time_named(formula))

    def lines() -> Iterator[str]:
        for name, (left, right), start in zip(written.names, equations, starts):
            variable = text(left) if isinstance(left, str) else f"({text(left)})"
            yield f"{variable}' = {text(right)}" + ("" if start is None else f",  {text(name)}(0) = {text(start)}")

    blocks = [listing(title, lines(), len(equations))]
    if rules:
        blocks.append(listing("with", (f"{text(name)} = {text(rule)}" for name, rule in rules.items()), len(rules)))
    return blocks, max(len(equations), len(rules)) <= SHOWN_LINES


def equation_rows(written: WrittenModel, also: Sequence[str]) -> Iterator[str]:
    """Yield the rows of all equations, and of the rules that they and the names in ``also`` need."""
    equations, _, rules = written.parts(also, names_long_rates=True)
    for left, right in (map(written.for_reading, equation) for equation in equations):
        variable = latex_as_written(left) if isinstance(left, str) else rf"\left({latex_as_written(left)}\right)"
        yield from latex_rows(f"{{{variable}}}'", right)
    if rules:
        yield heading_row("with")
    for name, rule in rules.items():
        yield from latex_rows(latex_as_written(written.for_reading(name)), written.for_reading(rule))


def heading_row(words: str) -> str:
    return rf"& \text{{{words}}}"


def latex_rows(left: str, right: Expression) -> Iterator[str]:
    """Yield an equation as rows that are aligned at their ``&``. A long sum goes on over several."""
    lines: list[list[Expression]] = [[]]
    room = _WIDTH
    for term in terms_of(right):
        width = sum(len(part) + 1 if isinstance(part, str) else 1 for part in walk(term))
        if lines[-1] and width > room:
            lines.append([])
            room = _WIDTH
        lines[-1].append(term)
        room -= width
    first, *later = (latex_as_written(add(*terms)) for terms in lines)
    yield f"{left} &= {first}"
    yield from (rf"&\quad {{}} {text if text.startswith('-') else '+ ' + text}" for text in later)


def aligned(rows: Iterable[str], empty: str) -> str:
    """Each row has a line of its own, since TeX reads no line of more than 200,000 characters."""
    body = " \\\\\n".join(rows)
    return rf"\begin{{aligned}} {body} \end{{aligned}}" if body else rf"\text{{{empty}}}"


def aligned_or_title(rows: Iterator[str], title: str) -> str:
    """Return equations, or their title alone if the rows turn out to be too large to write."""
    try:
        return aligned(rows, "no equations")
    except TooLarge:
        return rf"\text{{{title}}}"


def latex_note(title: str) -> str:
    """Return what a notebook shows in the place of a long result."""
    return rf"\text{{{title}. {HOW_TO_GET_ALL}}}"
