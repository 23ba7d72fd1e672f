"""The lists of the public models, as the parameters of tests."""

import csv

import pytest
from systems import MODELS


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def rows(name, key="file", parse=table):
    """Where the models are absent there is one empty row, whose test then skips and says why."""
    path = MODELS / name
    return [pytest.param(row, id=row[key]) for row in (parse(path.read_text()) if path.exists() else [{key: ""}])]
