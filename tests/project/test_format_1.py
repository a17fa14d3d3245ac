"""Each case gets today's reader to read as the first release did, and saves the result as that one would."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from engine import Problem, Settings, Solution, read_areas, read_project
from engine.areas import File
from engine.export import export_bytes
from engine.project import Project, Run, project_bytes
from engine.stages import Frame
from tests.project.manifests import as_format_1, rewritten
from ui.session.opening import open_project

STRIP = shapely.box([0, 1, 2, 3], 0, [1, 2, 3, 4], 1)
GRID = shapely.box([0, 1, 0, 1], [0, 0, 1, 1], [1, 2, 1, 2], [1, 1, 2, 2])
CORNERS = shapely.box([0, 1, 2, 3], [0, 1, 0, 1], [1, 2, 3, 4], [1, 2, 1, 2])


def map_of(shapes, **columns):
    frame = gpd.GeoDataFrame({"id": list("abcd"), "v": [1, 2, 4, 9]} | columns, geometry=shapes, crs=4326)
    return File("map.geojson", frame.to_json(drop_id=True).encode())


def old_project(areas, labels, column="v", seeds=(), **options):
    problem = Problem(areas, max(labels) + 1, [column], seeds=seeds)
    first = Solution.from_labels(problem, Settings(random_seed=7), np.array(labels))
    frames = (Frame("Anneal", first.labels, first.objective),)
    solution = Solution.from_labels(problem, first.settings, first.labels, frames=frames)
    assert solution.valid
    return as_format_1(Project("Map", areas, (Run(solution, "Old", tuple("XYZ"[: problem.p])),)), **options)


def opened(data, labels):
    """The solution and what the project says, once both are known to outlast saving in today's format."""
    project = read_project(data)
    again = read_project(project_bytes(project))
    for each in (project, again):
        (run,) = each.runs
        assert (run.title, run.names[0], run.solution.settings.random_seed) == ("Old", "X", 7)
        assert run.solution.labels.tolist() == labels
        assert export_bytes(run.solution, "csv", run.names).data
    old, new = project.runs[0].solution, again.runs[0].solution
    assert (new.violations, new.energy) == (old.violations, old.energy)
    assert set(new.notices) >= set(old.notices)
    assert open_project(data).run.solution.labels.tolist() == labels
    return old, " ".join(notice.text for notice in project.areas.notices if notice.kind == "saved project")


def test_an_unchanged_reading_gets_no_notice():
    solution, told = opened(old_project(read_areas(map_of(STRIP)), [0, 0, 1, 1]), [0, 0, 1, 1])
    assert solution.valid and not told and not solution.remarks


def test_regions_that_only_a_false_border_held_together_are_invalid():
    data = old_project(read_areas(map_of(GRID), contiguity="queen"), [0, 1, 1, 0], contiguity="rook")
    solution, told = opened(data, [0, 1, 1, 0])
    assert solution.violations[0].kind == "in_pieces"
    assert "'a' with 'd' and 'b' with 'c'" in told and "not contiguous" in solution.remarks[0]


def test_regions_that_hold_without_it_stay_valid():
    data = old_project(read_areas(map_of(GRID), contiguity="queen"), [0] * 4, seeds=["a"], contiguity="rook")
    solution, told = opened(data, [0] * 4)
    assert solution.valid and "flows were drawn anew" in told


@pytest.mark.parametrize("islands", ["apart", "aside"])
def test_a_map_with_more_connected_components_than_regions_opens(islands):
    areas = read_areas(map_of(CORNERS), contiguity="queen", islands=islands)
    solution, told = opened(old_project(areas, [0, 0, 1, 1], contiguity="rook"), [0, 0, 1, 1])
    assert (solution.problem.graph.component_count, solution.problem.p) == (4, 2)
    assert not solution.valid and "not contiguous" in told


def test_labels_follow_the_saved_rows():
    areas = read_areas(map_of(STRIP, state=["CA", "ND", "TX", "WA"]), require=["state"], no_data=["ND"])
    solution, told = opened(old_project(areas, [0, 0, 1], no_data=[]), [0, 0, 1])
    assert solution.problem.areas.ids == ("a", "c", "d") and solution.valid
    assert list(solution.problem.areas.table) == ["id", "v", "state", "geometry"]
    assert "row 2 in use" in told


def test_a_seed_keeps_its_area_when_its_id_changes():
    areas = read_areas(map_of(STRIP, other=list("dcba")), id_column="other")
    solution, told = opened(old_project(areas, [0, 0, 1, 1], seeds=["d"], id_column=None), [0, 0, 1, 1])
    assert solution.problem.seeds == ("a",) and solution.valid and "ids are now 'a'" in told


@pytest.mark.parametrize(
    ("ids", "table", "values", "words"),
    [
        ([1, 2, 1000, 3], b'id,x\n"1,000",5\n2,6\n3,7\n', [5, 6, 6, 7], "matched as they were"),
        (list("abcd"), b"id,x\na,850\nb,12.500\nc,3\nd,4", [850, 12.5, 3, 4], "decimal mark '.'"),
        (
            ["P,a", "P,b", "P,c", "P,d"],
            b"u,geo\\time\tx\nP,a\t1\nP,b\t5\nP,c\t6\nP,d\t8",
            [1, 5, 6, 8],
            "matched as",
        ),
    ],
)
def test_a_table_is_joined_as_it_was(ids, table, values, words):
    areas = read_areas(map_of(STRIP, id=ids))
    areas.table["x"] = values
    solution, told = opened(old_project(areas, [0, 0, 1, 1], "x", join=File("t.csv", table)), [0, 0, 1, 1])
    assert solution.problem.raw[:, 0].tolist() == values and words in told and "energy" not in told


def test_values_that_are_read_otherwise_show_in_the_energy():
    areas = read_areas(map_of(STRIP, x=["2,500-", "3,000.5", "4,000", "9,000"]))
    areas.table["x"] = [-2500, 3000.5, 4000, 9000]
    solution, told = opened(old_project(areas, [0, 0, 1, 1], "x"), [0, 0, 1, 1])
    assert solution.problem.raw[0, 0] == 2500 and "an energy of" in told


def test_a_column_that_is_gone_costs_the_figures_and_no_more():
    data = old_project(read_areas(map_of(STRIP)), [0, 0, 1, 1])
    data = rewritten(data, lambda manifest: manifest["runs"][0]["problem"].update(columns=["gone"]))
    assert "figures mean nothing" in opened(data, [0, 0, 1, 1])[1]
