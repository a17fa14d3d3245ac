import functools
import json
import sys
import tarfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.hybrid.parts import grown_map
from tests.maps import ROOT, grid_frame, random_problem, true_energy

pytest.importorskip("resource", reason="The benchmark needs Linux or macOS.")

from benchmarks import cliques, maps, peers, samplers, sites
from benchmarks.__main__ import main
from benchmarks.capped import Outcome, run_capped
from benchmarks.cases import CASES, Case, Instance, read_cases
from benchmarks.ours import Runs
from benchmarks.tools import Peer
from engine import read_areas


def test_the_judge_scores_by_the_definitions_and_refuses_broken_maps():
    pairwise, variance = random_problem(40, 3, 1), random_problem(40, 3, 1, objective="variance")
    labels = grown_map(pairwise, 1)
    expected = {"pairwise": true_energy(pairwise, labels), "variance": true_energy(variance, labels)}
    judge = Instance(pairwise.values, pairwise.graph.pairs, 3)
    assert judge.score(labels + 1) == pytest.approx(expected)
    assert judge.score(np.arange(40) % 3) is None
    assert judge.score(np.minimum(labels, 1)) is None


def comparison(case, n, ours, answers):
    """`answers` holds what each peer minimises, and its (pairwise, variance) or None."""
    runs = [
        peers.PeerRun(Peer("peer", aim), values and {"pairwise": values[0], "variance": values[1]}, 1, "late")
        for aim, values in answers
    ]
    matches = {(run.peer.objective, run.scores[run.peer.objective]): [1] for run in runs if run.scores}
    return peers.Comparison(case, n, 1, 1, Runs(case.seconds_for(n), ours, 1, matches), runs)


@pytest.mark.parametrize(
    ("answers", "margins"),
    [
        ([("pairwise", (100, 9)), ("variance", (85, 20)), ("variance", (85, 40))], "20% | 50%"),
        ([("pairwise", None), ("variance", (800, 10))], "no peer answered | equal"),
        ([("pairwise", (64, 50)), ("variance", (800, 9.99))], "-25% | -0.10%"),
    ],
)
def test_a_margin_is_against_the_best_peer_with_the_same_objective(answers, margins):
    case = Case("row", Path(), ("a",), 2, title="A row")
    result = comparison(case, 4, {"pairwise": [70, 80, 99], "variance": [10, 10, 10]}, answers)
    assert peers.report([result]).splitlines()[2] == f"| A row | 4 | 2 s | {margins} |"


def rows_under(header, text):
    """The cells of the Markdown table whose first line starts with `header`."""
    lines = text.split(f"\n{header}")[1].split("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def test_the_readme_has_the_margins_that_follow_from_the_published_results():
    published = rows_under("| case | objective |", (ROOT / "docs/benchmarks.md").read_text("utf-8"))

    def value(gap):
        return 1 + float(gap.removesuffix("%")) / 100

    def published_comparison(case):
        rows = [row for row in published if row[0] == case.name]
        ours = {objective: [value(median)] for _, objective, _, _, median, *_ in rows}
        answers = [(objective, (value(gap),) * 2 if gap else None) for _, objective, *_, gap in rows]
        return comparison(case, case.size["areas"], ours, answers)

    printed = peers.report([published_comparison(case) for case in read_cases(CASES)])
    header = printed.splitlines()[0]
    shown = rows_under(header, (ROOT / "README.md").read_text("utf-8"))
    assert shown == rows_under(header, f"\n{printed}") and len(shown) == len(published) // 2


def test_a_peers_map_is_judged_and_a_broken_or_missing_one_earns_nothing(tmp_path, monkeypatch):
    answers = {"lopsided": [0, 1, 1, 1], "in pieces": [0, 1, 0, 1]}

    def run_here(prepare, *arguments, **caps):
        if prepare is not peers.prepare_peer:
            return Outcome(prepare(*arguments)())
        labels = answers.get(arguments[0])
        return Outcome(labels, 1.0) if labels else Outcome(failure="crashed")

    monkeypatch.setattr(peers, "run_capped", run_here)
    grid_frame([[0, 1, 10, 11]]).set_crs(3857).to_file(tmp_path / "row.gpkg")
    case = Case("row", tmp_path / "row.gpkg", ("a",), 2, title="A row", time_limit=0.1)
    rivals = [Peer("lopsided", "pairwise"), Peer("in pieces", "variance"), Peer("absent", "variance")]
    printed = peers.report([peers.compare(case, rivals, 1, 100, 8)])
    # Our pairs differ by 1 + 1, and the lopsided map's by 9 + 10 + 1.
    assert "| A row | 4 | 0.1 s | 90% | no peer answered |" in printed
    assert "| row | lopsided | +900.00% |" in printed
    assert "| row | in pieces | not 2 contiguous regions |" in printed
    assert "| row | absent | crashed |" in printed


def test_a_missing_map_is_taken_from_the_libpysal_release(tmp_path, capsys):
    examples = Path(pytest.importorskip("libpysal").__file__).parent / "examples"
    release = f"libpysal-{maps.LIBPYSAL_VERSION}"
    with tarfile.open(tmp_path / f"{release}.tar.gz", "w:gz") as archive:
        archive.add(examples / "columbus", f"{release}/libpysal/examples/columbus")
    (case,) = maps.with_maps(read_cases(CASES, ["columbus", "mexico"], tmp_path), tmp_path)
    instance = Instance.from_areas(read_areas(case.file), case)
    assert (instance.values.shape, len(instance.pairs)) == ((49, 3), 100)
    assert "has no example 'mexico/mexicojoin'" in capsys.readouterr().err


def test_a_damaged_download_is_named(tmp_path, capsys):
    (tmp_path / f"libpysal-{maps.LIBPYSAL_VERSION}.tar.gz").write_text("cut short")
    assert maps.with_maps(read_cases(CASES, ["mexico"], tmp_path), tmp_path) == []
    assert "is damaged. Delete it" in capsys.readouterr().err


def test_a_map_in_the_folder_is_used_and_a_missing_one_says_where_to_get_it(tmp_path, capsys):
    (tmp_path / "mexico.zip").touch()
    found = maps.with_maps(read_cases(CASES, ["us_tracts", "mexico"], tmp_path), tmp_path / "downloads")
    assert [case.file for case in found] == [tmp_path / "mexico.zip"]
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Skipped us_tracts") and "UScensus2000tract" in line


def test_work_that_outlasts_its_cap_is_ended():
    assert run_capped(functools.partial, time.sleep, 600, seconds=0.1).failure == "no answer in 0.1 s"


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
def test_work_that_outgrows_its_cap_is_ended():
    assert run_capped(functools.partial, bytearray, 2**32, gigabytes=2).failure == "out of memory at 2 GB"


def test_a_case_file_gives_a_table_of_gaps(tmp_path, capsys, monkeypatch):
    short = {title: (replace(s, rounds=5), names) for title, (s, names) in samplers.STUDIES.items()}
    monkeypatch.setattr(samplers, "STUDIES", short)
    monkeypatch.setattr(cliques, "CALLS", 2)
    monkeypatch.setattr(sites, "GRID_SIDE", 4)
    monkeypatch.setattr(sites, "BUDGET", 0.8)
    monkeypatch.setattr(sites, "run_capped", lambda prepare, *given: Outcome(prepare(*given)()))
    monkeypatch.setattr(cliques, "CLIQUES", (2,))
    grid_frame([[0, 1, 10, 11]]).set_crs(3857).to_file(tmp_path / "row.gpkg")
    # The best map has two pairs that are 1 apart, in a column whose variance is 25.25.
    case = {
        "file": "row.gpkg",
        "columns": ["a"],
        "p": 2,
        "size": {"areas": 5, "neighbour_pairs": 4},
        "time_limit": 0.1,
        "best_known": {"variance": 2 / 25.25},
        "max_p": [{"column": "a", "least": 11, "best_known_p": 2}],
    }
    (tmp_path / "cases.json").write_text(json.dumps({"cases": {"row": case}}))
    main(["--cases", str(tmp_path / "cases.json"), "--seeds", "2", "--peers"])
    printed, warnings = capsys.readouterr()
    assert "has 4 areas and 3 neighbour pairs, unlike the case's map" in warnings
    assert "| row | pairwise | 0.40 | 0.40 | +0.00% | +0.00% |" in printed
    assert "| row | variance | 0.08 | 0.04 | -50.00% | -50.00% |" in printed
    assert "| row | a ≥ 11 | 2 | 2 | 2 |" in printed
    assert "4 reads | `annealing` | +0.00% |" in printed
    assert "| 2 | `steepest-descent` (control) | +0.00% (+0.00% to +0.00%) |" in printed
    assert [row[3] for row in rows_under("| grid |", printed)] == ["yes", "yes"]


def test_an_unknown_case_gets_one_message(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--only", "atlantis"])
    assert "There is no case 'atlantis'" in capsys.readouterr().err
