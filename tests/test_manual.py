"""The files, methods and limits that the manual names are those of the code."""

import inspect
import pkgutil
import re
from collections import Counter

import pytest
from systems import ROOT

from sage_lbisim.runtime import limits

PACKAGE = ROOT / "sage_lbisim"
NOT_OURS = {"P", "sage_eval", "SR", "../shared/models", "doc/_build/html", "biomodels", "unverified", "TYPE_CHECKING"}


def page(name):
    return (ROOT / "doc" / f"{name}.rst").read_text()


def literals(name, pattern):
    return sorted({text for text in re.findall(r"``(.+?)``", page(name)) if re.fullmatch(pattern, text)} - NOT_OURS)


@pytest.mark.parametrize("name", ["paper", "development"])
def test_files_exist(name):
    paths = literals(name, r"[\w./]*(/[\w.]*|\.py)")
    assert paths and [path for path in paths if not ((ROOT / path).exists() or (PACKAGE / path).exists())] == []


@pytest.mark.parametrize("name", ["paper", "development"])
def test_methods_and_their_arguments_exist(name):
    public = re.findall(r"autoclass:: ([\w.]+)", page("api"))
    classes = {path.rpartition(".")[2]: pkgutil.resolve_name(path) for path in public}
    classes["P"] = classes["InitialValueProblem"]
    calls = literals(name, r"[A-Z]\w*\.\w+(\(.*\))?")
    assert calls
    for call in calls:
        owner, method = re.match(r"(\w+)\.(\w+)", call).groups()
        accepted = inspect.signature(getattr(classes[owner], method)).parameters
        assert set(re.findall(r"(\w+)=", call)) <= set(accepted), call


@pytest.mark.parametrize("name", ["paper", "development"])
def test_other_names_are_modules_classes_or_functions(name):
    files = list(PACKAGE.rglob("*.py"))
    known = {part for file in files for part in file.relative_to(PACKAGE).with_suffix("").parts}
    known.update(
        *(re.findall(r"(?m)^(?: *class | *def |(?=\w+(?:: TypeAlias)? = ))(\w+)", file.read_text()) for file in files)
    )
    named = {text.removesuffix("()") for text in literals(name, r"(?!LBISIM_)\w+(\(\))?")}
    assert named and named - known == set()


def test_each_limit_has_a_row():
    rows = Counter(int(number.replace(",", "")) for number in re.findall(r"(?m) \| ([\d,]+)(?: \||$)", page("limits")))
    values = Counter(value for name, value in vars(limits).items() if name.isupper())
    assert values and not values - rows
