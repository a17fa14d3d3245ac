import libpysal
import networkx as nx
import numpy as np
import pytest
import shapely

from engine import InputError, read_areas
from engine.areas import File, cache, write_gal
from tests.areas.files import GRID_PAIRS, frame_of, notice, pairs_of, saved, towns
from tests.maps import grid_frame, random_frame

GRID = grid_frame(np.zeros((5, 5)))


def by_libpysal(frame, contiguity="rook"):
    graph = libpysal.graph.Graph.build_contiguity(frame, rook=contiguity == "rook")
    return {(a, b) for a, others in graph.neighbors.items() for b in others if a < b}


def square(x, y=0):
    return shapely.box(x, y, x + 1, y + 1)


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
@pytest.mark.parametrize("frame", [GRID, random_frame(60, 1), random_frame(2500, 2)])
def test_a_clean_map_has_libpysals_neighbours(frame, contiguity):
    areas = read_areas(frame, contiguity=contiguity)
    assert pairs_of(areas) == by_libpysal(frame, contiguity)
    assert areas.notices == ()


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
@pytest.mark.parametrize("swell", [-0.01, -1e-4, -1e-8, 1e-8, 1e-3])
def test_gaps_and_slivers_all_round_change_nothing(swell, contiguity):
    areas = read_areas(GRID.set_geometry(GRID.buffer(swell)), contiguity=contiguity)
    assert pairs_of(areas) == by_libpysal(GRID, contiguity)
    assert len(areas.links) == 0
    assert notice(areas.notices, "tolerance" if swell < 0 else "slightly")


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
def test_one_shrunken_area_keeps_its_neighbours(contiguity):
    shapes = grid_frame(np.zeros((7, 7))).geometry.to_numpy()
    truth = by_libpysal(frame_of(*shapes), contiguity)
    shapes = [*shapes[:24], shapes[24].buffer(-1e-5), *shapes[25:]]
    assert pairs_of(read_areas(frame_of(*shapes), contiguity=contiguity)) == truth


def test_one_gap_is_closed_though_the_map_is_in_one_piece():
    shapes = GRID.geometry.to_numpy().copy()
    shapes[0] = shapely.Polygon([(0, 0), (1, 0), (0.9999, 0.5), (1, 1), (0, 1)])
    areas = read_areas(frame_of(*shapes))
    assert pairs_of(areas) == by_libpysal(GRID)
    assert notice(areas.notices, "tolerance").rows == (0, 1)
    assert pairs_of(areas.with_options(tolerance=0)) == by_libpysal(GRID) - {(0, 1)}


def test_a_rough_map_with_few_gaps_is_taken_as_drawn_and_told_the_remedy():
    shapes = GRID.geometry.to_numpy().copy()
    shapes[0] = shapely.box(0, 0, 0.99995, 1)
    shapes[24] = shapely.box(3.9999, -4, 5, -3.5).union(shapes[24])
    areas = read_areas(frame_of(*shapes))
    assert pairs_of(areas) == by_libpysal(GRID) - {(0, 1)}
    remedy = notice(areas.notices, "set the tolerance to 5e-05")
    assert (remedy.rows, remedy.option) == ((0, 1), "tolerance")
    assert pairs_of(areas.with_options(tolerance=5e-5)) == by_libpysal(GRID)


def test_a_tolerance_bridges_streets_but_not_crossings():
    blocks = GRID.set_geometry(GRID.buffer(-0.05, join_style="mitre"))
    assert pairs_of(read_areas(blocks, tolerance=0.15)) == by_libpysal(GRID)


def test_round_areas_that_touch_have_a_corner_and_no_gap():
    discs = frame_of(shapely.Point(0, 0).buffer(0.5), shapely.Point(1, 0).buffer(0.5))
    assert pairs_of(read_areas(discs, islands="apart")) == set()
    assert pairs_of(read_areas(discs, islands="apart", contiguity="queen")) == {(0, 1)}


def test_a_thin_area_is_no_gap():
    shapes = square(0), shapely.box(1, 0, 1.0001, 1), square(1.0001)
    assert pairs_of(read_areas(frame_of(*shapes))) == {(0, 1), (1, 2)}


def test_borders_that_share_no_vertices():
    bricks = frame_of(*(square(x + 0.375 * (y % 2), y) for x in range(5) for y in range(5)))
    shapes = bricks.geometry
    truth = {(a, b) for b in range(25) for a in range(b) if shapes[a].intersection(shapes[b]).length}
    assert pairs_of(read_areas(bricks)) == truth
    assert pairs_of(read_areas(bricks.set_geometry(bricks.rotate(31, origin=(0, 0))))) == truth


def test_bad_shapes_are_repaired_or_set_aside_and_the_table_keeps_them():
    bow_tie = shapely.Polygon([(1, 0), (2, 1), (2, 0), (1, 1)])
    flat = shapely.Polygon([(0, 0), (1, 1), (2, 2)])
    mixed = shapely.GeometryCollection([square(2), shapely.Point(9, 9)])
    shapes = [square(0), None, bow_tie, shapely.Polygon(), mixed, shapely.Point(0, 0), flat, square(np.inf)]
    areas = read_areas(frame_of(*shapes))
    assert areas.rows.tolist() == [0, 2, 4]
    assert pairs_of(areas) == {(0, 1), (1, 2)}
    assert shapely.contains_xy(areas.shapes, *areas.points.T).all()
    assert areas.table.geometry[2].equals_exact(bow_tie, 0)
    assert notice(areas.notices, "invalid").rows == (2,)
    assert sorted(row for each in areas.notices if each.kind == "set aside" for row in each.rows) == [
        1,
        3,
        5,
        6,
        7,
    ]


def test_two_tilings_on_top_of_each_other_are_judged_by_geometry():
    shapes = [*random_frame(40, 1).geometry, *random_frame(40, 2).geometry]
    truth = {(a, b) for b in range(80) for a in range(b) if shapes[a].intersection(shapes[b]).length}
    assert pairs_of(read_areas(frame_of(*shapes), tolerance=0)) == truth


def test_a_large_overlap_is_named():
    areas = read_areas(frame_of(square(0), square(0.5), square(1.5)))
    assert pairs_of(areas) == {(0, 1), (1, 2)}
    assert notice(areas.notices, "more than 1%").rows == (0, 1)


@pytest.mark.parametrize(
    "middle",
    [
        shapely.MultiPolygon([shapely.box(179.5, 0, 180, 1), shapely.box(-180, 0, -179.5, 1)]),
        shapely.Polygon([(179.5, 0), (-179.5, 0), (-179.5, 1), (179.5, 1)]),
    ],
)
def test_the_180th_meridian(middle):
    areas = read_areas(frame_of(square(178.5), middle, square(-179.5), crs=4326))
    assert shapely.equals(areas.shapes, [square(178.5), square(179.5), square(180.5)]).all()
    assert pairs_of(areas) == {(0, 1), (1, 2)}
    assert [each.rows for each in areas.notices] == [(1, 2)]


def test_a_world_map_stays_in_place_and_joins_at_its_edges():
    areas = read_areas(frame_of(*(shapely.box(x, 0, x + 90, 10) for x in range(-180, 180, 90)), crs=4326))
    assert shapely.total_bounds(areas.shapes).tolist() == [-180, 0, 180, 10]
    assert pairs_of(areas) == {(0, 1), (1, 2), (2, 3), (0, 3)}


ISLANDS = frame_of(square(0), square(1), square(2), square(5), square(7), square(0, 3))


def test_the_rules_for_islands():
    linked = read_areas(ISLANDS)
    assert linked.links.tolist() == [[0, 5], [2, 3], [3, 4]]
    assert notice(linked.notices, "Linked 3 islands").rows == (0, 2, 3, 4, 5)
    assert linked.with_options(islands="apart").graph.component_count == 4
    aside = linked.with_options(islands="aside", add_links=[(6, 2)])
    assert (aside.ids, aside.links.tolist()) == (("1", "2", "3", "6"), [[1, 3]])
    assert notice(aside.notices, "Set aside").rows == (3, 4)


@pytest.mark.parametrize("random_seed", range(3))
def test_island_links_are_a_minimum_spanning_tree(random_seed):
    shapes = shapely.buffer(shapely.points(np.random.default_rng(random_seed).random((30, 2))), 1e-3)
    every = nx.Graph((a, b, {"weight": shapes[a].distance(shapes[b])}) for b in range(30) for a in range(b))
    assert pairs_of(read_areas(frame_of(*shapes))) == {
        tuple(sorted(e)) for e in nx.minimum_spanning_tree(every).edges
    }


def test_any_link_can_be_added_or_removed():
    areas = read_areas(ISLANDS, add_links=[("6", "3")], remove_links=[("5", "4"), ("1", "2")])
    assert pairs_of(areas) == {(1, 2), (2, 5), (2, 3)}
    assert areas.links.tolist() == [[2, 3], [2, 5]]
    assert notice(areas.notices, "3 separate pieces")


def test_other_options_reuse_the_slow_steps(monkeypatch):
    areas = read_areas(saved(towns(), "map.geojson"))
    for step in ("read_layer", "clean", "find_contacts"):
        monkeypatch.delattr(cache, step)
    changed = areas.with_options(id_column="name", contiguity="queen", add_links=[("Yucatán", "Plain")])
    assert pairs_of(changed) == by_libpysal(towns(), "queen") | {(0, 5)}
    assert pairs_of(areas) == GRID_PAIRS


@pytest.mark.parametrize("id_column", [None, "id", "name"])
def test_gal_files_read_back_here_and_in_libpysal(tmp_path, id_column):
    frame = towns() if id_column else towns().drop(columns="id")
    areas = read_areas(frame, id_column=id_column, add_links=[(1, 6)] if id_column != "name" else [])
    path = tmp_path / "towns.gal"
    path.write_bytes(write_gal(areas))
    assert pairs_of(read_areas(frame, neighbours=path)) == pairs_of(areas)
    if id_column != "name":
        theirs = libpysal.graph.read_gal(path)
        assert theirs.n_edges == 2 * len(areas.graph.pairs)


def test_graphs_from_other_libraries():
    frame = towns().set_axis([5, 3, 1, 0, 2, 4])
    graph = libpysal.graph.Graph.build_contiguity(frame, rook=False)
    by_id = nx.relabel_nodes(graph.to_networkx(), frame["id"].to_dict())
    for given in (graph, graph.to_W(), graph.to_networkx(), by_id):
        areas = read_areas(frame, neighbours=given)
        assert pairs_of(areas) == by_libpysal(towns(), "queen")
        assert isinstance(areas.options.neighbours, File)


def test_one_way_pairs_are_made_mutual_and_missing_areas_linked():
    areas = read_areas(towns(), neighbours=File("a.gal", b"3\n0 1\n5\n5 0\n\n1 0\n"))
    assert (0, 5) in pairs_of(areas)
    assert areas.graph.component_count == 1
    assert notice(areas.notices, "one way").rows == (0, 5)
    assert notice(areas.notices, "leaves").rows == (2, 3, 4)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "not a whole"),
        (b"6\n1 2\n2", "not a whole"),
        (b"6\n1 1\n2", "not a whole"),
        (b"1\n1 1\n77", "'77'"),
    ],
)
def test_a_bad_gal_file(data, words):
    with pytest.raises(InputError, match=words):
        read_areas(towns(), neighbours=File("a.gal", data))
