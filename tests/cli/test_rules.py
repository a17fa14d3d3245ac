"""The flags for rules, what is printed of them, and the commands that repeat such a run."""

import shlex
from dataclasses import replace

import pandas as pd
import pytest

from engine import (
    Apart,
    Bound,
    KeepWhole,
    Problem,
    Settings,
    StayClose,
    Together,
    read_areas,
    read_centres,
    read_project,
    solve,
)
from engine.cli import reproduce
from engine.cli.arguments import build_parser
from engine.cli.rules import problem_given
from tests.cli.running import run
from tests.cli.test_reproduce import assert_repeats
from tests.rules.towns import differences, drawn, offices, towns_frame

QUICK = Settings(effort="quick")


@pytest.fixture
def areas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    towns_frame().assign(**{"x=2": list("aabbaabb")}).set_crs(3857).to_file("towns.gpkg")
    offices().to_csv("offices.csv", index=False)
    offices().rename(columns={"staff": "share"}).to_csv("shared.csv", index=False)
    pd.DataFrame(differences(), list("abcdefgh"), list("abcdefgh")).to_csv("w.csv")
    return read_areas("towns.gpkg")


def command(capsys, flags):
    return run(capsys, "solve", "towns.gpkg", "--effort", "quick", *shlex.split(flags))


def problem_of(areas, flags):
    return problem_given(areas, vars(build_parser().parse_args(["solve", "towns.gpkg", *shlex.split(flags)])))


def test_rules_keep_their_order_and_the_plan_gives_p(areas):
    problem = problem_of(
        areas,
        "--keep-whole county=0.5 --apart a,h --stay-close plan --keep-whole x=2=1 --moved people "
        """--together 'Cedar, East,Dale' --together 'Gum,"Cedar, East"'""",
    )
    assert problem.p == 2 and problem.rules == (
        KeepWhole("county", 0.5),
        Apart("a", "h"),
        StayClose("plan", "people"),
        KeepWhole("x=2"),
        Together("c", "d"),
        Together("g", "c"),
    )


@pytest.mark.parametrize(
    ("flags", "targets"),
    [
        ("-p 3 --balance people=5 --shares 2,1,1", [180, 90, 90]),
        ("--centres offices.csv --balance people=5 --shares staff", [120, 240]),
        ("--centres shared.csv --balance people=5", [120, 240]),
        ("--centres shared.csv --balance people=5 --shares 3:1", [270, 90]),
        ("-p 2 --min-total people=90.0,200 --max-total people=150.0,280", [120, 240]),
    ],
)
def test_each_region_gets_its_own_target(areas, flags, targets):
    problem = problem_of(areas, flags)
    assert problem.bounds[0].targets(360, problem.p) == pytest.approx(targets)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--columns a", "Give it with -p"),
        ("-p 2 --columns a --moved people", "Add --stay-close"),
        ("-p 2 --columns a --shares 2,1", "Add --balance"),
        ("-p 2 --balance people=5 --shares staff", "give --centres"),
        ("-p 2 --balance people=5 --shares 1,2,3", "Give 2 numbers"),
        ("--centres offices.csv --balance people=5 --shares desks", "'desks'"),
        ("--centres offices.csv --stay-close county", "Give -p 2 to close"),
        ("-p 2 --min-total people=50,000", "write 50000"),
        ("-p 3 --min-total people=5,6", "2 limits on 'people', and p is 3"),
        ("--stay-close plan=2", "from 0 to 1"),
        ("-p 2 --together a,b,c", "repeat the flag"),
        ("-p 2 --apart a,nowhere", "nowhere"),
        ("--centres offices.csv --out offices.csv", "would be overwritten"),
        ("-p 2 --dissimilarity w.csv --save-neighbours w.csv", "would be overwritten"),
    ],
)
def test_bad_flags_get_one_message(areas, capsys, flags, words):
    outcome = command(capsys, flags)
    assert outcome.status == 2 and words in outcome.err and outcome.err.count("\n") == 1


# West has 80 people and Fir, which is blank. Cedar alone brings it to 170, within 10% of 180.
REDRAW = "--stay-close plan --moved people --balance people=10 --keep-whole county --apart a,h"


def test_a_redraw_is_told_in_json_and_exported_with_its_names(areas, capsys):
    found = command(capsys, f"{REDRAW} --json --out new.csv").json
    assert found["region_names"] == ["East", "West"] and found["targets"] == {"people": [180, 180]}
    assert found["change"] == {
        "plan": "plan",
        "amount": "people",
        "moved": 30,
        "total": 360,
        "table": {
            "from": ["East", "West", "(none)"],
            "to": ["East", "West"],
            "amounts": [[190, 30], [0, 80], [0, 60]],
        },
        "areas": [{"id": "c", "name": "Cedar, East", "from": "East", "to": "West", "amount": 30}],
    }
    assert found["splits"] == {"county": {"count": 1, "groups": {"z": ["East", "West"]}, "group_count": 3}}
    assert found["pairs"] == [{"rule": "apart", "first": "a", "second": "h", "kept": True}]
    assert "".join(pd.read_csv("new.csv")["region_name"].str[0]) == "WWWEWWEE"


def test_a_redraw_is_told_in_words_and_saved_as_a_project(areas, capsys):
    text = " ".join(command(capsys, f"{REDRAW} --out new.regionflow").out.split())
    for words in (
        "West 5 170 -5.56%",
        "1 area, with 30 of 360 in 'people' (8.3%)",
        "East West 30 Cedar, East",
        "1 split, in 1 of the 3 groups of 'county'",
        "Kept 1 of 1 rule",
        "Stay close to a plan",
    ):
        assert words in text
    assert len(read_project("new.regionflow").runs[0].solution.problem.rules) == 3


def test_centres_and_categories_are_told(areas, capsys):
    flags = "--centres offices.csv --columns x=2 --drop-missing --area-weights areas"
    found = command(capsys, f"{flags} --json").json
    assert found["category_shares"] == {"x=2": {"a": [1, 0], "b": [0, 1]}}
    assert found["distances"]["greatest"] == pytest.approx([2**0.5] * 2) and found["distances"]["unit"] == "m"
    assert "Mill 4 0.8536 m 1.414 m a 100%" in " ".join(command(capsys, flags).out.split())


def test_a_start_from_a_plan_points_to_staying_close(areas, capsys):
    assert "--stay-close" in command(capsys, "--start x=2 --columns a").err


def terms(areas):
    shared = Bound.balanced(areas, "people", 2, 12.5, [0.4, 0.6])
    rules = [KeepWhole("x=2", 0.25), Together("a", "e"), StayClose("plan", "people", 0.5), Apart("a", "h")]
    return {
        "rules": (
            {"columns": ["a"], "rules": rules, "bounds": [shared]},
            "--balance people=12.5 --shares 2,3",
        ),
        "lists": (
            {"bounds": [Bound("people", [10, 200], [None, 300]), Bound("people", maximum=250)]},
            "--min-total people=10.0,200 --max-total people=250.0,250",
        ),
        "bounds in order": (
            {"columns": ["a"], "bounds": [Bound("areas", maximum=6), shared, Bound("a", 2)]},
            "--max-total areas=6 --min-total people=126.0,189",
        ),
        "offices": (
            {
                "centres": read_centres("offices.csv", areas, "staff"),
                "bounds": [Bound.balanced(areas, "people", 2, 20)],
                "area_weights": "people",
            },
            "--balance people=20 --shares staff",
        ),
        "shares passed over": (
            {
                "centres": read_centres("shared.csv", areas, ""),
                "bounds": [Bound.balanced(areas, "people", 2, 10)],
            },
            "--centres centres.csv",
        ),
        "categories": ({"columns": ["a", "county"], "categorical": ["a"]}, "--categorical a"),
        "a file of w": ({"dissimilarity": "w.csv"}, "--dissimilarity w.csv"),
        "values from Python": ({"dissimilarity": differences(), "centres": offices()}, "dissimilarity.csv"),
    }


@pytest.mark.parametrize(
    "name",
    [
        "rules",
        "lists",
        "bounds in order",
        "offices",
        "shares passed over",
        "categories",
        "a file of w",
        "values from Python",
    ],
)
def test_a_run_is_repeated(name, areas, capsys, monkeypatch, tmp_path):
    given, words = terms(areas)[name]
    solution = solve(Problem(areas, 2, **given), QUICK)
    assert_repeats(solution, capsys, monkeypatch, tmp_path)
    line, script = reproduce.command_line(solution), {}
    assert words in line
    # On so small a map, other terms could well give the same labels.
    exec(reproduce.python_script(solution), script)
    for problem in (script["problem"], problem_of(areas, line.split(" ", 3)[3])):
        again = replace(solution, problem=problem)
        assert again.energy == pytest.approx(solution.energy) and problem.rules == solution.problem.rules
        assert name == "lists" or limits_of(problem) == limits_of(solution.problem)


def limits_of(problem):
    return [[side.tolist() for side in bound.region_limits(2)] for bound in problem.bounds]


def test_a_rule_of_the_users_own_class_is_said_to_be_left_out(areas):
    class Mine(KeepWhole):
        pass

    solution = drawn([0, 0, 1, 1] * 2, areas, rules=[Mine("county")])
    assert "leave it out" in reproduce.caveat(solution) and "county" not in reproduce.command_line(solution)
