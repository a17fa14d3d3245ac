import json
from functools import partial

import libpysal
import networkx as nx
import pytest
import shapely

from engine import InputError, Problem, Settings, read_areas, read_project, solve
from engine.areas import File
from engine.display.maps.geometry import Display
from engine.project import Project, project_bytes
from tests.areas.towns import GRID_PAIRS, notice, pairs_of, strip, towns


def gwt(weight=lambda a, b: 1, name="w.gwt"):
    arcs = [*GRID_PAIRS, *((b, a) for a, b in GRID_PAIRS), (0, 0)]
    lines = "".join(f"0{a + 1} 0{b + 1} {weight(a, b) * (a != b)}\r\n" for a, b in arcs)
    return File(name, f"0 6 towns id\r\n{lines}".encode())


def grid(**edges):
    graph = nx.Graph()
    graph.add_nodes_from((node, {"people": 100 * node}) for node in range(6))
    graph.add_edges_from((a, b, {name: value(a, b) for name, value in edges.items()}) for a, b in GRID_PAIRS)
    return graph


def as_json(graph, layout=nx.adjacency_data):
    return File("graph.json", json.dumps(layout(graph)).encode())


@pytest.mark.parametrize(
    "neighbours", [gwt(), gwt(name="w.txt"), as_json(grid()), grid(weight=lambda a, b: 2)]
)
def test_equal_weights_need_no_notice(neighbours):
    areas = read_areas(towns(), neighbours=neighbours)
    assert pairs_of(areas) == GRID_PAIRS
    assert not any(each.kind == "check" for each in areas.notices)


@pytest.mark.parametrize(
    "neighbours",
    [
        gwt(max),
        grid(weight=max),
        as_json(grid(shared_perim=max)),
        libpysal.graph.Graph.from_W(libpysal.weights.W.from_networkx(grid(weight=max))),
        libpysal.weights.W.from_networkx(grid(weight=max)),
    ],
)
def test_weights_are_not_dropped_in_silence(neighbours):
    areas = read_areas(towns(), neighbours=neighbours)
    assert pairs_of(areas) == GRID_PAIRS
    assert notice(areas.notices, "are not used")


@pytest.mark.parametrize(
    "layout", [nx.adjacency_data, *(partial(nx.node_link_data, edges=key) for key in ("links", "edges"))]
)
def test_a_networkx_file_is_a_table_with_neighbours(layout):
    areas = read_areas(as_json(grid(), layout))
    assert (areas.kind, pairs_of(areas)) == ("no shapes", GRID_PAIRS)
    assert areas.numbers("people")[0].tolist() == [0, 100, 200, 300, 400, 500]
    assert solve(Problem(areas, 2, ["people"]), Settings(anneal=False)).valid
    assert pairs_of(read_project(project_bytes(Project("Graph", areas))).areas.with_options()) == GRID_PAIRS


def test_a_graph_is_drawn_as_discs_that_do_not_touch():
    discs = Display(read_areas(as_json(nx.star_graph(30)))).shapes
    assert shapely.area(discs).all()
    assert len(shapely.get_parts(shapely.union_all(discs))) == 31


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (File("w.gwt", gwt().data[:-6]), "not a whole GWT file"),
        (File("g.json", as_json(grid()).data[:-9]), "not a whole networkx graph"),
        (File("g.json", b'{"nodes": [1], "links": []}'), "not a whole networkx graph"),
    ],
)
def test_a_damaged_file_is_refused(file, words):
    with pytest.raises(InputError, match=words):
        read_areas(towns(), neighbours=file)


@pytest.mark.parametrize(
    "file",
    [
        File("w.GAL", b"3\n1 1\n3\n2 1\n3\n3 2\n1 2\n"),
        File("w.gwt", b"3\n1 3 1\n3 1 1\n2 3 1\n3 2 1\n"),
        as_json(nx.Graph([(1, 3), (2, 3)])),
    ],
)
def test_a_neighbour_file_that_comes_with_the_map_is_offered(file):
    row = strip([0, 0, 0], id=[1, 2, 3])
    areas = read_areas([File("map.geojson", row.to_json(drop_id=True).encode()), file])
    assert areas.graph.pairs.tolist() == [[0, 1], [1, 2]]
    (offer,) = [each for each in areas.notices if each.option == "neighbours"]
    assert file.name in offer.text
    chosen = areas.with_options(**offer.remedies[0].changes)
    assert chosen.graph.pairs.tolist() == [[0, 2], [1, 2]]
    assert not [each for each in chosen.notices if each.option == "neighbours"]
