import libpysal
import networkx as nx
import pytest

from engine import InputError, read_areas
from engine.areas import File, write_gal
from tests.areas.towns import by_libpysal, notice, pairs_of, towns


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
