"""The result of ``Model.identifiability``."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from sage.all import ZZ
from sage.rings.integer import Integer

from ..checker.calculus import Unproven
from ..checker.identifiability import Direction, Proof, Study, Symmetry
from ..formats.documents import firings_of
from ..formats.unit_names import without_units
from ..formulas.listings import listing, plural
from ..formulas.names import fresh_name, latex_upright
from ..formulas.parser import shorten
from ..formulas.printing import format_formula, latex_as_written, text_as_written
from ..formulas.rewriting import tidy
from ..formulas.tree import Expression, names_in
from ..identifiability.combinations import combinations
from ..identifiability.groups import weights_of
from ..identifiability.hints import hints
from ..identifiability.least_model import Slice, least_source, slice_of
from ..identifiability.packing import pack_proof, unpack_proof
from ..identifiability.question import Question, in_own_names, name_of_symbol
from ..identifiability.samples import region_text
from ..identifiability.search import find
from ..runtime.errors import InconclusiveError, warn
from ..runtime.kinds import Plain, PolynomialLike, Seconds, Symbolic
from ..runtime.work import job
from ..source.packing import pack_source, unpack_source
from ..source.source import Source
from ..source.symbolic import SageNames
from .model_text import aligned, heading_row
from .written_model import ModelResult, WrittenModel, written_of

if TYPE_CHECKING:
    from ..model import Model

_SHOWN_NAMES = 40
_SHOWN_OUTPUTS = 6
_LOCALLY = '"Locally" allows finitely many values.'


def _some(names: Iterable[str], most: int) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _moved(symmetries: Iterable[Symmetry]) -> set[str]:
    return {symbol for symmetry in symmetries for symbol in symmetry.direction}


class Identifiability(ModelResult):
    r"""
    Which unknowns of a model its outputs determine. Each verdict is proven, for generic values of the unknowns.

    A variable's name stands for its start. ``f in result`` decides whether a function of the unknowns is locally
    identifiable, and raises :class:`~sage_lbisim.InconclusiveError` if that is undecided.

    EXAMPLES::

        sage: from sage_lbisim import Model
        sage: G, A, ka, F, CL, V = var("G A ka F CL V")
        sage: found = Model.from_symbolic({G: -ka*G, A: F*ka*G - CL/V*A}, [100, 0]).identifiability({"C": A/V}); found
        Identifiability of 4 unknowns from C: rank 3
          locally identifiable: ka
          unidentifiable: CL, F, V
        No output changes if you:
          scale CL, F, V by s
        "Locally" allows finitely many values.
        For generic values, with the outputs known exactly at all times
        sage: CL/F in found, CL*V in found
        (True, False)
    """

    _kind = "identifiability"

    def __init__(self, written: WrittenModel, question: Question, proof: Proof, cause: str) -> None:
        """``cause`` says why the bounds do not meet, if they do not."""
        super().__init__(written)
        self._asked, self._proof, self._cause = question, proof, cause

    def _new_study(self) -> Study:
        return Study(self._asked.trials, self._asked.unknowns, self._proof.sample)

    @cached_property
    def _study(self) -> Study:
        return self._new_study()

    @property
    def _all_that_is_unseen(self) -> Sequence[Symmetry] | None:
        """Some symmetries that leave a function unchanged only if it is identifiable."""
        return self._proof.early_symmetries if self._cause else self._proof.symmetries

    def identifiable(self) -> list[str]:
        r"""
        Return the unknowns that are proven locally identifiable: the outputs leave them finitely many values.

        OUTPUT: a sorted list of names

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability(["x"]).identifiable()
            ['x']
        """
        unseen = self._all_that_is_unseen
        return [] if unseen is None else self._names(set(self._asked.unknowns) - _moved(unseen))

    def unidentifiable(self) -> list[str]:
        r"""
        Return the unknowns that are proven unidentifiable: a symmetry moves them.

        OUTPUT: a sorted list of names

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability(["x"]).unidentifiable()
            ['a', 'b']
        """
        return self._names(_moved(self._proof.symmetries))

    def undecided(self) -> list[str]:
        r"""
        Return the unknowns of which neither is proven. The printed result gives the cause.

        OUTPUT: a sorted list of names

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "R*unit_step(t - 2) - k*x"}, [1]).identifiability(["x"]).undecided()
            ['R']
        """
        return sorted(set(self._names(self._asked.unknowns)).difference(self.identifiable(), self.unidentifiable()))

    @staticmethod
    def _names(symbols: Iterable[str]) -> list[str]:
        return sorted(map(name_of_symbol, symbols))

    def _rank_text(self) -> str:
        most = len(self._asked.unknowns) - len(self._proof.symmetries)
        return f"from {self._proof.rank} to {most}" if self._cause else str(most)

    def _require_rank(self) -> None:
        if self._cause:
            raise InconclusiveError(f"the rank is {self._rank_text()}, and undecided: {self._cause}")

    def rank(self) -> Integer:
        r"""
        Return the number of independent functions of the unknowns that the outputs determine.

        OUTPUT: an integer. If that is undecided, an :class:`~sage_lbisim.InconclusiveError` gives its bounds.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability(["x"]).rank()
            2
        """
        self._require_rank()
        return ZZ(self._proof.rank)

    def symmetries(self) -> list[dict[str, Symbolic]]:
        r"""
        Return independent directions in which the unknowns can move while no output does.

        OUTPUT: a list of vector fields. Each is a dict from the unknowns that move to their speeds.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability(["x"]).symmetries()
            [{'a': 1, 'b': -1}]
        """
        return [{name: self._symbolic(speed) for name, speed in _in_order(s.direction)} for s in self._proof.symmetries]

    @cached_property
    def _symbolic(self) -> SageNames:
        return SageNames(self._asked.source)

    def combinations(self, timeout: Seconds = None) -> list[Symbolic]:
        r"""
        Return independent identifiable functions: simple ones, and those of parameters alone, first.

        OUTPUT: a list of :meth:`rank` symbolic expressions. It is shorter, with a warning, if some are not found.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability({"y": "c*x"}).combinations()
            [a + b, c*x]
        """
        with job("combinations", timeout):
            found = self._combinations
        if self._cause:
            warn(f"there may be more identifiable combinations, since the rank is {self._rank_text()}")
        elif len(found) < self._proof.rank:
            warn(f"only {len(found)} of the {self._proof.rank} identifiable combinations are found")
        return [self._symbolic(in_own_names(formula)) for formula in found]

    @cached_property
    def _combinations(self) -> list[Expression]:
        if (unseen := self._all_that_is_unseen) is None:
            return []
        return combinations(self._asked, self._proof._replace(symmetries=unseen), self._study, hints(self._asked))

    def __contains__(self, function: PolynomialLike) -> bool:
        with job("in"):
            formula = self._asked.in_symbols(self._written.present(self._asked.source).read(function))
            cause = self._cause
            try:
                if self._study.is_moved(formula, self._proof.symmetries):
                    return False
                unseen = self._all_that_is_unseen if set(names_in([formula])) & set(self._asked.unknowns) else []
                if unseen is not None and not self._study.is_moved(formula, unseen):
                    return True
            except Unproven as error:
                cause = str(error)
        raise InconclusiveError(f"it is undecided whether {shorten(str(function))} is identifiable: {cause}")

    @cached_property
    def _slice(self) -> Slice:
        return slice_of(self._asked, self._proof, self._study)

    def fixable(self) -> list[str]:
        r"""
        Return a least set of unknowns whose values, once known, make all the others locally identifiable.

        OUTPUT: a sorted list of names. Like :meth:`rank`, it may be undecided.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability({"y": "c*x"}).fixable()
            ['b', 'c']
        """
        self._require_rank()
        with job("fixable"):
            return self._names(self._slice.unknowns())

    def model(self) -> Model:
        r"""
        Return the model with the same outputs, and with one unknown less for each symmetry.

        A scaling is removed exactly: one unknown becomes the unit of the others, and the variables may be rescaled.
        For any other symmetry an unknown is fixed, and a warning says that this is local.

        OUTPUT: a :class:`~sage_lbisim.Model`, whose defaults for ``identifiability`` are this question

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: M = Model.from_symbolic({"A": "R - CL/V*A"}, [0], {"R": 6, "CL": 1, "V": 4})
            sage: M.identifiability({"C": "A/V"}).model().parameters()
            {'CL_per_V': 1/4, 'R_per_V': 3/2}
        """
        with job("model"):
            source, caveat = least_source(self._asked, self._proof, self._slice)
        if caveat:
            warn(caveat)
        return self._written.present(without_units(source) if self._slice.units else source).public

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Have the checker confirm both bounds: the rank by series of its own, and each symmetry by exact identities.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_symbolic({"x": "-(a + b)*x"}).identifiability(["x"]).verify()
            True
        """
        proof = self._proof
        with job("verify", timeout):
            is_decided = proof.rank + len(proof.symmetries) == len(self._asked.unknowns)
            return is_decided != bool(self._cause) and self._new_study().confirms(proof)

    def _question(self) -> object:
        source = self._asked.source
        return list(source.experiments), sorted(source.estimated), [trial.outputs for trial in self._asked.trials]

    def _heading(self) -> str:
        source = self._asked.source
        count = len(source.experiments)
        seen = _some(source.observed(), _SHOWN_OUTPUTS) + (f" in {count} experiments" if count > 1 else "")
        return f"Identifiability of {plural(len(source.estimated), 'unknown')} from {seen}: rank {self._rank_text()}"

    def _verdicts(self) -> dict[str, list[str]]:
        lists = {"locally identifiable": self.identifiable(), "unidentifiable": self.unidentifiable()}
        return {words: names for words, names in (lists | {"undecided": self.undecided()}).items() if names}

    def _as_shown(self, name: str) -> str:
        return text_as_written(name) + ("(0)" if name in self._start_names else "")

    @cached_property
    def _start_names(self) -> set[str]:
        return set(self._names(self._asked.starts))

    def _symmetry_text(self, direction: Direction) -> str:
        if len(direction) == 1:
            return f"change {self._as_shown(name_of_symbol(next(iter(direction))))}"
        if (weights := weights_of(direction)) is None:
            speeds = (f"{self._as_shown(name)} by {format_formula(speed)}" for name, speed in _in_order(direction))
            return f"move {_some(map(shorten, speeds), _SHOWN_NAMES)}, in small steps"
        by_weight: dict[object, list[str]] = {}
        for symbol in sorted(weights, key=lambda symbol: (-weights[symbol], symbol)):
            by_weight.setdefault(weights[symbol], []).append(self._as_shown(name_of_symbol(symbol)))
        taken = {*self._names(self._asked.symbols), *self._written.names}
        s = next((letter for letter in "scq" if letter not in taken), fresh_name("factor", taken))
        forms: dict[object, str] = {1: s, -1: f"1/{s}"}
        parts = (f"{_some(names, _SHOWN_NAMES)} by {forms.get(w, f'{s}^{w}')}" for w, names in by_weight.items())
        return f"scale {', and '.join(parts)}"

    def _caveats(self) -> Iterator[str]:
        proof, source = self._proof, self._asked.source
        if self._cause:
            yield f"The rank is undecided: {self._cause}."
        yield _LOCALLY
        values = "generic values"
        if proof.near:
            joined = partial(_some, most=_SHOWN_NAMES)
            values += " " + region_text(proof.sample, {*proof.near, *proof.signed}, self._as_shown, joined)
        elif proof.signed:
            values += f" with {_some(map(self._as_shown, self._names(proof.signed)), _SHOWN_NAMES)} > 0"
        has_inputs = any(trial.source.inputs() for trial in self._asked.trials)
        inputs = ", and inputs that vary enough" if has_inputs else ""
        at_rest = any(experiment.observed_at_rest for experiment in source.experiments)
        when = "at all times" + (", or at rest if they are measured only there" if at_rest else "")
        yield f"For {values}{inputs}, with the outputs known exactly {when}"

    def _repr_(self) -> str:
        verdicts = (
            f"  {w}: {_some(map(self._as_shown, names), _SHOWN_NAMES)}" for w, names in self._verdicts().items()
        )
        symmetries = self._proof.symmetries
        why = listing(
            "No output changes if you", (self._symmetry_text(s.direction) for s in symmetries), len(symmetries)
        )
        return "\n".join([self._heading(), *verdicts, *([why] if symmetries else []), *self._caveats()])

    def _latex_rows(self) -> Iterator[str]:
        def shown(name: str) -> str:
            return latex_as_written(self._written.for_reading(name)) + ("(0)" if name in self._start_names else "")

        yield f"& {latex_upright(self._heading())}"
        for words, names in self._verdicts().items():
            for first in range(0, len(names), _SHOWN_OUTPUTS):
                label = "" if first else rf"\text{{{words}: }}"
                yield label + " & " + r",\ ".join(map(shown, names[first : first + _SHOWN_OUTPUTS]))
        if self._proof.symmetries:
            yield heading_row("No output changes along")
        for symmetry in self._proof.symmetries:
            terms = [
                rf"\left({latex_as_written(self._written.for_reading(speed))}\right) \partial_{{{shown(name)}}}"
                for name, speed in _in_order(symmetry.direction)
            ]
            for first in range(0, len(terms), _SHOWN_OUTPUTS // 2):
                yield (r"& \quad + " if first else "& ") + " + ".join(terms[first : first + _SHOWN_OUTPUTS // 2])
        yield from (f"& {latex_upright(caveat)}" for caveat in self._caveats())

    def _latex_(self) -> str:
        return aligned(self._latex_rows(), "")

    def _state(self) -> dict[str, Plain]:
        problem = pack_source(replace(self._asked.source, document=None))
        return {
            "model": self._written.public,
            "problem": problem,
            "proof": pack_proof(self._proof),
            "cause": self._cause,
        }

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> Identifiability:
        written = written_of(state["model"])
        problem = replace(unpack_source(state["problem"]), document=written.source.document)
        return cls(written, _question_of(problem), unpack_proof(state["proof"]), state["cause"])


def _in_order(direction: Direction) -> list[tuple[str, Expression]]:
    return [(name_of_symbol(symbol), tidy(in_own_names(direction[symbol]))) for symbol in sorted(direction)]


def _question_of(problem: Source) -> Question:
    return Question(problem, {number for number, firing in enumerate(firings_of(problem)) if firing.was_true})


def identified(written: WrittenModel, problem: Source) -> Identifiability:
    question = _question_of(problem)
    with problem.located(None):
        return Identifiability(written, question, *find(question))


def facts_of(result: Identifiability) -> dict[str, Plain]:
    """Return all that a result says, as plain data."""
    proof, unknowns = result._proof, result._asked.unknowns
    return {
        "observables": result._asked.source.observed(),
        "unknown": result._names(unknowns),
        "rank": None if result._cause else proof.rank,
        "rank_bounds": [proof.rank, len(unknowns) - len(proof.symmetries)],
        "identifiable": result.identifiable(),
        "unidentifiable": result.unidentifiable(),
        "undecided": result.undecided(),
        "cause": result._cause or None,
        "symmetries": [{n: text_as_written(speed) for n, speed in _in_order(s.direction)} for s in proof.symmetries],
        "combinations": [text_as_written(in_own_names(formula)) for formula in result._combinations],
        "fixable": None if result._cause else result.fixable(),
        "scope": list(result._caveats())[-2:],
    }
