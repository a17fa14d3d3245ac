import networkx as nx
import numpy as np
import pytest
import shapely

from engine import read_areas
from tests.areas.towns import frame_of, notice, pairs_of, square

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
    assert notice(areas.notices, "3 connected components")
