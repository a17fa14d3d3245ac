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


@pytest.mark.parametrize(
    ("column", "ids", "header"),
    [
        ("code", list("abcdef"), "0 6 areas code"),
        ("code", [6, 2, 5, 1, 3, 4], "0 6 areas code"),
        ("code", ["a b", "a_b", "c", "d", "e", "f"], "6"),
        ("code", ["a", "a", "c", "d", "e", "f"], "6"),
        ("code", [6.0, 2.0, 5.0, 1.0, 3.0, 4.0], "6"),
        ("Area code", [6, 2, 5, 1, 3, 4], "6"),
    ],
)
def test_the_header_names_a_key_only_if_geoda_can_match_it(column, ids, header):
    frame = towns(**{column: ids})
    areas = read_areas(frame, id_column=column)
    data = write_gal(areas)
    assert data.decode().splitlines()[0] == header
    again = read_areas(frame, id_column=column, neighbours=File("a.gal", data))
    assert pairs_of(again) == pairs_of(areas)


def test_rows_that_are_set_aside_have_an_entry_as_geoda_asks():
    frame = towns(income=[None, 1, 2, 3, 4, 5]).drop(columns="id")
    areas = read_areas(frame, require=["income"])
    data = write_gal(areas)
    assert data.startswith(b"6\n1 0\n\n2 2\n3 5\n")
    assert pairs_of(read_areas(frame, require=["income"], neighbours=File("a.gal", data))) == pairs_of(areas)


@pytest.mark.parametrize("header", ['0 2 "my towns" Area code', "0 2 my towns Area code", "0 2 t Area_code"])
def test_a_key_with_a_space_is_found(header):
    frame = towns(**{"Area code": [6, 2, 5, 1, 3, 4], "code": [1, 2, 3, 4, 5, 6]})
    areas = read_areas(
        frame, neighbours=File("a.gal", f"{header}\n6 1\n4\n4 1\n6\n".encode()), islands="apart"
    )
    assert pairs_of(areas) == {(0, 5)}


def test_a_graph_is_not_said_to_come_from_a_file():
    areas = read_areas(towns(), neighbours=nx.path_graph(6))
    assert notice(areas.notices, "come from the graph that was given")
