import geopandas as gpd
import pandas as pd
import pytest
import shapely

from engine.project import FROM_RESULT
from tests.maps import grid_frame
from ui.session import opening
from ui.text import WORD_JOINER

DATA, WHAT_IF = "pages/data.py", "pages/what_if.py"


def squares():
    return grid_frame([[1, 2, 3], [4, 5, 6]]).assign(code=["01", "02", "03", "04", "05", "06"]).set_crs(3857)


def files_of(frame, path, **options):
    frame.to_file(path, **options)
    return [(part.name, part.read_bytes()) for part in sorted(path.parent.glob(f"{path.stem}.*"))]


def test_each_map_keeps_its_own_settings_and_runs(app):
    app.set("number_input", "Regions", 3).press("Solve").set("selectbox", "Map", "grid")
    assert (len(app.work.areas), len(app.work.runs)) == (20, 1)
    app.set("selectbox", "Map", "mexico")
    assert [run.solution.problem.p for run in app.work.runs] == [4, 3]
    assert app.find("number_input", "Regions").value == 3


def test_a_shapefiles_parts_may_come_one_at_a_time(app, tmp_path):
    parts = {name[-3:]: (name, data) for name, data in files_of(squares(), tmp_path / "town.shp")}
    app.upload("Or upload", parts["shp"])
    assert ".dbf" in app.said("error") and len(app.work.areas) == 32
    assert app.upload("Or upload", parts["dbf"]).work.areas.crs is None
    app.press("Solve").upload("Or upload", parts["prj"])
    assert app.work.run.solution.problem.areas.crs.to_epsg() == 3857 and not app.work.stale


def test_the_user_picks_among_layers_that_differ(app, tmp_path):
    squares().to_file(tmp_path / "two.gpkg", layer="six")
    app.upload("Or upload", *files_of(squares().head(4), tmp_path / "two.gpkg", layer="four"))
    assert "layer" in app.said("warning")
    assert len(app.set("selectbox", "Layer", "four").work.areas) == 4


def test_an_ambiguous_number_is_asked_about(app, tmp_path):
    frame = squares().assign(a=[f"{k},234" for k in range(1, 7)])
    app.upload("Or upload", *files_of(frame, tmp_path / "town.gpkg")).set("multiselect", "Alike in", ["a"])
    app.press("Solve").set("selectbox", "Decimal mark", ",").press("Solve")
    assert app.work.run.solution.problem.raw[0, 0] == 1.234


def test_a_joined_table_reports_what_did_not_match(app, tmp_path):
    app.upload("Or upload", *files_of(squares().drop(columns="a"), tmp_path / "town.gpkg"))
    table = b"code;rain\n1;1,5\n2;2,5\n3;3,5\n4;4,5\n5;5,5\n9;9,5\n"
    app.go(DATA, data="Join a table").upload("Table to join", ("rain.csv", table))
    assert "5 of 6 rows matched" in app.said("warning")
    sample, *unmatched = (frame.value for frame in app.test.dataframe)
    assert sample[["Map: code", "Table: code"]].iloc[0].tolist() == ["01", "1"]
    assert [frame["Key"].tolist() for frame in unmatched] == [["06"], ["9"]]
    assert app.work.choices.columns == ["rain"]


def test_islands_and_links_can_be_changed(app, tmp_path):
    island = gpd.GeoDataFrame({"a": [9.0], "code": ["07"]}, geometry=[shapely.box(6, 0, 7, 1)], crs=3857)
    app.upload("Or upload", *files_of(pd.concat([squares(), island]), tmp_path / "town.gpkg"))
    app.go(DATA, data="Neighbours")
    assert app.work.areas.links.tolist() == [[2, 6]]
    assert app.set("selectbox", "Islands", "apart").work.areas.graph.component_count == 2
    ids = app.work.areas.ids
    app.set("selectbox", "Link from", ids[0]).set("selectbox", "Link to", ids[6]).press("Add link")
    assert app.work.areas.links.tolist() == [[0, 6]]
    assert app.press("Remove link").work.areas.options.add_links == ()


def test_seeds_and_links_follow_a_change_of_id_column(app):
    app.work.reread(add_links=[("MX02", "MX05")])
    app.set("multiselect", "Seeds", ["MX02"]).go(DATA, data="Reading options")
    assert app.set("selectbox", "Id column", "name").work.choices.seeds == ["Baja California"]
    assert app.work.areas.options.add_links == (("Baja California", "Chiapas"),)


def test_a_shapefiles_shortened_headers_are_announced(app):
    remark = "'income_1940' is 'income_194'"
    assert remark not in app.go("pages/share.py").said("caption")
    assert remark in app.set("button_group", "Format", "zip").said("caption")


def test_naming_a_crs_reaches_the_result_but_other_neighbours_make_it_stale(app):
    app.set("selectbox", "Map", "grid").go(DATA, data="Reading options").set(
        "text_input", "Coordinate", "EPSG:4326"
    )
    assert app.work.run.solution.problem.areas.crs.to_epsg() == 4326 and not app.work.stale
    assert app.go(DATA, data="Neighbours").set("selectbox", "Neighbours", "queen").work.stale
    assert not app.set("selectbox", "Neighbours", "rook").work.stale


def test_balance_and_a_warm_start_reach_the_solver(app):
    first = app.work.run.solution
    app.set("multiselect", "Keep totals", ["areas"]).set("selectbox", "Warm start", FROM_RESULT).press(
        "Solve"
    )
    solution = app.work.run.solution
    assert solution.settings.start == tuple(first.labels)
    assert [len(solution.members(region)) for region in range(4)] == [8] * 4 and not app.work.stale


def select_movable_area(app):
    app.go(WHAT_IF)
    for area, area_id in enumerate(app.work.areas.ids):
        if any(
            button.label.startswith("Move to") for button in app.set("selectbox", "Area", area_id).test.button
        ):
            return area


def join_population(app):
    table = "id,population\n" + "".join(f"{id_},{k * 7}\n" for k, id_ in enumerate(app.work.areas.ids))
    return app.go(DATA, data="Join a table").upload("Table to join", ("people.csv", table.encode()))


def test_moves_can_be_undone_after_a_join(app):
    select_movable_area(app)
    join_population(app.press("Move to")).go(WHAT_IF)
    assert "Total population" in app.test.dataframe[0].value
    assert len(app.press("Undo").work.runs) == 1 and not app.work.stale


def test_an_earlier_run_leaves_the_join_and_links_alone_and_keeps_its_balance(app):
    app.set("multiselect", "Keep totals", ["areas"]).press("Solve").press("Solve")
    join_population(app).work.reread(add_links=[("MX02", "MX05")])
    app.go("pages/compare.py").set("selectbox", "Present result", app.work.runs[1].id)
    assert app.work.areas.options.join and app.work.areas.options.add_links
    assert "Data page" in app.said("info") and app.work.choices.balance == {"areas": 10}


def test_removing_a_table_clears_the_options_that_named_its_columns(app):
    join_population(app).work.reread(require=["population"])
    assert app.press("Remove").work.areas.options.require == () and not app.said("error")


def test_a_count_that_reads_both_ways_is_not_totalled_unasked(app, tmp_path):
    frame = squares().assign(population=[f"{k},234" for k in range(1, 7)])
    app.upload("Or upload", *files_of(frame, tmp_path / "town.gpkg")).set("multiselect", "Alike in", ["a"])
    app.press("Solve").go("pages/explain.py")
    assert app.work.total_columns(app.work.run) == [] and not app.said("error")


def test_a_restored_sample_gets_a_title_of_its_own(app):
    saved = opening.saved_project(app.work)
    assert app.upload("Or upload", ("a.regionflow", saved)).work.title == "Mexico: income by state (2)"


def test_locked_areas_stay_when_solving_again(app):
    area = select_movable_area(app)
    moved_to = app.press("Move to").set("toggle", "Lock", True).work.run.solution.labels[area]
    assert moved_to != app.work.runs[0].solution.labels[area]
    assert app.press("Solve again").work.run.solution.labels[area] == moved_to
    assert len(app.work.runs) == 3


def test_an_earlier_run_comes_back_with_its_settings(app):
    app.set("selectbox", "Neighbours", "queen").set("selectbox", "Objective", "variance").press("Solve")
    app.go("pages/compare.py").set("selectbox", "Present result", app.work.runs[0].id)
    assert (app.work.choices.objective, app.work.areas.options.contiguity) == ("pairwise", "rook")
    assert not app.work.stale


def test_a_billed_sampler_needs_a_token_and_then_a_yes(app):
    app.set("selectbox", "Sampler", "qpu")
    assert app.find("button", "Solve").disabled and "token" in app.said("info")
    app.set("text_input", "D-Wave token", "DEV-typed").press("Solve")
    assert "billed" in app.said("markdown") and len(app.work.runs) == 1 and app.work.error is None
    restored = opening.open_project(opening.saved_project(app.work))
    assert restored.choices == app.work.choices


@pytest.mark.parametrize("sample", ["us_states", "columbus", "north_carolina"])
def test_samples_open_solved(app, sample):
    assert app.set("selectbox", "Map", sample).work.run.solution.valid


def test_a_message_names_no_flag_of_the_command(app, tmp_path):
    frame = squares().assign(a=[f"{k},234" for k in range(1, 7)])
    app.upload("Or upload", *files_of(frame, tmp_path / "town.gpkg")).set("multiselect", "Alike in", ["a"])
    assert "decimal mark" in app.press("Solve").said("warning")
    assert "--" not in app.said("warning").replace(WORD_JOINER, "")
