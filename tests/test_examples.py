"""The notebooks and the manual's examples run as a reader would run them, and find what their text says."""

import ast
import json
import re
import shlex

import networkx as nx
import pytest
from matplotlib import pyplot

from engine.cli import main
from tests.maps import ROOT, SAMPLES


@pytest.fixture
def run(monkeypatch):
    def run_notebook(name):
        names, shown = {}, []
        for cell in json.loads((ROOT / "examples" / name).read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                assert cell["outputs"] == [] and cell["execution_count"] is None
                *lines, last = ast.parse("".join(cell["source"])).body
                exec(compile(ast.Module(lines, []), name, "exec"), names)
                shown.append(eval(compile(ast.Expression(last.value), name, "eval"), names))
        return names, shown

    monkeypatch.chdir(ROOT / "examples")
    pyplot.switch_backend("agg")
    yield run_notebook
    pyplot.close("all")


def test_the_pipeline(run):
    names, shown = run("pipeline.ipynb")
    assert [value.valid for value in shown if hasattr(value, "valid")] == [False, True]
    changed, improved = names["changed"], names["improved"]
    assert changed.valid and changed.labels[names["areas"].find_area("Jalisco")] == 3
    assert improved.valid and shown[-2]["areas"].sum() == 32


def test_contiguity_in_a_model_of_ones_own(run):
    names, shown = run("contiguity.ipynb")
    areas, zone = names["areas"], names["zone"]
    graph = nx.Graph([(areas.names[a], areas.names[b]) for a, b in areas.graph.pairs])
    assert (
        len(zone) == 8
        and nx.is_connected(graph.subgraph(zone))
        and names["cqm"].check_feasible(names["sample"])
    )
    assert shown[-2:] == [(["a", "b", "c", "d"], -8), -4]


def test_the_example_of_a_project_needs_only_the_samples(tmp_path, monkeypatch):
    (tmp_path / "sample_data").symlink_to(SAMPLES)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/projects.md").read_text("utf-8"), re.DOTALL)[1], names
    )
    assert [run.solution.valid for run in names["project"].runs] == [True]


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    (tmp_path / "sample_data").symlink_to(SAMPLES)
    monkeypatch.chdir(tmp_path)
    names, text = {}, (ROOT / "docs/own-models.md").read_text("utf-8")
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    assert names["solution"].valid and names["cqm"].check_feasible(names["sample"])


# A command, or a block of Python, or lines that the last of these prints.
STEP = re.compile(r"^    regionflow (\w[^\n]*)$|^```(python|text)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", sorted((ROOT / "docs/walkthroughs").glob("*.md")), ids=lambda p: p.stem)
def test_a_walkthrough_prints_what_it_says_in_an_empty_folder(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, printed, checked = page.read_text("utf-8"), "", 0
    for command, language, block in STEP.findall(text):
        if language == "text":
            assert [line for line in block.splitlines() if line not in printed] == [], printed
            checked += 1
            continue
        status = main(shlex.split(command)) if command else exec(block, {})
        printed = capsys.readouterr().out
        assert (status or 0) == printed.startswith("NOT VALID")
    assert checked >= 2
    assert all((tmp_path / name).stat().st_size for name in re.findall(r"--out (\S+)", text))
