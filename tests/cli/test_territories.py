import math

import pytest

from tests.cli.running import run
from tests.maps import grid_frame


@pytest.fixture
def solve(tmp_path, capsys):
    grid_frame([[1, 1, 1, 1], [1, 1, 1, 3]]).set_crs(3857).to_file(tmp_path / "map.gpkg")
    return lambda words: run(capsys, "solve", tmp_path / "map.gpkg", *words.split())


def test_territories_report_totals_and_shapes_and_no_fit(solve):
    found = solve("-p 2 --min-total areas=4 --max-total a=9 --json").json
    assert (found["cut_pairs"], found["border_length"], found["length_unit"]) == (2, 2, "m")
    assert found["totals"] == {"areas": [4, 4], "a": [4, 6]}
    assert found["deviations"]["a"] == pytest.approx([-0.2, 0.2])
    assert found["polsby_popper"] == pytest.approx([math.pi / 4] * 2)
    assert found["r_squared"] is found["objective"] is found["ceiling"] is None
    text = solve("-p 2 --balance areas=0").out
    assert "0.785" in text and "R²" not in text


def test_max_p_reports_its_ceiling(solve):
    found = solve("-p max --min-total a=2 --columns a --json").json
    assert (found["regions"], found["ceiling"], found["ceiling_reached"]) == (4, 4, True)
    assert "ceiling of 4 is reached" in solve("-p max --min-total a=2").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-p 2", "--balance"),
        ("-p max --columns a", "needs a minimum"),
        ("-p max --min-total a=2 --balance a=5", "A balance needs a number of regions"),
        ("-p max --min-total a=2 --method qubo --save-model model.zip", "fixed number"),
        ("-p most --columns a", "or max"),
    ],
)
def test_refusals_say_why(words, message, solve):
    outcome = solve(words)
    assert outcome.status == 2 and message in outcome.err
