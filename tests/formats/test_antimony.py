"""Antimony, read through its library and written without it; and a model given as a string."""

import gzip
import math
import re
import sys

import numpy as np
import pytest
from random_sbml import END, random_sbml
from running import needs_antimony, needs_roadrunner
from sbml_texts import decay
from systems import ROOT

from sage_lbisim import InitialValueProblem, Model, ModelWarning

PART = "model part()\n  A -> ; k*A\n  A = 1; k = 2\nend\n"
WHOLE = "{}\nmodel *whole()\n  m: part()\nend\n"


@pytest.mark.parametrize("name", ["examples/kinase.ode", "examples/drug.xml", "tests/data/rules.net"])
def test_a_string_is_read_as_its_file_is(name):
    assert Model.from_string("\ufeff" + (ROOT / name).read_text().replace("\n", "\r\n")) == Model.from_file(ROOT / name)


@pytest.mark.parametrize("text, cause", [(" ", "is empty"), ("m.xml", "use from_file"), (b"x", "not bytes")])
def test_what_is_no_model(text, cause):
    with pytest.raises(ValueError, match=cause):
        Model.from_string(text)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "antimony", None)
    with pytest.raises(ImportError, match='"antimony" extra'):
        Model.from_string("A -> ; A; A = 1")


@needs_antimony
@needs_roadrunner
def test_reactions_and_doses():
    M = Model.from_string("// begin model\nJ: A -> 2 B; k*A; A = 1; B = 0; k = 1\nat time >= 1: A = A + 3")
    assert "A' = -k*A," in repr(M) and repr(M.reactions()) == "[J: A -> 2*B; A*k]"
    assert M.subs(k=2).simulate([2], ["A"])[0, 0] == pytest.approx(math.exp(-4) + 3 * math.exp(-2), rel=1e-6)


@needs_antimony
def test_errors_and_lost_digits_are_named(write):
    with pytest.raises(ValueError, match=r"m\.ant, line 2: syntax error"):
        Model.from_file(write("A -> ; A\nA = = 1", "m.ant"))
    with pytest.raises(ValueError, match=r"line 2: .*unknown character"):
        Model.from_string("A -> ; A\n\u0416 = 1")
    with pytest.raises(ValueError, match="algebraic rules are not supported"):
        Model.from_string("0 = x - y; y = 1")
    with pytest.warns(ModelWarning, match=r"rounds 0\.12345678901234567 to 15 digits"):
        Model.from_string("A' = -A; A = 0.12345678901234567 // 0.33333333333333333333")


@needs_antimony
def test_a_file_beside_it_is_imported(write, tmp_path):
    (tmp_path / "parts").mkdir()
    write('import "inner.ant"', "parts/outer.ant")
    write(gzip.compress(PART.encode()), "parts/inner.ant.gz")
    path = write(WHOLE.format('import "parts/outer.ant" // import "absent.ant"'), "whole.ant")
    P = InitialValueProblem.from_file(path)
    assert P.prove(P.variable_names()[0], "exp(-2*t)")


@needs_antimony
def test_sbml_is_imported(write):
    part = Model.from_file(write(re.sub(r'<model id="\w+"', '<model id="part"', decay()), "part.xml"))
    whole = Model.from_file(write(WHOLE.format('import "part.xml"'), "whole.ant"))
    assert whole.simulate([1]) == pytest.approx(part.simulate([1]))


@needs_antimony
@pytest.mark.parametrize(
    "line, cause",
    [
        ('import "https://example.invalid/part.ant"', "is not fetched"),
        ('import "absent.ant"', "line 1: in absent.ant: there is no file"),
        ('import "whole.ant"', "imports itself"),
        ('import /* hidden */ "{}"', "syntax error"),
        ('import \\\n "{}"', "syntax error"),
    ],
)
def test_the_library_opens_no_file_itself(write, line, cause):
    text = WHOLE.format(line.format(write(PART, "part.ant")))
    with pytest.raises(ValueError, match=cause):
        Model.from_file(write(text, "whole.ant"))


@needs_antimony
def test_a_string_names_no_file(write):
    with pytest.raises(ValueError, match="can name no other file"):
        Model.from_string(WHOLE.format(f'import "{write(PART, "part.ant")}"'))


@needs_antimony
def test_names_come_back_and_are_never_code(tmp_path):
    names = ["at", "Pi", "x = 5; y", 'a"\nend\nb', "import", "ü"]
    M = Model.from_symbolic(dict.fromkeys(names, "k"), [1, 2, 3, 4, 5, 6], {"k": 2})
    M.minimize().model().to_file(path := tmp_path / "m.ant")
    again = Model.from_file(path)
    assert again.subs({names[3]: 0}).simulate([1], names)[0] == pytest.approx([3, 4, 5, 2, 7, 8])
    again.to_file(tmp_path / "m.xml")
    assert Model.from_file(tmp_path / "m.xml").simulate([1], names)[0] == pytest.approx([3, 4, 5, 6, 7, 8])


@needs_antimony
def test_a_display_name_stays_text(tmp_path):
    text = (ROOT / "examples" / "drug.xml").read_text().replace("free drug", "x&quot;; ka = 7; Gut is &quot;\\")
    Model.from_string(text).to_file(path := tmp_path / "m.ant")
    assert Model.from_file(path).parameters() == Model.from_string(text).parameters()


@needs_antimony
@needs_roadrunner
@pytest.mark.filterwarnings("ignore::sage_lbisim.ModelWarning")
@pytest.mark.parametrize("seed", range(20))
def test_random_models_run_as_before(seed, tmp_path):
    M = Model.from_string(random_sbml(seed))
    times, names = np.linspace(0, END, 5) + 0.01, M.variable_names()
    for model in (M, M.minimize().model()):
        model.to_file(path := tmp_path / "m.ant")
        assert Model.from_file(path).simulate(times, names) == pytest.approx(M.simulate(times), rel=1e-4, abs=1e-6)
