import functools
import json
import sys
import time

import numpy as np
import pytest

from tests.hybrid.parts import grown_map
from tests.maps import grid_frame, random_problem, true_energy

pytest.importorskip("resource", reason="The benchmark needs Linux or macOS.")

from benchmarks import peers
from benchmarks.capped import run_capped
from benchmarks.cases import SAMPLES, Instance, read_cases


def test_the_judge_scores_by_the_definitions_and_refuses_broken_maps():
    pairwise, variance = random_problem(40, 3, 1), random_problem(40, 3, 1, objective="variance")
    labels = grown_map(pairwise, 1)
    expected = {"pairwise": true_energy(pairwise, labels), "variance": true_energy(variance, labels)}
    judge = Instance(pairwise.values, pairwise.graph.pairs, 3)
    assert judge.score(labels + 1) == pytest.approx(expected)
    assert judge.score(np.arange(40) % 3) is None
    assert judge.score(np.minimum(labels, 1)) is None


def test_the_default_cases_exist():
    assert all(case.file.exists() for case in read_cases(SAMPLES))


def test_work_that_outlasts_its_cap_is_ended():
    assert run_capped(functools.partial, time.sleep, 600, seconds=0.1).failure == "no answer in 0.1 s"


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
def test_work_that_outgrows_its_cap_is_ended():
    assert run_capped(functools.partial, bytearray, 2**32, gigabytes=2).failure == "out of memory at 2 GB"


def test_a_case_file_gives_a_table_of_gaps(tmp_path, capsys):
    grid_frame([[0, 1, 10, 11]]).set_crs(3857).to_file(tmp_path / "row.gpkg")
    # The best map has two pairs that are 1 apart, in a column whose variance is 25.25.
    case = {
        "file": "row.gpkg",
        "columns": ["a"],
        "p": 2,
        "time_limit": 0.1,
        "best_known": {"variance": 2 / 25.25},
    }
    (tmp_path / "cases.json").write_text(json.dumps({"cases": {"row": case}}))
    peers.main(["--cases", str(tmp_path / "cases.json"), "--seeds", "2", "--peers"])
    printed = capsys.readouterr().out
    assert "| row | pairwise | 0.40 | 0.40 | +0.00% | +0.00% |" in printed
    assert "| row | variance | 0.08 | 0.04 | -50.00% | -50.00% |" in printed


def test_an_unknown_case_gets_one_message(capsys):
    with pytest.raises(SystemExit, match="2"):
        peers.main(["--only", "atlantis"])
    assert "There is no case 'atlantis'" in capsys.readouterr().err
