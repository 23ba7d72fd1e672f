"""The ``lbisim`` command."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from . import ComputationTimeout, InconclusiveError, InitialValueProblem, ModelWarning, ODESystem, __version__
from .algebra.refinement import blocks_of
from .expressions.printing import format_polynomial
from .formats.files import writer_for
from .problem import ALGORITHMS
from .runtime.work import job

_COMMANDS = {
    "minimize": "keep every variable, for the file's initial values",
    "invariants": "list the polynomial identities of the solution",
    "lump": "keep some linear observables, for all initial values",
    "reduce": "keep some linear observables, for the file's initial values",
    "backward": "merge variables that start equal and stay equal",
    "forward": "replace blocks of variables by their sums",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"lbisim: {message} (see {self.prog} --help)\n")


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name.strip() or not value:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, found {text!r}")
    return name.strip(), value


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="lbisim", description="Proven identities and exact reductions of an ODE model.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in _COMMANDS.items():
        add = commands.add_parser(name, help=summary, description=summary.capitalize() + ".").add_argument
        add("file", help="an ERODE (.ode), BioNetGen (.net) or SBML (.xml, .sbml) model")
        add(
            "--set",
            action="append",
            default=[],
            type=_assignment,
            metavar="NAME=VALUE",
            help="give a value; repeatable",
        )
        add(
            "--symbolic",
            action="append",
            default=[],
            metavar="NAME",
            help="keep a parameter as a symbol; repeatable",
        )
        add("--timeout", type=float, metavar="SECONDS")
        add("--json", action="store_true", help="print the whole result as JSON")
        if name == "invariants":
            add("--degree", type=int, default=1)
            add("--algorithm", choices=ALGORITHMS, default=ALGORITHMS[0])
            continue
        add("-o", "--output", metavar="FILE", help="write the reduced model (.ode, .xml or .sbml)")
        if name == "minimize":
            add("--affine", action="store_true", help="also remove conservation laws")
        elif name in ("lump", "reduce"):
            add("observables", nargs="+", metavar="OBSERVABLE", help="a name, or a sum such as 'A + 2*B'")
        else:
            add(
                "--block",
                action="append",
                metavar="A,B,...",
                help="a block to refine; repeatable (default: the file's)",
            )
    return parser


def _compute(options: argparse.Namespace) -> tuple[Any, Any, Any]:
    """Return the equations that were read, the result, and the start for the reduction of a system."""
    command, output = options.command, getattr(options, "output", None)
    if output:
        writer_for(output)
    needs_start = output or command not in ("lump", "forward")
    source = (InitialValueProblem if needs_start else ODESystem).from_file(
        options.file, dict(options.set), options.symbolic
    )
    if command == "invariants":
        return source, source.invariants(degree=options.degree, algorithm=options.algorithm), None
    if command == "minimize":
        return source, source.minimize(options.affine), None
    if command == "reduce":
        return source, source.reduce(options.observables), None
    system, start = (source.system(), source.initial_values()) if needs_start else (source, None)
    if command == "lump":
        return source, system.lump(options.observables), start
    blocks = [
        [name.strip() for name in block.split(",")] for block in options.block or ()
    ] or system.partition()
    if command == "forward":
        return source, system.forward_equivalence(blocks), start
    names = system.variable_names()
    equal = blocks_of(zip(system._labels(blocks), source.initial_values()))
    return source, system.backward_equivalence([[names[index] for index in block] for block in equal]), start


def _describe(equations: Any) -> dict[str, Any]:
    coordinates = equations._model.coordinates
    return {
        "variables": list(coordinates.names[: coordinates.own]),
        "added_variables": {
            n: meaning for n, meaning in coordinates.definitions().items() if n in coordinates.names
        },
    }


def _as_json(options: argparse.Namespace, source: Any, result: Any) -> dict[str, Any]:
    numbers = source._model.coordinates.numbers
    report = {"file": options.file, "command": options.command, **_describe(source)}
    report |= {
        "dimension": int(result.dimension()),
        "denominators": list(map(str, result.denominators())),
        "symbols": {s.name: source._model.coordinates.definitions()[s.name] for s in numbers.symbols},
    }
    if options.command == "invariants":
        identities = [
            format_polynomial(terms, source.variable_names(), None) for terms in result._found.basis
        ]
        return report | {"identities": identities, "complete": result.is_complete()}
    reduced = result._reduced
    names = reduced.coordinates.names
    return report | {
        "equations": {
            name: format_polynomial(drift, names, None) for name, drift in zip(names, reduced.field.drifts)
        },
        "initial_values": reduced.initial and dict(zip(names, map(str, reduced.initial))),
        "links": {
            name: format_polynomial(terms, where.names, None) for name, where, terms in result._links()
        },
        "classes": result.classes(names=True),
    }


def _as_text(options: argparse.Namespace, source: Any, result: Any) -> str:
    report = _as_json(options, source, result)
    lines = [f"{options.file}: {source._model.summary()}"]
    lines += [f"  added: {name} = {meaning}" for name, meaning in report["added_variables"].items()]
    if options.command == "invariants":
        lines += [f"Identities of degree at most {options.degree}: {report['dimension']}"]
        lines += [f"  {identity} = 0" for identity in report["identities"]]
        return "\n".join(lines) + result._caveats("there may be more")
    if not result._is_small():
        lines += [str(result), "Use -o to write the equations, or --json to print them."]
        return "\n".join(lines)
    return "\n".join([*lines, str(result)])


def _say(message: Any) -> None:
    print("lbisim:", " ".join(str(message).split()), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 1 for bad input, 2 for bad usage, and 3 for no answer in time."""
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings(record=True) as caught, job(options.command, options.timeout):
            warnings.simplefilter("always", ModelWarning)
            source, result, start = _compute(options)
            text = (
                json.dumps(_as_json(options, source, result), indent=1)
                if options.json
                else _as_text(options, source, result)
            )
            if getattr(options, "output", None):
                result.problem(start).to_file(options.output)
        for warning in caught:
            if warning.category is ModelWarning:
                _say(f"warning: {warning.message}")
        print(text, flush=True)
    except BrokenPipeError:
        sys.stdout = None  # keep Python from flushing it again at exit
    except (ComputationTimeout, InconclusiveError) as error:
        _say(error)
        return 3
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _say(
            f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        )
        return 1
    except KeyboardInterrupt as interrupt:
        _say(interrupt)
        return 130
    return 0
