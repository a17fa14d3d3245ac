"""Points and cells as tables give them, and the mistakes in them."""

import h3
import numpy as np
import pandas as pd
import pytest

from engine import ChoiceNeeded, InputError, read_areas
from engine.areas import File
from tests.areas.towns import notice, pairs_of

LAT = [48.1619, 48.0362, 48.0291, 48.2168, 48.2122, 48.3153, 48.2927, 48.2783]
LON = [11.0754, 11.2679, 11.2537, 11.0349, 11.4134, 11.2915, 11.0247, 11.0665]
POINTS = np.column_stack([LON, LAT])


def table(separator=",", **columns):
    return File("shops.csv", pd.DataFrame(columns).to_csv(sep=separator, index=False).encode())


@pytest.mark.parametrize(
    ("lat", "lon", "words"),
    [
        (11.2, 48.2, "km (row 9). Probably longitude and latitude are swapped"),
        (48.2, -11.2, "minus sign"),
        (58.3153, 11.2915, "'9' by 1,113 km (row 9). Probably a coordinate is mistyped"),
    ],
)
def test_a_stray_point_is_named_with_its_distance_and_cause(lat, lon, words):
    areas = read_areas(table(lat=[*LAT, lat], lon=[*LON, lon]))
    (remedy,) = notice(areas.notices, words).remedies
    mended = areas.with_options(**remedy.changes)
    assert mended.rows.tolist() == list(range(8))
    assert not any("far from" in each.text for each in mended.notices)


def test_two_towns_are_no_strays():
    areas = read_areas(table(lat=LAT + LAT, lon=LON + [lon + 9 for lon in LON]))
    assert not any("far from" in each.text for each in areas.notices)


@pytest.mark.parametrize("unknown", [1, 9])
def test_points_at_zero_are_set_aside(unknown):
    areas = read_areas(table(lat=LAT + [0] * unknown, lon=LON + [0] * unknown))
    assert areas.points == pytest.approx(POINTS)
    assert notice(areas.notices, "unknown place").rows == tuple(range(8, 8 + unknown))


def test_a_grid_keeps_its_point_at_zero():
    lon, lat = np.mgrid[-30:31:15, -30:31:15].reshape(2, -1)
    assert len(read_areas(table(lat=lat, lon=lon))) == 25


@pytest.mark.parametrize("separator", ",;")
def test_the_coordinates_settle_the_decimal_mark(separator):
    areas = read_areas(table(separator, lat=LAT, lon=LON, sales=["1,250"] * 8))
    assert areas.totals("sales")[0].sum() == 10_000


def test_coordinates_with_points_do_not_settle_dots_between_semicolons():
    with pytest.raises(ChoiceNeeded, match="decimal mark"):
        read_areas(table(";", lat=LAT, lon=LON, sales=["1.250"] * 8)).numbers("sales")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("location", "{lat}, {lon}"),
        ("Location 1", "12 High St\n({lat}, {lon})"),
        ("lat,lon", "{lat} {lon}"),
        ("lon/lat", "[{lon},{lat}]"),
        ("GPS", "{lon}° E; {lat}° N"),
    ],
)
def test_both_coordinates_in_one_column(name, pattern):
    cells = [pattern.format(lat=lat, lon=lon) for lon, lat in POINTS]
    areas = read_areas(table(**{name: cells, "v": range(8)}))
    assert areas.points == pytest.approx(POINTS)
    assert areas.with_options(coordinates=areas.coordinate_columns[::-1]).points == pytest.approx(
        POINTS[:, ::-1]
    )


def test_a_pasted_table_with_full_width_digits():
    text = table(lat=LAT, lon=LON).data.decode().replace("48.1619", "４８．１６１９")
    areas = read_areas(File("shops.csv", f"```csv\n{text}```\n".encode()))
    assert (len(areas.table), areas.points) == (8, pytest.approx(POINTS))


def test_the_letter_o_is_east_beside_w_and_west_beside_e():
    lon = [f"{each}° O" for each in LON]
    with pytest.raises(InputError, match=r"letter O.*east in German.*west in Spanish"):
        read_areas(table(lat=LAT, lon=lon))
    for other, sign in (("W", 1), ("E", -1)):
        areas = read_areas(table(lat=LAT, lon=[*lon[:7], f"1.5° {other}"]))
        assert areas.points[:, 0] == pytest.approx(sign * np.array([*LON[:7], -1.5]))


@pytest.mark.parametrize("lon", [13.4, 180])
@pytest.mark.parametrize("spell", [str, h3.str_to_int])
def test_h3_ids_are_cells_with_the_neighbours_that_h3_gives(lon, spell):
    cells = sorted(h3.grid_disk(h3.latlng_to_cell(52.5, lon, 6), 2))
    parents = [h3.cell_to_parent(cell, 4) for cell in cells]
    areas = read_areas(table(parent=parents, hex=list(map(spell, cells)), v=range(19)))
    expected = {(a, b) for b in range(19) for a in range(b) if h3.are_neighbor_cells(cells[a], cells[b])}
    assert (areas.kind, pairs_of(areas), len(areas.links)) == ("polygons", expected, 0)
    assert "hex" not in areas.suggested_columns
