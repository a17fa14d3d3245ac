"""What is shown of a result follows from the result."""

import re
import threading
from dataclasses import replace

import numpy as np
import pytest

from engine import Bound, Problem, Settings, Solution, read_areas, solve
from engine.cli.reproduce import caveat
from engine.cli.summary import summary_text
from engine.direct import refine, repair
from engine.display.colours import TERM_COLOURS
from engine.display.figures import key_figures, territory_table, with_caveats
from engine.display.maps.scene import region_scene, shading_of
from engine.display.settings import described_settings
from engine.display.summary import energy_summary
from engine.project import Run
from tests.maps import grid_frame, grid_problem, random_problem

TOO_LOW = Settings(method="qubo", weights=(0.01,) * 4, reads=2, rounds=5)


@pytest.fixture(scope="module")
def read():
    return solve(random_problem(14, 3, 1), TOO_LOW)


def test_the_stages_of_a_repaired_and_refined_read_add_up(read):
    refined = refine(repair(read))
    rows = re.findall(r"<span>([^<]* · [^<]*)</span><span>([^<]*)</span>", energy_summary(refined))
    assert [name.split(" · ")[0] for name, _ in rows[:2]] == ["Start", "Repair"]
    shown = sum(float(value.replace("−", "-").replace(",", "")) for _, value in rows)
    assert shown == pytest.approx(sum(refined.energy.values()), rel=1e-3)
    assert rows[1][1].startswith("+") and "Who changed it" in energy_summary(refined)


def test_a_read_that_leaves_areas_out_has_no_fit_to_show(read):
    shown = {figure.label: figure.value for figure in key_figures(read)}
    assert read.labels.min() < 0 and shown["Heterogeneity"] == shown["Explained (R²)"] == "–"


def test_a_stop_is_told_everywhere_and_outlasts_a_repair(read):
    stop = threading.Event()
    in_the_rounds = refine(repair(read), on_progress=lambda _: stop.set(), stop=stop)
    for stopped in in_the_rounds, repair(replace(read, origin="stopped")):
        assert described_settings(stopped)["Method"].endswith("repaired, stopped early")
        assert region_scene(stopped).banner == "Stopped early"
        assert "Stopped early" in [figure.value for figure in key_figures(stopped)]
        assert with_caveats("Mine", stopped) == "Mine (stopped early)"
        assert "stopped early" in summary_text(stopped).splitlines()[0]
        assert "repaired" in caveat(stopped) and "stopped" in caveat(stopped)
    assert with_caveats("Mine", read) == "Mine (not valid)" and with_caveats("Mine", repair(read)) == "Mine"


@pytest.mark.parametrize("weights", [(1, 1e-4, 1e3, 1e3), (1e-4, 1e-4, 1e3, 1e3), (1e3, 1e3, 1e-4, 1e3)])
def test_a_read_on_blocks_is_marked_only_for_weights_that_it_pays(weights):
    for random_seed in (1, 2):
        settings = replace(TOO_LOW, weights=weights, blocks=10, random_seed=random_seed)
        read = solve(random_problem(40, 3, 1), settings)
        faults = [key for key in region_scene(read).legend if not key.is_region]
        unpaid = {TERM_COLOURS[term] for term, energy in read.energy.items() if not energy}
        assert not unpaid & {key.colour for key in faults}
        assert read.energy["lambda4"] or "supply" not in {violation.kind for violation in read.violations}
        assert read.valid == bool(read.sampling.valid_reads)


def test_a_total_just_out_of_bounds_reads_so_wherever_it_is_shown():
    frame = grid_frame([[1, 2]]).assign(people=[23_687, 21_431])
    bound = Bound.balanced(read_areas(frame), "people", 2, 5)
    solution = Solution.from_labels(Problem(frame, 2, [], bounds=[bound]), Settings(), np.array([0, 1]))
    assert solution.violations[0].text.endswith("23,687 in 'people': 0.05 above the maximum of 23,686.95.")
    assert described_settings(solution)["Bounds"] == "people at least 21,431.05 and at most 23,686.95"
    assert territory_table(Run(solution, ""))["Deviation"].tolist() == ["+5.0002%", "−5.0002%"]
    assert "5.0002%" in [figure.value for figure in key_figures(solution)]
    assert "+5.0002%" in summary_text(solution)


def test_a_limit_is_not_rounded_to_a_total_that_would_break_it():
    frame = grid_frame([[1, 2]]).assign(people=[70_000, 71_000])
    problem = Problem(frame, 2, [], bounds=[Bound("people", 60_000, 73_918.6)])
    solution = Solution.from_labels(problem, Settings(), np.array([0, 1]))
    assert described_settings(solution)["Bounds"] == "people at least 60,000 and at most 73,918.6"


def test_close_classes_of_a_shading_read_differently():
    assert shading_of(np.array([1000.1, 1000.2, 1000.3])).spans == ["1,000.1", "1,000.2", "1,000.3"]


def test_the_settings_say_where_the_neighbours_came_from(tmp_path):
    (tmp_path / "mine.gal").write_text("0 3 map id\nx 1\nz\ny 1\nz\nz 2\nx y\n")
    frame = grid_frame([[1, 2, 3]]).assign(id=list("xyz"))
    areas = read_areas(frame, id_column="id", neighbours=tmp_path / "mine.gal", add_links=[("x", "y")])
    listed, plain = (
        described_settings(Solution.from_labels(problem, Settings(), np.array([0, 1, 1])))["Neighbours"]
        for problem in (Problem(areas, 2, ["a"]), grid_problem([[1, 2, 3]], 2))
    )
    assert listed == "As listed in mine.gal, 1 link added" and "rook" in plain
