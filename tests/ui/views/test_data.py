"""The Data page and its alerts, by upload."""

import io
import shlex
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from engine.areas.restoring import SAVED, with_notices
from engine.common import Notice
from tests.cli.running import run
from tests.maps import grid_frame
from ui.session import opening

DATA = "pages/data.py"


def towns(**columns):
    frame = grid_frame([[3, 1, 4], [15, 9, 26]]).assign(code=[f"T{k}" for k in range(1, 7)], **columns)
    return frame.set_crs(4326)


def upload(app, frame):
    return app.upload("Or upload", ("towns.geojson", frame.to_json(drop_id=True).encode()))


def join(app, text, name="table.csv"):
    data = text.encode() if isinstance(text, str) else text
    return app.go(DATA, data="Join a table").upload("Table to join", (name, data))


def values(app, column):
    return app.work.areas.numbers(column)[0].tolist()


def with_outline():
    whole = gpd.GeoDataFrame({"a": [58.0], "code": ["All"]}, geometry=[shapely.box(0, -1, 3, 1)], crs=4326)
    return pd.concat([towns(), whole])


def once_a_year(years=(2010, 2020)):
    return pd.concat([towns(year=year) for year in years])


def with_remote_part():
    frame = towns()
    frame.loc[0, "geometry"] = shapely.union(frame.geometry[0], shapely.box(39.9, 0, 40, 0.1))
    abroad = gpd.GeoDataFrame({"a": [7.0], "code": ["Far"]}, geometry=[shapely.box(40, 0, 41, 1)], crs=4326)
    return pd.concat([frame, abroad])


@pytest.mark.parametrize(
    ("frame", "named", "remedy"),
    [
        (with_outline, "'All'", "Set aside"),
        (once_a_year, "'year'", "Keep year 2020"),
        (with_remote_part, "'Far'", "Unlink"),
    ],
)
def test_the_map_page_names_a_fault_and_one_click_mends_or_restores_it(app, frame, named, remedy):
    def borders():
        return len(app.work.areas.graph.pairs) - len(app.work.areas.links)

    before = upload(app, frame()) and borders()
    assert named in app.said("warning") and before > 7
    assert not app.press(remedy).said("warning") and borders() == 7
    assert named in app.press("Undo").said("warning") and borders() == before


def test_many_years_are_offered_in_a_list(app):
    upload(app, once_a_year(range(2015, 2021))).set("number_input", "Regions", 8)
    app.set("selectbox", "Choose a remedy", "Keep year 2017")
    assert app.work.areas.rows.tolist() == list(range(12, 18)) and app.work.choices.p == 6


def test_a_cut_off_download_is_named_until_it_is_accepted(app):
    text = towns().to_json(drop_id=True).replace("{", '{"exceededTransferLimit": true, ', 1)
    assert "missing" in app.upload("Or upload", ("part.geojson", text.encode())).said("warning")
    assert not app.press("Leave as").go(DATA).said("warning")
    assert "missing" in app.press("Undo").said("warning")


def test_filters_keep_the_rows_that_pass_them_all(app):
    upload(app, towns(state=["Ohio, US"] * 3 + ["Iowa"] * 3, year=[2010.0, 2020.0, 2020.0] * 2))
    app.go(DATA, data="Filter rows").set("selectbox", "Filter by", "state")
    assert app.set("multiselect", "Keep rows where state", ["Ohio, US"]).work.areas.ids == ("T1", "T2", "T3")
    app.set("selectbox", "Filter by", "year")
    assert app.find("multiselect", "Keep rows where year").options == ["2010", "2020"]
    assert app.set("multiselect", "Keep rows where year", ["2020"]).work.areas.ids == ("T2", "T3")
    assert app.set("multiselect", "Keep rows where state", []).work.areas.ids == ("T2", "T3", "T5", "T6")


def test_repeated_rows_that_differ_are_never_a_success(app):
    rows = "".join(f"T{k},{year},{k * k + year}\n" for year in (2010, 2020) for k in range(1, 7))
    join(upload(app, towns()), "code,year,rain\n" + rows)
    assert "several rows" in app.said("warning") and app.work.areas.join_report is None
    app.set("text_input", "Key for", "code")
    assert "6 of 6 rows matched, with warnings" in app.said("warning") and not app.said("success")
    assert "differ" in app.go("app.py").said("warning")
    assert (
        app.go(DATA, data="Join a table")
        .set("selectbox", "Choose a remedy", "Keep year 2020")
        .said("success")
    )
    assert values(app, "rain") == [k * k + 2020 for k in range(1, 7)]
    app.work.reread(rates={"wet": "rain/a"})
    options = app.press("Remove table").work.areas.options
    assert (options.join, options.where, options.rates) == (None, (), ())
    assert "'wet'" in app.said("info") and "'year'" in app.said("info")


def test_a_long_tables_year_is_asked_for_and_every_year_is_offered(app):
    rows = "".join(f"T{k},{year},{k * k + year}\n" for year in (2010, 2020) for k in range(1, 7))
    join(upload(app, towns()), "code,year,rain\n" + rows).set("selectbox", "Rows", "Keep year 2010")
    assert values(app, "rain")[0] == 2011 and not app.said("warning")
    assert app.go(DATA, data="Filter rows").find("multiselect", "Keep rows").options == ["2010", "2020"]
    app.set("multiselect", "Keep rows", ["2010", "2020"]).set(
        "selectbox", "Choose a remedy", "Take their mean"
    )
    assert values(app, "rain")[0] == 2016


def test_each_table_keeps_its_own_answers(app):
    join(upload(app, towns()), "code;de\n" + "".join(f"T{k};{k}1.788\n" for k in range(1, 7)), "de.csv")
    app.set("selectbox", "Decimal mark", ",")
    join(app, "code,us\n" + "".join(f'T{k},"{k}1,788"\n' for k in range(1, 7)), "us.csv")
    app.go(DATA, data="Columns").set("selectbox", "Column", "us").set("selectbox", "Decimal mark", ".")
    assert values(app, "de")[3] == values(app, "us")[3] == 41788
    app.go(DATA, data="Join a table").press("Remove de")
    assert "de" not in app.work.areas.table and values(app, "us")[3] == 41788


def test_tables_that_come_with_a_map_are_joined_or_wait(app):
    rain = "code,rain\n" + "".join(f"T{k},{k * k}\n" for k in range(1, 7))
    shapes = towns().drop(columns="a").to_json().encode()
    app.upload(
        "Or upload", ("rain.csv", rain.encode()), ("other.csv", b"k,v\nx,y\n"), ("towns.geojson", shapes)
    )
    assert (app.work.title, app.work.choices.columns) == ("towns.geojson", ["rain"])
    assert "'other.csv' is not joined yet" in app.said("info")
    assert not app.go(DATA, data="Join a table").press("Remove other").said("warning")


def test_a_table_of_points_is_told_from_the_table_beside_it(app):
    stores = "store,lon,lat\n" + "".join(f"S{k},{k}.5,{k * k}.5\n" for k in range(5))
    visits = "store,visits\n" + "".join(f"S{k},{k * k}\n" for k in range(5))
    app.upload("Or upload", ("visits.csv", visits.encode()), ("stores.csv", stores.encode()))
    assert (app.work.title, values(app, "visits")) == ("stores.csv", [0, 1, 4, 9, 16])


def test_every_project_of_an_upload_opens(app):
    data, before = opening.saved_project(upload(app, towns()).work), len(app.tab.workspaces)
    app.upload("Or upload", ("a.regionflow", data), ("broken.regionflow", b"?"), ("b.regionflow", data))
    assert len(app.tab.workspaces) == before + 2 and "broken.regionflow" in app.said("error")


def test_a_key_of_two_columns_is_shown_with_matched_rows(app):
    upload(app, towns(county=list("ABCABC"), state=list("NNNSSS")).drop(columns="code"))
    join(app, "county,state,rain\nC,S,60\nB,S,55\nA,S,40\nC,N,31\nB,N,20\nA,N,12\n")
    assert app.find("text_input", "Key").value == "county,state"
    assert values(app, "rain") == [12, 20, 31, 40, 55, 60]
    sample = app.test.dataframe[0].value
    assert sample["Map: state"].tolist() == sample["Table: state"].tolist() == ["N", "N", "S"]
    assert app.said("success") and not app.set("text_input", "Key", "county").said("success")


def test_a_key_that_cannot_be_guessed_is_typed_with_no_second_upload(app):
    upload(app, towns(geoid=[f"3900{k}" for k in range(1, 7)]))
    join(app, "st,cty,rain\n" + "".join(f"39,00{k},{k * k}.5\n" for k in range(1, 7)))
    assert app.work.areas.join_report is None
    assert app.set("text_input", "Key for", "geoid=st,cty").said("success")
    assert values(app, "rain") == [k * k + 0.5 for k in range(1, 7)]


def test_a_zips_table_is_asked_for_and_its_second_header_row_describes_the_columns(app):
    rows = "".join(f"T{k},{k * k}000\n" for k in range(1, 7))
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("income.csv", "code,B19\nGeography,Median income\n" + rows)
        archive.writestr("rent.csv", "code,B25\nGeography,Median rent\n" + rows)
    join(upload(app, towns()), packed.getvalue(), "census.zip").set("selectbox", "Sheet", "rent.csv")
    assert "Median rent" in app.go(DATA, data="Table").test.dataframe[0].proto.columns
    assert "B25 · Median rent" in app.go("app.py").find("multiselect", "Alike in").options


def test_a_word_among_numbers_is_named_by_a_click_or_typed(app):
    upload(app, towns(cases=["58", "Not shown", "96", "<5", "59", "Not shown"])).go(
        DATA, data="Reading options"
    )
    assert "cases" not in app.work.areas.numeric_columns and "'Not shown'" in app.said("warning")
    app.press("Take")
    assert pd.isna(values(app, "cases")).tolist() == [False, True] * 3 and not app.said("warning")
    assert app.find("text_input", "No-data").value == "<5, Not shown"
    app.set("text_input", "No-data", '-9999 −1, Not shown, "few, or none"')
    assert app.work.areas.options.no_data == (-9999, -1, "Not shown", "few, or none")
    assert app.find("text_input", "No-data").value == '-9999, -1, Not shown, "few, or none"'


def test_the_decimal_mark_is_asked_where_a_column_is_shown(app):
    upload(app, towns().assign(a=[f"{k},234" for k in range(1, 7)])).go(DATA, data="Columns")
    assert values(app.set("selectbox", "Decimal mark", ","), "a")[0] == 1.234


def test_a_rate_is_picked_repeated_by_the_command_and_removed(app, tmp_path, monkeypatch, capsys):
    people = [10, 200, 20, 3000, 30, 2600]
    upload(app, towns(people=people)).set("number_input", "Regions", 2).go(DATA, data="Rates")
    app.set("selectbox", "Divide", "a").set("selectbox", "By", "people")
    app.set("text_input", "Name of", "deaths, per head").press("Add rate")
    assert app.work.choices.columns == ["deaths, per head"]
    solution = app.go("app.py").press("Solve").work.run.solution
    assert solution.problem.raw[:, 0] == pytest.approx(towns().a / people)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.geojson").write_bytes(app.work.areas.files[0].data)
    command = app.go("pages/share.py").test.code[0].value.replace("\\\n", "")
    assert run(capsys, *shlex.split(command)[1:]).status == 0
    written = pd.read_csv("regions.csv")
    assert written["region"].tolist() == (solution.labels + 1).tolist()
    assert written["deaths, per head"].tolist() == pytest.approx((towns().a / people).tolist())

    app.go(DATA, data="Rates").press("Remove")
    assert app.work.areas.numeric_columns == ("a", "people") and app.work.choices.columns == ["a", "people"]


def test_with_no_measure_both_pages_say_what_to_do(app):
    upload(app, towns(zip_code=[43004, 43017, 43002, 43085, 43110, 43054]).drop(columns="a"))
    assert app.work.choices.columns == [] and "Alike in" in app.said("info")
    assert "Join a table" in app.go(DATA).said("info")


def test_mapinfo_parts_may_come_one_at_a_time(app, tmp_path):
    towns().to_file(tmp_path / "towns.tab", driver="MapInfo File")
    for suffix in ("dat", "map", "id", "tab"):
        app.upload("Or upload", (f"towns.{suffix}", (tmp_path / f"towns.{suffix}").read_bytes()))
    assert (app.work.title, len(app.work.areas.graph.pairs)) == ("towns.tab", 7)


def test_an_unforeseen_error_is_logged_and_leaves_the_page_usable(app, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(opening, "read_areas", lambda files: {}["unforeseen"])
        assert "fault of its own" in upload(app, towns()).said("error") and "unforeseen" in caplog.text
        assert not app.press("Solve").said("error") and len(app.work.runs) == 2
    assert len(upload(app, towns()).work.areas) == 6


def test_a_tables_coordinates_are_asked_for_and_can_be_swapped(app):
    rows = "".join(f"{10 + k * 0.123:.3f},{50 + k * k * 0.017:.3f},{k * k}\n" for k in range(1, 7))
    app.upload("Or upload", ("wells.csv", f"e,n,depth\n{rows}".encode()))
    assert app.set("selectbox", "Coordinates", "n,e").work.areas.points[0].tolist() == [50.017, 10.123]
    app.go(DATA, data="Reading options").set("selectbox", "Longitude", "e")
    assert app.work.areas.points[0].tolist() == [10.123, 50.017]


def test_coordinates_that_the_engine_cannot_offer_are_typed(app):
    rows = "".join(f"{500_000 + k * 90},{4_000_000 + k * k * 70},{k * k}\n" for k in range(1, 7))
    assert "no shapes" in app.upload("Or upload", ("wells.csv", f"e,n,depth\n{rows}".encode())).said("error")
    app.set("text_input", "Coordinates in", "e, n")
    assert app.work.areas.points[0].tolist() == [500_090, 4_000_070] and app.work.choices.columns == ["depth"]


def test_a_table_keeps_its_points_under_a_file_of_neighbours_and_every_tab_draws(app):
    table, gal = b"id,x,y,rain\na,0,0,1.5\nb,900,10,7\nc,400,800,4\n", b"0 3 t id\na 1\nb\nb 2\na c\nc 1\nb\n"
    app.upload("Or upload", ("rain.csv", table)).go(DATA, data="Neighbours")
    areas = app.upload("Use a GAL", ("links.gal", gal)).work.areas
    assert (areas.kind, areas.graph.pairs.tolist()) == ("points", [[0, 1], [1, 2]])
    for label in [tab.label for tab in app.test.tabs]:
        assert not app.go(DATA, data=label).said("error"), label


def test_a_notice_on_a_saved_project_is_among_the_top_warnings(app):
    app.work.areas = with_notices(app.work.areas, [Notice(SAVED, "It is read another way today.")])
    assert "another way today" in app.go("pages/data.py").said("warning")


def test_two_quick_changes_join_a_waiting_table_once(app):
    rows = "".join(f"T{k},C{k}{part},{k * k + part}\n" for k in range(1, 7) for part in (1, 2))
    join(upload(app, towns()), "code,customer,sales\n" + rows)
    app.find("text_input", "Key for").set_value("code")
    app.set("selectbox", "Several rows", "sum")
    assert len(app.work.areas.options.tables) == 1
    assert "not joined yet" not in app.said("warning")
