from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn.metrics.pairwise import haversine_distances

from engine import Bound, InputError, Problem, Settings, StayClose, read_areas, read_centres, solve
from engine.analysis import centre_distances, sweep_p
from engine.areas import File
from tests.maps import SAMPLES, grid_frame

CSV = "Office,Latitude,Longitude,staff\nGuadalajara,20.67,-103.35,20\nMérida,20.97,-89.62,10\n"
QUICK = Settings(effort="quick")


@pytest.fixture(scope="module")
def mexico():
    return read_areas(SAMPLES / "mexico.gpkg")


@pytest.fixture
def strip():
    return read_areas(grid_frame([range(8)]).assign(plan=list("AABBBCCC")))


def offices(*xs, **columns):
    return pd.DataFrame({"name": list("ABCD")[: len(xs)], "x": xs, "y": 0.5, **columns})


def test_every_kind_of_source_gives_the_same_centres(mexico, tmp_path):
    (tmp_path / "offices.csv").write_text(CSV, "utf-8")
    table = pd.read_csv(tmp_path / "offices.csv")
    layer = gpd.GeoDataFrame(
        table[["Office"]], geometry=gpd.points_from_xy(table.Longitude, table.Latitude), crs=4326
    )
    projected = layer.to_crs(6372)
    geojson = File("offices.geojson", layer.to_json().encode())
    made = read_centres(projected, mexico).as_file()
    for source in (tmp_path / "offices.csv", File("o.csv", CSV.encode()), table, projected, geojson, made):
        problem = Problem(mexico, 3, centres=source, seeds=["Sonora"])
        assert [mexico.names[area] for area in problem.seed_areas] == ["Jalisco", "Yucatán", "Sonora"]
        assert problem.region_names == ("Guadalajara", "Mérida", "Region 3")
        assert problem.seeds == (mexico.ids[mexico.find_area("Sonora")],) and problem.centres.shares is None


def test_degrees_are_projected_to_the_map_and_one_office_reads(mexico):
    areas = read_areas(mexico.table.to_crs(6372))
    for text in ("lat,lon\n20.67,-103.35\n", "x,y\n-103.35,20.67\n"):
        problem = Problem(areas, 1, centres=File("one.csv", text.encode()))
        assert problem.region_names == ("Centre 1",) and areas.names[problem.seed_areas[0]] == "Jalisco"


def test_a_centre_beyond_the_180th_meridian_is_found():
    boxes = [shapely.box(x, 0, x + 1, 1) for x in (178, 179, -180, -179)]
    areas = read_areas(gpd.GeoDataFrame(geometry=boxes, crs=4326))
    assert Problem(areas, 2, centres=pd.DataFrame({"lon": [-178.5, 178.5], "lat": 0.5})).seed_areas == (3, 0)


def test_distances_are_geodesic_and_the_mean_is_weighted(mexico):
    solution = solve(
        Problem(mexico, 2, centres=File("o.csv", CSV.encode()), area_weights="income_2000"), QUICK
    )
    places = np.radians([[20.67, -103.35], [20.97, -89.62]])
    metres = 6_371_000 * haversine_distances(np.radians(mexico.points[:, ::-1]), places)
    found = centre_distances(solution)
    for k in (0, 1):
        own = solution.labels == k
        mean = np.average(metres[own, k], weights=mexico.table.income_2000[own])
        assert (found.mean[k], found.greatest[k]) == pytest.approx((mean, metres[own, k].max()), rel=0.005)


def test_each_area_goes_to_the_nearest_centre_and_a_region_with_none_takes_the_remote_ones(strip):
    assert solve(Problem(strip, 2, centres=offices(7.5, 2.5)), QUICK).labels.tolist() == [1] * 5 + [0] * 3
    assert solve(Problem(strip, 2, centres=offices(0.5)), QUICK).labels.tolist() == [0] * 4 + [1] * 4


def test_shares_apply_to_balanced_bounds_only(strip):
    bounds = [Bound.balanced(strip, "areas", 2, 5), Bound("a", 1)]
    expected = (Bound.balanced(strip, "areas", 2, 5, [3, 1]), Bound("a", 1))
    by_name = read_centres(offices(0.5, 7.5, staff=[3, 1]), strip, shares="Staff")
    for centres in (offices(0.5, 7.5, Share=[3, 1]), by_name):
        problem = Problem(strip, 2, centres=centres, bounds=bounds)
        assert problem.bounds == replace(problem).bounds == expected and not problem.notices
    assert solve(problem, QUICK).labels.tolist() == [0] * 6 + [1] * 2
    assert "no effect" in Problem(strip, 2, centres=by_name, bounds=bounds[1:]).notices[0].text
    third = Problem(strip, 3, centres=by_name, bounds=[Bound.balanced(strip, "areas", 3, 5)])
    assert (
        third.bounds[0].targets(8, 3) == pytest.approx([4, 4 / 3, 8 / 3]) and "mean" in third.notices[0].text
    )


def test_an_office_carries_on_its_region_of_a_plan(strip):
    centres = offices(7.5, 0.5).assign(name=["East", "West"])
    solution = solve(Problem(strip, 3, centres=centres, rules=[StayClose("plan")]), QUICK)
    assert solution.problem.region_names == ("East", "West", "B")
    assert solution.labels.tolist() == [1, 1, 2, 2, 2, 0, 0, 0]


def test_a_scan_of_p_skips_too_few_regions(strip):
    problem = Problem(strip, 2, ["a"], centres=offices(0.5, 7.5))
    sweep = sweep_p(lambda p: replace(problem, p=p), [1, 2, 3], QUICK)
    assert [each.problem.p for each in sweep.solutions] == [2, 3] and "2 centres" in sweep.skipped[0]


def test_a_centre_just_off_the_map_takes_the_nearest_area(strip):
    problem = Problem(strip, 2, centres=offices(0.5, 8.25))
    assert problem.seed_areas == (0, 7) and "'B' lies 0.25 map units outside" in problem.notices[0].text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"centres": offices(0.5, 30)}, "'B' lies 22 map units outside"),
        ({"centres": offices(0.2, 0.7)}, "'A' and 'B' are both in"),
        ({"centres": offices(0.5, 2.5, 4.5)}, "3 centres, and p is 2"),
        ({"centres": offices(0.5, 2.5), "seeds": ["5"]}, "3 centres and seeds"),
        ({"centres": offices(0.5), "seeds": ["1"]}, "holds the centre 'A'"),
        ({"centres": offices(0.5, None)}, "'B' has no usable coordinates"),
        ({"centres": offices(0.5, 2.5, share=[1, None])}, "'B' is empty"),
        ({"centres": offices(0.5, 2.5, share=[1, 0])}, "above 0"),
        ({"centres": offices(0.5, 2.5, share=["big", "small"])}, "cannot be read as shares"),
        ({"centres": offices(0.5, 1e300)}, "no usable coordinates"),
        ({"centres": offices(0.5)[["name"]]}, "no coordinates"),
        ({"centres": offices()}, "cannot be read"),
        ({"centres": "nowhere.csv"}, "no file"),
        ({"centres": [(0.5, 0.5)]}, "cannot be read"),
        ({"centres": offices(0.5), "p": "max", "bounds": [Bound("areas", 2)]}, "cannot take centres"),
    ],
)
def test_bad_centres_name_the_cause(strip, options, message):
    with pytest.raises(InputError, match=message):
        Problem(strip, **{"p": 2} | options)
