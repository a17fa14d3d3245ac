import itertools
import shlex
import zipfile

import dimod
import networkx as nx
import pandas as pd
import pytest

from engine import Settings, Site, build_model, read_areas, solve
from engine.cli import reproduce
from tests.cli.running import run
from tests.maps import reserve_frame

SELECT = ("select", "my map.geojson", "--id-column", "id", "--cost", "price")
RUNS = {
    "a corridor": ({"include": ["a", "k"], "exclude": ["park"]}, {"effort": "quick", "model": "tree"}),
    "every option": (
        {
            "cost": "price",
            "benefit": "birds",
            "budget": 31 / 3,
            "targets": {"forest": "12.5%", "-a=b": 1 / 3},
            "include": "park",
            "exclude": ['-f, "x"'],
            "compactness": 0.25,
            "pieces": 2,
            "min_areas": 2,
        },
        {"anneal": False, "rounds": 2, "sampler": "random", "random_seed": 4},
    ),
}


@pytest.fixture(autouse=True)
def _map(tmp_path, monkeypatch):
    """One area has a column's name as its id."""
    monkeypatch.chdir(tmp_path)
    frame = reserve_frame().assign(**{"-a=b": 1})
    frame.assign(id=frame["id"].replace({"d": "park", "f": '-f, "x"'})).to_file("my map.geojson")


def test_the_best_site_is_printed_and_saved(capsys):
    flags = "--benefit birds --budget 10 --target forest=25% --include park --include e"
    flags += " --exclude j, --effort quick"
    outcome = run(capsys, *SELECT, *flags.split(), "--json", "--out", "site.csv")
    table, grid = reserve_frame(), nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    sites = ([0, 4, *more] for k in range(4) for more in itertools.combinations([1, 2, 3, 5, 6, 7, 8, 10], k))
    valid = [
        each for each in sites if nx.is_connected(grid.subgraph(each)) and table["forest"][each].sum() >= 30
    ]
    best = sorted(max(valid, key=lambda each: table["birds"][each].sum()))
    values, saved = outcome.json, pd.read_csv("site.csv")
    assert outcome.status == 0 and saved.index[saved["chosen"]].tolist() == best
    assert values["chosen"] == [read_areas(SELECT[1], id_column="id").ids[area] for area in best]
    assert values["benefit"] == table["birds"][best].sum()
    assert (values["cost"], values["budget"], values["targets"], values["sizes"]) == (
        10,
        10,
        {"forest": 30},
        [5],
    )
    assert "1 area with no value in 'price'" in outcome.err


def test_an_invalid_read_exits_with_1_and_its_model_is_saved(capsys):
    flags = "--include a,k --method qubo --sampler random --reads 1 --save-model model.zip --drop-missing"
    outcome = run(capsys, *SELECT, *flags.split())
    assert outcome.status == 1 and outcome.out.startswith("NOT VALID: ") and " of 11 areas" in outcome.out
    assert "λ3 each area keeps one unit" in outcome.out
    site = Site(read_areas("my map.geojson", id_column="id"), cost="price", include=["a", "k"])
    with zipfile.ZipFile("model.zip") as archive:
        assert dimod.BQM.from_file(archive.read("model.bqm")) == build_model(site).to_bqm()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--benefit birds", "Give a budget (--budget)"),
        ("--target forest", "needs a column and a number"),
        ("--target forest=1 --target forest=2", "has two targets"),
        ("--target forest=101%", "the whole map holds 120. Lower it (--target)"),
        ("--include a --method dqm", "invalid choice"),
        ("--include a --save-model m.zip", "Choose one of: qubo, cqm"),
        ("--include a --out 'my map.geojson'", "is one of the input files"),
    ],
)
def test_bad_input_exits_with_2(capsys, flags, message):
    outcome = run(capsys, *SELECT, *shlex.split(flags))
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


@pytest.mark.parametrize("name", RUNS)
def test_the_printed_command_and_python_give_the_same_site(capsys, name):
    terms, settings = RUNS[name]
    solution = solve(Site(read_areas("my map.geojson", id_column="id"), **terms), Settings(**settings))
    assert reproduce.caveat(solution) is None and len(reproduce.needed_files(solution)) == 1
    outcome = run(capsys, *shlex.split(reproduce.command_line(solution))[1:])
    assert outcome.status == 0 and outcome.out.startswith("Valid: "), outcome.err
    assert pd.read_csv("site.csv")["chosen"].tolist() == solution.chosen.tolist()
    script = {}
    exec(reproduce.python_script(solution), script)
    again = script["solution"]
    assert again.chosen.tolist() == solution.chosen.tolist() and again.problem.needs == solution.problem.needs
