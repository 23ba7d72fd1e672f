"""The commands on a model's polynomial form."""

from __future__ import annotations

import argparse
import json

from ..algebra.refinement import blocks_of
from ..algebra.scalars import canonical
from ..equations import Equations
from ..formats.writing import writer_for
from ..formulas.polynomials import format_polynomial
from ..problem import InitialValueProblem
from ..reduction.equivalences import block_labels
from ..results.invariants import Invariants, identities_as_text
from ..results.polynomial_ode import ode_of
from ..results.reduction import Reduction, links_as_text, prints_equations
from ..system import ODESystem

Answer = tuple[list[str], dict[str, object]]
"""The lines to print, and the facts for JSON."""


def run(options: argparse.Namespace) -> str:
    output = getattr(options, "output", None)
    if output:
        writer_for(output)
    needs_start = output or options.command not in ("lump", "forward", "equation")
    kind = InitialValueProblem if needs_start else ODESystem
    source = kind.from_file(options.file, dict(options.set), options.symbolic)
    answer = {"invariants": _invariants, "equation": _equation}.get(options.command, _reduction)
    lines, facts = answer(source, options)

    form = ode_of(source).form
    coordinates = form.coordinates
    added = {name: meaning for name, meaning in coordinates.definitions().items() if name in coordinates.index}
    if options.json:
        names = {
            "variables": coordinates.names[: coordinates.own],
            "added_variables": added,
            "symbols": coordinates.numbers.legend(),
        }
        return json.dumps({"file": options.file, "command": options.command} | names | facts, indent=1)
    heading = [
        f"{options.file}: {form.summary()}",
        *(f"  added: {name} = {meaning}" for name, meaning in added.items()),
    ]
    if added:
        lines.append("For a reduction in the model's own variables, with none added, use lbisim simplify.")
    return "\n".join([*heading, *lines])


def _sizes(result: Invariants | Reduction) -> dict[str, object]:
    return {"dimension": int(result.dimension()), "denominators": list(map(str, result.denominators()))}


def _invariants(problem: InitialValueProblem, options: argparse.Namespace) -> Answer:
    result = problem.invariants(degree=options.degree, algorithm=options.algorithm)
    identities, caveats = identities_as_text(result)
    lines = [f"Identities of degree at most {options.degree}: {len(identities)}", *(f"  {p} = 0" for p in identities)]
    return lines + caveats, _sizes(result) | {"identities": identities, "complete": result.is_complete()}


def _equation(system: ODESystem, options: argparse.Namespace) -> Answer:
    result = system.differential_equation(options.observable)
    return [result.text()], {
        "order": int(result.order()),
        "degree": int(result.degree()),
        "equation": str(result.polynomial()),
        "derivatives": result.polynomial().parent().variable_names(),
        "minimal": result.is_minimal(),
        "denominators": list(map(str, result.denominators())),
    }


def _reduction(source: Equations, options: argparse.Namespace) -> Answer:
    result = _reduce(source, options)
    lines, facts = [str(result)], _sizes(result)
    if not (prints_equations(result) or options.output):
        lines.append("Use -o to write the equations, or --json to print them.")
    if options.json:
        form = ode_of(_reduced(source, result, options)).form
        names = form.coordinates.names
        facts |= {
            "equations": {n: format_polynomial(drift, names, None) for n, drift in zip(names, form.field.drifts)},
            "initial_values": None if form.initial is None else dict(zip(names, map(str, form.initial))),
            "links": links_as_text(result),
            "classes": result.classes(names=True),
        }
    if options.output:
        _reduced(source, result, options).to_file(options.output)
    return lines, facts


def _reduce(source: Equations, options: argparse.Namespace) -> Reduction:
    if options.command == "minimize":
        return source.minimize(options.affine)
    if options.command == "reduce":
        return source.reduce(options.observables)
    system = source.system() if isinstance(source, InitialValueProblem) else source
    if options.command == "lump":
        return system.lump(options.observables)
    blocks = [[name.strip() for name in block.split(",")] for block in options.block or ()] or system.partition()
    if options.command == "forward":
        return system.forward_equivalence(blocks)
    names, starts = system.variable_names(), map(canonical, source.initial_values())
    equal = blocks_of(zip(block_labels(ode_of(system).form.coordinates, blocks), starts))
    return system.backward_equivalence([[names[index] for index in block] for block in equal])


def _reduced(source: Equations, result: Reduction, options: argparse.Namespace) -> Equations:
    """Return the reduced equations, with a start if one was read."""
    if not isinstance(source, InitialValueProblem):
        return result.system()
    return result.problem(None if options.command in ("minimize", "reduce") else source.initial_values())
