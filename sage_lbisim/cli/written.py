"""The commands on a model as it is written."""

from __future__ import annotations

import argparse
import json
import re
from collections.abc import Iterable
from contextlib import suppress

from sage.all import ZZ

from ..formats.writing import writer_for
from ..model import Model
from ..results.identifiability import facts_of
from ..results.laws import sums_as_text
from ..results.model_reduction import ModelReduction, parts_as_text, short_text
from ..results.model_text import is_small
from ..results.written_model import written_of
from ..runtime.errors import ComputationTimeout

COMMANDS = ("simplify", "identify", "laws")
_SECONDS_FOR_LEAST = 5


def run(options: argparse.Namespace) -> str:
    if getattr(options, "output", None):
        writer_for(options.output)
    model = Model.from_file(options.file, dict(options.set))
    lines, facts = {"laws": _laws, "simplify": _simplify, "identify": _identify}[options.command](model, options)
    if options.json:
        common = {"file": options.file, "command": options.command, "variables": model.variable_names()}
        return json.dumps(common | facts, indent=1)
    return "\n".join([f"{options.file}: {written_of(model).summary()}", *lines])


def _laws(model: Model, _: argparse.Namespace) -> tuple[list[str], dict[str, object]]:
    laws, names = model.conservation_laws(), model.variable_names()
    sums = list(sums_as_text(laws))
    weights = [{names[i]: int(w) if w in ZZ else str(w) for i, w in row.dict().items()} for row in laws.matrix().rows()]
    lines = [f"Conservation laws: {len(sums)}", *(f"  {text}" for text in sums)]
    return lines, {"dimension": len(sums), "laws": sums, "weights": weights}


def _simplify(model: Model, options: argparse.Namespace) -> tuple[list[str], dict[str, object]]:
    free, keep = _listed(options.free) or not options.fixed, _listed(options.keep)
    reduction = model.reduce(_listed(options.observe), free, keep) if options.observe else model.minimize(free, keep)
    if options.output:
        reduction.model().to_file(options.output)
    is_least = _is_quickly_proven_least(reduction)
    lines = [short_text(reduction)]
    if is_least:
        lines.append("No reduction by linear relations is smaller.")
    if not (is_small(written_of(reduction.model())) or options.output):
        lines.append("Use -o to write the equations, or --json to print them.")
    facts = {"dimension": int(reduction.dimension()), "minimal": is_least}
    return lines, facts | (parts_as_text(reduction) if options.json else {})


def _identify(model: Model, options: argparse.Namespace) -> tuple[list[str], dict[str, object]]:
    observables, unknown = _named(_listed(options.observe)) or None, _listed(options.unknown) or None
    if options.known:
        unknown = written_of(model).unknowns_but(_listed(options.known), unknown)
    found = model.identifiability(observables, unknown)
    facts, lines = facts_of(found), [repr(found)]
    if options.output:
        found.model().to_file(options.output)
    if functions := [text for text in facts["combinations"] if text not in facts["identifiable"]]:
        lines += ["Identifiable too:", *(f"  {text}" for text in functions)]
    if facts["rank"] is not None and (missing := facts["rank"] - len(facts["combinations"])):
        lines.append(f"Identifiable combinations that are not found: {missing}")
    if facts["fixable"]:
        lines.append(f"To identify the rest, fix {', '.join(facts['fixable'])}")
    return lines, facts


def _is_quickly_proven_least(reduction: ModelReduction) -> bool:
    with suppress(ComputationTimeout):
        return reduction.is_minimal(_SECONDS_FOR_LEAST)
    return False


def _listed(arguments: Iterable[str]) -> list[str]:
    """Commas part names too, unless they may be inside a pattern or a call."""
    return [name.strip() for text in arguments for name in ([text] if "(" in text else text.split(","))]


def _named(texts: list[str]) -> list[str] | dict[str, str]:
    """``NAME=FORMULA`` names an observable, which may then bring new parameters."""
    matches = {text: re.fullmatch(r"(\w+) *=([^=].*)", text) for text in texts}
    pairs = [(match[1], match[2]) if match else (text, text) for text, match in matches.items()]
    if twice := [name for name, formula in pairs if dict(pairs)[name] != formula]:
        raise ValueError(f"two observables have the name {twice[0]}")
    return dict(pairs) if any(matches.values()) else texts
