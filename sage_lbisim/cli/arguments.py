"""The commands and their options."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..invariants import ALGORITHMS

_COMMANDS = {
    "simplify": "reduce a model as it is written, in its own variables and parameters",
    "identify": "decide which parameters and starts the observables determine",
    "laws": "list the conservation laws of the stoichiometry",
    "equation": "give the differential equation that one observable obeys by itself",
    "invariants": "list the polynomial identities of the solution",
    "minimize": "reduce the polynomial form, keeping every variable, for the file's initial values",
    "lump": "keep some linear observables of the polynomial form, for all initial values",
    "reduce": "keep some linear observables of the polynomial form, for the file's initial values",
    "backward": "merge variables that start equal and stay equal",
    "forward": "replace blocks of variables by their sums",
}
_WITH_LISTS = ("simplify", "identify")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"lbisim: {message} (see {self.prog} --help)\n")


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name.strip() or not value:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, found {text!r}")
    return name.strip(), value


def _add_options(name: str, add: Callable[..., object]) -> None:
    add(
        "file",
        nargs="?" if name in _WITH_LISTS else None,
        help="a model in SBML (.xml), Antimony (.ant), ERODE (.ode) or BioNetGen (.net), also in .gz or an archive; "
        "or a PEtab problem (.yaml)",
    )
    add("--set", action="append", default=[], type=_assignment, metavar="NAME=VALUE", help="give a value; repeatable")
    add("--timeout", type=float, metavar="SECONDS")
    add("--json", action="store_true", help="print the whole result as JSON")
    if name not in ("simplify", "identify", "laws"):
        add("--symbolic", action="append", default=[], metavar="NAME", help="keep a parameter as a symbol; repeatable")
    if name not in ("laws", "equation", "invariants"):
        add("-o", "--output", metavar="FILE", help="write the reduced model (.xml, .sbml, .ant, .ode or .py)")

    several = {"action": "extend", "nargs": "+", "default": [], "metavar": "NAME"}
    if name == "identify":
        add("--observe", help="what is measured: names, formulas, or NAME=FORMULA", **several)
        add("--unknown", help="the parameters, and variables for their starts, in the place of the default", **several)
        add("--known", help="names to take out of the unknowns", **several)
    elif name == "simplify":
        add("--observe", help="keep only what these names or formulas need", **several)
        add("--keep", help="variables to keep in preference to others", **several)
        add("--fixed", action="store_true", help="use the file's values of the parameters, and so find more")
        add("--free", help="only these parameters, compartments and starts may change", **several)
    elif name == "equation":
        add("observable", metavar="OBSERVABLE", help="a name, or a polynomial such as 'A*B + C'")
    elif name == "invariants":
        add("--degree", type=int, default=1)
        add("--algorithm", choices=ALGORITHMS, default=ALGORITHMS[0])
    elif name == "minimize":
        add("--affine", action="store_true", help="also remove conservation laws")
    elif name in ("lump", "reduce"):
        add("observables", nargs="+", metavar="OBSERVABLE", help="a name, or a sum such as 'A + 2*B'")
    elif name in ("backward", "forward"):
        add("--block", action="append", metavar="A,B,...", help="a block to refine; repeatable (default: the file's)")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="lbisim", description="Proven identities and exact reductions of an ODE model.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        _add_options(name, commands.add_parser(name, help=summary, description=description).add_argument)
    options = parser.parse_args(arguments)
    if options.command == "simplify" and options.fixed and options.free:
        parser.error("give --fixed or --free, not both")
    if options.file is None:  # a list of names before the file has taken it
        lists = (vars(options).get(key, []) for key in ("observe", "keep", "free", "unknown", "known"))
        taken = next((names for names in lists if len(names) > 1 and Path(names[-1]).is_file()), None)
        options.file = taken.pop() if taken else parser.error("the following arguments are required: file")
    return options
