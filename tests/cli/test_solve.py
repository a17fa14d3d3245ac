import os
import pty
import signal
import socket
import subprocess
import sys
import termios
from dataclasses import replace

import pandas as pd
import pytest

from engine import solve
from tests.cli.running import run
from tests.maps import ROOT, SAMPLES, grid_frame, random_frame

MEXICO = ["solve", SAMPLES / "mexico.gpkg", "-p", 4, "--columns", "income_1940,income_2000"]
DUQUE = [[726.7, 623.6, 487.3], [200.4, 245.0, 481.0], [170.9, 225.9, 226.9]]


def saved(frame, folder):
    frame.set_crs(3857).to_file(folder / "map.gpkg")
    return folder / "map.gpkg"


@pytest.mark.parametrize("flags", [[], ["--no-anneal"], ["--method", "rounds"]])
def test_duques_grid_gives_its_known_optimum(capsys, tmp_path, flags):
    path = saved(grid_frame(DUQUE), tmp_path)
    outcome = run(capsys, "solve", path, "-p", 2, "--columns", "a", "--scale", "none", "--json", *flags)
    assert outcome.status == 0
    assert outcome.json["objective"] == pytest.approx(1222.8)
    assert {"areas", "regions", "valid", "cut_pairs", "seconds", "energy", "notices"} <= set(outcome.json)


def test_the_csv_has_every_row_in_order_and_seeds_stay_apart(capsys, tmp_path):
    outcome = run(capsys, *MEXICO, "--seeds", "MX02,Baja California Sur", "--out", tmp_path / "x.csv")
    table = pd.read_csv(tmp_path / "x.csv")
    assert outcome.status == 0 and outcome.out.startswith("Valid: 32 areas in 4 regions")
    assert len(table) == 32 and set(table["region"]) == {1, 2, 3, 4}
    assert table[["id", "region"]].head(2).to_numpy().tolist() == [["MX02", 1], ["MX03", 2]]


def test_balance_and_totals_are_kept(capsys, tmp_path):
    path = saved(random_frame(60, 1), tmp_path)
    flags = ["--balance", "people=5", "--min-total", "areas=18", "--out", tmp_path / "x.csv"]
    assert (
        run(capsys, "solve", path, "-p", 3, "--columns", "a,b", "--objective", "variance", *flags).status == 0
    )
    people = pd.read_csv(tmp_path / "x.csv").groupby("region")["people"]
    assert (abs(people.sum() / people.sum().mean() - 1) <= 0.05).all() and people.size().min() >= 18


def test_missing_values_are_filled_or_set_aside_with_a_notice(capsys, tmp_path):
    words = [
        "solve",
        saved(grid_frame([[1, 2, 3], [4, 5, None]]), tmp_path),
        "-p",
        2,
        "--columns",
        "a",
        "--json",
    ]
    filled = run(capsys, *words)
    assert filled.json["areas"] == 6 and "median" in filled.err and filled.json["notices"]
    assert run(capsys, *words, "--drop-missing", "--out", tmp_path / "x.csv").json["areas"] == 5
    assert pd.read_csv(tmp_path / "x.csv")["region"].isna().tolist() == [False] * 5 + [True]


def test_weights_that_are_too_low_exit_1_and_still_print(capsys):
    outcome = run(capsys, *MEXICO, "--method", "qubo", "--weights", "0.001,0.001,0.001,0.001", "--json")
    assert outcome.status == 1
    assert (outcome.json["valid"], outcome.json["valid_reads"], outcome.json["reads"]) == (False, 0, 20)
    assert outcome.json["variables"] > 0 and outcome.json["violations"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-p", "0"], "from 1 to 32"),
        (["-p", "many"], "-p"),
        (["--columns", "income_194"], "income_1940"),
        (["--columns", "name"], "name"),
        (["--seeds", "MX02,MX02"], "repeated"),
        (["--seeds", "Atlantis"], "Atlantis"),
        (["--weights", "1,2"], "four numbers"),
        (["--time-limit", "nan"], "no number"),
        (["--min-total", "areas"], "population=50000"),
        (["--min-total", "areas=9"], "32"),
        (["--method", "qubo", "--objective", "variance"], "hybrid"),
        (["--sampler", "oracle"], "annealing"),
        (["--start-labels", "1,x"], "each area's region"),
        (["--out", "x.docx"], "csv"),
        (["--out", SAMPLES / "mexico.gpkg"], "input"),
        (["--on", "id"], "--join"),
        (["--colour", "red"], "--help"),
    ],
)
def test_bad_input_exits_2_with_one_message(capsys, flags, message):
    outcome = run(capsys, *MEXICO, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err and outcome.err.count("\n") == 1


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_an_out_that_fails_after_the_solve_loses_nothing(capsys, tmp_path, monkeypatch, flags):
    def billed(*arguments, **keywords):
        (tmp_path / "gone").rmdir()
        return replace(solve(*arguments, **keywords), remarks=("Problem id: abc-123.",))

    (tmp_path / "gone").mkdir()
    monkeypatch.setattr("engine.cli.solve.solve", billed)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    outcome = run(
        capsys, *MEXICO, "--method", "rounds", "--rounds", 2, "--out", tmp_path / "gone/x.csv", *flags
    )
    (spare,) = tmp_path.glob("regionflow-*/regions.csv")
    assert outcome.json["valid"] if flags else outcome.out.startswith("Valid: 32 areas")
    assert outcome.status == 2 and outcome.err.index("abc-123") < outcome.err.index("does not exist")
    assert str(spare) in outcome.err and set(pd.read_csv(spare)["region"]) == {1, 2, 3, 4}


def test_an_unreadable_file_exits_2(capsys, tmp_path):
    (tmp_path / "map.zip").write_bytes(b"not a zip")
    for name in ("map.zip", "absent.zip"):
        outcome = run(capsys, "solve", tmp_path / name, "-p", 2, "--columns", "a")
        assert outcome.status == 2 and name in outcome.err


def test_saved_neighbours_can_be_read_back(capsys, tmp_path):
    queen = run(
        capsys,
        *MEXICO,
        "--no-anneal",
        "--json",
        "--contiguity",
        "queen",
        "--save-neighbours",
        tmp_path / "n.gal",
    )
    again = run(capsys, *MEXICO, "--no-anneal", "--json", "--neighbours", tmp_path / "n.gal")
    assert again.json["neighbour_pairs"] == queen.json["neighbour_pairs"] > 65


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        outcome = run(capsys, "--port", busy.getsockname()[1])
    assert outcome.status == 2 and "--port" in outcome.err


def test_a_closed_pipe_gives_no_traceback_and_the_file_is_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [*MEXICO, "--effort", "quick", "--out", tmp_path / "x.csv"]
    command = [sys.executable, "-m", "engine", *map(str, words)]
    done = subprocess.run(command, cwd=ROOT, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert len(pd.read_csv(tmp_path / "x.csv")) == 32


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_map(tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    words = [*MEXICO, "--time-limit", 600, "--out", tmp_path / "x.csv", "--json"]
    command = [sys.executable, "-m", "engine", *map(str, words)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"Anneal, energy" not in shown:
            shown += os.read(screen, 1024)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=120)[0]
    os.close(screen)
    assert process.returncode == 0 and b'"stopped": true' in printed and b"%|" in shown
    assert set(pd.read_csv(tmp_path / "x.csv")["region"]) == {1, 2, 3, 4}
