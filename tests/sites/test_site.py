from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from engine import InputError, Settings, Site, SiteSolution, solve
from tests.sites.truth import areas_of, random_case, site_of, true_energy

PATH = nx.path_graph(5)
TABLE = {"cost": [1, 2, 3, 4, 5], "oak": [10, 0, 0, 0, 30], "park": ["Yes", "no", None, "0", "TRUE"]}


@pytest.fixture(scope="module")
def areas():
    return areas_of(PATH, **TABLE, debt=[0, -1, 0, 0, 0], kind=list("abcde"))


def test_areas_are_marked_by_ids_a_column_or_a_mask_and_a_target_may_be_a_share(areas):
    for include in ("PARK", [0, "4"], np.array([True, False, False, False, True])):
        site = Site(areas, cost="cost", include=include, targets={"Oak": "25%"})
        assert site.included.tolist() == replace(site, pieces=2).included.tolist() == [1, 0, 0, 0, 1]
        assert site.needs == {"oak": 10}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing for the site to hold"),
        ({"benefit": "oak"}, "Give a budget"),
        ({"benefit": "oak", "budget": float("nan")}, "budget is nan"),
        ({"cost": "debt", "include": [0]}, "'debt' is -1 in 1"),
        ({"targets": {"oak": 41}}, "is 41, and the whole map holds 40"),
        ({"targets": {"oak": "much"}}, "share of the map's total"),
        ({"targets": {"oak": 31}, "exclude": [2]}, "in 1 piece can hold at most 30"),
        ({"include": "kind"}, "does not say which areas to include"),
        ({"include": [0], "exclude": "park"}, "Both included and excluded: '0'"),
        ({"include": "park", "exclude": [2]}, "excluded areas cut the included ones apart.*allow 2 pieces"),
        ({"include": [0], "exclude": [2], "min_areas": 3}, "one with '0' can have at most 2"),
        ({"include": [0], "pieces": 0}, "number of pieces is 0"),
    ],
)
def test_bad_input_is_told_its_cause(areas, options, message):
    with pytest.raises(InputError, match=message):
        solve(Site(areas, **options))


def test_an_area_with_no_cost_is_not_free():
    areas = areas_of(nx.cycle_graph(4), cost=[1, None, 1, 9])
    found = solve(Site(areas, cost="cost", include=[0, 2]))
    assert found.chosen.tolist() == [1, 0, 1, 1]
    assert any("Left out of the site: 1 area with no value in 'cost'" in notice for notice in found.notices)


def test_the_checker_agrees_with_networkx_on_random_choices():
    rng, verdicts = np.random.default_rng(0), set()
    for random_seed in range(12):
        case = random_case(random_seed)
        site = site_of(*case)
        for chosen in rng.random((15, site.n)) < 0.6:
            claim = SiteSolution.from_chosen(site, Settings(), chosen)
            assert claim.valid == (true_energy(*case, np.flatnonzero(chosen).tolist()) is not None)
            verdicts.add(claim.valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("seeds", "flows", "kinds"),
    [
        ([0], [(0, 1, 2), (1, 2, 1)], []),
        ([0], [(0, 1, 1)], ["balance"]),
        ([0], [(0, 1, 1), (0, 2, 1)], ["border_flow"]),
        ([3], [(3, 2, 3), (2, 1, 2), (1, 0, 1)], ["stray_seed", "border_flow"]),
    ],
)
def test_a_connected_site_needs_flows_that_prove_it(areas, seeds, flows, kinds):
    claim = SiteSolution(Site(areas, include=[0]), Settings(), [1, 1, 1, 0, 0], seeds, flows)
    assert [violation.kind for violation in claim.violations] == kinds
