"""What editors, type checkers and readers see of the public names."""

import doctest
import inspect
import re
import subprocess
import sys

import pandas as pd
import pytest

import crewlab
from crewlab import examples, notebook
from tests.conftest import ROOT

NAMES = {name: getattr(crewlab, name) for name in crewlab.__all__}
NAMES |= {name: getattr(notebook, name) for name in notebook.__all__}
NAMES |= {name: getattr(examples, name) for name in ("crews", "hour", "toy")}
CALLED = [name for name, item in NAMES.items() if inspect.isfunction(item) or name == "Panel"]


@pytest.mark.parametrize("name", CALLED)
def test_each_function_documents_its_arguments_and_result_with_an_example_that_runs(name, tmp_path, monkeypatch):
    text = inspect.getdoc(NAMES[name])
    documented = re.findall(r"^    \**(\w+): ", text.partition("Args:\n")[2].partition("\n\n")[0], re.MULTILINE)
    assert documented == list(inspect.signature(NAMES[name]).parameters)
    assert "Returns:" in text or name == "Panel"
    monkeypatch.chdir(tmp_path)
    crewlab.init(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, NAMES | {"crewlab": crewlab, "pd": pd}, name, None, None)
    assert example.examples and not doctest.DocTestRunner().run(example).failed


def test_mypy_sees_every_public_name_with_its_types(tmp_path):
    lines = ["import crewlab", *(f"reveal_type(crewlab.{name})" for name in crewlab.__all__)]
    (tmp_path / "user.py").write_text("\n".join([*lines, "crewlab.solve('data', weeks='two')", "crewlab.solv"]))
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    text = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert text.count("Revealed type") == len(crewlab.__all__) and 'Revealed type is "Any"' not in text
    assert 'Argument "weeks"' in text and 'no attribute "solv"' in text and "Found 2 errors" in text
