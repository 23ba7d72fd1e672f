import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from systems import ROOT, ode_text

from sage_lbisim import InitialValueProblem, Model
from sage_lbisim.cli import main

KINASE = str(ROOT / "examples" / "kinase.ode")
DRUG = str(ROOT / "examples" / "drug.xml")


def run(capsys, *arguments):
    status = main(list(map(str, arguments)))
    return status, *capsys.readouterr()


# Twelve species, of which three pairs are mirror images, and three totals are conserved.
@pytest.mark.parametrize(
    ("arguments", "size"),
    [
        (["minimize"], 7),
        (["minimize", "--affine"], 6),
        (["lump", "E"], 9),
        (["reduce", "active"], 6),
        (["backward"], 9),
        (["forward", "--block", "E"], 9),
    ],
)
def test_reductions_report_and_write(capsys, tmp_path, arguments, size):
    command = [arguments[0], KINASE, *arguments[1:]]
    status, out, err = run(capsys, *command, "--json", "-o", tmp_path / "out.ode")
    report = json.loads(out)
    assert (status, err, report["dimension"]) == (0, "", size)
    written = InitialValueProblem.from_file(tmp_path / "out.ode")
    assert written == InitialValueProblem(report["equations"], report["initial_values"])
    assert f"from 12 variables to {size}" in run(capsys, *command)[1]


def test_invariants_tell_added_variables(capsys, write):
    path = write(ode_text("begin init x = 1 end init begin ODE d(x) = k/x end ODE"))
    status, out, _ = run(capsys, "invariants", path, "--degree", 2, "--set", "k=1/3")
    assert status == 0 and "added: inv_x = 1/x" in out and "x*inv_x - 1 = 0" in out and "lbisim simplify" in out
    report = json.loads(run(capsys, "invariants", path, "--degree", 2, "--symbolic", "k", "--json")[1])
    assert (report["variables"], report["identities"]) == (["x"], ["x*inv_x - 1"])


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["minimize", "absent.ode"], 1, "absent.ode: No such file"),
        (["minimize", "notes.txt"], 1, "the extension must be"),
        (["minimize", KINASE, "--set", "q=1"], 1, "'q' is not in the file"),
        (["minimize", KINASE, "-o", "out.pdf"], 1, "the extension must be"),
        (["lump", KINASE, "E*F"], 1, "not linear"),
        (["invariants", KINASE, "--degree", "8", "--timeout", "0.01"], 3, "timeout"),
    ],
)
def test_bad_input_gives_one_line(capsys, arguments, status, cause):
    found, out, err = run(capsys, *arguments)
    assert (found, out, err.count("\n")) == (status, "", 1) and cause in err


@pytest.mark.parametrize(
    ("arguments", "size"),
    [
        ([], 4),
        (["--keep", "Target"], 4),
        (["--fixed"], 4),
        (["--observe", "Drug"], 3),
        (["--observe", "Urine,Bile"], 4),
    ],
)
def test_simplify(capsys, tmp_path, arguments, size):
    status, out, err = run(capsys, "simplify", DRUG, *arguments, "--json", "-o", tmp_path / "out.xml")
    report, written = json.loads(out), Model.from_file(tmp_path / "out.xml")
    assert (status, err, report["dimension"], written.dimension()) == (0, "", size, size)
    assert tuple(report["equations"]) == written.variable_names()
    assert ("Target" in report["rules"]) == ("--keep" not in arguments)
    assert f"Reduction from 6 equations to {size}" in run(capsys, "simplify", DRUG, *arguments)[1]


def test_the_file_may_follow_a_list_of_names(capsys):
    assert "Reduction from 6 equations to 3" in run(capsys, "simplify", "--observe", "Drug", DRUG)[1]


def test_laws(capsys):
    assert run(capsys, "laws", DRUG)[1].endswith("Conservation laws: 1\n  Target + Bound\n")
    assert json.loads(run(capsys, "laws", DRUG, "--json")[1])["weights"] == [{"Target": 1, "Bound": 1}]


def test_equation(capsys, write):
    path = write(ode_text("begin init x y end init begin ODE d(x) = y^2 d(y) = x end ODE"))
    report = json.loads(run(capsys, "equation", path, "x", "--json")[1])
    assert (report["order"], report["degree"]) == (2, 3) and "x''^2" in run(capsys, "equation", path, "x")[1]


@pytest.mark.parametrize(
    ("argument", "status", "text"),
    [("--help", 0, "simplify"), ("--version", 0, "."), ("minimize", 2, "required: file")],
)
def test_usage_is_answered_without_sage(argument, status, text):
    command = [sys.executable, "-X", "importtime", "-m", "sage_lbisim", argument]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == status and text in done.stdout + done.stderr
    assert "sage_lbisim" in imported and not imported & {"sage", "numpy"}


def test_a_name_that_is_not_utf8_and_a_terminal_that_is_not(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.ode")
    path.write_text(Path(KINASE).read_text())
    environment = os.environ | {"PYTHONIOENCODING": "ascii:strict"}
    done = subprocess.run([sys.executable, "-m", "sage_lbisim", "laws", path], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"") and b"Conservation laws: 3" in done.stdout


def test_a_read_only_output_is_refused(capsys, write):
    (path := write("precious", "out.xml")).chmod(0o444)
    status, out, err = run(capsys, "simplify", DRUG, "-o", path)
    assert (status, out, path.read_text()) == (1, "", "precious") and "out.xml: the file is read-only" in err


def test_identify(capsys, tmp_path, write):
    drifts = "d(G) = -ka*G d(A) = F*ka*G - CL/V*A"
    parts = "begin parameters ka = 2 F = 0.5 CL = 3 V = 6 end parameters begin init G = 100 A end init"
    path = write(ode_text(f"{parts} begin ODE {drifts} end ODE"))
    status, out, err = run(capsys, "identify", "--observe", "C=A/V", path, "-o", tmp_path / "least.xml")
    assert (status, err) == (0, "") and "unidentifiable: CL, F, V" in out and "CL/V" in out and "fix V" in out
    assert set(Model.from_file(tmp_path / "least.xml").parameters()) == {"ka", "CL_per_V", "F_per_V"}

    def report(*more):
        return json.loads(run(capsys, "identify", path, "--json", *more)[1])

    assert report("--observe", "A/V", "--known", "F")["identifiable"] == ["CL", "V", "ka"]
    assert report("--observe", "A/V", "--unknown", "G,F")["unidentifiable"] == ["F", "G"]
    assert report("--observe", "y=gain*G", "A")["unidentifiable"] == ["CL", "V"]
    assert run(capsys, "identify", path, "--known", "Q")[0] == 1
