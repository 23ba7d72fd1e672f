"""Raise the rank from below, and lower it by symmetries, until the two bounds meet or nothing is left to try."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ..algebra.modular import RowSpace
from ..algebra.scalars import BITS, Unlucky, random_prime
from ..checker.calculus import BadSample, Unproven
from ..checker.identifiability import Proof, Study, Symmetry
from ..checker.sensitivities import Probe
from ..checker.symmetries import Lift
from ..formulas.listings import plural
from ..formulas.tree import ONE, mul
from ..runtime.errors import InconclusiveError
from ..runtime.kinds import Rational
from ..runtime.limits import TooLarge
from ..runtime.work import OutOfEffort, effort, report
from .directions import Directions
from .question import Question
from .relations import with_relations
from .runs import Formulas, Run, runs_of, settled
from .samples import samples
from .scalings import Weighing
from .series import LARGEST_EXPONENT, residue
from .stillness import stillness
from .views import Residues, View

_SECONDS_TO_INTERPOLATE, _SECONDS_FOR_RELATIONS = 60, 20
_ORDER_FOR_RELATIONS = 64
"""A Gröbner basis is not tried while the rank may still rise at less cost."""
_BITS_OF_BALLS = (256, 1024, 4096)
_FAILURES = (Unproven, Unlucky, TooLarge)


def find(question: Question) -> tuple[Proof, str]:
    """Return a proof, each part of which the checker has confirmed; and why its bounds do not meet, if they do not."""
    graph, runs = runs_of(question)
    best = None
    for sample in samples(question):
        search = _Search(question, graph, runs, sample)
        if best is None or len(search.early) > len(best.early):
            best = search
        if not best.is_to_blame_on_sample:
            break
    assert best is not None
    return best.finding()


class _Symmetries:
    """The proven symmetries of some runs: of whole experiments, or of their first pieces if ``is_early``."""

    def __init__(self, search: _Search, runs: Mapping[int, Run], view: View | None, is_early: bool) -> None:
        self._search, self._runs, self.view, self._is_early = search, runs, view, is_early
        self.found: list[Symmetry] = []
        self._span = RowSpace(len(search.unknowns), search.prime)
        self._places = {name: place for place, name in enumerate(search.unknowns)}

    def _is_new(self, residues: Residues, adds: bool = False) -> bool:
        row = np.zeros((1, self._span.width), dtype=np.int64)
        row[0, [self._places[name] for name in residues]] = list(residues.values())
        if adds:
            self._span.add(row)
        span = self._span
        return bool(((row[0, span.free] - row[0, span.pivots] @ span.body) % span.prime).any())

    def _take(self, symmetry: Symmetry, residues: Residues) -> None:
        self._is_new(residues, adds=True)
        self.found.append(symmetry)
        if not self._is_early:
            report(proven=f"the rank is at most {len(self._places) - len(self.found)}")

    def add_scalings(self) -> None:
        search, runs, view = self._search, self._runs, self.view
        still = {t: view.stillness(t) if view else stillness(search.graph, run, run.starts) for t, run in runs.items()}
        symbols = {search.graph.symbols[name]: name for name in search.question.unknowns}
        zero, states = set().union(*(s.zero for s in still.values())), set().union(*(s.states for s in still.values()))
        weighing = Weighing(search.graph, list(symbols), zero, states)
        for run in runs.values():
            weighing.add(run, [*run.outputs, *run.final])
        staying = {trial: found.starts for trial, found in still.items()}
        guesses = [
            (Symmetry({name: ONE}, {trial: Lift(staying[trial], {}) for trial in runs}), {name: 1})
            for node, name in symbols.items()
            if not weighing.is_needed(node)
        ]
        for weights in weighing.scalings():

            def speeds(names: Mapping[int, str], weights: Mapping[int, int] = weights) -> dict:
                return {name: mul(ONE * weights[node], name) for node, name in names.items() if node in weights}

            lifts = {trial: Lift(staying[trial], speeds(run.names)) for trial, run in runs.items()}
            residues = {
                name: weights[node] * search.point[node] % search.prime
                for node, name in symbols.items()
                if node in weights
            }
            guesses.append((Symmetry(speeds(symbols), lifts), residues))
        for symmetry, residues in guesses:
            with suppress(*_FAILURES):
                search.study.require_symmetry(symmetry, runs if self._is_early else None)
                self._take(symmetry, residues)

    def add_directions(self, directions: Directions, with_ideals: bool) -> None:
        """Each direction may take half of the time that is left."""
        end = time.monotonic() + (_SECONDS_FOR_RELATIONS if with_ideals else _SECONDS_TO_INTERPOLATE)
        for pivot, residues in sorted(directions.kernel.items(), key=lambda item: len(item[1])):
            if self._is_new(residues):
                with suppress(*_FAILURES, OutOfEffort), effort((end - time.monotonic()) / 2):
                    lifts = {trial: self._lift(directions, pivot, trial, with_ideals) for trial in self._runs}
                    self._take(Symmetry(directions.direction(pivot), lifts), residues)

    def _lift(self, directions: Directions, pivot: str, trial: int, with_ideals: bool) -> Lift:
        study, direction = self._search.study, directions.direction(pivot)
        for lift in directions.lifts(pivot, trial):
            with suppress(Unproven):
                study.require_lift(direction, trial, lift, self._is_early)
                return lift
        if not with_ideals or self.view is None or not study.is_smooth(trial, self._is_early):
            raise Unproven("no lift is found")
        moving = Lift({}, {}, [self._runs[trial].names[state] for state in self.view.states(trial)])
        for guess in (lift, moving):
            with suppress(Unproven):
                lift = with_relations(self.view, trial, direction, guess)
                study.require_lift(direction, trial, lift, self._is_early)
                return lift
        raise Unproven("no lift is found")

    def complete(self, is_done: Callable[[], bool] = lambda: False) -> None:
        """Look for all that the view leaves room for. No quiet spell of its rank is an answer."""
        view = self.view
        if view is None:
            self.add_scalings()
            return

        def has_gap() -> bool:
            return view.rank + len(self.found) < len(view.unknowns) and not is_done()

        view.grow()
        if has_gap():
            self.add_scalings()
        rank, directions, has_tried_ideals = -1, None, False
        while has_gap():
            view.grow(max(2 * view.series.order, view.order_for_relations))
            is_last = view.series.order >= view.longest
            if has_gap() and view.is_quiet:
                if directions is None or view.rank > rank:
                    rank, directions, has_tried_ideals = view.rank, Directions(view), False
                    self.add_directions(directions, with_ideals=False)
                if has_gap() and not has_tried_ideals and (is_last or view.series.order >= _ORDER_FOR_RELATIONS):
                    has_tried_ideals = True
                    self.add_directions(directions, with_ideals=True)
            if is_last:
                return


class _Search:
    """One sample, and the experiments whose first pieces have Taylor series there."""

    def __init__(self, question: Question, graph: Formulas, runs: Sequence[Run], sample: dict[str, Rational]) -> None:
        self.question, self.graph, self._runs, self._sample = question, graph, runs, sample
        self.unknowns = question.unknowns[::-1]
        self.prime = random_prime(BITS)
        self._causes: list[str] = []
        self.is_to_blame_on_sample = False
        self._begin(range(len(runs)))
        if self.view and (exponents := self._symbols_in(self.view.program.exponents)):
            sample |= {name: ONE * min(max(round(float(sample[name])), 2), LARGEST_EXPONENT // 2) for name in exponents}
            self._begin(self.early)
        if self.early and not self._starts_well(self.early):
            self._begin([trial for trial in self.early if self._starts_well([trial])])

    def _symbols_in(self, nodes: Iterable[int]) -> list[str]:
        needed = set(self.graph.needed_by(nodes))
        return [name for name, node in self.graph.symbols.items() if node in needed]

    def _begin(self, trials: Iterable[int]) -> None:
        self.study = Study(self.question.trials, self.question.unknowns, self._sample)
        self.point = {self.graph.symbols[name]: residue(value, self.prime) for name, value in self._sample.items()}
        self.early = [trial for trial in trials if self._succeeds(lambda: self.study.dynamics(trial, True))]  # noqa: B023
        self.view = self._view(self.early, is_early=True)
        if self.view is None and len(self.early) > 1:
            self.early = [trial for trial in self.early if self._view([trial], is_early=True)]
            self.view = self._view(self.early, is_early=True)
        self.early = self.early if self.view else []

    def _succeeds(self, step: Callable[[], object]) -> bool:
        try:
            step()
        except (Unproven, TooLarge) as error:
            self._causes.append(str(error))
            self.is_to_blame_on_sample |= isinstance(error, BadSample)
            return False
        return True

    def _settled(self, trials: Iterable[int], is_early: bool) -> dict[int, Run]:
        floats = {self.graph.symbols[name]: float(value) for name, value in self._sample.items()}
        return {trial: settled(self.graph, self._runs[trial], floats, is_early) for trial in trials}

    def _view(self, trials: Iterable[int], is_early: bool) -> View | None:
        views, runs = [], self._settled(trials, is_early)
        if runs:
            self._succeeds(lambda: views.append(View(self.graph, runs, self.unknowns, self.prime, self.point)))
        return views[0] if views else None

    def _staying(self, trials: Iterable[int]) -> dict[int, Mapping]:
        """A power of what stays at 0 is 0, and needs no series. Nothing else needs a restriction."""
        view = self.view
        if view is None or not view.program.exponents:
            return {trial: {} for trial in trials}
        view.grow()
        return {trial: view.stillness(trial).starts for trial in trials}

    def _starts_well(self, trials: Sequence[int]) -> bool:
        """With no function in the graph, the view has tried all that can fail."""
        assert self.view is not None
        is_rational = self.view.program.point.keys() <= self.point.keys() and not self.view.program.exponents
        probe = Probe(2, self.prime, _BITS_OF_BALLS[0])
        return is_rational or self._succeeds(lambda: self.study.rank(self._staying(trials), probe))

    def _bound_from_below(self, most: int) -> tuple[Probe, int]:
        view, early = self.view, self._staying(self.early)
        best = Probe(1, self.prime, _BITS_OF_BALLS[0]), 0
        for attempt, bits in enumerate(_BITS_OF_BALLS if view and view.rank else ()):
            assert view is not None
            report(stage="confirming the rank")
            order = min(view.longest, view.order_needed * (2 + attempt) // 2 + 2 * attempt)
            probe = Probe(order, random_prime(BITS) if attempt else self.prime, bits)
            with suppress(Unproven, TooLarge):
                best = max(best, (probe, self.study.rank(early, probe)), key=lambda pair: pair[1])
            if best[1] >= min(view.rank, most):
                break
        return best

    def finding(self) -> tuple[Proof, str]:
        size, trials, view = len(self.unknowns), range(len(self._runs)), self.view
        is_smooth = len(self.early) == len(trials) and all(self.study.is_smooth(trial, False) for trial in trials)
        if view:
            view.grow()
        if is_smooth and view:
            whole = _Symmetries(self, view.runs, view, is_early=False)
            whole.complete()
        elif view and view.rank == size:
            whole = _Symmetries(self, {}, None, is_early=False)
        else:
            whole = _Symmetries(self, self._settled(trials, False), self._view(trials, False), is_early=False)
            whole.complete(lambda: view is not None and view.rank + len(whole.found) == size)
        first = whole
        if view and not is_smooth and view.rank + len(whole.found) < size:
            first = _Symmetries(self, view.runs, view, is_early=True)
            first.complete(lambda: view.rank + len(whole.found) == size)
        probe, rank = self._bound_from_below(size - len(whole.found))
        if not (self.study.are_independent(whole.found) and self.study.are_independent(first.found)):
            raise InconclusiveError("the checker does not confirm that the symmetries are independent")
        is_decided = rank + len(whole.found) == size
        early = first.found if not is_decided and rank and rank + len(first.found) == size else None
        scope = self.study.calculus.signed, self.study.calculus.near
        proof = Proof(self._sample, self._staying(self.early), probe, rank, whole.found, early, *scope)
        return proof, "" if is_decided else self._cause(proof, is_smooth)

    def _cause(self, proof: Proof, is_smooth: bool) -> str:
        if self._causes and len(self.early) < len(self._runs):
            return self._causes[0]
        if not is_smooth and (proof.early_symmetries is not None or not proof.rank):
            return "the bound from below uses only what is seen before the first switch, event or steady state"
        assert self.view is not None
        missing = len(self.unknowns) - proof.rank - len(proof.symmetries)
        if self.view.rank > proof.rank:
            return "the checker's series do not reach the rank that is guessed"
        if not self.view.is_quiet:
            return f"the rank may still rise past {self.view.series.order} Taylor coefficients, the most for this size"
        before = "" if is_smooth else " before the first switch or event"
        coefficients = plural(self.view.series.order, "Taylor coefficient")
        return f"{coefficients}{before} leave {plural(missing, 'direction')} unseen, for which no symmetry is proven"
