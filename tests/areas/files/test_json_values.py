"""Values that JSON can spell and a table cannot hold."""

import json

from engine import Problem, read_areas, save, solve
from tests.maps import grid_frame


def test_half_characters_and_huge_integers_become_text(tmp_path):
    document = json.loads(grid_frame([[1.5, 2.5, 8.5, 9.5]]).to_json(drop_id=True))
    for feature, odd, huge in zip(document["features"], ["\ud800", 1, 2, 3], [10**400, 5, 7, 6], strict=True):
        feature["properties"] |= {"odd": odd, "huge": huge, "cut\ud83d": "x"}
    (tmp_path / "map.geojson").write_text(json.dumps(document))
    areas = read_areas(tmp_path / "map.geojson")
    assert areas.suggested_columns[0] == "a"
    assert (areas.table["odd"][0], areas.table["huge"][0]) == ("\ufffd", str(10**400))
    save(solve(Problem(areas, 2, ["a"])), tmp_path / "out.csv")
    assert "cut\\ud83d" in (tmp_path / "out.csv").read_text("utf-8")
