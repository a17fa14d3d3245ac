"""Every public name is documented, and its example runs."""

import doctest
import inspect
import sys

import pytest

import engine
from tests.maps import ROOT


@pytest.mark.parametrize("name", engine.__all__)
def test_the_docstring_names_each_parameter_and_its_example_runs(name, monkeypatch, tmp_path):
    value = getattr(engine, name)
    text = value.__doc__
    assert text and not text.startswith(f"{name}(")
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        parameters = [each for each in inspect.signature(value).parameters if not each.startswith("_")]
        assert [each for each in parameters if f"{each}:" not in text] == []
    (tmp_path / "sample_data").symlink_to(ROOT / "sample_data")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(value, globs=dict(vars(sys.modules[value.__module__]))):
        assert runner.run(example).failed == 0
